//! Value functions, by iterating the paper's operator down from `inf`.
//!
//! Every iterate is an upper bound, and one that repeats is the value, in any game. Inside the
//! solver time and weight are multiplied by one scale, so that clock bounds and 2p are whole.

mod arena;
mod chart;
mod iterate;
mod iteration;
mod race;
mod schedule;
mod share;
mod stay;
mod step;
mod synthesis;
mod worth;

pub(crate) use synthesis::{Action, Entry, Tables, synthesise};

use std::sync::Arc;

use arena::Arena;
use iterate::Iterate;
use iteration::Iteration;

use crate::base::budget::{Stop, attempt, stop, widening};
use crate::base::number::{Extended, Horizon, Int, Integer, Rational};
use crate::model::game::{LocationId, Root};
use crate::solver::reach::Problem;
use crate::symbolic::clock::Constraint;
use crate::symbolic::formula::{Law, Piece};
use crate::symbolic::geometry::Context;

/// Value functions that are final.
pub(crate) trait Solution: Send + Sync {
    fn covers(&self, root: &Root) -> bool;
    /// The value at a configuration that is covered, and for which p that is so.
    fn value(&self, root: &Root) -> (Law, Extended);
    /// The function of a location that is covered, and for which p that is so.
    fn function(&self, location: LocationId, budget: &crate::base::budget::Budget) -> (Vec<Piece>, Extended);
}

/// What is proved about the value at the root, for p below `p_below`.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub lower: Law,
    pub upper: Law,
    pub p_below: Extended,
}

impl Bounds {
    pub(crate) fn exactly((law, p_below): (Law, Extended)) -> Bounds {
        Bounds { lower: law.clone(), upper: law, p_below }
    }
}

impl Default for Bounds {
    fn default() -> Bounds {
        Bounds { lower: Extended::NegInf.into(), upper: Extended::PosInf.into(), p_below: Extended::PosInf }
    }
}

/// Zones, by location, in which every cycle of the region game is negative.
pub(crate) type NegativeZones = Vec<(LocationId, Vec<Constraint>)>;

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// Further locations to solve on all their valuations.
    pub also: &'a [LocationId],
    /// Whether the bounds answer the question already. Asked only of games that are slow to settle.
    pub enough: &'a dyn Fn(&Bounds) -> bool,
    /// Called at most once, and only if an exact iteration keeps falling.
    pub negative: &'a dyn Fn() -> NegativeZones,
}

/// The solution, or `None` if `bounds` became enough first. They are kept up to date for a caller
/// whose budget runs out.
pub(crate) fn solve(problem: Problem, request: Request, bounds: &mut Bounds) -> Option<Box<dyn Solution>> {
    fn run<N: Integer>(problem: Problem, request: Request, bounds: &mut Bounds) -> Option<Box<dyn Solution>> {
        let mut arena = Arena::<N>::new(problem, request.also);
        if let Some(p_below) = arena.loses_root(problem) {
            *bounds = Bounds::exactly((Extended::PosInf.into(), p_below));
            return None;
        }
        arena.skip_lost();
        let cx = &mut arena.context(problem.budget);
        let mut upper = Iteration::from_above(cx, &arena, false);
        if !settle(cx, problem, request, &arena, &mut upper, bounds) {
            return None;
        }
        let functions = upper.into_functions();
        Some(Box::new(Settled { horizon: cx.horizon.clone(), arena: arena.without_zones(), functions }))
    }
    let bounds = std::cell::RefCell::new(bounds);
    widening(
        || run::<i64>(problem, request, &mut bounds.borrow_mut()),
        || run::<Int>(problem, request, &mut bounds.borrow_mut()),
    )
}

/// Iterates in passes of growing length, so that bounds reach the root even if a cycle below it
/// never settles. Says whether `upper` is the value.
fn settle<N: Integer>(
    cx: &mut Context<N>,
    problem: Problem,
    request: Request,
    arena: &Arena<N>,
    upper: &mut Iteration<N>,
    bounds: &mut Bounds,
) -> bool {
    let at_root = |cx: &mut Context<N>, iteration: &Iteration<N>| {
        let law = arena.value(&mut cx.horizon, iteration.function(0)?, problem.root.valuation.as_ref()?);
        Some((law, cx.horizon.value().map(|bound| bound / &arena.scale)))
    };
    let non_negative = arena.is_non_negative();
    if non_negative {
        bounds.lower = bounds.lower.clone().max(Extended::from(Rational::ZERO).into());
    }
    let (mut lower, mut done, mut pass) = (None, 0, 2);
    loop {
        let settled = upper.run(cx, arena, pass);
        done += pass;
        if settled {
            return true;
        }
        if let Some((law, p_below)) = at_root(cx, upper) {
            (bounds.upper, bounds.p_below) = (law, p_below.min(bounds.p_below.clone()));
        }
        if done == 8 && !non_negative && problem.perturbation.is_exact() {
            upper.sink(cx, arena, arena.sinking(problem.budget, request.negative));
        }
        if done >= 8 && non_negative && problem.root.valuation.is_some() {
            // Rising from 0 can be far dearer than falling from `inf`, so it gets half the work.
            let rising = lower.get_or_insert_with(|| Iteration::from_below(cx, arena, upper));
            let found = attempt(problem.budget, problem.budget.work() / 2 + 1000, |budget| {
                let own = &mut arena.context(budget);
                own.horizon = cx.horizon.clone();
                rising.run(own, arena, done);
                (at_root(own, rising), own.horizon.clone())
            });
            match found {
                Some((Some((law, p_below)), horizon)) => {
                    (bounds.lower, bounds.p_below) =
                        (law.max(bounds.lower.clone()), p_below.min(bounds.p_below.clone()));
                    cx.horizon.absorb(&horizon);
                }
                _ => lower = None,
            }
        }
        if problem.root.valuation.is_some() && (bounds.lower == bounds.upper || done >= 64 && (request.enough)(bounds))
        {
            return false;
        }
        let limit = problem.budget.rounds().unwrap_or(u64::MAX);
        if done >= limit {
            stop(Stop::Rounds(done));
        }
        pass = done.min(limit - done);
    }
}

struct Settled<N: Integer> {
    arena: Arena<N>,
    functions: Vec<Option<Arc<Iterate<N>>>>,
    horizon: Horizon,
}

impl<N: Integer> Settled<N> {
    fn place(&self, location: LocationId) -> Option<(usize, &Iterate<N>)> {
        let place = self.arena.place_of(location)?;
        Some((place, self.functions[place].as_ref()?))
    }
}

impl<N: Integer> Solution for Settled<N> {
    fn covers(&self, root: &Root) -> bool {
        self.place(root.location).is_some_and(|(place, _)| self.arena.covers(place, root.valuation.as_ref()))
    }

    fn value(&self, root: &Root) -> (Law, Extended) {
        let mut horizon = self.horizon.clone();
        let found = self.place(root.location).zip(root.valuation.as_ref());
        let law = found.map(|((_, function), at)| self.arena.value(&mut horizon, function, at));
        (law.unwrap_or(Extended::PosInf.into()), horizon.value().map(|bound| bound / &self.arena.scale))
    }

    fn function(&self, location: LocationId, budget: &crate::base::budget::Budget) -> (Vec<Piece>, Extended) {
        let Some((place, function)) = self.place(location) else { return (Vec::new(), Extended::PosInf) };
        let mut horizon = self.horizon.clone();
        let pieces = self.arena.plain_pieces(budget, &mut horizon, place, &function.pieces);
        (pieces, horizon.value().map(|bound| bound / &self.arena.scale))
    }
}
