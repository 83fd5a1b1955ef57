//! A controller as the numbers that the interpreters in both languages read.
//!
//! - A *tree* is the index of a node `[slot, low, high, inside, outside]`, or the complement of a leaf.
//! - A *list* is an index into `lists`, where its length comes first. The empty one is 0.
//! - *Bounds* are a list of rows.
//! - A leaf of the decision tree is a list of pairs: an action, `WAIT` or `DONE`, and bounds.
//! - A leaf of a guard's tree is a list of pairs: bounds, and a list of pairs of a clock and the row that has
//!   its new value.
//! - The updates of an action are a list of pairs: a slot, and a tree whose leaves list a slot or -1, and what
//!   to add to that.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::compression::{Compressed, Pool};
use super::ticks::{Row, Ticks, largest_constant, refusal};
use super::tree::{Sample, Tree};
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::formats::export::rust::{Refusal, reading};
use crate::model::game::{Game, LocationId};
use crate::model::query::Objective;
use crate::session::policy::{Choice, Delay, Rule};
use crate::symbolic::clock::Constraint;
use crate::symbolic::formula::Inequality;

const WAIT: i32 = -1;
const DONE: i32 = -2;
/// The leaves of the tree of states.
const OUTSIDE: i32 = !0;
const INSIDE: i32 = !1;
/// Up to this many ranges of one slot are tested one after the other, and more by halves.
const MOST_IN_A_ROW: usize = 3;

pub(crate) struct Tables<'a> {
    pub(super) compressed: &'a Compressed<'a>,
    pub(super) tick: Rational,
    pub(super) jitter: u32,
    /// No bound can tell a gap of this many ticks between clocks from a longer one; 0 if one might.
    pub(super) gap: u32,
    pub(super) initial_clocks: Vec<u32>,
    pub(super) nodes: Pool<[i32; 5]>,
    pub(super) lists: Vec<i32>,
    pub(super) rows: Pool<Row>,
    /// The trees of the states that can occur, of the decisions, and of the invariants.
    pub(super) roots: [i32; 3],
    /// For each action, the tree of its guard and the list of its updates.
    pub(super) moves: Vec<[i32; 2]>,
    known_lists: FxHashMap<Vec<i32>, i32>,
    /// The most that rounding adds to a delay, in ticks.
    rounding: Rational,
    largest_set: u32,
}

impl<'a> Tables<'a> {
    /// The tables, or a refusal with a tick that has passed every check, if one is found.
    pub(crate) fn new(compressed: &'a Compressed, tick: &Rational, budget: &Budget) -> Result<Self, Refusal> {
        Tables::on_ticks(compressed, tick, budget).map_err(|refusal| {
            let found =
                candidates(compressed).into_iter().find(|own| Tables::on_ticks(compressed, own, budget).is_ok());
            let none =
                "no tick that was tried would do: give a larger p, or bring the model's constants closer together";
            Refusal {
                help: Some(found.map_or(none.to_owned(), |tick| format!("a tick of {tick} would do"))),
                ..refusal
            }
        })
    }

    fn on_ticks(compressed: &'a Compressed, tick: &Rational, budget: &Budget) -> Result<Self, Refusal> {
        let policy = compressed.policy;
        let start = policy.query.clocks.0[1..].iter().map(|value| reading("the initial value of a clock", value, tick));
        let (nodes, rows, roots, moves, rounding) = Default::default();
        let mut tables = Tables {
            compressed,
            tick: tick.clone(),
            jitter: 0,
            gap: 0,
            initial_clocks: start.collect::<Result<_, _>>()?,
            nodes,
            lists: vec![0],
            rows,
            roots,
            moves,
            known_lists: FxHashMap::from_iter([(Vec::new(), 0)]),
            rounding,
            largest_set: 0,
        };
        let mut sorted: Vec<&[i32]> = compressed.states.iter().map(|own| &own.1[..]).collect();
        sorted.sort_unstable();
        tables.roots = [tables.members(&sorted, 0), tables.decisions(budget)?, tables.invariants(budget)?];
        tables.moves = tables.moves(budget)?;

        let window = &policy.p + &policy.p;
        let left = (&window / tick - &tables.rounding).floor();
        if left.is_negative() {
            let added = &tables.rounding * tick;
            return Err(refusal(format!(
                "rounding a delay to ticks of {tick} can add {added}, which is more than 2p = {window}"
            )));
        }
        tables.jitter = left.to_i64().and_then(|ticks| ticks.try_into().ok()).unwrap_or(u32::MAX);
        let largest =
            largest_constant(&tables.rows.values).map(|ticks| i128::from(ticks) + i128::from(tables.largest_set) + 1);
        let fits = |gap: &i128| gap * tables.initial_clocks.len().max(1) as i128 <= u32::MAX.into();
        tables.gap = largest.filter(fits).map_or(0, |gap| gap as u32);
        if tables.gap == 0
            && (policy.query.objective != Objective::Reach || largest.is_some_and(|gap| gap > u32::MAX.into()))
        {
            return Err(refusal(format!("the clock bounds are more ticks of {tick} than 32-bit readings hold")));
        }
        Ok(tables)
    }

