//! The order in which locations are updated, and what is kept between updates.
//!
//! Components are taken successors first. Locations that do not wait for each other form a wave
//! and are updated together, from the same inputs, so the result does not depend on the threads.

use std::sync::Arc;

use super::arena::Arena;
use super::step::{Iterate, Share, Step};
use crate::geometry::{Context, Function, Goal, Piece, Value, agree, envelope};
use crate::number::{Integer, Rational};
use crate::zone::Federation;
use crate::{graph, parallel};

/// Functions that nothing in the solve needs any more are kept for later queries up to this many pieces.
const SPARE_PIECES: usize = 20_000;

/// Components that do not wait for each other.
#[derive(Clone, Default)]
struct Stage {
    waves: Vec<Vec<usize>>,
}

/// A function that a place had, and the number of the wave that gave it.
pub(super) type Version<N> = (u64, Arc<Iterate<N>>);

pub(super) struct Iteration<N: Integer> {
    stages: Vec<Stage>,
    /// The places with an edge to each, and that edge.
    users: Vec<Vec<(usize, usize)>>,
    cyclic: Vec<bool>,
    functions: Vec<Option<Arc<Iterate<N>>>>,
    shares: Vec<Vec<Option<Share<N>>>>,
    stale: Vec<bool>,
    /// The stages before this one are final.
    frontier: usize,
    /// For each place, how many of its users are not final.
    demand: Vec<usize>,
    spare_pieces: usize,
    waves: u64,
    pub history: Option<Vec<Vec<Version<N>>>>,
    pub patience: Option<Rational>,
}

impl<N: Integer> Iteration<N> {
    /// Starts from `inf`. With `history`, every iterate is kept.
    pub(super) fn from_above(cx: &mut Context<N>, arena: &Arena<N>, history: bool) -> Self {
        let count = arena.places.len();
        let (stages, cyclic) = schedule(arena);
        let mut users = vec![Vec::new(); count];
        for (here, place) in arena.places.iter().enumerate() {
            place
                .successors
                .iter()
                .enumerate()
                .for_each(|(edge, next)| next.iter().for_each(|next| users[*next].push((here, edge))));
        }
        let functions = (0..count)
            .map(|here| (cyclic[here] || history).then(|| Arc::new(infinite(cx, arena, here).into())))
            .collect();
        Iteration {
            stages,
            demand: users.iter().map(Vec::len).collect(),
            users,
            cyclic,
            functions,
            shares: vec![Vec::new(); count],
            stale: arena.places.iter().map(|place| !place.skipped).collect(),
            frontier: 0,
            spare_pieces: 0,
            waves: 0,
            history: history.then(|| vec![Vec::new(); count]),
            patience: None,
        }
    }

    /// Starts from 0 where Min wins, in a game without negative weights. What `above` has settled is taken over.
    pub(super) fn from_below(cx: &mut Context<N>, arena: &Arena<N>, above: &Self) -> Self {
        let mut this = Iteration {
            stages: above.stages.clone(),
            users: above.users.clone(),
            cyclic: above.cyclic.clone(),
            functions: above.functions.clone(),
            shares: vec![Vec::new(); above.shares.len()],
            stale: vec![false; above.stale.len()],
            demand: above.demand.clone(),
            history: None,
            patience: None,
            ..*above
        };
        for &here in above.stages[above.frontier..].iter().flat_map(|stage| stage.waves.iter().flatten()) {
            let zero = Value::constant(arena.places[here].chart.dimension(), &Rational::ZERO);
            let parts = vec![arena.constant_on(cx, here, arena.winning(here), &zero), infinite(cx, arena, here)];
            this.functions[here] = Some(Arc::new(envelope(cx, Goal::Least, parts).into()));
            this.stale[here] = true;
        }
        this
    }

    pub(super) fn function(&self, here: usize) -> Option<&Function<N>> {
        Some(&self.functions.get(here)?.as_ref()?.pieces)
    }

    pub(super) fn into_functions(self) -> Vec<Option<Arc<Iterate<N>>>> {
        self.functions
    }

    /// Lowers the functions to `-inf` on sets that are known to have that value.
    pub(super) fn sink(&mut self, cx: &mut Context<N>, arena: &Arena<N>, sets: Vec<Federation<N>>) {
        let open: Vec<usize> =
            self.stages[self.frontier..].iter().flat_map(|stage| stage.waves.iter().flatten().copied()).collect();
        for here in open {
            let (Some(set), Some(old)) = (sets.get(here).filter(|set| !set.is_empty()), self.function(here)) else {
                continue;
            };
            let parts = vec![arena.constant_on(cx, here, set.zones(), &Value::NegInf), old.clone()];
            self.replace(here, envelope(cx, Goal::Least, parts).into());
            self.stale[here] = true;
        }
    }

