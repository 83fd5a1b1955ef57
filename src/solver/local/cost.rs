//! Weights as a clock, which turns "at a cost of at most B" into a question about reaching a goal.
//!
//! If time costs the same wherever it can pass, the cost so far is a clock that each edge advances by its weight.
//! If time costs nothing, it is the difference between that clock and one that nothing advances. The clock starts at
//! [`CAP`] minus the budget, and Min has lost once it is beyond the cap. So no lemma depends on the budget.

use super::lattice::{Conjunction, Difference, LARGEST, Time};
use super::units::Units;
use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::model::game::{Edge, Kind, Location};
use crate::model::network::Prices;
use crate::solver::problem::Problem;
use crate::symbolic::clock::{Clock, ClockSet};

pub(super) const CAP: Time = LARGEST / 2;

const UNEVEN: Stop = Stop::Inapplicable("time does not cost the same in all states");

/// No weight may be negative.
#[derive(Clone)]
pub(super) struct Cost {
    /// The clock that holds the cost.
    pub clock: Clock,
    /// The rate of every location in which time passes.
    rate: Rational,
    /// The clocks in the final weight. As long as no edge changes them, they only add to the rate.
    timers: ClockSet,
    /// The cost of one unit of time, unless that is 0.
    price: Option<Rational>,
    /// What the timers have run up before play starts.
    pub head_start: Rational,
}

impl Cost {
    pub(super) fn of(problem: Problem, prices: &Prices) -> Result<Cost, Stop> {
        let rate = first_rate(problem, problem.budget)?;
        let price = prices.timers.iter().fold(rate.clone(), |sum, (_, coefficient)| sum + coefficient);
        let start = problem.root.valuation.iter();
        Ok(Cost {
            clock: problem.game.clocks() + 1,
            rate,
            timers: prices.timers.iter().map(|(clock, _)| *clock).collect(),
            price: price.is_positive().then_some(price),
            head_start: start.flat_map(|at| prices.timers.iter().map(|(clock, price)| &at.0[*clock] * price)).sum(),
        })
    }

    /// The number of clocks that it takes.
    pub(super) fn clocks(&self) -> usize {
        if self.price.is_some() { 1 } else { 2 }
    }

    /// The cost that one unit of time on its clock stands for.
    pub(super) fn factor(&self) -> Rational {
        self.price.clone().unwrap_or(Rational::ONE)
    }

    /// The clock that the cost is measured from.
    pub(super) fn origin(&self) -> Clock {
        if self.price.is_some() { 0 } else { self.clock + 1 }
    }

    /// The clock that an edge advances, and by how much, if it weighs anything.
    pub(super) fn payment(&self, units: &Units, edge: &Edge) -> Result<Option<(Clock, Time)>, Stop> {
        if self.timers.iter().any(|timer| edge.source_of(timer) != timer) {
            return Err(UNEVEN);
        }
        (!edge.weight.is_zero()).then(|| Ok((self.clock, units.steps(&(&edge.weight / self.factor()))?))).transpose()
    }

    /// The parts of the goals that lie within the budget. All that lies beyond it is added to what Min must avoid.
    pub(super) fn affordable(
        &self,
        units: &Units,
        location: &Location,
        goals: Vec<Conjunction>,
        avoid: &mut Vec<Conjunction>,
    ) -> Result<Vec<Conjunction>, Stop> {
        if location.kind == Kind::Play && !location.urgent && location.rate != self.rate {
            return Err(UNEVEN);
        }
        let beyond = |limit: Time| Difference::new(self.origin(), self.clock, -limit - 1);
        avoid.push([beyond(CAP)].into());
        let within = |(index, goal): (usize, Conjunction)| {
            let weight = location.goals().get(index).map_or(Rational::ZERO, |(_, weight)| weight.constant.clone());
            let limit = CAP - units.steps(&(weight / self.factor()))?;
            avoid.extend((limit < CAP).then(|| [&goal[..], &[beyond(limit)]].concat().into()));
            Ok([&goal[..], &[Difference::new(self.clock, self.origin(), limit)]].concat().into())
        };
        goals.into_iter().enumerate().map(within).collect()
    }
}

/// The rate of a location in which time passes, found by following edges from the root, or 0 if there is none.
fn first_rate(Problem { game, root, .. }: Problem, budget: &Budget) -> Result<Rational, Stop> {
    let (mut waiting, mut seen) = (vec![root.location], rustc_hash::FxHashSet::from_iter([root.location]));
    while let Some(id) = waiting.pop() {
        let location = game.transient_location(id);
        budget.spend(1 + location.edges.len() as u64)?;
        if location.kind == Kind::Play && !location.urgent {
            return Ok(location.rate.clone());
        }
        waiting.extend(location.edges.iter().map(|edge| edge.to).filter(|next| seen.insert(*next)));
    }
    Ok(Rational::ZERO)
}
