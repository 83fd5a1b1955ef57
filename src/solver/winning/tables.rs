//! Strategies that only have to win, as tables of zones. They are made for one location at a time.

use std::cell::{OnceCell, RefCell};

use super::decide::Winning;
use super::predecessors::{Choice, NodeGame};
use super::zeno::may_be_zeno;
use crate::base::budget::{Budget, Stop, unless_overflow};
use crate::base::graph;
use crate::base::number::{Extended, Horizon, Integer, Rational};
use crate::model::game::LocationId;
use crate::solver::strategy::{Action, Delay, Rule};
use crate::symbolic::formula::Inequality;
use crate::symbolic::zone::{Federation, Zone, Zones};

/// An objective, decided at the root.
pub(crate) trait Decided {
    fn holds(&self) -> bool;
    /// The verdict, and every rule that has been read so far, is right while the infinitesimal is below this.
    fn p_below(&self) -> Extended;
    /// Whether a loop loses some slack on every iteration.
    fn drifts(&self) -> bool;
    /// Whether the sets hold every reachable valuation that wins, and the rules every move that does. If not, there
    /// are only the winner's, as far as play can get while the winner follows them.
    fn is_complete(&self) -> bool;
    /// The winner's rules with their ranks, as a certificate states them, if they can be had without solving again.
    fn claim(&self, _: LocationId) -> Option<Vec<Rule>> {
        None
    }
    /// The winning valuations of a location.
    fn zones(&self, id: LocationId, budget: &Budget) -> Vec<Vec<Inequality>>;
    /// Min's rules. For `keep` she may follow any that applies, and otherwise must follow the first. Without a log
    /// there are only those for `keep`. With `lasts`, they go on with rules for lost valuations, which put off the loss
    /// for as long as possible.
    fn rules_of_min(&self, id: LocationId, lasts: bool, budget: &Budget) -> Vec<Rule>;
    /// Max's rules, of which he follows one of the lowest stage. Without a log they only serve against `reach`.
    fn rules_of_max(&self, id: LocationId, budget: &Budget) -> Vec<Rule>;
    /// The fewest moves from the location to a goal or a mark, whatever the clocks are.
    fn distance(&self, id: LocationId, budget: &Budget) -> usize;
    /// False if time passes on every cycle that Min can be driven round.
    fn may_be_zeno(&self, budget: &Budget) -> bool;
}

pub(super) struct Outcome<N: Integer> {
    winning: Winning<N>,
    holds: bool,
    clocks: usize,
    scale: Rational,
    horizon: RefCell<Horizon>,
    distances: OnceCell<Vec<usize>>,
}

impl<N: Integer> Outcome<N> {
    pub(super) fn new(cx: &mut Zones, winning: Winning<N>, clocks: usize) -> Self {
        let holds = winning.holds_at_root(cx);
        let (scale, horizon) = (cx.scale.clone(), cx.horizon.clone().into());
        Outcome { winning, holds, clocks, scale, horizon, distances: OnceCell::new() }
    }

    fn in_node<T>(&self, id: LocationId, budget: &Budget, work: impl FnOnce(&mut Zones, usize) -> Vec<T>) -> Vec<T> {
        let Some(here) = self.winning.seen.node_of(id) else { return Vec::new() };
        let cx = &mut Zones::new(budget, self.scale.clone());
        // The sets fit machine integers, so only absurd constants can make a table of them overflow.
        let Some(found) = unless_overflow(|| work(cx, here)) else {
            budget.fail(Stop::too_large("a number is too large"));
            return Vec::new();
        };
        self.horizon.borrow_mut().absorb(&cx.horizon);
        found
    }

    fn plain(&self, cx: &mut Zones, here: usize, zone: &Zone<N>) -> Vec<Inequality> {
        zone.inequalities(cx, self.winning.seen.nodes[here].location.live, self.clocks)
    }

    fn choices(&self, cx: &mut Zones, here: usize, lasts: bool) -> Vec<Choice<N>> {
        let Winning { sets, objective, log, .. } = &self.winning;
        if !lasts && objective.is_safety() {
            return NodeGame::new(cx, self.winning.rules(), here, sets).map_or(Vec::new(), |game| game.choices(cx));
        }
        let Some((log, logged)) = log.as_ref().and_then(|log| Some((log, log.choices.get(here)?))) else {
            return Vec::new();
        };
        let rounds = logged.chunk_by(|a, b| a.0 == b.0).rev().filter(|round| lasts || round[0].0 == log.round);
        let (mut covered, mut choices) = (Federation::default(), Vec::new());
        for (_, choice) in rounds.flatten() {
            if !covered.covers(cx, &choice.when) {
                covered.add(cx, choice.when.clone());
                choices.push(choice.clone());
            }
        }
        choices
    }

