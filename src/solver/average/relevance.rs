//! The LU bounds of each discrete state (Behrmann, Bouyer, Fleury and Larsen, TACAS 2003).
//!
//! The game's own bounds ignore the variables. A clock that is read only while a flag is set then seems to matter
//! everywhere, which multiplies the regions.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::base::tuning::average::MOST_LISTED_STATES;
use crate::model::game::LocationId;
use crate::solver::problem::Problem;
use crate::symbolic::clock::{Clock, ClockSet, Constraint};

/// The greatest constants that a clock must reach and must not pass, before it is reset.
pub(super) type Limits = [Option<i32>; 2];

pub(super) struct Relevance {
    places: FxHashMap<LocationId, usize>,
    /// By place, and then by clock.
    limits: Vec<Vec<Limits>>,
    /// The units of those constants in one of the model's.
    pub scale: Rational,
}

impl Relevance {
    /// `None` if there are too many states, or if two clocks are compared.
    pub(super) fn new(problem: Problem) -> Result<Option<Relevance>, Stop> {
        let Problem { game, root, budget, .. } = problem;
        let (mut ids, scale) = (vec![root.location], game.time_scale());
        let (mut places, mut limits) = (FxHashMap::from_iter([(root.location, 0)]), Vec::new());
        let mut entering: Vec<Vec<(u32, ClockSet)>> = vec![Vec::new()];
        while let Some(&id) = ids.get(limits.len()) {
            let (location, mut here) = (game.transient_location(id), vec![[None; 2]; game.clocks() + 1]);
            budget.spend(1 + location.edges.len() as u64)?;
            let kept = location.edges.iter().flat_map(|edge| &edge.guard).chain(&location.invariant);
            let avoided = location.avoid().iter().flatten();
            for (constraint, is_kept) in kept.map(|bound| (bound, true)).chain(avoided.map(|bound| (bound, false))) {
                let &Constraint { left, right, ref bound, .. } = constraint;
                let constant = (bound.abs() * &scale).ceil().to_i64().and_then(|whole| i32::try_from(whole).ok());
                if constant.is_none() || left != 0 && right != 0 {
                    return Ok(None);
                }
                let limit = &mut here[left.max(right)][usize::from((left != 0) == is_kept)];
                *limit = constant.max(*limit);
            }
            for edge in &location.edges {
                let place = *places.entry(edge.to).or_insert_with(|| {
                    ids.push(edge.to);
                    entering.push(Vec::new());
                    ids.len() - 1
                });
                entering[place].push((limits.len() as u32, edge.resets));
            }
            if ids.len() > MOST_LISTED_STATES || location.edges.iter().any(|edge| !edge.renaming.is_empty()) {
                return Ok(None);
            }
            limits.push(here);
        }
        let (mut waiting, mut is_waiting) = (VecDeque::from_iter((0..ids.len()).rev()), vec![true; ids.len()]);
        while let Some(place) = waiting.pop_front() {
            budget.spend(1)?;
            is_waiting[place] = false;
            let later: Vec<Limits> = limits[place].clone();
            for &(earlier, resets) in &entering[place] {
                let (earlier, mut is_raised) = (earlier as usize, false);
                for clock in (1..later.len()).filter(|clock| !resets.contains(*clock)) {
                    let known = &mut limits[earlier][clock];
                    let raised = [known[0].max(later[clock][0]), known[1].max(later[clock][1])];
                    is_raised |= std::mem::replace(known, raised) != raised;
                }
                if is_raised && !std::mem::replace(&mut is_waiting[earlier], true) {
                    waiting.push_back(earlier);
                }
            }
        }
        Ok(Some(Relevance { places, limits, scale }))
    }

    /// The clocks that matter in a location that can be reached from the root.
    pub(super) fn clocks(&self, id: LocationId) -> impl Iterator<Item = (Clock, Limits)> {
        let all = self.limits[self.places[&id]].iter().copied().enumerate().skip(1);
        all.filter(|(_, limits)| *limits != [None; 2])
    }
}
