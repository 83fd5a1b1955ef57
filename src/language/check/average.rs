//! The parts of a query that make it one about the long-run average.

use super::Checker;
use super::expression::Typed;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::syntax::ast::{self, Expr, ExprKind, QueryClause, QueryKind};
use crate::model::operator::{Operator, Relation};
use crate::model::query::{Per, Question, Threshold};

/// What the query averages over, if it is about an average.
pub(super) fn denominator(written: &ast::Query) -> Option<Per> {
    let has = |is_it: fn(&QueryClause) -> bool| written.clauses.iter().any(|clause| is_it(&clause.node));
    let is_average =
        matches!(written.kind, QueryKind::Average(_)) || has(|clause| matches!(clause, QueryClause::ForAverage(_)));
    is_average.then(|| if has(|clause| matches!(clause, QueryClause::Per(_))) { Per::Move } else { Per::Time })
}

impl Checker<'_> {
    /// The parser reads `per K <= Q` as one comparison. If K is a condition, this takes the two apart again.
    pub(super) fn split_threshold<'e>(&mut self, expr: &'e Expr) -> Option<(&'e Expr, Option<Threshold>)> {
        let ExprKind::Chain(left, rest) = &expr.node else { return Some((expr, None)) };
        let [(Operator::Compare(relation), right)] = &rest[..] else { return Some((expr, None)) };
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        let mut is_condition = |side: &Expr| match side.node {
            ExprKind::Infinity | ExprKind::Negate(_) => Some(false),
            _ => self.typed_in_query(side).map(|typed| matches!(typed, Typed::Truth(_) | Typed::Guard(_))),
        };
        if !is_condition(left)? || is_equality && is_condition(right)? {
            return Some((expr, None));
        }
        Some((left, Some(Threshold { relation: *relation, bound: self.bound_of_threshold(right)? })))
    }

    /// Puts the threshold of an average where the question keeps it, and refuses the forms that have no meaning.
    pub(super) fn place_threshold(
        &mut self,
        (question, ceiling): (&mut Question, &mut Option<Threshold>),
        mut found: Vec<Threshold>,
        span: Span,
    ) -> Option<()> {
        let place = match question {
            Question::Value(threshold) | Question::Tolerance { of: threshold, .. } => threshold,
            _ => ceiling,
        };
        found.extend(place.take());
        if found.len() > 1 {
            return self.error(Code::BadQuery, span, "an average is compared with one number", "this has several");
        }
        *place = found.pop();
        if matches!(question, Question::Tolerance { of: None, .. }) {
            let error = Diagnostic::new(Code::BadQuery, "the tolerance of an average needs a threshold");
            return self.log.report(error.at(span, "this has none").advise("write `tolerance for average <= 5`"));
        }
        Some(())
    }
}
