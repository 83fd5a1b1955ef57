//! Playing one side against the solver, or stepping through an answer's play: the REPL's `:simulate` and `:replay`.
//!
//! ```
//! use wtg::simulator::{Choice, Simulator};
//!
//! let model = wtg::Model::parse("clock x; min a rate 2 { -> g when 1 <= x <= 3; } target g; init a;")?;
//! let mut simulator = Simulator::new(&wtg::Session::new(model), wtg::Player::Min, "with p = 1/4")?;
//! let offer = simulator.offers().remove(0);
//! assert_eq!(offer.latest.to_string(), "5/2");
//! simulator.play(Choice::Edge(offer.edge, offer.earliest))?;
//! assert_eq!(simulator.winner(), Some(wtg::Player::Min));
//! assert_eq!(simulator.weight().to_string(), "3");
//! # Ok::<(), wtg::Error>(())
//! ```

mod replay;

use std::fmt;

use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::Error;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::model::refusal;
use crate::model::game::{Game, Perturbation, Player};
use crate::model::query::{Objective, Question};
use crate::session::answer::fitted_table;
use crate::solver::play::{Ending, Players, Position, Referee};
use crate::solver::trace::{Move, Proposal, Trace};
use crate::symbolic::clock::Valuation;
use crate::symbolic::interval::Interval;
use crate::{Play, Query, Session, State};

/// The most moves that are made in a row without the user having a choice.
const MOST_FORCED: usize = 50;

/// A play between the user and the solver, which always stands where the user has a choice, or at its end. Or else a
/// [replay](Simulator::replay), which stops after every move.
pub struct Simulator {
    /// A separate session, whose game watches the conditions of the simulation.
    session: Session,
    perturbation: Perturbation,
    objective: Objective,
    /// The first location and clocks.
    start: (usize, Valuation),
    /// `None` in a replay.
    solver: Option<Solver>,
    recording: Recording,
    /// The positions in which the user was asked, the current one last.
    turns: Vec<Turn>,
    /// What the last choice led to, in words.
    narration: Vec<String>,
    /// The width of the terminal, if there is one.
    pub(crate) width: Option<usize>,
}

/// The play that is replayed. It is empty in a game against the solver.
#[derive(Default)]
struct Recording {
    moves: Vec<Move>,
    /// What happens after the last move, in words.
    ending: String,
    /// Whether the query is about a game, whose goals and conditions end play.
    is_game: bool,
}

/// The side that the solver plays against the user.
struct Solver {
    players: Box<dyn Players>,
    user: Player,
}

/// The moves that have been made since the user's last choice, and the same in words.
#[derive(Default)]
struct Log {
    moves: Vec<Move>,
    lines: Vec<String>,
}

#[derive(Clone)]
struct Turn {
    position: Position,
    /// What Min has proposed, if the user is to answer as Max.
    proposal: Proposal,
    /// The moves that lead here from the turn before.
    moves: Vec<Move>,
    /// Whether all moves so far are those of the recorded play.
    is_recorded: bool,
}

/// What the user does in a turn. `Display` gives the text that [`Simulator::command`] takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// Takes the edge of an [`Offer`] after this delay.
    Edge(usize, Rational),
    /// Takes no edge. Time passes, or Max has to move.
    Pass,
    /// As Max: lets Min's proposal fire this much later than she asked.
    Stretch(Rational),
}

/// An edge that the user can take, with the interval of its delays.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Offer {
    /// The edge's number in its location, from 0.
    pub edge: usize,
    /// The edge, in the model's words.
    pub label: String,
    /// The infimum of the delays.
    pub earliest: Rational,
    /// Whether the delay must be more than `earliest`.
    pub earliest_is_open: bool,
    /// The supremum of the delays.
    pub latest: Extended,
    /// Whether the delay must be less than `latest`.
    pub latest_is_open: bool,
}

fn mistake(message: impl Into<String>) -> Error {
    Diagnostic::new(Code::BadQuery, message).into()
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator").field("user", &self.user()).finish_non_exhaustive()
    }
}

impl Simulator {
    /// Solves the session's game within its limits, and starts a play. The `clauses` are those of a `play` query,
    /// such as `exact` or `for keep safe with p = 1/10`.
    pub fn new(session: &Session, user: Player, clauses: &str) -> Result<Simulator, Error> {
        Simulator::fitted(session, user, clauses, None)
    }

