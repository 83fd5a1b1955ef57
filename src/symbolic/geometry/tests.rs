//! Geometry against brute force at single points. Operations run with p as an infinitesimal, and are
//! checked at a p just below the horizon that they report.

use fastrand::Rng;

use super::{
    Affine, Context, Deadline, Extremum, Function, Linear, Piece, Polyhedron, Row, Substitution, Sweep, Value, agree,
    complement, envelope, projected, pull_back, relevant_axes, simplified,
};
use crate::base::budget::Budget;
use crate::base::number::{Extended, Rational};

const CASES: u64 = 300;

/// A function as it was written: disjoint cells, each with its value.
type Written = Vec<(Vec<Row<i64>>, Value<i64>)>;

#[derive(Debug)]
struct Point {
    p: Rational,
    at: Vec<Rational>,
}

impl Point {
    fn height(&self, form: &[i64]) -> Rational {
        let factors = std::iter::once(&self.p).chain(&self.at);
        factors.zip(&form[1..]).fold(form[0].into(), |sum: Rational, (x, a)| sum + x * Rational::from(*a))
    }

    /// Unlike [`Point::satisfies`], takes no coordinate to be non-negative.
    fn is_within<'r>(&self, mut rows: impl Iterator<Item = (&'r [i64], bool)>) -> bool {
        rows.all(
            |(form, strict)| if strict { self.height(form).is_positive() } else { !self.height(form).is_negative() },
        )
    }

    fn satisfies(&self, rows: &[Row<i64>]) -> bool {
        !self.at.iter().any(Rational::is_negative)
            && self.is_within(rows.iter().map(|row| (&row.form.0[..], row.strict)))
    }

    fn value(&self, value: &Value<i64>) -> Extended {
        match value {
            Value::NegInf => Extended::NegInf,
            Value::Finite(affine) => (self.height(&affine.form.0) / Rational::from(affine.divisor)).into(),
            Value::PosInf => Extended::PosInf,
        }
    }

    fn look_up(&self, written: &Written) -> Option<Extended> {
        written.iter().find(|(rows, _)| self.satisfies(rows)).map(|(_, value)| self.value(value))
    }

    fn moved(&self, at: impl IntoIterator<Item = Rational>) -> Point {
        Point { p: self.p.clone(), at: at.into_iter().collect() }
    }
}

fn best(extremum: Extremum, values: impl Iterator<Item = Extended>) -> Option<Extended> {
    if extremum == Extremum::Least { values.min() } else { values.max() }
}

struct Case<'a> {
    seed: u64,
    rng: Rng,
    cx: Context<'a, i64>,
    dimension: usize,
    extremum: Extremum,
}

