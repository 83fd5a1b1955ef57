//! What a diagram shows: one automaton for each template or process, with its labels in `.wtg` syntax.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::written::{clauses, heading, notes};
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::base::text::wrap;
use crate::formats::drawing::Point;
use crate::formats::import::Layout;
use crate::language::model::Model;
use crate::language::source::Source;
use crate::language::syntax::ast::Item;
use crate::language::syntax::{Token, lex, parse_model};
use crate::model::game::{Game, Kind, Player};
use crate::model::network::{Edge, Link, Location, Network, Process, Product};
use crate::symbolic::clock::{Constraint, Valuation};

/// The characters in a line of a label on a location or an edge.
pub(super) const LABEL_COLUMNS: usize = 26;
/// The characters in a line above or below an automaton.
pub(super) const NOTE_COLUMNS: usize = 72;

#[derive(Debug)]
pub(super) struct Automata {
    pub all: Vec<Automaton>,
    /// The declarations that belong to no location or edge, such as `target when` and `sync`.
    pub notes: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Automaton {
    /// The names of the processes that it stands for.
    pub processes: Vec<String>,
    /// Their declarations, and the `target when` in their body. It is empty outside any process.
    pub heading: Vec<String>,
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
    pub initial: usize,
}

#[derive(Debug)]
pub(super) struct Node {
    pub name: String,
    pub owner: Player,
    pub target: bool,
    /// `None` for a rate of 0, and in a target.
    pub rate: Option<String>,
    /// Its invariant and urgency.
    pub conditions: Vec<String>,
    pub given: Given,
}

#[derive(Debug)]
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub owner: Player,
    pub lines: Vec<String>,
    pub weight: Option<String>,
    pub given: Given,
}

/// Where the file that the model was translated from draws a location or an edge.
#[derive(Debug, Default)]
pub(super) struct Given {
    /// A location's centre, or the corners of an edge.
    pub points: Vec<Point>,
    /// The top left corner of its label.
    pub label: Option<Point>,
}

struct Reader<'a> {
    game: Product,
    source: &'a Source,
    layout: Layout,
    /// Whether the model is UPPAAL's, in which every bound of an invariant is `forcing`.
    is_foreign: bool,
}

impl Automata {
    /// A flat model is drawn with its numbers worked out, and a network as it is written.
    pub(super) fn new(model: &Model) -> Automata {
        let (network, source) = (&model.0.network, model.source());
        let items = parse_model(source.text(), &Budget::unlimited()).module.items;
        let first = network.processes.iter().flat_map(|process| &process.locations).next();
        let original = first.and_then(|location| source.origin(location.span.start as usize));
        let reader = Reader {
            game: Product::new(network.clone(), Default::default()),
            source,
            layout: original.map_or_else(Layout::default, |origin| Layout::read(origin.file.text())),
            is_foreign: model.0.foreign.is_some(),
        };
        // Processes whose locations are written in the same places come from one template, or are one family.
        let (mut groups, mut known) = (Vec::<Vec<&Process>>::new(), FxHashMap::default());
        for process in &network.processes {
            let spans: Vec<Span> = process.locations.iter().map(|location| location.span).collect();
            let group = *known.entry((spans, network.slots[process.slot].initial)).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(process);
        }
        Automata {
            all: groups.iter().map(|group| reader.automaton(group, &items)).collect(),
            notes: notes(source, &items),
        }
    }
}

