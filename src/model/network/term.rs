//! Expressions with their names resolved, and their values in a state.

use std::sync::Arc;

use super::Slot;
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::operator::Operator;
use crate::symbolic::clock::{ClockSet, Constraint};

/// Numbers beyond this many bits, about 12,000 digits, are refused.
const MOST_BITS: u64 = 40_000;

/// A number that depends on the state alone. A truth value is 0 or 1.
#[derive(Clone, Debug)]
pub(crate) enum Term {
    Constant(Rational),
    Read(Box<Address>),
    Lookup(Arc<[Rational]>, Box<Address>),
    /// From left to right; `&&` and `||` stop as soon as they can.
    Chain(Box<Term>, Vec<(Operator, Term)>, Span),
    Conditional(Box<[Term; 3]>),
}

/// A slot, clock, channel or table entry: `base` plus what the subscripts add.
#[derive(Clone, Debug)]
pub(crate) struct Address {
    pub base: usize,
    pub subscripts: Vec<Subscript>,
}

#[derive(Clone, Debug)]
pub(crate) struct Subscript {
    pub index: Term,
    pub low: i64,
    pub length: usize,
    pub stride: usize,
    pub span: Span,
}

/// Why a state or a move has no meaning.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fault {
    pub span: Span,
    pub message: String,
}

impl Fault {
    pub(crate) const DIVISION: &str = "division by zero";
}

/// `a operator b`, or why there is no such number.
pub(crate) fn apply(operator: Operator, a: &Rational, b: &Rational) -> Result<Rational, String> {
    let result = match operator {
        Operator::Divide | Operator::Quotient | Operator::Remainder if b.is_zero() => {
            return Err(Fault::DIVISION.to_owned());
        }
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Quotient => (a / b).truncated(),
        Operator::Remainder => a - (a / b).truncated() * b,
        Operator::Least | Operator::And => a.min(b).clone(),
        Operator::Greatest | Operator::Or => a.max(b).clone(),
        Operator::Compare(relation) => i64::from(relation.holds(a.cmp(b))).into(),
    };
    if result.bits() > MOST_BITS {
        Err(format!("this number is too large: the limit is {MOST_BITS} bits"))
    } else {
        Ok(result)
    }
}

impl Term {
    pub(crate) fn constant(&self) -> Option<&Rational> {
        if let Term::Constant(value) = self { Some(value) } else { None }
    }

    pub(crate) fn value(&self, state: &[i32]) -> Result<Rational, Fault> {
        match self {
            Term::Constant(value) => Ok(value.clone()),
            Term::Read(address) => Ok(i64::from(state[address.resolve(state)?]).into()),
            Term::Lookup(table, address) => Ok(table[address.resolve(state)?].clone()),
            Term::Conditional(parts) => parts[if parts[0].holds(state)? { 1 } else { 2 }].value(state),
            Term::Chain(first, rest, span) => {
                rest.iter().try_fold(first.value(state)?, |value, (operator, next)| match operator {
                    Operator::And if value.is_zero() => Ok(value),
                    Operator::Or if !value.is_zero() => Ok(value),
                    _ => {
                        apply(*operator, &value, &next.value(state)?).map_err(|message| Fault { span: *span, message })
                    }
                })
            }
        }
    }

    pub(crate) fn holds(&self, state: &[i32]) -> Result<bool, Fault> {
        Ok(!self.value(state)?.is_zero())
    }

    /// A constant index that is out of range, if there is one.
    pub(crate) fn static_fault(&self) -> Option<Fault> {
        match self {
            Term::Read(address) | Term::Lookup(_, address) => address.static_fault(),
            Term::Chain(first, rest, _) => {
                first.static_fault().or_else(|| rest.iter().find_map(|(_, term)| term.static_fault()))
            }
            Term::Constant(_) | Term::Conditional(_) => None,
        }
    }

