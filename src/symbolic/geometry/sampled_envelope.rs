//! The envelope of many overlapping pieces, at a cost that follows the size of the result.
//!
//! Most candidates of a sweep win nowhere, and combining them in pairs would cut them up for
//! nothing. Here each is cut only by pieces that are the best at some sample point inside it.
//! Samples are rounded, and only choose the order of the cuts: every cut is exact.

use rustc_hash::FxHashMap;

use super::bounding::{Bounding, Index};
use super::merge::merged;
use super::sample::Sample;
use super::{Context, Extremum, Function, Piece, Polyhedron, Row, Value};
use crate::base::number::Integer;
use crate::base::tuning::geometry::FEW_RIVALS;

/// Returns the envelope as disjoint pieces, and the input pieces that contribute to it.
pub(super) fn sampled_envelope<N: Integer>(
    cx: &mut Context<N>,
    extremum: Extremum,
    pieces: Function<N>,
) -> (Function<N>, Function<N>) {
    let mut pieces = merged(cx, pieces);
    // Of two pieces with the same value the earlier one wins. Sorting by size therefore keeps the larger one whole.
    pieces.sort_by_cached_key(|piece| std::cmp::Reverse((!piece.cell.is_flat(), piece.bounding.extent())));
    let all = Candidates::new(extremum, &pieces);
    let alive = cx.map_batched((0..pieces.len()).collect(), |cx, subject| all.seems_to_win(cx, subject));
    let survivors: Function<N> =
        pieces.into_iter().zip(alive).filter(|(_, alive)| *alive).map(|(piece, _)| piece).collect();
    let all = Candidates::new(extremum, &survivors);
    let parts = cx.map_batched((0..survivors.len()).collect(), |cx, subject| all.part_of_envelope(cx, subject));
    let winners =
        survivors.into_iter().zip(&parts).filter(|(_, part)| !part.is_empty()).map(|(piece, _)| piece).collect();
    (merged(cx, parts.into_iter().flatten().collect()), winners)
}

struct Candidates<'a, N: Integer> {
    extremum: Extremum,
    pieces: &'a [Piece<N>],
    index: Index<'a>,
    /// The distinct pairs of a value and whether its piece is lower-dimensional. `classes` has each piece's index here.
    values: Vec<(&'a Value<N>, bool)>,
    classes: Vec<usize>,
}

/// Where one value beats that of the piece being cut.
#[derive(Clone)]
enum Lead<N> {
    Unknown,
    Nowhere,
    Everywhere,
    On(Row<N>),
}

/// The comparison of one piece, the subject, with those that may beat it somewhere.
struct Comparison<'a, N: Integer> {
    all: &'a Candidates<'a, N>,
    subject: usize,
    /// For each class of values, where it beats the subject.
    leads: Vec<Lead<N>>,
}

impl<'a, N: Integer> Candidates<'a, N> {
    fn new(extremum: Extremum, pieces: &'a [Piece<N>]) -> Self {
        let (mut places, mut values) = (FxHashMap::default(), Vec::new());
        let class = |piece: &'a Piece<N>| {
            let key = (&piece.value, piece.cell.is_flat());
            *places.entry(key).or_insert_with(|| (values.len(), values.push(key)).0)
        };
        let classes = pieces.iter().map(class).collect();
        Candidates { extremum, pieces, index: Index::new(pieces.iter().map(|piece| &piece.bounding)), values, classes }
    }

    /// The value at the sample, negated for a maximum, so that lower is always better.
    fn rank(&self, sample: &Sample, value: &Value<N>) -> i128 {
        if self.extremum == Extremum::Least { sample.value(value) } else { -sample.value(value) }
    }

    /// A quick filter. It returns false only if the piece is beaten everywhere.
    fn seems_to_win(&self, cx: &mut Context<N>, subject: usize) -> bool {
        let piece = &self.pieces[subject];
        let mut comparison = Comparison { all: self, subject, leads: vec![Lead::Unknown; self.values.len()] };
        let (mut waiting, mut ranks) = (vec![piece.cell.clone()], Vec::new());
        while let Some(part) = waiting.pop() {
            let Some(sample) = Sample::inside(cx, &part) else { return true };
            // Any better piece will do here. The large ones come first, and they leave the least to examine.
            ranks.clear();
            ranks.extend(self.values.iter().map(|(value, _)| self.rank(&sample, value)));
            let mine = (ranks[self.classes[subject]], subject);
            let beats = |rival: &usize| {
                (ranks[self.classes[*rival]], *rival) < mine && sample.lies_in(&self.pieces[*rival].cell)
            };
            let found = (0..self.pieces.len()).find(beats);
            cx.tick(ranks.len() + found.unwrap_or(self.pieces.len()) / 2);
            if !found.is_some_and(|rival| comparison.subtract_better(cx, &part, rival, &mut waiting)) {
                return true;
            }
        }
        false
    }

    /// The part of the envelope that the piece gives.
    fn part_of_envelope(&self, cx: &mut Context<N>, subject: usize) -> Function<N> {
        let piece = &self.pieces[subject];
        let mut comparison = Comparison { all: self, subject, leads: vec![Lead::Unknown; self.values.len()] };
        let mut rivals = self.index.search(|other| piece.bounding.misses(cx, other)).into_vec();
        rivals.retain(|rival| comparison.may_lead(cx, *rival));
        let (mut waiting, mut won, mut parts) = (vec![(piece.cell.clone(), rivals)], Vec::new(), Vec::new());
        while let Some((part, mut rivals)) = waiting.pop() {
            if rivals.len() > FEW_RIVALS {
                let bounding = Bounding::of(cx, &part);
                rivals.retain(|rival| !bounding.misses(cx, &self.pieces[*rival].bounding));
            }
            let Some(rival) = comparison.next_rival(cx, &part, &mut rivals) else {
                won.push(piece.on(cx, part));
                continue;
            };
            rivals.retain(|other| *other != rival);
            if !comparison.subtract_better(cx, &part, rival, &mut parts) {
                parts.push(part);
            }
            waiting.extend(parts.drain(..).map(|part| (part, rivals.clone())));
        }
        merged(cx, won)
    }
}

