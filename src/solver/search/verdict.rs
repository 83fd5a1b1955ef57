//! Whether some play with exact timing reaches a goal, or a run-time error.
//!
//! Each method of [`GoalSearch`] is one engine. The planner lets them take turns.

use super::beam::Pass;
use super::estimate::Estimate;
use super::factors::Factors;
use super::plan::Plan;
use super::refinement::Refinement;
use super::start::Start;
use super::successors::{Beam, Mode};
use super::zone_graph::{Outcome, Variant, ZoneSearch, zone_search};
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::techniques::Technique;
use crate::base::tuning::search::{FIRST_WIDTH, VERDICT_ANALYSIS_WORK, WIDTH_GROWTH};
use crate::base::turn::{Cause, Turn};
use crate::model::network::compact::Space;

/// What a search has found, with the moves that lead there.
pub(crate) enum Finding {
    Goal(Plan),
    Fault(Plan),
    Nothing,
}

/// The search for a play to a goal, or to a run-time error if that is met first. What the query avoids is
/// ignored, unless it holds throughout a discrete state.
pub(crate) struct GoalSearch<'a> {
    start: Start<'a>,
    /// The initial clock values, from clock 0.
    clocks: Vec<i32>,
    zones: Box<dyn ZoneSearch<'a> + 'a>,
    hulls: Option<Box<dyn ZoneSearch<'a> + 'a>>,
    projection: Option<Refinement<'a>>,
    /// Lower bounds on the time to a goal, if the analysis of the structure has found a deadline.
    estimate: Option<Estimate>,
    /// The width of the next beam, and the ticks that all earlier ones took.
    width: usize,
    scheduled: u64,
}

impl<'a> GoalSearch<'a> {
    pub(crate) fn new(start: Start<'a>) -> Result<GoalSearch<'a>, Stop> {
        let (mut space, abstracts) = (start.space()?, start.budget.uses(Technique::Projection));
        let clocks = start.clocks(&space.units);
        let root = (start.state, &clocks[..]);
        let variant = Variant { seeks_goal: true, depth_first: start.budget.uses(Technique::DepthFirst), joins: false };
        let joining = Variant { depth_first: false, joins: true, ..variant };
        let hulls = abstracts.then(|| zone_search(space.with(space.commands.clone()), root, joining));
        if space.reads_deadlock() {
            space.deny_guards();
        }
        let projection = abstracts.then(|| Refinement::new(&space, root));
        let zones = zone_search(space, root, variant);
        start.budget.proceed()?;
        Ok(GoalSearch { start, clocks, zones, hulls, projection, estimate: None, width: FIRST_WIDTH, scheduled: 0 })
    }

    /// Tries to prove the goal unreachable in a projection on a few processes.
    pub(crate) fn project(&mut self, work: u64, budget: &Budget) -> Result<Turn<Finding>, Stop> {
        let (Some(projection), space) = (&mut self.projection, self.zones.space()) else { return Ok(Turn::Undecided) };
        if !space.commands.is_complete {
            let wide = Cause { why: "a move reads too many combinations of values", span: None };
            return Ok(Turn::Inapplicable(space.network.global_move().unwrap_or(wide)));
        }
        Ok(match projection.refutes(space, (self.start.state, &self.clocks), work, budget)? {
            true => Turn::Decided(Finding::Nothing),
            false if projection.is_exhausted() => Turn::Undecided,
            false => Turn::Unfinished,
        })
    }

    /// Tries to prove that two facts of the goal never hold together. It also prepares [`GoalSearch::schedule`].
    pub(crate) fn exclude(&mut self, budget: &Budget) -> Result<Turn<Finding>, Stop> {
        let space = self.zones.space();
        let analyse = |budget: &Budget| {
            let factors = Factors::new(space, self.start.state, budget)?;
            Some(factors.may_hold(&space.commands.goal).then(|| Estimate::new(space, &factors, true, budget)))
        };
        match attempt(budget, VERDICT_ANALYSIS_WORK, |budget| Ok(analyse(budget)))?.flatten() {
            Some(None) => return Ok(Turn::Decided(Finding::Nothing)),
            found => self.estimate = found.flatten().filter(Estimate::has_deadline),
        }
        Ok(Turn::Undecided)
    }

    /// Treats work that must be done by a deadline as a scheduling problem. It runs ever wider beams until they
    /// have taken `total` ticks in all turns together.
    pub(crate) fn schedule(&mut self, total: u64, budget: &Budget) -> Result<Turn<Finding>, Stop> {
        let Some(estimate) = &self.estimate else { return Ok(Turn::Undecided) };
        let (space, root) = (self.zones.space(), (self.start.state, &self.clocks[..]));
        while self.scheduled < total {
            let before = budget.work();
            let beam = Beam { space, estimate, root, stretch: 0, mode: Mode::Exact, budget };
            let Pass { best, met_fault, unexplored, .. } = beam.run(self.width, i64::MAX, budget)?;
            self.width = self.width.saturating_mul(WIDTH_GROWTH);
            self.scheduled += budget.work() - before;
            match best {
                // The beam counts a strict bound as met at its border, so the zone graph must confirm such a play.
                Some(best) if best.touches_strict_bound => return Ok(Turn::Undecided),
                Some(best) => return Ok(Turn::Decided(Finding::Goal(best.plan))),
                None if met_fault => return Ok(Turn::Undecided),
                None if unexplored == i64::MAX => return Ok(Turn::Decided(Finding::Nothing)),
                None => {}
            }
        }
        Ok(Turn::Unfinished)
    }

    /// Explores the zone graph, which decides the question in the end.
    pub(crate) fn explore(&mut self, work: u64, budget: &Budget) -> Result<Turn<Finding>, Stop> {
        let outcome = self.zones.advance(work, budget)?;
        Ok(outcome.map_or(Turn::Unfinished, |outcome| Turn::Decided(self.start.finding(self.zones.space(), outcome))))
    }

    /// Explores with one convex hull for each discrete state (Daws and Tripakis, TACAS 1998). That can only prove
    /// the goal unreachable.
    pub(crate) fn explore_hulls(&mut self, work: u64, budget: &Budget) -> Result<Turn<Finding>, Stop> {
        let Some(hulls) = &mut self.hulls else { return Ok(Turn::Undecided) };
        Ok(match hulls.advance(work, budget)? {
            Some(Outcome::Exhausted) => Turn::Decided(Finding::Nothing),
            Some(_) => {
                self.hulls = None;
                Turn::Undecided
            }
            None => Turn::Unfinished,
        })
    }
}

impl Start<'_> {
    /// Looks for a play to a run-time error.
    pub(crate) fn find_fault(&self) -> Result<Finding, Stop> {
        let space = self.space()?;
        if space.commands.exceptions.is_empty() && !self.game.watch_may_fault() {
            return Ok(Finding::Nothing);
        }
        let clocks = self.clocks(&space.units);
        let variant = Variant { seeks_goal: false, depth_first: self.budget.uses(Technique::DepthFirst), joins: false };
        let mut search = zone_search(space, (self.state, &clocks), variant);
        let outcome = search.advance(u64::MAX, self.budget)?.unwrap_or(Outcome::Exhausted);
        Ok(self.finding(search.space(), outcome))
    }

    fn finding(&self, space: &Space, outcome: Outcome) -> Finding {
        match outcome {
            Outcome::Goal(path) => Finding::Goal(Plan::along(space, self.state, &path, self.budget)),
            Outcome::Fault(path) => Finding::Fault(Plan::along(space, self.state, &path, self.budget)),
            Outcome::Exhausted => Finding::Nothing,
        }
    }
}