    /// A bound on the absolute value, and a number that makes every value whole when multiplied by
    /// it. There are none for a division by something that varies.
    pub(crate) fn extent(&self, slots: &[Slot]) -> Option<(Rational, Rational)> {
        let lcm = |a: &Rational, b: &Rational| Rational::whole(a.numerator().lcm(b.numerator()));
        let either = |(a, c): (Rational, Rational), (b, d): (Rational, Rational)| (a.max(b), lcm(&c, &d));
        match self {
            Term::Constant(value) => Some((value.abs(), Rational::whole(value.denominator().clone()))),
            Term::Read(address) => {
                let slot = slots.get(address.base)?;
                Some((i64::from(slot.low).abs().max(i64::from(slot.high).abs()).into(), Rational::ONE))
            }
            Term::Lookup(table, _) => {
                Some((table.iter().map(Rational::abs).max()?, Rational::common_denominator(table.iter())))
            }
            Term::Conditional(parts) => Some(either(parts[1].extent(slots)?, parts[2].extent(slots)?)),
            Term::Chain(first, rest, _) => {
                rest.iter().try_fold(first.extent(slots)?, |(size, unit), (operator, next)| {
                    let (other, other_unit) = next.extent(slots)?;
                    let extent = match operator {
                        Operator::Add | Operator::Subtract => (size + other, lcm(&unit, &other_unit)),
                        Operator::Multiply => (size * other, unit * other_unit),
                        Operator::Divide => {
                            let divisor = next.constant().filter(|divisor| !divisor.is_zero())?.abs();
                            (size / &divisor, unit * Rational::whole(divisor.numerator().clone()))
                        }
                        Operator::Quotient => (size * other_unit, Rational::ONE),
                        Operator::Compare(_) | Operator::And | Operator::Or => (Rational::ONE, Rational::ONE),
                        Operator::Remainder | Operator::Least | Operator::Greatest => {
                            either((size, unit), (other, other_unit))
                        }
                    };
                    (extent.0.bits().max(extent.1.bits()) <= MOST_BITS).then_some(extent)
                })
            }
        }
    }
}

impl From<Rational> for Term {
    fn from(value: Rational) -> Term {
        Term::Constant(value)
    }
}

impl Address {
    pub(crate) fn fixed(base: usize) -> Address {
        Address { base, subscripts: Vec::new() }
    }

    pub(crate) fn as_fixed(&self) -> Option<usize> {
        self.subscripts.is_empty().then_some(self.base)
    }

    pub(crate) fn static_fault(&self) -> Option<Fault> {
        self.subscripts.iter().find_map(|subscript| subscript.offset(subscript.index.constant()?).err())
    }

    pub(crate) fn resolve(&self, state: &[i32]) -> Result<usize, Fault> {
        self.subscripts
            .iter()
            .try_fold(self.base, |sum, subscript| Ok(sum + subscript.offset(&subscript.index.value(state)?)?))
    }

    /// Every clock that this can be, and perhaps more.
    pub(super) fn clocks(&self) -> ClockSet {
        let extent: usize =
            self.subscripts.iter().map(|subscript| subscript.length.saturating_sub(1) * subscript.stride).sum();
        (self.base..=(self.base + extent).min(ClockSet::CAPACITY)).collect()
    }
}

impl Subscript {
    pub(crate) fn offset(&self, index: &Rational) -> Result<usize, Fault> {
        let place = index.to_i64().and_then(|index| usize::try_from(index.checked_sub(self.low)?).ok());
        place.filter(|place| *place < self.length).map(|place| place * self.stride).ok_or_else(|| {
            let message = format!("the index {index} is outside {}..{}", self.low, self.low + self.length as i64 - 1);
            Fault { span: self.span, message }
        })
    }
}

/// `left - right < bound`, or `<=`.
#[derive(Clone, Debug)]
pub(crate) struct ClockBound {
    pub left: Address,
    pub right: Address,
    pub strict: bool,
    pub bound: Term,
}

/// A guard or invariant, with negations pushed to its leaves.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Discrete(Term),
    /// A clock constraint that is the same in every state.
    Fixed(Constraint),
    Varying(Box<ClockBound>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Conditional(Term, Box<[Condition; 2]>),
}

impl Condition {
    pub(crate) const TRUE: Condition = Condition::All(Vec::new());

    /// The condition in a state, as a disjunction of conjunctions.
    pub(crate) fn disjuncts(&self, state: &[i32]) -> Result<Vec<Vec<Constraint>>, Fault> {
        let mut disjuncts = Vec::new();
        if !matches!(self, Condition::Discrete(term) if !term.holds(state)?) {
            disjuncts = vec![Vec::with_capacity(self.length().min(16))];
            self.narrow(state, &mut disjuncts)?;
        }
        Ok(disjuncts)
    }

