//! The delays before an edge, divided by the lemmas that the edge then leads into.

use smallvec::SmallVec;

use super::lattice::{Delays, Difference, Ray};
use super::shelf::LemmaId;
use crate::model::game::Player;

/// The delays after which an edge leads into a lemma.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub delays: Delays,
    pub lemma: LemmaId,
    pub winner: Player,
}

/// Disjoint, and in the order of time.
pub(super) type Segments = SmallVec<[Segment; 2]>;

/// The parts of the delays that no segment covers.
pub(super) fn gaps(segments: &[Segment], delays: Delays) -> impl Iterator<Item = Delays> {
    (0..=segments.len()).filter_map(move |next| {
        let first = next.checked_sub(1).map_or(delays.first, |before| segments[before].delays.last + 1);
        let last = segments.get(next).map_or(delays.last, |segment| segment.delays.first - 1);
        Delays::new(first.max(delays.first), last.min(delays.last))
    })
}

/// Covers as much as it can of the gaps with few of one player's lemmas. Returns how many it has looked at.
pub(super) fn fill<'z>(
    segments: &mut Segments,
    (ray, delays): (&Ray, Delays),
    winner: Player,
    lemmas: impl Iterator<Item = (LemmaId, &'z [Difference])>,
) -> u64 {
    let gaps: SmallVec<[Delays; 4]> = gaps(segments, delays).collect();
    let (Some(first), Some(last)) = (gaps.first(), gaps.last()) else { return 0 };
    let (open, mut hits, mut count) = (Delays { first: first.first, last: last.last }, SmallVec::<[_; 16]>::new(), 0);
    for (lemma, zone) in lemmas {
        count += 1;
        if let Some(inside) = ray.delays_into(zone, open) {
            hits.push((inside, lemma));
            if inside == open {
                break;
            }
        }
    }
    if hits.is_empty() {
        return count;
    }
    for gap in gaps {
        let mut from = gap.first;
        while from <= gap.last {
            let parts = hits.iter().filter_map(|(inside, lemma)| {
                Some((Delays::new(inside.first.max(from), inside.last.min(gap.last))?, *lemma))
            });
            let Some((delays, lemma)) = parts.min_by_key(|(part, _)| (part.first, -part.last)) else { break };
            segments.push(Segment { delays, lemma, winner });
            from = delays.last + 1;
        }
    }
    segments.sort_unstable_by_key(|segment| segment.delays.first);
    count
}
