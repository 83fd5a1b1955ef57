//! Expressions and statements with their names resolved. They print as `.wtg`.

use std::fmt;

use crate::base::number::Rational;
use crate::model::network::apply;
use crate::model::operator::{Operator, Relation};

/// The operators, as TChecker spells them.
pub(super) const OPERATORS: [(&str, Operator); 12] = [
    ("&&", Operator::And),
    ("==", Operator::Compare(Relation::Equal)),
    ("!=", Operator::Compare(Relation::NotEqual)),
    ("<", Operator::Compare(Relation::Less)),
    ("<=", Operator::Compare(Relation::LessEqual)),
    (">", Operator::Compare(Relation::Greater)),
    (">=", Operator::Compare(Relation::GreaterEqual)),
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("/", Operator::Quotient),
    ("%", Operator::Remainder),
];

/// A variable or a clock, or an element of an array.
#[derive(Clone, PartialEq)]
pub(super) struct Place {
    pub name: String,
    pub is_clock: bool,
    pub index: Option<Box<Expr>>,
}

/// TChecker takes a number for a condition, and the reverse. The parser makes that explicit.
#[derive(Clone, PartialEq)]
pub(super) enum Expr {
    Number(Rational),
    Truth(bool),
    Read(Place),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Two or more operands, with operators of one precedence.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    If(Box<[Expr; 3]>),
}

#[derive(Clone)]
pub(super) enum Statement {
    Assign(Place, Expr),
    Reset(Place),
    If(Expr, Vec<Statement>, Vec<Statement>),
    While(Expr, Vec<Statement>),
}

impl Expr {
    pub(super) const ZERO: Expr = Expr::Number(Rational::ZERO);

    pub(super) fn join(self, operator: Operator, other: Expr) -> Expr {
        Expr::Chain(Box::new(self), vec![(operator, other)])
    }

    pub(super) fn and(self, other: Expr) -> Expr {
        match (self, other) {
            (Expr::Truth(true), only) | (only, Expr::Truth(true)) => only,
            (Expr::Chain(first, mut rest), last) if rest[0].0 == Operator::And => {
                rest.push((Operator::And, last));
                Expr::Chain(first, rest)
            }
            (first, last) => first.join(Operator::And, last),
        }
    }

    pub(super) fn negated(self) -> Expr {
        Expr::Not(Box::new(self))
    }

    pub(super) fn choose(self, yes: Expr, no: Expr) -> Expr {
        if yes == no { yes } else { Expr::If(Box::new([self, yes, no])) }
    }

    pub(super) fn is_comparison(&self) -> bool {
        matches!(self, Expr::Chain(_, rest) if matches!(rest[0].0, Operator::Compare(_)))
    }

    fn is_condition(&self) -> bool {
        match self {
            Expr::Truth(_) | Expr::Not(_) => true,
            Expr::Chain(_, rest) => rest[0].0 == Operator::And || self.is_comparison(),
            Expr::If(parts) => parts[1].is_condition(),
            Expr::Number(_) | Expr::Read(_) | Expr::Negate(_) => false,
        }
    }

    pub(super) fn condition(self) -> Expr {
        if self.is_condition() { self } else { self.join(Operator::Compare(Relation::NotEqual), Expr::ZERO) }
    }

    pub(super) fn number(self) -> Expr {
        if self.is_condition() { self.choose(Expr::Number(Rational::ONE), Expr::ZERO) } else { self }
    }

