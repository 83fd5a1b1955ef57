//! Runs a sweep, and prints its rows in order as they become known.

use super::flags::Flags;
use super::journal::Journal;
use super::pictures;
use super::progress::Progress;
use super::workers;
use crate::formats::rows::{Rows, Style};
use crate::front::cli::arguments::{self, read_model, subject};
use crate::front::cli::run::skipped_status;
use crate::front::cli::terminal::Terminal;
use crate::front::cli::{Outcome, Status};
use crate::session::sweep::{Earlier, Row, Shard, Subject};
use crate::sweep::{Request, Sweep};
use crate::{Error, Monitor};

pub(crate) struct Job {
    sweep: Sweep,
    flags: Flags,
    /// Whether the picture may replace a file.
    overwrite: bool,
}

pub(in crate::front::cli) fn run(arguments: arguments::Sweep, terminal: &mut Terminal) -> Outcome {
    let mut options = arguments.settings.options();
    let lists = std::mem::take(&mut options.constants);
    Job::new(subject(read_model(&arguments.model)?, options), &lists, arguments.flags, true)?.run(terminal)
}

fn status(row: &Row) -> Status {
    match row.text("status") {
        "error" => Status::Unusable,
        "unknown" => Status::Unknown,
        _ if row.is_false_assertion() => Status::False,
        _ => Status::Answered,
    }
}

impl Job {
    /// `lists` are the constants with their values, as the user wrote them.
    pub(crate) fn new(
        subject: Subject,
        lists: &[(String, String)],
        flags: Flags,
        overwrite: bool,
    ) -> Result<Job, Error> {
        let request = lists.iter().fold(Request::default(), |request, (name, values)| request.vary(name, values));
        let request = flags.queries.iter().map(String::as_str).fold(request, Request::query);
        let request = flags.least.as_deref().into_iter().fold(request, Request::least);
        let request = flags.greatest.as_deref().into_iter().fold(request, Request::greatest);
        Ok(Job { sweep: Sweep::of(subject, &request)?, flags, overwrite })
    }

    pub(crate) fn run(&self, terminal: &mut Terminal) -> Outcome {
        let (plan, flags) = (&self.sweep.plan, &self.flags);
        let mut readings = pictures::prepare(plan, flags)?;
        let mut earlier = Earlier::default();
        let mut journal = flags.resume.as_deref().map(|path| Journal::open(path, plan, &mut earlier)).transpose()?;
        terminal.diagnose_all(self.sweep.notes());
        plan.skipped.iter().for_each(|skipped| terminal.raise(skipped_status(skipped)));
        let style = match flags {
            Flags { json: true, .. } => Style::Json,
            Flags { csv: true, .. } => Style::Csv,
            _ => Style::Table(terminal.width()),
        };
        let printer = Rows::new(plan, style);
        terminal.print(&printer.heading())?;

        let points = flags.shard.unwrap_or(Shard::WHOLE).points(&plan.grid);
        let answer = |job: usize, monitor: &Monitor| -> Vec<Row> {
            let kept: Option<Vec<Row>> = plan.rows(points[job]).map(|row| earlier.get(row)).collect();
            let answered = || plan.answer(points[job], monitor).into_iter();
            kept.unwrap_or_else(|| answered().map(|new| earlier.get(new.number).unwrap_or(new)).collect())
        };
        let progress = Progress::new(points.len());
        let mut printed = 0;
        let finished = progress.showing(|| {
            workers::in_order(points.len(), &plan.subject.limits, &progress, answer, |rows| {
                if let Some(journal) = &mut journal {
                    journal.append(rows.iter().filter(|row| !earlier.has(row.number)))?;
                }
                for row in &rows {
                    terminal.raise(status(row));
                    readings.iter_mut().for_each(|readings| readings.add(row));
                }
                printed += 1;
                progress.aside(|| terminal.print(&printer.point(points[printed - 1], &rows)))
            })
        })?;
        if finished < points.len() {
            terminal.raise(Status::Unknown);
            terminal.remark(&format!("interrupted after {finished} of {} points\n", points.len()));
            return Ok(());
        }
        readings.map_or(Ok(()), |readings| pictures::draw(&readings, flags, self.overwrite, terminal))
    }
}
