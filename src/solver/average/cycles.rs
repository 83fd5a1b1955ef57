//! The best that one player can do in a subgraph. Every bound on an average is proved here.

use std::collections::VecDeque;

use super::game::{CornerGame, FAIR, NONE, Subgraph, TIMED};
use super::policy::Policy;
use crate::base::budget::{Budget, Stop};
use crate::base::graph::{components, membership, reachable};
use crate::base::number::Extended;
use crate::base::tuning::average::STEPS_PER_TICK;
use crate::model::game::Player;

/// An average, and the cycle that it comes from if there is one.
pub(super) struct Best {
    pub average: Extended,
    pub cycle: Vec<u32>,
}

/// The cycles of a subgraph that play can reach.
pub(super) struct Cycles<'a> {
    game: &'a CornerGame,
    budget: &'a Budget,
    /// The transitions of the vertices that are reached.
    graph: Subgraph,
    /// Those of them that lie on a cycle.
    cyclic: Subgraph,
    /// The strongly connected component of each vertex.
    component: Vec<usize>,
}

fn component_of(game: &CornerGame, graph: &Subgraph) -> Vec<usize> {
    membership(graph.len(), &components(graph.len(), |vertex| graph.from(vertex).map(|id| game.target(id))))
}

impl<'a> Cycles<'a> {
    pub(super) fn new(
        game: &'a CornerGame,
        all: &Subgraph,
        reached: &[bool],
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        budget.spend(1 + all.size() / STEPS_PER_TICK)?;
        let graph = all.filtered(|vertex, _| reached[vertex]);
        let component = component_of(game, &graph);
        let cyclic = graph.filtered(|vertex, id| component[vertex] == component[game.target(id)]);
        Ok(Cycles { game, budget, graph, cyclic, component })
    }

    /// For each vertex, the marks on the cycles of its class.
    fn marks(&self, class: &[usize]) -> Vec<u8> {
        let mut marks = vec![0; class.len()];
        for vertex in 0..class.len() {
            self.cyclic.from(vertex).for_each(|id| marks[class[vertex]] |= self.game.transition(id).marks);
        }
        class.iter().map(|class| marks[*class]).collect()
    }

    /// For each vertex, the marks that a real play can meet infinitely often along with it. Such a play is a mixture
    /// of plays on corners, which may end in different components, but in the same component of regions.
    fn marks_by_region(&self) -> Vec<u8> {
        let (game, count) = (self.game, self.game.regions.len());
        let region = |vertex: usize| game.vertices[vertex].region as usize;
        let leaving =
            |from: usize| game.regions[from].corners.clone().flat_map(|corner| self.graph.from(corner as usize));
        let place = membership(count, &components(count, |from| leaving(from).map(|id| region(game.target(id)))));
        let class: Vec<usize> = (0..self.graph.len()).map(|vertex| place[region(vertex)]).collect();
        let (mut marks, mut fair) = (self.marks(&class), vec![0; count]);
        for vertex in 0..class.len() {
            let inside = self.graph.from(vertex).filter(|id| class[game.target(*id)] == class[vertex]);
            inside.for_each(|id| fair[class[vertex]] |= game.transition(id).marks & FAIR);
        }
        marks.iter_mut().zip(&class).for_each(|(marks, class)| *marks |= fair[*class]);
        marks
    }

    fn has_all_marks(&self, marks: u8) -> bool {
        marks & FAIR != 0 && self.game.required().iter().all(|mark| marks & mark != 0)
    }

    /// An average that Min can approach if all choices are hers. She may repeat the best cycle ever more often
    /// between her visits to the marks.
    pub(super) fn attainable(&self) -> Result<Best, Stop> {
        let marks = self.marks(&self.component);
        self.best(Player::Min, |vertex| self.has_all_marks(marks[vertex]))
    }

    /// An average that Min cannot go below if all choices are hers.
    pub(super) fn lower_bound(&self) -> Result<Extended, Stop> {
        let marks = self.marks_by_region();
        Ok(self.best(Player::Min, |vertex| self.has_all_marks(marks[vertex]))?.average)
    }

