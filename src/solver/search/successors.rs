//! The successors of a configuration with integer clock values, by those delays that are worth trying.
//!
//! For one player, integer delays are as good as any once strict bounds are closed, because the delays of one sequence
//! of edges form a polyhedron with integer vertices (Bouyer, Brihaye, Bruyère and Raskin, FMSD 2007).

use super::antichain::{Antichain, Candidate, Label};
use super::estimate::Estimate;
use crate::base::budget::Budget;
use crate::base::techniques::Technique;
use crate::model::game::Player;
use crate::model::network::compact::{Clocks, CompactEdge, Next, Space, Stay};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::zone::Atom;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Exact,
    /// The upper bounds of clocks that are reset are ignored. That allows more plays, so it gives only lower bounds.
    Relaxed,
    /// The moves are real, but dominance is tested as if relaxed. That may drop the optimum, so it gives only upper
    /// bounds.
    Greedy,
}

/// One search for the cheapest play.
pub(super) struct Beam<'a> {
    pub space: &'a Space<'a>,
    pub estimate: &'a Estimate,
    /// The discrete state and the clock values at the root, indexed from clock 0.
    pub root: (&'a [i32], &'a [i32]),
    /// What Max adds to each of Min's delays.
    pub stretch: i32,
    pub mode: Mode,
    /// It is only asked which techniques are switched on.
    pub budget: &'a Budget,
}

/// What expanding some configurations has found.
#[derive(Default)]
pub(super) struct Found {
    /// The successors, each with its rate unless it is urgent, and with the number of its live clocks.
    pub labels: Vec<(Label, Option<i64>, usize)>,
    pub states: Vec<u32>,
    pub clocks: Vec<[i32; 3]>,
    /// The cheapest move into a goal.
    pub goal: Option<Label>,
    /// The least estimate of a configuration whose delays were not all tried.
    pub untried: Option<i64>,
    pub met_fault: bool,
    pub work: u64,
    pub comparisons: u64,
}

/// Buffers for one configuration, which are reused to save allocations.
#[derive(Default)]
pub(super) struct Workspace {
    pub stay: Stay,
    pub clocks: Clocks,
    /// The value of each clock, with 0 for those that are not live.
    pub values: Vec<i32>,
}

/// The limits of one pass.
#[derive(Clone, Copy)]
pub(super) struct Cuts {
    /// Plays that cost this much or more are pruned.
    pub cost: i64,
    /// The most delays that are tried for one move.
    pub delays: i32,
    /// The clocks whose upper bounds moves ignore. Dominance ignores those of the `lenient` clocks.
    pub unbounded: ClockSet,
    pub lenient: ClockSet,
}

/// Narrows the interval to the delays after which the atom holds, and has held for the time `early`. A strict bound
/// counts as closed.
#[inline]
fn narrow((low, high): &mut (i32, i32), atom: &Atom, values: &[i32], early: i32, unbounded: ClockSet) {
    match (atom.as_upper(), atom.as_lower()) {
        (Some((clock, _)), _) if unbounded.contains(clock) => {}
        (Some((clock, bound)), _) => *high = (*high).min(bound - values[clock]),
        (_, Some((clock, bound))) => *low = (*low).max(bound - values[clock] + early),
        _ if atom.is_false() => *high = -1,
        _ => {}
    }
}

