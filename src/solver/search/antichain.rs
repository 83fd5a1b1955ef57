//! A set of configurations with integer clock values, of which none dominates another.
//!
//! Dominance is LU-simulation (Behrmann, Bouyer, Larsen and Pelánek, TACAS 2004) after a delay, at no greater cost.

use crate::model::network::Network;
use crate::model::network::states::{NONE, States, number};

/// The order in which a beam keeps configurations: by the estimate of the total cost, then of the total time, then by
/// load.
pub(super) type Rank = (i64, i64, i64);

#[derive(Clone, Copy)]
pub(super) struct Label {
    pub rank: Rank,
    pub cost: i64,
    pub elapsed: i64,
    /// The previous configuration. The move from it is given by its index among the moves of that state, and its delay.
    pub parent: u32,
    pub place: u32,
    pub delay: i32,
}

/// A configuration as the dominance test reads it.
pub(super) struct Candidate<'a> {
    pub cost: i64,
    /// The rate, unless time cannot pass.
    pub rate: Option<i64>,
    /// For each live clock, its value and its bounds L and U.
    pub clocks: &'a [[i32; 3]],
}

/// Whether the first configuration, after some wait, simulates the second at no greater cost. A clock may be
/// behind only if it has passed all lower bounds, and ahead only if the other has passed all upper bounds.
#[inline]
fn dominates(
    cost: i64,
    other_cost: i64,
    rate: Option<i64>,
    clocks: impl Iterator<Item = (i32, i32, [i32; 3])>,
) -> bool {
    if cost > other_cost {
        return false;
    }
    let (mut least, mut most) = (0, if rate.is_some() { i32::MAX } else { 0 });
    for (value, other, [_, lower, upper]) in clocks {
        least = least.max(other.min(lower) - value);
        most = if other <= upper { most.min(other - value) } else { most };
    }
    least <= most && cost + rate.unwrap_or(0) * i64::from(least) <= other_cost
}

pub(super) struct Entry {
    pub label: Label,
    pub state: u32,
    sibling: u32,
    /// The index in `values` at which its live clocks start.
    clocks: usize,
    count: u8,
    pub is_needed: bool,
}

pub(super) struct Antichain {
    pub states: States,
    pub entries: Vec<Entry>,
    /// For each discrete state, its latest entry. The others follow by `sibling`.
    latest: Vec<u32>,
    values: Vec<i32>,
}

impl Antichain {
    pub(super) fn new(network: &Network) -> Antichain {
        Antichain { states: States::new(network), entries: Vec::new(), latest: Vec::new(), values: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.states.clear();
        self.entries.clear();
        self.latest.clear();
        self.values.clear();
    }

    pub(super) fn clocks(&self, entry: &Entry) -> &[i32] {
        &self.values[entry.clocks..][..entry.count.into()]
    }

    fn beats(&self, entry: &Entry, candidate: &Candidate) -> bool {
        let clocks = self.clocks(entry).iter().zip(candidate.clocks).map(|(value, other)| (*value, other[0], *other));
        dominates(entry.label.cost, candidate.cost, candidate.rate, clocks)
    }

    /// Whether some entry dominates the configuration. The tests made are added to `comparisons`.
    pub(super) fn covers(&self, packed: &[u32], candidate: &Candidate, comparisons: &mut u64) -> bool {
        let first = self.states.find(packed).and_then(|state| self.entries.get(self.latest[state as usize] as usize));
        let mut entries = std::iter::successors(first, |entry| self.entries.get(entry.sibling as usize));
        entries.any(|entry| (*comparisons += 1, self.beats(entry, candidate)).1)
    }

    /// Adds the configuration unless it is dominated, and marks the entries that it dominates.
    pub(super) fn offer(&mut self, packed: &[u32], candidate: &Candidate, label: Label, comparisons: &mut u64) {
        let state = self.intern(packed);
        let (mut before, mut here) = (NONE, self.latest[state as usize]);
        while let Some(entry) = self.entries.get(here as usize) {
            *comparisons += 1;
            if self.beats(entry, candidate) {
                return;
            }
            let (sibling, clocks) = (
                entry.sibling,
                self.clocks(entry).iter().zip(candidate.clocks).map(|(other, value)| (value[0], *other, *value)),
            );
            if dominates(candidate.cost, entry.label.cost, candidate.rate, clocks) {
                self.entries[here as usize].is_needed = false;
                *self
                    .entries
                    .get_mut(before as usize)
                    .map_or(&mut self.latest[state as usize], |entry| &mut entry.sibling) = sibling;
            } else {
                before = here;
            }
            here = sibling;
        }
        self.push(state, candidate.clocks.iter().map(|value| value[0]), label);
    }

    /// Copies an entry of another antichain, without testing it.
    pub(super) fn adopt(&mut self, other: &Antichain, entry: &Entry) {
        let state = self.intern(other.states.packed(entry.state));
        self.push(state, other.clocks(entry).iter().copied(), entry.label);
    }

    fn intern(&mut self, packed: &[u32]) -> u32 {
        let state = self.states.intern(packed);
        self.latest.resize(self.states.len(), NONE);
        state
    }

    fn push(&mut self, state: u32, values: impl ExactSizeIterator<Item = i32>, label: Label) {
        let sibling = std::mem::replace(&mut self.latest[state as usize], number(self.entries.len()));
        self.entries.push(Entry {
            label,
            state,
            sibling,
            clocks: self.values.len(),
            count: values.len() as u8,
            is_needed: true,
        });
        self.values.extend(values);
    }
}
