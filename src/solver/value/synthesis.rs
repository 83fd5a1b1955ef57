//! Makes a strategy table by applying the operator once more, and noting the move behind each piece.
//!
//! Max can play greedily on the final value functions. Min cannot in general, as that may take her round a cycle for
//! ever. Unless every cycle costs, she has a counter instead, and with each move goes on to an earlier iterate.

use super::aim::{Aim, Purpose};
use super::arena::Arena;
use super::bands::Bands;
use super::bounds::{Bounds, Request, settle};
use super::descent::{Arrival, descend};
use super::enabling::{Enabling, Idle};
use super::iterate::Iterate;
use super::iteration::Iteration;
use super::local_operator::{LocalOperator, PASS};
use super::watched::by_cases;
use crate::base::budget::{Budget, Stop, attempt, widening};
use crate::base::graph;
use crate::base::number::{Extended, Int, Integer, Rational};
use crate::base::techniques::Technique;
use crate::base::tuning::synthesis::{SPARE_ROUNDS, WAIT_GROWTH, WAITS_TRIED};
use crate::base::tuning::value::{ROUNDS_PER_BAND, UNBANDED_WORK};
use crate::model::game::Player;
use crate::model::query::Objective;
use crate::solver::problem::Problem;
use crate::solver::strategy::{Action, Delay, Entry, Rule, Table, followed};
use crate::solver::winning::{Detail, decide};
use crate::symbolic::formula::{Form, Law};
use crate::symbolic::geometry::{
    Affine, Context, Extremum, Function, Limit, Piece, Tagging, Value, agree, envelope, simplified,
};

/// The player's strategy from the root.
pub(crate) fn synthesise(problem: Problem, purpose: Purpose, aim: &Aim) -> Result<Table, Stop> {
    widening(|| table::<i64>(problem, purpose, aim), || table::<Int>(problem, purpose, aim))
}

fn table<N: Integer>(problem: Problem, purpose: Purpose, aim: &Aim) -> Result<Table, Stop> {
    let mut arena = Arena::<N>::new(problem, &[])?;
    let is_for_max = matches!(purpose, Purpose::Table(Player::Max) | Purpose::Play(Player::Max));
    if is_for_max {
        // Where Min cannot reach a target, weights would only distract him.
        arena.weighted = decide(problem, Objective::Reach, Detail::Verdict)?.holds();
    } else {
        // Where the value is `inf` she can only promise to get there.
        arena.weighted = aim.weight.value != Extended::PosInf;
        arena.skip_lost();
    }
    let make = |problem: Problem, arena: &Arena<N>, first_rounds: u64| match is_for_max {
        true => for_max(problem, arena, first_rounds, &(&aim.within * &arena.scale).half()),
        false => with_bounded_waits(problem, arena, first_rounds, purpose, aim),
    };
    let bands = matches!(purpose, Purpose::Play(_)).then(|| Bands::of(&arena, problem)).flatten();
    let Some(bands) = bands.filter(|_| arena.weighted) else { return make(problem, &arena, 0) };
    // Without bands there are as many iterates as laps before the deadline, each with pieces all along the way.
    let work = if problem.budget.uses(Technique::Whole) { UNBANDED_WORK } else { 0 };
    match attempt(problem.budget, work, |budget: &Budget| make(Problem { budget, ..problem }, &arena, 0)) {
        Ok(Some(table)) => return Ok(table),
        Ok(None) | Err(Stop::Rounds(_)) => {}
        Err(other) => return Err(other),
    }
    let copies = arena.split_into(&bands, problem);
    let mut table = make(problem, &arena, ROUNDS_PER_BAND)?;
    copies.label(&bands, &mut table.entries);
    Ok(table)
}

