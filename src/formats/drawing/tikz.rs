//! A scene as a `tikzpicture` in ASCII, which needs no package but `tikz`.

use super::scene::{Colour, FONT_SIZE, Point, Scene, Shape, Style, rounded};
use super::tex;

/// The points of TeX in a pixel. A timeline of the usual width then fits a page.
const SCALE: f64 = 0.5;

fn colour(colour: Colour) -> String {
    match colour {
        Colour::Ink => "black".to_owned(),
        Colour::Paper => "white".to_owned(),
        Colour::Rgb(value) => {
            let [_, red, green, blue] = value.to_be_bytes();
            format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
        }
    }
}

fn options(style: &Style, rounding: f64) -> String {
    let paint = colour(style.colour);
    let all = [
        (style.width > 0.0).then(|| format!("draw={paint}, line width={}pt", style.width * SCALE)),
        (style.fill > 0.0).then(|| format!("fill={paint}, fill opacity={}", style.fill)),
        style.dashed.then(|| "dashed".to_owned()),
        (rounding > 0.0).then(|| format!("rounded corners={}pt", rounded(rounding * SCALE))),
    ];
    all.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn pair(point: &Point) -> String {
    format!("({}, {})", rounded(point.0), rounded(point.1))
}

fn command(shape: &Shape) -> Option<String> {
    let joined = |points: &[Point]| points.iter().map(pair).collect::<Vec<_>>().join("\n    -- ");
    Some(match shape {
        Shape::Rectangle(area, radius, style) => {
            format!("\\path[{}] {} rectangle {}", options(style, *radius), pair(&area.0), pair(&area.1))
        }
        Shape::Line(points, rounding, style) => format!("\\path[{}] {}", options(style, *rounding), joined(points)),
        Shape::Polygon(points, style) => format!("\\path[{}] {} -- cycle", options(style, 0.0), joined(points)),
        Shape::Text(at, anchor, font, text) => format!(
            "\\node[anchor={}, text={}] at {} {{{}{}}}",
            ["mid west", "mid", "mid east"][*anchor as usize],
            colour(font.colour),
            pair(at),
            if font.bold { "\\bfseries " } else { "" },
            tex::text(text)
        ),
        Shape::Group(..) | Shape::EndGroup => return None,
    })
}

impl Scene {
    pub(crate) fn to_tikz(&self) -> String {
        let size = FONT_SIZE * SCALE;
        format!(
            "% Needs \\usepackage{{tikz}}.\n\\begin{{tikzpicture}}[x={SCALE}pt, y=-{SCALE}pt, inner sep=0pt, \
             font=\\sffamily\\fontsize{{{size}}}{{{size}}}\\selectfont]\n{}\\end{{tikzpicture}}\n",
            self.shapes.iter().filter_map(command).map(|line| format!("  {line};\n")).collect::<String>()
        )
    }
}
