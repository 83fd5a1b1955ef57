//! Looks for a small part of a network in which Min already cannot reach her goal.
//!
//! An abstraction that she wins is solved quickly, however much it sees, as she needs only one strategy. One that she
//! loses is solved quickly only if it sees little else. So groups of variables are made visible one by one until
//! the abstraction is no longer won in time. The last group is then likely to be part of the reason, and the next
//! attempt starts from it. This is the additive method for irreducible infeasible subsets (Tamiz, Mardle and Jones,
//! Computers and Operations Research 1996).

use crate::base::bits::BitSet;
use crate::base::budget::{Stop, charged};
use crate::base::tuning::local::FIRST_ABSTRACTION_WORK;
use crate::base::turn::Turn;
use crate::model::game::{Perturbation, Player};
use crate::model::network::{Dependencies, Product};
use crate::model::query::Objective;
use crate::solver::local::Attempts;
use crate::solver::problem::Problem;

pub(crate) struct Refutation {
    dependencies: Dependencies,
    /// The groups that have each made an abstraction hard.
    suspects: Vec<usize>,
    /// The variables of the last abstraction, which Min won, in the order in which they became visible.
    visible: Vec<usize>,
    /// The ticks for one abstraction.
    patience: u64,
}

impl Refutation {
    pub(crate) fn new(dependencies: Dependencies) -> Refutation {
        Refutation { dependencies, suspects: Vec::new(), visible: Vec::new(), patience: FIRST_ABSTRACTION_WORK }
    }

    /// Goes on for about so many ticks. The outcome is the variables of an abstraction that Min loses: slots, and
    /// clocks numbered after them. The problem must be about `game`, which is a network.
    pub(crate) fn advance(&mut self, game: &Product, problem: Problem, ticks: u64) -> Result<Turn<BitSet>, Stop> {
        let last_tick = problem.budget.work().saturating_add(ticks);
        while problem.budget.work() < last_tick {
            let mut visible: BitSet = self.visible.iter().copied().collect();
            let is_restart = self.visible.is_empty() && !self.suspects.is_empty();
            let groups = if is_restart { self.suspects.clone() } else { Vec::from_iter(self.next_group(&visible)) };
            let Some(&last) = groups.last() else { return Ok(Turn::Undecided) };
            groups.iter().for_each(|group| _ = visible.add(&self.dependencies.groups[*group]));
            self.dependencies.close(&game.network, &mut visible);
            // An abstraction that hides nothing is the game itself, which other engines solve.
            if self.next_group(&visible).is_none() {
                return Ok(Turn::Undecided);
            }
            match self.winner(game, problem, &visible)? {
                Some(Player::Max) => return Ok(Turn::Decided(visible)),
                Some(Player::Min) => {
                    let fresh: Vec<usize> =
                        visible.iter().filter(|variable| !self.visible.contains(variable)).collect();
                    self.visible.extend(fresh);
                }
                None if is_restart => (self.suspects, self.patience) = (vec![last], 2 * self.patience),
                None => (self.suspects.push(last), self.visible.clear()).1,
            }
        }
        Ok(Turn::Unfinished)
    }

    /// Of the groups that are not all visible, the one that shares the earliest variable, and adds the fewest.
    fn next_group(&self, visible: &BitSet) -> Option<usize> {
        let groups = self.dependencies.groups.iter().enumerate().filter(|(_, group)| !group.is_within(visible));
        let key = |group: &BitSet| {
            let earliest = self.visible.iter().position(|variable| group.contains(*variable));
            (earliest.unwrap_or(usize::MAX), group.iter().filter(|variable| !visible.contains(*variable)).count())
        };
        groups.min_by_key(|(_, group)| key(group)).map(|(index, _)| index)
    }

    /// Who wins the abstraction with exact timing, unless that takes too long to find out.
    fn winner(&self, game: &Product, problem: Problem, visible: &BitSet) -> Result<Option<Player>, Stop> {
        problem.budget.spend(game.network.edges.len() as u64)?;
        let Some((game, root)) = &self.dependencies.abstraction(game, problem.root, visible) else { return Ok(None) };
        game.obey(problem.budget);
        let winner = charged(problem.budget, self.patience, |budget| {
            let problem = Problem { game, root, perturbation: &Perturbation::EXACT, budget };
            let mut search = Attempts::new(problem, Objective::Reach)?;
            search.advance(problem, u64::MAX).map(|_| search.winner())
        })?;
        // A part of a condition may have no meaning once the part that guards it is hidden. Such a loss says nothing.
        Ok(winner.map(|winner| if game.met_fault() { Player::Min } else { winner }))
    }
}
