//! Rows of text in columns.

use unicode_width::UnicodeWidthStr;

/// Rows in columns under a heading, leaving out the columns that are empty throughout.
pub(crate) fn table(heading: &[&str], rows: Vec<Vec<String>>) -> Vec<String> {
    let used: Vec<usize> =
        (0..heading.len()).filter(|column| rows.iter().any(|row| !row[*column].is_empty())).collect();
    let all: Vec<Vec<String>> =
        std::iter::once(heading.iter().map(|title| (*title).to_owned()).collect()).chain(rows).collect();
    let widths: Vec<usize> =
        (0..heading.len()).map(|column| all.iter().map(|row| row[column].width()).max().unwrap_or(0)).collect();
    let line = |row: &Vec<String>| {
        let cells = used
            .iter()
            .map(|column| format!("{}{}", row[*column], " ".repeat(widths[*column] + 2 - row[*column].width())));
        cells.collect::<String>().trim_end().to_owned()
    };
    all.iter().filter(|_| !used.is_empty()).map(line).collect()
}
