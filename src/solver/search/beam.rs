//! Beam search: a breadth-first branch and bound that keeps only the most promising configurations of each layer.
//!
//! A narrow pass finds a good play soon. The least estimate among the configurations that a pass has dropped is a lower
//! bound on the cost, and a pass that drops none has found the optimum.

use super::antichain::{Antichain, Candidate, Label};
use super::plan::Plan;
use super::successors::{Beam, Cuts, Found, Mode, Workspace};
use crate::base::budget::{Budget, Stop};
use crate::base::parallel;
use crate::base::tuning::search::{BEAM_DEPTH, BEAM_JOB, BEAM_JOBS, COMPARISONS_PER_TICK, MOST_DELAYS};
use crate::model::network::compact::Stay;
use crate::model::network::states::{NONE, check_room};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::zone::Atom;

pub(super) struct Pass {
    /// The cheapest play found, if it costs less than the bound that the pass was given.
    pub best: Option<Schedule>,
    /// A lower bound on the cost of the plays that the pass has dropped, or `i64::MAX` if it dropped none.
    pub unexplored: i64,
    /// Whether some move had more delays than were tried.
    pub skipped_delays: bool,
    pub met_fault: bool,
}

pub(super) struct Schedule {
    pub cost: i64,
    pub plan: Plan,
    /// The delay before each move.
    pub delays: Vec<i32>,
    /// Whether the play passes a strict bound. The search treats those as closed, so the play may then be illegal.
    pub touches_strict_bound: bool,
}

impl Beam<'_> {
    /// Looks for a play that costs less than `cost`.
    pub(super) fn run(&self, width: usize, cost: i64, budget: &Budget) -> Result<Pass, Stop> {
        let reset = if self.mode == Mode::Exact { ClockSet::default() } else { self.space.commands.reset_clocks() };
        let (unbounded, delays) = match self.mode {
            Mode::Greedy => (ClockSet::default(), 2),
            _ => (reset, width.min(MOST_DELAYS) as i32),
        };
        let mut cuts = Cuts { cost, delays, unbounded, lenient: reset };
        let (mut kept, mut offered) = (Antichain::new(self.space.network), Antichain::new(self.space.network));
        let (mut pass, mut goal) =
            (Pass { best: None, unexplored: i64::MAX, skipped_delays: false, met_fault: false }, None);
        offer(&mut offered, &self.start(&kept, cuts));
        while !offered.entries.is_empty() {
            let mut order: Vec<_> =
                offered.entries.iter().filter(|entry| entry.is_needed && entry.label.rank.0 < cuts.cost).collect();
            let room = if kept.entries.len() < BEAM_DEPTH.saturating_mul(width) { width } else { 0 };
            if order.len() > room {
                let left_out = order
                    .select_nth_unstable_by_key(room, |entry| {
                        (entry.label.rank, entry.label.parent, entry.label.place, entry.label.delay)
                    })
                    .1;
                pass.unexplored = pass.unexplored.min(left_out.label.rank.0);
                order.truncate(room);
                order.sort_unstable_by_key(|entry| (entry.label.parent, entry.label.place, entry.label.delay));
            }
            let layer = kept.entries.len()..kept.entries.len() + order.len();
            order.into_iter().for_each(|entry| kept.adopt(&offered, entry));
            offered.clear();
            budget.count_states(layer.len());
            for first in layer.clone().step_by(BEAM_JOB * BEAM_JOBS) {
                check_room(kept.entries.len().max(offered.entries.len()))?;
                let jobs = (first..layer.end)
                    .step_by(BEAM_JOB)
                    .take(BEAM_JOBS)
                    .map(|start| start..layer.end.min(start + BEAM_JOB))
                    .collect();
                for found in parallel::map(true, jobs, |entries| (budget.poll(), self.expand(&kept, entries, cuts)).1) {
                    if let Some(last) = found.goal.filter(|last| last.cost < cuts.cost) {
                        (goal, cuts.cost) = (Some(last), last.cost);
                    }
                    pass.unexplored = pass.unexplored.min(found.untried.unwrap_or(i64::MAX));
                    pass.skipped_delays |= found.untried.is_some();
                    pass.met_fault |= found.met_fault;
                    budget
                        .spend(found.work + (found.comparisons + offer(&mut offered, &found)) / COMPARISONS_PER_TICK)?;
                }
            }
        }
        Ok(Pass { best: goal.map(|last| self.schedule(&kept, last, budget)), ..pass })
    }

    fn start(&self, kept: &Antichain, cuts: Cuts) -> Found {
        let ((state, clocks), mut place, mut found) = (self.root, Workspace::default(), Found::default());
        self.enter(state, &mut place, cuts);
        place.clocks.live.iter().for_each(|clock| place.values[clock] = clocks[clock]);
        // The root may lie outside its invariant. Any moves found from there can only lower the bound, which is safe.
        let label = Label { rank: (0, 0, 0), cost: 0, elapsed: 0, parent: NONE, place: 0, delay: 0 };
        self.propose(state, &mut place, label, (kept, cuts), &mut found);
        found
    }

    fn schedule(&self, kept: &Antichain, last: Label, budget: &Budget) -> Schedule {
        let before = |label: &Label| kept.entries.get(label.parent as usize).map(|entry| entry.label);
        let mut labels: Vec<Label> =
            std::iter::successors(Some(last), before).filter(|label| label.parent != NONE).collect();
        labels.reverse();
        let (plan, delays) = (Plan::default(), labels.iter().map(|label| label.delay).collect());
        let (mut found, mut stay, mut state) =
            (Schedule { cost: last.cost, plan, delays, touches_strict_bound: false }, Stay::default(), Vec::new());
        for label in labels {
            budget.tick(1);
            kept.states.unpack(kept.entries[label.parent as usize].state, &mut state);
            self.space.stay(&state, &mut stay);
            let mut places = 0..;
            self.space.moves(&state, stay.committed, &mut |step, _| {
                if places.next() == Some(label.place) {
                    found.touches_strict_bound |= step.guard.iter().chain(&stay.invariant).any(Atom::is_strict);
                    found.plan.0.extend((!step.origin.is_empty()).then(|| (step.owner, step.origin.clone())));
                }
            });
        }
        found
    }
}

/// Adds the successors to the antichain, and returns the number of dominance tests that this took.
fn offer(antichain: &mut Antichain, found: &Found) -> u64 {
    let (mut clocks, mut comparisons) = (&found.clocks[..], 0);
    for ((label, rate, count), packed) in found.labels.iter().zip(found.states.chunks(antichain.states.width)) {
        let candidate =
            Candidate { cost: label.cost, rate: *rate, clocks: clocks.split_off(..*count).unwrap_or_default() };
        antichain.offer(packed, &candidate, *label, &mut comparisons);
    }
    comparisons
}
