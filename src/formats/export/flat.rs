//! The lowered game as one automaton with literal numbers.

use std::fmt::Write;

use super::Namer;
use crate::base::budget::{Budget, Stop};
use crate::base::number::{Int, Rational};
use crate::model::game::{Edge, Game, Kind, Location, Player};
use crate::model::network::Product;
use crate::solver::classify::Listing;
use crate::symbolic::clock::Constraint;
use crate::symbolic::formula::Form;
use crate::symbolic::zone::Zones;

pub(crate) struct Automaton {
    clocks: Vec<String>,
    /// The name, the comment and the content of each location. An edge leads to an index in this list, and its guard
    /// includes the invariant of its destination.
    places: Vec<(String, String, Location)>,
    initial: (usize, Vec<Rational>),
    namer: Namer,
}

impl Automaton {
    pub(crate) fn new(game: &Product, budget: &Budget) -> Result<Automaton, Stop> {
        let (network, listing) = (&game.network, Listing::new(game, game.roots(), budget)?);
        let mut namer = Namer::default();
        // Names that need no change are given first, so that they keep their spelling.
        let flat = network.is_flat();
        let written_name = |id: usize| {
            flat.then(|| network.processes[0].locations.get(id))
                .flatten()
                .map(|location| namer.fresh(&location.name, "_"))
        };
        let kept: Vec<Option<String>> = listing.ids.iter().copied().map(written_name).collect();
        namer.fresh("p", "_");
        let clocks = network.clocks.iter().map(|name| namer.model_name(name)).collect();
        let mut places = Vec::new();
        for (place, (kept, location)) in kept.into_iter().zip(&listing.locations).enumerate() {
            budget.tick(1 + location.edges.len() as u64);
            let mut location = Location::clone(location);
            location.edges.iter_mut().zip(&listing.successors[place]).for_each(|(edge, next)| edge.to = *next);
            let comment = if kept.is_some() { String::new() } else { game.name(listing.ids[place], None) };
            places.push((kept.unwrap_or_else(|| namer.fresh(&format!("s{place}"), "_")), comment, location));
        }
        let start = if flat { game.intern(&network.initial_state()) } else { 0 };
        Ok(Automaton { clocks, places, initial: (start, network.initial_clocks().0[1..].to_vec()), namer })
    }

    fn add(&mut self, wanted: &str, comment: &str, location: Location) -> usize {
        self.places.push((self.namer.fresh(wanted, "_"), comment.to_owned(), location));
        self.places.len() - 1
    }

    /// Rewrites the two things that a flat model cannot express: a target with an invariant, and a location where only
    /// some edges of Max oblige him to move. In the latter, Min first decides, in no time, whether she will propose a
    /// move.
    pub(crate) fn without_network_features(mut self, game: &Product, budget: &Budget) -> Automaton {
        let cx = &mut Zones::new(budget, game.time_scale());
        for place in 0..self.places.len() {
            let (name, _, location) = &self.places[place];
            let obliging = location.edges_of(Player::Max).filter(|(_, edge)| edge.obliges).count();
            if obliging == location.edges_of(Player::Max).count() || obliging == 0 {
                if location.edges_of(Player::Max).next().is_some() {
                    self.places[place].2.owner = if obliging == 0 { Player::Min } else { Player::Max };
                }
                continue;
            }
            let (name, location) = (name.clone(), location.clone());
            let his = location.edges_of(Player::Max).map(|(_, edge)| edge.clone()).collect();
            let passing = self.add(
                &format!("{name}_pass"),
                "Min proposes nothing",
                Location { owner: Player::Max, edges: his, ..location.clone() },
            );
            let racing = self.add(
                &format!("{name}_race"),
                "Min proposes a move, or waits",
                Location { owner: Player::Min, ..location.clone() },
            );
            let mut edges = vec![Edge::plain(Player::Min, racing, Vec::new())];
            for edge in location.edges.iter().filter(|edge| edge.obliges) {
                let Some(zone) = cx.zone::<Int>(location.live, location.enabling(edge)) else { continue };
                let zone = if location.urgent { zone } else { zone.past(cx, None) };
                let guard = zone.constraints(cx, location.live, &Rational::ZERO);
                if !edges[1..].iter().any(|known| known.guard == guard) {
                    edges.push(Edge::plain(Player::Min, passing, guard));
                }
            }
            self.places[place].2 =
                Location { invariant: location.invariant, watched: location.watched, ..instant(Player::Min, edges) };
        }
        // A declared target has no invariant, and under the excessive semantics no guard can stand for one.
        for place in 0..self.places.len() {
            let (name, _, location) = self.places[place].clone();
            if location.kind == Kind::Target && !location.invariant.is_empty() {
                let target =
                    self.add(&format!("{name}_target"), "", Location { invariant: Vec::new(), ..location.clone() });
                let entering = vec![Edge::plain(Player::Min, target, Vec::new())];
                self.places[place].2 = Location { invariant: location.invariant, ..instant(Player::Min, entering) };
            }
        }
        self
    }

