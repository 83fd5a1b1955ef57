//! Plays a game move by move at a fixed p, with tables for either side.

use rustc_hash::FxHashMap;

use super::{Play, Step};
use crate::base::budget::{Budget, Stop, stop};
use crate::base::number::{Extended, Rational};
use crate::model::game::{Game, Kind, LocationId, Perturbation, Player};
use crate::model::network::Product;
use crate::solver::reach::Move;
use crate::solver::value::{Action, Entry, Tables};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::{Form, Piece};
use crate::symbolic::geometry::Limit;
use crate::symbolic::interval::Interval;

/// How many moves are shown of a play that never ends.
const ENDLESS: usize = 20;

#[derive(Clone)]
pub(crate) struct Position {
    pub location: LocationId,
    pub clocks: Valuation,
    pub weight: Rational,
    counter: u64,
    /// Halves with each move, so that what Max gives away over a play of any length is bounded.
    share: Rational,
}

/// Min's edge and delay, or `None` if she proposes nothing.
pub(crate) type Proposal = Option<(usize, Rational)>;

pub(crate) struct Referee {
    perturbation: Perturbation,
    within: Rational,
    value: Extended,
    counter: u64,
    hers: FxHashMap<LocationId, Vec<Entry>>,
    his: FxHashMap<LocationId, Vec<Entry>>,
    functions: FxHashMap<LocationId, Vec<Piece>>,
}

impl Referee {
    /// Min has no table if the value is `inf`.
    pub(crate) fn new(
        perturbation: Perturbation,
        within: Rational,
        value: Extended,
        hers: Option<Tables>,
        his: Tables,
    ) -> Referee {
        let by_location = |entries: Vec<Entry>| {
            let mut map = FxHashMap::<LocationId, Vec<Entry>>::default();
            entries.into_iter().for_each(|entry| map.entry(entry.location).or_default().push(entry));
            map
        };
        Referee {
            perturbation,
            within,
            value,
            counter: hers.as_ref().and_then(|tables| tables.counter).unwrap_or(0),
            hers: by_location(hers.map_or(Vec::new(), |tables| [tables.entries, tables.off_path].concat())),
            his: by_location(his.entries),
            functions: his.functions.into_iter().collect(),
        }
    }

    pub(crate) fn start(&self, location: LocationId, clocks: Valuation) -> Position {
        Position { location, clocks, weight: Rational::ZERO, counter: self.counter, share: Rational::ONE }
    }

    /// The value of the rest of the game.
    pub(crate) fn remaining(&self, location: LocationId, clocks: &Valuation) -> Extended {
        self.functions
            .get(&location)
            .map_or(Extended::PosInf, |pieces| Piece::evaluate(pieces, &clocks.0[1..], &Rational::ZERO))
    }

    /// The longest stretch in the position.
    pub(crate) fn window(&self, game: &Product, at: &Position) -> Rational {
        if game.location(at.location).urgent { Rational::ZERO } else { self.perturbation.window() }
    }

    /// The edges that the player can choose, each with the delays that are legal.
    pub(crate) fn legal(&self, game: &Product, at: &Position, player: Player) -> Vec<(usize, Interval)> {
        let location = game.location(at.location);
        let legal = location.edges_of(player).filter(|_| at.clocks.satisfies(&location.invariant)).filter_map(
            |(index, edge)| {
                let enabled = Interval::all(location.urgent).meeting(&at.clocks, location.enabling(edge))?;
                let shrinks = player == Player::Min && !self.perturbation.excessive;
                Some((index, if shrinks { enabled.shrunk(&self.window(game, at))? } else { enabled }))
            },
        );
        legal.collect()
    }

    pub(crate) fn may_pass(&self, game: &Product, at: &Position) -> bool {
        self.legal(game, at, Player::Max).iter().any(|(edge, _)| game.location(at.location).edges[*edge].obliges)
    }

    /// Whether a target is reached, or nothing more can happen.
    pub(crate) fn is_over(&self, game: &Product, at: &Position) -> bool {
        !self.may_pass(game, at) && self.legal(game, at, Player::Min).is_empty()
    }

    pub(crate) fn is_won(&self, game: &Product, at: &Position) -> bool {
        let location = game.location(at.location);
        location.kind == Kind::Target && at.clocks.satisfies(&location.invariant)
    }

