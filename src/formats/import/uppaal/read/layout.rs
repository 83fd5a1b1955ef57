//! Where an UPPAAL file draws its locations, edges and labels. It is read only when a model is drawn.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::document::is_xml;
use super::xml::{self, Element};

/// No editor makes larger coordinates, so a file that has them has no layout worth keeping.
const FURTHEST: f64 = 50_000.0;

pub(crate) type Position = (f64, f64);

/// The drawing of a location or an edge.
pub(crate) struct Placement {
    /// A location's centre, or the nails of an edge. It is empty if the file gives none.
    pub points: Vec<Position>,
    /// The top left corner of its highest label, if that has coordinates.
    pub label: Option<Position>,
}

/// The placements by the offsets at which their elements start.
#[derive(Default)]
pub(crate) struct Layout(BTreeMap<u32, Placement>);

impl Layout {
    /// The layout of any file but UPPAAL's XML is empty.
    pub(crate) fn read(file: &str) -> Layout {
        let (mut layout, root) = (Layout::default(), is_xml(file).then(|| xml::root(file).ok()).flatten());
        for template in root.iter().flat_map(|root| root.all("template")) {
            for location in template.all("location") {
                layout.add(location, position(location).into_iter().collect());
            }
            let branch_points: FxHashMap<&str, Position> =
                template.all("branchpoint").filter_map(|point| point.attribute("id").zip(position(point))).collect();
            for edge in template.all("transition") {
                let target = edge.all("target").find_map(|target| branch_points.get(target.attribute("ref")?));
                layout.add(edge, edge.all("nail").filter_map(position).chain(target.copied()).collect());
            }
        }
        layout
    }

    fn add(&mut self, element: &Element, points: Vec<Position>) {
        let is_drawn = |child: &&Element| {
            let kinds = ["invariant", "select", "guard", "synchronisation", "assignment"];
            let has_text = !child.text.content.trim().is_empty();
            has_text && (child.tag == "name" || child.attribute("kind").is_some_and(|kind| kinds.contains(&kind)))
        };
        let label = element.children.iter().filter(is_drawn).filter_map(position).min_by(|a, b| a.1.total_cmp(&b.1));
        self.0.insert(element.span.start, Placement { points, label });
    }

    /// The placement of the location or the edge whose element holds this offset of the file.
    pub(crate) fn at(&self, offset: u32) -> Option<&Placement> {
        self.0.range(..=offset).next_back().map(|(_, placement)| placement)
    }
}

fn position(element: &Element) -> Option<Position> {
    let coordinate = |name: &str| element.attribute(name)?.parse().ok().filter(|value: &f64| value.abs() <= FURTHEST);
    coordinate("x").zip(coordinate("y"))
}
