//! Strategies in the model's names, and plays between them.

use crate::base::budget::{Budget, Stop};
use crate::base::number::{Extended, Rational};
use crate::model::game::{Game, Player};
use crate::model::network::Product;
use crate::model::query::Objective;
use crate::session::state::State;
use crate::solver::strategy::{self, Delay, Table};
use crate::solver::trace::{Move, Trace};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::{Form, Inequality};

/// A play names only the changes of its states if each has more variables than this, and all together more than that.
const MOST_VARIABLES: (usize, usize) = (100, 100_000);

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
    /// Whether its rules come from winning sets, and so give ranges of delays and promise no weight.
    pub(crate) has_ranges: bool,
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
    /// Whether the `location` of each step after the first lists only what has changed, followed by `...`. That is so
    /// in a long play over very many variables.
    pub abridged: bool,
    /// The locations and the variables after the last move.
    pub end_state: State,
    /// The time from the start to the last move, and the wait if that is finite.
    pub duration: Rational,
    /// The rate after the last move.
    pub(crate) end_rate: Rational,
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
    /// The time from the start of the play until the edge fires.
    pub time: Rational,
    /// The locations and the variables before the move.
    pub state: State,
    /// The written edges that make up the move, with a sender's first.
    pub(crate) origin: Vec<u32>,
    /// The rate during the delay.
    pub(crate) rate: Rational,
    /// The index of each clock that the move sets, with its new value.
    pub(crate) resets: Vec<(usize, Rational)>,
}

impl Step {
    /// The names of the processes that move, with a sender first. Locations outside any process have the name `""`.
    pub fn processes(&self) -> impl Iterator<Item = &str> {
        let network = &self.state.network;
        self.origin.iter().map(|edge| network.processes[network.edges[*edge as usize].process].name.as_str())
    }

    /// The variables that have another value in the state `after` the move, and the clocks that it sets.
    pub(crate) fn changes(&self, after: &State, clocks: &[String]) -> String {
        let network = &after.network;
        let variable = |slot: usize| format!("{} = {}", network.slots[slot].name, after.value_text(slot));
        let clocks = self.resets.iter().map(|(clock, value)| format!("{} = {value}", clocks[*clock]));
        after.changed_variables(&self.state).map(variable).chain(clocks).collect::<Vec<_>>().join(", ")
    }
}

impl Product {
    pub(crate) fn edge_name(&self, location: usize, edge: usize) -> EdgeName {
        let (network, here) = (&self.network, self.location(location));
        let (mut bindings, mut binding_texts) = (Vec::new(), Vec::new());
        for written in here.edges[edge].origin.iter().map(|index| &network.edges[*index as usize]) {
            let process = &network.processes[written.process].name;
            let full = |name: &String| if process.is_empty() { name.clone() } else { format!("{process}.{name}") };
            bindings.extend(written.bindings.iter().map(|binding| (full(&binding.name), binding.value)));
            binding_texts.extend(written.bindings.iter().map(|binding| binding.text.clone()));
        }
        EdgeName {
            number: self.edge_number(location, edge),
            label: self.edge_label(location, edge),
            channel: self.link_name(location, network.written(&here.edges[edge])).map(|(name, _)| name.to_owned()),
            bindings,
            binding_texts,
        }
    }

    /// The move as the first step of a play, and the clocks after it.
    pub(crate) fn step(&self, location: usize, clocks: &Valuation, taken: &Move) -> (Step, Valuation) {
        self.step_from(self.name(location, None), location, clocks, taken)
    }

    fn step_from(&self, name: String, location: usize, clocks: &Valuation, taken: &Move) -> (Step, Valuation) {
        let here = self.location(location);
        let (edge, time) = (&here.edges[taken.edge], taken.time());
        let after = edge.fire(&clocks.delayed(&time));
        let step = Step {
            location: name,
            clocks: clocks.0[1..].to_vec(),
            player: edge.owner,
            edge: self.edge_name(location, taken.edge),
            delay: taken.delay.clone(),
            perturbation: taken.stretch.clone(),
            weight: &here.rate * &time + &edge.weight,
            interrupted: taken.interrupts.clone().map(|(edge, delay)| (self.edge_name(location, edge), delay)),
            time,
            state: State::of(self, location),
            origin: edge.origin.to_vec(),
            rate: here.rate.clone(),
            resets: edge.resets.iter().map(|clock| (clock - 1, after.0[clock].clone())).collect(),
        };
        (step, after)
    }
}

