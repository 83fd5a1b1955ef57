//! `wtg run`

use std::time::{Duration, Instant};

use super::arguments::Run;
use super::certificate::make_way;
use super::terminal::Terminal;
use super::{Outcome, Status, files, progress};
use crate::formats::export::certificate::certificate;
use crate::front::controller::outline;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::query::Question;
use crate::session::selection::Selection;
use crate::{Answer, Monitor, Query, Severity, Stats};

pub(super) fn run(arguments: &Run, terminal: &mut Terminal) -> Outcome {
    arguments.certificate.iter().try_for_each(|path| make_way(path, &arguments.model))?;
    // The process ends with this command, so freeing the solutions would only take time.
    let mut session = std::mem::ManuallyDrop::new(arguments.settings.open(&arguments.model)?);
    let Selection { queries, notes, skipped } =
        Selection::new(session.model(), &arguments.queries, &session.semantics)?;
    notes.iter().chain(&skipped).for_each(|note| terminal.diagnose(note));
    if skipped.iter().any(|own| own.severity() != Severity::Note) {
        terminal.raise(Status::Unusable);
    }
    if arguments.certificate.is_some() && queries.len() > 1 {
        let message = format!("a certificate is about one query, and there are {}", queries.len());
        return Err(Diagnostic::new(Code::BadQuery, message).advise("name one with `-q`").into());
    }
    let monitor = session.limits.monitor.clone();
    for query in &queries {
        if arguments.tree && matches!(query.question, Question::Strategy(_)) {
            let tree = progress::showing(&monitor, || outline(&mut session, query, None))?;
            terminal.print(&format!("{}: {tree}", title(query)))?;
            continue;
        }
        let start = Instant::now();
        let mut answer = std::mem::ManuallyDrop::new(progress::showing(&monitor, || session.answer(query))?);
        let work = arguments.stats.then(|| stats(&monitor, start.elapsed()));
        let certify = |path| (path, progress::showing(&monitor, || certificate(&mut session, &mut answer)));
        let certified = arguments.certificate.as_ref().map(certify);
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
        work.iter().for_each(|work| terminal.remark(work));
        match certified {
            Some((path, Ok(text))) => files::write(path, text.as_bytes(), true)?,
            Some((path, Err(refusal))) => {
                terminal.diagnose(&refusal.note(format!("{} was not written", path.display())));
                terminal.raise(Status::Unknown);
            }
            None => {}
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
