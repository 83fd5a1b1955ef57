//! Locations and their edges.

use super::automaton::Events;
use super::checker::Routine;
use super::declare::Builder;
use super::expression::Typed;
use super::symbol::{Entity, Symbol, SymbolKind};
use super::types::elements;
use super::{Checker, Log};
use crate::base::number::Rational;
use crate::base::parallel;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, closest};
use crate::language::syntax::ast::{self, Binder, Direction, EdgeClause, Item, ItemKind, LocationClause, Path};
use crate::model::game::Player;
use crate::model::network::{self, Binding, Condition, Link, Party, Term, Update};
use crate::symbolic::clock::ClockSet;

/// How many locations one thread checks at a time.
const BATCH: usize = 32;
/// How many batches are shared out at once. After an error, the work on the rest of them is wasted.
const BATCHES: usize = 16;

/// What the clauses and edges of a location say.
struct Body {
    heading: Span,
    urgent: bool,
    committed: bool,
    forcing: bool,
    rate: Term,
    invariant: Condition,
    edges: Vec<network::Edge>,
}

impl Builder<'_> {
    /// Checks items that are all locations. The first of them has the given process and index.
    pub(super) fn locations(
        &mut self,
        scope: usize,
        (process, first): (usize, usize),
        items: &[Item],
        events: &mut Events,
    ) {
        let batches: Vec<_> = (first..).step_by(BATCH).zip(items.chunks(BATCH)).collect();
        for group in batches.chunks(BATCHES) {
            let shared = parallel::shares(group.len() > 1 && self.log.errors.is_empty());
            let plain = |(index, items)| shared.then(|| self.plain_locations(scope, (process, index), items))?;
            for (&(first, items), found) in group.iter().zip(parallel::map(shared, group.to_vec(), plain)) {
                let bodies = match found {
                    Some((bodies, log)) => {
                        self.log.references.extend(log.references);
                        self.log.may_fault |= log.may_fault;
                        bodies
                    }
                    None => self.checker(scope).bodies((process, first), items, events),
                };
                bodies.into_iter().zip(first..).for_each(|(body, index)| self.store((process, index), body));
            }
        }
    }

    /// Checks a batch of locations independently of all others, so that batches can run in parallel. Returns `None`
    /// if the batch has an error, an event or anything to unfold.
    fn plain_locations(&self, scope: usize, first: (usize, usize), items: &[Item]) -> Option<(Vec<Body>, Log)> {
        let (mut log, budget) = (Log { tentative: true, ..Log::default() }, self.budget.capped(u64::MAX));
        let mut checker = Checker::new(&self.network, &self.scopes, scope, &mut log, &budget);
        let bodies = checker.bodies(first, items, &mut Events::default());
        (!log.gave_up).then_some((bodies, log))
    }

    fn store(&mut self, (process, index): (usize, usize), body: Body) {
        let (location, edges) = (&mut self.network.processes[process].locations[index], &mut self.network.edges);
        (location.heading, location.urgent, location.committed) = (body.heading, body.urgent, body.committed);
        (location.rate, location.invariant, location.forcing) = (body.rate, body.invariant, body.forcing);
        location.edges = edges.len()..edges.len() + body.edges.len();
        edges.extend(body.edges);
    }
}

