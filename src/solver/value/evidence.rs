//! The tables with which a certificate bounds the value: Min's from the iterates, and Max's from a fixpoint.
//!
//! A position of a certificate is a configuration, a budget w that the rest of the play may weigh, and a rank r
//! that each move lowers by 1. A player claims to win in a position if a rule applies to it whose stage is at
//! most r: Min with any budget above the rule's value, and Max with any below.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::arena::Arena;

use super::enabling::Enabling;
use super::iterate::Iterate;
use super::iteration::{Iteration, Version};
use super::local_operator::{LocalOperator, PASS};
use super::proofs::{close_guess, limit_guess, steady_guess};
use super::unsettled::Unsettled;
use super::watched::by_cases;
use crate::base::budget::{Stop, widening};
use crate::base::number::{Extended, Int, Integer, Rational};
use crate::base::tuning::synthesis::{FIRST_CERTIFIED_GUESS, MOST_CERTIFIED_ROUNDS};
use crate::model::game::{LocationId, Player};
use crate::solver::problem::Problem;
use crate::solver::strategy::{Action, Credit, Delay, Entry, Rule, Table, followed, reached};
use crate::symbolic::formula::Law;
use crate::symbolic::geometry::{Affine, Context, Piece, Value};

/// Min's claim from the first iterate whose value at the root is `enough`, and that value. If the value
/// `may_fall` to `-inf`, laps that prove it will also do.
pub(crate) fn upper_claim(
    problem: Problem,
    may_fall: bool,
    enough: &dyn Fn(&Law) -> bool,
) -> Result<(Table, Law), Stop> {
    widening(|| upper::<i64>(problem, may_fall, enough), || upper::<Int>(problem, may_fall, enough))
}

/// Max's claim from functions that the operator does not lower, and their value at the root, which is `enough`.
pub(crate) fn lower_claim(problem: Problem, enough: &dyn Fn(&Law) -> bool) -> Result<(Table, Law), Stop> {
    widening(|| lower::<i64>(problem, enough), || lower::<Int>(problem, enough))
}

fn at_root<N: Integer>(cx: &mut Context<N>, problem: Problem, arena: &Arena<N>, iteration: &Iteration<N>) -> Law {
    let found = iteration.function(0).zip(problem.root.valuation.as_ref());
    found.map_or(Extended::PosInf.into(), |(function, at)| arena.value(&mut cx.horizon, function, at))
}

/// What has just ended: one round of the iteration, or a pass of rounds after which guesses are checked.
enum Progress<'a, N: Integer> {
    Round { settled: bool },
    Pass(&'a Unsettled<'a, N>),
}

/// Iterates from `inf`, until something is `found` after a round or after a pass of them.
fn search<N: Integer, T>(
    cx: &mut Context<N>,
    arena: &Arena<N>,
    player: Player,
    mut found: impl FnMut(&mut Context<N>, &Iteration<N>, Progress<N>) -> Option<T>,
) -> Result<T, Stop> {
    let mut iteration = Iteration::from_above(cx, arena, true);
    let (mut earlier, mut rounds) = (iteration.functions().clone(), 0_u64);
    loop {
        let settled = iteration.run(cx, arena, 1)?;
        rounds += 1;
        let mut result = found(cx, &iteration, Progress::Round { settled });
        if result.is_none() && !settled && rounds.is_power_of_two() {
            if rounds >= FIRST_CERTIFIED_GUESS {
                // A guess that fails must not lower the horizon.
                let (open, horizon) = (Unsettled::new(cx, arena, &iteration, &earlier, rounds), cx.horizon.clone());
                result = found(cx, &iteration, Progress::Pass(&open));
                cx.horizon = if result.is_some() { cx.horizon.clone() } else { horizon };
            }
            earlier = iteration.functions().clone();
        }
        cx.budget.proceed()?;
        if let Some(result) = result {
            return Ok(result);
        }
        if settled || rounds >= cx.budget.rounds().unwrap_or(u64::MAX).min(MOST_CERTIFIED_ROUNDS) {
            return Err(Stop::NoWitness(format!(
                "{rounds} rounds of the iteration give {player} no table that proves it"
            )));
        }
    }
}

