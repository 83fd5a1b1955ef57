//! Declares constants, types and functions, each after those that it uses.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::declare::Builder;
use super::defines::defined_constant;
use super::symbol::{Entity, SymbolKind};
use super::types::{Base, Shape};
use crate::base::graph;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped, closest};
use crate::language::syntax::ast::{Array, Expr, Field, Function, ItemKind, Name};
use crate::language::syntax::{Use, Uses};
use crate::model::network::Enumeration;

#[derive(Clone, Copy)]
enum Definition<'a> {
    Constant(&'a Array, &'a Expr),
    Type(&'a Field),
    Record(&'a Name, &'a [Field]),
    Function(&'a Function),
}

impl<'a> Definition<'a> {
    fn name(self) -> &'a Name {
        match self {
            Definition::Constant(array, _) | Definition::Type(Field { array, .. }) => &array.name,
            Definition::Record(name, _) | Definition::Function(Function { name, .. }) => name,
        }
    }

    fn kind(self) -> SymbolKind {
        match self {
            Definition::Constant(..) => SymbolKind::Constant,
            Definition::Type(_) | Definition::Record(..) => SymbolKind::Type,
            Definition::Function(_) => SymbolKind::Function,
        }
    }

    fn uses(self) -> Vec<(&'a Name, Use)> {
        let mut uses = Uses::default();
        match self {
            Definition::Constant(array, value) => {
                uses.array(array);
                uses.expression(value);
            }
            Definition::Type(field) => uses.field(field),
            Definition::Record(_, fields) => fields.iter().for_each(|field| uses.field(field)),
            Definition::Function(function) => uses.function(function),
        }
        uses.found
    }
}

impl<'a> Builder<'a> {
    pub(super) fn declare_definitions(&mut self, scope: usize, defines: &[(String, String)]) {
        let mut all = Vec::new();
        for item in self.units[scope].items {
            match &item.node {
                ItemKind::Constants(constants) => {
                    all.extend(constants.iter().map(|entry| Definition::Constant(&entry.0, &entry.1)))
                }
                ItemKind::Type(field) => all.push(Definition::Type(field)),
                ItemKind::Record(name, fields) => all.push(Definition::Record(name, fields)),
                ItemKind::Function(function) => all.push(Definition::Function(function)),
                ItemKind::Enumeration(name, values) => self.enumeration(scope, name, values),
                _ => {}
            }
        }
        self.check_defines(&all, defines);
        let places: FxHashMap<&str, usize> =
            all.iter().enumerate().rev().map(|(i, definition)| (definition.name().node.as_str(), i)).collect();
        let names: Vec<_> = all.iter().map(|definition| definition.uses()).collect();
        let place = |(name, role): &(&Name, Use)| {
            let place = *places.get(name.node.as_str())?;
            (*role == Use::Any || all[place].kind() != SymbolKind::Constant).then_some((place, name.span))
        };
        let uses: Vec<Vec<(usize, Span)>> = names.iter().map(|used| used.iter().filter_map(place).collect()).collect();
        for members in graph::components(all.len(), |i| uses[i].iter().map(|(place, _)| *place)) {
            let first = members.iter().copied().min().unwrap_or(0);
            if members.len() == 1 && uses[first].iter().all(|(place, _)| *place != first) {
                self.declare_one(scope, all[first], &names[first], defines);
                continue;
            }
            let cycle = graph::path(first, first, |i| uses[i].iter().map(move |(place, span)| ((i, *span), *place)));
            let (kind, word) = (all[first].kind(), clipped(&all[first].name().node));
            let error = match kind {
                SymbolKind::Function => {
                    Diagnostic::new(Code::CyclicConstant, format!("the function `{word}` uses itself"))
                        .advise("there is no recursion: write a loop")
                }
                _ => {
                    Diagnostic::new(Code::CyclicConstant, format!("the {} `{word}` is defined by itself", kind.noun()))
                }
            };
            let label = |error: Diagnostic, (user, span): &(usize, Span)| {
                error.at(*span, format!("`{}` uses this", clipped(&all[*user].name().node)))
            };
            self.log.report::<()>(cycle.iter().flatten().take(8).fold(error, label));
            members.iter().for_each(|i| self.insert_or_break(scope, all[*i].name(), None, all[*i].kind()));
        }
    }

