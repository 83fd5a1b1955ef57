//! The claims that prove an answer.

use super::Session;
use super::answer::Answer;
use super::planner::{self, Context};
use crate::base::budget::{Budget, Stop, guarded};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::game::{Perturbation, Player, Root};
use crate::model::network::Product;
use crate::model::query::{Objective, Question, Threshold};
use crate::solver::problem::Problem;
use crate::solver::strategy::Table;
use crate::solver::strategy::{Entry, reached};
use crate::solver::value::{lower_claim, upper_claim};
use crate::solver::winning::{Detail, decide, winning_claim};
use crate::symbolic::formula::Law;

/// What a certificate proves.
pub(crate) struct Statement {
    pub root: Root,
    pub perturbation: Perturbation,
    /// When robust, it is about every p between 0 and this.
    pub p_below: Extended,
    pub objective: Objective,
    pub conclusion: Conclusion,
}

pub(crate) enum Conclusion {
    Wins(Player),
    /// The value lies within these, and so the threshold holds or does not.
    Value {
        lower: Law,
        upper: Law,
        threshold: Option<(Threshold, bool)>,
    },
}

impl Session {
    /// Finds claims that prove the answer, and has them written. If they hold for fewer p than the
    /// answer says, the answer is made to say no more than they do.
    pub(crate) fn certify<T>(
        &mut self,
        answer: &mut Answer,
        write: impl FnOnce(&Product, &Answer, &Statement, &[Table], &Budget) -> T,
    ) -> Result<T, Diagnostic> {
        let refusal = |why: &dyn std::fmt::Display| {
            Diagnostic::new(Code::Uncertified, format!("this answer cannot be certified yet: {why}"))
        };
        let query = answer.query.clone();
        if !matches!(query.question, Question::Wins | Question::Value(_)) || query.objective == Objective::Repeat {
            return Err(refusal(&"only `reach`, `keep`, `value` and thresholds have certificates"));
        }
        if query.latency {
            return Err(refusal(&"there are no certificates under `latency`"));
        }
        if answer.unknown.is_some() {
            return Err(refusal(&"it is unknown"));
        }
        let this = self.view(&query);
        let (root, perturbation, budget) = (this.root(&query), query.perturbation(&this.semantics), this.begin());
        let problem = this.problem(&root, &perturbation, &budget);
        let certified = guarded(&budget, || {
            let (conclusion, claims) = match &query.question {
                Question::Value(threshold) => value_claims(problem, threshold.as_ref(), answer),
                _ => verdict_claims(this.context(&root, &perturbation, &budget), answer),
            }?;
            let mut narrowed = answer.clone();
            // Max can always perturb as if p were smaller. So his claims hold for larger p too, unless they bound a
            // value that rises with p.
            let has_slope = matches!(&conclusion, Conclusion::Value { lower, .. } if !lower.slope.is_zero());
            let limited = claims.iter().filter(|claim| claim.player == Player::Min || has_slope);
            let p_below = limited.map(|claim| claim.p_below.clone()).min().unwrap_or(Extended::PosInf);
            if answer.p_below.as_ref().is_some_and(|said| p_below < *said) {
                narrowed.holds_below(p_below.clone());
            }
            let p_below = narrowed.p_below.clone().unwrap_or(p_below);
            // Values never fall as p grows, so a smaller p is a witness too.
            if let Some(witness) =
                narrowed.witness_p.as_mut().filter(|witness| Extended::from((*witness).clone()) >= p_below)
            {
                *witness = Rational::simplest_between(&Rational::ZERO, &p_below);
            }
            let (root, perturbation) = (root.clone(), perturbation.clone());
            let statement = Statement { root, perturbation, p_below, objective: query.objective, conclusion };
            Ok((write(&this.game, &narrowed, &statement, &claims, &budget), narrowed))
        });
        let (written, narrowed) = certified.map_err(|reason| refusal(&reason))?;
        *answer = narrowed;
        Ok(written)
    }
}

