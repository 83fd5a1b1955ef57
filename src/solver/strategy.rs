//! Strategies as tables of rules, with a counter as their only memory.
//!
//! The value solver and the solver of winning sets both write this one kind of table. The players of a
//! play, certificates, controllers and the public `Strategy` are all read from it.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::base::budget::{Budget, Stop};
use crate::base::number::{Extended, Rational};
use crate::model::game::{Game, Location, LocationId, Player};
use crate::symbolic::clock::Clock;
use crate::symbolic::formula::{Form, Inequality, Piece};
use crate::symbolic::geometry::Limit;

/// One player's strategy.
pub(crate) struct Table {
    pub player: Player,
    /// Where Min's counter starts, if she needs one. Each move takes 1 from it.
    pub counter: Option<u64>,
    /// The table is right while the infinitesimal part of p is below this.
    pub p_below: Extended,
    /// At most one for each location, unless they have bands.
    pub entries: Vec<Entry>,
}

/// What a table says of one location.
pub(crate) struct Entry {
    pub location: LocationId,
    pub rules: Vec<Rule>,
    /// Other lists of rules, each of which is just as good as `rules`. Only controllers ask for them.
    pub ties: Vec<Vec<Rule>>,
    /// The value function, in Max's tables and wherever a controller may have nothing to choose.
    pub values: Vec<Piece>,
    /// False if play gets here only after Min has departed from her rules.
    pub is_followed: bool,
    /// Under a distant deadline, the table for a play has an entry for each band of a clock that is never reset.
    /// This is the clock, and where its band starts. The table's first entry is then only for the first move.
    pub band: Option<(Clock, Rational)>,
}

/// What to do on a convex set of clock valuations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    /// The rank of the rule: its move leads to where a rule of a lower stage applies. A player with a
    /// counter may use it while the counter is at least this.
    pub stage: u64,
    pub when: Vec<Inequality>,
    pub action: Action,
    /// What is left to pay, in certificates and in Max's answers to a proposal. `None` is an infinite
    /// value in the player's favour, or one that is not recorded.
    pub value: Option<Form>,
    /// In a certificate, a bound on what it costs to miss the best delay by one unit of time.
    pub steepness: Option<Rational>,
    /// In a certificate, for a rule from which Min can lower the weight as far as she likes.
    pub credit: Option<Credit>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Action {
    /// Play has ended in a goal.
    Done,
    /// Min proposes nothing. In Max's table the rule names no edge, and any may be taken.
    Pass,
    /// Wait, and take the edge.
    Move { edge: usize, delay: Delay },
    /// Max adds this delay to the one that Min has proposed for her edge.
    Stretch { edge: usize, delay: Delay },
    /// Max makes the edge fire at a moment when the rule applies: his by taking it, or Min's by a stretch.
    Fire { edge: usize },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Delay {
    Exactly(Form),
    /// Any delay after which all of these hold.
    Until(Vec<Inequality>),
    /// The `best` delay lies on an open border. Any from `legal` towards it will do.
    Near {
        best: Form,
        legal: Form,
    },
    /// Longer is always better. The move is `worth` this after the `least` delay, and each further unit adds `slope`.
    Endless {
        least: Form,
        worth: Form,
        slope: Rational,
    },
}

/// The moves that are left will gain weight, so at rank r a budget w counts as `w + gain * (r - from)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Credit {
    pub gain: Rational,
    pub from: u64,
}

impl Table {
    /// A table without a counter.
    pub(crate) fn new(player: Player, p_below: Extended, entries: Vec<Entry>) -> Table {
        Table { player, counter: None, p_below, entries }
    }

    /// Whether Min, keeping to her rules, may meet one whose delay depends on what she has paid so far.
    pub(crate) fn has_endless_waits(&self) -> bool {
        self.entries.iter().any(|entry| entry.is_followed && entry.rules.iter().any(Rule::is_endless))
    }
}

