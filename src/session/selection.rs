//! Which queries a command answers: those given, else the file's, else `value`.

use crate::language::check::play_needs_p;
use crate::language::diagnostic::{Code, Diagnostic, Error, Severity};
use crate::language::model::Model;
use crate::language::query::Query;
use crate::model::query::{Question, Semantics};

pub(crate) struct Selection {
    pub queries: Vec<Query>,
    /// What was dropped from an UPPAAL model, or is doubtful in it.
    pub notes: Vec<Diagnostic>,
    /// Why some of its formulas are not among the queries.
    pub skipped: Vec<Diagnostic>,
}

impl Selection {
    /// `default` is the semantics of a query that names none.
    pub(crate) fn new(model: &Model, given: &[String], default: &Semantics) -> Result<Selection, Error> {
        let (mut queries, mut errors) = (Vec::new(), Vec::new());
        for text in given {
            match model.query(text) {
                Ok(query) => queries.push(query),
                Err(error) => errors.extend_from_slice(error.diagnostics()),
            }
        }
        let is_vague = |query: &&Query| query.question == Question::Play && query.perturbation(default).drift != 0;
        errors.extend(queries.iter().filter(is_vague).map(|query| play_needs_p(query.span).within(&query.source)));
        // A statistical formula is only skipped, if there is something else to answer.
        if !errors.is_empty() && (queries.is_empty() || errors.iter().any(|own| own.severity() != Severity::Note)) {
            return Err(Error::new(errors));
        }
        let foreign = model.0.foreign.as_ref();
        if given.is_empty() {
            queries = model.queries().to_vec();
            errors.extend(foreign.iter().flat_map(|own| own.skipped.clone()));
        }
        let notes = foreign.map(|own| own.notes.clone()).unwrap_or_default();
        if queries.is_empty() && foreign.is_some() {
            let error = Diagnostic::new(Code::BadQuery, "the model has no formula to answer")
                .advise("give one, as in `-q 'A[] not deadlock'`");
            return Err(Error::new([notes, errors, vec![error]].concat()));
        }
        if queries.is_empty() {
            queries.push(model.query("value")?);
        }
        Ok(Selection { queries, notes, skipped: errors })
    }
}
