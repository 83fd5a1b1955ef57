//! The rules of the game, on single configurations.

use crate::base::budget::Budget;
use crate::base::number::{Extended, Rational};
use crate::model::game::{Game, Kind, LocationId, Perturbation, Player};
use crate::model::query::Objective;
use crate::solver::timing::Timing;
use crate::solver::trace::{Move, Proposal, Regions, Trace};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::Form;
use crate::symbolic::interval::Interval;

/// What a move costs in ticks of the budget: its arithmetic is on fractions.
const TICKS_PER_MOVE: u64 = 16;

#[derive(Clone, Copy)]
pub(crate) struct Referee<'a> {
    pub game: &'a dyn Game,
    pub perturbation: &'a Perturbation,
    pub objective: Objective,
}

/// Both sides of a play.
pub(crate) trait Players {
    fn start(&self, referee: Referee, location: LocationId, clocks: Valuation) -> Position {
        referee.start(location, clocks)
    }
    /// If the players choose alike throughout a region, a time of which every constant of their own is a multiple.
    /// The delays of their play can then be chosen together.
    fn unit(&self) -> Option<Rational> {
        None
    }

    fn min_proposes(&self, referee: Referee, at: &mut Position) -> Proposal;
    /// The move that really happens, or `None` if Max lets time pass until play ends.
    fn max_replies(&self, referee: Referee, at: &Position, proposal: &Proposal) -> Option<Move>;
    /// The value of the rest of the game. Without weights it is 0 where Min wins.
    fn remaining(&self, at: &Position) -> Extended;
}

#[derive(Clone)]
pub(crate) struct Position {
    pub location: LocationId,
    pub clocks: Valuation,
    /// What Min has paid so far. It is exact only for players who mind it, and so have no [`Players::unit`].
    pub weight: Rational,
    /// Min's counter, if her table has one.
    pub counter: u64,
    /// The moves that have been made.
    pub moves: u64,
    /// How play has ended, and the time that passed after the last move.
    pub end: Option<(Ending, Extended)>,
}

impl Position {
    /// The part of his margin that Max may give away in the next move. These parts add up to 2 over a play of any
    /// length, and their denominators grow only with the square of that length.
    pub(crate) fn margin_share(&self) -> Rational {
        let Some(doublings) = self.moves.checked_ilog2() else { return Rational::ONE };
        let root = Rational::new(1, 1 << doublings);
        (&root * &root).half()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Goal,
    Avoided,
    WaitsForEver,
    /// Time stops, and nobody moves.
    Stopped,
    OutsideInvariant,
}

/// The first interval of delays in which a goal, or a condition that is to be avoided, ends play.
pub(crate) struct Halt {
    pub delays: Interval,
    /// The final weight, if it is a goal.
    pub goal: Option<Form>,
}

impl Referee<'_> {
    pub(crate) fn start(&self, location: LocationId, clocks: Valuation) -> Position {
        let mut at = Position { location, clocks, weight: Rational::ZERO, counter: 0, moves: 0, end: None };
        self.arrive(&mut at);
        at
    }

    /// Ends play if nobody has a choice.
    fn arrive(&self, at: &mut Position) {
        if !at.clocks.satisfies(&self.game.location(at.location).invariant) {
            at.end = Some((Ending::OutsideInvariant, Rational::ZERO.into()));
        } else if [Player::Min, Player::Max].iter().all(|player| self.legal(at, *player).is_empty()) {
            self.let_time_pass(at, false);
        }
    }

    /// The most that Max can add to a delay of Min in this position.
    pub(crate) fn window(&self, at: &Position) -> Rational {
        if self.game.location(at.location).urgent { Rational::ZERO } else { self.perturbation.window() }
    }

    pub(crate) fn stop(&self, at: &Position) -> Option<Halt> {
        let location = self.game.location(at.location);
        let all = Interval::all(location.urgent);
        let mut goals = location.goals().to_vec();
        if location.kind == Kind::Target && goals.is_empty() {
            goals.push((Vec::new(), Form::constant(0, Rational::ZERO)));
        }
        let goals = goals.into_iter().filter_map(|(zone, weight)| {
            Some(Halt {
                delays: all.clone().meeting(&at.clocks, zone.iter().chain(&location.invariant))?,
                goal: Some(weight),
            })
        });
        let avoided = location.avoid().iter().filter_map(|zone| all.clone().meeting(&at.clocks, zone));
        let stops = goals.chain(avoided.map(|delays| Halt { delays, goal: None }));
        stops.min_by_key(|stop| (stop.delays.low.clone(), stop.delays.low_open))
    }

