//! The table of discrete states, which the product and the searches all use. A state is packed into as few bits as
//! the ranges of its slots need, and states are numbered in the order in which they are met.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Network, Slot};
use crate::base::budget::Stop;

/// The number that stands for no state, or for no node.
pub(crate) const NONE: u32 = u32::MAX;

pub(crate) struct States {
    /// For each slot: its lowest value, its word, its first bit, and a mask for its bits.
    fields: Arc<[(i32, usize, u32, u32)]>,
    /// The number of words in a packed state.
    pub width: usize,
    words: Vec<u32>,
    /// A hash table with open addressing, whose entries are a state and its hash. It is at most half full.
    table: Vec<(u32, u32)>,
}

/// Fails if a list is so long that one more batch of items might not get numbers.
pub(crate) fn check_room(count: usize) -> Result<(), Stop> {
    if count < NONE as usize / 2 { Ok(()) } else { Err(Stop::too_large("there are too many states")) }
}

/// The number of the next item of a list that has passed [`check_room`].
pub(crate) fn number(count: usize) -> u32 {
    count as u32
}

impl States {
    pub(crate) fn new(network: &Network) -> States {
        let (mut word, mut used) = (0, 0);
        let field = |slot: &Slot| {
            let bits = u32::BITS - slot.high.abs_diff(slot.low).leading_zeros();
            if used + bits.max(1) > u32::BITS {
                (word, used) = (word + 1, 0);
            }
            used += bits;
            (slot.low, word, used - bits, ((1_u64 << bits) - 1) as u32)
        };
        let fields = network.slots.iter().map(field).collect();
        States { fields, width: word + 1, words: Vec::new(), table: vec![(NONE, 0); 16] }
    }

    /// An empty table that packs states in the same way.
    pub(super) fn empty_copy(&self) -> States {
        States { fields: Arc::clone(&self.fields), width: self.width, words: Vec::new(), table: vec![(NONE, 0); 16] }
    }

    pub(crate) fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub(crate) fn clear(&mut self) {
        self.words.clear();
        self.table.fill((NONE, 0));
    }

    /// Appends the packed state.
    #[inline]
    pub(crate) fn pack(&self, state: &[i32], into: &mut Vec<u32>) {
        debug_assert!(
            state.len() == self.fields.len()
                && self
                    .fields
                    .iter()
                    .zip(state)
                    .all(|((low, .., mask), value)| value >= low && value.abs_diff(*low) <= *mask),
            "every slot has a value that fits its field"
        );
        let first = into.len();
        into.resize(first + self.width, 0);
        let words = &mut into[first..];
        self.fields
            .iter()
            .zip(state)
            .for_each(|((low, word, bit, _), value)| words[*word] |= value.abs_diff(*low) << bit);
    }

    pub(crate) fn packed(&self, id: u32) -> &[u32] {
        &self.words[id as usize * self.width..][..self.width]
    }

    pub(crate) fn unpack(&self, id: u32, into: &mut Vec<i32>) {
        let words = self.packed(id);
        into.clear();
        into.extend(
            self.fields.iter().map(|(low, word, bit, mask)| low.wrapping_add_unsigned(words[*word] >> bit & mask)),
        );
    }

    /// The place in the table where a state is, or would be.
    #[inline]
    fn place(&self, hash: u32, is_it: impl Fn(u32) -> bool) -> usize {
        let mask = self.table.len() - 1;
        let mut place = hash as usize & mask;
        while let (id, stored) = self.table[place]
            && id != NONE
            && !(stored == hash && is_it(id))
        {
            place = (place + 1) & mask;
        }
        place
    }

    #[inline]
    fn look_up(&self, packed: &[u32]) -> (usize, u32) {
        let hash = FxBuildHasher.hash_one(packed) as u32;
        (self.place(hash, |id| self.packed(id).iter().eq(packed)), hash)
    }

    #[inline]
    pub(crate) fn find(&self, packed: &[u32]) -> Option<u32> {
        Some(self.table[self.look_up(packed).0].0).filter(|id| *id != NONE)
    }

    pub(crate) fn intern(&mut self, packed: &[u32]) -> u32 {
        let (place, hash) = self.look_up(packed);
        if self.table[place].0 != NONE {
            return self.table[place].0;
        }
        let id = number(self.len());
        self.table[place] = (id, hash);
        self.words.extend_from_slice(packed);
        if 2 * self.len() > self.table.len() {
            let larger = vec![(NONE, 0); 2 * self.table.len()];
            for entry in std::mem::replace(&mut self.table, larger).into_iter().filter(|entry| entry.0 != NONE) {
                let place = self.place(entry.1, |_| false);
                self.table[place] = entry;
            }
        }
        id
    }
}
