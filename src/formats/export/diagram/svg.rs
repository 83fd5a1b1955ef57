//! A diagram as SVG.

use super::automata::{Automata, Automaton, NOTE_COLUMNS, symbols};
use super::labels::{Label, Occupancy};
use super::layout::Labelled;
use crate::base::text::wrap;
use crate::formats::drawing::{Anchor, Area, Colour, Font, LINE, Point, Scene, Style};
use crate::model::game::Player;

/// Automata stand side by side while they fit in this width.
const PAGE: f64 = 1100.0;
/// The room between two automata, and half that around one in its frame.
const GAP: f64 = 24.0;
/// The length of the arrow into the initial location.
const START: f64 = 22.0;
/// A label that has to move further than this is joined by a line to what it belongs to.
const FURTHEST_UNTIED: f64 = 50.0;
const ROUNDEST: f64 = 22.0;

pub(super) fn draw(automata: &Automata) -> Scene {
    let (mut page, mut corner) = (Scene::default(), Point::default());
    for automaton in &automata.all {
        let mut scene = draw_automaton(automaton);
        let Area(start, _) = scene.bounds();
        let heading = lines(&automaton.heading);
        for (index, line) in heading.iter().enumerate() {
            let above = LINE * (heading.len() - index) as f64 + 4.0;
            scene.text(start - Point(0.0, above), Anchor::Start, Font::BOLD, line);
        }
        if automata.all.len() > 1 {
            scene.rectangle(scene.bounds().grown(GAP / 2.0), 6.0, Style::line(Colour::GREY, 0.6));
        }
        let width = scene.bounds().size().0;
        if corner.0 > 0.0 && corner.0 + width > PAGE {
            corner = Point(0.0, page.bounds().1.1 + GAP);
        }
        page.insert(scene, corner);
        corner.0 += width + GAP;
    }
    let top = page.bounds().1.1 + GAP;
    for (index, line) in lines(&automata.notes).iter().enumerate() {
        page.text(Point(0.0, top + LINE * index as f64), Anchor::Start, Font::PLAIN, line);
    }
    page
}

fn lines(notes: &[String]) -> Vec<String> {
    notes.iter().flat_map(|note| wrap(&symbols(note), NOTE_COLUMNS, "")).collect()
}

/// A location is a rectangle with corners of this radius.
#[derive(Clone, Copy)]
struct Outline(Area, f64);

impl Outline {
    /// Where the ray from the centre through the point leaves the location.
    fn exit(self, towards: Point) -> Point {
        let (Outline(area, radius), direction) = (self, (towards - self.0.centre()).unit());
        let (mut inside, mut outside) = (0.0, area.size().length());
        while outside - inside > 0.1 {
            let middle = (inside + outside) / 2.0;
            let point = area.centre() + direction * middle;
            *(if (point - area.grown(-radius).nearest(point)).length() <= radius {
                &mut inside
            } else {
                &mut outside
            }) = middle;
        }
        area.centre() + direction * outside
    }
}

fn draw_automaton(automaton: &Automaton) -> Scene {
    let (nodes, arrows) = (&automaton.nodes, &automaton.arrows);
    let labels = Labelled {
        automaton,
        nodes: nodes.iter().map(Label::of_node).collect(),
        arrows: arrows.iter().map(Label::of_arrow).collect(),
    };
    let (arrangement, mut room, mut scene) = (labels.arrange(), Occupancy::new(), Scene::default());
    let outline = |index: usize| {
        let (area, node) = (arrangement.nodes[index].area, &nodes[index]);
        Outline(area, if node.owner == Player::Max && !node.target { 1.0 } else { ROUNDEST.min(area.size().1 / 2.0) })
    };
    let (mut paths, mut taken_directions) = (Vec::<Vec<Point>>::new(), Vec::new());
    for (arrow, route) in arrows.iter().zip(&arrangement.routes) {
        let (from, to) = (outline(arrow.from), outline(arrow.to));
        let first = from.exit(route.corners.first().copied().unwrap_or(to.0.centre()));
        let last = to.exit(route.corners.last().copied().unwrap_or(from.0.centre()));
        let ends = [(arrow.from, first - from.0.centre()), (arrow.to, last - to.0.centre())];
        taken_directions
            .extend(ends.into_iter().filter(|(node, _)| *node == automaton.initial).map(|(_, way)| way.unit()));
        room.cross(paths.push_mut([&[first], &route.corners[..], &[last]].concat()));
    }
    arrangement.nodes.iter().for_each(|node| room.take(node.area));

    let ways =
        [(-1, 0), (0, -1), (-1, -1), (-1, 1), (0, 1), (1, -1), (1, 0)].map(|(x, y)| Point(x.into(), y.into()).unit());
    let way =
        ways.into_iter().find(|way| taken_directions.iter().all(|taken| taken.dot(*way) < 0.8)).unwrap_or(ways[0]);
    let entry = outline(automaton.initial).exit(outline(automaton.initial).0.centre() + way);
    scene.arrow(vec![entry + way * START, entry], 0.0, Style::line(Colour::Ink, 1.2));
    room.take(Area::around(entry + way * (START / 2.0), Point(way.0.abs(), way.1.abs()) * START));

    let mut place = |scene: &mut Scene, label: &Label, wanted: Point, owner: Point| {
        let area = room.place(Area::around(wanted, label.size()));
        if (area.centre() - wanted).length() > FURTHEST_UNTIED {
            scene.line(vec![owner, area.nearest(owner)], 0.0, Style::line(Colour::GREY, 0.5));
        }
        label.draw(scene, area.centre(), true);
    };
    // The lines come first, so that none is drawn over a label.
    for ((arrow, route), path) in arrows.iter().zip(&arrangement.routes).zip(&paths) {
        let is_max = arrow.owner == Player::Max;
        let style = Style { dashed: is_max, ..Style::line(if is_max { Colour::MAX } else { Colour::Ink }, 1.2) };
        scene.arrow(path.clone(), route.rounding, style);
    }
    let processes = automaton.processes.join(" ");
    for (index, (node, mut label)) in nodes.iter().zip(labels.nodes).enumerate() {
        let Outline(area, radius) = outline(index);
        let attributes = vec![("data-process", processes.clone()), ("data-location", node.name.clone())];
        let tooltip = Vec::from_iter(std::iter::once(&node.name).chain(&node.conditions).cloned()).join("; ");
        scene.group(attributes, &tooltip, |scene| {
            let colour = if node.owner == Player::Max && !node.target { Colour::MAX } else { Colour::GREY };
            scene.rectangle(area, radius, Style::filled(colour, 0.14));
            scene.rectangle(area, radius, Style::line(Colour::Ink, 1.2));
            if node.target {
                scene.rectangle(area.grown(-3.0), radius - 3.0, Style::line(Colour::Ink, 1.0));
            }
            match arrangement.nodes[index].label {
                Some(wanted) => {
                    if let Some(letter) = label.take_urgency() {
                        scene.text(area.centre(), Anchor::Middle, Font::PLAIN, letter);
                    }
                    place(scene, &label, wanted, area.centre());
                }
                None => label.draw(scene, area.centre(), false),
            }
        });
    }
    for (index, label) in labels.arrows.iter().enumerate().filter(|(_, label)| !label.is_empty()) {
        let path = &paths[index];
        let middle = (path[(path.len() - 1) / 2] + path[path.len() / 2]) * 0.5;
        scene.group(Vec::new(), &arrows[index].lines.join("; "), |scene| {
            place(scene, label, arrangement.routes[index].label, middle)
        });
    }
    scene
}
