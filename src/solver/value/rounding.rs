//! Guesses at the limit of iterates that converge. Nothing here is trusted.

use rustc_hash::FxHashSet;

use super::coordinates::rows;
use super::unsettled::{Family, Unsettled};
use crate::base::number::{Integer, Rational};
use crate::base::tuning::unsettled::LEAST_QUOTIENT;
use crate::symbolic::geometry::{
    Context, Extremum, Function, Piece, coefficients, envelope, simplified, with_coefficients,
};

impl<N: Integer> Unsettled<'_, N> {
    /// Rounds the coefficients of the family, or returns `None` if that changes none. A coefficient that also occurs in
    /// the `earlier` family is taken to be final.
    pub(super) fn rounded(&self, cx: &mut Context<N>, family: &Family<N>, earlier: &Family<N>) -> Option<Family<N>> {
        let sizes = earlier.iter().flat_map(|function| coefficients(function)).map(|term| term.abs());
        let lasting: FxHashSet<Rational> = sizes.filter(|term| !term.is_whole()).collect();
        let round = |term: Rational| if lasting.contains(&term.abs()) { term } else { nearby(&term) };
        family.iter().flat_map(|function| coefficients(function)).find(|term| round(term.clone()) != *term)?;
        Some(self.changed(cx, family, |_, term| round(term)))
    }

    /// The family with 0 for p.
    pub(super) fn without_p(&self, cx: &mut Context<N>, family: &Family<N>) -> Family<N> {
        self.changed(cx, family, |place, term| if place == 1 { Rational::ZERO } else { term })
    }

    /// Applies `change` to every coefficient. Where the changed pieces leave holes or lie above the iterate, the
    /// iterate is used.
    pub(super) fn changed(
        &self,
        cx: &mut Context<N>,
        family: &Family<N>,
        change: impl Fn(usize, Rational) -> Rational,
    ) -> Family<N> {
        let of_node = |((function, upper), here): ((&Function<N>, &Function<N>), &usize)| {
            let node = &self.arena.nodes[*here];
            let (pieces, domain) =
                (with_coefficients(cx, function, &change), rows(&node.entry, &node.coordinates.axes));
            let inside = |piece: Piece<N>| piece.cell.meet(cx, &domain).map(|cell| vec![piece.on(cx, cell)]);
            let parts = pieces.into_iter().filter_map(inside).collect();
            let parts = vec![envelope(cx, Extremum::Least, parts), upper.clone()];
            let least = envelope(cx, Extremum::Least, parts);
            simplified(cx, least)
        };
        family.iter().zip(&self.upper).zip(&self.nodes).map(of_node).collect()
    }
}

/// The convergent before the largest partial quotient of the number's continued fraction, if that is large.
fn nearby(number: &Rational) -> Rational {
    if number.is_negative() {
        return -nearby(&-number);
    }
    let (mut top, mut bottom) = (number.numerator().clone(), number.denominator().clone());
    let mut quotients = Vec::new();
    while !bottom.is_zero() {
        let quotient = top.over(&bottom);
        (top, bottom) = (bottom.clone(), top.minus(&quotient.times(&bottom)));
        quotients.push(Rational::whole(quotient));
    }
    let largest = (1..quotients.len()).rev().max_by_key(|place| &quotients[*place]);
    let Some(end) = largest.filter(|place| quotients[*place] >= Rational::from(LEAST_QUOTIENT)) else {
        return number.clone();
    };
    quotients.truncate(end);
    quotients.into_iter().rev().reduce(|tail, term| term + Rational::ONE / tail).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_close_to_a_simple_one_round_to_it_from_both_sides() {
        for limit in [Rational::ZERO, Rational::from(4), Rational::new(17, 4), Rational::new(-22, 7)] {
            for error in [Rational::new(1 << 20, 3_i64.pow(25)), Rational::new(-1, 1 << 30)] {
                assert_eq!(nearby(&(&limit + error)), limit);
            }
        }
        assert_eq!(nearby(&Rational::new(13, 8)), Rational::new(13, 8));
    }
}
