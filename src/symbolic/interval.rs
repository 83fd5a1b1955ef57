//! The delays from one valuation that meet some constraints.

use std::fmt;

use crate::base::number::{Extended, Rational};
use crate::symbolic::clock::{Constraint, Valuation};
use crate::symbolic::formula::Inequality;

/// A non-empty interval of delays.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub low: Rational,
    pub low_open: bool,
    pub high: Extended,
    pub high_open: bool,
}

impl Interval {
    /// The delays that a location allows by its urgency alone: only 0 if it is urgent, and otherwise all.
    pub(crate) fn all(urgent: bool) -> Interval {
        let high = if urgent { Rational::ZERO.into() } else { Extended::PosInf };
        Interval { low: Rational::ZERO, low_open: false, high, high_open: !urgent }
    }

    /// The delays `t` with `value + speed * t > 0`, or `>= 0`.
    pub(crate) fn such_that(mut self, value: Rational, speed: Rational, strict: bool) -> Option<Interval> {
        if speed.is_zero() {
            return (value.is_positive() || !strict && value.is_zero()).then_some(self);
        }
        let edge = -value / &speed;
        if speed.is_positive() {
            (self.low, self.low_open) = (self.low, self.low_open).max((edge, strict));
        } else {
            let (high, closed) = (self.high, !self.high_open).min((edge.into(), !strict));
            (self.high, self.high_open) = (high, !closed);
        }
        let low = Extended::from(self.low.clone());
        (low < self.high || low == self.high && !self.low_open && !self.high_open).then_some(self)
    }

    pub(crate) fn up_to(self, limit: &Rational, strict: bool) -> Option<Interval> {
        self.such_that(limit.clone(), -Rational::ONE, strict)
    }

    pub(crate) fn starting_at(self, limit: &Rational, strict: bool) -> Option<Interval> {
        self.such_that(-limit, Rational::ONE, strict)
    }

    /// The delays that are still in the interval when `window` is added to them.
    pub(crate) fn shrunk(self, window: &Rational) -> Option<Interval> {
        let Some(high) = self.high.finite() else { return Some(self) };
        let (limit, strict) = (high - window, self.high_open);
        self.up_to(&limit, strict)
    }

    /// The delays after which the constraints hold.
    pub(crate) fn meeting<'a>(
        self,
        at: &Valuation,
        constraints: impl IntoIterator<Item = &'a Constraint>,
    ) -> Option<Interval> {
        constraints.into_iter().try_fold(self, |rest, Constraint { left, right, strict, bound, .. }| {
            let speed = i64::from(*right != 0) - i64::from(*left != 0);
            rest.such_that(bound - &at.0[*left] + &at.0[*right], speed.into(), *strict)
        })
    }

    /// The delays after which the inequalities, which do not involve p, hold.
    pub(crate) fn inside(self, at: &Valuation, rows: &[Inequality]) -> Option<Interval> {
        rows.iter().try_fold(self, |rest, row| rest.such_that(row.form.on(at), row.form.speed(), row.strict))
    }

    pub(crate) fn contains(&self, delay: &Rational) -> bool {
        self.clone().up_to(delay, false).and_then(|rest| rest.starting_at(delay, false)).is_some()
    }

    pub(crate) fn length(&self) -> Extended {
        self.high.map(|high| high - &self.low)
    }

    /// The earliest delay. If the interval is open there, this is a member at most `step` later.
    pub(crate) fn early(&self, step: &Rational) -> Rational {
        if self.low_open { &self.low + self.inset(step) } else { self.low.clone() }
    }

    /// The latest delay, unless the interval is unbounded. If it is open there, this is a member at most `step`
    /// earlier.
    pub(crate) fn late(&self, step: &Rational) -> Option<Rational> {
        let high = self.high.finite()?;
        Some(if self.high_open { high - self.inset(step) } else { high.clone() })
    }

    fn inset(&self, step: &Rational) -> Rational {
        self.length().finite().map_or(step.clone(), |length| length.half().min(step.clone()))
    }

    /// The earliest member if there is one, and otherwise the member with the smallest denominator.
    pub(crate) fn simplest(&self) -> Rational {
        if self.low_open { Rational::simplest_between(&self.low, &self.high) } else { self.low.clone() }
    }

    /// The latest member if there is one, and else one that is easy to read and not the earliest.
    pub(crate) fn roundest_late(&self) -> Rational {
        let last = self.high.finite().filter(|_| !self.high_open).cloned();
        last.unwrap_or_else(|| Rational::simplest_between(&self.low, &self.high))
    }

    /// The delays that come before all of `other`.
    pub(crate) fn before(self, other: &Interval) -> Option<Interval> {
        self.up_to(&other.low, !other.low_open)
    }

    /// The maximal intervals of a union, in order.
    pub(crate) fn union(mut parts: Vec<Interval>) -> Vec<Interval> {
        parts.sort_by(|a, b| (&a.low, a.low_open).cmp(&(&b.low, b.low_open)));
        let mut joined: Vec<Interval> = Vec::new();
        for part in parts {
            let low = Extended::from(part.low.clone());
            match joined.last_mut() {
                Some(last) if low < last.high || low == last.high && !(part.low_open && last.high_open) => {
                    if (&part.high, !part.high_open) > (&last.high, !last.high_open) {
                        (last.high, last.high_open) = (part.high, part.high_open);
                    }
                }
                _ => joined.push(part),
            }
        }
        joined
    }

    /// What the holes leave of the interval, in order.
    pub(crate) fn without(self, holes: Vec<Interval>) -> Vec<Interval> {
        let (mut parts, mut rest) = (Vec::new(), Some(self));
        for hole in Interval::union(holes) {
            parts.extend(rest.clone().and_then(|rest| rest.up_to(&hole.low, !hole.low_open)));
            rest = rest.zip(hole.high.finite()).and_then(|(rest, high)| rest.starting_at(high, !hole.high_open));
        }
        parts.extend(rest);
        parts
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (left, right) = (if self.low_open { '(' } else { '[' }, if self.high_open { ')' } else { ']' });
        write!(f, "{left}{}, {}{right}", self.low, self.high)
    }
}
