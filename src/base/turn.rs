//! What an engine reports after it has been given a slice of work.

use super::span::Span;

/// The outcome of one turn of an engine.
pub(crate) enum Turn<T> {
    /// The engine has answered the question.
    Decided(T),
    /// The engine has done all that it can, and the question is still open.
    Undecided,
    /// The slice is used up. An engine that takes turns goes on from here in its next one.
    Unfinished,
    /// The engine cannot handle this model.
    Inapplicable(Cause),
}

impl<T> Turn<T> {
    /// The same turn with another form of its answer.
    pub(crate) fn map<U>(self, change: impl FnOnce(T) -> U) -> Turn<U> {
        match self {
            Turn::Decided(answer) => Turn::Decided(change(answer)),
            Turn::Undecided => Turn::Undecided,
            Turn::Unfinished => Turn::Unfinished,
            Turn::Inapplicable(cause) => Turn::Inapplicable(cause),
        }
    }
}

/// What in a model keeps an engine from applying.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cause {
    /// A clause that follows "because", such as "a weight may be negative".
    pub why: &'static str,
    /// The first place in the source where that is so, if there is one.
    pub span: Option<Span>,
}
