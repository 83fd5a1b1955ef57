//! What a diagnostic holds.

use super::code::{Code, Severity};
use crate::base::span::Span;
use crate::language::source::Source;

#[derive(Clone, Debug)]
pub(crate) struct Details {
    pub code: Code,
    pub severity: Severity,
    pub message: String,
    /// The first is where the finding is.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// A replacement that mends it.
    pub fix: Option<(Span, String)>,
    pub source: Source,
    /// The text that new labels are given in, if that was translated from `source`.
    pub translation: Option<Source>,
}
