//! Howard's policy iteration for the least ratio of weight to length (Cochet-Terrasson et al., 1998), in exact integers.

use std::cmp::Ordering;

use super::game::{CornerGame, NONE, Subgraph, Transition};
use crate::base::budget::{Budget, Stop};
use crate::base::tuning::average::STEPS_PER_TICK;
use crate::model::game::Player;

/// The ratio of the cycle that a path ends in, in lowest terms, and its bias: the sum of
/// `weight * length of the ratio - weight of the ratio * length` up to the least vertex of that cycle.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Worth {
    weight: i128,
    length: i128,
    bias: i128,
}

impl Worth {
    pub(super) fn cmp_ratio(&self, other: &Worth) -> Ordering {
        if self.length == other.length {
            return self.weight.cmp(&other.weight);
        }
        (self.weight * other.length).cmp(&(other.weight * self.length))
    }
}

impl Ord for Worth {
    fn cmp(&self, other: &Worth) -> Ordering {
        self.cmp_ratio(other).then(self.bias.cmp(&other.bias))
    }
}

impl PartialOrd for Worth {
    fn partial_cmp(&self, other: &Worth) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// One transition for each vertex of a closed set, and [`NONE`] elsewhere. Weights are negated for Max, so that
/// less is better for either player.
pub(super) struct Policy<'a> {
    game: &'a CornerGame,
    player: Player,
    pub choices: Vec<u32>,
    pub worths: Vec<Worth>,
}

impl<'a> Policy<'a> {
    pub(super) fn new(game: &'a CornerGame, player: Player, choices: Vec<u32>) -> Policy<'a> {
        Policy { game, player, worths: vec![Worth::default(); choices.len()], choices }
    }

    pub(super) fn weight(&self, transition: &Transition) -> i128 {
        i128::from(if self.player == Player::Min { transition.weight } else { -transition.weight })
    }

    /// The worth of taking the transition, and following the policy afterwards.
    pub(super) fn after(&self, id: u32) -> Worth {
        let transition = self.game.transition(id);
        let next = self.worths[transition.to as usize];
        let bias = next.bias + self.weight(transition) * next.length - next.weight * self.game.length(transition);
        Worth { bias, ..next }
    }

    /// Improves the policy until no transition of the graph is better, which proves it optimal. It ends early with a
    /// vertex on a cycle of no length. If the first policy has none, such a cycle has a negative weight.
    pub(super) fn optimise(&mut self, graph: &Subgraph, budget: &Budget) -> Result<Option<usize>, Stop> {
        loop {
            budget.spend(1 + graph.size() / STEPS_PER_TICK)?;
            if let Some(vertex) = self.evaluate() {
                return Ok(Some(vertex));
            }
            let mut is_optimal = true;
            for vertex in 0..graph.len() {
                let best = graph.from(vertex).map(|id| (self.after(id), id)).min();
                if let Some((_, id)) = best.filter(|(worth, _)| *worth < self.worths[vertex]) {
                    (self.choices[vertex], is_optimal) = (id, false);
                }
            }
            if is_optimal {
                return Ok(None);
            }
        }
    }

    fn evaluate(&mut self) -> Option<usize> {
        const NEW: u8 = 0;
        const ON_PATH: u8 = 1;
        const DONE: u8 = 2;
        let (mut states, mut path) = (vec![NEW; self.choices.len()], Vec::new());
        for start in 0..states.len() {
            let mut vertex = start;
            while states[vertex] == NEW && self.choices[vertex] != NONE {
                states[vertex] = ON_PATH;
                path.push(vertex);
                vertex = self.game.target(self.choices[vertex]);
            }
            if states[vertex] == ON_PATH {
                let mut cycle = path.split_off(path.iter().rposition(|member| *member == vertex).unwrap_or(0));
                let transitions = cycle.iter().map(|member| self.game.transition(self.choices[*member]));
                let weight: i128 = transitions.clone().map(|transition| self.weight(transition)).sum();
                let length: i128 = transitions.map(|transition| self.game.length(transition)).sum();
                if length == 0 {
                    return Some(vertex);
                }
                // A cycle that stays keeps its biases, which is what makes the iteration end.
                let least = (0..cycle.len()).min_by_key(|place| cycle[*place]).unwrap_or(0);
                cycle.rotate_left(least);
                let divisor = gcd(weight.abs(), length);
                self.worths[cycle[0]] = Worth { weight: weight / divisor, length: length / divisor, bias: 0 };
                states[cycle[0]] = DONE;
                path.extend(&cycle[1..]);
            }
            while let Some(member) = path.pop() {
                (self.worths[member], states[member]) = (self.after(self.choices[member]), DONE);
            }
        }
        None
    }

    /// The transitions of the cycle that the policy leads to from the vertex.
    pub(super) fn cycle_from(&self, start: usize) -> Vec<u32> {
        let next = |vertex: usize| self.game.target(self.choices[vertex]);
        let (mut seen, mut first) = (vec![false; self.choices.len()], start);
        while !std::mem::replace(&mut seen[first], true) {
            first = next(first);
        }
        let members = std::iter::successors(Some(first), |vertex| Some(next(*vertex)).filter(|to| *to != first));
        members.map(|vertex| self.choices[vertex]).collect()
    }
}

fn gcd(mut a: i128, mut b: i128) -> i128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
