//! The rows of a sweep as a table, as JSON lines or as CSV. Each is written without seeing the next.

use unicode_width::UnicodeWidthStr;

use crate::base::text::{shortened, wrap};
use crate::session::sweep::{Record, Sweep};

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
    sweep: &'a Sweep,
    style: Style,
    titles: &'a [String],
    /// Of a table's columns before the answer.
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
    /// `titles` are what the queries are called.
    pub(crate) fn new(sweep: &'a Sweep, style: Style, titles: &'a [String]) -> Rows<'a> {
        fn widest<'t>(heading: &str, cells: impl Iterator<Item = &'t String>) -> usize {
            cells.map(|cell| printable(cell).width()).fold(heading.width(), usize::max).min(WIDEST_CELL)
        }
        let constants = sweep.grid.axes.iter().map(|axis| widest(&axis.name, axis.values.iter().map(|own| &own.text)));
        Rows { sweep, style, titles, widths: constants.chain([widest("query", titles.iter())]).collect() }
    }

    pub(crate) fn heading(&self) -> String {
        let names = self.sweep.grid.axes.iter().map(|axis| axis.name.as_str()).chain(["query"]);
        let search = self.sweep.search.as_ref();
        match self.style {
            Style::Json => String::new(),
            Style::Csv => csv_line(names.chain(self.fields().iter().copied())),
            Style::Table(screen) => {
                let answer = search.map_or("answer".to_owned(), |search| search.title());
                let assumption = search.map_or(String::new(), |search| format!("note: {}\n", search.assumption()));
                assumption + &self.table_lines(names, &answer, screen)
            }
        }
    }

    pub(crate) fn row(&self, record: &Record) -> String {
        let (point, query) = self.sweep.place(record.row);
        let constants = self.sweep.grid.constants(point);
        let cells = constants.iter().map(|(_, value)| value.as_str()).chain([self.titles[query].as_str()]);
        match self.style {
            Style::Json => format!("{}\n", record.json),
            Style::Csv => csv_line(cells.chain(self.fields().iter().map(|field| record.text(field)))),
            Style::Table(screen) => self.table_lines(cells, record.text("summary"), screen),
        }
    }

    fn fields(&self) -> &'static [&'static str] {
        if self.sweep.search.is_some() { &SEARCH_FIELDS } else { &ANSWER_FIELDS }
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
