//! A piecewise affine function of one clock, or of p.

use super::axis::{axis_end, step};
use super::view::Slice;
use crate::base::budget::guarded;
use crate::base::number::{Extended, Rational};
use crate::language::query::Query;
use crate::model::game::Perturbation;
use crate::symbolic::formula::Piece;
use crate::symbolic::interval::Interval;
use crate::{Answer, Session};

/// The axis of p has this many steps. If a segment is shorter than one, the next is sought from the following step on.
const RESOLUTION: i64 = 400;

pub(super) struct Curve {
    pub axis: String,
    pub end: Rational,
    /// The segments from left to right. Together they cover the axis, as far as the function is known.
    pub segments: Vec<Segment>,
    /// Whether a finite value means "won", and nothing more.
    pub winning: bool,
    /// A place on the axis to point out, and its label.
    pub marker: Option<(Rational, String)>,
}

#[derive(Clone)]
pub(super) struct Segment {
    pub span: Interval,
    /// The value that the segment's line has at 0.
    pub intercept: Extended,
    pub slope: Rational,
}

impl Segment {
    pub(super) fn at(&self, x: &Rational) -> Extended {
        self.intercept.map(|intercept| intercept + &self.slope * x)
    }
}

impl Curve {
    pub(super) fn new(slice: &Slice, pieces: &[Piece], winning: bool, max: Option<&Rational>) -> Curve {
        let segment = |piece: &Piece| {
            let span = piece.when.iter().try_fold(Interval::all(false), |span, row| {
                let [value, speed, _] = slice.restrict(&row.form);
                span.such_that(value, speed, row.strict)
            })?;
            let (intercept, slope) = piece
                .value
                .as_ref()
                .map(|form| slice.restrict(form))
                .map_or((Extended::NegInf, Rational::ZERO), |[a, b, _]| (a.into(), b));
            Some(Segment { span, intercept, slope })
        };
        let level = |intercept: Extended| {
            move |span: Interval| Segment { span, intercept: intercept.clone(), slope: Rational::ZERO }
        };
        let mut segments: Vec<Segment> = pieces.iter().filter_map(segment).collect();
        let spans: Vec<Interval> = segments.iter().map(|segment| segment.span.clone()).collect();
        let last = spans.iter().map(|span| span.high.finite().unwrap_or(&span.low).clone()).max();
        if winning {
            segments = Interval::union(spans.clone()).into_iter().map(level(Rational::ZERO.into())).collect();
        }
        segments.extend(Interval::all(false).without(spans).into_iter().map(level(Extended::PosInf)));
        segments.sort_by_key(|segment| (segment.span.low.clone(), segment.span.low_open));
        Curve {
            axis: slice.clocks[slice.axes[0]].clone(),
            end: max.cloned().unwrap_or_else(|| axis_end(last)),
            segments,
            winning,
            marker: None,
        }
    }

    /// Each segment that starts on the axis, with the ends of its visible part.
    pub(super) fn visible(&self) -> impl Iterator<Item = (&Segment, [Rational; 2])> {
        let ends = |span: &Interval| [span.low.clone(), span.high.finite().unwrap_or(&self.end).min(&self.end).clone()];
        self.segments
            .iter()
            .filter(|segment| segment.span.low <= self.end)
            .map(move |segment| (segment, ends(&segment.span)))
    }

    /// The ends of finite segments, and whether each is closed. Where the graph is continuous there is none.
    pub(super) fn dots(&self) -> Vec<(Rational, Rational, bool)> {
        let mut dots = Vec::new();
        for segment in &self.segments {
            let ends = [
                (Some(&segment.span.low), !segment.span.low_open),
                (segment.span.high.finite(), !segment.span.high_open),
            ];
            let shown = ends.into_iter().filter_map(|(x, closed)| Some((x.filter(|x| **x <= self.end)?, closed)));
            dots.extend(shown.filter_map(|(x, closed)| Some((x.clone(), segment.at(x).finite()?.clone(), closed))));
        }
        dots.sort();
        let joins = |same: &[(Rational, Rational, bool)]| same.len() == 2 && !same[0].2 && same[1].2;
        dots.chunk_by(|a, b| (&a.0, &a.1) == (&b.0, &b.1))
            .filter(|same| !joins(same))
            .filter_map(|same| same.last().cloned())
            .collect()
    }

