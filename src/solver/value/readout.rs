//! Value functions in the model's clocks and units.

use super::arena::{Arena, Node};
use super::coordinates::Coordinates;
use super::iterate::Iterate;
use crate::base::budget::{Budget, widening};
use crate::base::number::{Extended, Horizon, Int, Integer, Rational};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::{self, Inequality, Law};
use crate::symbolic::geometry::{Context, Function, Piece, Polyhedron, Value};
use crate::symbolic::zone::{Zones, with_zero};

impl<N: Integer> Arena<N> {
    /// Whether the node's domain contains the valuation. Without one, it must contain every valuation of the location.
    pub(super) fn covers(&self, here: usize, at: Option<&Valuation>) -> bool {
        let Node { location, entry, .. } = &self.nodes[here];
        let Some(at) = at else {
            let budget = Budget::unlimited();
            let all = Zones::new(&budget, self.scale.clone()).zone::<Int>(location.live, &location.invariant);
            return self.is_root(here) && all.is_some_and(|all| all == entry.widened());
        };
        let value = |clock: usize| &at.0[clock] * &self.scale;
        let values: Vec<Rational> = with_zero(location.live).map(value).collect();
        (0..values.len()).all(|i| {
            (0..values.len()).filter(|j| entry.at(i, *j).is_finite()).all(|j| {
                let (difference, bound) = (&values[i] - &values[j], Rational::whole(entry.at(i, j).constant.to_int()));
                difference < bound || difference == bound && !entry.at(i, j).is_strict()
            })
        })
    }

    /// The value at a valuation that the node covers. `horizon` is in the solver's units.
    pub(super) fn value(&self, horizon: &mut Horizon, function: &Iterate<N>, at: &Valuation) -> Law {
        let point: Vec<Rational> = function.clocks.iter().map(|clock| &at.0[clock] * &self.scale).collect();
        let whole = |term: &N| Rational::whole(term.to_int());
        let height =
            |form: &[N]| whole(&form[0]) + form[2..].iter().zip(&point).map(|(a, x)| whole(a) * x).sum::<Rational>();
        let mut inside = |piece: &&Piece<N>| {
            piece
                .cell
                .rows()
                .all(|(form, strict)| horizon.rational_sign(&height(form), &whole(&form[1])) >= i8::from(strict))
        };
        match function.pieces.iter().find(&mut inside).map(|piece| &piece.value) {
            Some(Value::Finite(f)) => Law {
                value: (height(&f.form.0) / whole(&f.divisor) / &self.scale).into(),
                slope: whole(&f.form.0[1]) / whole(&f.divisor),
            },
            Some(Value::NegInf) => Extended::NegInf.into(),
            Some(Value::PosInf) | None => Extended::PosInf.into(),
        }
    }

    /// A cell in the model's clocks and units.
    pub(super) fn plain_cell<M: Integer>(
        &self,
        cx: &mut Context<M>,
        coordinates: &Coordinates<N>,
        cell: &Polyhedron<M>,
    ) -> Vec<Inequality> {
        let mut rows = coordinates.ties(&self.scale, self.clocks);
        for row in cell.description(cx) {
            rows.push(Inequality {
                form: coordinates.plain_form(&row.form.0, &M::small(1), &self.scale, self.clocks),
                strict: row.strict,
            });
        }
        rows.retain(|row| {
            row.strict
                || row.form.p.is_negative()
                || row.form.constant.is_negative()
                || row.form.clocks.iter().any(Rational::is_negative)
        });
        rows
    }

    /// The pieces that are not `inf`, in the model's clocks and units.
    pub(super) fn plain_pieces(
        &self,
        budget: &Budget,
        horizon: &mut Horizon,
        here: usize,
        function: &Function<N>,
    ) -> Vec<formula::Piece> {
        let coordinates = &self.nodes[here].coordinates;
        let mut sorted: Vec<&Piece<N>> = function.iter().filter(|piece| piece.value != Value::PosInf).collect();
        sorted.sort_by_key(|piece| piece.position());
        let mut cx = self.context::<N>(budget);
        let pieces = cx.map_batched(sorted, |cx, piece| {
            let fast = widening(|| Some(self.plain_cell(cx, coordinates, &piece.cell)), || None);
            let when = fast.unwrap_or_else(|| {
                let wide = &mut self.context::<Int>(budget);
                let rows = self.plain_cell(wide, coordinates, &piece.cell.widened());
                cx.horizon.absorb(&wide.horizon);
                rows
            });
            let value = if let Value::Finite(f) = &piece.value {
                Some(coordinates.plain_affine(f, &self.scale, self.clocks))
            } else {
                None
            };
            formula::Piece { when, value }
        });
        horizon.absorb(&cx.horizon);
        pieces
    }
}
