//! The `tolerance` query, and what limits its answer.

use super::Session;
use super::reasons::briefly;
use crate::base::budget::{Budget, Stop, guarded, stop};
use crate::base::number::{Extended, Rational};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::game::{Game, Perturbation, Root};
use crate::model::network::{At, Condition};
use crate::model::query::{Objective, Question, Threshold};
use crate::session::answer::Answer;
use crate::session::strategy::Play;
use crate::solver::classify::Listing;
use crate::solver::play::{Players, Referee, Tight, Tightness, WinningPlayers, tight_bounds};
use crate::solver::problem::Problem;
use crate::solver::tolerance::{Search, Tolerance};
use crate::solver::trace::{Regions, Trace};
use crate::solver::value::Request;
use crate::solver::winning::{Detail, decide};

/// Max plays as if p were above the tolerance by one part in so many. Too large a step lets him aim at
/// something that is nearly tight, and a small one is slow to solve.
const PARTS_ABOVE: [i64; 3] = [10, 100, 1000];
/// Open bounds are kept at one part in so many of the tolerance, which is far less than any of those.
const PARTS_INSIDE: i64 = 100_000;
/// A tight bound is met long before this many moves, or else by drift.
const MOST_MOVES: usize = 1000;

impl Session {
    pub(super) fn tolerance(
        &self,
        problem: Problem,
        of: Option<&Threshold>,
        compared: Option<&Threshold>,
        answer: &mut Answer,
    ) {
        let Problem { root, budget, .. } = problem;
        let search = Search {
            problem,
            objective: answer.query.objective,
            threshold: of,
            precision: answer.query.within.as_ref(),
            request: Request { also: &[], enough: &|_| false, negative: &|| self.negative_zones(root, budget) },
            is_acyclic: &|| Listing::new(&self.game, vec![root.location], budget).cycle().is_none(),
        };
        let mut found = Tolerance::default();
        let outcome = guarded(|| search.run(&mut found));
        answer.holds = compared.and_then(|compared| compared.decided(&found.lower, &found.upper));
        (answer.lower, answer.upper, answer.attained) = (Some(found.lower), Some(found.upper), found.attained);
        match outcome {
            Err(reason) if answer.holds.is_none() => stop(reason),
            _ if compared.is_some() && answer.holds.is_none() => {
                stop(Stop::TooLarge("the bound lies inside the interval found".to_owned()))
            }
            _ => {}
        }
    }

    /// Names the bounds that are tight at a finite tolerance, in a play at that p.
    pub(super) fn explain_tolerance(&mut self, root: &Root, budget: &Budget, answer: &mut Answer) {
        let (Some(Extended::Finite(lower)), Some(Extended::Finite(upper))) =
            (answer.lower.clone(), answer.upper.clone())
        else {
            return;
        };
        // An assertion that holds shows no reasons.
        if answer.query.expected.is_some() && !answer.is_false_assertion() {
            return;
        }
        let (objective, excessive) = (answer.query.objective, answer.query.excessive);
        let inside = round_down(
            if lower.is_zero() { Rational::ONE / self.game.time_scale() } else { lower.clone() }
                / Rational::from(PARTS_INSIDE),
        );
        let p =
            if answer.attained == Some(true) && lower.is_positive() { lower.clone() } else { (&lower - &inside).abs() };
        let perturbation = &Perturbation::fixed(p.clone(), excessive);
        // What the players give away on each move, and what is not known of the tolerance.
        let margin =
            |trace: &Trace| (&inside + &inside + &upper - &lower) * Rational::from(2 * trace.moves.len() as i64 + 2);
        let priced = matches!(answer.query.question, Question::Tolerance { of: Some(_), .. });
        let found = briefly(budget, |budget| {
            if priced {
                let query = crate::Query { within: Some(inside.clone()), ..answer.query.clone() };
                let (trace, _) =
                    guarded(|| self.priced_play(root, perturbation, budget, &mut Answer::new(&query, &[], false)))
                        .ok()?;
                let tight =
                    tight_bounds(Referee { game: &self.game, perturbation, objective }, &trace, &margin(&trace));
                return Some((trace, tight));
            }
            let problem = self.problem(root, perturbation, budget);
            PARTS_ABOVE.iter().find_map(|parts| {
                let above = &upper + round_down(&upper / Rational::from(*parts));
                let trace = hardest_play(problem, objective, above, &inside)?;
                let tight =
                    tight_bounds(Referee { game: &self.game, perturbation, objective }, &trace, &margin(&trace));
                (!tight.is_empty()).then_some((trace, tight))
            })
        });
        let Some((trace, tight)) = found.flatten() else { return };
        let message = if tight.is_empty() {
            "the cost of the stretches limits the tolerance"
        } else {
            "these bounds limit the tolerance"
        };
        let mut labels: Vec<(Span, String)> = tight.iter().map(|tight| self.tight_label(tight)).collect();
        for ((id, edge), _) in
            trace.edges(&self.game).into_iter().zip(&trace.moves).filter(|(_, own)| priced && own.stretch.is_positive())
        {
            labels.push((
                self.game.network.written(&self.game.location(id).edges[edge]).span,
                "Max gains by stretching this".to_owned(),
            ));
        }
        let mut note = Diagnostic::new(Code::Tight, message);
        for (index, (span, label)) in labels.iter().enumerate() {
            if labels[..index].iter().all(|(known, _)| known != span) {
                note = note.at(*span, label);
            }
        }
        self.add_reason(answer, note, &format!("as in this play, with p = {p}"), Play::of(&self.game, &trace).0);
    }