    /// A range of values, never empty, that holds the finite ones.
    pub(super) fn range(&self) -> (Rational, Rational) {
        let values: Vec<Rational> = self
            .visible()
            .flat_map(|(segment, ends)| ends.map(|x| segment.at(&x)))
            .filter_map(|value| value.finite().cloned())
            .collect();
        let (low, high) =
            (values.iter().min().cloned().unwrap_or_default(), values.iter().max().cloned().unwrap_or_default());
        if low == high {
            return (low - Rational::ONE, high + Rational::ONE);
        }
        let step = step(&(&high - &low));
        ((low / &step).floor() * &step, (high / &step).ceil() * step)
    }

    /// Appends a segment, or lengthens the last one if it goes on in the same line.
    fn push(&mut self, segment: Segment) {
        let on_line = |piece: &Segment, other: &Segment| {
            other.at(&piece.span.low) == piece.at(&piece.span.low)
                && (piece.slope == other.slope || piece.span.length() == Rational::ZERO.into())
        };
        match self.segments.last_mut() {
            Some(last) if on_line(&segment, last) => {
                (last.span.high, last.span.high_open) = (segment.span.high, segment.span.high_open)
            }
            Some(last) if on_line(last, &segment) => {
                *last = Segment {
                    span: Interval { low: last.span.low.clone(), low_open: last.span.low_open, ..segment.span },
                    ..segment
                }
            }
            _ => self.segments.push(segment),
        }
    }
}

/// The value as a function of p. Solving at `r + δ`, for an infinitesimal δ, gives the whole segment after r, so
/// nothing is sampled.
/// The text says from where on the value is unknown, if it is anywhere.
pub(super) fn against_p(
    session: &Session,
    query: &Query,
    tolerance: &Answer,
    max: Option<&Rational>,
) -> (Curve, String) {
    let limit = tolerance.upper.as_ref().and_then(Extended::finite).filter(|_| tolerance.unknown.is_none());
    let marker = limit.map(|at| {
        (at.clone(), format!("tolerance {}{at}", if tolerance.lower == tolerance.upper { "" } else { "≤ " }))
    });
    let end = max.cloned().unwrap_or_else(|| axis_end(limit.cloned()));
    let mut curve = Curve { axis: "p".to_owned(), end: end.clone(), segments: Vec::new(), winning: false, marker };
    let (budget, mut at) = (session.begin(), Rational::ZERO);
    let outcome = guarded(&budget, || {
        while at <= end {
            let law = |drift: i64| {
                session.law(
                    query,
                    &Perturbation { base: at.clone(), drift, excessive: query.excessive, latency: false },
                    &budget,
                )
            };
            let point = Interval { low: at.clone(), low_open: false, high: at.clone().into(), high_open: false };
            curve.push(Segment { span: point, intercept: law(0)?.0.value, slope: Rational::ZERO });
            let (after, reach) = law(1)?;
            // The value does not fall as p grows, so once it is infinite it stays so.
            let high = if after.value == Extended::PosInf { Extended::PosInf } else { reach.map(|reach| &at + reach) };
            let span = Interval { low: at.clone(), low_open: true, high: high.clone(), high_open: true };
            curve.push(Segment {
                span,
                intercept: after.value.map(|value| value - &after.slope * &at),
                slope: after.slope,
            });
            let Some(high) = high.finite() else { break };
            let step = &end / Rational::from(RESOLUTION);
            at = if high - &at >= step { high.clone() } else { ((high / &step).floor() + Rational::ONE) * step };
        }
        Ok(())
    });
    let caption = outcome.err().map_or(String::new(), |reason| format!("unknown from p = {at} on: {reason}"));
    (curve, caption)
}
