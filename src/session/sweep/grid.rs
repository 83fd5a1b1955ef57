//! The values of each constant, and their combinations: the points.

use std::str::FromStr;

use rustc_hash::FxHashSet;

use crate::base::number::Rational;
use crate::language::diagnostic::{Code, Diagnostic, Error, clipped};

/// More points are most likely a slip in a range, and their rows would take memory from the solver.
const MOST_POINTS: usize = 100_000;
/// The most characters in a range. This bounds the memory of its values, each of which is about as long.
const LONGEST_RANGE: usize = 200;

/// One value of a constant.
#[derive(Clone)]
pub(crate) struct Value {
    /// In `.wtg` syntax; a number is in lowest terms.
    pub text: String,
    pub number: Option<Rational>,
}

/// A constant and its values, of which there is at least one and no two are the same.
#[derive(Clone)]
pub(crate) struct Axis {
    pub name: String,
    pub values: Vec<Value>,
}

/// The points are numbered from 0, and the last axis changes fastest.
pub(crate) struct Grid {
    pub axes: Vec<Axis>,
}

/// Every `of`th point, from the `number`th on. Hard points tend to be neighbours, so this spreads them evenly.
#[derive(Clone, Copy)]
pub(crate) struct Shard {
    number: usize,
    of: usize,
}

impl From<Rational> for Value {
    fn from(number: Rational) -> Value {
        Value { text: number.to_string(), number: Some(number) }
    }
}

fn too_many() -> Error {
    Diagnostic::new(Code::Limit, format!("the sweep has too many points: the limit is {MOST_POINTS}"))
        .advise("take larger steps, as in N=0..1000:50, or split it into several sweeps")
        .into()
}

/// The parts between the commas that are in no bracket.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_i64;
    let separates = move |letter: char| {
        depth += i64::from("([{".contains(letter)) - i64::from(")]}".contains(letter));
        letter == ',' && depth == 0
    };
    list.split(separates).map(str::trim)
}

impl Axis {
    /// Reads a list of values and ranges, such as `1,1.5,2..8:2`.
    fn parse(name: &str, list: &str) -> Result<Axis, Error> {
        let bad = |why: &str| -> Error {
            Diagnostic::new(Code::Syntax, format!("cannot read `{}={}`: {why}", clipped(name), clipped(list)))
                .advise("write a range as N=2..8, with a step as N=1..2:1/4, and a list as N=1,1.5,2")
                .into()
        };
        let mut values = Vec::new();
        for item in items(list) {
            match item.split_once("..").filter(|(from, _)| !from.contains(['(', '[', '{'])) {
                None if item.is_empty() => return Err(bad("a value is missing")),
                None => values.push(
                    item.parse::<Rational>()
                        .map_or_else(|_| Value { text: item.to_owned(), number: None }, Value::from),
                ),
                Some(_) if item.len() > LONGEST_RANGE => return Err(bad("the numbers of the range are too long")),
                Some((from, rest)) => {
                    let (to, step) = rest.split_once(':').unwrap_or((rest, "1"));
                    let [Ok(from), Ok(to), Ok(step)] = [from, to, step].map(|part| part.trim().parse::<Rational>())
                    else {
                        return Err(bad("a range is made of numbers"));
                    };
                    if from > to || !step.is_positive() {
                        return Err(bad("a range goes upwards, by a step above 0"));
                    }
                    let all = std::iter::successors(Some(from), |last| Some(last + &step));
                    values.extend(all.take_while(|value| *value <= to).take(MOST_POINTS + 1).map(Value::from));
                }
            }
            if values.len() > MOST_POINTS {
                return Err(too_many());
            }
        }
        let mut seen = FxHashSet::default();
        values.retain(|value| seen.insert(value.text.clone()));
        Ok(Axis { name: name.to_owned(), values })
    }

    pub(crate) fn is_numeric(&self) -> bool {
        self.values.iter().all(|value| value.number.is_some())
    }
}

impl Grid {
    /// Takes each constant's name with its list of values. The constant `apart` does not count towards the limit.
    pub(crate) fn parse(lists: &[(String, String)], apart: Option<&str>) -> Result<Grid, Error> {
        let (mut axes, mut points) = (Vec::<Axis>::new(), 1_usize);
        for (name, list) in lists {
            if axes.iter().any(|axis| axis.name == *name) {
                let error = Diagnostic::new(Code::Duplicate, format!("`{}` is given values twice", clipped(name)));
                return Err(error.advise("write them as one list, as in N=1,2,5..8").into());
            }
            let axis = Axis::parse(name, list)?;
            points = points.saturating_mul(if apart == Some(name) { 1 } else { axis.values.len() });
            if points > MOST_POINTS {
                return Err(too_many());
            }
            axes.push(axis);
        }
        Ok(Grid { axes })
    }

    pub(crate) fn points(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The constants and their values at a point.
    pub(crate) fn constants(&self, point: usize) -> Vec<(String, String)> {
        let mut stride = self.points();
        let of_axis = |axis: &Axis| {
            stride /= axis.values.len();
            (axis.name.clone(), axis.values[point / stride % axis.values.len()].text.clone())
        };
        self.axes.iter().map(of_axis).collect()
    }

    /// The axes that have more than one value.
    pub(crate) fn swept(&self) -> Vec<&Axis> {
        self.axes.iter().filter(|axis| axis.values.len() > 1).collect()
    }
}

impl Shard {
    pub(crate) const WHOLE: Shard = Shard { number: 1, of: 1 };

    pub(crate) fn points(self, grid: &Grid) -> Vec<usize> {
        (self.number - 1..grid.points()).step_by(self.of).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let read = |(number, of): (&str, &str)| Some(Shard { number: number.parse().ok()?, of: of.parse().ok()? });
        let shard = text.split_once('/').and_then(read).filter(|shard| (1..=shard.of).contains(&shard.number));
        shard.ok_or("expected K/N with K from 1 to N, as in 2/8")
    }
}
