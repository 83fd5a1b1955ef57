//! Configurations with whole clock values, of which none makes another needless.

use super::states::{NONE, States, number};
use crate::model::network::Network;

/// The order in which a beam keeps configurations: the bound on the total cost first.
pub(super) type Rank = (i64, i64, i64);

#[derive(Clone, Copy)]
pub(super) struct Label {
    pub rank: Rank,
    pub cost: i64,
    pub elapsed: i64,
    /// The configuration before, the place of the move among those of its state, and the delay.
    pub parent: u32,
    pub place: u32,
    pub delay: i32,
}

/// What another configuration of the same state must have in order to do all that this one can.
pub(super) struct Claim<'a> {
    pub cost: i64,
    /// The rate, unless time cannot pass.
    pub rate: Option<i64>,
    /// For each live clock: its value, and its ceilings L and U.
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
    for (own, other, [_, lower, upper]) in clocks {
        least = least.max(other.min(lower) - own);
        most = if other <= upper { most.min(other - own) } else { most };
    }
    least <= most && cost + rate.unwrap_or(0) * i64::from(least) <= other_cost
}

pub(super) struct Entry {
    pub label: Label,
    pub state: u32,
    sibling: u32,
    /// Where the values of its live clocks are.
    clocks: usize,
    count: u8,
    pub is_needed: bool,
}

pub(super) struct Front {
    pub states: States,
    pub entries: Vec<Entry>,
    /// By state, its latest entry.
    latest: Vec<u32>,
    values: Vec<i32>,
}

impl Front {
    pub(super) fn new(network: &Network) -> Front {
        Front { states: States::new(network), entries: Vec::new(), latest: Vec::new(), values: Vec::new() }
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

    fn beats(&self, entry: &Entry, claim: &Claim) -> bool {
        let clocks = self.clocks(entry).iter().zip(claim.clocks).map(|(own, other)| (*own, other[0], *other));
        dominates(entry.label.cost, claim.cost, claim.rate, clocks)
    }

    /// Whether an entry makes the configuration needless. Counts the `comparisons`.
    pub(super) fn covers(&self, packed: &[u32], claim: &Claim, comparisons: &mut u64) -> bool {
        let first = self.states.find(packed).and_then(|state| self.entries.get(self.latest[state as usize] as usize));
        let mut entries = std::iter::successors(first, |own| self.entries.get(own.sibling as usize));
        entries.any(|own| (*comparisons += 1, self.beats(own, claim)).1)
    }

    /// Adds the configuration unless it is needless, and marks those that it makes so.
    pub(super) fn offer(&mut self, packed: &[u32], claim: &Claim, label: Label, comparisons: &mut u64) {
        let state = self.intern(packed);
        let (mut before, mut here) = (NONE, self.latest[state as usize]);
        while let Some(entry) = self.entries.get(here as usize) {
            *comparisons += 1;
            if self.beats(entry, claim) {
                return;
            }
            let (sibling, clocks) =
                (entry.sibling, self.clocks(entry).iter().zip(claim.clocks).map(|(other, own)| (own[0], *other, *own)));
            if dominates(claim.cost, entry.label.cost, claim.rate, clocks) {
                self.entries[here as usize].is_needed = false;
                *self
                    .entries
                    .get_mut(before as usize)
                    .map_or(&mut self.latest[state as usize], |own| &mut own.sibling) = sibling;
            } else {
                before = here;
            }
            here = sibling;
        }
        self.push(state, claim.clocks.iter().map(|own| own[0]), label);
    }

    /// Adds an entry of another front.
    pub(super) fn adopt(&mut self, other: &Front, entry: &Entry) {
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
