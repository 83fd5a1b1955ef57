//! Decides whether a game is bounded, acyclic or divergent, with a witness for each "no". Divergence is that of
//! Busatto-Gaston, Monmege and Reynier (FoSSaCS 2017).

mod bounds;
mod component;
mod corners;
mod listing;
mod regions;
mod shortest;
mod simulate;
mod witness;

pub(crate) use listing::{EdgeId, Listing};
pub(crate) use witness::Witness;

use crate::base::budget::{Budget, Stop, attempt};
use crate::base::tuning::classes::REGION_WORK;
use crate::model::game::Game;
use crate::symbolic::zone::Zones;
use component::{Component, Sign};

#[derive(Default)]
pub(crate) struct Divergence {
    pub witness: Option<Witness>,
    /// A cycle in a component that could not be decided, and why not.
    pub undecided: Option<(Vec<EdgeId>, &'static str)>,
    pub negative_cycle: Option<Vec<EdgeId>>,
}

impl Listing {
    /// Decides divergence component by component, and stops at the first witness against it.
    pub(crate) fn divergence(&self, game: &dyn Game, budget: &Budget) -> Result<Divergence, Stop> {
        let cx = &mut Zones::new(budget, game.time_scale());
        let mut found = Divergence::default();
        for members in self.cyclic_components() {
            for component in Component::all(cx, self, &members, game.clocks()) {
                decide(cx, &component, &mut found)?;
                if found.witness.is_some() {
                    return Ok(found);
                }
            }
        }
        Ok(found)
    }
}

/// Cheap sufficient tests come first, for "yes" and then for "no"; regions come last.
fn decide(cx: &mut Zones, component: &Component, found: &mut Divergence) -> Result<(), Stop> {
    cx.budget.proceed()?;
    let all: Vec<usize> = (0..component.arcs.len()).collect();
    let settle = |sign: Sign, found: &mut Divergence| {
        if sign == Sign::Negative {
            found.negative_cycle.get_or_insert_with(|| component.edge_ids(&component.cycle_through(&all, &[0])));
        }
    };
    let mut doubts = Vec::new();
    for sign in [Sign::Positive, Sign::Negative] {
        let doubtful = bounds::doubtful(cx, component, sign);
        if doubtful.is_empty() {
            settle(sign, found);
            return Ok(());
        }
        doubts.push((sign, doubtful));
    }
    found.witness = simulate::witness(cx, component, doubts.iter().flat_map(|(_, parts)| parts));
    if found.witness.is_some() {
        return Ok(());
    }
    let exactly = |arcs: &[usize]| {
        let analyse =
            |budget: &Budget| Ok(corners::analyse(&mut Zones::new(budget, cx.scale.clone()), component, arcs));
        attempt(cx.budget, REGION_WORK, analyse).map(|verdict| verdict.unwrap_or(Err("it has too many regions")))
    };
    'signs: for (sign, parts) in
        doubts.iter().filter(|(_, parts)| parts.iter().map(Vec::len).sum::<usize>() < all.len())
    {
        for part in parts {
            if !exactly(part)?
                .is_ok_and(|verdict| verdict.witness.is_none() && verdict.signs.iter().all(|other| other == sign))
            {
                continue 'signs;
            }
        }
        // The component may have no cycle of regions at all. Any sign is then right, as no play stays in it for ever.
        settle(*sign, found);
        return Ok(());
    }
    match exactly(&all)? {
        Ok(verdict) => {
            found.witness = verdict.witness;
            found.negative_cycle = found.negative_cycle.take().or(verdict.negative_cycle);
        }
        Err(reason) => drop(
            found.undecided.get_or_insert_with(|| (component.edge_ids(&component.cycle_through(&all, &[0])), reason)),
        ),
    }
    Ok(())
}
