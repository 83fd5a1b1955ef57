//! Unions of zones.

use super::{Bound, Zone, Zones};
use crate::base::number::Integer;

/// So many inclusion tests count as one tick of work. They are cheap, because most fail at one of the first bounds.
pub(crate) const INCLUSIONS_PER_TICK: u64 = 8;

/// Zones over the same clocks. They may overlap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Federation<N>(Vec<Zone<N>>);

impl<N> Default for Federation<N> {
    fn default() -> Self {
        Federation(Vec::new())
    }
}

impl<N> From<Vec<Zone<N>>> for Federation<N> {
    fn from(zones: Vec<Zone<N>>) -> Self {
        Federation(zones)
    }
}

impl<N> From<Zone<N>> for Federation<N> {
    fn from(zone: Zone<N>) -> Self {
        Federation(vec![zone])
    }
}

impl<N> IntoIterator for Federation<N> {
    type Item = Zone<N>;
    type IntoIter = std::vec::IntoIter<Zone<N>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<N: Integer> Federation<N> {
    pub(crate) fn zones(&self) -> &[Zone<N>] {
        &self.0
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The least zone that holds them all.
    pub(crate) fn hull(&self, cx: &mut Zones) -> Option<Zone<N>> {
        let mut hull = self.0.first()?.clone();
        self.0[1..].iter().for_each(|zone| hull.widen_to(cx, zone));
        Some(hull)
    }

    /// Adds the zone unless one of the zones holds it already, and says whether it did.
    pub(crate) fn add(&mut self, cx: &mut Zones, zone: Zone<N>) -> bool {
        cx.budget.tick(1 + self.0.len() as u64 / INCLUSIONS_PER_TICK);
        if self.0.iter().any(|known| known.includes(cx, &zone)) {
            return false;
        }
        self.0.retain(|known| !zone.includes(cx, known));
        self.0.push(zone);
        true
    }

    pub(crate) fn add_all(&mut self, cx: &mut Zones, zones: impl IntoIterator<Item = Zone<N>>) {
        for zone in zones {
            self.add(cx, zone);
        }
    }

    /// The union of what `change` makes of each zone.
    pub(crate) fn map(&self, cx: &mut Zones, mut change: impl FnMut(&mut Zones, &Zone<N>) -> Option<Zone<N>>) -> Self {
        let mut result = Self::default();
        for zone in &self.0 {
            let changed = change(cx, zone);
            result.add_all(cx, changed);
        }
        result
    }

    /// The part that lies in the zone.
    pub(crate) fn within(&self, cx: &mut Zones, zone: &Zone<N>) -> Self {
        self.map(cx, |cx, part| part.meet(cx, zone))
    }

    /// The time predecessors of the set. If there is a `window`, the delay is at most that long.
    pub(crate) fn past(&self, cx: &mut Zones, window: Option<&Bound<N>>) -> Self {
        self.map(cx, |cx, zone| Some(zone.clone().past(cx, window)))
    }

    /// The same set in zones that do not overlap.
    pub(crate) fn disjoint(self, cx: &mut Zones) -> Self {
        let mut parts = Self::default();
        for zone in self.0 {
            let fresh = Self::from(zone).minus(cx, &parts);
            parts.0.extend(fresh);
        }
        parts
    }

    pub(crate) fn covers_all(&self, cx: &mut Zones, other: &Self) -> bool {
        other.0.iter().all(|zone| self.covers(cx, zone))
    }

    pub(crate) fn meet(&self, cx: &mut Zones, other: &Self) -> Self {
        let mut result = Self::default();
        for zone in &self.0 {
            let common = other.map(cx, |cx, theirs| zone.meet(cx, theirs));
            result.add_all(cx, common);
        }
        result
    }

    pub(crate) fn minus(self, cx: &mut Zones, holes: &Self) -> Self {
        let mut rest = self.0;
        for hole in &holes.0 {
            for zone in std::mem::take(&mut rest) {
                cx.budget.tick(1);
                zone.subtract(cx, hole, &mut rest);
            }
        }
        Federation(rest)
    }

    pub(crate) fn covers(&self, cx: &mut Zones, zone: &Zone<N>) -> bool {
        if self.0.iter().any(|known| known.includes(cx, zone)) {
            return true;
        }
        // The subtraction runs depth first, so it can stop at the first part that no zone covers.
        let mut waiting = vec![(zone.clone(), 0)];
        let mut parts = Vec::new();
        while let Some((part, next)) = waiting.pop() {
            cx.budget.tick(1);
            let Some(hole) = self.0.get(next) else { return false };
            part.subtract(cx, hole, &mut parts);
            waiting.extend(parts.drain(..).map(|part| (part, next + 1)));
        }
        true
    }

    /// The same set in fewer zones: two are replaced by their hull if it adds no point.
    pub(crate) fn merged(self, cx: &mut Zones) -> Self {
        if self.0.len() < 2 {
            return self;
        }
        let mut result = Self::default();
        for mut zone in self.0 {
            let mut k = 0;
            while k < result.0.len() {
                cx.budget.tick(1);
                k += 1;
                if let Some(hull) = union(cx, &zone, &result.0[k - 1]) {
                    result.0.swap_remove(k - 1);
                    (zone, k) = (hull, 0);
                }
            }
            result.0.push(zone);
        }
        result
    }
}

/// The union of two zones, if that is a zone.
fn union<N: Integer>(cx: &mut Zones, a: &Zone<N>, b: &Zone<N>) -> Option<Zone<N>> {
    if a.is_far_from(b) {
        return None;
    }
    let mut hull = a.clone();
    hull.widen_to(cx, b);
    hull.is_union_of(cx, a, b).then_some(hull)
}
