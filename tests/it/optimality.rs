//! Each function satisfies the one-step optimality equation, evaluated along one line of time.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use crate::support::flat::{Cost, Edge, Function, Game, Location, Point, Q, delayed, fraction, q, reset};
use crate::support::generate::{Shape, game};
use crate::support::{ask, session};

/// What an edge costs after each delay: affine between the borders, and `None` where it cannot fire.
struct Line {
    borders: Vec<Q>,
    on: Vec<Option<Cost>>,
    /// After each border: the limit from the right, and the slope.
    after: Vec<Option<(Cost, Q)>>,
}

impl Line {
    fn new(mut borders: Vec<Q>, cost: impl Fn(&Q) -> Option<Cost>) -> Line {
        borders.push(Q::zero());
        borders.retain(|border| !border.is_negative());
        borders.sort();
        borders.dedup();
        let stretch = |(index, start): (usize, &Q)| {
            let step = borders.get(index + 1).map_or(fraction(1, 1), |end| (end - start) / fraction(3, 1));
            Some(match (cost(&(start + &step))?, cost(&(start + &step + &step))?) {
                (Cost::Finite(a), Cost::Finite(b)) => (Cost::Finite(&a + &a - &b), (b - a) / step),
                (infinite, _) => (infinite, Q::zero()),
            })
        };
        Line {
            on: borders.iter().map(&cost).collect(),
            after: borders.iter().enumerate().map(stretch).collect(),
            borders,
        }
    }

    fn highest(&self, from: &Q, to: &Q) -> Option<Cost> {
        let mut found = None;
        for (index, start) in self.borders.iter().enumerate().take_while(|(_, start)| *start <= to) {
            found = found.max(self.on[index].clone().filter(|_| start >= from));
            let end = self.borders.get(index + 1).unwrap_or(to).min(to);
            if let Some((cost, slope)) = self.after[index]
                .as_ref()
                .filter(|_| start < to && self.borders.get(index + 1).is_none_or(|next| next > from))
            {
                found = found.max(
                    [start.max(from), end].map(|delay| cost.clone().plus(slope * (delay - start))).into_iter().max(),
                );
            }
        }
        found
    }

    /// Each affine segment as its value at 0 and its slope, shifted earlier by `shift`.
    fn lines(&self, shift: &Q) -> Vec<(Q, Q)> {
        let line = |(start, after): (&Q, &Option<(Cost, Q)>)| match after {
            Some((Cost::Finite(cost), slope)) => Some((cost + slope * (shift - start), slope.clone())),
            _ => None,
        };
        self.borders.iter().zip(&self.after).filter_map(line).collect()
    }
}