    /// A game whose excessive semantics is this one's conservative semantics: after each edge of Min, Max may test its
    /// guard. The reduction is from Monmege, Parreaux and Reynier, "Synthesis of Robust Optimal Real-Time Systems".
    pub(crate) fn excessive(mut self) -> Automaton {
        let count = self.places.len();
        let stuck = self.add(
            "stuck",
            "Min's guard did not hold after the perturbation",
            Location { urgent: false, ..instant(Player::Min, Vec::new()) },
        );
        for place in 0..count {
            let (name, _, location) = self.places[place].clone();
            for (index, edge) in location.edges_of(Player::Min).filter(|_| !location.urgent) {
                let guard: Vec<Constraint> = location.enabling(edge).cloned().collect();
                let failures = guard.iter().map(|bound| Edge::plain(Player::Max, stuck, vec![bound.negated()]));
                let passes = Edge { owner: Player::Max, guard: guard.clone(), weight: Rational::ZERO, ..edge.clone() };
                let test = self.add(
                    &format!("{name}_{index}"),
                    "",
                    instant(Player::Max, std::iter::once(passes).chain(failures).collect()),
                );
                self.places[place].2.edges[index] =
                    Edge { weight: edge.weight.clone(), ..Edge::plain(Player::Min, test, Vec::new()) };
            }
        }
        self
    }

    fn conjunction(&self, constraints: &[&Constraint]) -> String {
        let name = |clock: usize| &self.clocks[clock - 1];
        let written = |bound: &&Constraint| {
            let equal = if bound.strict { "" } else { "=" };
            match (bound.left, bound.right) {
                (left, right) if left == right => format!("0 <{equal} {}", bound.bound),
                (left, 0) => format!("{} <{equal} {}", name(left), bound.bound),
                (0, right) => format!("{} >{equal} {}", name(right), -&bound.bound),
                (left, right) => format!("{} - {} <{equal} {}", name(left), name(right), bound.bound),
            }
        };
        constraints.iter().map(written).collect::<Vec<_>>().join(" && ")
    }

    /// The clauses of a location, each led by a space.
    fn heading(&self, location: &Location) -> String {
        let mut text = String::from(if location.urgent { " urgent" } else { "" });
        text.extend((!location.rate.is_zero()).then(|| format!(" rate {}", location.rate)));
        text.extend(
            (!location.invariant.is_empty())
                .then(|| format!(" while {}", self.conjunction(&location.invariant.iter().collect::<Vec<_>>()))),
        );
        text
    }

    fn final_weight(&self, weight: &Form) -> String {
        if weight.is_zero() { String::new() } else { format!(" weight {}", weight.text(&self.clocks)) }
    }

    fn clauses(&self, edge: &Edge, guard: &[&Constraint]) -> String {
        let zeroed = edge.resets.iter().filter(|clock| edge.offset_of(*clock).is_zero());
        let resets: Vec<&str> = zeroed.map(|clock| self.clocks[clock - 1].as_str()).collect();
        let values: Vec<_> =
            edge.set_to.iter().map(|(clock, value)| format!("{} = {value}", self.clocks[clock - 1])).collect();
        let set = (!values.is_empty()).then(|| format!(" do {}", values.join(", ")));
        let when = (!guard.is_empty()).then(|| format!(" when {}", self.conjunction(guard)));
        let reset = (!resets.is_empty()).then(|| format!(" reset {}", resets.join(", ")));
        [when, reset, set, (!edge.weight.is_zero()).then(|| format!(" weight {}", edge.weight))]
            .into_iter()
            .flatten()
            .collect()
    }

