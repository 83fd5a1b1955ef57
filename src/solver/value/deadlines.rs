//! Merges clocks that together act as a single deadline.
//!
//! If some clocks are always reset together, and are only compared with upper bounds whose differences are the same
//! everywhere, then only the clock that is nearest to its bound matters. A box in n clocks has 2^n vertices. So the
//! game is solved with one of them, and afterwards their maximum is substituted for it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bounds::{Bounds, Request};
use super::solution::solve;
use crate::base::budget::{Stop, attempt};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::value::{LISTING_WORK, MANY_CLOCKS};
use crate::model::game::{Edge, Game, Location, LocationId, LuBounds};
use crate::solver::classify::Listing;
use crate::solver::problem::Problem;
use crate::symbolic::clock::{Clock, ClockSet, Constraint};
use crate::symbolic::formula::{Form, Inequality, Piece};

/// The clocks that act as one. The first represents them all, and each has the amount by which its bounds exceed the
/// first one's.
type Class = Vec<(Clock, Rational)>;

/// Returns the function of the root's location and its `p_below`, or `None` if the game has no clocks to merge.
pub(crate) fn merged_function(problem: Problem) -> Result<Option<(Vec<Piece>, Extended)>, Stop> {
    let Problem { game, root, budget, .. } = problem;
    // Deadlines are compared by their constants, which under `latency` also have a multiple of p.
    if game.location(root.location).live.len() < MANY_CLOCKS || problem.perturbation.latency {
        return Ok(None);
    }
    let listing = attempt(budget, LISTING_WORK, |budget| Listing::new(game, vec![root.location], budget))?;
    let classes = listing.map_or_else(Vec::new, |listing| classes(&listing, game.clocks()));
    let dropped: ClockSet = classes.iter().flat_map(|class| &class[1..]).map(|(clock, _)| *clock).collect();
    if dropped.len() == 0 {
        return Ok(None);
    }
    let request = Request { also: &[], enough: &|_| false };
    let solution = solve(Problem { game: &Without { game, dropped }, ..problem }, request, &mut Bounds::default())?;
    let Some(solution) = solution else { return Ok(None) };
    let (pieces, p_below) = solution.function(root.location, budget);
    let expand = |pieces: Vec<Piece>, class: &Class| {
        pieces
            .iter()
            .take_while(|_| budget.spend(class.len().pow(2) as u64).is_ok())
            .flat_map(|piece| with_greatest(piece, class))
            .collect()
    };
    let pieces = classes.iter().fold(pieces, expand);
    budget.proceed().map(|()| Some((pieces, p_below)))
}

fn classes(listing: &Listing, clocks: usize) -> Vec<Class> {
    // For each clock, this collects the conjunctions that bound it, each with its tightest bound, and the edges that
    // reset it.
    let (mut bounds, mut resets) =
        (vec![Vec::<(usize, Rational, bool)>::new(); clocks + 1], vec![Vec::new(); clocks + 1]);
    let (mut read, mut count) = (ClockSet::default(), 0);
    for location in &listing.locations {
        let watched = location.goals().iter().map(|(zone, _)| zone).chain(location.avoid()).flatten();
        read = watched.fold(read, |read, constraint| read.union(constraint.clocks()));
        read = location.goals().iter().fold(read, |read, (_, weight)| read.union(weight.clocks_read()));
        for (conjunction, edge) in
            location.edges.iter().map(|edge| (&edge.guard, Some(edge))).chain([(&location.invariant, None)])
        {
            count += 1;
            edge.iter().flat_map(|edge| edge.resets.iter()).for_each(|clock| resets[clock].push(count));
            read = edge.iter().flat_map(|edge| &edge.set_to).fold(read, |read, (clock, _)| read.with(*clock));
            for Constraint { left, right, strict, bound, .. } in conjunction {
                read = if *right == 0 { read } else { read.with(*left).with(*right) };
                let entry = (count, bound.clone(), !strict);
                let known = bounds[*left].pop_if(|last| last.0 == count);
                bounds[*left].push(known.into_iter().fold(entry, Ord::min));
            }
        }
    }
    let mut classes = FxHashMap::<_, Class>::default();
    for clock in (1..=clocks).filter(|clock| !read.contains(*clock) && !bounds[*clock].is_empty()) {
        let first = bounds[clock][0].1.clone();
        let pattern: Vec<_> =
            bounds[clock].iter().map(|(place, bound, closed)| (*place, bound - &first, *closed)).collect();
        classes.entry((pattern, &resets[clock])).or_default().push((clock, first));
    }
    let mut classes: Vec<Class> = classes.into_values().filter(|class| class.len() > 1).collect();
    for class in &mut classes {
        class.sort_by(|a, b| (&a.1, a.0).cmp(&(&b.1, b.0)));
        let least = class[0].1.clone();
        class.iter_mut().for_each(|(_, bound)| *bound = &*bound - &least);
    }
    classes.sort();
    classes
}

