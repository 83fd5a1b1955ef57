//! Conditions: those of queries and targets, and those that have a name.

use std::sync::Arc;

use super::Checker;
use super::checker::ConditionState;
use super::declare::Builder;
use super::expression::Typed;
use super::symbol::{Entity, NamedCondition, SymbolKind};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::syntax::ast::{Expr, Function, ItemKind, Name, Path};
use crate::model::network::{Condition, FinalWeight, Predicate};

/// Named conditions may lie this deep in each other, which keeps their evaluation within the stack.
const MOST_DEPTH: usize = 20;

/// A named condition or a function. It may read any part of the model, so it is checked once everything is
/// declared.
#[derive(Clone, Copy)]
enum Deferred<'a> {
    Condition(&'a Expr),
    Function(&'a Function),
}

impl Builder<'_> {
    /// The named conditions, and the functions that read more than constants. Each comes after those that it uses.
    pub(super) fn define_conditions(&mut self) {
        let functions =
            self.deferred.iter().map(|(scope, function)| (*scope, &function.name, Deferred::Function(function)));
        let mut all: Vec<(usize, &Name, Deferred)> = functions.collect();
        for (scope, unit) in self.units.iter().enumerate() {
            for item in unit.items {
                if let ItemKind::Condition(name, body) = &item.node {
                    all.push((scope, name, Deferred::Condition(body)));
                }
            }
        }
        // Each pass defines those whose dependencies are defined. Whatever is left at the end is cyclic or nested
        // too deeply.
        let mut blocked = Vec::new();
        for _ in 0..MOST_DEPTH {
            blocked.clear();
            all.retain(|&(scope, name, deferred)| {
                let waits_for = match deferred {
                    Deferred::Condition(body) => self.define_condition(scope, name, body),
                    Deferred::Function(function) => self.define_function(scope, function, true),
                };
                waits_for.map(|used| blocked.push(used)).is_some()
            });
        }
        for ((scope, name, deferred), used) in all.iter().zip(blocked) {
            let kind = if let Deferred::Condition(_) = deferred { SymbolKind::Condition } else { SymbolKind::Function };
            let (noun, word) = (kind.noun(), clipped(&name.node));
            let message = format!("the {noun} `{word}` is defined by itself, or through more than {MOST_DEPTH} others");
            self.log.report::<()>(Diagnostic::new(Code::CyclicConstant, message).at(used, "it uses this"));
            self.settle(*scope, name, Entity::Broken(kind));
        }
    }

    /// Returns the use of something that must be defined first, if there is one.
    fn define_condition(&mut self, scope: usize, name: &Name, body: &Expr) -> Option<Span> {
        let (work, unfolded) = (self.budget.work(), self.log.unfolded);
        let mut checker = Checker { may_wait: true, ..self.checker(scope) };
        let (predicate, state) = checker.read_predicate(body, false);
        if checker.waits_for.is_some() {
            return checker.waits_for;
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
        self.settle(scope, name, entity.unwrap_or(Entity::Broken(SymbolKind::Condition)));
        None
    }
}

impl Checker<'_> {
    /// Checks a state predicate, and negates it if `negated`.
    pub(super) fn predicate(&mut self, expr: &Expr, negated: bool) -> Option<Predicate> {
        let mut predicate = self.read_predicate(expr, negated).0?;
        std::iter::once(&mut predicate.live).chain(&mut predicate.deadlocked).for_each(Condition::compile);
        Some(predicate)
    }

    /// Checks an expression that may read all that a state predicate may.
    pub(super) fn typed_in_query(&mut self, expr: &Expr) -> Option<Typed> {
        self.condition = Some(ConditionState::default());
        let typed = self.expression(expr);
        self.condition = None;
        typed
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
        path.as_name().is_some_and(|name| name.node == "deadlock" && self.find(&name.node).is_none())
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
        let Some(named) = named else { return self.wait(span, "this is a condition") };
        self.log.unfold(named.size, span)?;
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
        let (mut clocks, constant) = self.linear(typed, expr.span)?;
        clocks.iter_mut().for_each(|(clock, _)| clock.compile());
        Some(FinalWeight { clocks, constant: constant.compiled() })
    }
}
