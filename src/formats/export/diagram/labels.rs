//! The labels of locations and edges in an SVG, and the search for places where they cover nothing.

use rustc_hash::FxHashSet;

use super::automata::{Arrow, LABEL_COLUMNS, Node, symbols};
use crate::base::text::wrap;
use crate::formats::drawing::{Anchor, Area, Colour, Font, LINE, Point, Scene};

/// A longer label ends in an ellipsis. Its tooltip has it all.
const MOST_LINES: usize = 10;
/// A word is split only if it is longer than this.
const WIDEST_WORD: usize = 44;
/// The side of the squares in which taken room is recorded.
const CELL: f64 = 4.0;
/// A label is tried at up to this many steps of this length from its place, in each direction.
const SEARCH: (i32, f64) = (18, 8.0);
/// A label moves this much further to avoid a line.
const CROSSING_COST: f64 = 45.0;
/// A line is recorded at no more points than this between two corners.
const MOST_SAMPLES: f64 = 400.0;

/// Lines of text, each centred below the last.
#[derive(Default)]
pub(super) struct Label(Vec<(String, Font)>);

impl Label {
    fn new(lines: impl Iterator<Item = (String, Font)>) -> Label {
        let wrapped = |(line, font): (String, Font)| {
            let longest_word = line.split(' ').map(|word| word.chars().count()).fold(LABEL_COLUMNS, usize::max);
            wrap(&symbols(&line), longest_word.min(WIDEST_WORD), "").into_iter().map(move |part| (part, font))
        };
        let mut lines: Vec<(String, Font)> = lines.flat_map(wrapped).take(MOST_LINES + 1).collect();
        if let Some((last, _)) = lines.get_mut(MOST_LINES) {
            *last = "…".to_owned();
        }
        Label(lines)
    }

    pub(super) fn of_node(node: &Node) -> Label {
        let conditions = node.conditions.iter().map(|line| (line.clone(), Font::PLAIN));
        let rate = node.rate.iter().map(|rate| (format!("rate {rate}"), Font { colour: Colour::BLUE, ..Font::PLAIN }));
        Label::new([(node.name.clone(), Font::BOLD)].into_iter().chain(conditions).chain(rate))
    }

    /// Takes `committed` or `urgent` out of a location's label, and returns the letter that UPPAAL has for it.
    pub(super) fn take_urgency(&mut self) -> Option<&'static str> {
        let letter = |line: &str| [("committed", "C"), ("urgent", "U")].into_iter().find(|(word, _)| *word == line);
        let (index, (_, letter)) =
            self.0.iter().enumerate().skip(1).find_map(|(index, (line, _))| Some((index, letter(line)?)))?;
        self.0.remove(index);
        Some(letter)
    }

    pub(super) fn of_arrow(arrow: &Arrow) -> Label {
        let font = Font { colour: Colour::BLUE, ..Font::PLAIN };
        let weight = arrow.weight.iter().map(|weight| (format!("weight {weight}"), font));
        Label::new(arrow.lines.iter().map(|line| (line.clone(), Font::PLAIN)).chain(weight))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn size(&self) -> Point {
        Point(self.0.iter().map(|(line, font)| font.width(line)).fold(0.0, f64::max), LINE * self.0.len() as f64)
    }

    pub(super) fn draw(&self, scene: &mut Scene, centre: Point, halo: bool) {
        let first = centre - Point(0.0, LINE * (self.0.len() as f64 - 1.0) / 2.0);
        for (index, (line, font)) in self.0.iter().enumerate() {
            scene.text(first + Point(0.0, LINE * index as f64), Anchor::Middle, Font { halo, ..*font }, line);
        }
    }
}

/// The room that is taken in a drawing.
pub(super) struct Occupancy {
    /// The cells of locations and labels, which no label may cover.
    solid: FxHashSet<(i32, i32)>,
    /// The cells of lines, which a label avoids if it can.
    crossed: FxHashSet<(i32, i32)>,
    bounds: Area,
    /// The displacements to try, shortest first.
    shifts: Vec<Point>,
}

fn cell(point: Point) -> (i32, i32) {
    ((point.0 / CELL).floor() as i32, (point.1 / CELL).floor() as i32)
}

fn cells(area: Area) -> impl Iterator<Item = (i32, i32)> {
    let (low, high) = (cell(area.0), cell(area.1));
    (low.0..=high.0).flat_map(move |x| (low.1..=high.1).map(move |y| (x, y)))
}

impl Occupancy {
    pub(super) fn new() -> Occupancy {
        let steps = || (-SEARCH.0..=SEARCH.0).map(|step| f64::from(step) * SEARCH.1);
        let mut shifts: Vec<Point> = steps().flat_map(|x| steps().map(move |y| Point(x, y))).collect();
        shifts.sort_by(|a, b| a.length().total_cmp(&b.length()));
        Occupancy { solid: FxHashSet::default(), crossed: FxHashSet::default(), bounds: Area::default(), shifts }
    }

    pub(super) fn take(&mut self, area: Area) {
        self.bounds = if self.solid.is_empty() { area } else { self.bounds.union(area) };
        self.solid.extend(cells(area));
    }

    pub(super) fn cross(&mut self, route: &[Point]) {
        for pair in route.windows(2) {
            let samples = ((pair[1] - pair[0]).length() / CELL).ceil().clamp(1.0, MOST_SAMPLES);
            let point = |sample: u32| pair[0] + (pair[1] - pair[0]) * (f64::from(sample) / samples);
            self.crossed.extend((0..=samples as u32).map(|sample| cell(point(sample))));
        }
    }

    /// Takes the free area of this size that is nearest to the wanted one, or else one below the whole drawing.
    pub(super) fn place(&mut self, wanted: Area) -> Area {
        let mut best: Option<(f64, Area)> = None;
        for shift in &self.shifts {
            if best.is_some_and(|(cost, _)| cost <= shift.length()) {
                break;
            }
            let area = Area(wanted.0 + *shift, wanted.1 + *shift);
            if !cells(area).any(|cell| self.solid.contains(&cell)) {
                let crosses = cells(area.grown(-CELL)).any(|cell| self.crossed.contains(&cell));
                let cost = shift.length() + if crosses { CROSSING_COST } else { 0.0 };
                best = best.filter(|(least, _)| *least <= cost).or(Some((cost, area)));
            }
        }
        let below = Point(wanted.0.0, self.bounds.1.1 + 2.0 * CELL);
        let area = best.map_or(Area(below, below + wanted.size()), |(_, area)| area);
        self.take(area);
        area
    }
}
