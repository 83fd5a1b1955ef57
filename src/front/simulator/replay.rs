//! Stepping through an answer's play, and branching off from it. The user moves for both sides.

use super::{Choice, Log, Recording, Simulator, Turn, mistake};
use crate::base::number::Rational;
use crate::language::diagnostic::Error;
use crate::model::game::{Game, Perturbation, Player};
use crate::model::query::Question;
use crate::solver::trace::Move;
use crate::symbolic::clock::Valuation;
use crate::symbolic::interval::Interval;
use crate::{Answer, Session};

impl Simulator {
    /// Starts before the first move of one of the answer's [plays](Answer::plays), which are counted from 1.
    ///
    /// [`Simulator::go_to`] and [`Simulator::auto`] follow that play. [`Simulator::play`] branches off from it with a
    /// move of either side. Under a perturbation, a move of Min is a proposal, which the user then answers as Max.
    ///
    /// ```
    /// let model = wtg::Model::parse("clock x; min a { -> b when x >= 2; } min b { -> c; } min c {} init a;")?;
    /// let mut session = wtg::Session::new(model);
    /// let answer = session.ask("always !c")?;
    /// let mut simulator = wtg::simulator::Simulator::replay(&session, &answer, 1)?;
    /// simulator.go_to(2)?;
    /// simulator.undo()?;
    /// assert_eq!(simulator.location(), "b");
    /// # Ok::<(), wtg::Error>(())
    /// ```
    pub fn replay(session: &Session, answer: &Answer, number: usize) -> Result<Simulator, Error> {
        let (query, play) = (&answer.query, answer.numbered_play(number)?);
        if let std::borrow::Cow::Owned(_) = session.model().adopt(query)? {
            return Err(mistake("this answer is about another model"));
        }
        let is_game = query.cost_bound().is_none()
            && matches!(
                query.question,
                Question::Wins
                    | Question::Play
                    | Question::Value(_)
                    | Question::Tolerance { .. }
                    | Question::Strategy(_)
            );
        // The reason for a robust answer is a play at some small p, which its longest stretch shows.
        let asked = query.perturbation(&session.semantics);
        let longest = play.steps.iter().map(|step| step.perturbation.half()).max().unwrap_or_default();
        let p = if is_game { longest.max(asked.base) } else { longest };
        let session = session.fork(query);
        let start = session.game.intern(&play.state_before(0).values);
        let (mut location, mut recorded) = (start, Vec::new());
        for step in &play.steps {
            let here = session.game.location(location);
            let firing = valuation(&step.clocks).delayed(&(&step.delay + &step.perturbation));
            let same = here.edges.iter().enumerate().filter(|(_, edge)| edge.origin[..] == step.origin[..]);
            let (edge, taken) = same
                .min_by_key(|(_, edge)| !firing.satisfies(&edge.guard))
                .ok_or_else(|| mistake(format!("the move {} cannot be replayed", step.edge.label)))?;
            let proposed = step.interrupted.as_ref().and_then(|(name, delay)| {
                let edge =
                    (0..here.edges.len()).find(|edge| session.game.edge_number(location, *edge) == name.number)?;
                Some((edge, delay.clone()))
            });
            recorded.push(Move {
                edge,
                delay: step.delay.clone(),
                stretch: step.perturbation.clone(),
                interrupts: proposed,
            });
            location = taken.to;
        }
        let waited = play.wait.as_ref().and_then(|wait| wait.finite()).cloned().unwrap_or_default();
        let clocks = match play.steps.first() {
            Some(first) => valuation(&first.clocks),
            None => valuation(&play.end_clocks).delayed(&-waited),
        };
        let mut simulator = Simulator {
            session,
            perturbation: Perturbation::fixed(p, query.excessive),
            objective: query.objective,
            start: (start, clocks.clone()),
            solver: None,
            recording: Recording { moves: recorded, ending: ending(play), is_game },
            turns: Vec::new(),
            narration: Vec::new(),
            width: None,
        };
        let mut position = simulator.referee().start(start, clocks);
        if !is_game {
            (position.end, position.weight) = (None, Rational::ZERO);
        }
        simulator.pause(Turn { position, proposal: None, moves: Vec::new(), is_recorded: true }, Log::default());
        Ok(simulator)
    }

    /// In a replay: goes to the position after this many moves of the answer's play, leaving any branch.
    pub fn go_to(&mut self, moves: usize) -> Result<(), Error> {
        if self.solver.is_some() {
            return Err(mistake("there is no recorded play to follow here"));
        } else if moves > self.recording.moves.len() {
            return Err(mistake(format!("the play ends after move {}", self.recording.moves.len())));
        }
        self.turns.retain(|turn| turn.is_recorded && turn.position.moves as usize <= moves);
        let mut lines = Vec::new();
        for index in self.turn().position.moves as usize..moves {
            let (mut position, taken, mut log) =
                (self.turn().position.clone(), self.recording.moves[index].clone(), Log::default());
            self.fire(&mut position, &taken.interrupts.clone(), taken, &mut log);
            lines = log.lines;
            self.turns.push(Turn { position, proposal: None, moves: log.moves, is_recorded: true });
            self.reopen();
        }
        self.narration = [lines, self.description()].concat();
        Ok(())
    }

