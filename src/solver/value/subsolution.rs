//! Lower bounds on the value. The value is the greatest fixpoint of F, so any f with f <= F(f) is a lower bound,
//! however it was guessed, and so is F(f).

use super::unsettled::{Family, Unsettled, below, least};
use crate::base::number::Integer;
use crate::base::tuning::unsettled::FINE_WIDENINGS;
use crate::symbolic::geometry::{Context, Value, agree, simplified};

impl<N: Integer> Unsettled<'_, N> {
    /// A lower bound on the value, as near to the guess as can be shown.
    pub(super) fn lower_bound(&self, cx: &mut Context<N>, mut guess: Family<N>) -> Option<Family<N>> {
        let (arena, settled) = (self.arena, self.iteration.functions());
        for widenings in 0.. {
            let mut descent = self.start(cx, arena, settled, &guess, true);
            descent.run(cx, arena, self.rounds / 2).ok()?;
            let halfway = self.family(cx, arena, &descent);
            let stable = descent.run(cx, arena, self.rounds / 2).ok()?;
            guess = self.family(cx, arena, &descent);
            if stable {
                break;
            }
            if widenings < FINE_WIDENINGS {
                let falling = below(cx, &guess, &halfway);
                guess = least(cx, &guess, &falling);
                continue;
            }
            for (function, before) in guess.iter_mut().zip(&halfway) {
                if !agree(cx, function, before) {
                    function.iter_mut().for_each(|piece| piece.value = Value::NegInf);
                    *function = simplified(cx, std::mem::take(function));
                }
            }
        }
        self.iterated(cx, &guess)
    }

    /// The family after some rounds of the operator.
    pub(super) fn iterated(&self, cx: &mut Context<N>, family: &Family<N>) -> Option<Family<N>> {
        let mut iteration = self.start(cx, self.arena, self.iteration.functions(), family, false);
        iteration.run(cx, self.arena, self.rounds).ok()?;
        Some(self.family(cx, self.arena, &iteration))
    }
}
