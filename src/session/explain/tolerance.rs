//! The bounds in the model that limit a tolerance.

use crate::base::budget::{Budget, Stop, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::span::Span;
use crate::base::tuning::explaining::{MOVES_TO_A_TIGHT_BOUND, PARTS_ABOVE_TOLERANCE};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::query::Query;
use crate::model::game::{Game, Perturbation, Player};
use crate::model::network::{At, Condition};
use crate::model::query::{Objective, Question};
use crate::session::answer::Answer;
use crate::session::notes::Explainer;
use crate::session::notes::briefly;
use crate::session::planner::{self, Context};
use crate::session::priced::priced_play;
use crate::session::strategy::Play;
use crate::session::value::Valued;
use crate::solver::play::{Ending, Players, Position, Referee, Tight, Tightness, WinningPlayers, tight_bounds};
use crate::solver::problem::Problem;
use crate::solver::trace::{Move, Regions, Trace};
use crate::solver::winning::Detail;

impl Explainer<'_> {
    /// Names the bounds that limit a finite tolerance, in a play at a p next to it.
    pub(super) fn explain_tolerance(&self, cx: Context, answer: &mut Answer) -> Result<(), Stop> {
        let (Some(Extended::Finite(lower)), Some(Extended::Finite(upper))) =
            (answer.lower.clone(), answer.upper.clone())
        else {
            return Ok(());
        };
        // An assertion that holds shows no reasons.
        if lower.is_zero() || answer.query.expected.is_some() && !answer.is_false_assertion() {
            return Ok(());
        }
        let (query, attained) = (answer.query.clone(), answer.attained == Some(true));
        let priced = matches!(query.question, Question::Tolerance { of: Some(_), .. });
        let found = PARTS_ABOVE_TOLERANCE.iter().find_map(|parts| {
            let step = power_of_ten_below(&(&lower / Rational::from(*parts)));
            let below = if attained { lower.clone() } else { ((&lower / &step).ceil() - Rational::ONE) * &step };
            let above = ((&upper / &step).floor() + Rational::ONE) * &step;
            let [below, above] = [below, above].map(|p| Perturbation::fixed(p, query.excessive));
            briefly(cx.budget, |budget| {
                let cx = Context { perturbation: &below, budget, ..cx };
                if priced { Ok(dearest_play(cx, &query, &step)) } else { hardest_play(cx, query.objective, above) }
            })
            .map(Option::flatten)
            .transpose()
        });
        let Some(Limiting { p, trace, mut tight }) = found.transpose()? else { return Ok(()) };
        let message = if tight.is_empty() {
            "the cost of the stretches limits the tolerance"
        } else {
            "these bounds limit the tolerance"
        };
        // One place gets one label, and a bound that limits says more than one that leads up to it.
        tight.sort_by_key(|bound| bound.kind == Tightness::Earlier);
        let mut labels: Vec<(Span, String)> = tight.iter().map(|tight| self.tight_label(tight)).collect();
        for ((id, edge), _) in trace
            .edges(self.game)
            .into_iter()
            .zip(&trace.moves)
            .filter(|(_, taken)| priced && taken.stretch.is_positive())
        {
            labels.push((
                self.game.network.written(&self.game.location(id).edges[edge]).span,
                "Max gains by stretching this".to_owned(),
            ));
        }
        let mut note = Diagnostic::new(Code::Tight, message);
        for (span, label) in labels {
            match note.0.labels.iter_mut().find(|(known, _)| *known == span) {
                // A bound is named once, in the first part that it plays.
                Some((_, known)) if known.contains(label.split_inclusive('`').nth(1).unwrap_or(&label)) => {}
                Some((_, known)) => *known = format!("{known}; {label}"),
                None => note = note.at(span, label),
            }
        }
        let lead = if priced {
            format!("as in this play, with p = {p}")
        } else {
            format!("with p = {p}, Min loses after this play")
        };
        self.add_reason(answer, note, &lead, Play::of(self.game, &trace).0);
        Ok(())
    }

    /// Where a tight bound is written, and a label that says what part it plays.
    fn tight_label(&self, Tight { location: id, edge, bound, kind }: &Tight) -> (Span, String) {
        let (network, location) = (&self.game.network, self.game.location(*id));
        let text = network.constraints_text([bound]);
        let label = match (kind, edge) {
            (Tightness::Deadline, _) => format!("`{text}` is the deadline"),
            (Tightness::Threat, Some(_)) => format!("Max gets to take this edge, at `{text}`"),
            (Tightness::Threat, None) => format!("Min loses here, at `{text}`"),
            (Tightness::Earlier, _) => format!("`{text}` takes up time"),
        };
        let edge = edge.map(|edge| &location.edges[edge]);
        let (state, next) = (self.game.state(*id).unwrap_or_default(), edge.and_then(|edge| self.game.state(edge.to)));
        let has = |condition: &Condition, state: &[i32]| {
            let budget = Budget::unlimited();
            let at = At::new(state, &budget);
            condition.constraints(at).is_ok_and(|all| all.iter().flatten().any(|written| written == bound))
        };
        let written = edge.iter().flat_map(|edge| &edge.origin).map(|index| &network.edges[*index as usize]);
        let in_guard = written.filter(|edge| has(&edge.guard, &state)).find_map(|edge| edge.guard_span);
        let in_invariant = |state: &[i32]| {
            network.locations(state).find(|place| has(&place.invariant, state)).map(|place| place.heading)
        };
        let span = in_guard.or_else(|| in_invariant(&state)).or_else(|| in_invariant(next.as_deref()?));
        let span = span
            .or(edge.map(|edge| network.guard_span(edge)))
            .or(network.locations(&state).map(|place| place.span).next());
        (span.unwrap_or_default(), label)
    }
}

