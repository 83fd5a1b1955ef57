//! The game as a diagram, in DOT and TikZ: circles for Min, boxes for Max, rates inside.

use std::collections::{BTreeMap, VecDeque};
use std::fmt::{Result, Write};

use crate::base::span::Span;
use crate::language::source::Source;
use crate::language::syntax::{Token, lex};
use crate::model::game::{Game, Player};
use crate::model::network::{self, Product};

/// One automaton for each process.
pub(crate) struct Diagram(Vec<Automaton>);

struct Automaton {
    name: String,
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
    initial: usize,
}

struct Node {
    name: String,
    owner: Player,
    target: bool,
    rate: String,
    /// Its invariant and urgency.
    conditions: Vec<String>,
}

struct Arrow {
    from: usize,
    to: usize,
    owner: Player,
    lines: Vec<String>,
    weight: Option<String>,
}

impl Diagram {
    /// A flat model is drawn with its numbers worked out, and a network as it is written.
    pub(crate) fn new(game: &Product, source: &Source) -> Diagram {
        let network = &game.network;
        let automaton = |process: &network::Process| {
            let (mut nodes, mut arrows) = (Vec::new(), Vec::new());
            for (from, written) in process.locations.iter().enumerate() {
                let mut node = Node {
                    name: written.name.clone(),
                    owner: written.owner,
                    target: written.target,
                    rate: "0".to_owned(),
                    conditions: Vec::new(),
                };
                if network.is_flat() {
                    evaluated(game, from, &mut node, &mut arrows);
                } else {
                    as_written(network, source, written, &mut node, &mut arrows);
                }
                nodes.push(node);
            }
            Automaton {
                name: process.name.clone(),
                nodes,
                arrows,
                initial: network.slots[process.slot].initial as usize,
            }
        };
        Diagram(network.processes.iter().map(automaton).collect())
    }

    pub(crate) fn write_dot(&self, out: &mut String) -> Result {
        let quoted = |text: &str| {
            format!(
                "\"{}\"",
                text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n")
            )
        };
        writeln!(
            out,
            "digraph game {{\n    rankdir=LR;\n    nodesep=0.6;\n    node [fontsize=11];\n    edge [fontsize=10];"
        )?;
        for (index, automaton) in self.0.iter().enumerate() {
            let kind = if automaton.name.is_empty() { "part" } else { "cluster" };
            writeln!(out, "    subgraph {kind}_{index} {{\n        label={};", quoted(&automaton.name))?;
            for (place, node) in automaton.nodes.iter().enumerate() {
                let shape = match (node.target, node.owner) {
                    (true, _) => "doublecircle",
                    (_, Player::Min) => "circle",
                    (_, Player::Max) => "box",
                };
                let inside = if node.target { node.name.clone() } else { format!("{}\n{}", node.name, node.rate) };
                writeln!(
                    out,
                    "        n{index}_{place} [shape={shape}, label={}, xlabel={}];",
                    quoted(&inside),
                    quoted(&symbols(&node.conditions.join("\n")))
                )?;
            }
            writeln!(
                out,
                "        start{index} [shape=point];\n        start{index} -> n{index}_{};",
                automaton.initial
            )?;
            for arrow in &automaton.arrows {
                let label: Vec<String> = arrow
                    .lines
                    .iter()
                    .map(|line| symbols(line))
                    .chain(arrow.weight.iter().map(|weight| format!("weight {weight}")))
                    .collect();
                let style = if arrow.owner == Player::Max { ", style=dashed" } else { "" };
                writeln!(
                    out,
                    "        n{index}_{} -> n{index}_{} [label={}{style}];",
                    arrow.from,
                    arrow.to,
                    quoted(&label.join("\n"))
                )?;
            }
            writeln!(out, "    }}")?;
        }
        writeln!(out, "}}")
    }

