//! TChecker's `.tck` format, as a network whose edges are Min's unless an attribute says otherwise.

mod clock_tests;
mod expression;
mod reader;
mod system;
mod tree;
mod writer;

use super::draft::Draft;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::model::{Model, Options};
use crate::language::source::Source;
use system::System;

/// The formatted text, which the compiler has accepted, and the warnings.
pub(super) fn import(original: &Source, labels: &[String]) -> Result<(String, Vec<Diagnostic>), Error> {
    let draft = translate(original, labels).map_err(|errors| Error::within(original, errors))?;
    let refusal = |error: &Diagnostic| {
        let refusal = Diagnostic::new(Code::Import, format!("this cannot be imported: {error}"));
        error.0.labels.iter().take(1).fold(refusal, |refusal, (span, _)| refusal.at(*span, "in this declaration"))
    };
    let model = draft.formatted().and_then(|text| Model::compile(&text, &Options::default()));
    let model = model.map_err(|error| Error::within(original, error.diagnostics().iter().map(refusal).collect()))?;
    Ok((model.source().text().to_owned(), draft.warnings.into_iter().map(|warning| warning.within(original)).collect()))
}

fn translate(source: &Source, labels: &[String]) -> Result<Draft, Vec<Diagnostic>> {
    if source.text().trim_start().starts_with('<') {
        return Err(vec![Diagnostic::new(Code::Import, "this is XML, and not TChecker's `.tck` format")]);
    }
    let text = reader::without_comments(source.text());
    let declarations = reader::declarations(&text).map_err(|error| vec![error])?;
    let system = System::new(&declarations)?;
    let Some(name) = system.name else {
        return Err(vec![Diagnostic::new(Code::Import, "the file has no `system:NAME` declaration")]);
    };
    writer::write(Draft::new(source), name.name(), &declarations, &system, labels)
}
