//! Expressions and statements with their names resolved. They are compiled to [`Code`] before they are run.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arithmetic::Extent;
use super::code::{Frame, Op};
use super::slot::Fault;
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::operator::Operator;
use crate::symbolic::clock::ClockSet;

/// A number, or the cells of an array or a record. A truth value is 0 or 1.
#[derive(Clone, Debug)]
pub(crate) enum Term {
    Constant(Rational),
    /// Reads `cells` consecutive cells of a variable. If they are integers, `largest` bounds their absolute values.
    Read {
        address: Box<Address>,
        cells: usize,
        largest: Option<u32>,
    },
    /// Reads this many consecutive cells of a constant table.
    Lookup(Arc<[Rational]>, Box<Address>, usize),
    /// Operators applied from left to right. `&&` and `||` short-circuit.
    Chain(Box<Term>, Vec<(Operator, Term)>, Span),
    Conditional(Box<[Term; 3]>),
    /// The concatenation of the cells of the terms.
    List(Vec<Term>),
    /// The cells of one value, repeated `times` times.
    Fill {
        value: Box<Term>,
        cells: usize,
        times: usize,
    },
    /// Whether two values of so many cells are equal.
    Same(Box<[Term; 2]>, usize),
    /// The address itself, for a parameter by reference.
    Place(Box<Address>),
    Call(Box<Call>),
    /// A call on constants that was found to have no value.
    Fault(Box<Fault>),
    Compiled(Arc<Code>),
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub function: Arc<Code>,
    pub summary: Option<Arc<Summary>>,
    pub arguments: Vec<Term>,
    /// Whether it may change anything but its own local variables.
    pub has_effect: bool,
    pub span: Span,
}

/// How the values that leave a function depend on its arguments, which bounds them better than types do.
#[derive(Debug, Default)]
pub(crate) struct Summary {
    pub returned: Vec<Term>,
    /// The values that its own statements give to clocks. Each has an extent.
    pub clock_values: Vec<Term>,
    /// The cells of the frame that keep their first value, and where that comes from.
    pub origins: FxHashMap<usize, Origin>,
}

#[derive(Debug)]
pub(crate) enum Origin {
    Argument(usize),
    Initial(Term),
}

/// A slot, clock, channel, local cell or table entry: `base` plus what the subscripts add.
#[derive(Clone, Debug)]
pub(crate) struct Address {
    pub space: Space,
    pub base: usize,
    pub subscripts: Vec<Subscript>,
}

