//! Min's strategy on integer ticks.
//!
//! A delay is rounded up to a whole tick. To the game that is a stretch by Max, so what is left of
//! 2p is what the plant may add.

use std::fmt::Write;

use super::literal::{Refusal, integer, number};
use super::types::{Types, reading};
use crate::base::number::{Extended, Rational};
use crate::model::game::{Kind, Player};
use crate::solver::value::{Action, Entry, Tables};
use crate::symbolic::formula::Form;

pub(crate) struct Controller {
    pub tables: Tables,
    pub p: Rational,
    /// In the model's unit of time.
    pub tick: Rational,
    pub promised_weight: Extended,
}

const DECISION: &str = "
/// What the controller does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// Take the edge `delay` ticks from now, or at most `MAX_JITTER` ticks later, unless the plant
    /// moves first. In an urgent location the edge is taken at once.
    Take { edge: Edge, delay: u64 },
    /// Wait for the plant, which must move.
    Wait,
}

/// A strategy that reaches a target and pays at most `PROMISED_WEIGHT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Controller {
    counter: u64,
}

impl Default for Controller {
    fn default() -> Controller {
        Controller::new()
    }
}
";

/// The search for a tick tries to split the constants of the delays into up to this many parts. More
/// parts would allow a tick that is at most a sixteenth longer than 2p, which is tried in any case.
const MOST_PARTS: i64 = 16;

impl Controller {
    /// Writes the controller, or refuses with a tick that has passed every check, if there is one.
    pub(super) fn write(&self, out: &mut String, types: &Types) -> Result<(), Refusal> {
        // No tick changes these.
        let (p, weight) = (number(&self.p.clone().into())?, number(&self.promised_weight)?);
        let locations = types.listing.locations.iter();
        let bounds = locations.flat_map(|location| location.edges.iter().flat_map(|edge| location.enabling(edge)));
        let largest_bound = bounds.map(|bound| bound.bound.abs()).max().unwrap_or_default();
        let asked = OnTicks {
            controller: self,
            types,
            tick: self.tick.clone(),
            largest_bound: &largest_bound,
            given: &types
                .game
                .network
                .initial_clocks()
                .0
                .into_iter()
                .skip(1)
                .chain(types.clock_values())
                .collect::<Vec<_>>(),
            p: &p,
            weight: &weight,
        };
        asked.write(out).map_err(|refusal| Refusal { help: Some(asked.advice()), ..refusal })
    }
}

/// The controller for one length of tick.
struct OnTicks<'a> {
    controller: &'a Controller,
    types: &'a Types<'a>,
    tick: Rational,
    largest_bound: &'a Rational,
    /// The values of the clocks when play starts, and then those that edges set them to.
    given: &'a [Rational],
    /// The literals for `P` and `PROMISED_WEIGHT`.
    p: &'a str,
    weight: &'a str,
}

fn largest_reading() -> Rational {
    i64::from(u32::MAX).into()
}

fn refusal(message: String) -> Refusal {
    Refusal { message, help: None }
}

/// The longest tick of which all the values are multiples, and that is at most `limit`. `None` if
/// neither sets a bound.
fn longest_tick(values: impl Iterator<Item = Rational>, limit: Option<&Rational>) -> Option<Rational> {
    let unit = values.fold(Rational::ZERO, |unit, value| unit.gcd(&value));
    match limit {
        _ if unit.is_zero() => limit.cloned(),
        None => Some(unit),
        Some(limit) => Some(&unit / (&unit / limit).ceil()),
    }
}

