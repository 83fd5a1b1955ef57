//! Bounds on the magnitude of a term. They give the LU bounds of clocks, so tighter ones mean fewer zones.

use super::arithmetic::Extent;
use super::term::{Origin, Space, Summary, Term};
use crate::base::number::Rational;
use crate::model::operator::Operator;

/// How many calls and local variables of one term are looked into. For the others, their types must do.
const MOST_EXPANSIONS: usize = 24;

/// The call that a term lies in, with the extents of its arguments.
type Within<'a> = Option<(&'a Summary, &'a [Option<Extent>])>;

impl Term {
    /// The extent of a scalar term. There is none if it divides by something that is not constant.
    pub(crate) fn extent(&self) -> Option<Extent> {
        self.extent_in(None, &mut 0)
    }

    fn extent_in(&self, within: Within, expansions: &mut usize) -> Option<Extent> {
        match self {
            Term::Constant(value) => {
                Some(Extent { size: value.abs(), unit: Rational::whole(value.denominator().clone()) })
            }
            Term::Read { address, largest, .. } => {
                let origin = within.filter(|_| address.space == Space::Frame).and_then(|(summary, arguments)| {
                    match summary.origins.get(&address.base)? {
                        Origin::Argument(place) => arguments[*place].clone(),
                        Origin::Initial(term) => expand(expansions).then(|| term.extent_in(within, expansions))?,
                    }
                });
                Extent::tighter(origin, largest.map(|largest| Extent::whole(i64::from(largest))))
            }
            Term::Lookup(table, ..) => Some(Extent {
                size: table.iter().map(Rational::abs).max()?,
                unit: Rational::common_denominator(table.iter()),
            }),
            Term::Conditional(parts) => {
                Some(parts[1].extent_in(within, expansions)?.either(parts[2].extent_in(within, expansions)?))
            }
            Term::Chain(first, rest, _) => {
                rest.iter().fold(first.extent_in(within, expansions), |extent, (operator, next)| match operator {
                    Operator::Compare(_) | Operator::And | Operator::Or => Some(Extent::whole(1)),
                    _ => extent?.apply(*operator, next.extent_in(within, expansions)?, next.constant()),
                })
            }
            Term::Same(..) | Term::Fault(_) => Some(Extent::whole(1)),
            Term::Call(call) => {
                let returned = call.summary.as_deref().filter(|_| expand(expansions)).and_then(|summary| {
                    let arguments: Vec<_> =
                        call.arguments.iter().map(|argument| argument.extent_in(within, expansions)).collect();
                    summary.extent_in(Some((summary, &arguments)), expansions)
                });
                Extent::tighter(returned, call.function.extent.clone())
            }
            Term::Compiled(code) => code.extent.clone(),
            Term::List(_) | Term::Fill { .. } | Term::Place(_) => None,
        }
    }
}

impl Summary {
    /// The extent of the values that a call assigns to clocks. Without arguments, it covers every call.
    pub(crate) fn clock_extent(&self, arguments: Option<&[Term]>) -> Option<Extent> {
        self.clock_values.first()?;
        let arguments: Option<Vec<_>> = arguments.map(|all| all.iter().map(Term::extent).collect());
        let within = arguments.as_deref().map(|arguments| (self, arguments));
        let extent = |term: &Term| Extent::tighter(term.extent_in(within, &mut 0), term.extent());
        self.clock_values.iter().filter_map(extent).reduce(Extent::either)
    }

    /// The extent of the result, whatever the arguments are.
    pub(crate) fn extent(&self) -> Option<Extent> {
        self.extent_in(None, &mut 0)
    }

    fn extent_in(&self, within: Within, expansions: &mut usize) -> Option<Extent> {
        self.returned.iter().map(|term| term.extent_in(within, expansions)).reduce(|a, b| Some(a?.either(b?)))?
    }
}

fn expand(expansions: &mut usize) -> bool {
    *expansions += 1;
    *expansions <= MOST_EXPANSIONS
}
