//! Claims about the value: the iterates bound it from above, and a fixpoint from below.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::arena::Arena;
use super::bounds::{Bounds, Request, settle};
use super::enabling::Enabling;
use super::iterate::Iterate;
use super::iteration::{Iteration, Version};
use super::step::{PASS, Step};
use super::watched::by_cases;
use crate::base::budget::{Stop, stop, widening};
use crate::base::number::{Extended, Int, Integer, Rational};
use crate::model::game::{LocationId, Player, Root};
use crate::solver::claim::{Claim, Delay, Row};
use crate::solver::problem::Problem;
use crate::symbolic::formula::Law;
use crate::symbolic::geometry::{Affine, Choice, Context, Limit, Piece, Value};

/// Each round adds to the claim, and SMT solvers do not finish with more rounds than this.
const MOST_ROUNDS: u64 = 256;

/// Min's claim from the first iterate whose value at the root is `enough`, and that value.
pub(crate) fn upper_claim(problem: Problem, enough: &dyn Fn(&Law) -> bool) -> (Claim, Law) {
    widening(|| upper::<i64>(problem, enough), || upper::<Int>(problem, enough))
}

/// Max's claim that the value is no less than its functions say, and what they say at the root.
pub(crate) fn lower_claim(problem: Problem) -> (Claim, Law) {
    widening(|| lower::<i64>(problem), || lower::<Int>(problem))
}

fn at_root<N: Integer>(cx: &mut Context<N>, problem: Problem, arena: &Arena<N>, iteration: &Iteration<N>) -> Law {
    let found = iteration.function(0).zip(problem.root.valuation.as_ref());
    found.map_or(Extended::PosInf.into(), |(function, at)| arena.value(&mut cx.horizon, function, at))
}

fn upper<N: Integer>(problem: Problem, enough: &dyn Fn(&Law) -> bool) -> (Claim, Law) {
    let mut arena = Arena::<N>::new(problem, &[]);

    arena.skip_lost();
    let cx = &mut arena.context(problem.budget);
    let mut iteration = Iteration::from_above(cx, &arena, true);
    let (mut rounds, most) = (0, problem.budget.rounds().unwrap_or(u64::MAX).min(MOST_ROUNDS));
    let law = loop {
        let settled = iteration.run(cx, &arena, 1);
        let law = at_root(cx, problem, &arena, &iteration);
        rounds += 1;
        if enough(&law) {
            break law;
        }
        if settled || rounds >= most {
            stop(Stop::TooLarge(format!("Min does not get to the value in {rounds} rounds of the iteration")));
        }
    };
    let history = iteration.history.as_deref().unwrap_or_default();
    let mut tables = vec![Vec::new(); arena.nodes.len()];
    // An iterate reads only earlier ones, so those that the root needs are met latest first.
    let mut needed: BTreeSet<_> =
        history.first().and_then(|own| own.last()).map(|own| (own.0, 0)).into_iter().collect();
    while let Some((moment, here)) = needed.pop_last() {
        let (node, rows) = (&arena.nodes[here], iterate_rows(cx, &arena, history, here, moment));
        let hers = rows.iter().flat_map(|row| &row.proposal).map(|(edge, _)| *edge);
        for edge in hers.chain(node.location.edges_of(Player::Max).map(|(edge, _)| edge)) {
            needed.extend(node.successors[edge].and_then(|next| Some((before(&history[next], moment)?.0, next))));
        }
        tables[here].push(rows);
    }
    let rows = |id: LocationId| {
        let own = arena.node_of(id).map(|here| std::mem::take(&mut tables[here])).unwrap_or_default();
        let mut known = FxHashSet::default();
        own.into_iter().rev().flatten().filter(|row| known.insert((row.when.clone(), row.value.clone()))).collect()
    };
    let tables = Claim::explored(problem.game, problem.root.location, Player::Min, rows);
    (Claim { player: Player::Min, tables, p_below: cx.horizon.value().map(|bound| bound / &arena.scale) }, law)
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
) -> Vec<Row> {
    let (node, infinite) = (&arena.nodes[here], Iterate::constant(cx, Value::PosInf));
    let input = |edge: usize| Some(before(&history[node.successors[edge]?], moment).map_or(&infinite, |own| &own.1));
    let prune = |cx: &mut Context<N>, edges: &mut Enabling<N>| edges.drop_dominated(cx, &input);
    let mut function = by_cases(cx, (arena, here), prune, |cx, step| {
        // Any margin will do, as the budget says how near to the best a delay must be.
        let margin = (!step.edges_of(Player::Min).is_empty()).then_some(&arena.scale);
        Step { margin, ..step }.apply(cx, &input, &mut vec![None; node.successors.len()], false).pieces
    });
    function.retain(|piece| piece.value != Value::PosInf);
    function.sort_by_key(Piece::position);

    let pieces = (0..node.successors.len()).filter_map(input).flat_map(|next| &next.pieces);
    let slopes =
        pieces.filter_map(|piece| if let Value::Finite(own) = &piece.value { Some(slopes(own)) } else { None });
    let steepness = slopes.max().unwrap_or_default() + node.location.rate.abs() + Rational::ONE;
    let plain = |form: &Affine<N>| node.coordinates.plain_affine(form, &arena.scale, arena.clocks);
    let row = |piece: &Piece<N>| {
        let mut row = plain_row(cx, arena, here, piece, moment);
        let delay = |Choice { delay, limit, .. }: &Choice<N>| match limit.map(plain) {
            Limit::Endless { worth, slope } => Delay::Endless { least: plain(delay), worth, slope },
            Limit::At(best) if row.value.is_some() && best != plain(delay) => {
                Delay::Near { best, legal: plain(delay), steepness: steepness.clone() }
            }
            Limit::At(_) => Delay::Exactly(plain(delay)),
        };
        row.proposal = piece.choice.as_deref().filter(|own| own.edge != PASS).map(|own| (own.edge, delay(own)));
        row
    };
    function.iter().map(row).collect()
}

