//! Declares clocks and variables.

use super::declare::Builder;
use super::symbol::Entity;
use super::types::{Base, MOST_CELLS, Shape, element_names};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::syntax::ast::{Array, Expr, Variable};
use crate::model::network::SlotKind;
use crate::symbolic::clock::{ClockSet, Constraint};

impl Builder<'_> {
    /// The shape of an array, and the full names of its elements.
    pub(super) fn elements(&mut self, scope: usize, array: &Array) -> Option<(Shape, Vec<String>)> {
        let shape = self.checker(scope).array_of(array, Base::Boolean.into())?.shape;
        let names = element_names(&self.qualified(scope, &array.name.node), &shape);
        self.log.unfold(names.len(), array.name.span)?;
        Some((shape, names))
    }

    pub(super) fn clocks(
        &mut self,
        scope: usize,
        array: &Array,
        bound: Option<&(bool, Expr)>,
    ) -> Option<(Entity, Shape)> {
        if array.name.node == "p" {
            let error = Diagnostic::new(Code::ReservedWord, "a clock cannot be called `p`")
                .at(array.name.span, "choose another name");
            return self.log.report(error.note("in queries and answers `p` is the perturbation"));
        }
        let (shape, names) = self.elements(scope, array)?;
        let first = self.network.clocks.len() + 1;
        if first + names.len() > ClockSet::CAPACITY + 1 {
            return self.log.report(Diagnostic::limit(
                array.name.span,
                "there are too many clocks",
                ClockSet::CAPACITY,
            ));
        }
        if let Some((strict, bound)) = bound {
            let bound = self.checker(scope).constant(bound)?;
            let bounds = (first..first + names.len()).map(|left| Constraint {
                of_p: 0,
                left,
                right: 0,
                strict: *strict,
                bound: bound.clone(),
            });
            self.network.clock_bounds.extend(bounds);
        }
        self.network.clocks.extend(names);
        Some((Entity::Clock(first), shape))
    }

    pub(super) fn variables(&mut self, scope: usize, variable: &Variable) -> Option<(Entity, Shape)> {
        let (name, first) = (&variable.array.name, self.network.slots.len());
        let full_name = self.qualified(scope, &name.node);
        let mut checker = self.checker(scope);
        let of = checker.variable_type(variable)?;
        if first + of.cells() > MOST_CELLS {
            let what = "there are too many variables and processes";
            return self.log.report(Diagnostic::limit(name.span, what, MOST_CELLS));
        }
        let mut slots = checker.slots(&full_name, &of, name.span)?;
        if slots.iter().any(|slot| matches!(slot.kind, SlotKind::Number)) {
            let message = "a variable of the model cannot be of type `number`";
            return checker.error(Code::Type, name.span, message, "give it a range, as in `0..9`");
        }
        if let Some(initial) = &variable.initial {
            let term = checker.value(initial, &of)?;
            for (slot, value) in slots.iter_mut().zip(checker.known_cells(&term, initial.span)?) {
                slot.initial = slot.admit(&value).map_or_else(
                    |message| checker.error(Code::OutOfRange, initial.span, message, "the initial value"),
                    Some,
                )?;
            }
        }
        self.network.slots.extend(slots);
        Some((Entity::Variable { slot: first, of: of.base, assignable: true }, of.shape))
    }
}
