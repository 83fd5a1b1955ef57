//! Intervals of delays whose ends are symbolic, and the constraints on a valuation under which they meet or cover
//! each other.
//!
//! An end is the moment at which some clock has some value, so comparing two ends constrains the difference of two
//! clocks. Where a relation between intervals is a disjunction of such constraints, one that holds at the witness
//! is chosen. This is model-based projection (Komuravelli, Gurfinkel and Chaki, CAV 2014) for difference logic.

use smallvec::SmallVec;

use super::arena::Action;
use super::lattice::{Difference, Time, normal_limit};

/// The delay after which the clock has the value. With clock 0 it is the delay `value` itself.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub clock: usize,
    pub value: Time,
}

impl Moment {
    pub(super) const NOW: Moment = Moment { clock: 0, value: 0 };

    pub(super) fn plus(self, steps: Time) -> Moment {
        Moment { value: self.value + steps, ..self }
    }
}

/// The delays that are at least every start and at most every end, provided that the differences hold.
#[derive(Default)]
pub(super) struct Period {
    pub starts: SmallVec<[Moment; 4]>,
    pub ends: SmallVec<[Moment; 8]>,
    /// The constraints that no delay changes: `left - right <= limit`.
    differences: Vec<(usize, usize, Time)>,
}

impl Clone for Period {
    fn clone(&self) -> Period {
        // A derived clone would copy the moments one by one.
        let (starts, ends) = (SmallVec::from_slice(&self.starts), SmallVec::from_slice(&self.ends));
        Period { starts, ends, differences: self.differences.clone() }
    }
}

impl Period {
    fn restrict(&mut self, left: usize, right: usize, limit: Time) {
        match (left, right) {
            (1.., 0) => self.ends.push(Moment { clock: left, value: limit }),
            (0, 1..) => self.starts.push(Moment { clock: right, value: -limit }),
            _ => self.differences.push((left, right, limit)),
        }
    }

    /// The part in which the constraints hold.
    pub(super) fn within(mut self, zone: &[Difference]) -> Period {
        zone.iter().for_each(|constraint| self.restrict(constraint.left(), constraint.right(), constraint.limit()));
        self
    }

    /// The part from which the action leads into the zone.
    pub(super) fn leading_into(mut self, action: &Action, zone: &[Difference]) -> Period {
        zone.iter()
            .map(|bound| action.before(*bound))
            .for_each(|(left, right, limit)| self.restrict(left, right, limit));
        self
    }

    pub(super) fn since(mut self, start: Moment) -> Period {
        self.starts.push(start);
        self
    }

    pub(super) fn until(mut self, end: Moment) -> Period {
        self.ends.push(end);
        self
    }

    /// The delays from which a stretch of `window` stays inside.
    pub(super) fn shrunk(mut self, window: Time) -> Period {
        self.ends.iter_mut().for_each(|end| end.value -= window);
        self
    }

    /// The delays from which a stretch of at most `window` gets inside, unless it is empty.
    pub(super) fn widened(mut self, window: Time) -> Period {
        self.starts.iter_mut().for_each(|start| start.value -= window);
        self
    }
}

/// Collects constraints that the witness satisfies, and that imply what is asked of it.
pub(super) struct Projection {
    witness: SmallVec<[Time; 32]>,
    /// `left - right <= limit`. The two clocks may be the same.
    pub constraints: Vec<(usize, usize, Time)>,
}

impl Projection {
    pub(super) fn new(witness: &[Time]) -> Projection {
        Projection { witness: SmallVec::from_slice(witness), constraints: Vec::with_capacity(64) }
    }

    /// A moment that may be any at all, and is this delay at the witness. It takes a clock beyond those of the game.
    pub(super) fn some_moment(&mut self, delay: Time) -> Moment {
        self.witness.push(-delay);
        Moment { clock: self.witness.len() - 1, value: 0 }
    }

    fn delay(&self, moment: Moment) -> Time {
        moment.value - self.witness[moment.clock]
    }