/// Substitutes for the first clock of the class the maximum, over its members, of the member minus its offset.
fn with_greatest(piece: &Piece, class: &Class) -> Vec<Piece> {
    let first = class[0].0 - 1;
    let put = |form: &Form, (clock, distance): &(Clock, Rational)| {
        let mut form = form.clone();
        let coefficient = std::mem::take(&mut form.clocks[first]);
        (form.constant, form.clocks[clock - 1]) = (&form.constant - &coefficient * distance, coefficient);
        form
    };
    let row =
        |row: &Inequality, member: &(Clock, Rational)| Inequality { form: put(&row.form, member), strict: row.strict };
    let from_below = piece.when.iter().any(|row| row.form.clocks[first].is_positive());
    if !from_below && piece.value.iter().all(|value| value.clocks[first].is_zero()) {
        let members = |face: &Inequality| if face.form.clocks[first].is_zero() { &class[..1] } else { &class[..] };
        let when = piece.when.iter().flat_map(|face| members(face).iter().map(move |member| row(face, member)));
        return vec![Piece { when: when.collect(), value: piece.value.clone() }];
    }
    let count =
        piece.when.iter().map(|row| &row.form).chain(&piece.value).map(|form| form.clocks.len()).max().unwrap_or(0);
    let where_greatest = |(place, member): (usize, &(Clock, Rational))| {
        let others = class.iter().enumerate().filter(|(other, _)| *other != place).map(|(other, (clock, distance))| {
            let order = Constraint {
                left: *clock,
                right: member.0,
                strict: other < place,
                bound: distance - &member.1,
                of_p: 0,
            };
            Inequality::of(&order, count)
        });
        let when = piece.when.iter().map(|face| row(face, member)).chain(others).collect();
        Piece { when, value: piece.value.as_ref().map(|value| put(value, member)) }
    };
    class.iter().enumerate().map(where_greatest).collect()
}

/// A game that no longer reads some of its clocks.
struct Without<'a> {
    game: &'a dyn Game,
    dropped: ClockSet,
}

impl Game for Without<'_> {
    fn clocks(&self) -> usize {
        self.game.clocks()
    }

    fn location(&self, id: LocationId) -> Arc<Location> {
        let location = self.game.location(id);
        let kept = |all: &[Constraint]| all.iter().filter(|face| !self.dropped.contains(face.left)).cloned().collect();
        Arc::new(Location {
            invariant: kept(&location.invariant),
            live: location.live.without(self.dropped),
            edges: location.edges.iter().map(|edge| Edge { guard: kept(&edge.guard), ..edge.clone() }).collect(),
            ..Location::clone(&location)
        })
    }

    fn prepare(&self, _: &[LocationId]) {}

    fn time_scale(&self) -> Rational {
        self.game.time_scale()
    }

    fn largest_bound(&self) -> Rational {
        self.game.largest_bound()
    }

    fn is_listed(&self) -> bool {
        true
    }

    fn lu_bounds(&self, _: LocationId) -> Option<Vec<LuBounds>> {
        None
    }
}
