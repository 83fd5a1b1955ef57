//! The one table of engines. Each function here is a question, and lists its engines in the order in which they run.
//!
//! `docs/architecture.md` has the same table in words.

use std::rc::Rc;

use super::context::Context;
use super::engine::Slice::{All, Apart, Once, Turns};
use super::engine::{Engine, run, run_once, run_sole, run_to_outcome};
use super::fault::{self, FaultReach};
use super::goal::{find_plan, find_plan_unless};
use super::strategy::{self, StrategyQuestion};
use super::supremum::{SupremumQuestion, thresholds};
use super::tolerance::{self, ToleranceQuestion};
use super::value::{self, Solved, ValueQuestion};
use super::verdict::{self, Verdict, VerdictQuestion};
use super::witness::{self, Witness, WitnessQuestion};
use super::{sharing, turns};
use crate::base::budget::{Stop, guarded};
use crate::base::number::Extended;
use crate::base::techniques::Technique;
use crate::base::tuning::average::{SMALL_WORK, VERDICT_WORK};
use crate::base::tuning::local::{FIRST_DOUBTFUL_SEARCH, SMALL_GAME_PATIENCE, VALUE_TICKS_PER_TICK};
use crate::base::tuning::planner::{ABSTRACTION_SHARE, FIRST_TURN, SMALL_VALUE_WORK};
use crate::base::turn::Turn;
use crate::model::query::{Objective, Per, Threshold};
use crate::solver::average::{Average, Guarantee};
use crate::solver::classify::Listing;
use crate::solver::controlled::Controller;
use crate::solver::search::{Finding, GoalSearch, Plan};
use crate::solver::strategy::Table;
use crate::solver::value::{Bounds, merged_function};
use crate::solver::winning::{Decided, Detail, decide};
use crate::symbolic::formula::Piece;

/// Whether Min wins from the root.
pub(in crate::session) fn verdict(cx: Context, question: &mut VerdictQuestion) -> Result<Verdict, Stop> {
    let engines: [Engine<VerdictQuestion, Verdict>; _] = [
        Engine {
            name: "fixpoint",
            when: |cx, _| cx.is_small(),
            slice: Once(|cx, _| cx.small_verdict_work()),
            run: verdict::fixpoint,
        },
        Engine {
            name: "search",
            when: |cx, question| Ok(cx.may_search() && question.objective == Objective::Reach),
            slice: Apart(|_, _| u64::MAX),
            run: |cx, question| {
                // The excessive semantics has plays that exact timing has not.
                let unreachable =
                    if cx.perturbation.excessive { Turn::Undecided } else { Turn::Decided(Verdict::Unreachable) };
                // Against an opponent a plan seldom wins, so the local search takes its turns already.
                let (mut plan, takes_turns) = (None, cx.may_solve_locally() && turns::has_opponent(cx));
                let turn = find_plan_unless(cx, goal, &mut plan, unreachable, &mut |round| {
                    if takes_turns && let Turn::Decided(verdict) = run_once(cx, "verdict", &LOCAL, question, round / 2)?
                    {
                        question.progress.verdict = Some(verdict);
                    }
                    Ok(question.progress.verdict.is_some())
                });
                question.plan = plan;
                turn
            },
        },
        Engine {
            name: "plan",
            when: |_, question| Ok(question.plan.is_some()),
            slice: Apart(|cx, question| turns::plan_work(cx, question.plan.as_ref().map_or(0, Plan::len))),
            run: verdict::planned_fixpoint,
        },
    ];
    let last = Engine {
        name: "fixed-p",
        when: |_, question: &VerdictQuestion| Ok(question.drifts()),
        slice: All,
        run: |cx, question| verdict::fixed_p(cx, question, sets),
    };
    let engines: Vec<_> = engines.into_iter().chain(solvers(true)).chain([last]).collect();
    run_to_outcome(cx, "verdict", &engines, question)
}

const LOCAL: Engine<VerdictQuestion, Verdict> =
    Engine { name: "local", when: takes_turns, slice: Turns(|_, round| round), run: turns::local };

fn takes_turns(cx: Context, question: &VerdictQuestion) -> Result<bool, Stop> {
    Ok(cx.may_solve_locally() && !question.drifts())
}

