//! Puts the outcomes of `sup`, `inf` and `bounds` into answers.

use super::answer::{Answer, Extreme, Extremes};
use super::notes::Explainer;
use super::planner::{self, Context, SupremumQuestion};
use super::strategy::Play;
use crate::base::budget::Stop;
use crate::base::number::Extended;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::model::network::Measure;
use crate::model::query::Side;
use crate::solver::controlled::Controller;
use crate::solver::paths::Supremum;

pub(super) fn extremes(
    explainer: Explainer,
    cx: Context,
    (side, controller): (Side, Option<&Controller>),
    answer: &mut Answer,
) -> Result<(), Stop> {
    let Some(measured) = answer.query.measured.clone() else { return Ok(()) };
    let (is_single, mut all) = (measured.measures.len() == 1, Vec::new());
    for written in &measured.measures {
        let mut find = |is_sup: bool| -> Result<Extreme, Stop> {
            let measure = &if is_sup { written.clone() } else { written.negated() };
            let mut question = SupremumQuestion { measure, when: &measured.when, controller, best: None };
            let outcome = planner::supremum(cx, &mut question);
            let found = question.best.as_ref().map_or(Extended::NegInf, |best| best.value.clone());
            let value = if is_sup { found } else { negated(found) };
            if outcome.is_err() && is_single && side != Side::Both {
                let bounds = if is_sup { (value.clone(), Extended::PosInf) } else { (Extended::NegInf, value.clone()) };
                (answer.lower, answer.upper) = Some(bounds).unzip();
            }
            outcome?;
            let attained = question.best.as_ref().is_some_and(|best| best.attained);
            show(explainer, written, (&value, question.best), answer);
            Ok(Extreme { value, attained })
        };
        let inf = (side != Side::Sup).then(|| find(false)).transpose()?;
        let sup = (side != Side::Inf).then(|| find(true)).transpose()?;
        all.push(Extremes { expression: written.text.clone(), inf, sup });
    }
    match &all[..] {
        [Extremes { inf: Some(inf), sup: Some(sup), .. }] => {
            (answer.lower, answer.upper) = (Some(inf.value.clone()), Some(sup.value.clone()));
        }
        [Extremes { inf: Some(only), .. } | Extremes { sup: Some(only), .. }] => {
            (answer.value, answer.attained) = (Some(only.value.clone()), only.value.finite().map(|_| only.attained));
        }
        _ => {}
    }
    answer.extremes = all;
    Ok(())
}

fn negated(value: Extended) -> Extended {
    match value {
        Extended::NegInf => Extended::PosInf,
        Extended::Finite(value) => (-value).into(),
        Extended::PosInf => Extended::NegInf,
    }
}

/// Adds the play that attains the bound, or comes close to it.
fn show(explainer: Explainer, measure: &Measure, (value, best): (&Extended, Option<Supremum>), answer: &mut Answer) {
    let (Some(best), name) = (best, clipped(&measure.text)) else { return };
    let (message, lead) = match value {
        Extended::Finite(value) if best.attained => {
            (format!("a play gets to where `{name}` is {value}"), "this is the play")
        }
        Extended::Finite(value) => {
            (format!("plays bring `{name}` as close to {value} as one likes"), "this is one of them")
        }
        _ => (format!("plays take `{name}` beyond every bound"), "this is one of them, and others take longer"),
    };
    explainer.add_reason(answer, Diagnostic::new(Code::Witness, message), lead, Play::of(explainer.game, &best.play).0);
}
