//! Why an answer is "no", in the model's terms and with a play.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Stop, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::explaining::{LEAST_ITERATIONS, MOVES_WITHOUT_HOPE};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::game::{Game, Perturbation, Player};
use crate::model::query::Objective;
use crate::session::answer::{Answer, play_lines};
use crate::session::notes::Explainer;
use crate::session::notes::{abridged, briefly, small_p};
use crate::session::objectives::play_out;
use crate::session::planner::{self, Context};
use crate::session::priced::priced_play;
use crate::session::strategy::Play;
use crate::session::value::Valued;
use crate::solver::classify::EdgeId;
use crate::solver::play::{Ending, Position, Referee, blame};
use crate::solver::problem::Problem;
use crate::solver::trace::{MOST_MOVES, Trace};
use crate::solver::winning::{Decided, Detail};
use crate::symbolic::interval::Interval;

impl Explainer<'_> {
    pub(super) fn explain_if_lost(&self, cx: Context, answer: &mut Answer) -> Result<(), Stop> {
        let problem = cx.problem();
        match briefly(cx.budget, |budget| {
            planner::winner(Context { budget, ..cx }, answer.query.objective, Detail::Verdict)
        })? {
            Some(won) if won.holds() => {
                self.unbounded_cost(problem.root, problem.budget).map(|note| answer.notes.push(note))
            }
            Some(lost) => self.explain_loss(cx, lost, answer),
            None => Ok(()),
        }
    }

    pub(super) fn explain_loss(&self, cx: Context, lost: Rc<dyn Decided>, answer: &mut Answer) -> Result<(), Stop> {
        let (problem, is_complete) = (cx.problem(), lost.is_complete());
        let (objective, robust) = (answer.query.objective, problem.perturbation.drift != 0);
        if robust && objective == Objective::Reach && is_complete && self.explain_slack(problem, answer)? {
            return Ok(());
        }
        if lost.drifts() && self.explain_drift(cx, answer)? {
            return Ok(());
        }
        let p = &problem.perturbation.base
            + Rational::from(problem.perturbation.drift) * small_p(self.game, &lost.p_below());
        let cx = Context { perturbation: &Perturbation::fixed(p, problem.perturbation.excessive), ..cx };
        let problem = cx.problem();
        let hopeless = !objective.is_safety() && lost.distance(problem.root.location, problem.budget) == usize::MAX;
        let known = Some(lost).filter(|_| !robust && (objective == Objective::Reach || !is_complete));
        let Some((trace, end)) = self.losing_play(cx, objective, known)? else { return Ok(()) };
        let referee = Referee { game: self.game, perturbation: problem.perturbation, objective };
        let mut note = self.cause(referee, &trace, &end);
        if hopeless && end.end.as_ref().is_none_or(|(ending, _)| *ending != Ending::OutsideInvariant) {
            let wanted = if objective == Objective::Reach { "reaches a target" } else { "meets the condition" };
            note = note.note(format!("no play {wanted}, even with Max's help"));
        }
        if let Some((cycle, laps)) = self.laps(&trace).filter(|_| objective != Objective::Reach && end.end.is_some()) {
            note = note.note(format!("before that she lasts {laps} laps of the loop {}", self.cycle_text(&cycle)));
        }
        let manner = if is_complete { "both do their best" } else { "Max follows a winning strategy" };
        let lead = format!("in this play {manner}{}", with_p(problem.perturbation));
        self.add_reason(answer, note, &lead, Play::of(self.game, &trace).0);
        Ok(())
    }

    /// A play at a fixed p that Min loses, from the winning sets if they are `known`.
    pub(super) fn losing_play(
        &self,
        cx: Context,
        objective: Objective,
        known: Option<Rc<dyn Decided>>,
    ) -> Result<Option<(Trace, Position)>, Stop> {
        let detail = if objective == Objective::Reach { Detail::Verdict } else { Detail::Strategies };
        briefly(cx.budget, |budget| {
            let (cx, problem) = (Context { budget, ..cx }, Problem { budget, ..cx.problem() });
            let lost = known.map_or_else(|| planner::winner(cx, objective, detail), Ok)?;
            let hopeless = objective == Objective::Reach && lost.distance(problem.root.location, budget) == usize::MAX;
            let most = if hopeless { MOVES_WITHOUT_HOPE } else { MOST_MOVES };
            Ok(if lost.holds() { None } else { play_out(problem, objective, lost, most) })
        })
        .map(Option::flatten)
    }

    /// Says why a lost play has ended as it has, pointing at the source.
    fn cause(&self, referee: Referee, trace: &Trace, at: &Position) -> Diagnostic {
        let (network, location) = (&self.game.network, self.game.location(at.location));
        let lost = |message: &str| Diagnostic::new(Code::Lost, message);
        let state = self.game.state(at.location).unwrap_or_default();
        let here = |note: Diagnostic, label: &str| match network.processes.len() {
            1 if !state.is_empty() => network.locations(&state).fold(note, |note, place| note.at(place.span, label)),
            _ => note,
        };
        match (at.end.as_ref().map(|(ending, _)| *ending), trace.loop_start) {
            (None, Some(start)) => {
                let cycle = trace.edges(self.game).split_off(start);
                let his = |(id, edge): &EdgeId| self.game.location(*id).edges[*edge].owner == Player::Max;
                let timeless =
                    if trace.moves[start..].iter().all(|taken| taken.time().is_zero()) { ", in no time" } else { "" };
                let message = match cycle.iter().any(his) {
                    true => format!("Max can keep play in a loop for ever{timeless}"),
                    false => "Min can go round a loop for ever, but has no way out of it that wins".to_owned(),
                };
                self.on_cycle(Code::Lost, &message, &cycle)
            }
            (None | Some(Ending::Goal), _) => lost("Min cannot win, however long play goes on"),
            (Some(Ending::Avoided), _) if referee.objective.is_safety() => {
                here(lost("Max can make the condition fail"), "it fails here")
            }
            (Some(Ending::Avoided), _) => here(lost("Min cannot stay clear of what she is to avoid"), "it holds here"),
            (Some(Ending::OutsideInvariant), _) if trace.moves.is_empty() => {
                here(lost("play starts outside an invariant"), "its invariant does not hold")
            }
            (Some(Ending::OutsideInvariant), _) => {
                here(lost("Max can stretch a delay until an invariant fails"), "entered too late")
            }
            (Some(Ending::Stopped | Ending::WaitsForEver), _) => {
                let span = |edge: usize| network.guard_span(&location.edges[edge]);
                if let Some((edge, delays)) =
                    referee.enabled(at, Player::Min).into_iter().max_by_key(|enabled| enabled.1.length())
                    && referee.legal(at, Player::Min).is_empty()
                {
                    let label = format!("enabled {}", only_after(&delays));
                    return lost(&format!("Min is left without a window of 2p = {}", referee.window(at)))
                        .at(span(edge), label);
                }
                let Some((edge, _)) = referee.enabled(at, Player::Max).into_iter().next() else {
                    return here(lost("play can get to where no edge can be taken any more"), "it ends here");
                };
                let written = network.written(&location.edges[edge]);
                let help = match network.processes[written.process].locations[written.from].forcing {
                    true => {
                        "a `forcing` location, as in UPPAAL TiGa, obliges him only at a bound `x <= c` of its invariant, \
and only if the process has no move of Min there"
                    }
                    false => "an edge out of a `max` location obliges him; the invariant of a `min` location does not",
                };
                lost("Max never has to move, and Min has no move that wins")
                    .at(written.span, "he may take this edge, but need not")
                    .advise(help)
            }
        }
    }

    /// The cycle that the play goes round most often, and how often, if that is often enough to show a drift.
    fn laps(&self, trace: &Trace) -> Option<(Vec<EdgeId>, usize)> {
        let (edges, mut places) = (trace.edges(self.game), FxHashMap::<EdgeId, Vec<usize>>::default());
        edges.iter().enumerate().for_each(|(place, edge)| places.entry(*edge).or_default().push(place));
        let most = places
            .into_values()
            .max_by_key(|uses| (uses.len(), usize::MAX - uses[0]))
            .filter(|uses| uses.len() >= LEAST_ITERATIONS)?;
        let middle = most.len() / 2;
        Some((edges[most[middle - 1]..most[middle]].to_vec(), most.len()))
    }

    /// Names the cycle that drifts, and counts its iterations at the largest power of ten p at which Min lasts a few.
    /// Says whether it found one.
    fn explain_drift(&self, cx: Context, answer: &mut Answer) -> Result<bool, Stop> {
        let (ten, least) = (Rational::from(10), small_p(self.game, &Extended::PosInf) / Rational::from(10));
        let most = self.game.largest_bound() / Rational::from(100);
        let sizes: Vec<_> =
            std::iter::successors(Some(least), |p| (*p < most).then(|| p * &ten).filter(|p| *p <= most)).collect();
        for p in sizes.into_iter().rev() {
            let perturbation = &Perturbation::fixed(p.clone(), cx.perturbation.excessive);
            let Some((trace, end)) = self.losing_play(Context { perturbation, ..cx }, answer.query.objective, None)?
            else {
                break;
            };
            let Some((cycle, laps)) = self.laps(&trace).filter(|_| end.end.is_some() || trace.loop_start.is_some())
            else {
                continue;
            };
            let message = format!("the loop {} drifts: it loses some slack on every lap", self.cycle_text(&cycle));
            let note = self
                .on_cycle(Code::Drift, &message, &cycle)
                .note(format!("with p = {p} Min lasts {laps} laps. A smaller p lasts longer, but none lasts for ever"))
                .advise("let the loop make up for lateness, for example by an edge that resets its clocks together");
            self.add_reason(answer, note, "in this play both do their best", Play::of(self.game, &trace).0);
            return Ok(true);
        }
        Ok(false)
    }

    /// If Min wins with exact timing and not robustly, shows the edge that has no slack. Says whether it found one.
    fn explain_slack(&self, problem: Problem, answer: &mut Answer) -> Result<bool, Stop> {
        let Some(blame) = briefly(problem.budget, |budget| blame(Problem { budget, ..problem }))?.flatten() else {
            return Ok(false);
        };
        let (play, end) = Play::of(self.game, &blame.trace);
        let (location, window) = (self.game.location(end), &blame.window);
        let span = self.game.network.guard_span(&location.edges[blame.edge]);
        let delays = only_after(window);
        let there = match play.steps.is_empty() {
            true => format!("from {}", self.game.name(end, Some(&blame.trace.valuation))),
            false => format!(
                "at the end of this play, with p = {}:\n{}",
                blame.p,
                abridged(play_lines(&play, self.model.clocks()))
            ),
        };
        let note = Diagnostic::new(Code::NoSlack, "Min wins with exact timing, but under no perturbation")
            .at(span, "this edge has no slack")
            .note(format!("it wins {delays}, {there}"))
            .advise("Min needs a window of 2p: widen the guard, or make sure that she gets here earlier");
        answer.notes.push(note.within(self.model.source()));
        answer.witnesses.push(play);
        Ok(true)
    }

    /// Adds a play that comes close to a finite value which fails its threshold.
    pub(super) fn explain_threshold(&self, cx: Context, answer: &mut Answer) {
        let Context { perturbation, budget, .. } = cx;
        let Some(Extended::Finite(_)) = answer.value else { return };
        let p = Rational::from(perturbation.drift)
            * small_p(self.game, answer.p_below.as_ref().unwrap_or(&Extended::PosInf));
        let perturbation = &Perturbation::fixed(&perturbation.base + p, perturbation.excessive);
        let play = |budget: &Budget| {
            priced_play(Context { perturbation, budget, ..cx }, &answer.query, &mut Valued::default())
        };
        let played = guarded(budget, || briefly(budget, play));
        if let Ok(Some((trace, end))) = played {
            let note = Diagnostic::new(Code::Witness, "neither player can do better than the value");
            let lead = format!("this play is within 1/100 of it{}, and weighs {}", with_p(perturbation), end.weight);
            self.add_reason(answer, note, &lead, Play { weight: end.weight.into(), ..Play::of(self.game, &trace).0 });
        }
    }
}

fn only_after(delays: &Interval) -> String {
    match delays.length() == Rational::ZERO.into() {
        true => format!("only after a delay of exactly {}", delays.low),
        false => format!("only after a delay in {delays}"),
    }
}

fn with_p(perturbation: &Perturbation) -> String {
    if perturbation.is_exact() { String::new() } else { format!(", with p = {}", perturbation.base) }
}
