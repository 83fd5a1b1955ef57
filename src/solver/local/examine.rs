//! Plays one turn from the witness of a lemma, and words the outcome as a zone. It changes nothing, so several
//! lemmas can be examined at once.

use smallvec::SmallVec;

use super::arena::Arena;
use super::closure::Closure;
use super::generalise::Argument;
use super::lattice::{Delays, Difference, Ray, Time};
use super::lemmas::{Lemma, Lemmas, Proposal, Reason};
use super::shelf::LemmaId;
use super::turn::{Choice, Moves, Rules, Turn, Verdict};
use super::units::LARGE_NUMBER;
use crate::base::budget::Stop;
use crate::model::game::{LocationId, Player};

/// What a turn has shown of the witness of a lemma.
pub(super) enum Finding {
    /// A proved lemma holds it.
    Refuted,
    /// The player wins throughout a zone around it. If the lemma is that player's, the zone lies within the lemma's.
    Winner(Player, Reason),
    /// It depends on where these moves lead, of which nothing is known.
    Open(Moves),
}

/// The room that examining takes, and an account of what it has done.
#[derive(Default)]
pub(super) struct Examiner {
    ray: Box<Ray>,
    pub closure: Closure,
    /// The edges and lemmas that have been looked at.
    pub work: u64,
    /// A bound on the multiple of the infinitesimal by which the two sides of a comparison have differed.
    pub spread: Time,
}

impl Examiner {
    pub(super) fn examine(
        &mut self,
        arena: &Arena,
        rules: Rules,
        lemmas: &Lemmas,
        id: LemmaId,
    ) -> Result<Finding, Stop> {
        let lemma = &lemmas[id];
        let from = (lemma.location(), &lemma.witness[..]);
        if lemma.examined && lemmas.proof_at(from.0, from.1).is_some() {
            return Ok(Finding::Refuted);
        }
        // The old premises often still do, though they have shrunk. They spare looking through all the lemmas.
        let mut by_premises = lemma.examined;
        loop {
            let turn = Turn::new(arena, rules, from, &mut self.ray, |edge, link, ray, delays| {
                self.work += 8;
                if !by_premises {
                    return lemmas.along(link.to as usize, (ray, delays), &mut self.work);
                }
                let premises = lemma.reason.premises.iter().filter(|(by, _)| *by as usize == edge);
                lemmas.among(premises.map(|(_, premise)| *premise), (ray, delays))
            });
            match turn.verdict() {
                Verdict::Open(_) if by_premises => by_premises = false,
                Verdict::Open(moves) => return Ok(Finding::Open(moves)),
                Verdict::Won(choice) => return self.conclude(&turn, (lemmas, lemma), Some(choice)),
                Verdict::Lost => return self.conclude(&turn, (lemmas, lemma), None),
            }
        }
    }

    /// The winner, by the lemmas so far, of the configuration that a move leads to from a lemma's witness.
    /// If they do not say, the error is that configuration.
    pub(super) fn follow(
        &mut self,
        arena: &Arena,
        lemmas: &Lemmas,
        id: LemmaId,
        (edge, delay): (usize, Time),
    ) -> Result<Player, (LocationId, Box<[Time]>)> {
        let link = arena.vertex(lemmas[id].location()).1[edge];
        let (action, to) = (arena.action(link), link.to as usize);
        self.ray.aim(&lemmas[id].witness, &action.sources, &action.offsets);
        let known = lemmas.along(to, (&self.ray, Delays { first: delay, last: delay }), &mut self.work);
        known.first().map(|segment| segment.winner).ok_or_else(|| (to, self.ray.at(delay, arena.dimension)))
    }

    /// Min wins by her choice if she has one, and otherwise Max does.
    fn conclude(
        &mut self,
        turn: &Turn,
        (lemmas, lemma): (&Lemmas, &Lemma),
        choice: Option<Choice>,
    ) -> Result<Finding, Stop> {
        let (player, argument) = match choice {
            Some(choice) => (Player::Min, Argument::for_min(turn, lemmas, choice)),
            None => (Player::Max, Argument::for_max(turn, lemmas)),
        };
        // An assumed lemma never grows, which is why the search ends.
        let kept = if player == lemmas.prover { &[] } else { &lemma.reason.zone[..] };
        let constraints = &argument.projection.constraints;
        let all = constraints.iter().copied().chain(kept.iter().map(|bound| bound.parts()));
        self.closure.load(turn.arena.dimension, all.clone(), &turn.timing.invariant);
        let zone = self.closure.essential().ok_or(LARGE_NUMBER)?;
        let limits = all.map(|(.., limit)| limit).chain(zone.iter().map(|bound| bound.limit()));
        // Each side of a comparison is the sum of at most two paths through the matrix.
        self.spread = self.spread.max(turn.arena.units.shrinking(limits)? * 3 * self.closure.size() as Time);
        self.work += (self.closure.size().pow(2) + constraints.len()) as u64;
        let proposal = match choice {
            Some(Choice::Propose { edge, .. }) => Some(proposal(edge, turn.arena.dimension, constraints)),
            _ => None,
        };
        Ok(Finding::Winner(player, Reason { zone, premises: argument.premises.into(), proposal }))
    }
}

/// Min's edge with the constraints on the moment at which it is due, for which the clock `due` stands.
fn proposal(edge: usize, due: usize, constraints: &[(usize, usize, Time)]) -> Proposal {
    let bounds_a_clock =
        |(left, right, _): &(usize, usize, Time)| (*left == due) != (*right == due) && *left.min(right) > 0;
    let mut bounds: SmallVec<[_; 16]> = constraints.iter().copied().filter(bounds_a_clock).collect();
    bounds.sort_unstable();
    bounds.dedup_by_key(|(left, right, _)| (*left, *right));
    (edge as u32, bounds.iter().map(|(left, right, limit)| Difference::new(left % due, right % due, *limit)).collect())
}
