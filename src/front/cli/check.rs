//! `wtg check`

use serde_json::{Map, Value, json};

use super::arguments::Check;
use super::run::status;
use super::terminal::Terminal;
use super::{Outcome, Status, watchdog};
use crate::base::budget::Stop;
use crate::session::answer::fitted_table;
use crate::{Answer, Diagnostic, Error, Report, Severity};

/// Checks the models from the one at `first` on.
pub(super) fn check(arguments: &'static Check, first: usize, terminal: &mut Terminal) -> Outcome {
    for (index, path) in arguments.models.iter().enumerate().skip(first) {
        let start = std::time::Instant::now();
        let mut notes = Vec::new();
        let name = if path.as_os_str() == "-" { "<stdin>".to_owned() } else { path.display().to_string() };
        let abandoned = name.clone();
        let give_up = move |reason: Stop, terminal: &mut Terminal| {
            let error = watchdog::unfinished(&reason).within(&crate::Source::new(&abandoned, "")).into();
            terminal.raise(Status::Unknown);
            match arguments.json {
                true => terminal.print(&format!("{}\n", as_json(&abandoned, &Err(error))))?,
                false => terminal.reject(&error),
            }
            check(arguments, index + 1, terminal)
        };
        let found = arguments.settings.open(path, terminal).and_then(|mut session| {
            let limits = (&session.limits.clone(), std::time::Instant::now());
            let report = watchdog::supervise(limits, terminal, give_up, || session.check());
            notes.extend(session.model().notes().cloned());
            if arguments.stats {
                terminal.remark(&super::run::stats(&session.limits.monitor, start.elapsed()));
            }
            if index + 1 == arguments.models.len() {
                std::mem::forget(session);
            }
            report
        });
        let (warnings, notes): (Vec<_>, Vec<_>) = notes.into_iter().partition(|note| note.severity() != Severity::Note);
        notes.iter().for_each(|note| terminal.diagnose(note));
        let found = found.map(|report| Report { warnings: [warnings, report.warnings].concat(), ..report });
        terminal.raise(found.as_ref().map_or(Status::Unusable, |report| verdict(report, arguments.deny_warnings)));
        match found {
            _ if arguments.json => terminal.print(&format!("{}\n", as_json(&name, &found)))?,
            Err(error) => terminal.reject(&error),
            Ok(report) => {
                terminal.diagnose_all(&report.warnings);
                terminal.print(&format!("{name}: {}", describe(&report, terminal.colour, terminal.width())))?;
                report
                    .assertions
                    .iter()
                    .filter_map(Answer::complaint)
                    .for_each(|complaint| terminal.diagnose(&complaint));
            }
        }
    }
    Ok(())
}

fn verdict(report: &Report, deny_warnings: bool) -> Status {
    let denied = (deny_warnings && !report.warnings.is_empty()).then_some(Status::False);
    let cut_short = report.interrupted.then_some(Status::Unknown);
    report.assertions.iter().map(status).chain(denied).chain(cut_short).max().unwrap_or(Status::Answered)
}

/// The classes, what each promises, and where it fails.
pub(crate) fn describe(report: &Report, colour: bool, width: Option<usize>) -> String {
    let promises = [
        ["divergence can be decided exactly", "waiting may make a value inf or -inf"],
        ["every query has an exact answer", "values come from an iteration; `reach` and `winning` always end"],
        [
            "the iteration settles, unless a value is -inf at some p > 0",
            "the iteration may never settle, and then gives bounds",
        ],
    ];
    let row = |(answer, [yes, no]): (&Answer, [&str; 2])| {
        let (word, promise) = match answer.holds {
            Some(true) => ("yes", yes),
            Some(false) => ("no", no),
            None => ("unknown", answer.unknown.as_deref().unwrap_or_default()),
        };
        vec![answer.query.text().to_owned(), word.to_owned(), promise.to_owned()]
    };
    let mut text = match report.warnings.len() {
        0 => "no warnings".to_owned(),
        1 => "1 warning".to_owned(),

        count => format!("{count} warnings"),
    };
    text.extend(report.incomplete.iter().map(|reason| format!(", but the search was not complete: {reason}")));
    text.push('\n');
    text.extend(
        fitted_table(&[""; 3], report.classes.iter().zip(promises).map(row).collect(), width)
            .iter()
            .skip(1)
            .map(|line| format!("  {line}\n")),
    );
    text.extend(report.classes.iter().flat_map(|answer| &answer.notes).map(|note| note.render(colour)));
    text
}

fn as_json(name: &str, found: &Result<Report, Error>) -> Value {
    let report = match found {
        Ok(report) => report,
        Err(error) => {
            return json!({"file": name, "classes": null, "diagnostics": error.diagnostics().iter().map(Diagnostic::json).collect::<Value>()});
        }
    };
    let class =
        |answer: &Answer| (answer.query.text().to_owned(), serde_json::from_str(&answer.to_json()).unwrap_or_default());
    let complaints: Vec<Diagnostic> = report.assertions.iter().filter_map(Answer::complaint).collect();
    json!({
        "file": name,
        "classes": report.classes.iter().map(class).collect::<Map<_, _>>(),
        "diagnostics": complaints.iter().chain(&report.warnings).map(Diagnostic::json).collect::<Value>(),
        "incomplete": report.incomplete,
    })
}
