//! Numbers as Rust literals, and the refusal of what does not fit.

use std::fmt;

use crate::base::number::{Extended, Rational};

/// Why a module cannot be generated.
pub(crate) struct Refusal {
    pub message: String,
    pub help: Option<String>,
}

impl From<fmt::Error> for Refusal {
    fn from(error: fmt::Error) -> Refusal {
        Refusal { message: error.to_string(), help: None }
    }
}

pub(crate) fn integer(value: &Rational) -> Result<i128, Refusal> {
    let message = || {
        format!(
            "the number {} does not fit the generated code's 128 bits",
            crate::language::diagnostic::clipped(&value.to_string())
        )
    };
    value.to_string().parse().map_err(|_| Refusal {
        message: message(),
        help: Some("choose units in which the model's numbers are smaller".to_owned()),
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
