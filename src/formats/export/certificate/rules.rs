//! The rules of the game, written from the model alone. A reader must trust this part.

use super::smt::{FALSE, Script, Symbol, TRUE, and, below, fold, implies, not, number, or, sum};
use super::symbols::Symbols;
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::model::game::{Edge, Game, Kind, Location, LocationId, Perturbation, Player};
use crate::model::query::Objective;
use crate::symbolic::clock::Constraint;
use crate::symbolic::formula::Form;

const GUIDE: &str = "\
PART 1: THE RULES

A parameter that starts with $ is a clock when the location is entered, and t is the time since.
Min proposes an edge e and a delay d, or with e = -1 nothing. Max answers: he makes an edge fire, or
waits until play ends. Each location has these definitions, which also take its clocks:

  invariant       The clocks are within its invariant. If not, Min has lost.
  playing t       No goal, and nothing that Min must avoid, has been met up to time t.
  legal e d       Min may propose this.
  may wait e d    Max may answer by waiting.
  wait wins e w   If he does, Min has won. Where weights count, the rest weighs at most w.

Each edge, numbered within its location, has these:

  enabled t       Its guard holds at t, and the invariants before and after it.
  fires e d t     Max may answer by making it fire at t: his own, or hers after a stretch.
  lands t         The invariant after it holds. Only an excessive stretch can break that, and Min loses.
  weight t        What the delay and the edge weigh.
  $x t            The clock after it. One that is not read before its next reset is left out.

Play ends in the first zone that time meets. A zone is `ahead` if some delay leads into it, and `from`
is the infimum of those delays. Max is `obliged` if Min can make him move by proposing nothing.";

pub(super) struct Rules<'a> {
    pub symbols: &'a Symbols<'a>,
    pub perturbation: &'a Perturbation,
    pub objective: Objective,
    pub weighted: bool,
}

/// Where play ends, with the final weight if that is a goal.
pub(super) type End = (Vec<Constraint>, Option<Form>);

pub(super) fn ends(location: &Location, clocks: usize) -> Vec<End> {
    let mut goals = location.goals().to_vec();
    if location.kind == Kind::Target && goals.is_empty() {
        goals.push((Vec::new(), Form::constant(clocks, Rational::ZERO)));
    }
    let goals = goals.into_iter().map(|(zone, weight)| ([zone, location.invariant.clone()].concat(), Some(weight)));
    goals.chain(location.avoid().iter().map(|zone| (zone.clone(), None))).collect()
}

fn is_lower(bound: &&Constraint) -> bool {
    bound.left == 0 && bound.right != 0
}

fn is_upper(bound: &&Constraint) -> bool {
    bound.left != 0 && bound.right == 0
}