/// The engines that solve a game with all its moves. Only if a mere verdict will do may one answer without sets.
fn solvers(is_verdict_enough: bool) -> Vec<Engine<VerdictQuestion, Verdict>> {
    fn reduces(cx: Context, question: &VerdictQuestion) -> Result<bool, Stop> {
        Ok(!question.needs_whole && !question.drifts() && cx.is_reducible()?)
    }
    let mut engines: Vec<Engine<VerdictQuestion, Verdict>> = vec![
        LOCAL,
        Engine {
            name: "reduced-fixpoint",
            when: |cx, question| Ok(takes_turns(cx, question)? && reduces(cx, question)?),
            slice: Turns(turns::fixpoint_share),
            run: turns::fixpoint,
        },
        Engine {
            name: "fixpoint",
            when: |cx, question| Ok(takes_turns(cx, question)? && !reduces(cx, question)?),
            slice: Turns(turns::fixpoint_share),
            run: turns::fixpoint,
        },
        Engine {
            name: "abstraction",
            when: |cx, question| {
                Ok(question.objective == Objective::Reach && cx.is_network() && cx.budget.uses(Technique::Abstraction))
            },
            slice: Turns(|cx, round| if round == FIRST_TURN && cx.budget.uses(Technique::Whole) { 0 } else { round }),
            run: turns::abstraction,
        },
        Engine { name: "reduced-fixpoint", when: reduces, slice: All, run: verdict::reduced_fixpoint },
        Engine { name: "fixpoint", when: |_, question| Ok(!question.drifts()), slice: All, run: verdict::fixpoint },
    ];
    engines.retain(|engine| is_verdict_enough || engine.name != "abstraction");
    engines
}

/// Sets that decide the root. They may be those of the reduced game, unless the question needs the game as written.
fn sets(cx: Context, question: &mut VerdictQuestion) -> Result<Rc<dyn Decided>, Stop> {
    let first = Engine {
        name: "fixpoint",
        when: |cx, _: &VerdictQuestion| cx.is_small(),
        slice: Once(|cx, _| SMALL_GAME_PATIENCE * cx.small_verdict_work()),
        run: verdict::fixpoint,
    };
    let engines: Vec<_> = [first].into_iter().chain(solvers(false)).collect();
    match run(cx, "winning", &engines, question)? {
        Some(Verdict::Solved { sets, .. }) => Ok(sets),
        _ => Err(Stop::Drift),
    }
}

/// The winner's strategy in the game as written. The sets may cover only what play reaches while it is followed.
pub(in crate::session) fn winner(cx: Context, objective: Objective, detail: Detail) -> Result<Rc<dyn Decided>, Stop> {
    sets(cx, &mut VerdictQuestion::as_written(objective, detail))
}

/// The same, and if Min wins `keep`, her most permissive strategy where a part of the time limit is enough for that.
pub(in crate::session) fn shield(cx: Context, objective: Objective) -> Result<Rc<dyn Decided>, Stop> {
    let found = winner(cx, objective, Detail::Verdict)?;
    if found.is_complete() || !found.holds() {
        return Ok(found);
    }
    let engines: [Engine<Objective, Rc<dyn Decided>>; _] = [Engine {
        name: "fixpoint",
        when: always,
        slice: Apart(|cx, _| cx.shield_work()),
        run: |cx, objective| match decide(cx.problem(), *objective, Detail::Verdict) {
            Err(Stop::Drift) => Ok(Turn::Undecided),
            outcome => outcome.map(Turn::Decided),
        },
    }];
    Ok(run(cx, "shield", &engines, &mut { objective })?.unwrap_or(found))
}

/// A play that shows a property of all plays, if there is one.
pub(in crate::session) fn witness(cx: Context, question: &mut WitnessQuestion) -> Result<Witness, Stop> {
    let engines: [Engine<WitnessQuestion, Witness>; _] = [
        Engine {
            name: "shared",
            when: |cx, question| Ok(question.is_reachability() && sharing::is_unreachable(cx)),
            slice: All,
            run: |_, _| Ok(Turn::Decided(None)),
        },
        Engine {
            name: "paths",
            when: |cx, question| Ok(question.is_reachability() && cx.is_small()?),
            slice: Once(|cx, _| cx.small_verdict_work()),
            run: witness::paths,
        },
        Engine {
            name: "search",
            when: |cx, question| Ok(question.is_reachability() && cx.may_search()),
            slice: Apart(|_, _| u64::MAX),
            run: |cx, question| sharing::search(cx, goal, &mut question.plan),
        },
        Engine {
            name: "plan",
            when: |_, question| Ok(question.plan.is_some()),
            slice: All,
            run: witness::planned_paths,
        },
        Engine {
            name: "reduced-paths",
            when: |cx, question| Ok(question.plan.is_none() && cx.prefers_reduced()?),
            slice: All,
            run: witness::reduced_paths,
        },
        Engine { name: "paths", when: always, slice: All, run: witness::paths },
    ];
    run_to_outcome(cx, "witness", &engines, question)
}

