//! Zones against the membership of grid points. Operations run with p as an infinitesimal, and are
//! checked at a p just below the horizon that they report.

use fastrand::Rng;

use super::{
    Atom, Bound, CompactLuBounds, CompactZone, Federation, Signature, Transition, Word, Zone, Zones, includes,
    with_zero,
};
use crate::base::budget::Budget;
use crate::base::number::{Extended, Rational};
use crate::symbolic::clock::ClockSet;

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
        for (i, j, k) in (0..size.pow(3)).map(|n| (n % size, n / size % size, n / size / size)) {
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
        (move |grid: Grid, point: &[i64]| written.iter().any(|zone| grid.satisfies(zone, point)), zones.into())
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
        for set in [union, merged] {
            case.check(set.zones(), |grid, point| in_first(grid, point) || in_second(grid, point));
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
        let mut lu_bound = || Some(case.rng.i64(-1..=3)).filter(|bound| *bound >= 0);
        let lu_bounds = [(lu_bound(), lu_bound()), (lu_bound(), lu_bound())];
        zone.extrapolate(&mut case.cx, &lu_bounds);
        grid.assert_tight(&zone);
        let old: Vec<[i64; 3]> = square(FAR * grid.0, 1).filter(|point| grid.satisfies(&written, point)).collect();
        assert!(old.iter().all(|point| grid.holds(&zone, point)));
        let above = |value: i64, lu_bound: Option<i64>| lu_bound.is_none_or(|top| value > top * grid.0);
        for new in square(4 * grid.0, 3).filter(|point| grid.holds(&zone, point) && !grid.satisfies(&written, point)) {
            let simulates = |old: &[i64; 3]| {
                lu_bounds.iter().zip(1..).all(|((lower, upper), i)| {
                    (old[i] >= new[i] || above(old[i], *lower)) && (old[i] <= new[i] || above(new[i], *upper))
                })
            };
            assert!(old.iter().any(simulates), "seed {}: {new:?}", case.seed);
            added += 1;
        }
    });
    assert!(added > 1000, "{added}");
}

/// A compact zone and a general one, to which the same operations are applied.
struct Twins {
    live: ClockSet,
    compact: CompactZone,
    general: Zone<i64>,
}

impl Twins {
    fn at_random_point(rng: &mut Rng) -> Twins {
        let live = random_clocks(rng);
        let values: Vec<i32> = with_zero(live).map(|clock| if clock == 0 { 0 } else { rng.i32(0..3) }).collect();
        let general = Zone::point(&values.iter().map(|value| i64::from(*value)).collect::<Vec<_>>());
        Twins { live, compact: CompactZone::point(&values), general }
    }

    fn stored<W: Word>(&self) -> Vec<W> {
        let mut words = Vec::new();
        self.compact.store(&mut words);
        words
    }

    /// Reads the compact zone's matrix as a general zone, and checks that the matrix was canonical.
    fn decoded(&self, cx: &mut Zones) -> Zone<i64> {
        let (words, size) = (self.stored::<i32>(), self.live.len() + 1);
        let bound = |i: usize, j: usize| {
            let word = words[i * size + j];
            (word != i16::MAX.bound()).then(|| Bound::new(i64::from(word >> 1), 0, word & 1 == 0))
        };
        let mut zone = Zone::top(size - 1);
        for (i, j) in zone.pairs() {
            assert!(bound(i, j).is_none_or(|bound| zone.constrain(cx, i, j, &bound)));
        }
        assert!(zone.pairs().all(|(i, j)| bound(i, j).as_ref() == Some(zone.at(i, j)).filter(|b| b.is_finite())));
        zone
    }

    fn random_atoms(&self, rng: &mut Rng) -> Vec<Atom> {
        let clocks: Vec<usize> = with_zero(self.live).collect();
        let count = rng.usize(..3);
        let atom = |_| {
            let (x, y) = (clocks[rng.usize(1..clocks.len())], clocks[rng.usize(..clocks.len())]);
            match rng.u8(..5) {
                0 | 1 => Atom::new(x, 0, rng.i32(0..9), rng.bool()),
                2 | 3 => Atom::new(0, x, -rng.i32(0..6), rng.bool()),
                _ => Atom::new(x, y, rng.i32(-2..4), rng.bool()),
            }
        };
        (0..count).map(atom).collect()
    }

    fn general_within(&self, cx: &mut Zones, zone: Zone<i64>, atoms: &[Atom]) -> Option<Zone<i64>> {
        atoms.iter().try_fold(zone, |zone, atom| {
            let bound = Bound::new(atom.constant().into(), 0, atom.is_strict());
            zone.with(cx, self.live.rank(atom.left()), self.live.rank(atom.right()), &bound)
        })
    }

