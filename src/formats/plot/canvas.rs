//! An SVG document that knows where its text is. Coordinates are tenths of a pixel, so they are whole numbers.

use super::axis::{marks, scale};
use super::map::Point;
use crate::base::number::Rational;
use crate::base::text::{shortened, wrap};
use crate::formats::drawing::{escaped, text_width};

/// The rectangle between the axes.
pub(super) const LEFT: i64 = 700;
pub(super) const TOP: i64 = 800;
pub(super) const WIDTH: i64 = 5200;
pub(super) const HEIGHT: i64 = 3600;
pub(super) const INK: &str = "#1f3a5f";
/// From one line of text to the next.
pub(super) const LINE: i64 = 190;
const FONT_SIZE: i64 = 120;
const MARGIN: i64 = 150;
/// The characters in a line of the heading: about as wide as the axes.
const HEADING_COLUMNS: usize = 64;
/// The characters of a name beside an axis.
pub(super) const NAME_COLUMNS: usize = 32;
/// Text that needs more lines ends in an ellipsis.
const MOST_LINES: usize = 6;

pub(super) type Position = (i64, i64);
/// A name, and the marks with their labels.
type MarkedAxis<'a> = (&'a str, Vec<(Rational, String)>);

/// The room that some text takes.
#[derive(Clone, Copy)]
pub(super) struct Area {
    pub left: i64,
    pub top: i64,
    pub right: i64,
    pub bottom: i64,
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

pub(super) struct Canvas {
    body: String,
    /// The bottom left and the top right of the axes.
    low: Point,
    high: Point,
    taken: Vec<Area>,
}

impl Area {
    /// The area of a text whose baseline goes through the position.
    pub(super) fn of((x, y): Position, anchor: Anchor, size: i64, text: &str) -> Area {
        let width = text_width(text) * size / 100;
        let left = x - width * anchor as i64 / 2;
        Area { left, top: y - size * 9 / 10, right: left + width, bottom: y + size / 4 }
    }

    /// The area of a [label](Canvas::label) at the position.
    pub(super) fn of_label((x, y): Position, text: &str) -> Area {
        Area::of((x, y + FONT_SIZE / 3), Anchor::Middle, FONT_SIZE, text)
    }

    pub(super) fn corners(&self) -> [Position; 4] {
        [(self.left, self.top), (self.right, self.top), (self.right, self.bottom), (self.left, self.bottom)]
    }

    fn overlaps(&self, other: &Area) -> bool {
        self.left <= other.right && other.left <= self.right && self.top <= other.bottom && other.top <= self.bottom
    }
}

/// The text in a few lines of this many characters.
pub(super) fn paragraph(text: &str, columns: usize) -> Vec<String> {
    let mut lines = wrap(text, columns, "");
    if lines.len() > MOST_LINES {
        lines.truncate(MOST_LINES);
        lines[MOST_LINES - 1].push('…');
    }
    lines
}

impl Canvas {
    pub(super) fn new(low: Point, high: Point) -> Canvas {
        Canvas { body: String::new(), low, high, taken: Vec::new() }
    }

    pub(super) fn add(&mut self, element: String) {
        self.body.extend([element.as_str(), "\n"]);
    }

    pub(super) fn x(&self, value: &Rational) -> i64 {
        LEFT + scale(value, &self.low[0], &self.high[0], WIDTH)
    }

    pub(super) fn y(&self, value: &Rational) -> i64 {
        TOP + HEIGHT - scale(value, &self.low[1], &self.high[1], HEIGHT)
    }

    pub(super) fn at(&self, [x, y]: &Point) -> Position {
        (self.x(x), self.y(y))
    }

    pub(super) fn line(&mut self, (x1, y1): Position, (x2, y2): Position, colour: &str, width: i64, style: &str) {
        self.add(format!(
            r#"<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" stroke="{colour}" stroke-width="{width}"{style}/>"#
        ));
    }

    pub(super) fn dot(&mut self, (x, y): Position, closed: bool) {
        self.add(format!(
            r#"<circle cx="{x}" cy="{y}" r="42" fill="{}" stroke="{INK}" stroke-width="18"/>"#,
            if closed { INK } else { "white" }
        ));
    }

    /// The point that is drawn at a position.
    pub(super) fn point(&self, (x, y): Position) -> Point {
        let shares = [Rational::new(x - LEFT, WIDTH), Rational::new(TOP + HEIGHT - y, HEIGHT)];
        [0, 1].map(|axis| &self.low[axis] + (&self.high[axis] - &self.low[axis]) * &shares[axis])
    }

