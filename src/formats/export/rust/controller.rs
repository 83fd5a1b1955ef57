//! Min's strategy on integer ticks.
//!
//! A delay is rounded up to a whole tick. To the game that is a stretch by Max, so what is left of
//! 2p is what the plant may add.

use std::fmt::Write;

use super::{Refusal, Types, integer, number};
use crate::base::number::Rational;
use crate::model::game::{Kind, Player};
use crate::solver::value::{Action, Entry, Tables};
use crate::symbolic::formula::Form;

pub(crate) struct Controller {
    pub tables: Tables,
    pub p: Rational,
    /// In the model's unit of time.
    pub tick: Rational,
    pub promised_weight: Rational,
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

impl Controller {
    /// The form in ticks, for readings in ticks: whole coefficients, and their common divisor.
    fn on_ticks(&self, form: &Form) -> (Form, Rational) {
        let scaled = Form { constant: &form.constant / &self.tick, ..form.clone() };
        let divisor = Rational::common_denominator(scaled.clocks.iter().chain([&scaled.constant]));
        (scaled.scaled(&divisor), divisor)
    }

    fn delays(&self) -> impl Iterator<Item = &Form> {
        self.tables
            .entries
            .iter()
            .filter_map(|entry| if let Action::Move { delay, .. } = &entry.action { Some(delay) } else { None })
    }

    /// The ticks by which the plant may be late.
    fn jitter(&self) -> Result<Rational, Refusal> {
        let rounding =
            self.delays().map(|delay| Rational::ONE - Rational::ONE / self.on_ticks(delay).1).max().unwrap_or_default();
        let (tick, window) = (&self.tick, &self.p + &self.p);
        let left = (&window / tick - &rounding).floor();
        if !left.is_negative() {
            return Ok(left);
        }
        let help = if window.is_positive() {
            format!("a tick of {window} would do, and one of {} leaves the plant a tick of jitter", self.p)
        } else if self.delays().flat_map(|delay| &delay.clocks).all(Rational::is_whole) {
            format!(
                "a tick of {} would do",
                Rational::ONE / Rational::common_denominator(self.delays().map(|delay| &delay.constant))
            )
        } else {
            "no tick would do at p = 0, as a delay is a fraction of a clock: give a p above 0".to_owned()
        };
        Err(Refusal {
            message: format!(
                "rounding a delay to ticks of {tick} can add {}, which is more than 2p = {window}",
                rounding * tick
            ),
            help: Some(help),
        })
    }

    /// The form as an `i128` expression that cannot overflow, and a bound on its value.
    fn expression(form: &Form) -> Result<(String, Rational), Refusal> {
        let most = form.constant.abs()
            + form.clocks.iter().map(Rational::abs).sum::<Rational>() * Rational::from(i64::from(u32::MAX));
        integer(&most)?;
        let names: Vec<String> = (0..form.clocks.len()).map(|clock| format!("c{clock}")).collect();
        let text = form.text(&names).replace('*', " * ");
        Ok((if form.clocks.iter().all(Rational::is_zero) { format!("{text}_i128") } else { text }, most))
    }

    pub(super) fn write(&self, out: &mut String, types: &Types) -> Result<(), Refusal> {
        let ticks = |value: &Rational, what: &str| {
            let whole = (value / &self.tick).to_i64().and_then(|ticks| u32::try_from(ticks).ok());
            let message = format!("{what}, {value}, is not a whole number of ticks of {} that fits 32 bits", self.tick);
            let would_do = Rational::ONE / Rational::common_denominator([value, &self.tick]);
            whole.ok_or(Refusal {
                message,
                help: (would_do < self.tick).then(|| format!("a tick of {would_do} would do")),
            })
        };
        let constraints = types
            .listing
            .locations
            .iter()
            .flat_map(|location| location.edges.iter().flat_map(|edge| location.enabling(edge)));
        let (largest, room) =
            (constraints.map(|bound| bound.bound.abs()).max().unwrap_or_default(), Rational::from(i64::from(u32::MAX)));
        if &largest / &self.tick > room {
            let message =
                format!("the clock bound {largest} is more ticks of {} than a 32-bit reading holds", self.tick);
            return Err(Refusal { message, help: Some(format!("a tick of at least {} would do", largest / room)) });
        }
        let jitter = self.jitter()?.min(room);
        let initial = types.game.network.initial_clocks();
        let start = types
            .clocks
            .iter()
            .zip(&initial.0[1..])
            .map(|(name, value)| Ok(format!("{name}: {}", ticks(value, "the initial value of a clock")?)));
        let start = start.collect::<Result<Vec<_>, Refusal>>()?.join(", ");

        writeln!(
            out,
            "\n/// The perturbation that the controller is made for.\npub const P: Number = {};",
            number(&self.p.clone().into())?
        )?;
        writeln!(
            out,
            "/// The length of a tick, in the model's unit of time.\npub const TICK: Number = {};",
            number(&self.tick.clone().into())?
        )?;
        writeln!(
            out,
            "/// By how many ticks an edge may fire later than it was asked to.\npub const MAX_JITTER: u64 = {jitter};"
        )?;
        writeln!(
            out,
            "/// The most that a play weighs.\npub const PROMISED_WEIGHT: Number = {};",
            number(&self.promised_weight.clone().into())?
        )?;
        writeln!(out, "/// The readings when play starts.\npub const INITIAL_CLOCKS: Clocks = Clocks {{ {start} }};")?;
        writeln!(
            out,
            "{DECISION}\nimpl Controller {{\n    /// For a play that starts at `Location::INITIAL` with `INITIAL_CLOCKS`."
        )?;
        writeln!(
            out,
            "    pub const fn new() -> Controller {{\n        Controller {{ counter: {} }}\n    }}\n",
            self.tables.counter.unwrap_or(0)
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
            self.tables.entries.chunk_by(|a, b| a.location == b.location).map(|own| (own[0].location, own)).collect();
        for (place, (id, location)) in types.listing.ids.iter().zip(&types.listing.locations).enumerate() {
            let name = &types.locations[place];
            let Some(entries) = by_location.get(id) else {
                if location.kind == Kind::Play && location.edges_of(Player::Max).any(|(_, edge)| edge.obliges) {
                    writeln!(out, "            Location::{name} => return Some(Decision::Wait),")?;
                }
                continue;
            };
            for stage in entries.chunk_by(|a, b| a.stage == b.stage).rev() {
                let counted = self.tables.counter.map(|_| stage[0].stage);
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
                    return Err(Refusal {
                        message: "a delay might not fit 64 bits".to_owned(),
                        help: Some("choose a longer tick".to_owned()),
                    });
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
