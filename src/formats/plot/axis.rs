//! Where an axis ends, and its marks.

use crate::base::number::Rational;
use crate::language::diagnostic::clipped;

/// A round step that gives about six marks over this length.
pub(super) fn step(length: &Rational) -> Rational {
    let (wanted, ten, mut unit) = (length / Rational::from(8), Rational::from(10), Rational::ONE);
    while unit > wanted {
        unit = unit / &ten;
    }
    while &unit * &ten <= wanted {
        unit = unit * &ten;
    }
    [1, 2, 5]
        .into_iter()
        .map(|factor| &unit * Rational::from(factor))
        .find(|step| *step >= wanted)
        .unwrap_or(unit * ten)
}

/// The round end of an axis that shows a little beyond `last`.
pub(super) fn axis_end(last: Option<Rational>) -> Rational {
    let last = last.filter(Rational::is_positive).unwrap_or(Rational::ONE);
    let step = step(&last);
    ((last / &step).floor() + Rational::ONE) * step
}

/// The marks from `low` to `high`, each with its label.
pub(super) fn marks(low: &Rational, high: &Rational) -> Vec<(Rational, String)> {
    let step = step(&(high - low));
    let all = std::iter::successors(Some((low / &step).ceil() * &step), |mark| Some(mark + &step))
        .take_while(|mark| mark <= high);
    all.map(|mark| (mark.clone(), decimal(&mark))).collect()
}

/// As a decimal if a short one is exact, else as a fraction.
pub(super) fn decimal(value: &Rational) -> String {
    let Some(millionths) = (value * Rational::from(1_000_000)).to_i64() else { return clipped(&value.to_string()) };
    let digits = format!(
        "{}{}.{:06}",
        if millionths < 0 { "-" } else { "" },
        millionths.unsigned_abs() / 1_000_000,
        millionths.unsigned_abs() % 1_000_000
    );
    digits.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Where `value` falls among `size` equal steps from `low` to `high`, to the nearest.
pub(super) fn scale(value: &Rational, low: &Rational, high: &Rational, size: i64) -> i64 {
    ((value - low) / (high - low) * Rational::from(size) + Rational::new(1, 2))
        .floor()
        .to_i64()
        .unwrap_or(0)
        .clamp(0, size)
}
