//! Turns an UPPAAL file into a checked model: it parses the file, writes `.wtg`, and compiles that.

use std::path::Path;
use std::sync::Arc;

use super::super::draft::Draft;
use super::notation::Queries;
use super::read::{document, is_xml, query_file};
use super::tree::{Comment, Formula, Objective, Property};
use super::write::{Line, Network, Vocabulary, comment, network};
use crate::language::diagnostic::{Code, Diagnostic, Error, MOST_ERRORS, Severity};
use crate::language::foreign::Foreign;
use crate::language::model::{Model, Options};
use crate::language::source::Source;
use crate::language::syntax::is_name;

/// A formula that has a translation.
struct Translated<'a> {
    formula: &'a Formula,
    query: String,
    /// The default objective that this formula offers to queries that name none. The first such formula of the file
    /// is used.
    purpose: Option<Purpose>,
}

enum Purpose {
    Target(String),
    /// The objective, written as the clauses of a `.wtg` query.
    Objective(String),
}

pub(crate) fn recognises(source: &Source) -> bool {
    let extension = Path::new(source.name()).extension().unwrap_or_default().to_ascii_lowercase();
    !source.is_translated()
        && (is_xml(source.text()) || ["xml", "xta", "xtga", "ta"].iter().any(|known| extension == *known))
}

pub(crate) fn load(original: &Source, options: &Options) -> Result<Model, Error> {
    let on_original = |mut errors: Vec<Diagnostic>| {
        errors.truncate(MOST_ERRORS);
        Error::within(original, errors)
    };
    let (mut document, old) = document(original.text()).map_err(on_original)?;
    let Network { lines, notes, vocabulary } = network(&document, options.cost.as_deref()).map_err(on_original)?;
    let mut notes: Vec<_> = document.warnings.drain(..).chain(notes).map(|note| note.within(original)).collect();

    let file = original.companion().filter(|_| document.formulas.is_empty());
    if let Some(file) = file {
        let (formulas, warnings) = query_file(file.text(), old);
        document.formulas = formulas;
        notes.extend(warnings.into_iter().map(|warning| warning.within(file)));
    }
    let file = file.unwrap_or(original);
    let (mut asked, mut skipped) = translate(&document.formulas, &vocabulary, file);

    // A formula that the compiler refuses must not keep the others from being answered.
    let model = loop {
        let mut draft = Draft::new(original);
        write(&mut draft, &lines);
        draft.file = file.clone();
        write(&mut draft, &queries(&document.formulas, &asked));
        let error = match draft.formatted().and_then(|source| Model::compile(&source, options)) {
            Ok(model) => break model,
            Err(error) => error,
        };
        let is_about = |entry: &Translated, error: &Diagnostic| {
            error.source().name() == file.name() && error.span() == Some(entry.formula.span.range())
        };
        let (of_formulas, others): (Vec<_>, Vec<_>) = error
            .diagnostics()
            .iter()
            .cloned()
            .map(without_advice)
            .partition(|error| asked.iter().any(|entry| is_about(entry, error)));
        if !others.is_empty() {
            return Err(Error::new(others));
        }
        asked.retain(|entry| !of_formulas.iter().any(|error| is_about(entry, error)));
        skipped.extend(of_formulas.into_iter().map(as_skipped));
    };

    let objective = match asked.iter().find_map(|entry| entry.purpose.as_ref()) {
        Some(Purpose::Objective(clauses)) => Some(clauses.clone()),
        _ => None,
    };
    let notation = Arc::new(Queries { vocabulary, old, objective });
    let wordings: Vec<&str> = asked.iter().map(|entry| entry.formula.wording.as_str()).collect();
    Ok(model.translated_from(Foreign { notation, notes: merged(notes), skipped: merged(skipped) }, &wordings))
}

