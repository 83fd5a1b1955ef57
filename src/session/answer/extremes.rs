//! The answers to `sup`, `inf` and `bounds`.

use std::fmt;

use serde_json::{Value, json};

use crate::base::number::Extended;

/// The bounds of one expression, as far as the query asks for them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extremes {
    /// The expression, in `.wtg` syntax.
    pub expression: String,
    /// Its infimum, which is `inf` if the condition never holds.
    pub inf: Option<Extreme>,
    /// Its supremum, which is `-inf` if the condition never holds.
    pub sup: Option<Extreme>,
}

/// An infimum or a supremum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extreme {
    /// The bound.
    pub value: Extended,
    /// Whether the expression has this value at some moment of some play.
    pub attained: bool,
}

impl Extremes {
    pub(super) fn json(&self) -> Value {
        let mut object = json!({"expression": self.expression});
        for (key, Extreme { value, attained }) in
            [("inf", &self.inf), ("sup", &self.sup)].into_iter().filter_map(|(key, side)| Some((key, side.as_ref()?)))
        {
            object[key] = json!({"value": value.to_string()});
            if value.finite().is_some() {
                object[key]["attained"] = (*attained).into();
            }
        }
        object
    }
}

impl fmt::Display for Extremes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let never = |side: &Option<Extreme>, empty: Extended| side.as_ref().is_some_and(|side| side.value == empty);
        let is_empty = never(&self.inf, Extended::PosInf) || never(&self.sup, Extended::NegInf);
        match (&self.inf, &self.sup) {
            (Some(_), Some(_)) if is_empty => f.write_str("none: the condition never holds"),
            (Some(inf), Some(sup)) => {
                let (open, close) = (if inf.attained { '[' } else { '(' }, if sup.attained { ']' } else { ')' });
                write!(f, "within {open}{}, {}{close}", inf.value, sup.value)
            }
            (Some(Extreme { value, attained }), None) | (None, Some(Extreme { value, attained })) => match value {
                _ if is_empty => write!(f, "{value}: the condition never holds"),
                Extended::Finite(_) => write!(f, "{value}, {}", if *attained { "attained" } else { "not attained" }),
                _ => write!(f, "{value}: there is no bound"),
            },
            (None, None) => Ok(()),
        }
    }
}
