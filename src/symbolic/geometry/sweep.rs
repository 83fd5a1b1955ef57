//! Optimisation over a delay: `v ↦ the best, over t in a window, of t*rate + f(v + t)`.
//!
//! A piece's value is affine along the line of time, so its optimum is where that line enters or leaves the piece. Each
//! face therefore gives one candidate, and the result is the envelope of the candidates. The idea goes back to Alur,
//! Bernadsky and Madhusudan (ICALP 2004).

use std::sync::Arc;

use smallvec::SmallVec;

use super::linear::speed;
use super::{
    Affine, Choice, Context, Extremum, Function, Limit, Linear, Piece, Polyhedron, Row, Substitution, Value, envelope,
};
use crate::base::number::{Integer, Rational};

pub(crate) struct Sweep<'a, N: Integer> {
    pub extremum: Extremum,
    pub rate: &'a Rational,
    /// The starting points of interest.
    pub domain: &'a Polyhedron<N>,
    /// Expresses the function's coordinates in terms of the domain's. A delay adds to each of the former.
    pub coordinates: &'a Substitution<N>,
    /// The window of delays is `[0, deadline]`, or unbounded if there is no deadline.
    pub deadline: Option<Deadline<N>>,
    pub tagging: Option<Tagging<'a>>,
}

/// A delay, as a function of the starting point, and whether it is itself excluded.
#[derive(Clone, Debug)]
pub(crate) struct Deadline<N> {
    pub delay: Affine<N>,
    pub strict: bool,
}

/// Asks for a [`Choice`] on each piece, whose delay loses at most `margin` of weight.
#[derive(Clone, Copy)]
pub(crate) struct Tagging<'a> {
    pub edge: usize,
    pub margin: &'a Rational,
}

/// `form(v) + speed * t >= 0`: an earliest delay if `speed` is positive, a latest if negative.
struct Face<N> {
    form: Linear<N>,
    speed: N,
    strict: bool,
}

impl<N: Integer> Face<N> {
    fn delay(&self) -> Affine<N> {
        Affine::new(self.form.clone(), self.speed.negated())
    }

    /// Returns a form with the sign that the other face's constraint has at the delay at which this face is met.
    fn slack_in(&self, other: &Self) -> Linear<N> {
        let factor = if self.speed.sign() > 0 { other.speed.negated() } else { other.speed.clone() };
        other.form.mix(&self.speed.magnitude(), &self.form, &factor)
    }
}

/// The optimum that one piece offers, on one cell of starting points.
pub(crate) struct Candidate<N: Integer> {
    pub piece: Piece<N>,
    /// The bound on the delays that are shorter than the optimal one. It is `None` if the optimum is at infinity.
    pub elapsed: Option<Deadline<N>>,
}

