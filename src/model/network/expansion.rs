//! Turns a discrete state of the network into a location of the game. This defines the network's semantics, and the
//! guarded commands of `compact` only cache it.

use smallvec::SmallVec;

use super::condition::Disjunct;
use super::liveness::Liveness;
use super::moves::Combination;
use super::{At, Fault, FinalWeight, Network, Predicate, Reduction, Watch};
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::base::tuning::product::EDGES_COMPARED;
use crate::model::game::{Edge, Kind, Location, LocationId, Player, Watched};
use crate::symbolic::clock::{ClockSet, Constraint};
use crate::symbolic::formula::Form;
use crate::symbolic::zone::{Disjunction, Disjunctions};

/// Where an edge leads: to a state, or to a fault.
pub(super) type Destination<'a> = Result<&'a [i32], Fault>;

pub(super) struct Expansion<'a> {
    pub network: &'a Network,
    pub watch: &'a Watch,
    pub liveness: &'a Liveness,
    pub reduction: Option<&'a Reduction>,
    pub budget: &'a Budget,
    /// The location that stands for a destination.
    pub number: &'a dyn Fn(Destination) -> LocationId,
}

/// A goal's condition, unless that is just being in a location, and its weight.
type Goal<'a> = (Option<&'a Predicate>, Option<&'a FinalWeight>);