    fn entries<'a>(
        table: &'a FxHashMap<LocationId, Vec<Entry>>,
        at: &Position,
    ) -> impl Iterator<Item = &'a Entry> + Clone + use<'a> {
        table.get(&at.location).into_iter().flatten()
    }

    /// What Min's table says, counting down; where it says nothing, any legal choice.
    pub(crate) fn min_proposes(&self, game: &Product, at: &mut Position) -> Proposal {
        let stage = Self::entries(&self.hers, at).map(|entry| entry.stage).filter(|stage| *stage <= at.counter).max();
        let found =
            Self::entries(&self.hers, at).find(|entry| Some(entry.stage) == stage && applies(entry, &at.clocks));
        at.counter = at.counter.saturating_sub(found.is_some().into());
        match found.map(|entry| &entry.action) {
            Some(Action::Move { edge, delay, limit }) => Some((*edge, self.delay(at, delay, limit, &Rational::ONE))),
            _ if self.may_pass(game, at) => None,
            _ => self.legal(game, at, Player::Min).first().map(|(edge, delays)| (*edge, delays.simplest())),
        }
    }

    /// The move that really happens when Max follows his table.
    pub(crate) fn max_replies(&self, game: &Product, at: &Position, proposal: &Proposal) -> Option<Move> {
        let Some((proposed, wait)) = proposal else {
            let rule = Self::entries(&self.his, at).find_map(|entry| match &entry.action {
                Action::Move { edge, delay, limit } if applies(entry, &at.clocks) => Some((*edge, delay, limit)),
                _ => None,
            });
            let (edge, delay) = match rule {
                Some((edge, delay, limit)) => (edge, self.delay(at, delay, limit, &at.share)),
                None => self.legal(game, at, Player::Max).first().map(|(edge, delays)| (*edge, delays.simplest()))?,
            };
            return Some(Move { edge, delay, stretch: Rational::ZERO });
        };
        let rate = &game.location(at.location).rate;
        let gain = |worth: &Option<Form>, delay: &Rational| {
            worth.as_ref().map_or(Extended::PosInf, |worth| (rate * delay + worth.on(&at.clocks.delayed(delay))).into())
        };
        let (firing, latest) = (at.clocks.delayed(wait), wait + self.window(game, at));
        let mut best = (Extended::NegInf, Move { edge: *proposed, delay: wait.clone(), stretch: Rational::ZERO });
        for entry in Self::entries(&self.his, at) {
            let option = match &entry.action {
                Action::Stretch { edge, delay, limit, worth } if edge == proposed && applies(entry, &firing) => (
                    gain(worth, wait),
                    Move { edge: *edge, delay: wait.clone(), stretch: approach(delay, limit, &firing, &at.share) },
                ),
                Action::Interrupt { edge, worth } => {
                    let Some(span) =
                        Interval::all(false).up_to(&latest, false).and_then(|all| all.inside(&at.clocks, &entry.when))
                    else {
                        continue;
                    };
                    let slope = worth.as_ref().map_or(Rational::ZERO, |worth| rate + worth.speed());
                    let step = &self.within * &at.share / Rational::from(4) / slope.abs().max(Rational::ONE);
                    let (limit, delay) = match span.high.finite().zip(span.late(&step)).filter(|_| slope.is_positive())
                    {
                        Some((high, late)) => (high.clone(), late),
                        None => (span.low.clone(), span.early(&step)),
                    };
                    (gain(worth, &limit), Move { edge: *edge, delay, stretch: Rational::ZERO })
                }
                _ => continue,
            };
            if option.0 > best.0 {
                best = option;
            }
        }
        Some(best.1)
    }

    /// Where every longer wait gains more, it is made long enough for the total to be the value.
    fn delay(&self, at: &Position, delay: &Form, limit: &Limit<Form>, share: &Rational) -> Rational {
        match limit {
            Limit::At(limit) => approach(delay, limit, &at.clocks, share),
            Limit::Endless { worth, slope } => {
                let more = self.value.finite().map(|value| (value - &at.weight - worth.on(&at.clocks)) / slope);
                delay.on(&at.clocks) + more.unwrap_or_default().max(Rational::ZERO)
            }
        }
    }

    pub(crate) fn advance(&self, game: &Product, at: &mut Position, proposal: &Proposal, taken: &Move) -> Step {
        let (mut step, clocks) = game.step(at.location, &at.clocks, taken);
        if step.player == Player::Max {
            step.interrupted =
                proposal.as_ref().map(|(edge, delay)| (game.edge_name(at.location, *edge), delay.clone()));
        }
        (at.location, at.clocks) = (game.location(at.location).edges[taken.edge].to, clocks);
        (at.weight, at.share) = (&at.weight + &step.weight, at.share.half());
        step
    }

    /// Both sides follow their tables.
    pub(crate) fn play(&self, game: &Product, mut at: Position, budget: &Budget) -> Play {
        let mut steps = Vec::new();
        while !self.is_over(game, &at) && (self.value != Extended::PosInf || steps.len() < ENDLESS) {
            budget.tick(64);
            let proposal = self.min_proposes(game, &mut at);
            let Some(taken) = self.max_replies(game, &at, &proposal) else { break };
            steps.push(self.advance(game, &mut at, &proposal, &taken));
        }
        let weight = if self.is_won(game, &at) { at.weight.into() } else { Extended::PosInf };
        let close = weight
            .finite()
            .zip(self.value.finite())
            .map_or(weight == self.value, |(own, value)| (own - value).abs() <= self.within);
        if !close {
            stop(Stop::TooLarge(format!(
                "no play was found whose weight is within {} of the value {}",
                self.within, self.value
            )));
        }
        Play { steps, end: game.name(at.location, None), end_clocks: at.clocks.0[1..].to_vec(), weight }
    }
}

/// The limit, plus a share of the margin that `delay` leaves.
fn approach(delay: &Form, limit: &Form, clocks: &Valuation, share: &Rational) -> Rational {
    limit.on(clocks) + (delay.on(clocks) - limit.on(clocks)) * share
}

fn applies(entry: &Entry, clocks: &Valuation) -> bool {
    entry.when.iter().all(|row| row.holds(&clocks.0[1..], &Rational::ZERO))
}
