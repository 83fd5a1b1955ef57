//! Formulas as queries.

use rustc_hash::FxHashMap;

use super::super::tree::{Expr, Objective, Property};
use super::names::Names;
use super::survey::Survey;
use super::symbols::Scope;
use super::value::Level;
use super::writer::{Writer, Written};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::syntax::is_name;

/// The name in `.wtg` of a strategy that has this name in UPPAAL.
pub(in super::super) fn strategy_name(name: &str) -> String {
    if is_name(name) { name.to_owned() } else { name.replace(['$', '#'], "_") + "_" }
}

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
        Formulas { vocabulary: self, writer, strategies: FxHashMap::default() }
    }
}

pub(in super::super) struct Formulas<'a> {
    vocabulary: &'a Vocabulary,
    writer: Writer,
    /// The queries that the names of strategies stand for at present, where a name is given more than once.
    pub strategies: FxHashMap<String, String>,
}

impl Formulas<'_> {
    /// The query that asks whether the formula holds, without its semantics.
    pub(in super::super) fn verdict(&mut self, property: &Property, span: Span) -> Written<String> {
        Ok(match property {
            Property::Possibly(goal) => match self.bounded_goal(goal)? {
                (goal, None) => format!("possibly {goal}"),
                (goal, Some(bound)) => format!("possibly {goal} for value {bound}"),
            },
            // Every winning state leads to the goal, and a state in the goal is winning. So some play reaches the winning
            // region if and only if some play reaches the goal.
            Property::Cooperative { safe, goal } => {
                self.allows_control(span)?;
                let parts = safe.iter().chain([goal]).map(|part| Ok(self.writer.truth(part)?.at(Level::And)));
                format!("possibly {}", parts.collect::<Written<Vec<_>>>()?.join(" && "))
            }
            Property::Fastest { .. } => format!("value {}", self.objective(property, span)?),
            Property::Bounds { word, when, expressions } => {
                let expressions =
                    expressions.iter().map(|expr| self.writer.number(expr)).collect::<Written<Vec<_>>>()?;
                let when = when.as_ref().map(|when| self.condition(when)).transpose()?;
                format!(
                    "{word} {}{}",
                    expressions.join(", "),
                    when.map_or(String::new(), |when| format!(" when {when}"))
                )
            }
            Property::Under(property, strategy) => {
                format!("{} under {}", self.verdict(property, span)?, self.strategy(strategy))
            }
            Property::Save { strategy, .. } => format!("strategy under {}", self.strategy(strategy)),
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
            Property::Fastest { safe, goal } => {
                let reach = Property::Control(Objective::Reach { safe: safe.clone(), goal: goal.clone() });
                return Ok(self.objective(&reach, span)? + " for time");
            }
            Property::Possibly(goal) if !self.vocabulary.survey.is_game => {
                return Ok(format!("to {}", self.condition(goal)?));
            }
            _ => {
                let error = Diagnostic::new(Code::BadQuery, "this formula is not the objective of a game");
                return Err(error.at(span, "it has no `control:`").advise("write one such as `control: A<> P.goal`"));
            }
        };
        self.allows_control(span)?;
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

    fn allows_control(&self, span: Span) -> Written<()> {
        let Some(obstacle) = self.vocabulary.survey.obstacle_to_control else { return Ok(()) };
        let error = Diagnostic::new(Code::Import, format!("`control:` is not read for a model with {obstacle}"));
        Err(error.at(span, "asked here").advise("wtg's own `reach to` and `keep` take the model as it is imported"))
    }

    /// Splits `goal && cost <= n` into the goal and the threshold `<= n`.
    pub(in super::super) fn bounded_goal(&mut self, expr: &Expr) -> Written<(String, Option<String>)> {
        let mut conjuncts = expr.conjuncts();
        for index in 0..conjuncts.len() {
            let Some(bound) = self.writer.cost_bound(conjuncts[index])? else { continue };
            conjuncts.remove(index);
            let parts = conjuncts
                .iter()
                .map(|part| Ok(self.writer.truth(part)?.at(Level::And)))
                .collect::<Written<Vec<_>>>()?;
            return Ok((if parts.is_empty() { "true".to_owned() } else { parts.join(" && ") }, Some(bound)));
        }
        Ok((self.condition(expr)?, None))
    }

    /// Whether the formula can be the model's default objective: any game objective, or the goal of a priced model
    /// without an opponent.
    pub(in super::super) fn is_purpose(&self, property: &Property) -> bool {
        match property {
            Property::Control(_) | Property::Fastest { .. } => true,
            Property::Possibly(_) => self.vocabulary.is_priced && !self.vocabulary.survey.is_game,
            _ => false,
        }
    }

    fn strategy(&self, name: &str) -> String {
        self.strategies.get(name).cloned().unwrap_or_else(|| strategy_name(name))
    }

    fn condition(&mut self, expr: &Expr) -> Written<String> {
        Ok(self.writer.truth(expr)?.at(Level::Or))
    }
}
