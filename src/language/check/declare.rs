//! The first pass: gives every name its meaning, whatever the order of the declarations.

use rustc_hash::FxHashMap;

use super::symbol::{Entity, Scopes, Symbol, SymbolKind};
use super::types::{Axis, MOST_DIMENSIONS, Shape};
use super::{Checker, Log, Reference};
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::query::Query;
use crate::language::source::Source;
use crate::language::syntax::Parsed;
use crate::language::syntax::ast::{Binder, Body, Expr, ExprKind, Function, Item, ItemKind, Name};
use crate::model::game::Player;
use crate::model::network::{self, Channel, Condition, Network, Slot, SlotKind};

const MOST_PROCESSES: usize = 1_000;

/// As much of a model as could be checked. The network is sound only if there are no errors.
pub(crate) struct Checked {
    pub network: Network,
    pub scopes: Scopes,
    pub queries: Vec<Query>,
    pub references: Vec<Reference>,
    pub errors: Vec<Diagnostic>,
}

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
    /// The declarations of each scope, in the order of `scopes`.
    pub units: Vec<Unit<'a>>,
    /// The functions that read more than constants, each with its scope and after those that it calls there.
    pub deferred: Vec<(usize, &'a Function)>,
    pub queries: Vec<Query>,
    pub log: Log,
    pub budget: &'a Budget,
}

impl<'a> Builder<'a> {
    pub(super) fn new(source: &'a Source, parsed: &'a Parsed, budget: &'a Budget) -> Self {
        let top = Unit { items: &parsed.module.items, name: String::new(), span: None, process: None };
        let references = Vec::with_capacity(parsed.module.names.len());
        let log = Log { excused: parsed.skipped.clone(), references, ..Log::default() };
        let written =
            |item: &Item| if let ItemKind::Location(location) = &item.node { location.edges.len() } else { 0 };
        let edges = Vec::with_capacity(top.items.iter().map(written).sum());
        Builder {
            source,
            network: Network { edges, ..Network::default() },
            scopes: Scopes(vec![FxHashMap::default()]),
            units: vec![top],
            deferred: Vec::new(),
            queries: Vec::new(),
            log,
            budget,
        }
    }

