//! A controller's tree for people.

use std::fmt::{self, Write};

use super::compression::Compressed;
use super::tree::{Test, Tree};
use crate::formats::export::diagram::quoted;
use crate::model::network::{Network, SlotKind};
use crate::solver::strategy::{Action, Delay, Rule};
use crate::symbolic::formula::Inequality;

/// Lines, each with its depth. A line is under the last one before it that is less deep.
pub(crate) struct Outline {
    pub title: String,
    pub lines: Vec<(usize, String)>,
}

impl Outline {
    pub(crate) fn new(compressed: &Compressed) -> Outline {
        let (policy, states) = (compressed.policy, compressed.states.len());
        let mut title = format!("a tree with {} leaves for the {states} states that can occur", compressed.tree.size());
        title.extend(
            policy.table.counter.map(|start| format!(", and a counter that falls from {start} with each move")),
        );
        title += if policy.query.objective.is_safety() { "; any rule that applies is safe" } else { "" };
        let mut outline = Outline { title, lines: Vec::new() };
        outline.add(compressed, &compressed.tree, 0);
        outline
    }

    fn add(&mut self, compressed: &Compressed, mut tree: &Tree, depth: usize) {
        let mut lead = "if";
        while let Tree::Branch(test, next) = tree {
            self.lines.push((depth, format!("{lead} {}", test_text(&compressed.game.network, test))));
            self.add(compressed, &next[0], depth + 1);
            (tree, lead) = (&next[1], "else if");
        }
        let Tree::Leaf(leaf) = tree else { return };
        self.lines.extend((lead != "if").then(|| (depth, "else".to_owned())));
        let depth = depth + usize::from(lead != "if");
        self.lines.extend(compressed.leaves[*leaf].iter().map(|rule| (depth, rule_text(compressed, rule))));
    }

    pub(crate) fn to_dot(&self) -> String {
        let mut out = format!("digraph tree {{\n    rankdir=LR;\n    label={};\n", quoted(&self.title));
        out += "    node [shape=box, fontsize=11];\n    start [shape=point];\n";
        let mut above = vec!["start".to_owned()];
        for (index, (depth, text)) in self.lines.iter().enumerate() {
            let is_test = self.lines.get(index + 1).is_some_and(|(next, _)| next > depth);
            let style = if is_test { ", style=rounded" } else { "" };
            above.truncate(depth + 1);
            let _ = writeln!(out, "    n{index} [label={}{style}];\n    {} -> n{index};", quoted(text), above[*depth]);
            above.push(format!("n{index}"));
        }
        out + "}\n"
    }
}

impl fmt::Display for Outline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        self.lines.iter().try_for_each(|(depth, text)| writeln!(f, "{}{text}", "  ".repeat(depth + 1)))
    }
}

fn test_text(network: &Network, Test { slot, low, high }: &Test) -> String {
    let variable = &network.slots[*slot];
    let process = network.processes.iter().position(|process| process.slot == *slot);
    let value = |value: &i32| match (&variable.kind, process) {
        (SlotKind::Enumeration(of), _) => of.values[*value as usize].clone(),
        (_, Some(process)) => network.location_name(process, *value as usize),
        _ => value.to_string(),
    };
    match variable.kind {
        SlotKind::Boolean => format!("!{}", variable.name),
        SlotKind::Location if low == high => value(low),
        SlotKind::Location => format!("{} to {}, as declared", value(low), value(high)),
        _ if low == high => format!("{} == {}", variable.name, value(low)),
        _ => format!("{} <= {}", variable.name, value(high)),
    }
}

fn rule_text(compressed: &Compressed, rule: &Rule) -> String {
    let clocks = &compressed.game.network.clocks;
    let mut tests = Vec::from_iter((rule.stage > 0).then(|| format!("counter >= {}", rule.stage)));
    tests.extend((!rule.when.is_empty()).then(|| Inequality::text(&rule.when, clocks)));
    let choice = match &rule.action {
        Action::Done => "done".to_owned(),
        Action::Move { edge, delay } => {
            let label = &compressed.actions.all[*edge].label;
            match delay {
                Delay::Until(rows) if rows.is_empty() => format!("at any time {label}"),
                Delay::Until(rows) => format!("wait until {}, then {label}", Inequality::text(rows, clocks)),
                _ => match delay.legal().filter(|form| !form.is_zero()) {
                    Some(form) => format!("wait {}, then {label}", form.text(clocks)),
                    None => format!("at once {label}"),
                },
            }
        }
        _ => "wait for the plant".to_owned(),
    };
    if tests.is_empty() { choice } else { format!("when {}: {choice}", tests.join(" && ")) }
}
