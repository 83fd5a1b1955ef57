//! One row of a sweep: a query at a point. Its line of JSON is all there is to it, so a row that is
//! read back from an earlier run is the same as one that was just answered.

use serde_json::{Map, Value, json};

use crate::base::number::Rational;
use crate::language::diagnostic::{Diagnostic, Error};
use crate::session::answer::Answer;

/// The answer to one query at one point of a sweep.
#[derive(Clone, Debug)]
pub struct Row {
    /// Counts from 0, through the queries of each point in turn.
    pub(crate) number: usize,
    pub(crate) json: Value,
}

/// What a picture shows of a row.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reading {
    Number(Rational),
    Inf,
    Yes,
    No,
    /// A search found no value.
    None,
    NegInf,
    Unknown,
    Error,
}

pub(super) type Fields = Map<String, Value>;

pub(super) fn fields(object: Value) -> Fields {
    if let Value::Object(fields) = object { fields } else { Fields::new() }
}

pub(super) fn of_answer(answer: &Answer) -> Fields {
    let mut all = fields(serde_json::from_str(&answer.to_json()).unwrap_or_default());
    let summary = match answer.query.is_assertion() && answer.unknown.is_none() {
        true if answer.is_false_assertion() => "FALSE".to_owned(),
        true => "ok".to_owned(),
        false => answer.summary(),
    };
    all.insert("summary".to_owned(), summary.into());
    all
}

pub(super) fn of_error(error: &Error) -> Fields {
    let reason = error.diagnostics().first().map_or("", Diagnostic::message);
    let errors: Value = error.diagnostics().iter().map(Diagnostic::json).collect();
    fields(json!({"status": "error", "reason": reason, "errors": errors, "summary": format!("error: {reason}")}))
}

impl Reading {
    pub(crate) fn number(&self) -> Option<&Rational> {
        if let Reading::Number(number) = self { Some(number) } else { None }
    }
}

impl std::fmt::Display for Reading {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Reading::Number(number) => return number.fmt(f),
            Reading::Inf => "inf",
            Reading::Yes => "yes",
            Reading::No => "no",
            Reading::None => "none",
            Reading::NegInf => "-inf",
            Reading::Unknown => "unknown",
            Reading::Error => "error",
        })
    }
}

impl Row {
    /// Each constant that the sweep varies, with its value at this point in `.wtg` syntax.
    pub fn constants(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.json["constants"].as_object().into_iter().flatten();
        all.filter_map(|(name, value)| Some((name.as_str(), value.as_str()?)))
    }

    /// The answer in one line, as the table has it.
    pub fn summary(&self) -> &str {
        self.text("summary")
    }

    /// A field of the row's JSON that is one number or one word, such as `query`, `status`, `value` or `found`.
    /// A truth value is `yes` or `no`.
    pub fn field(&self, name: &str) -> Option<&str> {
        Some(self.text(name)).filter(|text| !text.is_empty())
    }

    /// The object that `wtg sweep --json` prints, on one line.
    pub fn to_json(&self) -> String {
        self.json.to_string()
    }
    /// A field as text; empty if there is none.
    pub(crate) fn text(&self, field: &str) -> &str {
        match &self.json[field] {
            Value::Bool(true) => "yes",
            Value::Bool(false) => "no",
            other => other.as_str().unwrap_or_default(),
        }
    }

    pub(crate) fn is_false_assertion(&self) -> bool {
        self.json["asserted"].as_bool().zip(self.json["holds"].as_bool()).is_some_and(|(needed, is)| needed != is)
    }

    pub(crate) fn reading(&self) -> Reading {
        let shown = ["holds", "found", "value", "lower"].into_iter().find(|field| self.json.get(field).is_some());
        match (self.text("status"), shown.map_or("", |field| self.text(field))) {
            ("unknown", _) => Reading::Unknown,
            ("error", _) => Reading::Error,
            _ if self.is_false_assertion() => Reading::No,
            (_, "yes" | "no") if self.json["asserted"].is_boolean() => Reading::Yes,
            (_, "yes") => Reading::Yes,
            (_, "no") => Reading::No,
            (_, "inf") => Reading::Inf,
            (_, "-inf") => Reading::NegInf,
            (_, number) => number.parse().map_or(Reading::None, Reading::Number),
        }
    }

    /// What the caption of a picture must say because the reading is not the whole answer, if it is not.
    pub(crate) fn reservation(&self) -> Option<&'static str> {
        self.reading().number()?;
        if self.json.get("found").is_some() {
            Some("assumes monotony")
        } else if self.json["lower"] != self.json["upper"] {
            Some("the lower bound, where only bounds are known")
        } else {
            self.json.get("slope").map(|_| "in the limit as p tends to 0")
        }
    }
}
