//! Playing one side against the solver, as the REPL's `:simulate` does.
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

use std::fmt;

use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::Error;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::model::refusal;
use crate::model::game::{Game, Perturbation, Player};
use crate::model::query::{Objective, Question};
use crate::session::answer::fitted_table;
use crate::solver::play::{Ending, Players, Position, Referee};
use crate::solver::trace::{Move, Proposal};
use crate::symbolic::interval::Interval;
use crate::{Query, Session};

/// The most moves that are made in a row without the user having a choice.
const MOST_FORCED: usize = 50;

/// A play between the user and the solver. It always stands where the user has a choice, or at its end.
pub struct Simulator {
    /// A separate session, whose game watches the conditions of the simulation.
    session: Session,
    perturbation: Perturbation,
    objective: Objective,
    players: Box<dyn Players>,
    user: Player,
    /// The positions in which the user was asked, the current one last.
    turns: Vec<Turn>,
    /// What the last choice led to, in words.
    narration: Vec<String>,
    /// The width of the terminal, if there is one.
    pub(crate) width: Option<usize>,
}

#[derive(Clone)]
struct Turn {
    position: Position,
    /// What the solver proposes, when it plays Min.
    proposal: Proposal,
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
        f.debug_struct("Simulator").field("user", &self.user).finish_non_exhaustive()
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
        let (mut session, perturbation) = (session.fork(&query), query.perturbation(&session.semantics));
        // This also reports a fault that a play could run into.
        session.answer(&Query { question: Question::Wins, ..query.clone() })?;
        let players = session.players_for(&query).map_err(|reason| refusal(&reason))?;
        let (objective, location) = (query.objective, session.root(&query).location);
        let mut simulator = Simulator {
            session,
            perturbation,
            objective,
            players,
            user,
            turns: Vec::new(),
            narration: Vec::new(),
            width,
        };
        let start = simulator.players.start(simulator.referee(), location, query.clocks.clone());
        simulator.arrive(start, Vec::new());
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

    /// What the solver would choose in the user's place. It is an error if the play is over.
    pub fn hint(&self) -> Result<Choice, Error> {
        Ok(self.best(self.open_turn()?))
    }

    /// Makes the choice, and plays on until the user has another. A choice that is not legal changes nothing.
    pub fn play(&mut self, choice: Choice) -> Result<(), Error> {
        self.choose(choice, false)
    }

    /// Lets the solver choose for the user.
    pub fn auto(&mut self) -> Result<(), Error> {
        self.choose(self.hint()?, true)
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
            .chain((self.user == Player::Max).then_some("stretch"))
            .collect()
    }

