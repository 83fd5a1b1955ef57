//! Zones against the membership of grid points. Operations run with p as an infinitesimal, and are
//! checked at a p just below the horizon that they report.

use fastrand::Rng;

use super::{Bound, Federation, Zone, Zones};
use crate::base::budget::Budget;
use crate::base::number::{Extended, Rational};

const CASES: u64 = 400;
/// The steps of the grid in one p. Points have even coordinates, so an open interval between them holds a step.
const P: i64 = 6;
/// No bound of a zone, nor any coordinate of a point, is above this many units of time.
const FAR: i64 = 10;

/// Bounds on `xi - xj`, as they were written.
type Written = Vec<(usize, usize, Bound<i64>)>;

/// The steps of the grid in one unit of time.
#[derive(Clone, Copy)]
struct Grid(i64);

impl Grid {
    fn size(self, bound: &Bound<i64>) -> i64 {
        bound.constant * self.0 + bound.of_p() * P
    }

    fn admits(self, bound: &Bound<i64>, difference: i64) -> bool {
        !bound.is_finite() || difference < self.size(bound) + i64::from(!bound.is_strict())
    }

    fn satisfies(self, written: &Written, point: &[i64]) -> bool {
        written.iter().all(|(i, j, bound)| self.admits(bound, point[*i] - point[*j])) && point.iter().all(|x| *x >= 0)
    }

    fn holds(self, zone: &Zone<i64>, point: &[i64]) -> bool {
        (0..zone.size()).all(|i| (0..zone.size()).all(|j| self.admits(zone.at(i, j), point[i] - point[j])))
    }

    /// No path is shorter than a bound, so the zone is not empty either.
    fn assert_tight(self, zone: &Zone<i64>) {
        let size = zone.size();
        for (i, j, k) in (0..size.pow(3)).map(|own| (own % size, own / size % size, own / size / size)) {
            let (direct, first, second) = (zone.at(i, j), zone.at(i, k), zone.at(k, j));
            assert_eq!(*zone.at(i, i), Bound::new(0, 0, false));
            if first.is_finite() && second.is_finite() {
                let path = (self.size(first) + self.size(second), !first.is_strict() && !second.is_strict());
                assert!(direct.is_finite() && (self.size(direct), !direct.is_strict()) <= path, "{zone:?}");
            }
        }
    }
}

fn later(point: &[i64], delay: i64) -> Vec<i64> {
    [0].into_iter().chain(point[1..].iter().map(|x| x + delay)).collect()
}

struct Case<'a> {
    seed: u64,
    rng: Rng,
    cx: Zones<'a>,
    clocks: usize,
    /// The most p in a written bound.
    of_p: i64,
}

impl Case<'_> {
    fn written(&mut self) -> Written {
        let bound = |_| {
            let i = self.rng.usize(..=self.clocks);
            let j = (i + self.rng.usize(1..=self.clocks)) % (self.clocks + 1);
            let constant = self.rng.i64(if i == 0 {
                -2..=0
            } else if j == 0 {
                0..=3
            } else {
                -1..=2
            });
            (i, j, Bound::new(constant, self.rng.i64(-self.of_p..=self.of_p), self.rng.bool()))
        };
        (0..1 + self.seed % 4).map(bound).collect()
    }

    fn build(&mut self, written: &Written) -> Option<Zone<i64>> {
        let mut zone = Zone::top(self.clocks);
        written.iter().all(|(i, j, bound)| zone.constrain(&mut self.cx, *i, *j, bound)).then_some(zone)
    }

    fn zone(&mut self) -> (Written, Zone<i64>) {
        loop {
            let written = self.written();
            if let Some(zone) = self.build(&written) {
                return (written, zone);
            }
        }
    }

    fn federation(&mut self) -> (impl Fn(Grid, &[i64]) -> bool + use<>, Federation<i64>) {
        let (written, zones): (Vec<_>, Vec<_>) = (0..self.rng.usize(1..4)).map(|_| self.zone()).unzip();
        (move |grid: Grid, point: &[i64]| written.iter().any(|own| grid.satisfies(own, point)), zones.into())
    }

    /// Checks that the zones together hold just the expected points, and gives the most that hold one point.
    fn check<'z>(
        &mut self,
        zones: impl IntoIterator<Item = &'z Zone<i64>>,
        expected: impl Fn(Grid, &[i64]) -> bool,
    ) -> usize {
        let horizon = self.cx.p_below();
        let grid = Grid(P * (2..).find(|parts| Extended::from(Rational::new(1, *parts)) < horizon).unwrap());
        let zones: Vec<_> = zones.into_iter().inspect(|zone| grid.assert_tight(zone)).collect();
        let overlap = |_| {
            let coordinate =
                |_| (self.rng.i64(0..=3) * grid.0 + [P, 2][self.rng.usize(..2)] * self.rng.i64(-2..=2)).abs();
            let point: Vec<i64> = [0].into_iter().chain((0..self.clocks).map(coordinate)).collect();
            let count = zones.iter().filter(|zone| grid.holds(zone, &point)).count();
            assert_eq!(count > 0, expected(grid, &point), "seed {}: {point:?} in {zones:?}", self.seed);
            count
        };
        (0..100).map(overlap).max().unwrap()
    }
}

