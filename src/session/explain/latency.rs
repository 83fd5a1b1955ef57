//! The reasons behind answers under `latency`, and the note that suggests it.

use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::base::tuning::explaining::PARTS_ABOVE_TOLERANCE;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::variant::Variant;
use crate::model::game::{Game, Perturbation, Player, Root};
use crate::model::network::Product;
use crate::model::query::{Objective, Question};
use crate::session::answer::Answer;
use crate::session::cache::Caches;
use crate::session::notes::{Explainer, briefly, small_p};
use crate::session::planner::{self, Context};
use crate::solver::winning::Detail;
use crate::symbolic::clock::{ClockSet, Valuation};

impl Explainer<'_> {
    /// Explains a robust answer or a tolerance under `latency`. Plays need a definite p, and so a game of their own.
    pub(super) fn explain_at_fixed_p(&self, cx: Context, answer: &mut Answer) -> Result<(), Stop> {
        let objective = answer.query.objective;
        let small = small_p(self.game, answer.p_below.as_ref().unwrap_or(&Extended::PosInf));
        let (p, is_lost) = match (&answer.query.question, &answer.upper) {
            (Question::Tolerance { of: None, .. }, Some(Extended::Finite(upper))) => {
                if answer.query.expected.is_some() && !answer.is_false_assertion() {
                    return Ok(());
                }
                (upper + small.min(if upper.is_zero() { Rational::ONE } else { above(upper) }), true)
            }
            (Question::Wins, _) if answer.holds == Some(false) => (small, true),
            (Question::Value(_), _) if answer.value == Some(Extended::PosInf) => (small, true),
            (Question::Wins, _) if objective != Objective::Reach => (small, false),
            (Question::Strategy(_), _)
                if objective != Objective::Reach
                    && answer.strategy.as_ref().is_some_and(|strategy| strategy.player == Player::Min) =>
            {
                (small, false)
            }
            _ => return Ok(()),
        };
        let earlier = answer.notes.len();
        cx.at_perturbation(&Perturbation::fixed(p.clone(), false), |cx| {
            let explainer = Explainer { game: cx.game, ..*self };
            if is_lost {
                return explainer.explain_if_lost(cx, answer);
            }
            explainer.qualify_win(cx, &*planner::winner(cx, objective, Detail::Verdict)?, answer)
        })?;
        answer.notes[earlier..].iter_mut().for_each(|note| note.0.notes.insert(0, format!("this is with p = {p}")));
        Ok(())
    }

    /// Says so if a tolerance is only this low because Min's lateness starts again after another process has moved.
    pub(super) fn suggest_latency(&self, cx: Context, answer: &mut Answer) -> Result<(), Stop> {
        let (network, query) = (&self.game.network, &answer.query);
        let (Question::Tolerance { of, .. }, Some(Extended::Finite(upper))) = (&query.question, &answer.upper) else {
            return Ok(());
        };
        let has_race = network.processes.len() > 1 && network.edges.iter().any(|edge| edge.owner == Player::Max);
        let is_shown = query.expected.is_none() || answer.is_false_assertion();
        if !has_race
            || !is_shown
            || query.excessive
            || query.average.is_some()
            || self.game.clocks() == ClockSet::CAPACITY
        {
            return Ok(());
        }
        let model = self.model.variant(Variant::Latency);
        let p = Perturbation { base: upper.clone(), drift: 1, ..Perturbation::EXACT };
        let game = &Product::new(model.0.network.clone(), self.game.watch.clone()).with_latency(p.clone());
        let mut state = game.network.initial_state();
        state[..query.state.len()].copy_from_slice(&query.state);
        let clocks = Valuation([&query.clocks.0[..], &[Rational::ZERO]].concat());
        let root = &Root { location: game.intern(&state), valuation: Some(clocks) };
        let probe = briefly(cx.budget, |budget| {
            game.obey(budget);
            let (caches, perturbation) = (&Caches::default(), &p.under_latency());
            planner::meets(Context { game, root, perturbation, budget, caches, ..cx }, query.objective, of.as_ref())
        })?;
        if probe == Some(true) {
            let note = Diagnostic::new(Code::Tight, "a move of another process limits the tolerance")
                .note("any move of Max calls Min's move back, and her 2p then start again")
                .advise("if her command stays on its way meanwhile, add `latency` to the query, which tolerates more");
            answer.notes.push(note);
        }
        Ok(())
    }
}

/// A step that is small beside a positive tolerance.
fn above(tolerance: &Rational) -> Rational {
    tolerance / Rational::from(PARTS_ABOVE_TOLERANCE[0])
}
