//! The game as a diagram, in DOT and TikZ.

mod automata;
mod dot;
mod tex;
mod tikz;

pub(super) use dot::quoted;

use crate::language::model::Model;
use automata::Automata;

/// A game as one automaton for each process: round locations for Min, boxes for Max, rates inside,
/// and Max's edges dashed.
#[derive(Debug)]
pub struct Diagram(Automata);

impl Diagram {
    /// A flat model is drawn with its numbers worked out, and a network as it is written.
    pub fn new(model: &Model) -> Diagram {
        Diagram(Automata::new(model))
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
