//! Types of expressions, and the folding of constants.

use super::Checker;
use super::symbol::Entity;
use super::types::{Base, Type};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::syntax::ast::{Binder, Expr, ExprKind, Path};
use crate::model::network::{Address, Condition, Fault, Space, Term, apply};
use crate::model::operator::{Operator, Relation};

#[derive(Clone)]
pub(super) enum Typed {
    Number(Term),
    Truth(Term),
    /// Clocks with their coefficients, plus a number.
    Clocks(Vec<(Address, Rational)>, Term),
    /// A condition that reads a clock.
    Guard(Condition),
    /// An array, a record or a value of an enumeration.
    Data(Term, Box<Type>),
}

impl Typed {
    pub(super) fn new(term: Term, of: Type) -> Typed {
        match of.base {
            Base::Integer(..) | Base::Number if of.shape.is_empty() => Typed::Number(term),
            Base::Boolean if of.shape.is_empty() => Typed::Truth(term),
            _ => Typed::Data(term, Box::new(of)),
        }
    }

    /// The term and its type, unless it reads a clock.
    pub(super) fn into_data(self) -> Result<(Term, Type), Typed> {
        match self {
            Typed::Number(term) => Ok((term, Base::Number.into())),
            Typed::Truth(term) => Ok((term, Base::Boolean.into())),
            Typed::Data(term, of) => Ok((term, *of)),
            other => Err(other),
        }
    }

    pub(super) fn noun(&self) -> String {
        match self {
            Typed::Number(_) => "a number".to_owned(),
            Typed::Truth(_) => "a condition".to_owned(),
            Typed::Clocks(..) => "a clock".to_owned(),
            Typed::Guard(_) => "a condition on clocks".to_owned(),
            Typed::Data(_, of) => of.noun(),
        }
    }

    pub(super) fn has_effect(&self) -> bool {
        matches!(self, Typed::Number(term) | Typed::Truth(term) | Typed::Data(term, _) if term.has_effect())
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
        if self.log.gave_up || self.budget.spend(1).is_err() {
            return None;
        }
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
            ExprKind::Table(rows) => self.table(rows),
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
            ExprKind::Complement(inner) => {
                let operand = self.number(inner)?;
                self.combine(operand, Operator::BitXor, (-Rational::ONE).into(), span).map(Typed::Number)
            }
            ExprKind::Conditional(parts) => self.conditional(parts),
            ExprKind::Call(path, arguments) => self.call(path, arguments, span),
            ExprKind::Fold(path, binder, body) => self.fold(path, binder, body, span),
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
        let (symbol, name) = (&resolved.symbol, &path.last().name);
        if let Some(routine) = &mut self.routine {
            routine.reads_model |= symbol.space == Space::Model && !matches!(symbol.entity, Entity::Constant { .. });
        }
        let Some(of) = symbol.data_type() else {
            self.single(&resolved, path.span, name)?;
            return Some(match symbol.entity.clone() {
                Entity::Clock(_) if self.routine.is_some() => {
                    let message = "a function or an update cannot read a clock";
                    return self.error(Code::Type, path.span, message, "test it in a guard");
                }
                Entity::Clock(_) => Typed::Clocks(vec![(resolved.address(), Rational::ONE)], Rational::ZERO.into()),
                Entity::Condition(named) => self.named_condition(named, path.span)?,
                // In a single automaton the current location is always known, so a location in a guard is a
                // mistake.
                Entity::Location { process, index }
                    if !self.network.is_flat() || !path.rest.is_empty() || self.condition.is_some() =>
                {
                    let address =
                        Box::new(Address { base: self.network.processes[process].slot, ..resolved.address() });
                    let test = (Operator::Compare(Relation::Equal), Rational::from(index as i64).into());
                    let slot = Term::Read { address, cells: 1, largest: None };
                    Typed::Truth(Term::Chain(Box::new(slot), vec![test], path.span))
                }
                _ => return self.mismatch(name, symbol, "number, clock or condition"),
            });
        };
        let cells = of.cells();
        let term = match &symbol.entity {
            Entity::Constant { values, first, .. } if cells == 1 && resolved.subscripts.is_empty() => {
                values[*first].clone().into()
            }
            Entity::Constant { values, .. } => Term::Lookup(values.clone(), Box::new(resolved.address()), cells),
            _ => Term::Read { address: Box::new(resolved.address()), cells, largest: of.base.largest() },
        };
        Some(Typed::new(term, of))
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
            (Typed::Data(a, of), Typed::Data(b, other)) if of.matches(&other) => {
                // The range of one branch need not hold the values of the other.
                let base = if let Base::Integer(..) = of.base { Base::Number } else { of.base };
                Some(Typed::new(choice(a, b), Type { base, shape: of.shape }))
            }
            (Typed::Data(_, of), other) => self.expected(&other, no.span, &of.noun()),
            (first @ (Typed::Truth(_) | Typed::Guard(_)), second) => {
                let parts = [self.as_condition(first, yes.span)?, self.as_condition(second, no.span)?];
                Some(Typed::Guard(Condition::Conditional(test, Box::new(parts))))
            }
            (Typed::Number(_), other) => self.expected(&other, no.span, "a number"),
            (other, _) => self.expected(&other, yes.span, "a number or a condition"),
        }
    }

    fn fold(&mut self, path: &Path, binder: &Binder, body: &Expr, span: Span) -> Option<Typed> {
        let operator = match path.as_name().map_or("", |name| &name.node) {
            "all" => Operator::And,
            "any" => Operator::Or,
            "sum" => Operator::Add,
            _ => {
                return self.error(
                    Code::UnknownName,
                    path.span,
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

    /// Builds `a operator b`, and evaluates it at once if both are constants.
    pub(super) fn combine(&mut self, a: Term, operator: Operator, b: Term, span: Span) -> Option<Term> {
        let divides = matches!(operator, Operator::Divide | Operator::Quotient | Operator::Remainder);
        let outcome = match (a.constant(), b.constant()) {
            (Some(x), Some(y)) => {
                self.budget.tick((x.bits() * y.bits()) >> 14);
                apply(operator, x, y)
            }
            (_, Some(y)) if divides && y.is_zero() => Err(Fault::DIVISION.to_owned()),
            (_, divisor) => {
                use Operator::{BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight};
                self.log.may_fault |= divides && divisor.is_none();
                self.log.may_fault |= matches!(operator, BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight);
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
            Err(message) => {
                let fault = Fault { span, message };
                let label = match Code::of(&fault) {
                    Code::DivisionByZero => "the divisor is 0",
                    Code::Limit => "the limit is passed here",
                    _ => "it happens here",
                };
                self.error(Code::of(&fault), span, fault.message, label)
            }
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
            (Typed::Data(_, of), "a number" | "a condition") if !of.shape.is_empty() => {
                error.advise(format!("an index is missing: {} more needed", of.shape.len()))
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
}
