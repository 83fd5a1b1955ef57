//! The first pass: gives every name its meaning, whatever the order of the declarations.

use rustc_hash::FxHashMap;

use super::scope::{Entity, Scopes, Symbol, SymbolKind};
use super::{Checked, Checker, Log, Reference};
use crate::budget::Budget;
use crate::diagnostic::{Code, Diagnostic, clipped, closest};
use crate::game::{ClockSet, Constraint, Player};
use crate::graph;
use crate::network::{self, Condition, Network, Slot, SlotKind};
use crate::number::Rational;
use crate::query::Query;
use crate::source::{Source, Span};
use crate::syntax::ast::{Array, Body, Dimension, Expr, ExprKind, Item, ItemKind, Name, Variable};
use crate::syntax::{Parsed, parse_expression};

const MOST_SLOTS: usize = 10_000;
const MOST_PROCESSES: usize = 1_000;

/// The declarations of one scope, and the process that their locations make up.
pub(super) struct Unit<'a> {
    pub items: &'a [Item],
    pub name: String,
    pub span: Option<Span>,
    pub process: Option<usize>,
}

pub(super) struct Builder<'a> {
    pub source: &'a Source,
    pub network: Network,
    pub scopes: Scopes,
    /// One for each scope.
    pub units: Vec<Unit<'a>>,
    pub queries: Vec<Query>,
    pub log: Log,
    pub budget: &'a Budget,
}

impl<'a> Builder<'a> {
    pub(super) fn new(source: &'a Source, parsed: &'a Parsed, budget: &'a Budget) -> Self {
        let top = Unit { items: &parsed.module.items, name: String::new(), span: None, process: None };
        let log = Log { excused: parsed.skipped.clone(), ..Log::default() };
        Builder {
            source,
            network: Network::default(),
            scopes: Scopes(vec![FxHashMap::default()]),
            units: vec![top],
            queries: Vec::new(),
            log,
            budget,
        }
    }

    pub(super) fn finish(mut self) -> Checked {
        self.network.may_fault = self.log.may_fault;
        Checked {
            network: self.network,
            scopes: self.scopes,
            queries: self.queries,
            references: self.log.references,
            errors: self.log.errors,
        }
    }

