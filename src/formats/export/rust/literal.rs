//! Numbers and modules as Rust text, and the refusal of what does not fit.

use std::fmt;

use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};

/// Generated code is not the user's to mend.
const ALLOW: &str = "#[allow(dead_code, missing_docs, non_camel_case_types, non_snake_case, non_upper_case_globals, unused, unreachable_patterns, clippy::all, clippy::pedantic)]";

/// Why a module cannot be generated.
pub(crate) struct Refusal {
    pub message: String,
    pub help: Option<String>,
    /// Whether the help names a tick that would do.
    pub has_remedy: bool,
}

impl Refusal {
    pub(crate) fn new(message: String) -> Refusal {
        Refusal { message, help: None, has_remedy: false }
    }
}

impl From<fmt::Error> for Refusal {
    fn from(error: fmt::Error) -> Refusal {
        Refusal::new(error.to_string())
    }
}

impl From<Stop> for Refusal {
    fn from(reason: Stop) -> Refusal {
        Refusal::new(reason.to_string())
    }
}

/// The items in a module of their own, which keeps lints and rustfmt away, and exported from it.
pub(crate) fn enclosed(name: &str, body: &str) -> String {
    let indented: String =
        body.lines().map(|line| if line.is_empty() { "\n".to_owned() } else { format!("    {line}\n") }).collect();
    format!(
        "#[allow(unused_imports)]\npub use self::{name}::*;\n\n{ALLOW}\n#[rustfmt::skip]\nmod {name} {{\n{indented}}}\n"
    )
}

/// A value of a clock in ticks.
pub(crate) fn reading(what: &str, value: &Rational, tick: &Rational) -> Result<u32, Refusal> {
    let message = || format!("{what}, {value}, is not a whole number of ticks of {tick} that fits 32 bits");
    (value / tick).to_i64().and_then(|ticks| u32::try_from(ticks).ok()).ok_or_else(|| Refusal::new(message()))
}

pub(crate) fn integer(value: &Rational) -> Result<i128, Refusal> {
    let message = || {
        format!(
            "the number {} does not fit the generated code's 128 bits",
            crate::language::diagnostic::clipped(&value.to_string())
        )
    };
    value.to_string().parse().map_err(|_| Refusal {
        help: Some("choose units in which the model's numbers are smaller".to_owned()),
        ..Refusal::new(message())
    })
}

pub(crate) fn number(value: &Extended) -> Result<String, Refusal> {
    Ok(match value {
        Extended::NegInf => "Number::NegInf".to_owned(),
        Extended::PosInf => "Number::Inf".to_owned(),
        Extended::Finite(value) => {
            let denominator = Rational::common_denominator([value]);
            format!("Number::Finite({}, {})", integer(&(value * &denominator))?, integer(&denominator)?)
        }
    })
}