impl Case<'_> {
    fn form(&mut self) -> Linear<i64> {
        let of_p = if self.cx.symbolic { self.rng.i64(-2..=2) } else { 0 };
        let mut terms = vec![self.rng.i64(-2..=3), of_p];
        terms.extend((0..self.dimension).map(|_| [-2, -1, -1, 0, 0, 1, 1, 2][self.rng.usize(..8)]));
        Linear::of(&terms)
    }

    /// Some are equations, so that cells may be flat.
    fn rows(&mut self, most: usize) -> Vec<Row<i64>> {
        let mut rows = Vec::new();
        for _ in 0..self.rng.usize(..=most) {
            let (form, is_equation) = (self.form(), self.rng.u8(..8) == 0);
            rows.extend(is_equation.then(|| Row { form: form.negated(), strict: false }));
            rows.push(Row { form, strict: !is_equation && self.rng.bool() });
        }
        rows
    }

    fn value(&mut self) -> Value<i64> {
        match self.rng.u8(..24) {
            0 => Value::NegInf,
            1 => Value::PosInf,
            2..=5 => Value::constant(self.dimension, &Rational::ONE),
            _ => Value::Finite(Affine::new(self.form(), self.rng.i64(1..=2))),
        }
    }

    /// A cell in up to three parts: both sides of a hyperplane, and the hyperplane.
    fn written(&mut self) -> Written {
        let (cell, form) = (self.rows(3), self.form());
        let row = |form: &Linear<i64>, strict| Row { form: form.clone(), strict };
        let sides = match self.rng.u8(..3) {
            0 => vec![vec![]],
            1 => vec![vec![row(&form, true)], vec![row(&form.negated(), false)]],
            _ => vec![
                vec![row(&form, true)],
                vec![row(&form.negated(), true)],
                vec![row(&form, false), row(&form.negated(), false)],
            ],
        };
        sides.into_iter().map(|side| ([&cell[..], &side].concat(), self.value())).collect()
    }

    fn cell(&mut self, most: usize) -> (Vec<Row<i64>>, Polyhedron<i64>) {
        loop {
            let rows = self.rows(most);
            if let Some(cell) = Polyhedron::of(&mut self.cx, self.dimension, &rows) {
                return (rows, cell);
            }
        }
    }

    fn build(&mut self, written: &Written) -> Function<i64> {
        let piece = |(rows, value): &(Vec<Row<i64>>, Value<i64>)| {
            let cell = Polyhedron::of(&mut self.cx, self.dimension, rows)?;
            Some(Piece::new(&mut self.cx, cell, value.clone()))
        };
        written.iter().filter_map(piece).collect()
    }

    /// Checks that the pieces are disjoint and have the expected values. Many of the points lie on faces.
    fn check(&mut self, function: &Function<i64>, expected: impl Fn(&Point) -> Option<Extended>) {
        let horizon = self.cx.horizon.value().min(Rational::ONE.into());
        let p = horizon.finite().unwrap() * Rational::new(7, 8);
        for _ in 0..120 {
            let coordinate = |_| {
                let shift = if self.cx.symbolic && self.rng.bool() { self.rng.i64(-4..=4) } else { 0 };
                (Rational::new(self.rng.i64(0..=6), self.rng.i64(1..=3)) + &p * Rational::new(shift, 2)).abs()
            };
            let point = Point { at: (0..self.dimension).map(coordinate).collect(), p: p.clone() };
            let here = function.iter().filter(|piece| point.is_within(piece.cell.rows()));
            let found: Vec<Extended> = here.map(|piece| point.value(&piece.value)).collect();
            assert_eq!(found, Vec::from_iter(expected(&point)), "seed {}: {point:?}", self.seed);
        }
    }
}

fn for_each_case(mut test: impl FnMut(&mut Case)) {
    let budget = Budget::unlimited();
    for seed in 0..CASES {
        let mut rng = Rng::with_seed(seed);
        let (cx, dimension) = (Context::new(&budget, rng.bool(), 8), rng.usize(1..=3));
        let extremum = if rng.bool() { Extremum::Least } else { Extremum::Greatest };
        test(&mut Case { seed, rng, cx, dimension, extremum });
    }
}

#[test]
fn strict_faces_decide_emptiness_and_flatness() {
    let budget = Budget::unlimited();
    let cx = &mut Context::new(&budget, true, 8);
    // 1 <= x <= 1 + k*p
    let mut interval = |k: i64, strict| {
        let rows =
            [Row { form: Linear::of(&[-1, 0, 1]), strict: false }, Row { form: Linear::of(&[1, k, -1]), strict }];
        Polyhedron::of(cx, 1, &rows).map(|cell| cell.is_flat())
    };
    assert_eq!([interval(0, false), interval(0, true)], [Some(true), None]);
    assert_eq!([interval(1, true), interval(-1, false)], [Some(false), None]);
}

#[test]
fn a_polyhedron_and_its_description_hold_the_points_that_satisfy_its_rows() {
    for_each_case(|case| {
        let written = vec![(case.rows(6), Value::PosInf)];
        let function = case.build(&written);
        case.check(&function, |point| point.look_up(&written));
        for piece in &function {
            let description = vec![(piece.cell.description(&mut case.cx), Value::PosInf)];
            case.check(&function, |point| point.look_up(&description));
        }
    });
}

