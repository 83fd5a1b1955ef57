//! Which queries a command answers: those given, else the file's, else `value`.

use serde_json::{Value, json};

use crate::language::check::{one_line, play_needs_p};
use crate::language::diagnostic::{Code, Diagnostic, Error, Severity};
use crate::language::model::Model;
use crate::language::query::Query;
use crate::model::query::{Question, Semantics};

pub(crate) struct Selection {
    pub queries: Vec<Query>,
    /// The UPPAAL formulas that are not among the queries, in order.
    pub skipped: Vec<Skipped>,
    /// What was dropped from an UPPAAL model or is doubtful in it, and why formulas were skipped.
    pub notes: Vec<Diagnostic>,
}

/// An UPPAAL formula that is of a kind that wtg does not answer, or that has an error.
pub(crate) struct Skipped {
    /// How many of the selected queries come before it.
    pub position: usize,
    pub text: String,
    pub reason: Diagnostic,
    /// Whether a missing answer shows in the exit code: the formula was asked for, or there is no other.
    pub is_missed: bool,
}

impl Skipped {
    pub(crate) fn has_error(&self) -> bool {
        self.reason.severity() != Severity::Note
    }

    /// What stands in the place of its answer.
    pub(crate) fn json(&self) -> Value {
        json!({"query": self.text, "status": "unknown", "reason": self.reason.message(), "skipped": true})
    }
}

impl Selection {
    /// `default` is the semantics of a query that names none.
    pub(crate) fn new(model: &Model, given: &[String], default: &Semantics) -> Result<Selection, Error> {
        let foreign = model.0.foreign.as_ref();
        let mut notes = foreign.map(|foreign| foreign.notes.clone()).unwrap_or_default();
        let (mut queries, mut skipped, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for text in given {
            match model.query_after(text, &queries).as_ref().map_err(Error::diagnostics) {
                Ok(query) => queries.push(query.clone()),
                Err([reason]) if reason.severity() == Severity::Note => {
                    let (text, reason) = (one_line(text), reason.clone());
                    notes.push(reason.clone());
                    skipped.push(Skipped { position: queries.len(), text, reason, is_missed: true });
                }
                Err(diagnostics) => errors.extend_from_slice(diagnostics),
            }
        }
        let lacks_p = |query: &&Query| query.question == Question::Play && query.perturbation(default).drift != 0;
        errors.extend(queries.iter().filter(lacks_p).map(|query| play_needs_p(query.span).within(&query.source)));
        if !errors.is_empty() {
            return Err(Error::new(errors));
        }
        if given.is_empty() {
            queries = model.queries().to_vec();
            notes.extend(foreign.iter().flat_map(|foreign| foreign.skipped.clone()));
            let formulas = foreign.iter().flat_map(|foreign| foreign.skipped_formulas.clone());
            let is_missed = queries.is_empty();
            skipped.extend(formulas.map(|(position, text, reason)| Skipped { position, text, reason, is_missed }));
        }
        if queries.is_empty() && skipped.is_empty() {
            if foreign.is_some() {
                let error = Diagnostic::new(Code::BadQuery, "the model has no formula to answer");
                notes.push(error.advise("give one, as in `-q 'A[] not deadlock'`"));
                return Err(Error::new(notes));
            }
            queries.push(model.query("value")?);
        }
        Ok(Selection { queries, skipped, notes })
    }
}

/// The query as it was declared, with its name or its `assert`.
pub(crate) fn title(query: &Query) -> String {
    match (query.expected, query.name()) {
        (Some(expected), _) => format!("assert {}{}", if expected { "" } else { "!" }, query.text()),
        (_, Some(name)) => format!("{name} ({})", query.text()),
        _ => query.text().to_owned(),
    }
}
