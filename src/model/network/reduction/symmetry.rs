//! Puts processes that can be exchanged in order.

use std::ops::Range;

use smallvec::SmallVec;

use super::copies::Class;
use super::shape::Name;
use crate::symbolic::clock::Clock;

/// For each clock, the one whose value it takes over. Empty if that is itself.
pub(crate) type Renaming = SmallVec<[u8; 32]>;

pub(super) struct Copies {
    members: Vec<Member>,
    /// Slots whose values may stand for a member.
    groups: Vec<Range<usize>>,
}

#[derive(Default)]
struct Member {
    process: usize,
    slots: Vec<usize>,
    clocks: Vec<Clock>,
    /// By group.
    values: Vec<i32>,
}

/// For each place in a class, the member that comes there.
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

    /// By their slots, unless they are in order already. Of equals, one that has just moved comes last. So
    /// clocks that are reset on entry stay in order too, which keeps their zones few and their hull small.
    pub(super) fn order(&self, state: &[i32], has_moved: impl Fn(usize) -> bool) -> Option<Order> {
        let compare = |a: &Member, b: &Member| {
            let own = |member| Member::key(member, state, &self.groups);
            own(a).cmp(own(b)).then_with(|| has_moved(a.process).cmp(&has_moved(b.process)))
        };
        if self.members.is_sorted_by(|a, b| compare(a, b).is_le()) {
            return None;
        }
        let mut order: Order = (0..self.members.len() as u16).collect();
        order.sort_by(|a, b| compare(&self.members[usize::from(*a)], &self.members[usize::from(*b)]));
        Some(order)
    }

    /// `renaming` gets the move of the clocks after those that it has. The network has so many `clocks`.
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
    /// Its slots, and the first slot of each group that stands for it.
    fn key<'a>(&'a self, state: &'a [i32], groups: &'a [Range<usize>]) -> impl Iterator<Item = i32> {
        let first = |(group, value): (&Range<usize>, &i32)| {
            state[group.clone()].iter().position(|own| own == value).map_or(-1, |place| place as i32)
        };
        self.slots.iter().map(|slot| state[*slot]).chain(groups.iter().zip(&self.values).map(first))
    }
}
