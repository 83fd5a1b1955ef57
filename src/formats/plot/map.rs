//! The cells of a function or a winning set over two clocks.

use std::collections::BTreeSet;

use super::axis::{axis_end, scale};
use super::view::Slice;
use crate::base::number::Rational;
use crate::symbolic::formula::{Inequality, Piece};

/// The steps along an axis in which cells are first compared, as exact tests are slow.
const COARSE_STEPS: i64 = 1000;

pub(super) type Point = [Rational; 2];

pub(super) struct Map {
    pub axes: [String; 2],
    pub end: Point,
    pub cells: Vec<Cell>,
    /// What holds outside the cells.
    pub elsewhere: &'static str,
}

pub(super) struct Cell {
    /// The vertices of the cell's closure, in order. A point has one, and a line segment two.
    pub corners: Vec<Point>,
    /// The formula of the value, or of the zone.
    pub label: String,
    /// Each constraint `a + b*x + c*y >= 0` as its three coefficients, and whether it is strict.
    rows: Vec<([Rational; 3], bool)>,
}

fn height([a, b, c]: &[Rational; 3], [x, y]: &Point) -> Rational {
    a + b * x + c * y
}

impl Cell {
    pub(super) fn contains(&self, point: &Point) -> bool {
        self.rows.iter().all(|(row, strict)| {
            Rational::ZERO.cmp(&height(row, point)).is_lt() || !strict && height(row, point).is_zero()
        })
    }

    pub(super) fn centre(&self) -> Point {
        [0, 1].map(|axis| {
            self.corners.iter().map(|corner| corner[axis].clone()).sum::<Rational>()
                / Rational::from(self.corners.len() as i64)
        })
    }

    /// The sides that are borders of the cell and not just of the picture, and whether each is open.
    pub(super) fn borders(&self) -> impl Iterator<Item = (&Point, &Point, bool)> {
        self.corners.iter().zip(self.corners.iter().cycle().skip(1)).filter_map(|(a, b)| {
            let along = self.rows.iter().filter(|(row, _)| height(row, a).is_zero() && height(row, b).is_zero());
            Some((a, b, along.map(|(_, strict)| *strict).max()?))
        })
    }

    /// Whether one of this cell's constraints separates the other cell from it, so that they do not touch.
    fn keeps_off(&self, other: &Cell) -> bool {
        self.rows.iter().any(|(row, _)| other.corners.iter().all(|corner| height(row, corner).is_negative()))
    }

    fn clip(&mut self, [right, top]: &Point) {
        let zero = || Rational::ZERO;
        self.corners =
            vec![[zero(), zero()], [right.clone(), zero()], [right.clone(), top.clone()], [zero(), top.clone()]];
        for (row, _) in &self.rows {
            let mut kept = Vec::new();
            for (a, b) in self.corners.iter().zip(self.corners.iter().cycle().skip(1)) {
                let (from, to) = (height(row, a), height(row, b));
                kept.extend((!from.is_negative()).then(|| a.clone()));
                if (&from * &to).is_negative() {
                    kept.push([0, 1].map(|axis| &a[axis] + (&b[axis] - &a[axis]) * &from / (&from - &to)));
                }
            }
            kept.dedup();
            if kept.len() > 1 && kept.first() == kept.last() {
                kept.pop();
            }
            self.corners = kept;
        }
    }
}

impl Map {
    pub(super) fn new(slice: &Slice, pieces: &[Piece], winning: bool, max: Option<&Rational>) -> Map {
        let cell = |piece: &Piece| {
            let label =
                if winning { Inequality::text(&piece.when, slice.clocks) } else { piece.value_text(slice.clocks) };
            let axes = [[0, 1, 0], [0, 0, 1]].map(|row| (row.map(Rational::from), false));
            Cell {
                corners: Vec::new(),
                label,
                rows: piece.when.iter().map(|row| (slice.restrict(&row.form), row.strict)).chain(axes).collect(),
            }
        };
        let mut cells: Vec<Cell> = pieces.iter().map(cell).collect();
        let clip_all = |cells: &mut Vec<Cell>, end: &Point| {
            cells.iter_mut().for_each(|cell| cell.clip(end));
            cells.retain(|cell| !cell.corners.is_empty() && cell.contains(&cell.centre()));
        };
        // The cells are first clipped to a very large box. The corners that are not on it are true vertices.
        let sizes = cells.iter().flat_map(|cell| &cell.rows).flat_map(|([a, b, c], _)| {
            [b, c]
                .into_iter()
                .filter(|coefficient| !coefficient.is_zero())
                .map(move |coefficient| (a / coefficient).abs())
        });
        let far = (sizes.max().unwrap_or_default() + Rational::ONE) * Rational::from(1000);
        clip_all(&mut cells, &[far.clone(), far.clone()]);
        let real = || cells.iter().flat_map(|cell| &cell.corners).filter(|corner| !corner.contains(&far));
        let end = [0, 1]
            .map(|axis| max.cloned().unwrap_or_else(|| axis_end(real().map(|corner| corner[axis].clone()).max())));
        clip_all(&mut cells, &end);
        Map {
            axes: [0, 1].map(|axis| slice.clocks[slice.axes[axis]].clone()),
            end,
            cells,
            elsewhere: if winning { "lost" } else { "inf" },
        }
    }

    /// The distinct labels in order, and for each cell the index of its label.
    pub(super) fn legend(&self) -> (Vec<&str>, Vec<usize>) {
        let (mut labels, mut known) = (Vec::new(), rustc_hash::FxHashMap::default());
        let mut places = Vec::new();
        for cell in &self.cells {
            places.push(*known.entry(cell.label.as_str()).or_insert_with(|| {
                labels.push(cell.label.as_str());
                labels.len() - 1
            }));
        }
        (labels, places)
    }

    /// A colour for each label of the [legend](Map::legend), such that cells that touch have the same
    /// only if their labels are the same. The first `palette` colours are used evenly, and others
    /// only where those do not suffice.
    pub(super) fn colours(&self, palette: usize) -> Vec<usize> {
        let (labels, places) = self.legend();
        let extent = |cell: &Cell| {
            [0, 1].map(|axis| {
                let steps =
                    cell.corners.iter().map(|at| scale(&at[axis], &Rational::ZERO, &self.end[axis], COARSE_STEPS));
                steps.fold((COARSE_STEPS, 0), |(low, high), step| (low.min(step), high.max(step)))
            })
        };
        let extents: Vec<_> = self.cells.iter().map(extent).collect();
        let mut earlier_neighbours = vec![BTreeSet::new(); labels.len()];
        for (a, b) in (0..places.len()).flat_map(|a| (0..places.len()).map(move |b| (a, b))) {
            if places[b] < places[a]
                && extents[a].iter().zip(&extents[b]).all(|(one, other)| one.0 <= other.1 && other.0 <= one.1)
                && !self.cells[a].keeps_off(&self.cells[b])
                && !self.cells[b].keeps_off(&self.cells[a])
            {
                earlier_neighbours[places[a]].insert(places[b]);
            }
        }
        let (mut colours, mut uses) = (Vec::new(), vec![0; palette]);
        for neighbours in earlier_neighbours {
            let taken: BTreeSet<usize> = neighbours.into_iter().map(|label| colours[label]).collect();
            let free = (0..uses.len()).filter(|colour| !taken.contains(colour));
            let colour = free.min_by_key(|colour| (*colour >= palette, uses[*colour])).unwrap_or(uses.len());
            uses.resize(uses.len().max(colour + 1), 0);
            uses[colour] += 1;
            colours.push(colour);
        }
        colours
    }
}
