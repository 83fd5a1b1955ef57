//! The zones of some lemmas of one location, side by side in memory, as most of the search goes into reading them.

use super::lattice::Difference;

pub(super) type LemmaId = u32;

#[derive(Default)]
pub(super) struct Shelf {
    /// Each lemma with the number of its constraints.
    lemmas: Vec<(LemmaId, u32)>,
    constraints: Vec<Difference>,
}

impl Shelf {
    pub(super) fn push(&mut self, id: LemmaId, zone: &[Difference]) {
        self.lemmas.push((id, zone.len() as u32));
        self.constraints.extend_from_slice(zone);
    }

    pub(super) fn remove(&mut self, id: LemmaId) {
        let Some(place) = self.lemmas.iter().rposition(|(other, _)| *other == id) else { return };
        let later: usize = self.lemmas[place + 1..].iter().map(|(_, count)| *count as usize).sum();
        let end = self.constraints.len() - later;
        self.constraints.drain(end - self.lemmas.remove(place).1 as usize..end);
    }

    /// The newest comes first.
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = (LemmaId, &[Difference])> {
        let mut rest = &self.constraints[..];
        self.lemmas.iter().rev().map(move |(id, count)| {
            let zone;
            (rest, zone) = rest.split_at(rest.len() - *count as usize);
            (*id, zone)
        })
    }
}
