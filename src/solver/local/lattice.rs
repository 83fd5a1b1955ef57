//! Valuations, delays and clock constraints as machine integers.
//!
//! One unit of time is [`GRAIN`] steps, and every constant of the game is a whole number of units. Only the
//! region of a valuation matters, so its fractional parts are replaced by even numbers in the same order.
//! A constraint can then change its truth only at an even delay, and an odd delay stands for all the real
//! delays between its two neighbours.

use smallvec::SmallVec;

pub(super) type Time = i64;

/// The steps in one unit of time: more than twice the number of clocks that a game can have.
pub(super) const GRAIN: Time = 512;
/// Later than any delay that matters.
pub(super) const NEVER: Time = 1 << 60;
/// No constant of a constraint is larger, so sums of a few hundred of them stay far below [`NEVER`].
pub(super) const LARGEST: Time = 1 << 46;

/// `left - right <= limit`, in one word. The limit of a strict bound is one step less than its constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Difference(i64);

/// A zone, as the constraints that hold in it.
pub(super) type Conjunction = Box<[Difference]>;

impl Difference {
    #[inline]
    pub(super) fn new(left: usize, right: usize, limit: Time) -> Difference {
        debug_assert!(limit.abs() < 2 * LARGEST && left.max(right) < 256);
        Difference(limit << 16 | (left as i64) << 8 | right as i64)
    }

    #[inline]
    pub(super) fn left(self) -> usize {
        usize::from((self.0 >> 8) as u8)
    }

    #[inline]
    pub(super) fn right(self) -> usize {
        usize::from(self.0 as u8)
    }

    #[inline]
    pub(super) fn limit(self) -> Time {
        self.0 >> 16
    }

    pub(super) fn parts(self) -> (usize, usize, Time) {
        (self.left(), self.right(), self.limit())
    }

    /// The constant, in units of time.
    pub(super) fn constant(self) -> Time {
        units(self.limit())
    }

    #[inline]
    pub(super) fn holds(self, point: &[Time]) -> bool {
        point[self.left()] - point[self.right()] <= self.limit()
    }
}

/// The whole number of units that lies nearest to so many steps.
#[inline]
pub(super) fn units(steps: Time) -> Time {
    (steps + GRAIN / 2).div_euclid(GRAIN)
}

/// A sum of limits as the limit of one constraint: it is strict if any step is missing from its constant.
#[inline]
pub(super) fn normal_limit(sum: Time) -> Time {
    let whole = units(sum) * GRAIN;
    whole - Time::from(sum < whole)
}

/// The delays from `first` to `last`, both included. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Delays {
    pub first: Time,
    pub last: Time,
}

impl Delays {
    pub(super) fn new(first: Time, last: Time) -> Option<Delays> {
        (first <= last).then_some(Delays { first, last })
    }

    /// The part that comes before a moment.
    pub(super) fn before(self, moment: Time) -> Option<Delays> {
        Delays::new(self.first, if moment == NEVER { self.last } else { self.last.min(moment - 1) })
    }

    /// The part after which the constraints hold, starting from the point.
    pub(super) fn meeting(self, point: &[Time], constraints: &[Difference]) -> Option<Delays> {
        let Delays { mut first, mut last } = self;
        for constraint in constraints {
            let slack = constraint.limit() - point[constraint.left()] + point[constraint.right()];
            match (constraint.left() != 0, constraint.right() != 0) {
                (true, false) => last = last.min(slack),
                (false, true) => first = first.max(-slack),
                _ if slack < 0 => return None,
                _ => {}
            }
        }
        Delays::new(first, last)
    }
}

/// The valuations that one edge leads to from a point, as a function of the delay before it.
pub(super) struct Ray {
    /// By clock, its value if there is no delay.
    start: [Time; 256],
    /// By clock, 1 if it grows with the delay and 0 if the edge resets it.
    speed: [i8; 256],
}

impl Default for Ray {
    fn default() -> Ray {
        Ray { start: [0; 256], speed: [0; 256] }
    }
}

impl Ray {
    /// After the edge, clock `i` has the value that clock `sources[i]` had before it, plus `offsets[i]` if there are any.
    pub(super) fn aim(&mut self, point: &[Time], sources: &[u8], offsets: &[Time]) {
        for ((start, speed), source) in self.start.iter_mut().zip(&mut self.speed).zip(sources) {
            (*start, *speed) = (point[usize::from(*source)], i8::from(*source != 0));
        }
        self.start.iter_mut().zip(offsets).for_each(|(start, offset)| *start += offset);
    }

    /// Those of the delays after which the edge leads into the zone.
    #[inline]
    pub(super) fn delays_into(&self, zone: &[Difference], delays: Delays) -> Option<Delays> {
        let Delays { mut first, mut last } = delays;
        for constraint in zone {
            let (left, right) = (constraint.left(), constraint.right());
            // Values and limits are bounded, so this cannot wrap.
            let slack = constraint.limit().wrapping_sub(self.start[left]).wrapping_add(self.start[right]);
            let speed = self.speed[left].wrapping_sub(self.speed[right]);
            last = last.min(if speed > 0 { slack } else { NEVER });
            first = first.max(if speed < 0 { slack.wrapping_neg() } else { 0 });
            if (first > last) | ((speed == 0) & (slack < 0)) {
                return None;
            }
        }
        Some(Delays { first, last })
    }

    /// The valuation of `count` clocks, clock 0 among them, that the edge leads to after the delay.
    pub(super) fn at(&self, delay: Time, count: usize) -> Box<[Time]> {
        let value = |clock: usize| self.start[clock] + Time::from(self.speed[clock]) * delay;
        let mut point: Box<[Time]> = (0..count).map(value).collect();
        let mut fractions: SmallVec<[Time; 32]> = point.iter().map(|value| value % GRAIN).collect();
        fractions.sort_unstable();
        fractions.dedup();
        for value in &mut point {
            let fraction = *value % GRAIN;
            *value += 2 * fractions.partition_point(|other| *other < fraction) as Time - fraction;
        }
        point
    }
}