/// Min's table. If some fixed wait is always long enough, it has that wait, so that she need not keep track of what
/// she has paid.
fn with_bounded_waits<N: Integer>(
    problem: Problem,
    arena: &Arena<N>,
    first_rounds: u64,
    purpose: Purpose,
    aim: &Aim,
) -> Result<Table, Stop> {
    let weight = if arena.weighted { aim.weight.clone() } else { Extended::from(Rational::ZERO).into() };
    let aim = &Aim { weight, ..aim.clone() };
    let (table, rounds) = for_min(problem, arena, purpose, aim, None, (first_rounds, problem.budget.rounds()))?;
    let table = table.ok_or(Stop::Rounds(rounds))?;
    let waits = std::iter::successors(Some(arena.scale.clone()), |wait| Some(wait * Rational::from(WAIT_GROWTH)));
    let aim = &Aim { is_far: false, ..aim.clone() };
    for wait in waits.take(if table.has_endless_waits() { WAITS_TRIED } else { 0 }) {
        let rounds = (first_rounds, Some(2 * rounds + SPARE_ROUNDS));
        if let (Some(bounded), _) = for_min(problem, arena, purpose, aim, Some(wait), rounds)? {
            return Ok(bounded);
        }
    }
    Ok(table)
}

/// The greatest power of ten that is not above `bound`, so that tables stay easy to read.
fn round_margin(arena_scale: &Rational, bound: Rational) -> Rational {
    let mut margin = arena_scale.clone();
    while margin > bound {
        margin = margin / Rational::from(10);
    }
    margin
}

/// Min's table, if she can meet her aim within so many `rounds` and without a wait above `longest_delay`. Also
/// returns the number of rounds that were run. Before those, each component is given its `first_rounds` in turn.
fn for_min<N: Integer>(
    problem: Problem,
    arena: &Arena<N>,
    purpose: Purpose,
    aim: &Aim,
    longest_delay: Option<Rational>,
    (first_rounds, rounds): (u64, Option<u64>),
) -> Result<(Option<Table>, u64), Stop> {
    let cx = &mut arena.context(problem.budget);
    let mut iteration = Iteration::from_above(cx, arena, true);
    iteration.longest_delay = longest_delay;
    if first_rounds > 0 {
        iteration.run(cx, arena, first_rounds)?;
    }
    let allowance = aim.within.half();
    let (arrival, rounds) = descend(cx, problem, arena, &mut iteration, aim, &allowance.half(), rounds)?;
    let tables = arrival.map(|arrival| {
        let left = if arrival == Arrival::Near { allowance.half() } else { allowance };
        tabulate(cx, arena, &iteration, purpose, arrival == Arrival::Settled, &aim.weight, &(left * &arena.scale))
    });
    Ok((tables, rounds))
}

