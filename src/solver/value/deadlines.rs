//! Clocks that only ever act as one deadline.
//!
//! If some clocks are reset together, and are only compared with upper bounds that keep the same distances,
//! then only the one that is nearest to its bounds matters. A box in n of them has 2^n vertices, so the
//! game is solved in one, and the greatest is put in its place afterwards.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bounds::{Bounds, Request};
use super::solution::solve;
use crate::base::budget::{Stop, attempt};
use crate::base::number::{Extended, Rational};
use crate::model::game::{Ceiling, Edge, Game, Location, LocationId};
use crate::solver::classify::Listing;
use crate::solver::problem::Problem;
use crate::symbolic::clock::{Clock, ClockSet, Constraint};
use crate::symbolic::formula::{Form, Inequality, Piece};

/// With fewer live clocks than this, a box has too few vertices to be worth the search.
const MANY_CLOCKS: usize = 7;
/// A game whose listing takes more ticks has no function in so many clocks that could be computed anyway.
const LISTING_WORK: u64 = 200_000;

/// Each member with the time by which its bounds are later than those of the first, which stands for all.
type Class = Vec<(Clock, Rational)>;

/// The function of the root's location and for which p it holds, if the game has such clocks.
pub(crate) fn merged_function(problem: Problem) -> Result<Option<(Vec<Piece>, Extended)>, Stop> {
    let Problem { game, root, budget, .. } = problem;
    if game.location(root.location).live.len() < MANY_CLOCKS {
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
    // By clock: each conjunction that bounds it, with its tightest bound there; and the edges that reset it.
    let (mut bounds, mut resets) =
        (vec![Vec::<(usize, Rational, bool)>::new(); clocks + 1], vec![Vec::new(); clocks + 1]);
    let (mut read, mut count) = (ClockSet::default(), 0);
    for location in &listing.locations {
        let watched = location.goals().iter().map(|(zone, _)| zone).chain(location.avoid()).flatten();
        read = watched.fold(read, |read, own| read.union(own.clocks()));
        read = location.goals().iter().fold(read, |read, (_, weight)| read.union(weight.clocks_read()));
        for (conjunction, edge) in
            location.edges.iter().map(|edge| (&edge.guard, Some(edge))).chain([(&location.invariant, None)])
        {
            count += 1;
            edge.iter().flat_map(|edge| edge.resets.iter()).for_each(|clock| resets[clock].push(count));
            read = edge.iter().flat_map(|edge| &edge.set_to).fold(read, |read, (clock, _)| read.with(*clock));
            for Constraint { left, right, strict, bound } in conjunction {
                read = if *right == 0 { read } else { read.with(*left).with(*right) };
                let own = (count, bound.clone(), !strict);
                let known = bounds[*left].pop_if(|last| last.0 == count);
                bounds[*left].push(known.into_iter().fold(own, Ord::min));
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

/// The piece with the greatest of the members, each less its distance, in place of the first.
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
        let members = |own: &Inequality| if own.form.clocks[first].is_zero() { &class[..1] } else { &class[..] };
        let when = piece.when.iter().flat_map(|own| members(own).iter().map(move |member| row(own, member)));
        return vec![Piece { when: when.collect(), value: piece.value.clone() }];
    }
    let count =
        piece.when.iter().map(|row| &row.form).chain(&piece.value).map(|form| form.clocks.len()).max().unwrap_or(0);
    let where_greatest = |(place, member): (usize, &(Clock, Rational))| {
        let others = class.iter().enumerate().filter(|(other, _)| *other != place).map(|(other, (clock, distance))| {
            let order =
                Constraint { left: *clock, right: member.0, strict: other < place, bound: distance - &member.1 };
            Inequality::of(&order, count)
        });
        let when = piece.when.iter().map(|own| row(own, member)).chain(others).collect();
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
        let kept = |all: &[Constraint]| all.iter().filter(|own| !self.dropped.contains(own.left)).cloned().collect();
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

    fn ceilings(&self, _: LocationId) -> Option<Vec<Ceiling>> {
        None
    }
}
