//! A sweep's curve or heat map in characters.

use std::collections::BTreeMap;

use super::axis::scale;
use super::samples::{Samples, Scale};
use super::terminal::{COLUMNS, Grid, ROWS, blank};
use crate::base::number::Rational;
use crate::language::diagnostic::clipped;
use crate::session::sweep::Reading;

/// From the least number to the greatest.
const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// A taller heat map would not fit on a screen.
const MOST_ROWS: usize = 30;

pub(super) fn draw(samples: &Samples) -> Vec<String> {
    samples.up.as_ref().map_or_else(|| draw_curve(samples), |up| draw_heat_map(samples, up))
}

fn draw_curve(samples: &Samples) -> Vec<String> {
    let (across, range) = (&samples.across, samples.range());
    let (first, last) = across.ends();
    let column = |rank: usize| scale(&across.places[rank], first, last, COLUMNS) as usize;
    let mut grid = range.as_ref().map_or(Grid(Vec::new()), |(low, high)| Grid::new(low, high));
    let mut words = BTreeMap::new();
    for (rank, reading) in samples.rows[0].iter().enumerate() {
        let row = match reading.number().zip(range.as_ref()) {
            Some((number, (low, high))) => &mut grid.0[(ROWS - scale(number, low, high, ROWS)) as usize],
            None => words.entry(reading).or_insert_with(|| blank(&reading.to_string())),
        };
        row.1[column(rank)] = '●';
    }
    grid.0.splice(..0, words.remove(&Reading::Inf));
    grid.0.extend(words.into_values());
    grid.marked_lines(&across.name, across.marks().map(|(rank, label)| (column(rank), label)))
}

fn draw_heat_map(samples: &Samples, up: &Scale) -> Vec<String> {
    let (across, extremes) = (&samples.across, samples.extremes());
    let column_step = across.labels.len().div_ceil(COLUMNS as usize);
    let row_step = up.labels.len().div_ceil(MOST_ROWS);
    let width = COLUMNS as usize / across.labels.len().div_ceil(column_step);
    let letter = |reading: &Reading| match (reading, extremes) {
        (Reading::Number(number), Some((low, high))) if low < high => {
            BARS[scale(number, low, high, BARS.len() as i64 - 1) as usize]
        }
        (Reading::Number(_) | Reading::Yes, _) => '█',
        (Reading::No | Reading::None, _) => '·',
        (Reading::Inf, _) => '+',
        (Reading::NegInf, _) => '-',
        (Reading::Unknown, _) => '?',
        (Reading::Error, _) => '!',
    };
    let row = |(label, readings): (&String, &Vec<Reading>)| {
        let cells =
            readings.iter().step_by(column_step).flat_map(|reading| std::iter::repeat_n(letter(reading), width));
        (label.clone(), cells.collect())
    };
    let grid = Grid(up.labels.iter().zip(&samples.rows).step_by(row_step).rev().map(row).collect());
    let shown = across.labels.iter().step_by(column_step).cloned().enumerate();
    let every = shown.len().div_ceil(across.marks().count());
    let marks = shown.step_by(every).map(|(rank, label)| (rank * width + width / 2, label));
    let mut lines = vec![up.name.clone()];
    lines.extend(grid.marked_lines(&across.name, marks));
    let mut spans = BTreeMap::<char, (&Rational, &Rational)>::new();
    for (reading, number) in samples.rows.iter().flatten().filter_map(|reading| Some((reading, reading.number()?))) {
        let span = spans.entry(letter(reading)).or_insert((number, number));
        *span = (span.0.min(number), span.1.max(number));
    }
    for (bar, (low, high)) in spans {
        let span = if low == high { low.to_string() } else { format!("{low} to {high}") };
        lines.push(format!("{bar}  {}", clipped(&span)));
    }
    lines.extend(samples.words().into_iter().map(|word| format!("{}  {word}", letter(word))));
    for (step, name) in [(column_step, &across.name), (row_step, &up.name)] {
        lines.extend((step > 1).then(|| format!("one value of {name} in {step} is shown")));
    }
    lines
}
