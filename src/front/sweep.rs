//! The same queries for many values of a model's constants, as `wtg sweep` answers them.
//!
//! ```
//! use wtg::sweep::{Request, Sweep};
//!
//! let text = "const D = 1; clock x; min a rate 2 { -> g when D <= x <= 5; } target g; init a;";
//! let request = Request::default().vary("D", "1..3").query("value exact");
//! let sweep = Sweep::new(&wtg::Source::new("model", text), &wtg::Options::default(), &request)?;
//! let rows: Vec<_> = sweep.rows().collect();
//! assert_eq!(Vec::from_iter(rows.iter().map(|row| row.summary())), ["2", "4", "6"]);
//! assert!(sweep.to_csv(&rows).starts_with("D,query,status"));
//! # Ok::<(), wtg::Error>(())
//! ```

use std::collections::{BTreeMap, BTreeSet};

use unicode_normalization::UnicodeNormalization;

use crate::formats::rows::{Rows, Style};
use crate::language::diagnostic::Code;
use crate::model::query::{Question, Semantics};
use crate::plot::Picture;
use crate::session::selection::title;
pub use crate::session::sweep::Row;
use crate::session::sweep::{Extreme, Grid, Plan, Reading, Search, Subject};
use crate::{Diagnostic, Error, Model, Options, Source};

/// What a sweep varies and asks.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Request {
    lists: Vec<(String, String)>,
    queries: Vec<String>,
    search: Option<(Extreme, String)>,
}

impl Request {
    /// Gives a constant its values, as `-D` does: a range `2..8`, with a step `1..2:1/4`, or a list `1,1.5,2`.
    pub fn vary(mut self, name: &str, values: &str) -> Request {
        self.lists.push((normalised(name), values.to_owned()));
        self
    }

    /// Adds a query. Without any, the sweep answers the model's queries, or else `value`.
    pub fn query(mut self, query: &str) -> Request {
        self.queries.push(query.to_owned());
        self
    }

    /// Searches by bisection for the least value of a varied constant at which each query holds. This assumes
    /// that a query that holds also holds at every greater value.
    pub fn least(self, name: &str) -> Request {
        Request { search: Some((Extreme::Least, normalised(name))), ..self }
    }

    /// As [`Request::least`], for the greatest value.
    pub fn greatest(self, name: &str) -> Request {
        Request { search: Some((Extreme::Greatest, normalised(name))), ..self }
    }
}

fn normalised(name: &str) -> String {
    name.trim().nfc().collect()
}

/// A sweep that is ready to run. Each combination of values is a point, and each query at a point gives a [`Row`].
/// The points are independent, so several threads can answer them at once.
pub struct Sweep {
    pub(crate) plan: Plan,
}

impl std::fmt::Debug for Sweep {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sweep").field("points", &self.points()).finish_non_exhaustive()
    }
}

impl Sweep {
    /// Fails if the model or a query can be read at no point. The limits of the options apply to each query.
    pub fn new(source: &Source, options: &Options, request: &Request) -> Result<Sweep, Error> {
        let (source, options, limits) = (source.clone(), options.clone(), options.limits.clone());
        Sweep::of(
            Subject { source, read: Box::new(Model::load), options, limits, semantics: Semantics::Robust },
            request,
        )
    }

    pub(crate) fn of(subject: Subject, request: &Request) -> Result<Sweep, Error> {
        let mut grid = Grid::parse(&request.lists, request.search.as_ref().map(|(_, name)| name.as_str()))?;
        let search =
            request.search.as_ref().map(|(extreme, name)| Search::new(*extreme, name, &mut grid)).transpose()?;
        Ok(Sweep { plan: Plan::new(subject, grid, search, &request.queries)? })
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.plan.grid.points()
    }

