//! The second pass: what each scope defines, its targets and initial state, and the `sync` declarations.

use rustc_hash::{FxHashMap, FxHashSet};

use super::declare::Builder;
use super::symbol::{Entity, SymbolKind};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::syntax::ast::{Binder, Item, ItemKind, Path};
use crate::model::network::Party;

/// The labels that `sync` declarations join.
#[derive(Default)]
pub(super) struct Events {
    /// The labels that some `sync` mentions.
    pub mentioned: FxHashSet<String>,
    pub numbers: FxHashMap<String, usize>,
    /// The process and event of each labelled edge that is written.
    pub labelled: FxHashSet<(usize, usize)>,
}

impl Builder<'_> {
    pub(super) fn define(&mut self) {
        let top = self.units[0].items;
        let mut events = Events::default();
        for item in top {
            if let ItemKind::Sync { entries, .. } = &item.node {
                events.mentioned.extend(entries.iter().map(|(path, _)| path.last().name.node.clone()));
            }
        }
        let errors = self.log.errors.len();
        if self.units.len() == 1
            && errors == 0
            && self.units[0].process.is_none()
            && !self.log.excused.contains("process")
            && let Some(ItemKind::Template { name, .. }) =
                top.iter().map(|item| &item.node).find(|kind| matches!(kind, ItemKind::Template { .. }))
        {
            let error = Diagnostic::new(Code::NoInit, "the model has a template, but no process")
                .at(name.span, "nothing runs this");
            return self.log.errors.push(error.advise(format!("make one, as in `process P = {}(...);`", name.node)));
        }
        // A process with errors may have held the targets and the `init`, so their absence is not reported too.
        let declares = |item: &Item| matches!(item.node, ItemKind::Targets(..) | ItemKind::TargetWhen(..));
        self.network.has_target = self.units.iter().any(|unit| unit.items.iter().any(declares))
            || errors > 0 && top.iter().any(|item| matches!(item.node, ItemKind::Process { .. }))
            || self.log.excused.contains("target");
        self.define_conditions();
        self.define_priorities();
        // The top level comes last, so that its `init` can override those of the processes.
        for scope in (1..self.units.len()).chain([0]) {
            self.define_scope(scope, &mut events);
        }
        let sound = self.log.errors.len() == errors;
        let mut names = FxHashMap::default();
        for item in top {
            match &item.node {
                ItemKind::Sync { entries, repeats } if sound => self.vectors(entries, repeats, &mut events),
                ItemKind::Query { .. } | ItemKind::Assert { .. } => {
                    let source = self.source;
                    let mut checker = self.checker(0);
                    if let ItemKind::Query { name: Some(name), .. } = &item.node {
                        checker.once(
                            names.entry(&name.node).or_default(),
                            name.span,
                            &format!("the query name `{}`", name.node),
                        );
                    }
                    let query = checker.statement(source, item);
                    self.queries.extend(query);
                }
                _ => {}
            }
        }
        self.network.events = vec![String::new(); events.numbers.len()];
        events.numbers.into_iter().for_each(|(label, number)| self.network.events[number] = label);
    }

    fn define_scope(&mut self, scope: usize, events: &mut Events) {
        let (mut init, mut index) = (None, 0);
        let process = self.units[scope].process;
        let is_location = |item: &Item| matches!(item.node, ItemKind::Location(_));
        for run in self.units[scope].items.chunk_by(|a, b| is_location(a) && is_location(b)) {
            let item = &run[0];
            match (&item.node, process) {
                (ItemKind::Location(_), Some(process)) => {
                    self.locations(scope, (process, index), run, events);
                    index += run.len();
                }
                (ItemKind::Targets(paths, weight), _) => {
                    let weight = weight.as_ref().and_then(|weight| self.checker(scope).final_weight(weight));
                    for path in paths {
                        index += usize::from(path.rest.is_empty());
                        let found = self.checker(scope).element(path, SymbolKind::Location);
                        let found = found.and_then(|found| self.checker(scope).fixed(found));
                        if let Some(Entity::Location { process, index }) = found.map(|found| found.entity) {
                            let location = &mut self.network.processes[process].locations[index];
                            if !std::mem::replace(&mut location.target, true) || path.rest.is_empty() {
                                location.final_weight = weight.clone().map(Box::new);
                            }
                        }
                    }
                }
                (ItemKind::TargetWhen(condition, weight), _) => {
                    let condition = self.checker(scope).predicate(condition, false);
                    let weight = weight.as_ref().and_then(|weight| self.checker(scope).final_weight(weight));
                    self.network.targets.extend(condition.map(|condition| (condition, weight)));
                }
                (ItemKind::Init(config), _) => {
                    let clocks = self.network.initial_clocks();
                    let mut checker = self.checker(scope);
                    checker.once(&mut init, item.span, "`init`");
                    if let Some((state, clocks)) = checker.config(config, clocks, process, true) {
                        self.network.slots.iter_mut().zip(state).for_each(|(slot, value)| slot.initial = value);
                        self.network.initial_clocks = Some(clocks);
                    }
                }
                (
                    ItemKind::Query { .. }
                    | ItemKind::Assert { .. }
                    | ItemKind::Template { .. }
                    | ItemKind::Process { .. }
                    | ItemKind::Sync { .. }
                    | ItemKind::Priority(_),
                    _,
                ) if scope > 0 => {
                    self.checker(scope).error::<()>(
                        Code::Syntax,
                        item.span,
                        "this declaration belongs at the top level",
                        "it is inside a process",
                    );
                }
                _ => {}
            }
        }
        // `target done;` beside processes is mostly meant for a location of one of them.
        let first = process
            .filter(|_| scope == 0 && init.is_none())
            .map(|process| &self.network.processes[process].locations[0]);
        if let Some((name, span)) =
            first.filter(|location| location.target).map(|location| (location.name.clone(), location.span))
            && let Some(full) = self.checker(0).in_process(&name)
        {
            let error = Diagnostic::new(
                Code::UnknownName,
                format!("this declares a new location `{name}`, outside any process"),
            );
            return self.log.errors.push(error.at(span, format!("write `{full}`")).fix(span, full));
        }
        let has_processes = self.units[0].items.iter().any(|item| matches!(item.node, ItemKind::Process { .. }));
        let needed =
            process.is_some() || scope > 0 || !has_processes || self.units.len() == 1 && self.log.errors.is_empty();
        if needed
            && (init.is_none() || process.is_none() && self.log.errors.is_empty())
            && !self.log.excused.contains("init")
        {
            let first = process
                .and_then(|process| self.network.processes[process].locations.iter().find(|location| !location.target));
            let help =
                format!("say where play starts, as in `init {};`", first.map_or("start", |location| &location.name));
            let error = match self.units[scope].span {
                Some(span) => {
                    Diagnostic::new(Code::NoInit, "this process has no `init`").at(span, "it needs an initial location")
                }
                None => Diagnostic::new(Code::NoInit, "the model has no `init`"),
            };
            self.log.report::<()>(error.advise(help));
        }
    }

    fn vectors(&mut self, entries: &[(Box<Path>, bool)], repeats: &[Binder], events: &mut Events) {
        let processes: Vec<Option<usize>> = self.units.iter().map(|unit| unit.process).collect();
        let mut vectors = Vec::new();
        self.checker(0).repeat(&repeats.iter().collect::<Vec<_>>(), &mut |checker| {
            let mut vector: Vec<Party> = Vec::new();
            for (path, weak) in entries {
                let parties = checker.parties(path, *weak, &processes, events).unwrap_or_default();
                if parties.iter().any(|party| vector.iter().any(|other| other.process == party.process)) {
                    checker.error::<()>(
                        Code::Synchronisation,
                        path.span,
                        "a `sync` names each process once",
                        "this one is named again",
                    );
                }
                vector.extend(parties);
            }
            vectors.push(vector);
        });
        self.network.vectors.extend(vectors);
    }
}
