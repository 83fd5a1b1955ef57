//! Formulas as queries.

use super::super::tree::{Expr, Objective, Property};
use super::names::Names;
use super::survey::Survey;
use super::symbols::Scope;
use super::value::Level;
use super::writer::{Writer, Written};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};

/// The names of a translated model, which its formulas are read against.
pub(in super::super) struct Vocabulary {
    scopes: Vec<Scope>,
    names: Names,
    survey: Survey,
    is_priced: bool,
}

impl Vocabulary {
    pub(super) fn new(writer: Writer) -> Vocabulary {
        Vocabulary { scopes: writer.scopes, names: writer.names, survey: writer.survey, is_priced: writer.is_priced }
    }

    pub(in super::super) fn formulas(&self) -> Formulas<'_> {
        let writer =
            Writer { scopes: self.scopes.clone(), names: self.names.clone(), in_formula: true, ..Writer::default() };
        Formulas { vocabulary: self, writer }
    }
}

pub(in super::super) struct Formulas<'a> {
    vocabulary: &'a Vocabulary,
    writer: Writer,
}

impl Formulas<'_> {
    /// The query that asks whether the formula holds, without its semantics.
    pub(in super::super) fn verdict(&mut self, property: &Property, span: Span) -> Written<String> {
        Ok(match property {
            Property::Possibly(goal) => format!("possibly {}", self.condition(goal)?),
            Property::Always(safe) => format!("always {}", self.condition(safe)?),
            Property::Eventually(goal) => format!("eventually {}", self.condition(goal)?),
            Property::PossiblyAlways(safe) => format!("possibly {} for ever", self.condition(safe)?),
            Property::LeadsTo(cause, effect) => {
                format!("{} leads to {}", self.condition(cause)?, self.condition(effect)?)
            }
            Property::Control(_) => {
                let clauses = self.objective(property, span)?;
                clauses.strip_prefix("for ").map_or_else(|| format!("reach {clauses}"), str::to_owned)
            }
        })
    }

    /// The clauses that make the formula the objective of `tolerance`, `value` or `strategy`.
    pub(in super::super) fn objective(&mut self, property: &Property, span: Span) -> Written<String> {
        let objective = match property {
            Property::Control(objective) => objective,
            Property::Possibly(goal) if !self.vocabulary.survey.is_game => {
                return Ok(format!("to {}", self.condition(goal)?));
            }
            _ => {
                let error = Diagnostic::new(Code::BadQuery, "this formula is not the objective of a game");
                return Err(error.at(span, "it has no `control:`").advise("write one such as `control: A<> P.goal`"));
            }
        };
        if let Some(obstacle) = self.vocabulary.survey.obstacle_to_control {
            let error = Diagnostic::new(Code::Import, format!("`control:` is not read for a model with {obstacle}"));
            return Err(error
                .at(span, "asked here")
                .advise("wtg's own `reach to` and `keep` take the model as it is imported"));
        }
        let (mut clauses, safe) = match objective {
            Objective::Reach { safe, goal } => (format!("to {}", self.condition(goal)?), safe),
            Objective::Repeat { safe, goal } => (format!("for repeat {}", self.condition(goal)?), safe),
            Objective::Keep { safe, goal } => {
                let until = goal.as_ref().map(|goal| self.condition(goal)).transpose()?;
                let until = until.map(|goal| format!(" to {goal}")).unwrap_or_default();
                return Ok(format!("for keep {}{until} with timelocks", self.condition(safe)?));
            }
        };
        if let Some(safe) = safe {
            clauses += &format!(" avoiding {}", self.writer.truth(safe)?.negated().at(Level::Or));
        }
        Ok(clauses)
    }

    /// Whether the formula can be the model's default objective: any game objective, or the goal of a priced model
    /// without an opponent.
    pub(in super::super) fn is_purpose(&self, property: &Property) -> bool {
        match property {
            Property::Control(_) => true,
            Property::Possibly(_) => self.vocabulary.is_priced && !self.vocabulary.survey.is_game,
            _ => false,
        }
    }

    pub(in super::super) fn condition(&mut self, expr: &Expr) -> Written<String> {
        Ok(self.writer.truth(expr)?.at(Level::Or))
    }
}
