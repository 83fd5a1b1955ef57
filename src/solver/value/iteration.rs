//! Rounds of updates, and what is kept between them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use smallvec::SmallVec;

use super::arena::Arena;
use super::iterate::Iterate;
use super::schedule::Schedule;
use super::share::Share;
use super::stay::Stay;
use super::step::Step;
use crate::base::number::{Integer, Rational};
use crate::base::parallel;
use crate::symbolic::geometry::{Context, Goal, Value, envelope};
use crate::symbolic::zone::{Federation, Zone};

/// The places share a reserve of this many pieces, for functions that only later queries could use.
const SPARE_PIECES: usize = 50_000;

/// A function that a place had, and the number of the wave that gave it.
pub(super) type Version<N> = (u64, Arc<Iterate<N>>);

pub(super) struct Iteration<N: Integer> {
    schedule: Arc<Schedule>,
    functions: Vec<Option<Arc<Iterate<N>>>>,
    shares: Vec<Vec<Option<Share<N>>>>,
    stale: Vec<bool>,
    /// The stages before this one are final.
    frontier: usize,
    /// For each place, how many of its users are not final.
    demand: Vec<usize>,
    waves: u64,
    pub history: Option<Vec<Vec<Version<N>>>>,
    pub patience: Option<Rational>,
}

/// A place during a round.
struct Draft<N: Integer> {
    shares: Vec<Option<Share<N>>>,
    changed: bool,
    /// The function, if it changed and is still needed.
    fresh: Option<Arc<Iterate<N>>>,
    demand: usize,
}

impl<N: Integer> Iteration<N> {
    /// Starts from `inf`. With `history`, every iterate is kept.
    pub(super) fn from_above(cx: &mut Context<N>, arena: &Arena<N>, history: bool) -> Self {
        let (count, schedule) = (arena.places.len(), Schedule::of(arena));
        let infinite = Arc::new(Iterate::constant(cx, Value::PosInf));
        let functions =
            schedule.turns.iter().map(|turn| (turn.cyclic || history).then(|| Arc::clone(&infinite))).collect();
        Iteration {
            demand: schedule.users.iter().map(Vec::len).collect(),
            schedule: Arc::new(schedule),
            functions,
            shares: vec![Vec::new(); count],
            stale: arena.places.iter().map(|place| !place.skipped).collect(),
            frontier: 0,
            waves: 0,
            history: history.then(|| vec![Vec::new(); count]),
            patience: None,
        }
    }

    /// Starts from 0 where Min wins, in a game without negative weights. What `above` has settled is taken over.
    pub(super) fn from_below(cx: &mut Context<N>, arena: &Arena<N>, above: &Self) -> Self {
        let mut this = Iteration {
            schedule: Arc::clone(&above.schedule),
            functions: above.functions.clone(),
            shares: vec![Vec::new(); above.shares.len()],
            stale: vec![false; above.stale.len()],
            demand: above.demand.clone(),
            history: None,
            patience: None,
            ..*above
        };
        for here in above.schedule.places_from(above.frontier) {
            let zero = Value::constant(arena.places[here].chart.dimension(), &Rational::ZERO);
            let infinite = Iterate::constant(cx, Value::PosInf);
            this.functions[here] = Some(lowered(cx, arena, here, &infinite, arena.winning(here), &zero));
            this.stale[here] = true;
        }
        this
    }

    pub(super) fn function(&self, here: usize) -> Option<&Iterate<N>> {
        self.functions.get(here)?.as_deref()
    }

    pub(super) fn into_functions(self) -> Vec<Option<Arc<Iterate<N>>>> {
        self.functions
    }

    /// Lowers the functions to `-inf` on sets that are known to have that value.
    pub(super) fn sink(&mut self, cx: &mut Context<N>, arena: &Arena<N>, sets: Vec<Federation<N>>) {
        let schedule = Arc::clone(&self.schedule);
        for here in schedule.places_from(self.frontier) {
            let (Some(set), Some(old)) = (sets.get(here).filter(|set| !set.is_empty()), self.function(here)) else {
                continue;
            };
            let sunk = lowered(cx, arena, here, old, set.zones(), &Value::NegInf);
            self.replace(here, Some(sunk), self.waves, |_| false);
            (self.shares[here], self.stale[here]) = (Vec::new(), true);
        }
    }

