//! The controller in the module of a game: a view, by `Location` and `Edge`, of the one that
//! [`controller`](crate::formats::export::controller) generates. It has the same rules, ticks and interpreter.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::literal::{Refusal, number, reading};
use super::types::Types;
use crate::base::budget::Budget;
use crate::base::number::{Extended, Rational};
use crate::formats::export::controller::advice::Constants;
use crate::formats::export::controller::encoding::{Array, Encoding, RUST_INTERPRETER};
use crate::model::game::{Kind, Player};
use crate::session::policy::Policy;
use crate::solver::strategy::{Action, Rule};

const VIEW: &str = include_str!("controller.rs.in");

#[derive(Clone, Copy)]
pub(crate) struct Controller<'a> {
    pub policy: &'a Policy,
    /// In the model's unit of time.
    pub tick: &'a Rational,
}

impl Controller<'_> {
    /// The controller's code, or a refusal with a tick that has passed every check, if there is one.
    pub(super) fn code(&self, types: &Types, budget: &Budget) -> Result<String, Refusal> {
        let Controller { policy, tick } = *self;
        let (p, weight) = (policy.p.clone().into(), policy.promised_weight.clone().unwrap_or(Extended::PosInf));
        let (p, weight) = (number(&p)?, number(&weight)?);
        let constants = Constants::new(policy, types.listing.locations.iter());
        let (encoding, starts, tick) = constants.encode(tick, budget, |tick| {
            constants.check_readings(tick)?;
            let mut encoding = Encoding::new(policy, tick, 128)?;
            let starts = self.rules(types, &mut encoding, budget)?;
            let jitter = encoding.jitter()?;
            for value in types.clock_values() {
                reading("the value that a clock is set to", &value, tick)?;
            }
            Ok(((encoding, starts, number(&tick.clone().into())?), jitter))
        })?;
        let initial: String = types
            .clocks
            .iter()
            .zip(&encoding.initial_clocks)
            .map(|(name, ticks)| format!("{name}: {ticks}, "))
            .collect();
        let readings: String = types.clocks.iter().map(|name| format!(", clocks.{name} as sum")).collect();
        let (jitter, counter) = (encoding.jitter()?, policy.table.counter.unwrap_or(0));
        let mut out = format!(
            "
/// The perturbation that the controller is made for.
pub const P: Number = {p};
/// The length of a tick, in the model's unit of time.
pub const TICK: Number = {tick};
/// By how many ticks an edge may fire later than it was asked to.
pub const MAX_JITTER: u64 = {jitter};
/// The most that a play weighs.
pub const PROMISED_WEIGHT: Number = {weight};
/// The readings when play starts.
pub const INITIAL_CLOCKS: Clocks = Clocks {{ {initial}}};
const INITIAL_COUNTER: u64 = {counter};

fn readings(counter: u64, clocks: Clocks) -> [sum; READINGS] {{
    [counter as sum{readings}]
}}
"
        );
        write!(out, "\n{VIEW}\n{RUST_INTERPRETER}\n{}{}", encoding.in_rust(), Array::new("RULES", starts).in_rust())?;
        Ok(out)
    }

    /// Stores the rules of each location, and returns where they start. A move is an index into `Edge::ALL`.
    fn rules(&self, types: &Types, encoding: &mut Encoding, budget: &Budget) -> Result<Vec<i32>, Refusal> {
        let entries = self.policy.table.entries.iter();
        let known: FxHashMap<_, _> = entries.map(|entry| (entry.location, &entry.rules[..])).collect();
        let wait = [Rule::new(Vec::new(), Action::Pass)];
        let locations = types.listing.ids.iter().zip(&types.listing.locations).zip(&types.edge_numbers);
        let starts = locations.map(|((id, location), numbers)| {
            budget.spend(1)?;
            let rules = known.get(id).copied().unwrap_or_default();
            let only_waits = rules.iter().all(|rule| rule.action == Action::Pass);
            let is_obliged = location.edges_of(Player::Max).any(|(_, edge)| edge.obliges);
            // Where the plant must move and Min has nothing to choose, she waits whatever the clocks are.
            let rules = if only_waits && is_obliged && location.kind == Kind::Play { &wait } else { rules };
            encoding.rules(rules, |edge| numbers[edge], budget)
        });
        starts.collect()
    }
}
