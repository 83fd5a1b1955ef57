//! A play with exact timing that shows a property of all plays, such as `possibly` or `eventually`.

use super::context::Context;
use crate::base::budget::Stop;
use crate::base::turn::Turn;
use crate::model::query::Property;
use crate::solver::controlled::{Controlled, Controller};
use crate::solver::paths::{avoiding_play, play_to_goal, unanswered_play};
use crate::solver::problem::Problem;
use crate::solver::search::Plan;
use crate::solver::trace::Trace;

pub(crate) struct WitnessQuestion {
    property: Property,
    /// The moves of a play to a goal, once the search has found one.
    pub(super) plan: Option<Plan>,
}

/// The play, in the locations of the game as written, or `None` if there is none.
pub(super) type Witness = Option<Trace>;

impl WitnessQuestion {
    pub(crate) fn new(property: Property) -> WitnessQuestion {
        WitnessQuestion { property, plan: None }
    }

    /// Whether the witness is a finite play to a goal, as opposed to a maximal one.
    pub(super) fn is_reachability(&self) -> bool {
        matches!(self.property, Property::Possibly | Property::Always)
    }

    fn find(&self, problem: Problem) -> Result<Witness, Stop> {
        match self.property {
            Property::Possibly | Property::Always => play_to_goal(problem),
            Property::Eventually | Property::PossiblyForEver => avoiding_play(problem),
            Property::LeadsTo => unanswered_play(problem),
        }
    }
}

pub(super) fn paths(cx: Context, question: &mut WitnessQuestion) -> Result<Turn<Witness>, Stop> {
    question.find(cx.problem()).map(Turn::Decided)
}

pub(super) fn controlled_paths(
    cx: Context,
    controller: &Controller,
    question: &WitnessQuestion,
) -> Result<Witness, Stop> {
    let controlled = Controlled::new(controller, cx.game, cx.root, cx.budget)?;
    Ok(question.find(controlled.problem())?.map(|trace| controlled.in_game(&trace, cx.root.location)))
}

/// Finds delays for the moves of the plan.
pub(super) fn planned_paths(cx: Context, question: &mut WitnessQuestion) -> Result<Turn<Witness>, Stop> {
    let Some(plan) = &question.plan else { return Ok(Turn::Undecided) };
    let found = cx.on_planned(plan, true, |problem| question.find(problem))?;
    Ok(if found.is_some() { Turn::Decided(found) } else { Turn::Undecided })
}

/// A play of the reduced game cannot be shown, so this can only say that there is none.
pub(super) fn reduced_paths(cx: Context, question: &mut WitnessQuestion) -> Result<Turn<Witness>, Stop> {
    let found = cx.on_reduced(|problem| question.find(problem))?;
    Ok(if found.is_none() { Turn::Decided(None) } else { Turn::Undecided })
}