    /// Goes round each cycle at most `rounds` times, and says whether nothing changes any more.
    pub(super) fn run(&mut self, cx: &mut Context<N>, arena: &Arena<N>, rounds: u64) -> bool {
        let stages = std::mem::take(&mut self.stages);
        parallel::enter(arena.places.len() >= 16, || {
            for (k, stage) in stages.iter().enumerate().skip(self.frontier) {
                let quiet = |this: &Self| stage.waves.iter().flatten().all(|here| !this.stale[*here]);
                for _ in 0..rounds {
                    stage.waves.iter().for_each(|wave| self.update(cx, arena, wave));
                    if quiet(self) {
                        break;
                    }
                }
                if k == self.frontier && quiet(self) {
                    self.frontier += 1;
                    stage.waves.iter().flatten().for_each(|here| self.finish(arena, *here));
                }
            }
        });
        self.stages = stages;
        self.frontier == self.stages.len()
    }

    fn update(&mut self, cx: &mut Context<N>, arena: &Arena<N>, wave: &[usize]) {
        let stale = wave.iter().filter(|here| self.stale[**here]);
        let jobs: Vec<_> = stale.map(|&here| (here, std::mem::take(&mut self.shares[here]))).collect();
        if jobs.is_empty() {
            return;
        }
        cx.budget.poll();
        let (this, nothing) = (&*self, Iterate::from(Vec::new()));
        let successor = |next: usize| this.functions[next].as_deref().unwrap_or(&nothing);
        let inputs =
            jobs.iter().flat_map(|(here, _)| arena.places[*here].next()).map(|next| successor(next).pieces.len());
        let results = cx.map(inputs.sum::<usize>() >= 6, jobs, |cx, (here, mut shares)| {
            shares.resize(arena.places[here].successors.len(), None);
            let step = Step::new(cx, arena, here).map(|step| Step { patience: this.patience.as_ref(), ..step });
            let iterate =
                step.map_or(Vec::new().into(), |step| step.apply(cx, &successor, &mut shares, this.cyclic[here]));
            cx.budget.count_iteration(iterate.pieces.len());
            let same = this.function(here).is_some_and(|old| agree(cx, old, &iterate.pieces));
            (here, shares, (!same).then_some(iterate))
        });
        self.waves += 1;
        let mut changed = Vec::new();
        for (here, shares, function) in results {
            (self.shares[here], self.stale[here]) = (shares, false);
            changed.extend(function.map(|function| (here, function)));
        }
        changed.into_iter().for_each(|(here, function)| self.replace(here, function));
    }

    fn replace(&mut self, here: usize, function: Iterate<N>) {
        let function = Arc::new(function);
        if let Some(history) = &mut self.history {
            history[here].push((self.waves, Arc::clone(&function)));
        }
        self.functions[here] = Some(function);
        for &(user, edge) in &self.users[here] {
            self.stale[user] = true;
            if let Some(share) = self.shares[user].get_mut(edge) {
                *share = None;
            }
        }
    }

    /// Frees what only the place, now final, still needed.
    fn finish(&mut self, arena: &Arena<N>, here: usize) {
        self.shares[here] = Vec::new();
        for next in arena.places[here].next() {
            self.demand[next] -= 1;
            if self.demand[next] == 0 && !arena.is_root(next) && self.history.is_none() {
                self.spare_pieces += self.function(next).map_or(0, Vec::len);
                if self.spare_pieces > SPARE_PIECES {
                    self.functions[next] = None;
                }
            }
        }
    }
}

pub(super) fn infinite<N: Integer>(cx: &mut Context<N>, arena: &Arena<N>, here: usize) -> Function<N> {
    arena.domain(cx, here).map(|domain| Piece::new(cx, domain, Value::PosInf)).into_iter().collect()
}

/// The stages in order, and which places lie on a cycle.
fn schedule<N: Integer>(arena: &Arena<N>) -> (Vec<Stage>, Vec<bool>) {
    let count = arena.places.len();
    let components = graph::components(count, |here| arena.places[here].next());
    let component = graph::membership(count, &components);
    let (mut stages, mut cyclic) = (Vec::<Stage>::new(), vec![false; count]);
    let (mut heights, mut levels) = (Vec::with_capacity(components.len()), vec![None; count]);
    for (own, members) in components.iter().enumerate() {
        let below = members.iter().flat_map(|here| arena.places[*here].next()).filter(|next| component[*next] != own);
        let height: usize = below.map(|next| heights[component[next]] + 1).max().unwrap_or(0);
        heights.push(height);
        stages.resize_with(stages.len().max(height + 1), Stage::default);
        for &here in members.iter().filter(|here| !arena.places[**here].skipped) {
            let inside = || arena.places[here].next().filter(|next| component[*next] == own);
            let level: usize =
                inside().filter_map(|next| levels[next]).map(|level: usize| level + 1).max().unwrap_or(0);
            (levels[here], cyclic[here]) = (Some(level), inside().next().is_some());
            let waves = &mut stages[height].waves;
            waves.resize_with(waves.len().max(level + 1), Vec::new);
            waves[level].push(here);
        }
    }
    (stages, cyclic)
}