impl Expansion<'_> {
    fn at<'s>(&'s self, state: &'s [i32]) -> At<'s> {
        At::new(state, self.budget)
    }

    /// The location, or why the state has no meaning.
    pub(super) fn location(&self, state: &[i32]) -> Result<Location, Fault> {
        let (network, invariant) = (self.network, self.sound_invariant(state)?);
        let exists = invariant.is_some();
        let mut location = Location {
            owner: network.locations(state).map(|location| location.owner).max().unwrap_or(Player::Min),
            urgent: network.locations(state).any(|location| location.urgent || location.committed),
            invariant: invariant.unwrap_or_else(|| vec![Constraint::FALSE]),
            ..Location::empty(Kind::Play)
        };
        location.live = location.invariant.iter().fold(ClockSet::default(), |live, bound| live.union(bound.clocks()));
        // Whether play has ended can be told without the edges, unless it depends on a deadlock.
        let early = exists && !self.liveness.reads_deadlock;
        if early && self.observe(state, &mut location)? {
            return Ok(location);
        }
        if exists || network.is_flat() {
            self.add_moves(state, &mut location);
        }
        if exists && !early && self.observe(state, &mut location)? {
            return Ok(location);
        }
        if self.watch.timelocks {
            let compelled = network.compelled(&location, self.at(state));
            location.watched.get_or_insert_default().compelled = compelled;
        }
        location.live = location.live.union(self.liveness.clocks_in(network, state));
        if exists {
            location.rate = self.rate(state)?;
        }
        Ok(location)
    }

    pub(super) fn rate(&self, state: &[i32]) -> Result<Rational, Fault> {
        let rates = self.network.locations(state).map(|location| &location.rate);
        rates
            .filter(|rate| !rate.constant().is_some_and(Rational::is_zero))
            .map(|rate| rate.value(self.at(state)))
            .sum()
    }

    pub(super) fn sound_invariant(&self, state: &[i32]) -> Result<Option<Vec<Constraint>>, Fault> {
        self.invariant(state)
            .map(|invariant| invariant.fault.map_or(Ok(invariant.constraints), |fault| Err(*fault)))
            .transpose()
    }

    /// Whether a goal or something to avoid holds at some valuation, or that cannot be told.
    pub(super) fn may_end(&self, state: &[i32]) -> bool {
        let may_hold =
            |predicate: &Predicate| predicate.conditions().any(|part| !part.disjuncts(self.at(state)).is_empty());
        self.goals(state).any(|(condition, _)| condition.is_none_or(may_hold)) || self.watch.avoid.iter().any(may_hold)
    }

    /// The conjunction of the processes' invariants, or `None` if that is false whatever the clocks.
    fn invariant(&self, state: &[i32]) -> Option<Disjunct> {
        let mut all = vec![Disjunct::default()];
        self.network.locations(state).for_each(|location| location.invariant.narrow(self.at(state), &mut all));
        // A second disjunct can only come from a fault.
        let mut invariant = all.into_iter().max_by_key(|disjunct| disjunct.fault.is_some())?;
        if !self.network.clock_bounds.is_empty() && !self.is_target(state) {
            invariant.constraints.extend_from_slice(&self.network.clock_bounds);
        }
        Some(invariant)
    }

    /// Whether the state is one of the model's targets, whatever the clocks.
    fn is_target(&self, state: &[i32]) -> bool {
        if self.watch.ignores_targets {
            return self.network.locations(state).all(|location| location.only_target);
        }
        let holds = |predicate: &Predicate| {
            predicate.is_discrete() && predicate.live.constraints(self.at(state)).is_ok_and(|all| !all.is_empty())
        };
        self.goals(state).any(|(condition, _)| condition.is_none_or(holds))
    }

    /// The goals of a state. Where several hold, the first gives the final weight.
    fn goals<'a>(&'a self, state: &'a [i32]) -> impl Iterator<Item = Goal<'a>> {
        let locations = self.network.locations(state).filter(|location| location.target);
        let conditions = self.network.targets.iter().map(|(condition, weight)| (Some(condition), weight.as_ref()));
        let declared = locations.map(|location| (None, location.final_weight.as_deref())).chain(conditions);
        declared.filter(|_| !self.watch.ignores_targets).chain(self.watch.goal.iter().map(|goal| (Some(goal), None)))
    }

    /// Notes where the watched conditions hold, and says whether play ends at every valuation.
    fn observe(&self, state: &[i32], location: &mut Location) -> Result<bool, Fault> {
        let read = |predicate: Option<&Predicate>| {
            predicate.map_or(Ok(Vec::new()), |predicate| self.holds(predicate, state, location))
        };
        let (avoid, marked) = (read(self.watch.avoid.as_ref())?, read(self.watch.marked.as_ref())?);
        let (mut goals, mut ended) = (Vec::new(), avoid.clone());
        let everywhere = |set: &Disjunction| set.iter().any(Vec::is_empty);
        for (condition, weight) in self.goals(state) {
            if everywhere(&ended) {
                break;
            }
            let holding = if condition.is_some() { read(condition)? } else { vec![Vec::new()] };
            if holding.is_empty() {
                continue;
            }
            let weight = self.final_weight(weight, state)?;
            let fresh = match holding.len() + ended.len() {
                1 => holding.clone(),
                _ => Disjunctions::over(self.budget, holding.iter().chain(&ended).flatten())
                    .disjoint_minus(&holding, &ended),
            };
            goals.extend(fresh.into_iter().map(|zone| (zone, weight.clone())));
            ended.extend(holding);
        }
        if ended.is_empty() && marked.is_empty() {
            return Ok(false);
        }
        if let [(zone, weight)] = &goals[..]
            && zone.is_empty()
        {
            location.kind = Kind::Target;
            goals.drain(..usize::from(weight.is_zero()));
        }
        let ends = location.kind == Kind::Target || everywhere(&ended) && !self.watch.goes_on;
        if ends {
            location.edges = Vec::new();
            location.urgent |= location.kind == Kind::Play;
            let read = goals.iter().map(|(zone, _)| zone).chain(&avoid).chain(&marked).flatten();
            location.live = read.fold(location.live, |live, bound| live.union(bound.clocks()));
            location.live = goals.iter().fold(location.live, |live, (_, weight)| live.union(weight.clocks_read()));
        }
        if !(goals.is_empty() && avoid.is_empty() && marked.is_empty()) {
            location.watched = Some(Box::new(Watched { goals, avoid, marked, ..Watched::default() }));
        }
        Ok(ends)
    }

    /// The valuations at which the predicate holds. If it reads `deadlock`, the location must have its edges already.
    fn holds(&self, predicate: &Predicate, state: &[i32], location: &Location) -> Result<Disjunction, Fault> {
        let live = predicate.live.constraints(self.at(state))?;
        let Some(deadlocked) = &predicate.deadlocked else { return Ok(live) };
        let deadlocked = deadlocked.constraints(self.at(state))?;
        let enabled: Disjunction =
            location.edges.iter().map(|edge| location.enabling(edge).cloned().collect()).collect();
        let mut sets = Disjunctions::over(self.budget, live.iter().chain(&deadlocked).chain(&enabled).flatten());
        let mobile = if location.urgent { enabled } else { sets.past(&enabled) };
        Ok([sets.meet(&live, &mobile), sets.minus(&deadlocked, &mobile)].concat())
    }

    fn final_weight(&self, weight: Option<&FinalWeight>, state: &[i32]) -> Result<Form, Fault> {
        let constant = weight.map_or(Ok(Rational::ZERO), |weight| weight.constant.value(self.at(state)))?;
        let mut form = Form::constant(self.network.clocks.len(), constant);
        for (clock, coefficient) in weight.iter().flat_map(|weight| &weight.clocks) {
            let sum = &mut form.clocks[clock.resolve(self.at(state))? - 1];
            *sum = &*sum + coefficient;
        }
        Ok(form)
    }

    fn add_moves(&self, state: &[i32], location: &mut Location) {
        let network = self.network;
        let combinations = network.combinations(state, self.budget);
        let forcing = network.locations(state).any(|location| location.forcing);
        // The channel of each edge is recorded only if priorities or forcing locations need it.
        let mut channels = Vec::new();
        location.edges.reserve_exact(combinations.len());
        for combination in combinations {
            let channel = combination.channel.map(|channel| &network.channels[channel]);
            location.urgent |= channel.is_some_and(|channel| channel.kind.urgent);
            self.add_edges(state, combination, &mut location.edges);
            if forcing || network.default_priority.is_some() {
                channels.resize(location.edges.len(), channel);
            }
        }
        if !channels.is_empty() {
            let mut moves: Vec<_> = std::mem::take(&mut location.edges).into_iter().zip(channels).collect();
            if let Some(default) = network.default_priority.filter(|_| !network.is_flat()) {
                moves = network.by_priority(moves, default, self.budget);
            }
            let forced = if forcing { network.forced(&mut moves, self.at(state)) } else { Vec::new() };
            location.edges = moves.into_iter().map(|(edge, _)| edge).chain(forced).collect();
            // In a flat model, the edges that stand for one written edge stay together.
            if network.is_flat() {
                location.edges.sort_by_key(|edge| edge.origin[0]);
            }
        }
        location.edges.shrink_to_fit();
    }

    /// Adds one edge for each disjunct of the joint guard.
    fn add_edges(&self, state: &[i32], combination: Combination, edges: &mut Vec<Edge>) {
        self.budget.tick(combination.guard.len() as u64);
        let network = self.network;
        let (owner, obliges) = network.owner(&combination.edges, combination.channel);
        let mut edge = Edge {
            owner,
            obliges,
            to: 0,
            guard: Vec::new(),
            resets: ClockSet::default(),
            set_to: Box::default(),
            renaming: Box::default(),
            weight: Rational::ZERO,
            origin: combination.edges,
        };
        let outcome = self.fire(state, &mut edge).transpose();
        let entry = std::mem::take(&mut edge.guard);
        // Copies of a process that are in one location have the same moves, unless those are told apart later.
        let may_repeat = self.reduction.is_some()
            && !(self.watch.timelocks
                || network.default_priority.is_some()
                || network.locations(state).any(|location| location.forcing));
        for Disjunct { mut constraints, fault } in combination.guard {
            let to = match (fault, &outcome) {
                (Some(fault), _) => (self.number)(Err(*fault)),
                (None, None) => continue,
                (None, Some(next)) => {
                    constraints.extend_from_slice(&entry);
                    (self.number)(next.as_deref().map_err(Fault::clone))
                }
            };
            constraints.shrink_to_fit();
            let edge = Edge { guard: constraints, to, ..edge.clone() };
            let live = || outcome.iter().flatten().map(|next| self.liveness.clocks_in(network, next)).next();
            if !(may_repeat && edges.iter().rev().take(EDGES_COMPARED).any(|other| edge.repeats(other, live))) {
                edges.push(edge);
            }
        }
    }

    /// The state that the edge leads to, if that exists. Fills in the edge's weight and resets, and puts
    /// the invariant of that state in its guard.
    fn fire(&self, state: &[i32], edge: &mut Edge) -> Result<Option<SmallVec<[i32; 32]>>, Fault> {
        let network = self.network;
        let memory = network.after(&edge.origin, self.at(state))?;
        (edge.resets, edge.set_to) = (memory.resets, memory.set_to.into());
        let mut next = memory.state;
        let invariant = self.invariant(&next).map(|invariant| invariant.constraints);
        let Some(invariant) = invariant.or_else(|| network.is_flat().then(|| vec![Constraint::FALSE])) else {
            return Ok(None);
        };
        for bound in invariant {
            let bound = edge.unreset(&bound);
            if bound.left != bound.right || bound.bound.is_negative() || bound.strict && bound.bound.is_zero() {
                edge.guard.push(bound);
            }
        }
        edge.weight = network.weight(&edge.origin, self.at(state))?;
        if let Some(reduction) = self.reduction {
            edge.rename(&reduction.apply(network, &mut next, &edge.origin, None));
        }
        Ok(Some(next))
    }
}
