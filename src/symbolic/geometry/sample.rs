//! A rounded point inside a polyhedron, for guessing which piece is best there. It affects only the order of work,
//! never a result.

use smallvec::SmallVec;

use super::{Context, Polyhedron, Value};
use crate::base::number::Integer;

/// `[1, p, x1, .., xn]` in the units of a bounding, at one small p.
pub(super) struct Sample(pub SmallVec<[i64; 8]>);

impl Sample {
    /// Picks a point near the middle of the cell. Returns `None` if the numbers are too large.
    pub(super) fn inside<N: Integer>(cx: &Context<N>, cell: &Polyhedron<N>) -> Option<Sample> {
        let (n, unit) = (cell.dimension, i128::from(cx.unit));
        let p = (unit >> 16).max(64);
        let (mut sums, mut offsets, mut total) =
            (SmallVec::<[i128; 8]>::from_elem(0, n), SmallVec::<[i128; 8]>::from_elem(0, n), 0);
        for (index, generator) in cell.generators.chunks_exact(cell.stride).enumerate() {
            let entry = |k: usize| generator.get(k).map_or(Some(0), N::to_small).map(i128::from);
            // Uneven weights keep the point off the planes of symmetry, where borders tend to lie.
            let (weight, divisor) = (8 + index as i128 * 7 % 11, entry(0)?);
            total += if divisor == 0 { 0 } else { weight };
            for i in 0..n {
                let scaled = entry(1 + i)? * unit + entry(1 + n + i)? * p;
                match divisor {
                    0 => offsets[i] += scaled * weight / 32,
                    1 => sums[i] += scaled * weight,
                    _ => sums[i] += quotient(scaled, divisor) * weight,
                }
            }
        }
        let coordinates = sums.iter().zip(&offsets).map(|(sum, offset)| quotient(*sum, total) + offset);
        [unit, p]
            .into_iter()
            .chain(coordinates)
            .map(|x| i64::try_from(x).ok().filter(|x| x.unsigned_abs() < 1 << 56))
            .collect::<Option<_>>()
            .map(Sample)
    }

    #[inline]
    fn height<N: Integer>(&self, form: &[N]) -> i128 {
        form.iter()
            .zip(&self.0)
            .fold(0, |sum: i128, (a, x)| sum.wrapping_add(i128::from(a.to_small().unwrap_or(0)) * i128::from(*x)))
    }

    #[inline]
    pub(super) fn lies_in<N: Integer>(&self, cell: &Polyhedron<N>) -> bool {
        cell.rows().all(|(form, strict)| self.height(form) >= i128::from(strict))
    }

    pub(super) fn value<N: Integer>(&self, value: &Value<N>) -> i128 {
        match value {
            Value::NegInf => -i128::MAX,
            Value::Finite(affine) => {
                quotient(self.height(&affine.form.0).max(-i128::MAX), affine.divisor.to_small().unwrap_or(1).into())
            }
            Value::PosInf => i128::MAX,
        }
    }
}

/// Divides by a positive number. Most operands fit 64 bits, where division is several times faster.
#[inline]
fn quotient(value: i128, divisor: i128) -> i128 {
    match (i64::try_from(value), i64::try_from(divisor)) {
        (_, Ok(1)) => value,
        (Ok(value), Ok(divisor)) => (value / divisor).into(),
        _ => value / divisor,
    }
}