/// What an address counts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Space {
    Model,
    Frame,
    /// The address that this cell of the frame holds.
    Reference(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Subscript {
    pub index: Term,
    pub low: i64,
    pub length: usize,
    pub stride: usize,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Update {
    /// Assigns a value of this many cells.
    Assign(Address, Term, usize, Span),
    /// A compound assignment, such as `a += b`.
    Change(Address, Operator, Term, Span),
    SetClock(Address, Term, Span),
    /// The first branch whose test holds, or else the last.
    If(Vec<(Term, Vec<Update>)>, Vec<Update>),
    While(Term, Vec<Update>, Span),
    /// Evaluates a term of this many cells for its effects, and discards the result.
    Evaluate(Term, usize),
    Return(Option<Term>, Span),
}

/// A term, the updates of an edge, or a function, compiled.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    /// The statements that it was compiled from, which analyses read.
    pub(super) body: Vec<Update>,
    pub(super) ops: Vec<Op>,
    /// For each operation, the source position to report if it faults.
    pub(super) spans: Vec<Span>,
    pub(super) tables: Vec<Arc<[Rational]>>,
    pub(super) callees: Vec<Arc<Code>>,
    pub(super) faults: Vec<Fault>,
    pub(super) frame: Frame,
    /// The extent of the result, if that is a scalar.
    pub(super) extent: Option<Extent>,
}

impl Term {
    pub(crate) fn constant(&self) -> Option<&Rational> {
        if let Term::Constant(value) = self { Some(value) } else { None }
    }

    /// A value of several cells, or of one.
    pub(crate) fn table(mut cells: Vec<Rational>) -> Term {
        match cells.len() {
            1 => cells.swap_remove(0).into(),
            count => Term::Lookup(cells.into(), Box::new(Address::fixed(0)), count),
        }
    }

    /// Its cells, if they are the same in every state.
    pub(crate) fn constants(&self) -> Option<Vec<Rational>> {
        match self {
            Term::Constant(value) => Some(vec![value.clone()]),
            Term::Lookup(table, address, cells) => Some(table[address.as_fixed()?..][..*cells].to_vec()),
            Term::List(parts) => Some(parts.iter().map(Term::constants).collect::<Option<Vec<_>>>()?.concat()),
            Term::Fill { value, cells, times } => {
                Some(value.constants()?.iter().cycle().take(cells * times).cloned().collect())
            }
            _ => None,
        }
    }

    /// The terms that it is made of. Of a conditional, the test comes first.
    pub(super) fn parts(&self) -> Vec<&Term> {
        match self {
            Term::Constant(_) | Term::Fault(_) | Term::Compiled(_) => Vec::new(),
            Term::Read { address, .. } | Term::Lookup(_, address, _) | Term::Place(address) => {
                address.subscripts.iter().map(|subscript| &subscript.index).collect()
            }
            Term::Chain(first, rest, _) => {
                std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand)).collect()
            }
            Term::Conditional(parts) => parts.iter().collect(),
            Term::List(parts) => parts.iter().collect(),
            Term::Fill { value, .. } => vec![value],
            Term::Same(parts, _) => parts.iter().collect(),
            Term::Call(call) => call.arguments.iter().collect(),
        }
    }

    /// Whether evaluating it may have a side effect, so that it must be evaluated exactly once.
    pub(crate) fn has_effect(&self) -> bool {
        matches!(self, Term::Call(call) if call.has_effect) || self.parts().into_iter().any(Term::has_effect)
    }

    /// Whether evaluating it may fault. If this is false, it has a value in every state.
    pub(super) fn may_fault(&self) -> bool {
        use Operator::*;
        let faults_itself = match self {
            Term::Read { address, .. } | Term::Lookup(_, address, _) => !address.subscripts.is_empty(),
            Term::Chain(_, rest, _) => {
                rest.iter().any(|link| !matches!(link.0, Add | Subtract | Least | Greatest | Compare(_) | And | Or))
            }
            Term::Compiled(code) => !matches!(&code.body[..], [Update::Evaluate(source, _)] if !source.may_fault()),
            _ => matches!(self, Term::Call(_) | Term::Fault(_)),
        };
        faults_itself || self.parts().into_iter().any(Term::may_fault)
    }

    /// A constant index that is out of range, or a call on constants that has no value, if there is one.
    pub(crate) fn static_fault(&self) -> Option<Fault> {
        match self {
            Term::Fault(fault) => Some((**fault).clone()),
            Term::Read { address, .. } | Term::Lookup(_, address, _) => address.static_fault(),
            Term::Conditional(parts) => parts[0].static_fault(),
            _ => self.parts().into_iter().find_map(Term::static_fault),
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
        Address { space: Space::Model, base, subscripts: Vec::new() }
    }

    pub(crate) fn as_fixed(&self) -> Option<usize> {
        (self.subscripts.is_empty() && self.space == Space::Model).then_some(self.base)
    }

    pub(crate) fn static_fault(&self) -> Option<Fault> {
        self.subscripts.iter().find_map(|subscript| match subscript.index.constant() {
            Some(index) => subscript.offset(index).err(),
            None => subscript.index.static_fault(),
        })
    }

    /// A superset of the clocks that this address can denote.
    pub(super) fn clocks(&self) -> ClockSet {
        self.range(1).take_while(|clock| *clock <= ClockSet::CAPACITY).collect()
    }

    /// The range of slots that a value of `cells` cells at this address can occupy, for any subscripts.
    pub(super) fn range(&self, cells: usize) -> std::ops::Range<usize> {
        let extent: usize =
            self.subscripts.iter().map(|subscript| subscript.length.saturating_sub(1) * subscript.stride).sum();
        self.base..self.base + extent + cells
    }
}

impl Subscript {
    pub(crate) fn offset(&self, index: &Rational) -> Result<usize, Fault> {
        let place = index.to_i64().and_then(|index| usize::try_from(index.checked_sub(self.low)?).ok());
        let offset = place.filter(|place| *place < self.length).map(|place| place * self.stride);
        offset.ok_or_else(|| Fault::index(index, self.low, self.length, self.span))
    }
}

impl Update {
    /// The clock, if this does nothing but set a given one to 0.
    pub(crate) fn as_reset(&self) -> Option<usize> {
        let Update::SetClock(clock, Term::Constant(value), _) = self else { return None };
        clock.as_fixed().filter(|_| value.is_zero())
    }
}
