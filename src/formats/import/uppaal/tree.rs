//! An UPPAAL model as it is written, whether in XML or in XTA. Spans are bytes of the user's file.

use std::collections::BTreeSet;

use crate::base::span::Span;
use crate::language::diagnostic::Diagnostic;

#[derive(Default)]
pub(super) struct Document {
    /// The global declarations, the templates and the system, in the order of their scopes.
    pub declarations: Vec<Declaration>,
    pub formulas: Vec<Formula>,
    /// Every identifier in the model. Names that the translation makes up must differ from these.
    pub words: BTreeSet<String>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone)]
pub(super) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Comment {
    /// The comment, including its `//` or `/* */`.
    pub text: String,
    /// Whether it follows code on its line.
    pub trailing: bool,
}

pub(super) enum Declaration {
    Comment(Comment),
    BlankLine,
    Variables(Type, Vec<Declarator>),
    Types(Type, Vec<Declarator>),
    Function(Box<Function>),
    Template(Box<Template>),
    Instance(Box<Instance>),
    /// Levels of channels, lowest first. `None` is `default`.
    Priorities(Vec<Vec<Option<Expr>>>, Span),
    /// Levels of processes, lowest first.
    System(Vec<Vec<Name>>),
    /// A name that is declared as something without a meaning here, such as an external function.
    Unsupported(Name, &'static str),
    /// `before_update` or `after_update`, with the place of that word.
    Hook(Span, Expr),
    /// Something that has no effect on an answer, such as a Gantt chart.
    Ignored(Span, &'static str),
}

#[derive(Clone)]
pub(super) struct Type {
    pub base: Base,
    pub constant: bool,
    pub meta: bool,
    /// The qualifiers of a channel, which may also stand before the name of a channel type.
    pub urgent: bool,
    pub broadcast: bool,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Base {
    Int(Option<Box<[Expr; 2]>>),
    Scalar(Box<Expr>),
    Bool,
    Clock { hybrid: bool },
    Channel,
    Record(Vec<(Type, Vec<Declarator>)>),
    Named(Name),
    Double,
    Text,
    Void,
}

#[derive(Clone)]
pub(super) struct Declarator {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub initial: Option<Expr>,
}

#[derive(Clone)]
pub(super) enum Dimension {
    /// A number, or the name of a type.
    Size(Expr),
    Type(Type),
}

#[derive(Clone)]
pub(super) struct Parameter {
    pub of: Type,
    pub by_reference: bool,
    pub declarator: Declarator,
}

#[derive(Clone)]
pub(super) struct Binder {
    pub name: Name,
    pub of: Type,
}

pub(super) struct Function {
    pub result: Type,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Vec<Statement>,
}

pub(super) enum Statement {
    /// Variables, types or a comment.
    Declaration(Declaration),
    Expression(Expr),
    Block(Vec<Statement>),
    /// The arms of `if` and `else if`, and the last `else`.
    If(Vec<(Expr, Vec<Statement>)>, Vec<Statement>),
    Loop(Box<Loop>),
    Each(Binder, Vec<Statement>),
    /// The cases in order. `None` is `default`.
    Switch(Expr, Vec<(Option<Expr>, Vec<Statement>)>),
    Break(Span),
    Continue(Span),
    Return(Option<Expr>, Span),
    Assert(Expr),
}

/// `while`, `do` and C's `for`.
pub(super) struct Loop {
    pub start: Option<Expr>,
    pub test: Option<Expr>,
    pub step: Option<Expr>,
    pub body: Vec<Statement>,
    pub tests_first: bool,
    pub span: Span,
}

pub(super) struct Template {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub declarations: Vec<Declaration>,
    pub locations: Vec<Location>,
    /// A template that the system does not use may have no initial location.
    pub initial: Option<usize>,
    pub edges: Vec<Edge>,
}

#[derive(Default)]
pub(super) struct Location {
    pub name: Option<String>,
    /// The `id` attribute in XML, or the name in XTA.
    pub id: String,
    pub invariant: Option<Expr>,
    pub exponential_rate: Option<Span>,
    pub urgent: bool,
    pub committed: bool,
    pub branch_point: bool,
    pub comments: Vec<Comment>,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub uncontrollable: bool,
    pub select: Vec<Binder>,
    pub guard: Option<Expr>,
    /// The channel, and whether the edge sends.
    pub channel: Option<(Expr, bool)>,
    pub update: Option<Expr>,
    pub comments: Vec<Comment>,
    pub span: Span,
}

/// `name(parameters) = template(arguments);`
pub(super) struct Instance {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub template: Name,
    pub arguments: Vec<Expr>,
}

#[derive(Clone)]
pub(super) struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Kind {
    Number(i64),
    Bool(bool),
    /// A floating-point literal.
    Double(String),
    Text,
    Name(String),
    Index(Box<Expr>, Box<Expr>),
    Member(Box<Expr>, Name),
    /// A call of a function. In a formula it may also select a process of a family, as in `Train(1)`.
    Call(Box<Expr>, Vec<Expr>),
    /// `x'`
    Rate(Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Conditional(Box<[Expr; 3]>),
    /// `=`, `+=` and the like. `++n` is `n += 1`.
    Assign(Box<Expr>, Option<Operator>, Box<Expr>),
    /// `n++` and `n--`
    Postfix(Box<Expr>, Operator),
    Fold(Fold, Box<Binder>, Box<Expr>),
    /// `{ a, b }`
    Braces(Vec<Expr>),
    /// `field: value`, as an entry in braces.
    Field(Name, Box<Expr>),
    /// `a, b`
    Sequence(Vec<Expr>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fold {
    Forall,
    Exists,
    Sum,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Imply,
    Or,
    Xor,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    GreaterEqual,
    Greater,
    Least,
    Greatest,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

impl Operator {
    /// Whether `.wtg` can also write `a op b op c` without brackets, with the same meaning.
    pub(super) fn is_chained(self) -> bool {
        use Operator::*;
        matches!(self, Or | And | BitOr | BitXor | BitAnd | Add | Subtract | Multiply | Divide | Remainder)
    }
}

pub(super) struct Formula {
    /// The formula as the user wrote it, on one line and without comments.
    pub wording: String,
    pub span: Span,
    pub comments: Vec<Comment>,
    /// The `S` of `strategy S = ...`.
    pub name: Option<String>,
    /// The parsed formula, or the reason why it cannot be answered.
    pub property: Result<Property, Diagnostic>,
    pub expectation: Option<Expectation>,
}

/// Stratego's `minE(cost) [<= T] : <> goal`. It is skipped, but it suggests a query for the worst case.
pub(super) struct Expectation {
    /// As they are written.
    pub cost: String,
    pub goal: String,
}

pub(super) enum Property {
    /// `E<>`
    Possibly(Expr),
    /// `A[]`
    Always(Expr),
    /// `A<>`
    Eventually(Expr),
    /// `E[]`
    PossiblyAlways(Expr),
    LeadsTo(Expr, Expr),
    Control(Objective),
    /// `control_t*`: the least time in which the controller can force the goal.
    Fastest {
        safe: Option<Expr>,
        goal: Expr,
    },
    /// `sup`, `inf` or `bounds`, which `.wtg` calls by the same `word`.
    Bounds {
        word: String,
        when: Option<Expr>,
        expressions: Vec<Expr>,
    },
    /// A formula about the plays under the strategy of this name.
    Under(Box<Property>, String),
    /// `saveStrategy(file, strategy)`
    Save {
        file: String,
        strategy: String,
    },
    /// `E<> control:` for a goal to reach.
    Cooperative {
        safe: Option<Expr>,
        goal: Expr,
    },
}

impl Property {
    /// The name of the strategy that the formula uses.
    pub(super) fn strategy(&self) -> Option<&String> {
        if let Property::Under(_, strategy) | Property::Save { strategy, .. } = self { Some(strategy) } else { None }
    }
}

/// What follows `control:`.
pub(super) enum Objective {
    /// `A<> goal`, or `A[ safe U goal ]`
    Reach { safe: Option<Expr>, goal: Expr },
    /// `A[] safe`, or `A[ safe W goal ]`
    Keep { safe: Expr, goal: Option<Expr> },
    /// `A[] A<> goal`, or `A[] (safe && A<> goal)`
    Repeat { safe: Option<Expr>, goal: Expr },
}

impl Document {
    /// Whether a global variable, or one of a template, has this name.
    pub(super) fn declares(&self, name: &str) -> bool {
        let has_it = |declaration: &Declaration| matches!(declaration, Declaration::Variables(_, all) if all.iter().any(|variable| variable.name.text == name));
        self.declarations.iter().any(|declaration| match declaration {
            Declaration::Template(template) => template.declarations.iter().any(has_it),
            other => has_it(other),
        })
    }
}

impl Expr {
    pub(super) fn new(kind: Kind, span: Span) -> Expr {
        Expr { kind, span }
    }

    pub(super) fn name(&self) -> Option<&str> {
        if let Kind::Name(name) = &self.kind { Some(name) } else { None }
    }

    /// The variable that an element or a field belongs to: `a` for `a[i].f`.
    pub(super) fn root(&self) -> Option<&str> {
        match &self.kind {
            Kind::Index(whole, _) | Kind::Member(whole, _) => whole.root(),
            _ => self.name(),
        }
    }

    /// The variables that may change when this expression is the left side of an assignment.
    pub(super) fn targets(&self) -> Vec<&str> {
        match &self.kind {
            Kind::Index(whole, _) | Kind::Member(whole, _) | Kind::Assign(whole, ..) => whole.targets(),
            Kind::Conditional(parts) => parts[1..].iter().flat_map(Expr::targets).collect(),
            _ => self.name().into_iter().collect(),
        }
    }

    /// The operands of its outermost `&&`, with nested conjunctions flattened.
    pub(super) fn conjuncts(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Chain(_, rest) if rest[0].0 == Operator::And => {
                self.children().into_iter().flat_map(Expr::conjuncts).collect()
            }
            _ => vec![self],
        }
    }

    /// The two sides and the operator, if it is a single comparison.
    pub(super) fn comparison(&self) -> Option<(&Expr, Operator, &Expr)> {
        use Operator::*;
        let Kind::Chain(left, rest) = &self.kind else { return None };
        let [(operator @ (Equal | NotEqual | Less | LessEqual | GreaterEqual | Greater), right)] = &rest[..] else {
            return None;
        };
        Some((left, *operator, right))
    }

    /// Whether it is a `? :`, or a part of one.
    pub(super) fn chooses(&self) -> bool {
        match &self.kind {
            Kind::Index(whole, _) | Kind::Member(whole, _) => whole.chooses(),
            kind => matches!(kind, Kind::Conditional(_)),
        }
    }

    fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Number(_) | Kind::Bool(_) | Kind::Double(_) | Kind::Text | Kind::Name(_) => Vec::new(),
            Kind::Member(a, _) | Kind::Rate(a) | Kind::Not(a) | Kind::Negate(a) => vec![a],
            Kind::Postfix(a, _) | Kind::Fold(_, _, a) | Kind::Field(_, a) => vec![a],
            Kind::Index(a, b) | Kind::Assign(a, _, b) => vec![a, b],
            Kind::Call(callee, all) => std::iter::once(&**callee).chain(all).collect(),
            Kind::Braces(all) | Kind::Sequence(all) => all.iter().collect(),
            Kind::Chain(first, rest) => {
                std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand)).collect()
            }
            Kind::Conditional(parts) => parts.iter().collect(),
        }
    }

    /// Visits this expression and all its subexpressions.
    pub(super) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.children().into_iter().for_each(|child| child.walk(visit));
    }

    pub(super) fn contains(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= test(part));
        found
    }
}

