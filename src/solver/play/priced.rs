//! Players who follow the tables of the value solver.

use rustc_hash::FxHashMap;

use super::referee::{Players, Position, Referee};
use crate::base::number::{Extended, Rational};
use crate::model::game::{LocationId, Player};
use crate::solver::strategy::{Action, Delay, Entry, Rule, Table};
use crate::solver::trace::{Move, Proposal};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::{Form, Piece};
use crate::symbolic::interval::Interval;

/// An interruption may give away this part of `within`, times the move's share. The tables give away the rest.
const INTERRUPTION_MARGIN: (i64, i64) = (1, 4);

pub(crate) struct PricedPlayers {
    within: Rational,
    value: Extended,
    counter: u64,
    hers: Entries,
    his: Entries,
}

/// A table by location. The entries of one location are in the order of their bands.
struct Entries(FxHashMap<LocationId, Vec<Entry>>);

impl Entries {
    fn new(table: Option<Table>) -> Entries {
        let mut all = FxHashMap::<_, Vec<Entry>>::default();
        table
            .into_iter()
            .flat_map(|table| table.entries)
            .for_each(|entry| all.entry(entry.location).or_default().push(entry));
        all.values_mut().for_each(|entries| entries.sort_by(|a, b| a.band.cmp(&b.band)));
        Entries(all)
    }

    fn at(&self, at: &Position) -> Option<&Entry> {
        let entries = self.0.get(&at.location)?;
        let has_begun = |entry: &Entry| {
            entry.band.as_ref().is_none_or(|(clock, start)| at.moves > 0 && *start <= at.clocks.0[*clock])
        };
        entries[..entries.partition_point(has_begun)].last()
    }
}

impl PricedPlayers {
    /// Min has no table if she cannot win, and Max needs none if all that he does loses.
    pub(crate) fn new(within: Rational, value: Extended, hers: Option<Table>, his: Option<Table>) -> PricedPlayers {
        let counter = hers.as_ref().and_then(|table| table.counter).unwrap_or(0);
        PricedPlayers { within, value, counter, hers: Entries::new(hers), his: Entries::new(his) }
    }

    fn rules_of_max(&self, at: &Position) -> &[Rule] {
        self.his.at(at).map_or(&[], |entry| &entry.rules)
    }

    /// What Max does when Min proposes nothing.
    fn max_moves(&self, referee: Referee, at: &Position) -> Option<Move> {
        let may_wait = referee.max_may_wait(at, &None);
        if may_wait && referee.stop(at).is_none_or(|stop| stop.goal.is_none()) {
            return None;
        }
        let mut rules = self.rules_of_max(at).iter().filter(|rule| applies(rule, &at.clocks));
        let rule = rules
            .find_map(Rule::proposal)
            .map(|(edge, delay)| Move::new(edge, self.delay(at, &at.clocks, delay, &at.margin_share())));
        let any = || referee.legal(at, Player::Max).first().map(|(edge, delays)| Move::new(*edge, delays.simplest()));
        rule.or_else(|| (!may_wait).then(any)?)
    }

    /// The delay of a rule at these clocks, which gives away only a `share` of the rule's margin. Where every longer
    /// wait gains more, it is made long enough for the total to be the value.
    fn delay(&self, at: &Position, clocks: &Valuation, delay: &Delay, share: &Rational) -> Rational {
        match delay {
            Delay::Exactly(delay) => delay.on(clocks),
            Delay::Near { best, legal } => best.on(clocks) + (legal.on(clocks) - best.on(clocks)) * share,
            Delay::Endless { least, worth, slope } => {
                let more = self.value.finite().map(|value| (value - &at.weight - worth.on(clocks)) / slope);
                least.on(clocks) + more.unwrap_or_default().max(Rational::ZERO)
            }
            Delay::Until(bounds) => {
                Interval::all(false).inside(clocks, bounds).map_or(Rational::ZERO, |delays| delays.simplest())
            }
        }
    }
}

impl Players for PricedPlayers {
    fn start(&self, referee: Referee, location: LocationId, clocks: Valuation) -> Position {
        Position { counter: self.counter, ..referee.start(location, clocks) }
    }

    /// Min follows her table and lowers her counter. Where the table says nothing, she makes any legal choice.
    fn min_proposes(&self, referee: Referee, at: &mut Position) -> Proposal {
        let found =
            self.hers.at(at).and_then(|entry| entry.stage(at.counter).iter().find(|rule| applies(rule, &at.clocks)));
        at.counter = at.counter.saturating_sub(found.is_some().into());
        match found.and_then(Rule::proposal) {
            Some((edge, delay)) => Some((edge, self.delay(at, &at.clocks, delay, &Rational::ONE))),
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
        for rule @ Rule { when, action, value: worth, .. } in self.rules_of_max(at) {
            let (gain, taken) = match action {
                Action::Stretch { edge, delay } if edge == proposed && applies(rule, &firing) => {
                    let stretch = self.delay(at, &firing, delay, &at.margin_share());
                    (gain(worth, wait), Move { stretch, ..Move::new(*edge, wait.clone()) })
                }
                Action::Fire { edge } => {
                    let answer = answers.iter().find(|(answer, _)| answer == edge);
                    let Some(span) = answer.and_then(|(_, all)| all.clone().inside(&at.clocks, when)) else {
                        continue;
                    };
                    let slope = worth.as_ref().map_or(Rational::ZERO, |worth| rate + worth.speed());
                    let margin =
                        &self.within * at.margin_share() * Rational::new(INTERRUPTION_MARGIN.0, INTERRUPTION_MARGIN.1);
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
        let pieces = self.his.at(at).map(|entry| &entry.values);
        pieces.map_or(Extended::PosInf, |pieces| Piece::evaluate(pieces, &at.clocks.0[1..], &Rational::ZERO))
    }
}

fn applies(rule: &Rule, clocks: &Valuation) -> bool {
    rule.when.iter().all(|row| row.holds(&clocks.0[1..], &Rational::ZERO))
}
