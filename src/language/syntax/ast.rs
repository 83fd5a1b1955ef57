//! The syntax tree. Runs of one operator level are flat, so depth comes from nesting alone.

// Boxes keep the entries of the parser's stack small, which is most of its speed.
#![allow(clippy::vec_box)]

use unicode_normalization::UnicodeNormalization;

use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::game::Player;
use crate::model::network::ChannelKind;
use crate::model::operator::{Operator, Relation};
use crate::model::query::Side;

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
    Constants(Vec<Box<(Array, Expr)>>),
    Variables(Vec<Box<Variable>>),
    Type(Box<Field>),
    Enumeration(Name, Vec<Name>),
    Record(Name, Vec<Field>),
    Function(Box<Function>),
    Channels {
        kind: ChannelKind,
        channels: Vec<Array>,
    },
    /// The levels, from the lowest.
    Priority(Vec<Vec<Box<Path>>>),
    Location(Location),
    /// Target locations, with their final weight if they have one.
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
        indices: Vec<Binder>,
        body: Body,
    },
    /// A synchronisation vector. Each entry comes with whether it is weak.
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
    pub dimensions: Vec<Domain>,
}

/// A type, or the indices of an array.
#[derive(Debug)]
pub(crate) enum Domain {
    /// The name of a type, or the size of an array.
    Single(Box<Expr>),
    Range(Box<Range>),
}

impl Domain {
    pub(crate) fn span(&self) -> Span {
        match self {
            Domain::Single(only) => only.span,
            Domain::Range(range) => range.low.span.to(range.high.span),
        }
    }
}

/// A declared name with its type.
#[derive(Debug)]
pub(crate) struct Field {
    pub array: Array,
    pub of: Domain,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: FunctionBody,
}

#[derive(Debug)]
pub(crate) enum Parameter {
    Value(Field),
    Reference(Field),
    Clock(Array),
}

#[derive(Debug)]
pub(crate) enum FunctionBody {
    /// A block of statements, with the type of the result if there is one.
    Block(Option<Domain>, Vec<Statement>),
    Result(Box<Expr>),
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
    pub domain: Domain,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub array: Array,
    pub of: Declared,
    pub initial: Option<Expr>,
}

/// The type of a variable, by the word that declares it: `bool`, `int` or `var`.
#[derive(Debug)]
pub(crate) enum Declared {
    Boolean,
    Integer(Domain),
    Typed(Domain),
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
    Forcing,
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
    /// An assignment, with the operator if it is compound, as `+=` is.
    Assign(Box<Path>, Option<Operator>, Box<Expr>),
    Reset(Box<Path>),
    Call(Box<Path>, Vec<Expr>),
    Local(Box<Variable>),
    /// `var t = E`
    Inferred(Box<(Name, Expr)>),
    /// The `if` and each `else if`, and the `else`.
    If(Vec<(Expr, Vec<Statement>)>, Vec<Statement>),
    While(Box<Expr>, Vec<Statement>),
    For(Box<Binder>, Vec<Statement>),
    Return(Span, Option<Box<Expr>>),
}

/// `x`, `queue[i]`, `Train[2].far`, `P.jobs[0].id`.
#[derive(Debug)]
pub(crate) struct Path {
    pub first: Segment,
    pub rest: Vec<Segment>,
    pub span: Span,
}

impl Path {
    pub(crate) fn last(&self) -> &Segment {
        self.rest.last().unwrap_or(&self.first)
    }

    /// The name, if the path is nothing more.
    pub(crate) fn as_name(&self) -> Option<&Name> {
        (self.rest.is_empty() && self.first.indices.is_empty()).then_some(&self.first.name)
    }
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
    Complement(Box<Expr>),
    /// Operators of one level, from left to right.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Conditional(Box<[Expr; 3]>),
    Table(Vec<Expr>),
    Call(Box<Path>, Vec<Expr>),
    /// `all(i in 1..N: ..)`, `any` and `sum`.
    Fold(Box<Path>, Box<Binder>, Box<Expr>),
}

impl Operator {
    /// Higher binds tighter.
    fn level(self) -> u8 {
        match self {
            Operator::Or => 0,
            Operator::And => 1,
            Operator::Compare(_) => 2,
            Operator::BitOr => 3,
            Operator::BitXor => 4,
            Operator::BitAnd => 5,
            Operator::ShiftLeft | Operator::ShiftRight => 6,
            Operator::Add | Operator::Subtract => 7,
            _ => 8,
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

/// The bound of a clock: whether it is strict, and its value.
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
    Average(Option<Threshold>),
    Bounds { side: Side, expressions: Vec<Expr>, when: Option<Box<Expr>> },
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
    /// `for ever`
    ForWord(Span),
    /// `with timelocks`
    WithWord(Name),
    Excessive,
    Latency,
    Within(Expr),
    Under(Name),
    ForAverage(Option<Threshold>),
    Per(Box<Expr>),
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
}
