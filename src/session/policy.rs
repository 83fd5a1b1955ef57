//! Min's strategy for any objective at a fixed p, in the form from which controllers are generated.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Session;
use super::answer::Answer;
use super::average::guarantee;
use super::faults::without_faults;
use crate::base::budget::guarded;
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::model::refusal;
use crate::language::query::Query;
use crate::model::game::{Game, Kind, Location, Player};
use crate::model::query::{Objective, Per, Question};
use crate::solver::average::Guarantee;

use crate::solver::strategy::{Action, Delay, Entry, Rule, Table, reached};
use crate::solver::value::Purpose;
use crate::symbolic::formula::{Form, Inequality};

pub(crate) struct Policy {
    pub query: Query,
    pub p: Rational,
    /// For `reach`, the most that a play weighs. For an average, the most that it is.
    pub promised_weight: Option<Extended>,
    /// It has the locations that play can enter, the initial one first. Min follows the first rule that applies
    /// and whose stage is not above her counter. For `keep` she may follow any that applies.
    pub table: Table,
    /// Whether the table also has every other state in which Min wins.
    pub is_whole: bool,
    pub notes: Vec<Diagnostic>,
}

impl Policy {
    /// By how much the controller's move may be late. Under `latency`, all of 2p passes after it has been issued.
    pub(crate) fn window(&self) -> Rational {
        if self.query.latency { Rational::ZERO } else { &self.p + &self.p }
    }
    /// Whether the rules come from winning sets, and so give ranges of delays.
    pub(crate) fn has_ranges(&self) -> bool {
        let mut rules = self.table.entries.iter().flat_map(|entry| &entry.rules);
        rules.any(|rule| matches!(rule.proposal(), Some((_, Delay::Until(_)))))
    }
}

impl Session {
    /// Whether a controller for the query has to mind the weights. The session's game must be the query's.
    pub(crate) fn needs_values(&self, query: &Query) -> bool {
        let is_weightless = self.game.network.is_weightless(&self.game.watch);
        query.objective == Objective::Reach && (query.ceiling.is_some() || !is_weightless)
    }

    /// The policy for a query with a fixed `p`: from the value solver if it is `priced`, and else from the winning
    /// sets. The session's game must be the query's.
    pub(crate) fn policy(&mut self, query: &Query, p: &Rational, priced: bool) -> Result<Policy, Error> {
        if let Some(per) = query.average {
            return self.average_policy(query, p, per);
        }
        let answer = self.won(query, p, priced)?;
        let table = priced.then(|| self.controller_for(query, Purpose::Controller)).transpose();
        let table = table.map_err(|reason| refusal(&reason))?;
        let (root, perturbation, budget) = (self.root(query), query.perturbation(&self.semantics), self.begin());
        let game = &self.game;
        let counter = table.as_ref().and_then(|table| table.counter);
        let mut notes = answer.notes;
        let entries = guarded(&budget, || {
            let decided = (!priced)
                .then(|| super::planner::controller_sets(self.context(&root, &perturbation, &budget), query.objective))
                .transpose()?;
            let is_smaller = query.objective.is_safety() && decided.as_ref().is_some_and(|sets| !sets.is_complete());
            notes.extend(is_smaller.then(super::objectives::smaller_shield));
            let entries = table.into_iter().flat_map(|table| table.entries);
            let mut known: FxHashMap<_, _> = entries.map(|entry| (entry.location, entry)).collect();
            reached(game, root.location, Player::Min, &budget, |id| {
                let entry = match &decided {
                    Some(decided) => Entry::new(id, decided.rules_of_min(id, false, &budget)),
                    None => known.remove(&id).map_or(Entry::new(id, Vec::new()), in_order_of_use),
                };
                Ok(completed(entry, &game.location(id), game.clocks()))
            })
        });
        let entries = entries.map_err(|reason| refusal(&reason))?;
        let table = Table { player: Player::Min, counter, p_below: Extended::PosInf, entries };
        if table.has_endless_waits() {
            let message = "Min must answer ever longer waits of Max with longer ones, which no controller on ticks can";
            return Err(Diagnostic::new(Code::Controller, message).advise("bound the clocks").into());
        }
        let value = (query.objective == Objective::Reach).then(|| answer.value.unwrap_or(Rational::ZERO.into()));
        let promised_weight = value.map(|value| query.promise(&value));
        Ok(Policy { query: query.clone(), p: p.clone(), promised_weight, table, is_whole: false, notes })
    }

