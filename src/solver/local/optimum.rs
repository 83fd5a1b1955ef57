//! The value of a game, by deciding for one budget after another whether Min can reach a goal within it.
//!
//! The lemma that decides the root tells how far its answer carries, and all lemmas serve for every budget.

use super::arena::Arena;
use super::cost::{CAP, Cost};
use super::lattice::{Difference, GRAIN, Time, units};
use super::search::Search;
use super::shelf::LemmaId;
use super::units::{LARGE_NUMBER, Units};
use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::base::tuning::local::{FIRST_BUDGET_WORK, GENEROSITY, REACH_SHARE, RISING_SHARE};
use crate::model::game::Player;
use crate::model::network::Prices;
use crate::model::query::Objective;
use crate::solver::problem::Problem;
use crate::symbolic::formula::Law;

/// The searches from below and from above, and that of the game without weights.
const RISING: usize = 0;
const FALLING: usize = 1;
const PLAIN: usize = 2;

/// Bounds on the value that close in, one probe at a time.
///
/// One search raises the budget from below. That is quick where a tight budget rules out most moves. Another lowers it
/// from above, which is quick where a loss costs about as much to prove for a middling budget as for the last one.
/// They share only the bounds: a lemma that is assumed for a generous budget would be dear to revise for a tight one.
pub(crate) struct Optimiser {
    searches: [Search; 2],
    units: Units,
    /// The same game without weights, for as long as it is open whether Min can reach a goal at all.
    plain: Option<Search>,
    start: Vec<Time>,
    /// The clock that holds the cost, what one unit of time on it costs, and what is paid before play starts.
    clock: usize,
    factor: Rational,
    head_start: Rational,
    /// In units. `None` is infinite.
    lower: Option<Time>,
    upper: Option<Time>,
    /// The ticks that a probe may take. They grow whenever one runs out.
    slice: u64,
    /// The ticks that have gone into each search.
    spent: [u64; 3],
    /// How far below the upper bound the next probe from above lies, and the last one while there was no such bound.
    stride: Time,
    generous: Time,
}

impl Optimiser {
    pub(crate) fn new(problem: Problem, prices: &Prices) -> Result<Optimiser, Stop> {
        let cost = Cost::of(problem, prices)?;
        let (factor, head_start, clock) = (cost.factor(), cost.head_start.clone(), cost.clock);
        let units = Units::of(problem, &(Rational::ONE / &prices.unit / &factor));
        let search =
            || Search::on(problem, Objective::Reach, Arena::new(problem.game, units.clone(), Some(cost.clone())));
        let ((rising, start), (falling, _)) = (search()?, search()?);
        Ok(Optimiser {
            searches: [rising, falling],
            units,
            plain: Some(Search::new(problem, Objective::Reach)?),
            start,
            clock,
            factor,
            head_start,
            lower: Some(0),
            upper: None,
            slice: FIRST_BUDGET_WORK,
            spent: [0; 3],
            stride: 1,
            generous: 0,
        })
    }

    /// The lower and the upper bound, and the p below which they hold.
    pub(crate) fn bounds(&self) -> (Law, Law, Extended) {
        let law = |bound: Option<Time>| {
            let law = bound.map_or(Extended::PosInf.into(), |bound| self.units.law(bound, &self.factor));
            Law { value: law.value.map(|value| value + &self.head_start), ..law }
        };
        (law(self.lower), law(self.upper), self.searches[RISING].p_below().min(self.searches[FALLING].p_below()))
    }