    pub(crate) fn write_tikz(&self, out: &mut String) -> Result {
        writeln!(out, "% Needs \\usepackage{{tikz}}. Move a location by changing its coordinates.")?;
        writeln!(out, "\\begin{{tikzpicture}}[x=42mm, y=-26mm, >=stealth, font=\\scriptsize,")?;
        writeln!(out, "    min/.style={{draw, circle, minimum size=7mm, inner sep=1pt}},")?;
        writeln!(out, "    max/.style={{draw, rectangle, minimum size=6.5mm, inner sep=2pt}},")?;
        writeln!(out, "    target/.style={{min, double}}, every label/.style={{align=center}},")?;
        writeln!(out, "    guard/.style={{align=center, sloped, fill=white, inner sep=1pt}}]")?;
        let mut top = 0;
        for (index, automaton) in self.0.iter().enumerate() {
            let places = automaton.places();
            if !automaton.name.is_empty() {
                writeln!(out, "  \\node[left=12mm] at (0, {top}) {{${}$}};", math(&automaton.name))?;
            }
            for (place, (node, (column, row))) in automaton.nodes.iter().zip(&places).enumerate() {
                let style = if node.target { "target".to_owned() } else { node.owner.to_string().to_lowercase() };
                let rate = if node.target { String::new() } else { format!("{{\\boldmath${}$}}", math(&node.rate)) };
                let label: Vec<String> = std::iter::once(&node.name)
                    .chain(&node.conditions)
                    .map(|line| format!("${}$", math(line)))
                    .collect();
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
                let route = match 24 * (twins + usize::from(opposed) + usize::from(blocked) * (1 + usize::from(loops)))
                {
                    _ if arrow.from == arrow.to => format!("out=120, in=60, distance={}mm", 10 + 14 * twins),
                    bend => format!("bend left={}", bend.min(88)),
                };
                let weight = arrow.weight.iter().map(|weight| format!("{{\\boldmath${}$}}", math(weight)));
                let lines: Vec<String> =
                    arrow.lines.iter().map(|line| format!("${}$", math(line))).chain(weight).collect();
                let side = if arrow.from == arrow.to { ", above" } else { "" };
                let label = if lines.is_empty() {
                    String::new()
                } else {
                    format!(" node[guard{side}] {{{}}}", lines.join("\\\\"))
                };
                let dashed = if arrow.owner == Player::Max { ", dashed" } else { "" };
                writeln!(
                    out,
                    "  \\path[->{dashed}] (n{index}-{}) edge[{route}]{label} (n{index}-{});",
                    arrow.from, arrow.to
                )?;
            }
            top += places.iter().map(|(_, row)| row + 2).max().unwrap_or(0);
        }
        writeln!(out, "\\end{{tikzpicture}}")
    }
}

fn evaluated(game: &Product, from: usize, node: &mut Node, arrows: &mut Vec<Arrow>) {
    let (network, location) = (&game.network, game.location(from));
    (node.rate, node.target) = (location.rate.to_string(), location.kind == crate::model::game::Kind::Target);
    node.conditions.extend(location.urgent.then(|| "urgent".to_owned()));
    node.conditions.extend((!location.invariant.is_empty()).then(|| network.constraints_text(&location.invariant)));
    for edge in &location.edges {
        let guard = edge.own_guard(&game.location(edge.to).invariant);
        let resets: Vec<String> =
            edge.resets.iter().map(|clock| format!("{} := 0", network.clocks[clock - 1])).collect();
        let lines = [
            (!guard.is_empty()).then(|| network.constraints_text(guard)),
            (!resets.is_empty()).then(|| resets.join(", ")),
        ];
        let weight = (!edge.weight.is_zero()).then(|| edge.weight.to_string());
        arrows.push(Arrow {
            from,
            to: network.written(edge).to,
            owner: edge.owner,
            lines: lines.into_iter().flatten().collect(),
            weight,
        });
    }
}

fn as_written(
    network: &network::Network,
    source: &Source,
    location: &network::Location,
    node: &mut Node,
    arrows: &mut Vec<Arrow>,
) {
    for (keyword, text) in clauses(source, location.heading, 2) {
        match keyword {
            Token::Rate => node.rate = location.rate.constant().map_or(text, ToString::to_string),
            Token::While => node.conditions.push(text),
            other => node.conditions.extend(other.spelling().map(str::to_owned)),
        }
    }
    for edge in network.edges[location.edges.clone()].chunk_by(|a, b| a.span == b.span).map(|repeats| &repeats[0]) {
        let mut arrow = Arrow { from: edge.from, to: edge.to, owner: edge.owner, lines: Vec::new(), weight: None };
        let marked = lex(source.slice(edge.span)).next().is_some_and(|first| first.token != Token::Arrow);
        for (keyword, text) in clauses(source, edge.span, 2 + usize::from(marked)) {
            match keyword {
                Token::Weight => arrow.weight = Some(text),
                Token::Reset => arrow.lines.push(format!("{text} := 0")),
                Token::Do => arrow.lines.push(text.replace(" = ", " := ")),
                Token::For => arrow.lines.push(format!("for {text}")),
                _ => arrow.lines.push(text),
            }
        }
        arrows.push(arrow);
    }
}

