//! Builds the [`CornerGame`] from the root.
//!
//! It is the corner-point abstraction of Bouyer, Brinksma and Larsen (FMSD 2008), with the moves to the borders of
//! regions of Jurdziński and Trivedi (FSTTCS 2008). Every real move from a region is a convex combination of the
//! transitions from its corners, and every transition is a limit of real moves.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::game::{COUNTED, Choice, CornerGame, FAIR, NONE, Proposal, Region, TIMED, Transition, Vertex};
use super::relevance::Relevance;
use super::scaled::{LARGEST_WEIGHT, NEVER, Point, ScaledLocation, TOO_FINE, whole_time};
use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::base::tuning::average::MOST_TRANSITIONS;
use crate::model::game::{LocationId, Player};
use crate::solver::problem::Problem;

/// Which game is built.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Exact timing and whole delays, for a closed game of one player.
    Whole,
    /// Exact timing, or a fixed p.
    Fixed,
    /// The same, but Min moves only on borders, so that her delays need no margin.
    Borders,
    /// No worse for Min than any p > 0: she moves within an open interval, and is not perturbed.
    RobustLower,
    /// No better for Min than a small p: Max may stretch over all the intervals that are short at a corner.
    RobustUpper,
}

/// Why building ends early.
enum Abort {
    Stop(Stop),
    /// Whole delays may not suffice.
    NeedsRegions,
    /// A weight has this denominator in the present scale.
    Rescale(Rational),
}

impl From<Stop> for Abort {
    fn from(reason: Stop) -> Abort {
        Abort::Stop(reason)
    }
}

/// The game on a grid `refinement` times finer than the model's constants. `None` if [`Mode::Whole`] does not apply.
pub(super) fn build(
    problem: Problem,
    relevance: Option<&Relevance>,
    counts_moves: bool,
    mode: Mode,
    refinement: i64,
) -> Result<Option<CornerGame>, Stop> {
    let (time_scale, mut weight_scale) = (problem.zones().scale * Rational::from(refinement), Rational::ONE);
    let window = whole_time(&problem.perturbation.window(), &time_scale)?;
    loop {
        let (time_scale, scale) = (time_scale.clone(), weight_scale.clone());
        let game = CornerGame { counts_moves, time_scale, weight_scale: scale, ..CornerGame::default() };
        let (locations, numbers, clocks, fractions, key) = Default::default();
        let mut builder =
            Builder { problem, relevance, mode, window, game, locations, numbers, clocks, fractions, key };
        match builder.explore() {
            Ok(()) => return Ok(Some(builder.game)),
            Err(Abort::NeedsRegions) => return Ok(None),
            Err(Abort::Rescale(factor)) => weight_scale = weight_scale * factor,
            Err(Abort::Stop(reason)) => return Err(reason),
        }
    }
}

/// A location with its weights on the game's scale.
struct Priced {
    scaled: ScaledLocation,
    rate: i128,
    weights: Vec<i128>,
}

struct Builder<'a> {
    problem: Problem<'a>,
    relevance: Option<&'a Relevance>,
    mode: Mode,
    /// The longest stretch.
    window: i64,
    game: CornerGame,
    locations: FxHashMap<LocationId, Rc<Priced>>,
    /// The first corner of the region with each key.
    numbers: FxHashMap<Rc<[u32]>, u32>,
    /// Buffers for the region that is being entered.
    clocks: Vec<i64>,
    fractions: Vec<i64>,
    key: Vec<u32>,
}

/// A region that is being expanded, and what its corners share.
struct Source<'a> {
    id: LocationId,
    here: &'a Priced,
    point: Point,
    /// The first position at which `avoiding` holds.
    avoided: i64,
    /// Delays are listed up to this position, at which every clock is beyond its constants.
    horizon: i64,
    /// For each edge, the positions at which it is enabled.
    enabled: Vec<Option<(i64, i64)>>,
    /// Whether time can pass for ever.
    is_endless: bool,
}

