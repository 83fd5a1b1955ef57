//! Min's strategy for any objective in one form, from which controllers are made.

use rustc_hash::FxHashMap;

use super::Session;
use super::answer::Answer;
use crate::base::budget::{Budget, Stop, guarded};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::model::refusal;
use crate::language::query::Query;
use crate::model::game::{Game, Kind, LocationId, Player};
use crate::model::network::Product;
use crate::model::query::{Objective, Question};
use crate::solver::value::{Action, Entry, Purpose, Tables};
use crate::solver::winning::{Detail, ZoneAction, ZoneRule, decide};
use crate::symbolic::formula::{Form, Inequality};

/// `Edge` is the index of an edge in its location, or whatever stands for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule<Edge = usize> {
    /// The least count at which it applies.
    pub stage: u64,
    pub when: Vec<Inequality>,
    pub choice: Choice<Edge>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Choice<Edge> {
    /// Play has ended in a goal.
    Done,
    Wait,
    Take(Edge, Delay),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Delay {
    Exactly(Form),
    /// Any after which these hold.
    Until(Vec<Inequality>),
}

pub(crate) struct Policy {
    pub query: Query,
    pub p: Rational,
    /// For `reach`, the most that a play weighs.
    pub promised_weight: Option<Extended>,
    /// Where the counter starts. Each move takes 1 from it.
    pub counter: Option<u64>,
    /// The locations that play can enter, the initial one first, each with tables that are equally good.
    /// Min follows the first rule that applies, or for `keep` any.
    pub tables: Vec<(LocationId, Vec<Vec<Rule>>)>,
    pub notes: Vec<Diagnostic>,
}

impl Session {
    /// The value of a game that Min wins, or why there can be no controller. `query` has a fixed `p`.
    pub(crate) fn won(&mut self, query: &Query, p: &Rational) -> Result<Answer, Error> {
        let mut ask = |question: Question| {
            let answer = self.answer(&Query { question, expected: None, bounds_suffice: false, ..query.clone() })?;
            match answer.complaint() {
                Some(complaint) => Err(Error::new(std::iter::once(complaint).chain(answer.notes).collect())),
                None => Ok(answer),
            }
        };
        let priced = query.objective == Objective::Reach;
        let answer = ask(if priced { Question::Value(None) } else { Question::Wins })?;
        let lost = match &answer.value {
            Some(value) => *value == Extended::PosInf && ask(Question::Wins)?.holds != Some(true),
            None => answer.holds != Some(true),
        };
        let has_aim =
            |value: &Extended| query.ceiling.as_ref().map_or(*value != Extended::NegInf, |own| own.holds(value));
        if !lost && answer.value.as_ref().is_none_or(has_aim) {
            return Ok(answer);
        }
        let why = if priced { format!("the value is {answer}") } else { "Min loses".to_owned() };
        let mut error = Diagnostic::new(Code::Controller, format!("there is no controller for p = {p}: {why}"));
        if lost {
            let question = Question::Tolerance { of: None, compared: None };
            let tolerance =
                self.answer(&Query { question, semantics: None, within: None, expected: None, ..query.clone() })?;
            error = error.note(format!("the tolerance is {tolerance}"));
        }
        Err(error.into())
    }

    /// Min's tables for the cost, if a controller on ticks can follow them.
    pub(crate) fn tables_on_ticks(&mut self, query: &Query, purpose: Purpose) -> Result<Tables, Error> {
        let tables = self.controller_for(query, purpose).map_err(|reason| refusal(&reason))?;
        if tables.has_endless_waits() {
            return Err(endless_waits());
        }
        Ok(tables)
    }

    /// The policy for a query with a fixed `p`. The session's game must be the query's.
    pub(crate) fn policy(&mut self, query: &Query, p: &Rational) -> Result<Policy, Error> {
        let answer = self.won(query, p)?;
        let priced = query.objective == Objective::Reach;
        let tables = priced.then(|| self.tables_on_ticks(query, Purpose::Controller)).transpose()?;
        let (root, perturbation, budget) = (self.root(query), query.perturbation(&self.semantics), self.begin());
        let (game, problem) = (&self.game, self.problem(&root, &perturbation, &budget));
        let reached = guarded(&budget, || match &tables {
            Some(tables) => {
                let mut all = by_location(tables);
                entered(game, root.location, &budget, |id| all.remove(&id).unwrap_or_default())
            }
            None => {
                let detail = if query.objective.is_safety() { Detail::Verdict } else { Detail::Strategies };
                let decided = decide(problem, query.objective, detail)?;
                let rules = |id| decided.rules_of_min(id, false, &budget).into_iter().map(Rule::of_zone).collect();
                entered(game, root.location, &budget, |id| vec![rules(id)])
            }
        });
        let reached = reached.map_err(|reason: Stop| refusal(&reason))?;
        let endless = tables.iter().flat_map(|tables| &tables.off_path).filter(|entry| entry.is_endless());
        if endless.map(|entry| entry.location).any(|id| reached.iter().any(|(own, _)| *own == id)) {
            return Err(endless_waits());
        }
        Ok(Policy {
            query: query.clone(),
            p: p.clone(),
            promised_weight: answer.value.map(|value| query.promise(&value)),
            counter: tables.and_then(|tables| tables.counter),
            tables: reached,
            notes: answer.notes,
        })
    }
}

fn endless_waits() -> Error {
    let message = "Min must answer ever longer waits of Max with longer ones, which no controller on ticks can";
    Diagnostic::new(Code::Controller, message).advise("bound the clocks").into()
}

impl Rule {
    fn of_entry(entry: &Entry) -> Rule {
        let choice = match &entry.action {
            Action::Move { edge, delay, .. } => Choice::Take(*edge, Delay::Exactly(delay.clone())),
            _ => Choice::Wait,
        };
        Rule { stage: entry.stage, when: entry.when.clone(), choice }
    }

    fn of_zone(ZoneRule { when, action }: ZoneRule) -> Rule {
        let choice = match action {
            ZoneAction::Move { edge, until } => Choice::Take(edge, Delay::Until(until)),
            _ => Choice::Wait,
        };
        Rule { stage: 0, when, choice }
    }
}

fn by_location(tables: &Tables) -> FxHashMap<LocationId, Vec<Vec<Rule>>> {
    let same = |a: &Entry, b: &Entry| a.location == b.location;
    let first = tables.entries.chunk_by(same).chain(tables.off_path.chunk_by(same));
    let mut all = FxHashMap::<_, Vec<Vec<Rule>>>::default();
    for own in first.chain(tables.ties.iter().map(Vec::as_slice)) {
        let latest_first = own.chunk_by(|a, b| a.stage == b.stage).rev().flatten();
        all.entry(own[0].location).or_default().push(latest_first.map(Rule::of_entry).collect());
    }
    // Where she wins without a choice, she waits.
    for (id, pieces) in &tables.functions {
        let waits = pieces.iter().map(|piece| Rule { stage: 0, when: piece.when.clone(), choice: Choice::Wait });
        all.entry(*id).or_insert_with(|| vec![Vec::new()]).iter_mut().for_each(|own| own.extend(waits.clone()));
    }
    all
}

/// The locations that play can enter while Min follows any of her tables, which get the goals as first rules.
fn entered(
    game: &Product,
    root: LocationId,
    budget: &Budget,
    mut tables_of: impl FnMut(LocationId) -> Vec<Vec<Rule>>,
) -> Result<Vec<(LocationId, Vec<Vec<Rule>>)>, Stop> {
    let (mut found, mut waiting) = (Vec::new(), std::collections::VecDeque::from([root]));
    let mut seen = rustc_hash::FxHashSet::from_iter([root]);
    while let Some(id) = waiting.pop_front() {
        budget.spend(1)?;
        let (location, clocks) = (game.location(id), game.clocks());
        let done = |when: Vec<Inequality>| Rule { stage: 0, when, choice: Choice::Done };
        let mut tables = if location.kind == Kind::Target { vec![vec![done(Vec::new())]] } else { tables_of(id) };
        tables.resize(tables.len().max(1), Vec::new());
        for table in tables.iter_mut().filter(|_| location.kind == Kind::Play) {
            let zones = location.goals().iter().map(|(zone, _)| zone.iter().chain(&location.invariant));
            table.splice(..0, zones.map(|zone| done(zone.map(|bound| Inequality::of(bound, clocks)).collect())));
            for rule in table.iter_mut().filter(|_| location.urgent) {
                if let Choice::Take(_, delay) = &mut rule.choice {
                    *delay = Delay::Exactly(Form::constant(clocks, Rational::ZERO));
                }
            }
        }
        if tables[0].is_empty() {
            continue;
        }
        let next = tables.iter().flat_map(|table| followed(game, id, table));
        waiting.extend(next.filter(|next| seen.insert(*next)));
        found.push((id, tables));
    }
    Ok(found)
}

/// Where Max's edges and those of the rules lead.
pub(crate) fn followed(game: &Product, id: LocationId, rules: &[Rule]) -> Vec<LocationId> {
    let location = game.location(id);
    let hers = rules.iter().filter_map(|rule| if let Choice::Take(edge, _) = rule.choice { Some(edge) } else { None });
    hers.chain(location.edges_of(Player::Max).map(|(edge, _)| edge)).map(|edge| location.edges[edge].to).collect()
}
