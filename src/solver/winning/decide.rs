//! Exploring and solving in turn, until the root is decided.

use rustc_hash::FxHashSet;

use super::attractor::Attractor;
use super::drift::{RESOLUTION, without_drifting};
use super::forward::{Exploration, Precision};
use super::greatest::{Candidates, Greatest, Sets};
use super::log::Log;
use super::order::Order;
use super::predecessors::Rules;
use crate::base::budget::Stop;
use crate::base::number::{Integer, Rational};
use crate::model::game::Perturbation;
use crate::model::query::Objective;
use crate::solver::problem::Problem;
use crate::symbolic::zone::{Federation, Zone, Zones};

use crate::base::tuning::winning::{BATCH_GROWTH, FIRST_BATCH, FIRST_DRIFT_CHECK, LAST_DRIFT_CHECK};

/// The sets of an objective on the part of the game that was explored.
pub(crate) struct Winning<N: Integer> {
    pub seen: Exploration<N>,
    pub sets: Sets<N>,
    pub(super) perturbation: Perturbation,
    pub(super) objective: Objective,
    pub(super) log: Option<Log<N>>,
    /// Whether some valuations were lost by drift.
    pub(super) drifts: bool,
}

/// A context for [`Winning::decide`].
pub(super) fn zones_for<'a>(problem: Problem<'a>, objective: Objective) -> Zones<'a> {
    let mut cx = problem.zones();
    if objective != Objective::Reach && problem.perturbation.drift > 0 {
        cx.scale = cx.scale * Rational::from(RESOLUTION);
    }
    cx
}

impl<N: Integer> Winning<N> {
    pub(super) fn new(seen: Exploration<N>, perturbation: &Perturbation, objective: Objective, logged: bool) -> Self {
        let (sets, log) = (Sets::default(), logged.then(Log::default));
        Winning { seen, sets, perturbation: perturbation.clone(), objective, log, drifts: false }
    }

    /// The whole sets from which Min reaches a goal, on a complete exploration.
    pub(crate) fn of_goals(
        cx: &mut Zones,
        mut seen: Exploration<N>,
        perturbation: &Perturbation,
    ) -> Result<Self, Stop> {
        seen.nodes.iter_mut().for_each(|node| node.grown = true);
        let mut this = Self::new(seen, perturbation, Objective::Reach, false);
        this.attract(cx, false)?;
        Ok(this)
    }

    /// Solves the game until the root is decided, if that is one configuration. Any other root needs the whole game.
    pub(super) fn decide(cx: &mut Zones, problem: Problem, objective: Objective, logged: bool) -> Result<Self, Stop> {
        let seen = Exploration::new(cx, problem, Precision::Zones);
        let mut this = Self::new(seen, problem.perturbation, objective, logged);
        let eager = problem.root.valuation.is_some();
        let whole = !eager || objective != Objective::Reach && problem.game.is_listed();
        let mut batch = if whole { usize::MAX } else { FIRST_BATCH };
        loop {
            let complete = this.seen.advance(cx, problem.game, batch)?;
            if this.solve_explored(cx, eager, complete)? {
                return Ok(this);
            }
            batch = this.next_batch(batch);
        }
    }

    /// Runs the backward pass on what has been explored, and says whether that settles the question.
    /// If it is `eager`, it stops as soon as the root is decided.
    pub(super) fn solve_explored(&mut self, cx: &mut Zones, eager: bool, complete: bool) -> Result<bool, Stop> {
        if self.objective == Objective::Reach {
            self.attract(cx, eager)?;
            return Ok(self.holds_at_root(cx) || complete);
        }
        if !self.descend(cx, eager)? && complete {
            return Err(Stop::Drift);
        }
        Ok(!self.holds_at_root(cx) || complete)
    }

    /// A least fixpoint goes on from the last batch, and a greatest one starts again, so its batches grow faster.
    pub(super) fn next_batch(&self, batch: usize) -> usize {
        batch.saturating_mul(if self.objective == Objective::Reach { 2 } else { BATCH_GROWTH })
    }

    /// Makes the next backward pass start from nothing, after one that was interrupted.
    pub(super) fn forget_sets(&mut self, logged: bool) {
        (self.sets, self.log) = (Sets::default(), logged.then(Log::default));
        self.seen.nodes.iter_mut().for_each(|node| node.grown = true);
    }

    pub(crate) fn holds_at_root(&self, cx: &mut Zones) -> bool {
        self.seen.has_root_in(cx, &self.sets)
    }

    pub(super) fn rules(&self) -> Rules<'_, N> {
        Rules { seen: &self.seen, perturbation: &self.perturbation, objective: Some(self.objective) }
    }

    /// Goes on with the least fixpoint from the nodes that have grown.
    fn attract(&mut self, cx: &mut Zones, eager: bool) -> Result<(), Stop> {
        self.sets.resize_with(self.seen.nodes.len(), Federation::default);
        if self.seen.nodes.iter().any(|node| node.location.has_goal()) {
            let stale = self.seen.nodes.iter_mut().map(|node| std::mem::take(&mut node.grown)).collect();
            let rules = Rules { seen: &self.seen, perturbation: &self.perturbation, objective: Some(self.objective) };
            let mut attractor = Attractor { rules, sets: &mut self.sets, allowed: None, log: self.log.as_mut() };
            attractor.run(cx, &Order::of(&self.seen, cx.budget), stale, eager)?;
        }
        Ok(())
    }

    /// The Büchi sets, which Min must visit infinitely often. There is one for `repeat`, and none for `keep`.
    pub(super) fn marks(&self, cx: &mut Zones) -> Vec<Sets<N>> {
        let marked =
            || self.seen.nodes.iter().map(|node| cx.union(node.location.live, node.location.marked())).collect();
        Vec::from_iter((self.objective == Objective::Repeat).then(marked))
    }

    /// Runs the greatest fixpoint from the top to its end, or if `eager` until the root is lost. Says whether it got there.
    fn descend(&mut self, cx: &mut Zones, eager: bool) -> Result<bool, Stop> {
        let (order, marks) = (Order::of(&self.seen, cx.budget), self.marks(cx));
        let (mut log, mut drifts) = (self.log.take().map(|_| Log::default()), false);
        let fixpoint = Greatest { rules: self.rules(), order: &order, marks: &marks };
        let mut candidates = fixpoint.everything(cx, log.as_mut());
        let (mut rounds, mut constants) = (0_u64, FxHashSet::default());
        let settled = loop {
            let shrunk = fixpoint.round(cx, &mut candidates, log.as_mut())?;
            if !shrunk || eager && !self.seen.has_root_in(cx, &candidates.sets) {
                break true;
            }
            rounds += 1;
            if self.perturbation.drift <= 0 || rounds < FIRST_DRIFT_CHECK || !rounds.is_power_of_two() {
                continue;
            }
            if let Some(sets) = without_drifting(cx, &fixpoint, &candidates.sets, rounds)? {
                (candidates, rounds, drifts) = (Candidates::within(sets), 0, true);
                constants.clear();
                continue;
            }
            let known = constants.len();
            let zones = candidates.sets.iter().flat_map(Federation::zones);
            constants.extend(zones.flat_map(Zone::finite_bounds).map(|(i, j, bound)| (i, j, bound.constant.clone())));
            if rounds >= LAST_DRIFT_CHECK && constants.len() == known {
                break false;
            }
        };
        (self.sets, self.log, self.drifts) = (candidates.sets, log, drifts);
        Ok(settled)
    }
}
