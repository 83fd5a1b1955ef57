//! The types for the game's locations, edges and clocks.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::literal::{Refusal, number, reading};
use super::names;
use crate::base::budget::{Budget, Stop};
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
    /// The variants of `Edge`, each with the place of its location in the listing and its index there.
    edges: Vec<(String, (usize, usize))>,
    /// By location and edge, the index of its variant. The disjuncts of one written edge share a variant.
    pub edge_numbers: Vec<Vec<usize>>,
    pub clocks: Vec<String>,
    budget: &'a Budget,
}

impl<'a> Types<'a> {
    pub(super) fn new(game: &'a Product, listing: &'a Listing, budget: &'a Budget) -> Result<Self, Stop> {
        let [mut for_locations, mut for_edges, mut for_clocks] = [(); 3].map(|()| Namer::default());
        let (mut locations, mut edges, mut edge_numbers) = (Vec::new(), Vec::new(), Vec::new());
        for id in &listing.ids {
            budget.spend(game.network.slots.len() as u64)?;
            locations.push(for_locations.fresh(&names::variant(&game.name(*id, None)), "_"));
        }
        for (place, id) in listing.ids.iter().enumerate() {
            let mut numbers = Vec::new();
            for (index, next) in listing.successors[place].iter().enumerate() {
                budget.spend(game.network.slots.len() as u64)?;
                if index == 0 || game.edge_number(*id, index) != game.edge_number(*id, index - 1) {
                    let to =
                        if game.network.is_flat() { format!("To{}", locations[*next]) } else { format!("_{index}") };
                    edges.push((for_edges.fresh(&format!("{}{to}", locations[place]), "_"), (place, index)));
                }
                numbers.push(edges.len() - 1);
            }
            edge_numbers.push(numbers);
        }
        let clocks = game.network.clocks.iter().map(|name| for_clocks.fresh(&names::field(name), "_")).collect();
        Ok(Types { game, listing, locations, edges, edge_numbers, clocks, budget })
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
        let needed_tick = Rational::ONE / Rational::common_denominator(&values);
        if tick.is_none() && !values.is_empty() {
            let literal = number(&needed_tick.clone().into())?;
            writeln!(
                out,
                "\n/// The length of a tick, in the model's unit of time.\npub const TICK: Number = {literal};"
            )?;
        }
        let tick = tick.unwrap_or(&needed_tick);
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
        self.write_enum(out, "Location", &locations)?;
        writeln!(out, "    /// Where play starts.\n    pub const INITIAL: Location = Location::{initial};")?;
        self.write_method(out, "Its name in the model.", "name(self) -> &'static str", &locations, |place| {
            format!("{:?}", game.name(listing.ids[*place], None))
        })?;
        self.write_method(out, "Whether play ends here.", "is_target(self) -> bool", &locations, |place| {
            (listing.locations[*place].kind == Kind::Target).to_string()
        })?;

        let edges: Vec<(&String, (usize, usize))> = self.edges.iter().map(|(name, place)| (name, *place)).collect();
        let edge = |(place, index): &(usize, usize)| &listing.locations[*place].edges[*index];
        writeln!(out, "}}\n\n/// An edge, or a move of a network.\n{DERIVE}")?;
        self.write_enum(out, "Edge", &edges)?;
        self.write_method(out, "Its label in the model.", "name(self) -> &'static str", &edges, |place| {
            format!("{:?}", game.edge_label(listing.ids[place.0], place.1))
        })?;
        self.write_method(out, "The location that it leaves.", "source(self) -> Location", &edges, |(place, _)| {
            format!("Location::{}", self.locations[*place])
        })?;
        self.write_method(
            out,
            "The location that it enters.",
            "destination(self) -> Location",
            &edges,
            |(place, index)| format!("Location::{}", self.locations[listing.successors[*place][*index]]),
        )?;
        self.write_method(out, "Whether it belongs to Min.", "is_controllable(self) -> bool", &edges, |place| {
            (edge(place).owner == Player::Min).to_string()
        })?;
        self.write_method(
            out,
            "The readings after its resets.",
            "reset(self, clocks: Clocks) -> Clocks",
            &edges,
            |place| {
                let field =
                    |clock: usize| format!("{}: {}, ", self.clocks[clock - 1], edge(place).offset_of(clock) / tick);
                let set: String = edge(place).resets.iter().map(field).collect();
                if set.is_empty() { "clocks".to_owned() } else { format!("Clocks {{ {set}..clocks }}") }
            },
        )?;
        Ok(writeln!(out, "}}")?)
    }
}

impl Types<'_> {
    /// The enum, and the start of its `impl`.
    fn write_enum<T>(&self, out: &mut String, name: &str, variants: &[(&String, T)]) -> Result<(), Refusal> {
        writeln!(out, "pub enum {name} {{")?;
        for (variant, _) in variants {
            self.budget.spend(variant.len() as u64)?;
            writeln!(out, "    {variant},")?;
        }
        write!(
            out,
            "}}\n\nimpl {name} {{\n    /// All of them, in the model's order.\n    pub const ALL: &'static [{name}] = &["
        )?;
        for (index, (variant, _)) in variants.iter().enumerate() {
            self.budget.spend(variant.len() as u64)?;
            write!(out, "{}{name}::{variant}", if index == 0 { "" } else { ", " })?;
        }
        Ok(writeln!(out, "];")?)
    }

    fn write_method<T>(
        &self,
        out: &mut String,
        about: &str,
        signature: &str,
        variants: &[(&String, T)],
        value: impl Fn(&T) -> String,
    ) -> Result<(), Refusal> {
        writeln!(out, "\n    /// {about}\n    pub const fn {signature} {{\n        match self {{")?;
        for (variant, part) in variants {
            self.budget.spend(variant.len() as u64)?;
            writeln!(out, "            Self::{variant} => {},", value(part))?;
        }
        Ok(writeln!(out, "        }}\n    }}")?)
    }
}
