//! Who wins from the root, and the winner's strategy: the lemmas that the root's lemma rests on.

use rustc_hash::FxHashMap;

use super::arena::Action as Effect;
use super::lattice::{Difference, Time, normal_limit, units};
use super::lemmas::{Reason, Status};
use super::search::Search;
use super::shelf::LemmaId;
use crate::base::budget::Budget;
use crate::base::graph;
use crate::base::number::Extended;
use crate::model::game::{LocationId, Player};
use crate::solver::strategy::{Action, Delay, Rule};
use crate::solver::winning::{Decided, StallingEdge, has_timeless_cycle};
use crate::symbolic::clock::{ClockSet, Constraint};
use crate::symbolic::formula::{Form, Inequality};

pub(crate) struct Decision {
    search: Search,
    winner: Player,
    p_below: Extended,
    /// The lemmas of the strategy, the oldest first.
    used: Vec<LemmaId>,
    /// The same by location.
    by_location: FxHashMap<LocationId, Vec<LemmaId>>,
    distances: std::cell::OnceCell<Vec<usize>>,
}

impl Decision {
    /// The search must have ended.
    pub(super) fn new(search: Search, p_below: Extended) -> Decision {
        let (lemmas, root) = (&search.lemmas, search.deciding_lemma());
        let premises = |id: usize| lemmas.all[id].reason.premises.iter().map(|(_, premise)| *premise as usize);
        let is_used = graph::reachable(lemmas.all.len(), root.map(|root| root as usize), premises);
        let used: Vec<LemmaId> = (0..).zip(is_used).filter(|(_, is_used)| *is_used).map(|(id, _)| id).collect();
        let mut by_location = FxHashMap::<LocationId, Vec<LemmaId>>::default();
        used.iter().for_each(|id| by_location.entry(lemmas[*id].location()).or_default().push(*id));
        Decision { winner: search.winner(), p_below, search, used, by_location, distances: Default::default() }
    }

    fn lemmas_of(&self, player: Player, location: LocationId) -> &[LemmaId] {
        self.by_location.get(&location).filter(|_| player == self.winner).map_or(&[], Vec::as_slice)
    }

    /// Each move of a proved lemma leads into one of a lower rank.
    fn rank(&self, id: LemmaId) -> u64 {
        let is_proved = self.search.lemmas[id].status == Status::Proved;
        if is_proved { self.used.partition_point(|other| *other < id) as u64 } else { 0 }
    }

    fn inequalities(&self, constraints: impl Iterator<Item = (usize, usize, Time)>) -> Vec<Inequality> {
        let arena = &self.search.arena;
        let inequality = |(left, right, limit): (usize, usize, Time)| {
            let ((bound, of_p), strict) = (arena.units.time(units(limit)), normal_limit(limit) % 2 != 0);
            Inequality {
                form: Form {
                    p: of_p,
                    ..Form::slack(&Constraint { left, right, strict, bound, of_p: 0 }, arena.clocks)
                },
                strict,
            }
        };
        // Of the bounds on one difference, the tightest is enough.
        let mut constraints: Vec<_> = constraints.filter(|(left, right, _)| left != right).collect();
        constraints.sort_unstable_by_key(|(left, right, limit)| (*left.min(right) > 0, *left, *right, *limit));
        constraints.dedup_by_key(|(left, right, _)| (*left, *right));
        constraints.into_iter().map(inequality).collect()
    }

    fn zone(&self, id: LemmaId) -> Vec<Inequality> {
        let lemma = &self.search.lemmas[id];
        let invariant = &self.search.arena.vertex(lemma.location()).0.invariant;
        self.inequalities(lemma.reason.zone.iter().chain(invariant).map(|bound| bound.parts()))
    }

    /// What Min does in one of her lemmas. One of Max names no move.
    fn rule(&self, id: LemmaId) -> Rule {
        let action = self.search.lemmas[id].reason.proposal.as_ref().map_or(Action::Pass, |(edge, due)| Action::Move {
            edge: *edge as usize,
            delay: Delay::Until(self.inequalities(due.iter().map(|bound| bound.parts()))),
        });
        Rule::new(self.zone(id), action)
    }

