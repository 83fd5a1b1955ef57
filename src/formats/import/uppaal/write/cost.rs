//! The cost: CORA's built-in `cost`, or the clock or integer that `--cost` names.

use super::super::tree::{Declaration, Document, Expr, Kind, Operator};
use super::survey::{declares, rate};
use super::symbols::{Storage, Symbol};
use super::value::{Dropped, Element, Level, Sort};
use super::writer::{NamedCost, Writer, Written, refuse};
use crate::base::span::Span;
use crate::language::diagnostic::{Diagnostic, clipped};

const ADVICE: &str = "to make it the cost, add `--cost ";

/// What the user asked to be minimised.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in super::super) enum Cost<'a> {
    /// CORA's `cost`, if the model uses it.
    #[default]
    BuiltIn,
    /// The time that passes.
    Time,
    Named(&'a str),
}

/// Suggests `--cost`. The loader removes the suggestion if it would not work.
pub(super) fn suggest_cost(diagnostic: Diagnostic, name: &str) -> Diagnostic {
    diagnostic.advise(format!("{ADVICE}{}`", clipped(name)))
}

/// The name that [`suggest_cost`] put in a diagnostic.
pub(in super::super) fn suggested_cost(diagnostic: &Diagnostic) -> Option<&str> {
    diagnostic.0.help.as_ref()?.strip_prefix(ADVICE)?.strip_suffix('`')
}

pub(super) fn not_an_addition(span: Span) -> Diagnostic {
    refuse(span, "the cost can only be added to, as in `cost += 3`, and only directly in an edge's update")
}

impl Writer {
    /// Finds the template that declares the cost or gives its rate. Only one process may do so.
    pub(super) fn payer<'a>(&self, document: &'a Document) -> Written<Option<&'a String>> {
        let Some(NamedCost { name: cost, .. }) = &self.cost else { return Ok(None) };
        let mut payer = None;
        for declaration in &document.declarations {
            let Declaration::Template(template) = declaration else { continue };
            let gives_rate = |part: &Expr| rate(part).is_some_and(|(clock, _)| clock.name() == Some(cost));
            let mut invariants = template.locations.iter().flat_map(|location| &location.invariant);
            let pays = invariants.any(|invariant| invariant.contains(gives_rate));
            let Some(usage) = self.survey.templates.get(&template.name.text) else { continue };
            if (pays || declares(template, cost)) && usage.listed + usage.instances > 0 {
                if payer.is_some() || usage.is_family || usage.listed + usage.instances > 1 {
                    let message = format!(
                        "several processes have `{}` or give it a rate, so it cannot be the cost",
                        clipped(cost)
                    );
                    return Err(refuse(template.name.span, message));
                }
                payer = Some(&template.name.text);
            }
        }
        Ok(payer)
    }

    /// Whether this declaration is that of the cost. Its type becomes [`Element::Cost`] unless something reads it.
    pub(super) fn declares_cost(
        &mut self,
        name: &str,
        sort: &mut Sort,
        initial: Option<&Expr>,
        span: Span,
    ) -> Written<bool> {
        let is_clock = matches!(sort.element, Element::Clock | Element::Dropped(Dropped::HybridClock));
        let fits = (is_clock || sort.is_int()) && sort.dimensions.is_empty() && !self.in_function;
        if !fits || self.cost.as_ref().is_none_or(|cost| cost.name != name) {
            return Ok(false);
        }
        if let Some(initial) = initial
            && self.numeric(initial)?.text.contains(|c| c != '0' && c != '.')
        {
            return Err(refuse(initial.span, "the cost must start at 0"));
        }
        let (survey, is_read) = (&self.survey, self.survey.is_read(name));
        let is_rated = self.usage.as_ref().map_or(&survey.rated, |usage| &usage.rated).contains(name);
        // A clock that is never set and has no rate shows the time, so it can be tested as well as paid for.
        let shows_time = sort.is_clock() && !is_rated && !survey.changed.contains(name);
        let is_kept = if is_clock { shows_time && (is_read || survey.in_formulas.contains(name)) } else { is_read };
        let cost = self.cost.get_or_insert_default();
        if std::mem::replace(&mut cost.is_found, true) {
            return Err(refuse(span, format!("`{}` is declared twice, so it cannot be the cost", clipped(name))));
        }
        cost.is_integer = !is_clock;
        if !is_kept {
            sort.element = Element::Cost;
        }
        Ok(true)
    }

    /// The storage of the integer that is the cost, if it is also a variable.
    pub(super) fn cost_variable(&self) -> Option<Storage> {
        self.cost.as_ref()?.storage
    }

    /// What an update such as `cost += n`, `cost++` or `cost = cost + n` adds, if it is such an update.
    pub(super) fn payment(&self, expr: &Expr) -> Option<Expr> {
        let is_cost = |operand: &Expr| match operand.name().and_then(|name| self.find(name)) {
            Some(Symbol::Value(value, storage)) => {
                matches!(value.sort.element, Element::Cost) || self.cost_variable() == Some(*storage)
            }
            _ => false,
        };
        match &expr.kind {
            Kind::Assign(target, Some(Operator::Add), amount) if is_cost(target) => Some((**amount).clone()),
            Kind::Postfix(target, Operator::Add) if is_cost(target) => Some(Expr::new(Kind::Number(1), expr.span)),
            Kind::Assign(target, None, sum) if is_cost(target) => {
                let Kind::Chain(first, rest) = &sum.kind else { return None };
                let mut terms: Vec<_> = [(Operator::Add, (**first).clone())].into_iter().chain(rest.clone()).collect();
                let is_sum = matches!(rest[0].0, Operator::Add | Operator::Subtract);
                terms.remove(terms.iter().position(|(sign, term)| is_sum && *sign == Operator::Add && is_cost(term))?);
                let zero = Expr::new(Kind::Number(0), sum.span);
                let first = if terms[0].0 == Operator::Add { terms.remove(0).1 } else { zero };
                Some(if terms.is_empty() { first } else { Expr::new(Kind::Chain(Box::new(first), terms), sum.span) })
            }
            _ => None,
        }
    }

    /// The threshold `<= n` or `< n`, if the expression is an upper bound on the cost.
    pub(super) fn cost_bound(&mut self, expr: &Expr) -> Written<Option<String>> {
        let (cost, sign, bound) = match expr.comparison() {
            Some((cost, Operator::LessEqual, bound) | (bound, Operator::GreaterEqual, cost)) => (cost, "<=", bound),
            Some((cost, Operator::Less, bound) | (bound, Operator::Greater, cost)) => (cost, "<", bound),
            _ => return Ok(None),
        };
        if !self.place(cost, false).is_ok_and(|value| matches!(value.sort.element, Element::Cost)) {
            return Ok(None);
        }
        Ok(Some(format!("{sign} {}", self.numeric(bound)?.into_number().at(Level::Add))))
    }
}
