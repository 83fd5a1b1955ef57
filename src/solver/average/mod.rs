//! The least long-run average that Min can guarantee.
//!
//! With one player it is the best ratio of a cycle on the corners of regions (Bouyer, Brinksma and Larsen, FMSD 2008).
//! With two it is undecidable (Brenguier, Cassez and Raskin, HSCC 2014). A strategy on regions is then guessed for each
//! player. It leaves a game of one player, whose value is a bound. The grid is refined until the bounds meet.

mod corners;
mod cycles;
mod game;
mod guess;
mod lasso;
mod policy;
mod relevance;
mod scaled;
mod schedule;
mod table;
mod throughput;

pub(crate) use lasso::Lasso;
pub(crate) use table::Guarantee;

use crate::base::budget::Stop;
use crate::base::number::Extended;
use crate::base::tuning::average::REFINEMENTS;
use crate::solver::problem::Problem;
use corners::{Mode, build};
use cycles::{Best, Cycles, reached, worst_case};
use game::{CornerGame, FAIR, Subgraph, TIMED};
use guess::{Guess, Recurrence};
use relevance::Relevance;
use throughput::Throughput;

/// What has been proved about an average. It is right even if a limit ends the work.
pub(crate) struct Average {
    /// Whether it is for each move into the marked locations, and not for each unit of time.
    pub counts_moves: bool,
    pub lower: Extended,
    pub upper: Extended,
    pub lasso: Option<Lasso>,
    /// Whether Min can stay safe for ever, but cannot make time diverge.
    pub time_converges: bool,
    relevance: Option<Relevance>,
}

impl Average {
    pub(crate) fn new(counts_moves: bool, lower: Extended) -> Average {
        Average { counts_moves, lower, upper: Extended::PosInf, lasso: None, time_converges: false, relevance: None }
    }

    /// Finds the clocks that matter in each discrete state, which makes every engine's graph smaller.
    pub(crate) fn list_states(&mut self, problem: Problem) -> Result<(), Stop> {
        self.relevance = Relevance::new(problem)?;
        Ok(())
    }

    /// Solves a closed game of one player on zones, for an average of counted moves. Says whether the bounds have met.
    pub(crate) fn solve_on_zones(&mut self, problem: Problem) -> Result<bool, Stop> {
        let Some(relevance) = &self.relevance else { return Ok(false) };
        let is_optimal = Throughput::new(problem, relevance)?.solve(&mut |average, lasso| {
            (self.upper, self.lasso) = (average.into(), Some(lasso));
            problem.budget.report_bounds(&self.lower, &self.upper);
        })?;
        if is_optimal {
            self.lower = self.upper.clone();
        }
        Ok(is_optimal)
    }

    /// Solves a closed game of one player with exact timing, where whole delays are optimal. Says whether it is one.
    pub(crate) fn solve_with_whole_delays(&mut self, problem: Problem) -> Result<bool, Stop> {
        let Some(game) = build(problem, self.relevance.as_ref(), self.counts_moves, Mode::Whole, 1)? else {
            return Ok(false);
        };
        self.solve_for_one_player(problem, &game)?;
        self.explain_loss(problem, &game)?;
        Ok(true)
    }

    /// Narrows the bounds on ever finer grids, until they are `enough`. Each grid counts as a round.
    pub(crate) fn solve_on_corners(&mut self, problem: Problem, enough: &dyn Fn(&Average) -> bool) -> Result<(), Stop> {
        let is_robust = problem.perturbation.drift != 0;
        let modes: &[Mode] = if is_robust { &[Mode::RobustLower, Mode::RobustUpper] } else { &[Mode::Fixed] };
        let grids = problem.budget.rounds().map_or(usize::MAX, |rounds| rounds.min(REFINEMENTS.len() as u64) as usize);
        for refinement in REFINEMENTS.into_iter().take(grids) {
            for &mode in modes {
                let Some(game) = &build(problem, self.relevance.as_ref(), self.counts_moves, mode, refinement)? else {
                    continue;
                };
                if mode == Mode::Fixed && game.has_one_player() {
                    self.solve_for_one_player(problem, game)?;
                } else {
                    let guess = Guess::new(game, problem.budget)?;
                    if mode != Mode::RobustLower {
                        self.check_min(problem, game, &guess.strategy_of_min(), is_robust)?;
                    }
                    if mode != Mode::RobustUpper {
                        self.check_max(problem, game, guess.strategy_of_max())?;
                    }
                }
                self.explain_loss(problem, game)?;
                problem.budget.report_bounds(&self.lower, &self.upper);
                if enough(self) {
                    return Ok(());
                }
            }
        }
        Err(Stop::Undecided("the bounds on the average have not met on the finest grid".to_owned()))
    }

    fn solve_for_one_player(&mut self, problem: Problem, game: &CornerGame) -> Result<(), Stop> {
        // Each proposal has one transition, so they have the same numbers.
        let graph = Subgraph::new(game.vertices.len(), |vertex| game.vertices[vertex].proposals.clone());
        let cycles = Cycles::new(game, &graph, &reached(game, &graph, false), problem.budget)?;
        let best = cycles.attainable()?;
        let has_only_points = game.regions.len() == game.vertices.len();
        let lower = if has_only_points { best.average.clone() } else { cycles.lower_bound()? };
        self.lower = lower.max(self.lower.clone());
        self.improve(problem, game, &graph, best);
        Ok(())
    }

    /// Proves an upper bound by a strategy of Min.
    fn check_min(&mut self, problem: Problem, game: &CornerGame, graph: &Subgraph, drifts: bool) -> Result<(), Stop> {
        let best = worst_case(game, graph, drifts, problem.budget)?;
        self.improve(problem, game, graph, best);
        Ok(())
    }

    /// Proves a lower bound by a strategy of Max.
    fn check_max(&mut self, problem: Problem, game: &CornerGame, strategy: (Subgraph, Subgraph)) -> Result<(), Stop> {
        let (graph, with_exits) = &strategy;
        let reached = reached(game, with_exits, false);
        let mut lower = Cycles::new(game, graph, &reached, problem.budget)?.lower_bound()?;
        // A play in which he waits ever longer has at least the average of that wait.
        for vertex in (0..graph.len()).filter(|vertex| reached[*vertex] && !game.counts_moves) {
            let is_long_wait = |id: &u32| game.transition(*id).marks & FAIR == 0 && game.target(*id) == vertex;
            for wait in graph.from(vertex).filter(is_long_wait) {
                lower = lower.min(game.average(&[wait]).into());
            }
        }
        self.lower = lower.max(self.lower.clone());
        Ok(())
    }

    fn improve(&mut self, problem: Problem, game: &CornerGame, graph: &Subgraph, best: Best) {
        if best.average < self.upper {
            (self.upper, self.lasso) = (best.average, None);
            self.lasso = Lasso::new(problem, game, graph, &best.cycle);
        }
    }

    fn explain_loss(&mut self, problem: Problem, game: &CornerGame) -> Result<(), Stop> {
        if self.lower == Extended::PosInf {
            let wins = |mark: u8| Recurrence::solve(game, &[mark], problem.budget).map(|solution| solution.is_won(0));
            self.time_converges = wins(FAIR | TIMED)? && !wins(TIMED)?;
        }
        Ok(())
    }
}