/// The same among the plays that follow a strategy.
pub(in crate::session) fn witness_under(
    cx: Context,
    controller: &Controller,
    question: &WitnessQuestion,
) -> Result<Witness, Stop> {
    run_sole(cx, ("witness", "controlled-paths"), || witness::controlled_paths(cx, controller, question))
}

/// The supremum of an expression, which is left in the question.
pub(in crate::session) fn supremum(cx: Context, question: &mut SupremumQuestion) -> Result<(), Stop> {
    run_sole(cx, ("supremum", "thresholds"), || thresholds(cx, witness, question))
}

/// Whether some play with exact timing reaches a goal. The engine `search` of the two questions above asks this.
fn goal<'a>(_: &GoalSearch<'a>) -> Vec<Engine<GoalSearch<'a>, Finding>> {
    // The structure is analysed only once the zone graph has had a turn, which is enough for most networks.
    fn after_first_round(cx: Context, round: u64) -> u64 {
        if round == FIRST_TURN && cx.budget.uses(Technique::Whole) { 0 } else { 2 * round }
    }
    fn abstracts(cx: Context, _: &GoalSearch) -> Result<bool, Stop> {
        Ok(cx.budget.uses(Technique::Projection))
    }
    fn estimates(cx: Context, _: &GoalSearch) -> Result<bool, Stop> {
        Ok(cx.budget.uses(Technique::Estimates))
    }
    vec![
        Engine {
            name: "projection",
            when: abstracts,
            slice: Turns(|_, round| FIRST_TURN.max(round / ABSTRACTION_SHARE)),
            run: |cx, search| search.project(cx.slice, cx.budget),
        },
        Engine {
            name: "exclusion",
            when: estimates,
            slice: Turns(after_first_round),
            run: |cx, search| search.exclude(cx.budget),
        },
        Engine {
            name: "schedule",
            when: estimates,
            slice: Turns(after_first_round),
            run: |cx, search| search.schedule(cx.slice, cx.budget),
        },
        Engine {
            name: "zone-graph",
            when: always,
            slice: Turns(|_, round| round),
            run: |cx, search| search.explore(cx.slice, cx.budget),
        },
        Engine {
            name: "hulls",
            when: abstracts,
            slice: Turns(|_, round| round / ABSTRACTION_SHARE),
            run: |cx, search| search.explore_hulls(cx.slice, cx.budget),
        },
    ]
}

/// Value functions that cover the root, or `None` if the `bounds` are exact or `enough`. The bounds are kept up to
/// date for a caller whose budget runs out.
pub(in crate::session) fn solution(
    cx: Context,
    enough: &dyn Fn(&Bounds) -> bool,
    bounds: &mut Bounds,
) -> Result<Solved, Stop> {
    let engines: [Engine<ValueQuestion, Solved>; _] = [
        Engine { name: "cache", when: always, slice: All, run: value::cache },
        Engine {
            name: "all-locations",
            when: |cx, question| Ok(cx.game.network.is_flat() && question.keeps_missing()),
            slice: Apart(|_, question| question.all_locations_work()),
            run: value::all_locations,
        },
        Engine {
            name: "iteration",
            when: |cx, _| Ok(!cx.is_network() && !cx.may_solve_locally()),
            slice: All,
            run: value::iteration,
        },
        Engine {
            name: "iteration",
            when: |cx, _| cx.is_small(),
            slice: Once(|_, _| SMALL_VALUE_WORK),
            run: value::iteration,
        },
        Engine {
            name: "branch-and-bound",
            when: |cx, _| Ok(cx.may_search()),
            slice: Apart(|_, _| u64::MAX),
            run: |cx, question| {
                let takes_turns = cx.may_solve_locally() && turns::has_opponent(cx);
                value::branch_and_bound(cx, question, if takes_turns { FIRST_DOUBTFUL_SEARCH } else { u64::MAX })
            },
        },
        Engine {
            name: "local",
            when: |cx, question| Ok(cx.may_solve_locally() && question.is_open()),
            slice: Turns(|_, round| round),
            run: value::local,
        },
        Engine {
            name: "branch-and-bound",
            when: |_, question| Ok(question.may_search_longer()),
            slice: Turns(|_, round| round.saturating_mul(VALUE_TICKS_PER_TICK)),
            run: value::branch_and_bound_in_turn,
        },
        Engine {
            name: "iteration",
            when: |cx, question| Ok(cx.may_solve_locally() && question.is_open()),
            slice: Turns(|cx, round| turns::fixpoint_share(cx, round).min(round.saturating_mul(VALUE_TICKS_PER_TICK))),
            run: value::iteration_in_turn,
        },
        Engine {
            name: "reduced-iteration",
            when: |cx, _| cx.is_reducible(),
            slice: Once(|cx, question| question.iteration_work(cx)),
            run: value::network_iteration,
        },
        Engine {
            name: "iteration",
            when: |cx, _| Ok(!cx.is_reducible()?),
            slice: Once(|cx, question| question.iteration_work(cx)),
            run: value::network_iteration,
        },
    ];
    let (mut question, before) = (ValueQuestion::new(cx, enough, bounds), cx.budget.work());
    let outcome = guarded(cx.budget, || run(cx, "value", &engines, &mut question)).map(Option::flatten);
    question.remember(cx, &outcome, cx.budget.work() - before);
    outcome
}

