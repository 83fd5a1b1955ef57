//! Slots, which are the scalar variables of a state or of a function call, and the run-time errors that they can cause.

use std::sync::Arc;

use crate::base::number::Rational;
use crate::base::span::Span;

/// A run-time error: the reason why a state or a move has no meaning.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fault {
    pub span: Span,
    pub message: String,
}

impl Fault {
    pub(crate) const DIVISION: &str = "division by zero";

    /// Whether the fault is that a limit was exceeded. No other message has these words, as names contain no spaces.
    pub(crate) fn is_limit(&self) -> bool {
        self.message.contains(" the limit ")
    }

    pub(super) fn index(index: &Rational, low: i64, length: usize, span: Span) -> Fault {
        Fault { span, message: format!("the index {index} is outside {low}..{}", low + length as i64 - 1) }
    }
}

/// One number of the state, or of a function's parameters, local variables or result.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub name: String,
    pub kind: SlotKind,
    pub low: i32,
    pub high: i32,
    pub initial: i32,
}

#[derive(Clone, Debug)]
pub(crate) enum SlotKind {
    Location,
    Integer,
    Boolean,
    Enumeration(Arc<Enumeration>),
    /// Any exact number, regardless of `low` and `high`. Only functions have such slots.
    Number,
}

#[derive(Debug)]
pub(crate) struct Enumeration {
    pub name: String,
    /// The names of the values, as a query writes them.
    pub values: Vec<String>,
}

impl Slot {
    /// The value as the slot stores it, or why it cannot.
    pub(crate) fn admit(&self, value: &Rational) -> Result<i32, String> {
        self.stored(value.to_i64()).ok_or_else(|| self.refusal(value))
    }

    /// Why the slot cannot have the value, if it cannot.
    pub(crate) fn check(&self, value: &Rational) -> Result<(), String> {
        if let SlotKind::Number = self.kind { Ok(()) } else { self.admit(value).map(drop) }
    }

    pub(super) fn stored(&self, value: Option<i64>) -> Option<i32> {
        value.filter(|value| (self.low.into()..=self.high.into()).contains(value)).map(|value| value as i32)
    }

    pub(super) fn refusal(&self, value: &Rational) -> String {
        format!("`{}` cannot be {value}: it is a whole number in {}..{}", self.name, self.low, self.high)
    }
}