    /// An average that Max cannot exceed if all choices are his, and no vertex that is reached is a dead end.
    fn upper_bound(&self) -> Result<Best, Stop> {
        for mark in self.game.required() {
            let without = self.cyclic.filtered(|_, id| self.game.transition(id).marks & mark == 0);
            let component = component_of(self.game, &without);
            let stalls = |vertex: usize, id: u32| {
                self.game.transition(id).marks & FAIR != 0 && component[vertex] == component[self.game.target(id)]
            };
            if (0..without.len()).any(|vertex| without.from(vertex).any(|id| stalls(vertex, id))) {
                return Ok(Best { average: Extended::PosInf, cycle: Vec::new() });
            }
        }
        let marks = self.marks_by_region();
        let best = self.best(Player::Max, |vertex| marks[vertex] & FAIR != 0)?;
        // Without any cycle there is no endless play.
        Ok(if best.average == Extended::NegInf { Best { average: Extended::PosInf, ..best } } else { best })
    }

    /// The player's best cycle in the admitted components. One that gains weight at no length is infinitely good.
    fn best(&self, player: Player, admits: impl Fn(usize) -> bool) -> Result<Best, Stop> {
        let (game, count) = (self.game, self.graph.len());
        let (ideal, worst) = match player {
            Player::Min => (Extended::NegInf, Extended::PosInf),
            Player::Max => (Extended::PosInf, Extended::NegInf),
        };
        let graph = self.cyclic.filtered(|vertex, _| admits(vertex));
        let mut policy = Policy::new(game, player, towards_length(game, &graph));
        let has_length: Vec<bool> = policy.choices.iter().map(|choice| *choice != NONE).collect();
        let gains = |vertex: usize| graph.from(vertex).any(|id| policy.weight(game.transition(id)) < 0);
        if (0..count).any(|vertex| !has_length[vertex] && gains(vertex)) {
            return Ok(Best { average: ideal, cycle: Vec::new() });
        }
        if let Some(vertex) = policy.optimise(&graph.filtered(|vertex, _| has_length[vertex]), self.budget)? {
            return Ok(Best { average: ideal, cycle: policy.cycle_from(vertex) });
        }
        let members = (0..count).filter(|vertex| has_length[*vertex]);
        let best = members.min_by(|a, b| policy.worths[*a].cmp_ratio(&policy.worths[*b]));
        Ok(best.map_or(Best { average: worst, cycle: Vec::new() }, |vertex| {
            let cycle = policy.cycle_from(vertex);
            Best { average: game.average(&cycle).into(), cycle }
        }))
    }
}

/// In each component that has a transition of positive length, a policy whose cycles all have one.
fn towards_length(game: &CornerGame, graph: &Subgraph) -> Vec<u32> {
    let (mut choices, mut waiting) = (vec![NONE; graph.len()], VecDeque::new());
    let mut entering = vec![Vec::new(); graph.len()];
    for (vertex, choice) in choices.iter_mut().enumerate() {
        if let Some(id) = graph.from(vertex).find(|id| game.length(game.transition(*id)) > 0) {
            *choice = id;
            waiting.push_back(vertex);
        } else {
            graph.from(vertex).for_each(|id| entering[game.target(id)].push((vertex as u32, id)));
        }
    }
    while let Some(next) = waiting.pop_front() {
        for &(vertex, id) in &entering[next] {
            if choices[vertex as usize] == NONE {
                choices[vertex as usize] = id;
                waiting.push_back(vertex as usize);
            }
        }
    }
    choices
}

/// The vertices that play reaches in the subgraph. If it `drifts`, small errors add up and lead to every corner.
pub(super) fn reached(game: &CornerGame, graph: &Subgraph, drifts: bool) -> Vec<bool> {
    reachable(graph.len(), [0], |vertex| {
        let corners = game.region_of(vertex).corners.clone().filter(move |_| drifts);
        graph.from(vertex).map(|id| game.target(id)).chain(corners.map(|corner| corner as usize))
    })
}

/// An average that no play exceeds in the subgraph that a strategy of Min leaves.
pub(super) fn worst_case(game: &CornerGame, graph: &Subgraph, drifts: bool, budget: &Budget) -> Result<Best, Stop> {
    let reached = reached(game, graph, drifts);
    if (0..graph.len()).any(|vertex| reached[vertex] && graph.from(vertex).next().is_none()) {
        return Ok(Best { average: Extended::PosInf, cycle: Vec::new() });
    }
    Cycles::new(game, graph, &reached, budget)?.upper_bound()
}

pub(super) fn takes_time(game: &CornerGame, cycle: &[u32]) -> bool {
    cycle.iter().any(|id| game.transition(*id).marks & TIMED != 0)
}