    /// Intersects both zones with the atoms. If nothing would be left, returns false and changes neither.
    fn restrict(&mut self, cx: &mut Zones, atoms: &[Atom]) -> bool {
        let (expected, mut part) = (self.general_within(cx, self.general.clone(), atoms), CompactZone::default());
        part.copy(&self.compact);
        assert_eq!(part.restrict(self.live, atoms), expected.is_some());
        let each_meets = atoms.iter().all(|atom| self.general_within(cx, self.general.clone(), &[*atom]).is_some());
        assert_eq!(self.compact.may_meet(self.live, atoms), each_meets);
        expected.map(|zone| (self.general, self.compact) = (zone, part)).is_some()
    }

    /// Resets, sets, drops and renames clocks.
    fn jump(&mut self, rng: &mut Rng) {
        let (live, size) = (random_clocks(rng), self.live.len() + 1);
        let source = |clock: usize| match rng.u8(..4) {
            _ if clock == 0 => (0, 0),
            0 => (0, rng.i32(0..3)),
            _ => (rng.usize(..size), 0),
        };
        let sources: Vec<(usize, i32)> = with_zero(live).map(source).collect();
        let (indices, offsets) = sources.iter().map(|(index, offset)| (*index, i64::from(*offset))).unzip();
        self.general = Transition { sources: indices, offsets }.image(&self.general);
        let before = std::mem::take(&mut self.compact);
        self.compact.become_image(&before, &sources);
        self.live = live;
    }

    fn extrapolate(&mut self, cx: &mut Zones, rng: &mut Rng) {
        let lu_bounds: Vec<_> =
            self.live.iter().map(|_| CompactLuBounds { lower: rng.i32(-1..7), upper: rng.i32(-1..7) }).collect();
        let some = |bound: i32| (bound >= 0).then_some(i64::from(bound));
        let mut general: Vec<_> = lu_bounds.iter().map(|lu| (some(lu.lower), some(lu.upper))).collect();
        // Only the compact zone takes `x > U` as being above U. The general one does so once U is one less.
        let is_tied = |i: &usize| *self.general.at(0, i + 1) == Bound::new((-lu_bounds[*i].upper).into(), 0, true);
        let tied: Vec<usize> = (0..lu_bounds.len()).filter(is_tied).collect();
        tied.iter().for_each(|i| general[*i].1 = some(lu_bounds[*i].upper - 1));
        let lower_bounds: Vec<_> = tied.iter().map(|i| (i + 1, self.general.at(0, i + 1).clone())).collect();
        self.general.extrapolate(cx, &general);
        assert!(lower_bounds.iter().all(|(i, bound)| self.general.constrain(cx, 0, *i, bound)));
        self.compact.extrapolate(&lu_bounds);
    }
}

/// Between one and nine clocks, so that the largest matrices exceed the 64 bits of a signature.
fn random_clocks(rng: &mut Rng) -> ClockSet {
    let most = if rng.u8(..8) == 0 { 16 } else { 3 };
    (0..rng.usize(1..=most)).map(|_| rng.usize(1..=9)).collect()
}

#[test]
fn the_compact_zone_agrees_with_the_general_one() {
    let (budget, mut inclusions) = (Budget::unlimited(), [0; 2]);
    let cx = &mut Zones::new(&budget, Rational::ONE);
    for seed in 0..CASES {
        let rng = &mut Rng::with_seed(seed);
        let mut twins = Twins::at_random_point(rng);
        for _ in 0..30 {
            let (before, words, atoms) = (twins.general.clone(), twins.stored::<i16>(), twins.random_atoms(rng));
            match rng.u8(..5) {
                0 => _ = twins.restrict(cx, &atoms),
                1 => twins.jump(rng),
                2 => twins.extrapolate(cx, rng),
                _ if twins.restrict(cx, &atoms) => {
                    twins.compact.wait(twins.live, &atoms);
                    twins.general = twins.general_within(cx, twins.general.clone().future(), &atoms).unwrap();
                }
                _ => {}
            }
            let stored = twins.stored::<i16>();
            twins.compact.load(twins.live.len(), &stored);
            assert_eq!(twins.decoded(cx), twins.general, "seed {seed}");
            let supremum = Some(twins.general.at(1, 0)).filter(|bound| bound.is_finite());
            assert_eq!(twins.compact.greatest(1).map(i64::from), supremum.map(|bound| bound.constant));
            if stored.len() == words.len() {
                let expected = twins.general.includes(cx, &before);
                assert_eq!(includes(&stored, &words), expected, "seed {seed}");
                assert!(!expected || Signature::of(&stored).may_include(Signature::of(&words)), "seed {seed}");
                inclusions[usize::from(expected)] += 1;
            }
        }
    }
    assert!(inclusions.iter().all(|count| *count > 1000), "{inclusions:?}");
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "is not among")]
fn a_constraint_on_a_clock_that_is_not_live_is_refused() {
    let _ = CompactZone::point(&[0, 0]).restrict(ClockSet::default().with(1), &[Atom::new(2, 0, 1, false)]);
}
