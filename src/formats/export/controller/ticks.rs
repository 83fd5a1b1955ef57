//! Bounds on clocks and delays, as linear inequalities over whole ticks.
//!
//! A delay is rounded up to a tick. To the game that is a stretch by Max, so the plant may add only what is
//! left of 2p.

use crate::base::number::Rational;
use crate::formats::export::rust::literal::{Refusal, integer};
use crate::solver::strategy::Delay;
use crate::symbolic::formula::{Form, Inequality};

/// The factors `[constant, speed, counter, clocks..]` of 1, the delay, the counter and the readings. The row
/// holds if the sum of these products is not negative.
pub(super) type Row = Vec<i128>;

const CONSTANT: usize = 0;
const SPEED: usize = 1;
const COUNTER: usize = 2;
const CLOCKS: usize = 3;

/// The unit of time of a controller, and the width of the integers that it computes with.
#[derive(Clone)]
pub(super) struct Ticks {
    pub tick: Rational,
    pub clocks: usize,
    /// 64 or 128.
    pub bits: u32,
}

impl Ticks {
    /// The bound, with `speed` times the delay added to its form. No readings can overflow the result.
    pub(super) fn row(&self, bound: &Inequality, speed: &Rational) -> Result<Row, Refusal> {
        self.reduced(self.whole(bound, speed))
    }

    /// The same row in whole numbers of any size. Its speed is 1 or -1 only if the bound falls on a tick.
    fn whole(&self, bound: &Inequality, speed: &Rational) -> Vec<Rational> {
        let Form { constant, clocks, .. } = &bound.form;
        let exact: Vec<Rational> =
            [constant / &self.tick, speed.clone(), Rational::ZERO].into_iter().chain(clocks.clone()).collect();
        let factor = Rational::common_denominator(&exact);
        let mut whole: Vec<Rational> = exact.iter().map(|entry| entry * &factor).collect();
        whole[CONSTANT] = &whole[CONSTANT] - Rational::from(i64::from(bound.strict));
        whole
    }

    /// Divides the factors by their greatest common divisor. As all that they multiply is whole, the constant
    /// can be rounded down.
    fn reduced(&self, mut whole: Vec<Rational>) -> Result<Row, Refusal> {
        let divisor = whole[SPEED..].iter().fold(Rational::ZERO, |divisor, factor| divisor.gcd(factor));
        if divisor.is_positive() {
            whole.iter_mut().for_each(|entry| *entry = (&*entry / &divisor).floor());
        }
        let factors: Rational = whole[SPEED..].iter().map(Rational::abs).sum();
        let most = whole[CONSTANT].abs() + factors * Rational::from(1_i64 << 32);
        let fits = if self.bits == 64 { most.to_i64().is_some() } else { integer(&most).is_ok() };
        if !fits {
            let (tick, bits) = (&self.tick, self.bits);
            return Err(Refusal::new(format!("with ticks of {tick}, the controller's sums might not fit {bits} bits")));
        }
        if whole[SPEED].is_positive() && (most / &whole[SPEED]).floor().to_i64().is_none() {
            return Err(Refusal::new("a delay might not fit 64 bits".to_owned()));
        }
        whole.iter().map(integer).collect()
    }

    fn with(&self, entries: &[(usize, i128)]) -> Row {
        let mut row = vec![0; CLOCKS + self.clocks];
        entries.iter().for_each(|(column, value)| row[*column] = *value);
        row
    }

    /// The row that holds while the counter is at least `stage`.
    pub(super) fn stage(&self, stage: u64) -> Row {
        self.with(&[(CONSTANT, -i128::from(stage)), (COUNTER, 1)])
    }

    pub(super) fn no_delay(&self) -> Row {
        self.with(&[(SPEED, -1)])
    }

    /// The row whose sum is the value of a form. That must be whole for readings in ticks.
    pub(super) fn sum(&self, form: &Form) -> Result<Row, Refusal> {
        let factors = form.clocks.iter().map(|factor| factor * &self.tick);
        [form.constant.clone(), Rational::ZERO, Rational::ZERO]
            .into_iter()
            .chain(factors)
            .map(|entry| integer(&entry))
            .collect()
    }

    /// A row that only stores a number.
    pub(super) fn constant(&self, value: u32) -> Row {
        self.with(&[(CONSTANT, value.into())])
    }

    /// The rows that bound the delay, and the part of a tick by which the first tick that meets them can be late.
    pub(super) fn delay(&self, delay: &Delay) -> Result<(Vec<Row>, Rational), Refusal> {
        let bounds = match delay {
            Delay::Until(bounds) => bounds,
            Delay::Exactly(form) | Delay::Near { legal: form, .. } | Delay::Endless { least: form, .. } => {
                if form.is_zero() {
                    return Ok((vec![self.no_delay()], Rational::ZERO));
                }
                let whole =
                    self.whole(&Inequality { form: form.scaled(&-Rational::ONE), strict: false }, &Rational::ONE);
                let rounding = Rational::ONE - Rational::ONE / &whole[SPEED];
                return Ok((vec![self.reduced(whole)?], rounding));
            }
        };
        let rows: Vec<_> = bounds.iter().map(|bound| self.whole(bound, &bound.form.speed())).collect();
        let lower = rows.iter().zip(bounds).filter(|(row, _)| row[SPEED].is_positive());
        let upper = rows.iter().zip(bounds).filter(|(row, _)| row[SPEED].is_negative());
        // Between two bounds there is a tick, unless one is off the ticks or both are open and close together.
        let has_tick = |(low, from): (&Vec<Rational>, &Inequality), (high, to): (&Vec<Rational>, &Inequality)| {
            let one_clock = low[CLOCKS..].iter().zip(&high[CLOCKS..]).all(|(a, b)| (a + b).is_zero());
            let has_room = one_clock && !(&low[CONSTANT] + &high[CONSTANT]).is_negative();
            low[SPEED] == Rational::ONE && (!from.strict || high[SPEED] == -Rational::ONE && (has_room || !to.strict))
        };
        let is_exact = lower.into_iter().all(|low| upper.clone().all(|high| has_tick(low, high)));
        Ok((rows.into_iter().map(|row| self.reduced(row)).collect::<Result<_, _>>()?, i64::from(!is_exact).into()))
    }
}

/// If every row only bounds a clock or a difference of two, the most ticks that one of them compares it with.
pub(super) fn largest_constant(rows: &[Row]) -> Option<i128> {
    let constant = |row: &Row| {
        let factors: Vec<i128> = row[CLOCKS..].iter().copied().filter(|factor| *factor != 0).collect();
        match factors[..] {
            [] => Some(0),
            [one] if row[SPEED] == 0 || row[SPEED] == one => Some(row[CONSTANT].abs() / one.abs() + 1),
            [one, other] if one == -other && row[SPEED] == 0 => Some(row[CONSTANT].abs() / one.abs() + 1),
            _ => None,
        }
    };
    rows.iter().try_fold(0, |most, row| Some(most.max(constant(row)?)))
}