impl Strategy {
    /// The table in the model's names, without the locations that play enters only if Min departs from it.
    pub(crate) fn new(
        game: &Product,
        table: &Table,
        within: Rational,
        objective: Objective,
        budget: &Budget,
    ) -> Result<Strategy, Stop> {
        let mut rules = Vec::new();
        for entry in table.entries.iter().filter(|entry| entry.is_followed && !entry.rules.is_empty()) {
            let name = game.name(entry.location, None);
            for rule in &entry.rules {
                // The name of a state can be long, and the limits must see the memory that its copies take.
                budget.spend(1 + name.len() as u64 / 256)?;
                rules.push(Rule { location: name.clone(), ..Rule::new(game, entry.location, rule, objective) });
            }
        }
        let permissive = table.player == Player::Min && objective.is_safety();
        Ok(Strategy {
            player: table.player,
            within,
            counter: table.counter,
            rules,
            permissive,
            objective,
            has_ranges: objective != Objective::Reach,
        })
    }
}

impl Rule {
    /// The rule, as yet without the name of its location.
    fn new(game: &Product, id: usize, rule: &strategy::Rule, objective: Objective) -> Rule {
        let location = game.location(id);
        let (action, delay) = match &rule.action {
            strategy::Action::Done | strategy::Action::Pass => (Action::Pass, None),
            strategy::Action::Move { delay, .. } => (Action::Move, Some(delay)),
            strategy::Action::Stretch { delay, .. } => (Action::Stretch, Some(delay)),
            strategy::Action::Fire { edge } if location.edges[*edge].owner == Player::Max => (Action::Interrupt, None),
            strategy::Action::Fire { .. } => (Action::Stretch, None),
        };
        let is_ranked = objective != Objective::Reach && matches!(rule.action, strategy::Action::Fire { .. });
        let mut named = Rule {
            location: String::new(),
            stage: if is_ranked { 0 } else { rule.stage },
            when: rule.when.clone(),
            action,
            edge: rule.action.edge().map(|edge| game.edge_name(id, edge)),
            delay: delay.and_then(Delay::legal).cloned(),
            limit: None,
            worth: rule.value.clone(),
            slope: None,
            until: None,
            rank: is_ranked.then_some(rule.stage),
        };
        match delay.cloned() {
            Some(Delay::Exactly(best) | Delay::Near { best, .. }) => named.limit = Some(best),
            Some(Delay::Endless { worth, slope, .. }) => (named.worth, named.slope) = (Some(worth), Some(slope)),
            Some(Delay::Until(_)) if location.urgent => {
                named.delay = Some(Form::constant(game.clocks(), Rational::ZERO));
                named.limit = named.delay.clone();
            }
            Some(Delay::Until(bounds)) => named.until = Some(bounds),
            None => {}
        }
        named
    }
}

impl Play {
    /// The state before the step with this index. For the number of steps, it is the state at the end.
    pub(crate) fn state_before(&self, index: usize) -> &State {
        self.steps.get(index).map_or(&self.end_state, |step| &step.state)
    }

    pub(crate) fn state_after(&self, index: usize) -> &State {
        self.state_before(index + 1)
    }

    /// The trace in the model's names, and the location that it ends in. It counts against the limits that the game obeys.
    pub(crate) fn of(game: &Product, trace: &Trace) -> (Play, usize) {
        let (mut location, mut clocks, mut steps) = (trace.location, trace.valuation.clone(), Vec::new());
        let (variables, budget) = (game.network.slots.len(), game.budget());
        let abridged = variables > MOST_VARIABLES.0 && variables * trace.moves.len() > MOST_VARIABLES.1;
        let mut before: Option<std::sync::Arc<[i32]>> = None;
        let mut time = Rational::ZERO;
        for taken in &trace.moves {
            budget.tick(1 + variables as u64 / 16);
            let state = abridged.then(|| game.state(location)).flatten();
            let changes =
                before.zip(state.as_ref()).map(|(before, state)| game.network.describe_changes(&before, state));
            let (step, after) =
                game.step_from(changes.unwrap_or_else(|| game.name(location, None)), location, &clocks, taken);
            (location, clocks, before) = (game.location(location).edges[taken.edge].to, after, state);
            time = time + &step.time;
            steps.push(Step { time: time.clone(), ..step });
        }
        let wait = trace.wait.as_ref().and_then(Extended::finite).cloned().unwrap_or_default();
        let weight =
            steps.iter().map(|step| step.weight.clone()).sum::<Rational>() + &game.location(location).rate * &wait;
        let (end, end_clocks) = (game.name(location, None), clocks.delayed(&wait).0[1..].to_vec());
        let (end_state, end_rate) = (State::of(game, location), game.location(location).rate.clone());
        let (duration, wait, loop_start) = (time + wait, trace.wait.clone(), trace.loop_start);
        (
            Play {
                steps,
                end,
                end_clocks,
                weight: weight.into(),
                wait,
                loop_start,
                abridged,
                end_state,
                duration,
                end_rate,
            },
            location,
        )
    }
}