/// A bound on how fast the function changes with time, whichever clocks are reset.
fn slopes<N: Integer>(function: &Affine<N>) -> Rational {
    function.form.0[2..].iter().map(|term| Rational::ratio(term.to_int(), function.divisor.to_int()).abs()).sum()
}

fn plain_row<N: Integer>(cx: &mut Context<N>, arena: &Arena<N>, here: usize, piece: &Piece<N>, rank: u64) -> Row {
    let coordinates = &arena.nodes[here].coordinates;
    let value = match &piece.value {
        Value::Finite(form) => Some(coordinates.plain_affine(form, &arena.scale, arena.clocks)),
        _ => None,
    };
    Row { rank, when: arena.plain_cell(cx, coordinates, &piece.cell), value, proposal: None }
}

fn lower<N: Integer>(problem: Problem) -> (Claim, Law) {
    // Nothing is skipped: Max must also show how he wins where Min is lost.
    let arena = Arena::<N>::new(problem, &[]);
    let cx = &mut arena.context(problem.budget);
    let mut iteration = Iteration::from_above(cx, &arena, true);
    let everywhere = Root { valuation: None, ..problem.root.clone() };
    let request = Request { also: &[], enough: &|_| false };
    settle(cx, Problem { root: &everywhere, ..problem }, request, &arena, &mut iteration, &mut Bounds::default());
    let law = at_root(cx, problem, &arena, &iteration);
    let rows = |id: LocationId| {
        let found = arena.node_of(id).and_then(|here| Some((here, iteration.function(here)?)));
        let Some((here, function)) = found else { return Vec::new() };
        let mut pieces = function.whole(cx, &arena.nodes[here]).into_owned();
        pieces.retain(|piece| piece.value != Value::NegInf);
        pieces.sort_by_key(Piece::position);
        pieces.iter().map(|piece| plain_row(cx, &arena, here, piece, 0)).collect()
    };
    let tables = Claim::explored(problem.game, problem.root.location, Player::Max, rows);
    (Claim { player: Player::Max, tables, p_below: cx.horizon.value().map(|bound| bound / &arena.scale) }, law)
}