impl Rules<'_> {
    pub(super) fn write(&self, script: &mut Script, budget: &Budget) {
        script.explain(GUIDE);
        script.line("");

        if self.perturbation.drift == 0 {
            script.function(&Symbol::plain("p"), &[], &number(&self.perturbation.base));
        } else {
            script.declare("p");
        }
        script.function(&Symbol::plain("greatest"), &["a", "b"], "(ite (< a b) b a)");
        for &id in &self.symbols.listed {
            let location = self.symbols.game.location(id);
            budget.tick(1 + location.edges.len() as u64);
            self.location(script, id, &location);
        }
    }

    /// The constraint holds, after the delay if there is one.
    fn holds(&self, bound: &Constraint, delay: Option<&str>) -> String {
        let name = |clock: usize| self.symbols.clock(clock);
        let later = |clock: usize| delay.map_or(name(clock).to_owned(), |t| format!("(+ {} {t})", name(clock)));
        match (bound.left, bound.right) {
            (left, right) if left == right => {
                (bound.bound.is_positive() || !bound.strict && bound.bound.is_zero()).to_string()
            }
            (left, 0) => below(&later(left), &number(&bound.bound), bound.strict),
            (0, right) => below(&number(&-&bound.bound), &later(right), bound.strict),
            (left, right) => below(&format!("(- {} {})", name(left), name(right)), &number(&bound.bound), bound.strict),
        }
    }

    fn all<'c>(&self, bounds: impl IntoIterator<Item = &'c Constraint>, delay: Option<&str>) -> String {
        and(bounds.into_iter().map(|bound| self.holds(bound, delay)))
    }

    /// Some delay leads into the zone: no upper bound is passed now, or before a lower bound is met.
    fn ahead(&self, location: &Location, zone: &[Constraint]) -> String {
        if location.urgent {
            return self.all(zone, None);
        }
        let in_order = |upper: &Constraint, lower: &Constraint| {
            let (strict, bound) = (upper.strict || lower.strict, &upper.bound + &lower.bound);
            self.holds(&Constraint { left: upper.left, right: lower.right, strict, bound, of_p: 0 }, None)
        };
        let uppers = zone.iter().filter(is_upper);
        let pairs = uppers.flat_map(|upper| zone.iter().filter(is_lower).map(move |lower| in_order(upper, lower)));
        and(zone.iter().filter(|bound| !is_lower(bound)).map(|bound| self.holds(bound, None)).chain(pairs))
    }

    /// The delay after which a bound on one clock is met.
    fn meeting(&self, bound: &Constraint) -> String {
        let limit = if bound.left == 0 { -&bound.bound } else { bound.bound.clone() };
        sum([(-Rational::ONE, self.symbols.clock(bound.left.max(bound.right)))], &limit)
    }

    fn location(&self, script: &mut Script, id: LocationId, location: &Location) {
        let (game, name) = (self.symbols.game, |what: &str| self.symbols.of(id, what));
        let kind = match location.kind {
            Kind::Target => ", a target",
            _ if location.urgent => ", urgent",
            _ => "",
        };
        script.line("");
        script.comment(&format!("Location {}{kind}", game.name(id, None)));
        script.predicate(&name("invariant"), &[], &self.all(&location.invariant, None));
        let ends = ends(location, game.clocks());
        let zone = |index: usize, what: &str| self.symbols.of_zone(id, index, what);
        for (index, (bounds, weight)) in ends.iter().enumerate() {
            let role = if weight.is_some() { "a goal" } else { "to be avoided" };
            script.comment(&format!("Zone {index} is {role}: {}", game.network.constraints_text(bounds)));
            script.predicate(&zone(index, "ahead"), &[], &self.ahead(location, bounds));
            let lower = || bounds.iter().filter(is_lower).filter(|_| !location.urgent);
            let from = fold("greatest", ["0".to_owned()].into_iter().chain(lower().map(|bound| self.meeting(bound))));
            script.function(&zone(index, "from"), &[], &from.unwrap_or_default());
            script.predicate(
                &zone(index, "met by"),
                &["t"],
                &and([zone(index, "ahead").at(&[]), self.all(lower(), Some("t"))]),
            );
        }
        let met = (0..ends.len()).map(|index| zone(index, "met by").at(&["t"]));
        script.predicate(&name("playing"), &["t"], &not(&or(met)));

        let latest = if location.urgent || self.perturbation.is_exact() { "d" } else { "(+ d (* 2 p))" };
        for (index, edge) in location.edges.iter().enumerate() {
            self.edge(script, id, location, (index, edge), latest);
        }
        let proposals = location.edges_of(Player::Min).map(|(index, _)| {
            let enabled = |at: &str| self.symbols.of_edge(id, index, "enabled").at(&[at]);
            let still = if self.perturbation.excessive { TRUE.to_owned() } else { enabled(latest) };
            and([format!("(= e {index})"), enabled("d"), still, name("playing").at(&["d"])])
        });
        script.comment("What Min may propose, and what comes of waiting");
        script.predicate(&name("legal"), &["e", "d"], &or(["(= e (- 1))".to_owned()].into_iter().chain(proposals)));
        self.waiting(script, id, location, &ends, latest);
    }

    /// `latest` is the end of the longest stretch.
    fn edge(&self, script: &mut Script, id: LocationId, location: &Location, edge: (usize, &Edge), latest: &str) {
        let (game, (index, edge)) = (self.symbols.game, edge);
        let name = |what: &str| self.symbols.of_edge(id, index, what);
        script.comment(&format!("Edge #{index}, {}'s: {}", edge.owner, game.edge_label(id, index)));
        let delay = if location.urgent { "(= t 0)" } else { "(<= 0 t)" };
        let guard = location.enabling(edge).map(|bound| self.holds(bound, Some("t")));
        script.predicate(&name("enabled"), &["t"], &and([delay.to_owned()].into_iter().chain(guard)));
        let allowed = match edge.owner {
            Player::Min => [format!("(= e {index})"), format!("(<= d t {latest})")],
            Player::Max => [name("enabled").at(&["t"]), format!("(or (= e (- 1)) (<= t {latest}))")],
        };
        let playing = self.symbols.of(id, "playing").at(&["t"]);
        script.predicate(&name("fires"), &["e", "d", "t"], &and(allowed.into_iter().chain([playing])));
        if self.perturbation.overshoots(location, edge) {
            let after: Vec<_> = game.location(edge.to).invariant.iter().map(|bound| edge.unreset(bound)).collect();
            script.predicate(&name("lands"), &["t"], &self.all(&after, Some("t")));
        }
        if self.weighted {
            script.function(&name("weight"), &["t"], &sum([(location.rate.clone(), "t")], &edge.weight));
        }
        for clock in self.symbols.read(edge.to) {
            let value = match edge.resets.contains(clock) {
                true => number(&edge.offset_of(clock)),
                false => format!("(+ {} t)", self.symbols.clock(clock)),
            };
            script.function(&self.symbols.after(id, index, clock), &["t"], &value);
        }
    }

    fn waiting(&self, script: &mut Script, id: LocationId, location: &Location, ends: &[End], latest: &str) {
        let name = |what: &str| self.symbols.of(id, what);
        let zone = |index: usize, what: &str| self.symbols.of_zone(id, index, what);
        let his = || location.edges_of(Player::Max).map(|(_, edge)| (edge, location.enabling(edge).cloned()));
        let obliging = his().filter(|(edge, _)| edge.obliges);
        let obliged = or(obliging.map(|(_, guard)| self.ahead(location, &guard.collect::<Vec<_>>())));
        script.predicate(&name("obliged"), &[], &obliged);
        // Though obliged, he may wait for a moment at which he could move, and play may have ended by then.
        let late = ends.iter().enumerate().filter(|_| obliged != FALSE).map(|(index, (bounds, _))| {
            let lower = bounds.iter().filter(is_lower).cloned();
            let edges = his().map(|(_, guard)| self.ahead(location, &guard.chain(lower.clone()).collect::<Vec<_>>()));
            and([zone(index, "ahead").at(&[]), or(edges)])
        });
        let idle = or([not(&name("obliged").at(&[]))].into_iter().chain(late));
        let stretched = not(&name("playing").at(&[latest]));
        script.predicate(&name("may wait"), &["e", "d"], &format!("(ite (= e (- 1)) {idle} {stretched})"));

        let goals = ends.iter().enumerate().filter_map(|(index, (_, weight))| {
            let (weight, from) = (weight.as_ref()?, zone(index, "from").at(&[]));
            let others = (0..ends.len()).filter(|other| *other != index);
            let first = others.map(|other| not(&zone(other, "met by").at(&[&from])));
            let terms = self.symbols.terms(weight, "p").chain([(&location.rate + weight.speed(), from.as_str())]);
            let cheap = self.weighted.then(|| below(&sum(terms, &weight.constant), "w", false));
            Some(and([zone(index, "ahead").at(&[])].into_iter().chain(first).chain(cheap)))
        });
        let safe = and(["(= e (- 1))".to_owned(), self.safe_for_good(location, ends)]);
        script.predicate(&name("wait wins"), &["e", "w"], &or(goals.chain([safe])));
    }

    /// Min wins though nobody moves and no goal is met: time passes for ever, or stops where that counts.
    fn safe_for_good(&self, location: &Location, ends: &[End]) -> String {
        let within = |zone: &[Constraint]| self.ahead(location, &[zone, &location.invariant].concat());
        let deadlines = || location.invariant.iter().filter(is_upper);
        // The zone lasts until time stops, if each of its upper bounds comes no sooner than some deadline.
        let to_the_end = |zone: &Vec<Constraint>| {
            let outlasts = |upper: &Constraint| {
                let sooner = |deadline: &Constraint| {
                    below(&self.meeting(deadline), &self.meeting(upper), upper.strict && !deadline.strict)
                };
                or(deadlines().map(sooner))
            };
            and([
                within(zone),
                implies(&(!location.urgent).to_string(), &and(zone.iter().filter(is_upper).map(outlasts))),
            ])
        };
        let counts = match self.objective {
            Objective::Keep | Objective::KeepOrStop if !location.urgent && deadlines().next().is_none() => {
                TRUE.to_owned()
            }
            Objective::KeepOrStop if location.kind != Kind::Fault => {
                not(&or(location.compelled().iter().map(to_the_end)))
            }
            _ => FALSE.to_owned(),
        };
        and([counts, not(&or(ends.iter().map(|(zone, _)| within(zone))))])
    }
}