    pub(super) fn finish(mut self) -> Checked {
        self.network.may_fault = self.log.may_fault;
        self.network.clock_values = self.log.clock_values;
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
            if let ItemKind::Process { name, indices, body } = &item.node {
                let found = self.processes(name, indices, body);
                self.insert_or_break(0, name, found, SymbolKind::Process);
            }
        }
    }

    /// Declares a family of processes, with one instance for each combination of indices.
    fn processes(&mut self, name: &Name, indices: &[Binder], body: &'a Body) -> Option<(Entity, Shape)> {
        let shape: Shape = indices.iter().map(|binder| self.checker(0).range(&binder.domain)).collect::<Option<_>>()?;
        let (first, count) = (self.units.len(), shape.iter().map(|axis| axis.length).fold(1, usize::saturating_mul));
        if shape.len() > MOST_DIMENSIONS {
            return self.log.report(Diagnostic::limit(name.span, "this process has too many indices", MOST_DIMENSIONS));
        }
        self.is_unused(0, name).then_some(())?;
        for number in 0..count {
            let (mut rest, mut values) = (number, Vec::new());
            for (binder, axis) in indices.iter().zip(&shape).rev() {
                values.insert(0, (&binder.name, axis, axis.low + (rest % axis.length) as i64));
                rest /= axis.length;
            }
            self.instantiate(name, &values, body)?;
        }
        // An empty family has no valid index. All its axes get length 0, so that their product cannot overflow.
        let empty = |axis: Axis| Axis { length: if count == 0 { 0 } else { axis.length }, ..axis };
        Some((Entity::Process(first), shape.into_iter().map(empty).collect()))
    }

    fn is_unused(&self, scope: usize, name: &Name) -> bool {
        !self.scopes.0[scope].contains_key(&name.node)
    }

    fn instantiate(&mut self, name: &Name, indices: &[(&Name, &Axis, i64)], body: &'a Body) -> Option<()> {
        let constants = indices.iter().map(|&(name, axis, value)| {
            (name, Symbol::new(Entity::constant(value, axis.base()), Vec::new(), name.span))
        });
        let mut parameters: Vec<(&Name, Symbol)> = Vec::new();
        let items = match body {
            Body::Inline(items) => {
                parameters.extend(constants);
                items
            }
            Body::Instance { template, arguments } => {
                let items = self.units[0].items;
                let mut checker = self.checker(0);
                constants.for_each(|(name, symbol)| checker.bind(name, symbol, 0));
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
        self.log.unfold(items.iter().map(|item| item.span.range().len() / 32).sum(), name.span)?;
        let scope = self.units.len();
        let full_name = indices
            .iter()
            .fold(name.node.clone(), |name, (_, axis, value)| format!("{name}[{}]", axis.base().text(*value)));
        self.units.push(Unit { items, name: full_name, span: Some(name.span), process: None });
        self.scopes.0.push(FxHashMap::default());
        for (name, symbol) in parameters {
            self.insert(scope, name, symbol.entity, symbol.shape);
            self.log.references.last_mut()?.kind = SymbolKind::Parameter;
        }
        self.declare_scope(scope, &[]);
        Some(())
    }

    pub(super) fn insert(&mut self, scope: usize, name: &Name, entity: Entity, shape: Shape) {
        let span = name.span;
        self.log.references.push(Reference { used: span, declared: span, kind: entity.kind() });
        match self.scopes.0[scope].get(&name.node).filter(|known| known.span != span) {
            None => drop(self.scopes.0[scope].insert(name.node.clone(), Symbol::new(entity, shape, span))),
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

    pub(super) fn qualified(&self, scope: usize, name: &str) -> String {
        if scope == 0 { name.to_owned() } else { format!("{}.{name}", self.units[scope].name) }
    }

    fn declare_scope(&mut self, scope: usize, defines: &[(String, String)]) {
        let items = self.units[scope].items;
        // Clocks and variables get placeholders first, so that a constant which uses one is told so, and not that
        // the name is unknown.
        for item in items {
            let mut hold = |name: &Name, entity: Entity| {
                self.scopes.0[scope].entry(name.node.clone()).or_insert(Symbol::new(entity, Vec::new(), name.span));
            };
            match &item.node {
                ItemKind::Clocks(clocks) => clocks.iter().for_each(|(array, _)| hold(&array.name, Entity::Clock(0))),
                ItemKind::Variables(all) => all.iter().for_each(|variable| hold(&variable.array.name, Entity::Awaited)),
                _ => {}
            }
        }
        self.declare_locations(scope);
        for item in items {
            if let ItemKind::Condition(name, _) = &item.node {
                self.insert(scope, name, Entity::Condition(None), Vec::new());
            }
        }
        self.declare_definitions(scope, defines);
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
                ItemKind::Channels { kind, channels } => channels.iter().for_each(|array| {
                    let first = self.network.channels.len();
                    let found = self.elements(scope, array).map(|(shape, names)| {
                        self.network.channels.extend(names.into_iter().map(|name| Channel {
                            name,
                            kind: *kind,
                            priority: 0,
                        }));
                        (Entity::Channel(first), shape)
                    });
                    self.insert_or_break(scope, &array.name, found, SymbolKind::Channel);
                }),
                _ => {}
            }
        }
    }

    pub(super) fn insert_or_break(
        &mut self,
        scope: usize,
        name: &Name,
        found: Option<(Entity, Shape)>,
        kind: SymbolKind,
    ) {
        let (entity, shape) = found.unwrap_or((Entity::Broken(kind), Vec::new()));
        self.insert(scope, name, entity, shape);
    }

    /// Replaces the placeholder of a declared name by what the name stands for.
    pub(super) fn settle(&mut self, scope: usize, name: &Name, entity: Entity) {
        if let Some(symbol) = self.scopes.0[scope].get_mut(&name.node).filter(|symbol| symbol.span == name.span) {
            symbol.entity = entity;
        }
    }

    fn declare_locations(&mut self, scope: usize) {
        let process = self.network.processes.len();
        let mut locations = Vec::new();
        for item in self.units[scope].items {
            let names: Vec<(&Name, Option<Player>)> = match &item.node {
                ItemKind::Location(location) => vec![(&location.name, Some(location.owner))],
                ItemKind::Targets(paths, _) => {
                    paths.iter().filter(|path| path.rest.is_empty()).map(|path| (&path.first.name, None)).collect()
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
                    only_target: owner.is_none(),
                    final_weight: None,
                    urgent: false,
                    committed: false,
                    forcing: false,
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
            self.network.processes.push(network::Process { name, slot, priority: 0, locations });
            self.units[scope].process = Some(process);
        }
    }
}

impl Checker<'_> {
    /// What a template's parameter stands for: a constant's value, or the thing that is named.
    fn argument(&mut self, argument: &Expr) -> Option<Symbol> {
        if let ExprKind::Conditional(parts) = &argument.node {
            let test = self.truth(&parts[0])?;
            let [taken, other] = if self.known(test, parts[0].span)?.is_zero() { [2, 1] } else { [1, 2] };
            // The branch that is not taken is still checked, but may have an index out of range.
            match &parts[other].node {
                ExprKind::Path(path) => self.branch(true, |this| this.resolve(path, None).map(drop))?,
                _ => self.branch(true, |this| this.argument(&parts[other]).map(drop))?,
            }
            return self.argument(&parts[taken]);
        }
        let ExprKind::Path(path) = &argument.node else { return self.constants(argument, &[], argument.span) };
        let resolved = self.resolve(path, None)?;
        self.fixed(resolved)
    }
}
