//! A controller in the model's terms, as the arrays that the interpreters in both languages read.
//!
//! It adds decision trees over the variables of a state to the lists and rows of an [`Encoding`].
//!
//! - A *tree* is the index of a node `[variable, low, high, inside, outside]`, or the complement of a leaf.
//! - A leaf of the tree of decisions is a list of rules, whose moves are actions.
//! - A leaf of a guard's tree is a list of pairs: bounds, and a list of pairs of a clock and the row that has
//!   its new value.
//! - The updates of an action are a list of pairs: a variable, and a tree whose leaves list a variable or -1,
//!   and what to add to that.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::advice::Constants;
use super::compression::Compressed;
use super::encoding::{Array, Encoding, Pool};
use super::ticks::largest_constant;
use super::tree::{Sample, Tree};
use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::formats::export::rust::literal::{Refusal, reading};
use crate::model::game::{Game, LocationId};
use crate::model::query::Objective;

/// The leaves of the tree of states.
const OUTSIDE: i32 = !0;
const INSIDE: i32 = !1;

/// Up to this many ranges of one variable are tested one after the other, and more by halves.
const MOST_IN_A_ROW: usize = 3;

pub(crate) struct Tables<'a> {
    pub(super) compressed: &'a Compressed<'a>,
    pub(super) encoding: Encoding,
    pub(super) jitter: u32,
    /// No bound can tell a gap of this many ticks between clocks from a longer one; 0 if one might.
    pub(super) gap: u32,
    /// The trees of the states that can occur, of the decisions, and of the invariants.
    pub(super) roots: [i32; 3],
    nodes: Pool<[i32; 5]>,
    /// For each action, the tree of its guard and the list of its updates.
    moves: Vec<[i32; 2]>,
    /// The most ticks that an edge sets a clock to.
    largest_set: u32,
    pub(super) budget: &'a Budget,
}

impl<'a> Tables<'a> {
    /// The tables, or a refusal with a tick that has passed every check, if one is found.
    pub(crate) fn new(compressed: &'a Compressed, tick: &Rational, budget: &'a Budget) -> Result<Self, Refusal> {
        let locations = compressed.states.iter().map(|state| compressed.game.location(state.location));
        Constants::new(compressed.policy, locations).encode(tick, budget, |tick| {
            let tables = Tables::on_ticks(compressed, tick, budget)?;
            let jitter = tables.jitter;
            Ok((tables, jitter))
        })
    }

    fn on_ticks(compressed: &'a Compressed, tick: &Rational, budget: &'a Budget) -> Result<Self, Refusal> {
        let (encoding, (nodes, roots, moves)) = (Encoding::new(compressed.policy, tick, 64)?, Default::default());
        let mut tables =
            Tables { compressed, encoding, jitter: 0, gap: 0, roots, nodes, moves, largest_set: 0, budget };
        let decisions = tables.decisions()?;
        tables.jitter = tables.encoding.jitter()?;
        tables.roots = [tables.members()?, decisions, tables.invariants()?];
        tables.moves = tables.moves()?;
        let largest = largest_constant(&tables.encoding.rows.values);
        let largest = largest.map(|ticks| ticks + i128::from(tables.largest_set) + 1);
        let fits = |gap: &i128| gap * tables.encoding.ticks.clocks.max(1) as i128 <= u32::MAX.into();
        tables.gap = largest.filter(fits).map_or(0, |gap| gap as u32);
        let is_endless = compressed.policy.query.objective != Objective::Reach;
        if tables.gap == 0 && (is_endless || largest.is_some_and(|gap| gap > u32::MAX.into())) {
            return Err(Refusal::new(format!("the clock bounds are more ticks of {tick} than 32-bit readings hold")));
        }
        Ok(tables)
    }

    /// The arrays that the encoding does not have.
    pub(super) fn arrays(&self) -> [Array; 2] {
        let mut nodes = self.nodes.values.concat();
        nodes.resize(nodes.len().max(5), 0);
        let mut moves = self.moves.concat();
        moves.resize(moves.len().max(2), 0);
        [Array::new("NODES", nodes), Array::new("MOVES", moves)]
    }

