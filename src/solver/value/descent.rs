//! Iterates from `inf` until the value at the root meets Min's aim. Her strategy counts down through these iterates.

use super::aim::Aim;
use super::arena::Arena;
use super::iteration::Iteration;
use crate::base::budget::Stop;
use crate::base::number::{Extended, Integer, Rational};
use crate::base::tuning::synthesis::{ROUNDS_TO_MEET, SPARE_ROUNDS};
use crate::solver::problem::Problem;
use crate::symbolic::formula::Law;
use crate::symbolic::geometry::Context;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    /// The root meets the aim, and nothing changes any more.
    Settled,
    Met,
    /// The root is within the slack of the aim.
    Near,
}

/// Returns how the root met the aim, if it did within `most` rounds, and the number of rounds taken. If the aim is far,
/// only the rounds since the root last fell count against `most`.
pub(super) fn descend<N: Integer>(
    cx: &mut Context<N>,
    problem: Problem,
    arena: &Arena<N>,
    iteration: &mut Iteration<N>,
    aim: &Aim,
    slack: &Rational,
    most: Option<u64>,
) -> Result<(Option<Arrival>, u64), Stop> {
    let near = Law { value: aim.weight.value.map(|weight| weight + slack), ..aim.weight.clone() };
    let (mut rounds, mut extra, mut counted, mut root) = (0, 0, 0, Law::from(Extended::PosInf));
    loop {
        let settled = iteration.run(cx, arena, 1)?;
        if let Some((function, at)) = iteration.function(0).zip(problem.root.valuation.as_ref()) {
            let now = arena.value(&mut cx.horizon, function, at);
            counted = if aim.is_far && now.value < root.value { 0 } else { counted };
            root = now;
        }
        let met = root <= aim.weight;
        // The iteration goes on a little after the aim is met. If it then settles, Min's strategy may need no counter.
        (rounds, counted, extra) = (rounds + 1, counted + 1, extra + u64::from(met));
        let is_last = settled || most.is_some_and(|most| counted >= most);
        let (arrival, bound) = if met {
            if !is_last && arena.is_non_negative() && extra <= 2 * (rounds - extra) + SPARE_ROUNDS {
                continue;
            }
            (if settled { Arrival::Settled } else { Arrival::Met }, &aim.weight)
        } else if root <= near && (is_last || rounds >= ROUNDS_TO_MEET) {
            (Arrival::Near, &near)
        } else if is_last {
            return Ok((None, rounds));
        } else {
            continue;
        };
        if let Some((high, low)) = bound.value.finite().zip(root.value.finite()) {
            cx.horizon.rational_sign(&((high - low) * &arena.scale), &(&bound.slope - &root.slope));
        }
        return Ok((Some(arrival), rounds));
    }
}