#[test]
fn the_complement_is_what_no_piece_covers() {
    for_each_case(|case| {
        let ((rows, within), holes) = (case.cell(2), [case.written(), case.written()].concat());
        let pieces = case.build(&holes);
        let rest = complement(&mut case.cx, &within, &pieces, Value::PosInf);
        case.check(&rest, |point| {
            (point.satisfies(&rows) && point.look_up(&holes).is_none()).then_some(Extended::PosInf)
        });
        for piece in pieces {
            let is_covered = complement(&mut case.cx, &within, [&piece], Value::PosInf).is_empty();
            assert_eq!(piece.cell.contains(&mut case.cx, &within), is_covered);
        }
    });
}

#[test]
fn the_envelope_is_the_best_value_at_each_point() {
    for_each_case(|case| {
        // Many functions are handled by other methods than few.
        let count = [2, 3, 14][case.rng.usize(..3)];
        let (written, extremum) = (Vec::from_iter((0..count).map(|_| case.written())), case.extremum);
        let functions = written.iter().map(|function| case.build(function)).collect();
        let found = envelope(&mut case.cx, extremum, functions);
        let simple = simplified(&mut case.cx, found.clone());
        assert!(agree(&mut case.cx, &found, &simple));
        for function in [found, simple] {
            case.check(&function, |point| {
                best(extremum, written.iter().filter_map(|function| point.look_up(function)))
            });
        }
    });
}

#[test]
fn merging_keeps_values_and_joins_the_parts_of_a_cell() {
    for_each_case(|case| {
        let (mut written, value) = (case.written(), case.value());
        written.iter_mut().for_each(|(_, given)| *given = value.clone());
        let parts = case.build(&written);
        assert!(simplified(&mut case.cx, parts).len() <= 1, "seed {}", case.seed);
        // A further face on one part may leave a union that is not convex.
        written[0].0.extend(case.rows(2));
        let parts = case.build(&written);
        let merged = simplified(&mut case.cx, parts);
        case.check(&merged, |point| point.look_up(&written));
        if matches!(value, Value::Finite(_)) && !merged.is_empty() {
            written.iter_mut().for_each(|(_, given)| *given = value.clone().raised(&Rational::ONE));
            let raised = case.build(&written);
            assert!(!agree(&mut case.cx, &merged, &raised));
        }
    });
}

#[test]
fn projection_drops_a_coordinate_that_only_the_domain_reads() {
    for_each_case(|case| {
        let (written, low) = (case.written(), case.dimension);
        let dropped = case.rng.usize(..=low);
        let kept: Vec<usize> = (0..=low).filter(|axis| *axis != dropped).collect();
        let map = Substitution { images: kept.iter().map(|axis| (Some(*axis), 0)).collect(), dimension: low + 1 };
        // The domain puts the new coordinate between the first kept one and 3, so its shadow ends at 3.
        let row = |dimension, constant, terms: &[(usize, i64)]| {
            let mut form = Linear::constant(dimension, constant, 0);
            terms.iter().for_each(|(axis, a)| form.0[axis + 2] = *a);
            Row { form, strict: false }
        };
        let rows = [row(low + 1, 0, &[(dropped, 1), (kept[0], -1)]), row(low + 1, 3, &[(dropped, -1)])];
        let shadow_rows = [row(low, 3, &[(0, -1)])];
        let domain = Polyhedron::of(&mut case.cx, low + 1, &rows).unwrap();
        let shadow = Polyhedron::of(&mut case.cx, low, &shadow_rows).unwrap();
        let function = case.build(&written);
        let lifted = pull_back(&mut case.cx, &function, &map, &rows, &Rational::ZERO, true);
        assert!(!relevant_axes(&domain, &lifted).contains(&dropped), "seed {}", case.seed);
        let found = projected(&mut case.cx, &lifted, &kept, &shadow);
        case.check(&found, |point| point.look_up(&written).filter(|_| point.satisfies(&shadow_rows)));
    });
}