    /// The player's edges, each with the delays after which it is enabled, whether or not play ends first.
    pub(crate) fn enabled(&self, at: &Position, player: Player) -> Vec<(usize, Interval)> {
        let location = self.game.location(at.location);
        let delays = |edge| Interval::all(location.urgent).meeting(&at.clocks, location.enabling(edge));
        location.edges_of(player).filter_map(|(index, edge)| Some((index, delays(edge)?))).collect()
    }

    /// The edges that the player can choose before play ends, each with the delays that are legal.
    pub(crate) fn legal(&self, at: &Position, player: Player) -> Vec<(usize, Interval)> {
        let (stop, shrinks) = (self.stop(at), player == Player::Min && !self.perturbation.excessive);
        let legal = |(edge, enabled): (usize, Interval)| {
            let delays = if shrinks { enabled.shrunk(&self.window(at))? } else { enabled };
            Some((edge, stop.iter().try_fold(delays, |delays, stop| delays.before(&stop.delays))?))
        };
        self.enabled(at, player).into_iter().filter_map(legal).collect()
    }

    /// Max's edges, each with the delays at which he can take it in answer to the proposal.
    pub(crate) fn answers(&self, at: &Position, proposal: &Proposal) -> Vec<(usize, Interval)> {
        let latest = proposal.as_ref().map(|(_, delay)| delay + self.window(at));
        let in_time = |(edge, delays): (usize, Interval)| {
            Some((edge, latest.iter().try_fold(delays, |delays, latest| delays.up_to(latest, false))?))
        };
        self.legal(at, Player::Max).into_iter().filter_map(in_time).collect()
    }

    pub(crate) fn is_obliged(&self, at: &Position) -> bool {
        self.enabled(at, Player::Max).iter().any(|(edge, _)| self.game.location(at.location).edges[*edge].obliges)
    }

    /// Whether Max can answer the proposal by letting time pass until play ends.
    pub(crate) fn max_may_wait(&self, at: &Position, proposal: &Proposal) -> bool {
        let stop = self.stop(at);
        let ends_within = |delays: &Interval| {
            stop.as_ref()
                .is_some_and(|stop| delays.clone().starting_at(&stop.delays.low, stop.delays.low_open).is_some())
        };
        match proposal {
            Some((_, delay)) => {
                Interval::all(false).up_to(&(delay + self.window(at)), false).is_some_and(|all| ends_within(&all))
            }
            None => !self.is_obliged(at) || self.enabled(at, Player::Max).iter().any(|(_, delays)| ends_within(delays)),
        }
    }

    /// Plays Max's answer to the proposal: a move that [`Referee::fires`], or none.
    pub(crate) fn advance(&self, at: &mut Position, proposal: &Proposal, reply: Option<&Move>) {
        let Some(taken) = reply else { return self.let_time_pass(at, proposal.is_some()) };
        let location = self.game.location(at.location);
        let edge = &location.edges[taken.edge];
        at.weight = &at.weight + &location.rate * taken.time() + &edge.weight;
        (at.location, at.clocks) = (edge.to, edge.fire(&at.clocks.delayed(&taken.time())));
        at.moves += 1;
        self.arrive(at);
    }

    /// Ends play by letting time pass. It can pass beyond the invariant only if Max is `stretch`ing a delay of Min.
    fn let_time_pass(&self, at: &mut Position, stretch: bool) {
        let location = self.game.location(at.location);
        let stay = Interval::all(location.urgent).meeting(&at.clocks, &location.invariant);
        let in_time =
            |delays: Interval| delays.clone().meeting(&at.clocks, &location.invariant).or(stretch.then_some(delays));
        at.end = Some(match self.stop(at).map(|stop| (in_time(stop.delays), stop.goal)) {
            // A goal behind an open border is reached at no first moment, and weighs what it does there.
            Some((Some(delays), Some(weight))) => {
                at.weight = &at.weight + &location.rate * &delays.low + weight.on(&at.clocks.delayed(&delays.low));
                (Ending::Goal, delays.low.into())
            }
            Some((Some(delays), None)) => (Ending::Avoided, delays.simplest().into()),
            _ if stay.is_some_and(|stay| stay.high == Extended::PosInf) => (Ending::WaitsForEver, Extended::PosInf),
            _ => (Ending::Stopped, Rational::ZERO.into()),
        });
    }