impl Beam<'_> {
    pub(super) fn enter(&self, state: &[i32], place: &mut Workspace, cuts: Cuts) {
        self.space.stay(state, &mut place.stay);
        self.space.clocks(state, &mut place.clocks);
        for (clock, bounds) in place.clocks.live.iter().zip(&mut place.clocks.limits) {
            bounds.upper = if cuts.unbounded.contains(clock) { -1 } else { bounds.upper };
        }
        place.values.clear();
        place.values.resize(self.root.1.len(), 0);
    }

    /// The least and the greatest time after which the step can fire, its stretch included.
    fn window(&self, here: &Workspace, step: &CompactEdge, cuts: Cuts) -> (i32, i32) {
        let stretch =
            if step.owner == Player::Min && !here.stay.urgent && !step.origin.is_empty() { self.stretch } else { 0 };
        let mut window = (stretch, if here.stay.urgent { 0 } else { i32::MAX });
        step.guard.iter().for_each(|atom| narrow(&mut window, atom, &here.values, stretch, cuts.unbounded));
        here.stay.invariant.iter().for_each(|atom| narrow(&mut window, atom, &here.values, 0, cuts.unbounded));
        window
    }

    /// The earliest independent command that is enabled, with its delay. Other moves matter only before that time.
    fn first_move(&self, state: &[i32], here: &Workspace, cuts: Cuts) -> Option<(i32, usize)> {
        let applies = self.stretch == 0 && !here.stay.committed && self.budget.uses(Technique::Independence);
        let enabled = |index: usize| {
            let command = &self.space.commands.commands[index];
            let (low, high) = self.window(here, &command.step, cuts);
            (low <= high && command.needs.iter().all(|(slot, value)| state[*slot as usize] == *value))
                .then_some((low, index))
        };
        applies.then(|| self.estimate.independent(state, self.mode != Mode::Exact).filter_map(enabled).min())?
    }

    pub(super) fn expand(&self, kept: &Antichain, entries: std::ops::Range<usize>, cuts: Cuts) -> Found {
        let (mut found, mut here, mut next, mut state) =
            (Found::default(), Workspace::default(), Workspace::default(), Vec::new());
        for id in entries.filter(|id| kept.entries[*id].label.rank.0 < cuts.cost) {
            let (entry, mut places) = (&kept.entries[id], 0..);
            kept.states.unpack(entry.state, &mut state);
            self.enter(&state, &mut here, cuts);
            here.clocks.live.iter().zip(kept.clocks(entry)).for_each(|(clock, value)| here.values[clock] = *value);
            let first = self.first_move(&state, &here, cuts);
            found.work += 1;
            self.space.moves(&state, here.stay.committed, &mut |step, destination| {
                let (place, mut window) = (places.next().unwrap_or_default(), self.window(&here, step, cuts));
                if let (Some((time, command)), Next::State(_, Some(taken))) = (first, &destination) {
                    window.1 = window.1.min(if *taken == command { time } else { time - 1 });
                }
                let after = |delay: i32| {
                    let cost = entry.label.cost + here.stay.rate * i64::from(delay) + step.weight;
                    Label {
                        cost,
                        elapsed: entry.label.elapsed + i64::from(delay),
                        parent: id as u32,
                        place,
                        delay,
                        ..entry.label
                    }
                };
                match destination {
                    _ if window.0 > window.1 => {}
                    Next::Fault => found.met_fault |= self.mode != Mode::Relaxed,
                    Next::Goal => {
                        found.goal = found.goal.into_iter().chain([after(window.0)]).min_by_key(|label| label.cost)
                    }
                    Next::State(state, _) => {
                        self.enter(state, &mut next, cuts);
                        let Some((low, high)) = self.delays(window, &here, step, &next, cuts) else { return };
                        let last = high.min(low.saturating_add(cuts.delays - 2));
                        if last < high - 1 {
                            found.untried = found.untried.into_iter().chain([entry.label.rank.0]).min();
                        }
                        for label in (low..=last)
                            .chain((last < high).then_some(high))
                            .map(after)
                            .take_while(|label| label.cost < cuts.cost)
                        {
                            for clock in next.clocks.live.iter() {
                                next.values[clock] = if step.resets.contains(clock) {
                                    step.value_of(clock)
                                } else {
                                    here.values[clock] + label.delay
                                };
                            }
                            self.propose(state, &mut next, label, (kept, cuts), &mut found);
                        }
                    }
                }
            });
        }
        found
    }

    /// The delays in the window that satisfy the next invariant, without those that a shorter delay dominates.
    fn delays(
        &self,
        mut window: (i32, i32),
        here: &Workspace,
        step: &CompactEdge,
        next: &Workspace,
        cuts: Cuts,
    ) -> Option<(i32, i32)> {
        for atom in &next.stay.invariant {
            match atom.clocks().iter().find(|clock| step.resets.contains(*clock)) {
                Some(clock)
                    if atom
                        .as_upper()
                        .is_some_and(|bound| step.value_of(clock) > bound.1 && !cuts.unbounded.contains(clock)) =>
                {
                    return None;
                }
                Some(clock) if atom.as_lower().is_some_and(|bound| step.value_of(clock) < bound.1) => return None,
                Some(_) => {}
                None => narrow(&mut window, atom, &here.values, 0, cuts.unbounded),
            }
        }
        // Firing at once and waiting afterwards is as good, if that wait is allowed, is no dearer, and takes no clock
        // that was just reset towards an upper bound.
        let (mut may_wait, mut longest) =
            (!next.stay.urgent && next.stay.rate <= here.stay.rate && self.budget.uses(Technique::Dominance), 0);
        for (clock, bounds) in next.clocks.live.iter().zip(&next.clocks.limits) {
            match step.resets.contains(clock) {
                true => may_wait &= bounds.upper < 0 || cuts.lenient.contains(clock),
                false => longest = longest.max(bounds.lower.max(bounds.upper + 1) - here.values[clock]),
            }
        }
        (window.0 <= window.1).then(|| (window.0, if may_wait { window.0 } else { longest.clamp(window.0, window.1) }))
    }

    /// Adds a successor to `found`, unless it is dominated or its estimate reaches the bound.
    pub(super) fn propose(
        &self,
        state: &[i32],
        place: &mut Workspace,
        label: Label,
        (kept, cuts): (&Antichain, Cuts),
        found: &mut Found,
    ) {
        let (packed, first, compares) =
            (found.states.len(), found.clocks.len(), self.budget.uses(Technique::Dominance));
        for (clock, bounds) in place.clocks.live.iter().zip(&place.clocks.limits) {
            let value = place.values[clock].min(bounds.lower.max(bounds.upper + 1));
            place.values[clock] = value;
            let upper = if cuts.lenient.contains(clock) { -1 } else { bounds.upper };
            found.clocks.push(if compares { [value, bounds.lower, upper] } else { [value, i32::MAX, i32::MAX] });
        }
        kept.states.pack(state, &mut found.states);
        found.work += 2;
        let rate = (compares && !place.stay.urgent).then_some(place.stay.rate);
        let candidate = Candidate { cost: label.cost, rate, clocks: &found.clocks[first..] };
        let is_new = !kept.covers(&found.states[packed..], &candidate, &mut found.comparisons);
        match is_new.then(|| self.estimate.prospect(state, &place.values)).flatten() {
            Some(prospect) if label.cost + prospect.cost < cuts.cost => {
                let rank = (
                    label.rank.0.max(label.cost + prospect.cost),
                    label.elapsed + prospect.time,
                    label.elapsed * prospect.parts + prospect.load,
                );
                found.labels.push((Label { rank, ..label }, rate, found.clocks.len() - first));
            }
            _ => {
                found.states.truncate(packed);
                found.clocks.truncate(first);
            }
        }
    }
}
