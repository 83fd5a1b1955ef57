//! Strategies in the model's names, and plays between them.

use crate::base::number::{Extended, Rational};
use crate::model::game::{Game, LocationId, Player};
use crate::model::network::Product;
use crate::model::query::Objective;
use crate::solver::trace::{Move, Trace};
use crate::solver::value::{self, Tables};
use crate::solver::winning::{ZoneAction, ZoneRule};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::{Form, Inequality};
use crate::symbolic::geometry::Limit;

/// A table that tells one player what to do. `docs/strategies.md` says how to follow it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Strategy {
    /// Whose strategy it is.
    pub player: Player,
    /// It does at most this much worse than the value. For a threshold above that, it aims this far below it.
    pub within: Rational,
    /// Where Min's counter starts, if she needs one.
    pub counter: Option<u64>,
    /// For `reach`, the rules of one location, stage and kind of action are disjoint. Else Min follows the
    /// first that applies, unless the table is `permissive`.
    pub rules: Vec<Rule>,
    /// Whether the table has every safe move, so that Min may follow any rule that applies.
    pub permissive: bool,
    pub(crate) objective: Objective,
}

/// One row of a [`Strategy`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// The location, or the state of a network, as a query would write it.
    pub location: String,
    /// The least count at which the rule applies; 0 if there is no counter.
    pub stage: u64,
    /// The clock values for which it applies.
    pub when: Vec<Inequality>,
    /// What to do.
    pub action: Action,
    /// The edge that the action is about.
    pub edge: Option<EdgeName>,
    /// How long to wait, or by how much to stretch.
    pub delay: Option<Form>,
    /// The best delay, which `delay` is within the margin of. A move has none if longer is always better.
    pub limit: Option<Form>,
    /// What a stretch, an interruption or a move without a limit leaves Min to pay; `None` stands for `inf`.
    pub worth: Option<Form>,
    /// For a move without a limit, what each further unit of delay adds to `worth`.
    pub slope: Option<Rational>,
    /// For `keep` and `repeat`, in place of `delay` unless the location is urgent: Min may take the edge after any delay that makes these hold.
    pub until: Option<Vec<Inequality>>,
    /// For `keep` and `repeat`: of the options that he has, Max takes one of the lowest rank.
    pub rank: Option<u64>,
}

/// The kind of a [`Rule`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Wait, then take the edge.
    Move,
    /// Min proposes nothing, so that Max must move or time passes. In his table: he lets it pass.
    Pass,
    /// Max stretches the delay of Min's edge.
    Stretch,
    /// Max takes his edge before Min's fires.
    Interrupt,
}

/// An edge, for programs and for people.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EdgeName {
    /// Its place in its location, from 0.
    pub number: usize,
    /// Such as `-> goal for i = 2`, or `Train[1]: far -> near on come[1]!`.
    pub label: String,
    /// The channel or the event that the move synchronises on.
    pub channel: Option<String>,
    /// The name and the value of each `for`. In a process the name is like `Gate.i`.
    pub bindings: Vec<(String, i64)>,
    /// Their values as they are written: those of an enumeration by name.
    pub(crate) binding_texts: Vec<String>,
}

/// A finite play.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Play {
    /// The moves, in order.
    pub steps: Vec<Step>,
    /// The location after the last move.
    pub end: String,
    /// The clocks after the last move, and after the wait if that is finite.
    pub end_clocks: Vec<Rational>,
    /// What Min pays; `inf` for a lost game.
    pub weight: Extended,
    /// The time that passes after the last move, if any does.
    pub wait: Option<Extended>,
    /// The steps from this one on end in the region that they start in, and so can be repeated for ever.
    pub loop_start: Option<usize>,
}

/// One move of a [`Play`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The location before the move.
    pub location: String,
    /// The clocks before the move.
    pub clocks: Vec<Rational>,
    /// The owner of the edge.
    pub player: Player,
    /// The edge that fires.
    pub edge: EdgeName,
    /// The delay that its owner chose.
    pub delay: Rational,
    /// What Max added to that delay.
    pub perturbation: Rational,
    /// The weight of the move.
    pub weight: Rational,
    /// The edge and the delay that Min had proposed, if Max interrupted her.
    pub interrupted: Option<(EdgeName, Rational)>,
}

impl Product {
    pub(crate) fn edge_name(&self, location: usize, edge: usize) -> EdgeName {
        let (network, here) = (&self.network, self.location(location));
        let (mut bindings, mut binding_texts) = (Vec::new(), Vec::new());
        for written in here.edges[edge].origin.iter().map(|index| &network.edges[*index as usize]) {
            let process = &network.processes[written.process].name;
            let full = |name: &String| if process.is_empty() { name.clone() } else { format!("{process}.{name}") };
            bindings.extend(written.bindings.iter().map(|own| (full(&own.name), own.value)));
            binding_texts.extend(written.bindings.iter().map(|own| own.text.clone()));
        }
        EdgeName {
            number: self.edge_number(location, edge),
            label: self.edge_label(location, edge),
            channel: self.link_name(location, network.written(&here.edges[edge])).map(|(name, _)| name.to_owned()),
            bindings,
            binding_texts,
        }
    }

