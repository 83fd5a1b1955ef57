//! Shapes and text on a plane, which timelines and automata are made of, and their SVG and TikZ.

mod scene;
mod svg;
pub(crate) mod tex;
mod tikz;

pub(crate) use scene::{Anchor, Area, Colour, Font, LINE, Point, Scene, Style, text_width};
pub(crate) use svg::escaped;
