//! Branch and bound, one move at a time, keeping only so many of the most promising configurations.
//!
//! A narrow pass finds a good play soon. The least bound among what a pass has left out is a lower bound,
//! and one that leaves out nothing has found the best play.

use super::front::{Claim, Front, Label};
use super::plan::Plan;
use super::states::{NONE, check_room};
use super::successors::{Beam, Cuts, Found, Mode, Place};
use crate::base::budget::{Budget, Stop};
use crate::base::parallel;
use crate::model::network::compact::Stay;
use crate::symbolic::clock::ClockSet;
use crate::symbolic::zone::Atom;

/// The width of the first pass, and the factor from each to the next.
pub(super) const FIRST_WIDTH: usize = 8;
pub(super) const GROWTH: usize = 4;
/// A pass ends once it has kept this many times its width, in case it goes round and round.
const DEPTH: usize = 1 << 10;
/// The configurations that one thread expands at a time, and the jobs in a batch.
const JOB: usize = 64;
const JOBS: usize = 32;
const COMPARISONS_PER_TICK: u64 = 16;

pub(super) struct Pass {
    /// The cheapest play, if it costs less than was asked.
    pub best: Option<Schedule>,
    /// No play that was left out costs less. `i64::MAX` if there is none.
    pub unexplored: i64,
    /// Whether some move had more delays than were tried.
    pub skipped_delays: bool,
    pub met_fault: bool,
}

pub(super) struct Schedule {
    pub cost: i64,
    pub plan: Plan,
    /// Before each move.
    pub delays: Vec<i32>,
    /// Whether it may meet a strict bound only at its border.
    pub touches_strict_bound: bool,
}

impl Beam<'_> {
    /// Looks for a play that costs less than `cost`.
    pub(super) fn run(&self, width: usize, cost: i64, budget: &Budget) -> Result<Pass, Stop> {
        let reset = if self.mode == Mode::Exact { ClockSet::default() } else { self.space.commands.reset_clocks() };
        let (unbounded, delays) = match self.mode {
            Mode::Hasty => (ClockSet::default(), 2),
            _ => (reset, width.min(1 << 20) as i32),
        };
        let mut cuts = Cuts { cost, delays, unbounded, lenient: reset };
        let (mut kept, mut offered) = (Front::new(self.space.network), Front::new(self.space.network));
        let (mut pass, mut goal) =
            (Pass { best: None, unexplored: i64::MAX, skipped_delays: false, met_fault: false }, None);
        offer(&mut offered, &self.start(&kept, cuts));
        while !offered.entries.is_empty() {
            let mut order: Vec<_> =
                offered.entries.iter().filter(|own| own.is_needed && own.label.rank.0 < cuts.cost).collect();
            let room = if kept.entries.len() < DEPTH.saturating_mul(width) { width } else { 0 };
            if order.len() > room {
                let left_out = order
                    .select_nth_unstable_by_key(room, |own| {
                        (own.label.rank, own.label.parent, own.label.place, own.label.delay)
                    })
                    .1;
                pass.unexplored = pass.unexplored.min(left_out.label.rank.0);
                order.truncate(room);
                order.sort_unstable_by_key(|own| (own.label.parent, own.label.place, own.label.delay));
            }
            let layer = kept.entries.len()..kept.entries.len() + order.len();
            order.into_iter().for_each(|entry| kept.adopt(&offered, entry));
            offered.clear();
            budget.count_states(layer.len());
            for first in layer.clone().step_by(JOB * JOBS) {
                check_room(kept.entries.len().max(offered.entries.len()))?;
                let jobs =
                    (first..layer.end).step_by(JOB).take(JOBS).map(|own| own..layer.end.min(own + JOB)).collect();
                for found in parallel::map(true, jobs, |entries| (budget.poll(), self.expand(&kept, entries, cuts)).1) {
                    if let Some(own) = found.goal.filter(|own| own.cost < cuts.cost) {
                        (goal, cuts.cost) = (Some(own), own.cost);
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

    fn start(&self, kept: &Front, cuts: Cuts) -> Found {
        let ((state, clocks), mut place, mut found) = (self.root, Place::default(), Found::default());
        self.enter(state, &mut place, cuts);
        place.clocks.live.iter().for_each(|clock| place.values[clock] = clocks[clock]);
        // Outside its invariant it has no moves but late ones, and those only make the bound lower.
        let label = Label { rank: (0, 0, 0), cost: 0, elapsed: 0, parent: NONE, place: 0, delay: 0 };
        self.propose(state, &mut place, label, (kept, cuts), &mut found);
        found
    }

    fn schedule(&self, kept: &Front, last: Label, budget: &Budget) -> Schedule {
        let before = |own: &Label| kept.entries.get(own.parent as usize).map(|own| own.label);
        let mut labels: Vec<Label> =
            std::iter::successors(Some(last), before).filter(|own| own.parent != NONE).collect();
        labels.reverse();
        let (plan, delays) = (Plan::default(), labels.iter().map(|own| own.delay).collect());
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

/// Returns the comparisons made.
fn offer(front: &mut Front, found: &Found) -> u64 {
    let (mut clocks, mut comparisons) = (&found.clocks[..], 0);
    for ((label, rate, count), packed) in found.labels.iter().zip(found.states.chunks(front.states.width)) {
        let claim = Claim { cost: label.cost, rate: *rate, clocks: clocks.split_off(..*count).unwrap_or_default() };
        front.offer(packed, &claim, *label, &mut comparisons);
    }
    comparisons
}
