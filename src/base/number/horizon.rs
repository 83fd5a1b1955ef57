//! The solver treats p as an infinitesimal. This records how large p may really be before one of the
//! comparisons made so far would have another result.

use super::{Extended, Int, Integer, Rational};

/// Every sign taken through a `Horizon` is right for all `0 < p < self.value()`.
#[derive(Clone, Debug)]
pub(crate) struct Horizon {
    /// The bound as a numerator and a denominator. `1/0` stands for no bound.
    small: (u64, u64),
    big: Option<Rational>,
}

impl Default for Horizon {
    fn default() -> Horizon {
        Horizon { small: (1, 0), big: None }
    }
}

impl Horizon {
    /// The sign of `a + b*p`.
    #[inline]
    pub(crate) fn sign<N: Integer>(&mut self, a: &N, b: &N) -> i8 {
        let (first, second) = (a.sign(), b.sign());
        match (a.to_small(), b.to_small()) {
            // The processor cannot predict branches on the signs, so the only branch is on a new least bound,
            // which is rare.
            (Some(a), Some(b)) => self.lower_small(a.unsigned_abs(), b.unsigned_abs() * u64::from(first == -second)),
            _ if first == -second => self.lower(Rational::ratio(a.to_int(), b.to_int()).abs()),
            _ => {}
        }
        if first == 0 { second } else { first }
    }

    /// The sign of `a + b*p`.
    pub(crate) fn rational_sign(&mut self, a: &Rational, b: &Rational) -> i8 {
        self.sign(&a.numerator().times(b.denominator()), &b.numerator().times(a.denominator()))
    }

    #[inline]
    pub(crate) fn lower_small(&mut self, top: u64, bottom: u64) {
        let product = |a: u64, b: u64| u128::from(a) * u128::from(b);
        if product(top, self.small.1) < product(self.small.0, bottom) {
            self.small = (top, bottom);
        }
    }

    #[cold]
    pub(crate) fn lower(&mut self, bound: Rational) {
        if self.big.as_ref().is_none_or(|old| bound < *old) {
            self.big = Some(bound);
        }
    }

    pub(crate) fn absorb(&mut self, other: &Horizon) {
        self.lower_small(other.small.0, other.small.1);
        if let Some(bound) = &other.big {
            self.lower(bound.clone());
        }
    }

    pub(crate) fn value(&self) -> Extended {
        let int = |value: u64| Int::from(num_bigint::BigInt::from(value));
        let small = (self.small.1 > 0).then(|| Rational::ratio(int(self.small.0), int(self.small.1)));
        small.into_iter().chain(self.big.clone()).min().map_or(Extended::PosInf, Extended::Finite)
    }
}