/// The value function of the root's location, and for which p it holds.
pub(in crate::session) fn function(cx: Context) -> Result<(Vec<Piece>, Extended), Stop> {
    let engines: [Engine<(), (Vec<Piece>, Extended)>; _] = [
        Engine {
            name: "merged-clocks",
            when: always,
            slice: All,
            run: |cx, ()| Ok(merged_function(cx.problem())?.map_or(Turn::Undecided, Turn::Decided)),
        },
        Engine {
            name: "pieces",
            when: always,
            slice: All,
            run: |cx, ()| {
                let solved = solution(cx, &|_| false, &mut Bounds::default())?;
                Ok(solved
                    .map_or(Turn::Undecided, |solution| Turn::Decided(solution.function(cx.root.location, cx.budget))))
            },
        },
    ];
    run_to_outcome(cx, "function", &engines, &mut ())
}

/// The tolerance, which is left in the question.
pub(in crate::session) fn tolerance(cx: Context, question: &mut ToleranceQuestion) -> Result<(), Stop> {
    let engines: [Engine<ToleranceQuestion, ()>; _] = [
        Engine {
            name: "reduced-bisection",
            when: |cx, _| cx.prefers_reduced(),
            slice: All,
            run: |cx, question| tolerance::reduced_bisection(cx, question, sets),
        },
        Engine {
            name: "bisection",
            when: always,
            slice: All,
            run: |cx, question| tolerance::bisection(cx, question, sets),
        },
    ];
    run_to_outcome(cx, "tolerance", &engines, question)
}

/// Whether Min is proved to meet the objective, or the threshold if there is one: one probe of a tolerance.
pub(in crate::session) fn meets(
    cx: Context,
    objective: Objective,
    threshold: Option<&Threshold>,
) -> Result<bool, Stop> {
    Ok(matches!(tolerance::probe(cx, cx.problem(), (objective, threshold), sets)?, Ok((true, _))))
}

/// Whether a play reaches a run-time error.
pub(in crate::session) fn fault(cx: Context) -> Result<FaultReach, Stop> {
    let engines: [Engine<(), FaultReach>; _] = [
        Engine {
            name: "zone-graph",
            when: |cx, ()| Ok(cx.perturbation.is_exact() && cx.may_search() && cx.is_large()?),
            slice: Apart(|_, ()| u64::MAX),
            run: fault::search,
        },
        Engine { name: "paths", when: always, slice: All, run: fault::paths },
    ];
    run_to_outcome(cx, "fault", &engines, &mut ())
}

/// A strategy for the weight, as one table for each of the question's purposes.
pub(in crate::session) fn strategy(cx: Context, question: &mut StrategyQuestion) -> Result<Vec<Table>, Stop> {
    let engines: [Engine<StrategyQuestion, Vec<Table>>; _] = [
        Engine {
            name: "plan",
            when: |cx, question| Ok(question.plan(cx).is_some()),
            slice: All,
            run: strategy::planned,
        },
        Engine {
            name: "reduced-iteration",
            when: |cx, question| Ok(question.may_lift() && cx.prefers_reduced()?),
            slice: All,
            run: strategy::lifted,
        },
        Engine { name: "iteration", when: always, slice: All, run: strategy::whole },
    ];
    run_to_outcome(cx, "strategy", &engines, question)
}

/// The winning sets of the game as written, from which tables and plays can be read.
pub(in crate::session) fn winning_sets(
    cx: Context,
    objective: Objective,
    detail: Detail,
) -> Result<Rc<dyn Decided>, Stop> {
    run_sole(cx, ("winning", "fixpoint"), || decide(cx.problem(), objective, detail))
}

