//! Why a game that Min wins exactly is lost under any perturbation.
//!
//! The search follows plays at one small p through the configurations that are won exactly and
//! lost at that p, until every exactly winning move of Min has a window shorter than 2p.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::base::budget::{Stop, widening};
use crate::base::number::{Extended, Int, Integer, Rational};
use crate::model::game::{Edge, Location, Perturbation, Player};
use crate::solver::problem::Problem;
use crate::solver::trace::{Move, Trace};
use crate::solver::winning::{Exploration, Precision, Sets, Winning};
use crate::symbolic::clock::Valuation;
use crate::symbolic::interval::Interval;
use crate::symbolic::zone::Zones;

/// The most configurations that the search looks at.
const VISITS: usize = 2000;

/// At the end of `trace`, played at `p`, Min wins by `edge` only after a delay in `window`.
pub(crate) struct Blame {
    pub p: Rational,
    pub trace: Trace,
    pub edge: usize,
    pub window: Interval,
}

/// Finds the edge that has no slack. Returns `None` unless the root is won exactly and lost robustly.
pub(crate) fn blame(problem: Problem) -> Result<Option<Blame>, Stop> {
    widening(|| search::<i64>(problem), || search::<Int>(problem))
}

/// The winning sets under exact timing and under perturbation. The search stays in their difference.
struct Gap<N: Integer> {
    seen: Exploration<N>,
    exact: Sets<N>,
    robust: Sets<N>,
    p: Rational,
    excessive: bool,
}

fn search<N: Integer>(problem: Problem) -> Result<Option<Blame>, Stop> {
    let cx = &mut problem.zones();
    let seen = Exploration::<N>::complete(cx, problem, Precision::Zones)?;
    let Winning { seen, sets: exact, .. } = Winning::of_goals(cx, seen, &Perturbation::EXACT)?;
    if !seen.has_root_in(cx, &exact) {
        return Ok(None);
    }
    let Winning { seen, sets: robust, .. } = Winning::of_goals(cx, seen, problem.perturbation)?;
    let mut p = Rational::new(1, 100);
    while Extended::from(&p * Rational::from(4)) >= cx.p_below().min((Rational::ONE / &cx.scale).into()) {
        p = p / Rational::from(10);
    }
    let gap = Gap { seen, exact, robust, p, excessive: problem.perturbation.excessive };
    Ok(narrowest_window(cx, problem, gap))
}

fn narrowest_window<N: Integer>(cx: &mut Zones, problem: Problem, gap: Gap<N>) -> Option<Blame> {
    let valuation = problem.root.valuation.clone()?;
    let mut steps: Vec<(Option<usize>, Move)> = Vec::new();
    let mut visited = FxHashSet::default();
    let mut waiting = VecDeque::from([(None, 0, valuation.clone())]);
    let mut narrowest: Option<(Option<usize>, usize, Interval)> = None;
    while let Some((step, here, at)) = waiting.pop_front().filter(|_| visited.len() < VISITS) {
        if !visited.insert((here, at.clone())) {
            continue;
        }
        cx.budget.tick(16);
        let (moves, windows) = gap.options(cx, here, &at);
        if let Some((edge, window)) = windows.into_iter().min_by_key(|(_, window)| window.length())
            && (moves.is_empty() || narrowest.as_ref().is_none_or(|(.., best)| window.length() < best.length()))
        {
            narrowest = Some((step, edge, window));
            if moves.is_empty() {
                break;
            }
        }
        let node = &gap.seen.nodes[here];
        for taken in moves {
            let after = node.location.edges[taken.edge].fire(&at.delayed(&(&taken.delay + &taken.stretch)));
            waiting.push_back((Some(steps.len()), node.successors[taken.edge]? as usize, after));
            steps.push((step, taken));
        }
    }
    let (step, edge, window) = narrowest?;
    let mut moves: Vec<Move> =
        std::iter::successors(step, |step| steps[*step].0).map(|step| steps[step].1.clone()).collect();
    moves.reverse();
    Some(Blame { p: gap.p, trace: Trace::new(problem.root.location, valuation, moves), edge, window })
}