/// Translates the formulas. Returns those that could be translated, and a diagnostic for each of the others.
fn translate<'a>(all: &'a [Formula], vocabulary: &Vocabulary, file: &Source) -> (Vec<Translated<'a>>, Vec<Diagnostic>) {
    let (mut formulas, mut asked, mut skipped) = (vocabulary.formulas(), Vec::new(), Vec::new());
    for formula in all {
        let translated = formula.property.as_ref().map_err(Clone::clone).and_then(|property| {
            let mut query = formulas.verdict(property, formula.span)?;
            query += if matches!(property, Property::Control(_)) { " exact" } else { "" };
            let purpose = match property {
                _ if !formulas.is_purpose(property) => None,
                Property::Control(Objective::Reach { safe: None, goal }) | Property::Possibly(goal) => {
                    Some(Purpose::Target(formulas.condition(goal)?))
                }
                _ => Some(Purpose::Objective(formulas.objective(property, formula.span)?)),
            };
            Ok(Translated { formula, query, purpose })
        });
        match translated {
            Ok(entry) => asked.push(entry),
            Err(error) => skipped.push(as_skipped(error.within(file))),
        }
    }
    (asked, skipped)
}

/// Every formula is kept as a comment, above its query if it has one.
fn queries(all: &[Formula], asked: &[Translated]) -> Vec<Line> {
    let (mut lines, mut names) = (Vec::new(), Vec::new());
    if let Some((formula, Purpose::Target(goal))) =
        asked.iter().find_map(|entry| Some((entry.formula, entry.purpose.as_ref()?)))
    {
        lines.extend([Line::default(), Line::new(formula.span, format!("target when {goal};"))]);
    }
    let mut asked = asked.iter().peekable();
    for formula in all {
        lines.push(Line::default());
        let entry = asked.next_if(|entry| entry.formula.span == formula.span);
        let wording = format!("// {}{}", if entry.is_some() { "" } else { "Skipped: " }, formula.wording);
        for text in formula.comments.iter().map(|remark| remark.text.clone()).chain([wording]) {
            comment(&mut lines, &Comment { text, trailing: false });
        }
        let name = formula.name.as_ref().filter(|name| is_name(name) && !names.contains(name));
        names.extend(name);
        let name = name.map(|name| format!("{name}: ")).unwrap_or_default();
        lines.extend(entry.map(|entry| Line::new(formula.span, format!("query {name}{};", entry.query))));
    }
    lines
}

fn write(draft: &mut Draft, lines: &[Line]) {
    for line in lines {
        line.parts.iter().for_each(|(origin, text)| draft.part(*origin, text));
        draft.line(None, "");
    }
}

/// The compiler's advice is about `.wtg`, which the user did not write.
fn without_advice(mut error: Diagnostic) -> Diagnostic {
    error.0.help = None;
    error
}

fn as_skipped(mut reason: Diagnostic) -> Diagnostic {
    if reason.severity() == Severity::Error {
        (reason.0.code, reason.0.severity) = (Code::SkippedFormula, Severity::Warning);
        reason.0.message.insert_str(0, "a formula is skipped: ");
    }
    reason
}

/// Merges diagnostics that have the same message into one, with a count of the other places.
fn merged(all: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let (mut distinct, mut places) = (Vec::<(Diagnostic, usize)>::new(), rustc_hash::FxHashMap::default());
    for diagnostic in all {
        let key = (
            diagnostic.0.message.clone(),
            diagnostic.0.help.clone(),
            diagnostic.span().filter(|_| diagnostic.severity() != Severity::Note),
        );
        let place = *places.entry(key).or_insert(distinct.len());
        match distinct.get_mut(place) {
            Some((_, others)) => *others += 1,
            None => distinct.push((diagnostic, 0)),
        }
    }
    let counted = |(note, others): (Diagnostic, usize)| match others {
        0 => note,
        1 => note.note("and likewise in 1 more place"),
        _ => note.note(format!("and likewise in {others} more places")),
    };
    distinct.into_iter().map(counted).collect()
}
