//! Rules on clocks, as the arrays of numbers that every generated controller interprets.
//!
//! - A *list* is an index into `LISTS`, where its length comes first. The empty list is 0.
//! - A *row* is an index into `ROWS`, which has its constant, and into `SHAPES`, which says where in `FACTORS`
//!   its other entries start. Many rows share those.
//! - *Bounds* are a list of rows, and *rules* are a list of pairs: a move, `WAIT` or `DONE`, and bounds.

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::ticks::{Row, Ticks};
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::formats::export::rust::literal::{Refusal, reading};
use crate::session::policy::Policy;
use crate::solver::strategy::{Action, Rule};
use crate::symbolic::clock::Constraint;
use crate::symbolic::formula::Inequality;

const WAIT: i32 = -1;
const DONE: i32 = -2;

/// The columns after which an array goes on in the next line.
const COLUMNS: usize = 116;

/// The Rust functions that read these arrays.
pub(crate) const RUST_INTERPRETER: &str = include_str!("rules.rs.in");

/// Numbers values in the order in which they are first met.
pub(super) struct Pool<T> {
    pub values: Vec<T>,
    index: FxHashMap<T, usize>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Pool { values: Vec::new(), index: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Pool<T> {
    pub(super) fn number(&mut self, value: T) -> usize {
        *self.index.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}

/// A constant array of the generated code.
pub(crate) struct Array {
    pub name: &'static str,
    pub items: Vec<i128>,
}

impl Array {
    /// An empty array gets one item, as C has no empty arrays.
    pub(crate) fn new<T: Into<i128>>(name: &'static str, items: impl IntoIterator<Item = T>) -> Array {
        let mut items: Vec<i128> = items.into_iter().map(Into::into).collect();
        items.resize(items.len().max(1), 0);
        Array { name, items }
    }

    /// The width of the narrowest signed type that holds every item.
    pub(super) fn bits(&self) -> u32 {
        let needed = |item: &i128| 129 - item.max(&!item).leading_zeros();
        self.items.iter().map(needed).fold(8, u32::max).next_power_of_two()
    }

    pub(super) fn text(&self) -> String {
        filled(self.items.iter().map(i128::to_string))
    }

    pub(crate) fn in_rust(&self) -> String {
        format!("static {}: [i{}; {}] = [{}];\n", self.name, self.bits(), self.items.len(), self.text())
    }
}

/// The items with commas between them, in full lines.
pub(super) fn filled(items: impl Iterator<Item = String>) -> String {
    let (mut text, mut used) = (String::new(), COLUMNS);
    for item in items {
        if used + item.len() >= COLUMNS {
            (text, used) = (text + "\n    ", 4);
        }
        used += item.len() + 1;
        text = text + &item + ",";
    }
    text + "\n"
}

pub(crate) struct Encoding {
    pub(super) ticks: Ticks,
    pub(crate) initial_clocks: Vec<u32>,
    pub(super) rows: Pool<Row>,
    lists: Vec<i32>,
    known_lists: FxHashMap<Vec<i32>, i32>,
    /// The most that rounding adds to a delay, in ticks.
    rounding: Rational,
    /// The policy's window, which has to pay for both the rounding and the jitter.
    window: Rational,
    /// Whether the semantics is `latency`.
    is_issued: bool,
}

impl Encoding {
    /// An encoding without rules, for code that computes with integers of so many `bits`.
    pub(crate) fn new(policy: &Policy, tick: &Rational, bits: u32) -> Result<Encoding, Refusal> {
        let clocks = &policy.query.clocks.0[1..];
        let readings = clocks.iter().map(|value| reading("the initial value of a clock", value, tick));
        Ok(Encoding {
            ticks: Ticks { tick: tick.clone(), clocks: clocks.len(), bits },
            initial_clocks: readings.collect::<Result<_, _>>()?,
            rows: Pool::default(),
            lists: vec![0],
            known_lists: FxHashMap::from_iter([(Vec::new(), 0)]),
            rounding: Rational::ZERO,
            window: policy.window(),
            is_issued: policy.query.latency,
        })
    }

    /// Stores a list, unless it is stored already, and returns where it starts.
    pub(super) fn list(&mut self, items: Vec<i32>) -> i32 {
        *self.known_lists.entry(items).or_insert_with_key(|items| {
            let start = self.lists.len() as i32;
            self.lists.push(items.len() as i32);
            self.lists.extend(items);
            start
        })
    }

    /// Stores the rows, and returns their numbers in order.
    pub(super) fn numbers(&mut self, rows: Vec<Row>) -> Vec<i32> {
        let numbers: BTreeSet<i32> = rows.into_iter().map(|row| self.rows.number(row) as i32).collect();
        numbers.into_iter().collect()
    }

    pub(super) fn bounds(&mut self, rows: Vec<Row>) -> i32 {
        let numbers = self.numbers(rows);
        self.list(numbers)
    }

    /// Rows that must hold now or, if `delayed`, after the delay.
    pub(super) fn rows_of(&self, constraints: &[Constraint], delayed: bool) -> Result<Vec<Row>, Refusal> {
        let bounds = constraints.iter().map(|constraint| Inequality::of(constraint, self.ticks.clocks));
        bounds.map(|bound| self.ticks.row(&bound, &if delayed { bound.form.speed() } else { Rational::ZERO })).collect()
    }

    /// Stores a list of rules. `number` gives the number by which the generated code knows an edge.
    pub(crate) fn rules(
        &mut self,
        rules: &[Rule],
        number: impl Fn(usize) -> usize,
        budget: &Budget,
    ) -> Result<i32, Refusal> {
        let mut items = Vec::new();
        for rule in rules {
            budget.spend(1 + rule.when.len() as u64)?;
            let rows = rule.when.iter().map(|bound| self.ticks.row(bound, &Rational::ZERO));
            let mut rows = rows.collect::<Result<Vec<_>, _>>()?;
            rows.extend((rule.stage > 0).then(|| self.ticks.stage(rule.stage)));
            let choice = match &rule.action {
                Action::Done => DONE,
                Action::Move { edge, delay } => {
                    let (more, rounding) = self.ticks.delay(delay)?;
                    rows.extend(more);
                    self.rounding = rounding.max(self.rounding.clone());
                    number(*edge) as i32
                }
                _ => WAIT,
            };
            items.extend([choice, self.bounds(rows)]);
        }
        Ok(self.list(items))
    }

    /// The ticks by which a move may come late, once the rules that are stored have had their delays rounded.
    pub(crate) fn jitter(&self) -> Result<u32, Refusal> {
        let (tick, window) = (&self.ticks.tick, &self.window);
        let left = (window / tick - &self.rounding).floor();
        if left.is_negative() {
            let added = &self.rounding * tick;
            if self.is_issued {
                let why = "and under `latency` a move is issued at an exact moment";
                return Err(Refusal::new(format!("rounding a delay to ticks of {tick} can add {added}, {why}")));
            }
            return Err(Refusal::new(format!(
                "rounding a delay to ticks of {tick} can add {added}, which is more than 2p = {window}"
            )));
        }
        Ok(left.to_i64().and_then(|ticks| ticks.try_into().ok()).unwrap_or(u32::MAX))
    }

    pub(super) fn arrays(&self) -> [Array; 4] {
        let (mut shapes, width) = (Pool::default(), self.ticks.clocks + 2);
        let starts: Vec<_> = self.rows.values.iter().map(|row| (shapes.number(&row[1..]) * width) as i128).collect();
        let mut factors = shapes.values.concat();
        factors.resize(factors.len().max(width), 0);
        [
            Array::new("LISTS", self.lists.iter().copied()),
            Array::new("ROWS", self.rows.values.iter().map(|row| row[0])),
            Array::new("SHAPES", starts),
            Array::new("FACTORS", factors),
        ]
    }

    /// The arrays, and what [`RUST_INTERPRETER`] needs to know of them.
    pub(crate) fn in_rust(&self) -> String {
        let Ticks { clocks, bits, .. } = &self.ticks;
        let arrays: String = self.arrays().iter().map(Array::in_rust).collect();
        format!("type sum = i{bits};\nconst READINGS: usize = {};\n{arrays}", clocks + 1)
    }
}