    fn add(&mut self, left: usize, right: usize, limit: Time) {
        let limit = normal_limit(limit);
        debug_assert!(self.witness[left] - self.witness[right] <= limit, "the witness satisfies its own lemma");
        self.constraints.push((left, right, limit));
    }

    /// The start is not after the end.
    fn order(&mut self, start: Moment, end: Moment) {
        self.add(end.clock, start.clock, end.value - start.value);
    }

    /// No delay lies between the end and the start.
    fn adjoin(&mut self, end: Moment, start: Moment) {
        self.order(start, end.plus(1));
    }

    /// Every one of the starts is at most every one of the ends.
    pub(super) fn order_all(&mut self, starts: &[Moment], ends: &[Moment]) {
        starts.iter().for_each(|start| ends.iter().for_each(|end| self.order(*start, *end)));
    }

    fn require_differences(&mut self, period: &Period) {
        period.differences.iter().for_each(|(left, right, limit)| self.add(*left, *right, *limit));
    }

    pub(super) fn require_nonempty(&mut self, period: &Period) {
        self.require_differences(period);
        self.order_all(&period.starts, &period.ends);
    }

    /// The start that is the latest at the witness.
    pub(super) fn start_of(&self, period: &Period) -> Option<Moment> {
        period.starts.iter().copied().min_by_key(|start| -self.delay(*start))
    }

    /// The end that is the earliest at the witness.
    pub(super) fn end_of(&self, period: &Period) -> Option<Moment> {
        period.ends.iter().copied().min_by_key(|end| self.delay(*end))
    }

    /// Whether the first period ends no sooner than the second, at the witness.
    pub(super) fn outlasts(&self, first: &Period, second: &Period) -> bool {
        let end = |period: &Period| self.end_of(period).map_or(Time::MAX, |end| self.delay(end));
        end(first) >= end(second)
    }

    /// If the period is empty at the witness, requires that and returns true. Of several reasons it takes one that
    /// holds at every valuation, or else the one with the widest margin.
    pub(super) fn excludes(&mut self, period: &Period) -> bool {
        let crossed = period
            .starts
            .iter()
            .flat_map(|start| period.ends.iter().map(move |end| (end.clock, start.clock, end.value - start.value)));
        let margin = |(left, right, limit): (usize, usize, Time)| self.witness[left] - self.witness[right] - limit;
        let broken = period.differences.iter().copied().chain(crossed).filter(|bound| margin(*bound) > 0);
        let Some((left, right, limit)) = broken.min_by_key(|bound| (bound.0 != bound.1, -margin(*bound))) else {
            return false;
        };
        self.add(right, left, -normal_limit(limit) - 1);
        true
    }

    pub(super) fn require_empty(&mut self, period: &Period) {
        let is_empty = self.excludes(period);
        assert!(is_empty, "the turn has found no such delay at the witness");
    }

    /// Every delay of the period lies in one of the parts. At the witness they cover it, in the order of time.
    pub(super) fn require_cover(&mut self, period: &Period, parts: &[Period]) {
        let (first, last) = parts.first().zip(parts.last()).expect("a period that is not empty has a cover");
        parts.iter().for_each(|part| self.require_differences(part));
        for start in &first.starts {
            let same_clock =
                period.starts.iter().find(|other| other.clock == start.clock && other.value >= start.value);
            let bound = same_clock.copied().or_else(|| self.start_of(period)).expect("no delay is negative");
            self.adjoin(bound.plus(-1), *start);
        }
        for pair in parts.windows(2) {
            pair[0].ends.iter().for_each(|end| pair[1].starts.iter().for_each(|start| self.adjoin(*end, *start)));
        }
        for end in &last.ends {
            let same_clock = period.ends.iter().find(|other| other.clock == end.clock && other.value <= end.value);
            let bound = same_clock.copied().or_else(|| self.end_of(period)).expect("what is bounded covers no more");
            self.adjoin(*end, bound.plus(1));
        }
    }
}
