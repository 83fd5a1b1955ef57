//! Bounds on the value at the root, from ever wider passes of the beam.
//!
//! The passes give lower bounds, and plans. An upper bound comes only from checking a plan in the real game.

use super::beam::Schedule;
use super::estimate::Estimate;
use super::factors::Factors;
use super::plan::{Plan, Planned, Restriction};
use super::slow_opponent::against_slow_opponent;
use super::start::Start;
use super::successors::{Beam, Mode};
use crate::base::budget::{Stop, attempt, charged};
use crate::base::number::{Extended, Rational};
use crate::base::techniques::Technique;
use crate::base::tuning::search::{CHECKING_WORK, FIRST_WIDTH, HOPELESS_WIDTH, VALUE_ANALYSIS_WORK, WIDTH_GROWTH};
use crate::model::game::{Perturbation, Player};
use crate::model::network::compact::{Clause, Space, Units};
use crate::model::network::{Prices, Reduction};
use crate::model::query::Objective;
use crate::solver::play::Referee;
use crate::solver::problem::Problem;
use crate::solver::trace::Move;
use crate::solver::value::{self, Bounds, Request};
use crate::symbolic::formula::Law;

/// The ticks that the search may take: `promising` while it can be expected to close the bounds, and else `doubtful`.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub promising: u64,
    pub doubtful: u64,
}

/// A plan, and what Min is proved to achieve by keeping to it.
#[derive(Clone)]
pub(crate) struct CheckedPlan {
    pub moves: Plan,
    pub weight: Law,
    pub p_below: Extended,
}

/// The bounds and the plan found so far. They are right even if a limit ends the search.
pub(crate) struct Incumbent<'a> {
    pub bounds: &'a mut Bounds,
    /// The best plan so far.
    pub plan: &'a mut Option<CheckedPlan>,
    pub enough: &'a dyn Fn(&Bounds) -> bool,
}

