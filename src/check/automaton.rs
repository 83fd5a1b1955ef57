//! The second pass: locations, edges, synchronisations, targets and the initial state.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::declare::Builder;
use super::scope::{Entity, SymbolKind};
use crate::diagnostic::{Code, Diagnostic, closest};
use crate::game::Player;
use crate::network::{self, Condition, Link, Party, Term, Update};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{
    self, Binder, Direction, EdgeClause, Expr, ExprKind, Item, ItemKind, LocationClause, Path, Statement,
};

/// The labels that `sync` declarations join.
#[derive(Default)]
struct Events {
    /// The labels that some `sync` mentions.
    mentioned: FxHashSet<String>,
    numbers: FxHashMap<String, usize>,
    /// The process and event of each labelled edge that is written.
    offered: FxHashSet<(usize, usize)>,
}

impl Builder<'_> {
    pub(super) fn define(&mut self) {
        let top = self.units[0].items;
        let mut events = Events::default();
        for item in top {
            if let ItemKind::Sync { entries, .. } = &item.node {
                events.mentioned.extend(entries.iter().map(|(path, _)| path.last.name.node.clone()));
            }
        }
        let errors = self.log.errors.len();
        if self.units.len() == 1
            && errors == 0
            && self.units[0].process.is_none()
            && !self.log.excused.contains("process")
            && let Some(ItemKind::Template { name, .. }) =
                top.iter().map(|item| &item.node).find(|own| matches!(own, ItemKind::Template { .. }))
        {
            let error = Diagnostic::new(Code::NoInit, "the model has a template, but no process")
                .at(name.span, "nothing runs this");
            return self.log.errors.push(error.advise(format!("make one, as in `process P = {}(...);`", name.node)));
        }
        // A process that could not be made may have held the targets and the `init`.
        if errors > 0 && top.iter().any(|item| matches!(item.node, ItemKind::Process { .. })) {
            self.log.excused.insert("target".to_owned());
        }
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
        let declares = |item: &Item| matches!(item.node, ItemKind::Targets(_) | ItemKind::TargetWhen(_));
        if !self.units.iter().any(|unit| unit.items.iter().any(declares)) && !self.log.excused.contains("target") {
            let error = Diagnostic::new(Code::NoTarget, "the model has no target");
            self.log.errors.push(error.advise("name the locations that Min wants to reach, as in `target goal;`"));
        }
    }

    fn define_scope(&mut self, scope: usize, events: &mut Events) {
        let (mut init, mut index) = (None, 0);
        let process = self.units[scope].process;
        for item in self.units[scope].items {
            match (&item.node, process) {
                (ItemKind::Location(location), Some(process)) => {
                    self.location(scope, (process, index), location, events);
                    let end = location.clauses.last().map_or(location.name.span, |clause| clause.span);
                    self.network.processes[process].locations[index].heading = item.span.to(end);
                    index += 1;
                }
                (ItemKind::Targets(paths), _) => {
                    for path in paths {
                        let mut checker = self.checker(scope);
                        if path.process.is_none() {
                            checker.element(path, SymbolKind::Location);
                            index += 1;
                        } else if let Some(Entity::Location { process, index }) =
                            checker.element(path, SymbolKind::Location).map(|found| found.symbol.entity)
                        {
                            self.network.processes[process].locations[index].target = true;
                        }
                    }
                }
                (ItemKind::TargetWhen(condition), _) => {
                    let condition = self.checker(scope).truth(condition);
                    self.network.targets.extend(condition);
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
                    | ItemKind::Sync { .. },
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
        let own = process
            .filter(|_| scope == 0 && init.is_none())
            .map(|process| &self.network.processes[process].locations[0]);
        if let Some((name, span)) = own.filter(|own| own.target).map(|own| (own.name.clone(), own.span))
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

    fn location(
        &mut self,
        scope: usize,
        (process, index): (usize, usize),
        written: &ast::Location,
        events: &mut Events,
    ) {
        let mut checker = self.checker(scope);
        let (mut rate, mut invariant, mut seen) = (None, None, [None; 4]);
        for clause in &written.clauses {
            let (place, word) = match &clause.node {
                LocationClause::Urgent => (0, "`urgent`"),
                LocationClause::Committed => (1, "`committed`"),
                LocationClause::Rate(value) => (rate = checker.number(value), (2, "`rate`")).1,
                LocationClause::While(condition) => (invariant = checker.invariant(condition), (3, "`while`")).1,
            };
            checker.once(&mut seen[place], clause.span, word);
        }
        let mut edges = Vec::with_capacity(written.edges.len());
        for edge in &written.edges {
            let binders: Vec<&Binder> = edge
                .clauses
                .iter()
                .filter_map(|clause| if let EdgeClause::For(binder) = &clause.node { Some(&**binder) } else { None })
                .collect();
            checker.repeat(&binders, &mut |checker| {
                edges.extend(checker.edge((process, index), written.owner, edge, events))
            });
        }
        let location = &mut self.network.processes[process].locations[index];
        (location.urgent, location.committed) = (seen[0].is_some(), seen[1].is_some());
        (location.rate, location.invariant) =
            (rate.unwrap_or(Rational::ZERO.into()), invariant.unwrap_or(Condition::TRUE));
        location.edges = self.network.edges.len()..self.network.edges.len() + edges.len();
        self.network.edges.extend(edges);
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

impl Checker<'_> {
    fn edge(
        &mut self,
        (process, from): (usize, usize),
        owner: Player,
        written: &ast::Edge,
        events: &mut Events,
    ) -> Option<network::Edge> {
        let destination = self.lookup(&written.to, Some(self.scope), Some(SymbolKind::Location));
        let to = destination.and_then(|symbol| match symbol.entity {
            Entity::Location { index, process: own } if own == process => Some(index),
            _ => self.mismatch(&written.to, &symbol, "location of this process"),
        });
        let when = written
            .clauses
            .iter()
            .find_map(|clause| if let EdgeClause::When(guard) = &clause.node { Some(guard) } else { None });
        let guard = when.map_or(Some(Condition::TRUE), |guard| self.guard(guard));
        let never = matches!(&guard, Some(Condition::Discrete(Term::Constant(value))) if value.is_zero());
        let (mut weight, mut link, mut updates, mut seen) =
            (Some(Rational::ZERO.into()), Some(Link::Alone), Vec::new(), [None; 5]);
        for clause in &written.clauses {
            self.branch(never, |this| {
                let (place, word) = match &clause.node {
                    EdgeClause::For(_) => return,
                    EdgeClause::When(_) => (0, "`when`"),
                    EdgeClause::Weight(value) => (weight = this.number(value), (1, "`weight`")).1,
                    EdgeClause::On(path, direction) => {
                        (link = this.link(path, *direction, process, events), (2, "`on`")).1
                    }
                    EdgeClause::Reset(clocks) => {
                        (updates.extend(clocks.iter().filter_map(|clock| this.reset(clock))), (3, "`reset`")).1
                    }
                    EdgeClause::Do(statements) => (updates.extend(this.updates(statements)), (4, "`do`")).1,
                };
                this.once(&mut seen[place], clause.span, word);
            });
        }
        let (guard, link) = (guard?, link?);
        if matches!(&link, Link::Receive(channel) if self.network.channels[channel.base]) && guard.width() > 0 {
            return self.listener_reads_clock(when?.span);
        }
        let (owner, guard_span) = (written.owner.unwrap_or(owner), when.map(|guard| guard.span));
        Some(network::Edge {
            process,
            from,
            to: to?,
            owner,
            guard,
            updates,
            weight: weight?,
            link,
            span: written.span,
            guard_span,
        })
    }

    fn listener_reads_clock<T>(&mut self, guard: Span) -> Option<T> {
        let error = Diagnostic::new(
            Code::Synchronisation,
            "the receiver of a broadcast, or a weak party of a `sync`, cannot test a clock",
        );
        self.log.report(
            error
                .at(guard, "this tests a clock")
                .advise("join in any case, and test the clock in a committed location afterwards"),
        )
    }

    fn link(&mut self, path: &Path, direction: Option<Direction>, process: usize, events: &mut Events) -> Option<Link> {
        let name = &path.last.name;
        match direction {
            Some(Direction::Send) => return Some(Link::Send(self.element(path, SymbolKind::Channel)?.address())),
            Some(Direction::Receive) => return Some(Link::Receive(self.element(path, SymbolKind::Channel)?.address())),
            None if events.mentioned.contains(&name.node) && path.process.is_none()
                || self.log.excused.contains("sync") => {}
            None => {
                let help = match (
                    self.find(&name.node).map(|symbol| symbol.entity.kind()),
                    closest(&name.node, events.mentioned.iter().map(String::as_str)),
                ) {
                    (Some(SymbolKind::Channel), _) => {
                        format!("send on the channel with `{0}!`, or receive with `{0}?`", name.node)
                    }
                    (_, Some(meant)) => format!("did you mean `{meant}`?"),
                    _ => format!("say who takes part, as in `sync A.{0}, B.{0};`", name.node),
                };
                let error =
                    Diagnostic::new(Code::Synchronisation, format!("no `sync` mentions the event `{}`", name.node));
                return self.log.report(error.at(path.span, "this edge could never fire").advise(help));
            }
        }
        let event = self.event(path, events)?;
        events.offered.insert((process, event));
        Some(Link::Event(event))
    }

    /// The number of a label such as `start` or `take[2]`.
    fn event(&mut self, path: &Path, events: &mut Events) -> Option<usize> {
        let mut label = path.last.name.node.clone();
        for index in &path.last.indices {
            label += &format!("[{}]", self.constant(index)?);
        }
        let next = events.numbers.len();
        Some(*events.numbers.entry(label).or_insert(next))
    }

    /// One entry of a `sync`; an array of processes without an index stands for all of them.
    fn parties(
        &mut self,
        path: &Path,
        weak: bool,
        processes: &[Option<usize>],
        events: &mut Events,
    ) -> Option<Vec<Party>> {
        let scopes = match path.process.as_deref() {
            None => 0..1,
            Some(segment) if !segment.indices.is_empty() => self.process(segment).map(|scope| scope..scope + 1)?,
            Some(segment) => {
                let symbol = self.segment(segment, None, Some(SymbolKind::Process))?.symbol;
                let Entity::Process(first) = symbol.entity else { return None };
                first..first + symbol.shape.first().map_or(1, |(_, length)| *length)
            }
        };
        let event = self.event(path, events)?;
        let parties: Vec<Party> =
            scopes.filter_map(|scope| processes[scope]).map(|process| Party { process, event, weak }).collect();
        self.log.unfold(parties.len(), path.span);
        if !parties.iter().any(|party| events.offered.contains(&(party.process, event))) {
            return self.error(
                Code::Synchronisation,
                path.span,
                "this process has no edge with this event",
                "no edge is labelled `on` it",
            );
        }
        for party in parties.iter().filter(|_| weak) {
            let edges = self.network.processes[party.process]
                .locations
                .iter()
                .flat_map(|location| &self.network.edges[location.edges.clone()]);
            if let Some(edge) = edges
                .into_iter()
                .find(|edge| matches!(edge.link, Link::Event(own) if own == event) && edge.guard.width() > 0)
            {
                return self.listener_reads_clock(edge.guard_span?);
            }
        }
        Some(parties)
    }

    fn reset(&mut self, clock: &Path) -> Option<Update> {
        Some(Update::Reset(self.element(clock, SymbolKind::Clock)?.address()))
    }

    fn updates(&mut self, statements: &[Statement]) -> Vec<Update> {
        let update = |statement: &Statement| match statement {
            Statement::Reset(clock) => self.reset(clock),
            Statement::Assign(path, value) => self.assignment(path, value),
            Statement::If(test, yes, no) => {
                let test = self.truth(test);
                let known = test.as_ref().and_then(Term::constant).map(|value| !value.is_zero());
                let (yes, no) = (
                    self.branch(known == Some(false), |this| this.updates(yes)),
                    self.branch(known == Some(true), |this| this.updates(no)),
                );
                Some(Update::If(test?, yes, no))
            }
        };
        statements.iter().filter_map(update).collect()
    }

    fn assignment(&mut self, path: &Path, value: &Expr) -> Option<Update> {
        let (resolved, span) = (self.resolve(path, None)?, path.span.to(value.span));
        self.single(&resolved, path.span, &path.last.name)?;
        match resolved.symbol.entity {
            Entity::Variable { boolean, .. } => {
                let term = self.value(value, boolean)?;
                let address = resolved.address();
                self.log.may_fault |= !boolean
                    && term.constant().is_none_or(|value| self.network.slots[address.base].admit(value).is_err());
                Some(Update::Assign(address, term, span))
            }
            Entity::Clock(_) => {
                let error = Diagnostic::new(Code::Type, "a clock is not assigned: `reset` sets it to 0")
                    .at(span, format!("write `reset {}`", path.last.name.node));
                let zero = matches!(&value.node, ExprKind::Number(value) if value.is_zero());
                self.log.report(if zero && path.span == path.last.name.span {
                    error.fix(span, format!("reset {}", path.last.name.node))
                } else {
                    error
                })
            }
            _ => self.mismatch(&path.last.name, &resolved.symbol, "variable"),
        }
    }
}
