//! Min's rules for the whole winning region: every state within the variables' ranges, at every valuation.

use std::sync::Arc;

use super::planner::Context;
use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::base::tuning::planner::MOST_REGION_STATES;
use crate::model::game::{Edge, Game, Kind, Location, LocationId, LuBounds, Player, Root};
use crate::model::network::Product;
use crate::model::query::Objective;
use crate::solver::problem::Problem;
use crate::solver::strategy::{Action, Entry, Rule, reached};
use crate::solver::winning::{Detail, decide};

/// The game with one more location, from which Max can start play anywhere.
struct Anywhere<'a> {
    game: &'a Product,
    id: LocationId,
    start: Arc<Location>,
}

/// The rules of every state in which Min wins at some valuation, those of the root first.
pub(super) fn winning_entries(cx: Context, objective: Objective) -> Result<Vec<Entry>, Stop> {
    let (game, budget) = (cx.game, cx.budget);
    let mut edges = Vec::new();
    for id in std::iter::once(cx.root.location).chain(all_states(game)?.map(|state| game.intern(&state))) {
        budget.spend(1)?;
        edges.push(Edge::plain(Player::Max, id, game.location(id).invariant.clone()));
    }
    let start = Location { edges, live: (1..=game.clocks()).collect(), ..Location::empty(Kind::Play) };
    let id = game.spare_location();
    let (game, root) = (&Anywhere { game, id, start: Arc::new(start) }, &Root { location: id, valuation: None });
    let detail = if objective.is_safety() { Detail::Verdict } else { Detail::Strategies };
    let sets = decide(Problem { game, root, ..cx.problem() }, objective, detail)?;
    let rules = |at: LocationId| match at == id {
        true => vec![Rule::new(Vec::new(), Action::Pass)],
        false => sets.rules_of_min(at, false, budget),
    };
    Ok(reached(game, id, Player::Min, budget, |at| Ok(Entry::new(at, rules(at))))?.split_off(1))
}

/// Every state within the ranges in which no move is pending.
fn all_states(game: &Product) -> Result<impl Iterator<Item = Vec<i32>>, Stop> {
    let network = &game.network;
    let free = network.slots.len() - game.latency().map_or(0, |_| network.commanded_processes().count());
    let range = |(index, slot): (usize, &crate::model::network::Slot)| match network
        .processes
        .iter()
        .find(|process| process.slot == index)
    {
        Some(process) => (0, process.locations.len()),
        None if index < free => (slot.low, slot.high.abs_diff(slot.low) as usize + 1),
        None => (slot.initial, 1),
    };
    let ranges: Vec<(i32, usize)> = network.slots.iter().enumerate().map(range).collect();
    let count = ranges.iter().map(|(_, size)| *size).fold(1, usize::saturating_mul);
    if count > MOST_REGION_STATES {
        let what = "the ranges of the variables have too many states for the whole winning region";
        return Err(Stop::TooLarge { what, limit: Some(MOST_REGION_STATES) });
    }
    Ok((0..count).map(move |mut number| {
        let digit = |(low, size): &(i32, usize)| {
            let value = low + (number % size) as i32;
            number /= size;
            value
        };
        ranges.iter().map(digit).collect()
    }))
}

impl Game for Anywhere<'_> {
    fn clocks(&self) -> usize {
        self.game.clocks()
    }

    fn location(&self, id: LocationId) -> Arc<Location> {
        if id == self.id { Arc::clone(&self.start) } else { self.game.location(id) }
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
