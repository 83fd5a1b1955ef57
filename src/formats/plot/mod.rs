//! Pictures of answers, of plays and of games, as `wtg plot` draws them.
//!
//! Shapes are worked out exactly, and rounded only when they are drawn.
//!
//! ```
//! use wtg::plot::{Diagram, Picture, View};
//!
//! let model = wtg::Model::parse("clock x; min a rate 2 { -> g when 1 <= x <= 2; } target g; init a;")?;
//! assert!(Diagram::new(&model).to_dot().contains("1 ≤ x ≤ 2"));
//!
//! let query = model.query("function a")?;
//! let mut view = View::default();
//! view.p = Some("1/10".parse()?);
//! let picture = Picture::new(&mut wtg::Session::new(model), &query, &view)?;
//! assert!(picture.to_svg().contains("drawn at p = 1/10"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod axis;
mod canvas;
mod curve;
mod map;
mod picture;
mod samples;
mod samples_svg;
mod samples_text;
mod svg;
mod terminal;
mod timeline;
mod tree;
mod view;

pub use super::export::diagram::Diagram;
pub use picture::Picture;
pub use timeline::Timeline;
pub use view::View;