fn one_step(
    game: &Game,
    functions: &BTreeMap<String, Function>,
    location: &Location,
    at: &Point,
    p: &Q,
    excessive: bool,
) -> Cost {
    if !location.invariant.holds(at) {
        return Cost::Inf;
    }
    let (zero, tiny, far) =
        (Q::zero(), q("1/1000000000000"), if location.urgent { Q::zero() } else { q("1000000000000") });
    let window = if location.urgent { Q::zero() } else { p + p };
    let line = |edge: &Edge| {
        let rows = functions[&edge.to].0.iter().flat_map(|(when, _)| &when.0);
        let borders =
            rows.filter_map(|(sum, _)| sum.root(at, &edge.resets)).chain(game.borders(location, edge, at)).collect();
        Line::new(borders, |delay| {
            let then = delayed(at, delay);
            let fires = !edge.by_max || game.is_enabled(location, edge, &then);
            fires
                .then(|| functions[&edge.to].at(&reset(then, &edge.resets)).plus(&location.rate * delay + &edge.weight))
        })
    };
    let his: Vec<Line> = location.edges.iter().filter(|edge| edge.by_max).map(line).collect();
    let interruption = |latest: &Q| his.iter().filter_map(|line| line.highest(&zero, latest)).max();
    let mut best = interruption(&far).filter(|_| location.of_max).unwrap_or(Cost::Inf);
    for edge in location.edges.iter().filter(|edge| !edge.by_max) {
        // The best delay is at or beside a border, or where a rising and a falling line cross.
        let proposed = line(edge);
        let all = || his.iter().chain([&proposed]);
        let mut delays: Vec<Q> =
            all().flat_map(|line| &line.borders).flat_map(|border| [border.clone(), border - &window]).collect();
        let lines: Vec<(Q, Q)> = all().flat_map(|line| [line.lines(&zero), line.lines(&window)].concat()).collect();
        for (a, falling) in lines.iter().filter(|(_, slope)| slope.is_negative()) {
            delays.extend(
                lines.iter().filter(|(_, slope)| slope.is_positive()).map(|(b, rising)| (a - b) / (rising - falling)),
            );
        }
        delays.retain(|delay| !delay.is_negative());
        delays.sort();
        delays.dedup();
        for delay in delays.iter().flat_map(|delay| [delay - &tiny, delay.clone(), delay + &tiny]).chain([far.clone()])
        {
            if game.is_legal(location, edge, at, &delay, if excessive { &zero } else { &window }) {
                let latest = &delay + &window;
                best = best.min(proposed.highest(&delay, &latest).max(interruption(&latest)).unwrap());
            }
        }
    }
    match best {
        Cost::Finite(huge) if huge.abs() > q("1000000") => {
            if huge.is_positive() {
                Cost::Inf
            } else {
                Cost::NegInf
            }
        }
        other => other,
    }
}

/// Counts the points checked, and those of finite value. Each location is asked in a session of its
/// own if `apart`, so that the others are solved only as far as it needs them.
fn check_fixpoints(shape: fn(u64) -> Shape, apart: bool) -> (usize, usize) {
    let (mut checked, mut finite) = (0, 0);
    for seed in 0..120 {
        let (text, rng) = (game(seed, shape(seed)), &mut fastrand::Rng::with_seed(seed));
        let (game, mut shared) = (Game::parse(&text), session(&text));
        let (p, excessive) = (fraction(i64::from(seed % 4 > 0), [4, 10, 8][seed as usize % 3]), seed % 7 < 2);
        let semantics = format!("with p = {p}{}", if excessive { " excessive" } else { "" });
        let answers: Vec<_> = game
            .locations
            .keys()
            .map(|name| {
                if apart {
                    shared = session(&text);
                }
                (name.clone(), ask(&mut shared, &format!("function {name} {semantics}")))
            })
            .collect();
        if answers.iter().any(|(_, answer)| answer["status"] == "unknown") {
            continue;
        }
        let functions = answers.iter().map(|(name, answer)| (name.clone(), Function::parse(answer))).collect();
        for _ in 0..12 {
            let (name, at) = game.random_configuration(rng);
            match (one_step(&game, &functions, &game.locations[&name], &at, &p, excessive), functions[&name].at(&at)) {
                (Cost::Finite(a), Cost::Finite(b)) if (&a - &b).abs() < q("1/1000000000") => finite += 1,
                (a, b) => assert_eq!(a, b, "{name} at {at:?} {semantics}\n{text}"),
            }
            checked += 1;
        }
    }
    (checked, finite)
}

#[test]
fn every_function_is_a_fixpoint_of_the_game() {
    let (checked, finite) = check_fixpoints(Shape::any, false);
    assert!(checked > 1300 && finite > 300, "{checked} points, {finite} finite");
}

#[test]
fn dropping_the_clocks_that_a_function_ignores_keeps_the_fixpoint() {
    let (checked, finite) = check_fixpoints(|seed| Shape { sparse: true, unbounded: true, ..Shape::any(seed) }, true);
    assert!(checked > 1300 && finite > 300, "{checked} points, {finite} finite");
}
