//! Reachability on zones: exact, at a fixed p, and robust.
//!
//! A forward pass finds locations and over-approximates the valuations that matter in them. A
//! backward pass computes exact winning sets inside those. Only the backward pass can say "yes",
//! so the forward pass may be as coarse as it likes.

mod backward;
mod forward;
mod slack;
mod trace;

pub(crate) use backward::{Aim, Winning};
pub(crate) use forward::{Exploration, Precision};
pub(crate) use slack::blame;
pub(crate) use trace::{Move, Trace, play_to_fault};

use crate::base::budget::widening;
use crate::base::number::{Extended, Int, Integer};
use crate::solver::problem::Problem;
use crate::symbolic::formula::Inequality;

/// The nodes explored before the first backward pass. Most flat games are complete by then.
const FIRST_BATCH: usize = 512;

#[derive(Clone, Debug)]
pub(crate) struct Reach {
    pub holds: bool,
    /// The answer is right while the infinitesimal is below this.
    pub p_below: Extended,
}

/// Whether the aim is met from the root configuration.
pub(crate) fn reach(problem: Problem, aim: Aim) -> Reach {
    fn run<N: Integer>(problem: Problem, aim: Aim) -> Reach {
        let cx = &mut problem.zones();
        let mut seen = Exploration::<N>::new(cx, problem, Precision::Zones);
        let mut winning = Winning::new(problem.perturbation, aim);
        // Doubling batches stop within twice the work that the answer needs.
        let mut batch = FIRST_BATCH;
        loop {
            let complete = seen.advance(cx, problem.game, batch);
            let holds = winning.propagate(cx, &mut seen, true);
            if holds || complete {
                return Reach { holds, p_below: cx.p_below() };
            }
            batch *= 2;
        }
    }
    widening(|| run::<i64>(problem, aim), || run::<Int>(problem, aim))
}

/// The valuations of the root location from which Min wins, and for which p that is so.
pub(crate) fn winning_zones(problem: Problem) -> (Vec<Vec<Inequality>>, Extended) {
    fn run<N: Integer>(problem: Problem) -> (Vec<Vec<Inequality>>, Extended) {
        let cx = &mut problem.zones();
        let mut seen = Exploration::<N>::complete(cx, problem, Precision::Zones);
        let winning = Winning::solve(cx, &mut seen, problem.perturbation);
        let Some(root) = seen.nodes.first() else { return (Vec::new(), Extended::PosInf) };
        let zones = winning.at(0).clone().merged(cx).into_iter();
        let zones = zones.map(|zone| zone.inequalities(cx, root.location.live, problem.game.clocks())).collect();
        (zones, cx.p_below())
    }
    widening(|| run::<i64>(problem), || run::<Int>(problem))
}