/// Proves what the answer says of the value. Where that fails, weaker bounds may still prove a threshold.
fn value_claims(
    problem: Problem,
    threshold: Option<&Threshold>,
    answer: &Answer,
) -> Result<(Conclusion, Vec<Table>), Stop> {
    let said = |bound: &Option<Extended>, widest| answer.value.clone().or(bound.clone()).unwrap_or(widest);
    let (least, most) = (said(&answer.lower, Extended::NegInf), said(&answer.upper, Extended::PosInf));
    let promised = Law { value: most.clone(), slope: answer.slope.clone().unwrap_or_default() };
    let verdict = threshold.cloned().zip(answer.holds);
    let prove = |enough: &dyn Fn(&Law, &Law) -> bool| {
        let (mut lower, mut upper) = (Law::from(Extended::NegInf), Law::from(Extended::PosInf));
        let (mut hers, mut his) = (None, None);
        if least == Extended::PosInf && !decide(problem, Objective::Reach, Detail::Verdict)?.holds() {
            (his, lower) = (Some(winning_claim(problem, Objective::Reach, Player::Max)?), upper.clone());
        } else if !enough(&lower, &promised) {
            let (claim, law) = lower_claim(problem, &|lower| enough(lower, &promised))?;
            (his, lower) = (Some(claim), law);
        }
        if !enough(&lower, &upper) {
            let (claim, law) = upper_claim(problem, least == Extended::NegInf, &|upper| enough(&lower, upper))?;
            (hers, upper) = (Some(claim), law);
        }
        Ok((Conclusion::Value { lower, upper, threshold: verdict.clone() }, hers.into_iter().chain(his).collect()))
    };
    let as_said = |lower: &Law, upper: &Law| {
        let has_slope = |slope: &Rational| *slope == lower.slope && *slope == upper.slope;
        least <= lower.value && upper.value <= most && answer.slope.as_ref().is_none_or(has_slope)
    };
    let whole = || prove(&as_said);
    let Some((threshold, holds)) = &verdict else { return whole() };
    match answer.value.is_some().then(|| guarded(problem.budget, whole)) {
        None | Some(Err(Stop::TooLarge { .. } | Stop::NoWitness(_) | Stop::Rounds(_))) => {
            prove(&|lower, upper| threshold.decided(&lower.value, &upper.value) == Some(*holds))
        }
        Some(outcome) => outcome,
    }
}

fn verdict_claims(cx: Context, answer: &Answer) -> Result<(Conclusion, Vec<Table>), Stop> {
    let (objective, player) =
        (answer.query.objective, if answer.holds == Some(true) { Player::Min } else { Player::Max });
    let problem = cx.problem();
    // In a network, the part that decides the root may be far smaller than the whole game.
    let sets = match cx.may_solve_locally().then(|| planner::winner(cx, objective, Detail::Verdict)) {
        Some(Err(Stop::Drift)) => None,
        sets => sets.transpose()?.filter(|sets| !sets.is_complete()),
    };
    if let Some(sets) = sets {
        let entry = |id| Ok(Entry::new(id, sets.claim(id).unwrap_or_default()));
        let entries = reached(cx.game, cx.root.location, player, cx.budget, entry)?;
        return Ok((Conclusion::Wins(player), vec![Table::new(player, sets.p_below(), entries)]));
    }
    let claim = match (winning_claim(problem, objective, player), &answer.p_below) {
        (Ok(claim), _) => claim,
        // Her table for one p serves for every smaller one.
        (Err(Stop::Drift), Some(Extended::Finite(p))) if player == Player::Min => {
            let perturbation = &Perturbation::fixed(p.clone(), problem.perturbation.excessive);
            winning_claim(Problem { perturbation, ..problem }, objective, player)?
        }
        (Err(reason), _) => return Err(reason),
    };
    Ok((Conclusion::Wins(player), vec![claim]))
}
