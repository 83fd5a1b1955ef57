//! A timeline as shapes, for SVG and TikZ.

use super::chart::{Axis, Chart, Event, Moment, Series, share};
use crate::base::number::Rational;
use crate::base::text::shortened;
use crate::formats::drawing::{Anchor, Area, Colour, Font, LINE, Point, Scene, Style};
use crate::formats::plot::canvas::{NAME_COLUMNS, paragraph};
use crate::model::game::Player;

/// The colours of locations. They are drawn translucent, so that they suit both themes.
const PALETTE: [u32; 10] =
    [0x8a94a0, 0x2f8fe0, 0x35b36b, 0xe6a817, 0x9a6fe0, 0x1fb5b5, 0xe070b0, 0xa3b82e, 0xb5804d, 0x5c6fe0];
/// The axis has this length for each move, within these bounds.
const LENGTH: (f64, f64, f64) = (26.0, 680.0, 2600.0);
/// The least and the greatest width of a pause.
const PAUSE: (f64, f64) = (4.0, 54.0);
/// The height of a lane, and of the bar at its bottom. Channels and stretches are named above the bar.
const LANE: f64 = 42.0;
const BAR: f64 = 22.0;
/// The heights of the graph of a variable with two values, and of any other.
const GRAPH: (f64, f64) = (14.0, 44.0);
const MOST_IN_LEGEND: usize = 24;
const HEADING_COLUMNS: usize = 100;

struct Painter<'a> {
    chart: &'a Chart,
    axis: Axis<'a>,
    scene: Scene,
    /// Where the last bars end.
    right: f64,
    /// For each lane, where the last text above its bar ends.
    written: Vec<f64>,
    /// The locations in the order of their colours, and whether some bar was too short for the name.
    locations: Vec<(&'a str, bool)>,
}

pub(super) fn draw(chart: &Chart) -> Scene {
    let axis = chart.axis((LENGTH.0 * chart.events.len() as f64).clamp(LENGTH.1, LENGTH.2), PAUSE.0, PAUSE.1);
    let last_names = chart.lanes.iter().filter_map(|lane| lane.stays.last()).map(|(_, name)| name);
    let last_values = chart.curves.iter().filter_map(|curve| curve.labels.last()).map(|(_, value)| value);
    let tail = last_names.chain(last_values).map(|name| Font::PLAIN.width(name)).fold(20.0, f64::max).min(160.0) + 12.0;
    let (right, written) = (axis.at(&chart.end) + tail, vec![f64::MIN; chart.lanes.len()]);
    let mut painter = Painter { chart, axis, scene: Scene::default(), right, written, locations: Vec::new() };
    let mut top = LANE * chart.lanes.len() as f64 + 6.0;
    let bottom = top + chart.curves.iter().map(row_height).sum::<f64>() + 4.0;
    painter.grid(bottom);
    (0..chart.lanes.len()).for_each(|lane| painter.lane(lane));
    chart.events.iter().enumerate().for_each(|(index, event)| painter.event(index, event));
    for curve in &chart.curves {
        painter.curve(curve, top);
        top += row_height(curve);
    }
    painter.legend(bottom + 3.0 * LINE);
    painter.heading();
    painter.scene
}

fn row_height(curve: &Series) -> f64 {
    let values: std::collections::BTreeSet<&Rational> = curve.points.iter().map(|(_, value)| value).collect();
    LINE + 8.0 + if values.len() > 2 || curve.name == "weight" { GRAPH.1 } else { GRAPH.0 }
}

fn bar_top(lane: usize) -> f64 {
    LANE * (lane + 1) as f64 - BAR
}

fn bar_style(colour: usize) -> Style {
    Style { fill: 0.35, ..Style::line(Colour::Rgb(PALETTE[colour % PALETTE.len()]), 1.0) }
}

const PAUSE_STYLE: Style = Style::filled(Colour::GREY, 0.13);
const STRETCH_STYLE: Style = Style::filled(Colour::MAX, 0.7);

/// A dot for a move of Min, and a diamond for one of Max.
fn marker(scene: &mut Scene, at: Point, player: Player) {
    match player {
        Player::Min => scene.rectangle(Area::around(at, Point(6.0, 6.0)), 3.0, Style::filled(Colour::Ink, 1.0)),
        Player::Max => {
            let corners = [Point(-4.5, 0.0), Point(0.0, -4.5), Point(4.5, 0.0), Point(0.0, 4.5)];
            scene.polygon(corners.map(|corner| at + corner).to_vec(), Style::filled(Colour::MAX, 1.0));
        }
    }
}

