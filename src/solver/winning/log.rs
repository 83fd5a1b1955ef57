//! How the sets of a fixpoint came about, which is what strategies need.

use super::predecessors::Choice;
use crate::symbolic::zone::Federation;

pub(super) struct Log<N> {
    /// The round of a greatest fixpoint.
    pub round: u64,
    /// By node, Min's choices in the order in which they were found, each with its round.
    pub choices: Vec<Vec<(u64, Choice<N>)>>,
    /// By node and choice, how many times any node had found choices before.
    pub stamps: Vec<Vec<u64>>,
    updates: u64,
    /// By node, each set that a round of a greatest fixpoint left.
    pub levels: Vec<Vec<(u64, Federation<N>)>>,
}

impl<N> Default for Log<N> {
    fn default() -> Self {
        Log { round: 0, choices: Vec::new(), stamps: Vec::new(), updates: 0, levels: Vec::new() }
    }
}

impl<N> Log<N> {
    pub(super) fn add_choices(&mut self, here: usize, choices: Vec<Choice<N>>) {
        self.choices.resize_with(self.choices.len().max(here + 1), Vec::new);
        self.choices[here].extend(choices.into_iter().map(|choice| (self.round, choice)));
        self.stamps.resize_with(self.choices.len(), Vec::new);
        self.stamps[here].resize(self.choices[here].len(), self.updates);
        self.updates += 1;
    }

    pub(super) fn add_level(&mut self, here: usize, set: Federation<N>) {
        self.levels.resize_with(self.levels.len().max(here + 1), Vec::new);
        self.levels[here].push((self.round, set));
    }
}