/// The clauses of a heading or an edge after its first tokens: each keyword, and the text after it.
fn clauses(source: &Source, span: Span, skip: usize) -> Vec<(Token, String)> {
    use Token::*;
    let text = source.slice(span);
    let (mut found, mut complete, mut end) = (Vec::<(Token, String)>::new(), true, 0);
    for lexeme in lex(text).filter(|lexeme| !matches!(lexeme.token, Comment | Semicolon)).skip(skip) {
        // A word is a keyword if what comes before it is complete.
        if complete && matches!(lexeme.token, Rate | While | Urgent | Committed | When | Reset | Weight | On | Do | For)
        {
            found.push((lexeme.token, String::new()));
            complete = matches!(lexeme.token, Urgent | Committed);
        } else if let Some((keyword, own)) = found.last_mut() {
            *own += if lexeme.span.start > end && !own.is_empty() { " " } else { "" };
            *own += lexeme.token.spelling().unwrap_or(&text[lexeme.span.range()]);
            complete = lexeme.token.can_be_name() && !complete
                || matches!(lexeme.token, Number | True | False | CloseParen | CloseBracket | CloseBrace)
                || *keyword == On && complete;
        }
        end = lexeme.span.end;
    }
    found
}

impl Automaton {
    /// Column and row of each node: columns by distance from the start, with the targets last.
    fn places(&self) -> Vec<(usize, usize)> {
        let mut next = vec![Vec::new(); self.nodes.len()];
        self.arrows
            .iter()
            .filter(|arrow| !self.nodes[arrow.to].target)
            .for_each(|arrow| next[arrow.from].push(arrow.to));
        let (mut places, mut heights) = (vec![None; self.nodes.len()], Vec::new());
        let mut roots: Vec<usize> = (0..self.nodes.len()).collect();
        roots.sort_by_key(|node| (self.nodes[*node].target, *node != self.initial));
        let mut last = None;
        for root in roots {
            let mut waiting = VecDeque::from([(
                root,
                if self.nodes[root].target { *last.get_or_insert(heights.len()) } else { 0 },
                0,
            )]);
            while let Some((node, column, row)) = waiting.pop_front() {
                if places[node].is_none() {
                    heights.resize(heights.len().max(column + 1), 0);
                    let row = heights[column].max(row);
                    (places[node], heights[column]) = (Some((column, row)), row + 1);
                    waiting.extend(next[node].iter().map(|to| (*to, column + 1, row)));
                }
            }
        }
        places.into_iter().flatten().collect()
    }
}

fn symbols(text: &str) -> String {
    text.replace("<=", "≤")
        .replace(">=", "≥")
        .replace("==", "=")
        .replace("&&", "∧")
        .replace("||", "∨")
        .replace("!=", "≠")
}

/// `.wtg` text in TeX's math mode. Every token is mapped, so none can act as a command.
fn math(text: &str) -> String {
    let token = |lexeme: crate::language::syntax::Lexeme| {
        let word = &text[lexeme.span.range()];
        match lexeme.token {
            Token::LessEqual => "\\leq ".to_owned(),
            Token::GreaterEqual => "\\geq ".to_owned(),
            Token::Equal => "=".to_owned(),
            Token::NotEqual => "\\neq ".to_owned(),
            Token::And => "\\wedge ".to_owned(),
            Token::Or => "\\vee ".to_owned(),
            Token::Star => "\\cdot ".to_owned(),
            Token::Percent => "\\bmod ".to_owned(),
            Token::OpenBrace | Token::CloseBrace => format!("\\{word}"),
            Token::Invalid | Token::Comment => String::new(),
            _ if word.starts_with(|c: char| c.is_ascii_digit() || c.is_ascii_punctuation() && c != '_') => {
                word.to_owned()
            }
            _ => {
                let space = if text[lexeme.span.end as usize..].starts_with(' ') && lexeme.token != Token::Name {
                    "\\ "
                } else {
                    ""
                };
                match word.as_bytes() {
                    [letter] if letter.is_ascii_alphabetic() => word.to_owned(),
                    [letter, digits @ ..] if letter.is_ascii_alphabetic() && digits.iter().all(u8::is_ascii_digit) => {
                        format!("{}_{{{}}}", &word[..1], &word[1..])
                    }
                    _ => format!("{space}\\mbox{{\\textit{{{}}}}}{space}", word.replace('_', "\\_")),
                }
            }
        }
    };
    lex(text).map(token).collect()
}