    /// The number of moves of the recorded play that lead here. It is an error if the user has left that play.
    pub(super) fn progress(&self) -> Result<usize, Error> {
        let turn = Some(self.turn()).filter(|turn| turn.is_recorded);
        turn.map(|turn| turn.position.moves as usize)
            .ok_or_else(|| mistake("you have left the play: go `back`, or `goto` a move"))
    }

    /// A reason may be a play at another p than the replay's, so the referee cannot end it before its last move.
    fn reopen(&mut self) {
        let Some(turn) = self.turns.last_mut() else { return };
        if turn.is_recorded && (turn.position.moves as usize) < self.recording.moves.len() {
            turn.position.end = None;
        }
    }

    fn pause(&mut self, turn: Turn, log: Log) {
        self.turns.push(Turn { moves: log.moves, ..turn });
        self.reopen();
        self.narration = [log.lines, self.description()].concat();
    }

    /// The edges of both players, or Max's answers once Min has proposed one.
    pub(super) fn edges_of_both(&self, turn: &Turn) -> Vec<(usize, Interval)> {
        let (referee, at) = (self.referee(), &turn.position);
        let of = |player: Player| {
            if self.recording.is_game { referee.legal(at, player) } else { referee.enabled(at, player) }
        };
        let mut edges = match turn.proposal {
            Some(_) => referee.answers(at, &turn.proposal),
            None => [of(Player::Min), of(Player::Max)].concat(),
        };
        edges.sort_by_key(|(edge, _)| *edge);
        edges
    }

    /// Makes a legal move of either side, or with `None` lets time pass.
    pub(super) fn branch(&mut self, turn: Turn, chosen: Option<Move>) {
        let (mut position, mut log) = (turn.position, Log::default());
        let is_min =
            |taken: &&Move| self.session.game.location(position.location).edges[taken.edge].owner == Player::Min;
        let can_stretch = turn.proposal.is_none() && self.referee().window(&position).is_positive();
        let proposal =
            chosen.as_ref().filter(is_min).filter(|_| can_stretch).map(|taken| (taken.edge, taken.delay.clone()));
        let next = self.recording.moves.get(position.moves as usize).filter(|_| turn.is_recorded && proposal.is_none());
        let is_recorded = next.zip(chosen.as_ref()).is_some_and(|(next, taken)| {
            let edges = &self.session.game.location(position.location).edges;
            edges[next.edge].origin == edges[taken.edge].origin
                && (&next.delay, &next.stretch) == (&taken.delay, &taken.stretch)
        });
        match chosen {
            _ if proposal.is_some() => {}
            Some(taken) if !self.recording.is_game => self.fire(&mut position, &turn.proposal, taken, &mut log),
            reply => self.make(&mut position, &turn.proposal, reply, &mut log),
        }
        self.pause(Turn { position, proposal, moves: Vec::new(), is_recorded }, log);
    }

    /// The next move of the recorded play.
    pub(super) fn recorded_choice(&self) -> Result<Choice, Error> {
        let next = self.recording.moves.get(self.progress()?).ok_or_else(|| mistake("the recorded play ends here"))?;
        Ok(self.offered(self.turn(), next.edge, next.delay.clone()))
    }

    /// Where the user is, in relation to the recorded play.
    pub(super) fn heading(&self, turn: &Turn) -> String {
        let (made, count) = (turn.position.moves as usize, self.recording.moves.len());
        let time: Rational = self.turns.iter().flat_map(|turn| &turn.moves).map(Move::time).sum();
        match self.recording.moves.get(made) {
            _ if !turn.is_recorded => format!("off the play, after move {made}, at time {time}"),
            Some(next) => {
                let stretch =
                    if next.stretch.is_zero() { String::new() } else { format!(", stretched by {}", next.stretch) };
                let choice = self.offered(turn, next.edge, next.delay.clone());
                format!("after move {made} of {count}, at time {time}; next is `{choice}`{stretch}")
            }
            None => format!("after move {made} of {count}, at time {time}{}", self.recording.ending),
        }
    }
}

fn ending(play: &crate::Play) -> String {
    match (&play.wait, play.loop_start) {
        (Some(wait), _) => {
            wait.finite().map_or("; then time passes for ever".to_owned(), |wait| format!("; then {wait} more passes"))
        }
        (None, Some(start)) => format!("; the play loops back to `goto {start}`"),
        (None, None) => String::new(),
    }
}

fn valuation(clocks: &[Rational]) -> Valuation {
    Valuation([&[Rational::ZERO], clocks].concat())
}
