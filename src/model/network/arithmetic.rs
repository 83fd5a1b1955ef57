//! The operators on exact numbers, and on machine integers for as long as those are exact.

use super::slot::Fault;
use crate::base::number::Rational;
use crate::model::operator::Operator;

/// Numbers beyond this many bits, about 12,000 digits, are refused.
pub(super) const MOST_BITS: u64 = 40_000;

/// `a operator b`, or why there is no such number.
pub(crate) fn apply(operator: Operator, a: &Rational, b: &Rational) -> Result<Rational, String> {
    let too_large = || format!("this number is too large: the limit is {MOST_BITS} bits");
    let result = match operator {
        Operator::Divide | Operator::Quotient | Operator::Remainder if b.is_zero() => {
            return Err(Fault::DIVISION.to_owned());
        }
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Distance => (a - b).abs(),
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Quotient => (a / b).truncated(),
        Operator::Remainder => a - (a / b).truncated() * b,
        Operator::Least | Operator::And => a.min(b).clone(),
        Operator::Greatest | Operator::Or => a.max(b).clone(),
        Operator::Compare(relation) => i64::from(relation.holds(a.cmp(b))).into(),
        Operator::BitAnd | Operator::BitOr | Operator::BitXor => {
            let bits = a.to_i64().zip(b.to_i64()).and_then(|(a, b)| apply_small(operator, a, b));
            bits.ok_or("a bit operation needs whole numbers of at most 64 bits")?.into()
        }
        Operator::ShiftLeft | Operator::ShiftRight if !a.is_whole() || !b.is_whole() || b.is_negative() => {
            return Err("a shift needs whole numbers, and a distance that is not negative".to_owned());
        }
        Operator::ShiftLeft if a.is_zero() => Rational::ZERO,
        Operator::ShiftLeft => a * power_of_two(b).ok_or_else(too_large)?,
        Operator::ShiftRight => {
            power_of_two(b).map_or(Rational::from(-i64::from(a.is_negative())), |power| (a / power).floor())
        }
    };
    if result.bits() > MOST_BITS { Err(too_large()) } else { Ok(result) }
}

/// Two to this power, or `None` if the result would have too many bits.
pub(super) fn power_of_two(exponent: &Rational) -> Option<Rational> {
    let exponent = exponent.to_i64().filter(|exponent| (0..=MOST_BITS as i64).contains(exponent))?;
    let digits = (0..i64::BITS - exponent.leading_zeros()).rev();
    Some(digits.fold(Rational::ONE, |power, digit| &power * &power * Rational::from(1 + (exponent >> digit & 1))))
}

/// The result of [`apply`] on machine integers, or `None` if that is an error or not a machine integer.
#[inline]
pub(super) fn apply_small(operator: Operator, a: i64, b: i64) -> Option<i64> {
    match operator {
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Distance => a.checked_sub(b)?.checked_abs(),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide => (a.checked_rem(b)? == 0).then(|| a / b),
        Operator::Quotient => a.checked_div(b),
        Operator::Remainder => a.checked_rem(b),
        Operator::Least | Operator::And => Some(a.min(b)),
        Operator::Greatest | Operator::Or => Some(a.max(b)),
        Operator::Compare(relation) => Some(relation.holds(a.cmp(&b)).into()),
        Operator::BitAnd => Some(a & b),
        Operator::BitOr => Some(a | b),
        Operator::BitXor => Some(a ^ b),
        Operator::ShiftLeft => (0..63).contains(&b).then(|| a.checked_mul(1 << b))?,
        Operator::ShiftRight => (b >= 0).then(|| a >> b.min(63)),
    }
}

/// A bound on the absolute values of a term, and a number that makes them whole when multiplied by it.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    pub size: Rational,
    pub unit: Rational,
}

impl Extent {
    pub(crate) fn whole(size: impl Into<Rational>) -> Extent {
        Extent { size: size.into(), unit: Rational::ONE }
    }

    /// An extent that covers the values of both.
    pub(crate) fn either(self, other: Extent) -> Extent {
        let unit = Rational::whole(self.unit.numerator().lcm(other.unit.numerator()));
        Extent { size: self.size.max(other.size), unit }
    }

    /// The tighter of two extents of the same values.
    pub(crate) fn tighter(a: Option<Extent>, b: Option<Extent>) -> Option<Extent> {
        a.into_iter().chain(b).reduce(|a, b| Extent { size: a.size.min(b.size), unit: a.unit.min(b.unit) })
    }

    /// The extent of `self operator other`. `constant` is the value of `other`, if that is a constant.
    pub(super) fn apply(self, operator: Operator, other: Extent, constant: Option<&Rational>) -> Option<Extent> {
        let extent = match operator {
            Operator::Add | Operator::Subtract | Operator::Distance => {
                Extent { size: &self.size + &other.size, ..self.either(other) }
            }
            Operator::Multiply => Extent { size: self.size * other.size, unit: self.unit * other.unit },
            Operator::Divide => {
                let divisor = constant.filter(|divisor| !divisor.is_zero())?.abs();
                Extent { size: self.size / &divisor, unit: self.unit * Rational::whole(divisor.numerator().clone()) }
            }
            Operator::Quotient => Extent::whole(self.size * other.unit),
            Operator::Compare(_) | Operator::And | Operator::Or => Extent::whole(1),
            Operator::Remainder => Extent { size: (&self.size).min(&other.size).clone(), ..self.either(other) },
            Operator::Least | Operator::Greatest => self.either(other),
            Operator::BitAnd | Operator::BitOr | Operator::BitXor => {
                Extent::whole(self.size.max(other.size) * Rational::from(2))
            }
            Operator::ShiftLeft => Extent::whole(self.size * power_of_two(&other.size.floor())?),
            Operator::ShiftRight => Extent::whole(self.size),
        };
        (extent.size.bits().max(extent.unit.bits()) <= MOST_BITS).then_some(extent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn machine_integers_and_extents_agree_with_exact_numbers() {
        use Operator::*;
        let values = [i64::MIN, -(1 << 40), -65, -8, -7, -1, 0, 1, 2, 3, 7, 8, 62, 63, 64, 1 << 40, i64::MAX];
        let arithmetic = [Add, Subtract, Multiply, Divide, Quotient, Remainder, Least, Greatest, Distance];
        for operator in arithmetic.into_iter().chain([BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight]) {
            for (a, b) in values.iter().flat_map(|a| values.map(|b| (*a, b))) {
                let (x, y) = (Rational::from(a), Rational::from(b));
                let exact = apply(operator, &x, &y);
                if let Some(small) = apply_small(operator, a, b) {
                    assert_eq!(exact, Ok(small.into()), "{a} {operator:?} {b}");
                }
                let extent = Extent::whole(x.abs()).apply(operator, Extent::whole(y.abs()), Some(&y));
                if let (Ok(value), Some(Extent { size, unit })) = (exact, extent) {
                    assert!(value.abs() <= size && (value * unit).is_whole(), "{a} {operator:?} {b}");
                }
            }
        }
    }
}
