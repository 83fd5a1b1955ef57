//! The entry point of value iteration, and the solution that it returns.

use super::arena::Arena;
use super::bands::Bands;
use super::bounds::{Bounds, Request, settle};
use super::iterate::Iterate;
use super::iteration::{Functions, Iteration};

use crate::base::budget::{Budget, Stop, attempt, widening};
use crate::base::number::{Extended, Horizon, Int, Integer};
use crate::base::techniques::Technique;
use crate::base::tuning::value::{ROUNDS_PER_BAND, UNBANDED_WORK};
use crate::model::game::{LocationId, Root};
use crate::solver::problem::Problem;
use crate::symbolic::formula::{Law, Piece};

/// Value functions that are final.
pub(crate) trait Solution: Send + Sync {
    fn covers(&self, root: &Root) -> bool;
    /// The value at a configuration that the solution covers, with its `p_below`.
    fn value(&self, root: &Root) -> (Law, Extended);
    /// The function of a location that the solution covers, with its `p_below`.
    fn function(&self, location: LocationId, budget: &crate::base::budget::Budget) -> (Vec<Piece>, Extended);
}

/// Solves the game, or returns `None` if `bounds` answered the request first. The bounds are kept up to date, so that
/// the caller still has them if the budget runs out.
pub(crate) fn solve(
    problem: Problem,
    request: Request,
    bounds: &mut Bounds,
) -> Result<Option<Box<dyn Solution>>, Stop> {
    fn run<N: Integer>(
        problem: Problem,
        request: Request,
        bounds: &mut Bounds,
    ) -> Result<Option<Box<dyn Solution>>, Stop> {
        let mut arena = Arena::<N>::new(problem, request.also)?;
        if let Some(p_below) = arena.loses_root(problem) {
            *bounds = Bounds::exactly((Extended::PosInf.into(), p_below));
            return Ok(None);
        }
        arena.skip_lost();
        let mut found = None;
        if let Some(bands) = Bands::of(&arena, problem).filter(|_| request.also.is_empty()) {
            // Bands give no bound until all of them are solved, whereas a few plain rounds may already decide a
            // threshold. So plain iteration is tried briefly first.
            let work = if problem.budget.uses(Technique::Whole) { UNBANDED_WORK } else { 0 };
            let unbanded = |budget: &Budget| iterate(Problem { budget, ..problem }, request, &arena, 0, bounds);
            match attempt(problem.budget, work, unbanded) {
                Ok(Some(outcome)) => found = Some(outcome),
                Ok(None) | Err(Stop::Rounds(_)) => {
                    arena.split_into(&bands, problem);
                    found = Some(iterate(problem, request, &arena, ROUNDS_PER_BAND, bounds)?);
                }
                Err(other) => return Err(other),
            }
        }
        let found = found.map_or_else(|| iterate(problem, request, &arena, 0, bounds), Ok)?;
        let Some((horizon, functions)) = found else { return Ok(None) };
        Ok(Some(Box::new(Settled { horizon, arena: arena.without_zones(), functions })))
    }
    let bounds = std::cell::RefCell::new(bounds);
    widening(
        || run::<i64>(problem, request, &mut bounds.borrow_mut()),
        || run::<Int>(problem, request, &mut bounds.borrow_mut()),
    )
}

/// Returns the final functions, or `None` if the bounds answered the request first. Each cycle gets `rounds` rounds
/// before any bound is examined.
fn iterate<N: Integer>(
    problem: Problem,
    request: Request,
    arena: &Arena<N>,
    rounds: u64,
    bounds: &mut Bounds,
) -> Result<Option<(Horizon, Functions<N>)>, Stop> {
    let cx = &mut arena.context(problem.budget);
    let mut upper = Iteration::from_above(cx, arena, false);
    if rounds > 0 {
        upper.run(cx, arena, rounds)?;
    }
    Ok(settle(cx, problem, request, arena, &mut upper, bounds)?.then(|| (cx.horizon.clone(), upper.into_functions())))
}

struct Settled<N: Integer> {
    arena: Arena<N>,
    functions: Functions<N>,
    horizon: Horizon,
}

impl<N: Integer> Settled<N> {
    fn node(&self, location: LocationId) -> Option<(usize, &Iterate<N>)> {
        let node = self.arena.node_of(location)?;
        Some((node, self.functions[node].as_ref()?))
    }
}

impl<N: Integer> Solution for Settled<N> {
    fn covers(&self, root: &Root) -> bool {
        self.node(root.location).is_some_and(|(node, _)| self.arena.covers(node, root.valuation.as_ref()))
    }

    fn value(&self, root: &Root) -> (Law, Extended) {
        let mut horizon = self.horizon.clone();
        let found = self.node(root.location).zip(root.valuation.as_ref());
        let law = found.map(|((_, function), at)| self.arena.value(&mut horizon, function, at));
        (law.unwrap_or(Extended::PosInf.into()), horizon.value().map(|bound| bound / &self.arena.scale))
    }

    fn function(&self, location: LocationId, budget: &crate::base::budget::Budget) -> (Vec<Piece>, Extended) {
        let Some((node, function)) = self.node(location) else { return (Vec::new(), Extended::PosInf) };
        let mut horizon = self.horizon.clone();
        let pieces = self.arena.plain_pieces(budget, &mut horizon, node, &function.pieces);
        (pieces, horizon.value().map(|bound| bound / &self.arena.scale))
    }
}
