//! Turns an UPPAAL file into a checked model: it parses the file, writes `.wtg`, and compiles that.

use std::path::Path;
use std::sync::Arc;

use super::super::draft::{Draft, refuse};
use super::notation::Queries;
use super::optimum::Optimum;
use super::ranges::RangeCheck;
use super::read::{document, is_xml, query_file};
use super::tree::{Comment, Document, Formula, Objective, Property};
use super::wording::reworded;
use super::write::{
    Assumptions, Cost, Line, Network, Vocabulary, comment, is_about_dropped, network, strategy_name, suggested_cost,
};
use crate::language::diagnostic::{Code, Diagnostic, Error, MOST_ERRORS, Severity};
use crate::language::foreign::Foreign;
use crate::language::model::{Model, Options};
use crate::language::source::Source;

/// Each suggestion of a cost is tried out by another translation of the model.
const MOST_SUGGESTIONS: usize = 8;

/// A formula that has a translation.
struct Translated<'a> {
    formula: &'a Formula,
    name: Option<String>,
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
    let files = Files::read(original)?;
    let (model, mut foreign, wordings) = files.compile(options)?;
    let mut optimum = Optimum::new(original, &options.constants, load_without_advice);
    let mut formulas = files.document.formulas.iter();
    for (_, wording, reason) in &mut foreign.skipped_formulas {
        let expectation =
            formulas.find(|formula| formula.wording == *wording).and_then(|formula| formula.expectation.as_ref());
        *reason = optimum.advise(reason.clone(), expectation);
    }
    foreign.skipped = merged(foreign.skipped_formulas.iter().map(|(.., reason)| reason.clone()).collect());
    foreign.notes = merged(files.with_working_advice(foreign.notes));
    Ok(model.translated_from(foreign, &wordings))
}

/// Reads the model only to see whether a suggested command would work.
fn load_without_advice(original: &Source, options: &Options) -> Result<Model, Error> {
    let files = Files::read(original)?;
    let (model, foreign, wordings) = files.compile(options)?;
    Ok(model.translated_from(foreign, &wordings))
}

/// A parsed model with its formulas.
struct Files<'a> {
    original: &'a Source,
    /// The file that has the formulas: the original, or the `.q` file beside it.
    formulas: &'a Source,
    document: Document,
    /// Whether the syntax is UPPAAL 3's.
    old: bool,
}

/// A compiled translation, what it keeps of the original, and the wordings of its queries.
type Compiled<'a> = (Model, Foreign, Vec<&'a str>);

impl<'a> Files<'a> {
    fn read(original: &'a Source) -> Result<Self, Error> {
        let (mut document, old) = document(original.text()).map_err(|errors| errors_in(original, errors))?;
        document.warnings = document.warnings.into_iter().map(|warning| warning.within(original)).collect();
        let companion = original.companion().filter(|_| document.formulas.is_empty());
        if let Some(file) = companion {
            let (formulas, warnings) = query_file(file.text(), old);
            document.formulas = formulas;
            document.warnings.extend(warnings.into_iter().map(|warning| warning.within(file)));
        }
        Ok(Files { original, formulas: companion.unwrap_or(original), document, old })
    }

