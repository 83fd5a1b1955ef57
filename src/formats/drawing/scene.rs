//! A list of shapes. Coordinates are pixels, and y grows downwards.

use std::ops::{Add, Mul, Sub};

use unicode_width::UnicodeWidthChar;

pub(super) const FONT_SIZE: f64 = 12.0;
/// From one line of text to the next.
pub(crate) const LINE: f64 = 15.0;
/// The length and half the width of an arrow's head.
const HEAD: (f64, f64) = (8.0, 3.5);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point(pub f64, pub f64);

/// A rectangle, by its top left and its bottom right corner.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Area(pub Point, pub Point);

#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// `Ink` and `Paper` swap in a dark theme. Any other colour must be readable on both.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Colour {
    Ink,
    Paper,
    Rgb(u32),
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub colour: Colour,
    /// The width of the outline, which may be 0.
    pub width: f64,
    /// The opacity of the inside, which may be 0.
    pub fill: f64,
    pub dashed: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Font {
    pub colour: Colour,
    pub bold: bool,
    /// Whether the letters are outlined in the paper's colour, so that they stay readable over lines.
    pub halo: bool,
}

pub(super) enum Shape {
    /// With the radius of its corners.
    Rectangle(Area, f64, Style),
    /// With the distance from each corner at which the line starts to curve.
    Line(Vec<Point>, f64, Style),
    Polygon(Vec<Point>, Style),
    /// The point is half way up the line of text.
    Text(Point, Anchor, Font, String),
    /// Starts a group with these attributes and this tooltip.
    Group(Vec<(&'static str, String)>, String),
    EndGroup,
}

#[derive(Default)]
pub(crate) struct Scene {
    pub(super) shapes: Vec<Shape>,
    bounds: Option<Area>,
}

/// The width of a text in hundredths of the font's size. The viewer chooses the font, so this allows for a wide one.
pub(crate) fn text_width(text: &str) -> i64 {
    let advance = |letter: char| match letter {
        ' ' | '(' | ')' | '[' | ']' | '.' | ',' | '/' | '-' | 'i' | 'j' | 'l' | 't' | 'f' | 'r' => 40,
        'm' | 'w' | 'M' | 'W' => 100,
        'a'..='z' | '0'..='9' | '*' | '_' => 64,
        _ => [0, 84, 100][letter.width().unwrap_or(0).min(2)],
    };
    text.chars().map(advance).sum()
}

impl Add for Point {
    type Output = Point;
    fn add(self, other: Point) -> Point {
        Point(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Point {
    type Output = Point;
    fn sub(self, other: Point) -> Point {
        Point(self.0 - other.0, self.1 - other.1)
    }
}

impl Mul<f64> for Point {
    type Output = Point;
    fn mul(self, factor: f64) -> Point {
        Point(self.0 * factor, self.1 * factor)
    }
}

impl Point {
    pub(crate) fn dot(self, other: Point) -> f64 {
        self.0 * other.0 + self.1 * other.1
    }

    pub(crate) fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The vector of length 1 in this direction. That of the zero vector points right.
    pub(crate) fn unit(self) -> Point {
        if self.length() > 0.0 { self * (1.0 / self.length()) } else { Point(1.0, 0.0) }
    }

    /// The unit vector to the left of this one.
    pub(crate) fn normal(self) -> Point {
        Point(self.1, -self.0).unit()
    }
}

impl Area {
    pub(crate) fn around(centre: Point, size: Point) -> Area {
        Area(centre - size * 0.5, centre + size * 0.5)
    }

    pub(crate) fn centre(self) -> Point {
        (self.0 + self.1) * 0.5
    }

    pub(crate) fn size(self) -> Point {
        self.1 - self.0
    }

    pub(crate) fn grown(self, margin: f64) -> Area {
        Area(self.0 - Point(margin, margin), self.1 + Point(margin, margin))
    }

    pub(crate) fn union(self, Area(low, high): Area) -> Area {
        Area(Point(self.0.0.min(low.0), self.0.1.min(low.1)), Point(self.1.0.max(high.0), self.1.1.max(high.1)))
    }

    /// The point of the area that is nearest to this one.
    pub(crate) fn nearest(self, point: Point) -> Point {
        Point(point.0.max(self.0.0).min(self.1.0), point.1.max(self.0.1).min(self.1.1))
    }
}

impl Colour {
    pub(crate) const GREY: Colour = Colour::Rgb(0x7d8590);
    pub(crate) const BLUE: Colour = Colour::Rgb(0x2f7fd8);
    /// Whatever Max does has this colour.
    pub(crate) const MAX: Colour = Colour::Rgb(0xe0483e);
}

impl Style {
    pub(crate) const fn line(colour: Colour, width: f64) -> Style {
        Style { colour, width, fill: 0.0, dashed: false }
    }

    pub(crate) const fn filled(colour: Colour, fill: f64) -> Style {
        Style { colour, width: 0.0, fill, dashed: false }
    }
}

impl Font {
    pub(crate) const PLAIN: Font = Font { colour: Colour::Ink, bold: false, halo: false };
    pub(crate) const BOLD: Font = Font { bold: true, ..Font::PLAIN };
    pub(crate) const FAINT: Font = Font { colour: Colour::GREY, ..Font::PLAIN };

    pub(crate) fn width(self, text: &str) -> f64 {
        text_width(text) as f64 * FONT_SIZE / if self.bold { 87.0 } else { 100.0 }
    }
}

impl Scene {
    /// The least area that holds every shape.
    pub(crate) fn bounds(&self) -> Area {
        self.bounds.unwrap_or_default()
    }

    fn cover(&mut self, area: Area) {
        self.bounds = Some(self.bounds.map_or(area, |bounds| bounds.union(area)));
    }

    pub(crate) fn rectangle(&mut self, area: Area, radius: f64, style: Style) {
        self.cover(area);
        self.shapes.push(Shape::Rectangle(area, radius, style));
    }

    pub(crate) fn line(&mut self, points: Vec<Point>, rounding: f64, style: Style) {
        points.iter().for_each(|point| self.cover(Area(*point, *point)));
        self.shapes.push(Shape::Line(points, rounding, style));
    }

    pub(crate) fn polygon(&mut self, points: Vec<Point>, style: Style) {
        points.iter().for_each(|point| self.cover(Area(*point, *point)));
        self.shapes.push(Shape::Polygon(points, style));
    }

    /// A line with a head at its last point.
    pub(crate) fn arrow(&mut self, mut points: Vec<Point>, rounding: f64, style: Style) {
        let [.., before, tip] = &mut points[..] else { return };
        let (along, across) = ((*tip - *before).unit(), (*tip - *before).normal() * HEAD.1);
        let head = vec![*tip, *tip - along * HEAD.0 + across, *tip - along * HEAD.0 - across];
        *tip = *tip - along * HEAD.1;
        self.line(points, rounding, style);
        self.polygon(head, Style::filled(style.colour, 1.0));
    }

    pub(crate) fn text(&mut self, at: Point, anchor: Anchor, font: Font, text: &str) {
        let size = Point(font.width(text), LINE);
        self.cover(Area::around(at + Point(size.0 * (1.0 - f64::from(anchor as u8)) / 2.0, 0.0), size));
        self.shapes.push(Shape::Text(at, anchor, font, text.to_owned()));
    }

    /// In SVG, what `draw` adds is one element with these attributes, and with the tooltip unless that is empty.
    pub(crate) fn group(
        &mut self,
        attributes: Vec<(&'static str, String)>,
        tooltip: &str,
        draw: impl FnOnce(&mut Scene),
    ) {
        self.shapes.push(Shape::Group(attributes, tooltip.to_owned()));
        draw(self);
        self.shapes.push(Shape::EndGroup);
    }

    /// Adds another scene, moved so that its top left corner is at this point.
    pub(crate) fn insert(&mut self, other: Scene, corner: Point) {
        let shift = corner - other.bounds().0;
        self.cover(Area(corner, other.bounds().1 + shift));
        for mut shape in other.shapes {
            match &mut shape {
                Shape::Rectangle(area, ..) => *area = Area(area.0 + shift, area.1 + shift),
                Shape::Line(points, ..) | Shape::Polygon(points, _) => {
                    points.iter_mut().for_each(|point| *point = *point + shift)
                }
                Shape::Text(at, ..) => *at = *at + shift,
                Shape::Group(..) | Shape::EndGroup => {}
            }
            self.shapes.push(shape);
        }
    }
}

/// A coordinate to a tenth of a pixel.
pub(super) fn rounded(value: f64) -> f64 {
    // Adding 0 turns -0 into 0.
    (value * 10.0).round() / 10.0 + 0.0
}