/// The entries of the locations that play can enter from `root` while the player follows them, in breadth-first
/// order. Play goes no further than a location whose entry has no rules, and such an entry is left out.
pub(crate) fn reached(
    game: &dyn Game,
    root: LocationId,
    player: Player,
    budget: &Budget,
    mut entry_of: impl FnMut(LocationId) -> Result<Entry, Stop>,
) -> Result<Vec<Entry>, Stop> {
    let (mut entries, mut waiting, mut seen) = (Vec::new(), VecDeque::from([root]), FxHashSet::from_iter([root]));
    while let Some(id) = waiting.pop_front() {
        let entry = entry_of(id)?;
        budget.spend(1 + entry.rules.len() as u64)?;
        if entry.rules.is_empty() {
            continue;
        }
        let location = game.location(id);
        let edges = entry.choices().flat_map(|rules| followed(&location, player, rules));
        waiting.extend(edges.map(|edge| location.edges[edge].to).filter(|next| seen.insert(*next)));
        entries.push(entry);
    }
    Ok(entries)
}

/// The edges that can fire while the player follows these rules: those that they name, and the opponent's.
pub(crate) fn followed(location: &Location, player: Player, rules: &[Rule]) -> Vec<usize> {
    let named = rules.iter().filter_map(|rule| rule.action.edge());
    match player {
        Player::Min => named.chain(location.edges_of(Player::Max).map(|(edge, _)| edge)).collect(),
        // His rules name Min's edges too, as he stretches her delays.
        Player::Max if rules.iter().all(|rule| rule.action.edge().is_some()) => named.collect(),
        Player::Max => (0..location.edges.len()).collect(),
    }
}

impl Entry {
    pub(crate) fn new(location: LocationId, rules: Vec<Rule>) -> Entry {
        Entry { location, rules, ties: Vec::new(), values: Vec::new(), is_followed: true, band: None }
    }

    /// The rules, and then their ties.
    pub(crate) fn choices(&self) -> impl Iterator<Item = &Vec<Rule>> {
        std::iter::once(&self.rules).chain(&self.ties)
    }

    /// The rules of the greatest stage that is not above the counter. The rules must be sorted by stage.
    pub(crate) fn stage(&self, counter: u64) -> &[Rule] {
        let usable = &self.rules[..self.rules.partition_point(|rule| rule.stage <= counter)];
        usable.chunk_by(|a, b| a.stage == b.stage).next_back().unwrap_or_default()
    }
}

impl Rule {
    /// A rule of stage 0 that records no value.
    pub(crate) fn new(when: Vec<Inequality>, action: Action) -> Rule {
        Rule { stage: 0, when, action, value: None, steepness: None, credit: None }
    }

    /// The edge and the delay, if the rule is a move.
    pub(crate) fn proposal(&self) -> Option<(usize, &Delay)> {
        if let Action::Move { edge, delay } = &self.action { Some((*edge, delay)) } else { None }
    }

    pub(crate) fn is_endless(&self) -> bool {
        matches!(self.proposal(), Some((_, Delay::Endless { .. })))
    }
}

impl Action {
    pub(crate) fn edge(&self) -> Option<usize> {
        match self {
            Action::Done | Action::Pass => None,
            Action::Move { edge, .. } | Action::Stretch { edge, .. } | Action::Fire { edge } => Some(*edge),
        }
    }
}

impl Delay {
    /// A `legal` delay that is within a margin of the best one, which is its `limit`.
    pub(crate) fn towards(legal: Form, limit: Limit<Form>) -> Delay {
        match limit {
            Limit::At(best) if best == legal => Delay::Exactly(legal),
            Limit::At(best) => Delay::Near { best, legal },
            Limit::Endless { worth, slope } => Delay::Endless { least: legal, worth, slope },
        }
    }

    /// A legal delay, unless a range of them is given.
    pub(crate) fn legal(&self) -> Option<&Form> {
        match self {
            Delay::Exactly(legal) | Delay::Near { legal, .. } | Delay::Endless { least: legal, .. } => Some(legal),
            Delay::Until(_) => None,
        }
    }
}
