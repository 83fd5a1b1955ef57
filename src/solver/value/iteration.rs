//! Value iteration: the rounds in which the operator is applied to each node, and the state that is kept between them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use smallvec::SmallVec;

use super::arena::Arena;
use super::contribution::Contribution;
use super::enabling::Enabling;
use super::iterate::Iterate;
use super::local_operator::LocalOperator;
use super::schedule::Schedule;
use super::watched::by_cases;
use crate::base::budget::{Budget, Stop};
use crate::base::heap::LargeVec;
use crate::base::number::{Integer, Rational};
use crate::base::parallel;
use crate::base::tuning::value::{PARALLEL_NODES, SPARE_PIECES};
use crate::symbolic::geometry::{Context, Function, Value, coefficients};

/// A function that a node had, and the number of the wave that gave it.
pub(super) type Version<N> = (u64, Arc<Iterate<N>>);

/// The current function of each node, unless it has been freed or was never computed.
pub(super) type Functions<N> = LargeVec<Option<Arc<Iterate<N>>>>;

pub(super) struct Iteration<N: Integer> {
    schedule: Arc<Schedule>,
    functions: Functions<N>,
    contributions: LargeVec<Vec<Option<Contribution<N>>>>,
    stale: Vec<bool>,
    /// The stages before this one are final.
    frontier: usize,
    /// For each node, the number of its incoming edges whose sources are not final yet.
    demand: Vec<usize>,
    waves: u64,
    pub history: Option<Vec<Vec<Version<N>>>>,
    pub longest_delay: Option<Rational>,
    /// Whether an update takes the minimum of the old and the new function, so that iterates never rise.
    pub descends: bool,
    keeps_all: bool,
}

/// The state of one node during a round.
struct Pending<N: Integer> {
    contributions: Vec<Option<Contribution<N>>>,
    changed: bool,
    /// The function, if it changed and is still needed.
    fresh: Option<Arc<Iterate<N>>>,
    demand: usize,
}

impl<N: Integer> Iteration<N> {
    /// Starts from `inf`. With `history`, every iterate is kept.
    pub(super) fn from_above(cx: &mut Context<N>, arena: &Arena<N>, history: bool) -> Self {
        let (count, schedule) = (arena.nodes.len(), Schedule::of(arena));
        let infinite = Arc::new(Iterate::constant(cx, Value::PosInf));
        let functions = schedule
            .positions
            .iter()
            .map(|position| (position.cyclic || history).then(|| Arc::clone(&infinite)))
            .collect();
        Iteration {
            demand: schedule.users.iter().map(Vec::len).collect(),
            schedule: Arc::new(schedule),
            functions,
            contributions: vec![Vec::new(); count].into(),
            stale: arena.nodes.iter().map(|node| !node.skipped).collect(),
            frontier: 0,
            waves: 0,
            history: history.then(|| vec![Vec::new(); count]),
            longest_delay: None,
            descends: false,
            keeps_all: history,
        }
    }

    /// Starts from 0 wherever Min wins, which is a lower bound in a game without negative weights. Nodes that `above`
    /// has settled keep their functions.
    pub(super) fn from_below(cx: &mut Context<N>, arena: &Arena<N>, above: &Self) -> Self {
        let (mut functions, infinite) = (above.functions.clone(), Iterate::constant(cx, Value::PosInf));
        for here in above.unsettled() {
            let node = &arena.nodes[here];
            let zero = Value::constant(node.coordinates.dimension(), &Rational::ZERO);
            let won = arena.constant_on(cx, here, arena.winning(here), &zero);
            functions[here] = Some(Arc::new(infinite.least(cx, node, won, false)));
        }
        above.restarted(functions, false)
    }

    /// A new iteration over the nodes that this one has not settled, which starts from the given functions and frees
    /// none.
    pub(super) fn restarted(&self, functions: Functions<N>, descends: bool) -> Self {
        let mut stale = vec![false; self.stale.len()];
        self.unsettled().for_each(|here| stale[here] = true);
        Iteration {
            schedule: Arc::clone(&self.schedule),
            functions,
            contributions: vec![Vec::new(); stale.len()].into(),
            stale,
            demand: self.demand.clone(),
            history: None,
            longest_delay: None,
            descends,
            keeps_all: true,
            ..*self
        }
    }

    pub(super) fn function(&self, here: usize) -> Option<&Iterate<N>> {
        self.functions.get(here)?.as_deref()
    }

    pub(super) fn into_functions(self) -> Functions<N> {
        self.functions
    }

    pub(super) fn functions(&self) -> &Functions<N> {
        &self.functions
    }

    /// The nodes whose functions may still change.
    pub(super) fn unsettled(&self) -> impl Iterator<Item = usize> {
        self.schedule.nodes_from(self.frontier)
    }

