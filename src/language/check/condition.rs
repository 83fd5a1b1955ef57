//! Conditions: those of queries and targets, and those that have a name.

use std::sync::Arc;

use super::Checker;
use super::checker::ConditionState;
use super::declare::Builder;
use super::expression::Typed;
use super::symbol::{Entity, NamedCondition, SymbolKind};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::syntax::ast::{Expr, ItemKind, Name, Path};
use crate::model::network::{Condition, FinalWeight, Predicate};

/// Named conditions may lie this deep in each other, which keeps their evaluation within the stack.
const MOST_DEPTH: usize = 20;

impl Builder<'_> {
    /// Each after those that it uses.
    pub(super) fn define_conditions(&mut self) {
        let mut all: Vec<(usize, &Name, &Expr)> = Vec::new();
        for (scope, unit) in self.units.iter().enumerate() {
            for item in unit.items {
                if let ItemKind::Condition(name, body) = &item.node {
                    all.push((scope, name, body));
                }
            }
        }
        // Each round settles one more level, or else meets a cycle.
        let mut blocked = Vec::new();
        for _ in 0..MOST_DEPTH {
            blocked.clear();
            all.retain(|&(scope, name, body)| {
                self.define_condition(scope, name, body).map(|used| blocked.push(used)).is_some()
            });
        }
        for ((scope, name, _), used) in all.iter().zip(blocked) {
            let message = format!(
                "the condition `{}` is defined by itself, or through more than {MOST_DEPTH} others",
                clipped(&name.node)
            );
            self.log.report::<()>(Diagnostic::new(Code::CyclicConstant, message).at(used, "it uses this"));
            self.settle_condition(*scope, name, Entity::Broken(SymbolKind::Condition));
        }
    }

    /// Returns the use of another condition that must be defined first, if there is one.
    fn define_condition(&mut self, scope: usize, name: &Name, body: &Expr) -> Option<Span> {
        let (work, unfolded) = (self.budget.work(), self.log.unfolded);
        let (predicate, state) = self.checker(scope).read_predicate(body, false);
        if state.waits_for.is_some() {
            return state.waits_for;
        }
        let (size, depth) = ((self.budget.work() - work) as usize + self.log.unfolded - unfolded, state.depth + 1);
        let entity = match predicate {
            Some(predicate) if depth <= MOST_DEPTH => {
                Some(Entity::Condition(Some(Arc::new(NamedCondition { predicate, size, depth }))))
            }
            Some(_) => {
                self.log.report(Diagnostic::limit(name.span, "conditions lie too deep in each other", MOST_DEPTH))
            }
            None => None,
        };
        self.settle_condition(scope, name, entity.unwrap_or(Entity::Broken(SymbolKind::Condition)));
        None
    }

    fn settle_condition(&mut self, scope: usize, name: &Name, entity: Entity) {
        if let Some(symbol) = self.scopes.0[scope].get_mut(&name.node).filter(|symbol| symbol.span == name.span) {
            symbol.entity = entity;
        }
    }
}

impl Checker<'_> {
    /// The condition, or its negation.
    pub(super) fn predicate(&mut self, expr: &Expr, negated: bool) -> Option<Predicate> {
        self.read_predicate(expr, negated).0
    }

    fn read_predicate(&mut self, expr: &Expr, negated: bool) -> (Option<Predicate>, ConditionState) {
        let mut read = |deadlock: bool| {
            self.condition = Some(ConditionState { deadlock, ..ConditionState::default() });
            let typed = self.expression(expr);
            let typed = if negated { typed.and_then(|typed| self.negation(typed, expr.span)) } else { typed };
            (typed.and_then(|typed| self.within_limits(typed, expr.span)), self.condition.take().unwrap_or_default())
        };
        let (live, state) = read(false);
        let deadlocked = if state.reads_deadlock && live.is_some() { read(true).0.map(Some) } else { Some(None) };
        (live.zip(deadlocked).map(|(live, deadlocked)| Predicate { live, deadlocked }), state)
    }

    /// Whether the path is the word `deadlock`, which any name of the model hides.
    pub(super) fn is_deadlock(&self, path: &Path) -> bool {
        let name = &path.last.name.node;
        path.process.is_none() && path.last.indices.is_empty() && name == "deadlock" && self.find(name).is_none()
    }

    pub(super) fn deadlock(&mut self, span: Span) -> Option<bool> {
        let Some(state) = &mut self.condition else {
            let message = "`deadlock` can be read only by a query, a target or a named condition";
            return self.error(Code::Type, span, message, "this depends on which edges are enabled");
        };
        state.reads_deadlock = true;
        Some(state.deadlock)
    }

    pub(super) fn named_condition(&mut self, named: Option<Arc<NamedCondition>>, span: Span) -> Option<Typed> {
        let Some(named) = named else {
            let Some(state) = &mut self.condition else {
                return self.error(Code::Type, span, "a constant is needed here", "this is a condition");
            };
            state.waits_for = Some(span);
            return None;
        };
        self.log.unfold(named.size, span);
        self.condition.iter_mut().for_each(|state| state.depth = state.depth.max(named.depth));
        let condition = match &named.predicate.deadlocked {
            Some(deadlocked) if self.deadlock(span)? => deadlocked,
            _ => &named.predicate.live,
        };
        Some(match condition.clone() {
            Condition::Discrete(term) => Typed::Truth(term),
            condition => Typed::Guard(condition),
        })
    }

    pub(super) fn final_weight(&mut self, expr: &Expr) -> Option<FinalWeight> {
        let typed = self.expression(expr)?;
        self.linear(typed, expr.span).map(|(clocks, constant)| FinalWeight { clocks, constant })
    }
}