    fn ticks(&self) -> Ticks<'_> {
        Ticks { tick: &self.tick, clocks: self.initial_clocks.len() }
    }

    fn list(&mut self, items: Vec<i32>) -> i32 {
        *self.known_lists.entry(items).or_insert_with_key(|items| {
            let start = self.lists.len() as i32;
            self.lists.push(items.len() as i32);
            self.lists.extend(items);
            start
        })
    }

    fn bounds(&mut self, rows: Vec<Row>) -> i32 {
        let numbers: BTreeSet<i32> = rows.into_iter().map(|row| self.rows.number(row) as i32).collect();
        self.list(numbers.into_iter().collect())
    }

    /// Rows that must hold now or, if `delayed`, after the delay.
    fn rows_of(&self, constraints: &[Constraint], delayed: bool) -> Result<Vec<Row>, Refusal> {
        let bounds = constraints.iter().map(|own| Inequality::of(own, self.initial_clocks.len()));
        bounds.map(|own| self.ticks().row(&own, &if delayed { own.form.speed() } else { Rational::ZERO })).collect()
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
        let is_right =
            |own: &Sample| own.labels.iter().any(|label| stored.get(label) == Some(&self.leaf(root, own.state)));
        match samples.iter().find(|own| !is_right(own)) {
            Some(wrong) => {
                let state = self.compressed.game.network.describe(wrong.state, None);
                Err(refusal(format!("the compressed controller differs from the strategy in {state}; this is a bug")))
            }
            None => Ok(root),
        }
    }

    /// A tree for a function of the states that are listed, any of whose values will do.
    fn function(&mut self, values: Vec<(&[i32], Vec<Vec<i32>>)>, budget: &Budget) -> Result<i32, Refusal> {
        let mut leaves = Pool::default();
        let sample = |(state, own): (_, Vec<_>)| Sample {
            state,
            labels: own.into_iter().map(|own| leaves.number(own)).collect(),
        };
        let samples: Vec<_> = values.into_iter().map(sample).collect();
        let tree = Tree::learn(&samples, &self.compressed.game.network.slots, budget);
        self.checked(&tree, &samples, |this, label| Ok(this.list(leaves.values[label].clone())))
    }

    /// A diagram of exactly these states, which are sorted, and alike before `slot`.
    fn members(&mut self, states: &[&[i32]], slot: usize) -> i32 {
        if slot == states[0].len() {
            return INSIDE;
        }
        let mut ranges: Vec<[i32; 3]> = Vec::new();
        for own in states.chunk_by(|a, b| a[slot] == b[slot]) {
            let (value, rest) = (own[0][slot], self.members(own, slot + 1));
            match ranges.last_mut() {
                Some([_, high, same]) if *same == rest && *high == value - 1 => *high = value,
                _ => ranges.push([value, value, rest]),
            }
        }
        self.ranges(slot as i32, &ranges)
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

    fn decisions(&mut self, budget: &Budget) -> Result<i32, Refusal> {
        let Compressed { states, tree, leaves, .. } = self.compressed;
        let samples: Vec<_> =
            states.iter().map(|(_, state, labels)| Sample { state, labels: labels.clone() }).collect();
        self.checked(tree, &samples, |this, leaf| {
            budget.tick(leaves[leaf].len() as u64);
            let rules = leaves[leaf].iter().map(|rule| this.rule(rule)).collect::<Result<Vec<_>, _>>()?;
            Ok(this.list(rules.concat()))
        })
    }

    fn rule(&mut self, rule: &Rule) -> Result<[i32; 2], Refusal> {
        let ticks = self.ticks();
        let mut rows = rule.when.iter().map(|own| ticks.row(own, &Rational::ZERO)).collect::<Result<Vec<_>, _>>()?;
        rows.extend((rule.stage > 0).then(|| ticks.stage(rule.stage)));
        let choice = match &rule.choice {
            Choice::Done => DONE,
            Choice::Wait => WAIT,
            Choice::Take(action, delay) => {
                let (more, rounding) = ticks.delay(delay)?;
                rows.extend(more);
                self.rounding = rounding.max(self.rounding.clone());
                *action as i32
            }
        };
        Ok([choice, self.bounds(rows)])
    }

    fn invariants(&mut self, budget: &Budget) -> Result<i32, Refusal> {
        let (Compressed { game, states, .. }, mut values) = (self.compressed, Vec::new());
        for (id, state, _) in states {
            let location = game.location(*id);
            let mut rows = self.rows_of(&location.invariant, true)?;
            // Once play has ended, time may pass.
            rows.extend((location.urgent && !location.edges.is_empty()).then(|| self.ticks().no_delay()));
            let numbers: BTreeSet<i32> = rows.into_iter().map(|row| self.rows.number(row) as i32).collect();
            values.push((&state[..], vec![numbers.into_iter().collect()]));
        }
        self.function(values, budget)
    }

    /// For each action that leaves the location, its guards with their resets, and where it leads.
    fn enabled(&mut self, id: LocationId) -> Result<BTreeMap<usize, (Vec<i32>, LocationId)>, Refusal> {
        let Compressed { game, actions, .. } = self.compressed;
        let (location, mut found) = (game.location(id), BTreeMap::new());
        for (index, edge) in location.edges.iter().enumerate().filter(|(_, edge)| game.state(edge.to).is_some()) {
            let mut resets = Vec::new();
            for clock in edge.resets.iter() {
                let value = reading("the value that a clock is set to", &edge.offset_of(clock), &self.tick)?;
                self.largest_set = self.largest_set.max(value);
                let row = self.ticks().constant(value);
                resets.extend([clock as i32, self.rows.number(row) as i32]);
            }
            let guard = self.rows_of(&[&location.invariant[..], &edge.guard].concat(), false)?;
            let pair = [self.bounds(guard), self.list(resets)];
            found.entry(actions.number(game, id, index)).or_insert((Vec::new(), edge.to)).0.extend(pair);
        }
        Ok(found)
    }

    fn moves(&mut self, budget: &Budget) -> Result<Vec<[i32; 2]>, Refusal> {
        let Compressed { game, states, actions, .. } = self.compressed;
        let enabled = states.iter().map(|own| self.enabled(own.0).inspect(|own| budget.tick(own.len() as u64)));
        let (enabled, mut moves) = (enabled.collect::<Result<Vec<_>, _>>()?, Vec::new());
        for action in 0..actions.all.len() {
            let each = || states.iter().zip(&enabled).map(|((_, state, _), own)| (&state[..], own.get(&action)));
            let guards = each().map(|(state, own)| (state, vec![own.map_or(Vec::new(), |own| own.0.clone())]));
            let guard = self.function(guards.collect(), budget)?;
            let steps: Vec<_> = each().filter_map(|(state, own)| Some((state, game.state(own?.1)?))).collect();
            let mut updates = Vec::new();
            for slot in
                (0..game.network.slots.len()).filter(|slot| steps.iter().any(|(from, to)| from[*slot] != to[*slot]))
            {
                let ways = steps.iter().map(|(from, to)| (*from, ways_to_get(to[slot], from, slot)));
                updates.extend([slot as i32, self.function(ways.collect(), budget)?]);
            }
            moves.push([guard, self.list(updates)]);
        }
        Ok(moves)
    }
}

