//! `wtg run`

use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use super::arguments::Run;
use super::certificate::CertificateFile;
use super::save::save_strategy;
use super::terminal::Terminal;
use super::watchdog::{self, supervise};
use super::{Failure, Outcome, Status};
use crate::base::budget::Stop;
use crate::front::controller::outline;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::query::Question;
use crate::session::selection::{Selection, Skipped, title};
use crate::{Answer, Error, Extended, Limits, Model, Monitor, Query, Session, Stats};

/// All that stays the same during the command. It lives until the process ends, so that another thread can go
/// on with it when the watchdog abandons a query.
struct Agenda {
    arguments: Run,
    model: Model,
    limits: Limits,
    selection: Selection,
    certificate: Option<CertificateFile>,
}

/// An answer in the form in which it is printed.
#[derive(Clone)]
struct Printout {
    text: String,
    status: Status,
    complaint: Option<Diagnostic>,
}

pub(super) fn run(arguments: Run, terminal: &mut Terminal) -> Outcome {
    let certificate = arguments.certificate.as_ref().map(|path| CertificateFile::prepare(path, &arguments.model));
    let certificate = certificate.transpose()?;
    let session = arguments.settings.open_for(&arguments.model, &arguments.queries, terminal)?;
    let selection = Selection::new(session.model(), &arguments.queries, &session.semantics)?;
    terminal.diagnose_all(&selection.notes);
    if certificate.is_some() && selection.queries.len() > 1 {
        let message = format!("a certificate is about one query, and there are {}", selection.queries.len());
        return Err(Diagnostic::new(Code::BadQuery, message).advise("name one with `-q`").into());
    }
    selection.skipped.iter().for_each(|skipped| terminal.raise(skipped_status(skipped)));
    watchdog::catch_interrupt();
    let (model, limits) = (session.model().clone(), session.limits.clone());
    let agenda: &Agenda = Box::leak(Box::new(Agenda { arguments, model, limits, selection, certificate }));
    agenda.answer_from(0, session, terminal)
}

impl Agenda {
    fn answer_from(&'static self, first: usize, session: Session, terminal: &mut Terminal) -> Outcome {
        // The process ends with this command, so freeing the solutions would only take time.
        let mut session = ManuallyDrop::new(session);
        let mut min_wins = false;
        for index in first..self.selection.queries.len() {
            self.print_skipped(index, terminal)?;
            min_wins |= self.answer(index, &mut session, terminal)?;
        }
        self.print_skipped(self.selection.queries.len(), terminal)?;
        if min_wins {
            session.limits.started = None;
            let limits = (&session.limits, Instant::now());
            terminal.diagnose_all(&supervise(limits, terminal, |_, _| Ok(()), || session.cut_short_warnings()));
        }
        Ok(())
    }

    /// Prints the records of the formulas that stand just before the query at this position.
    fn print_skipped(&self, position: usize, terminal: &Terminal) -> Outcome {
        let mut here = self.selection.skipped.iter().filter(|skipped| skipped.position == position);
        here.try_for_each(|skipped| match self.arguments.json {
            true => terminal.print(&format!("{}\n", skipped.json())),
            false if skipped.is_missed => terminal.print(&format!("{}: unknown: {}\n", skipped.text, skipped.reason)),
            false => Ok(()),
        })
    }

    /// Prints the answer, and says whether it is that Min wins a game. Solving, certifying and formatting share
    /// the time of one query.
    fn answer(&'static self, index: usize, session: &mut Session, terminal: &mut Terminal) -> Result<bool, Failure> {
        let (query, limits, start) = (&self.selection.queries[index], session.limits.clone(), Instant::now());
        let monitor = limits.monitor.clone();
        session.limits.started = monitor.now();
        let give_up = move |reason, terminal: &mut Terminal| self.give_up(index, &reason, &monitor, terminal);
        if self.arguments.tree && matches!(query.question, Question::Strategy(_)) && query.under.is_none() {
            let tree = || outline(session, query, None).map(|tree| format!("{}: {tree}", title(query)));
            let text = supervise((&limits, start), terminal, give_up, tree)?;
            return terminal.print(&text).map(|()| true);
        }
        let solve = || -> Result<_, Error> {
            let answer = ManuallyDrop::new(session.answer(query)?);
            let route = || answer.engines.iter().map(|run| format!("engine: {run}\n")).collect::<String>();
            let work = self.arguments.stats.then(|| stats(&limits.monitor, start.elapsed()) + &route());
            Ok((self.printout(&answer, terminal), answer, work))
        };
        let (mut printout, mut answer, work) = supervise((&limits, start), terminal, give_up, solve)?;
        let mut certified = None;
        if let Some(file) = &self.certificate {
            let uncertified = printout.clone();
            let give_up = move |reason, terminal: &mut Terminal| {
                uncertified.print(terminal)?;
                let refusal =
                    Diagnostic::new(Code::Uncertified, format!("this answer cannot be certified yet: {reason}"));
                file.conclude(Err(refusal.into()), terminal)?;
                self.print_skipped(index + 1, terminal)
            };
            // The certificate may lower the answer's `p_below`.
            let certify = || (Some((file, session.certificate(&mut answer))), self.printout(&answer, terminal));
            (certified, printout) = supervise((&limits, start), terminal, give_up, certify);
        }
        printout.print(terminal)?;
        self.save(&answer, terminal);
        work.iter().for_each(|work| terminal.remark(work));
        certified.map_or(Ok(()), |(file, certificate)| file.conclude(certificate, terminal))?;
        Ok(match query.question {
            Question::Wins => answer.holds == Some(true),
            Question::Bounds(_) => false,
            Question::Tolerance { .. } => answer.lower > Some(crate::Rational::ZERO.into()),
            _ => answer.value.as_ref().is_some_and(|value| *value != Extended::PosInf),
        })
    }

