//! Static facts about a network's weights, found without exploring it.

use super::slot::SlotKind;
use super::structure::{FinalWeight, Network};
use super::term::{Space, Term, Update};
use super::watch::Watch;
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::base::turn::Cause;
use crate::model::operator::Operator;
use crate::symbolic::clock::Clock;

/// The weights of a network in which none is negative.
pub(crate) struct Prices {
    /// A factor that makes every rate and weight whole.
    pub unit: Rational,
    /// The clocks in the final weight, with their coefficients. They are the same for all goals.
    pub timers: Vec<(Clock, Rational)>,
    pub goals_weigh_alike: bool,
}

/// The least and the greatest value.
type Range = (Rational, Rational);

impl Network {
    pub(super) fn final_weights<'a>(&'a self, watch: &'a Watch) -> impl Iterator<Item = Option<&'a FinalWeight>> {
        let locations = self.processes.iter().flat_map(|process| &process.locations).filter(|location| location.target);
        let declared = locations
            .map(|location| location.final_weight.as_deref())
            .chain(self.targets.iter().map(|target| target.1.as_ref()));
        declared.filter(|_| !watch.ignores_targets).chain(watch.goal.iter().map(|_| None))
    }

    /// Every rate and weight, with its place in the source if it has one.
    fn weights<'a>(&'a self, watch: &'a Watch) -> impl Iterator<Item = (&'a Term, Option<Span>)> {
        let locations = self.processes.iter().flat_map(|process| &process.locations);
        let rates = locations.map(|location| (&location.rate, Some(location.heading)));
        let finals = self.final_weights(watch).flatten().map(|weight| (&weight.constant, self.span_of(weight)));
        rates.chain(self.edges.iter().map(|edge| (&edge.weight, Some(edge.span)))).chain(finals)
    }

    /// The target location that has this final weight, unless it belongs to a `target when`.
    fn span_of(&self, weight: &FinalWeight) -> Option<Span> {
        let mut locations = self.processes.iter().flat_map(|process| &process.locations);
        let has_it = |known: &FinalWeight| std::ptr::eq(known, weight);
        locations.find(|location| location.final_weight.as_deref().is_some_and(has_it)).map(|location| location.span)
    }

    /// The first rate or weight that the ranges of the variables do not show to be at least 0.
    fn negative_weight(&self, watch: &Watch) -> Option<Cause> {
        let term = self.weights(watch).find(|(term, _)| self.range(term).is_none_or(|(low, _)| low.is_negative()));
        let falls = |weight: &&FinalWeight| weight.clocks.iter().any(|(_, price)| price.is_negative());
        let span = term
            .map(|(_, span)| span)
            .or_else(|| self.final_weights(watch).flatten().find(falls).map(|weight| self.span_of(weight)))?;
        Some(Cause { why: "a weight or a rate may be negative", span })
    }

    /// Whether every rate, weight and final weight is the constant 0.
    pub(crate) fn is_weightless(&self, watch: &Watch) -> bool {
        self.weights(watch).all(|(weight, _)| weight.constant().is_some_and(Rational::is_zero))
            && self.final_weights(watch).flatten().all(|weight| weight.clocks.is_empty())
    }

    /// Whether the ranges of the variables show that no rate or weight is negative.
    pub(crate) fn is_non_negative(&self, watch: &Watch) -> bool {
        self.negative_weight(watch).is_none()
    }

    /// Fails unless no weight is negative, and the final weights of all goals read the same clocks in the same way.
    pub(crate) fn prices(&self, watch: &Watch) -> Result<Prices, Cause> {
        self.negative_weight(watch).map_or(Ok(()), Err)?;
        let timers = |weight: Option<&FinalWeight>| -> Option<Vec<_>> {
            weight
                .iter()
                .flat_map(|weight| &weight.clocks)
                .map(|(clock, price)| Some((clock.as_fixed()?, price.clone())))
                .collect()
        };
        let constant = |weight: Option<&FinalWeight>| {
            weight.map_or(Some(Rational::ZERO), |weight| weight.constant.constant().cloned())
        };
        let first = self.final_weights(watch).next().ok_or(Cause { why: "there is no target", span: None })?;
        let goals_weigh_alike =
            self.final_weights(watch).all(|weight| constant(weight).is_some() && constant(weight) == constant(first));
        let unlike = |weight: Option<&FinalWeight>| Cause {
            why: "the final weights do not all read the same clocks in the same way",
            span: weight.and_then(|weight| self.span_of(weight)),
        };
        let common = timers(first).ok_or_else(|| unlike(first))?;
        if let Some(other) = self.final_weights(watch).find(|weight| timers(*weight).as_ref() != Some(&common)) {
            return Err(unlike(other.or(first)));
        }
        let unit = |(term, span): (&Term, Option<Span>)| {
            let extent = term.extent().ok_or(Cause { why: "a weight has no known denominator", span })?;
            Ok(Rational::ONE / extent.unit)
        };
        let (timers, units) = (common, self.weights(watch).map(unit).collect::<Result<Vec<_>, Cause>>()?);
        Ok(Prices {
            unit: Rational::common_denominator(units.iter().chain(timers.iter().map(|timer| &timer.1))),
            timers,
            goals_weigh_alike,
        })
    }

    fn range(&self, term: &Term) -> Option<Range> {
        let of_slot = |slot: &super::Slot| {
            (!matches!(slot.kind, SlotKind::Number)).then(|| (i64::from(slot.low).into(), i64::from(slot.high).into()))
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
                    .and_then(|summary| summary.returned.iter().map(|term| self.range(term)).reduce(either)?);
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