impl<N: Integer> Comparison<'_, N> {
    /// Whether the rival may beat the subject somewhere. At each point the pieces are totally ordered: by value, then
    /// full-dimensional before lower-dimensional, then by the value just beside the point, then by position.
    fn may_lead(&mut self, cx: &mut Context<N>, rival: usize) -> bool {
        let (all, class) = (self.all, self.all.classes[rival]);
        if class == all.classes[self.subject] {
            self.leads[class] = Lead::Everywhere;
            return rival < self.subject;
        }
        if matches!(self.leads[class], Lead::Unknown) {
            let (piece, (value, flat)) = (&all.pieces[self.subject], all.values[class]);
            self.leads[class] = match all.extremum.lead(value, &piece.value) {
                _ if *value == piece.value && flat => Lead::Nowhere,
                _ if *value == piece.value => Lead::Everywhere,
                Err(true) => Lead::Everywhere,
                Err(false) => Lead::Nowhere,
                Ok(form) => {
                    let strict = if flat == piece.cell.is_flat() { form.leaning() <= 0 } else { flat };
                    piece.cell.verdict(cx, &form.0, strict).map_or(Lead::On(Row { form, strict }), |all| {
                        if all { Lead::Everywhere } else { Lead::Nowhere }
                    })
                }
            };
        }
        !matches!(self.leads[class], Lead::Nowhere)
    }

    /// The rows of the set on which the rival beats the piece.
    fn hole(&self, rival: usize) -> impl Iterator<Item = (&[N], bool)> {
        let side = if let Lead::On(row) = &self.leads[self.all.classes[rival]] {
            Some((&row.form.0[..], row.strict))
        } else {
            None
        };
        side.into_iter().chain(self.all.pieces[rival].cell.rows())
    }

    fn subtract_better(
        &mut self,
        cx: &mut Context<N>,
        part: &Polyhedron<N>,
        rival: usize,
        rest: &mut Vec<Polyhedron<N>>,
    ) -> bool {
        self.may_lead(cx, rival) && part.subtract(cx, self.hole(rival), rest)
    }

    /// The rival that seems best at the sample, if it seems better than the piece.
    fn best_at(
        &self,
        cx: &mut Context<N>,
        sample: &Sample,
        rivals: impl ExactSizeIterator<Item = usize>,
    ) -> Option<usize> {
        let all = self.all;
        cx.tick(rivals.len());
        let rank = |place: usize| (all.rank(sample, &all.pieces[place].value), place);
        let holding = rivals.filter(|rival| sample.lies_in(&all.pieces[*rival].cell));
        holding.map(rank).min().filter(|best| *best < rank(self.subject)).map(|(_, place)| place)
    }

    /// Returns a rival that beats the subject somewhere on the part, if there is one. Rivals that turn out not to are
    /// removed from the list.
    fn next_rival(&self, cx: &mut Context<N>, part: &Polyhedron<N>, rivals: &mut Vec<usize>) -> Option<usize> {
        let best_in = |cx: &mut Context<N>, cell: &Polyhedron<N>, rivals: &[usize]| {
            let sample = (rivals.len() > 1).then(|| Sample::inside(cx, cell))??;
            self.best_at(cx, &sample, rivals.iter().copied())
        };
        if let Some(best) = best_in(cx, part, rivals) {
            return Some(best);
        }
        loop {
            let rival = *rivals.last()?;
            if let Some(common) = part.cut_all(cx, self.hole(rival)) {
                return best_in(cx, &common, rivals).or(Some(rival));
            }
            rivals.pop();
        }
    }
}
