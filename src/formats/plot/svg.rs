//! Pictures as SVG. Coordinates are tenths of a pixel, so they are whole numbers.

use unicode_width::UnicodeWidthStr;

use super::curve::Curve;
use super::map::{Map, Point};
use super::{Picture, Shape, marks, scale};
use crate::base::number::{Extended, Rational};

const LEFT: i64 = 700;
const TOP: i64 = 800;
const WIDTH: i64 = 5200;
const HEIGHT: i64 = 3600;
/// Roughly the width of a character.
const LETTER: i64 = 72;
const INK: &str = "#1f3a5f";
const FILLS: [&str; 8] = ["#a6cee3", "#fdbf6f", "#b2df8a", "#fb9a99", "#cab2d6", "#ffe98a", "#9fe0d2", "#dcc3a1"];
const MOST_IN_LEGEND: usize = 18;

struct Canvas {
    body: String,
    /// The bottom left and the top right of the axes.
    low: Point,
    high: Point,
    right: i64,
}

pub(super) fn render(picture: &Picture) -> String {
    let mut canvas = match &picture.shape {
        Shape::Curve(curve) => draw_curve(curve),
        Shape::Map(map) => draw_map(map),
    };
    canvas.text((LEFT, 260), "start", r#" font-size="150" font-weight="bold""#, &picture.title);
    canvas.text((LEFT, 450), "start", r##" fill="#555""##, &picture.caption);
    let longest = (picture.title.width() as i64 * LETTER * 4 / 3).max(picture.caption.width() as i64 * LETTER);
    let (width, height) = (canvas.right.max(LEFT + longest) + 250, TOP + HEIGHT + 600);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" \
         font-size=\"120\">\n<title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}</svg>\n",
        width / 10,
        height / 10,
        escaped(&picture.title),
        canvas.body
    )
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}

impl Canvas {
    fn new(low: Point, high: Point) -> Canvas {
        Canvas { body: String::new(), low, high, right: LEFT + WIDTH }
    }

    fn add(&mut self, element: String) {
        self.body.extend([element.as_str(), "\n"]);
    }

    fn x(&self, value: &Rational) -> i64 {
        LEFT + scale(value, &self.low[0], &self.high[0], WIDTH)
    }

    fn y(&self, value: &Rational) -> i64 {
        TOP + HEIGHT - scale(value, &self.low[1], &self.high[1], HEIGHT)
    }

    fn at(&self, [x, y]: &Point) -> (i64, i64) {
        (self.x(x), self.y(y))
    }

    fn text(&mut self, (x, y): (i64, i64), anchor: &str, style: &str, text: &str) {
        self.add(format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}"{style}>{}</text>"#, escaped(text)));
    }

    fn line(&mut self, (x1, y1): (i64, i64), (x2, y2): (i64, i64), colour: &str, width: i64, style: &str) {
        self.add(format!(
            r#"<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" stroke="{colour}" stroke-width="{width}"{style}/>"#
        ));
    }

    fn dot(&mut self, (x, y): (i64, i64), closed: bool) {
        self.add(format!(
            r#"<circle cx="{x}" cy="{y}" r="42" fill="{}" stroke="{INK}" stroke-width="18"/>"#,
            if closed { INK } else { "white" }
        ));
    }

    fn axes(&mut self, across: &str, up: Option<&str>) {
        let bottom = TOP + HEIGHT;
        for (mark, label) in marks(&self.low[0], &self.high[0]) {
            self.line((self.x(&mark), TOP), (self.x(&mark), bottom + 50), "#ddd", 8, "");
            self.text((self.x(&mark), bottom + 200), "middle", "", &label);
        }
        for (mark, label) in marks(&self.low[1], &self.high[1]).into_iter().filter(|_| up.is_some()) {
            self.line((LEFT - 50, self.y(&mark)), (LEFT + WIDTH, self.y(&mark)), "#ddd", 8, "");
            self.text((LEFT - 90, self.y(&mark) + 42), "end", "", &label);
        }
        self.line((LEFT, bottom), (LEFT + WIDTH, bottom), "#777", 10, "");
        self.line((LEFT, bottom), (LEFT, TOP), "#777", 10, "");
        self.text((LEFT + WIDTH / 2, bottom + 430), "middle", r#" font-style="italic" font-size="140""#, across);
        self.text((LEFT, TOP - 130), "middle", r#" font-style="italic" font-size="140""#, up.unwrap_or_default());
    }
}

fn draw_curve(curve: &Curve) -> Canvas {
    let (low, high) = curve.range();
    let mut canvas = Canvas::new([Rational::ZERO, low], [curve.end.clone(), high]);
    canvas.axes(&curve.axis, (!curve.winning).then_some("value"));
    for (segment, [from, to]) in curve.visible() {
        let (left, right) = (canvas.x(&from), canvas.x(&to));
        let (fill, word) = match (segment.at(&from), segment.at(&to)) {
            (Extended::Finite(first), Extended::Finite(last)) => {
                canvas.line((left, canvas.y(&first)), (right, canvas.y(&last)), INK, 26, r#" stroke-linecap="round""#);
                if curve.winning {
                    canvas.text(((left + right) / 2, canvas.y(&first) - 130), "middle", "", "won");
                }
                continue;
            }
            (Extended::NegInf, _) => ("#2c7fb8", "-inf"),
            _ => ("#d7301f", if curve.winning { "lost" } else { "inf" }),
        };
        canvas.add(format!(
            r#"<rect x="{left}" y="{TOP}" width="{}" height="{HEIGHT}" fill="{fill}" fill-opacity="0.12"/>"#,
            (right - left).max(16)
        ));
        canvas.text(((left + right) / 2, TOP + HEIGHT / 2 - 130), "middle", &format!(r#" fill="{fill}""#), word);
    }
    if let Some((at, label)) = curve.marker.as_ref().filter(|(at, _)| *at <= curve.end) {
        let x = canvas.x(at);
        canvas.line((x, TOP - 60), (x, TOP + HEIGHT), "#d7301f", 16, r#" stroke-dasharray="70 50""#);
        canvas.text((x.clamp(LEFT + 1100, LEFT + WIDTH - 400), TOP - 110), "middle", r##" fill="#d7301f""##, label);
    }
    curve.dots().into_iter().for_each(|(x, y, closed)| canvas.dot(canvas.at(&[x, y]), closed));
    canvas
}

fn draw_map(map: &Map) -> Canvas {
    let mut canvas = Canvas::new([Rational::ZERO, Rational::ZERO], map.end.clone());
    canvas.axes(&map.axes[0], Some(&map.axes[1]));
    let (labels, places) = map.legend();
    let (solid, flat): (Vec<_>, Vec<_>) = map.cells.iter().zip(&places).partition(|(cell, _)| cell.corners.len() > 2);
    for (index, (cell, place)) in solid.iter().enumerate() {
        let points: Vec<String> =
            cell.corners.iter().map(|corner| canvas.at(corner)).map(|(x, y)| format!("{x},{y}")).collect();
        let outline = format!(r#"<polygon points="{}""#, points.join(" "));
        // Each cell draws the inner half of its borders, so both sides of a shared one show.
        canvas.add(format!(r#"<clipPath id="cell{index}">{outline}/></clipPath>"#));
        canvas.add(format!(
            r#"<g clip-path="url(#cell{index})">{outline} fill="{}" fill-opacity="0.85"/>"#,
            FILLS[*place % FILLS.len()]
        ));
        for (a, b, open) in cell.borders() {
            canvas.line(
                canvas.at(a),
                canvas.at(b),
                INK,
                if open { 44 } else { 26 },
                if open { r#" stroke-dasharray="70 60""# } else { "" },
            );
        }
        canvas.add("</g>".to_owned());
    }
    for (cell, place) in &flat {
        let (first, last) = (canvas.at(&cell.corners[0]), canvas.at(&cell.corners[cell.corners.len() - 1]));
        canvas.line(first, last, INK, 64, "");
        canvas.line(first, last, FILLS[*place % FILLS.len()], 40, "");
        cell.corners.iter().for_each(|corner| canvas.dot(canvas.at(corner), cell.contains(corner)));
    }
    for (cell, place) in solid.iter().chain(&flat).filter(|_| map.cells.len() <= 200) {
        let ([x, y], pixel) = (cell.centre(), &map.end[0] / Rational::from(WIDTH));
        let half = pixel * Rational::from(cell.label.width() as i64 * LETTER / 2);
        let room = &map.end[1] * Rational::new(70, HEIGHT);
        let fits = [&x - &half, &x + &half].into_iter().all(|side| {
            side <= map.end[0] && [&y - &room, &y + &room].into_iter().all(|up| cell.contains(&[side.clone(), up]))
        });
        let (across, up) = canvas.at(&[x, y]);
        let beside = if cell.corners.len() > 2 { 0 } else { 130 };
        canvas.text(
            (across + beside, up + 42 - beside),
            "middle",
            "",
            &if fits { cell.label.clone() } else { format!("({})", *place + 1) },
        );
    }
    let (left, mut top) = (LEFT + WIDTH + 300, TOP);
    let shown = labels
        .iter()
        .enumerate()
        .take(MOST_IN_LEGEND)
        .map(|(place, label)| (FILLS[place % FILLS.len()], format!("({}) {label}", place + 1)));
    let more = (labels.len() > MOST_IN_LEGEND).then(|| ("#ccc", format!("and {} more", labels.len() - MOST_IN_LEGEND)));
    for (fill, label) in shown.chain(more).chain([("white", map.elsewhere.to_owned())]) {
        canvas.add(format!(
            r##"<rect x="{left}" y="{top}" width="130" height="130" fill="{fill}" stroke="#777" stroke-width="8"/>"##
        ));
        canvas.text((left + 210, top + 110), "start", "", &label);
        (top, canvas.right) = (top + 190, canvas.right.max(left + 210 + label.width() as i64 * LETTER));
    }
    canvas.line((left, top + 65), (left + 150, top + 65), INK, 22, r#" stroke-dasharray="55 40""#);
    canvas.text((left + 210, top + 110), "start", "", "open border");
    canvas.right = canvas.right.max(left + 1100);
    canvas
}
