//! Minimal coordinates for a zone. Clocks with a fixed difference share one coordinate, and a clock with a fixed value
//! has none.

use smallvec::SmallVec;

use crate::base::number::{Integer, Rational};
use crate::model::game::Edge;
use crate::symbolic::clock::{Clock, ClockSet};
use crate::symbolic::formula::{Form, Inequality};
use crate::symbolic::geometry::{Affine, Context, Linear, Polyhedron, Row, Substitution};
use crate::symbolic::zone::Zone;

#[derive(Clone, Debug)]
pub(super) struct Coordinates<N> {
    covered: ClockSet,
    clocks: ClockSet,
    /// The index in the zone of each coordinate's clock.
    pub axes: SmallVec<[usize; 6]>,
    /// Clock 0 and each covered clock, expressed as an optional coordinate plus a constant.
    images: SmallVec<[(Option<usize>, N); 6]>,
}

impl<N: Integer> Coordinates<N> {
    /// Chooses coordinates for the `covered` clocks of a zone over the `live` ones. If `timed` is set, time will pass
    /// in these coordinates, so even a clock with a fixed value needs one.
    pub(super) fn of(zone: &Zone<N>, live: ClockSet, covered: ClockSet, timed: bool) -> Self {
        let (clocks, axes, images) = (ClockSet::default(), SmallVec::new(), smallvec::smallvec![(None, N::zero())]);
        let mut coordinates = Coordinates { covered, clocks, axes, images };
        for (clock, i) in covered.iter().map(|clock| (clock, live.rank(clock))) {
            // An image has no place for a multiple of p.
            let difference = |j: usize| zone.fixed_difference(i, j).filter(|_| zone.at(i, j).of_p() == 0);
            let fixed = difference(0).filter(|_| !timed).map(|value| (None, value.clone()));
            let tied = || {
                coordinates.axes.iter().enumerate().find_map(|(axis, &j)| Some((Some(axis), difference(j)?.clone())))
            };
            let image = fixed.or_else(tied).unwrap_or_else(|| {
                coordinates.axes.push(i);
                coordinates.clocks = coordinates.clocks.with(clock);
                (Some(coordinates.axes.len() - 1), N::zero())
            });
            coordinates.images.push(image);
        }
        coordinates
    }

    pub(super) fn dimension(&self) -> usize {
        self.axes.len()
    }

    /// The clock of each coordinate.
    pub(super) fn clocks(&self) -> ClockSet {
        self.clocks
    }

    /// Expresses the clocks in these coordinates. With an edge, it expresses the values that they have after its
    /// resets.
    pub(super) fn express(&self, clocks: ClockSet, edge: Option<&Edge>) -> Substitution<N> {
        let image = |clock: Clock| {
            let source = edge.map_or(clock, |edge| edge.source_of(clock));
            assert!(source == 0 || self.covered.contains(source), "coordinates cover the clocks that are read");
            self.images[self.covered.rank(source)].clone()
        };
        Substitution { images: clocks.iter().map(image).collect(), dimension: self.dimension() }
    }

    /// Converts a form to the model's clocks, of which there are `count`, and to its units.
    pub(super) fn plain_form<M: Integer>(&self, form: &[M], divisor: &M, scale: &Rational, count: usize) -> Form {
        let contribution = |term: &M| Rational::ratio(term.to_int(), divisor.to_int());
        let mut plain = Form { p: contribution(&form[1]), ..Form::constant(count, contribution(&form[0]) / scale) };
        self.clocks.iter().zip(&form[2..]).for_each(|(clock, term)| plain.clocks[clock - 1] = contribution(term));
        plain
    }

    pub(super) fn plain_affine(&self, function: &Affine<N>, scale: &Rational, count: usize) -> Form {
        self.plain_form(&function.form.0, &function.divisor, scale, count)
    }

    /// The equalities that the coordinates take for granted.
    pub(super) fn ties(&self, scale: &Rational, count: usize) -> Vec<Inequality> {
        let clocks: Vec<Clock> = self.clocks.iter().collect();
        let mut rows = Vec::new();
        for (clock, (axis, offset)) in
            self.covered.iter().zip(&self.images[1..]).filter(|(clock, _)| !clocks.contains(clock))
        {
            let bound = Rational::whole(offset.to_int()) / scale;
            let tie = crate::symbolic::clock::Constraint {
                left: clock,
                right: axis.map_or(0, |axis| clocks[axis]),
                strict: false,
                bound,
                of_p: 0,
            };
            let form = Form::slack(&tie, count);
            rows.extend([form.scaled(&-Rational::ONE), form].map(|form| Inequality { form, strict: false }));
        }
        rows
    }
}

/// The inequalities of the zone's projection onto the given indices, which become the coordinates.
pub(super) fn rows<N: Integer>(zone: &Zone<N>, axes: &[usize]) -> Vec<Row<N>> {
    let (n, mut rows) = (axes.len(), Vec::with_capacity(3 * axes.len()));
    let mut add = |k: usize, l: usize| {
        let [i, j] = [k, l].map(|k| k.checked_sub(1).map_or(0, |k| axes[k]));
        if !zone.is_evident(i, j) {
            let bound = zone.at(i, j);
            let mut form = Linear::constant(n, bound.constant.clone(), N::small(bound.of_p()));
            [(k, -1), (l, 1)]
                .into_iter()
                .filter(|(axis, _)| *axis > 0)
                .for_each(|(axis, sign)| form.0[axis + 1] = N::small(sign));
            rows.push(Row { form, strict: bound.is_strict() });
        }
    };
    // Single clocks first, as they often make the differences redundant.
    (1..=n).for_each(|k| [(k, 0), (0, k)].into_iter().for_each(|(k, l)| add(k, l)));
    (1..=n).for_each(|k| (1..=n).filter(|l| *l != k).for_each(|l| add(k, l)));
    rows
}

pub(super) fn polyhedron<N: Integer>(cx: &mut Context<N>, zone: &Zone<N>, axes: &[usize]) -> Option<Polyhedron<N>> {
    Polyhedron::of(cx, axes.len(), &rows(zone, axes))
}
