//! The loop that earns a value of `-inf`.

use std::collections::BTreeMap;

use super::Session;
use super::reasons::small_p;
use crate::base::budget::{Stop, attempt, guarded};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::Code;
use crate::model::game::{Perturbation, Player};
use crate::model::query::Objective;
use crate::session::answer::Answer;
use crate::session::strategy::Play;
use crate::solver::classify::{EdgeId, Listing};
use crate::solver::play::{PricedPlayers, Referee};
use crate::solver::problem::Problem;
use crate::solver::trace::MOST_MOVES;
use crate::solver::value::{Aim, Purpose, synthesise};

/// Min is asked to gain these multiples of the most that an edge or a unit of time gains, until her play shows a loop.
const GAINS: [i64; 5] = [2, 4, 8, 32, 256];
/// The note may take a few times the work of the answer, and these ticks, which most small games need.
const WORK_FACTOR: u64 = 3;
const LEAST_WORK: u64 = 100_000;
/// A cycle that is taken less often may only lead to the loop.
const LEAST_LAPS: usize = 3;

/// How often a play goes round a cycle, and what that weighs in all.
#[derive(Default)]
struct Laps {
    count: usize,
    weight: Rational,
}

impl Session {
    /// Names the cycle that gains most in a play of Min's strategy for a low threshold.
    pub(super) fn explain_minus_infinity(&self, problem: Problem, answer: &mut Answer) {
        // Where the value is `-inf` at every small p, any of them shows the loop.
        let fixed = |p_below| Perturbation::fixed(small_p(&self.game, p_below), problem.perturbation.excessive);
        let perturbation = &answer.p_below.as_ref().map_or(problem.perturbation.clone(), fixed);
        let found = guarded(problem.budget, || {
            attempt(problem.budget, WORK_FACTOR * problem.budget.work() + LEAST_WORK, |budget| {
                let listing = Listing::new(&self.game, vec![problem.root.location], budget)?;
                let weights = listing
                    .locations
                    .iter()
                    .flat_map(|own| own.edges.iter().map(|edge| &edge.weight).chain([&own.rate]));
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
            _ => small_p(&self.game, &tables(perturbation)?.p_below),
        };
        let perturbation = &Perturbation::fixed(p.clone(), perturbation.excessive);
        let hers = Some(tables(perturbation)?).filter(|own| !own.has_endless_waits());
        let Some((hers, valuation)) = hers.zip(root.valuation.clone()) else { return Ok(None) };
        // Whatever Max does loses, so he needs no table.

        let players = PricedPlayers::new(aim.within.clone(), aim.weight.value.clone(), Some(hers), None);
        let referee = Referee { game: &self.game, perturbation, objective: Objective::Reach };
        let start = (root.location, valuation);
        let (trace, _) = referee.play(&players, start, None, |_, moves| moves < MOST_MOVES, budget);
        let weights = Play::of(&self.game, &trace).0.steps.into_iter().map(|step| step.weight);
        let cycles = cycles(trace.edges(&self.game).into_iter().zip(weights)).into_iter();
        let gaining = cycles.filter(|(_, laps)| laps.count >= LEAST_LAPS && laps.weight.is_negative());
        Ok(gaining.min_by(|a, b| a.1.weight.cmp(&b.1.weight)).map(|(cycle, laps)| (cycle, laps, p)))
    }
}

/// Cuts out a cycle each time that the play is about to take an edge again.
fn cycles(moves: impl Iterator<Item = (EdgeId, Rational)>) -> BTreeMap<Vec<EdgeId>, Laps> {
    let (mut path, mut found) = (Vec::<(EdgeId, Rational)>::new(), BTreeMap::<_, Laps>::new());
    for (edge, weight) in moves {
        if let Some(start) = path.iter().position(|(own, _)| *own == edge) {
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