    /// Makes one probe. The bounds must not have met.
    pub(crate) fn step(&mut self, problem: Problem) -> Result<(), Stop> {
        let (Some(lower), before) = (self.lower, problem.budget.work()) else { return Ok(()) };
        let [below, above, plain] = self.spent;

        let side = if self.plain.is_some() && plain * REACH_SHARE < below + above {
            self.ask_whether_lost(problem)?;
            PLAIN
        } else if below * if self.upper.is_some() { RISING_SHARE } else { 1 } <= above {
            let step = self.upper.map_or(lower / 4, |upper| (lower / 4).min((upper - lower) / 2));
            self.probe(problem, RISING, self.telling(lower + step))?;
            RISING
        } else {
            let limit = self.telling(self.next_from_above(lower));
            let outcome = self.probe(problem, FALLING, limit)?;
            self.slice += if outcome.is_none() { self.slice / 4 } else { 0 };
            self.stride = if outcome == Some(true) { (2 * self.stride).max(self.units.resolution) } else { 1 };
            self.generous = limit;
            FALLING
        };
        self.spent[side] += 1 + problem.budget.work() - before;
        Ok(())
    }

    fn next_from_above(&self, lower: Time) -> Time {
        let least = lower.max(self.units.resolution);
        match self.upper {
            Some(upper) => upper - self.stride,
            // A budget that is too generous lets Min wander, so it is not raised for ever.
            None if self.generous < GENEROSITY * least => 2 * self.generous.max(least),
            None => 2 * least,
        }
    }

    /// The budget that lies nearest to this one, and tells something new. With an infinitesimal p, the limit of the
    /// value is settled first, and then the multiple of p.
    fn telling(&self, wanted: Time) -> Time {
        let (units, lower) = (&self.units, self.lower.unwrap_or(0));
        let (least, most) = (units.split(lower).0, self.upper.map_or(CAP, |upper| units.split(upper).0));
        match self.upper {
            Some(upper) if least == most => wanted.clamp(lower + (upper - lower - 1) / 2, upper - 1),
            _ => (wanted / units.resolution).clamp(least, most - 1) * units.resolution + units.resolution / 4,
        }
    }

    /// Whether the value is at most so many units, unless one of the searches does not find out in a slice.
    fn probe(&mut self, problem: Problem, side: usize, limit: Time) -> Result<Option<bool>, Stop> {
        if limit >= CAP / GRAIN {
            return if self.plain.is_some() {
                self.ask_whether_lost(problem).map(|()| None)
            } else {
                Err(LARGE_NUMBER)
            };
        }
        // The value is a whole number of units, so half a unit more settles it whether it is attained or not.
        self.start[self.clock] = CAP - limit * GRAIN - GRAIN / 2;
        let search = &mut self.searches[side];
        search.ask(problem, &self.start)?;
        if !search.advance(problem, self.slice)? {
            return Ok(None);
        }
        let border = search.deciding_lemma().and_then(|lemma| border(search, lemma, &self.start, self.clock));
        let is_won = search.winner() == Player::Min;
        if is_won {
            (self.upper, self.plain) = (border.max(self.lower), None);
        } else {
            self.lower = border;
        }
        Ok(Some(is_won))
    }

    /// No budget is ever known to be the last that loses, so a value of `inf` has to come from the game without weights.
    fn ask_whether_lost(&mut self, problem: Problem) -> Result<(), Stop> {
        if let Some(plain) = &mut self.plain
            && plain.advance(problem, self.slice / REACH_SHARE)?
        {
            self.lower = self.lower.filter(|_| plain.winner() == Player::Min);
            self.plain = None;
        }
        Ok(())
    }
}

/// The budget at which the root leaves the lemma: the least for one of Min, and the greatest for one of Max.
fn border(search: &Search, lemma: LemmaId, point: &[Time], clock: usize) -> Option<Time> {
    let (zone, budget) = (search.lemmas[lemma].reason.zone.iter(), |steps: Time| units(CAP - steps));
    if search.lemmas.winner(lemma) == Player::Min {
        let limit = |bound: &Difference| (bound.left() == clock).then(|| bound.limit() + point[bound.right()]);
        zone.filter_map(limit).min().map(budget)
    } else {
        let limit = |bound: &Difference| (bound.right() == clock).then(|| point[bound.left()] - bound.limit());
        zone.filter_map(limit).max().map(budget)
    }
}