impl Checker<'_> {
    fn bodies(&mut self, (process, first): (usize, usize), items: &[Item], events: &mut Events) -> Vec<Body> {
        let body = |(item, index): (&Item, usize)| match &item.node {
            ItemKind::Location(written) => Some(self.body((process, index), written, item.span, events)),
            _ => None,
        };
        items.iter().zip(first..).filter_map(body).collect()
    }

    fn body(&mut self, place: (usize, usize), written: &ast::Location, span: Span, events: &mut Events) -> Body {
        let (mut rate, mut invariant, mut seen) = (None, None, [None; 5]);
        for clause in &written.clauses {
            let (place, word) = match &clause.node {
                LocationClause::Urgent => (0, "`urgent`"),
                LocationClause::Committed => (1, "`committed`"),
                LocationClause::Forcing => (4, "`forcing`"),
                LocationClause::Rate(value) => (rate = self.number(value), (2, "`rate`")).1,
                LocationClause::While(condition) => (invariant = self.invariant(condition), (3, "`while`")).1,
            };
            self.once(&mut seen[place], clause.span, word);
        }
        let mut edges = Vec::with_capacity(written.edges.len());
        for edge in &written.edges {
            let binders: Vec<&Binder> = edge
                .clauses
                .iter()
                .filter_map(|clause| if let EdgeClause::For(binder) = &clause.node { Some(&**binder) } else { None })
                .collect();
            self.repeat(&binders, &mut |this| edges.extend(this.edge(place, written.owner, edge, events)));
        }
        Body {
            heading: span.to(written.clauses.last().map_or(written.name.span, |clause| clause.span)),
            urgent: seen[0].is_some(),
            committed: seen[1].is_some(),
            forcing: seen[4].is_some(),
            rate: rate.map_or(Rational::ZERO.into(), Term::compiled),
            invariant: invariant.unwrap_or(Condition::TRUE),
            edges,
        }
    }

    fn edge(
        &mut self,
        (process, from): (usize, usize),
        owner: Player,
        written: &ast::Edge,
        events: &mut Events,
    ) -> Option<network::Edge> {
        let destination = self.lookup(&written.to, Some(self.scope), Some(SymbolKind::Location));
        let to = destination.and_then(|symbol| match symbol.entity {
            Entity::Location { index, process: holder } if holder == process => Some(index),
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
        let mut routine = None;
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
                        updates.reserve_exact(clocks.len());
                        (updates.extend(clocks.iter().filter_map(|clock| this.reset(clock))), (3, "`reset`")).1
                    }
                    EdgeClause::Do(statements) => {
                        this.routine = Some(Box::default());
                        updates.extend(this.block(statements));
                        routine = this.routine.take();
                        (4, "`do`")
                    }
                };
                this.once(&mut seen[place], clause.span, word);
            });
        }
        let (guard, link) = (guard?, link?);
        if let Link::Send(channel) | Link::Receive(channel) = &link
            && self.network.channels[channel.base].kind.urgent
            && guard.width() > 0
        {
            let message = "an edge on an urgent channel cannot test a clock";
            return self.error(Code::Synchronisation, when?.span, message, "this tests a clock");
        }
        self.log.note_clock_value(routine.as_ref().and_then(|routine| routine.summary.clock_extent(None)));
        let resets: ClockSet = updates.iter().filter_map(Update::as_reset).collect();
        let (resets, updates) = if updates.iter().all(|update| update.as_reset().is_some()) {
            (resets, None)
        } else {
            let Routine { frame, resets: more, .. } = *routine.unwrap_or_default();
            (resets.union(more), Some(Box::new(network::Code::updates(&updates, frame))))
        };
        let binding = |(name, symbol): &(String, Symbol)| {
            let value = symbol.entity.whole()?;
            Some(Binding { name: name.clone(), value, text: symbol.entity.of()?.text(value) })
        };
        let (owner, guard_span) = (written.owner.unwrap_or(owner), when.map(|guard| guard.span));
        Some(network::Edge {
            process,
            from,
            to: to?,
            owner,
            guard,
            resets,
            updates,
            weight: weight?.compiled(),
            link,
            bindings: self.bound.iter().filter_map(binding).collect(),
            span: written.span,
            guard_span,
        })
    }

    fn weak_party_reads_clock<T>(&mut self, guard: Span) -> Option<T> {
        let error = Diagnostic::new(Code::Synchronisation, "a weak party of a `sync` cannot test a clock");
        self.log.report(
            error
                .at(guard, "this tests a clock")
                .advise("join in any case, and test the clock in a committed location afterwards"),
        )
    }

    fn link(&mut self, path: &Path, direction: Option<Direction>, process: usize, events: &mut Events) -> Option<Link> {
        let name = &path.last().name;
        let mut channel = || {
            let mut address = self.element(path, SymbolKind::Channel)?.address();
            address.compile();
            Some(address)
        };
        match direction {
            Some(Direction::Send) => return channel().map(Link::Send),
            Some(Direction::Receive) => return channel().map(Link::Receive),
            None if events.mentioned.contains(&name.node) && path.rest.is_empty()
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
        events.labelled.insert((process, event));
        Some(Link::Event(event))
    }

    /// The number of a label such as `start` or `take[2]`.
    fn event(&mut self, path: &Path, events: &mut Events) -> Option<usize> {
        let mut label = path.last().name.node.clone();
        for index in &path.last().indices {
            let text = match self.expression(index)? {
                Typed::Number(term) => self.known(term, index.span)?.to_string(),
                Typed::Data(term, of) if of.is_scalar() => of.base.text(self.known(term, index.span)?.to_i64()?),
                other => return self.expected(&other, index.span, "a number"),
            };
            label += &format!("[{text}]");
        }
        let next = events.numbers.len();
        Some(*events.numbers.entry(label).or_insert(next))
    }

    /// One entry of a `sync`; an array of processes without an index stands for all of them.
    pub(super) fn parties(
        &mut self,
        path: &Path,
        weak: bool,
        processes: &[Option<usize>],
        events: &mut Events,
    ) -> Option<Vec<Party>> {
        let scopes = match &path.rest[..] {
            [] => 0..1,
            [_] => {
                let resolved = self.segment(&path.first, None, Some(SymbolKind::Process))?;
                let symbol = self.fixed(resolved)?;
                let Entity::Process(first) = symbol.entity else { return None };
                first..first + elements(&symbol.shape)
            }
            [_, extra, ..] => {
                return self.error(Code::Synchronisation, extra.name.span, "an event has no parts", "one too many");
            }
        };
        let event = self.event(path, events)?;
        let parties: Vec<Party> =
            scopes.filter_map(|scope| processes[scope]).map(|process| Party { process, event, weak }).collect();
        self.log.unfold(parties.len(), path.span)?;
        if !parties.iter().any(|party| events.labelled.contains(&(party.process, event))) {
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
                .find(|edge| matches!(edge.link, Link::Event(label) if label == event) && edge.guard.width() > 0)
            {
                return self.weak_party_reads_clock(edge.guard_span?);
            }
        }
        Some(parties)
    }
}
