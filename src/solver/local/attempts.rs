//! The search at the p that is asked for and, if that drifts, at fixed values of p nearby.
//!
//! Under an infinitesimal p a lemma may shrink by a little on every round of a loop, although Min has a strategy
//! that does not drift. At a fixed p the search always ends. Her task only gets harder as p grows, so a win at a
//! larger p decides the question, and so does a loss at a smaller one.

use super::decision::Decision;
use super::search::Search;
use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::base::tuning::planner::FIXED_P_TRIES;
use crate::model::game::{Perturbation, Player};
use crate::model::query::Objective;
use crate::solver::problem::Problem;

pub(crate) struct Attempts {
    search: Search,
    /// The fixed values that have been tried: first p without its infinitesimal part, and then ever nearer ones.
    tries: u32,
    /// How far the current one lies from the first.
    offset: Rational,
}

impl Attempts {
    /// Every later call must be given the same game and root.
    pub(crate) fn new(problem: Problem, objective: Objective) -> Result<Attempts, Stop> {
        Ok(Attempts { search: Search::new(problem, objective)?, tries: 0, offset: Rational::ZERO })
    }

    /// Whether the game is to keep the locations that it makes from now on, for the sake of later searches.
    pub(crate) fn keep_locations(&mut self, keeps: bool) {
        self.search.keep_locations(keeps);
    }

    /// Goes on for about so many ticks, and says whether the root is decided.
    pub(crate) fn advance(&mut self, problem: Problem, ticks: u64) -> Result<bool, Stop> {
        let (Perturbation { base, drift, excessive, latency }, last_tick) =
            (problem.perturbation, problem.budget.work().saturating_add(ticks));
        loop {
            match self.search.advance(problem, last_tick.saturating_sub(problem.budget.work())) {
                Ok(true) if self.tries > 0 => {
                    let is_harder = self.offset.is_zero() == (*drift < 0);
                    if is_harder == (self.winner() == Player::Min) {
                        return Ok(true);
                    }
                }
                Err(Stop::Drift) => {}
                outcome => return outcome,
            }
            // Under `latency`, another p is another game.
            if self.tries > FIXED_P_TRIES || *latency {
                return Err(Stop::Drift);
            }
            if self.tries > 0 {
                self.offset = Rational::new(1, 4_i64.pow(self.tries + 1)) / problem.zones().scale;
            }
            let base = base + &self.offset * Rational::from(*drift);
            let perturbation = &Perturbation { base, drift: 0, excessive: *excessive, latency: false };
            let mut search = Search::new(Problem { perturbation, ..problem }, self.search.rules.objective)?;
            search.keep_locations(self.search.arena.keeps_locations);
            (self.search, self.tries) = (search, self.tries + 1);
        }
    }

    /// Once the root is decided, who wins.
    pub(crate) fn winner(&self) -> Player {
        self.search.winner()
    }
}

impl Decision {
    /// The root must be decided.
    pub(crate) fn of(Attempts { search, offset, .. }: Attempts) -> Decision {
        let p_below = if offset.is_zero() { search.p_below() } else { Extended::from(offset) };
        Decision::new(search, p_below)
    }
}