fn tabulate<N: Integer>(
    cx: &mut Context<N>,
    arena: &Arena<N>,
    iteration: &Iteration<N>,
    purpose: Purpose,
    settled: bool,
    value: &Law,
    allowance: &Rational,
) -> Table {
    let history = iteration.history.as_deref().unwrap_or_default();
    let mut stamps: Vec<u64> = history.iter().flatten().map(|(stamp, _)| *stamp).collect();
    stamps.sort_unstable();
    stamps.dedup();
    let greedy = longest_greedy_play(cx, arena, value).filter(|_| settled && arena.weighted);
    let margin = match &greedy {
        Some((steps, most)) => (allowance / steps).min(most.clone()),
        None => allowance / Rational::from(stamps.len().max(1) as i64),
    };
    let margin = round_margin(&arena.scale, margin);

    let active =
        (0..arena.nodes.len()).filter(|here| arena.nodes[*here].location.edges_of(Player::Min).next().is_some());
    let infinite = Iterate::constant(cx, Value::PosInf);
    let tables = cx.map(true, active.collect(), |cx, here| {
        let changes = history[here].iter().map(|(stamp, _)| *stamp);
        let moments: Vec<u64> =
            if greedy.is_some() { changes.take(1).map(|_| u64::MAX).collect() } else { changes.collect() };
        let node = &arena.nodes[here];
        // With `only`, that is the one edge that Min may take.
        let function = |cx: &mut Context<N>, moment: u64, only: Option<usize>| {
            let input = |edge: usize| {
                let versions = &history[node.successors[edge]?];
                let earlier = versions[..versions.partition_point(|(stamp, _)| *stamp < moment)].last();
                Some(earlier.map_or(&infinite, |(_, function)| function))
            };
            let prune = |cx: &mut Context<N>, edges: &mut Enabling<N>| {
                let others =
                    node.location.edges_of(Player::Min).filter(|(edge, _)| only.is_some_and(|only| only != *edge));
                others.for_each(|(edge, _)| edges.guards[edge] = None);
                edges.drop_dominated(cx, &input)
            };
            by_cases(cx, (arena, here), prune, |cx, operator| {
                let operator = LocalOperator {
                    margin: Some(&margin),
                    longest_delay: iteration.longest_delay.as_ref(),
                    ..operator
                };
                let has_choice = !operator.edges_of(Player::Min).is_empty();
                let mut known = vec![None; node.successors.len()];
                if has_choice { operator.apply(cx, &input, &mut known, false).pieces } else { Vec::new() }
            })
        };
        let (mut tables, mut ties) = (Vec::<(u64, Function<N>)>::new(), Vec::new());
        let hers = || node.location.edges_of(Player::Min).map(|(edge, _)| edge);
        let may_tie = moments.len() == 1 && node.location.watched.is_none() && hers().count() > 1;
        for moment in moments {
            let best = function(cx, moment, None);
            for edge in hers().filter(|_| may_tie && purpose == Purpose::Controller) {
                let alone = function(cx, moment, Some(edge));
                if !alone.is_empty() && agree(cx, &values(&alone), &values(&best)) {
                    ties.push(choices(cx, alone, false));
                }
            }
            tables.push((moment, choices(cx, best, false)));
        }
        tables.retain(|(_, table)| !table.is_empty());
        // A later table that repeats an earlier one's moves takes its place.
        tables.reverse();
        tables.dedup_by(|earlier, later| agree(cx, &earlier.1, &later.1).then(|| later.0 = earlier.0).is_some());
        tables.reverse();
        (here, tables, ties)
    });
    let memoryless = tables.iter().all(|(_, tables, _)| tables.len() <= 1);

    let mut entries: Vec<Entry> = arena.nodes.iter().map(|node| Entry::new(node.id, Vec::new())).collect();
    for (here, tables, ties) in &tables {
        for (moment, table) in tables {
            let stage = if memoryless { 0 } else { stamps.partition_point(|stamp| stamp <= moment) as u64 };
            let mut staged = |table| -> Vec<Rule> {
                moves(cx, arena, *here, table).into_iter().map(|rule| Rule { stage, ..rule }).collect()
            };
            entries[*here].rules.extend(staged(table));
            entries[*here].ties.extend(
                ties.iter().map(staged).filter(|rules| !rules.is_empty() && !rules.iter().any(Rule::is_endless)),
            );
        }
    }
    for (here, node) in arena.nodes.iter().enumerate().filter(|_| purpose == Purpose::Controller) {
        let may_idle = entries[here].rules.is_empty() || node.location.ends_by_clocks();
        if let Some((_, last)) = history[here].last().filter(|_| may_idle) {
            // A controller asks only where she wins, and with one value everywhere the pieces merge.
            let mut won = last.whole(cx, node).into_owned();
            won.retain(|piece| piece.value != Value::PosInf);
            won.iter_mut().for_each(|piece| (piece.value, piece.choice) = (Value::NegInf, None));
            let won = simplified(cx, won);
            entries[here].values = arena.plain_pieces(cx.budget, &mut cx.horizon, here, &won);
        }
    }
    let used = graph::reachable(arena.nodes.len(), [0], |here| {
        let node = &arena.nodes[here];
        followed(&node.location, Player::Min, &entries[here].rules).into_iter().filter_map(|edge| node.successors[edge])
    });
    entries.iter_mut().zip(used).for_each(|(entry, used)| entry.is_followed = used);
    let p_below = cx.horizon.value().map(|bound| bound / &arena.scale);
    Table { player: Player::Min, counter: (!memoryless).then_some(stamps.len() as u64), p_below, entries }
}

