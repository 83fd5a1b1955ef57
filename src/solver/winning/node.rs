//! A location that the forward pass has met, with its valuations, and what delays and edges make of them.

use std::sync::Arc;

use crate::base::number::Integer;
use crate::model::game::{Edge, Location, LocationId, Perturbation};
use crate::solver::explorer::{General, Passed, ScaledLuBounds, ZoneKind, delayed};
use crate::symbolic::zone::{Federation, Zone, Zones};

pub(crate) struct Node<N> {
    pub id: LocationId,
    pub location: Arc<Location>,
    /// The node that each edge leads to, if it has been seen to fire.
    pub successors: Vec<Option<u32>>,
    /// Whether the valuations grew since the backward pass last looked.
    pub(super) grown: bool,
    /// With LU bounds, these are extrapolated and closed under delay. Without, there is one: the convex hull of the
    /// valuations on entry.
    pub(super) zones: Passed<Zone<N>>,
    pub(super) lu_bounds: Option<ScaledLuBounds<N>>,
    pub(super) visits: u32,
    /// Every edge has been followed from the zones whose numbers are below this.
    pub(super) followed: u32,
}

impl<N: Integer> Node<N> {
    /// One zone that includes all valuations that the location is entered with.
    pub(crate) fn entry(&self, cx: &mut Zones) -> Zone<N> {
        let mut hull = self.zones[0].zone.clone();
        self.zones[1..].iter().for_each(|entry| hull.widen_to(cx, &entry.zone));
        hull
    }

    /// A union of zones that includes them too, and is tighter. Once the node has been visited, every move from these
    /// valuations leads into those of another node.
    pub(super) fn valuations(&self) -> Federation<N> {
        self.zones.iter().map(|entry| entry.zone.clone()).collect::<Vec<_>>().into()
    }

    /// The entry valuations, if they are kept as one zone.
    pub(super) fn hull(&self) -> Option<&Zone<N>> {
        self.zones.first().filter(|_| self.lu_bounds.is_none()).map(|entry| &entry.zone)
    }

    /// The hull, once every edge has been followed from it.
    pub(super) fn followed_hull(&self) -> Option<&Zone<N>> {
        self.hull().filter(|_| !self.is_open())
    }

    /// Whether some of its valuations have not been followed yet.
    pub(super) fn is_open(&self) -> bool {
        self.zones.last().is_some_and(|entry| entry.number >= self.followed)
    }

    /// One zone that includes the valuations that occur in the location, and is closed under its delays.
    pub(crate) fn domain(&self, cx: &mut Zones) -> Option<Zone<N>> {
        let entry = self.entry(cx);
        delayed(cx, &self.location, entry)
    }

    pub(super) fn holds(&self, cx: &mut Zones, zone: &Zone<N>) -> bool {
        General::default().holder(cx, &self.zones, zone).is_some()
    }

    /// The valuations that have not been followed yet, closed under delay.
    pub(super) fn fresh(&self, cx: &mut Zones) -> Vec<Zone<N>> {
        let fresh = self.zones.iter().filter(|entry| entry.number >= self.followed).map(|entry| entry.zone.clone());
        match self.lu_bounds {
            Some(_) => fresh.collect(),
            None => fresh.filter_map(|zone| delayed(cx, &self.location, zone)).collect(),
        }
    }

    pub(crate) fn next(&self) -> impl Iterator<Item = usize> {
        self.successors.iter().flatten().map(|next| *next as usize)
    }
}

/// The valuations that `next` is entered with, if the edge is proposed or taken from those in `firing`.
pub(super) fn entry<N: Integer>(
    cx: &mut Zones,
    perturbation: &Perturbation,
    location: &Location,
    edge: &Edge,
    next: &Location,
    firing: Zone<N>,
) -> Option<Zone<N>> {
    let transition = edge.transition(cx, location.live, next.live);
    if perturbation.overshoots(location, edge) {
        cx.restrict(transition.image(&firing.future()), next.live, &next.invariant)
    } else {
        Some(transition.image(&firing))
    }
}
