//! The types for the game's locations, edges and clocks.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use super::literal::{Refusal, number};
use super::names;
use crate::base::number::Rational;
use crate::formats::export::Namer;
use crate::model::game::{Kind, Player};
use crate::model::network::Product;
use crate::solver::classify::Listing;

/// The Rust names of the game's parts.
pub(super) struct Types<'a> {
    pub game: &'a Product,
    pub listing: &'a Listing,
    pub locations: Vec<String>,
    /// By location and edge. The disjuncts of one written edge share a name.
    pub edges: Vec<Vec<String>>,
    pub clocks: Vec<String>,
}

impl<'a> Types<'a> {
    pub(super) fn new(game: &'a Product, listing: &'a Listing) -> Self {
        let [mut for_locations, mut for_edges, mut for_clocks] = [(); 3].map(|()| Namer::default());
        let locations: Vec<String> =
            listing.ids.iter().map(|id| for_locations.fresh(&names::variant(&game.name(*id, None)), "_")).collect();
        let mut edges = Vec::new();
        for (place, id) in listing.ids.iter().enumerate() {
            let mut own: Vec<String> = Vec::new();
            for (index, next) in listing.successors[place].iter().enumerate() {
                let twin =
                    own.last().filter(|_| game.edge_number(*id, index) == game.edge_number(*id, index - 1)).cloned();
                let to = if game.network.is_flat() { format!("To{}", locations[*next]) } else { format!("_{index}") };
                own.push(twin.unwrap_or_else(|| for_edges.fresh(&format!("{}{to}", locations[place]), "_")));
            }
            edges.push(own);
        }
        let clocks = game.network.clocks.iter().map(|name| for_clocks.fresh(&names::field(name), "_")).collect();
        Types { game, listing, locations, edges, clocks }
    }

    /// The values other than 0 that edges give to clocks.
    pub(super) fn clock_values(&self) -> BTreeSet<Rational> {
        let edges = self.listing.locations.iter().flat_map(|location| &location.edges);
        edges.flat_map(|edge| &edge.set_to).map(|(_, value)| value.clone()).collect()
    }

