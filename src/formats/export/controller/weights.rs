//! The weights of a controller's delays, moves and goals, so that a test bench need not repeat the model.
//!
//! They are whole multiples of one fraction, and each is the constant of a row. The array `WEIGHTS` has the tree of
//! the rates, the tree of the final weights, and then a tree for each action. A leaf of the final weights lists pairs
//! of bounds and a row whose sum is the weight. Any other leaf lists one row.

use super::encoding::Array;
use super::tables::Tables;
use super::ticks::Row;
use crate::base::number::Rational;
use crate::formats::export::rust::literal::Refusal;
use crate::model::game::{Game, Kind, Location};
use crate::symbolic::clock::Constraint;
use crate::symbolic::formula::Form;

pub(super) struct Weights {
    pub denominator: i64,
    pub trees: Array,
}

/// The goals of a location. In a target that weighs nothing, that is all of it.
fn goals(location: &Location, clocks: usize) -> Vec<(Vec<Constraint>, Form)> {
    match location.goals() {
        [] if location.kind == Kind::Target => vec![(Vec::new(), Form::constant(clocks, Rational::ZERO))],
        goals => goals.to_vec(),
    }
}

impl Weights {
    /// Adds the weights to the tables. Returns `None` if all are 0, or if one might not fit 64 bits.
    pub(super) fn new(tables: &mut Tables) -> Result<Option<Weights>, Refusal> {
        let (compressed, ticks) = (tables.compressed, tables.encoding.ticks.clone());
        let (game, states) = (compressed.game, &compressed.states);
        let (mut unit, mut largest) = (Rational::ZERO, Rational::ZERO);
        for state in states {
            tables.budget.spend(1)?;
            let location = game.location(state.location);
            let finals = location.goals().iter().map(|(_, weight)| weight);
            let rates = finals.clone().flat_map(|weight| &weight.clocks).chain([&location.rate]);
            let constants = finals.map(|weight| &weight.constant).chain(location.edges.iter().map(|edge| &edge.weight));
            for weight in rates.map(|rate| rate * &ticks.tick).chain(constants.cloned()) {
                (unit, largest) = (unit.gcd(&weight), largest.max(weight.abs()));
            }
        }
        let scale = Rational::common_denominator([&unit]);
        let most = &largest * &scale * Rational::from((ticks.clocks as i64 + 1) << 32);
        let Some(denominator) = scale.to_i64().filter(|_| unit.is_positive() && most.to_i64().is_some()) else {
            return Ok(None);
        };
        let row = |tables: &mut Tables, weight: &Form| -> Result<i32, Refusal> {
            let row: Row = ticks.sum(&weight.scaled(&scale))?;
            Ok(tables.encoding.rows.number(row) as i32)
        };
        let constant = |weight: Rational| Form::constant(ticks.clocks, weight);
        // For each tree, the states that it is asked about, with their leaves.
        let mut leaves = vec![Vec::new(); 2 + compressed.actions.all.len()];
        for state in states {
            let (location, values) = (game.location(state.location), &state.values[..]);
            tables.budget.spend(1 + location.edges.len() as u64)?;
            leaves[0].push((values, vec![vec![row(tables, &constant(&location.rate * &ticks.tick))?]]));
            let mut finals = Vec::new();
            for (zone, weight) in goals(&location, ticks.clocks) {
                let bounds = tables.encoding.rows_of(&zone, false)?;
                finals.extend([tables.encoding.bounds(bounds), row(tables, &weight)?]);
            }
            leaves[1].push((values, vec![finals]));
            // The disjuncts of one guard are one action, and weigh alike.
            for (index, edge) in location.edges.iter().enumerate() {
                let known = &mut leaves[2 + compressed.actions.number(game, state.location, index)];
                if known.last().is_none_or(|(last, _)| *last != values) {
                    known.push((values, vec![vec![row(tables, &constant(edge.weight.clone()))?]]));
                }
            }
        }
        // An action that leaves none of the states is never asked about.
        let tree = |leaves: Vec<_>| if leaves.is_empty() { Ok(!0) } else { tables.function(leaves.into_iter()) };
        let trees = leaves.into_iter().map(tree).collect::<Result<Vec<i32>, _>>()?;
        Ok(Some(Weights { denominator, trees: Array::new("WEIGHTS", trees) }))
    }
}
