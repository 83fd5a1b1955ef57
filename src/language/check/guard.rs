//! Arithmetic on clocks, and the conditions that are made of it.

use super::Checker;
use super::expression::Typed;
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::syntax::ast::{Expr, ExprKind};
use crate::model::network::{Address, At, ClockBound, Condition, Term};
use crate::model::operator::{Operator, Relation};
use crate::symbolic::clock::{ClockSet, Constraint};
use crate::symbolic::zone::Disjunctions;

const MOST_DISJUNCTS: usize = 4096;
/// Repeated products must not make the coefficient of a clock grow without bound.
const MOST_COEFFICIENT_BITS: u64 = 256;

type Operand = (Typed, Span);

impl Checker<'_> {
    pub(super) fn arithmetic(
        &mut self,
        (a, a_span): Operand,
        operator: Operator,
        (b, b_span): Operand,
    ) -> Option<Typed> {
        let span = a_span.to(b_span);
        let is_number = |typed: &Typed| matches!(typed, Typed::Number(_) | Typed::Data(..));
        if matches!(operator, Operator::BitAnd | Operator::BitOr) && !(is_number(&a) && is_number(&b)) {
            return self.meant_connective(operator, a_span, b_span);
        }
        let counted = |typed: Typed| if let Typed::Truth(term) = typed { Typed::Number(term) } else { typed };
        let (mut left, x) = self.linear(counted(a), a_span)?;
        let (mut right, y) = self.linear(counted(b), b_span)?;
        let scale = |clocks: &mut Vec<(Address, Rational)>, by: &Rational| {
            clocks.iter_mut().for_each(|(_, factor)| *factor = &*factor * by)
        };
        match (operator, x.constant(), y.constant()) {
            _ if left.is_empty() && right.is_empty() => {
                return Some(Typed::Number(self.combine(x, operator, y, span)?));
            }
            (Operator::Add, ..) => {}
            (Operator::Subtract, ..) => scale(&mut right, &-Rational::ONE),
            (Operator::Multiply, Some(factor), _) if left.is_empty() && factor.bits() < 64 => scale(&mut right, factor),
            (Operator::Multiply, _, Some(factor)) if right.is_empty() && factor.bits() < 64 => scale(&mut left, factor),
            (Operator::Divide, _, Some(divisor)) if right.is_empty() && divisor.is_zero() => {}
            (Operator::Divide, _, Some(divisor)) if right.is_empty() && divisor.bits() < 64 => {
                scale(&mut left, &(Rational::ONE / divisor))
            }
            _ => return self.not_a_difference(span, "clocks cannot be multiplied or divided like this"),
        }
        for (clock, coefficient) in right {
            match left.iter_mut().find(|(known, _)| known.as_fixed().is_some() && known.as_fixed() == clock.as_fixed())
            {
                Some((_, sum)) => *sum = &*sum + coefficient,
                None => left.push((clock, coefficient)),
            }
        }
        if left.len() > ClockSet::CAPACITY || left.iter().any(|(_, factor)| factor.bits() > MOST_COEFFICIENT_BITS) {
            return self.not_a_difference(span, "this is not a difference of two clocks");
        }
        Some(Typed::Clocks(left, self.combine(x, operator, y, span)?))
    }

    pub(super) fn linear(&mut self, typed: Typed, span: Span) -> Option<(Vec<(Address, Rational)>, Term)> {
        match typed {
            Typed::Number(term) => Some((Vec::new(), term)),
            Typed::Clocks(clocks, term) => Some((clocks, term)),
            other => self.expected(&other, span, "a number"),
        }
    }

    /// Reports a `&` or `|` between conditions.
    fn meant_connective<T>(&mut self, operator: Operator, before: Span, after: Span) -> Option<T> {
        let (meaning, sign) = if operator == Operator::BitAnd { ("conjunction", "&") } else { ("disjunction", "|") };
        let gap = Span { start: before.end.min(after.start), end: after.start };
        let spaces = u32::from(gap.range().len() == 3);
        let error = Diagnostic::new(Code::Syntax, format!("a {meaning} is written `{sign}{sign}`, not `{sign}`"))
            .at(Span { start: gap.start + spaces, end: gap.end - spaces }, format!("write `{sign}{sign}`"));
        self.log.report(error.fix(gap, format!(" {sign}{sign} ")))
    }

    fn not_a_difference<T>(&mut self, span: Span, message: &str) -> Option<T> {
        let error = Diagnostic::new(Code::ClockArithmetic, message).at(span, "a timed automaton cannot test this");
        self.log
            .report(error.advise("compare one clock, or the difference of two, with a number: `x <= 2` or `x - y < 1`"))
    }

    /// `a < b <= c` is `a < b && b <= c`.
    pub(super) fn comparisons(&mut self, first: &Expr, rest: &[(Operator, Expr)], span: Span) -> Option<Typed> {
        // `m < 2 & n > 1` would be `m < (2 & n) > 1`, which nobody means without the parentheses.
        for (_, middle) in &rest[..rest.len() - 1] {
            if let ExprKind::Chain(left, parts) = &middle.node
                && let (operator @ (Operator::BitAnd | Operator::BitOr), right) = &parts[0]
                && left.span.start == middle.span.start
            {
                return self.meant_connective(*operator, left.span, right.span);
            }
        }
        let mut left = self.expression(first).map(|typed| (typed, first.span));
        if let [(operator, only)] = rest {
            let right = self.expression(only);
            return self.compare(left?, *operator, (right?, only.span));
        }
        let mut parts = Vec::with_capacity(rest.len());
        for (index, (operator, next)) in rest.iter().enumerate() {
            let right = self.expression(next).map(|typed| (typed, next.span));
            let shared = if index + 1 < rest.len() { right.clone() } else { None };
            if self.routine.is_some() && shared.as_ref().is_some_and(|(typed, _)| typed.has_effect()) {
                let message = "a call that changes something cannot stand between two comparisons";
                return self.error(Code::Type, next.span, message, "keep its result in a local variable");
            }
            let pair = std::mem::replace(&mut left, shared).zip(right);
            parts.push(pair.and_then(|(a, b)| Some((self.compare(a, *operator, b)?, span))));
        }
        self.connective(Operator::And, parts.into_iter().collect::<Option<_>>()?)
    }

    fn compare(&mut self, a: Operand, operator: Operator, b: Operand) -> Option<Typed> {
        let span = a.1.to(b.1);
        let Operator::Compare(relation) = operator else { return None };
        let equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        let (mut clocks, offset) = match (a, b) {
            ((Typed::Truth(x), _), (Typed::Truth(y), _)) if equality => {
                return Some(Typed::Truth(self.combine(x, operator, y, span)?));
            }
            ((Typed::Number(x), _), (Typed::Number(y), _)) => {
                return Some(Typed::Truth(self.combine(x, operator, y, span)?));
            }
            ((Typed::Data(x, of), _), (Typed::Data(y, other), _)) if of.matches(&other) => {
                return self.compare_data([x, y], &of, relation, span).map(Typed::Truth);
            }
            ((Typed::Data(_, of), _), (other, place)) if of.shape.is_empty() || matches!(other, Typed::Data(..)) => {
                return self.expected(&other, place, &of.noun());
            }
            ((other @ Typed::Truth(_), place), _) | (_, (other @ Typed::Truth(_), place)) => {
                return self.expected(&other, place, "a number");
            }
            // The usual cases need no arithmetic on the clocks.
            ((Typed::Clocks(clocks, Term::Constant(x)), _), (Typed::Number(Term::Constant(y)), _)) => {
                (clocks, (x - y).into())
            }
            ((Typed::Number(Term::Constant(x)), _), (Typed::Clocks(mut clocks, Term::Constant(y)), _)) => {
                clocks.iter_mut().for_each(|(_, coefficient)| *coefficient = -&*coefficient);
                (clocks, (x - y).into())
            }
            (a, b) => self.arithmetic(a, Operator::Subtract, b).and_then(|difference| self.linear(difference, span))?,
        };
        clocks.retain(|(_, coefficient)| !coefficient.is_zero());
        clocks.sort_by_key(|(_, coefficient)| coefficient.is_negative());
        let zero = Address::fixed(0);
        // The comparison is `size * (plus - minus) + offset` against 0.
        let (plus, minus, size) = match &clocks[..] {
            [] => return Some(Typed::Truth(self.combine(offset, operator, Rational::ZERO.into(), span)?)),
            [(clock, size)] if size.is_positive() => (clock, &zero, size.clone()),
            [(clock, size)] => (&zero, clock, -size),
            [(plus, size), (minus, other)] if *size == -other => (plus, minus, size.clone()),
            [(_, a), (_, b)] if a.is_positive() == b.is_positive() => {
                return self.not_a_difference(span, "a guard cannot test a sum of clocks");
            }
            _ => return self.not_a_difference(span, "this is not a difference of two clocks"),
        };
        if offset.constant().is_none() && offset.extent().is_none() {
            return self.no_extent(span, "a clock's bound");
        }
        let mut bound = |upper: bool, strict: bool| {
            let (left, right) = if upper { (plus, minus) } else { (minus, plus) };
            let bound = match offset.constant().filter(|_| size == Rational::ONE) {
                Some(offset) => if upper { -offset } else { offset.clone() }.into(),
                None => self.combine(
                    offset.clone(),
                    Operator::Divide,
                    if upper { -&size } else { size.clone() }.into(),
                    span,
                )?,
            };
            Some(atom(ClockBound { left: left.clone(), right: right.clone(), strict, bound }))
        };
        Some(Typed::Guard(match relation {
            Relation::Less | Relation::LessEqual => bound(true, relation == Relation::Less)?,
            Relation::Greater | Relation::GreaterEqual => bound(false, relation == Relation::Greater)?,
            Relation::Equal => Condition::All(vec![bound(false, false)?, bound(true, false)?]),
            Relation::NotEqual => Condition::Any(vec![bound(true, true)?, bound(false, true)?]),
        }))
    }

    pub(super) fn no_extent<T>(&mut self, span: Span, what: &str) -> Option<T> {
        let error = Diagnostic::new(Code::Type, format!("{what} may be divided by constants only"))
            .at(span, "use `div`, or a table of bounds");
        self.log.report(error.note("nor can it come from a variable of type `number`, or from a shift by thousands"))
    }

    /// The conjunction or the disjunction of the parts.
    pub(super) fn connective(&mut self, operator: Operator, parts: Vec<Operand>) -> Option<Typed> {
        let decisive = operator == Operator::Or;
        let mut conditions = Vec::with_capacity(parts.len());
        let mut decided = false;
        for (part, span) in parts {
            let verdict = part.verdict();
            // The operands before the one that decides the result must still have their side effects.
            if let [Condition::Discrete(before)] = &conditions[..]
                && verdict == Some(decisive)
                && !decided
                && self.routine.is_some()
                && before.has_effect()
            {
                let last = Rational::from(i64::from(decisive)).into();
                return self.combine(before.clone(), operator, last, span).map(Typed::Truth);
            }
            decided |= verdict == Some(decisive);
            match (conditions.pop(), self.as_condition(part, span)?) {
                (last, _) if verdict.is_some() => conditions.extend(last),
                (Some(Condition::Discrete(a)), Condition::Discrete(b)) => {
                    conditions.push(Condition::Discrete(self.combine(a, operator, b, span)?))
                }
                (last, next) => conditions.extend(last.into_iter().chain([next])),
            }
        }
        if decided || conditions.is_empty() {
            return Some(Typed::truth(decided == decisive));
        }
        let condition = match <[Condition; 1]>::try_from(conditions) {
            Ok([Condition::Discrete(term)]) => return Some(Typed::Truth(term)),
            Ok([only]) => only,
            Err(several) if decisive => Condition::Any(several),
            Err(several) => Condition::All(several),
        };
        Some(Typed::Guard(condition))
    }

    pub(super) fn negation(&mut self, operand: Typed, span: Span) -> Option<Typed> {
        let condition = self.as_condition(operand, span)?;
        Some(match self.negated(condition, span)? {
            Condition::Discrete(term) => Typed::Truth(term),
            condition => Typed::Guard(condition),
        })
    }

    fn negated(&mut self, condition: Condition, span: Span) -> Option<Condition> {
        let mut each =
            |parts: Vec<Condition>| parts.into_iter().map(|part| self.negated(part, span)).collect::<Option<Vec<_>>>();
        Some(match condition {
            Condition::All(parts) => Condition::Any(each(parts)?),
            Condition::Any(parts) => Condition::All(each(parts)?),
            Condition::Conditional(test, parts) => {
                Condition::Conditional(test, each(Vec::from(*parts))?.try_into().ok()?)
            }
            Condition::Fixed(constraint) => Condition::Fixed(constraint.negated()),
            Condition::Discrete(term) => Condition::Discrete(self.combine(
                term,
                Operator::Compare(Relation::Equal),
                Rational::ZERO.into(),
                span,
            )?),
            Condition::Varying(varying) => {
                let bound = self.combine(varying.bound, Operator::Multiply, (-Rational::ONE).into(), span)?;
                atom(ClockBound { left: varying.right, right: varying.left, strict: !varying.strict, bound })
            }
        })
    }

    pub(super) fn as_condition(&mut self, typed: Typed, span: Span) -> Option<Condition> {
        match typed {
            Typed::Truth(term) => Some(Condition::Discrete(term)),
            Typed::Guard(condition) => Some(condition),
            other => self.expected(&other, span, "a condition"),
        }
    }

    pub(super) fn guard(&mut self, expr: &Expr) -> Option<Condition> {
        if let Some(plain) = self.plain_guard(expr) {
            return Some(plain);
        }
        let typed = self.expression(expr)?;
        let mut condition = self.within_limits(typed, expr.span)?;
        condition.compile();
        Some(condition)
    }

    pub(super) fn within_limits(&mut self, typed: Typed, span: Span) -> Option<Condition> {
        let condition = self.as_condition(typed, span)?;
        let width = condition.width();
        if width > MOST_DISJUNCTS {
            return self.log.report(Diagnostic::limit(span, "this guard has too many disjuncts", MOST_DISJUNCTS));
        }
        if width > 1 {
            self.log.unfold(width * condition.length().div_ceil(8), span)?;
        }
        Some(condition)
    }

    pub(super) fn invariant(&mut self, expr: &Expr) -> Option<Condition> {
        let condition = self.guard(expr)?;
        if condition.width() <= 1 {
            return Some(condition);
        }
        let disjuncts = condition.is_fixed().then(|| condition.constraints(At::new(&[], self.budget)).ok()).flatten();
        let zones = disjuncts.and_then(|all| Disjunctions::over(self.budget, all.iter().flatten()).convex(&all));
        match zones.and_then(|zones| <[_; 1]>::try_from(zones).ok()) {
            Some([zone]) => Some(Condition::All(zone.into_iter().map(Condition::Fixed).collect())),
            None => {
                let error = Diagnostic::new(Code::NotConvex, "an invariant must be convex")
                    .at(expr.span, "this is a union of zones");
                self.log.report(error.advise("join clock constraints with `&&` alone, or split the location in two"))
            }
        }
    }
}

fn atom(varying: ClockBound) -> Condition {
    match (varying.left.as_fixed(), varying.right.as_fixed(), varying.bound.constant()) {
        (Some(left), Some(right), Some(bound)) => {
            Condition::Fixed(Constraint { left, right, strict: varying.strict, bound: bound.clone(), of_p: 0 })
        }
        _ => Condition::Varying(Box::new(varying)),
    }
}
