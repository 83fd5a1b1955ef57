//! The compiler's errors about a translation, in the words of the UPPAAL model that the user wrote.

use crate::language::diagnostic::Diagnostic;

/// Phrases of the compiler that speak of `.wtg`, and what is said in their place.
const PHRASES: [(&str, &str); 13] = [
    ("may be divided by constants only", "must have a known bound"),
    ("use `div`, or a table of bounds", "compute this in an integer variable first"),
    ("use `while`", "copy it to a local variable"),
    ("it has no `return`", "no `return` has a value"),
    ("a condition on variables and locations alone", "a condition without clocks"),
    ("the rows of a table", "the rows of an array"),
    ("this table", "this array"),
    ("the record", "the struct"),
    ("this record", "this struct"),
    ("arrays and records", "arrays and structs"),
    ("repeats, arrays", "selections, quantifiers, arrays"),
    ("`for` clauses", "selections"),
    ("this is a union of zones", "this is a disjunction of clock constraints"),
];

/// The compiler's advice proposes `.wtg` syntax, so it is left out.
pub(super) fn reworded(mut error: Diagnostic) -> Diagnostic {
    let details = &mut *error.0;
    details.help = None;
    details.notes.retain(|note| !note.contains("`number`"));
    for text in details.labels.iter_mut().map(|(_, label)| label).chain([&mut details.message]) {
        PHRASES.iter().for_each(|(phrase, replacement)| *text = text.replace(phrase, replacement));
    }
    error
}
