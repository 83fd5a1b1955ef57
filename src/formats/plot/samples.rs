//! What a sweep found for one query, over one constant or two.

use super::axis::{decimal, step};
use crate::base::number::Rational;
use crate::base::text::shortened;
use crate::session::sweep::{Axis, Reading};

/// More marks on an axis would crowd each other.
const MOST_MARKS: usize = 13;
/// The characters of a mark's label.
const MARK_COLUMNS: usize = 16;

/// A constant's values along an axis: numbers rise, and other values stay as they were given.
pub(super) struct Scale {
    pub name: String,
    pub labels: Vec<String>,
    /// Where each value is: the number itself, or else its rank.
    pub places: Vec<Rational>,
}

pub(super) struct Samples {
    pub across: Scale,
    /// A heat map has a second constant. A curve has none, and one row.
    pub up: Option<Scale>,
    /// The readings, row by row from the bottom.
    pub rows: Vec<Vec<Reading>>,
    /// What the numbers are.
    pub quantity: String,
}

impl Scale {
    /// Also returns, for each place on the scale, the index of its value in the sweep's axis.
    fn new(axis: &Axis) -> (Scale, Vec<usize>) {
        let numeric = axis.is_numeric();
        let place =
            |index: usize| axis.values[index].number.clone().filter(|_| numeric).unwrap_or((index as i64).into());
        let mut order: Vec<usize> = (0..axis.values.len()).collect();
        order.sort_by_key(|index| place(*index));
        let label = |index: &usize| {
            let value = &axis.values[*index];
            let text = value.number.as_ref().map_or_else(|| value.text.replace(char::is_control, " "), decimal);
            shortened(&text, MARK_COLUMNS)
        };
        let (labels, places) = (order.iter().map(label).collect(), order.iter().copied().map(place).collect());
        (Scale { name: axis.name.clone(), labels, places }, order)
    }

    pub(super) fn ends(&self) -> (&Rational, &Rational) {
        (&self.places[0], &self.places[self.places.len() - 1])
    }

    /// The ranks of the values that get a mark, with their labels.
    pub(super) fn marks(&self) -> impl Iterator<Item = (usize, String)> {
        self.labels.iter().cloned().enumerate().step_by(self.labels.len().div_ceil(MOST_MARKS))
    }
}

impl Samples {
    /// The readings are in the order of the sweep's points. Each axis has at least two values.
    pub(super) fn new(first: &Axis, second: Option<&Axis>, readings: &[Reading], quantity: String) -> Samples {
        let (across, columns) = Scale::new(first);
        let (up, levels) = second.map(Scale::new).map_or((None, vec![0]), |(scale, order)| (Some(scale), order));
        let row =
            |level: &usize| columns.iter().map(|column| readings[column * levels.len() + level].clone()).collect();
        Samples { across, up, rows: levels.iter().map(row).collect(), quantity }
    }

    /// The least and the greatest number, if there is one.
    pub(super) fn extremes(&self) -> Option<(&Rational, &Rational)> {
        let numbers = || self.rows.iter().flatten().filter_map(Reading::number);
        numbers().min().zip(numbers().max())
    }

    /// A round range, never empty, that holds the numbers.
    pub(super) fn range(&self) -> Option<(Rational, Rational)> {
        let (low, high) = self.extremes()?;
        if low == high {
            return Some((low - Rational::ONE, high + Rational::ONE));
        }
        let step = step(&(high - low));
        Some(((low / &step).floor() * &step, (high / &step).ceil() * step))
    }

    /// The readings that occur and are not numbers, each once.
    pub(super) fn words(&self) -> Vec<&Reading> {
        let all = self.rows.iter().flatten().filter(|reading| reading.number().is_none());
        std::collections::BTreeSet::from_iter(all).into_iter().collect()
    }
}