/// If no weight is negative and every cycle has an edge that costs, greedy play ends: a bound on
/// its length, and the greatest margin per move for which that bound holds.
fn longest_greedy_play<N: Integer>(cx: &mut Context<N>, arena: &Arena<N>, value: &Law) -> Option<(Rational, Rational)> {
    let count = arena.nodes.len();
    let edges = |here: usize| {
        let node = &arena.nodes[here];
        node.location.edges.iter().zip(&node.successors).filter_map(|(edge, next)| Some((&edge.weight, (*next)?)))
    };
    let least = (0..count).flat_map(edges).map(|(weight, _)| weight).filter(|weight| weight.is_positive()).min()?;
    let ceiling =
        value.value.finite().filter(|_| arena.is_non_negative() && arena.every_cycle_costs())? + Rational::ONE;
    cx.horizon.rational_sign(&arena.scale, &-&value.slope);
    // Any `count` moves in a row cost `least`, and the margins give back at most half of that.
    let twice = Rational::from(2 * count as i64);
    Some((&twice * (ceiling / least + Rational::ONE), least * &arena.scale / twice))
}

/// The function without its moves.
fn values<N: Integer>(function: &Function<N>) -> Function<N> {
    let mut plain = function.clone();
    plain.iter_mut().for_each(|piece| piece.choice = None);
    plain
}

/// The function's moves without its values. Pieces that differed only in value are merged.
fn choices<N: Integer>(cx: &mut Context<N>, mut function: Function<N>, keep_infinite: bool) -> Function<N> {
    function.retain(|piece| piece.choice.is_some() && (keep_infinite || piece.value != Value::PosInf));
    function.iter_mut().for_each(|piece| piece.value = Value::PosInf);
    let mut merged = simplified(cx, function);
    merged.sort_by_key(Piece::position);
    merged
}

fn moves<N: Integer>(cx: &mut Context<N>, arena: &Arena<N>, here: usize, table: &Function<N>) -> Vec<Rule> {
    let coordinates = &arena.nodes[here].coordinates;
    let plain = |form: &Affine<N>| coordinates.plain_affine(form, &arena.scale, arena.clocks);
    let chosen = table.iter().filter_map(|piece| Some((piece, piece.choice.as_deref()?)));
    chosen
        .map(|(piece, choice)| {
            let action = match choice.edge {
                PASS => Action::Pass,
                edge => Action::Move { edge, delay: Delay::towards(plain(&choice.delay), choice.limit.map(plain)) },
            };
            cx.budget.tick(1);
            Rule::new(arena.plain_cell(cx, coordinates, &piece.cell), action)
        })
        .collect()
}