    /// `--cost time` is the model's variable of that name if that can be the cost, and otherwise the time that passes.
    fn compile(&self, options: &Options) -> Result<Compiled<'_>, Error> {
        let is_declared = |name: &str| self.document.words.contains(name);
        match options.cost.as_deref() {
            None => self.compile_with(Cost::BuiltIn, options),
            Some("time") if !is_declared("time") => self.compile_with(Cost::Time, options),
            Some("time") => self.compile_with(Cost::Named("time"), options).or_else(|error| {
                let (model, mut foreign, wordings) = self.compile_with(Cost::Time, options)?;
                let note = Diagnostic::new(
                    Code::Dropped,
                    "the cost is the time that passes, and not what the model calls `time`",
                );
                let reasons = error.diagnostics().iter().take(1).map(|reason| reason.message().to_owned());
                foreign.notes.push(reasons.fold(note, Diagnostic::note).within(self.original));
                Ok((model, foreign, wordings))
            }),
            Some("cost") if is_declared("cost") && !self.document.declares("cost") => {
                self.compile_with(Cost::BuiltIn, options)
            }
            Some(name) => self.compile_with(Cost::Named(name), options),
        }
    }

    /// Translates the model until the result confirms all that the translation has assumed.
    fn compile_with(&self, cost: Cost, options: &Options) -> Result<Compiled<'_>, Error> {
        let mut assumptions = Assumptions { formulas: options.formulas.clone(), ..Assumptions::default() };
        let mut first_error = None::<Error>;
        loop {
            match (self.attempt(cost, &assumptions, options), first_error.take()) {
                (Ok(((model, mut foreign, wordings), checks)), _) => {
                    let known = assumptions.stopwatches.len();
                    let refuted = checks.iter().filter(|check| check.finds_stopwatch(&model));
                    if let Some(check) = refuted
                        .clone()
                        .find(|check| assumptions.are_off || assumptions.stopwatches.contains(&check.name))
                    {
                        return Err(errors_in(
                            self.original,
                            vec![refuse(
                                check.span,
                                "this gives a clock a rate other than 1: stopwatches are not supported",
                            )],
                        ));
                    }
                    assumptions.stopwatches.extend(refuted.map(|check| check.name.clone()));
                    if assumptions.stopwatches.len() == known {
                        foreign.notes.extend(
                            checks.iter().filter_map(|check| Some(check.warning(&model)?.within(self.original))),
                        );
                        return Ok((model, foreign, wordings));
                    }
                }
                // The error may come from an assumption, so there is one more attempt without any.
                (Err(error), None) if !assumptions.are_off => (assumptions.are_off, first_error) = (true, Some(error)),
                (Err(error), first) => {
                    // If the model needs what this attempt has dropped, the first error is the one to mend.
                    let needs_dropped = error.diagnostics().iter().any(is_about_dropped);
                    return Err(first.filter(|_| needs_dropped).unwrap_or(error));
                }
            }
        }
    }

    fn attempt(
        &self,
        cost: Cost,
        assumptions: &Assumptions,
        options: &Options,
    ) -> Result<(Compiled<'_>, Vec<RangeCheck>), Error> {
        let (original, all) = (self.original, &self.document.formulas);
        let Network { lines, notes, vocabulary, checks } =
            network(&self.document, cost, assumptions).map_err(|errors| {
                errors_in(
                    original,
                    if cost == Cost::BuiltIn {
                        self.with_working_advice(errors)
                    } else {
                        errors.into_iter().map(without_cost_advice).collect()
                    },
                )
            })?;
        let (mut asked, mut skipped) = translate(all, &vocabulary, self.formulas);

        // A formula that the compiler refuses must not keep the others from being answered.
        let model = loop {
            let mut draft = Draft::new(original);
            write(&mut draft, &lines);
            draft.file = self.formulas.clone();
            write(&mut draft, &queries(all, &asked));
            let error = match draft.formatted().and_then(|source| Model::compile(&source, options)) {
                Ok(model) => break model,
                Err(error) => error,
            };
            let mut others = Vec::new();
            for error in error.diagnostics().iter().cloned().map(reworded) {
                let is_about = |formula: &Formula| {
                    error.source().name() == self.formulas.name() && error.span() == Some(formula.span.range())
                };
                match asked.iter().position(|entry| is_about(entry.formula)) {
                    Some(index) => skipped.push((asked.remove(index).formula, as_skipped(error))),
                    None if skipped.iter().any(|(formula, _)| is_about(formula)) => {}
                    None => others.push(error),
                }
            }
            if !others.is_empty() {
                return Err(Error::new(others));
            }
        };

        let objective = match asked.iter().find_map(|entry| entry.purpose.as_ref()) {
            Some(Purpose::Objective(clauses)) => Some(clauses.clone()),
            _ => None,
        };
        let (constants, reload) = (options.constants.clone(), load_without_advice);
        let notation =
            Arc::new(Queries { vocabulary, old: self.old, objective, original: original.clone(), constants, reload });
        skipped.sort_by_key(|(formula, _)| formula.span);
        let placed = |(formula, reason): (&Formula, Diagnostic)| {
            (asked.partition_point(|entry| entry.formula.span < formula.span), formula.wording.clone(), reason)
        };
        let notes =
            self.document.warnings.iter().cloned().chain(notes.into_iter().map(|note| note.within(original))).collect();
        let foreign = Foreign {
            notation,
            notes,
            skipped: Vec::new(),
            skipped_formulas: skipped.into_iter().map(placed).collect(),
        };
        Ok(((model, foreign, asked.iter().map(|entry| entry.formula.wording.as_str()).collect()), checks))
    }

    /// Keeps the advice `--cost NAME` only where the model can be translated with that cost.
    fn with_working_advice(&self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let (mut tries, assumptions) = (0..MOST_SUGGESTIONS, Assumptions::default());
        let mut works =
            |name: &str| tries.next().is_some() && network(&self.document, Cost::Named(name), &assumptions).is_ok();
        diagnostics
            .into_iter()
            .map(
                |found| if suggested_cost(&found).is_some_and(&mut works) { found } else { without_cost_advice(found) },
            )
            .collect()
    }
}