    fn referee(&self) -> Referee<'_> {
        Referee { game: &self.session.game, perturbation: &self.perturbation, objective: self.objective }
    }

    /// Does what a line of the REPL says, and returns the reply. The line is a choice such as `0 3/2`, `pass` or
    /// `stretch 1/10`, or one of `hint`, `auto`, `undo` and `help`.
    pub fn command(&mut self, line: &str) -> Result<String, Error> {
        match line.trim() {
            "help" => return Ok(self.description().join("\n")),
            "hint" => return Ok(format!("the solver would play `{}`", self.hint()?)),
            "undo" => self.undo()?,
            "auto" => self.auto()?,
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
        let Turn { mut position, mut proposal } = turn.clone();
        if by_solver && self.user == Player::Min {
            // Asking Min's strategy for a move also lowers its counter, which is part of the position.
            self.players.min_proposes(self.referee(), &mut position);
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
                if self.user == Player::Max
                    && !stretch.is_negative()
                    && stretch <= referee.window(&position)
                    && proposal.is_some() =>
            {
                proposal.clone().map(|(edge, delay)| Move { stretch, ..Move::new(edge, delay) })
            }
            _ => return Err(mistake("that is not one of your moves here")),
        };
        let mut reply = chosen;
        if self.user == Player::Min {
            proposal = reply.map(|chosen| (chosen.edge, chosen.delay));
            reply = self.players.max_replies(referee, &position, &proposal);
        }
        let mut lines = Vec::new();
        self.make(&mut position, &proposal, reply, &mut lines);
        self.arrive(position, lines);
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
        match self.user {
            Player::Min => self.referee().legal(&turn.position, Player::Min),
            Player::Max => self.referee().answers(&turn.position, &turn.proposal),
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
        match self.user {
            Player::Min => {
                referee.is_obliged(at)
                    || self.objective != Objective::Reach
                    || referee.stop(at).is_some_and(|stop| stop.goal.is_some())
            }
            Player::Max => turn.proposal.is_none() && referee.max_may_wait(at, &None),
        }
    }

    fn best(&self, turn: &Turn) -> Choice {
        if self.user == Player::Min {
            let proposal = self.players.min_proposes(self.referee(), &mut turn.position.clone());
            return proposal.map_or(Choice::Pass, |(edge, delay)| Choice::Edge(edge, delay));
        }
        match (self.players.max_replies(self.referee(), &turn.position, &turn.proposal), &turn.proposal) {
            (Some(taken), Some((edge, _))) if *edge == taken.edge => Choice::Stretch(taken.stretch),
            (Some(taken), _) => self.offered(turn, taken.edge, taken.delay),
            (None, Some(_)) => Choice::Stretch(self.referee().window(&turn.position)),
            (None, None) => Choice::Pass,
        }
    }

    /// Plays Max's reply. Without one, time passes until play ends.
    fn make(&self, position: &mut Position, proposal: &Proposal, reply: Option<Move>, lines: &mut Vec<String>) {
        let reply = reply.filter(|taken| self.referee().fires(position, taken));
        if let Some(taken) = &reply {
            let (step, _) = self.session.game.step(position.location, &position.clocks, taken);
            let stretched =
                if step.perturbation.is_zero() { String::new() } else { format!(", Max adds {}", step.perturbation) };
            let verb = if step.player == Player::Max && proposal.is_some() { "interrupts after" } else { "waits" };
            lines.push(format!(
                "{} {verb} {}{stretched}: {}, weight {}",
                step.player, step.delay, step.edge.label, step.weight
            ));
        }
        self.referee().advance(position, proposal, reply.as_ref());
    }

    /// Plays on until the user has a choice.
    fn arrive(&mut self, position: Position, mut lines: Vec<String>) {
        let (mut turn, referee) = (Turn { position, proposal: None }, self.referee());
        for left in (0..MOST_FORCED).rev() {
            if turn.position.end.is_some() {
                break;
            }
            if self.user == Player::Max {
                turn.proposal = self.players.min_proposes(referee, &mut turn.position);
            }
            let can_stretch = turn.proposal.is_some() && referee.window(&turn.position).is_positive();
            if can_stretch || !self.options(&turn).is_empty() || left == 0 {
                break;
            }
            let proposal = turn.proposal.take();
            let reply = self.players.max_replies(referee, &turn.position, &proposal);
            self.make(&mut turn.position, &proposal, reply, &mut lines);
        }
        self.describe(&turn, &mut lines);
        self.turns.push(turn);
        self.narration = lines;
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
        if let Some((ending, wait)) = &at.end {
            return lines.push(self.outcome(at, *ending, wait));
        }
        let (place, rest) = (game.name(at.location, Some(&at.clocks)), self.players.remaining(at));
        lines.push(match (self.objective, &rest) {
            (Objective::Reach, Extended::Finite(remaining)) => {
                format!("{place}: paid {}, remaining value {rest}, so {} in all", at.weight, remaining + &at.weight)
            }
            (Objective::Reach, _) => format!("{place}: paid {}, remaining value {rest}", at.weight),
            (_, Extended::PosInf) => format!("{place}: Min can no longer win"),
            _ => format!("{place}: Min can still win"),
        });
        let label = |edge: usize| game.edge_label(at.location, edge);
        let row =
            |(edge, delays): (usize, Interval)| vec![format!("{edge} DELAY"), format!("in {delays}"), label(edge)];
        let mut rows: Vec<Vec<String>> = self.options(turn).into_iter().map(row).collect();
        if let Some((edge, delay)) = &turn.proposal {
            rows.push(vec![
                "stretch Q".to_owned(),
                format!("in [0, {}]", self.referee().window(at)),
                format!("Min's move {} after {delay}", label(*edge)),
            ]);
        } else if self.may_pass(turn) {
            let obliges = self.user == Player::Min && self.referee().is_obliged(at);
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