    /// Reports each `-D` definition that names no constant.
    fn check_defines(&mut self, all: &[Definition], defines: &[(String, String)]) {
        let constants = || {
            all.iter()
                .filter(|definition| definition.kind() == SymbolKind::Constant)
                .map(|definition| &*definition.name().node)
        };
        for (name, _) in defines {
            let name = defined_constant(name);
            if !constants().any(|known| known == name) && !self.log.excused.contains(name) {
                let message = format!("there is no constant `{}` to give a value to", clipped(name));
                let advise = |error: Diagnostic, meant| error.advise(format!("did you mean `{meant}`?"));
                let error = Diagnostic::new(Code::UnknownName, message);
                self.log.errors.push(closest(name, constants()).into_iter().fold(error, advise));
            }
        }
    }

    fn enumeration(&mut self, scope: usize, name: &Name, names: &[Name]) {
        let values = names.iter().map(|value| self.qualified(scope, &value.node)).collect();
        let of = Base::Enumeration(Arc::new(Enumeration { name: self.qualified(scope, &name.node), values }));
        for (value, name) in (0..).zip(names) {
            self.insert(scope, name, Entity::constant(value, of.clone()), Vec::new());
            self.log.references.last_mut().into_iter().for_each(|reference| reference.kind = SymbolKind::Enumerator);
        }
        self.insert(scope, name, Entity::Type(of), Vec::new());
    }

    fn declare_one(
        &mut self,
        scope: usize,
        definition: Definition<'a>,
        uses: &[(&Name, Use)],
        defines: &[(String, String)],
    ) {
        let mut checker = self.checker(scope);
        let found = match definition {
            Definition::Constant(array, value) => self.constant(scope, array, value, defines),
            Definition::Type(field) => {
                let of = checker.type_of(&field.of).and_then(|of| checker.array_of(&field.array, of));
                of.map(|of| (Entity::Type(of.base), of.shape))
            }
            Definition::Record(name, fields) => checker.record(name, fields).map(|of| (Entity::Type(of), Vec::new())),
            Definition::Function(function) => {
                let is_known = |(name, role): &(&Name, Use)| match checker.find(&name.node).map(|symbol| &symbol.entity)
                {
                    Some(Entity::Function(function)) => function.is_some(),
                    Some(Entity::Constant { .. } | Entity::Type(_) | Entity::Broken(_)) => true,
                    _ => *role == Use::Definition,
                };
                let reads_constants_only = uses.iter().all(is_known);
                self.insert(scope, &function.name, Entity::Function(None), Vec::new());
                if reads_constants_only {
                    self.define_function(scope, function, false);
                } else {
                    self.deferred.push((scope, function));
                }
                return;
            }
        };
        self.insert_or_break(scope, definition.name(), found, definition.kind());
    }

    fn constant(
        &mut self,
        scope: usize,
        array: &Array,
        value: &Expr,
        defines: &[(String, String)],
    ) -> Option<(Entity, Shape)> {
        let (name, mut checker) = (&array.name, self.checker(scope));
        let shape = checker.array_of(array, Base::Number.into())?.shape;
        let given = defines.iter().rev().find(|(defined, _)| *defined == name.node);
        let mut symbol = checker.branch(given.is_some(), |checker| checker.constants(value, &shape, name.span));
        if let Some((_, text)) = given {
            symbol = self.given(name, &shape, text, symbol.as_ref());
        }
        for (path, text) in defines.iter().filter(|(path, _)| *path != name.node && defined_constant(path) == name.node)
        {
            symbol = self.given_in_part(name, symbol?, path, text);
        }
        symbol.map(|symbol| (symbol.entity, symbol.shape))
    }
}