fn without_cost_advice(mut diagnostic: Diagnostic) -> Diagnostic {
    if suggested_cost(&diagnostic).is_some() {
        diagnostic.0.help = None;
    }
    diagnostic
}

fn errors_in(file: &Source, mut errors: Vec<Diagnostic>) -> Error {
    errors.truncate(MOST_ERRORS);
    Error::within(file, errors)
}

/// Translates the formulas. Returns those that could be translated, and each of the others with the reason.
fn translate<'a>(
    all: &'a [Formula],
    vocabulary: &Vocabulary,
    file: &Source,
) -> (Vec<Translated<'a>>, Vec<(&'a Formula, Diagnostic)>) {
    let (mut formulas, mut asked, mut skipped) = (vocabulary.formulas(), Vec::new(), Vec::new());
    // Whether the latest formula that gave a strategy each name is of a kind that wtg does not answer.
    let mut is_skipped = rustc_hash::FxHashMap::<&String, bool>::default();
    for (formula, name) in all.iter().zip(query_names(all)) {
        let translated = formula.property.as_ref().map_err(Clone::clone).and_then(|property| {
            if property.strategy().is_some_and(|strategy| is_skipped.get(strategy) == Some(&true)) {
                let message = "this formula is about a strategy whose own formula is skipped";
                return Err(Diagnostic::new(Code::Dropped, message).at(formula.span, "skipped"));
            }
            let mut query = formulas.verdict(property, formula.span)?;
            query += if matches!(property, Property::Control(_) | Property::Fastest { .. }) { " exact" } else { "" };
            let purpose = match property {
                _ if !formulas.is_purpose(property) => None,
                Property::Control(Objective::Reach { safe: None, goal })
                | Property::Fastest { safe: None, goal }
                | Property::Possibly(goal) => Some(Purpose::Target(formulas.bounded_goal(goal)?.0)),
                _ => Some(Purpose::Objective(formulas.objective(property, formula.span)?)),
            };
            Ok(Translated { formula, name: name.clone(), query, purpose })
        });
        formulas.strategies.extend(formula.name.clone().zip(name));
        is_skipped.extend(formula.name.as_ref().map(|name| (name, translated.is_err())));
        match translated {
            Ok(entry) => asked.push(entry),
            Err(error) => skipped.push((formula, as_skipped(error.within(file)))),
        }
    }
    (asked, skipped)
}

/// The name of each formula's query. Of several strategies with one name, the last keeps it, and the others get a number.
fn query_names(all: &[Formula]) -> Vec<Option<String>> {
    let mut taken: rustc_hash::FxHashSet<String> =
        all.iter().flat_map(|formula| formula.name.as_deref().map(strategy_name)).collect();
    let mut given = rustc_hash::FxHashSet::default();
    let mut distinct = |(index, formula): (usize, &Formula)| {
        let name = strategy_name(formula.name.as_ref()?);
        if given.insert(name.clone()) {
            return Some(name);
        }
        (index + 1..).map(|number| format!("{name}_{number}")).find(|name| taken.insert(name.clone()))
    };
    let mut names = Vec::from_iter(all.iter().enumerate().rev().map(&mut distinct));
    names.reverse();
    names
}

/// Every formula is kept as a comment, above its query if it has one.
fn queries(all: &[Formula], asked: &[Translated]) -> Vec<Line> {
    let mut lines = Vec::new();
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
        let name = entry.and_then(|entry| entry.name.as_ref()).map(|name| format!("{name}: ")).unwrap_or_default();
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
