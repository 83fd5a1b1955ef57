//! Templates: their parameters, locations and invariants.

use std::mem::take;
use std::sync::Arc;

use super::super::ranges::{RangeCheck, Subject};

use super::super::tree::{Comment, Edge, Expr, Fold, Kind, Location, Name, Operator, Parameter, Template};
use super::instruction::{Line, comment};
use super::survey::rate;
use super::symbols::{Scope, Storage, Symbol};
use super::value::{Dropped, Element, Level, Precision, Sort, Value};
use super::writer::{Writer, Written, refuse};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};

/// The most edges of a template, once each edge into a branch point is repeated for every branch.
const MOST_EDGES: usize = 1_000_000;

/// A template without its heading, which depends on how the system uses it.
pub(super) struct TemplateBody {
    /// The translated name and the type of each parameter. A dropped parameter is left out of the heading.
    pub parameters: Vec<(String, Sort)>,
    pub body: Vec<Line>,
    pub members: Arc<Scope>,
    /// What must hold of the constants in each of its processes.
    pub checks: Vec<RangeCheck>,
}

impl Writer {
    /// Translates a template. `pays` says that it is the one which gives the rate of the clock that is the cost.
    pub(super) fn template(&mut self, template: &Template, pays: bool) -> Result<TemplateBody, Vec<Diagnostic>> {
        self.usage = Some(self.survey.templates.get(&template.name.text).cloned().unwrap_or_default());
        let outer =
            (take(&mut self.lines), take(&mut self.accessors), take(&mut self.checks), take(&mut self.initial_clocks));
        let pattern = self.in_unit(|this| this.pattern(template, pays));
        (self.lines, self.accessors, self.checks, self.initial_clocks) = outer;
        self.usage = None;
        pattern
    }

    fn pattern(&mut self, template: &Template, pays: bool) -> Result<TemplateBody, Vec<Diagnostic>> {
        let initial = template.initial.filter(|initial| !template.locations[*initial].branch_point);
        let initial =
            initial.ok_or_else(|| vec![refuse(template.name.span, "this template has no initial location")])?;
        let parameters = template.parameters.iter().map(|parameter| self.parameter(parameter)).collect::<Written<_>>();
        let parameters = parameters.map_err(|error| vec![error])?;
        template
            .declarations
            .iter()
            .try_for_each(|declaration| self.declaration(declaration))
            .map_err(|error| vec![error])?;
        self.lines.push(Line::default());

        let names: Vec<String> = template.locations.iter().map(|location| self.location_name(location)).collect();
        let mut leaving = vec![Vec::new(); names.len()];
        template.edges.iter().for_each(|edge| leaving[edge.from].push(edge));
        if template
            .edges
            .iter()
            .map(|edge| if template.locations[edge.to].branch_point { leaving[edge.to].len() } else { 1 })
            .sum::<usize>()
            > MOST_EDGES
        {
            return Err(vec![Diagnostic::limit(template.name.span, "this template has too many edges", MOST_EDGES)]);
        }
        let mut errors = Vec::new();
        for (index, location) in template.locations.iter().enumerate() {
            if location.branch_point {
                self.note(
                    location.span,
                    "probabilities are dropped: the owner of an edge into a branch point picks the branch",
                );
                continue;
            }
            errors.extend(self.heading(location, &names[index], &leaving[index], pays).err());
            for edge in &leaving[index] {
                if !template.locations[edge.to].branch_point {
                    errors.extend(self.edge(edge, None, &names[edge.to]).err());
                    continue;
                }
                for branch in &leaving[edge.to] {
                    errors.extend(match template.locations[branch.to].branch_point {
                        true => Some(refuse(branch.span, "an edge cannot lead from one branch point to another")),
                        false => self.edge(edge, Some(branch), &names[branch.to]).err(),
                    });
                }
            }
            self.lines.push(Line::new(location.span, "}"));
        }
        let clocks = if self.initial_clocks.is_empty() {
            String::new()
        } else {
            format!("({})", self.initial_clocks.join(", "))
        };
        self.lines.push(Line::new(template.locations[initial].span, format!("init {}{clocks};", names[initial])));
        self.lines.extend(self.accessors.drain(..).map(|(.., line)| line));
        let mut members = self.scopes.last().cloned().unwrap_or_default();
        for (location, name) in template.locations.iter().zip(names).filter(|(location, _)| !location.branch_point) {
            let word = location.name.clone().unwrap_or_else(|| format!("_{}", location.id));
            let symbol = Symbol::Value(Value::bool(name, Level::Atom), Storage::Constant);
            let twice = members.contains_key(&word).then(|| {
                let message = format!("`{}` is declared twice in this template", clipped(&word));
                Diagnostic::new(Code::Duplicate, message).at(location.span, "again here")
            });
            members.insert(word, twice.map_or(symbol, Symbol::Refused));
        }
        let pattern = TemplateBody {
            parameters,
            body: std::mem::take(&mut self.lines),
            members: Arc::new(members),
            checks: take(&mut self.checks),
        };
        if errors.is_empty() { Ok(pattern) } else { Err(errors) }
    }