fn for_each_case(mut test: impl FnMut(&mut Case)) {
    let budget = Budget::unlimited();
    for seed in 0..CASES {
        let mut rng = Rng::with_seed(seed);
        let (clocks, of_p) = (rng.usize(1..=3), rng.i64(0..=2));
        test(&mut Case { seed, rng, cx: Zones::new(&budget, Rational::ONE), clocks, of_p });
    }
}

#[test]
fn the_horizon_is_where_a_shrunk_zone_becomes_empty() {
    let budget = Budget::unlimited();
    let cx = &mut Zones::new(&budget, Rational::ONE);
    let mut zone = Zone::<i64>::top(1);
    assert!(zone.constrain(cx, 0, 1, &Bound::new(-1, 0, false)) && zone.constrain(cx, 1, 0, &Bound::new(2, 0, false)));
    assert_eq!(*zone.shrunk(cx, &Bound::new(0, 2, false)).unwrap().at(1, 0), Bound::new(2, -2, false));
    assert_eq!(cx.p_below(), Rational::new(1, 2).into());
}

#[test]
fn constraining_and_meeting_intersect() {
    for_each_case(|case| {
        let written = case.written();
        let zone = case.build(&written);
        case.check(&zone, |grid, point| grid.satisfies(&written, point));
        let ((a, first), (b, second)) = (case.zone(), case.zone());
        let common = first.meet(&mut case.cx, &second);
        assert_eq!(first.includes(&mut case.cx, &second), common.as_ref() == Some(&second));
        case.check(&common, |grid, point| grid.satisfies(&a, point) && grid.satisfies(&b, point));
    });
}

#[test]
fn past_and_future_follow_delays() {
    for_each_case(|case| {
        let (written, zone) = case.zone();
        let is_in = |grid: Grid, point: &[i64], delay| grid.satisfies(&written, &later(point, delay));
        case.check([&zone.clone().future()], |grid, point| (0..=point[1]).any(|delay| is_in(grid, point, -delay)));
        let past = zone.past(&mut case.cx, None);
        case.check([&past], |grid, point| (0..FAR * grid.0).any(|delay| is_in(grid, point, delay)));
    });
}

#[test]
fn a_window_bounds_the_past_and_shrinks_a_zone() {
    for_each_case(|case| {
        let (written, zone) = case.zone();
        let window = if case.rng.bool() { Bound::new(0, 2, false) } else { Bound::new(1, 0, false) };
        let is_in = |grid: Grid, point: &[i64], delay| grid.satisfies(&written, &later(point, delay));
        let shrunk = zone.shrunk(&mut case.cx, &window);
        case.check(&shrunk, |grid, point| (0..=grid.size(&window)).all(|delay| is_in(grid, point, delay)));
        let past = zone.past(&mut case.cx, Some(&window));
        case.check([&past], |grid, point| (0..=grid.size(&window)).any(|delay| is_in(grid, point, delay)));
    });
}

