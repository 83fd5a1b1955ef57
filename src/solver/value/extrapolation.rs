//! Guesses at the limit of iterates that converge too slowly to be rounded. Nothing here is trusted.
//!
//! As long as the same moves stay optimal, a round acts on the coefficients as an affine map. Each coefficient then
//! obeys a linear recurrence, which can be recovered from a few terms.

use rustc_hash::FxHashMap;

use super::unsettled::{Family, Unsettled};
use crate::base::number::{Integer, Rational};
use crate::base::tuning::unsettled::ROUNDS_OBSERVED;
use crate::symbolic::geometry::{Context, Function, Piece, coefficients};

impl<N: Integer> Unsettled<'_, N> {
    /// Iterates from the family, and replaces each coefficient that converges by its limit. Returns `None` if none
    /// does.
    pub(super) fn extrapolated(&self, cx: &mut Context<N>, family: &Family<N>) -> Option<Family<N>> {
        let mut iteration = self.start(cx, self.arena, self.iteration.functions(), family, false);
        // The first rounds are skipped, because they may not follow the recurrence yet.
        iteration.run(cx, self.arena, self.rounds).ok()?;
        let (mut observed, mut last) = (vec![Vec::new(); family.len()], Family::new());
        for _ in 0..ROUNDS_OBSERVED {
            iteration.run(cx, self.arena, 1).ok()?;
            last = self.family(cx, self.arena, &iteration);
            observed.iter_mut().zip(&last).for_each(|(rounds, function)| rounds.push(in_order(function)));
        }
        let mut limits = FxHashMap::default();
        for rounds in observed.iter().filter(|rounds| rounds.iter().all(|round| round.len() == rounds[0].len())) {
            for place in
                (0..rounds[0].len()).filter(|place| rounds.iter().any(|round| round[*place] != rounds[0][*place]))
            {
                cx.budget.tick(ROUNDS_OBSERVED as u64);
                let terms: Vec<Rational> = rounds.iter().map(|round| round[place].clone()).collect();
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
    let of_piece = |piece: &Piece<N>| {
        let terms: Vec<Rational> = coefficients(std::slice::from_ref(piece)).collect();
        let mut forms: Vec<&[Rational]> = terms.chunks(piece.cell.dimension() + 2).collect();
        forms.sort_by_key(|form| &form[2..]);
        forms.concat()
    };
    pieces.into_iter().flat_map(of_piece).collect()
}

/// The limit of a sequence whose differences obey a short linear recurrence. Their sum is the value of their generating
/// function at 1.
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

/// The Berlekamp-Massey algorithm. It returns the connection polynomial of the shortest linear recurrence of the
/// sequence, and the order of that recurrence.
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
        current[shift..].iter_mut().zip(&earlier).for_each(|(entry, term)| *entry = &*entry - &factor * term);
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
        let power = |top, bottom, n| (0..n).fold(Rational::ONE, |product, _| product * Rational::new(top, bottom));
        let end = Rational::new(-7, 3);
        assert_eq!(of(&|n| &end + power(999, 1000, n) * Rational::from(n + 5) + power(1, 2, n)), Some(end));
        assert_eq!(of(&|n| Rational::from(-n)), None);
        assert_eq!(of(&|n| power(3, 2, n)), None);
        assert_eq!(of(&|n| Rational::new(1, n + 1)), None);
    }
}