/// A play at a p next to the tolerance, and the bounds that decide it.
struct Limiting {
    p: Rational,
    trace: Trace,
    tight: Vec<Tight>,
}

/// A play within `step` of the value, at a perturbation that is within `step` of the tolerance.
fn dearest_play(cx: Context, query: &Query, step: &Rational) -> Option<Limiting> {
    let query = &Query { within: Some(step.clone()), ..query.clone() };
    let (trace, _) = guarded(cx.budget, || priced_play(cx, query, &mut Valued::default())).ok()?;
    let referee = Referee { game: cx.game, perturbation: cx.perturbation, objective: query.objective };
    let tight = tight_bounds(referee, &trace, &(step * Rational::from(2 * trace.moves.len() as i64 + 2)));
    Some(Limiting { p: cx.perturbation.base.clone(), trace, tight })
}

/// Min follows her winning strategy for the problem's p as early as she can. Max, who may perturb by the slightly
/// larger `above`, beats it, and the bounds that he exploits are the tight ones.
fn hardest_play(cx: Context, objective: Objective, above: Perturbation) -> Result<Option<Limiting>, Stop> {
    let problem = cx.problem();
    let Some(valuation) = problem.root.valuation.clone() else { return Ok(None) };
    let (Problem { game, root, budget, .. }, excess) = (problem, above.window() - problem.perturbation.window());
    let his = planner::winner(Context { perturbation: &above, ..cx }, objective, Detail::Strategies)?;
    let players = WinningPlayers::new(planner::winner(cx, objective, Detail::Strategies)?, budget.downgrade())
        .against(his, excess);
    let referee = Referee { game, perturbation: &above, objective };
    let is_legal = |at: &Position| match players.min_proposes(referee, &mut at.clone()) {
        Some((edge, delay)) => {
            referee.legal(at, Player::Min).iter().any(|legal| legal.0 == edge && legal.1.contains(&delay))
        }
        None => true,
    };
    let regions = Regions::new(game, Problem { perturbation: &above, ..problem }.zones().scale);
    let goes_on =
        |at: &Position, moves: usize| moves < MOVES_TO_A_TIGHT_BOUND && players.action(at).is_some() && is_legal(at);
    let (trace, end) = referee.play(&players, (root.location, valuation), Some(regions), goes_on, budget);
    // The move that she can no longer make shows what she has missed.
    let stuck = matches!(end.end, None | Some((Ending::Stopped | Ending::WaitsForEver, _)));
    let missed = players.action(&end).filter(|_| stuck).and_then(|_| players.min_proposes(referee, &mut end.clone()));
    let attempted = missed.map(|(edge, delay)| {
        let moves = trace.moves.iter().cloned().chain([Move::new(edge, delay)]).collect();
        Trace::new(trace.location, trace.valuation.clone(), moves)
    });
    let tight = attempted
        .iter()
        .chain([&trace])
        .find_map(|play| Some(tight_bounds(referee, play, &players.deviation(&end))).filter(|all| !all.is_empty()));
    Ok(tight.map(|tight| Limiting { p: above.base.clone(), trace, tight }))
}

/// The greatest power of ten that is at most 1, and at most the positive `bound`.
fn power_of_ten_below(bound: &Rational) -> Rational {
    let mut round = Rational::ONE;
    while round > *bound {
        round = round / Rational::from(10);
    }
    round
}