    /// The move as a step, and the clocks after it.
    pub(crate) fn step(&self, location: usize, clocks: &Valuation, taken: &Move) -> (Step, Valuation) {
        let here = self.location(location);
        let (edge, time) = (&here.edges[taken.edge], taken.time());
        let step = Step {
            location: self.name(location, None),
            clocks: clocks.0[1..].to_vec(),
            player: edge.owner,
            edge: self.edge_name(location, taken.edge),
            delay: taken.delay.clone(),
            perturbation: taken.stretch.clone(),
            weight: &here.rate * &time + &edge.weight,
            interrupted: taken.interrupts.clone().map(|(edge, delay)| (self.edge_name(location, edge), delay)),
        };
        (step, edge.fire(&clocks.delayed(&time)))
    }
}

impl Strategy {
    pub(crate) fn new(game: &Product, player: Player, within: Rational, tables: &Tables) -> Strategy {
        let rule = |entry: &value::Entry| {
            let mut slope = None;
            let (action, edge, delay, limit, worth) = match entry.action.clone() {
                value::Action::Move { edge, delay, limit: Limit::At(limit) } => {
                    (Action::Move, Some(edge), Some(delay), Some(limit), None)
                }
                value::Action::Move { edge, delay, limit: Limit::Endless { worth, slope: own } } => {
                    slope = Some(own);
                    (Action::Move, Some(edge), Some(delay), None, Some(worth))
                }
                value::Action::Pass => (Action::Pass, None, None, None, None),
                value::Action::Stretch { edge, delay, limit, worth } => {
                    (Action::Stretch, Some(edge), Some(delay), Some(limit), worth)
                }
                value::Action::Interrupt { edge, worth } => (Action::Interrupt, Some(edge), None, None, worth),
            };
            let edge = edge.map(|edge| game.edge_name(entry.location, edge));
            Rule {
                location: game.name(entry.location, None),
                stage: entry.stage,
                when: entry.when.clone(),
                action,
                edge,
                delay,
                limit,
                worth,
                slope,
                until: None,
                rank: None,
            }
        };
        let rules = tables.entries.iter().map(rule).collect();
        Strategy { player, within, counter: tables.counter, rules, permissive: false, objective: Objective::Reach }
    }

    pub(crate) fn of_zones(
        game: &Product,
        player: Player,
        objective: Objective,
        permissive: bool,
        rules: Vec<(LocationId, ZoneRule)>,
    ) -> Strategy {
        let rule = |(id, ZoneRule { when, action }): (LocationId, ZoneRule)| {
            let (action, edge, until, rank) = match action {
                ZoneAction::Move { edge, until } => {
                    (Action::Move, Some(edge), (!game.location(id).urgent).then_some(until), None)
                }
                ZoneAction::Pass => (Action::Pass, None, None, None),
                ZoneAction::Fire { edge, rank } => {
                    let his = game.location(id).edges[edge].owner == Player::Max;
                    (if his { Action::Interrupt } else { Action::Stretch }, Some(edge), None, Some(rank))
                }
            };
            let delay =
                (action == Action::Move && until.is_none()).then(|| Form::constant(game.clocks(), Rational::ZERO));
            let (edge, limit, worth, slope) = (edge.map(|edge| game.edge_name(id, edge)), delay.clone(), None, None);
            Rule {
                location: game.name(id, None),
                stage: 0,
                when,
                action,
                edge,
                delay,
                limit,
                worth,
                slope,
                until,
                rank,
            }
        };
        let rules = rules.into_iter().map(rule).collect();
        Strategy { player, within: Rational::ZERO, counter: None, rules, permissive, objective }
    }
}

impl Play {
    /// The trace in the model's names, and the location that it ends in.
    pub(crate) fn of(game: &Product, trace: &Trace) -> (Play, usize) {
        let (mut location, mut clocks, mut steps) = (trace.location, trace.valuation.clone(), Vec::new());
        for taken in &trace.moves {
            let (step, after) = game.step(location, &clocks, taken);
            (location, clocks) = (game.location(location).edges[taken.edge].to, after);
            steps.push(step);
        }
        let wait = trace.wait.as_ref().and_then(Extended::finite).cloned().unwrap_or_default();
        let weight =
            steps.iter().map(|step| step.weight.clone()).sum::<Rational>() + &game.location(location).rate * &wait;
        let (end, end_clocks) = (game.name(location, None), clocks.delayed(&wait).0[1..].to_vec());
        let (wait, loop_start) = (trace.wait.clone(), trace.loop_start);
        (Play { steps, end, end_clocks, weight: weight.into(), wait, loop_start }, location)
    }
}
