//! Safety and Büchi objectives: greatest fixpoints of the controllable predecessors, one round at a time.
//!
//! Nodes that are not fully explored count as won, so what is lost is lost in the whole game.

use super::attractor::Attractor;
use super::log::Log;
use super::order::Order;
use super::predecessors::{NodeGame, Rules};
use crate::base::budget::Stop;
use crate::base::heap::LargeVec;
use crate::base::number::Integer;
use crate::symbolic::zone::{Federation, Zone, Zones};

pub(crate) type Sets<N> = LargeVec<Federation<N>>;

pub(super) struct Greatest<'a, N: Integer> {
    pub rules: Rules<'a, N>,
    pub order: &'a Order,
    /// Min must pass each of these again and again. Without any, she must only stay safe.
    pub marks: &'a [Sets<N>],
}

/// Supersets of the winning sets.
pub(super) struct Candidates<N: Integer> {
    pub sets: Sets<N>,
    /// The sets that the iteration started from, if it must be kept inside them because the operator alone might leave
    /// them.
    allowed: Option<Sets<N>>,
    stale: Vec<bool>,
}

impl<N: Integer> Candidates<N> {
    pub(super) fn within(sets: Sets<N>) -> Self {
        Candidates { allowed: Some(sets.clone()), ..Self::starting_from(sets) }
    }

    /// The sets must hold their own controllable predecessors.
    pub(super) fn starting_from(sets: Sets<N>) -> Self {
        Candidates { stale: vec![true; sets.len()], sets, allowed: None }
    }
}

impl<N: Integer> Greatest<'_, N> {
    pub(super) fn everything(&self, cx: &mut Zones, mut log: Option<&mut Log<N>>) -> Candidates<N> {
        let all = |here: usize| {
            cx.budget.check(here);
            let node = &self.rules.seen.nodes[here];
            let zone = match node.is_open() {
                true => Some(Zone::top(node.location.live.len())),
                false => node.hull().cloned().or_else(|| node.domain(cx)),
            };
            let set = Federation::from(Vec::from_iter(zone));
            log.iter_mut().for_each(|log| log.add_level(here, set.clone()));
            set
        };
        Candidates::starting_from((0..self.rules.seen.nodes.len()).map(all).collect())
    }

    /// Runs one round, and says whether any set has shrunk.
    pub(super) fn round(
        &self,
        cx: &mut Zones,
        candidates: &mut Candidates<N>,
        mut log: Option<&mut Log<N>>,
    ) -> Result<bool, Stop> {
        cx.budget.spend(1)?;
        if self.marks.is_empty() {
            return self.safety(cx, candidates, log);
        }
        let mut marks = self.marks.iter();
        marks
            .try_fold(false, |shrunk, marked| Ok(self.repetition(cx, candidates, marked, log.as_deref_mut())? | shrunk))
    }

    /// `Z = cpre(Z)`. With a log, each node reads the sets of the last round, so that rounds count moves.
    fn safety(
        &self,
        cx: &mut Zones,
        candidates: &mut Candidates<N>,
        mut log: Option<&mut Log<N>>,
    ) -> Result<bool, Stop> {
        log.iter_mut().for_each(|log| log.round += 1);
        let (mut shrunk, mut postponed) = (false, Vec::new());
        let replace = |candidates: &mut Candidates<N>, here: usize, set: Federation<N>| {
            candidates.sets[here] = set;
            self.order.before[here].iter().for_each(|earlier| candidates.stale[*earlier] = true);
        };
        for &here in &self.order.nodes {
            let fixed = self.rules.seen.nodes[here].is_open() || candidates.sets[here].is_empty();
            if !std::mem::take(&mut candidates.stale[here]) || fixed {
                continue;
            }
            cx.budget.proceed()?;
            let kept = self.predecessors(cx, candidates, here, log.as_deref_mut());
            if kept.covers_all(cx, &candidates.sets[here]) {
                continue;
            }
            shrunk = true;
            match (&mut log, kept.merged(cx)) {
                (Some(log), kept) => (log.add_level(here, kept.clone()), postponed.push((here, kept))).1,
                (None, kept) => replace(candidates, here, kept),
            }
        }
        postponed.into_iter().for_each(|(here, set)| replace(candidates, here, set));
        Ok(shrunk)
    }

    /// `Z = least Y with Y = (marked and cpre(Z)) or cpre(Y)`
    fn repetition(
        &self,
        cx: &mut Zones,
        candidates: &mut Candidates<N>,
        marked: &Sets<N>,
        mut log: Option<&mut Log<N>>,
    ) -> Result<bool, Stop> {
        log.iter_mut().for_each(|log| log.round += 1);
        let seed = |here: usize| match &marked[here] {
            _ if self.rules.seen.nodes[here].is_open() => candidates.sets[here].clone(),
            none if none.is_empty() => Federation::default(),
            marked => self.predecessors(cx, candidates, here, log.as_deref_mut()).meet(cx, marked).merged(cx),
        };
        let mut sets: Sets<N> = (0..marked.len()).map(seed).collect();
        // With two marks, each attractor starts from what the other has left.
        let allowed = if self.marks.len() > 1 { Some(&candidates.sets) } else { candidates.allowed.as_ref() };
        let allowed = allowed.map(|sets| &sets[..]);
        let stale = vec![true; sets.len()];
        Attractor { rules: self.rules, sets: &mut sets, allowed, log: log.as_deref_mut() }
            .run(cx, self.order, stale, false)?;
        let mut shrunk = false;
        for (here, set) in sets.iter_mut().enumerate() {
            cx.budget.check(here);
            if !set.covers_all(cx, &candidates.sets[here]) {
                candidates.sets[here] = std::mem::take(set).merged(cx);
                log.iter_mut().for_each(|log| log.add_level(here, candidates.sets[here].clone()));
                shrunk = true;
            }
        }
        Ok(shrunk)
    }

    fn predecessors(
        &self,
        cx: &mut Zones,
        candidates: &Candidates<N>,
        here: usize,
        log: Option<&mut Log<N>>,
    ) -> Federation<N> {
        cx.budget.tick(1);
        cx.budget.count_iteration(0);
        let Some(game) = NodeGame::new(cx, self.rules, here, &candidates.sets) else { return Federation::default() };
        log.into_iter().for_each(|log| log.add_choices(here, game.choices(cx)));
        let found = game.controllable_predecessors(cx);
        match &candidates.allowed {
            _ if self.marks.len() > 1 => found.meet(cx, &candidates.sets[here]),
            Some(allowed) => found.meet(cx, &allowed[here]),
            None => found,
        }
    }
}