fn claim<N: Integer>(
    cx: &mut Context<N>,
    problem: Problem,
    arena: &Arena<N>,
    player: Player,
    mut rows: impl FnMut(&mut Context<N>, usize) -> Vec<Rule>,
) -> Result<Table, Stop> {
    let entry = |id: LocationId| Ok(Entry::new(id, arena.node_of(id).map_or(Vec::new(), |here| rows(cx, here))));
    let entries = reached(problem.game, problem.root.location, player, problem.budget, entry)?;
    Ok(Table::new(player, cx.horizon.value().map(|bound| bound / &arena.scale), entries))
}

fn upper<N: Integer>(problem: Problem, may_fall: bool, enough: &dyn Fn(&Law) -> bool) -> Result<(Table, Law), Stop> {
    let mut arena = Arena::<N>::new(problem, &[])?;
    arena.skip_lost();
    let (arena, cx) = (&arena, &mut arena.context(problem.budget));
    let (mut tables, law) = search(cx, arena, Player::Min, |cx, iteration, progress| {
        let history = iteration.history.as_deref()?;
        let Progress::Pass(open) = progress else {
            let law = Some(at_root(cx, problem, arena, iteration)).filter(enough)?;
            return Some((descending_rows(cx, arena, history, [0]), law));
        };
        let (endless, lap) = may_fall.then(|| open.falling_iteration(cx))??;
        (at_root(cx, problem, &endless, &lap).value != Extended::PosInf).then_some(())?;
        let fall = open.least_fall() / &arena.scale;
        let rows = falling_rows(cx, (arena, history), (&endless, lap.history.as_deref()?), &fall);
        Some((rows, Extended::NegInf.into()))
    })?;
    let rows = |_: &mut Context<N>, here: usize| {
        let (mut rules, mut known) = (std::mem::take(&mut tables[here]), FxHashSet::default());
        rules.retain(|row| known.insert((row.when.clone(), row.value.clone(), row.credit.is_some())));
        rules
    };
    Ok((claim(cx, problem, arena, Player::Min, rows)?, law))
}

/// By node and in order of rank, the rows that the last iterates of the `roots` rest on.
fn descending_rows<N: Integer>(
    cx: &mut Context<N>,
    arena: &Arena<N>,
    history: &[Vec<Version<N>>],
    roots: impl IntoIterator<Item = usize>,
) -> Vec<Vec<Rule>> {
    let mut tables = vec![Vec::new(); arena.nodes.len()];
    // An iterate reads only earlier ones, so those that are needed are met latest first.
    let mut needed: BTreeSet<_> = roots.into_iter().filter_map(|here| Some((history[here].last()?.0, here))).collect();
    while let Some((moment, here)) = needed.pop_last() {
        let (node, rows) = (&arena.nodes[here], iterate_rows(cx, arena, history, here, moment));
        for edge in followed(&node.location, Player::Min, &rows) {
            needed.extend(node.successors[edge].and_then(|next| Some((before(&history[next], moment)?.0, next))));
        }
        tables[here].push(rows);
    }
    tables.into_iter().map(|stages| stages.into_iter().rev().flatten().collect()).collect()
}

/// The rules for a value of `-inf`. A `lap` is a run of the iteration that starts from part of the last iterate
/// and ends `fall` below it, so each of its rounds is credited with a share of that gain. When the rank allows no
/// further lap, the rules of the last iterate take over.
fn falling_rows<N: Integer>(
    cx: &mut Context<N>,
    (arena, history): (&Arena<N>, &[Vec<Version<N>>]),
    (endless, lap): (&Arena<N>, &[Vec<Version<N>>]),
    fall: &Rational,
) -> Vec<Vec<Rule>> {
    let last =
        |history: &[Vec<Version<N>>]| history.iter().flatten().map(|(stamp, _)| *stamp).max().unwrap_or_default();
    let length = last(lap).saturating_sub(last(history)).max(1);
    let gain = fall / Rational::from(length as i64);
    let starts = |here: &usize| lap[*here].first().is_some_and(|(_, iterate)| iterate.range[0] != Value::PosInf);
    let mut tables = descending_rows(cx, arena, history, (0..lap.len()).filter(starts));
    for (here, versions) in lap.iter().enumerate() {
        for (moment, _) in versions.iter().filter(|(moment, _)| *moment > 0) {
            let credit = Credit { gain: gain.clone(), from: moment + length };
            let rows = iterate_rows(cx, endless, lap, here, *moment).into_iter();
            tables[here].extend(rows.map(|row| Rule { credit: Some(credit.clone()), ..row }));
        }
    }
    tables
}

fn before<N: Integer>(history: &[Version<N>], moment: u64) -> Option<&Version<N>> {
    history.iter().rev().find(|(stamp, _)| *stamp < moment)
}

