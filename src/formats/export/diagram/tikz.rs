//! A diagram for LaTeX.

use std::collections::BTreeMap;
use std::fmt::{Formatter, Result};

use super::automata::{Automata, LABEL_COLUMNS, NOTE_COLUMNS, wrapped};
use crate::formats::drawing::tex::math;
use crate::model::game::Player;

/// A rate of more characters would swell its location, and stands below it.
const LONGEST_RATE_INSIDE: usize = 6;
/// Columns are this far apart, in millimetres, and further by 2 for each character of the longest label.
const LEAST_COLUMN_DISTANCE: usize = 22;
/// Rows are this far apart, in millimetres.
const ROW_DISTANCE: usize = 30;
/// TikZ's `bend` overflows between locations that are further apart than 1024 points.
const LONGEST_BEND: i64 = 340;

pub(super) fn write(automata: &Automata, out: &mut Formatter<'_>) -> Result {
    writeln!(out, "% Needs \\usepackage{{tikz}}. Move a location by changing its coordinates.")?;
    let labels = automata.all.iter().flat_map(|automaton| &automaton.arrows).flat_map(|arrow| &arrow.lines);
    let longest = labels.map(|line| line.chars().count()).fold(LABEL_COLUMNS / 2, usize::max).min(LABEL_COLUMNS);
    let across = LEAST_COLUMN_DISTANCE + 2 * longest;
    writeln!(out, "\\begin{{tikzpicture}}[x={across}mm, y=-{ROW_DISTANCE}mm, >=stealth, font=\\scriptsize,")?;
    writeln!(out, "    min/.style={{draw, circle, minimum size=7mm, inner sep=1pt}},")?;
    writeln!(out, "    max/.style={{draw, rectangle, minimum size=6.5mm, inner sep=2pt}},")?;
    writeln!(out, "    target/.style={{min, double}}, every label/.style={{align=center}},")?;
    writeln!(out, "    guard/.style={{align=center, sloped, fill=white, inner sep=1pt}}]")?;
    let mut top = 0;
    for (index, automaton) in automata.all.iter().enumerate() {
        let places = automaton.grid();
        if !automaton.heading.is_empty() {
            let heading = formulas(&automaton.heading, LABEL_COLUMNS).join("\\\\");
            writeln!(out, "  \\node[left=14mm, align=right] at (0, {top}) {{{heading}}};")?;
        }
        for (place, (node, (column, row))) in automaton.nodes.iter().zip(&places).enumerate() {
            let style = if node.target { "target".to_owned() } else { node.owner.to_string().to_lowercase() };
            let below =
                node.rate.as_ref().filter(|rate| rate.len() > LONGEST_RATE_INSIDE).map(|rate| format!("rate {rate}"));
            let inside = node.rate.iter().filter(|_| below.is_none());
            let rate: String = inside.map(|rate| format!("{{\\boldmath${}$}}", math(rate))).collect();
            let label = formulas(std::iter::once(&node.name).chain(&below).chain(&node.conditions), LABEL_COLUMNS);
            writeln!(
                out,
                "  \\node[{style}, label={{below:{{{}}}}}] (n{index}-{place}) at ({column}, {}) {{{rate}}};",
                label.join("\\\\"),
                top + row
            )?;
        }
        writeln!(out, "  \\draw[<-] (n{index}-{}) -- ++(-9mm, 0mm);", automaton.initial)?;
        let mut drawn = BTreeMap::<(usize, usize), usize>::new();
        for arrow in &automaton.arrows {
            let twins = *drawn.entry((arrow.from, arrow.to)).and_modify(|count| *count += 1).or_default();
            let ((a, u), (b, v)) = (places[arrow.from], places[arrow.to]);
            let blocked = a.abs_diff(b) != 1 && (u == v || a == b);
            let loops = automaton.arrows.iter().any(|other| other.from == other.to);
            let opposed = automaton.arrows.iter().any(|other| (other.to, other.from) == (arrow.from, arrow.to));
            let route = match 24 * (twins + usize::from(opposed) + usize::from(blocked) * (1 + usize::from(loops))) {
                _ if arrow.from == arrow.to => format!("out=120, in=60, distance={}mm", 10 + 14 * twins),
                bend => curve(
                    (b as i64 - a as i64) * across as i64,
                    (u as i64 - v as i64) * ROW_DISTANCE as i64,
                    bend.min(88) as i64,
                ),
            };
            let weight = arrow.weight.iter().map(|weight| format!("{{\\boldmath${}$}}", math(weight)));
            let lines: Vec<String> = formulas(&arrow.lines, LABEL_COLUMNS).into_iter().chain(weight).collect();
            let side = if arrow.from == arrow.to { ", above" } else { "" };
            let label =
                if lines.is_empty() { String::new() } else { format!(" node[guard{side}] {{{}}}", lines.join("\\\\")) };
            let dashed = if arrow.owner == Player::Max { ", dashed" } else { "" };
            writeln!(
                out,
                "  \\path[->{dashed}] (n{index}-{}) edge[{route}]{label} (n{index}-{});",
                arrow.from, arrow.to
            )?;
        }
        top += places.iter().map(|(_, row)| row + 2).max().unwrap_or(0);
    }
    if !automata.notes.is_empty() {
        let notes = formulas(&automata.notes, NOTE_COLUMNS).join("\\\\");
        writeln!(out, "  \\node[below right, align=left] at (0, {}) {{{notes}}};", top - 1)?;
    }
    writeln!(out, "\\end{{tikzpicture}}")
}

/// An edge that goes so many millimetres right and up, and bends to the left.
fn curve(right: i64, up: i64, bend: i64) -> String {
    let length = (right * right + up * up).isqrt();
    if length <= LONGEST_BEND {
        return format!("bend left={bend}");
    }
    let control =
        |way: i64| format!("+({}mm, {}mm)", way * right / 3 - up * bend / length, way * up / 3 + right * bend / length);
    format!("controls={{{} and {}}}", control(1), control(-1))
}

/// Each line as a formula, wrapped.
fn formulas<'a>(lines: impl IntoIterator<Item = &'a String>, columns: usize) -> Vec<String> {
    wrapped(lines, columns).iter().map(|line| format!("${}$", math(line))).collect()
}
