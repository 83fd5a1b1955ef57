//! Rationals of any size, and their extension by the two infinities.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::{Int, Integer};

/// An exact rational number of any size, always in lowest terms.
///
/// It converts to and from the `BigRational` of `num-rational` 0.4 with [`From`].
///
/// ```
/// let half: wtg::Rational = "0.5".parse()?;
/// assert_eq!((half + wtg::Rational::new(1, 3)).to_string(), "5/6");
/// # Ok::<(), wtg::ParseRationalError>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational {
    numerator: Int,
    denominator: Int,
}

impl Rational {
    /// The number 0.
    pub const ZERO: Rational = Rational::whole(Int::Small(0));
    /// The number 1.
    pub const ONE: Rational = Rational::whole(Int::Small(1));

    /// `numerator / denominator`.
    ///
    /// # Panics
    /// If the denominator is 0, as division does.
    pub fn new(numerator: i64, denominator: i64) -> Rational {
        Rational::ratio(Int::Small(numerator), Int::Small(denominator))
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    /// Whether this is above 0.
    pub fn is_positive(&self) -> bool {
        self.numerator.sign() > 0
    }

    /// Whether this is below 0.
    pub fn is_negative(&self) -> bool {
        self.numerator.sign() < 0
    }

    /// The absolute value.
    pub fn abs(&self) -> Rational {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The greatest whole number that is not above this one.
    pub fn floor(&self) -> Rational {
        let whole = self.truncated();
        if whole > *self { whole - Rational::ONE } else { whole }
    }

    /// The least whole number that is not below this one.
    pub fn ceil(&self) -> Rational {
        -(-self).floor()
    }

    /// The value, if it is a whole number that fits.
    pub fn to_i64(&self) -> Option<i64> {
        self.numerator.to_small().filter(|_| self.is_whole())
    }

    /// The numerator and the denominator, in lowest terms. The denominator is positive. Both are the `BigInt`
    /// of `num-bigint` 0.4.
    ///
    /// ```
    /// let (numerator, denominator) = wtg::Rational::new(6, -4).parts();
    /// assert_eq!(format!("{numerator} over {denominator}"), "-3 over 2");
    /// ```
    pub fn parts(&self) -> (BigInt, BigInt) {
        ((&self.numerator).into(), (&self.denominator).into())
    }

    /// The nearest float, or an infinity if the number is beyond the range of floats.
    ///
    /// ```
    /// assert_eq!(wtg::Rational::new(-3, 2).to_f64(), -1.5);
    /// ```
    pub fn to_f64(&self) -> f64 {
        // Only 0/0 has no float, and no denominator is 0.
        num_traits::ToPrimitive::to_f64(&BigRational::from(self)).unwrap_or(f64::NAN)
    }

    pub(crate) const fn whole(value: Int) -> Rational {
        Rational { numerator: value, denominator: Int::Small(1) }
    }

    pub(crate) fn ratio(numerator: Int, denominator: Int) -> Rational {
        if denominator.is_one() {
            return Rational::whole(numerator);
        }
        assert!(!denominator.is_zero(), "division by zero");
        let mut divisor = denominator.gcd(&numerator);
        if denominator.sign() < 0 {
            divisor = divisor.negated();
        }
        Rational { numerator: numerator.over(&divisor), denominator: denominator.over(&divisor) }
    }

    pub(crate) fn numerator(&self) -> &Int {
        &self.numerator
    }

    pub(crate) fn denominator(&self) -> &Int {
        &self.denominator
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.denominator.is_one()
    }

    pub(crate) fn truncated(&self) -> Rational {
        Rational::whole(self.numerator.over(&self.denominator))
    }

    pub(crate) fn bits(&self) -> u64 {
        self.numerator.bits().max(self.denominator.bits())
    }

    pub(crate) fn half(&self) -> Rational {
        self / Rational::from(2)
    }

    /// The greatest number of which both are whole multiples; 0 if both are 0.
    pub(crate) fn gcd(&self, other: &Rational) -> Rational {
        Rational::ratio(self.numerator.gcd(&other.numerator), self.denominator.lcm(&other.denominator))
    }

    /// The least positive whole number that makes every value whole when multiplied by it.
    pub(crate) fn common_denominator<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Rational {
        let fractions = values.into_iter().filter(|value| !value.is_whole());
        Rational::whole(fractions.fold(Int::Small(1), |lcm, value| lcm.lcm(&value.denominator)))
    }

    /// The fraction of least denominator strictly between `0 <= low < high`.
    pub(crate) fn simplest_between(low: &Rational, high: &Extended) -> Rational {
        let (mut low, mut high, mut terms) = (low.clone(), high.clone(), Vec::new());
        let last = loop {
            let whole = low.floor();
            let next = &whole + Rational::ONE;
            let Some(top) = high.finite().filter(|top| **top <= next) else { break next };
            let flipped = Rational::ONE / (top - &whole);
            high = if low == whole { Extended::PosInf } else { (Rational::ONE / (&low - &whole)).into() };
            low = flipped;
            terms.push(whole);
        };
        terms.into_iter().rev().fold(last, |tail, term| term + Rational::ONE / tail)
    }

    #[inline]
    fn sum(a: &Rational, b: &Rational, join: impl Fn(&Int, &Int) -> Int) -> Rational {
        if a.is_whole() && b.is_whole() {
            return Rational::whole(join(&a.numerator, &b.numerator));
        }
        if a.denominator == b.denominator {
            return Rational::ratio(join(&a.numerator, &b.numerator), a.denominator.clone());
        }
        let numerator = join(&a.numerator.times(&b.denominator), &b.numerator.times(&a.denominator));
        Rational::ratio(numerator, a.denominator.times(&b.denominator))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $body:expr) => {
        impl $name<&Rational> for &Rational {
            type Output = Rational;
            fn $method(self, $b: &Rational) -> Rational {
                let $a = self;
                $body
            }
        }
        impl $name<Rational> for &Rational {
            type Output = Rational;
            fn $method(self, other: Rational) -> Rational {
                self.$method(&other)
            }
        }
        impl $name<&Rational> for Rational {
            type Output = Rational;
            fn $method(self, other: &Rational) -> Rational {
                (&self).$method(other)
            }
        }
        impl $name<Rational> for Rational {
            type Output = Rational;
            fn $method(self, other: Rational) -> Rational {
                (&self).$method(&other)
            }
        }
    };
}

operator!(Add, add, |a, b| Rational::sum(a, b, Int::plus));
operator!(Sub, sub, |a, b| Rational::sum(a, b, Int::minus));
operator!(Mul, mul, |a, b| match a.numerator.times(&b.numerator) {
    product if a.is_whole() && b.is_whole() => Rational::whole(product),
    product => Rational::ratio(product, a.denominator.times(&b.denominator)),
});
operator!(Div, div, |a, b| Rational::ratio(a.numerator.times(&b.denominator), a.denominator.times(&b.numerator)));

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        Rational { numerator: self.numerator.negated(), denominator: self.denominator.clone() }
    }
}