/// The operator on the iterates before `moment`, with Min's move on each piece.
fn iterate_rows<N: Integer>(
    cx: &mut Context<N>,
    arena: &Arena<N>,
    history: &[Vec<Version<N>>],
    here: usize,
    moment: u64,
) -> Vec<Rule> {
    let (node, infinite) = (&arena.nodes[here], Iterate::constant(cx, Value::PosInf));
    let input =
        |edge: usize| Some(before(&history[node.successors[edge]?], moment).map_or(&infinite, |(_, iterate)| iterate));
    let prune = |cx: &mut Context<N>, edges: &mut Enabling<N>| edges.drop_dominated(cx, &input);
    let mut function = by_cases(cx, (arena, here), prune, |cx, operator| {
        // Any margin will do, as the budget says how near to the best a delay must be.
        let margin = (!operator.edges_of(Player::Min).is_empty()).then_some(&arena.scale);
        LocalOperator { margin, ..operator }.apply(cx, &input, &mut vec![None; node.successors.len()], false).pieces
    });
    function.retain(|piece| piece.value != Value::PosInf);
    function.sort_by_key(Piece::position);

    let pieces = (0..node.successors.len()).filter_map(input).flat_map(|next| &next.pieces);
    let slopes =
        pieces.filter_map(|piece| if let Value::Finite(form) = &piece.value { Some(slopes(form)) } else { None });
    let steepness = slopes.max().unwrap_or_default() + node.location.rate.abs() + Rational::ONE;
    let plain = |form: &Affine<N>| node.coordinates.plain_affine(form, &arena.scale, arena.clocks);
    let row = |piece: &Piece<N>| {
        let mut row = plain_row(cx, arena, here, piece, moment);
        if let Some(choice) = piece.choice.as_deref().filter(|choice| choice.edge != PASS) {
            row.action = Action::Move {
                edge: choice.edge,
                delay: Delay::towards(plain(&choice.delay), choice.limit.map(plain)),
            };
            row.steepness = Some(steepness.clone());
        }
        row
    };
    function.iter().map(row).collect()
}

/// A bound on how fast the function changes with time, whichever clocks are reset.
fn slopes<N: Integer>(function: &Affine<N>) -> Rational {
    function.form.0[2..].iter().map(|term| Rational::ratio(term.to_int(), function.divisor.to_int()).abs()).sum()
}

fn plain_row<N: Integer>(cx: &mut Context<N>, arena: &Arena<N>, here: usize, piece: &Piece<N>, rank: u64) -> Rule {
    let coordinates = &arena.nodes[here].coordinates;
    let value = match &piece.value {
        Value::Finite(form) => Some(coordinates.plain_affine(form, &arena.scale, arena.clocks)),
        _ => None,
    };
    Rule { stage: rank, value, ..Rule::new(arena.plain_cell(cx, coordinates, &piece.cell), Action::Pass) }
}

fn lower<N: Integer>(problem: Problem, enough: &dyn Fn(&Law) -> bool) -> Result<(Table, Law), Stop> {
    // Nothing is skipped: Max must also show how he wins where Min is lost.
    let arena = &Arena::<N>::new(problem, &[])?;
    let cx = &mut arena.context(problem.budget);
    let (functions, law) = search(cx, arena, Player::Max, |cx, iteration, progress| match progress {
        Progress::Round { settled } => {
            let law = settled.then(|| at_root(cx, problem, arena, iteration)).filter(enough)?;
            Some((iteration.functions().clone(), law))
        }
        Progress::Pass(open) => [steady_guess, limit_guess, close_guess].iter().find_map(|guess| {
            let guess = guess(cx, open)?;
            let family = open.lower_bound(cx, guess)?;
            let checked = open.start(cx, arena, iteration.functions(), &family, false);
            let law = Some(at_root(cx, problem, arena, &checked)).filter(enough)?;
            Some((checked.into_functions(), law))
        }),
    })?;
    let rows = |cx: &mut Context<N>, here: usize| {
        let Some(function) = &functions[here] else { return Vec::new() };
        let mut pieces = function.whole(cx, &arena.nodes[here]).into_owned();
        pieces.retain(|piece| piece.value != Value::NegInf);
        pieces.sort_by_key(Piece::position);
        pieces.iter().map(|piece| plain_row(cx, arena, here, piece, 0)).collect()
    };
    Ok((claim(cx, problem, arena, Player::Max, rows)?, law))
}