    fn tree(
        &mut self,
        tree: &Tree,
        leaf: &mut impl FnMut(&mut Self, usize) -> Result<i32, Refusal>,
    ) -> Result<i32, Refusal> {
        match tree {
            Tree::Leaf(label) => Ok(!leaf(self, *label)?),
            Tree::Branch(test, next) => {
                let node =
                    [test.slot as i32, test.low, test.high, self.tree(&next[0], leaf)?, self.tree(&next[1], leaf)?];
                Ok(self.nodes.number(node) as i32)
            }
        }
    }

    /// The leaf of a state, found as the interpreters find it.
    fn leaf(&self, mut tree: i32, state: &[i32]) -> i32 {
        while tree >= 0 {
            let [slot, low, high, inside, outside] = self.nodes.values[tree as usize];
            tree = if (low..=high).contains(&state[slot as usize]) { inside } else { outside };
        }
        !tree
    }

    /// Stores the tree, and checks what is stored against every sample.
    fn checked(
        &mut self,
        tree: &Tree,
        samples: &[Sample],
        mut leaf: impl FnMut(&mut Self, usize) -> Result<i32, Refusal>,
    ) -> Result<i32, Refusal> {
        let mut stored = FxHashMap::default();
        let root = self.tree(tree, &mut |this, label| match stored.get(&label) {
            Some(known) => Ok(*known),
            None => leaf(this, label).map(|list| *stored.entry(label).or_insert(list)),
        })?;
        for Sample { state, labels } in samples {
            self.budget.spend(1)?;
            let found = self.leaf(root, state);
            if labels.iter().all(|label| stored.get(label) != Some(&found)) {
                let state = self.compressed.game.network.describe(state, None);
                let message = format!("the compressed controller differs from the strategy in {state}; this is a bug");
                return Err(Refusal::new(message));
            }
        }
        Ok(root)
    }

    /// A tree that maps each of the states to one of the lists that come with it.
    pub(super) fn function<'s>(
        &mut self,
        values: impl Iterator<Item = (&'s [i32], Vec<Vec<i32>>)>,
    ) -> Result<i32, Refusal> {
        let (mut leaves, mut samples) = (Pool::default(), Vec::new());
        for (state, lists) in values {
            self.budget.spend(lists.len() as u64)?;
            samples.push(Sample { state, labels: lists.into_iter().map(|list| leaves.number(list)).collect() });
        }
        let tree = Tree::learn(&samples, &self.compressed.game.network.slots, self.budget)?;
        self.checked(&tree, &samples, |this, label| Ok(this.encoding.list(leaves.values[label].clone())))
    }

    /// A decision diagram of exactly the states that can occur. It is built from the last variable to the
    /// first, so that a state with thousands of variables needs no deep recursion.
    fn members(&mut self) -> Result<i32, Stop> {
        let mut sorted: Vec<&[i32]> = self.compressed.states.iter().map(|state| &state.values[..]).collect();
        sorted.sort_unstable();
        // Each group of states that agree so far has its first state, the number of leading variables in
        // which that agrees with the group before, and the diagram of the variables that follow.
        let mut groups = Vec::new();
        for (place, state) in sorted.iter().enumerate() {
            self.budget.spend(1)?;
            let before = place.checked_sub(1).map_or(&[][..], |place| sorted[place]);
            groups.push((*state, state.iter().zip(before).take_while(|(a, b)| a == b).count(), INSIDE));
        }
        for slot in (0..sorted[0].len()).rev() {
            let mut joined = Vec::new();
            for alike in groups.chunk_by(|_, (_, shared, _)| *shared >= slot) {
                self.budget.spend(1)?;
                let mut ranges: Vec<[i32; 3]> = Vec::new();
                for (state, _, rest) in alike {
                    match ranges.last_mut() {
                        Some([_, high, same]) if same == rest && *high == state[slot] - 1 => *high = state[slot],
                        _ => ranges.push([state[slot], state[slot], *rest]),
                    }
                }
                joined.push((alike[0].0, alike[0].1, self.ranges(slot as i32, &ranges)));
            }
            groups = joined;
        }
        Ok(groups[0].2)
    }

    fn ranges(&mut self, slot: i32, ranges: &[[i32; 3]]) -> i32 {
        let node = match ranges {
            [] => return OUTSIDE,
            [[low, high, inside], rest @ ..] if ranges.len() <= MOST_IN_A_ROW => {
                [slot, *low, *high, *inside, self.ranges(slot, rest)]
            }
            _ => {
                let (lower, upper) = ranges.split_at(ranges.len() / 2);
                [slot, lower[0][0], lower[lower.len() - 1][1], self.ranges(slot, lower), self.ranges(slot, upper)]
            }
        };
        self.nodes.number(node) as i32
    }

