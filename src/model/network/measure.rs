//! The expressions whose bounds `sup` and `inf` ask for.

use super::condition::{ClockBound, Condition, Predicate};
use super::term::{Address, Term};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::operator::{Operator, Relation};
use crate::symbolic::clock::{Clock, Constraint};

/// `factor * (plus - minus) + offset`, where the offset depends on variables and locations alone.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    /// The expression as it was written.
    pub text: String,
    pub span: Span,
    /// Either clock may be clock 0.
    pub plus: Clock,
    pub minus: Clock,
    /// This is positive.
    pub factor: Rational,
    /// It is not compiled, as it becomes a part of other terms.
    pub offset: Term,
}

impl Measure {
    /// The measure whose supremum is minus the infimum of this one.
    pub(crate) fn negated(&self) -> Measure {
        let offset = match self.offset.constant() {
            Some(constant) => (-constant).into(),
            None => self.offset_with(vec![(Operator::Multiply, (-Rational::ONE).into())]),
        };
        Measure { plus: self.minus, minus: self.plus, offset, ..self.clone() }
    }

    /// The part of `when` in which the measure is above the bound, or equal to it unless `strict`.
    pub(crate) fn above(&self, when: &Predicate, bound: &Rational, strict: bool) -> Predicate {
        let (left, right) = (self.minus, self.plus);
        let condition = match self.offset.constant() {
            _ if left == right => {
                let relation = if strict { Relation::Greater } else { Relation::GreaterEqual };
                Condition::Discrete(self.offset_with(vec![(Operator::Compare(relation), bound.clone().into())]))
            }
            Some(offset) => {
                Condition::Fixed(Constraint { left, right, strict, bound: (offset - bound) / &self.factor, of_p: 0 })
            }
            None => {
                let rest =
                    vec![(Operator::Subtract, bound.clone().into()), (Operator::Divide, self.factor.clone().into())];
                let (left, right, bound) = (Address::fixed(left), Address::fixed(right), self.offset_with(rest));
                Condition::Varying(Box::new(ClockBound { left, right, strict, bound }))
            }
        };
        conjoined(when, condition)
    }

    /// A predicate that holds where `when` does, and evaluates the measure there. The search for run-time errors
    /// then finds those of the measure too.
    pub(crate) fn evaluated_in(&self, when: &Predicate) -> Predicate {
        if !self.offset.may_fault() {
            return when.clone();
        }
        let same = self.offset_with(vec![(Operator::Compare(Relation::Equal), self.offset.clone())]);
        conjoined(when, Condition::Discrete(same))
    }

    fn offset_with(&self, operations: Vec<(Operator, Term)>) -> Term {
        Term::Chain(Box::new(self.offset.clone()), operations, self.span)
    }
}

fn conjoined(when: &Predicate, mut condition: Condition) -> Predicate {
    condition.compile();
    let both = |first: &Condition| Condition::All(vec![first.clone(), condition.clone()]);
    Predicate { live: both(&when.live), deadlocked: when.deadlocked.as_ref().map(both) }
}
