//! A scene as SVG. It has no `id`, so a page can hold several.

use super::scene::{Area, Colour, FONT_SIZE, Point, Scene, Shape, Style, rounded};

const MARGIN: f64 = 14.0;
/// The attributes give the light theme, so a viewer that ignores CSS shows that.
const STYLES: &str = "@media (prefers-color-scheme: dark) { .wtg { color: #e3e7ec } \
.wtg .paper { fill: #14181d } .wtg .halo { stroke: #14181d } } \
.wtg .current > rect:first-of-type { fill: #f5b301; fill-opacity: 0.6 }";

/// The text as XML's character data.
pub(crate) fn escaped(text: &str) -> String {
    let is_forbidden = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(is_forbidden, " ")
}

fn colour(colour: Colour) -> String {
    match colour {
        Colour::Ink => "currentColor".to_owned(),
        Colour::Paper => "white".to_owned(),
        Colour::Rgb(value) => format!("#{value:06x}"),
    }
}

fn attributes(style: &Style) -> String {
    let paint = colour(style.colour);
    let mut text = format!(r#" fill="{}""#, if style.fill > 0.0 { &paint } else { "none" });
    text.extend((0.0 < style.fill && style.fill < 1.0).then(|| format!(r#" fill-opacity="{}""#, style.fill)));
    text.extend((style.width > 0.0).then(|| format!(r#" stroke="{paint}" stroke-width="{}""#, style.width)));
    text.extend(style.dashed.then_some(r#" stroke-dasharray="5 3""#));
    text.extend((style.colour == Colour::Paper).then_some(r#" class="paper""#));
    text
}

fn pair(point: Point) -> String {
    format!("{},{}", rounded(point.0), rounded(point.1))
}

fn rectangle(area: Area, radius: f64, style: &Style) -> String {
    let [x, y, width, height] = [area.0.0, area.0.1, area.size().0, area.size().1].map(rounded);
    let corners = if radius > 0.0 { format!(r#" rx="{}""#, rounded(radius)) } else { String::new() };
    format!(r#"<rect x="{x}" y="{y}" width="{width}" height="{height}"{corners}{}/>"#, attributes(style))
}

fn path(points: &[Point], rounding: f64) -> String {
    let part = |(index, corner): (usize, &Point)| {
        let towards =
            |other: Point| *corner + (other - *corner).unit() * rounding.min((other - *corner).length() / 2.0);
        match points.get(index + 1) {
            _ if index == 0 => format!("M{}", pair(*corner)),
            Some(next) if rounding > 0.0 => {
                format!("L{}Q{} {}", pair(towards(points[index - 1])), pair(*corner), pair(towards(*next)))
            }
            _ => format!("L{}", pair(*corner)),
        }
    };
    points.iter().enumerate().map(part).collect()
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Rectangle(area, radius, style) => rectangle(*area, *radius, style),
        Shape::Line(points, rounding, style) => {
            format!(r#"<path d="{}"{}/>"#, path(points, *rounding), attributes(style))
        }
        Shape::Polygon(points, style) => format!(r#"<path d="{}Z"{}/>"#, path(points, 0.0), attributes(style)),
        Shape::Text(at, anchor, font, text) => format!(
            r#"<text x="{}" y="{}" text-anchor="{}" fill="{}"{}{}>{}</text>"#,
            rounded(at.0),
            rounded(at.1 + FONT_SIZE / 3.0),
            ["start", "middle", "end"][*anchor as usize],
            colour(font.colour),
            if font.bold { r#" font-weight="bold""# } else { "" },
            if font.halo { r#" class="halo" stroke="white" stroke-width="3" paint-order="stroke""# } else { "" },
            escaped(text)
        ),
        Shape::Group(attributes, tooltip) => {
            let attribute =
                |(name, value): &(&str, String)| format!(r#" {name}="{}""#, escaped(value).replace('"', "&quot;"));
            let title = if tooltip.is_empty() { String::new() } else { format!("<title>{}</title>", escaped(tooltip)) };
            format!("<g{}>{title}", attributes.iter().map(attribute).collect::<String>())
        }
        Shape::EndGroup => "</g>".to_owned(),
    }
}

impl Scene {
    pub(crate) fn to_svg(&self, title: &str) -> String {
        let page = self.bounds().grown(MARGIN);
        let page = Area(Point(page.0.0.floor(), page.0.1.floor()), Point(page.1.0.ceil(), page.1.1.ceil()));
        let (Point(left, top), Point(width, height)) = (page.0, page.size());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"wtg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"{left} {top} {width} {height}\" font-family=\"sans-serif\" font-size=\"{FONT_SIZE}\" \
             color=\"#1f2933\" stroke-linejoin=\"round\">\n<title>{}</title>\n<style>{STYLES}</style>\n{}\n{}</svg>\n",
            escaped(title),
            rectangle(page, 0.0, &Style::filled(Colour::Paper, 1.0)),
            self.shapes.iter().map(|shape| element(shape) + "\n").collect::<String>()
        )
    }
}