impl Start<'_> {
    /// Tightens the bounds until they are enough, or the effort is spent, or the optimum for one player is found.
    pub(crate) fn optimise(&self, prices: &Prices, effort: Effort, found: &mut Incumbent) -> Result<(), Stop> {
        let (mut space, budget) = (self.priced_space(prices)?, self.budget);
        if space.reads_deadlock() {
            return Err(Stop::Inapplicable("the goal reads `deadlock`"));
        }
        let may_be_reset = |clock: usize| !space.commands.is_complete || space.commands.reset_clocks().contains(clock);
        if prices.timers.iter().any(|(clock, _)| may_be_reset(*clock)) {
            return Err(Stop::Inapplicable("the final weight reads a clock that may be reset"));
        }
        let has_opponent = self.game.network.edges.iter().any(|edge| edge.owner == Player::Max);
        let analyse = |space: &Space| {
            attempt(budget, VALUE_ANALYSIS_WORK, |budget| {
                let factors = Factors::new(space, self.state, budget);
                Ok(factors.and_then(|factors| against_slow_opponent(&space.commands, &factors, budget)))
            })
        };
        let late = if has_opponent { analyse(&space)?.flatten() } else { None };
        let mut is_promising = !has_opponent || late.is_some();
        if let Some(commands) = late {
            space = space.with(commands);
            space.set_lu_bounds(|bounds| bounds.lower = bounds.lower.max(bounds.upper));
        }
        let analyse = || {
            attempt(budget, VALUE_ANALYSIS_WORK, |budget| {
                let factors = Factors::new(&space, self.state, budget);
                Ok(factors.map(|factors| Estimate::new(&space, &factors, prices.goals_weigh_alike, budget)))
            })
        };
        let estimate = &if budget.uses(Technique::Estimates) { analyse()?.flatten() } else { None }.unwrap_or_default();
        let (units, clocks) = (&space.units, self.clocks(&space.units));
        let stretch = if self.perturbation.excessive || self.perturbation.drift < 0 {
            0
        } else {
            units.time(&self.perturbation.window())
        };
        let beam = |mode: Mode| Beam {
            space: &space,
            estimate,
            root: (self.state, &clocks),
            stretch,
            mode,
            budget: self.budget,
        };
        let reset = space.commands.reset_clocks();
        let relaxes = space.commands.is_complete && reset.without(space.bounded_above()) != reset;
        // The cost of the best play so far, and that of the best relaxed play as long as a better one may be left.
        let (mut best, mut relaxed) = (i64::MAX, relaxes.then_some(i64::MAX));
        let mut lower = 0;
        for width in std::iter::successors(Some(FIRST_WIDTH), |width| width.checked_mul(WIDTH_GROWTH)) {
            for mode in [Mode::Greedy, Mode::Relaxed, Mode::Exact] {
                let allowed =
                    (if is_promising { effort.promising } else { effort.doubtful }).saturating_sub(budget.work());
                let cost = match mode {
                    Mode::Greedy if !relaxes => continue,
                    Mode::Relaxed if relaxed.is_none() => continue,
                    Mode::Relaxed => best.min(relaxed.unwrap_or(best)),
                    _ => best,
                };
                // While the relaxed search may still close the gap, the exact one is kept narrow.
                let width = if mode == Mode::Exact && relaxed.is_some() {
                    width.div_ceil(WIDTH_GROWTH * WIDTH_GROWTH).max(2)
                } else {
                    width
                };
                let pass = charged(budget, allowed, |slice| beam(mode).run(width, cost, slice))?;
                let Some(pass) = pass.filter(|pass| !pass.met_fault) else { return Ok(()) };
                let cost = pass.best.as_ref().map_or(cost, |schedule| schedule.cost);
                match (mode, pass.best) {
                    (Mode::Relaxed, _) => relaxed = (pass.unexplored < cost).then_some(cost),
                    (_, Some(schedule)) => {
                        best = cost;
                        self.check(
                            schedule,
                            units,
                            (has_opponent, allowed.max(effort.doubtful).min(budget.work() + CHECKING_WORK)),
                            found,
                        )?;
                    }
                    _ => {}
                }
                if mode != Mode::Greedy {
                    lower = lower.max(pass.unexplored.min(cost));
                    is_promising &= !pass.skipped_delays || width < HOPELESS_WIDTH;
                }
                found.raise(self.value_of(lower, prices, units));
                budget.report_bounds(&found.bounds.lower.value, &found.bounds.upper.value);
                if lower >= best || found.bounds.lower.value == found.bounds.upper.value || (found.enough)(found.bounds)
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn value_of(&self, cost: i64, prices: &Prices, units: &Units) -> Extended {
        let start = prices
            .timers
            .iter()
            .zip(self.root.valuation.iter().cycle())
            .map(|((clock, price), at)| price * &at.0[*clock]);
        let paid = units.weight.as_ref().filter(|_| cost < i64::MAX).map(|unit| Rational::from(cost) / unit);
        paid.map_or(Extended::PosInf, |paid| (paid + start.sum::<Rational>()).into())
    }

    /// The network in the coarsest unit of time that keeps its constants whole.
    fn priced_space(&self, prices: &Prices) -> Result<Space<'_>, Stop> {
        let space = |time: Rational| {
            let weight = &prices.unit * Rational::whole(time.numerator().clone());
            let mut space =
                Space::new(self.game, self.reduction, Units::new(time, Some(weight), self.budget), self.budget)?;
            // The estimates hold only for states that are reachable from the root, and the representative of a class of
            // symmetric states may not be.
            space.reduction = None::<&Reduction>;
            let mut commands = space.commands.clone();
            commands.clauses.push(Clause {
                rate: space.units.rate(&prices.timers.iter().map(|timer| timer.1.clone()).sum()),
                ..Clause::default()
            });
            Ok(space.with(commands))
        };
        let fine = space(self.problem().zones().scale)?;
        let constants = fine
            .commands
            .constants()
            .chain(self.clocks(&fine.units))
            .chain([fine.units.time(&self.perturbation.window())]);
        let unit = constants.fold(Rational::ZERO, |unit, constant| unit.gcd(&i64::from(constant).into()));
        Ok(if fine.commands.is_complete && !self.game.watches_clocks() && unit > Rational::ONE {
            space(&fine.units.time / unit)?
        } else {
            fine
        })
    }

    /// Lowers the upper bound to what Min achieves by keeping to the plan.
    fn check(
        &self,
        schedule: Schedule,
        units: &Units,
        (has_opponent, work): (bool, u64),
        found: &mut Incumbent,
    ) -> Result<(), Stop> {
        let is_alone = !has_opponent && self.perturbation.is_exact();
        let played = is_alone
            .then(|| self.replay(&schedule, units))
            .flatten()
            .map(|weight| (Extended::from(weight).into(), Extended::PosInf));
        let checked = if played.is_some() { played } else { self.solve_planned(&schedule.plan, work)? };
        self.budget.proceed()?;
        let Some((law, p_below)) = checked else { return Ok(()) };
        if law < found.bounds.upper {
            found.bounds.upper = law.clone();
            found.bounds.p_below = p_below.clone().min(found.bounds.p_below.clone());
        }
        if law.value != Extended::PosInf && found.plan.as_ref().is_none_or(|best| law < best.weight) {
            *found.plan = Some(CheckedPlan { moves: schedule.plan, weight: law, p_below });
        }
        Ok(())
    }

    /// The weight of the play, if the referee lets it reach a goal.
    fn replay(&self, schedule: &Schedule, units: &Units) -> Option<Rational> {
        let referee = Referee { game: self.game, perturbation: &Perturbation::EXACT, objective: Objective::Reach };
        let mut at = referee.start(self.root.location, self.root.valuation.clone()?);
        for ((_, origin), delay) in schedule.plan.0.iter().zip(&schedule.delays) {
            self.budget.tick(1);
            let (location, delay) =
                (self.problem().game.location(at.location), Rational::from(i64::from(*delay)) / &units.time);
            let mut legal = referee.legal(&at, Player::Min).into_iter().filter(|_| at.end.is_none());
            let (edge, _) =
                legal.find(|(edge, delays)| location.edges[*edge].origin == *origin && delays.contains(&delay))?;
            referee.advance(&mut at, &None, Some(&Move::new(edge, delay)));
        }
        if at.end.is_none() {
            referee.advance(&mut at, &None, None);
        }
        referee.is_won(&at).then_some(at.weight)
    }

    fn solve_planned(&self, plan: &Plan, work: u64) -> Result<Option<(Law, Extended)>, Stop> {
        let solve = |budget: &_| {
            let restriction = Restriction::to_plan(self.game, self.root.location, plan, false, budget)?;
            let (game, mut bounds) = (&Planned::new(self.game, &restriction), Bounds::default());
            let request = Request { also: &[], enough: &|_| false };
            let solution = value::solve(Problem { game, budget, ..self.problem() }, request, &mut bounds)?;
            Ok(solution.map_or((bounds.upper, bounds.p_below), |solution| solution.value(self.root)))
        };
        match charged(self.budget, work, solve) {
            Err(Stop::Rounds(_) | Stop::TooLarge { .. }) => Ok(None),
            outcome => outcome,
        }
    }
}

impl Incumbent<'_> {
    fn raise(&mut self, lower: Extended) {
        self.bounds.lower = self.bounds.lower.clone().max(lower.into());
    }
}
