//! A diagram for Graphviz.

use std::fmt::{Formatter, Result};

use super::automata::{Automata, LABEL_COLUMNS, NOTE_COLUMNS, symbols, wrapped};
use crate::model::game::Player;

pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n"))
}

pub(super) fn write(automata: &Automata, out: &mut Formatter<'_>) -> Result {
    writeln!(
        out,
        "digraph game {{\n    rankdir=LR;\n    nodesep=0.6;\n    node [fontsize=11];\n    edge [fontsize=10];"
    )?;
    let note = |lines: &[String]| quoted(&symbols(&wrapped(lines, NOTE_COLUMNS).join("\n")));
    if !automata.notes.is_empty() {
        writeln!(out, "    label={};", note(&automata.notes))?;
    }
    for (index, automaton) in automata.all.iter().enumerate() {
        let kind = if automaton.heading.is_empty() { "part" } else { "cluster" };
        writeln!(
            out,
            "    subgraph {kind}_{index} {{\n        labelloc=t;\n        label={};",
            note(&automaton.heading)
        )?;
        for (place, node) in automaton.nodes.iter().enumerate() {
            // A circle around a line of text would be huge.
            let round = if node.conditions.is_empty() { "circle" } else { "ellipse" };
            let shape = if node.owner == Player::Max && !node.target { "box" } else { round };
            let rings = if node.target { ", peripheries=2" } else { "" };
            let mut inside = vec![node.name.clone()];
            inside.extend(node.rate.clone());
            inside.extend_from_slice(&node.conditions);
            let label = quoted(&symbols(&wrapped(&inside, LABEL_COLUMNS).join("\n")));
            writeln!(out, "        n{index}_{place} [shape={shape}{rings}, label={label}];")?;
        }
        writeln!(out, "        start{index} [shape=point];\n        start{index} -> n{index}_{};", automaton.initial)?;
        for arrow in &automaton.arrows {
            let label: Vec<String> = arrow
                .lines
                .iter()
                .cloned()
                .chain(arrow.weight.iter().map(|weight| format!("weight {weight}")))
                .collect();
            let style = if arrow.owner == Player::Max { ", style=dashed" } else { "" };
            writeln!(
                out,
                "        n{index}_{} -> n{index}_{} [label={}{style}];",
                arrow.from,
                arrow.to,
                quoted(&symbols(&wrapped(&label, LABEL_COLUMNS).join("\n")))
            )?;
        }
        writeln!(out, "    }}")?;
    }
    writeln!(out, "}}")
}
