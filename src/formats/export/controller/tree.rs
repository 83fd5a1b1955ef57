//! Decision trees over the variables of a state, grown greedily by the Gini index as in CART (Breiman, Friedman,
//! Olshen and Stone, 1984). A state may allow several labels, and the tree is free to choose among them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Stop};
use crate::model::network::{Slot, SlotKind};

/// A location or an enumeration with more values left is split into ranges, not one value at a time.
const MOST_CASES: usize = 16;
/// From this depth on the states are halved, which bounds both the recursion and the time of a decision.
const GREEDY_DEPTH: usize = 32;
/// Scores are fractions, and are compared to this many binary places. Only the tree's size depends on them.
const SCORE_PLACES: u32 = 16;

/// A state, and the labels that are right for it. The first is preferred.
pub(super) struct Sample<'a> {
    pub state: &'a [i32],
    pub labels: Vec<usize>,
}

/// Whether a slot is in `low..=high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Test {
    pub slot: usize,
    pub low: i32,
    pub high: i32,
}

#[derive(Debug, PartialEq)]
pub(super) enum Tree {
    Leaf(usize),
    /// What follows if the test holds, and if not.
    Branch(Test, Box<[Tree; 2]>),
}

impl Test {
    fn holds(&self, state: &[i32]) -> bool {
        (self.low..=self.high).contains(&state[self.slot])
    }
}

impl Tree {
    /// A tree that gives each sample one of its labels. The states must differ, and there must be one.
    pub(super) fn learn(samples: &[Sample], slots: &[Slot], budget: &Budget) -> Result<Tree, Stop> {
        grow(samples.iter().collect(), slots, 0, budget)
    }

    pub(super) fn label(&self, state: &[i32]) -> usize {
        match self {
            Tree::Leaf(label) => *label,
            Tree::Branch(test, next) => next[usize::from(!test.holds(state))].label(state),
        }
    }

    pub(super) fn size(&self) -> usize {
        if let Tree::Branch(_, next) = self { next[0].size() + next[1].size() } else { 1 }
    }

    /// The same tree without the tests that all these states answer alike.
    pub(super) fn restricted(self, states: &[&[i32]]) -> Tree {
        let Tree::Branch(test, next) = self else { return self };
        let ([yes, no], (inside, outside)): (_, (Vec<_>, Vec<_>)) =
            (*next, states.iter().partition(|state| test.holds(state)));
        match (inside.is_empty(), outside.is_empty()) {
            (true, _) => no.restricted(&outside),
            (_, true) => yes.restricted(&inside),
            _ => Tree::branch(test, [yes.restricted(&inside), no.restricted(&outside)]),
        }
    }

    fn branch(test: Test, [yes, no]: [Tree; 2]) -> Tree {
        if yes == no { yes } else { Tree::Branch(test, Box::new([yes, no])) }
    }
}

fn grow(samples: Vec<&Sample>, slots: &[Slot], depth: usize, budget: &Budget) -> Result<Tree, Stop> {
    let mut counts = FxHashMap::<usize, usize>::default();
    for sample in &samples {
        budget.spend(sample.labels.len() as u64)?;
        sample.labels.iter().for_each(|label| *counts.entry(*label).or_default() += 1);
    }
    if let Some(label) = samples[0].labels.iter().find(|label| counts[label] == samples.len()) {
        return Ok(Tree::Leaf(*label));
    }
    // States that leave no choice say best where to split. Without enough of them each takes its commonest label.
    let mut voters: Vec<_> = samples
        .iter()
        .filter(|sample| sample.labels.len() == 1)
        .map(|sample| (sample.state, sample.labels[0]))
        .collect();
    if voters.iter().all(|(_, label)| *label == voters[0].1) {
        let forced = voters.first().map(|(_, label)| *label);
        let vote = |sample: &Sample| {
            sample.labels.iter().rev().copied().max_by_key(|label| (Some(*label) == forced, counts[label]))
        };
        voters = samples.iter().filter_map(|sample| Some((sample.state, vote(sample)?))).collect();
    }
    let mut best = None;
    for (index, slot) in slots.iter().enumerate() {
        budget.spend(voters.len() as u64)?;
        let tests = best.into_iter().chain(scored_tests(&voters, index, slot, depth >= GREEDY_DEPTH));
        best = tests.min_by_key(|(score, _)| std::cmp::Reverse(*score));
    }
    let (_, test) = best.expect("two of the states differ");
    let (inside, outside) = samples.into_iter().partition(|sample| test.holds(sample.state));
    Ok(Tree::branch(test, [grow(inside, slots, depth + 1, budget)?, grow(outside, slots, depth + 1, budget)?]))
}

