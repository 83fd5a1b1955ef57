//! The `tolerance` query, and what limits its answer.

use super::Session;
use super::reasons::briefly;
use crate::base::budget::{Budget, Stop, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::query::Query;
use crate::model::game::{Game, Perturbation, Player, Root};
use crate::model::network::{At, Condition};
use crate::model::query::{Objective, Question, Threshold};
use crate::session::answer::Answer;
use crate::session::strategy::Play;
use crate::solver::classify::Listing;
use crate::solver::play::{Ending, Players, Position, Referee, Tight, Tightness, WinningPlayers, tight_bounds};
use crate::solver::problem::Problem;
use crate::solver::tolerance::{Search, Tolerance};
use crate::solver::trace::{Move, Regions, Trace};
use crate::solver::value::Request;
use crate::solver::winning::{Detail, decide};

/// The play that shows a limit is at a p above it by one part in so many. The first says most, as little
/// else is nearly tight then, and the last needs the fewest laps if the limit is a drift.
const PARTS_ABOVE: [i64; 3] = [1000, 100, 10];
/// A tight bound is met long before this many moves, or else by drift.
const MOST_MOVES: usize = 5000;

impl Session {
    pub(super) fn tolerance(
        &self,
        problem: Problem,
        of: Option<&Threshold>,
        compared: Option<&Threshold>,
        answer: &mut Answer,
    ) -> Result<(), Stop> {
        let mut found = Tolerance::default();
        let search = |problem: Problem| {
            let search = Search {
                problem,
                objective: answer.query.objective,
                threshold: of,
                precision: answer.query.within.as_ref(),
                request: Request { also: &[], enough: &|_| false },
                is_acyclic: &|| {
                    Ok(Listing::new(problem.game, vec![problem.root.location], problem.budget)?.cycle().is_none())
                },
            };
            search.run(&mut found)
        };
        let outcome = guarded(problem.budget, || self.on_smaller(problem, search));
        answer.holds = compared.and_then(|compared| compared.decided(&found.lower, &found.upper));
        (answer.lower, answer.upper, answer.attained) = (Some(found.lower), Some(found.upper), found.attained);
        match outcome {
            Err(reason) if answer.holds.is_none() => Err(reason),
            _ if compared.is_some() && answer.holds.is_none() => {
                Err(Stop::Undecided("the bound lies inside the interval found".to_owned()))
            }
            _ => Ok(()),
        }
    }

    /// Names the bounds that limit a finite tolerance, in a play at a p next to it.
    pub(super) fn explain_tolerance(&mut self, root: &Root, budget: &Budget, answer: &mut Answer) -> Result<(), Stop> {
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
        let found = PARTS_ABOVE.iter().find_map(|parts| {
            let step = power_of_ten_below(&(&lower / Rational::from(*parts)));
            let below = if attained { lower.clone() } else { ((&lower / &step).ceil() - Rational::ONE) * &step };
            let above = ((&upper / &step).floor() + Rational::ONE) * &step;
            let [below, above] = [below, above].map(|p| Perturbation::fixed(p, query.excessive));
            briefly(budget, |budget| match priced {
                true => Ok(self.dearest_play(root, &query, below, &step, budget)),
                false => hardest_play(self.problem(root, &below, budget), query.objective, above),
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
        tight.sort_by_key(|own| own.kind == Tightness::Earlier);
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
        self.add_reason(answer, note, &lead, Play::of(&self.game, &trace).0);
        Ok(())
    }

    /// A play within `step` of the value, at a perturbation that is within `step` of the tolerance.
    fn dearest_play(
        &mut self,
        root: &Root,
        query: &Query,
        below: Perturbation,
        step: &Rational,
        budget: &Budget,
    ) -> Option<Limiting> {
        let answer = &mut Answer::new(&Query { within: Some(step.clone()), ..query.clone() }, &[], false);
        let (trace, _) = guarded(budget, || self.priced_play(root, &below, budget, answer)).ok()?;
        let referee = Referee { game: &self.game, perturbation: &below, objective: query.objective };
        let tight = tight_bounds(referee, &trace, &(step * Rational::from(2 * trace.moves.len() as i64 + 2)));
        Some(Limiting { p: below.base, trace, tight })
    }

    /// Where the bound is written, and what part it plays.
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

/// A play at a p next to the tolerance, and the bounds that decide it.
struct Limiting {
    p: Rational,
    trace: Trace,
    tight: Vec<Tight>,
}

/// Min hurries along the strategy that wins the problem, and Max, who may stretch a little more, beats it.
fn hardest_play(problem: Problem, objective: Objective, above: Perturbation) -> Result<Option<Limiting>, Stop> {
    let Some(valuation) = problem.root.valuation.clone() else { return Ok(None) };
    let (Problem { game, root, budget, .. }, excess) = (problem, above.window() - problem.perturbation.window());
    let his = decide(Problem { perturbation: &above, ..problem }, objective, Detail::Strategies)?;
    let players =
        WinningPlayers::new(decide(problem, objective, Detail::Strategies)?, budget.downgrade()).against(his, excess);
    let referee = Referee { game, perturbation: &above, objective };
    let is_legal = |at: &Position| match players.min_proposes(referee, &mut at.clone()) {
        Some((edge, delay)) => referee.legal(at, Player::Min).iter().any(|own| own.0 == edge && own.1.contains(&delay)),
        None => true,
    };
    let regions = Regions::new(game, Problem { perturbation: &above, ..problem }.zones().scale);
    let goes_on = |at: &Position, moves: usize| moves < MOST_MOVES && players.action(at).is_some() && is_legal(at);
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

/// The greatest one that is not above a positive number, or 1.
fn power_of_ten_below(bound: &Rational) -> Rational {
    let mut round = Rational::ONE;
    while round > *bound {
        round = round / Rational::from(10);
    }
    round
}