    pub(crate) fn to_model(&self) -> Result<String, std::fmt::Error> {
        let mut text =
            if self.clocks.is_empty() { String::new() } else { format!("clock {};\n\n", self.clocks.join(", ")) };
        for (name, comment, location) in &self.places {
            text.extend((!comment.is_empty()).then(|| format!("// {comment}\n")));
            if location.kind == Kind::Target {
                let weight = location.goals().first().map_or(String::new(), |(_, weight)| self.final_weight(weight));
                writeln!(text, "target {name}{weight};")?;
                continue;
            }
            write!(text, "{} {name}{} {{", keyword(location.owner), self.heading(location))?;
            for edge in &location.edges {
                let (to, _, next) = &self.places[edge.to];
                let guard = edge.guard_without(if next.kind == Kind::Target { &[] } else { &next.invariant });
                let mark =
                    if edge.owner == location.owner { String::new() } else { format!("{} ", keyword(edge.owner)) };
                write!(text, "\n    {mark}-> {to}{};", self.clauses(edge, &guard))?;
            }
            text += if location.edges.is_empty() { "}\n" } else { "\n}\n" };
            for (zone, weight) in location.goals() {
                let when = std::iter::once(name.clone()).chain(zone.iter().map(|bound| self.conjunction(&[bound])));
                writeln!(text, "target when {}{};", when.collect::<Vec<_>>().join(" && "), self.final_weight(weight))?;
            }
        }
        if self.places.iter().all(|(.., location)| !location.has_goal()) {
            writeln!(text, "target {};", self.namer.clone().fresh("unreached", "_"))?;
        }
        let set = self.clocks.iter().zip(&self.initial.1).filter(|(_, value)| !value.is_zero());
        let values = set.map(|(clock, value)| format!("{clock} = {value}")).collect::<Vec<_>>().join(", ");
        writeln!(
            text,
            "\ninit {}{};",
            self.places[self.initial.0].0,
            if values.is_empty() { values } else { format!("({values})") }
        )?;
        Ok(text)
    }

    /// The game as the solver sees it, for reading only.
    pub(crate) fn to_listing(&self) -> Result<String, std::fmt::Error> {
        let mut text = format!("clocks: {}\ninitial: location {}\n", self.clocks.join(", "), self.initial.0);
        for (place, (name, comment, location)) in self.places.iter().enumerate() {
            let kind = match location.kind {
                Kind::Play => keyword(location.owner),
                Kind::Target => "target",
                Kind::Fault => "fault",
            };
            let live: Vec<&str> = location.live.iter().map(|clock| self.clocks[clock - 1].as_str()).collect();
            let name = if comment.is_empty() { name } else { comment };
            writeln!(text, "location {place} {name}: {kind}{}, live {{{}}}", self.heading(location), live.join(", "))?;
            for (index, edge) in location.edges.iter().enumerate() {
                let (owner, obliges) = (keyword(edge.owner), if edge.obliges { " obliged" } else { "" });
                writeln!(
                    text,
                    "    edge {index}: {owner}{obliges} -> {}{}",
                    edge.to,
                    self.clauses(edge, &edge.guard_without(&[]))
                )?;
            }
        }
        Ok(text)
    }
}

impl Edge {
    /// The guard without the constraints that come from this invariant of the destination.
    pub(super) fn guard_without(&self, invariant: &[Constraint]) -> Vec<&Constraint> {
        self.guard.iter().filter(|bound| !invariant.iter().any(|required| self.unreset(required) == **bound)).collect()
    }
}

fn keyword(player: Player) -> &'static str {
    if player == Player::Min { "min" } else { "max" }
}

fn instant(owner: Player, edges: Vec<Edge>) -> Location {
    Location { owner, edges, ..Location::empty(Kind::Play) }
}