    /// The policy with rules for the whole winning region. Where it minds the weights, its own rules come first.
    pub(crate) fn widened(&self, mut policy: Policy, priced: bool) -> Result<Policy, Error> {
        let (query, budget) = (&policy.query, self.begin());
        if query.average.is_some() {
            let message = "a controller that promises an average cannot cover the whole region";
            return Err(Diagnostic::new(Code::Controller, message).advise("ask for `keep` or `repeat`").into());
        }
        let (root, perturbation) = (self.root(query), query.perturbation(&self.semantics));
        let cx = self.context(&root, &perturbation, &budget);
        let entries = guarded(&budget, || super::region::winning_entries(cx, query.objective));
        // A rule to wait for a goal is only right while the counter is high enough for the rules before it.
        let ends_by_clocks = |entry: &Entry| self.game.location(entry.location).ends_by_clocks();
        if policy.table.counter.is_some() && policy.table.entries.iter().any(ends_by_clocks) {
            let message = "a controller with a counter and a condition on clocks cannot cover the whole region";
            return Err(Diagnostic::new(Code::Controller, message).advise("test the clocks on an edge instead").into());
        }
        let cheapest = std::mem::take(&mut policy.table.entries).into_iter().filter(|_| priced);
        let mut cheapest: FxHashMap<_, _> = cheapest.map(|entry| (entry.location, entry)).collect();
        for entry in entries.map_err(|reason| refusal(&reason))? {
            let location = self.game.location(entry.location);
            let winning = completed(entry, &location, self.game.clocks());
            let Some(mut entry) = cheapest.remove(&winning.location) else {
                policy.table.entries.push(winning);
                continue;
            };
            for rules in std::iter::once(&mut entry.rules).chain(&mut entry.ties) {
                rules.extend(winning.rules.iter().filter(|rule| rule.action != Action::Done).cloned());
            }
            policy.table.entries.push(entry);
        }
        let smaller = super::objectives::smaller_shield();
        policy.notes.retain(|note| note.message() != smaller.message());
        Ok(Policy { is_whole: true, ..policy })
    }

    fn average_policy(&mut self, query: &Query, p: &Rational, per: Per) -> Result<Policy, Error> {
        let (root, perturbation, budget) = (self.root(query), query.perturbation(&self.semantics), self.begin());
        let (cx, mut answer) = (self.context(&root, &perturbation, &budget), Answer::new(query, &[], false));
        let found = without_faults(self.explainer(), cx, || guarantee(cx, per, &mut answer))?;
        let Some(Guarantee { average, table, .. }) = found else {
            let least = answer.value.or(answer.lower).unwrap_or(Extended::PosInf);
            let message = format!("there is no controller for p = {p}: the average is at least {least}");
            return Err(Diagnostic::new(Code::Controller, message).into());
        };
        Ok(Policy {
            query: query.clone(),
            p: p.clone(),
            promised_weight: Some(average),
            table,
            is_whole: false,
            notes: Vec::new(),
        })
    }

    /// The value if the game is `priced` and else the verdict, or why there can be no controller.
    fn won(&mut self, query: &Query, p: &Rational, priced: bool) -> Result<Answer, Error> {
        let mut ask = |question: Question| {
            let answer = self.answer(&Query { question, expected: None, bounds_suffice: false, ..query.clone() })?;
            match answer.complaint() {
                Some(complaint) => Err(Error::new(std::iter::once(complaint).chain(answer.notes).collect())),
                None => Ok(answer),
            }
        };
        let answer = ask(if priced { Question::Value(None) } else { Question::Wins })?;
        let lost = match &answer.value {
            Some(value) => *value == Extended::PosInf && ask(Question::Wins)?.holds != Some(true),
            None => answer.holds != Some(true),
        };
        let has_aim = |value: &Extended| {
            query.ceiling.as_ref().map_or(*value != Extended::NegInf, |ceiling| ceiling.holds(value))
        };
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
}

/// An entry of the value solver, with the greatest stage first and only the delays that a controller uses.
fn in_order_of_use(entry: Entry) -> Entry {
    // Where Min wins without a choice, she waits.
    let waits = entry.values.iter().map(|piece| Rule::new(piece.when.clone(), Action::Pass));
    let arranged = |mut rules: Vec<Rule>| {
        for rule in &mut rules {
            if let Action::Move { delay, .. } = &mut rule.action
                && let Delay::Near { legal, .. } = delay
            {
                *delay = Delay::Exactly(legal.clone());
            }
        }
        // The rules of one stage are disjoint. So if the stage below has the same rule, that is the first to apply
        // once this one is left out, and no decision changes.
        let (mut stages, mut below) = (Vec::new(), FxHashSet::default());
        for stage in rules.chunk_by(|a, b| a.stage == b.stage) {
            stages.push(Vec::from_iter(stage.iter().filter(|rule| !below.contains(&(&rule.when, &rule.action)))));
            below = stage.iter().map(|rule| (&rule.when, &rule.action)).collect();
        }
        stages.into_iter().rev().flatten().cloned().chain(waits.clone()).collect()
    };
    let ties = entry.ties.into_iter().map(&arranged).collect();
    Entry { ties, ..Entry::new(entry.location, arranged(entry.rules)) }
}

/// The entry with the goals as its first rules, and with no delays if the location is urgent.
fn completed(mut entry: Entry, location: &Location, clocks: usize) -> Entry {
    if location.kind == Kind::Target {
        return Entry::new(entry.location, vec![Rule::new(Vec::new(), Action::Done)]);
    }
    for rules in std::iter::once(&mut entry.rules).chain(&mut entry.ties).filter(|_| location.kind == Kind::Play) {
        let goals = location.goals().iter().map(|(zone, _)| {
            let bounds = zone.iter().chain(&location.invariant).map(|bound| Inequality::of(bound, clocks));
            Rule::new(bounds.collect(), Action::Done)
        });
        rules.splice(..0, goals);
        for rule in rules.iter_mut().filter(|_| location.urgent) {
            if let Action::Move { delay, .. } = &mut rule.action {
                *delay = Delay::Exactly(Form::constant(clocks, Rational::ZERO));
            }
        }
    }
    entry
}
