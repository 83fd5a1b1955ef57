//! Symmetry reduction: a state is replaced by the one in which exchangeable processes are sorted.
//!
//! Compare Hendriks, Behrmann, Larsen, Niebert and Vaandrager (FORMATS 2003). Here only the discrete state is sorted,
//! and the clocks follow their processes by a renaming on the edge.

use std::ops::Range;

use smallvec::SmallVec;

use super::copies::Class;
use super::shape::Name;
use crate::symbolic::clock::Clock;

/// For each clock, the clock whose value it takes over. The identity may be given as an empty list.
pub(crate) type Renaming = SmallVec<[u8; 32]>;

pub(super) struct Copies {
    members: Vec<Member>,
    /// The groups of slots whose values may be identifiers of members.
    groups: Vec<Range<usize>>,
}

#[derive(Default)]
struct Member {
    process: usize,
    slots: Vec<usize>,
    clocks: Vec<Clock>,
    /// The member's identifier in each group.
    values: Vec<i32>,
}

/// A permutation of a class: for each position, the member that moves there.
pub(super) type Order = SmallVec<[u16; 16]>;

impl Copies {
    pub(super) fn of(class: Class) -> Copies {
        let group = |name: &Name| if let Name::Value(start, end, _) = name { Some(*start..*end) } else { None };
        let groups = class[0].1.iter().filter_map(group).collect();
        let member = |(process, names): (usize, Vec<Name>)| {
            let mut member = Member { process, ..Member::default() };
            names.into_iter().for_each(|name| match name {
                Name::Slot(slot) => member.slots.push(slot),
                Name::Clock(clock) => member.clocks.push(clock),
                Name::Value(.., value) => member.values.push(value),
                Name::Channel(_) => {}
            });
            member
        };
        Copies { members: class.into_iter().map(member).collect(), groups }
    }

    /// Returns the permutation that sorts the members by their keys, or `None` if they are sorted already. Among equal
    /// members, one that has just moved comes last. Clocks that are reset on entry then stay sorted too, which keeps the
    /// zones few and their hull small.
    pub(super) fn order(&self, state: &[i32], has_moved: impl Fn(usize) -> bool) -> Option<Order> {
        let compare = |a: &Member, b: &Member| {
            let key = |member| Member::key(member, state, &self.groups);
            key(a).cmp(key(b)).then_with(|| has_moved(a.process).cmp(&has_moved(b.process)))
        };
        if self.members.is_sorted_by(|a, b| compare(a, b).is_le()) {
            return None;
        }
        let mut order: Order = (0..self.members.len() as u16).collect();
        order.sort_by(|a, b| compare(&self.members[usize::from(*a)], &self.members[usize::from(*b)]));
        Some(order)
    }

    /// Applies the permutation to the state, and composes `renaming` with its effect on the network's `clocks` clocks.
    pub(super) fn permute(&self, order: &Order, state: &mut [i32], renaming: &mut Renaming, clocks: usize) {
        if renaming.is_empty() {
            renaming.extend(0..=clocks as u8);
        }
        let (before, sources) = (SmallVec::<[i32; 64]>::from_slice(state), Renaming::from_slice(renaming));
        let moves = self.members.iter().zip(order.iter().map(|from| &self.members[usize::from(*from)]));
        for (to, from) in moves.filter(|(to, from)| to.process != from.process) {
            to.slots.iter().zip(&from.slots).for_each(|(to, from)| state[*to] = before[*from]);
            to.clocks.iter().zip(&from.clocks).for_each(|(to, from)| renaming[*to] = sources[*from]);
            for ((group, new), old) in self.groups.iter().zip(&to.values).zip(&from.values) {
                group.clone().filter(|slot| before[*slot] == *old).for_each(|slot| state[slot] = *new);
            }
        }
    }
}

impl Member {
    /// The sort key: the values of the member's slots, and then where its identifier first occurs in each group.
    fn key<'a>(&'a self, state: &'a [i32], groups: &'a [Range<usize>]) -> impl Iterator<Item = i32> {
        let first = |(group, value): (&Range<usize>, &i32)| {
            state[group.clone()].iter().position(|stored| stored == value).map_or(-1, |place| place as i32)
        };
        self.slots.iter().map(|slot| state[*slot]).chain(groups.iter().zip(&self.values).map(first))
    }
}