    pub(crate) fn fitted(
        session: &Session,
        user: Player,
        rest: &str,
        width: Option<usize>,
    ) -> Result<Simulator, Error> {
        let side = user.to_string().to_lowercase();
        let query = session.model().query(&format!("play {rest}"))?;
        if query.perturbation(&session.semantics).drift != 0 {
            return Err(mistake(format!(
                "a simulation needs a definite perturbation, as in `:simulate {side} exact` or `:simulate {side} with p = 1/100`"
            )));
        }
        if query.average.is_some() {
            return Err(mistake(
                "an average cannot be simulated; `play for average` shows its cycle, and `:replay` steps through it",
            ));
        }
        let (mut session, perturbation) = (session.fork(&query), query.perturbation(&session.semantics));
        // This also reports a fault that a play could run into.
        session.answer(&Query { question: Question::Wins, ..query.clone() })?;
        let players = session.players_for(&query).map_err(|reason| refusal(&reason))?;
        let (objective, location) = (query.objective, session.root(&query).location);
        let referee = Referee { game: &session.game, perturbation: &perturbation, objective };
        let position = players.start(referee, location, query.clocks.clone());
        let mut simulator = Simulator {
            session,
            perturbation,
            objective,
            start: (location, query.clocks.clone()),
            solver: Some(Solver { players, user }),
            recording: Recording::default(),
            turns: Vec::new(),
            narration: Vec::new(),
            width,
        };
        simulator.arrive(position, Log::default());
        Ok(simulator)
    }

    /// The moves since the last choice, the position, and the user's options, as the REPL prints them.
    pub fn narration(&self) -> String {
        self.narration.join("\n")
    }

    /// The name of the current location, which in a network is its discrete state.
    pub fn location(&self) -> String {
        self.session.game.name(self.turn().position.location, None)
    }

    /// The current locations and variables.
    pub fn state(&self) -> State {
        State::of(&self.session.game, self.turn().position.location)
    }

    /// The play so far, which a [`Timeline`](crate::plot::Timeline) can draw.
    pub fn history(&self) -> Play {
        let (at, moves) = (&self.turn().position, self.turns.iter().flat_map(|turn| &turn.moves).cloned().collect());
        let wait = at.end.as_ref().map(|(_, wait)| wait.clone()).filter(|wait| *wait != Rational::ZERO.into());
        let trace = Trace { wait, ..Trace::new(self.start.0, self.start.1.clone(), moves) };
        let (play, _) = Play::of(&self.session.game, &trace);
        if matches!(at.end, Some((Ending::Goal, _))) { Play { weight: at.weight.clone().into(), ..play } } else { play }
    }

    /// The values of the clocks, in the order of [`Model::clocks`](crate::Model::clocks).
    pub fn clocks(&self) -> &[Rational] {
        &self.turn().position.clocks.0[1..]
    }

    /// What Min has paid so far.
    pub fn weight(&self) -> &Rational {
        &self.turn().position.weight
    }

    /// `None` until the play is over.
    pub fn winner(&self) -> Option<Player> {
        let at = &self.turn().position;
        at.end.as_ref().map(|_| if self.referee().is_won(at) { Player::Min } else { Player::Max })
    }

    /// The edges that the user can take.
    pub fn offers(&self) -> Vec<Offer> {
        let offer = |(edge, delays): (usize, Interval)| Offer {
            edge,
            label: self.session.game.edge_label(self.turn().position.location, edge),
            earliest: delays.low,
            earliest_is_open: delays.low_open,
            latest: delays.high,
            latest_is_open: delays.high_open,
        };
        self.open_turn().iter().flat_map(|turn| self.options(turn)).map(offer).collect()
    }

    /// Whether the user can choose [`Choice::Pass`].
    pub fn can_pass(&self) -> bool {
        self.open_turn().is_ok_and(|turn| self.may_pass(turn))
    }

    /// The longest [`Choice::Stretch`], if the user is Max and Min has proposed a move.
    pub fn longest_stretch(&self) -> Option<Rational> {
        let turn = self.open_turn().ok().filter(|turn| turn.proposal.is_some())?;
        Some(self.referee().window(&turn.position))
    }

    /// What the solver would choose in the user's place, or the next edge of a replay. It is an error if the play is over.
    pub fn hint(&self) -> Result<Choice, Error> {
        match &self.solver {
            Some(solver) => Ok(self.best(solver, self.open_turn()?)),
            None => self.recorded_choice(),
        }
    }

    /// Makes the choice, and plays on until the user has another. A choice that is not legal changes nothing.
    pub fn play(&mut self, choice: Choice) -> Result<(), Error> {
        self.choose(choice, false)
    }

    /// Lets the solver choose for the user, or makes the next move of a replay.
    pub fn auto(&mut self) -> Result<(), Error> {
        if self.solver.is_some() { self.choose(self.hint()?, true) } else { self.go_to(self.progress()? + 1) }
    }

