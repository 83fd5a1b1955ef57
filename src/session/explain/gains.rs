//! Finds the negative cycle behind a value of `-inf`.

use std::collections::BTreeMap;

use crate::base::budget::{Stop, attempt, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::explaining::{GAINS, LEAST_CYCLE_WORK, LEAST_ITERATIONS, WORK_FACTOR};
use crate::language::diagnostic::Code;
use crate::model::game::{Perturbation, Player};
use crate::model::query::Objective;
use crate::session::answer::Answer;
use crate::session::notes::Explainer;
use crate::session::notes::small_p;
use crate::session::strategy::Play;
use crate::solver::classify::{EdgeId, Listing};
use crate::solver::play::{PricedPlayers, Referee};
use crate::solver::problem::Problem;
use crate::solver::trace::MOST_MOVES;
use crate::solver::value::{Aim, Purpose, synthesise};

/// How often a play goes round a cycle, and what that weighs in all.
#[derive(Default)]
struct Laps {
    count: usize,
    weight: Rational,
}

impl Explainer<'_> {
    /// Names the cycle that gains most in a play of Min's strategy for a low threshold.
    pub(super) fn explain_minus_infinity(&self, problem: Problem, answer: &mut Answer) {
        // Where the value is `-inf` at every small p, any of them shows the loop.
        let fixed = |p_below| Perturbation::fixed(small_p(self.game, p_below), problem.perturbation.excessive);
        let perturbation = &answer.p_below.as_ref().map_or(problem.perturbation.clone(), fixed);
        let found = guarded(problem.budget, || {
            attempt(problem.budget, WORK_FACTOR * problem.budget.work() + LEAST_CYCLE_WORK, |budget| {
                let listing = Listing::new(self.game, vec![problem.root.location], budget)?;
                let weights = listing
                    .locations
                    .iter()
                    .flat_map(|location| location.edges.iter().map(|edge| &edge.weight).chain([&location.rate]));
                let lightest = weights.min().filter(|weight| weight.is_negative() && listing.cycle().is_some());
                let gains = GAINS.iter().filter_map(|gain| Some(lightest? * Rational::from(*gain)));
                let mut loops = gains.map(|weight| self.loop_to(Problem { perturbation, budget, ..problem }, weight));
                loops.find_map(Result::transpose).transpose()
            })
        });
        let Ok(Some(Some((cycle, laps, p)))) = found else { return };
        let limit_only = answer.robust && answer.slope.is_none();
        let often = if limit_only { "more often as p shrinks" } else { "as often as she likes" };
        let message = format!("Min gains by the loop {}, and can go round {often}", self.cycle_text(&cycle));
        let with_p = if p.is_zero() { String::new() } else { format!(" with p = {p}") };
        let shown = format!("in one play{with_p}, {} laps weigh {}", laps.count, laps.weight);
        answer.notes.push(self.on_cycle(Code::NegativeCycle, &message, &cycle).note(shown));
    }

    /// The best cycle of a play that weighs at most `weight`, if it is repeated; and the play's p.
    fn loop_to(&self, problem: Problem, weight: Rational) -> Result<Option<(Vec<EdgeId>, Laps, Rational)>, Stop> {
        let Problem { root, perturbation, budget, .. } = problem;
        let within = weight.abs() / Rational::from(GAINS[0]);
        let aim = Aim { weight: Extended::from(weight).into(), within, is_far: false };
        let tables = |perturbation: &Perturbation| {
            synthesise(Problem { perturbation, ..problem }, Purpose::Table(Player::Min), &aim)
        };
        let p = match perturbation.drift {
            0 => perturbation.base.clone(),
            _ => small_p(self.game, &tables(perturbation)?.p_below),
        };
        let perturbation = &Perturbation::fixed(p.clone(), perturbation.excessive);
        let hers = Some(tables(perturbation)?).filter(|tables| !tables.has_endless_waits());
        let Some((hers, valuation)) = hers.zip(root.valuation.clone()) else { return Ok(None) };
        // Whatever Max does loses, so he needs no table.
        let players = PricedPlayers::new(aim.within.clone(), aim.weight.value.clone(), Some(hers), None);
        let referee = Referee { game: self.game, perturbation, objective: Objective::Reach };
        let start = (root.location, valuation);
        let (trace, _) = referee.play(&players, start, None, |_, moves| moves < MOST_MOVES, budget);
        let weights = Play::of(self.game, &trace).0.steps.into_iter().map(|step| step.weight);
        let cycles = cycles(trace.edges(self.game).into_iter().zip(weights)).into_iter();
        let gaining = cycles.filter(|(_, laps)| laps.count >= LEAST_ITERATIONS && laps.weight.is_negative());
        Ok(gaining.min_by(|a, b| a.1.weight.cmp(&b.1.weight)).map(|(cycle, laps)| (cycle, laps, p)))
    }
}

/// Decomposes a play into simple cycles, by cutting one out each time that the play is about to take an edge again.
fn cycles(moves: impl Iterator<Item = (EdgeId, Rational)>) -> BTreeMap<Vec<EdgeId>, Laps> {
    let (mut path, mut found) = (Vec::<(EdgeId, Rational)>::new(), BTreeMap::<_, Laps>::new());
    for (edge, weight) in moves {
        if let Some(start) = path.iter().position(|(taken, _)| *taken == edge) {
            let (mut cycle, weights): (Vec<_>, Vec<_>) = path.drain(start..).unzip();
            let first = (0..cycle.len()).min_by_key(|place| cycle[*place]).unwrap_or(0);
            cycle.rotate_left(first);
            let laps = found.entry(cycle).or_default();
            (laps.count, laps.weight) = (laps.count + 1, &laps.weight + weights.into_iter().sum::<Rational>());
        }
        path.push((edge, weight));
    }
    found
}
