//! Graphs and maps as SVG.

use super::canvas::{Anchor, Area, Canvas, HEIGHT, INK, LEFT, LINE, NAME_COLUMNS, Position, TOP, WIDTH, paragraph};
use super::curve::Curve;
use super::map::{Cell, Map};
use crate::base::number::{Extended, Rational};
use crate::base::text::shortened;

const FILLS: [&str; 10] =
    ["#a6cee3", "#fdbf6f", "#b2df8a", "#fb9a99", "#cab2d6", "#ffe98a", "#7fd6c2", "#d2b48c", "#f7c6e8", "#8fa8f0"];
/// The legend lists at most this many formulas. The cells of the others get no number.
const MOST_IN_LEGEND: usize = 99;
/// The characters in a line of the legend.
const LEGEND_COLUMNS: usize = 40;
/// How many lines away from its cell a number may stand.
const FURTHEST_NUMBER: i64 = 5;

/// Beyond the palette, light colours that all differ.
fn fill(colour: usize) -> String {
    let spread = || format!("#{:06x}", 0x80_8080 | (colour % 0x80 * 0x35_0b61 + colour / 0x80 * 0x100) & 0x7f_7f7f);
    FILLS.get(colour).map_or_else(spread, |fill| (*fill).to_owned())
}

pub(super) fn draw_curve(curve: &Curve) -> Canvas {
    let (low, high) = curve.range();
    let mut canvas = Canvas::new([Rational::ZERO, low], [curve.end.clone(), high]);
    canvas.axes(&curve.axis, (!curve.winning).then_some("value"));
    for (segment, [from, to]) in curve.visible() {
        let (left, right) = (canvas.x(&from), canvas.x(&to));
        let (fill, word) = match (segment.at(&from), segment.at(&to)) {
            (Extended::Finite(first), Extended::Finite(last)) => {
                canvas.line((left, canvas.y(&first)), (right, canvas.y(&last)), INK, 26, r#" stroke-linecap="round""#);
                if curve.winning {
                    canvas.label(((left + right) / 2, canvas.y(&first) - 170), "", "won");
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
        canvas.label(((left + right) / 2, TOP + HEIGHT / 2 - 170), &format!(r#" fill="{fill}""#), word);
    }
    if let Some((at, label)) = curve.marker.as_ref().filter(|(at, _)| *at <= curve.end) {
        let x = canvas.x(at);
        canvas.line((x, TOP - 60), (x, TOP + HEIGHT), "#d7301f", 16, r#" stroke-dasharray="70 50""#);
        let label = shortened(label, NAME_COLUMNS);
        // To the right of the name of the vertical axis.
        let least = LEFT + 300 + Area::of_label((0, 0), &label).right;
        canvas.text((x.max(least), TOP - 110), Anchor::Middle, r##" fill="#d7301f""##, &label);
    }
    curve.dots().into_iter().for_each(|(x, y, closed)| canvas.dot(canvas.at(&[x, y]), closed));
    canvas
}

pub(super) fn draw_map(map: &Map) -> Canvas {
    let mut canvas = Canvas::new([Rational::ZERO, Rational::ZERO], map.end.clone());
    canvas.axes(&map.axes[0], Some(&map.axes[1]));
    let (labels, places) = map.legend();
    let fills: Vec<String> = map.colours(FILLS.len()).into_iter().map(fill).collect();
    let (solid, flat): (Vec<_>, Vec<_>) = map.cells.iter().zip(&places).partition(|(cell, _)| cell.corners.len() > 2);
    for (index, (cell, place)) in solid.iter().enumerate() {
        let points: Vec<String> =
            cell.corners.iter().map(|corner| canvas.at(corner)).map(|(x, y)| format!("{x},{y}")).collect();
        let outline = format!(r#"<polygon points="{}""#, points.join(" "));
        // Each cell draws the inner half of its borders, so both sides of a shared one show.
        canvas.add(format!(r#"<clipPath id="cell{index}">{outline}/></clipPath>"#));
        canvas.add(format!(
            r#"<g clip-path="url(#cell{index})">{outline} fill="{}" fill-opacity="0.85"/>"#,
            fills[**place]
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
        canvas.line(first, last, &fills[**place], 40, "");
        cell.corners.iter().for_each(|corner| canvas.dot(canvas.at(corner), cell.contains(corner)));
    }
    let listed = solid.into_iter().chain(flat).filter(|(_, place)| **place < MOST_IN_LEGEND);
    let numbered = listed.map(|(cell, place)| (cell, format!("({})", place + 1)));
    // Labels inside their cells come first, as they have nowhere else to go.
    let small: Vec<_> = numbered
        .filter(|(cell, number)| {
            !label_inside(&mut canvas, cell, &cell.label) && !label_inside(&mut canvas, cell, number)
        })
        .collect();
    number_beside(&mut canvas, &small);
    draw_legend(&mut canvas, &labels, &fills, map.elsewhere);
    canvas
}

/// Writes the text inside the cell if there is room, and returns whether there was.
fn label_inside(canvas: &mut Canvas, cell: &Cell, text: &str) -> bool {
    let (x, y) = canvas.at(&cell.centre());
    let off_centre =
        cell.corners.iter().map(|corner| canvas.at(corner)).map(|(a, b)| ((2 * x + a) / 3, (2 * y + b) / 3));
    let found = std::iter::once((x, y)).chain(off_centre).find(|at| {
        let area = Area::of_label(*at, text);
        is_available(canvas, &area) && area.corners().into_iter().all(|corner| cell.contains(&canvas.point(corner)))
    });
    found.map(|at| canvas.label(at, "", text)).is_some()
}

/// Puts each number in the nearest free place, with a line to its cell.
fn number_beside(canvas: &mut Canvas, cells: &[(&Cell, String)]) {
    let reach = -FURTHEST_NUMBER..=FURTHEST_NUMBER;
    let mut steps: Vec<Position> =
        reach.clone().flat_map(|x| reach.clone().map(move |y| (x * LINE, y * LINE))).collect();
    // Thin cells mostly lie along an axis, where a line that is not slanted would not show.
    steps.retain(|(x, y)| *x != 0 && y.abs() > LINE);
    steps.sort_by_key(|(x, y)| x * x + y * y);
    let centres: Vec<Position> = cells.iter().map(|(cell, _)| canvas.at(&cell.centre())).collect();
    let covers =
        |area: &Area, (x, y): &Position| (area.left..=area.right).contains(x) && (area.top..=area.bottom).contains(y);
    for ((_, number), (x, y)) in cells.iter().zip(&centres) {
        let mut places = steps.iter().map(|step| (x + step.0, y + step.1)).map(|at| (at, Area::of_label(at, number)));
        let suits = |area: &Area| is_available(canvas, area) && !centres.iter().any(|centre| covers(area, centre));
        let Some((at, Area { left, top, right, bottom })) = places.find(|(_, area)| suits(area)) else { continue };
        canvas.line((*x, *y), (*x.clamp(&left, &right), *y.clamp(&top, &bottom)), "black", 8, "");
        canvas.add(format!(r#"<circle cx="{x}" cy="{y}" r="16"/>"#));
        let (width, height) = (right - left, bottom - top);
        canvas.add(format!(r#"<rect x="{left}" y="{top}" width="{width}" height="{height}" rx="40" fill="white"/>"#));
        canvas.label(at, "", number);
    }
}

/// Whether the area is between the axes, and holds no text.
fn is_available(canvas: &Canvas, area: &Area) -> bool {
    LEFT <= area.left
        && area.right <= LEFT + WIDTH
        && TOP <= area.top
        && area.bottom <= TOP + HEIGHT
        && canvas.is_free(area)
}

fn draw_legend(canvas: &mut Canvas, labels: &[&str], fills: &[String], elsewhere: &str) {
    let (left, mut top) = (LEFT + WIDTH + 300, TOP);
    let entries = labels.iter().zip(fills).enumerate().take(MOST_IN_LEGEND);
    let shown = entries.map(|(place, (label, fill))| (fill.as_str(), format!("({}) {label}", place + 1)));
    let more = (labels.len() > MOST_IN_LEGEND).then(|| ("#ccc", format!("and {} more", labels.len() - MOST_IN_LEGEND)));
    for (fill, label) in shown.chain(more).chain([("white", elsewhere.to_owned())]) {
        canvas.add(format!(
            r##"<rect x="{left}" y="{top}" width="130" height="130" fill="{fill}" stroke="#777" stroke-width="8"/>"##
        ));
        for line in paragraph(&label, LEGEND_COLUMNS) {
            canvas.text((left + 210, top + 110), Anchor::Start, "", &line);
            top += LINE;
        }
    }
    canvas.line((left, top + 65), (left + 150, top + 65), INK, 22, r#" stroke-dasharray="55 40""#);
    canvas.text((left + 210, top + 110), Anchor::Start, "", "open border");
}
