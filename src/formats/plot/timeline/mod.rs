//! A play along its time axis.

mod chart;
mod graphic;
mod terminal;

use chart::Chart;

use crate::base::number::Rational;
use crate::session::strategy::Play;

/// The picture of a play: a lane for each process with its locations as bars, synchronisations as arrows, and
/// the variables and the weight as curves.
///
/// ```
/// let model = wtg::Model::parse("clock x; min a rate 2 { -> g when 1 <= x <= 2; } target g; init a;")?;
/// let answer = wtg::Session::new(model).ask("play with p = 1/10")?;
/// let timeline = wtg::plot::Timeline::new(answer.plays().next().unwrap(), "heating");
/// assert!(timeline.to_svg().contains("+1/5"));
/// # Ok::<(), wtg::Error>(())
/// ```
pub struct Timeline(Chart);

impl Timeline {
    /// The picture of a play, a witness or a simulation's history. It says what it leaves out of a very large one.
    pub fn new(play: &Play, title: &str) -> Timeline {
        Timeline::until(play, title, Vec::new(), None)
    }

    /// Shows the play up to the time `end`, under a caption that starts with these remarks.
    pub(super) fn until(play: &Play, title: &str, remarks: Vec<String>, end: Option<&Rational>) -> Timeline {
        Timeline(Chart::new(play, title, remarks, end))
    }

    /// As an SVG document that follows the viewer's light or dark theme. Each move is a group whose `data-step` is
    /// its index in the play, and each bar is one with `data-process` and `data-location`.
    pub fn to_svg(&self) -> String {
        graphic::draw(&self.0).to_svg(&self.0.title)
    }

    /// A `tikzpicture` in ASCII, which needs no package but `tikz`.
    pub fn to_tikz(&self) -> String {
        graphic::draw(&self.0).to_tikz()
    }

    /// In characters, for a terminal.
    pub fn to_text(&self) -> String {
        super::terminal::finish(terminal::draw(&self.0), &self.0.title, &self.0.caption)
    }
}

impl std::fmt::Debug for Timeline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Timeline").field(&self.0.title).finish()
    }
}