impl Source<'_> {
    fn edges_of(&self, player: Player) -> impl Iterator<Item = (usize, i64, i64)> {
        let edges = self.here.scaled.location.edges_of(player);
        edges.filter_map(|(edge, _)| self.enabled[edge].map(|(first, last)| (edge, first, last)))
    }
}

/// A position, and whether its end is meant.
type Moment = (i64, bool);

/// The moments from `first` to `last`: one for a border, and both ends of an open interval.
fn moments(first: Moment, last: Moment) -> impl Iterator<Item = Moment> {
    let all = (first.0..=last.0).flat_map(|position| [(position, false), (position, true)]);
    all.filter(move |moment| (moment.0 % 2 == 1 || !moment.1) && first <= *moment && *moment <= last)
}

impl Builder<'_> {
    fn explore(&mut self) -> Result<(), Abort> {
        let Problem { root, game, budget, .. } = self.problem;
        let start = root.valuation.as_ref().ok_or(Stop::Inapplicable("an average needs one configuration"))?;
        let location = self.location(root.location)?;
        self.clocks = vec![0; game.clocks() + 1];
        for &(clock, _) in &location.scaled.ceilings {
            self.clocks[clock] = 2 * whole_time(&start.0[clock], &self.game.time_scale)?;
        }
        self.enter(root.location, &location, 2)?;
        let mut next = 0;
        while let Some(key) = self.game.regions.get(next).map(|region| Rc::clone(&region.key)) {
            budget.spend(1)?;
            budget.count_states(1);
            self.expand(next, &key)?;
            next += 1;
        }
        Ok(budget.proceed()?)
    }

    fn location(&mut self, id: LocationId) -> Result<Rc<Priced>, Abort> {
        if let Some(known) = self.locations.get(&id) {
            return Ok(Rc::clone(known));
        }
        let scaled = ScaledLocation::new(self.problem.game, id, &self.game.time_scale, self.relevance)?;
        self.problem.budget.proceed()?;
        if self.mode == Mode::Whole && !scaled.is_closed_for_one_player() {
            return Err(Abort::NeedsRegions);
        }
        let whole = |weight: Rational| match weight * &self.game.weight_scale {
            weight if weight.is_whole() => Ok(i128::from(weight.to_i64().ok_or(TOO_FINE)?)),
            weight => Err(Abort::Rescale(Rational::common_denominator([&weight]))),
        };
        let weights = scaled.location.edges.iter().map(|edge| whole(&edge.weight * &self.game.time_scale));
        let (weights, rate) = (weights.collect::<Result<_, _>>()?, whole(scaled.location.rate.clone())?);
        Ok(Rc::clone(self.locations.entry(id).or_insert(Rc::new(Priced { scaled, rate, weights }))))
    }

    /// The first corner of the region of `self.clocks`.
    fn enter(&mut self, id: LocationId, location: &Priced, period: i64) -> Result<u32, Abort> {
        let period = location.scaled.normalise(&mut self.clocks, period, &mut self.fractions);
        self.key.clear();
        self.key.extend([id as u32, period as u32]);
        for &(clock, _) in &location.scaled.ceilings {
            self.key.push(u32::try_from(self.clocks[clock]).map_err(|_| TOO_FINE)?);
        }
        if let Some(first) = self.numbers.get(&self.key[..]) {
            return Ok(*first);
        }
        let (first, region) = (self.game.vertices.len() as u32, self.game.regions.len() as u32);
        let corners = first..first + period as u32 / 2;
        self.game.vertices.extend(corners.clone().map(|_| Vertex { region, proposals: 0..0 }));
        let key: Rc<[u32]> = self.key[..].into();
        self.numbers.insert(Rc::clone(&key), first);
        self.game.regions.push(Region { key, corners });
        Ok(first)
    }

    fn expand(&mut self, region: usize, key: &[u32]) -> Result<(), Abort> {
        let id = key[0] as usize;
        let here = &*self.location(id)?;
        let (scaled, urgent) = (&here.scaled, here.scaled.location.urgent);
        let mut point = Point { clocks: vec![0; self.clocks.len()], period: i64::from(key[1]) };
        let mut units = 1;
        for (&(clock, ceiling), value) in scaled.ceilings.iter().zip(&key[2..]) {
            point.clocks[clock] = i64::from(*value);
            units = units.max(ceiling + 1 - point.clocks[clock] / point.period);
        }
        let Some((0, stay)) = point.positions(&scaled.invariant, urgent) else { return Ok(()) };
        let avoided = scaled.avoid.iter().filter_map(|zone| point.positions(zone, urgent));
        let avoided = avoided.map(|(first, _)| first).min().unwrap_or(NEVER);
        let enabled = scaled.edges.iter().map(|edge| point.positions(&edge.guard, urgent)).collect();
        let (horizon, is_endless) = (units * point.period, stay == NEVER && avoided == NEVER);
        let source = Source { id, here, point, avoided, horizon, enabled, is_endless };
        for (corner, vertex) in self.game.regions[region].corners.clone().enumerate() {
            let first = self.game.proposals.len() as u32;
            for (edge, first, last) in source.edges_of(Player::Min) {
                self.propose_edge(&source, corner as i64, edge, (first, last.min(avoided - 1)))?;
            }
            self.propose_nothing(&source, corner as i64, vertex)?;
            self.game.vertices[vertex as usize].proposals = first..self.game.proposals.len() as u32;
        }
        Ok(())
    }

    /// Adds Min's proposals of an edge that can safely fire at the positions from `first` to `last`.
    fn propose_edge(&mut self, source: &Source, corner: i64, edge: usize, span: (i64, i64)) -> Result<(), Abort> {
        let ((first, last), point) = (span, &source.point);
        let mode = if source.here.scaled.location.urgent { Mode::Whole } else { self.mode };
        let shift = if matches!(mode, Mode::Fixed | Mode::Borders) { self.window * point.period } else { 0 };
        // The last open interval is listed too, since a robust move needs one.
        for (position, late) in moments((first, false), ((last - shift).min(source.horizon + 1), true)) {
            // A short stretch passes all open intervals of a unit of time but one.
            let reach = point.period - 2;
            let (from, to) = match mode {
                Mode::Whole | Mode::Borders if position % 2 == 1 => continue,
                Mode::RobustLower | Mode::RobustUpper if position % 2 == 0 => continue,
                Mode::RobustUpper if late && position - reach < first || !late && position + reach > last => continue,
                Mode::RobustUpper if late => ((point.long_interval(corner, position - reach), true), (position, true)),
                Mode::RobustUpper => ((position, false), (point.long_interval(corner, position), false)),
                _ => ((position, late), (position + shift, late)),
            };
            let start = self.game.transitions.len() as u32;
            // Both ends of an interval list alike what they share, so that one reply of Max can serve all of it.
            let is_shared = position % 2 == 1 && mode != Mode::RobustUpper;
            let between = match is_shared {
                true => moments((position, true), (to.0, false)),
                false => moments(from, to),
            };
            let ends = [is_shared.then_some(from), (is_shared && shift > 0).then_some(to)];
            for moment in ends.into_iter().flatten().chain(between) {
                self.fire(source, corner, Some(edge), moment, FAIR)?;
            }
            self.interrupt(source, corner, to, is_shared)?;
            let choice = if late && is_shared { Choice::Late } else { Choice::Early };
            self.add_proposal(choice, edge as u32, (position, point.time(corner, position, late)), start);
        }
        Ok(())
    }

    /// Adds Max's moves up to a moment. If that is `shared` by both ends of an interval, it comes last in any case.
    fn interrupt(&mut self, source: &Source, corner: i64, until: Moment, shared: bool) -> Result<(), Abort> {
        for (edge, first, last) in source.edges_of(Player::Max) {
            let end = (last, true).min(if shared { (until.0, false) } else { until });
            let again = (shared && (first..=last).contains(&until.0)).then_some(until);
            for moment in moments((first, false), end).chain(again) {
                self.fire(source, corner, Some(edge), moment, FAIR)?;
            }
        }
        Ok(())
    }

    /// Adds the choice to let Max move or time pass, unless it loses at once.
    fn propose_nothing(&mut self, source: &Source, corner: i64, vertex: u32) -> Result<(), Abort> {
        let obliges = |edge: usize| source.here.scaled.location.edges[edge].obliges;
        let his = || source.edges_of(Player::Max);
        let is_obliged = his().any(|(edge, ..)| obliges(edge));
        let waits_into_avoided = source.avoided < NEVER && his().any(|(.., last)| last >= source.avoided);
        if waits_into_avoided || !is_obliged && !source.is_endless {
            return Ok(());
        }
        let may_linger = his().any(|(.., last)| last == NEVER);
        if is_obliged && may_linger && !his().any(|(edge, _, last)| obliges(edge) && last == NEVER) {
            return Err(Stop::Inapplicable("Max is obliged by an edge that expires, and may wait for another").into());
        }
        let (start, horizon) = (self.game.transitions.len() as u32, (source.horizon, false));
        self.interrupt(source, corner, horizon, false)?;
        if !is_obliged || may_linger {
            self.fire(source, corner, None, horizon, if is_obliged { 0 } else { FAIR })?;
            // Where moves are counted, a finite wait that costs nothing is of no use to Max.
            let is_useless = is_obliged && self.game.counts_moves && source.here.rate <= 0;
            self.game.transitions.pop_if(|wait| is_useless && wait.to == vertex);
        }
        self.add_proposal(Choice::Pass, NONE, (0, 0), start);
        if is_obliged && source.is_endless && source.edges_of(Player::Min).any(|(.., last)| last == NEVER) {
            let start = self.game.transitions.len() as u32;
            self.interrupt(source, corner, horizon, false)?;
            self.fire(source, corner, None, horizon, 0)?;
            self.add_proposal(Choice::Defer, NONE, (0, 0), start);
        }
        Ok(())
    }

    fn add_proposal(&mut self, choice: Choice, edge: u32, (position, time): (i64, i64), start: u32) {
        let transitions = start..self.game.transitions.len() as u32;
        self.game.proposals.push(Proposal { choice, edge, position: position as u32, time: time as u32, transitions });
    }

    /// Adds the transition that waits until the moment, and then takes the edge if there is one.
    fn fire(&mut self, source: &Source, corner: i64, edge: Option<usize>, at: Moment, fair: u8) -> Result<(), Abort> {
        self.problem.budget.spend(1)?;
        if self.game.transitions.len() >= MOST_TRANSITIONS {
            return Err(
                Stop::TooLarge { what: "the regions have too many moves", limit: Some(MOST_TRANSITIONS) }.into()
            );
        }
        let (Source { here, point, .. }, (position, late)) = (source, at);
        let written = edge.map(|edge| &here.scaled.location.edges[edge]);
        let id = written.map_or(source.id, |edge| edge.to);
        let there = self.location(id)?;
        for &(clock, _) in &there.scaled.ceilings {
            let origin = written.map_or(clock, |edge| edge.source_of(clock));
            self.clocks[clock] = if origin == 0 { 0 } else { point.clocks[origin] + position };
        }
        for &(clock, value) in edge.map_or(&[][..], |edge| &here.scaled.edges[edge].set_to) {
            self.clocks[clock] += value * point.period;
        }
        let first = self.enter(id, &there, point.period)?;
        // The corner's unit of time lies just above one fractional part, and the classes up to there are rounded down.
        let time = point.time(corner, position, late);
        let gap = 2 * corner + 1 + position - time * point.period;
        let rounded_down = self.fractions[1..].iter().filter(|part| **part < gap).count() as u32;
        let weight = here.rate * i128::from(time) + edge.map_or(0, |edge| here.weights[edge]);
        if weight.abs() > LARGEST_WEIGHT {
            return Err(TOO_FINE.into());
        }
        let is_counted = edge.is_some() && !there.scaled.location.marked().is_empty();
        self.game.transitions.push(Transition {
            to: first + rounded_down,
            edge: edge.map_or(NONE, |edge| edge as u32),
            time: time as u32,
            marks: fair | if time > 0 { TIMED } else { 0 } | if is_counted { COUNTED } else { 0 },
            weight: weight as i64,
        });
        Ok(())
    }
}