    /// Goes round each cycle at most `rounds` times, and says whether nothing changes any more.
    pub(super) fn run(&mut self, cx: &mut Context<N>, arena: &Arena<N>, rounds: u64) -> bool {
        let schedule = Arc::clone(&self.schedule);
        parallel::enter(arena.places.len() >= 16, || {
            for (k, stage) in schedule.stages.iter().enumerate().skip(self.frontier) {
                let quiet = |this: &Self| stage.places.iter().all(|here| !this.stale[*here]);
                for _ in 0..rounds {
                    if quiet(self) {
                        break;
                    }
                    self.round(cx, arena, k);
                }
                if k == self.frontier && quiet(self) {
                    self.frontier += 1;
                    stage.places.iter().for_each(|here| self.finish(arena, *here));
                }
            }
        });
        self.frontier == schedule.stages.len()
    }

    fn round(&mut self, cx: &mut Context<N>, arena: &Arena<N>, k: usize) {
        cx.budget.poll();
        let schedule = Arc::clone(&self.schedule);
        let stage = &schedule.stages[k];
        let draft = |here: &usize| {
            let shares = std::mem::take(&mut self.shares[*here]);
            Mutex::new(Draft { shares, changed: false, fresh: None, demand: self.demand[*here] })
        };
        let drafts: Vec<_> = stage.places.iter().map(draft).collect();
        let followers = |position: usize| {
            let (here, schedule) = (stage.places[position], &*schedule);
            let waiting = schedule.users[here].iter().filter(move |(user, _)| schedule.waits_for(*user, here));
            waiting.map(|(user, _)| schedule.turns[*user].position)
        };
        let last = k == self.frontier && !stage.cyclic;
        cx.flow(drafts.len(), followers, |cx, position| self.update(cx, arena, stage.places[position], &drafts, last));

        let mut changed = Vec::new();
        for (&here, draft) in stage.places.iter().zip(drafts) {
            let draft = draft.into_inner().unwrap_or_else(PoisonError::into_inner);
            (self.shares[here], self.stale[here]) = (draft.shares, false);
            changed.extend(draft.changed.then_some((here, draft.fresh)));
        }
        for (here, function) in changed {
            let wave = self.waves + 1 + schedule.turns[here].wave as u64;
            self.replace(here, function, wave, |user| schedule.waits_for(user, here));
        }
        self.waves += stage.waves as u64;
    }

    /// Brings the place's draft up to date. In its `last` round, frees what nothing needs after it.
    fn update(&self, cx: &mut Context<N>, arena: &Arena<N>, here: usize, drafts: &[Mutex<Draft<N>>], last: bool) {
        let draft = |place: usize| -> MutexGuard<Draft<N>> {
            drafts[self.schedule.turns[place].position].lock().unwrap_or_else(PoisonError::into_inner)
        };
        let successors = &arena.places[here].successors;
        let earlier = |next: &usize| self.schedule.waits_for(here, *next);
        let fresh: SmallVec<[_; 8]> =
            successors.iter().map(|next| draft(next.filter(earlier)?).fresh.clone()).collect();
        if self.stale[here] || fresh.iter().any(Option::is_some) {
            let mut shares = std::mem::take(&mut draft(here).shares);
            shares.resize(successors.len(), None);
            shares
                .iter_mut()
                .zip(&fresh)
                .filter(|(_, fresh)| fresh.is_some())
                .flat_map(|(share, _)| share)
                .for_each(Share::outdate);
            let input = |edge: usize| fresh[edge].as_deref().or(self.functions[successors[edge]?].as_deref());
            let iterate = self
                .next_iterate(cx, arena, here, &input, &mut shares)
                .inspect(|iterate| cx.budget.count_iteration(iterate.pieces.len()));
            let iterate =
                iterate.filter(|new| !self.function(here).is_some_and(|old| old.equals(cx, &arena.places[here], new)));
            let own = &mut *draft(here);
            (own.changed, own.fresh) = (iterate.is_some(), iterate.map(Arc::new));
            own.shares = if self.schedule.turns[here].cyclic { shares } else { Vec::new() };
        }
        for next in arena.places[here].next().filter(|next| last && earlier(next)) {
            let theirs = &mut *draft(next);
            theirs.demand -= 1;
            theirs.fresh.take_if(|function| theirs.demand == 0 && !self.is_kept(arena, next, function));
        }
    }

