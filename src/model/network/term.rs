//! Expressions with their names resolved, and their values in a state.

use std::sync::Arc;

use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::operator::Operator;
use crate::symbolic::clock::ClockSet;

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
        Operator::Distance => (a - b).abs(),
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
                        Operator::Add | Operator::Subtract | Operator::Distance => {
                            (size + other, lcm(&unit, &other_unit))
                        }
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

/// One number of the state.
pub(crate) struct Slot {
    pub name: String,
    pub kind: SlotKind,
    pub low: i32,
    pub high: i32,
    pub initial: i32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SlotKind {
    Location,
    Integer,
    Boolean,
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
