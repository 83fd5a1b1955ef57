//! Values of a given type, tables and records, and values that must be constants.

use super::checker::Checker;
use super::expression::Typed;
use super::symbol::{Entity, Symbol};
use super::types::{Axis, Base, Type, elements, same_lengths};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::syntax::ast::{Expr, ExprKind};
use crate::model::network::{Fault, Term};
use crate::model::operator::{Operator, Relation};

/// Tables of named tables could grow deeper than the nesting of the text.
const MOST_TABLE_DIMENSIONS: usize = 100;

impl Checker<'_> {
    /// Checks a value of the given type. A single element may stand for a whole array, which it fills.
    pub(super) fn value(&mut self, expr: &Expr, of: &Type) -> Option<Term> {
        match (&of.base, &expr.node, of.shape.split_first()) {
            (Base::Integer(..) | Base::Number, _, None) => self.number(expr),
            (Base::Boolean, _, None) => self.truth(expr),
            (_, ExprKind::Table(rows), Some((axis, inner))) if rows.len() == axis.length => {
                let inner = Type { base: of.base.clone(), shape: inner.to_vec() };
                let rows: Vec<_> = rows.iter().map(|row| self.value(row, &inner)).collect();
                Some(list(rows.into_iter().collect::<Option<_>>()?))
            }
            _ => {
                let typed = self.expression(expr)?;
                self.fitted(typed, of, expr.span)
            }
        }
    }

    pub(super) fn fitted(&mut self, typed: Typed, of: &Type, span: Span) -> Option<Term> {
        let (term, found) = typed.into_data().map_or_else(|other| self.expected(&other, span, &of.noun()), Some)?;
        let (outer, inner) = of.shape.split_at(of.shape.len().saturating_sub(found.shape.len()));
        if !(found.base.matches(&of.base) && same_lengths(inner, &found.shape)) {
            return self.expected(&Typed::new(term, found), span, &of.noun());
        }
        self.log.unfold(of.cells() / 16, span)?;
        Some(match elements(outer) {
            1 => term,
            times => Term::Fill { value: Box::new(term), cells: found.cells(), times },
        })
    }

    /// A term that reads no clock, and its type.
    pub(super) fn data(&mut self, expr: &Expr, wanted: &str) -> Option<(Term, Type)> {
        self.expression(expr)?.into_data().map_or_else(|other| self.expected(&other, expr.span, wanted), Some)
    }

    /// A table has the type of its first entry.
    pub(super) fn table(&mut self, rows: &[Expr]) -> Option<Typed> {
        let (mut terms, mut first) = (Vec::with_capacity(rows.len()), None::<Type>);
        for row in rows {
            let (term, found) = self.data(row, "a constant number")?;
            self.log.unfold(if let ExprKind::Table(_) = row.node { 0 } else { found.cells() }, row.span)?;
            match &first {
                None => first = Some(found),
                Some(of) if of.matches(&found) => {}
                Some(of) if of.base.matches(&found.base) => {
                    let message = "the rows of a table must have the same length";
                    return self.error(Code::Type, row.span, message, "this differs from the first");
                }
                Some(of) => return self.expected(&Typed::new(term, found), row.span, &of.noun()),
            }
            terms.push(term);
        }
        let Type { base, mut shape } = first?;
        shape.insert(0, Axis::numbers(0, rows.len()));
        if shape.len() > MOST_TABLE_DIMENSIONS {
            let what = "this table has too many dimensions";
            return self.log.report(Diagnostic::limit(rows[0].span, what, MOST_TABLE_DIMENSIONS));
        }
        let base = if let Base::Integer(..) = base { Base::Number } else { base };
        Some(Typed::new(list(terms), Type { base, shape }))
    }

    /// Checks a record value such as `Job(1, true)`. The caller has checked the number of arguments.
    pub(super) fn construct(&mut self, of: Type, arguments: &[Expr], span: Span) -> Option<Typed> {
        let Base::Record(record) = &of.base else { return None };
        let parts: Vec<_> =
            record.fields.iter().zip(arguments).map(|(field, argument)| self.value(argument, &field.of)).collect();
        let mut term = list(parts.into_iter().collect::<Option<_>>()?);
        // A constant record is checked against its ranges here. Any other is checked where it is stored.
        if let Some(cells) = term.constants() {
            let slots = self.slots(&record.name, &of, span)?;
            if let Some(message) = slots.iter().zip(&cells).find_map(|(slot, value)| slot.check(value).err()) {
                term = self.fault(Fault { span, message });
            }
        }
        Some(Typed::new(term, of))
    }

    /// A term whose evaluation fails. That is an error where a constant is needed, or if a play reaches it.
    pub(super) fn fault(&mut self, fault: Fault) -> Term {
        self.log.may_fault = true;
        Term::Fault(Box::new(fault))
    }

    /// Compares two values of one type.
    pub(super) fn compare_data(
        &mut self,
        [a, b]: [Term; 2],
        of: &Type,
        relation: Relation,
        span: Span,
    ) -> Option<Term> {
        if of.is_scalar() {
            return self.combine(a, Operator::Compare(relation), b, span);
        }
        if !matches!(relation, Relation::Equal | Relation::NotEqual) {
            return self.error(Code::Type, span, "arrays and records have no order", "use `==` or `!=`");
        }
        self.log.unfold(of.cells() / 16, span)?;
        let same = match a.constants().zip(b.constants()) {
            Some((a, b)) => Rational::from(i64::from(a == b)).into(),
            None => Term::Same(Box::new([a, b]), of.cells()),
        };
        if relation == Relation::Equal {
            Some(same)
        } else {
            self.combine(same, Operator::Compare(relation), Rational::ONE.into(), span)
        }
    }

    pub(super) fn known(&mut self, term: Term, span: Span) -> Option<Rational> {
        match term {
            Term::Constant(value) => Some(value),
            _ if self.dead => Some(Rational::ZERO),
            _ => self.known_cells(&term, span)?.pop(),
        }
    }

    pub(super) fn known_cells(&mut self, term: &Term, span: Span) -> Option<Vec<Rational>> {
        term.constants().or_else(|| match term.static_fault() {
            Some(fault) => {
                let error = Diagnostic::new(Code::of(&fault), fault.message);
                self.log.report(match (span.start..span.end).contains(&fault.span.start) {
                    _ if self.log.apart => error.at(span, "this has no value"),
                    true => error.at(fault.span, "it happens here"),
                    false => error.at(fault.span, "it happens here").at(span, "in working out this"),
                })
            }
            None => self.error(Code::Type, span, "a constant is needed here", "this depends on a variable"),
        })
    }

    pub(super) fn constant(&mut self, expr: &Expr) -> Option<Rational> {
        let term = self.number(expr)?;
        self.known(term, expr.span)
    }

    pub(super) fn whole(&mut self, expr: &Expr) -> Option<i32> {
        let value = self.constant(expr)?;
        if !value.is_whole() {
            return self.error(Code::Type, expr.span, "a whole number is needed here", format!("this is {value}"));
        }
        let small = value.to_i64().and_then(|value| i32::try_from(value).ok());
        small.or_else(|| {
            self.log.report(Diagnostic::limit(expr.span, "this end of a range is too far from 0", i32::MAX))
        })
    }

    /// A constant of any type. If a shape is given, it has that one.
    pub(super) fn constants(&mut self, expr: &Expr, shape: &[Axis], span: Span) -> Option<Symbol> {
        let (mut term, mut of) = self.data(expr, "a constant number")?;
        if !shape.is_empty() {
            let wanted = Type { base: of.base.clone(), shape: shape.to_vec() };
            self.log.unfold(wanted.cells(), span)?;
            (term, of) = (self.fitted(Typed::new(term, of), &wanted, expr.span)?, wanted);
        }
        self.log.unfold(if let ExprKind::Table(_) = expr.node { 0 } else { of.cells() - 1 }, span)?;
        let values = match term.constants() {
            Some(values) => values,
            None if self.dead => vec![Rational::ZERO; of.cells()],
            None => self.known_cells(&term, expr.span)?,
        };
        Some(Symbol::new(Entity::Constant { values: values.into(), first: 0, of: of.base }, of.shape, span))
    }
}

/// The cells of the parts, one after the other.
fn list(parts: Vec<Term>) -> Term {
    let list = Term::List(parts);
    list.constants().map_or(list, Term::table)
}
