//! Pictures in characters.

use std::collections::BTreeMap;

use super::axis::{marks, scale};
use super::curve::Curve;
use super::map::Map;
use crate::base::number::{Extended, Rational};
use crate::base::text::wrap;

pub(super) const COLUMNS: i64 = 60;
pub(super) const ROWS: i64 = 12;
/// Longer lines of text are wrapped.
const TEXT_COLUMNS: usize = 80;
const LETTERS: &str = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// Rows from the top, each with its label.
pub(super) struct Grid(pub Vec<(String, Vec<char>)>);

/// Puts the heading on top.
pub(super) fn finish(lines: Vec<String>, title: &str, caption: &str) -> String {
    let heading = if caption.is_empty() { title.to_owned() } else { format!("{title} ({caption})") };
    wrap(&heading, TEXT_COLUMNS, "  ").into_iter().chain(lines).map(|line| line.trim_end().to_owned() + "\n").collect()
}

/// Beyond the alphabet come its letters with accents, from `Ā` on.
fn letter(colour: usize) -> char {
    LETTERS.chars().chain('Ā'..).nth(colour).unwrap_or('#')
}

pub(super) fn blank(label: &str) -> (String, Vec<char>) {
    (label.to_owned(), vec![' '; COLUMNS as usize + 1])
}

impl Grid {
    pub(super) fn new(low: &Rational, high: &Rational) -> Grid {
        let mut grid = Grid(vec![blank(""); ROWS as usize + 1]);
        marks(low, high)
            .into_iter()
            .for_each(|(mark, label)| grid.0[(ROWS - scale(&mark, low, high, ROWS)) as usize].0 = label);
        grid
    }

    fn lines(self, axis: &str, end: &Rational) -> Vec<String> {
        let column = |mark: &Rational| scale(mark, &Rational::ZERO, end, COLUMNS) as usize;
        self.marked_lines(axis, marks(&Rational::ZERO, end).into_iter().map(|(mark, label)| (column(&mark), label)))
    }

    /// `marks` are columns with their labels.
    pub(super) fn marked_lines(self, axis: &str, marks: impl Iterator<Item = (usize, String)>) -> Vec<String> {
        let margin = self.0.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        let row = |(label, cells): (String, Vec<char>)| {
            format!("{label:>margin$} {}{}", if label.is_empty() { '│' } else { '┤' }, String::from_iter(cells))
        };
        let (mut rule, mut labels) = (vec!['─'; COLUMNS as usize + 1], String::new());
        for (column, label) in marks {
            rule[column] = '┬';
            if labels.is_empty() || labels.len() < column {
                labels = format!("{labels:column$}{label}");
            }
        }
        let footer =
            [format!("{:margin$} └{} {axis}", "", String::from_iter(rule)), format!("{:margin$}  {labels}", "")];
        self.0.into_iter().map(row).chain(footer).collect()
    }
}

pub(super) fn draw_curve(curve: &Curve) -> Vec<String> {
    let (low, high) = curve.range();
    let mut grid = if curve.winning { Grid(vec![blank("won")]) } else { Grid::new(&low, &high) };
    let column = |x: &Rational| scale(x, &Rational::ZERO, &curve.end, COLUMNS);
    let row = |y: &Rational| if curve.winning { 0 } else { (ROWS - scale(y, &low, &high, ROWS)) as usize };
    let (mut above, mut below) = (blank(if curve.winning { "lost" } else { "inf" }), blank("-inf"));
    if let Some((at, _)) = curve.marker.as_ref().filter(|(at, _)| *at <= curve.end) {
        grid.0.iter_mut().for_each(|(_, cells)| cells[column(at) as usize] = '┆');
    }
    for (segment, [from, to]) in curve.visible() {
        for place in column(&from)..=column(&to) {
            let cells = match segment.at(&(&curve.end * Rational::new(place, COLUMNS)).clamp(from.clone(), to.clone()))
            {
                Extended::Finite(value) => &mut grid.0[row(&value)].1,
                Extended::PosInf => &mut above.1,
                Extended::NegInf => &mut below.1,
            };
            cells[place as usize] = '·';
        }
    }
    for (x, y, closed) in curve.dots() {
        let cell = &mut grid.0[row(&y)].1[column(&x) as usize];
        *cell = if closed || *cell == '●' { '●' } else { '○' };
    }
    grid.0.splice(..0, above.1.contains(&'·').then_some(above));
    grid.0.extend(below.1.contains(&'·').then_some(below));
    let mut lines = grid.lines(&curve.axis, &curve.end);
    lines.extend(curve.marker.iter().map(|(_, label)| format!("┆ {label}")));
    lines
}

pub(super) fn draw_map(map: &Map) -> Vec<String> {
    let (labels, places) = map.legend();
    let letters: Vec<char> = map.colours(LETTERS.len()).into_iter().map(letter).collect();
    let mut owners = BTreeMap::new();
    let mut grid = Grid::new(&Rational::ZERO, &map.end[1]);
    let spot = |[x, y]: &[Rational; 2]| {
        (scale(x, &Rational::ZERO, &map.end[0], COLUMNS), scale(y, &Rational::ZERO, &map.end[1], ROWS))
    };
    for (cell, place) in map.cells.iter().zip(&places) {
        let (columns, rows): (Vec<i64>, Vec<i64>) = cell.corners.iter().map(spot).unzip();
        let span = |all: &[i64]| all.iter().copied().min().unwrap_or(0)..=all.iter().copied().max().unwrap_or(0);
        let inside = |(column, row): &(i64, i64)| {
            cell.contains(&[&map.end[0] * Rational::new(*column, COLUMNS), &map.end[1] * Rational::new(*row, ROWS)])
        };
        let spots = span(&columns).flat_map(|column| span(&rows).map(move |row| (column, row)));
        owners.extend(spots.filter(inside).map(|spot| (spot, *place)));
    }
    let mut counts = vec![0; labels.len()];
    owners.values().for_each(|place| counts[*place] += 1);
    // A formula whose cells fall between the characters takes the nearest that hides no other.
    for (cell, place) in map.cells.iter().zip(&places) {
        if counts[*place] > 0 {
            continue;
        }
        let (x, y) = spot(&cell.centre());
        let all = (0..=COLUMNS).flat_map(|column| (0..=ROWS).map(move |row| (column, row)));
        let spare = all.filter(|spot| owners.get(spot).is_none_or(|owner| counts[*owner] > 1));
        // A character is twice as high as it is wide.
        let Some(nearest) = spare.min_by_key(|(column, row)| (column - x).abs() + 2 * (row - y).abs()) else { break };
        owners.insert(nearest, *place).into_iter().for_each(|owner| counts[owner] -= 1);
        counts[*place] = 1;
    }
    for ((column, row), place) in owners {
        grid.0[(ROWS - row) as usize].1[column as usize] = letters[place];
    }
    let mut lines = vec![map.axes[1].clone()];
    lines.extend(grid.lines(&map.axes[0], &map.end[0]));
    for (place, label) in labels.iter().enumerate() {
        let mut entry = format!("{}  {label}", letters[place]);
        // Letters are used again, so a point tells their cells apart.
        if labels.len() > LETTERS.len() {
            let centre = places.iter().position(|label| *label == place).map(|first| map.cells[first].centre());
            entry.extend(centre.map(|[x, y]| format!(", around ({x}, {y})")));
        }
        lines.extend(wrap(&entry, TEXT_COLUMNS, "   "));
    }
    lines.push(format!("{} elsewhere", map.elsewhere));
    lines
}