impl<N: Integer> Gap<N> {
    /// The delays within `span` after which the edge leads into a winning set.
    fn into(
        &self,
        cx: &mut Zones,
        sets: &Sets<N>,
        edge: &Edge,
        next: usize,
        at: &Valuation,
        span: &Interval,
    ) -> Vec<Interval> {
        let live = self.seen.nodes[next].location.live;
        let zones = sets[next].zones().iter();
        Interval::union(
            zones.filter_map(|zone| edge.delays_into(span.clone(), at, &zone.constraints(cx, live, &self.p))).collect(),
        )
    }

    /// The moves that stay in the gap, and the windows of Min's exactly winning moves.
    fn options(&self, cx: &mut Zones, here: usize, at: &Valuation) -> (Vec<Move>, Vec<(usize, Interval)>) {
        let node = &self.seen.nodes[here];
        let location: &Location = &node.location;
        let enabled = |player: Player| {
            location.edges_of(player).filter_map(|(index, edge)| {
                let span = Interval::all(location.urgent).meeting(at, location.enabling(edge))?;
                Some((index, edge, node.successors[index]? as usize, span))
            })
        };
        let (mut moves, mut windows, mut lost) = (Vec::new(), Vec::new(), Vec::new());
        let mut spoilers = Vec::new();
        for (index, edge, next, span) in enabled(Player::Max) {
            lost.extend(span.clone().without(self.into(cx, &self.exact, edge, next, at, &span)));
            let spoilt = span.clone().without(self.into(cx, &self.robust, edge, next, at, &span));
            spoilers.extend(spoilt.into_iter().map(|span| (index, span)));
        }
        // Min must have moved before Max can win even the exact game.
        lost.extend(location.avoid().iter().filter_map(|zone| Interval::all(location.urgent).meeting(at, zone)));
        let deadline = Interval::union(lost).into_iter().next();
        let in_time = |span: Interval| match &deadline {
            Some(first) => span.up_to(&first.low, !first.low_open),
            None => Some(span),
        };
        for (edge, span) in spoilers {
            // A closed end gives the roundest numbers. Other delays keep to multiples of p, so that denominators do not grow.
            let delay = |span: Interval| {
                let simplest = Some(span.simplest()).filter(|delay| (delay / &self.p).is_whole());
                span.high
                    .finite()
                    .filter(|_| !span.high_open)
                    .cloned()
                    .or(simplest)
                    .unwrap_or_else(|| span.early(&self.p))
            };
            moves.extend(in_time(span).map(|span| Move::new(edge, delay(span))));
        }
        let window = if location.urgent { Rational::ZERO } else { &self.p + &self.p };
        for (index, edge, next, span) in enabled(Player::Min) {
            let mut firing = span.clone();
            if self.excessive && !location.urgent {
                (firing.high, firing.high_open) = (Extended::PosInf, true);
            }
            for fine in self.into(cx, &self.exact, edge, next, at, &firing).into_iter().filter_map(in_time) {
                if !span.contains(&fine.early(&self.p)) {
                    continue;
                }
                if let Some(start) = fine.clone().shrunk(&window) {
                    let delay = start.early(&self.p);
                    let range = Interval::all(false)
                        .starting_at(&delay, false)
                        .and_then(|all| all.up_to(&(&delay + &window), false));
                    let spoilt = range.map_or(Vec::new(), |range| {
                        range.clone().without(self.into(cx, &self.robust, edge, next, at, &range))
                    });
                    let earliest = spoilt.first().filter(|span| !span.low_open).map(|span| span.low.clone());
                    let ends = earliest.into_iter().chain(spoilt.last().and_then(|span| span.late(&self.p)));
                    moves.extend(ends.map(|end| Move { stretch: end - &delay, ..Move::new(index, delay.clone()) }));
                }
                if !location.urgent {
                    windows.push((index, fine));
                }
            }
        }
        (moves, windows)
    }
}