    /// `None` if nothing that it depends on has changed.
    fn next_iterate<'f>(
        &self,
        cx: &mut Context<N>,
        arena: &Arena<N>,
        here: usize,
        input: &(impl Fn(usize) -> Option<&'f Iterate<N>> + Sync),
        shares: &mut [Option<Share<N>>],
    ) -> Option<Iterate<N>> {
        // Roots and strategies are read in the model's terms, so their functions keep every clock.
        let (place, whole) = (&arena.places[here], self.history.is_some() || arena.is_root(here));
        let Some(mut stay) = Stay::new(cx, arena, here) else { return Some(Iterate::constant(cx, Value::PosInf)) };
        stay.drop_dominated(cx, input);
        if stay.repeats(shares) {
            return None;
        }
        let read =
            (0..place.successors.len()).map(|edge| (edge, input(edge).map_or(place.location.live, |next| next.clocks)));
        let clocks = if whole { place.location.live } else { stay.relevant_clocks(cx, read) };
        let Some(mut step) = Step::new(cx, &stay, clocks) else { return Some(Iterate::constant(cx, Value::PosInf)) };
        step.patience = self.patience.as_ref();
        let iterate = step.apply(cx, input, shares, self.schedule.turns[here].cyclic);
        Some(if whole { iterate } else { iterate.trimmed(cx, place, &step.domain) })
    }

    /// Tells the users of the place, unless they have `seen` the function.
    fn replace(&mut self, here: usize, function: Option<Arc<Iterate<N>>>, wave: u64, seen: impl Fn(usize) -> bool) {
        if let Some(history) = &mut self.history {
            history[here].extend(function.clone().map(|function| (wave, function)));
        }
        self.functions[here] = function;
        for &(user, edge) in self.schedule.users[here].iter().filter(|(user, _)| !seen(*user)) {
            self.stale[user] = true;
            if let Some(Some(share)) = self.shares[user].get_mut(edge) {
                share.outdate();
            }
        }
    }

    /// Frees what only the place, now final, still needed.
    fn finish(&mut self, arena: &Arena<N>, here: usize) {
        self.shares[here] = Vec::new();
        for next in arena.places[here].next() {
            self.demand[next] -= 1;
            if self.demand[next] == 0
                && self.functions[next].as_ref().is_some_and(|own| !self.is_kept(arena, next, own))
            {
                self.functions[next] = None;
            }
        }
    }

    /// Whether a function outlives its users.
    fn is_kept(&self, arena: &Arena<N>, here: usize, function: &Iterate<N>) -> bool {
        arena.is_root(here) || self.history.is_some() || function.pieces.len() * arena.places.len() <= SPARE_PIECES
    }
}

/// The least of a place's function and of `value` on the zones.
fn lowered<N: Integer>(
    cx: &mut Context<N>,
    arena: &Arena<N>,
    here: usize,
    function: &Iterate<N>,
    zones: &[Zone<N>],
    value: &Value<N>,
) -> Arc<Iterate<N>> {
    let place = &arena.places[here];
    let parts = vec![arena.constant_on(cx, here, zones, value), function.whole(cx, place).into_owned()];
    let pieces = envelope(cx, Goal::Least, parts);
    Arc::new(Iterate::new(cx, place.chart.clocks(), pieces))
}
