//! What the resets of an edge do to zones.

use smallvec::SmallVec;

use super::{Federation, Zone, Zones};
use crate::base::number::Integer;

/// Index `i` of a zone after the edge has the value of index `sources[i]` before it, plus `offsets[i]`.
pub(crate) struct Transition<N> {
    pub sources: SmallVec<[usize; 12]>,
    /// This is empty if every offset is 0.
    pub offsets: Vec<N>,
}

impl<N: Integer> Transition<N> {
    pub(crate) fn image(&self, before: &Zone<N>) -> Zone<N> {
        debug_assert!(self.offsets.is_empty() || self.offsets.len() == self.sources.len());
        let after = before.image(&self.sources);
        if self.offsets.is_empty() { after } else { after.translated(|i| self.offsets[i].clone()) }
    }

    /// The points of `before` whose image is in `after`.
    pub(crate) fn preimage(&self, cx: &mut Zones, before: &Zone<N>, after: &Zone<N>) -> Option<Zone<N>> {
        if self.offsets.is_empty() {
            return before.preimage(cx, &self.sources, after);
        }
        before.preimage(cx, &self.sources, &after.translated(|i| self.offsets[i].negated()))
    }

    pub(crate) fn preimages(&self, cx: &mut Zones, before: &Zone<N>, after: &Federation<N>) -> Federation<N> {
        after.map(cx, |cx, zone| self.preimage(cx, before, zone))
    }
}
