//! Runs a sweep, and prints its rows in order as they become known.

use unicode_normalization::UnicodeNormalization;

use super::flags::Flags;
use super::journal::Journal;
use super::pictures::Pictures;
use super::progress::Progress;
use super::workers;
use crate::formats::rows::{Rows, Style};
use crate::front::cli::arguments::{self, read_model, subject};
use crate::front::cli::run::title;
use crate::front::cli::terminal::Terminal;
use crate::front::cli::{Outcome, Status};
use crate::session::sweep::{Earlier, Extreme, Grid, Record, Search, Shard, Subject, Sweep};
use crate::{Error, Monitor, Severity};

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

fn status(record: &Record) -> Status {
    match record.text("status") {
        "error" => Status::Unusable,
        "unknown" => Status::Unknown,
        _ if record.is_false_assertion() => Status::False,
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
        let sought = [(Extreme::Least, &flags.least), (Extreme::Greatest, &flags.greatest)]
            .into_iter()
            .find_map(|(extreme, name)| Some((extreme, name.as_ref()?.trim().nfc().collect::<String>())));
        let mut grid = Grid::parse(lists, sought.as_ref().map(|(_, name)| name.as_str()))?;
        let search = sought.map(|(extreme, name)| Search::new(extreme, &name, &mut grid)).transpose()?;
        Ok(Job { sweep: Sweep::new(subject, grid, search, &flags.queries)?, flags, overwrite })
    }

    pub(crate) fn run(&self, terminal: &mut Terminal) -> Outcome {
        let Job { sweep, flags, .. } = self;
        let titles: Vec<String> = sweep.asked.iter().map(|asked| title(&asked.query)).collect();
        let mut pictures = Pictures::new(sweep, flags, &titles)?;
        let mut earlier = Earlier::default();
        let mut journal = flags.resume.as_deref().map(|path| Journal::open(path, sweep, &mut earlier)).transpose()?;
        sweep.notes.iter().chain(&sweep.skipped).for_each(|note| terminal.diagnose(note));
        if sweep.skipped.iter().any(|own| own.severity() != Severity::Note) {
            terminal.raise(Status::Unusable);
        }
        let style = match flags {
            Flags { json: true, .. } => Style::Json,
            Flags { csv: true, .. } => Style::Csv,
            _ => Style::Table(terminal.width()),
        };
        let rows = Rows::new(sweep, style, &titles);
        terminal.print(&rows.heading())?;

        let points = flags.shard.unwrap_or(Shard::WHOLE).points(&sweep.grid);
        let answer = |job: usize, monitor: &Monitor| -> Vec<Record> {
            let kept: Option<Vec<Record>> = sweep.rows(points[job]).map(|row| earlier.get(row)).collect();
            let answered = || sweep.answer(points[job], monitor).into_iter();
            kept.unwrap_or_else(|| answered().map(|new| earlier.get(new.row).unwrap_or(new)).collect())
        };
        let progress = Progress::new(points.len());
        let finished = progress.showing(|| {
            workers::in_order(points.len(), &sweep.subject.limits, &progress, answer, |records| {
                if let Some(journal) = &mut journal {
                    journal.append(records.iter().filter(|record| !earlier.has(record.row)))?;
                }
                for record in &records {
                    terminal.raise(status(record));
                    pictures.add(record);
                }
                progress.aside(|| terminal.print(&records.iter().map(|record| rows.row(record)).collect::<String>()))
            })
        })?;
        if finished < points.len() {
            terminal.raise(Status::Unknown);
            terminal.remark(&format!("interrupted after {finished} of {} points\n", points.len()));
            return Ok(());
        }
        pictures.draw(self.overwrite, terminal)
    }
}