impl Reader<'_> {
    fn automaton(&self, group: &[&Process], items: &[Item]) -> Automaton {
        let (mut nodes, mut arrows) = (Vec::new(), Vec::new());
        for (from, written) in group[0].locations.iter().enumerate() {
            let mut node = Node {
                name: written.name.clone(),
                owner: written.owner,
                target: written.target,
                rate: None,
                conditions: Vec::new(),
                given: self.given(written.span),
            };
            if self.game.network.is_flat() {
                self.evaluated(from, &mut node, &mut arrows);
            } else {
                let copies: Vec<&Location> = group.iter().map(|process| &process.locations[from]).collect();
                self.as_written(&copies, &mut node, &mut arrows);
            }
            node.rate.take_if(|rate| rate == "0" || node.target);
            nodes.push(node);
        }
        let processes: Vec<String> = group.iter().map(|process| process.name.clone()).collect();
        let initial = self.game.network.slots[group[0].slot].initial as usize;
        Automaton { heading: heading(self.source, items, &processes), processes, nodes, arrows, initial }
    }

    fn given(&self, span: Span) -> Given {
        let placement = self.source.origin(span.start as usize).and_then(|origin| self.layout.at(origin.span.start));
        let point = |(x, y): (f64, f64)| Point(x, y);
        placement.map_or_else(Given::default, |placement| Given {
            points: placement.points.iter().copied().map(point).collect(),
            label: placement.label.map(point),
        })
    }

    fn evaluated(&self, from: usize, node: &mut Node, arrows: &mut Vec<Arrow>) {
        let (game, network, location) = (&self.game, &self.game.network, self.game.location(from));
        (node.rate, node.target) = (Some(location.rate.to_string()), location.kind == Kind::Target);
        node.conditions.extend(location.urgent.then(|| "urgent".to_owned()));
        node.conditions.extend(condition(network, location.invariant.iter().collect()));
        for edge in &location.edges {
            // Where Max is forced at a bound, the game has a copy of his edge that is enabled only there.
            let is_original = |other: &crate::model::game::Edge| other.origin == edge.origin && !other.obliges;
            if edge.obliges && location.edges.iter().any(is_original) {
                continue;
            }
            let guard = edge.guard_without(&game.location(edge.to).invariant);
            let reset = |clock: usize| format!("{} := {}", network.clocks[clock - 1], edge.offset_of(clock));
            let resets: Vec<String> = edge.resets.iter().map(reset).collect();
            let lines = [condition(network, guard), (!resets.is_empty()).then(|| resets.join(", "))];
            arrows.push(Arrow {
                from,
                to: network.written(edge).to,
                owner: edge.owner,
                lines: lines.into_iter().flatten().collect(),
                weight: (!edge.weight.is_zero()).then(|| edge.weight.to_string()),
                given: self.given(network.written(edge).span),
            });
        }
        let is_forcing =
            network.processes[0].locations[from].forcing && location.edges_of(Player::Max).next().is_some();
        node.conditions.extend((is_forcing && !self.is_foreign).then(|| "forcing".to_owned()));
    }

    /// `copies` has the location once for each process of the automaton.
    fn as_written(&self, copies: &[&Location], node: &mut Node, arrows: &mut Vec<Arrow>) {
        // An edge with `for` is repeated for each value, and a process lacks it if there is none.
        let all = copies.iter().flat_map(|copy| &self.game.network.edges[copy.edges.clone()]);
        let edges: BTreeMap<Span, &Edge> = all.map(|edge| (edge.span, edge)).collect();
        let can_force = edges.values().any(|edge| edge.owner == Player::Max || !matches!(edge.link, Link::Alone));
        let is_shared = |rate: &&Rational| copies.iter().all(|copy| copy.rate.constant() == Some(*rate));
        for (keyword, text) in clauses(self.source, copies[0].heading, 2) {
            match keyword {
                Token::Rate => {
                    node.rate = Some(copies[0].rate.constant().filter(is_shared).map_or(text, ToString::to_string))
                }
                Token::While => node.conditions.push(text),
                Token::Forcing if self.is_foreign || !can_force => {}
                other => node.conditions.extend(other.spelling().map(str::to_owned)),
            }
        }
        for edge in edges.values() {
            let given = self.given(edge.span);
            let mut arrow =
                Arrow { from: edge.from, to: edge.to, owner: edge.owner, lines: Vec::new(), weight: None, given };
            let marked = lex(self.source.slice(edge.span)).next().is_some_and(|first| first.token != Token::Arrow);
            for (keyword, text) in clauses(self.source, edge.span, 2 + usize::from(marked)) {
                match keyword {
                    Token::Weight => arrow.weight = Some(text).filter(|weight| weight != "0"),
                    Token::Reset => arrow.lines.push(format!("{text} := 0")),
                    Token::Do => arrow.lines.push(text.replace(" = ", " := ")),
                    Token::For => arrow.lines.push(format!("for {text}")),
                    _ => arrow.lines.push(text),
                }
            }
            arrows.push(arrow);
        }
    }
}

/// The lines, wrapped between words.
pub(super) fn wrapped<'a>(lines: impl IntoIterator<Item = &'a String>, columns: usize) -> Vec<String> {
    let longest_word = |line: &str| line.split(' ').map(|word| word.width()).max().unwrap_or(0);
    lines.into_iter().flat_map(|line| wrap(line, columns.max(longest_word(line)), "")).collect()
}

/// `None` if it always holds. A constraint in which the clocks cancel is just true or false.
fn condition(network: &Network, constraints: Vec<&Constraint>) -> Option<String> {
    let (constant, timed): (Vec<_>, Vec<_>) = constraints.into_iter().partition(|bound| bound.left == bound.right);
    if !Valuation::zero(network.clocks.len()).satisfies(constant) {
        return Some("false".to_owned());
    }
    (!timed.is_empty()).then(|| network.constraints_text(timed))
}

/// The text with the mathematical signs for its operators.
pub(super) fn symbols(text: &str) -> String {
    text.replace("<=", "≤")
        .replace(">=", "≥")
        .replace("==", "=")
        .replace("&&", "∧")
        .replace("||", "∨")
        .replace("!=", "≠")
}

impl Automaton {
    /// The column and the row of each location. Columns go by the distance from the start, with the targets last.
    pub(super) fn grid(&self) -> Vec<(usize, usize)> {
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
