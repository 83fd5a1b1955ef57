//! `wtg run`

use std::time::{Duration, Instant};

use super::arguments::Run;
use super::terminal::Terminal;
use super::{Outcome, Status, progress};
use crate::front::controller::outline;
use crate::language::check::play_needs_p;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::query::Question;
use crate::{Answer, Error, Monitor, Query, Severity, Stats};

pub(super) fn run(arguments: &Run, terminal: &mut Terminal) -> Outcome {
    // The process ends with this command, so freeing the solutions would only take time.
    let mut session = std::mem::ManuallyDrop::new(arguments.settings.open(&arguments.model)?);
    let model = session.model().clone();
    let (mut queries, mut errors) = (Vec::<Query>::new(), Vec::new());
    for text in &arguments.queries {
        model
            .query(text)
            .map_or_else(|error| errors.extend_from_slice(error.diagnostics()), |query| queries.push(query));
    }
    let vague = queries.iter().filter(|query| query.question == Question::Play && query.semantics.is_none());
    errors.extend(vague.map(|query| play_needs_p(query.span).within(&query.source)));
    // A statistical formula is only skipped, if there is something else to answer.
    if !errors.is_empty() && (queries.is_empty() || errors.iter().any(|own| own.severity() != Severity::Note)) {
        return Err(Error::new(errors).into());
    }
    if let Some(foreign) = &model.0.foreign {
        let skipped = if arguments.queries.is_empty() { &foreign.skipped } else { &errors };
        foreign.notes.iter().chain(skipped).for_each(|note| terminal.diagnose(note));
        if skipped.iter().any(|own| own.severity() != Severity::Note) {
            terminal.raise(Status::Unusable);
        }
        if queries.is_empty() && model.queries().is_empty() {
            let error = Diagnostic::new(Code::BadQuery, "the model has no formula to answer");
            return Err(error.advise("give one, as in `-q 'A[] not deadlock'`").into());
        }
    }
    if queries.is_empty() {
        queries = if model.queries().is_empty() { vec![model.query("value")?] } else { model.queries().to_vec() };
    }
    let monitor = session.limits.monitor.clone();
    for query in &queries {
        if arguments.tree && matches!(query.question, Question::Strategy(_)) {
            let tree = progress::showing(&monitor, || outline(&mut session, query, None))?;
            terminal.print(&format!("{}: {tree}", title(query)))?;
            continue;
        }
        let start = Instant::now();
        let answer = std::mem::ManuallyDrop::new(progress::showing(&monitor, || session.answer(query))?);
        let elapsed = start.elapsed();
        terminal.raise(status(&answer));
        terminal.print(&if arguments.json {
            answer.to_json() + "\n"
        } else {
            format!("{}: {}", title(query), with_notes(&answer, terminal.colour, terminal.width()))
        })?;
        answer
            .complaint()
            .iter()
            .filter(|_| answer.is_false_assertion())
            .for_each(|complaint| terminal.diagnose(complaint));
        if arguments.stats {
            terminal.remark(&stats(&monitor, elapsed));
        }
    }
    Ok(())
}

pub(super) fn stats(monitor: &Monitor, elapsed: Duration) -> String {
    let Stats { pieces, iterations, states, peak_memory } = monitor.stats();
    let memory = peak_memory.div_ceil(1 << 20);
    format!(
        "stats: {pieces} pieces, {iterations} iterations, {states} zones, time {elapsed:.2?}, peak memory {memory} MiB\n"
    )
}

pub(crate) fn status(answer: &Answer) -> Status {
    match answer.unknown {
        Some(_) => Status::Unknown,
        None if answer.is_false_assertion() => Status::False,
        None => Status::Answered,
    }
}

/// The query as it was declared.
pub(crate) fn title(query: &Query) -> String {
    match (query.expected, query.name()) {
        (Some(expected), _) => format!("assert {}{}", if expected { "" } else { "!" }, query.text()),
        (_, Some(name)) => format!("{name} ({})", query.text()),
        _ => query.text().to_owned(),
    }
}

/// The answer and its reasons. An assertion that holds needs none.
pub(crate) fn with_notes(answer: &Answer, colour: bool, width: Option<usize>) -> String {
    let mut text = match (answer.query.is_assertion(), status(answer)) {
        (true, Status::Answered) => return "ok\n".to_owned(),
        (true, Status::False) => "FALSE\n".to_owned(),
        _ => answer.text(width) + "\n",
    };
    text.extend(answer.notes.iter().map(|note| note.render(colour)));
    text
}
