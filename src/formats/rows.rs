//! The rows of a sweep as a table, as JSON lines or as CSV. Each is written without seeing the next.

use unicode_width::UnicodeWidthStr;

use crate::base::text::{shortened, wrap};
use crate::session::selection::{Skipped, title};
use crate::session::sweep::{Axis, Plan, Row};

/// A longer value or query is cut in a table, to leave room for the answer.
const WIDEST_CELL: usize = 48;
/// On a screen with less room for the answer, the terminal's own wrapping reads better.
const NARROWEST_ANSWER: usize = 24;
/// A spreadsheet keeps this many digits of a number.
const MOST_DIGITS: usize = 15;

const ANSWER_FIELDS: [&str; 8] = ["status", "holds", "value", "slope", "p_below", "lower", "upper", "summary"];
const SEARCH_FIELDS: [&str; 6] = ["status", "search", "constant", "found", "assumes", "summary"];

#[derive(Clone, Copy)]
pub(crate) enum Style {
    /// With the width of the screen, if there is one.
    Table(Option<usize>),
    Json,
    Csv,
}

pub(crate) struct Rows<'a> {
    plan: &'a Plan,
    style: Style,
    /// What the queries are called.
    titles: Vec<String>,
    /// The widths of a table's columns before the answer.
    widths: Vec<usize>,
}

fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// A leading `'` keeps a spreadsheet from taking the cell for a formula, a date or a truth value.
fn csv_cell(text: &str) -> String {
    let is_count = text.len() <= MOST_DIGITS && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_words = text.starts_with(char::is_alphabetic)
        && !text.contains(char::is_numeric)
        && !["true", "false"].contains(&text.to_lowercase().as_str());
    let cell = format!("{}{}", if is_count || is_words { "" } else { "'" }, printable(text));
    if cell.contains([',', ';', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

impl<'a> Rows<'a> {
    pub(crate) fn new(plan: &'a Plan, style: Style) -> Rows<'a> {
        fn widest<'t>(heading: &str, cells: impl Iterator<Item = &'t String>) -> usize {
            cells.map(|cell| printable(cell).width()).fold(heading.width(), usize::max).min(WIDEST_CELL)
        }
        let constants =
            plan.grid.axes.iter().map(|axis| widest(&axis.name, axis.values.iter().map(|value| &value.text)));
        let titles: Vec<String> = plan.asked.iter().map(|asked| title(&asked.query)).collect();
        Rows { plan, style, widths: constants.chain([widest("query", titles.iter())]).collect(), titles }
    }

    pub(crate) fn heading(&self) -> String {
        let names = self.plan.grid.axes.iter().map(|axis| axis.name.as_str()).chain(["query"]);
        let search = self.plan.search.as_ref();
        match self.style {
            Style::Json => String::new(),
            Style::Csv => {
                let fields = || std::iter::once("query").chain(self.fields().iter().copied());
                // Spreadsheets and databases ignore letter case in headings. No constant's name has a space.
                let column = |axis: &Axis| match fields().any(|field| field.eq_ignore_ascii_case(&axis.name)) {
                    true => format!("const {}", axis.name),
                    false => axis.name.clone(),
                };
                let constants: Vec<String> = self.plan.grid.axes.iter().map(column).collect();
                csv_line(constants.iter().map(String::as_str).chain(fields().map(|field| field as &str)))
            }
            Style::Table(screen) => {
                let answer = search.map_or("answer".to_owned(), |search| search.title());
                let assumption = search.map_or(String::new(), |search| format!("note: {}\n", search.assumption()));
                assumption + &self.table_lines(names, &answer, screen)
            }
        }
    }

    /// All the rows of one point. In JSON, the records of skipped formulas stand in their places among them.
    pub(crate) fn point(&self, point: usize, rows: &[Row]) -> String {
        let mut text = String::new();
        for position in 0..=rows.len() {
            let here = |skipped: &&Skipped| skipped.position == position && matches!(self.style, Style::Json);
            let skipped = self.plan.skipped.iter().filter(here);
            text.extend(skipped.map(|skipped| format!("{}\n", self.plan.skipped_at(point, skipped))));
            text.extend(rows.get(position).map(|row| self.row(row)));
        }
        text
    }

    pub(crate) fn row(&self, row: &Row) -> String {
        let (point, query) = self.plan.place(row.number);
        let constants = self.plan.grid.constants(point);
        let cells = constants.iter().map(|(_, value)| value.as_str()).chain([self.titles[query].as_str()]);
        match self.style {
            Style::Json => format!("{}\n", row.json),
            Style::Csv => csv_line(cells.chain(self.fields().iter().map(|field| row.text(field)))),
            Style::Table(screen) => self.table_lines(cells, row.text("summary"), screen),
        }
    }

    fn fields(&self) -> &'static [&'static str] {
        if self.plan.search.is_some() { &SEARCH_FIELDS } else { &ANSWER_FIELDS }
    }

    fn table_lines<'t>(&self, cells: impl Iterator<Item = &'t str>, answer: &str, screen: Option<usize>) -> String {
        let padded = |(cell, width): (&str, &usize)| {
            let cell = shortened(&printable(cell), *width);
            format!("{cell}{}", " ".repeat((width + 2).saturating_sub(cell.width())))
        };
        let lead: String = cells.zip(&self.widths).map(padded).collect();
        let room = screen.map(|screen| screen.saturating_sub(lead.width())).filter(|room| *room >= NARROWEST_ANSWER);
        let lines = wrap(&printable(answer), room.unwrap_or(usize::MAX), " ");
        format!("{lead}{}\n", lines.join(&format!("\n{}", " ".repeat(lead.width()))))
    }
}

fn csv_line<'t>(cells: impl Iterator<Item = &'t str>) -> String {
    cells.map(csv_cell).collect::<Vec<_>>().join(",") + "\n"
}
