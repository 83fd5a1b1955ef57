//! The passed and waiting lists of every forward exploration (Bengtsson and Yi, "Timed automata: semantics,
//! algorithms and tools", 2004).
//!
//! An [`Explorer`] is given a [`ZoneKind`] and a [`Waiting`] list, and each new zone comes with a [`Subsumption`].
//! Its user numbers the discrete states, keeps a [`Passed`] list beside whatever else it knows of each, and computes
//! the successors.

mod depth_first;
mod waiting;
mod zones;

pub(crate) use depth_first::{DepthFirst, Nearness};
pub(crate) use waiting::{ByState, ByZone, Waiting};
pub(crate) use zones::{Compact, CompactView, Entry, General, ScaledLuBounds, ZoneKind, delayed, scaled_lu_bounds};

use smallvec::SmallVec;

use crate::base::budget::Stop;
use crate::model::network::states::{check_room, number};

/// The zones of one discrete state that no other subsumes, oldest first.
pub(crate) type Passed<Z> = SmallVec<[Entry<Z>; 1]>;

/// Which zones of its discrete state a new zone replaces.
#[derive(Clone, Copy)]
pub(crate) enum Subsumption {
    /// It replaces those that it includes.
    Inclusion,
    /// If at least so many others remain after that, it also replaces those, and grows to the convex hull of all.
    /// That over-approximates what is reachable (Daws and Tripakis, TACAS 1998).
    HullFrom(usize),
}

#[derive(Default)]
pub(crate) struct Explorer<K, W> {
    pub zones: K,
    pub waiting: W,
    added: usize,
}

impl<K: ZoneKind, W: Waiting> Explorer<K, W> {
    /// The number that the next zone will get. Zones are numbered in the order in which they are added.
    pub(crate) fn next_number(&self) -> u32 {
        number(self.added)
    }

    /// Fails if one more batch of zones might not get numbers.
    pub(crate) fn check_room(&self) -> Result<(), Stop> {
        check_room(self.added)
    }

    /// Adds a zone that no passed zone includes, in place of those that it subsumes. Returns its number.
    #[inline]
    pub(crate) fn add(
        &mut self,
        cx: &mut K::Context<'_>,
        (state, passed): (u32, &mut Passed<K::Stored>),
        mut zone: K::Zone<'_>,
        subsumption: Subsumption,
        origin: W::Origin,
    ) -> u32 {
        self.subsume(cx, passed, &mut zone, subsumption);
        self.push((state, passed), zone, origin)
    }

    /// The first half of [`Explorer::add`]: drops the subsumed zones from both lists. Says whether the zone has become
    /// a convex hull.
    #[inline]
    pub(crate) fn subsume(
        &mut self,
        cx: &mut K::Context<'_>,
        passed: &mut Passed<K::Stored>,
        zone: &mut K::Zone<'_>,
        subsumption: Subsumption,
    ) -> bool {
        passed.retain(|entry| {
            let is_included = self.zones.lies_in(cx, entry, zone);
            if is_included {
                self.discard(entry.number);
            }
            !is_included
        });
        let joins = matches!(subsumption, Subsumption::HullFrom(count) if passed.len() >= count);
        if joins {
            for entry in passed.drain(..) {
                self.zones.join(cx, zone, &entry);
                self.discard(entry.number);
            }
        }
        joins
    }

    /// Takes the latest zone out of both lists, for a user that widens it and pushes it again.
    pub(crate) fn withdraw(&mut self, passed: &mut Passed<K::Stored>) -> Option<K::Stored> {
        passed.pop().inspect(|entry| self.discard(entry.number)).map(|entry| entry.zone)
    }

    /// The second half of [`Explorer::add`]: puts the zone into both lists, and returns its number.
    #[inline]
    pub(crate) fn push(
        &mut self,
        (state, passed): (u32, &mut Passed<K::Stored>),
        zone: K::Zone<'_>,
        origin: W::Origin,
    ) -> u32 {
        let number = self.next_number();
        self.added += 1;
        passed.push(Entry { zone: self.zones.store(zone), number });
        self.waiting.push(state, origin);
        number
    }

    #[inline]
    fn discard(&mut self, number: u32) {
        self.zones.release(number);
        self.waiting.discard(number);
    }
}