impl<N: Integer> Sweep<'_, N> {
    pub(crate) fn apply(&self, cx: &mut Context<N>, function: &[Piece<N>]) -> Function<N> {
        let candidates = self.by_piece(cx, function);
        envelope(cx, self.extremum, candidates)
    }

    /// Returns one function for each piece, whose envelope is the result. The pieces may overlap, and then the best of
    /// them counts.
    pub(crate) fn by_piece(&self, cx: &mut Context<N>, pieces: &[Piece<N>]) -> Vec<Function<N>> {
        cx.map_batched(pieces.iter().collect(), |cx, piece| {
            self.candidates(cx, piece).into_iter().map(|candidate| candidate.piece).collect()
        })
    }

    /// Disjoint candidates that cover the starting points whose window meets the piece.
    pub(crate) fn candidates(&self, cx: &mut Context<N>, piece: &Piece<N>) -> Vec<Candidate<N>> {
        let n = self.domain.dimension();
        let (mut earliest, mut latest) = (SmallVec::<[Face<N>; 8]>::new(), SmallVec::<[Face<N>; 8]>::new());
        earliest.push(Face { form: Linear::constant(n, N::zero(), N::zero()), speed: N::small(1), strict: false });
        if let Some(Deadline { delay, strict }) = &self.deadline {
            latest.push(Face { form: delay.form.clone(), speed: delay.divisor.negated(), strict: *strict });
        }
        let mut rows = Vec::with_capacity(piece.cell.row_count() + 2);
        for (form, strict) in piece.cell.rows() {
            let limit = Face { form: self.coordinates.linear(form), speed: speed(form), strict };
            match limit.speed.sign() {
                0 => rows.push(Row { form: limit.form, strict }),
                1 => earliest.push(limit),
                _ => latest.push(limit),
            }
        }
        let Some(shadow) = self.domain.cut_all(cx, rows.iter().map(|row| (&row.form.0[..], row.strict))) else {
            return Vec::new();
        };

        // The value changes by `slope / divisor` per unit of delay.
        let (slope, divisor) = piece.value.slope(self.rate);
        let waits = slope.sign() == if self.extremum == Extremum::Least { -1 } else { 1 };
        let endless = waits && latest.is_empty();
        let (faces, opposite) = if waits && !endless { (&latest, &earliest) } else { (&earliest, &latest) };
        let at_once = piece.value.map(|f| self.coordinates.affine(f));

        let mut found = Vec::with_capacity(faces.len().min(2));
        for (i, face) in faces.iter().enumerate() {
            rows.clear();
            rows.extend(
                opposite.iter().map(|other| Row { form: face.slack_in(other), strict: face.strict || other.strict }),
            );
            for (j, other) in faces.iter().enumerate().filter(|(j, _)| *j != i) {
                // When two faces are met at once a strict one decides, as it excludes that moment.
                let form = face.slack_in(other);
                let wins_tie = (face.strict, form.leaning(), j) > (other.strict, 0, i);
                rows.push(Row { form, strict: !wins_tie });
            }
            let Some(cell) = shadow.meet(cx, &rows) else { continue };
            let delay = face.delay();
            let value = match self.extremum {
                Extremum::Least if endless => Value::NegInf,
                Extremum::Greatest if endless => Value::PosInf,
                _ => at_once.map(|f| f.plus_scaled(&delay, &slope, &divisor)),
            };
            let piece = Piece::new(cx, cell, value);
            let elapsed = (!endless).then(|| Deadline { delay: delay.clone(), strict: waits || !face.strict });
            let Some(tagging) = self.tagging else {
                found.push(Candidate { piece, elapsed });
                continue;
            };
            let gain = Rational::ratio(slope.to_int(), divisor.to_int());
            let steepness = gain.abs().max(Rational::ONE);
            for (cell, legal) in legal_delays(cx, &piece.cell, face, opposite, &(tagging.margin / steepness)) {
                let limit = match &at_once {
                    Value::Finite(f) if endless => {
                        Limit::Endless { worth: f.plus_scaled(&legal, &slope, &divisor), slope: gain.clone() }
                    }
                    _ => Limit::At(delay.clone()),
                };
                let choice = Choice { edge: tagging.edge, delay: legal, limit };
                let piece = Piece { choice: Some(Arc::new(choice)), ..piece.on(cx, cell) };
                found.push(Candidate { piece, elapsed: elapsed.clone() });
            }
        }
        found
    }
}

/// Splits the cell so that each part has one affine delay that is legal and within `step` of the face. For a closed
/// face that is the face itself. For an open one it is `step` inside, or halfway to the opposite face if that is
/// nearer.
fn legal_delays<N: Integer>(
    cx: &mut Context<N>,
    cell: &Polyhedron<N>,
    face: &Face<N>,
    opposite: &[Face<N>],
    step: &Rational,
) -> Vec<(Polyhedron<N>, Affine<N>)> {
    let best = face.delay();
    if !face.strict {
        return vec![(cell.clone(), best)];
    }
    let (one, two, inwards) = (N::small(1), N::small(2), N::small(face.speed.sign().into()));
    let stepped = best.plus_scaled(&Affine::constant(cell.dimension(), step), &inwards, &one);
    let half = Affine::new(best.form.clone(), best.divisor.times(&two));
    let delays =
        std::iter::once(stepped).chain(opposite.iter().map(|other| half.plus_scaled(&other.delay(), &one, &two)));
    let options = delays.map(|delay| vec![Piece::new(cx, cell.clone(), Value::Finite(delay))]).collect();
    let nearest = envelope(cx, if face.speed.sign() > 0 { Extremum::Least } else { Extremum::Greatest }, options);
    let delay = |piece: Piece<N>| if let Value::Finite(delay) = piece.value { Some((piece.cell, delay)) } else { None };
    nearest.into_iter().filter_map(delay).collect()
}
