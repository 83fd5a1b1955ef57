//! Rows of text in columns.

use unicode_width::UnicodeWidthStr;

use crate::base::text::wrap;

/// The spaces between two columns, and before a table that is printed under a line of text.
const GAP: usize = 2;
/// A column is never narrower: a wide character must fit after the indent of a continued cell.
const NARROWEST: usize = 3;

/// Rows in columns under a heading, leaving out the columns that are empty throughout.
/// Once indented, they fit a screen of the given width: a cell that is too long goes on
/// in the lines below, one space further in.
pub(crate) fn fitted_table(heading: &[&str], rows: Vec<Vec<String>>, screen: Option<usize>) -> Vec<String> {
    let used: Vec<usize> =
        (0..heading.len()).filter(|column| rows.iter().any(|row| !row[*column].is_empty())).collect();
    let all: Vec<Vec<String>> =
        std::iter::once(heading.iter().map(|title| (*title).to_owned()).collect()).chain(rows).collect();
    let widest = |measure: fn(&str) -> usize| -> Vec<usize> {
        used.iter().map(|column| all.iter().map(|row| measure(&row[*column])).max().unwrap_or(0)).collect()
    };
    let mut widths = widest(|cell| cell.width());
    if let Some(screen) = screen {
        let room = screen.saturating_sub(GAP * used.len());
        // Words are split only if breaking between them is not enough.
        narrow(&mut widths, &widest(|cell| cell.split(' ').map(|word| word.width() + 1).max().unwrap_or(0)), room);
        narrow(&mut widths, &vec![NARROWEST; used.len()], room);
    }
    let mut lines = Vec::new();
    for row in &all {
        let cells: Vec<Vec<String>> =
            used.iter().zip(&widths).map(|(column, width)| wrap(&row[*column], *width, " ")).collect();
        for depth in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
            let padded = cells.iter().zip(&widths).map(|(cell, width)| {
                let part = cell.get(depth).map_or("", String::as_str);
                format!("{part}{}", " ".repeat((width + GAP).saturating_sub(part.width())))
            });
            lines.push(padded.collect::<String>().trim_end().to_owned());
        }
    }
    lines
}

/// Takes from the widest columns until all fit in `room`, or each is at its least.
fn narrow(widths: &mut [usize], least: &[usize], room: usize) {
    for _ in room..widths.iter().sum() {
        let shrinkable = widths.iter_mut().zip(least).filter(|(width, least)| **width > **least);
        let Some(widest) = shrinkable.map(|(width, _)| width).max() else { return };
        *widest -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fitted_table_fits_and_loses_nothing() {
        let cells = ["aaaa <= aa && aaaaaaaaaaaaaaaaaaaaaaa < a", "時時時時 時時, 時時時時時時時時", "c"];
        let rows = || vec![cells.map(str::to_owned).to_vec(); 2];
        for screen in 15..90 {
            let lines = fitted_table(&["x", "y", "z"], rows(), Some(screen));
            assert!(lines.iter().all(|line| GAP + line.width() <= screen), "{lines:#?}");
            for letter in ['a', '時', 'c', '&', '<', '=', ','] {
                assert_eq!(lines.concat().matches(letter).count(), 2 * cells.concat().matches(letter).count());
            }
        }
        assert_eq!(fitted_table(&["x", "y", "z"], rows(), Some(90)), fitted_table(&["x", "y", "z"], rows(), None));
    }
}
