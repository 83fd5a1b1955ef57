//! Declares constants, clocks and variables.

use rustc_hash::FxHashMap;

use super::declare::Builder;
use super::symbol::{Entity, Scopes, Shape, Symbol, SymbolKind};
use super::{Checker, Log};
use crate::base::graph;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped, closest};
use crate::language::syntax::ast::{Array, Dimension, Expr, Item, ItemKind, Name, Variable};
use crate::language::syntax::parse_expression;
use crate::model::network::{Slot, SlotKind};
use crate::symbolic::clock::{ClockSet, Constraint};

const MOST_SLOTS: usize = 10_000;

impl<'a> Builder<'a> {
    /// Each after those that it uses.
    pub(super) fn declare_constants(&mut self, scope: usize, defines: &[(String, String)]) {
        let declared = |item: &'a Item| if let ItemKind::Constants(all) = &item.node { &all[..] } else { &[] };
        let constants: Vec<&(Name, Expr)> =
            self.units[scope].items.iter().flat_map(declared).map(|own| &**own).collect();
        let places: FxHashMap<&str, usize> =
            constants.iter().enumerate().rev().map(|(i, (name, _))| (name.node.as_str(), i)).collect();
        let uses = |(_, value): &&'a (Name, Expr)| {
            let mut used = Vec::new();
            value.each_name(&mut |name| used.extend(places.get(name.node.as_str()).map(|place| (*place, name.span))));
            used
        };
        let uses: Vec<Vec<(usize, Span)>> = constants.iter().map(uses).collect();
        for (name, _) in defines
            .iter()
            .filter(|(name, _)| !places.contains_key(name.as_str()) && !self.log.excused.contains(name))
            .collect::<Vec<_>>()
        {
            let error = Diagnostic::new(
                Code::UnknownName,
                format!("there is no constant `{}` to give a value to", clipped(name)),
            );
            let meant = closest(name, places.keys().copied());
            self.log
                .errors
                .push(meant.iter().fold(error, |error, meant| error.advise(format!("did you mean `{meant}`?"))));
        }
        for members in graph::components(constants.len(), |i| uses[i].iter().map(|(place, _)| *place)) {
            let first = members.iter().copied().min().unwrap_or(0);
            let (name, value) = constants[first];
            if members.len() > 1 || uses[first].iter().any(|(place, _)| *place == first) {
                let cycle =
                    graph::path(first, first, |i| uses[i].iter().map(move |(place, span)| ((i, *span), *place)))
                        .unwrap_or_default();
                let error = Diagnostic::new(
                    Code::CyclicConstant,
                    format!("the constant `{}` is defined by itself", clipped(&name.node)),
                );
                let label = |error: Diagnostic, (user, span): &(usize, Span)| {
                    error.at(*span, format!("`{}` uses this", clipped(&constants[*user].0.node)))
                };
                self.log.report::<()>(cycle.iter().take(8).fold(error, label));
                members.iter().for_each(|i| self.insert_or_break(scope, &constants[*i].0, None, SymbolKind::Constant));
                continue;
            }
            let given = defines.iter().rev().find(|(own, _)| *own == name.node);
            let mut symbol = self.checker(scope).branch(given.is_some(), |checker| checker.constants(value, name.span));
            if let Some((_, text)) = given {
                symbol = self.given(name, text, symbol.as_ref());
            }
            self.insert_or_break(scope, name, symbol.map(|symbol| (symbol.entity, symbol.shape)), SymbolKind::Constant);
        }
    }

    /// The value that a constant is given from outside.
    fn given(&mut self, name: &Name, text: &str, written: Option<&Symbol>) -> Option<Symbol> {
        let (mut log, scopes) = (Log::default(), Scopes(vec![FxHashMap::default()]));
        let value = parse_expression(text).map_err(|error| log.errors.push(error)).ok();
        let symbol = value.and_then(|value| {
            Checker::new(&self.network, &scopes, 0, &mut log, self.budget).constants(&value, name.span)
        });
        let sort =
            |symbol: &Symbol| (symbol.shape.len(), matches!(symbol.entity, Entity::Constant { boolean: true, .. }));
        if symbol.as_ref().zip(written).is_some_and(|(new, old)| sort(new) != sort(old)) {
            log.errors.push(Diagnostic::new(Code::Type, "it has another type"));
        }
        symbol.filter(|_| log.errors.is_empty()).or_else(|| {
            let cause = log.errors.first()?;
            let error = Diagnostic::new(
                cause.0.code,
                format!("`{}` cannot be given the value `{}`: {cause}", name.node, clipped(text)),
            );
            self.log.report(
                error
                    .at(name.span, "its value is replaced")
                    .advise("write a value as in a model: 3, -1/2, 0.25, true or [1, 2]"),
            )
        })
    }

    /// The shape of an array, and the full names of its elements.
    pub(super) fn elements(&mut self, scope: usize, array: &Array) -> Option<(Shape, Vec<String>)> {
        let (mut shape, mut names) = (Vec::new(), vec![self.qualified(scope, &array.name.node)]);
        for dimension in &array.dimensions {
            let (low, length) = match dimension {
                Dimension::Size(size) => (0, usize::try_from(self.checker(scope).whole(size)?).unwrap_or(0)),
                Dimension::Range(range) => self.checker(scope).range(range)?,
            };
            if length == 0 {
                return self.checker(scope).error(
                    Code::OutOfRange,
                    array.name.span,
                    "an array needs at least one element",
                    "this has none",
                );
            }
            if names.len().saturating_mul(length) > MOST_SLOTS || shape.len() >= 16 {
                return self.log.report(Diagnostic::limit(
                    array.name.span,
                    "this array is too large",
                    format!("{MOST_SLOTS} elements in 16 dimensions"),
                ));
            }
            names = names
                .iter()
                .flat_map(|name| (low..low + length as i64).map(move |index| format!("{name}[{index}]")))
                .collect();
            shape.push((low, length));
        }
        self.log.unfold(names.len(), array.name.span);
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
        let (shape, names) = self.elements(scope, &variable.array)?;
        let (span, first, boolean) = (variable.array.name.span, self.network.slots.len(), variable.range.is_none());
        if first + names.len() > MOST_SLOTS {
            return self.log.report(Diagnostic::limit(span, "there are too many variables and processes", MOST_SLOTS));
        }
        let mut checker = self.checker(scope);
        let (low, high) = match &variable.range {
            Some(range) => checker.whole(&range.low).zip(checker.whole(&range.high))?,
            None => (0, 1),
        };
        if low > high {
            return checker.error(
                Code::OutOfRange,
                span,
                format!("the range {low}..{high} is empty"),
                "this can have no value",
            );
        }
        let (mut values, mut at) = (vec![i64::from(if (low..=high).contains(&0) { 0 } else { low }).into()], span);
        if let Some(initial) = &variable.initial {
            let symbol = checker.constants(initial, span)?;
            let fits = symbol.shape.is_empty()
                || symbol.shape.iter().map(|(_, length)| length).eq(shape.iter().map(|(_, length)| length));
            match symbol.entity {
                Entity::Constant { values: given, boolean: own, .. } if fits && own == boolean => {
                    (values, at) = (given.to_vec(), initial.span)
                }
                _ => {
                    return checker.error(
                        Code::Type,
                        initial.span,
                        "this does not have the variable's type and shape",
                        "the initial value",
                    );
                }
            }
        }
        let kind = if boolean { SlotKind::Boolean } else { SlotKind::Integer };
        for (name, value) in names.into_iter().zip(values.iter().cycle()) {
            let slot = Slot { name, kind, low, high, initial: low };
            let initial = slot.admit(value).map_or_else(
                |message| self.checker(scope).error(Code::OutOfRange, at, message, "the initial value"),
                Some,
            )?;
            self.network.slots.push(Slot { initial, ..slot });
        }
        Some((Entity::Variable { slot: first, boolean }, shape))
    }
}
