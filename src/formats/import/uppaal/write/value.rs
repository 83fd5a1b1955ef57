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
    /// A double whose value is known exactly: a constant, or an expression over constants and integers.
    Double(Precision),
    /// A clock, or a sum with a clock in it.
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
    /// A `meta` variable that is counted up and never read.
    Counter,
    /// CORA's `cost`, when `--cost` names another.
    OtherCost,
    /// A channel that is passed to a function, which can do nothing with it.
    Channel,
}

/// How the double that UPPAAL would compute relates to the exact value of an expression.
#[derive(Clone, Copy)]
pub(super) enum Precision {
    /// They are equal, and have at most so many bits before and after the point.
    Exact {
        whole: u32,
        fraction: u32,
    },
    /// The double is the exact value rounded once, so both lie between the same two integers.
    Rounded,
    Inexact,
}

/// The parts of `test ? yes : no`.
pub(super) struct Branches {
    pub test: String,
    pub yes: Value,
    pub no: Value,
}

pub(super) struct Record {
    pub name: String,
    /// The name in the original, the name here, and the type.
    pub fields: Vec<(String, String, Sort)>,
    /// How many of its fields, at any depth, are clocks or arrays of them.
    pub clocks: usize,
}

#[derive(Clone)]
pub(super) struct Value {
    pub text: String,
    pub level: Level,
    pub sort: Sort,
    /// Whether it is a variable, or a part of one.
    pub is_variable: bool,
    /// Set if it is a `? :`, so that what `.wtg` cannot do to the whole is done to each branch.
    pub branches: Option<Arc<Branches>>,
    /// For each clock inside a record: the fields that lead to it, and the clock that stands for it.
    pub clocks: Vec<(Vec<String>, String)>,
}

impl Dropped {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Dropped::Double => "a double",
            Dropped::Text => "a string",
            Dropped::HybridClock => "a hybrid clock",
            Dropped::Stopwatch => "a stopwatch",
            Dropped::Hint => "a hint for CORA's search",
            Dropped::Counter => "a `meta` counter",
            Dropped::OtherCost => "CORA's cost, which `--cost` replaces",
            Dropped::Channel => "a channel",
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

    pub(super) fn is_clock(&self) -> bool {
        matches!(self.element, Element::Clock)
    }

    pub(super) fn is_double(&self) -> bool {
        matches!(self.element, Element::Double(_))
    }

    pub(super) fn holds_clocks(&self) -> bool {
        matches!(&self.element, Element::Record(record) if record.clocks > 0)
    }

    /// For each clock inside a record of this type: the fields that lead to it, and all the dimensions on the way.
    pub(super) fn clock_fields(&self) -> Vec<(Vec<String>, String)> {
        let Element::Record(record) = &self.element else { return Vec::new() };
        let mut found = Vec::new();
        for (name, _, sort) in record.fields.iter().filter(|field| field.2.is_clock() || field.2.holds_clocks()) {
            let inner = if sort.is_clock() { vec![(Vec::new(), sort.brackets())] } else { sort.clock_fields() };
            for (fields, brackets) in inner {
                found.push(([vec![name.clone()], fields].concat(), self.brackets() + &brackets));
            }
        }
        found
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
        Value { text: text.into(), level, sort: sort.into(), is_variable: false, branches: None, clocks: Vec::new() }
    }

    /// `test ? yes : no`. The branches stay conditions if both are, and otherwise become numbers.
    pub(super) fn choice(test: &str, yes: Value, no: Value) -> Value {
        let [yes, no] = alike(yes, no);
        let sort = if no.sort.is_clock() { no.sort.clone() } else { yes.sort.clone() };
        Value {
            is_variable: yes.is_variable && no.is_variable,
            branches: Some(Arc::new(Branches { test: test.to_owned(), yes: yes.clone(), no: no.clone() })),
            ..Value::new(format!("{test} ? {} : {}", yes.at(Level::Or), no.text), Level::Choice, sort)
        }
    }

    /// The values that it chooses between, each with the tests that lead to it.
    pub(super) fn cases(&self) -> Vec<(Vec<String>, &Value)> {
        let Some(branches) = &self.branches else { return vec![(Vec::new(), self)] };
        let mut cases = Vec::new();
        for (sign, branch) in [("", &branches.yes), ("!", &branches.no)] {
            for (tests, value) in branch.cases() {
                cases.push(([vec![format!("{sign}({})", branches.test)], tests].concat(), value));
            }
        }
        cases
    }

    /// Whether it is the result of a call. The text of a variable or a constant never ends with a bracket like this.
    pub(super) fn is_call(&self) -> bool {
        self.text.ends_with(')')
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

/// Gives two operands one type: they stay conditions if both are, and otherwise become numbers.
pub(super) fn alike(a: Value, b: Value) -> [Value; 2] {
    if a.sort.is_bool() && b.sort.is_bool() { [a, b] } else { [a.into_number(), b.into_number()] }
}
