//! Over-approximates the variables that an expression reads and writes.

use super::super::tree::{Expr, Kind};
use super::symbols::{Effects, Passing, Storage, Symbol};
use super::value::Element;
use super::writer::Writer;

impl Writer {
    pub(super) fn effects(&self, expr: &Expr) -> Effects {
        let mut effects = Effects::default();
        expr.walk(&mut |part| self.add_effects(part, &mut effects));
        effects
    }

    /// Adds the effects of the expression's outermost operation, without those of its operands.
    pub(super) fn add_effects(&self, expr: &Expr, effects: &mut Effects) {
        let written = |target: &Expr| -> Vec<Storage> {
            target.targets().into_iter().filter_map(|name| self.storage(name)).collect()
        };
        match &expr.kind {
            Kind::Name(name) => effects.reads.extend(self.storage(name)),
            Kind::Assign(target, ..) | Kind::Postfix(target, _) => effects.writes.extend(written(target)),
            Kind::Call(callee, arguments) => match callee.name().and_then(|name| self.find(name)) {
                Some(Symbol::Function(function)) => {
                    effects.reads.extend(&function.effects.reads);
                    effects.writes.extend(&function.effects.writes);
                    let passed = function.parameters.iter().zip(arguments);
                    let references = passed.filter(|((_, passing), _)| *passing == Passing::Reference);
                    effects.writes.extend(references.flat_map(|(_, argument)| written(argument)));
                }
                Some(Symbol::Refused(_)) => drop(effects.writes.insert(Storage::Reference)),
                _ => {}
            },
            _ => {}
        }
    }

    /// Whether the expression has the same value in every state.
    pub(super) fn is_fixed(&self, expr: &Expr) -> bool {
        let calls = |part: &Expr| matches!(&part.kind, Kind::Call(callee, _) if callee.name().is_none_or(|name| self.find(name).is_some()));
        self.effects(expr).reads.is_empty() && !expr.contains(calls)
    }

    /// Whether translating the expression may emit statements before it: for an assignment in it, to copy the
    /// argument of a constant reference, or to evaluate the arguments before one that `? :` chooses.
    pub(super) fn needs_statements(&self, expr: &Expr) -> bool {
        expr.contains(|part| match &part.kind {
            Kind::Call(callee, arguments) => match callee.name().and_then(|name| self.find(name)) {
                Some(Symbol::Function(function)) => {
                    function.parameters.iter().zip(arguments).any(|((_, passing), argument)| {
                        *passing == Passing::ConstantReference || *passing == Passing::Reference && argument.chooses()
                    })
                }
                _ => false,
            },
            other => matches!(other, Kind::Assign(..) | Kind::Postfix(..)),
        })
    }

    /// Where the variable is stored, or `None` if it is a constant or is left out of the translation.
    pub(super) fn storage(&self, name: &str) -> Option<Storage> {
        match self.find(name)? {
            Symbol::Value(value, _) if matches!(value.sort.element, Element::Cost) => Some(Storage::Global(0)),
            Symbol::Value(value, storage) if *storage != Storage::Constant && !value.sort.is_dropped() => {
                Some(*storage)
            }
            _ => None,
        }
    }
}
