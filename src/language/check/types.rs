//! The types of constants and variables. A value is laid out as its cells: one number for each leaf.

use std::sync::Arc;

use crate::base::span::Span;
use crate::language::diagnostic::clipped;
use crate::model::network::{Enumeration, Slot, SlotKind};

/// The most cells of a declared type, of a state, and of the frame of a function.
pub(super) const MOST_CELLS: usize = 10_000;
pub(super) const MOST_DIMENSIONS: usize = 16;

#[derive(Clone)]
pub(super) struct Type {
    pub base: Base,
    pub shape: Shape,
}

/// A type that is not an array.
#[derive(Clone)]
pub(super) enum Base {
    /// The integers between two bounds, both included.
    Integer(i32, i32),
    Number,
    Boolean,
    Enumeration(Arc<Enumeration>),
    Record(Arc<Record>),
}

pub(super) type Shape = Vec<Axis>;

/// The indices in one dimension, or the values of a repeat.
#[derive(Clone)]
pub(super) struct Axis {
    pub low: i64,
    pub length: usize,
    pub of: Option<Arc<Enumeration>>,
}

pub(super) struct Record {
    pub name: String,
    pub fields: Vec<Field>,
    pub cells: usize,
    /// The nesting depth of the records in it.
    pub depth: usize,
}

pub(super) struct Field {
    pub name: String,
    pub span: Span,
    pub of: Type,
    pub offset: usize,
}

impl Record {
    /// Whether both come from one declaration in a template, and have the same ranges in their two processes.
    fn is_like(&self, other: &Record) -> bool {
        let same_axis = |(a, b): (&Axis, &Axis)| (a.low, a.length, a.of.is_none()) == (b.low, b.length, b.of.is_none());
        let same_field = |(a, b): (&Field, &Field)| {
            a.span == b.span
                && a.of.shape.iter().zip(&b.of.shape).all(same_axis)
                && match (&a.of.base, &b.of.base) {
                    (Base::Integer(low, high), Base::Integer(from, to)) => (low, high) == (from, to),
                    (a, b) => a.matches(b),
                }
        };
        self.cells == other.cells && self.fields.iter().zip(&other.fields).all(same_field)
    }
}

impl Axis {
    pub(super) fn numbers(low: i64, length: usize) -> Axis {
        Axis { low, length, of: None }
    }

    /// The type of an index.
    pub(super) fn base(&self) -> Base {
        self.of.clone().map_or(Base::Number, Base::Enumeration)
    }
}

pub(super) fn elements(shape: &[Axis]) -> usize {
    shape.iter().map(|axis| axis.length).fold(1, usize::saturating_mul)
}

pub(super) fn same_lengths(a: &[Axis], b: &[Axis]) -> bool {
    a.iter().map(|axis| axis.length).eq(b.iter().map(|axis| axis.length))
}

/// `a[0][red]`, `a[0][green]` and so on.
pub(super) fn element_names(name: &str, shape: &[Axis]) -> Vec<String> {
    shape.iter().fold(vec![name.to_owned()], |names, axis| {
        let indices = || (axis.low..).take(axis.length).map(|index| axis.base().text(index));
        names.iter().flat_map(|name| indices().map(move |index| format!("{name}[{index}]"))).collect()
    })
}

impl Base {
    pub(super) const INT: Base = Base::Integer(i32::MIN, i32::MAX);

    pub(super) fn cells(&self) -> usize {
        if let Base::Record(record) = self { record.cells } else { 1 }
    }

    /// A bound on the absolute values, if they are whole numbers.
    pub(super) fn largest(&self) -> Option<u32> {
        match self {
            Base::Integer(low, high) => Some(low.unsigned_abs().max(high.unsigned_abs())),
            Base::Boolean => Some(1),
            _ => None,
        }
    }

    /// A whole number or a value of an enumeration, as it is written.
    pub(super) fn text(&self, value: i64) -> String {
        if let Base::Enumeration(of) = self { of.values[value as usize].clone() } else { value.to_string() }
    }

    /// Whether a value of the one can be given to the other, if it is in range.
    pub(super) fn matches(&self, other: &Base) -> bool {
        match (self, other) {
            (Base::Integer(..) | Base::Number, Base::Integer(..) | Base::Number) => true,
            (Base::Boolean, Base::Boolean) => true,
            (Base::Enumeration(a), Base::Enumeration(b)) => Arc::ptr_eq(a, b),
            (Base::Record(a), Base::Record(b)) => Arc::ptr_eq(a, b) || a.is_like(b),
            _ => false,
        }
    }

    /// Whether every value of the other is one of this.
    pub(super) fn includes(&self, other: &Base) -> bool {
        match (self, other) {
            (Base::Integer(low, high), Base::Integer(from, to)) => low <= from && to <= high,
            (Base::Integer(..), _) => false,
            _ => self.matches(other),
        }
    }
}

impl From<Base> for Type {
    fn from(base: Base) -> Type {
        Type { base, shape: Vec::new() }
    }
}

impl Type {
    pub(super) fn cells(&self) -> usize {
        elements(&self.shape).saturating_mul(self.base.cells())
    }

    pub(super) fn is_scalar(&self) -> bool {
        self.shape.is_empty() && !matches!(self.base, Base::Record(_))
    }

    pub(super) fn matches(&self, other: &Type) -> bool {
        self.base.matches(&other.base) && same_lengths(&self.shape, &other.shape)
    }

    pub(super) fn noun(&self) -> String {
        let (one, several) = match &self.base {
            Base::Integer(..) | Base::Number => ("a number".to_owned(), "numbers".to_owned()),
            Base::Boolean => ("a condition".to_owned(), "booleans".to_owned()),
            Base::Enumeration(of) => named(&of.name),
            Base::Record(of) => named(&of.name),
        };
        let lengths: Vec<String> = self.shape.iter().map(|axis| axis.length.to_string()).collect();
        if lengths.is_empty() { one } else { format!("an array of {} {several}", lengths.join(" by ")) }
    }

    /// About how many bytes the fields and the enumerations add to the name of a cell, at most.
    pub(super) fn longest_suffix(&self) -> usize {
        let indices = self.shape.iter().filter_map(|axis| axis.of.as_ref()?.values.iter().map(String::len).max());
        let fields = if let Base::Record(record) = &self.base { &record.fields[..] } else { &[] };
        indices.sum::<usize>()
            + fields.iter().map(|field| field.name.len() + field.of.longest_suffix()).max().unwrap_or(0)
    }

    /// Adds the cells of a variable of this type, each with its full name and its default value.
    pub(super) fn add_slots(&self, name: &str, slots: &mut Vec<Slot>) {
        for name in element_names(name, &self.shape) {
            let (kind, low, high) = match &self.base {
                Base::Integer(low, high) => (SlotKind::Integer, *low, *high),
                Base::Number => (SlotKind::Number, 0, 0),
                Base::Boolean => (SlotKind::Boolean, 0, 1),
                Base::Enumeration(of) => (SlotKind::Enumeration(Arc::clone(of)), 0, of.values.len() as i32 - 1),
                Base::Record(record) => {
                    record.fields.iter().for_each(|field| field.of.add_slots(&format!("{name}.{}", field.name), slots));
                    continue;
                }
            };
            slots.push(Slot { name, kind, low, high, initial: if (low..=high).contains(&0) { 0 } else { low } });
        }
    }
}

fn named(name: &str) -> (String, String) {
    (format!("a value of `{}`", clipped(name)), format!("values of `{}`", clipped(name)))
}
