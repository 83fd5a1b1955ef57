//! Reads and replaces the coefficients of a function, so that the solver can guess the limit of its iterates.

use super::{Affine, Context, Function, Linear, Piece, Polyhedron, Row, Value};
use crate::base::number::{Integer, Rational};

/// The function plus an affine one.
pub(crate) fn plus<N: Integer>(function: &Function<N>, term: impl Fn(usize) -> Affine<N>) -> Function<N> {
    let (mut sum, one) = (function.clone(), N::small(1));
    for piece in &mut sum {
        piece.value = piece.value.map(|affine| affine.plus_scaled(&term(piece.cell.dimension()), &one, &one));
    }
    sum
}

/// The terms of a value, or of a row whose largest coefficient of a clock is made 1 or -1.
fn terms<N: Integer>(form: &[N], divisor: Option<&N>) -> impl Iterator<Item = Rational> {
    let largest = || form[2..].iter().map(N::magnitude).max().filter(|size| !size.is_zero()).unwrap_or(N::small(1));
    let divisor = divisor.cloned().unwrap_or_else(largest).to_int();
    form.iter().map(move |term| Rational::ratio(term.to_int(), divisor.clone()))
}

/// The coefficients of all faces and values of the function.
pub(crate) fn coefficients<N: Integer>(function: &[Piece<N>]) -> impl Iterator<Item = Rational> {
    function.iter().flat_map(|piece| {
        let value = if let Value::Finite(affine) = &piece.value {
            Some((&affine.form.0[..], Some(&affine.divisor)))
        } else {
            None
        };
        piece.cell.rows().map(|(form, _)| (form, None)).chain(value).flat_map(|(form, divisor)| terms(form, divisor))
    })
}

/// Replaces each coefficient by the result of `change`, which is also given its position in a [`Linear`]. The new
/// pieces may overlap or leave holes, unless the change only multiplies p by a positive number.
pub(crate) fn with_coefficients<N: Integer>(
    cx: &mut Context<N>,
    function: &Function<N>,
    change: impl Fn(usize, Rational) -> Rational,
) -> Vec<Piece<N>> {
    let changed = |form: &[N], divisor: Option<&N>| {
        let new: Vec<Rational> = terms(form, divisor).enumerate().map(|(place, term)| change(place, term)).collect();
        let divisor = Rational::common_denominator(&new);
        let whole = |term: &Rational| N::from_int((term * &divisor).numerator());
        Affine::new(Linear(new.iter().map(whole).collect()), whole(&Rational::ONE))
    };
    let rebuilt = |piece: &Piece<N>| {
        let rows: Vec<_> =
            piece.cell.rows().map(|(form, strict)| Row { form: changed(form, None).form, strict }).collect();
        let cell = Polyhedron::of(cx, piece.cell.dimension(), &rows)?;
        Some(Piece::new(cx, cell, piece.value.map(|affine| changed(&affine.form.0, Some(&affine.divisor)))))
    };
    function.iter().filter_map(rebuilt).collect()
}
