//! Playing one side against the solver.

use super::reply::mistake;
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::Error;
use crate::language::model::refusal;
use crate::model::game::{Perturbation, Player};
use crate::model::query::{Objective, Question};
use crate::session::answer::fitted_table;
use crate::solver::play::{Ending, Players, Position, Referee};
use crate::solver::trace::{Move, Proposal};
use crate::symbolic::interval::Interval;
use crate::{Query, Session};

/// The most moves that are made in a row without the user having a choice.
const MOST_FORCED: usize = 50;

pub(super) struct Simulator {
    /// One of its own, whose game watches the conditions of the simulation.
    session: Session,
    perturbation: Perturbation,
    objective: Objective,
    players: Box<dyn Players>,
    user: Player,
    /// The positions in which the user was asked, the current one last.
    turns: Vec<Turn>,
    /// Of the terminal, if there is one.
    pub width: Option<usize>,
}

#[derive(Clone)]
struct Turn {
    position: Position,
    /// What the solver proposes, when it plays Min.
    proposal: Proposal,
}

enum Choice {
    Edge(usize, Rational),
    Pass,
    Stretch(Rational),
}

impl Simulator {
    /// Takes a side and a semantics, as in `min exact`. Also returns what to tell the user.
    pub(super) fn start(session: &Session, line: &str, width: Option<usize>) -> Result<(Simulator, String), Error> {
        let (side, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let user = [Player::Min, Player::Max].into_iter().find(|player| player.to_string().eq_ignore_ascii_case(side));
        let user = user.ok_or_else(|| {
            mistake("say which side you take, as in `:simulate min with p = 1/10` or `:simulate max exact`")
        })?;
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
        let mut simulator = Simulator { session, perturbation, objective, players, user, turns: Vec::new(), width };
        let start = simulator.players.start(simulator.referee(), location, query.clocks.clone());
        let mut lines = vec![format!("You are {user}. Besides a move, you can type `hint`, `auto`, `undo` or `stop`.")];
        simulator.arrive(start, &mut lines);
        Ok((simulator, lines.join("\n")))
    }

    /// The words that the user can start a line with.
    pub(super) fn words(&self) -> Vec<&'static str> {
        ["auto", "help", "hint", "stop", "undo", "pass"]
            .into_iter()
            .chain((self.user == Player::Max).then_some("stretch"))
            .collect()
    }

    fn referee(&self) -> Referee<'_> {
        Referee { game: &self.session.game, perturbation: &self.perturbation, objective: self.objective }
    }

    pub(super) fn obey(&mut self, input: &str, lines: &mut Vec<String>) -> Result<(), Error> {
        let Some(turn) = self.turns.last().cloned() else { return Ok(()) };
        let number = |text: &str| text.parse::<Rational>().map_err(|error| mistake(error.to_string()));
        let choice = match input.split_whitespace().collect::<Vec<_>>()[..] {
            ["undo"] if self.turns.len() == 1 => return Err(mistake("there is no move to undo")),
            ["undo"] => {
                self.turns.pop();
                self.turns.last().into_iter().for_each(|turn| self.describe(turn, lines));
                return Ok(());
            }
            ["help"] => {
                self.describe(&turn, lines);
                return Ok(());
            }
            _ if turn.position.end.is_some() => {
                return Err(mistake("the play is over: `undo` or `stop`"));
            }
            ["hint"] => {
                lines.push(format!("the solver would play `{}`", self.best(&turn).text()));
                return Ok(());
            }
            ["auto"] => self.best(&turn),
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
        };
        let Turn { mut position, mut proposal } = turn.clone();
        if input == "auto" && self.user == Player::Min {
            // Following her table also counts down.
            self.players.min_proposes(self.referee(), &mut position);
        }
        let referee = self.referee();
        let own = match choice {
            Choice::Edge(edge, delay) => {
                let legal = self.options(&turn).into_iter().find(|(own, _)| *own == edge);
                let (_, delays) = legal.ok_or_else(|| mistake(format!("{edge} is not one of your moves here")))?;
                if !delays.contains(&delay) {
                    return Err(mistake(format!("the delay of this move must be in {delays}")));
                }
                Some(Move::new(edge, delay))
            }
            Choice::Pass if self.may_pass(&turn) || input == "auto" => None,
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
        let mut reply = own;
        if self.user == Player::Min {
            proposal = reply.map(|own| (own.edge, own.delay));
            reply = self.players.max_replies(referee, &position, &proposal);
        }
        self.make(&mut position, &proposal, reply, lines);
        self.arrive(position, lines);
        Ok(())
    }

    /// The user's edges and their delays.
    fn options(&self, turn: &Turn) -> Vec<(usize, Interval)> {
        match self.user {
            Player::Min => self.referee().legal(&turn.position, Player::Min),
            Player::Max => self.referee().answers(&turn.position, &turn.proposal),
        }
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
            (Some(taken), _) => Choice::Edge(taken.edge, taken.delay),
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
    fn arrive(&mut self, position: Position, lines: &mut Vec<String>) {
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
            self.make(&mut turn.position, &proposal, reply, lines);
        }
        self.describe(&turn, lines);
        self.turns.push(turn);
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
            (Objective::Reach, Extended::Finite(own)) => {
                format!("{place}: paid {}, remaining value {rest}, so {} in all", at.weight, own + &at.weight)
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

impl Choice {
    fn text(&self) -> String {
        match self {
            Choice::Edge(edge, delay) => format!("{edge} {delay}"),
            Choice::Pass => "pass".to_owned(),
            Choice::Stretch(amount) => format!("stretch {amount}"),
        }
    }
}