    /// Without a controller's tick, it declares one if the values that clocks are set to need it.
    pub(super) fn write(&self, out: &mut String, tick: Option<&Rational>) -> Result<(), Refusal> {
        const DERIVE: &str = "#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]";
        let (game, listing, values) = (self.game, self.listing, self.clock_values());
        let own_tick = Rational::ONE / Rational::common_denominator(&values);
        if tick.is_none() && !values.is_empty() {
            let literal = number(&own_tick.clone().into())?;
            writeln!(
                out,
                "\n/// The length of a tick, in the model's unit of time.\npub const TICK: Number = {literal};"
            )?;
        }
        let tick = tick.unwrap_or(&own_tick);
        values.iter().try_for_each(|value| reading("the value that a clock is set to", value, tick).map(drop))?;
        writeln!(
            out,
            "\n/// The reading of each clock, in ticks.\n{DERIVE}\n#[derive(Default)]\npub struct Clocks {{"
        )?;
        self.clocks.iter().try_for_each(|clock| writeln!(out, "    pub {clock}: u32,"))?;
        writeln!(out, "}}\n\nimpl Clocks {{\n    /// The readings `ticks` later, unless one of them no longer fits.")?;
        writeln!(out, "    pub fn after(self, ticks: u64) -> Option<Clocks> {{")?;
        writeln!(
            out,
            "        let later = |reading: u32| <u32 as core::convert::TryFrom<u64>>::try_from(ticks.checked_add(reading.into())?).ok();"
        )?;
        let fields: Vec<String> = self.clocks.iter().map(|clock| format!("{clock}: later(self.{clock})?")).collect();
        writeln!(out, "        Some(Clocks {{ {} }})\n    }}\n}}", fields.join(", "))?;

        let start = game.intern(&game.network.initial_state());
        let initial = &self.locations[listing.ids.iter().position(|id| *id == start).unwrap_or(0)];
        let locations: Vec<(&String, usize)> = self.locations.iter().zip(0..).collect();
        writeln!(out, "\n/// A location, or a state of a network.\n{DERIVE}")?;
        write_enum(out, "Location", &locations)?;
        writeln!(out, "    /// Where play starts.\n    pub const INITIAL: Location = Location::{initial};")?;
        write_method(out, "Its name in the model.", "name(self) -> &'static str", &locations, |place| {
            format!("{:?}", game.name(listing.ids[*place], None))
        })?;
        write_method(out, "Whether play ends here.", "is_target(self) -> bool", &locations, |place| {
            (listing.locations[*place].kind == Kind::Target).to_string()
        })?;

        let each = self
            .edges
            .iter()
            .enumerate()
            .flat_map(|(place, own)| own.iter().enumerate().map(move |(index, name)| (name, (place, index))));
        let mut edges: Vec<(&String, (usize, usize))> = each.collect();
        edges.dedup_by_key(|(name, _)| *name);
        let edge = |(place, index): &(usize, usize)| &listing.locations[*place].edges[*index];
        writeln!(out, "}}\n\n/// An edge, or a move of a network.\n{DERIVE}")?;
        write_enum(out, "Edge", &edges)?;
        write_method(out, "Its label in the model.", "name(self) -> &'static str", &edges, |own| {
            format!("{:?}", game.edge_label(listing.ids[own.0], own.1))
        })?;
        write_method(out, "The location that it leaves.", "source(self) -> Location", &edges, |(place, _)| {
            format!("Location::{}", self.locations[*place])
        })?;
        write_method(
            out,
            "The location that it enters.",
            "destination(self) -> Location",
            &edges,
            |(place, index)| format!("Location::{}", self.locations[listing.successors[*place][*index]]),
        )?;
        write_method(out, "Whether it belongs to Min.", "is_controllable(self) -> bool", &edges, |own| {
            (edge(own).owner == Player::Min).to_string()
        })?;
        write_method(out, "The readings after its resets.", "reset(self, clocks: Clocks) -> Clocks", &edges, |own| {
            let field = |clock: usize| format!("{}: {}, ", self.clocks[clock - 1], edge(own).offset_of(clock) / tick);
            let set: String = edge(own).resets.iter().map(field).collect();
            if set.is_empty() { "clocks".to_owned() } else { format!("Clocks {{ {set}..clocks }}") }
        })?;
        Ok(writeln!(out, "}}")?)
    }
}

/// A value of a clock in ticks.
pub(crate) fn reading(what: &str, value: &Rational, tick: &Rational) -> Result<u32, Refusal> {
    (value / tick).to_i64().and_then(|ticks| u32::try_from(ticks).ok()).ok_or_else(|| Refusal {
        message: format!("{what}, {value}, is not a whole number of ticks of {tick} that fits 32 bits"),
        help: None,
    })
}

/// The enum, and the start of its `impl`.
fn write_enum<T>(out: &mut String, name: &str, variants: &[(&String, T)]) -> fmt::Result {
    writeln!(out, "pub enum {name} {{")?;
    variants.iter().try_for_each(|(variant, _)| writeln!(out, "    {variant},"))?;
    let all: Vec<String> = variants.iter().map(|(variant, _)| format!("{name}::{variant}")).collect();
    writeln!(
        out,
        "}}\n\nimpl {name} {{\n    /// All of them, in the model's order.\n    pub const ALL: &'static [{name}] = &[{}];",
        all.join(", ")
    )
}

fn write_method<T>(
    out: &mut String,
    about: &str,
    signature: &str,
    variants: &[(&String, T)],
    value: impl Fn(&T) -> String,
) -> fmt::Result {
    writeln!(out, "\n    /// {about}\n    pub const fn {signature} {{\n        match self {{")?;
    variants.iter().try_for_each(|(variant, own)| writeln!(out, "            Self::{variant} => {},", value(own)))?;
    writeln!(out, "        }}\n    }}")
}
