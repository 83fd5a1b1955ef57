//! Players who follow tables of zones, and care only about winning.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::referee::{Players, Position, Referee};
use crate::base::budget::WeakBudget;
use crate::base::number::{Extended, Rational};
use crate::model::game::{LocationId, Player};
use crate::model::query::Objective;
use crate::solver::strategy::{Action, Delay, Rule};
use crate::solver::trace::{Move, Proposal};
use crate::solver::winning::Decided;
use crate::symbolic::formula::Inequality;
use crate::symbolic::interval::Interval;

/// Min stays inside an open bound by the excess divided by this. That is too little to be the reason why she loses.
const INSET_PARTS: i64 = 10;

type Rules = Rc<[Rule]>;

pub(crate) struct WinningPlayers {
    hers: Rc<dyn Decided>,
    his: Rc<dyn Decided>,
    /// By how much Max may stretch more than Min's table allows for. If there is such an excess, she moves as early
    /// as she can, and where no rule applies she follows the nearest.
    excess: Option<Rational>,
    budget: WeakBudget,
    tables: RefCell<FxHashMap<(LocationId, Player), Rules>>,
}

impl WinningPlayers {
    pub(crate) fn new(decided: Rc<dyn Decided>, budget: WeakBudget) -> WinningPlayers {
        WinningPlayers { hers: Rc::clone(&decided), his: decided, excess: None, budget, tables: RefCell::default() }
    }

    /// Max's table is for a longer stretch than Min's.
    pub(crate) fn against(self, his: Rc<dyn Decided>, excess: Rational) -> WinningPlayers {
        WinningPlayers { his, excess: Some(excess), ..self }
    }

    /// How far the excess can have taken play from Min's table. Her counter counts her turns here.
    pub(crate) fn deviation(&self, at: &Position) -> Rational {
        self.excess.clone().unwrap_or_default() * Rational::from(at.counter as i64 + 1)
    }

    /// The action of Min's first rule that applies. Given an excess, a rule that nearly applies will do.
    pub(crate) fn action(&self, at: &Position) -> Option<Action> {
        let table = self.table(at.location, Player::Min);
        let distance =
            |rule: &Rule| rule.when.iter().map(|row| -row.form.on(&at.clocks)).fold(Rational::ZERO, Rational::max);
        let nearest =
            || table.iter().min_by_key(|rule| distance(rule)).filter(|rule| distance(rule) <= self.deviation(at));
        let rule =
            table.iter().find(|rule| holds(&rule.when, at)).or_else(|| self.excess.as_ref().and_then(|_| nearest()));
        rule.map(|rule| rule.action.clone())
    }

    fn table(&self, id: LocationId, player: Player) -> Rules {
        let make = || match player {
            Player::Min => self.hers.rules_of_min(id, !self.hers.holds(), &self.budget.upgrade()).into(),
            Player::Max => self.his.rules_of_max(id, &self.budget.upgrade()).into(),
        };
        Rc::clone(self.tables.borrow_mut().entry((id, player)).or_insert_with(make))
    }

    fn delay(&self, referee: Referee, delays: &Interval) -> Rational {
        match &self.excess {
            Some(excess) => delays.early(&(excess / Rational::from(INSET_PARTS))),
            // An endless play should take time if it can.
            None if referee.objective != Objective::Reach
                && referee.perturbation.is_exact()
                && delays.low.is_zero() =>
            {
                delays.roundest_late()
            }
            None => delays.simplest(),
        }
    }
}

fn holds(rows: &[Inequality], at: &Position) -> bool {
    rows.iter().all(|row| row.holds(&at.clocks.0[1..], &Rational::ZERO))
}

impl Players for WinningPlayers {
    fn unit(&self) -> Option<Rational> {
        Some(self.excess.as_ref().map_or(Rational::ONE, |excess| excess / Rational::from(INSET_PARTS)))
    }
    /// Min follows her first rule that applies. If none does, she takes the edge that leads nearest to a goal.
    fn min_proposes(&self, referee: Referee, at: &mut Position) -> Proposal {
        let location = referee.game.location(at.location);
        let action = self.action(at);
        at.counter += 1;
        match action {
            Some(Action::Move { edge, delay: Delay::Until(until) }) => {
                let all = Interval::all(location.urgent);
                let lower: Vec<_> = until.iter().filter(|row| row.form.speed().is_positive()).cloned().collect();
                let delays = all
                    .clone()
                    .inside(&at.clocks, &until)
                    .or_else(|| all.clone().inside(&at.clocks, &lower))
                    .unwrap_or(all);
                Some((edge, self.delay(referee, &delays)))
            }
            Some(_) => None,
            None if referee.stop(at).is_some_and(|stop| stop.goal.is_some()) => None,
            None => {
                let distance = |edge: usize| self.hers.distance(location.edges[edge].to, &self.budget.upgrade());
                let (edge, delays) =
                    referee.legal(at, Player::Min).into_iter().min_by_key(|(edge, _)| distance(*edge))?;
                (distance(edge) < usize::MAX || !referee.is_obliged(at)).then(|| (edge, self.delay(referee, &delays)))
            }
        }
    }

    /// Max lets play end if Min then loses, and otherwise follows his rule of the lowest stage.
    fn max_replies(&self, referee: Referee, at: &Position, proposal: &Proposal) -> Option<Move> {
        let may_wait = referee.max_may_wait(at, proposal);
        if may_wait {
            let mut end = at.clone();
            referee.advance(&mut end, proposal, None);
            referee.is_won(&end).then_some(())?;
        }
        let (answers, stop) = (referee.answers(at, proposal), referee.stop(at));
        let stretches = proposal.as_ref().and_then(|(edge, delay)| {
            let moments =
                Interval::all(false).starting_at(delay, false)?.up_to(&(delay + referee.window(at)), false)?;
            Some((*edge, stop.iter().try_fold(moments, |moments, stop| moments.before(&stop.delays))?))
        });
        let make = |edge: usize, moments: &Interval| {
            let moment = if moments.high == Extended::PosInf { moments.simplest() } else { moments.roundest_late() };
            match proposal.as_ref().filter(|(offered, _)| *offered == edge) {
                Some((_, delay)) => Move { stretch: moment - delay, ..Move::new(edge, delay.clone()) },
                None => Move::new(edge, moment),
            }
        };
        let option = |rule: &Rule| {
            let Action::Fire { edge } = rule.action else { return None };
            let (_, moments) = stretches.iter().chain(&answers).find(|(offered, _)| *offered == edge)?;
            Some((rule.stage, make(edge, &moments.clone().inside(&at.clocks, &rule.when)?)))
        };
        let best = self.table(at.location, Player::Max).iter().filter_map(option).min_by_key(|(rank, _)| *rank);
        let any = || stretches.iter().chain(&answers).next().map(|(edge, moments)| make(*edge, moments));
        best.map(|(_, taken)| taken).or_else(any)
    }

    fn remaining(&self, at: &Position) -> Extended {
        let wins = self.his.zones(at.location, &self.budget.upgrade()).iter().any(|zone| holds(zone, at));
        if wins { Rational::ZERO.into() } else { Extended::PosInf }
    }
}