    /// The sets of a node, each smaller than the one before, with their ranks.
    fn levels(&self, here: usize) -> Vec<(u64, &Federation<N>)> {
        match self.winning.log.as_ref().and_then(|log| log.levels.get(here)) {
            Some(levels) => levels.iter().map(|(rank, set)| (*rank, set)).collect(),
            None => vec![(0, &self.winning.sets[here])],
        }
    }
}

impl<N: Integer> Decided for Outcome<N> {
    fn holds(&self) -> bool {
        self.holds
    }

    fn p_below(&self) -> Extended {
        self.horizon.borrow().value().map(|bound| bound / &self.scale)
    }

    fn drifts(&self) -> bool {
        self.winning.drifts
    }

    fn is_complete(&self) -> bool {
        true
    }

    fn zones(&self, id: LocationId, budget: &Budget) -> Vec<Vec<Inequality>> {
        self.in_node(id, budget, |cx, here| {
            self.winning.sets[here].clone().merged(cx).into_iter().map(|zone| self.plain(cx, here, &zone)).collect()
        })
    }

    fn rules_of_min(&self, id: LocationId, lasts: bool, budget: &Budget) -> Vec<Rule> {
        self.in_node(id, budget, |cx, here| {
            let choices = self.choices(cx, here, lasts);
            let rule = |Choice { when, proposal }: Choice<N>| {
                let action = proposal.map_or(Action::Pass, |(edge, due)| {
                    // A bound that holds after any delay need not be stated.
                    let (faces, later) = (due.essential_bounds(cx), when.clone().future());
                    let rows = self.plain(cx, here, &due).into_iter().zip(faces);
                    let until = rows.filter(|(_, (i, j))| due.at(*i, *j).is_below(cx, later.at(*i, *j)));
                    Action::Move { edge, delay: Delay::Until(until.map(|(row, _)| row).collect()) }
                });
                Rule::new(self.plain(cx, here, &when), action)
            };
            choices.into_iter().map(rule).collect()
        })
    }

    fn rules_of_max(&self, id: LocationId, budget: &Budget) -> Vec<Rule> {
        self.in_node(id, budget, |cx, here| {
            let (seen, mut rules) = (&self.winning.seen, Vec::new());
            let (node, location) = (&seen.nodes[here], &seen.nodes[here].location);
            let Some(domain) = node.domain(cx) else { return rules };
            for (index, edge) in location.edges.iter().enumerate() {
                let enabled = cx.restrict(domain.clone(), location.live, &edge.guard);
                let Some((enabled, next)) = enabled.zip(node.successors[index]) else { continue };
                let firing =
                    if self.winning.perturbation.overshoots(location, edge) { enabled.future() } else { enabled };
                let transition = edge.transition(cx, location.live, seen.nodes[next as usize].location.live);
                let mut open = Federation::from(firing.clone());
                for (rank, set) in self.levels(next as usize) {
                    let still_open = transition.preimages(cx, &firing, set);
                    for zone in open.minus(cx, &still_open).merged(cx) {
                        rules.push(Rule {
                            stage: rank,
                            ..Rule::new(self.plain(cx, here, &zone), Action::Fire { edge: index })
                        });
                    }
                    open = still_open;
                }
            }
            rules
        })
    }

    fn distance(&self, id: LocationId, budget: &Budget) -> usize {
        let seen = &self.winning.seen;
        let distances = self.distances.get_or_init(|| {
            let before = seen.predecessors(budget);
            let is_wanted = |here: &usize| {
                let location = &seen.nodes[*here].location;
                location.has_goal() || !location.marked().is_empty()
            };
            graph::distances(before.len(), (0..before.len()).filter(is_wanted), |here| before[here].iter().copied())
        });
        seen.node_of(id).map_or(usize::MAX, |here| distances[here])
    }

    fn may_be_zeno(&self, budget: &Budget) -> bool {
        may_be_zeno(&self.winning, budget)
    }
}