    /// The direct subexpressions, in the order in which they are evaluated.
    pub(super) fn parts_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Expr::Number(_) | Expr::Truth(_) => Vec::new(),
            Expr::Read(place) => place.index.as_deref_mut().into_iter().collect(),
            Expr::Negate(inner) | Expr::Not(inner) => vec![inner],
            Expr::Chain(first, rest) => {
                [&mut **first].into_iter().chain(rest.iter_mut().map(|link| &mut link.1)).collect()
            }
            Expr::If(parts) => parts.iter_mut().collect(),
        }
    }

    /// This expression and all within it.
    pub(super) fn nodes(&self) -> Vec<&Expr> {
        let (mut found, mut next) = (vec![self], 0);
        while let Some(node) = found.get(next).copied() {
            match node {
                Expr::Number(_) | Expr::Truth(_) => {}
                Expr::Read(place) => found.extend(place.index.as_deref()),
                Expr::Negate(inner) | Expr::Not(inner) => found.push(inner),
                Expr::Chain(first, rest) => found.extend([&**first].into_iter().chain(rest.iter().map(|link| &link.1))),
                Expr::If(parts) => found.extend(parts.iter()),
            }
            next += 1;
        }
        found
    }

    pub(super) fn reads(&self) -> impl Iterator<Item = &Place> {
        self.nodes().into_iter().filter_map(|node| if let Expr::Read(place) = node { Some(place) } else { None })
    }

    /// The value, if it is plainly the same in every state. A truth value is 0 or 1.
    pub(super) fn constant(&self) -> Option<Rational> {
        let truth = |value: bool| Some(i64::from(value).into());
        match self {
            Expr::Number(value) => Some(value.clone()),
            Expr::Truth(value) => truth(*value),
            Expr::Read(_) => None,
            Expr::Negate(inner) => Some(-inner.constant()?),
            Expr::Not(inner) => truth(inner.constant()?.is_zero()),
            Expr::If(parts) => parts[if parts[0].constant()?.is_zero() { 2 } else { 1 }].constant(),
            Expr::Chain(first, rest) => {
                let (mut value, mut all_hold) = (first.constant()?, true);
                for (operator, next) in rest {
                    let next = next.constant()?;
                    let result = apply(*operator, &value, &next).ok()?;
                    all_hold &= !result.is_zero();
                    value = if self.is_comparison() { next } else { result };
                }
                if self.is_comparison() { truth(all_hold) } else { Some(value) }
            }
        }
    }

    /// How tightly the `.wtg` text binds.
    fn precedence(&self) -> u8 {
        match self {
            Expr::If(_) => 0,
            Expr::Not(_) => 2,
            Expr::Chain(_, rest) => match rest[0].0 {
                Operator::And => 1,
                Operator::Compare(_) => 3,
                Operator::Add | Operator::Subtract => 4,
                _ => 5,
            },
            _ => 6,
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let above =
            |part: &Expr, level: u8| if part.precedence() > level { part.to_string() } else { format!("({part})") };
        match self {
            Expr::Number(value) => value.fmt(f),
            Expr::Truth(value) => value.fmt(f),
            Expr::Read(place) => place.fmt(f),
            Expr::Negate(inner) => write!(f, "-{}", above(inner, 5)),
            Expr::Not(inner) => write!(f, "!{}", above(inner, 5)),
            Expr::If(parts) => write!(f, "{} ? {} : {}", above(&parts[0], 0), above(&parts[1], 0), above(&parts[2], 0)),
            Expr::Chain(first, rest) => {
                f.write_str(&above(first, self.precedence()))?;
                rest.iter().try_for_each(|(operator, next)| {
                    let sign = OPERATORS.iter().find(|(_, known)| known == operator).map_or("", |(sign, _)| sign);
                    write!(f, " {} {}", if sign == "/" { "div" } else { sign }, above(next, self.precedence()))
                })
            }
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.index.iter().try_for_each(|index| write!(f, "[{index}]"))
    }
}

impl Statement {
    /// The clocks and variables that the statement may change.
    pub(super) fn writes(&self) -> Vec<&str> {
        match self {
            Statement::Assign(place, _) | Statement::Reset(place) => vec![&place.name],
            Statement::If(_, yes, no) => yes.iter().chain(no).flat_map(Statement::writes).collect(),
            Statement::While(_, body) => body.iter().flat_map(Statement::writes).collect(),
        }
    }

    /// Whether it may set a clock to something other than 0.
    pub(super) fn sets_clock(&self) -> bool {
        match self {
            Statement::Assign(place, _) => place.is_clock,
            Statement::Reset(_) => false,
            Statement::If(_, yes, no) => yes.iter().chain(no).any(Statement::sets_clock),
            Statement::While(_, body) => body.iter().any(Statement::sets_clock),
        }
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let block = |statements: &[Statement]| statements.iter().map(Self::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Statement::Assign(place, value) => write!(f, "{place} = {value}"),
            Statement::While(test, body) => write!(f, "while {test} {{ {} }}", block(body)),
            Statement::Reset(clock) => write!(f, "reset {clock}"),
            Statement::If(test, yes, no) if no.is_empty() => write!(f, "if {test} {{ {} }}", block(yes)),
            Statement::If(test, yes, no) => write!(f, "if {test} {{ {} }} else {{ {} }}", block(yes), block(no)),
        }
    }
}
