//! Types of expressions, and the folding of constants.

use std::sync::Arc;

use super::Checker;
use super::symbol::{Entity, Shape, Symbol};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::syntax::ast::{Binder, Expr, ExprKind, Name, Path};
use crate::model::network::{Address, Condition, Fault, Term, apply};
use crate::model::operator::{Operator, Relation};

#[derive(Clone)]
pub(super) enum Typed {
    Number(Term),
    Truth(Term),
    /// Clocks with their coefficients, plus a number.
    Clocks(Vec<(Address, Rational)>, Term),
    /// A condition that reads a clock.
    Guard(Condition),
}

impl Typed {
    pub(super) fn noun(&self) -> &'static str {
        match self {
            Typed::Number(_) => "a number",
            Typed::Truth(_) => "a condition",
            Typed::Clocks(..) => "a clock",
            Typed::Guard(_) => "a condition on clocks",
        }
    }

    pub(super) fn truth(value: bool) -> Typed {
        Typed::Truth(Rational::from(i64::from(value)).into())
    }

    /// The truth value, if it is the same in every state.
    pub(super) fn verdict(&self) -> Option<bool> {
        if let Typed::Truth(Term::Constant(value)) = self { Some(!value.is_zero()) } else { None }
    }
}

impl Checker<'_> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Option<Typed> {
        self.budget.tick(1);
        let span = expr.span;
        match &expr.node {
            ExprKind::Number(value) => Some(Typed::Number(value.clone().into())),
            ExprKind::Bool(value) => Some(Typed::truth(*value)),
            ExprKind::Infinity => self.error(
                Code::Type,
                span,
                "`inf` can only be the bound of a query, as in `value < inf`",
                "not a number",
            ),
            ExprKind::Table(_) => self.error(Code::Type, span, "a single value is needed here", "this is a table"),
            ExprKind::Path(path) if self.is_deadlock(path) => self.deadlock(span).map(Typed::truth),
            ExprKind::Path(path) => self.path(path),
            ExprKind::Negate(inner) => {
                let operand = self.expression(inner)?;
                if let Typed::Number(Term::Constant(value)) = &operand {
                    return Some(Typed::Number((-value).into()));
                }
                self.arithmetic((Typed::Number(Rational::ZERO.into()), span), Operator::Subtract, (operand, inner.span))
            }
            ExprKind::Not(inner) => {
                let operand = self.expression(inner)?;
                self.negation(operand, inner.span)
            }
            ExprKind::Conditional(parts) => self.conditional(parts),
            ExprKind::Call(name, arguments) => self.call(name, arguments, span),
            ExprKind::Fold(name, binder, body) => self.fold(name, binder, body, span),
            ExprKind::Chain(first, rest) => match rest[0].0 {
                Operator::Compare(_) => self.comparisons(first, rest, span),
                operator @ (Operator::And | Operator::Or) => {
                    let (mut parts, mut decided) = (Vec::with_capacity(rest.len() + 1), false);
                    for part in std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part)) {
                        let typed = self.branch(decided, |this| this.expression(part));
                        decided |= typed.as_ref().and_then(Typed::verdict) == Some(operator == Operator::Or);
                        parts.push(typed.map(|typed| (typed, part.span)));
                    }
                    self.connective(operator, parts.into_iter().collect::<Option<_>>()?)
                }
                _ => {
                    let mut left = self.expression(first).map(|typed| (typed, first.span));
                    for (operator, next) in rest {
                        let right = self.expression(next).map(|typed| (typed, next.span));
                        left = left
                            .zip(right)
                            .and_then(|(a, b)| Some((self.arithmetic(a, *operator, b)?, first.span.to(next.span))));
                    }
                    left.map(|(typed, _)| typed)
                }
            },
        }
    }

    fn path(&mut self, path: &Path) -> Option<Typed> {
        let resolved = self.resolve(path, None)?;
        self.single(&resolved, path.span, &path.last.name)?;
        let typed = |term: Term, boolean: bool| if boolean { Typed::Truth(term) } else { Typed::Number(term) };
        Some(match resolved.symbol.entity.clone() {
            Entity::Constant { values, first, boolean } if resolved.subscripts.is_empty() => {
                typed(values[first].clone().into(), boolean)
            }
            Entity::Constant { values, boolean, .. } => {
                typed(Term::Lookup(values, Box::new(resolved.address())), boolean)
            }
            Entity::Variable { boolean, .. } => typed(Term::Read(Box::new(resolved.address())), boolean),
            Entity::Clock(_) => Typed::Clocks(vec![(resolved.address(), Rational::ONE)], Rational::ZERO.into()),
            Entity::Condition(named) => self.named_condition(named, path.span)?,
            // A flat model knows where it is, so there a location in a guard is a slip.
            Entity::Location { process, index }
                if !self.network.is_flat() || path.process.is_some() || self.condition.is_some() =>
            {
                let slot = Term::Read(Box::new(Address::fixed(self.network.processes[process].slot)));
                let test = (Operator::Compare(Relation::Equal), Rational::from(index as i64).into());
                Typed::Truth(Term::Chain(Box::new(slot), vec![test], path.span))
            }
            _ => return self.mismatch(&path.last.name, &resolved.symbol, "number, clock or condition"),
        })
    }

    fn call(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Option<Typed> {
        match (name.node.as_str(), arguments) {
            ("abs", [argument]) => {
                let operand = self.number(argument)?;
                self.combine(operand, Operator::Distance, Rational::ZERO.into(), span).map(Typed::Number)
            }
            ("abs", _) => self.error(Code::Type, span, "`abs` takes one number", "as in `abs(n)`"),
            ("not", _) => self.error(Code::Syntax, name.span, "a negation is written `!`, not `not`", "unexpected"),
            ("all" | "any" | "sum", _) => {
                let message = format!("`{0}` runs over a range, as in `{0}(i in 1..3: ...)`", name.node);
                self.error(Code::Syntax, span, message, "the range is missing")
            }
            (word, _) => {
                let error = Diagnostic::new(Code::UnknownName, format!("there is no function `{}`", clipped(word)));
                let help = "the functions are `abs`, `min`, `max`, `all`, `any` and `sum`";
                self.log.report(error.at(name.span, "not a function").advise(help))
            }
        }
    }

    fn conditional(&mut self, [test, yes, no]: &[Expr; 3]) -> Option<Typed> {
        let test = self.truth(test);
        let known = test.as_ref().and_then(Term::constant).map(|value| !value.is_zero());
        let first = self.branch(known == Some(false), |this| this.expression(yes));
        let second = self.branch(known == Some(true), |this| this.expression(no));
        let (test, first, second) = (test?, first?, second?);
        let choice = |a: Term, b: Term| match known {
            Some(known) => {
                if known {
                    a
                } else {
                    b
                }
            }
            None => Term::Conditional(Box::new([test.clone(), a, b])),
        };
        match (first, second) {
            (Typed::Number(a), Typed::Number(b)) => Some(Typed::Number(choice(a, b))),
            (Typed::Truth(a), Typed::Truth(b)) => Some(Typed::Truth(choice(a, b))),
            (first @ (Typed::Truth(_) | Typed::Guard(_)), second) => {
                let parts = [self.as_condition(first, yes.span)?, self.as_condition(second, no.span)?];
                Some(Typed::Guard(Condition::Conditional(test, Box::new(parts))))
            }
            (Typed::Number(_), other) => self.expected(&other, no.span, "a number"),
            (other, _) => self.expected(&other, yes.span, "a number or a condition"),
        }
    }

    fn fold(&mut self, name: &Name, binder: &Binder, body: &Expr, span: Span) -> Option<Typed> {
        let operator = match name.node.as_str() {
            "all" => Operator::And,
            "any" => Operator::Or,
            "sum" => Operator::Add,
            _ => {
                return self.error(
                    Code::UnknownName,
                    name.span,
                    "only `all`, `any` and `sum` run over a range",
                    "not one of these",
                );
            }
        };
        let mut parts = Vec::new();
        self.repeat(&[binder], &mut |this| parts.push(this.expression(body).map(|typed| (typed, body.span))));
        let parts = parts.into_iter().collect::<Option<Vec<_>>>()?;
        if operator != Operator::Add {
            return self.connective(operator, parts);
        }
        parts
            .into_iter()
            .try_fold(Typed::Number(Rational::ZERO.into()), |sum, part| self.arithmetic((sum, span), operator, part))
    }

    /// `a operator b`, worked out now if both are constants.
    pub(super) fn combine(&mut self, a: Term, operator: Operator, b: Term, span: Span) -> Option<Term> {
        let divides = matches!(operator, Operator::Divide | Operator::Quotient | Operator::Remainder);
        let outcome = match (a.constant(), b.constant()) {
            (Some(x), Some(y)) => {
                self.budget.tick((x.bits() * y.bits()) >> 14);
                apply(operator, x, y)
            }
            (_, Some(y)) if divides && y.is_zero() => Err(Fault::DIVISION.to_owned()),
            (_, divisor) => {
                self.log.may_fault |= divides && divisor.is_none();
                return Some(match a {
                    Term::Chain(first, mut rest, start) => {
                        rest.push((operator, b));
                        Term::Chain(
                            first,
                            rest,
                            Span { start: start.start.min(span.start), end: start.end.max(span.end) },
                        )
                    }
                    a => Term::Chain(Box::new(a), vec![(operator, b)], span),
                });
            }
        };
        match outcome {
            Ok(value) => Some(value.into()),
            Err(_) if self.dead => Some(Rational::ZERO.into()),
            Err(message) if message == Fault::DIVISION => {
                self.error(Code::DivisionByZero, span, message, "the divisor is 0")
            }
            Err(message) => self.error(Code::Limit, span, message, "the limit is passed here"),
        }
    }

    pub(super) fn expected<T>(&mut self, found: &Typed, span: Span, wanted: &str) -> Option<T> {
        let error = Diagnostic::new(Code::Type, format!("{wanted} is needed here"))
            .at(span, format!("this is {}", found.noun()));
        self.log.report(match (found, wanted) {
            (Typed::Clocks(..), "a number") => error.advise("to pay for time, give the location a `rate`"),
            (Typed::Clocks(..) | Typed::Number(_), "a condition") => {
                error.advise("compare it with something, as in `x <= 2`")
            }
            _ => error,
        })
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Option<Term> {
        match self.expression(expr)? {
            Typed::Number(term) => Some(term),
            other => self.expected(&other, expr.span, "a number"),
        }
    }

    pub(super) fn truth(&mut self, expr: &Expr) -> Option<Term> {
        match self.expression(expr)? {
            Typed::Truth(term) => Some(term),
            other @ Typed::Guard(_) => self.expected(&other, expr.span, "a condition on variables and locations alone"),
            other => self.expected(&other, expr.span, "a condition"),
        }
    }

    pub(super) fn value(&mut self, expr: &Expr, boolean: bool) -> Option<Term> {
        if boolean { self.truth(expr) } else { self.number(expr) }
    }

    pub(super) fn known(&mut self, term: Term, span: Span) -> Option<Rational> {
        match (term.constant(), term.static_fault()) {
            (Some(value), _) => Some(value.clone()),
            _ if self.dead => Some(Rational::ZERO),
            (_, Some(fault)) => self.error(Code::OutOfRange, fault.span, fault.message, "there is no such entry"),
            _ => self.error(Code::Type, span, "a constant is needed here", "this depends on a variable"),
        }
    }

    pub(super) fn constant(&mut self, expr: &Expr) -> Option<Rational> {
        let term = self.number(expr)?;
        self.known(term, expr.span)
    }

    pub(super) fn whole(&mut self, expr: &Expr) -> Option<i32> {
        let value = self.constant(expr)?;
        if !value.is_whole() {
            return self.error(Code::Type, expr.span, "a whole number is needed here", format!("this is {value}"));
        }
        let small = value.to_i64().and_then(|value| i32::try_from(value).ok());
        small.or_else(|| {
            self.log.report(Diagnostic::limit(expr.span, "this end of a range is too far from 0", i32::MAX))
        })
    }

    /// A constant, or a table of them.
    pub(super) fn constants(&mut self, expr: &Expr, span: Span) -> Option<Symbol> {
        let (mut values, mut boolean) = (Vec::new(), None);
        let shape = self.entries(expr, &mut values, &mut boolean)?;
        self.log.unfold(values.len() - 1, expr.span);
        Some(Symbol {
            entity: Entity::Constant { values: Arc::from(values), first: 0, boolean: boolean? },
            shape,
            span,
        })
    }

    fn entries(&mut self, expr: &Expr, values: &mut Vec<Rational>, boolean: &mut Option<bool>) -> Option<Shape> {
        let ExprKind::Table(rows) = &expr.node else {
            let term = match (self.expression(expr)?, *boolean) {
                (Typed::Number(term), None | Some(false)) => (*boolean = Some(false), term).1,
                (Typed::Truth(term), None | Some(true)) => (*boolean = Some(true), term).1,
                (other, Some(true)) => return self.expected(&other, expr.span, "`true` or `false`"),
                (other, _) => return self.expected(&other, expr.span, "a constant number"),
            };
            values.push(self.known(term, expr.span)?);
            return Some(Vec::new());
        };
        let mut shape = self.entries(&rows[0], values, boolean)?;
        for row in &rows[1..] {
            if self.entries(row, values, boolean)? != shape {
                return self.error(
                    Code::Type,
                    row.span,
                    "the rows of a table must have the same length",
                    "this differs from the first",
                );
            }
        }
        shape.insert(0, (0, rows.len()));
        Some(shape)
    }
}