impl Parameter {
    /// Whether an assignment to the parameter changes the caller's variable.
    pub(super) fn is_written_through(&self) -> bool {
        self.by_reference && !self.of.constant
    }
}

impl Statement {
    /// Visits every expression in it.
    pub(super) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        let (expressions, bodies): (Vec<&Expr>, Vec<&Vec<Statement>>) = match self {
            Statement::Declaration(Declaration::Variables(_, all)) => {
                (all.iter().flat_map(|declarator| &declarator.initial).collect(), Vec::new())
            }
            Statement::Declaration(_) | Statement::Break(_) | Statement::Continue(_) => return,
            Statement::Expression(expr) | Statement::Assert(expr) => (vec![expr], Vec::new()),
            Statement::Return(value, _) => (value.iter().collect(), Vec::new()),
            Statement::Block(body) | Statement::Each(_, body) => (Vec::new(), vec![body]),
            Statement::If(arms, last) => {
                (arms.iter().map(|arm| &arm.0).collect(), arms.iter().map(|arm| &arm.1).chain([last]).collect())
            }
            Statement::Loop(looped) => {
                ([&looped.start, &looped.test, &looped.step].into_iter().flatten().collect(), vec![&looped.body])
            }
            Statement::Switch(subject, cases) => (vec![subject], cases.iter().map(|case| &case.1).collect()),
        };
        expressions.into_iter().for_each(|expr| expr.walk(visit));
        bodies.into_iter().flatten().for_each(|statement| statement.walk(visit));
    }
}
