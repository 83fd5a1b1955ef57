//! The syntax tree. Runs of one operator level are flat, so depth comes from nesting alone.

// Boxes keep the entries of the parser's stack small, which is most of its speed.
#![allow(clippy::vec_box)]

use unicode_normalization::UnicodeNormalization;

use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::game::Player;
use crate::model::operator::{Operator, Relation};

#[derive(Debug, Default)]
pub(crate) struct Module {
    pub items: Vec<Item>,
    pub comments: Vec<Span>,
    /// The words that are names, in order. The other words are keywords.
    pub names: Vec<Span>,
}

/// What the parser gives.
pub(super) enum Tree {
    Items(Vec<Item>),
    Query(Box<Query>),
    Expr(Expr),
}

#[derive(Clone, Debug)]
pub(crate) struct Spanned<T> {
    pub node: T,
    pub span: Span,
}

pub(crate) type Name = Spanned<String>;
pub(crate) type Item = Spanned<ItemKind>;
pub(crate) type Expr = Spanned<ExprKind>;

impl Name {
    /// In Unicode's composed form, so that `é` is one name however it was typed.
    pub(crate) fn read(text: &str, span: Span) -> Name {
        let written = &text[span.range()];
        Name { node: if written.is_ascii() { written.to_owned() } else { written.nfc().collect() }, span }
    }
}

#[derive(Debug)]
pub(crate) enum ItemKind {
    Clocks(Vec<(Array, Option<ClockBound>)>),
    Constants(Vec<Box<(Name, Expr)>>),
    Variables(Vec<Box<Variable>>),
    Channels {
        broadcast: bool,
        channels: Vec<Array>,
    },
    Location(Location),
    /// Each with its final weight, if it has one.
    Targets(Vec<Box<Path>>, Option<Box<Expr>>),
    TargetWhen(Expr, Option<Box<Expr>>),
    Condition(Name, Box<Expr>),
    Init(Config),
    Query {
        name: Option<Name>,
        query: Box<Query>,
    },
    Assert {
        negated: bool,
        query: Box<Query>,
    },
    Template {
        name: Name,
        parameters: Vec<Name>,
        body: Vec<Item>,
    },
    Process {
        name: Name,
        index: Option<Box<Binder>>,
        body: Body,
    },
    /// Each entry with whether it is weak.
    Sync {
        entries: Vec<(Box<Path>, bool)>,
        repeats: Vec<Binder>,
    },
}

#[derive(Debug)]
pub(crate) enum Body {
    Inline(Vec<Item>),
    Instance { template: Name, arguments: Vec<Expr> },
}

/// A declared name with its dimensions, if any.
#[derive(Debug)]
pub(crate) struct Array {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
}

#[derive(Debug)]
pub(crate) enum Dimension {
    Size(Expr),
    Range(Box<Range>),
}

/// Both ends are included.
#[derive(Debug)]
pub(crate) struct Range {
    pub low: Expr,
    pub high: Expr,
}

