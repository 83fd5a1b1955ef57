//! What a model keeps of the other tool's file that it was translated from.

use std::sync::Arc;

use crate::language::diagnostic::{Diagnostic, Error};
use crate::language::source::Source;

#[derive(Clone)]
pub(crate) struct Foreign {
    pub notation: Arc<dyn Notation>,
    /// What was dropped from the model, or is doubtful in it.
    pub notes: Vec<Diagnostic>,
    /// Why some of its formulas are not among the queries.
    pub skipped: Vec<Diagnostic>,
    /// Each such formula: how many of the queries come before it, its wording, and the reason.
    pub skipped_formulas: Vec<(usize, String, Diagnostic)>,
}

/// The other tool's way to write queries.
pub(crate) trait Notation: Send + Sync + std::panic::RefUnwindSafe {
    /// The query in `.wtg`, or `None` if it is to be read as it stands.
    fn translate(&self, query: &Source) -> Result<Option<Source>, Error>;

    /// The name that a formula gives to its strategy, and the file that it asks to save one in.
    fn name_and_file(&self, formula: &str) -> (Option<String>, Option<String>);
}
