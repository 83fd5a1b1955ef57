//! Claims about the values of constants. The importer evaluates nothing, so they are checked on the compiled
//! model, once for each process and after `-D` has been applied.

use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, Severity, clipped};
use crate::language::model::Model;

/// The claim that a constant expression lies in a range. Both are `.wtg` text.
#[derive(Clone)]
pub(super) struct RangeCheck {
    /// The process, or the family of them, in whose scope the text is read. `None` is the global scope.
    pub process: Option<String>,
    pub value: String,
    pub range: String,
    pub subject: Subject,
    /// The name in the original, and its place.
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Constant,
    Argument,
    /// The rate of a clock, which the translation has assumed to be 1.
    Rate,
}

impl RangeCheck {
    /// Whether this is about a rate that is not always 1, so that the clock is a stopwatch after all.
    pub(super) fn finds_stopwatch(&self, model: &Model) -> bool {
        self.subject == Subject::Rate
            && !matches!(model.outside_range(self.process.as_deref(), &self.value, &self.range), Some(None))
    }

    pub(super) fn warning(&self, model: &Model) -> Option<Diagnostic> {
        let subject = match self.subject {
            Subject::Constant => "the constant",
            Subject::Argument => "the argument for",
            Subject::Rate => return None,
        };
        let (value, low, high) = model.outside_range(self.process.as_deref(), &self.value, &self.range)??;
        let message = format!("{subject} `{}` is outside its declared range [{low}, {high}]", clipped(&self.name));
        let mut warning = Diagnostic::new(Code::OutOfRange, message).at(self.span, format!("{value} is used as it is"));
        warning.0.severity = Severity::Warning;
        Some(warning)
    }
}