#[derive(Debug)]
pub(crate) struct Binder {
    pub name: Name,
    pub range: Box<Range>,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub array: Array,
    /// `None` for a boolean.
    pub range: Option<Box<Range>>,
    pub initial: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Location {
    pub owner: Player,
    pub name: Name,
    pub clauses: Vec<Spanned<LocationClause>>,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub(crate) enum LocationClause {
    Urgent,
    Committed,
    Rate(Expr),
    While(Expr),
}

#[derive(Debug)]
pub(crate) struct Edge {
    pub owner: Option<Player>,
    pub to: Name,
    pub clauses: Vec<Spanned<EdgeClause>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum EdgeClause {
    When(Expr),
    Reset(Vec<Box<Path>>),
    Weight(Expr),
    On(Box<Path>, Option<Direction>),
    Do(Vec<Statement>),
    For(Box<Binder>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Send,
    Receive,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Assign(Box<Path>, Expr),
    Reset(Box<Path>),
    If(Box<Expr>, Vec<Statement>, Vec<Statement>),
}

/// `x`, `queue[i]`, `Train[2].far`.
#[derive(Debug)]
pub(crate) struct Path {
    pub process: Option<Box<Segment>>,
    pub last: Segment,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Segment {
    pub name: Name,
    pub indices: Vec<Expr>,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Number(Rational),
    Bool(bool),
    Infinity,
    Path(Box<Path>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one level, from left to right.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Conditional(Box<[Expr; 3]>),
    Table(Vec<Expr>),
    Call(Name, Vec<Expr>),
    /// `all(i in 1..N: ..)`, `any` and `sum`.
    Fold(Name, Box<Binder>, Box<Expr>),
}

impl Operator {
    /// Higher binds tighter.
    fn level(self) -> u8 {
        match self {
            Operator::Or => 0,
            Operator::And => 1,
            Operator::Compare(_) => 2,
            Operator::Add | Operator::Subtract => 3,
            _ => 4,
        }
    }
}

/// `l0(x = 1)` or `(P.idle, n = 2)`: locations, and names with their values.
pub(crate) type Config = Spanned<Vec<(Box<Path>, Option<Expr>)>>;

#[derive(Debug)]
pub(crate) struct Query {
    pub kind: QueryKind,
    pub clauses: Vec<Spanned<QueryClause>>,
    pub span: Span,
}

/// Whether it is strict, and its value.
pub(crate) type ClockBound = Box<(bool, Expr)>;
pub(crate) type Threshold = Box<(Relation, Expr)>;

#[derive(Debug)]
pub(crate) enum QueryKind {
    Reach,
    Value(Option<Threshold>),
    Function(Config),
    Winning(Config),
    Tolerance { of: Option<Threshold>, compared: Option<Threshold> },
    Strategy(Option<Player>),
    Keep(Box<Expr>),
    Repeat(Box<Expr>),
    Possibly(Box<Expr>),
    Always(Box<Expr>),
    Eventually(Box<Expr>),
    LeadsTo(Box<Expr>, Box<Expr>),
    Play,
    Bounded,
    Acyclic,
    Divergent,
}

#[derive(Debug)]
pub(crate) enum QueryClause {
    From(Config),
    To(Box<Expr>),
    Avoiding(Box<Expr>),
    ForKeep(Box<Expr>),
    ForRepeat(Box<Expr>),
    ForValue(Threshold),
    Robust,
    Exact,
    With(Name, Box<Expr>),
    /// `with timelocks`
    WithWord(Name),
    Excessive,
    Within(Expr),
}

impl Expr {
    /// Groups a run of operands by the levels of its operators.
    #[inline]
    pub(crate) fn nest(first: Expr, rest: Vec<(Operator, Expr)>) -> Expr {
        if rest.is_empty() { first } else { Expr::group(first, rest) }
    }

    fn group(first: Expr, mut rest: Vec<(Operator, Expr)>) -> Expr {
        let levels = || rest.iter().map(|(operator, _)| operator.level());
        let (loosest, span) = (levels().min(), first.span.to(rest[rest.len() - 1].1.span));
        if loosest == levels().max() {
            rest.shrink_to_fit();
            return Expr { span, node: ExprKind::Chain(Box::new(first), rest) };
        }
        let mut rest = rest.into_iter().peekable();
        let mut operand = |first: Expr| {
            let tighter =
                std::iter::from_fn(|| rest.next_if(|(operator, _)| Some(operator.level()) != loosest)).collect();
            (Expr::nest(first, tighter), rest.next())
        };
        let ((first, mut next), mut others) = (operand(first), Vec::new());
        while let Some((operator, start)) = next {
            let (whole, after) = operand(start);
            others.push((operator, whole));
            next = after;
        }
        Expr { span, node: ExprKind::Chain(Box::new(first), others) }
    }

    /// Calls `visit` on the first name of every path in the expression.
    pub(crate) fn each_name<'a>(&'a self, visit: &mut impl FnMut(&'a Name)) {
        let mut all = |parts: &mut dyn Iterator<Item = &'a Expr>| parts.for_each(|part| part.each_name(visit));
        match &self.node {
            ExprKind::Number(_) | ExprKind::Bool(_) | ExprKind::Infinity => {}
            ExprKind::Negate(inner) | ExprKind::Not(inner) => inner.each_name(visit),
            ExprKind::Chain(first, rest) => {
                all(&mut std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part)))
            }
            ExprKind::Conditional(parts) => all(&mut parts.iter()),
            ExprKind::Table(parts) | ExprKind::Call(_, parts) => all(&mut parts.iter()),
            ExprKind::Fold(_, binder, body) => all(&mut [&binder.range.low, &binder.range.high, body].into_iter()),
            ExprKind::Path(path) => {
                all(&mut path.process.iter().flat_map(|process| &process.indices).chain(&path.last.indices));
                visit(&path.process.as_deref().unwrap_or(&path.last).name);
            }
        }
    }
}
