//! Where the locations and the edges of an automaton go in an SVG.
//!
//! An UPPAAL file's coordinates are kept. Otherwise the crate `dagre` arranges the locations in layers, by the method
//! of Gansner, Koutsofios, North and Vo, "A technique for drawing directed graphs" (1993).

use std::collections::BTreeMap;

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir};

use super::automata::Automaton;
use super::labels::Label;
use crate::formats::drawing::{Area, Point};

/// A file's coordinates are multiplied by this, as labels are wider here than in UPPAAL's editor.
const MAGNIFICATION: f64 = 1.3;
/// The width of a location whose label is outside it.
const DIAMETER: f64 = 26.0;
/// Layering takes too long where the product of the numbers of locations and edges is larger, or that of the edges.
const MOST_LAYERED: (usize, usize) = (6000, 250);
/// An automaton runs from left to right if it is then no wider than this.
const WIDEST: f64 = 1000.0;
/// The distance between neighbours on a grid.
const GRID: Point = Point(240.0, 150.0);
/// How far a loop reaches from its location.
const LOOP: f64 = 30.0;
/// The room between an edge and its label, and between the labels of two loops.
const GAP: f64 = 8.0;

pub(super) struct Arrangement {
    pub nodes: Vec<PlacedNode>,
    pub routes: Vec<Route>,
}

pub(super) struct PlacedNode {
    pub area: Area,
    /// Where its label should be, or `None` if that is inside it.
    pub label: Option<Point>,
}

#[derive(Clone, Default)]
pub(super) struct Route {
    /// The corners between the two locations.
    pub corners: Vec<Point>,
    /// How far from a corner the line starts to curve.
    pub rounding: f64,
    /// Where its label should be.
    pub label: Point,
}

/// An automaton with the labels of its locations and of its edges.
pub(super) struct Labelled<'a> {
    pub automaton: &'a Automaton,
    pub nodes: Vec<Label>,
    pub arrows: Vec<Label>,
}