    pub(super) fn checker(&mut self, scope: usize) -> Checker<'_> {
        Checker::new(&self.network, &self.scopes, scope, &mut self.log, self.budget)
    }

    pub(super) fn declare(&mut self, defines: &[(String, String)]) {
        self.declare_scope(0, defines);
        let items = self.units[0].items;
        for (index, item) in items.iter().enumerate() {
            if let ItemKind::Template { name, .. } = &item.node {
                self.insert(0, name, Entity::Template(index), Vec::new());
            }
        }
        for item in items {
            if let ItemKind::Process { name, index, body } = &item.node {
                let range = index.as_ref().map(|binder| self.checker(0).range(&binder.range));
                let (first, shape) = (self.units.len(), range.flatten().into_iter().collect::<Vec<_>>());
                let values: Vec<Option<i64>> = match shape[..] {
                    [(low, length)] => {
                        (0..length.min(MOST_PROCESSES + 1) as i64).map(|step| Some(low + step)).collect()
                    }
                    _ => vec![None],
                };
                let sound = range != Some(None) && self.is_unused(0, name);
                let made = sound
                    && values.into_iter().all(|value| {
                        self.instantiate(name, index.as_ref().map(|binder| &binder.name).zip(value), body).is_some()
                    });
                self.insert(
                    0,
                    name,
                    if made { Entity::Process(first) } else { Entity::Broken(SymbolKind::Process) },
                    shape,
                );
            }
        }
    }

    fn is_unused(&self, scope: usize, name: &Name) -> bool {
        !self.scopes.0[scope].contains_key(&name.node)
    }

    fn instantiate(&mut self, name: &Name, index: Option<(&Name, i64)>, body: &'a Body) -> Option<()> {
        let own = |(binder, value): (&Name, i64)| {
            (binder.node.clone(), Symbol { entity: Entity::number(value.into()), shape: Vec::new(), span: binder.span })
        };
        let mut parameters: Vec<(&Name, Symbol)> = Vec::new();
        let items = match body {
            Body::Inline(items) => {
                parameters.extend(index.map(|index| (index.0, own(index).1)));
                items
            }
            Body::Instance { template, arguments } => {
                let items = self.units[0].items;
                let mut checker = self.checker(0);
                checker.bound.extend(index.map(own));
                checker.log.references.extend(index.map(|(name, _)| Reference {
                    used: name.span,
                    declared: name.span,
                    kind: SymbolKind::Parameter,
                }));
                let symbol = checker.lookup(template, None, Some(SymbolKind::Template))?;
                let declaration =
                    if let Entity::Template(index) = symbol.entity { Some(&items[index].node) } else { None };
                let Some(ItemKind::Template { parameters: names, body, .. }) = declaration else {
                    return checker.mismatch(template, &symbol, "template");
                };
                if names.len() != arguments.len() {
                    let message =
                        format!("`{}` has {} parameters, and gets {}", template.node, names.len(), arguments.len());
                    return checker.error(Code::Type, template.span, message, "in this instance");
                }
                for (name, argument) in names.iter().zip(arguments) {
                    parameters.push((name, checker.argument(argument)?));
                }
                body
            }
        };
        if self.units.len() > MOST_PROCESSES {
            return self.log.report(Diagnostic::limit(name.span, "there are too many processes", MOST_PROCESSES));
        }
        self.log.unfold(items.iter().map(|item| item.span.range().len() / 32).sum(), name.span);
        let scope = self.units.len();
        let full_name = index.map_or(name.node.clone(), |(_, value)| format!("{}[{value}]", name.node));
        self.units.push(Unit { items, name: full_name, span: Some(name.span), process: None });
        self.scopes.0.push(FxHashMap::default());
        for (name, symbol) in parameters {
            self.insert(scope, name, symbol.entity, symbol.shape);
            self.log.references.last_mut()?.kind = SymbolKind::Parameter;
        }
        self.declare_scope(scope, &[]);
        Some(())
    }

    pub(super) fn insert(&mut self, scope: usize, name: &Name, entity: Entity, shape: Vec<(i64, usize)>) {
        let span = name.span;
        self.log.references.push(Reference { used: span, declared: span, kind: entity.kind() });
        match self.scopes.0[scope].get(&name.node).filter(|known| known.span != span) {
            None => drop(self.scopes.0[scope].insert(name.node.clone(), Symbol { entity, shape, span })),
            Some(known) => {
                let mut both = [(known.span, known.entity.kind()), (span, entity.kind())];
                both.sort();
                let [first, second] = both.map(|(span, kind)| (span, kind.noun()));
                let error = Diagnostic::new(Code::Duplicate, format!("`{}` is declared twice", clipped(&name.node)))
                    .at(second.0, format!("again here, as a {}", second.1))
                    .at(first.0, format!("first here, as a {}", first.1));
                let is_target = |(span, _): (Span, &str)| {
                    self.source.text()[span.end as usize..].trim_start().starts_with([';', ','])
                };
                let targets = [first, second].iter().all(|(_, noun)| *noun == "location")
                    && is_target(first) != is_target(second);
                self.log.report::<()>(if targets {
                    error.advise("`target` declares a location by itself, and play ends there")
                } else {
                    error
                });
            }
        }
    }

    fn qualified(&self, scope: usize, name: &str) -> String {
        if scope == 0 { name.to_owned() } else { format!("{}.{name}", self.units[scope].name) }
    }

    fn declare_scope(&mut self, scope: usize, defines: &[(String, String)]) {
        let items = self.units[scope].items;
        // Until their turn comes these are placeholders, so that a constant that uses one gets the right error.
        for item in items {
            let mut hold = |name: &Name, entity: Entity| {
                self.scopes.0[scope].entry(name.node.clone()).or_insert(Symbol {
                    entity,
                    shape: Vec::new(),
                    span: name.span,
                });
            };
            match &item.node {
                ItemKind::Clocks(clocks) => clocks.iter().for_each(|(array, _)| hold(&array.name, Entity::Clock(0))),
                ItemKind::Variables(all) => all
                    .iter()
                    .for_each(|own| hold(&own.array.name, Entity::Variable { slot: 0, boolean: own.range.is_none() })),
                _ => {}
            }
        }
        self.declare_locations(scope);
        self.declare_constants(scope, defines);
        for item in items {
            match &item.node {
                ItemKind::Clocks(clocks) => clocks.iter().for_each(|(array, bound)| {
                    let found = self.clocks(scope, array, bound.as_deref());
                    self.insert_or_break(scope, &array.name, found, SymbolKind::Clock);
                }),
                ItemKind::Variables(variables) => variables.iter().for_each(|variable| {
                    let found = self.variables(scope, variable);
                    self.insert_or_break(scope, &variable.array.name, found, SymbolKind::Variable);
                }),
                ItemKind::Channels { broadcast, channels } => channels.iter().for_each(|array| {
                    let first = self.network.channels.len();
                    let found = self.elements(scope, array).map(|(shape, names)| {
                        self.network.channels.resize(first + names.len(), *broadcast);
                        (Entity::Channel(first), shape)
                    });
                    self.insert_or_break(scope, &array.name, found, SymbolKind::Channel);
                }),
                _ => {}
            }
        }
    }

    fn insert_or_break(
        &mut self,
        scope: usize,
        name: &Name,
        found: Option<(Entity, Vec<(i64, usize)>)>,
        kind: SymbolKind,
    ) {
        let (entity, shape) = found.unwrap_or((Entity::Broken(kind), Vec::new()));
        self.insert(scope, name, entity, shape);
    }

    fn declare_locations(&mut self, scope: usize) {
        let process = self.network.processes.len();
        let mut locations = Vec::new();
        for item in self.units[scope].items {
            let names: Vec<(&Name, Option<Player>)> = match &item.node {
                ItemKind::Location(location) => vec![(&location.name, Some(location.owner))],
                ItemKind::Targets(paths) => {
                    paths.iter().filter(|path| path.process.is_none()).map(|path| (&path.last.name, None)).collect()
                }
                _ => continue,
            };
            for (name, owner) in names {
                self.budget.tick(1);
                self.insert(scope, name, Entity::Location { process, index: locations.len() }, Vec::new());
                locations.push(network::Location {
                    name: name.node.clone(),
                    span: name.span,
                    heading: Span::default(),
                    owner: owner.unwrap_or(Player::Min),
                    target: owner.is_none(),
                    urgent: false,
                    committed: false,
                    rate: Rational::ZERO.into(),
                    invariant: Condition::TRUE,
                    edges: 0..0,
                });
            }
        }
        if !locations.is_empty() {
            let (name, slot) = (self.units[scope].name.clone(), self.network.slots.len());
            self.network.slots.push(Slot {
                name: name.clone(),
                kind: SlotKind::Location,
                low: 0,
                high: locations.len() as i32 - 1,
                initial: 0,
            });
            self.network.processes.push(network::Process { name, slot, locations });
            self.units[scope].process = Some(process);
        }
    }

    /// Each after those that it uses.
    fn declare_constants(&mut self, scope: usize, defines: &[(String, String)]) {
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
    fn elements(&mut self, scope: usize, array: &Array) -> Option<(Vec<(i64, usize)>, Vec<String>)> {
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

    fn clocks(
        &mut self,
        scope: usize,
        array: &Array,
        bound: Option<&(bool, Expr)>,
    ) -> Option<(Entity, Vec<(i64, usize)>)> {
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

    fn variables(&mut self, scope: usize, variable: &Variable) -> Option<(Entity, Vec<(i64, usize)>)> {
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

impl Checker<'_> {
    /// What a template's parameter stands for: a constant's value, or the thing that is named.
    fn argument(&mut self, argument: &Expr) -> Option<Symbol> {
        let ExprKind::Path(path) = &argument.node else { return self.constants(argument, argument.span) };
        let resolved = self.resolve(path, None)?;
        if resolved.subscripts.is_empty() {
            return Some(resolved.symbol);
        }
        match resolved.address().static_fault() {
            Some(fault) => self.error(Code::OutOfRange, fault.span, fault.message, "there is no such element"),
            None => {
                self.error(Code::Type, argument.span, "a constant index is needed here", "this depends on a variable")
            }
        }
    }
}
