//! Guesses at the limit of iterates that converge too slowly to be rounded. Nothing here is trusted.
//!
//! While the same moves stay best, a round is an affine map of the coefficients. Each of them then obeys
//! a linear recurrence, which a few terms give away.

use rustc_hash::FxHashMap;

use super::unsettled::{Family, Unsettled};
use crate::base::number::{Integer, Rational};
use crate::symbolic::geometry::{Context, Function, Piece, coefficients};

/// So many rounds show a recurrence of up to half that order, with terms left to confirm it.
const ROUNDS_OBSERVED: usize = 10;

impl<N: Integer> Unsettled<'_, N> {
    /// Where the iteration from the family is heading, if any coefficient is seen to have a limit.
    pub(super) fn extrapolated(&self, cx: &mut Context<N>, family: &Family<N>) -> Option<Family<N>> {
        let mut iteration = self.start(cx, self.arena, self.iteration.functions(), family, false);
        // The first rounds may still show where they started.
        iteration.run(cx, self.arena, self.rounds).ok()?;
        let (mut observed, mut last) = (vec![Vec::new(); family.len()], Family::new());
        for _ in 0..ROUNDS_OBSERVED {
            iteration.run(cx, self.arena, 1).ok()?;
            last = self.family(cx, self.arena, &iteration);
            observed.iter_mut().zip(&last).for_each(|(own, function)| own.push(in_order(function)));
        }
        let mut limits = FxHashMap::default();
        for rounds in observed.iter().filter(|rounds| rounds.iter().all(|own| own.len() == rounds[0].len())) {
            for place in (0..rounds[0].len()).filter(|place| rounds.iter().any(|own| own[*place] != rounds[0][*place]))
            {
                cx.budget.tick(ROUNDS_OBSERVED as u64);
                let terms: Vec<Rational> = rounds.iter().map(|own| own[place].clone()).collect();
                limits.extend(terms.last().cloned().zip(limit(&terms)));
            }
        }
        (!limits.is_empty()).then(|| self.changed(cx, &last, |_, term| limits.get(&term).cloned().unwrap_or(term)))
    }
}

/// The coefficients, in an order that is likely to be the same for the next iterate.
fn in_order<N: Integer>(function: &Function<N>) -> Vec<Rational> {
    let mut pieces: Vec<&Piece<N>> = function.iter().collect();
    pieces.sort_by_key(|piece| piece.position());
    let own = |piece: &Piece<N>| {
        let terms: Vec<Rational> = coefficients(std::slice::from_ref(piece)).collect();
        let mut forms: Vec<&[Rational]> = terms.chunks(piece.cell.dimension() + 2).collect();
        forms.sort_by_key(|form| &form[2..]);
        forms.concat()
    };
    pieces.into_iter().flat_map(own).collect()
}

/// The limit of a sequence whose steps obey a short recurrence: the sum of their generating function.
fn limit(terms: &[Rational]) -> Option<Rational> {
    let steps: Vec<Rational> = terms.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
    let (below, order) = recurrence(&steps);
    let sum: Rational = below.iter().cloned().sum();
    let above: Rational = (0..order).map(|power| product_term(&below, &steps, power)).sum();
    (2 * order < steps.len() && sum.is_positive()).then(|| &terms[0] + above / sum)
}

/// The coefficient of one power in the product of two polynomials.
fn product_term(short: &[Rational], long: &[Rational], power: usize) -> Rational {
    short.iter().zip(long[..=power].iter().rev()).map(|(a, b)| a * b).sum()
}

/// Berlekamp and Massey: the least order, and a polynomial whose product with the sequence has no term from there on.
fn recurrence(sequence: &[Rational]) -> (Vec<Rational>, usize) {
    let (mut current, mut order) = (vec![Rational::ONE], 0);
    let (mut earlier, mut earlier_error, mut shift) = (current.clone(), Rational::ONE, 0);
    for place in 0..sequence.len() {
        shift += 1;
        let error = product_term(&current, sequence, place);
        if error.is_zero() {
            continue;
        }
        let (before, factor) = (current.clone(), &error / &earlier_error);
        current.resize(current.len().max(earlier.len() + shift), Rational::ZERO);
        current[shift..].iter_mut().zip(&earlier).for_each(|(own, term)| *own = &*own - &factor * term);
        if 2 * order <= place {
            (order, earlier, earlier_error, shift) = (place + 1 - order, before, error, 0);
        }
    }
    (current, order)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_sequence_that_converges_by_a_recurrence_has_a_limit() {
        let of = |term: &dyn Fn(i64) -> Rational| limit(&(0..ROUNDS_OBSERVED as i64).map(term).collect::<Vec<_>>());
        let power = |top, bottom, n| (0..n).fold(Rational::ONE, |own, _| own * Rational::new(top, bottom));
        let end = Rational::new(-7, 3);
        assert_eq!(of(&|n| &end + power(999, 1000, n) * Rational::from(n + 5) + power(1, 2, n)), Some(end));
        assert_eq!(of(&|n| Rational::from(-n)), None);
        assert_eq!(of(&|n| power(3, 2, n)), None);
        assert_eq!(of(&|n| Rational::new(1, n + 1)), None);
    }
}