    fn parameter(&mut self, parameter: &Parameter) -> Written<(String, Sort)> {
        let Name { text: word, span } = &parameter.declarator.name;
        let (base, qualifiers) = self.sort(&parameter.of, word)?;
        let mut sort = self.with_dimensions(&base, &parameter.declarator)?;
        let (is_rated, is_changed) = self
            .usage
            .as_ref()
            .map_or((false, false), |usage| (usage.rated.contains(word), usage.changed.contains(word)));
        if is_rated && matches!(sort.element, Element::Clock) {
            sort.element = Element::Dropped(Dropped::Stopwatch);
        }
        let is_constant = !parameter.by_reference && (qualifiers.constant || !is_changed);
        if matches!(sort.element, Element::Dropped(Dropped::Double)) && is_constant && self.survey.reads_doubles {
            sort.element = Element::Double(Precision::Inexact);
        }
        let name = self.name_for(word, Some(&sort));
        let (mut outer, mut storage) = (name.clone(), Storage::Constant);
        if parameter.by_reference {
            storage = Storage::Reference;
        } else if is_changed && !qualifiers.constant && !sort.is_dropped() {
            // A parameter by value is a variable, which starts at the argument.
            (outer, storage) = (self.names.fresh(&format!("initial_{word}")), self.new_storage());
            self.lines.push(Line::new(*span, format!("var {} = {outer};", self.typed(&name, &sort))));
        }
        let is_variable = storage != Storage::Constant && !qualifiers.constant;
        let value = Value { is_variable, ..Value::new(name, Level::Atom, sort.clone()) };
        self.declare(&parameter.declarator.name, Symbol::Value(value, storage))?;
        Ok((outer, sort))
    }

    /// The location's name in the translation. In `.wtg` a location hides a global of the same name, and in UPPAAL
    /// it does not, so such a location is renamed.
    fn location_name(&mut self, location: &Location) -> String {
        let Some(word) = &location.name else { return self.names.fresh(&location.id) };
        let is_member = self.scopes.last().is_some_and(|scope| scope.contains_key(word));
        let hides = match self.scopes[1].get(word) {
            Some(Symbol::Value(_, Storage::Constant) | Symbol::Type(..)) => true,
            Some(_) => self.usage.as_ref().is_some_and(|usage| usage.mentioned.contains(word)),
            None => false,
        };
        let spelling = self.names.spell(word);
        if is_member || hides || !self.names.claim(&spelling) { self.names.fresh(word) } else { spelling }
    }

