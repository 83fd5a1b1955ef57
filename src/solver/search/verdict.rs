//! Whether some play with exact timing gets to a goal, or to a fault.

use super::beam::{FIRST_WIDTH, GROWTH};
use super::estimate::Estimate;
use super::factors::Factors;
use super::plan::Plan;
use super::refinement::Refinement;
use super::start::Start;
use super::successors::{Beam, Mode};
use super::zone_graph::{Manner, Outcome, zone_search};
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::techniques::Technique;
use crate::model::network::compact::Space;

/// The ticks of the first turn of the whole network: a millisecond or so. Each turn is twice the last.
const FIRST_TURN: u64 = 4000;
/// The projections, and the search by hulls, each get one part in so many of that.
const ABSTRACTION_SHARE: u64 = 4;
/// The most ticks for the analysis of the structure, which comes after the first turn.
const STRUCTURE_WORK: u64 = 100_000;

pub(crate) enum Finding {
    Goal(Plan),
    Fault(Plan),
    Nothing,
}

impl Start<'_> {
    /// A play to a goal, or one to a fault if that is met first. What is avoided is ignored, unless it fills a state.
    pub(crate) fn find_goal(&self) -> Result<Finding, Stop> {
        let (mut space, has) = (self.space()?, |technique| self.budget.uses(technique));
        let clocks = self.clocks(&space.units);
        let root = (self.state, &clocks[..]);
        let manner = Manner { seeks_goal: true, dives: has(Technique::DepthFirst), joins: false };
        let hull =
            || zone_search(space.with(space.commands.clone()), root, Manner { dives: false, joins: true, ..manner });
        let mut hull = has(Technique::Projection).then(hull);
        if space.reads_deadlock() {
            space.deny_guards();
        }
        let mut projection = has(Technique::Projection).then(|| Refinement::new(&space, root));
        let mut whole = zone_search(space, root, manner);
        let (mut turn, mut estimate, mut width, mut scheduled) = (FIRST_TURN, None, FIRST_WIDTH, 0);
        let structure_turn = if has(Technique::Whole) { 2 * FIRST_TURN } else { FIRST_TURN };
        loop {
            if let Some(projection) = &mut projection
                && projection.refutes(whole.space(), root, FIRST_TURN.max(turn / ABSTRACTION_SHARE), self.budget)?
            {
                return Ok(Finding::Nothing);
            }
            if turn == structure_turn && has(Technique::Estimates) {
                let analyse = |budget: &Budget| {
                    let (space, factors) = (whole.space(), Factors::new(whole.space(), self.state, budget)?);
                    Some(factors.may_hold(&space.commands.goal).then(|| Estimate::new(space, &factors, true, budget)))
                };
                match attempt(self.budget, STRUCTURE_WORK, |budget| Ok(analyse(budget)))?.flatten() {
                    Some(None) => return Ok(Finding::Nothing),
                    // A deadline for work that must be done is a question of scheduling.
                    found => estimate = found.flatten().filter(Estimate::has_deadline),
                }
            }
            while let Some(own) = estimate.as_ref().filter(|_| scheduled < 2 * turn) {
                let before = self.budget.work();
                let beam = Beam {
                    space: whole.space(),
                    estimate: own,
                    root,
                    stretch: 0,
                    mode: Mode::Exact,
                    budget: self.budget,
                };
                let pass = beam.run(width, i64::MAX, self.budget)?;
                (width, scheduled) = (width * GROWTH, scheduled + self.budget.work() - before);
                match pass.best {
                    // It counts strict bounds as met at their border, so the zones must confirm such a play.
                    Some(best) if best.touches_strict_bound => estimate = None,
                    Some(best) => return Ok(Finding::Goal(best.plan)),
                    None if pass.met_fault => estimate = None,
                    None if pass.unexplored == i64::MAX => return Ok(Finding::Nothing),
                    None => {}
                }
            }
            if let Some(outcome) = whole.advance(turn, self.budget)? {
                return self.finding(whole.space(), outcome);
            }
            match hull.as_mut().map_or(Ok(None), |hull| hull.advance(turn / ABSTRACTION_SHARE, self.budget))? {
                Some(Outcome::Exhausted) => return Ok(Finding::Nothing),
                Some(_) => hull = None,
                None => {}
            }
            turn = turn.saturating_mul(2);
        }
    }

    /// A play to a fault.
    pub(crate) fn find_fault(&self) -> Result<Finding, Stop> {
        let space = self.space()?;
        let (commands, watches) = (&space.commands, self.game.watch_may_fault());
        if commands.exceptions.is_empty() && !watches {
            return Ok(Finding::Nothing);
        }
        let clocks = self.clocks(&space.units);
        let mut search = zone_search(
            space,
            (self.state, &clocks),
            Manner { seeks_goal: false, dives: self.budget.uses(Technique::DepthFirst), joins: false },
        );
        let outcome = search.advance(u64::MAX, self.budget)?.unwrap_or(Outcome::Exhausted);
        self.finding(search.space(), outcome)
    }

    fn finding(&self, space: &Space, outcome: Outcome) -> Result<Finding, Stop> {
        Ok(match outcome {
            Outcome::Goal(path) => Finding::Goal(Plan::along(space, self.state, &path, self.budget)),
            Outcome::Fault(path) => Finding::Fault(Plan::along(space, self.state, &path, self.budget)),
            Outcome::Exhausted => Finding::Nothing,
        })
    }
}