    fn user(&self) -> Option<Player> {
        self.solver.as_ref().map(|solver| solver.user)
    }

    /// Takes back the user's last choice.
    pub fn undo(&mut self) -> Result<(), Error> {
        if self.turns.len() == 1 {
            return Err(mistake("there is no move to undo"));
        }
        self.turns.pop();
        self.narration = self.description();
        Ok(())
    }

    fn turn(&self) -> &Turn {
        &self.turns[self.turns.len() - 1]
    }

    fn open_turn(&self) -> Result<&Turn, Error> {
        Some(self.turn())
            .filter(|turn| turn.position.end.is_none())
            .ok_or_else(|| mistake("the play is over: `undo` or `stop`"))
    }

    fn description(&self) -> Vec<String> {
        let mut lines = Vec::new();
        self.describe(self.turn(), &mut lines);
        lines
    }

    /// The words that the user can start a line with.
    pub(crate) fn words(&self) -> Vec<&'static str> {
        ["auto", "help", "hint", "stop", "undo", "pass"]
            .into_iter()
            .chain((self.user() != Some(Player::Min)).then_some("stretch"))
            .chain(["next", "back", "goto", "end"].into_iter().filter(|_| self.solver.is_none()))
            .collect()
    }

    fn referee(&self) -> Referee<'_> {
        Referee { game: &self.session.game, perturbation: &self.perturbation, objective: self.objective }
    }

    /// Does what a line of the REPL says, and returns the reply. The line is a choice such as `0 3/2`, `pass` or
    /// `stretch 1/10`, or one of `hint`, `auto`, `undo` and `help`. A replay also takes `next`, `back`, `goto 3` and
    /// `end`.
    pub fn command(&mut self, line: &str) -> Result<String, Error> {
        match line.trim() {
            "help" => return Ok(self.description().join("\n")),
            "hint" if self.solver.is_none() => return Ok(format!("the play goes on with `{}`", self.hint()?)),
            "hint" => return Ok(format!("the solver would play `{}`", self.hint()?)),
            "undo" | "back" => self.undo()?,
            "auto" | "next" => self.auto()?,
            "end" => self.go_to(self.recording.moves.len())?,
            line if let Some(moves) = line.strip_prefix("goto") => {
                self.go_to(moves.trim().parse().map_err(|_| mistake("write `goto` and a number of moves"))?)?
            }
            choice => self.play(self.open_turn().and_then(|_| Simulator::read_choice(choice))?)?,
        }
        Ok(self.narration())
    }

    fn read_choice(text: &str) -> Result<Choice, Error> {
        let number = |text: &str| text.parse::<Rational>().map_err(|error| mistake(error.to_string()));
        Ok(match text.split_whitespace().collect::<Vec<_>>()[..] {
            ["pass"] => Choice::Pass,
            ["stretch", amount] => Choice::Stretch(number(amount)?),
            [edge, delay] => Choice::Edge(
                edge.trim_start_matches('#')
                    .parse()
                    .map_err(|_| mistake("a move is a number from the list, then a delay"))?,
                number(delay)?,
            ),
            _ => {
                return Err(mistake("type a move from the list, such as `0 3/2`, or `hint`, `auto`, `undo` or `stop`"));
            }
        })
    }

    fn choose(&mut self, choice: Choice, by_solver: bool) -> Result<(), Error> {
        let turn = self.open_turn()?.clone();
        let Turn { mut position, mut proposal, .. } = turn.clone();
        if let Some(Solver { players, user: Player::Min }) = self.solver.as_ref().filter(|_| by_solver) {
            // Asking Min's strategy for a move also lowers its counter, which is part of the position.
            players.min_proposes(self.referee(), &mut position);
        }
        let referee = self.referee();
        let chosen = match choice {
            Choice::Edge(edge, delay) => {
                let legal = self.legal_edges(&turn).into_iter().find(|(offered, _)| *offered == edge);
                let (_, delays) = legal.ok_or_else(|| mistake(format!("{edge} is not one of your moves here")))?;
                if !delays.contains(&delay) {
                    return Err(mistake(format!("the delay of this move must be in {delays}")));
                }
                Some(Move::new(edge, delay))
            }
            Choice::Pass if self.may_pass(&turn) || by_solver => None,
            Choice::Stretch(stretch)
                if !stretch.is_negative() && stretch <= referee.window(&position) && proposal.is_some() =>
            {
                proposal.clone().map(|(edge, delay)| Move { stretch, ..Move::new(edge, delay) })
            }
            _ => return Err(mistake("that is not one of your moves here")),
        };
        let Some(Solver { players, user }) = &self.solver else {
            self.branch(turn, chosen);
            return Ok(());
        };
        let mut reply = chosen;
        if *user == Player::Min {
            proposal = reply.map(|chosen| (chosen.edge, chosen.delay));
            reply = players.max_replies(referee, &position, &proposal);
        }
        let mut log = Log::default();
        self.make(&mut position, &proposal, reply, &mut log);
        self.arrive(position, log);
        Ok(())
    }

    /// The user's edges and their delays.
    fn options(&self, turn: &Turn) -> Vec<(usize, Interval)> {
        // Where Max is forced at a bound, the game has a second copy of his edge. It is no further choice.
        let (all, location) = (self.legal_edges(turn), self.session.game.location(turn.position.location));
        let covers = |(edge, delays): &(usize, Interval), (copy, part): &(usize, Interval)| {
            location.edges[*edge].origin == location.edges[*copy].origin
                && part.clone().without(vec![delays.clone()]).is_empty()
        };
        let is_copy = |option: &(usize, Interval)| {
            all.iter().any(|other| covers(other, option) && (other.0 < option.0 || !covers(option, other)))
        };
        all.iter().filter(|option| !is_copy(option)).cloned().collect()
    }

    fn legal_edges(&self, turn: &Turn) -> Vec<(usize, Interval)> {
        match self.user() {
            None => self.edges_of_both(turn),
            Some(Player::Min) => self.referee().legal(&turn.position, Player::Min),
            Some(Player::Max) => self.referee().answers(&turn.position, &turn.proposal),
        }
    }

    /// The choice of the edge that is offered for this move, which may be a copy of it.
    fn offered(&self, turn: &Turn, edge: usize, delay: Rational) -> Choice {
        let (options, location) = (self.options(turn), self.session.game.location(turn.position.location));
        let is_same = |(other, delays): &&(usize, Interval)| {
            location.edges[*other].origin == location.edges[edge].origin && delays.contains(&delay)
        };
        let same = options.iter().filter(is_same).map(|(other, _)| *other).min_by_key(|other| *other != edge);
        Choice::Edge(same.unwrap_or(edge), delay)
    }

    /// Whether it makes sense for the user not to take an edge.
    fn may_pass(&self, turn: &Turn) -> bool {
        let (referee, at) = (self.referee(), &turn.position);
        match self.user() {
            None if !self.recording.is_game => false,
            Some(Player::Min) => {
                referee.is_obliged(at)
                    || self.objective != Objective::Reach
                    || referee.stop(at).is_some_and(|stop| stop.goal.is_some())
            }
            Some(Player::Max) | None => turn.proposal.is_none() && referee.max_may_wait(at, &None),
        }
    }

    fn best(&self, Solver { players, user }: &Solver, turn: &Turn) -> Choice {
        if *user == Player::Min {
            let proposal = players.min_proposes(self.referee(), &mut turn.position.clone());
            return proposal.map_or(Choice::Pass, |(edge, delay)| Choice::Edge(edge, delay));
        }
        match (players.max_replies(self.referee(), &turn.position, &turn.proposal), &turn.proposal) {
            (Some(taken), Some((edge, _))) if *edge == taken.edge => Choice::Stretch(taken.stretch),
            (Some(taken), _) => self.offered(turn, taken.edge, taken.delay),
            (None, Some(_)) => Choice::Stretch(self.referee().window(&turn.position)),
            (None, None) => Choice::Pass,
        }
    }

    /// Plays Max's reply. Without one, time passes until play ends.
    fn make(&self, position: &mut Position, proposal: &Proposal, reply: Option<Move>, log: &mut Log) {
        match reply.filter(|taken| self.referee().fires(position, taken)) {
            Some(taken) => self.fire(position, proposal, taken, log),
            None => self.referee().advance(position, proposal, None),
        }
    }

    fn fire(&self, position: &mut Position, proposal: &Proposal, taken: Move, log: &mut Log) {
        let (step, _) = self.session.game.step(position.location, &position.clocks, &taken);
        let interrupts = proposal.clone().filter(|_| step.player == Player::Max);
        let stretched =
            if step.perturbation.is_zero() { String::new() } else { format!(", Max adds {}", step.perturbation) };
        let verb = if interrupts.is_some() { "interrupts after" } else { "waits" };
        log.lines.push(format!(
            "{} {verb} {}{stretched}: {}, weight {}",
            step.player, step.delay, step.edge.label, step.weight
        ));
        let paid = &position.weight + &step.weight;
        self.referee().advance(position, proposal, Some(&taken));
        if self.solver.is_none() && !self.recording.is_game {
            // Without a game nothing ends play, so no target's weight is paid.
            (position.end, position.weight) = (None, paid);
        }
        log.moves.push(Move { interrupts, ..taken });
    }

    /// Plays on until the user has a choice.
    fn arrive(&mut self, position: Position, mut log: Log) {
        let Some(Solver { players, user }) = &self.solver else { return };
        let (mut turn, referee) =
            (Turn { position, proposal: None, moves: Vec::new(), is_recorded: false }, self.referee());
        for left in (0..MOST_FORCED).rev() {
            if turn.position.end.is_some() {
                break;
            }
            if *user == Player::Max {
                turn.proposal = players.min_proposes(referee, &mut turn.position);
            }
            let can_stretch = turn.proposal.is_some() && referee.window(&turn.position).is_positive();
            if can_stretch || !self.options(&turn).is_empty() || left == 0 {
                break;
            }
            let proposal = turn.proposal.take();
            let reply = players.max_replies(referee, &turn.position, &proposal);
            self.make(&mut turn.position, &proposal, reply, &mut log);
        }
        self.describe(&turn, &mut log.lines);
        self.turns.push(Turn { moves: log.moves, ..turn });
        self.narration = log.lines;
    }

    fn outcome(&self, at: &Position, ending: Ending, wait: &Extended) -> String {
        let clocks = at.clocks.delayed(wait.finite().unwrap_or(&Rational::ZERO));
        let place = self.session.game.name(at.location, Some(&clocks));
        let verdict = if self.referee().is_won(at) { "Min has won" } else { "Min has lost" };
        match ending {
            Ending::Goal => format!("{place} is a target: Min pays {} in all", at.weight),
            Ending::Avoided => format!("{place} is to be avoided: {verdict}"),
            Ending::WaitsForEver if self.objective != Objective::Reach => {
                format!("time passes for ever in {place}: {verdict}")
            }
            _ if self.referee().enabled(at, Player::Max).is_empty() => {
                format!("no move is possible in {place}: {verdict}")
            }
            _ => format!("nobody moves in {place}: {verdict}"),
        }
    }

    fn describe(&self, turn: &Turn, lines: &mut Vec<String>) {
        let (game, at) = (&self.session.game, &turn.position);
        lines.extend(self.solver.is_none().then(|| self.heading(turn)));
        if let Some((ending, wait)) = &at.end {
            return lines.push(self.outcome(at, *ending, wait));
        }
        let place = game.name(at.location, Some(&at.clocks));
        lines.push(match (self.objective, self.solver.as_ref().map(|solver| solver.players.remaining(at))) {
            (_, None) if at.weight.is_zero() => place,
            (_, None) => format!("{place}: paid {}", at.weight),
            (Objective::Reach, Some(Extended::Finite(rest))) => {
                format!("{place}: paid {}, remaining value {rest}, so {} in all", at.weight, &rest + &at.weight)
            }
            (Objective::Reach, Some(rest)) => format!("{place}: paid {}, remaining value {rest}", at.weight),
            (_, Some(Extended::PosInf)) => format!("{place}: Min can no longer win"),
            _ => format!("{place}: Min can still win"),
        });
        let label = |edge: usize| game.edge_label(at.location, edge);
        let row = |(edge, delays): (usize, Interval)| {
            let owner = game.location(at.location).edges[edge].owner;
            let text = if self.solver.is_none() { format!("{} ({owner})", label(edge)) } else { label(edge) };
            vec![format!("{edge} DELAY"), format!("in {delays}"), text]
        };
        let mut rows: Vec<Vec<String>> = self.options(turn).into_iter().map(row).collect();
        if let Some((edge, delay)) = &turn.proposal {
            rows.push(vec![
                "stretch Q".to_owned(),
                format!("in [0, {}]", self.referee().window(at)),
                format!("Min's move {} after {delay}", label(*edge)),
            ]);
        } else if self.may_pass(turn) {
            let obliges = self.user() == Some(Player::Min) && self.referee().is_obliged(at);
            rows.push(vec![
                "pass".to_owned(),
                String::new(),
                if obliges { "make Max move" } else { "let time pass" }.to_owned(),
            ]);
        }
        lines.extend(fitted_table(&[""; 3], rows, self.width).iter().skip(1).map(|line| format!("  {line}")));
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Choice::Edge(edge, delay) => write!(f, "{edge} {delay}"),
            Choice::Pass => f.write_str("pass"),
            Choice::Stretch(amount) => write!(f, "stretch {amount}"),
        }
    }
}