#[test]
fn pulling_back_composes_with_the_substitution() {
    for_each_case(|case| {
        let written = case.written();
        let (function, old) = (case.build(&written), case.dimension);
        case.dimension = case.rng.usize(1..=3);
        let mut targets: Vec<Option<usize>> = (0..case.dimension).map(Some).chain([None; 2]).collect();
        case.rng.shuffle(&mut targets);
        let images = targets[..old].iter().map(|target| (*target, i64::from(case.rng.u8(..4) == 0))).collect();
        let (map, within) = (Substitution { images, dimension: case.dimension }, case.rows(2));
        let weight = Rational::new(case.rng.i64(-3..=3), 2);
        let found = pull_back(&mut case.cx, &function, &map, &within, &weight, true);
        case.check(&found, |point| {
            let image = point.moved(map.images.iter().map(|(source, offset)| {
                source.map_or(Rational::ZERO, |axis| point.at[axis].clone()) + Rational::from(*offset)
            }));
            Some(image.look_up(&written)?.map(|value| value + &weight)).filter(|_| point.satisfies(&within))
        });
    });
}

/// The values, limits included, among which the best delay's is. Nothing changes between two moments at
/// which the point crosses a face.
fn delayed_values(
    point: &Point,
    written: &Written,
    rate: &Rational,
    deadline: Option<&Deadline<i64>>,
) -> Vec<Extended> {
    let later = |delay: &Rational| point.moved(point.at.iter().map(|x| x + delay));
    let end = deadline.map(|last| (point.height(&last.delay.form.0) / Rational::from(last.delay.divisor), last.strict));
    let mut moments = Vec::from_iter(end.iter().map(|(end, _)| end.clone()).chain([Rational::ZERO]));
    for form in written.iter().flat_map(|(rows, _)| rows).map(|row| &row.form.0) {
        let speed: i64 = form[2..].iter().sum();
        moments.extend((speed != 0).then(|| point.height(form) / Rational::from(-speed)));
    }
    moments.retain(|moment| !moment.is_negative());
    moments.sort();
    let piece_at = |delay: &Rational| {
        let is_allowed = end.as_ref().is_none_or(|(end, strict)| delay < end || delay == end && !strict);
        written.iter().find(|(rows, _)| is_allowed && later(delay).satisfies(rows)).map(|(_, value)| value)
    };
    let total = |value: &Value<i64>, delay: &Rational| later(delay).value(value).map(|worth| worth + rate * delay);
    let mut values = Vec::new();
    for (index, from) in moments.iter().enumerate() {
        values.extend(piece_at(from).map(|value| total(value, from)));
        let to = moments.get(index + 1).cloned().unwrap_or_else(|| from + Rational::ONE);
        let Some(value) = piece_at(&(from + &to).half()) else { continue };
        let (first, last) = (total(value, from), total(value, &to));
        if index + 1 == moments.len() && first != last {
            values.push(if first < last { Extended::PosInf } else { Extended::NegInf });
        }
        values.extend([first, last]);
    }
    values
}

#[test]
fn a_sweep_finds_the_best_delay() {
    for_each_case(|case| {
        let (written, (rows, domain), extremum) = (case.written(), case.cell(1), case.extremum);
        let (function, rate) = (case.build(&written), Rational::new(case.rng.i64(-4..=4), 2));
        let delay = Affine::new(case.form(), case.rng.i64(1..=2));
        let deadline = case.rng.bool().then(|| Deadline { delay, strict: case.rng.bool() });
        let coordinates = &Substitution::identity(case.dimension);
        let sweep = Sweep { extremum, rate: &rate, domain: &domain, coordinates, deadline, tagging: None };
        let found = sweep.apply(&mut case.cx, &function);
        case.check(&found, |point| {
            let values = delayed_values(point, &written, &rate, sweep.deadline.as_ref());
            best(extremum, values.into_iter()).filter(|_| point.satisfies(&rows))
        });
    });
}
