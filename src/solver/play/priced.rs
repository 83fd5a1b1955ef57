//! Players who follow the tables of the value solver.

use rustc_hash::FxHashMap;

use super::referee::{Players, Position, Referee};
use crate::base::number::{Extended, Rational};
use crate::model::game::{LocationId, Player};
use crate::solver::trace::{Move, Proposal};
use crate::solver::value::{Action, Entry, Tables};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::{Form, Piece};
use crate::symbolic::geometry::Limit;

/// An interruption gives away this part of what is left of the margin. With the tables' own, that is all of it.
const INTERRUPTION_MARGIN: (i64, i64) = (1, 4);

pub(crate) struct PricedPlayers {
    within: Rational,
    value: Extended,
    counter: u64,
    hers: FxHashMap<LocationId, Vec<Entry>>,
    his: FxHashMap<LocationId, Vec<Entry>>,
    functions: FxHashMap<LocationId, Vec<Piece>>,
}

impl PricedPlayers {
    /// Min has no table if she cannot win.
    pub(crate) fn new(within: Rational, value: Extended, hers: Option<Tables>, his: Tables) -> PricedPlayers {
        let by_location = |entries: Vec<Entry>| {
            let mut map = FxHashMap::<LocationId, Vec<Entry>>::default();
            entries.into_iter().for_each(|entry| map.entry(entry.location).or_default().push(entry));
            map
        };
        PricedPlayers {
            within,
            value,
            counter: hers.as_ref().and_then(|tables| tables.counter).unwrap_or(0),
            hers: by_location(hers.map_or(Vec::new(), |tables| [tables.entries, tables.off_path].concat())),
            his: by_location(his.entries),
            functions: his.functions.into_iter().collect(),
        }
    }

    fn entries<'a>(
        table: &'a FxHashMap<LocationId, Vec<Entry>>,
        at: &Position,
    ) -> impl Iterator<Item = &'a Entry> + Clone + use<'a> {
        table.get(&at.location).into_iter().flatten()
    }

    /// What Max does when Min proposes nothing.
    fn max_moves(&self, referee: Referee, at: &Position) -> Option<Move> {
        let may_wait = referee.max_may_wait(at, &None);
        if may_wait && referee.stop(at).is_none_or(|stop| stop.goal.is_none()) {
            return None;
        }
        let mut moves = Self::entries(&self.his, at).filter(|entry| applies(entry, &at.clocks));
        let rule = moves.find_map(|entry| match &entry.action {
            Action::Move { edge, delay, limit } => {
                Some(Move::new(*edge, self.delay(at, delay, limit, &at.margin_left)))
            }
            _ => None,
        });
        let any = || referee.legal(at, Player::Max).first().map(|(edge, delays)| Move::new(*edge, delays.simplest()));
        rule.or_else(|| (!may_wait).then(any)?)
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
}

impl Players for PricedPlayers {
    fn start(&self, referee: Referee, location: LocationId, clocks: Valuation) -> Position {
        Position { counter: self.counter, ..referee.start(location, clocks) }
    }

    /// What Min's table says, counting down; where it says nothing, any legal choice.
    fn min_proposes(&self, referee: Referee, at: &mut Position) -> Proposal {
        let stage = Self::entries(&self.hers, at).map(|entry| entry.stage).filter(|stage| *stage <= at.counter).max();
        let found =
            Self::entries(&self.hers, at).find(|entry| Some(entry.stage) == stage && applies(entry, &at.clocks));
        at.counter = at.counter.saturating_sub(found.is_some().into());
        match found.map(|entry| &entry.action) {
            Some(Action::Move { edge, delay, limit }) => Some((*edge, self.delay(at, delay, limit, &Rational::ONE))),
            _ if referee.is_obliged(at) || referee.stop(at).is_some_and(|stop| stop.goal.is_some()) => None,
            _ => referee.legal(at, Player::Min).first().map(|(edge, delays)| (*edge, delays.simplest())),
        }
    }

    fn max_replies(&self, referee: Referee, at: &Position, proposal: &Proposal) -> Option<Move> {
        let Some((proposed, wait)) = proposal else { return self.max_moves(referee, at) };
        let rate = &referee.game.location(at.location).rate;
        let gain = |worth: &Option<Form>, delay: &Rational| {
            worth.as_ref().map_or(Extended::PosInf, |worth| (rate * delay + worth.on(&at.clocks.delayed(delay))).into())
        };
        let (firing, answers) = (at.clocks.delayed(wait), referee.answers(at, proposal));
        let mut best = match referee.stop(at).filter(|_| referee.max_may_wait(at, proposal)) {
            Some(stop) => (gain(&stop.goal, &stop.delays.low), None),
            None => (Extended::NegInf, Some(Move::new(*proposed, wait.clone()))),
        };
        for entry in Self::entries(&self.his, at) {
            let (gain, taken) = match &entry.action {
                Action::Stretch { edge, delay, limit, worth } if edge == proposed && applies(entry, &firing) => {
                    let stretch = approach(delay, limit, &firing, &at.margin_left);
                    (gain(worth, wait), Move { stretch, ..Move::new(*edge, wait.clone()) })
                }
                Action::Interrupt { edge, worth } => {
                    let own = answers.iter().find(|(own, _)| own == edge);
                    let Some(span) = own.and_then(|(_, all)| all.clone().inside(&at.clocks, &entry.when)) else {
                        continue;
                    };
                    let slope = worth.as_ref().map_or(Rational::ZERO, |worth| rate + worth.speed());
                    let margin =
                        &self.within * &at.margin_left * Rational::new(INTERRUPTION_MARGIN.0, INTERRUPTION_MARGIN.1);
                    let step = margin / slope.abs().max(Rational::ONE);
                    let (limit, delay) = match span.high.finite().zip(span.late(&step)).filter(|_| slope.is_positive())
                    {
                        Some((high, late)) => (high.clone(), late),
                        None => (span.low.clone(), span.early(&step)),
                    };
                    (gain(worth, &limit), Move::new(*edge, delay))
                }
                _ => continue,
            };
            if gain > best.0 {
                best = (gain, Some(taken));
            }
        }
        best.1
    }

    fn remaining(&self, at: &Position) -> Extended {
        let pieces = self.functions.get(&at.location);
        pieces.map_or(Extended::PosInf, |pieces| Piece::evaluate(pieces, &at.clocks.0[1..], &Rational::ZERO))
    }
}

/// The limit, plus a share of the margin that `delay` leaves.
fn approach(delay: &Form, limit: &Form, clocks: &Valuation, share: &Rational) -> Rational {
    limit.on(clocks) + (delay.on(clocks) - limit.on(clocks)) * share
}

fn applies(entry: &Entry, clocks: &Valuation) -> bool {
    entry.when.iter().all(|row| row.holds(&clocks.0[1..], &Rational::ZERO))
}
