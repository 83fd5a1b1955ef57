//! A fast path for guards such as `x <= 2 && 1 < y <= 3`. Generated models have little else, and the general
//! checker takes four times as long over them.

use super::symbol::{Entity, SymbolKind};
use super::{Checker, Reference};
use crate::base::number::Rational;
use crate::language::syntax::ast::{Expr, ExprKind};
use crate::model::network::Condition;
use crate::model::operator::{Operator, Relation};
use crate::symbolic::clock::{Clock, Constraint};

#[derive(Clone, Copy)]
enum Side<'e> {
    Clock(Clock),
    Number(&'e Rational),
}

impl Checker<'_> {
    /// The guard, if it only bounds single clocks by written numbers. If not, nothing is recorded.
    pub(super) fn plain_guard(&mut self, expr: &Expr) -> Option<Condition> {
        let (known, mut bounds) = (self.log.references.len(), Vec::new());
        let Some(nodes) = self.plain_bounds(expr, &mut bounds) else {
            self.log.references.truncate(known);
            return None;
        };
        self.budget.tick(nodes);
        Some(<[Condition; 1]>::try_from(bounds).map_or_else(Condition::All, |[only]| only))
    }

    /// Returns the size of the expression, which counts as work.
    fn plain_bounds(&mut self, expr: &Expr, bounds: &mut Vec<Condition>) -> Option<u64> {
        let ExprKind::Chain(first, rest) = &expr.node else { return None };
        if rest[0].0 == Operator::And {
            let mut parts = std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part));
            return parts.try_fold(1, |nodes, part| Some(nodes + self.plain_bounds(part, bounds)?));
        }
        let mut left = self.plain_side(first)?;
        for (operator, next) in rest {
            let right = self.plain_side(next)?;
            let (sides, strict) = match operator {
                Operator::Compare(Relation::Less) => ((left, right), true),
                Operator::Compare(Relation::LessEqual) => ((left, right), false),
                Operator::Compare(Relation::GreaterEqual) => ((right, left), false),
                Operator::Compare(Relation::Greater) => ((right, left), true),
                _ => return None,
            };
            bounds.push(Condition::Fixed(match sides {
                (Side::Clock(clock), Side::Number(top)) => {
                    Constraint { left: clock, right: 0, strict, bound: top.clone(), of_p: 0 }
                }
                (Side::Number(low), Side::Clock(clock)) => {
                    Constraint { left: 0, right: clock, strict, bound: -low, of_p: 0 }
                }
                _ => return None,
            }));
            left = right;
        }
        Some(rest.len() as u64 + 2)
    }

    fn plain_side<'e>(&mut self, expr: &'e Expr) -> Option<Side<'e>> {
        match &expr.node {
            ExprKind::Number(value) => Some(Side::Number(value)),
            ExprKind::Path(path) => {
                let name = path.as_name()?;
                let symbol = self.find(&name.node).filter(|symbol| symbol.shape.is_empty())?;
                let (Entity::Clock(clock), declared) = (&symbol.entity, symbol.span) else { return None };
                let side = Side::Clock(*clock);
                self.log.references.push(Reference { used: name.span, declared, kind: SymbolKind::Clock });
                Some(side)
            }
            _ => None,
        }
    }
}
