//! Bounds on clocks and delays, in whole ticks.
//!
//! A delay is rounded up to a tick. To the game that is a stretch by Max, so what is left of 2p is what
//! the plant may add.

use crate::base::number::Rational;
use crate::formats::export::rust::Refusal;
use crate::session::policy::Delay;
use crate::symbolic::formula::{Form, Inequality};

/// `[speed, constant, counter, clocks..]`: it holds if the sum of these times the delay, 1, the counter
/// and the readings is not negative.
pub(super) type Row = Vec<i64>;

const SPEED: usize = 0;
const CONSTANT: usize = 1;
const COUNTER: usize = 2;
const CLOCKS: usize = 3;

pub(super) struct Ticks<'a> {
    pub tick: &'a Rational,
    pub clocks: usize,
}

pub(super) fn refusal(message: String) -> Refusal {
    Refusal { message, help: None }
}

impl Ticks<'_> {
    /// The bound, with `speed` times the delay added to its form. No readings can overflow the result.
    pub(super) fn row(&self, bound: &Inequality, speed: &Rational) -> Result<Row, Refusal> {
        let Form { constant, clocks, .. } = &bound.form;
        let exact: Vec<Rational> =
            [speed.clone(), constant / self.tick, Rational::ZERO].into_iter().chain(clocks.clone()).collect();
        let factor = Rational::common_denominator(&exact);
        let mut whole: Vec<Rational> = exact.iter().map(|own| own * &factor).collect();
        whole[CONSTANT] = &whole[CONSTANT] - Rational::from(i64::from(bound.strict));
        let factors: Rational = whole[CLOCKS..].iter().chain([&whole[SPEED]]).map(Rational::abs).sum();
        let most = whole[CONSTANT].abs() + factors * Rational::from(1_i64 << 32);
        let row = most.to_i64().and_then(|_| whole.iter().map(Rational::to_i64).collect());
        row.ok_or_else(|| refusal(format!("with ticks of {}, the controller's sums might not fit 64 bits", self.tick)))
    }

    fn with(&self, entries: &[(usize, i64)]) -> Row {
        let mut row = vec![0; CLOCKS + self.clocks];
        entries.iter().for_each(|(column, value)| row[*column] = *value);
        row
    }

    pub(super) fn stage(&self, stage: u64) -> Row {
        self.with(&[(CONSTANT, -(stage as i64)), (COUNTER, 1)])
    }

    pub(super) fn no_delay(&self) -> Row {
        self.with(&[(SPEED, -1)])
    }

    /// A row that only holds a number.
    pub(super) fn constant(&self, value: u32) -> Row {
        self.with(&[(CONSTANT, value.into())])
    }

    /// The rows that bound the delay, and the part of a tick by which meeting them can overshoot.
    pub(super) fn delay(&self, delay: &Delay) -> Result<(Vec<Row>, Rational), Refusal> {
        let bounds = match delay {
            Delay::Exactly(form) if form.is_zero() => return Ok((vec![self.no_delay()], Rational::ZERO)),
            Delay::Exactly(form) => {
                let row =
                    self.row(&Inequality { form: form.scaled(&-Rational::ONE), strict: false }, &Rational::ONE)?;
                let rounding = Rational::ONE - Rational::new(1, row[SPEED]);
                return Ok((vec![row], rounding));
            }
            Delay::Until(bounds) => bounds,
        };
        let rows = bounds.iter().map(|own| self.row(own, &own.form.speed())).collect::<Result<Vec<_>, _>>()?;
        let side = |sign: i64| rows.iter().zip(bounds).filter(move |(row, _)| row[SPEED].signum() == sign);
        // Between two bounds there is a tick, unless one is off the ticks or both are open and close together.
        let has_tick = |(lower, from): (&Row, &Inequality), (upper, to): (&Row, &Inequality)| {
            let one_clock = lower[CLOCKS..].iter().zip(&upper[CLOCKS..]).all(|(a, b)| *a == -b);
            let room = one_clock && lower[CONSTANT] + upper[CONSTANT] >= 0;
            lower[SPEED] == 1 && upper[SPEED] == -1 && (room || !(from.strict && to.strict))
        };
        let exact = side(1).all(|lower| side(-1).all(|upper| has_tick(lower, upper)));
        Ok((rows, i64::from(!exact).into()))
    }
}

/// If every row only bounds a clock or a difference of two: the most ticks that one compares it with.
pub(super) fn largest_constant(rows: &[Row]) -> Option<i64> {
    let constant = |row: &Row| {
        let factors: Vec<i64> = row[CLOCKS..].iter().copied().filter(|factor| *factor != 0).collect();
        match factors[..] {
            [] => Some(0),
            [one] if row[SPEED] == 0 || row[SPEED] == one => Some(row[CONSTANT].abs() / one.abs() + 1),
            [one, other] if one == -other && row[SPEED] == 0 => Some(row[CONSTANT].abs() / one.abs() + 1),
            _ => None,
        }
    };
    rows.iter().try_fold(0, |most, row| Some(most.max(constant(row)?)))
}