    /// The number of bits in the longest denominator of any unsettled function.
    pub(super) fn bits(&self, budget: &Budget) -> u64 {
        let functions = self.unsettled().filter_map(|here| self.function(here));
        let terms = functions.flat_map(|function| coefficients(&function.pieces)).enumerate();
        terms.inspect(|(item, _)| budget.check(*item)).map(|(_, term)| term.denominator().bits()).max().unwrap_or(0)
    }

    pub(super) fn is_settled(&self, here: usize) -> bool {
        self.schedule.positions[here].stage < self.frontier
    }

    /// Takes the minimum of each unsettled function and an upper bound, which is given in all of the node's
    /// coordinates.
    pub(super) fn lower_to(&mut self, cx: &mut Context<N>, arena: &Arena<N>, bounds: Vec<Function<N>>) {
        let schedule = Arc::clone(&self.schedule);
        for (here, bound) in schedule.nodes_from(self.frontier).zip(bounds) {
            let (node, Some(old)) = (&arena.nodes[here], self.function(here)) else { continue };
            let lower = old.least(cx, node, bound, !self.is_whole(arena, here));
            if !old.equals(cx, node, &lower) {
                self.replace(here, Some(Arc::new(lower)), self.waves, |_| false);
                (self.contributions[here], self.stale[here]) = (Vec::new(), true);
            }
        }
    }

    /// Applies at most `rounds` rounds to each stage, and returns whether a fixpoint has been reached.
    pub(super) fn run(&mut self, cx: &mut Context<N>, arena: &Arena<N>, rounds: u64) -> Result<bool, Stop> {
        let schedule = Arc::clone(&self.schedule);
        parallel::enter(arena.nodes.len() >= PARALLEL_NODES, || -> Result<(), Stop> {
            for (k, stage) in schedule.stages.iter().enumerate().skip(self.frontier) {
                let quiet = |this: &Self| stage.nodes.iter().all(|here| !this.stale[*here]);
                for _ in 0..rounds {
                    if quiet(self) {
                        break;
                    }
                    self.round(cx, arena, k)?;
                }
                if k == self.frontier && quiet(self) {
                    self.frontier += 1;
                    stage.nodes.iter().for_each(|here| self.finish(arena, *here));
                }
            }
            cx.budget.proceed()
        })?;
        Ok(self.frontier == schedule.stages.len())
    }

    fn round(&mut self, cx: &mut Context<N>, arena: &Arena<N>, k: usize) -> Result<(), Stop> {
        cx.budget.measure()?;
        let schedule = Arc::clone(&self.schedule);
        let stage = &schedule.stages[k];
        let pending = |here: &usize| {
            let contributions = std::mem::take(&mut self.contributions[*here]);
            Mutex::new(Pending { contributions, changed: false, fresh: None, demand: self.demand[*here] })
        };
        let all_pending: Vec<_> = stage.nodes.iter().map(pending).collect();
        let followers = |position: usize| {
            let (here, schedule) = (stage.nodes[position], &*schedule);
            let waiting = schedule.users[here].iter().filter(move |(user, _)| schedule.waits_for(*user, here));
            waiting.map(|(user, _)| schedule.positions[*user].index)
        };
        let last = k == self.frontier && !stage.cyclic;
        cx.flow(all_pending.len(), followers, |cx, position| {
            if cx.budget.proceed().is_ok() {
                self.update(cx, arena, stage.nodes[position], &all_pending, last)
            }
        });
        cx.budget.proceed()?;

        let mut changed = Vec::new();
        for (&here, pending) in stage.nodes.iter().zip(all_pending) {
            let pending = pending.into_inner().unwrap_or_else(PoisonError::into_inner);
            (self.contributions[here], self.stale[here]) = (pending.contributions, false);
            changed.extend(pending.changed.then_some((here, pending.fresh)));
        }
        for (here, function) in changed {
            let wave = self.waves + 1 + schedule.positions[here].wave as u64;
            self.replace(here, function, wave, |user| schedule.waits_for(user, here));
        }
        self.waves += stage.waves as u64;
        Ok(())
    }