    fn heading(&mut self, location: &Location, name: &str, edges: &[&Edge], pays: bool) -> Written<()> {
        location
            .comments
            .iter()
            .for_each(|remark| comment(&mut self.lines, &Comment { trailing: false, ..remark.clone() }));
        if let Some(span) = location.exponential_rate {
            self.note(span, "an exponential rate is dropped: any delay is possible");
        }
        let mut rates = Vec::new();
        let invariant =
            location.invariant.as_ref().map(|written| self.invariant(written, &mut rates)).transpose()?.flatten();
        if let Some((span, _)) = rates.get(1) {
            return Err(refuse(*span, "this invariant gives the cost a second rate"));
        }
        let synchronises = edges.iter().any(|edge| edge.channel.is_some());
        let stops_time = invariant.is_some()
            || location.urgent
            || location.committed
            || synchronises && self.survey.has_urgent_channel;
        let forces =
            self.survey.is_game && stops_time && (synchronises || edges.iter().any(|edge| edge.uncontrollable));
        let words = [
            (location.committed, " committed"),
            (location.urgent && !location.committed, " urgent"),
            (forces, " forcing"),
        ];
        let words: String = words.iter().filter(|word| word.0).map(|word| word.1).collect();
        let mut line = Line::new(location.span, format!("min {name}{words}"));
        // A clock that is given no rate has the rate 1.
        let grows = pays && self.cost.as_ref().is_some_and(|cost| !cost.is_integer);
        let rate = rates.pop().or_else(|| grows.then(|| (location.span, "1".to_owned())));
        if let Some((span, rate)) = rate.filter(|(_, rate)| rate != "0") {
            line.push(span, format!(" rate {rate}"));
            self.is_priced = true;
        }
        if let Some((written, text)) = location.invariant.as_ref().zip(invariant) {
            line.push(written.span, format!(" while {}", text.text));
        }
        line.push(location.span, " {");
        self.lines.push(line);
        Ok(())
    }

    /// Translates an invariant without its conjuncts `x' == e`. The rates of the cost are added to `rates`.
    fn invariant(&mut self, expr: &Expr, rates: &mut Vec<(Span, String)>) -> Written<Option<Value>> {
        if !expr.contains(|part| matches!(part.kind, Kind::Rate(_))) {
            return Ok(Some(self.truth(expr)?).filter(|value| value.text != "true"));
        }
        match (&expr.kind, rate(expr)) {
            (_, Some((clock, rate))) => match self.place(clock, false)?.sort.element {
                Element::Cost if self.cost.as_ref().is_none_or(|cost| !cost.is_integer) => {
                    rates.push((expr.span, self.numeric(rate)?.into_number().at(Level::Add)))
                }
                Element::Dropped(_) => {}
                Element::Clock if matches!(rate.kind, Kind::Number(1)) => {}
                Element::Clock if clock.root().is_some() => {
                    // The survey has assumed that this rate is 1. One that has no translation fails the check too.
                    let value = self.numeric(rate).map(|value| value.into_number().text).unwrap_or_default();
                    self.expect_within(&value, "1..1", Subject::Rate, clock.root().unwrap_or_default(), rate.span);
                }
                _ => return Err(refuse(clock.span, "only a clock or the cost can have a rate")),
            },
            (Kind::Chain(first, rest), _) if rest[0].0 == Operator::And => {
                let mut parts = Vec::new();
                for part in std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part)) {
                    parts.extend(self.invariant(part, rates)?.map(|value| value.at(Level::And)));
                }
                return Ok((!parts.is_empty()).then(|| Value::bool(parts.join(" && "), Level::And)));
            }
            (Kind::Fold(Fold::Forall, binder, body), _) => {
                return self.in_scope(|this| {
                    let (binder, mut inner) = (this.binder(binder, true)?, Vec::new());
                    let rest = this.invariant(body, &mut inner)?;
                    if let Some((span, _)) = inner.first() {
                        return Err(refuse(*span, "the cost's rate cannot be given inside `forall`"));
                    }
                    Ok(rest.map(|rest| Value::bool(format!("all({binder}: {})", rest.text), Level::Atom)))
                });
            }
            _ => return self.truth(expr).map(Some),
        }
        Ok(None)
    }
}