/// A slot's new value as a constant, as a step from its old one, and as a copy of another slot.
fn ways_to_get(value: i32, state: &[i32], slot: usize) -> Vec<Vec<i32>> {
    let step = value.checked_sub(state[slot]).map(|step| vec![slot as i32, step]);
    let copies = (0..state.len()).filter(|other| *other != slot && state[*other] == value);
    [vec![-1, value]].into_iter().chain(step).chain(copies.map(|other| vec![other as i32, 0])).collect()
}

/// The ticks that are worth trying: the longest that divides the values of clocks and is at most 2p, and
/// the longest with which no delay is rounded.
fn candidates(Compressed { game, policy, states, leaves, .. }: &Compressed) -> Vec<Rational> {
    let mut unit = policy.query.clocks.0.iter().fold(Rational::ZERO, |unit, value| unit.gcd(value));
    for (id, ..) in states {
        let location = game.location(*id);
        unit = location.edges.iter().flat_map(|edge| &edge.set_to).fold(unit, |unit, (_, value)| unit.gcd(value));
    }
    let window = &policy.p + &policy.p;
    let mut ticks = Vec::new();
    if window.is_positive() {
        ticks.push(if unit.is_zero() { window } else { &unit / (&unit / window).ceil() });
    }
    for rule in leaves.iter().flatten() {
        unit = match &rule.choice {
            Choice::Take(_, Delay::Exactly(form)) => unit.gcd(&form.constant),
            Choice::Take(_, Delay::Until(bounds)) => bounds.iter().fold(unit, |unit, own| unit.gcd(&own.form.constant)),
            _ => unit,
        };
    }
    let exact = unit.gcd(&Rational::ONE);
    ticks.extend([exact.clone(), exact.half()]);
    ticks
}
