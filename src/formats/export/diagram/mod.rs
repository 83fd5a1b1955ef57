//! The game as a diagram, in SVG, DOT and TikZ.

mod automata;
mod dot;
mod labels;
mod layout;
mod svg;
mod tikz;
mod written;

pub(super) use dot::quoted;

use crate::language::model::Model;
use automata::Automata;

/// A game as automata: round locations for Min, boxes for Max, and Max's edges dashed. A template, or a family of
/// processes, is drawn once.
#[derive(Debug)]
pub struct Diagram(Automata);

impl Diagram {
    /// A flat model is drawn with its numbers worked out, and a network as it is written.
    pub fn new(model: &Model) -> Diagram {
        Diagram(Automata::new(model))
    }

    /// An SVG document that follows the viewer's light or dark theme. It keeps the layout of an UPPAAL file.
    ///
    /// Each location is a group with the attributes `data-location`, its name, and `data-process`, the names of its
    /// processes with spaces between them. These are the names that [`State::locations`](crate::State::locations)
    /// gives. A page lights a location by giving its group the class `current`.
    pub fn to_svg(&self) -> String {
        svg::draw(&self.0).to_svg("automata")
    }

    /// For Graphviz.
    pub fn to_dot(&self) -> String {
        std::fmt::from_fn(|out| dot::write(&self.0, out)).to_string()
    }

    /// A `tikzpicture` in ASCII, which needs no package but `tikz`.
    pub fn to_tikz(&self) -> String {
        std::fmt::from_fn(|out| tikz::write(&self.0, out)).to_string()
    }
}