    pub(crate) fn is_won(&self, at: &Position) -> bool {
        let (location, objective) = (self.game.location(at.location), self.objective);
        match at.end.as_ref().map(|(ending, _)| ending) {
            Some(Ending::Goal) => true,
            Some(Ending::WaitsForEver) if objective == Objective::Repeat => !location.marked().is_empty(),
            Some(Ending::WaitsForEver) => objective != Objective::Reach,
            Some(Ending::Stopped) if objective == Objective::KeepOrStop => {
                let stay = Interval::all(location.urgent).meeting(&at.clocks, &location.invariant);
                let mut compelled =
                    location.compelled().iter().filter_map(|zone| stay.clone()?.meeting(&at.clocks, zone));
                let last =
                    |stay: &Interval, part: &Interval| (&part.high, part.high_open) == (&stay.high, stay.high_open);
                stay.as_ref().is_some_and(|stay| !compelled.any(|part| last(stay, &part)))
            }
            _ => false,
        }
    }

    /// Lets both sides play while `goes_on` says so. With `regions`, stops at the end of the first loop.
    pub(crate) fn play(
        &self,
        players: &dyn Players,
        (location, clocks): (LocationId, Valuation),
        mut regions: Option<Regions>,
        goes_on: impl Fn(&Position, usize) -> bool,
        budget: &Budget,
    ) -> (Trace, Position) {
        let mut trace = Trace::new(location, clocks.clone(), Vec::new());
        let mut timing = players.unit().map(|unit| {
            let constants = [unit, Rational::ONE / self.game.time_scale(), self.perturbation.window()];
            Timing::new(&Rational::common_denominator(&constants), &clocks)
        });
        let mut at = players.start(*self, location, clocks);
        while at.end.is_none() && goes_on(&at, trace.moves.len()) && budget.spend(TICKS_PER_MOVE).is_ok() {
            let (here, index) = (self.game.location(at.location), trace.moves.len());
            trace.loop_start =
                regions.as_mut().and_then(|regions| regions.visit(at.location, &here, &at.clocks, index));
            if trace.loop_start.is_some() {
                break;
            }
            let proposal = players.min_proposes(*self, &mut at);
            let reply = players.max_replies(*self, &at, &proposal).filter(|taken| self.fires(&at, taken));
            self.advance(&mut at, &proposal, reply.as_ref());
            let interrupts = |taken: &Move| proposal.clone().filter(|_| here.edges[taken.edge].owner == Player::Max);
            let Some(taken) = reply else { break };
            let taken = trace.moves.push_mut(Move { interrupts: interrupts(&taken), ..taken });
            if let Some(timing) = &mut timing {
                timing.record(taken);
                // The wait at the end of a play is measured from the clocks as they are.
                if at.end.is_none() {
                    timing.simplify(&mut at.clocks);
                }
            }
        }
        trace.wait = at.end.as_ref().map(|(_, wait)| wait.clone()).filter(|wait| *wait != Rational::ZERO.into());
        if timing.is_some_and(|timing| timing.finish(&mut trace.moves, &mut trace.wait)) {
            at.clocks = trace.configurations(self.game).pop().map_or(at.clocks, |(_, clocks)| clocks);
            at.end = at.end.map(|(ending, wait)| (ending, trace.wait.clone().unwrap_or(wait)));
        }
        (trace, at)
    }

    /// Whether the move comes before a watched condition ends play.
    pub(crate) fn fires(&self, at: &Position, taken: &Move) -> bool {
        let moment = Interval::all(false).starting_at(&taken.time(), false);
        self.stop(at).is_none_or(|stop| moment.and_then(|moment| moment.before(&stop.delays)).is_some())
    }
}