    /// Recomputes the node's function if an input has changed. In the `last` round, it also frees the inputs that no
    /// other node needs.
    fn update(
        &self,
        cx: &mut Context<N>,
        arena: &Arena<N>,
        here: usize,
        all_pending: &[Mutex<Pending<N>>],
        last: bool,
    ) {
        let pending = |node: usize| -> MutexGuard<Pending<N>> {
            all_pending[self.schedule.positions[node].index].lock().unwrap_or_else(PoisonError::into_inner)
        };
        let successors = &arena.nodes[here].successors;
        let earlier = |next: &usize| self.schedule.waits_for(here, *next);
        let fresh: SmallVec<[_; 8]> =
            successors.iter().map(|next| pending(next.filter(earlier)?).fresh.clone()).collect();
        if self.stale[here] || fresh.iter().any(Option::is_some) {
            let mut contributions = std::mem::take(&mut pending(here).contributions);
            contributions.resize(successors.len(), None);
            contributions
                .iter_mut()
                .zip(&fresh)
                .filter(|(_, fresh)| fresh.is_some())
                .flat_map(|(contribution, _)| contribution)
                .for_each(Contribution::outdate);
            let input = |edge: usize| fresh[edge].as_deref().or(self.functions[successors[edge]?].as_deref());
            let iterate = self
                .next_iterate(cx, arena, here, &input, &mut contributions)
                .inspect(|iterate| cx.budget.count_iteration(iterate.pieces.len()));
            let iterate = iterate.map(|new| match self.function(here).filter(|_| self.descends) {
                Some(old) if !new.range[1].is_at_most(cx, &old.range[0]) => {
                    let new = new.whole(cx, &arena.nodes[here]).into_owned();
                    old.least(cx, &arena.nodes[here], new, !self.is_whole(arena, here))
                }
                _ => new,
            });
            let iterate =
                iterate.filter(|new| !self.function(here).is_some_and(|old| old.equals(cx, &arena.nodes[here], new)));
            let ours = &mut *pending(here);
            (ours.changed, ours.fresh) = (iterate.is_some(), iterate.map(Arc::new));
            ours.contributions = if self.schedule.positions[here].cyclic { contributions } else { Vec::new() };
        }
        for next in arena.nodes[here].next().filter(|next| last && earlier(next)) {
            let theirs = &mut *pending(next);
            theirs.demand -= 1;
            theirs.fresh.take_if(|function| theirs.demand == 0 && !self.is_kept(arena, next, function));
        }
    }

    /// Applies the operator to the node. Returns `None` if nothing that it depends on has changed.
    fn next_iterate<'f>(
        &self,
        cx: &mut Context<N>,
        arena: &Arena<N>,
        here: usize,
        input: &(impl Fn(usize) -> Option<&'f Iterate<N>> + Sync),
        contributions: &mut [Option<Contribution<N>>],
    ) -> Option<Iterate<N>> {
        let (node, whole) = (&arena.nodes[here], self.is_whole(arena, here));
        if node.location.watched.is_some() {
            let pieces = by_cases(
                cx,
                (arena, here),
                |cx, edges| edges.drop_dominated(cx, input),
                |cx, operator| {
                    let operator = LocalOperator { longest_delay: self.longest_delay.as_ref(), ..operator };
                    operator.apply(cx, input, &mut vec![None; node.successors.len()], false).pieces
                },
            );
            return Some(Iterate::of_whole(cx, node, pieces, !whole));
        }
        let Some(mut enabling) = Enabling::new(cx, arena, here) else {
            return Some(Iterate::constant(cx, Value::PosInf));
        };
        enabling.drop_dominated(cx, input);
        if enabling.repeats(contributions) {
            return None;
        }
        let read =
            (0..node.successors.len()).map(|edge| (edge, input(edge).map_or(node.location.live, |next| next.clocks)));
        let clocks = if whole { node.location.live } else { enabling.relevant_clocks(cx, read) };
        let Some(mut operator) = LocalOperator::new(cx, &enabling, clocks) else {
            return Some(Iterate::constant(cx, Value::PosInf));
        };
        operator.longest_delay = self.longest_delay.as_ref();
        let iterate = operator.apply(cx, input, contributions, self.schedule.positions[here].cyclic);
        Some(if whole { iterate } else { iterate.trimmed(cx, node, &operator.domain) })
    }

    /// Stores the node's new function, and marks its predecessors as stale unless they have already `seen` it.
    fn replace(&mut self, here: usize, function: Option<Arc<Iterate<N>>>, wave: u64, seen: impl Fn(usize) -> bool) {
        if let Some(history) = &mut self.history {
            history[here].extend(function.clone().map(|function| (wave, function)));
        }
        self.functions[here] = function;
        for &(user, edge) in self.schedule.users[here].iter().filter(|(user, _)| !seen(*user)) {
            self.stale[user] = true;
            if let Some(Some(contribution)) = self.contributions[user].get_mut(edge) {
                contribution.outdate();
            }
        }
    }

    /// Frees the functions that only this node, which is now final, still needed.
    fn finish(&mut self, arena: &Arena<N>, here: usize) {
        self.contributions[here] = Vec::new();
        for next in arena.nodes[here].next() {
            self.demand[next] -= 1;
            if self.demand[next] == 0
                && self.functions[next].as_ref().is_some_and(|function| !self.is_kept(arena, next, function))
            {
                self.functions[next] = None;
            }
        }
    }

    /// Roots and strategies are read in the model's terms, so their functions keep every clock.
    fn is_whole(&self, arena: &Arena<N>, here: usize) -> bool {
        self.history.is_some() || arena.is_root(here)
    }

    /// Whether a function is kept after all of the node's predecessors are final.
    fn is_kept(&self, arena: &Arena<N>, here: usize, function: &Iterate<N>) -> bool {
        arena.is_root(here) || self.keeps_all || function.pieces.len() * arena.nodes.len() <= SPARE_PIECES
    }
}