    /// For an UPPAAL model: what was dropped or is doubtful, and why some formulas get no rows.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.plan.notes
    }

    /// Answers the queries at one point, counted from 0. The last constant changes fastest, and past the last
    /// point there are no rows. An error in the model at this point is reported in its rows.
    pub fn answer(&self, point: usize) -> Vec<Row> {
        if point < self.points() { self.plan.answer(point, &self.plan.subject.limits.monitor) } else { Vec::new() }
    }

    /// Answers the points in order, each when its first row is asked for.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        (0..self.points()).flat_map(|point| self.answer(point))
    }

    /// The table that `wtg sweep` prints. Rows of other sweeps are left out.
    pub fn to_table(&self, rows: &[Row]) -> String {
        self.text(rows, Style::Table(None))
    }

    /// The CSV that `wtg sweep --csv` prints. Rows of other sweeps are left out.
    pub fn to_csv(&self, rows: &[Row]) -> String {
        self.text(rows, Style::Csv)
    }

    fn text(&self, rows: &[Row], style: Style) -> String {
        let printer = Rows::new(&self.plan, style);
        rows.iter().filter(|row| self.plan.has(row)).fold(printer.heading(), |text, row| text + &printer.row(row))
    }

    /// A curve over one constant, or a heat map over two, for each query whose answer is a number, or yes or no.
    /// It needs all the rows, in order.
    pub fn pictures(&self, rows: &[Row]) -> Result<Vec<Picture>, Error> {
        let mut readings = Readings::new(&self.plan)?;
        let numbers = rows.iter().map(|row| self.plan.has(row).then_some(row.number));
        if !numbers.eq((0..self.points() * self.plan.asked.len()).map(Some)) {
            return Err(undrawable("a picture needs all the rows of its sweep, in order"));
        }
        rows.iter().for_each(|row| readings.add(row));
        Ok(readings.pictures().collect())
    }
}

fn undrawable(message: impl Into<String>) -> Error {
    Diagnostic::new(Code::File, message).into()
}

/// What the pictures need of the rows, gathered as those come so that the rows need not be kept.
pub(crate) struct Readings<'a> {
    plan: &'a Plan,
    /// For each query that is drawn: its readings, and the reservations that the caption must state.
    drawn: BTreeMap<usize, (Vec<Reading>, BTreeSet<&'static str>)>,
}

impl<'a> Readings<'a> {
    /// Fails if the sweep has no picture, before any work is done.
    pub(crate) fn new(plan: &'a Plan) -> Result<Readings<'a>, Error> {
        let swept = plan.grid.swept().len();
        if !matches!(swept, 1 | 2) {
            let besides = if plan.search.is_some() { " besides the one searched" } else { "" };
            return Err(undrawable(format!(
                "a picture needs one or two constants with several values{besides}, and there are {swept}"
            )));
        }
        let readable = (0..plan.asked.len()).filter(|query| plan.asked[*query].has_reading());
        let drawn: BTreeMap<_, _> = readable.map(|query| (query, Default::default())).collect();
        if drawn.is_empty() {
            return Err(undrawable("a sweep draws a `value`, a `tolerance`, or an answer of yes or no"));
        }
        Ok(Readings { plan, drawn })
    }

    pub(crate) fn picture_count(&self) -> usize {
        self.drawn.len()
    }

    /// The rows must come in order.
    pub(crate) fn add(&mut self, row: &Row) {
        if let Some((readings, reservations)) = self.drawn.get_mut(&self.plan.place(row.number).1) {
            readings.push(row.reading());
            reservations.extend(row.reservation());
        }
    }

    pub(crate) fn pictures(&self) -> impl Iterator<Item = Picture> {
        let Plan { grid, search, asked, .. } = self.plan;
        let (swept, fixed) = (grid.swept(), grid.axes.iter().filter(|axis| axis.values.len() == 1));
        let fixed: Vec<String> = fixed.map(|axis| format!("{} = {}", axis.name, axis.values[0].text)).collect();
        self.drawn.iter().map(move |(index, (readings, reservations))| {
            let (query, sought) = (&asked[*index].query, search.as_ref().map(Search::title));
            let title = sought.iter().fold(title(query), |title, sought| format!("{sought} for {title}"));
            let is_tolerance = matches!(query.question, Question::Tolerance { .. });
            let quantity = sought.unwrap_or_else(|| if is_tolerance { "tolerance" } else { "value" }.to_owned());
            let caption = Vec::from_iter(fixed.iter().map(String::as_str).chain(reservations.iter().copied()));
            Picture::of_sweep((swept[0], swept.get(1).copied()), readings, quantity, title, caption.join(", "))
        })
    }
}
