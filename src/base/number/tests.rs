//! Numbers against `num-bigint` and `num-rational`.

use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Extended, Horizon, Int, Integer, Rational};
use crate::base::overflow::widening;

/// Close to 0, to where a sum or a product leaves `i64`, or far beyond.
fn integer(rng: &mut Rng) -> BigInt {
    let power = [0, 0, 2, 31, 32, 62, 63, 63, 64, 130][rng.usize(..10)];
    ((BigInt::from(1) << power) + rng.i64(-2..=2)) * if rng.bool() { 1 } else { -1 }
}

fn fraction(rng: &mut Rng) -> BigRational {
    let denominator = Some(integer(rng)).filter(|candidate| !candidate.is_zero() && rng.u8(..4) > 0);
    BigRational::new(integer(rng), denominator.unwrap_or(1.into()))
}

/// Equality and hashing rely on there being one representation of each number.
#[track_caller]
fn assert_same(found: Rational, expected: BigRational) {
    assert_eq!(found.to_string(), expected.to_string());
    for part in [found.numerator(), found.denominator()] {
        assert_eq!(part.to_small(), BigInt::from(part).to_i64());
    }
}

#[test]
fn rationals_agree_with_big_rationals() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..3000 {
        let (u, v) = (fraction(rng), fraction(rng));
        let (x, y) = (Rational::from(&u), Rational::from(&v));
        assert_same(&x + &y, &u + &v);
        assert_same(&x - &y, &u - &v);
        assert_same(&x * &y, &u * &v);
        if !v.is_zero() {
            assert_same(&x / &y, &u / &v);
        }
        assert_same(-&x, -&u);
        assert_same(x.abs(), u.abs());
        assert_same(x.floor(), u.floor());
        assert_same(x.ceil(), u.ceil());
        assert_same(x.truncated(), u.trunc());
        assert_eq!((x.cmp(&y), x == y), (u.cmp(&v), u == v));
        assert_eq!(x.to_i64(), u.numer().to_i64().filter(|_| u.is_integer()));
        assert_eq!(u.to_string().parse(), Ok(x.clone()));
        assert_eq!(BigRational::from(x), u);
    }
}

#[test]
fn conversion_reduces_to_lowest_terms() {
    assert_same(BigRational::new_raw(6.into(), (-4).into()).into(), BigRational::new((-3).into(), 2.into()));
    assert_same(Rational::new(i64::MIN, -1), BigRational::from(BigInt::from(1) << 63));
}

#[test]
fn machine_integers_are_exact_or_start_again() {
    fn apply<N: Integer>(operation: usize, a: &N, b: &N) -> BigInt {
        (&[N::plus, N::minus, N::times, N::over, N::gcd][operation](a, b).to_int()).into()
    }
    let (rng, mut overflows) = (&mut Rng::with_seed(2), 0);
    for _ in 0..3000 {
        let (a, b) = (integer(rng), integer(rng));
        if b.is_zero() {
            continue;
        }
        let gcd = b.abs() / BigRational::new(a.clone(), b.clone()).denom();
        for (operation, expected) in [&a + &b, &a - &b, &a * &b, &a / &b, gcd].into_iter().enumerate() {
            assert_eq!(apply(operation, &Int::from(a.clone()), &Int::from(b.clone())), expected);
            if let Some((a, b)) = a.to_i64().zip(b.to_i64()) {
                let found = widening(|| Some(apply(operation, &a, &b)), || None);
                overflows += usize::from(found.is_none());
                assert_eq!(found, expected.to_i64().map(BigInt::from), "{a}, {b}, {operation}");
            }
        }
    }
    assert!(overflows > 100);
}

#[test]
fn the_greatest_common_divisor_leaves_coprime_integers() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..500 {
        let (u, v) = (fraction(rng), fraction(rng));
        let divisor = BigRational::from(Rational::from(&u).gcd(&Rational::from(&v)));
        let expected = if v.is_zero() { u.abs() } else { v.abs() / (&u / &v).denom() };
        assert_eq!(divisor, expected);
    }
}

#[test]
fn the_horizon_is_the_first_p_at_which_a_sign_turns() {
    let rng = &mut Rng::with_seed(4);
    for _ in 0..1000 {
        let lines: Vec<_> = (0..rng.usize(1..6)).map(|_| (fraction(rng), fraction(rng))).collect();
        let roots = lines.iter().filter(|(_, b)| !b.is_zero()).map(|(a, b)| -a / b);
        let first = roots.filter(Signed::is_positive).min();
        let p = first.as_ref().map_or(BigInt::from(1000).into(), |root| root * BigRational::new(99.into(), 100.into()));
        let mut halves = [Horizon::default(), Horizon::default()];
        for (a, b) in &lines {
            let sign = halves[rng.usize(..2)].rational_sign(&a.into(), &b.into());
            assert_eq!(Some(sign), (a + b * &p).signum().to_i8());
        }
        let [mut all, other] = halves;
        all.absorb(&other);
        assert_eq!(all.value(), first.map_or(Extended::PosInf, |root| Rational::from(root).into()));
    }
}

#[test]
fn only_plain_numbers_parse() {
    assert_eq!("-0.25/1.5".parse(), Ok(Rational::new(-1, 6)));
    for text in ["", "-", "+1", "--1", "1/0", "1/-2", "1.", ".5", "1e3", "1_0", " 1", "1/2/3"] {
        assert!(text.parse::<Rational>().is_err(), "{text}");
    }
}

#[test]
fn no_fraction_is_simpler_than_the_simplest() {
    let rng = &mut Rng::with_seed(5);
    for _ in 0..500 {
        let low = Rational::new(rng.i64(0..40), rng.i64(1..20));
        let high = &low + Rational::new(rng.i64(1..5), rng.i64(1..60));
        let next_above = |denominator: i64| {
            ((&low * Rational::from(denominator)).floor() + Rational::ONE) / Rational::from(denominator)
        };
        let expected = (1..).map(next_above).find(|candidate| *candidate < high);
        assert_eq!(Some(Rational::simplest_between(&low, &high.into())), expected);
    }
}

#[test]
fn the_simplest_fraction_excludes_both_ends() {
    let simplest = |a: &str, b: &str| {
        Rational::simplest_between(&a.parse().unwrap(), &Extended::Finite(b.parse().unwrap())).to_string()
    };
    assert_eq!(simplest("0", "1"), "1/2");
    assert_eq!(simplest("1/3", "1/2"), "2/5");
    assert_eq!(simplest("3.14", "3.15"), "22/7");
    assert_eq!(simplest("1/2", "7"), "1");
}
