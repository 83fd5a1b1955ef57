//! The names by which the parts of a certificate refer to each other.
//!
//! A clock's starts with `$`, and all that belongs to a location has a colon. No other name does.

use rustc_hash::FxHashMap;

use super::smt::Symbol;
use crate::base::number::Rational;
use crate::formats::export::Namer;
use crate::model::game::{Game, LocationId, Player};
use crate::model::network::Product;
use crate::symbolic::formula::Form;

/// A longer name of a state would make up most of the file, so it is given once, in a comment.
const LONGEST_NAME: usize = 40;

pub(super) struct Symbols<'a> {
    pub game: &'a Product,
    /// The locations whose rules are in the file.
    pub listed: Vec<LocationId>,
    clocks: Vec<String>,
    locations: FxHashMap<LocationId, String>,
}

fn plain(name: &str) -> String {
    name.replace(|letter| !matches!(letter, ' '..='~') || "|\\:#$;\"".contains(letter), "_")
}

impl<'a> Symbols<'a> {
    pub(super) fn new(game: &'a Product, locations: impl IntoIterator<Item = LocationId>) -> Symbols<'a> {
        let mut namer = Namer::default();
        let clock = |name: &String| match namer.fresh(&plain(name), "_") {
            name if name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_.".contains(letter)) => {
                format!("${name}")
            }
            name => format!("|${name}|"),
        };
        let clocks = game.network.clocks.iter().map(clock).collect();
        let (mut this, mut namer) =
            (Symbols { game, listed: Vec::new(), clocks, locations: FxHashMap::default() }, Namer::default());
        for id in locations {
            this.locations.entry(id).or_insert_with(|| {
                let name = Some(plain(&game.name(id, None))).filter(|name| name.len() <= LONGEST_NAME);
                this.listed.push(id);
                namer.fresh(&name.unwrap_or_else(|| format!("state {}", this.listed.len())), " ")
            });
        }
        this
    }

    /// Clocks count from 1.
    pub(super) fn clock(&self, clock: usize) -> &str {
        &self.clocks[clock - 1]
    }

    pub(super) fn clocks(&self) -> &[String] {
        &self.clocks
    }

    fn with_clocks(&self, id: LocationId, name: String) -> Symbol {
        Symbol { name, clocks: self.read(id).map(|clock| self.clock(clock).to_owned()).collect() }
    }

    pub(super) fn of(&self, id: LocationId, what: &str) -> Symbol {
        self.with_clocks(id, format!("|{}: {what}|", self.locations[&id]))
    }

    pub(super) fn of_zone(&self, id: LocationId, zone: usize, what: &str) -> Symbol {
        self.of(id, &format!("zone {zone} {what}"))
    }

    pub(super) fn of_edge(&self, id: LocationId, edge: usize, what: &str) -> Symbol {
        self.with_clocks(id, format!("|{} #{edge}: {what}|", self.locations[&id]))
    }

    /// A clock's value after an edge.
    pub(super) fn after(&self, id: LocationId, edge: usize, clock: usize) -> Symbol {
        self.of_edge(id, edge, self.clock(clock).trim_matches('|'))
    }

    pub(super) fn wins(&self, id: LocationId, player: Player) -> Symbol {
        self.of(id, &format!("{player} wins"))
    }

    /// The clocks that may be read in the location, or after it before they are reset.
    pub(super) fn read(&self, id: LocationId) -> impl Iterator<Item = usize> + use<> {
        self.game.location(id).live.iter()
    }

    /// The terms of a form, with `p` for the perturbation.
    pub(super) fn terms<'s>(&'s self, form: &'s Form, p: &'s str) -> impl Iterator<Item = (Rational, &'s str)> {
        form.clocks.iter().cloned().zip(self.clocks.iter().map(String::as_str)).chain([(form.p.clone(), p)])
    }
}
