//! What a diagram shows: one automaton for each process, with its labels in `.wtg` syntax.

use unicode_width::UnicodeWidthStr;

use crate::base::budget::Budget;
use crate::base::span::Span;
use crate::base::text::wrap;
use crate::language::model::Model;
use crate::language::source::Source;
use crate::language::syntax::ast::{Body, Item, ItemKind};
use crate::language::syntax::{Token, lex, parse_model};
use crate::model::game::{Game, Player};
use crate::model::network::{self, Network, Product};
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
    /// Its name and arguments, and its own `target when`. Empty outside any process.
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
    pub rate: String,
    /// Its invariant and urgency.
    pub conditions: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub owner: Player,
    pub lines: Vec<String>,
    pub weight: Option<String>,
}

impl Automata {
    /// A flat model is drawn with its numbers worked out, and a network as it is written.
    pub(super) fn new(model: &Model) -> Automata {
        let (game, source) = (&Product::new(model.0.network.clone(), Default::default()), model.source());
        let items = parse_model(source.text(), &Budget::unlimited()).module.items;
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
                heading: heading(source, &items, &process.name).unwrap_or_default(),
                nodes,
                arrows,
                initial: network.slots[process.slot].initial as usize,
            }
        };
        Automata { all: network.processes.iter().map(automaton).collect(), notes: notes(source, &items) }
    }
}

/// The lines, wrapped between words.
pub(super) fn wrapped<'a>(lines: impl IntoIterator<Item = &'a String>, columns: usize) -> Vec<String> {
    let longest_word = |line: &str| line.split(' ').map(|word| word.width()).max().unwrap_or(0);
    lines.into_iter().flat_map(|line| wrap(line, columns.max(longest_word(line)), "")).collect()
}

/// `Train[2] = Runner(id = 2, gate = Gate)`, and the instance's notes.
fn heading(source: &Source, items: &[Item], instance: &str) -> Option<Vec<String>> {
    let (declared, value) = instance.strip_suffix(']').and_then(|own| own.split_once('[')).unwrap_or((instance, ""));
    let (indices, body) = items.iter().find_map(|item| match &item.node {
        ItemKind::Process { name, indices, body } if name.node == declared => Some((indices, body)),
        _ => None,
    })?;
    let index: Vec<_> = indices.iter().map(|binder| source.slice(binder.name.span)).zip(value.split("][")).collect();
    let (title, body) = match body {
        Body::Inline(body) if index.is_empty() => (instance.to_owned(), body),
        Body::Inline(body) => {
            let values: Vec<String> = index.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            (format!("{instance} with {}", values.join(", ")), body)
        }
        Body::Instance { template, arguments } => {
            let (parameters, body) = items.iter().find_map(|item| match &item.node {
                ItemKind::Template { name, parameters, body } if name.node == template.node => Some((parameters, body)),
                _ => None,
            })?;
            let pairs = parameters.iter().zip(arguments);
            let bound: Vec<String> =
                pairs.map(|(name, own)| format!("{} = {}", name.node, plain(source.slice(own.span), &index))).collect();
            (format!("{instance} = {}({})", template.node, bound.join(", ")), body)
        }
    };
    Some(std::iter::once(title).chain(notes(source, body)).collect())
}

/// The declarations that decide the game but belong to no location or edge.
fn notes(source: &Source, items: &[Item]) -> Vec<String> {
    use ItemKind::{Condition, Priority, Sync, TargetWhen, Targets};
    let shown = items.iter().filter(|item| {
        matches!(item.node, TargetWhen(..) | Targets(_, Some(_)) | Condition(..) | Sync { .. } | Priority(_))
    });
    shown.map(|item| plain(source.slice(item.span), &[])).collect()
}

/// The text on one line, without comments, and with values in place of names.
fn plain(text: &str, replacements: &[(&str, &str)]) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for lexeme in lex(text).filter(|lexeme| !matches!(lexeme.token, Token::Comment | Token::Semicolon)) {
        let word = lexeme.token.spelling().unwrap_or(&text[lexeme.span.range()]);
        let value =
            replacements.iter().find(|(name, _)| *name == word && !line.ends_with('.')).map(|(_, value)| *value);
        line += if lexeme.span.start > end && !line.is_empty() { " " } else { "" };
        line += value.unwrap_or(word);
        end = lexeme.span.end;
    }
    line
}

/// `None` if it always holds. A constraint in which the clocks cancel is just true or false.
fn condition(network: &Network, constraints: Vec<&Constraint>) -> Option<String> {
    let (constant, timed): (Vec<_>, Vec<_>) = constraints.into_iter().partition(|own| own.left == own.right);
    if !Valuation::zero(network.clocks.len()).satisfies(constant) {
        return Some("false".to_owned());
    }
    (!timed.is_empty()).then(|| network.constraints_text(timed))
}

fn evaluated(game: &Product, from: usize, node: &mut Node, arrows: &mut Vec<Arrow>) {
    let (network, location) = (&game.network, game.location(from));
    (node.rate, node.target) = (location.rate.to_string(), location.kind == crate::model::game::Kind::Target);
    node.conditions.extend(location.urgent.then(|| "urgent".to_owned()));
    node.conditions.extend(condition(network, location.invariant.iter().collect()));
    for edge in &location.edges {
        let guard = edge.own_guard(&game.location(edge.to).invariant);
        let resets: Vec<String> = edge
            .resets
            .iter()
            .map(|clock| format!("{} := {}", network.clocks[clock - 1], edge.offset_of(clock)))
            .collect();
        let lines = [condition(network, guard), (!resets.is_empty()).then(|| resets.join(", "))];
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
    network: &Network,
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
        if complete
            && matches!(
                lexeme.token,
                Rate | While | Urgent | Committed | Forcing | When | Reset | Weight | On | Do | For
            )
        {
            found.push((lexeme.token, String::new()));
            complete = matches!(lexeme.token, Urgent | Committed | Forcing);
        } else if let Some((keyword, own)) = found.last_mut() {
            *own += if lexeme.span.start > end && !own.is_empty() { " " } else { "" };
            *own += lexeme.token.spelling().unwrap_or(&text[lexeme.span.range()]);
            let starts_statement = *keyword == Do && matches!(lexeme.token, If | For | Var);
            complete = lexeme.token.can_be_name() && !complete && !starts_statement
                || matches!(lexeme.token, Number | True | False | CloseParen | CloseBracket | CloseBrace)
                || *keyword == On && complete;
        }
        end = lexeme.span.end;
    }
    found
}