fn for_max<N: Integer>(
    problem: Problem,
    arena: &Arena<N>,
    first_rounds: u64,
    allowance: &Rational,
) -> Result<Table, Stop> {
    let cx = &mut arena.context(problem.budget);
    let mut iteration = Iteration::from_above(cx, arena, true);
    if first_rounds > 0 {
        iteration.run(cx, arena, first_rounds)?;
    }
    let everywhere = crate::model::game::Root { valuation: None, ..problem.root.clone() };
    let request = Request { also: &[], enough: &|_| false };
    settle(cx, Problem { root: &everywhere, ..problem }, request, arena, &mut iteration, &mut Bounds::default())?;
    let margin = round_margin(&arena.scale, allowance.half());
    let mut entries = Vec::new();
    for (here, node) in arena.nodes.iter().enumerate() {
        problem.budget.spend(1)?;
        let enabling = Enabling::new(cx, arena, here);
        let operator = enabling.as_ref().and_then(|enabling| LocalOperator::new(cx, enabling, node.location.live));
        let (Some(mut operator), Some(function)) = (operator, iteration.function(here).filter(|_| !node.skipped))
        else {
            entries.push(Entry::new(node.id, Vec::new()));
            continue;
        };
        let (mut rules, values) =
            (Vec::new(), arena.plain_pieces(problem.budget, &mut cx.horizon, here, &function.pieces));
        operator.margin = Some(&margin);
        let edge_value = |cx: &mut Context<N>, operator: &LocalOperator<N>, edge: usize, tagging: Option<Tagging>| {
            let next = node.successors[edge].and_then(|next| iteration.function(next));
            let worth = next
                .map(|next| operator.edge_value(cx, edge, (next.clocks, &next.pieces), tagging, true))
                .unwrap_or_default();
            simplified(cx, worth)
        };
        let plain = |form: &_| operator.coordinates.plain_affine(form, &arena.scale, arena.clocks);
        let finite = |piece: &Piece<N>| if let Value::Finite(form) = &piece.value { Some(plain(form)) } else { None };
        let rule = |cx: &mut Context<N>, piece: &Piece<N>, action: Action| Rule {
            value: finite(piece),
            ..Rule::new(arena.plain_cell(cx, &operator.coordinates, &piece.cell), action)
        };
        let (hers, his) = (operator.edges_of(Player::Min), operator.edges_of(Player::Max));
        let his: Vec<_> = his.into_iter().map(|edge| (edge, edge_value(cx, &operator, edge, None))).collect();
        for &edge in &hers {
            for piece in edge_value(cx, &operator, edge, Some(Tagging { edge, margin: &margin }))
                .iter()
                .filter(|piece| piece.value != Value::NegInf)
            {
                let zero = || Form::constant(arena.clocks, Rational::ZERO);
                let choice = piece.choice.as_deref();
                let (delay, limit) = (
                    choice.map(|choice| &choice.delay),
                    choice.and_then(|choice| if let Limit::At(limit) = &choice.limit { Some(limit) } else { None }),
                );
                if choice.is_some() || !his.is_empty() || node.location.ends_by_clocks() {
                    let delay =
                        Delay::towards(delay.map_or_else(zero, plain), Limit::At(limit.map_or_else(zero, plain)));
                    rules.push(rule(cx, piece, Action::Stretch { edge, delay }));
                }
            }
        }
        for (edge, worth) in his.iter().filter(|_| !hers.is_empty()) {
            for piece in worth.iter().filter(|piece| piece.value != Value::NegInf) {
                rules.push(rule(cx, piece, Action::Fire { edge: *edge }));
            }
        }
        // What he does when Min proposes nothing.
        let best = by_cases(
            cx,
            (arena, here),
            |_, _| {},
            |cx, operator| {
                let (operator, mut options) = (LocalOperator { margin: Some(&margin), ..operator }, Vec::new());
                for edge in operator.edges_of(Player::Max).into_iter().filter(|_| operator.may_pass()) {
                    let value = edge_value(cx, &operator, edge, None);
                    options.extend(operator.pre(cx, Extremum::Greatest, edge, value));
                }
                if matches!(operator.enabling.idle, Idle::Ends(_)) {
                    options.extend(operator.idle_options(cx).into_iter().map(|option| operator.at_once(PASS, option)));
                }
                envelope(cx, Extremum::Greatest, options)
            },
        );
        let table = choices(cx, best, true);
        rules.extend(moves(cx, arena, here, &table));
        entries.push(Entry { values, ..Entry::new(node.id, rules) });
    }
    Ok(Table::new(Player::Max, cx.horizon.value().map(|bound| bound / &arena.scale), entries))
}
