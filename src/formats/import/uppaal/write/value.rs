//! A translated expression, and its type.

use std::sync::Arc;

/// The precedence of `.wtg`, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Choice,
    Or,
    And,
    Not,
    Compare,
    /// The operators on bits, which are bracketed when mixed.
    Bits,
    Add,
    Multiply,
    Atom,
}

#[derive(Clone)]
pub(super) struct Sort {
    pub element: Element,
    /// The dimensions as `.wtg` writes them, outermost first.
    pub dimensions: Vec<String>,
}

#[derive(Clone)]
pub(super) enum Element {
    /// An integer, with its range if the model gives one.
    Int(Option<String>),
    Bool,
    Clock,
    Channel {
        urgent: bool,
        broadcast: bool,
    },
    Record(Arc<Record>),
    /// Something that is left out: assignments to it are dropped, and reading it is refused.
    Dropped(Dropped),
    /// What a play pays. It can only be added to.
    Cost,
    Void,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dropped {
    Double,
    Text,
    HybridClock,
    Stopwatch,
    /// CORA's `remaining` and `heur`.
    Hint,
}

pub(super) struct Record {
    pub name: String,
    /// The name in the original, the name here, and the type.
    pub fields: Vec<(String, String, Sort)>,
}

#[derive(Clone)]
pub(super) struct Value {
    pub text: String,
    pub level: Level,
    pub sort: Sort,
    /// Whether it is a variable, or a part of one.
    pub is_variable: bool,
}

impl Dropped {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Dropped::Double => "a double",
            Dropped::Text => "a string",
            Dropped::HybridClock => "a hybrid clock",
            Dropped::Stopwatch => "a stopwatch",
            Dropped::Hint => "a hint for CORA's search",
        }
    }
}

impl From<Element> for Sort {
    fn from(element: Element) -> Sort {
        Sort { element, dimensions: Vec::new() }
    }
}

impl Sort {
    pub(super) fn is_bool(&self) -> bool {
        self.dimensions.is_empty() && matches!(self.element, Element::Bool)
    }

    pub(super) fn is_int(&self) -> bool {
        self.dimensions.is_empty() && matches!(self.element, Element::Int(_))
    }

    pub(super) fn is_dropped(&self) -> bool {
        matches!(self.element, Element::Dropped(_))
    }

    /// `[2][Id]`
    pub(super) fn brackets(&self) -> String {
        self.dimensions.iter().map(|dimension| format!("[{dimension}]")).collect()
    }

    /// The type of an element.
    pub(super) fn indexed(&self) -> Option<Sort> {
        self.dimensions.split_first().map(|(_, rest)| Sort { element: self.element.clone(), dimensions: rest.to_vec() })
    }
}

impl Value {
    pub(super) fn new(text: impl Into<String>, level: Level, sort: impl Into<Sort>) -> Value {
        Value { text: text.into(), level, sort: sort.into(), is_variable: false }
    }

    pub(super) fn int(text: impl Into<String>, level: Level) -> Value {
        Value::new(text, level, Element::Int(None))
    }

    pub(super) fn bool(text: impl Into<String>, level: Level) -> Value {
        Value::new(text, level, Element::Bool)
    }

    /// The text, in brackets if it binds less tightly than `level`.
    pub(super) fn at(self, level: Level) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text }
    }

    pub(super) fn into_truth(self) -> Value {
        match self.text.as_str() {
            _ if self.sort.is_bool() => self,
            "0" => Value::bool("false", Level::Atom),
            "1" => Value::bool("true", Level::Atom),
            _ => Value::bool(self.at(Level::Add) + " != 0", Level::Compare),
        }
    }

    pub(super) fn into_number(self) -> Value {
        match self.text.as_str() {
            _ if !self.sort.is_bool() => self,
            "false" => Value::int("0", Level::Atom),
            "true" => Value::int("1", Level::Atom),
            _ => Value::int(self.at(Level::Or) + " ? 1 : 0", Level::Choice),
        }
    }

    pub(super) fn negated(self) -> Value {
        match self.level {
            _ if !self.sort.is_bool() => Value::bool(self.at(Level::Add) + " == 0", Level::Compare),
            Level::Not => Value::bool(&self.text[1..], Level::Atom),
            _ => Value::bool(format!("!{}", self.at(Level::Atom)), Level::Not),
        }
    }

    /// Converts between `int` and `bool` as C does in an assignment to a variable of that type.
    pub(super) fn converted(self, sort: &Sort) -> Value {
        if sort.is_bool() { self.into_truth() } else { self.into_number() }
    }
}
