//! The units in which all times and weights of a network are whole and small.

use crate::base::budget::{Budget, Stop, WeakBudget};
use crate::base::number::Rational;
use crate::symbolic::clock::Constraint;
use crate::symbolic::zone::{Atom, LARGEST_CONSTANT};

/// With weights up to this, a rate times a delay, summed over any play that fits into memory, stays within 64 bits.
const LARGEST_WEIGHT: i64 = 1 << 20;

/// What times and weights are multiplied by. A number that does not fit stops the search that asked.
#[derive(Clone)]
pub(crate) struct Units {
    pub time: Rational,
    /// `None` if weights do not count.
    pub weight: Option<Rational>,
    budget: WeakBudget,
}

impl Units {
    pub(crate) fn new(time: Rational, weight: Option<Rational>, budget: &Budget) -> Units {
        Units { time, weight, budget: budget.downgrade() }
    }

    fn whole(&self, value: Rational, largest: i64) -> i64 {
        value.to_i64().filter(|value| value.abs() <= largest).unwrap_or_else(|| {
            self.budget.upgrade().fail(Stop::Inapplicable("a number does not fit a machine integer"));
            0
        })
    }
    pub(crate) fn time(&self, value: &Rational) -> i32 {
        self.whole(value * &self.time, LARGEST_CONSTANT.into()) as i32
    }

    /// An LU bound in these units, rounded up, or -1 if there is none.
    pub(super) fn lu_bound(&self, value: &Option<Rational>) -> i32 {
        value.as_ref().map_or(-1, |value| self.whole((value * &self.time).ceil(), LARGEST_CONSTANT.into()) as i32)
    }

    pub(super) fn weight(&self, value: &Rational) -> i64 {
        self.weight.as_ref().map_or(0, |unit| self.whole(value * unit, LARGEST_WEIGHT))
    }

    pub(crate) fn rate(&self, value: &Rational) -> i64 {
        self.weight.as_ref().map_or(0, |_| self.weight(&(value / &self.time)))
    }

    pub(super) fn atom(&self, constraint: &Constraint) -> Atom {
        Atom::new(constraint.left, constraint.right, self.time(&constraint.bound), constraint.strict)
    }
}
