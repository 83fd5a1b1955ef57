//! What can be said of a network's weights without exploring it.

use super::slot::SlotKind;
use super::structure::{FinalWeight, Network};
use super::term::{Space, Term, Update};
use super::watch::Watch;
use crate::base::number::Rational;
use crate::model::operator::Operator;
use crate::symbolic::clock::Clock;

/// The weights of a network in which none is negative.
pub(crate) struct Prices {
    /// It makes every rate and weight whole.
    pub unit: Rational,
    /// The clocks of the final weight, which is the same in this for all goals, with their coefficients.
    pub timers: Vec<(Clock, Rational)>,
    pub goals_weigh_alike: bool,
}

/// The least and the greatest value.
type Range = (Rational, Rational);

impl Network {
    pub(super) fn final_weights<'a>(&'a self, watch: &'a Watch) -> impl Iterator<Item = Option<&'a FinalWeight>> {
        let locations = self.processes.iter().flat_map(|own| &own.locations).filter(|own| own.target);
        let declared =
            locations.map(|own| own.final_weight.as_deref()).chain(self.targets.iter().map(|own| own.1.as_ref()));
        declared.filter(|_| !watch.ignores_targets).chain(watch.goal.iter().map(|_| None))
    }

    fn weights<'a>(&'a self, watch: &'a Watch) -> impl Iterator<Item = &'a Term> {
        let rates = self.processes.iter().flat_map(|own| &own.locations).map(|own| &own.rate);
        rates
            .chain(self.edges.iter().map(|own| &own.weight))
            .chain(self.final_weights(watch).flatten().map(|own| &own.constant))
    }

    /// Whether every rate, weight and final weight is the constant 0.
    pub(crate) fn is_weightless(&self, watch: &Watch) -> bool {
        self.weights(watch).all(|weight| weight.constant().is_some_and(Rational::is_zero))
            && self.final_weights(watch).flatten().all(|weight| weight.clocks.is_empty())
    }

    /// False if that cannot be told from the ranges of the variables.
    pub(crate) fn is_non_negative(&self, watch: &Watch) -> bool {
        self.weights(watch).all(|own| self.range(own).is_some_and(|(low, _)| !low.is_negative()))
            && self.final_weights(watch).flatten().flat_map(|own| &own.clocks).all(|(_, own)| !own.is_negative())
    }

    /// `None` unless the network is non-negative, and all goals read the same clocks in the same way.
    pub(crate) fn prices(&self, watch: &Watch) -> Option<Prices> {
        let timers = |own: Option<&FinalWeight>| -> Option<Vec<_>> {
            own.iter()
                .flat_map(|own| &own.clocks)
                .map(|(clock, price)| Some((clock.as_fixed()?, price.clone())))
                .collect()
        };
        let constant =
            |own: Option<&FinalWeight>| own.map_or(Some(Rational::ZERO), |own| own.constant.constant().cloned());
        let first = self.final_weights(watch).next().filter(|_| self.is_non_negative(watch))?;
        let goals_weigh_alike =
            self.final_weights(watch).all(|own| constant(own).is_some() && constant(own) == constant(first));
        let timers =
            timers(first).filter(|first| self.final_weights(watch).all(|own| timers(own).as_ref() == Some(first)))?;
        let units =
            self.weights(watch).map(|own| Some(Rational::ONE / own.extent()?.unit)).collect::<Option<Vec<_>>>()?;
        Some(Prices {
            unit: Rational::common_denominator(units.iter().chain(timers.iter().map(|own| &own.1))),
            timers,
            goals_weigh_alike,
        })
    }

    fn range(&self, term: &Term) -> Option<Range> {
        let of_slot = |own: &super::Slot| {
            (!matches!(own.kind, SlotKind::Number)).then(|| (i64::from(own.low).into(), i64::from(own.high).into()))
        };
        let either = |a: Option<Range>, b: Option<Range>| a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
        match term {
            Term::Constant(value) => Some((value.clone(), value.clone())),
            Term::Read { address, .. } if address.space == Space::Model => {
                self.slots.get(address.range(1))?.iter().map(of_slot).reduce(either)?
            }
            Term::Lookup(table, ..) => table.iter().min().cloned().zip(table.iter().max().cloned()),
            Term::Conditional(parts) => either(self.range(&parts[1]), self.range(&parts[2])),
            Term::Same(..) => Some((Rational::ZERO, Rational::ONE)),
            Term::Chain(first, rest, _) => rest
                .iter()
                .fold(self.range(first), |left, (operator, right)| combined(left, *operator, self.range(right))),
            Term::Call(call) => {
                let returned = call
                    .summary
                    .as_ref()
                    .and_then(|own| own.returned.iter().map(|own| self.range(own)).reduce(either)?);
                returned.or_else(|| of_slot(call.function.frame.results.first()?))
            }
            Term::Compiled(code) if let [Update::Evaluate(source, _)] = &code.body[..] => self.range(source),
            _ => None,
        }
    }
}

fn combined(left: Option<Range>, operator: Operator, right: Option<Range>) -> Option<Range> {
    if matches!(operator, Operator::Compare(_) | Operator::And | Operator::Or) {
        return Some((Rational::ZERO, Rational::ONE));
    }
    let ((a, b), (c, d)) = (left?, right?);
    let divides = c.is_positive() || d.is_negative();
    match operator {
        Operator::Distance => Some((Rational::ZERO, (&b - &c).max(&d - &a))),
        Operator::Remainder if !a.is_negative() => Some((Rational::ZERO, b)),
        // These are monotone in each operand, so the extremes lie at the corners.
        Operator::Divide | Operator::Quotient if !divides => None,
        Operator::Add
        | Operator::Subtract
        | Operator::Multiply
        | Operator::Divide
        | Operator::Quotient
        | Operator::Least
        | Operator::Greatest => {
            let corners =
                [(&a, &c), (&a, &d), (&b, &c), (&b, &d)].map(|(x, y)| super::arithmetic::apply(operator, x, y).ok());
            let corners = corners.into_iter().collect::<Option<Vec<_>>>()?;
            corners.iter().min().cloned().zip(corners.iter().max().cloned())
        }
        _ => None,
    }
}
