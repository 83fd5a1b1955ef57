//! A controller's tree as SVG: one line for each test and rule, joined to the test above it.

use super::canvas::{Anchor, Canvas, INK, LEFT, LINE, TOP, paragraph};
use crate::base::number::Rational;
use crate::formats::export::controller::Outline;

const INDENT: i64 = 300;
/// Between a line's middle and its baseline, and between the end of a link and its text.
const GAP: i64 = 45;
/// The characters in one line of a long rule.
const COLUMNS: usize = 110;

impl Outline {
    pub(crate) fn to_svg(&self, title: &str) -> String {
        let mut canvas = Canvas::new([Rational::ZERO, Rational::ZERO], [Rational::ONE, Rational::ONE]);
        let (mut y, mut above) = (TOP + LINE, Vec::new());
        for (index, (depth, text)) in self.lines.iter().enumerate() {
            let x = LEFT + INDENT * *depth as i64;
            above.truncate(*depth);
            if let Some(top) = above.last() {
                let stem = x - INDENT + 2 * GAP;
                canvas.line((stem, top + GAP), (stem, y - GAP), "#999", 10, "");
                canvas.line((stem, y - GAP), (x - GAP, y - GAP), "#999", 10, "");
            }
            let is_test = self.lines.get(index + 1).is_some_and(|(next, _)| next > depth);
            let style = if is_test { format!(r#" font-weight="bold" fill="{INK}""#) } else { String::new() };
            above.push(y);
            for line in paragraph(text, COLUMNS) {
                canvas.text((x, y), Anchor::Start, &style, &line);
                y += LINE + GAP;
            }
        }
        canvas.finish(title, &self.title)
    }
}
