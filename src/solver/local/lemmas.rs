//! What the search knows: zones of locations from which one player wins.
//!
//! One player has to bring something about in finitely many moves: Min for `reach`, and Max against `keep`. That
//! player's lemmas are *proved*: each rests on earlier ones alone, and never changes. The other player's lemmas are
//! *assumed*: they may rest on each other in a circle, and shrink or fall as more becomes known.

use smallvec::SmallVec;

use super::lattice::{Conjunction, Delays, Difference, Ray, Time};
use super::paged::Paged;
use super::segments::{Segments, fill};
use super::shelf::{LemmaId, Shelf};
use crate::base::heap::LargeVec;
use crate::model::game::{LocationId, Player};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Proved,
    /// Assumed, and its zone follows from those of its premises as they are now.
    Justified,
    /// Assumed, and new or resting on a premise that has changed.
    Stale,
    /// It was assumed, and is used no more.
    Withdrawn,
}

/// Min's edge, with the constraints that hold when it is due.
pub(super) type Proposal = (u32, Conjunction);

/// A zone, and why one player wins from it.
#[derive(Default)]
pub(super) struct Reason {
    /// It says nothing of valuations outside the location's invariant.
    pub zone: Conjunction,
    /// The lemmas that one move leads into, each with the edge of that move.
    pub premises: Box<[(u32, LemmaId)]>,
    /// In a lemma of Min, `None` if she proposes nothing.
    pub proposal: Option<Proposal>,
}

pub(super) struct Lemma {
    pub location: u32,
    pub status: Status,
    pub reason: Reason,
    /// The valuation that it was made for. The zone always holds it.
    pub witness: Box<[Time]>,
    /// The assumed lemmas that may have this one among their premises.
    pub users: SmallVec<[LemmaId; 4]>,
    /// Whether the root rested on it when that was last worked out, or it has been used since.
    pub relevant: bool,
    /// Whether a turn has been decided at the witness. Until then the zone is the whole location.
    pub examined: bool,
    /// The number of changes that had been made to any lemma when this one last changed.
    pub changed_at: u64,
}

pub(super) struct Lemmas {
    /// In the order in which they were made, so the premises of a proved lemma come before it.
    pub all: LargeVec<Lemma>,
    /// By location, the proved and the assumed lemmas that are looked at for new arguments.
    shelves: Paged<[Shelf; 2]>,
    /// The player whose lemmas are proved.
    pub prover: Player,
    pub changes: u64,
}

impl std::ops::Index<LemmaId> for Lemmas {
    type Output = Lemma;

    #[inline]
    fn index(&self, id: LemmaId) -> &Lemma {
        &self.all[id as usize]
    }
}

impl std::ops::IndexMut<LemmaId> for Lemmas {
    #[inline]
    fn index_mut(&mut self, id: LemmaId) -> &mut Lemma {
        &mut self.all[id as usize]
    }
}

impl Lemma {
    pub(super) fn location(&self) -> LocationId {
        self.location as LocationId
    }

    fn shelf(&self) -> usize {
        usize::from(self.status != Status::Proved)
    }
}

impl Lemmas {
    pub(super) fn new(prover: Player) -> Lemmas {
        Lemmas { all: LargeVec::default(), shelves: Paged::default(), prover, changes: 0 }
    }

    pub(super) fn winner(&self, id: LemmaId) -> Player {
        if self[id].status == Status::Proved { self.prover } else { self.prover.opponent() }
    }

    pub(super) fn add(
        &mut self,
        location: LocationId,
        status: Status,
        reason: Reason,
        witness: Box<[Time]>,
    ) -> LemmaId {
        let id = self.all.len() as LemmaId;
        let (users, examined) = (SmallVec::new(), status == Status::Proved);
        let lemma = Lemma {
            location: location as u32,
            status,
            reason,
            witness,
            users,
            relevant: true,
            examined,
            changed_at: 0,
        };
        self.shelves.entry(location)[lemma.shelf()].push(id, &lemma.reason.zone);
        self.all.push(lemma);
        id
    }

    /// Gives an assumed lemma a new reason, and says whether its zone has changed.
    pub(super) fn justify(&mut self, id: LemmaId, reason: Reason) -> bool {
        for (_, premise) in &reason.premises {
            if self[id].reason.premises.iter().all(|(_, known)| known != premise) {
                self[*premise].users.push(id);
            }
        }
        let has_changed = self[id].reason.zone != reason.zone;
        if has_changed {
            let (location, shelf) = (self[id].location(), self[id].shelf());
            self.unshelve(id);
            self.shelves.entry(location)[shelf].push(id, &reason.zone);
        }
        let lemma = &mut self[id];
        (lemma.status, lemma.reason, lemma.examined) = (Status::Justified, reason, true);
        has_changed
    }

    /// Keeps the lemma out of new arguments.
    pub(super) fn unshelve(&mut self, id: LemmaId) {
        let lemma = &mut self.all[id as usize];
        self.shelves.entry(lemma.location())[lemma.shelf()].remove(id);
        self.changes += 1;
        lemma.changed_at = self.changes;
    }

    /// Gives up an assumed lemma, and returns its witness.
    pub(super) fn withdraw(&mut self, id: LemmaId) -> Box<[Time]> {
        self.unshelve(id);
        let lemma = &mut self[id];
        (lemma.status, lemma.reason) = (Status::Withdrawn, Reason::default());
        std::mem::take(&mut lemma.witness)
    }

    /// A proved lemma that holds the valuation.
    pub(super) fn proof_at(&self, location: LocationId, point: &[Time]) -> Option<LemmaId> {
        self.shelves.get(location)?[0].iter().find(|(_, zone)| contains(zone, point)).map(|(id, _)| id)
    }

    /// The other lemmas of its player and location whose witnesses lie in the lemma's zone.
    pub(super) fn overlapped_by(&self, id: LemmaId) -> SmallVec<[LemmaId; 4]> {
        let lemma = &self[id];
        let others = self
            .shelves
            .get(lemma.location())
            .into_iter()
            .flat_map(|shelves| shelves[lemma.shelf()].iter())
            .map(|(other, _)| other);
        others
            .filter(|other| {
                *other != id && self[*other].examined && contains(&lemma.reason.zone, &self[*other].witness)
            })
            .collect()
    }

    /// What is known of the delays along a ray into a location. A proved lemma overrules an assumed one.
    /// The number of lemmas that were looked at is added to `work`.
    pub(super) fn along(&self, location: LocationId, ray: (&Ray, Delays), work: &mut u64) -> Segments {
        let mut segments = Segments::new();
        if let Some([proved, assumed]) = self.shelves.get(location) {
            *work += fill(&mut segments, ray, self.prover, proved.iter());
            *work += fill(&mut segments, ray, self.prover.opponent(), assumed.iter());
        }
        segments
    }

    /// The same from the given lemmas alone, apart from those that are withdrawn.
    pub(super) fn among(&self, lemmas: impl Iterator<Item = LemmaId> + Clone, ray: (&Ray, Delays)) -> Segments {
        let (mut segments, in_use) = (Segments::new(), lemmas.filter(|id| self[*id].status != Status::Withdrawn));
        for player in [self.prover, self.prover.opponent()] {
            let zones =
                in_use.clone().filter(|id| self.winner(*id) == player).map(|id| (id, &self[id].reason.zone[..]));
            fill(&mut segments, ray, player, zones);
        }
        segments
    }
}

fn contains(zone: &[Difference], point: &[Time]) -> bool {
    zone.iter().all(|constraint| constraint.holds(point))
}
