//! Reads a whole file, detecting its format (XML or XTA) and the version of its syntax.

use super::super::tree::Document;
use super::parser::{Findings, Parsed, Parser};
use super::text::Text;
use super::{nta, xml};
use crate::language::diagnostic::Diagnostic;

pub(in super::super) fn is_xml(file: &str) -> bool {
    file.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}').starts_with('<')
}

/// Returns the document, and whether its syntax is UPPAAL 3's. A file that is valid in both versions is read as
/// today's.
pub(in super::super) fn document(file: &str) -> Result<(Document, bool), Vec<Diagnostic>> {
    let root = is_xml(file).then(|| xml::root(file)).transpose().map_err(|error| vec![error])?;
    let read = |findings: &mut Findings| match &root {
        Some(root) => nta::document(root, findings),
        None => xta(file, findings).map_err(|error| vec![error]),
    };
    let prolog = &file[..root.as_ref().map_or(0, |root| root.span.start as usize)];
    let mut findings = Findings { looks_old: prolog.contains("flat-1_0.dtd"), ..Findings::default() };
    let mut document = read(&mut findings)?;
    if findings.looks_old && !findings.looks_new {
        findings = Findings { old: true, ..Findings::default() };
        document = read(&mut findings)?;
    }
    Ok((Document { words: findings.words, warnings: findings.warnings, ..document }, findings.old))
}

fn xta(file: &str, findings: &mut Findings) -> Parsed<Document> {
    let text = Text::plain(file);
    let mut parser = Parser::new(&text, findings);
    let mut document = Document { declarations: parser.declarations(false)?, ..Document::default() };
    while parser.eat("query") {
        let start = parser.position + 1;
        parser.skip_braces()?;
        let end = parser.position - 1;
        document.formulas.extend((start < end).then(|| parser.formula_among(start..end)));
        parser.position = end + 1;
    }
    parser.finish()?;
    Ok(document)
}
