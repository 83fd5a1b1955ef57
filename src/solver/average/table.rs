//! A strategy of Min for an average, as a table with one rule for each region that play can enter.

use rustc_hash::FxHashMap;

use super::corners::{Mode, build};
use super::cycles::{reached, worst_case};
use super::game::{Choice, CornerGame, NONE, Region, Subgraph};
use super::guess::Guess;
use super::lasso::Lasso;
use super::relevance::Relevance;
use super::scaled::ScaledLocation;
use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::base::tuning::average::REFINEMENTS;
use crate::model::game::Player;
use crate::solver::problem::Problem;
use crate::solver::strategy::{Action, Delay, Entry, Rule, Table};
use crate::symbolic::clock::Clock;
use crate::symbolic::formula::{Form, Inequality};

/// A table without memory, and the average that no play under it exceeds.
pub(crate) struct Guarantee {
    pub average: Extended,
    pub table: Table,
    /// Max's best answer to it.
    pub lasso: Option<Lasso>,
}

impl Guarantee {
    /// Tries the first `grids` for a table whose average `suffices`. The perturbation must be fixed.
    pub(crate) fn find(
        problem: Problem,
        counts_moves: bool,
        grids: usize,
        suffices: &dyn Fn(&Extended) -> bool,
    ) -> Result<Option<Guarantee>, Stop> {
        let relevance = Relevance::new(problem)?;
        let relevance = relevance.as_ref();
        for refinement in REFINEMENTS.into_iter().take(grids) {
            let Some(game) = &build(problem, relevance, counts_moves, Mode::Borders, refinement)? else { continue };
            let graph = &Guess::new(game, problem.budget)?.strategy_of_min();
            let best = worst_case(game, graph, false, problem.budget)?;
            if best.average < Extended::PosInf && suffices(&best.average) {
                let (table, lasso) =
                    (table(problem, relevance, game, graph)?, Lasso::new(problem, game, graph, &best.cycle));
                return Ok(Some(Guarantee { average: best.average, table, lasso }));
            }
        }
        Ok(None)
    }
}

fn table(problem: Problem, relevance: Option<&Relevance>, game: &CornerGame, graph: &Subgraph) -> Result<Table, Stop> {
    let (reached, mut entries, mut places) = (reached(game, graph, false), Vec::new(), FxHashMap::default());
    for region in game.regions.iter().filter(|region| region.corners.clone().any(|corner| reached[corner as usize])) {
        problem.budget.spend(1)?;
        let id = region.location();
        let (place, location) = match places.get(&id) {
            Some(known) => known,
            None => {
                let location = ScaledLocation::new(problem.game, id, &game.time_scale, relevance)?;
                entries.push(Entry::new(id, Vec::new()));
                &*places.entry(id).or_insert((entries.len() - 1, location))
            }
        };
        if location.has_diagonals {
            return Err(Stop::Inapplicable("there are no tables for an average in a model that compares two clocks"));
        }
        let reader = Reader { game, region, location, clocks: problem.game.clocks() };
        entries[*place].rules.push(Rule::new(reader.constraints(), reader.action(graph)));
    }
    Ok(Table::new(Player::Min, Extended::PosInf, entries))
}

/// Reads a region in the model's clocks and units.
struct Reader<'a> {
    game: &'a CornerGame,
    region: &'a Region,
    location: &'a ScaledLocation,
    clocks: usize,
}

impl Reader<'_> {
    fn period(&self) -> i64 {
        i64::from(self.region.key[1])
    }

    /// Clock 0 and the live clocks, each with its value at the region's point, and with its ceiling if it is above that.
    fn values(&self) -> impl Iterator<Item = (Clock, i64, Option<i64>)> {
        let live = self.location.ceilings.iter().zip(&self.region.key[2..]).map(|(&(clock, ceiling), &value)| {
            (clock, i64::from(value), (i64::from(value) > ceiling * self.period()).then_some(ceiling))
        });
        std::iter::once((0, 0, None)).chain(live)
    }

    /// `bound - (left - right)`
    fn slack(&self, left: Clock, right: Clock, bound: i64) -> Form {
        let mut form = Form::constant(self.clocks, Rational::from(bound) / &self.game.time_scale);
        for (clock, sign) in [(left, -1), (right, 1)].into_iter().filter(|(clock, _)| *clock != 0) {
            form.clocks[clock - 1] = Rational::from(sign);
        }
        form
    }

    fn constraints(&self) -> Vec<Inequality> {
        let (period, mut rows) = (self.period(), Vec::new());
        for (left, value, ceiling) in self.values() {
            if let Some(ceiling) = ceiling {
                rows.push(Inequality { form: self.slack(0, left, -ceiling), strict: true });
                continue;
            }
            for (right, other, _) in self.values().filter(|(right, _, ceiling)| *right != left && ceiling.is_none()) {
                // The difference of two clocks follows from their bounds if one of them is whole.
                if left == 0 || right == 0 || value % period != 0 && other % period != 0 {
                    let form = self.slack(left, right, -(other - value).div_euclid(period));
                    rows.push(Inequality { form, strict: (value - other) % period != 0 });
                }
            }
        }
        rows
    }

    fn action(&self, graph: &Subgraph) -> Action {
        let (mut vertex, mut waited) = (self.region.corners.start as usize, 0);
        // To propose nothing until all clocks are beyond their constants, and then to move, is one late proposal.
        for _ in 0..2 {
            let Some(last) = graph.from(vertex).last() else { break };
            let (proposal, wait) = (self.game.proposal_of(last), self.game.transition(last));
            if proposal.choice != Choice::Pass {
                let position = i64::from(if waited > 0 { 0 } else { proposal.position });
                let whole = if waited > 0 { waited + i64::from(proposal.time) } else { 0 };
                // The delay ends when some clock is whole, or else takes a whole number of units.
                let ends = |&(_, value, ceiling): &(Clock, i64, Option<i64>)| {
                    ceiling.is_none() && (value + position) % self.period() == 0
                };
                let (clock, value, _) = self.values().find(ends).unwrap_or_default();
                let delay = self.slack(clock, 0, (value + position) / self.period() + whole);
                return Action::Move { edge: proposal.edge as usize, delay: Delay::Exactly(delay) };
            }
            if wait.edge != NONE {
                break;
            }
            (vertex, waited) = (wait.to as usize, i64::from(wait.time));
        }
        Action::Pass
    }
}