impl Labelled<'_> {
    pub(super) fn arrange(&self) -> Arrangement {
        if let Some(centres) = self.given_centres() {
            return self.at_centres(&centres, true);
        }
        if self.nodes.len() * self.arrows.len().max(self.nodes.len()) > MOST_LAYERED.0
            || self.arrows.len() > MOST_LAYERED.1
        {
            let centre = |(column, row): (usize, usize)| Point(GRID.0 * column as f64, GRID.1 * row as f64);
            return self.at_centres(&Vec::from_iter(self.automaton.grid().into_iter().map(centre)), false);
        }
        let across = self.layered(RankDir::LR);
        let width = across.nodes.iter().map(|node| node.area).reduce(Area::union).unwrap_or_default().size().0;
        if width <= WIDEST { across } else { self.layered(RankDir::TB) }
    }

    /// The file's positions, if it has all of them and no two locations touch. Generated files often fail that.
    fn given_centres(&self) -> Option<Vec<Point>> {
        let centres: Vec<Point> = self
            .automaton
            .nodes
            .iter()
            .map(|node| Some(*node.given.points.first()? * MAGNIFICATION))
            .collect::<Option<_>>()?;
        let mut sorted = centres.clone();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let touches = |(index, centre): (usize, &Point)| {
            let mut near = sorted[index + 1..].iter().take_while(|other| other.0 - centre.0 < DIAMETER);
            near.any(|other| (*other - *centre).length() < DIAMETER)
        };
        (!sorted.iter().enumerate().any(touches)).then_some(centres)
    }

    /// Small locations at these points, with their labels outside. Edges and labels follow the file if `as_given`.
    fn at_centres(&self, centres: &[Point], as_given: bool) -> Arrangement {
        let centred = |corner: Option<Point>, label: &Label| {
            corner.filter(|_| as_given).map(|corner| corner * MAGNIFICATION + label.size() * 0.5)
        };
        let node = |index: usize| {
            let (centre, label) = (centres[index], &self.nodes[index]);
            let below = centre + Point(0.0, (DIAMETER + label.size().1) / 2.0 + GAP);
            let label = Some(centred(self.automaton.nodes[index].given.label, label).unwrap_or(below));
            PlacedNode { area: Area::around(centre, Point(DIAMETER, DIAMETER)), label }
        };
        let (mut routes, mut straight) = (Vec::new(), BTreeMap::<(usize, usize), f64>::new());
        let has_nails = |nails: &[Point]| as_given && !nails.is_empty();
        for arrow in self.automaton.arrows.iter().filter(|arrow| !has_nails(&arrow.given.points)) {
            straight.insert((arrow.from, arrow.to), 0.0);
        }
        for (arrow, label) in self.automaton.arrows.iter().zip(&self.arrows) {
            let (from, to) = (centres[arrow.from], centres[arrow.to]);
            let (mut corners, mut rounding) =
                (Vec::from_iter(arrow.given.points.iter().map(|nail| *nail * MAGNIFICATION)), 12.0);
            if !has_nails(&corners) {
                // Edges between the same two locations bend more and more, so that they stay apart.
                let is_opposed = straight.contains_key(&(arrow.to, arrow.from));
                let is_blocked = !as_given && (to - from).0.abs() != GRID.0;
                let earlier = straight.entry((arrow.from, arrow.to)).or_default();
                let bend = LOOP * (*earlier + f64::from(u8::from(is_opposed) + 3 * u8::from(is_blocked && from != to)));
                *earlier += 1.0;
                rounding = f64::MAX;
                corners = match from == to {
                    true => petal(from, from - Point(0.0, DIAMETER / 2.0 + bend)),
                    false => Vec::from_iter((bend > 0.0).then(|| (from + to) * 0.5 + (to - from).normal() * bend)),
                };
            } else if let ([nail], true) = (&corners[..], from == to) {
                corners = petal(from, *nail);
            }
            let middle = corners.get(corners.len() / 2).copied().unwrap_or((from + to) * 0.5);
            let side = if from == to { (middle - from).unit() } else { (to - from).normal() };
            let beside = middle + Point(side.0 * (label.size().0 / 2.0 + GAP), side.1 * (label.size().1 / 2.0 + GAP));
            routes.push(Route { corners, rounding, label: centred(arrow.given.label, label).unwrap_or(beside) });
        }
        Arrangement { nodes: (0..centres.len()).map(node).collect(), routes }
    }

    /// Locations that hold their labels, in layers that follow each other in this direction.
    fn layered(&self, direction: RankDir) -> Arrangement {
        // Layers follow each other along `forward`, and the loops of a location are on its `side`.
        let (forward, side) = match direction {
            RankDir::LR => (Point(1.0, 0.0), Point(0.0, 1.0)),
            _ => (Point(0.0, 1.0), Point(1.0, 0.0)),
        };
        let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
        let edge = |size: Point, labelpos: LabelPos| {
            Some(EdgeLabel { width: size.0, height: size.1, labelpos, label_offset: GAP, ..EdgeLabel::default() })
        };
        // The search that breaks cycles starts at the first location that is added.
        let initial = self.automaton.initial;
        for index in std::iter::once(initial).chain((0..self.nodes.len()).filter(|index| *index != initial)) {
            let Point(width, height) = self.nodes[index].size() + Point(18.0, 14.0);
            graph.set_node(
                index.to_string(),
                Some(NodeLabel { width: width.max(height), height, ..NodeLabel::default() }),
            );
        }
        let mut loops = BTreeMap::<usize, Vec<usize>>::new();
        for (index, arrow) in self.automaton.arrows.iter().enumerate() {
            if arrow.from == arrow.to {
                loops.entry(arrow.from).or_default().push(index);
            } else {
                let label = edge(self.arrows[index].size(), LabelPos::Right);
                graph.set_edge(arrow.from.to_string(), arrow.to.to_string(), label, Some(&index.to_string()));
            }
        }
        // The loops of a location get one area, in which their labels stand in a row.
        let span = |index: &usize| self.arrows[*index].size().dot(forward).max(LOOP) + GAP;
        let room = |arrows: &[usize]| {
            let depth = arrows.iter().map(|index| self.arrows[*index].size().dot(side)).fold(0.0, f64::max);
            forward * arrows.iter().map(span).sum::<f64>()
                + side * (depth + LOOP * (arrows.len() as f64).sqrt() - 2.0 * GAP)
        };
        for (node, arrows) in &loops {
            graph.set_edge(node.to_string(), node.to_string(), edge(room(arrows), LabelPos::Center), None);
        }
        let options = LayoutOptions { rankdir: direction, nodesep: 40.0, ranksep: 50.0, ..LayoutOptions::default() };
        dagre::layout(&mut graph, Some(options));

        let point = |x: Option<f64>, y: Option<f64>| Point(x.unwrap_or_default(), y.unwrap_or_default());
        let node = |index: usize| {
            let area =
                graph.node(&index.to_string()).map(|at| Area::around(point(at.x, at.y), Point(at.width, at.height)));
            PlacedNode { area: area.unwrap_or_default(), label: None }
        };
        let nodes: Vec<PlacedNode> = (0..self.nodes.len()).map(node).collect();
        let mut routes = vec![Route::default(); self.arrows.len()];
        for (index, arrow) in self.automaton.arrows.iter().enumerate() {
            if let Some(laid) = graph.edge(&arrow.from.to_string(), &arrow.to.to_string(), Some(&index.to_string())) {
                let inner = laid.points.iter().take(laid.points.len().saturating_sub(1)).skip(1);
                let label = point(laid.x, laid.y);
                // The line runs straight along its label, as it would cut through that if it curved there.
                let way = (nodes[arrow.to].area.centre() - nodes[arrow.from].area.centre()).dot(forward).signum();
                let half = forward * (way * self.arrows[index].size().dot(forward) / 2.0);
                let along =
                    |corner: Point| match !self.arrows[index].is_empty() && (corner - label).dot(forward).abs() < 1.0 {
                        true => vec![corner - half, corner + half],
                        false => vec![corner],
                    };
                let corners = inner.flat_map(|corner| along(Point(corner.x, corner.y))).collect();
                routes[index] = Route { corners, rounding: 24.0, label };
            }
        }
        for (node, arrows) in &loops {
            let (area, reach) = (nodes[*node].area, LOOP * (arrows.len() as f64).sqrt());
            let mut next = area.centre() + side * (area.size().dot(side) / 2.0 + reach)
                - forward * (room(arrows).dot(forward) / 2.0);
            for index in arrows {
                let tip = next + forward * (span(index) / 2.0);
                let label = tip + side * (self.arrows[*index].size().dot(side) / 2.0 + GAP / 2.0);
                routes[*index] = Route { corners: petal(area.centre(), tip), rounding: f64::MAX, label };
                next = next + forward * span(index);
            }
        }
        Arrangement { nodes, routes }
    }
}

/// The corners of a loop from the centre of a location to the tip.
fn petal(centre: Point, tip: Point) -> Vec<Point> {
    let across = (tip - centre).normal() * (LOOP / 2.0);
    vec![tip + across, tip - across]
}
