//! Where one player wins, in a form that a certificate can check one move at a time.
//!
//! A position is a configuration, a budget w that the rest of the play may weigh, and a rank r that
//! each move lowers by 1. A claim holds in a position if one of its rows does.

use rustc_hash::FxHashSet;

use crate::base::number::{Extended, Rational};
use crate::model::game::{Game, LocationId, Player};
use crate::symbolic::formula::{Form, Inequality};

pub(crate) struct Claim {
    pub player: Player,
    pub tables: Vec<(LocationId, Vec<Row>)>,
    pub p_below: Extended,
}

#[derive(Clone)]
pub(crate) struct Row {
    /// The least rank at which it holds.
    pub rank: u64,
    pub when: Vec<Inequality>,
    /// Min wins with any budget above this, and Max with any below. `None` for every budget.
    pub value: Option<Form>,
    /// For a row on which Min can lower the weight as far as she likes.
    pub credit: Option<Credit>,
    /// Min's edge and delay, unless she proposes nothing. She follows the first row that holds.
    pub proposal: Option<(usize, Delay)>,
}

/// The moves that are left will gain weight, so the budget counts as `w + gain * (r - from)`.
#[derive(Clone)]
pub(crate) struct Credit {
    pub gain: Rational,
    pub from: u64,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Delay {
    Exactly(Form),
    /// Any after which these hold.
    Until(Vec<Inequality>),
    /// Any from `legal` up to `best`, which is excluded. A unit of distance from it costs less than `steepness`.
    Near {
        best: Form,
        legal: Form,
        steepness: Rational,
    },
    /// The move is `worth` this after the `least` delay, and each further unit adds `slope`, which is negative.
    Endless {
        least: Form,
        worth: Form,
        slope: Rational,
    },
}

impl Claim {
    /// The tables of the locations that play can enter from `root` while the claim holds.
    pub(super) fn explored(
        game: &dyn Game,
        root: LocationId,
        player: Player,
        mut rows_of: impl FnMut(LocationId) -> Vec<Row>,
    ) -> Vec<(LocationId, Vec<Row>)> {
        let (mut tables, mut seen) = (Vec::new(), FxHashSet::from_iter([root]));
        let mut waiting = std::collections::VecDeque::from([root]);
        while let Some(id) = waiting.pop_front() {
            let rows = rows_of(id);
            if rows.is_empty() {
                continue;
            }
            let proposed = |index: usize| rows.iter().flat_map(|row| &row.proposal).any(|(edge, _)| *edge == index);
            for (index, edge) in game.location(id).edges.iter().enumerate() {
                if (player == Player::Max || edge.owner == Player::Max || proposed(index)) && seen.insert(edge.to) {
                    waiting.push_back(edge.to);
                }
            }
            tables.push((id, rows));
        }
        tables
    }
}
