//! The shortest period of a fixed sequence of moves, as a system of differences with the period as a parameter.

use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::base::tuning::average::STEPS_PER_TICK;

/// `time[later] - time[earlier] <= bound + periods * period`
pub(super) struct Difference {
    pub later: usize,
    pub earlier: usize,
    pub bound: i64,
    pub periods: i64,
}

/// The least period that is not negative, and the time of each event with it. `None` if no period will do.
///
/// A negative cycle of constraints says how far the period must rise. It is found by the method of Bellman and Ford.
pub(super) fn shortest_period(
    events: usize,
    differences: &[Difference],
    budget: &Budget,
) -> Result<Option<(Rational, Vec<Rational>)>, Stop> {
    let (mut numerator, mut denominator) = (0, 1);
    'periods: loop {
        let (mut times, mut causes) = (vec![0_i64; events], vec![None::<&Difference>; events]);
        loop {
            budget.spend(1 + differences.len() as u64 / STEPS_PER_TICK)?;
            let mut changed = None;
            for difference in differences {
                let latest =
                    times[difference.earlier] + difference.bound * denominator + difference.periods * numerator;
                if latest < times[difference.later] {
                    (times[difference.later], causes[difference.later]) = (latest, Some(difference));
                    changed = Some(difference.later);
                }
            }
            let Some(changed) = changed else {
                let times = times.iter().map(|time| Rational::new(*time, denominator)).collect();
                return Ok(Some((Rational::new(numerator, denominator), times)));
            };
            // A chain of causes that is longer than the number of events has entered a cycle, which is negative.
            let chain = |from: usize| std::iter::successors(causes[from], |cause| causes[cause.earlier]);
            if let Some(first) = chain(changed).nth(events) {
                let rest = chain(first.earlier).take_while(|cause| cause.later != first.later);
                let sum = |(bound, periods), cause: &Difference| (bound + cause.bound, periods + cause.periods);
                let (bound, periods) = rest.fold((first.bound, first.periods), sum);
                if periods <= 0 {
                    return Ok(None);
                }
                (numerator, denominator) = (-bound, periods);
                continue 'periods;
            }
        }
    }
}