    /// The moves of a lemma in which time need not pass, if play goes on from there.
    fn stalling_edges(&self, id: LemmaId) -> Vec<StallingEdge> {
        let (arena, lemma) = (&self.search.arena, &self.search.lemmas[id]);
        let (timing, links) = arena.vertex(lemma.location());
        let is_obliged = links.iter().any(|link| arena.action(*link).obliges);
        let is_upper = |bound: &Difference| bound.left() != 0 && bound.right() == 0;
        let may_stall = |effect: &Effect| match effect.owner {
            Player::Min => timing.urgent || self.search.rules.window == 0,
            Player::Max => is_obliged && (timing.urgent || timing.invariant.iter().chain(&effect.guard).any(is_upper)),
        };
        let edge = |(edge, premise): &(u32, LemmaId)| {
            let effect = Some(arena.action(links[*edge as usize])).filter(|effect| may_stall(effect))?;
            let clocks = |test: &dyn Fn(usize, usize) -> bool| -> ClockSet {
                (1..=arena.clocks).filter(|clock| test(*clock, effect.sources[*clock].into())).collect()
            };
            let positive_lower_bounds = effect.guard.iter().filter(|bound| bound.left() == 0 && bound.constant() < 0);
            Some(StallingEdge {
                to: self.used.partition_point(|other| other < premise),
                waits_for: positive_lower_bounds.map(|bound| bound.right()).collect(),
                resets: clocks(&|_, source| source == 0),
                set: clocks(&|clock, _| effect.offsets.get(clock).is_some_and(|offset| *offset != 0)),
                renamed: clocks(&|clock, source| source != 0 && source != clock)
                    .iter()
                    .flat_map(|clock| [clock, effect.sources[clock].into()])
                    .collect(),
                kept: effect.sources.iter().map(|source| usize::from(*source)).collect(),
            })
        };
        lemma.reason.premises.iter().filter_map(edge).collect()
    }
}

impl Decided for Decision {
    fn holds(&self) -> bool {
        self.winner == Player::Min
    }

    fn p_below(&self) -> Extended {
        self.p_below.clone()
    }

    fn drifts(&self) -> bool {
        false
    }

    fn is_complete(&self) -> bool {
        false
    }

    fn claim(&self, id: LocationId) -> Option<Vec<Rule>> {
        let rule = |lemma: &LemmaId| Rule { stage: self.rank(*lemma), ..self.rule(*lemma) };
        Some(self.lemmas_of(self.winner, id).iter().map(rule).collect())
    }

    fn zones(&self, id: LocationId, _: &Budget) -> Vec<Vec<Inequality>> {
        self.lemmas_of(Player::Min, id).iter().map(|lemma| self.zone(*lemma)).collect()
    }

    fn rules_of_min(&self, id: LocationId, _: bool, _: &Budget) -> Vec<Rule> {
        self.lemmas_of(Player::Min, id).iter().map(|lemma| self.rule(*lemma)).collect()
    }

    fn rules_of_max(&self, id: LocationId, _: &Budget) -> Vec<Rule> {
        let Search { arena, lemmas, .. } = &self.search;
        let reasons = self.lemmas_of(Player::Max, id).iter().map(|lemma| &lemmas[*lemma].reason);
        let mut premises: Vec<_> = reasons.flat_map(|Reason { premises, .. }| premises).collect();
        premises.sort_unstable();
        premises.dedup();
        let rule = |(edge, premise): &(u32, LemmaId)| {
            let (timing, links) = arena.vertex(id);
            let effect = arena.action(links[*edge as usize]);
            let enabled = timing.invariant.iter().chain(&effect.guard).map(|bound| bound.parts());
            let when = self
                .inequalities(enabled.chain(lemmas[*premise].reason.zone.iter().map(|bound| effect.before(*bound))));
            Rule { stage: self.rank(*premise), ..Rule::new(when, Action::Fire { edge: *edge as usize }) }
        };
        premises.into_iter().map(rule).collect()
    }

    fn distance(&self, id: LocationId, _: &Budget) -> usize {
        let arena = &self.search.arena;
        let distances = self.distances.get_or_init(|| {
            let (entered, mut before) =
                (|| (0..arena.len()).filter_map(|id| Some((id, arena.entered(id)?))), vec![Vec::new(); arena.len()]);
            for (id, (_, links)) in entered() {
                links
                    .iter()
                    .filter(|link| (link.to as usize) < arena.len())
                    .for_each(|link| before[link.to as usize].push(id));
            }
            let goals = entered().filter(|(_, (timing, _))| !timing.goals.is_empty()).map(|(id, _)| id);
            graph::distances(arena.len(), goals, |id| before[id].iter().copied())
        });
        // A goal may lie beyond what the search has entered.
        distances.get(id).map_or(usize::MAX, |distance| *distance).min(usize::MAX - 1)
    }

    fn may_be_zeno(&self, budget: &Budget) -> bool {
        has_timeless_cycle(self.used.iter().map(|id| self.stalling_edges(*id)).collect(), budget)
    }
}
