//! Playing one side against the solver.

use super::reply::mistake;
use crate::Session;
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::Error;
use crate::language::model::refusal;
use crate::model::game::Player;
use crate::model::network::Product;
use crate::session::answer::fitted_table;
use crate::session::strategy::{Position, Proposal, Referee};
use crate::solver::reach::Move;
use crate::symbolic::interval::Interval;

/// The most moves that are made in a row without the user having a choice.
const MOST_FORCED: usize = 50;

pub(super) struct Simulator {
    referee: Referee,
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
    pub(super) fn start(session: &mut Session, line: &str, width: Option<usize>) -> Result<(Simulator, String), Error> {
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
        // This also reports a fault that a play could run into.
        session.answer(&crate::Query { question: crate::model::query::Question::Wins, ..query.clone() })?;
        let referee = session.referee_for(&query).map_err(|reason| refusal(&reason))?;
        let start = referee.start(session.root(&query).location, query.clocks.clone());
        let mut simulator = Simulator { referee, user, turns: Vec::new(), width };
        let mut lines = vec![format!("You are {user}. Besides a move, you can type `hint`, `auto`, `undo` or `stop`.")];
        simulator.arrive(&session.game, start, &mut lines);
        Ok((simulator, lines.join("\n")))
    }

    /// The words that the user can start a line with.
    pub(super) fn words(&self) -> Vec<&'static str> {
        vec!["auto", "help", "hint", "stop", "undo", if self.user == Player::Min { "pass" } else { "stretch" }]
    }

    pub(super) fn obey(&mut self, game: &Product, input: &str, lines: &mut Vec<String>) -> Result<(), Error> {
        let Some(turn) = self.turns.last().cloned() else { return Ok(()) };
        let number = |text: &str| text.parse::<Rational>().map_err(|error| mistake(error.to_string()));
        let choice = match input.split_whitespace().collect::<Vec<_>>()[..] {
            ["undo"] if self.turns.len() == 1 => return Err(mistake("there is no move to undo")),
            ["undo"] => {
                self.turns.pop();
                self.turns.last().into_iter().for_each(|turn| self.describe(game, turn, lines));
                return Ok(());
            }
            ["help"] => {
                self.describe(game, &turn, lines);
                return Ok(());
            }
            _ if self.referee.is_over(game, &turn.position) => {
                return Err(mistake("the play is over: `undo` or `stop`"));
            }
            ["hint"] => {
                lines.push(format!("the solver would play `{}`", self.best(game, &turn).text()));
                return Ok(());
            }
            ["auto"] => self.best(game, &turn),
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
            self.referee.min_proposes(game, &mut position);
        }
        let reply = match (self.user, choice) {
            (_, Choice::Edge(edge, delay)) => {
                let legal = self.options(game, &turn).into_iter().find(|(own, _)| *own == edge);
                let (_, delays) = legal.ok_or_else(|| mistake(format!("{edge} is not one of your moves here")))?;
                if !delays.contains(&delay) {
                    return Err(mistake(format!("the delay of this move must be in {delays}")));
                }
                match self.user {
                    Player::Max => Some(Move { edge, delay, stretch: Rational::ZERO }),
                    Player::Min => (proposal = Some((edge, delay)), None).1,
                }
            }
            (Player::Min, Choice::Pass) if self.referee.may_pass(game, &position) => None,
            (Player::Max, Choice::Stretch(stretch))
                if !stretch.is_negative() && stretch <= self.referee.window(game, &position) && proposal.is_some() =>
            {
                proposal.clone().map(|(edge, delay)| Move { edge, delay, stretch })
            }
            _ => return Err(mistake("that is not one of your moves here")),
        };
        self.make(game, &mut position, &proposal, reply, lines);
        self.arrive(game, position, lines);
        Ok(())
    }

    /// The user's edges and their delays.
    fn options(&self, game: &Product, turn: &Turn) -> Vec<(usize, Interval)> {
        let latest = turn.proposal.as_ref().map(|(_, delay)| delay + self.referee.window(game, &turn.position));
        let in_time = |(edge, delays): (usize, Interval)| {
            Some((edge, latest.iter().try_fold(delays, |delays, latest| delays.up_to(latest, false))?))
        };
        self.referee.legal(game, &turn.position, self.user).into_iter().filter_map(in_time).collect()
    }

    fn best(&self, game: &Product, turn: &Turn) -> Choice {
        if self.user == Player::Min {
            return self
                .referee
                .min_proposes(game, &mut turn.position.clone())
                .map_or(Choice::Pass, |(edge, delay)| Choice::Edge(edge, delay));
        }
        match self.referee.max_replies(game, &turn.position, &turn.proposal) {
            Some(taken) if turn.proposal.as_ref().is_some_and(|(edge, _)| *edge == taken.edge) => {
                Choice::Stretch(taken.stretch)
            }
            Some(taken) => Choice::Edge(taken.edge, taken.delay),
            None => Choice::Pass,
        }
    }

    /// Makes the move; without one, the solver's reply as Max.
    fn make(
        &self,
        game: &Product,
        position: &mut Position,
        proposal: &Proposal,
        reply: Option<Move>,
        lines: &mut Vec<String>,
    ) {
        let Some(taken) = reply.or_else(|| self.referee.max_replies(game, position, proposal)) else { return };
        let step = self.referee.advance(game, position, proposal, &taken);
        let stretched =
            if step.perturbation.is_zero() { String::new() } else { format!(", Max adds {}", step.perturbation) };
        let verb = if step.interrupted.is_some() { "interrupts after" } else { "waits" };
        lines.push(format!(
            "{} {verb} {}{stretched}: {}, weight {}",
            step.player, step.delay, step.edge.label, step.weight
        ));
    }

    /// Plays on until the user has a choice.
    fn arrive(&mut self, game: &Product, position: Position, lines: &mut Vec<String>) {
        let mut turn = Turn { position, proposal: None };
        for left in (0..MOST_FORCED).rev() {
            if self.referee.is_over(game, &turn.position) {
                break;
            }
            if self.user == Player::Max {
                turn.proposal = self.referee.min_proposes(game, &mut turn.position);
            }
            let can_stretch = turn.proposal.is_some() && self.referee.window(game, &turn.position).is_positive();
            if can_stretch || !self.options(game, &turn).is_empty() || left == 0 {
                break;
            }
            self.make(game, &mut turn.position, &turn.proposal.take(), None, lines);
        }
        self.describe(game, &turn, lines);
        self.turns.push(turn);
    }

    fn describe(&self, game: &Product, turn: &Turn, lines: &mut Vec<String>) {
        let at = &turn.position;
        let place = game.name(at.location, Some(&at.clocks));
        if self.referee.is_over(game, at) {
            return lines.push(match self.referee.is_won(game, at) {
                true => format!("{place} is a target: Min pays {} in all", at.weight),
                false => format!("no move is possible in {place}: Min has lost"),
            });
        }
        let rest = self.referee.remaining(at.location, &at.clocks);
        let total = if let Extended::Finite(rest) = &rest {
            format!(", so {} in all", rest + &at.weight)
        } else {
            String::new()
        };
        lines.push(format!("{place}: paid {}, remaining value {rest}{total}", at.weight));
        let label = |edge: usize| game.edge_label(at.location, edge);
        let mut rows: Vec<Vec<String>> = self
            .options(game, turn)
            .into_iter()
            .map(|(edge, delays)| vec![format!("{edge} DELAY"), format!("in {delays}"), label(edge)])
            .collect();
        if let Some((edge, delay)) = &turn.proposal {
            rows.push(vec![
                "stretch Q".to_owned(),
                format!("in [0, {}]", self.referee.window(game, at)),
                format!("Min's move {} after {delay}", label(*edge)),
            ]);
        } else if self.user == Player::Min && self.referee.may_pass(game, at) {
            rows.push(vec!["pass".to_owned(), String::new(), "make Max move".to_owned()]);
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