/// How many states have each label.
#[derive(Clone, Default)]
struct Tally {
    counts: FxHashMap<usize, i64>,
    total: i64,
    squares: i64,
}

impl Tally {
    fn add(&mut self, labels: &[usize], change: i64) {
        for label in labels {
            let count = self.counts.entry(*label).or_default();
            self.squares += 2 * *count * change + 1;
            (*count, self.total) = (*count + change, self.total + change);
        }
    }

    /// The number of states times one minus their Gini index.
    fn purity(&self) -> i128 {
        (i128::from(self.squares) << SCORE_PLACES) / i128::from(self.total)
    }
}

/// The tests of one slot that part the voters, each with a score of which more is better.
fn scored_tests(voters: &[(&[i32], usize)], slot: usize, variable: &Slot, halving: bool) -> Vec<(i128, Test)> {
    let mut by_value = BTreeMap::<i32, Vec<usize>>::new();
    voters.iter().for_each(|(state, label)| by_value.entry(state[slot]).or_default().push(*label));
    let named = matches!(variable.kind, SlotKind::Location | SlotKind::Enumeration(_));
    let by_cases = named && by_value.len() <= MOST_CASES && !halving;
    let (mut inside, mut outside, mut tests) = (Tally::default(), Tally::default(), Vec::new());
    by_value.values().for_each(|labels| outside.add(labels, 1));
    for (value, labels) in &by_value {
        inside.add(labels, 1);
        outside.add(labels, -1);
        if outside.total > 0 {
            let score =
                if halving { inside.total.min(outside.total).into() } else { inside.purity() + outside.purity() };
            tests.push((score, Test { slot, low: if by_cases { *value } else { variable.low }, high: *value }));
        }
        if by_cases {
            inside.add(labels, -1);
            outside.add(labels, 1);
        }
    }
    tests
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slots() -> Vec<Slot> {
        let slot = |kind| Slot { name: String::new(), kind, low: 0, high: 39, initial: 0 };
        vec![slot(SlotKind::Location), slot(SlotKind::Integer), slot(SlotKind::Integer)]
    }

    #[test]
    fn every_state_gets_one_of_its_labels() {
        for seed in 0..40 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let states: std::collections::BTreeSet<[i32; 3]> =
                (0..rng.usize(1..300)).map(|_| [rng.i32(0..40), rng.i32(0..4), rng.i32(0..40)]).collect();
            let mut labels =
                || (0..rng.usize(1..4)).map(|_| rng.usize(0..9)).collect::<std::collections::BTreeSet<_>>();
            let samples: Vec<_> =
                states.iter().map(|state| Sample { state, labels: Vec::from_iter(labels()) }).collect();
            let tree = Tree::learn(&samples, &slots(), &Budget::unlimited()).unwrap();
            assert!(samples.iter().all(|sample| sample.labels.contains(&tree.label(sample.state))), "seed {seed}");
        }
    }

    #[test]
    fn a_free_choice_costs_no_test() {
        let states: Vec<[i32; 3]> = (0..40).flat_map(|a| (0..40).map(move |b| [0, a, b])).collect();
        let labels = |[_, a, b]: [i32; 3]| {
            if a < 5 {
                vec![0]
            } else if a > b {
                vec![1]
            } else {
                vec![0, 1]
            }
        };
        let samples: Vec<_> = states.iter().map(|state| Sample { state, labels: labels(*state) }).collect();
        assert_eq!(Tree::learn(&samples, &slots(), &Budget::unlimited()).unwrap().size(), 2);
    }
}
