//! Gathers a sweep's rows into a picture for each query.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::flags::Flags;
use crate::Error;
use crate::front::cli::terminal::Terminal;
use crate::front::cli::{Outcome, files};
use crate::front::file::unwritable;
use crate::model::query::Question;
use crate::plot::Picture;
use crate::session::sweep::{Reading, Record, Search, Sweep};

pub(super) struct Pictures<'a> {
    sweep: &'a Sweep,
    flags: &'a Flags,
    titles: &'a [String],
    /// For each query that is drawn, its readings and what the caption must say of them.
    drawn: BTreeMap<usize, (Vec<Reading>, BTreeSet<&'static str>)>,
}

/// Whether two paths lead to one file, which need not exist yet.
fn is_same_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| {
        let beside = || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(beside)
    };
    resolved(a).is_some_and(|a| Some(a) == resolved(b))
}

impl<'a> Pictures<'a> {
    /// Refuses now what could not be drawn once the work is done.
    pub(super) fn new(sweep: &'a Sweep, flags: &'a Flags, titles: &'a [String]) -> Result<Pictures<'a>, Error> {
        let mut pictures = Pictures { sweep, flags, titles, drawn: BTreeMap::new() };
        if !flags.plot && flags.svg.is_none() {
            return Ok(pictures);
        }
        let swept = sweep.grid.swept().len();
        if !matches!(swept, 1 | 2) {
            let besides = if sweep.search.is_some() { " besides the one searched" } else { "" };
            return Err(files::error(format!(
                "a picture needs one or two constants with several values{besides}, and there are {swept}"
            )));
        }
        let readable = (0..titles.len()).filter(|query| sweep.asked[*query].has_reading());
        pictures.drawn.extend(readable.map(|query| (query, Default::default())));
        if pictures.drawn.is_empty() {
            return Err(files::error("a sweep draws a `value`, a `tolerance`, or an answer of yes or no"));
        }
        let Some(path) = &flags.svg else { return Ok(pictures) };
        if pictures.drawn.len() > 1 {
            return Err(files::error("an SVG file shows one query: choose it with `-q`"));
        }
        let source = &sweep.subject.source;
        let inputs = std::iter::once(source).chain(source.companion()).map(|own| Path::new(own.name()));
        if let Some(input) = inputs.chain(flags.resume.as_deref()).find(|input| is_same_file(path, input)) {
            return Err(files::error(format!("the picture would overwrite {}", input.display())));
        }
        if path.is_dir() || path.parent().is_some_and(|folder| folder != Path::new("") && !folder.is_dir()) {
            return Err(unwritable(path, &std::io::ErrorKind::NotFound.into()));
        }
        Ok(pictures)
    }

    /// Rows come in order.
    pub(super) fn add(&mut self, record: &Record) {
        if let Some((readings, reservations)) = self.drawn.get_mut(&self.sweep.place(record.row).1) {
            readings.push(record.reading());
            reservations.extend(record.reservation());
        }
    }

    pub(super) fn draw(&self, overwrite: bool, terminal: &Terminal) -> Outcome {
        let Sweep { grid, search, asked, .. } = self.sweep;
        let (swept, fixed) = (grid.swept(), grid.axes.iter().filter(|axis| axis.values.len() == 1));
        let fixed: Vec<String> = fixed.map(|axis| format!("{} = {}", axis.name, axis.values[0].text)).collect();
        for (query, (readings, reservations)) in &self.drawn {
            let is_tolerance = matches!(asked[*query].query.question, Question::Tolerance { .. });
            let quantity = search.as_ref().map(Search::title);
            let title = quantity.iter().fold(self.titles[*query].clone(), |title, own| format!("{own} for {title}"));
            let quantity = quantity.unwrap_or_else(|| if is_tolerance { "tolerance" } else { "value" }.to_owned());
            let caption =
                Vec::from_iter(fixed.iter().map(String::as_str).chain(reservations.iter().copied())).join(", ");
            let picture = Picture::of_sweep((swept[0], swept.get(1).copied()), readings, quantity, title, caption);
            if let Some(path) = &self.flags.svg {
                files::write(path, picture.to_svg().as_bytes(), overwrite)?;
            }
            if self.flags.plot {
                terminal.print(&format!("\n{}", picture.to_text()))?;
            }
        }
        Ok(())
    }
}
