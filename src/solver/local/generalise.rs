//! From a turn that is decided at one valuation to a zone in which the same argument decides it.

use super::lattice::{Delays, NEVER, Time};
use super::lemmas::Lemmas;
use super::moments::{Moment, Period, Projection};
use super::segments::Segment;
use super::shelf::LemmaId;
use super::turn::{Choice, Threat, Turn};
use crate::model::game::Player;
use crate::model::query::Objective;

/// The constraints under which a turn is decided, and the lemmas that this rests on.
pub(super) struct Argument<'a> {
    turn: &'a Turn<'a>,
    lemmas: &'a Lemmas,
    pub projection: Projection,
    /// Each with the edge that leads into it.
    pub premises: Vec<(u32, LemmaId)>,
}

impl<'a> Argument<'a> {
    fn new(turn: &'a Turn, lemmas: &'a Lemmas) -> Argument<'a> {
        Argument { turn, lemmas, projection: Projection::new(turn.point), premises: Vec::new() }
    }

    /// Why the choice wins for Min. If she proposes an edge, the projection's last clock says when it is due.
    pub(super) fn for_min(turn: &'a Turn, lemmas: &'a Lemmas, choice: Choice) -> Argument<'a> {
        let mut this = Argument::new(turn, lemmas);
        match choice {
            Choice::Propose { edge, delay } => this.propose(edge, delay),
            Choice::AwaitGoal { goal, delay } => this.await_goal(goal, delay),
            Choice::AwaitMax { edge } => this.await_max(edge),
            Choice::WaitForEver => this.wait_safely(&this.stay(), turn.stay.last, None),
            Choice::LetTimeStop => this.let_time_stop(),
        }
        this
    }

    /// Why every choice of Min fails.
    pub(super) fn for_max(turn: &'a Turn, lemmas: &'a Lemmas) -> Argument<'a> {
        let mut this = Argument::new(turn, lemmas);
        let threat = turn.threat.map(|threat| match threat {
            Threat::Avoid { zone } => this.stay().within(&turn.timing.avoid[zone]),
            Threat::Edge { edge, lemma } => this.leading_into(this.enabled(edge), edge, lemma),
        });
        threat.iter().for_each(|threat| this.projection.require_nonempty(threat));
        this.edges_of(Player::Min).for_each(|edge| this.refute_proposals(edge, threat.as_ref()));
        for goal in &turn.timing.goals {
            let goal = this.stay().within(goal);
            if !this.projection.excludes(&goal) {
                let (threat, start) =
                    threat.clone().zip(this.projection.start_of(&goal)).expect("a threat comes first");
                this.projection.require_nonempty(&threat.until(start.plus(-1)));
            }
        }
        match (turn.threat, threat) {
            (Some(Threat::Edge { .. }), _) => {}
            (_, threat) => this.refute_waiting(threat.as_ref()),
        }
        this
    }

    fn edges_of(&self, player: Player) -> impl Iterator<Item = usize> + use<'a> {
        let turn = self.turn;
        (0..turn.links.len()).filter(move |edge| turn.arena.action(turn.links[*edge]).owner == player)
    }

    /// The delays that the invariant allows.
    fn stay(&self) -> Period {
        let stay = Period::default().since(Moment::NOW);
        if self.turn.timing.urgent { stay.until(Moment::NOW) } else { stay }.within(&self.turn.timing.invariant)
    }

    fn enabled(&self, edge: usize) -> Period {
        self.stay().within(&self.turn.arena.action(self.turn.links[edge]).guard)
    }

    /// The part of the period from which the edge leads into the lemma, which becomes a premise.
    fn leading_into(&mut self, period: Period, edge: usize, lemma: LemmaId) -> Period {
        if !self.premises.contains(&(edge as u32, lemma)) {
            self.premises.push((edge as u32, lemma));
        }
        period.leading_into(self.turn.arena.action(self.turn.links[edge]), &self.lemmas[lemma].reason.zone)
    }

    /// The periods of Min's lemmas that cover some delays of an edge.
    fn won_parts(&mut self, edge: usize, delays: Option<Delays>) -> Vec<Period> {
        let meets = |segment: &&Segment| {
            delays.is_some_and(|delays| segment.delays.first <= delays.last && delays.first <= segment.delays.last)
        };
        let segments = self.turn.prospects[edge].segments.iter().filter(meets);
        segments.map(|segment| self.leading_into(Period::default(), edge, segment.lemma)).collect()
    }

    /// Whatever Max does within the period, which at the witness ends with `horizon`, leads into a lemma of Min.
    /// With a `goal`, that holds only after the horizon, and play is over there.
    fn withstand_max(&mut self, period: &Period, horizon: Time, goal: Option<&Period>) {
        for edge in self.edges_of(Player::Max) {
            let moves = period.clone().within(&self.turn.arena.action(self.turn.links[edge]).guard);
            if !self.projection.excludes(&moves) {
                let enabled = self.turn.prospects[edge].enabled;
                let mut parts =
                    self.won_parts(edge, enabled.and_then(|all| Delays::new(all.first, all.last.min(horizon))));
                parts.extend(goal.filter(|_| enabled.is_some_and(|all| all.last > horizon)).cloned());
                self.projection.require_cover(&moves, &parts);
            }
        }
    }

    /// The same, and nothing that Min must avoid holds within the period.
    fn wait_safely(&mut self, period: &Period, horizon: Time, goal: Option<&Period>) {
        self.withstand_max(period, horizon, goal);
        self.turn.timing.avoid.iter().for_each(|zone| self.projection.require_empty(&period.clone().within(zone)));
    }

    fn propose(&mut self, edge: usize, delay: Time) {
        let (window, due) = (self.turn.window, self.projection.some_moment(delay));
        self.projection.require_nonempty(&self.enabled(edge).shrunk(window).since(due).until(due));
        let parts = self.won_parts(edge, Delays::new(delay, delay + window));
        self.projection.require_cover(&Period::default().since(due).until(due.plus(window)), &parts);
        self.wait_safely(&self.stay().until(due.plus(window)), delay + window, None);
    }

    fn await_goal(&mut self, goal: usize, delay: Time) {
        let (zone, end) = (&self.turn.timing.goals[goal], self.projection.some_moment(delay));
        self.projection.require_nonempty(&self.stay().within(zone).since(end).until(end));
        self.wait_safely(&self.stay().until(end), delay - 1, Some(&Period::default().within(zone)));
    }

    fn await_max(&mut self, obliging: usize) {
        self.projection.require_nonempty(&self.enabled(obliging));
        self.withstand_max(&self.stay(), self.turn.stay.last, None);
        // He cannot wait beyond his last edge, so what is to be avoided may come after that.
        for zone in &self.turn.timing.avoid {
            let avoided = self.stay().within(zone);
            if !self.projection.excludes(&avoided) {
                let start = self.projection.start_of(&avoided).unwrap_or(Moment::NOW);
                for edge in self.edges_of(Player::Max) {
                    self.projection.require_empty(&self.enabled(edge).since(start));
                }
            }
        }
    }

    fn let_time_stop(&mut self) {
        let last = self.projection.some_moment(self.turn.stay.last);
        self.projection.require_nonempty(&self.stay().since(last).until(last));
        for zone in &self.turn.timing.compelled {
            self.projection.require_empty(&self.stay().since(last).within(zone));
        }
        self.wait_safely(&self.stay(), self.turn.stay.last, None);
    }

    /// Whenever the edge is due, Max can stretch the delay into one of his lemmas or as far as his threat.
    fn refute_proposals(&mut self, edge: usize, threat: Option<&Period>) {
        let Turn { window, deadline, .. } = *self.turn;
        let (dues, prospect) = (self.enabled(edge).shrunk(window), &self.turn.prospects[edge]);
        let is_never_due = self.projection.excludes(&dues);
        let Some(enabled) = prospect.enabled.filter(|_| !is_never_due) else { return };
        let (mut parts, mut next_due) = (Vec::new(), enabled.first);
        let last_due = if enabled.last == NEVER { enabled.last } else { enabled.last - window };
        let is_interrupted = |due: Time| threat.is_some() && due + window >= deadline;
        for segment in prospect.segments.iter().filter(|segment| segment.winner == Player::Max) {
            if next_due <= last_due && !is_interrupted(next_due) {
                let lost = self.leading_into(Period::default(), edge, segment.lemma);
                if window > 0 {
                    self.projection.require_nonempty(&lost);
                }
                parts.push(lost.widened(window));
                next_due = segment.delays.last + 1;
            }
        }
        // A segment may have been cut off at the threat, and its lemma reach further.
        let covered = parts.last().is_some_and(|last| self.projection.outlasts(last, &dues));
        if let Some(threat) = threat.filter(|_| !covered) {
            let after = threat.starts.iter().fold(Period::default(), |after, start| after.since(*start));
            parts.push(after.widened(window));
        }
        self.projection.require_cover(&dues, &parts);
    }

    /// Min cannot win by proposing nothing, though no edge of Max threatens. What is to be avoided may.
    fn refute_waiting(&mut self, avoided: Option<&Period>) {
        let turn = self.turn;
        let outlasting = turn.edges_of(Player::Max).find(|(_, delays, _)| delays.last >= turn.deadline);
        let is_obliging = |edge: &usize| turn.arena.action(turn.links[*edge]).obliges;
        let is_obliged = turn.edges_of(Player::Max).any(|(edge, ..)| is_obliging(&edge));
        match avoided.zip(outlasting).filter(|_| is_obliged) {
            Some((avoided, (edge, ..))) => {
                let enabled = self.enabled(edge);
                self.projection.require_nonempty(&enabled);
                self.projection.order_all(&avoided.starts, &enabled.ends);
            }
            None => {
                for edge in self.edges_of(Player::Max).filter(is_obliging) {
                    self.projection.require_empty(&self.enabled(edge));
                }
            }
        }
        if avoided.is_none()
            && turn.objective == Objective::KeepOrStop
            && let Some(zone) = turn.compulsion()
        {
            let (stay, compelled) = (self.stay(), &turn.timing.compelled[zone]);
            self.projection.require_nonempty(&stay.clone().within(compelled));
            let ends = Period::default().within(compelled).ends;
            self.projection.require_cover(&stay, &[ends.into_iter().fold(Period::default(), Period::until)]);
        }
    }
}