impl Neg for Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        -&self
    }
}

impl std::iter::Sum for Rational {
    fn sum<I: Iterator<Item = Rational>>(terms: I) -> Rational {
        terms.fold(Rational::ZERO, |total, term| total + term)
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.denominator == other.denominator {
            return self.numerator.cmp(&other.numerator);
        }
        self.numerator.times(&other.denominator).cmp(&other.numerator.times(&self.denominator))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Rational {
        Rational::whole(Int::Small(value))
    }
}

/// # Panics
/// If the denominator is 0, which only `BigRational::new_raw` allows.
impl From<BigRational> for Rational {
    fn from(value: BigRational) -> Rational {
        let (numerator, denominator) = value.into_raw();
        Rational::ratio(numerator.into(), denominator.into())
    }
}

impl From<&BigRational> for Rational {
    fn from(value: &BigRational) -> Rational {
        value.clone().into()
    }
}

impl From<&Rational> for BigRational {
    fn from(value: &Rational) -> BigRational {
        BigRational::new_raw((&value.numerator).into(), (&value.denominator).into())
    }
}

impl From<Rational> for BigRational {
    fn from(value: Rational) -> BigRational {
        (&value).into()
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_whole() {
            f.pad(&self.numerator.to_string())
        } else {
            f.pad(&format!("{}/{}", self.numerator, self.denominator))
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The text was not a number like `3`, `-3/2` or `0.25`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseRationalError;

impl fmt::Display for ParseRationalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("expected a number such as 3, -3/2 or 0.25")
    }
}

impl std::error::Error for ParseRationalError {}

impl FromStr for Rational {
    type Err = ParseRationalError;

    fn from_str(text: &str) -> Result<Rational, ParseRationalError> {
        if let Some(small) = text.parse::<u32>().ok().filter(|_| !text.starts_with('+')) {
            return Ok(i64::from(small).into());
        }
        fn digits(text: &str) -> Option<Rational> {
            if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
                return None;
            }
            let small = text.parse().ok().map(Int::Small);
            small.or_else(|| text.parse::<BigInt>().ok().map(Int::from)).map(Rational::whole)
        }
        fn decimal(text: &str) -> Option<Rational> {
            let Some((whole, fraction)) = text.split_once('.') else { return digits(text) };
            Some(digits(whole)? + digits(fraction)? / digits(&format!("1{}", "0".repeat(fraction.len())))?)
        }
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let value = match unsigned.split_once('/') {
            Some((top, bottom)) => decimal(top).zip(decimal(bottom).filter(|b| !b.is_zero())).map(|(a, b)| a / b),
            None => decimal(unsigned),
        };
        let value = value.ok_or(ParseRationalError)?;
        Ok(if text.starts_with('-') { -value } else { value })
    }
}

/// A rational number or an infinity, ordered as expected.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Extended {
    /// `-inf`
    NegInf,
    /// A rational number.
    Finite(Rational),
    /// `inf`
    PosInf,
}

impl Extended {
    /// The number, unless this is an infinity.
    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Extended::Finite(value) => Some(value),
            _ => None,
        }
    }

    /// The nearest float, or the infinity of the same sign.
    pub fn to_f64(&self) -> f64 {
        match self {
            Extended::NegInf => f64::NEG_INFINITY,
            Extended::Finite(value) => value.to_f64(),
            Extended::PosInf => f64::INFINITY,
        }
    }

    /// Changes a finite number and keeps an infinity.
    pub(crate) fn map(&self, change: impl FnOnce(&Rational) -> Rational) -> Extended {
        self.finite().map_or_else(|| self.clone(), |value| change(value).into())
    }
}

impl From<Rational> for Extended {
    fn from(value: Rational) -> Extended {
        Extended::Finite(value)
    }
}

impl fmt::Display for Extended {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Extended::NegInf => f.pad("-inf"),
            Extended::Finite(value) => value.fmt(f),
            Extended::PosInf => f.pad("inf"),
        }
    }
}