impl Painter<'_> {
    fn grid(&mut self, bottom: f64) {
        let (chart, axis, scene) = (self.chart, &self.axis, &mut self.scene);
        let mut before = 0;
        for run in chart.pauses.chunk_by(|a, b| a == b) {
            let left = axis.at(&Moment { time: run[0].clone(), pauses: before });
            let area = Area(Point(left, 0.0), Point(left + axis.pause * run.len() as f64, bottom));
            scene.rectangle(area, 0.0, PAUSE_STYLE);
            before += run.len();
        }
        let mut written = f64::MIN;
        for (moment, label) in chart.marks() {
            let (x, half) = (axis.at(&moment), Font::PLAIN.width(&label) / 2.0);
            let rule = Area(Point(x - 0.5, 0.0), Point(x + 0.5, bottom + 4.0));
            scene.rectangle(rule, 0.0, Style::filled(Colour::GREY, 0.3));
            if x - half > written {
                scene.text(Point(x, bottom + LINE), Anchor::Middle, Font::PLAIN, &label);
                written = x + half + 4.0;
            }
        }
        scene.line(vec![Point(0.0, bottom), Point(axis.at(&chart.end), bottom)], 0.0, Style::line(Colour::GREY, 1.0));
        scene.text(Point(-12.0, bottom + LINE), Anchor::End, Font::FAINT, "time");
        if let Some(start) = &chart.loop_start {
            let (left, right) = (axis.at(start), axis.at(&chart.end));
            let route = vec![Point(right, bottom), Point(right, -10.0), Point(left, -10.0), Point(left, bottom)];
            scene.line(route, 0.0, Style { dashed: true, ..Style::line(Colour::BLUE, 1.0) });
            scene.arrow(vec![Point(left, -10.0), Point(left, 4.0)], 0.0, Style::line(Colour::BLUE, 1.0));
            let font = Font { colour: Colour::BLUE, ..Font::PLAIN };
            scene.text(Point((left + right) / 2.0, -20.0), Anchor::Middle, font, "loop");
        }
    }

    fn lane(&mut self, index: usize) {
        let (lane, top) = (&self.chart.lanes[index], bar_top(index));
        let name = if lane.process.is_empty() { "location" } else { &lane.process };
        self.scene.text(Point(-12.0, top + BAR / 2.0), Anchor::End, Font::BOLD, &shortened(name, NAME_COLUMNS));
        for (place, (entered, location)) in lane.stays.iter().enumerate() {
            let left = self.axis.at(entered);
            let right = lane.stays.get(place + 1).map_or(self.right, |(next, _)| self.axis.at(next));
            let area = Area(Point(left, top), Point(right, top + BAR));
            let mut labels = (3..=NAME_COLUMNS).rev().map(|columns| shortened(location, columns));
            let label = labels.find(|label| Font::PLAIN.width(label) + 2.0 <= right - left);
            let known = self.locations.iter().position(|(name, _)| name == location);
            let colour = known.unwrap_or(self.locations.len());
            self.locations.extend(known.is_none().then_some((location.as_str(), false)));
            self.locations[colour].1 |= label.as_ref() != Some(location);
            let attributes = vec![("data-process", lane.process.clone()), ("data-location", location.clone())];
            self.scene.group(attributes, &format!("{location}, from {}", entered.time), |scene| {
                scene.rectangle(area, 0.0, bar_style(colour));
                label.iter().for_each(|label| scene.text(area.centre(), Anchor::Middle, Font::PLAIN, label));
            });
        }
    }

    fn event(&mut self, index: usize, event: &Event) {
        let (axis, written, x) = (&self.axis, &mut self.written, self.axis.at(&event.at));
        // A text that would cover an earlier one is left to the tooltip.
        let mut write = |scene: &mut Scene, lane: usize, left: f64, colour: Colour, text: &str| {
            let font = Font { colour, halo: true, ..Font::PLAIN };
            if left > written[lane] {
                scene.text(Point(left, bar_top(lane) - 10.0), Anchor::Start, font, text);
                written[lane] = left + font.width(text);
            }
        };
        self.scene.group(vec![("data-step", index.to_string())], &event.description, |scene| {
            let Some((first, others)) = event.lanes.split_first() else { return };
            if let Some((from, to, length)) = &event.stretch {
                let (left, right) = (axis.at(from).min(axis.at(to) - 3.0), axis.at(to));
                for top in event.lanes.iter().map(|lane| bar_top(*lane)) {
                    scene.rectangle(
                        Area(Point(left, top + BAR - 5.0), Point(right, top + BAR + 2.0)),
                        0.0,
                        STRETCH_STYLE,
                    );
                }
                let text = shortened(&format!("+{length}"), NAME_COLUMNS);
                write(scene, *first, right - 4.0 - Font::PLAIN.width(&text), Colour::MAX, &text);
            }
            let colour = if event.player == Player::Max { Colour::MAX } else { Colour::Ink };
            for other in others {
                let meets = if other > first { 0.0 } else { BAR };
                let route = vec![Point(x, bar_top(*first)), Point(x, bar_top(*other) + meets)];
                match event.has_sender {
                    true => scene.arrow(route, 0.0, Style::line(colour, 1.3)),
                    false => {
                        scene.line(route, 0.0, Style::line(colour, 1.3));
                        marker(scene, Point(x, bar_top(*other)), event.player);
                    }
                }
            }
            marker(scene, Point(x, bar_top(*first)), event.player);
            if let Some(channel) = &event.channel {
                let lowest = others.iter().fold(*first, |lowest, lane| lowest.max(*lane));
                write(scene, lowest, x + 5.0, colour, &shortened(channel, NAME_COLUMNS));
            }
        });
    }

    fn curve(&mut self, curve: &Series, top: f64) {
        let values = || curve.points.iter().map(|(_, value)| value);
        let Some((low, high)) = values().min().zip(values().max()) else { return };
        let (bottom, height) = (top + row_height(curve) - 4.0, row_height(curve) - LINE - 8.0);
        let point =
            |(at, value): &(Moment, Rational)| Point(self.axis.at(at), bottom - height * share(value, low, high));
        let mut points: Vec<Point> = curve.points.iter().map(point).collect();
        points.push(Point(self.right, points[points.len() - 1].1));
        let name = shortened(&curve.name, NAME_COLUMNS);
        self.scene.text(Point(-12.0, bottom - height / 2.0), Anchor::End, Font::PLAIN, &name);
        let base = bottom - height * share(&Rational::ZERO, low, high);
        let under = points.iter().copied().chain([Point(self.right, base), Point(0.0, base)]).collect();
        self.scene.polygon(under, Style::filled(Colour::BLUE, 0.14));
        self.scene.line(points.clone(), 0.0, Style::line(Colour::BLUE, 1.5));
        // The labels are placed from the right, so that the last value always has one.
        let (mut free, font) = (f64::MAX, Font { halo: true, ..Font::PLAIN });
        for (index, label) in curve.labels.iter().rev() {
            let (point, label) = (points[*index], shortened(label, NAME_COLUMNS));
            // Where the graph goes on upwards, the label stands before the point.
            let rises = *index > 0
                && points[index + 1..].iter().find(|next| next.0 > point.0).is_some_and(|next| next.1 < point.1);
            let at = point + Point(if rises { -font.width(&label) } else { 3.0 }, -8.0);
            if 0.0 <= at.0 && at.0 + font.width(&label) < free {
                self.scene.text(at, Anchor::Start, font, &label);
                free = at.0 - 2.0;
            }
        }
    }

    /// Explains the marks that occur, and the colours of the locations whose names did not fit.
    fn legend(&mut self, y: f64) {
        let (chart, mut next, right) = (self.chart, Point(6.0, y), self.right.max(LENGTH.1));
        let mut entry = |scene: &mut Scene, text: &str| {
            let width = Font::FAINT.width(text) + 30.0;
            let at = if next.0 + width > right { Point(6.0, next.1 + LINE + 3.0) } else { next };
            scene.text(at + Point(11.0, 0.0), Anchor::Start, Font::FAINT, text);
            next = at + Point(width, 0.0);
            at
        };
        for player in [Player::Min, Player::Max] {
            if chart.events.iter().any(|event| event.player == player) {
                let at = entry(&mut self.scene, &format!("{player} moves"));
                marker(&mut self.scene, at, player);
            }
        }
        let is_stretched = chart.events.iter().any(|event| event.stretch.is_some());
        let marks = [
            (is_stretched, "Max stretches the delay", STRETCH_STYLE),
            (!chart.pauses.is_empty(), "no time passes", PAUSE_STYLE),
        ];
        let cut = self.locations.iter().enumerate().map(|(colour, (name, is_cut))| (*is_cut, *name, bar_style(colour)));
        for (_, text, style) in marks.into_iter().chain(cut).filter(|(occurs, ..)| *occurs).take(MOST_IN_LEGEND) {
            let at = entry(&mut self.scene, &shortened(text, NAME_COLUMNS));
            self.scene.rectangle(Area::around(at, Point(12.0, 12.0)), 0.0, style);
        }
    }

    fn heading(&mut self) {
        let titles = paragraph(&self.chart.title, HEADING_COLUMNS * 4 / 5).into_iter().map(|line| (line, Font::BOLD));
        let captions = paragraph(&self.chart.caption, HEADING_COLUMNS).into_iter().map(|line| (line, Font::FAINT));
        for (line, font) in titles.chain(captions).filter(|(line, _)| !line.is_empty()).rev() {
            self.scene.text(Point(0.0, self.scene.bounds().0.1 - 11.0), Anchor::Start, font, &line);
        }
    }
}