    /// Conjoins the condition with each disjunct.
    pub(super) fn narrow(&self, state: &[i32], disjuncts: &mut Vec<Vec<Constraint>>) -> Result<(), Fault> {
        if disjuncts.is_empty() {
            return Ok(());
        }
        match self {
            Condition::Discrete(term) if term.holds(state)? => {}
            Condition::Discrete(_) => disjuncts.clear(),
            Condition::Fixed(constraint) => disjuncts.iter_mut().for_each(|all| all.push(constraint.clone())),
            Condition::Varying(atom) => {
                let (left, right) = (atom.left.resolve(state)?, atom.right.resolve(state)?);
                let constraint = Constraint { left, right, strict: atom.strict, bound: atom.bound.value(state)? };
                disjuncts.iter_mut().for_each(|all| all.push(constraint.clone()));
            }
            Condition::All(parts) => parts.iter().try_for_each(|part| part.narrow(state, disjuncts))?,
            Condition::Conditional(test, parts) => parts[usize::from(!test.holds(state)?)].narrow(state, disjuncts)?,
            Condition::Any(parts) => {
                let mut options = Vec::new();
                for part in parts {
                    let more = part.disjuncts(state)?;
                    if more.iter().any(Vec::is_empty) {
                        return Ok(());
                    }
                    options.extend(more);
                }
                *disjuncts = disjuncts
                    .iter()
                    .flat_map(|all| options.iter().map(move |more| [&all[..], more].concat()))
                    .collect();
            }
        }
        Ok(())
    }

    /// The most disjuncts that it has in any state, or 0 if it does not read a clock.
    pub(crate) fn width(&self) -> usize {
        match self {
            Condition::Discrete(_) => 0,
            Condition::Fixed(_) | Condition::Varying(_) => 1,
            Condition::All(parts) => {
                parts.iter().map(Condition::width).filter(|width| *width > 0).reduce(usize::saturating_mul).unwrap_or(0)
            }
            Condition::Any(parts) => parts.iter().map(Condition::width).fold(0, usize::saturating_add),
            Condition::Conditional(_, parts) => parts[0].width().max(parts[1].width()),
        }
    }

    /// The most constraints in one disjunct.
    pub(crate) fn length(&self) -> usize {
        match self {
            Condition::All(parts) => parts.iter().map(Condition::length).sum(),
            Condition::Any(parts) => parts.iter().map(Condition::length).max().unwrap_or(0),
            Condition::Conditional(_, parts) => parts[0].length().max(parts[1].length()),
            atom => atom.width(),
        }
    }

    /// Whether it is the same in every state.
    pub(crate) fn is_fixed(&self) -> bool {
        match self {
            Condition::Discrete(term) => term.constant().is_some(),
            Condition::Fixed(_) => true,
            Condition::Varying(_) | Condition::Conditional(..) => false,
            Condition::All(parts) | Condition::Any(parts) => parts.iter().all(Condition::is_fixed),
        }
    }

    /// Calls `visit` with the clocks that each bound can limit from above and from below, and the bound.
    pub(super) fn each_bound(&self, visit: &mut impl FnMut(ClockSet, ClockSet, &Term)) {
        let only = |clock: usize| ClockSet::default().with(clock);
        match self {
            Condition::Discrete(_) => {}
            Condition::Fixed(atom) => visit(only(atom.left), only(atom.right), &atom.bound.clone().into()),
            Condition::Varying(atom) => visit(atom.left.clocks(), atom.right.clocks(), &atom.bound),
            Condition::All(parts) | Condition::Any(parts) => parts.iter().for_each(|part| part.each_bound(visit)),
            Condition::Conditional(_, parts) => parts.iter().for_each(|part| part.each_bound(visit)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Update {
    Assign(Address, Term, Span),
    Reset(Address),
    If(Term, Vec<Update>, Vec<Update>),
}

impl Update {
    pub(super) fn run(&self, slots: &[Slot], state: &mut [i32], resets: &mut ClockSet) -> Result<(), Fault> {
        match self {
            Update::Reset(clock) => *resets = resets.with(clock.resolve(state)?),
            Update::If(test, yes, no) => {
                let branch = if test.holds(state)? { yes } else { no };
                branch.iter().try_for_each(|update| update.run(slots, state, resets))?;
            }
            Update::Assign(address, term, span) => {
                let place = address.resolve(state)?;
                state[place] =
                    slots[place].admit(&term.value(state)?).map_err(|message| Fault { span: *span, message })?;
            }
        }
        Ok(())
    }
}

impl Slot {
    /// The value as the slot stores it, or why it cannot.
    pub(crate) fn admit(&self, value: &Rational) -> Result<i32, String> {
        let stored = value.to_i64().and_then(|value| i32::try_from(value).ok());
        stored.filter(|value| (self.low..=self.high).contains(value)).ok_or_else(|| {
            format!("`{}` cannot be {value}: it is a whole number in {}..{}", self.name, self.low, self.high)
        })
    }
}