impl OnTicks<'_> {
    /// The form in ticks, for readings in ticks: whole coefficients, and their common divisor.
    fn on_ticks(&self, form: &Form) -> (Form, Rational) {
        let scaled = Form { constant: &form.constant / &self.tick, ..form.clone() };
        let divisor = Rational::common_denominator(scaled.clocks.iter().chain([&scaled.constant]));
        (scaled.scaled(&divisor), divisor)
    }

    fn delays(&self) -> impl Iterator<Item = &Form> {
        self.controller
            .tables
            .entries
            .iter()
            .filter_map(|entry| if let Action::Move { delay, .. } = &entry.action { Some(delay) } else { None })
    }

    /// The ticks by which the plant may be late.
    fn jitter(&self) -> Result<Rational, Refusal> {
        let rounding =
            self.delays().map(|delay| Rational::ONE - Rational::ONE / self.on_ticks(delay).1).max().unwrap_or_default();
        let (tick, window) = (&self.tick, &self.controller.p + &self.controller.p);
        let left = (&window / tick - &rounding).floor();
        if left.is_negative() {
            let added = rounding * tick;
            return Err(refusal(format!(
                "rounding a delay to ticks of {tick} can add {added}, which is more than 2p = {window}"
            )));
        }
        Ok(left)
    }

    /// The ticks that are worth trying. Rounding asks for short ticks and 32 bits for long ones, so each is
    /// the longest that one way of rounding allows.
    fn candidates(&self) -> Vec<Rational> {
        let window = &self.controller.p + &self.controller.p;
        let dividing = |parts: i64, limit: Option<&Rational>| {
            let constants = self.delays().map(|delay| &delay.constant * Rational::from(parts));
            longest_tick(constants.chain(self.given.iter().cloned()), limit)
        };
        let mut ticks = Vec::new();
        if window.is_positive() {
            ticks.extend(longest_tick(self.given.iter().cloned(), Some(&window)));
        }
        // With these no delay is rounded. The first is the easier to read, as it divides the unit of time.
        let exact = dividing(1, None).unwrap_or_else(|| self.shortest_tick().ceil().max(Rational::ONE));
        ticks.extend([exact.gcd(&Rational::ONE), exact]);
        // A delay that ends on a part of a tick is rounded by all the other parts at most.
        for parts in (2..=MOST_PARTS).filter(|_| window.is_positive()) {
            ticks.extend(dividing(parts, Some(&(&window * Rational::new(parts, parts - 1)))));
        }
        ticks
    }

    /// With a shorter one, a bound or an initial value does not fit a reading.
    fn shortest_tick(&self) -> Rational {
        self.given.iter().fold(self.largest_bound, Ord::max) / largest_reading()
    }

    /// The controller on another tick, if that passes every check.
    fn with_tick(&self, tick: Rational) -> Option<Self> {
        Some(OnTicks { tick, ..*self }).filter(|other| other.write(&mut String::new()).is_ok())
    }

    fn advice(&self) -> String {
        let p = &self.controller.p;
        if let Some(found) = self.candidates().into_iter().find_map(|tick| self.with_tick(tick)) {
            let has_jitter = |own: &Self| own.jitter().is_ok_and(|ticks| ticks.is_positive());
            let finer = (!has_jitter(&found)).then(|| self.with_tick(found.tick.half())).flatten().filter(has_jitter);
            let more = finer.map(|finer| format!(", and one of {} leaves the plant a tick of jitter", finer.tick));
            return format!("a tick of {} would do{}", found.tick, more.unwrap_or_default());
        }
        if p.is_zero() && !self.delays().flat_map(|delay| &delay.clocks).all(Rational::is_whole) {
            return "no tick would do at p = 0, as a delay is a fraction of a clock: give a p above 0".to_owned();
        }
        // Rounding adds half a tick or nothing, so beyond 4p the candidates leave nothing out.
        let verdict =
            if self.shortest_tick() >= p * Rational::from(4) { "would do" } else { "that was tried would do" };
        format!(
            "no tick {verdict}: one that is short enough for the delays and initial values makes the numbers too \
             large; give a larger p, or bring the model's constants closer together"
        )
    }

    /// The form as an `i128` expression that cannot overflow, and a bound on its value.
    fn expression(form: &Form) -> Result<(String, Rational), Refusal> {
        let most = form.constant.abs() + form.clocks.iter().map(Rational::abs).sum::<Rational>() * largest_reading();
        integer(&most)?;
        let names: Vec<String> = (0..form.clocks.len()).map(|clock| format!("c{clock}")).collect();
        let text = form.text(&names).replace('*', " * ");
        Ok((if form.clocks.iter().all(Rational::is_zero) { format!("{text}_i128") } else { text }, most))
    }

    /// Every check of a tick is made here.
    fn write(&self, out: &mut String) -> Result<(), Refusal> {
        let (types, tables, tick) = (self.types, &self.controller.tables, &self.tick);
        if self.largest_bound / tick > largest_reading() {
            let bound = self.largest_bound;
            return Err(refusal(format!(
                "the clock bound {bound} is more ticks of {tick} than a 32-bit reading holds"
            )));
        }
        let jitter = self.jitter()?.min(largest_reading());
        let (initial, set) = self.given.split_at(types.clocks.len());
        set.iter().try_for_each(|value| reading("the value that a clock is set to", value, tick).map(drop))?;
        let start = (types.clocks.iter().zip(initial))
            .map(|(name, value)| Ok(format!("{name}: {}", reading("the initial value of a clock", value, tick)?)));
        let start = start.collect::<Result<Vec<_>, Refusal>>()?.join(", ");

        writeln!(out, "\n/// The perturbation that the controller is made for.\npub const P: Number = {};", self.p)?;
        writeln!(
            out,
            "/// The length of a tick, in the model's unit of time.\npub const TICK: Number = {};",
            number(&self.tick.clone().into())?
        )?;
        writeln!(
            out,
            "/// By how many ticks an edge may fire later than it was asked to.\npub const MAX_JITTER: u64 = {jitter};"
        )?;
        writeln!(out, "/// The most that a play weighs.\npub const PROMISED_WEIGHT: Number = {};", self.weight)?;
        writeln!(out, "/// The readings when play starts.\npub const INITIAL_CLOCKS: Clocks = Clocks {{ {start} }};")?;
        writeln!(
            out,
            "{DECISION}\nimpl Controller {{\n    /// For a play that starts at `Location::INITIAL` with `INITIAL_CLOCKS`."
        )?;
        writeln!(
            out,
            "    pub const fn new() -> Controller {{\n        Controller {{ counter: {} }}\n    }}\n",
            tables.counter.unwrap_or(0)
        )?;
        writeln!(
            out,
            "    /// Call this once on entering each location. It gives `None` at a target, and after the plant"
        )?;
        writeln!(out, "    /// has done something that the model does not allow.")?;
        writeln!(out, "    pub fn decide(&mut self, location: Location, clocks: Clocks) -> Option<Decision> {{")?;
        types
            .clocks
            .iter()
            .enumerate()
            .try_for_each(|(index, name)| writeln!(out, "        let c{index} = i128::from(clocks.{name});"))?;
        writeln!(out, "        match location {{")?;
        let by_location: rustc_hash::FxHashMap<_, _> =
            tables.entries.chunk_by(|a, b| a.location == b.location).map(|own| (own[0].location, own)).collect();
        for (place, (id, location)) in types.listing.ids.iter().zip(&types.listing.locations).enumerate() {
            let name = &types.locations[place];
            let Some(entries) = by_location.get(id) else {
                if location.kind == Kind::Play && location.edges_of(Player::Max).any(|(_, edge)| edge.obliges) {
                    writeln!(out, "            Location::{name} => return Some(Decision::Wait),")?;
                }
                continue;
            };
            for stage in entries.chunk_by(|a, b| a.stage == b.stage).rev() {
                let counted = tables.counter.map(|_| stage[0].stage);
                writeln!(
                    out,
                    "            Location::{name}{} => {{",
                    counted.map_or(String::new(), |stage| format!(" if self.counter >= {stage}"))
                )?;
                counted.into_iter().try_for_each(|_| writeln!(out, "                self.counter -= 1;"))?;
                stage.iter().try_for_each(|entry| self.write_rule(out, entry, &types.edges[place]))?;
                writeln!(out, "            }}")?;
            }
        }
        Ok(writeln!(out, "            _ => {{}}\n        }}\n        None\n    }}\n}}")?)
    }

    fn write_rule(&self, out: &mut String, entry: &Entry, edges: &[String]) -> Result<(), Refusal> {
        let tests = entry.when.iter().map(|row| {
            Ok(format!(
                "{} {} 0",
                Self::expression(&self.on_ticks(&row.form).0)?.0,
                if row.strict { ">" } else { ">=" }
            ))
        });
        let tests = tests.collect::<Result<Vec<_>, Refusal>>()?;
        let decision = match &entry.action {
            Action::Move { edge, delay, .. } => {
                let (mut form, divisor) = self.on_ticks(delay);
                form.constant = form.constant + &divisor - Rational::ONE;
                let (sum, most) = Self::expression(&form)?;
                if (most / &divisor).floor().to_i64().is_none() {
                    return Err(refusal("a delay might not fit 64 bits".to_owned()));
                }
                let ticks = if divisor == Rational::ONE { sum } else { format!("({sum}) / {}", integer(&divisor)?) };
                format!("Decision::Take {{ edge: Edge::{}, delay: ({ticks}) as u64 }}", edges[*edge])
            }
            _ => "Decision::Wait".to_owned(),
        };
        let test = if tests.is_empty() { "true".to_owned() } else { tests.join(" && ") };
        Ok(writeln!(
            out,
            "                if {test} {{\n                    return Some({decision});\n                }}"
        )?)
    }
}