    /// Where the bound is written, and what part it plays.
    fn tight_label(&self, Tight { location: id, edge, bound, kind }: &Tight) -> (Span, String) {
        let (network, location) = (&self.game.network, self.game.location(*id));
        let text = network.constraints_text([bound]);
        let label = match (kind, edge) {
            (Tightness::Deadline, _) => format!("`{text}` is only just met"),
            (Tightness::Threat, Some(_)) => format!("Max could take this edge a moment later, at `{text}`"),
            (Tightness::Threat, None) => format!("Min would lose here a moment later, at `{text}`"),
            (Tightness::Earlier, _) => format!("`{text}` takes up time"),
        };
        let edge = edge.map(|edge| &location.edges[edge]);
        let (state, next) = (self.game.state(*id).unwrap_or_default(), edge.and_then(|edge| self.game.state(edge.to)));
        let has = |condition: &Condition, state: &[i32]| {
            let at = At { state, budget: &Budget::unlimited() };
            condition.constraints(at).is_ok_and(|all| all.iter().flatten().any(|own| own == bound))
        };
        let written = edge.iter().flat_map(|edge| &edge.origin).map(|index| &network.edges[*index as usize]);
        let in_guard = written.filter(|own| has(&own.guard, &state)).find_map(|own| own.guard_span);
        let in_invariant =
            |state: &[i32]| network.locations(state).find(|own| has(&own.invariant, state)).map(|own| own.heading);
        let span = in_guard.or_else(|| in_invariant(&state)).or_else(|| in_invariant(next.as_deref()?));
        let span =
            span.or(edge.map(|edge| network.guard_span(edge))).or(network.locations(&state).map(|own| own.span).next());
        (span.unwrap_or_default(), label)
    }
}

/// Min hurries along a winning strategy, for as long as Max can keep her where she would lose at p = `above`.
fn hardest_play(problem: Problem, objective: Objective, above: Rational, inside: &Rational) -> Option<Trace> {
    let Problem { game, root, perturbation, budget } = problem;
    let beyond = Problem { perturbation: &Perturbation::fixed(above, perturbation.excessive), ..problem };
    let (hers, his) = (decide(problem, objective, Detail::Strategies), decide(beyond, objective, Detail::Strategies));
    hers.holds().then_some(())?;
    let players = WinningPlayers::new(hers, budget.downgrade()).against(his, inside.clone());
    let (start, regions) = ((root.location, root.valuation.clone()?), Regions::new(game, problem.zones().scale));
    let goes_on = |at: &_, moves: usize| moves < MOST_MOVES && players.remaining(at) == Extended::PosInf;
    Some(Referee { game, perturbation, objective }.play(&players, start, Some(regions), goes_on, budget).0)
}

/// The greatest power of ten that is not above a positive number, or 1.
fn round_down(bound: Rational) -> Rational {
    let mut round = Rational::ONE;
    while round > bound && bound.is_positive() {
        round = round / Rational::from(10);
    }
    round
}