    pub(super) fn is_free(&self, area: &Area) -> bool {
        !self.taken.iter().any(|other| other.overlaps(area))
    }

    pub(super) fn text(&mut self, at: Position, anchor: Anchor, style: &str, text: &str) {
        self.sized_text(at, anchor, FONT_SIZE, style, text);
    }

    /// Writes a text that is centred on the position, unless it would cover other text.
    pub(super) fn label(&mut self, (x, y): Position, style: &str, text: &str) {
        if self.is_free(&Area::of_label((x, y), text)) {
            self.text((x, y + FONT_SIZE / 3), Anchor::Middle, style, text);
        }
    }

    fn sized_text(&mut self, (x, y): Position, anchor: Anchor, size: i64, style: &str, text: &str) {
        let bold_size = if style.contains("bold") { size * 8 / 7 } else { size };
        self.taken.push(Area::of((x, y), anchor, bold_size, text));
        let anchor = ["start", "middle", "end"][anchor as usize];
        let size = if size == FONT_SIZE { String::new() } else { format!(r#" font-size="{size}""#) };
        self.add(format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}"{size}{style}>{}</text>"#, escaped(text)));
    }

    pub(super) fn axes(&mut self, across: &str, up: Option<&str>) {
        let [along, upwards] = [0, 1].map(|axis| marks(&self.low[axis], &self.high[axis]));
        self.marked_axes((across, along), up.map(|name| (name, upwards)));
    }

    pub(super) fn marked_axes(&mut self, (across, along): MarkedAxis, up: Option<MarkedAxis>) {
        let (bottom, (up, upwards)) = (TOP + HEIGHT, up.unzip());
        for (mark, label) in along {
            self.line((self.x(&mark), TOP), (self.x(&mark), bottom + 50), "#ddd", 8, "");
            self.label((self.x(&mark), bottom + 160), "", &label);
        }
        for (mark, label) in upwards.into_iter().flatten() {
            self.line((LEFT - 50, self.y(&mark)), (LEFT + WIDTH, self.y(&mark)), "#ddd", 8, "");
            self.text((LEFT - 90, self.y(&mark) + 42), Anchor::End, "", &label);
        }
        self.line((LEFT, bottom), (LEFT + WIDTH, bottom), "#777", 10, "");
        self.line((LEFT, bottom), (LEFT, TOP), "#777", 10, "");
        for (at, name) in [((LEFT + WIDTH / 2, bottom + 430), Some(across)), ((LEFT, TOP - 130), up)] {
            let Some(name) = name else { continue };
            self.sized_text(at, Anchor::Middle, 140, r#" font-style="italic""#, &shortened(name, NAME_COLUMNS));
        }
    }

    /// Puts the heading on top, and makes the document as large as its contents.
    pub(super) fn finish(mut self, title: &str, caption: &str) -> String {
        let titles = paragraph(title, HEADING_COLUMNS).into_iter().map(|line| (line, 150, r#" font-weight="bold""#));
        let captions =
            paragraph(caption, HEADING_COLUMNS * 5 / 4).into_iter().map(|line| (line, FONT_SIZE, r##" fill="#555""##));
        let heading: Vec<_> = titles.chain(captions).filter(|(line, ..)| !line.is_empty()).collect();
        for (index, (line, size, style)) in heading.iter().enumerate() {
            let above = (heading.len() - index) as i64 * (LINE + 20);
            self.sized_text((LEFT, TOP - 160 - above), Anchor::Start, *size, style, line);
        }
        let areas = || self.taken.iter();
        let left = areas().fold(LEFT, |least, area| least.min(area.left)) - MARGIN;
        let top = areas().fold(TOP, |least, area| least.min(area.top)) - MARGIN;
        let width = areas().fold(LEFT + WIDTH, |most, area| most.max(area.right)) + MARGIN - left;
        let height = areas().fold(TOP + HEIGHT, |most, area| most.max(area.bottom)) + MARGIN - top;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"{left} {top} {width} {height}\" \
             font-family=\"sans-serif\" font-size=\"{FONT_SIZE}\">\n<title>{}</title>\n\
             <rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}</svg>\n",
            width / 10,
            height / 10,
            escaped(title),
            self.body
        )
    }
}