    /// Writes the table of `strategy under NAME` or `saveStrategy`, if the user allows that.
    fn save(&self, answer: &Answer, terminal: &mut Terminal) {
        let Some(file) = answer.query.destination().filter(|_| answer.strategy.is_some()) else { return };
        if !self.arguments.save_strategies {
            let note = Diagnostic::new(Code::Dropped, format!("the strategy is not saved as {file:?}"));
            terminal.diagnose(&note.advise("`--save-strategies` lets wtg write it"));
        } else if let Err(error) = save_strategy(&file, &answer.strategy_json()) {
            terminal.diagnose_all(error.diagnostics());
            terminal.raise(Status::Unusable);
        } else {
            terminal.remark(&format!("saved {file:?}\n"));
        }
    }

    fn printout(&self, answer: &Answer, terminal: &Terminal) -> Printout {
        let text = match self.arguments.json {
            true if self.arguments.stats => answer.to_json_with_engines() + "\n",
            true => answer.to_json() + "\n",
            false => format!("{}: {}", title(&answer.query), with_notes(answer, terminal.colour, terminal.width())),
        };
        Printout { text, status: status(answer), complaint: answer.complaint().filter(|_| answer.is_false_assertion()) }
    }

    /// Takes over from a query that did not stop by itself. After a timeout the other queries get a new session.
    /// Memory that the abandoned work holds cannot be freed, so after any other reason they are unknown too.
    fn give_up(&'static self, index: usize, reason: &Stop, monitor: &Monitor, terminal: &mut Terminal) -> Outcome {
        let queries = &self.selection.queries;
        self.printout(&self.unknown(&queries[index], reason, monitor.bounds()), terminal).print(terminal)?;
        if let Some(file) = &self.certificate {
            let refusal = Diagnostic::new(Code::Uncertified, "this answer cannot be certified yet: it is unknown");
            file.conclude(Err(refusal.into()), terminal)?;
        }
        if matches!(reason, Stop::Timeout(_)) {
            let mut session = Session::new(self.model.clone());
            session.limits = Limits { monitor: Monitor::default(), ..self.limits.clone() };
            return self.answer_from(index + 1, session, terminal);
        }
        for (later, query) in queries.iter().enumerate().skip(index + 1) {
            self.print_skipped(later, terminal)?;
            self.printout(&self.unknown(query, reason, None), terminal).print(terminal)?;
        }
        self.print_skipped(queries.len(), terminal)
    }

    fn unknown(&self, query: &Query, reason: &Stop, bounds: Option<(Extended, Extended)>) -> Answer {
        let mut answer = Answer::new(query, self.model.clocks(), false);
        answer.make_unknown(reason);
        if matches!(query.question, Question::Value(_)) {
            (answer.lower, answer.upper) = bounds.or(Some((Extended::NegInf, Extended::PosInf))).unzip();
        }
        answer
    }
}

impl Printout {
    fn print(&self, terminal: &mut Terminal) -> Outcome {
        terminal.raise(self.status);
        terminal.print(&self.text)?;
        self.complaint.iter().for_each(|complaint| terminal.diagnose(complaint));
        Ok(())
    }
}

pub(crate) fn skipped_status(skipped: &Skipped) -> Status {
    match skipped {
        _ if skipped.has_error() => Status::Unusable,
        Skipped { is_missed: true, .. } => Status::Unknown,
        _ => Status::Answered,
    }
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