#[test]
fn image_and_preimage_follow_a_reset() {
    for_each_case(|case| {
        let ((a, before), (b, after), reset) = (case.zone(), case.zone(), case.rng.usize(1..=case.clocks));
        let mut sources: Vec<usize> = (0..=case.clocks).collect();
        sources[reset] = 0;
        let with = |point: &[i64], value: i64| [&point[..reset], &[value], &point[reset + 1..]].concat();
        case.check([&before.image(&sources)], |grid, point| {
            point[reset] == 0 && (0..FAR * grid.0).any(|value| grid.satisfies(&a, &with(point, value)))
        });
        case.rng.shuffle(&mut sources[1..]);
        let preimage = before.preimage(&mut case.cx, &sources, &after);
        case.check(&preimage, |grid, point| {
            grid.satisfies(&a, point) && grid.satisfies(&b, &Vec::from_iter(sources.iter().map(|i| point[*i])))
        });
    });
}

#[test]
fn subtraction_leaves_disjoint_zones() {
    for_each_case(|case| {
        let ((written, zone), (in_hole, holes)) = (case.zone(), case.federation());
        let rest = Federation::from(zone.clone()).minus(&mut case.cx, &holes);
        assert_eq!(holes.covers(&mut case.cx, &zone), rest.is_empty());
        assert!(case.check(rest.zones(), |grid, point| grid.satisfies(&written, point) && !in_hole(grid, point)) <= 1);
    });
}

#[test]
fn federations_meet_add_and_merge() {
    let mut saved = 0;
    for_each_case(|case| {
        let ((in_first, first), (in_second, second)) = (case.federation(), case.federation());
        let common = first.meet(&mut case.cx, &second);
        case.check(common.zones(), |grid, point| in_first(grid, point) && in_second(grid, point));
        let mut union = first.minus(&mut case.cx, &second);
        union.add_all(&mut case.cx, second);
        let merged = union.clone().merged(&mut case.cx);
        saved += union.zones().len() - merged.zones().len();
        for own in [union, merged] {
            case.check(own.zones(), |grid, point| in_first(grid, point) || in_second(grid, point));
        }
    });
    assert!(saved > 50, "{saved}");
}

#[test]
fn the_essential_bounds_describe_the_zone() {
    for_each_case(|case| {
        let (_, zone) = case.zone();
        let essential: Written =
            zone.essential_bounds(&mut case.cx).into_iter().map(|(i, j)| (i, j, zone.at(i, j).clone())).collect();
        assert_eq!(case.build(&essential).as_ref(), Some(&zone));
        case.check([&zone], |grid, point| grid.satisfies(&essential, point));
    });
}

#[test]
fn extrapolation_adds_only_points_that_the_zone_simulates() {
    // Points are on thirds of a unit, and those that simulate them on ninths.
    let (grid, mut added) = (Grid(9), 0);
    let square =
        |end: i64, step| (0..end).step_by(step).flat_map(move |x| (0..end).step_by(step).map(move |y| [0, x, y]));
    for_each_case(|case| {
        (case.clocks, case.of_p) = (2, 0);
        let (written, mut zone) = case.zone();
        let mut ceiling = || Some(case.rng.i64(-1..=3)).filter(|own| *own >= 0);
        let ceilings = [(ceiling(), ceiling()), (ceiling(), ceiling())];
        zone.extrapolate(&mut case.cx, &ceilings);
        grid.assert_tight(&zone);
        let old: Vec<[i64; 3]> = square(FAR * grid.0, 1).filter(|point| grid.satisfies(&written, point)).collect();
        assert!(old.iter().all(|point| grid.holds(&zone, point)));
        let above = |value: i64, ceiling: Option<i64>| ceiling.is_none_or(|top| value > top * grid.0);
        for new in square(4 * grid.0, 3).filter(|point| grid.holds(&zone, point) && !grid.satisfies(&written, point)) {
            let simulates = |old: &[i64; 3]| {
                ceilings.iter().zip(1..).all(|((lower, upper), i)| {
                    (old[i] >= new[i] || above(old[i], *lower)) && (old[i] <= new[i] || above(new[i], *upper))
                })
            };
            assert!(old.iter().any(simulates), "seed {}: {new:?}", case.seed);
            added += 1;
        }
    });
    assert!(added > 1000, "{added}");
}