    fn decisions(&mut self) -> Result<i32, Refusal> {
        let Compressed { states, tree, leaves, .. } = self.compressed;
        let samples: Vec<_> =
            states.iter().map(|state| Sample { state: &state.values, labels: state.leaves.clone() }).collect();
        self.checked(tree, &samples, |this, leaf| this.encoding.rules(&leaves[leaf], |action| action, this.budget))
    }

    fn invariants(&mut self) -> Result<i32, Refusal> {
        let (Compressed { game, states, .. }, mut values) = (self.compressed, Vec::new());
        for state in states {
            self.budget.spend(1)?;
            let location = game.location(state.location);
            let mut rows = self.encoding.rows_of(&location.invariant, true)?;
            // Once play has ended, time may pass.
            rows.extend((location.urgent && !location.edges.is_empty()).then(|| self.encoding.ticks.no_delay()));
            values.push((&state.values[..], vec![self.encoding.numbers(rows)]));
        }
        self.function(values.into_iter())
    }

    /// For each action that leaves the location, its guards with their resets, and where it leads.
    fn enabled(&mut self, id: LocationId) -> Result<BTreeMap<usize, (Vec<i32>, LocationId)>, Refusal> {
        let (Compressed { game, actions, .. }, encoding) = (self.compressed, &mut self.encoding);
        let (location, mut found) = (game.location(id), BTreeMap::new());
        for (index, edge) in location.edges.iter().enumerate().filter(|(_, edge)| game.state(edge.to).is_some()) {
            self.budget.spend(1)?;
            let mut resets = Vec::new();
            for clock in edge.resets.iter() {
                let value = reading("the value that a clock is set to", &edge.offset_of(clock), &encoding.ticks.tick)?;
                self.largest_set = self.largest_set.max(value);
                resets.extend([clock as i32, encoding.rows.number(encoding.ticks.constant(value)) as i32]);
            }
            let guard = encoding.rows_of(&[&location.invariant[..], &edge.guard].concat(), false)?;
            let pair = [encoding.bounds(guard), encoding.list(resets)];
            let (guards, to) = found.entry(actions.number(game, id, index)).or_insert((Vec::new(), edge.to));
            if *to != edge.to {
                let label = game.edge_label(id, index);
                let why = "a controller's tables cannot express that";
                return Err(Refusal::new(format!(
                    "the clocks decide whether `{label}` drops the pending move, and {why}"
                )));
            }
            guards.extend(pair);
        }
        Ok(found)
    }

    fn moves(&mut self) -> Result<Vec<[i32; 2]>, Refusal> {
        let Compressed { game, states, actions, .. } = self.compressed;
        let enabled = states.iter().map(|state| self.enabled(state.location)).collect::<Result<Vec<_>, _>>()?;
        let mut moves = Vec::new();
        for action in 0..actions.all.len() {
            let each = || states.iter().zip(&enabled).map(|(state, leaving)| (&state.values[..], leaving.get(&action)));
            let guards =
                each().map(|(state, found)| (state, vec![found.map_or(Vec::new(), |(guards, _)| guards.clone())]));
            let guard = self.function(guards)?;
            let steps: Vec<_> = each().filter_map(|(state, found)| Some((state, game.state(found?.1)?))).collect();
            let mut updates = Vec::new();
            for slot in 0..game.network.slots.len() {
                self.budget.spend(1 + steps.len() as u64 / 16)?;
                if steps.iter().any(|(from, to)| from[slot] != to[slot]) {
                    let ways = steps.iter().map(|(from, to)| (*from, ways_to_get(to[slot], from, slot)));
                    updates.extend([slot as i32, self.function(ways)?]);
                }
            }
            moves.push([guard, self.encoding.list(updates)]);
        }
        Ok(moves)
    }
}

/// A variable's new value as a constant, as a step from its old one, and as a copy of another variable.
fn ways_to_get(value: i32, state: &[i32], slot: usize) -> Vec<Vec<i32>> {
    let step = value.checked_sub(state[slot]).map(|step| vec![slot as i32, step]);
    let copies = (0..state.len()).filter(|other| *other != slot && state[*other] == value);
    [vec![-1, value]].into_iter().chain(step).chain(copies.map(|other| vec![other as i32, 0])).collect()
}
