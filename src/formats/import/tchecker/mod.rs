//! TChecker's `.tck` format, as a network whose edges are Min's unless an attribute says otherwise.

mod clock_tests;
mod expression;
mod reader;
mod system;
mod tree;
mod writer;

use super::draft::Draft;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::source::Source;
use system::System;

pub(super) fn translate(source: &Source, labels: &[String]) -> Result<Draft, Vec<Diagnostic>> {
    if source.text().trim_start().starts_with('<') {
        return Err(vec![Diagnostic::new(Code::Import, "this is XML; only TChecker's `.tck` format can be imported")]);
    }
    let text = reader::without_comments(source.text());
    let declarations = reader::declarations(&text).map_err(|error| vec![error])?;
    let system = System::new(&declarations)?;
    let Some(name) = system.name else {
        return Err(vec![Diagnostic::new(Code::Import, "the file has no `system:NAME` declaration")]);
    };
    writer::write(name.name(), &declarations, &system, labels)
}
