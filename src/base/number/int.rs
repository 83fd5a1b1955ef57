//! The two integer types that the kernel runs on: checked `i64` first, [`Int`] after an overflow.

use std::cmp::Ordering;
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{PrimInt, Signed, ToPrimitive, WrappingSub};

use smallvec::SmallVec;

use crate::base::overflow::overflow;

/// Exact integer arithmetic. If a result does not fit, `overflow::widening` starts the work again on [`Int`].
pub(crate) trait Integer: Clone + Ord + Hash + fmt::Debug + Send + Sync + 'static {
    /// A set of the constraints of one polyhedron.
    type Mask: PrimInt + WrappingSub + fmt::Debug + Default + Send + Sync;

    fn small(value: i64) -> Self;
    fn from_int(value: &Int) -> Self;
    fn to_int(&self) -> Int;
    fn to_small(&self) -> Option<i64>;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// Division that rounds towards zero.
    fn over(&self, other: &Self) -> Self;
    /// The greatest common divisor, which is never negative.
    fn gcd(&self, other: &Self) -> Self;
    fn sign(&self) -> i8;

    #[inline]
    fn copied(terms: &[Self]) -> SmallVec<[Self; 8]> {
        terms.iter().cloned().collect()
    }
    #[inline]
    fn zeros(count: usize) -> SmallVec<[Self; 8]> {
        match count {
            ..=8 => SmallVec::from_buf_and_len(std::array::from_fn(|_| Self::zero()), count),
            _ => SmallVec::from_elem(Self::zero(), count),
        }
    }
    #[inline]
    fn zero() -> Self {
        Self::small(0)
    }
    #[inline]
    fn negated(&self) -> Self {
        Self::zero().minus(self)
    }
    #[inline]
    fn is_zero(&self) -> bool {
        self.to_small() == Some(0)
    }
    #[inline]
    fn is_one(&self) -> bool {
        self.to_small() == Some(1)
    }
    #[inline]
    fn magnitude(&self) -> Self {
        if self.sign() < 0 { self.negated() } else { self.clone() }
    }
}

impl Integer for i64 {
    type Mask = u64;

    #[inline]
    fn copied(terms: &[i64]) -> SmallVec<[i64; 8]> {
        match terms.len() {
            count @ ..=8 => {
                SmallVec::from_buf_and_len(std::array::from_fn(|i| terms.get(i).copied().unwrap_or(0)), count)
            }
            _ => SmallVec::from_slice(terms),
        }
    }

    #[inline]
    fn small(value: i64) -> Self {
        value
    }
    fn from_int(value: &Int) -> Self {
        value.to_small().unwrap_or_else(|| overflow())
    }
    fn to_int(&self) -> Int {
        Int::Small(*self)
    }
    #[inline]
    fn to_small(&self) -> Option<i64> {
        Some(*self)
    }
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        i64::checked_add(*self, *other).unwrap_or_else(|| overflow())
    }
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        i64::checked_sub(*self, *other).unwrap_or_else(|| overflow())
    }
    #[inline]
    fn times(&self, other: &Self) -> Self {
        i64::checked_mul(*self, *other).unwrap_or_else(|| overflow())
    }
    #[inline]
    fn over(&self, other: &Self) -> Self {
        i64::checked_div(*self, *other).unwrap_or_else(|| overflow())
    }
    #[inline]
    fn gcd(&self, other: &Self) -> Self {
        i64::try_from(euclid(self.unsigned_abs(), other.unsigned_abs())).unwrap_or_else(|_| overflow())
    }
    #[inline]
    fn sign(&self) -> i8 {
        i8::from(*self > 0) - i8::from(*self < 0)
    }
}

#[inline]
fn euclid(mut a: u64, mut b: u64) -> u64 {
    while a > 1 {
        (a, b) = (b % a, a);
    }
    if a == 1 { 1 } else { b }
}

/// An integer of any size. `Big` never holds a value that fits `Small`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Int {
    Small(i64),
    Big(Arc<BigInt>),
}

impl Int {
    pub(crate) fn bits(&self) -> u64 {
        match self {
            Int::Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Int::Big(value) => value.bits(),
        }
    }

    pub(crate) fn lcm(&self, other: &Int) -> Int {
        self.over(&self.gcd(other)).times(other)
    }

    #[inline]
    fn combine(
        &self,
        other: &Int,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Int {
        if let (Int::Small(a), Int::Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
        {
            return Int::Small(result);
        }
        self.widened(other, big).into()
    }

    #[cold]
    fn widened<T>(&self, other: &Int, apply: fn(&BigInt, &BigInt) -> T) -> T {
        match (self, other) {
            (Int::Big(a), Int::Big(b)) => apply(a, b),
            (Int::Big(a), Int::Small(b)) => apply(a, &(*b).into()),
            (Int::Small(a), Int::Big(b)) => apply(&(*a).into(), b),
            (Int::Small(a), Int::Small(b)) => apply(&(*a).into(), &(*b).into()),
        }
    }
}

/// Euclid's steps shrink operands of very different sizes at once, which the binary method does not.
fn big_gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    while b.bits() > 0 {
        (b, a) = (a % &b, b);
    }
    a
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Int {
        value.to_i64().map_or_else(|| Int::Big(Arc::new(value)), Int::Small)
    }
}

impl From<&Int> for BigInt {
    fn from(value: &Int) -> BigInt {
        match value {
            Int::Small(value) => (*value).into(),
            Int::Big(value) => BigInt::clone(value),
        }
    }
}

impl Integer for Int {
    type Mask = u128;

    #[inline]
    fn small(value: i64) -> Self {
        Int::Small(value)
    }
    fn from_int(value: &Int) -> Self {
        value.clone()
    }
    fn to_int(&self) -> Int {
        self.clone()
    }
    #[inline]
    fn to_small(&self) -> Option<i64> {
        match self {
            Int::Small(value) => Some(*value),
            Int::Big(_) => None,
        }
    }
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self.combine(other, i64::checked_add, |a, b| a + b)
    }
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.combine(other, i64::checked_sub, |a, b| a - b)
    }
    #[inline]
    fn times(&self, other: &Self) -> Self {
        self.combine(other, i64::checked_mul, |a, b| a * b)
    }
    #[inline]
    fn over(&self, other: &Self) -> Self {
        self.combine(other, i64::checked_div, |a, b| a / b)
    }
    #[inline]
    fn gcd(&self, other: &Self) -> Self {
        self.combine(other, |a, b| euclid(a.unsigned_abs(), b.unsigned_abs()).try_into().ok(), big_gcd)
    }
    #[inline]
    fn sign(&self) -> i8 {
        match self {
            Int::Small(value) => value.sign(),
            Int::Big(value) if value.is_negative() => -1,
            Int::Big(_) => 1,
        }
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Int::Small(a), Int::Small(b)) => a.cmp(b),
            _ => self.widened(other, BigInt::cmp),
        }
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Int::Small(value) => value.fmt(f),
            Int::Big(value) => value.fmt(f),
        }
    }
}