/// Winning sets from which a controller for Min can be read. They may cover only a part of the game, if she wins there.
pub(in crate::session) fn controller_sets(cx: Context, objective: Objective) -> Result<Rc<dyn Decided>, Stop> {
    let engines: [Engine<VerdictQuestion, Rc<dyn Decided>>; _] = [
        Engine {
            name: "search",
            when: |cx, question| {
                Ok(question.objective == Objective::Reach
                    && cx.may_search()
                    && cx.is_large()?
                    && !turns::has_opponent(cx))
            },
            slice: Apart(|_, _| u64::MAX),
            run: |cx, question| find_plan(cx, goal, &mut question.plan, Turn::Undecided),
        },
        Engine {
            name: "plan",
            when: always,
            slice: All,
            run: |cx, question| verdict::win_by_plan(cx, question, Detail::Strategies),
        },
    ];
    match run(cx, "controller", &engines, &mut VerdictQuestion::new(objective))? {
        Some(sets) => Ok(sets),
        None if objective.is_safety() => shield(cx, objective),
        None => winner(cx, objective, Detail::Strategies),
    }
}

/// Narrows the bounds on a long-run average until they are `enough`.
pub(in crate::session) fn average(
    cx: Context,
    found: &mut Average,
    enough: &dyn Fn(&Average) -> bool,
) -> Result<(), Stop> {
    type Asked<'a> = (&'a mut Average, &'a dyn Fn(&Average) -> bool);
    fn turn(is_decided: bool) -> Turn<()> {
        if is_decided { Turn::Decided(()) } else { Turn::Undecided }
    }
    let whole_delays = |slice| Engine::<Asked, ()> {
        name: "whole-delays",
        when: |cx, _| Ok(cx.perturbation.is_exact() && cx.budget.uses(Technique::WholeDelays)),
        slice,
        run: |cx, (found, _)| found.solve_with_whole_delays(cx.problem()).map(turn),
    };
    let engines: [Engine<Asked, ()>; _] = [
        Engine {
            name: "listing",
            when: |cx, _| Ok(cx.budget.uses(Technique::DeadVariables)),
            slice: All,
            run: |cx, (found, _)| found.list_states(cx.problem()).map(|()| Turn::Undecided),
        },
        whole_delays(Once(|_, _| SMALL_WORK)),
        Engine {
            name: "throughput",
            when: |cx, (found, _)| {
                Ok(found.counts_moves && cx.perturbation.is_exact() && cx.budget.uses(Technique::Search))
            },
            slice: All,
            run: |cx, (found, _)| found.solve_on_zones(cx.problem()).map(turn),
        },
        whole_delays(All),
        Engine {
            name: "safety",
            when: always,
            slice: Once(|_, _| VERDICT_WORK),
            run: |cx, (found, _)| {
                let objective = if found.counts_moves { Objective::Repeat } else { Objective::Keep };
                match guarded(cx.budget, || verdict(cx, &mut VerdictQuestion::new(objective))) {
                    Ok(verdict) if !verdict.holds() => found.lower = Extended::PosInf,
                    Ok(_) | Err(Stop::Drift) => return Ok(Turn::Undecided),
                    Err(reason) => return Err(reason),
                }
                Ok(Turn::Decided(()))
            },
        },
        Engine {
            name: "corners",
            when: always,
            slice: All,
            run: |cx, (found, enough)| found.solve_on_corners(cx.problem(), *enough).map(Turn::Decided),
        },
    ];
    run_to_outcome(cx, "average", &engines, &mut (found, enough))
}

/// A table of Min at a fixed p whose average `suffices`, on one of the first `grids`.
pub(in crate::session) fn average_strategy(
    cx: Context,
    per: Per,
    grids: usize,
    suffices: &dyn Fn(&Extended) -> bool,
) -> Result<Option<Guarantee>, Stop> {
    run_sole(cx, ("average-strategy", "borders"), || Guarantee::find(cx.problem(), per == Per::Move, grids, suffices))
}

/// The graph of all locations, on which the classes of a game are decided.
pub(in crate::session) fn class_listing(cx: Context) -> Result<Listing, Stop> {
    run_sole(cx, ("class", "listing"), || Listing::new(cx.game, cx.game.roots(), cx.budget))
}

fn always<Q>(_: Context, _: &Q) -> Result<bool, Stop> {
    Ok(true)
}
