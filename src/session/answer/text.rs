//! Answers for people.

use std::fmt;

use super::Answer;
use super::play::play_table;
use super::table::fitted_table;
use crate::base::number::{Extended, Rational};
use crate::model::game::Player;
use crate::model::query::{Objective, Question, Threshold};
use crate::session::strategy::{Action, Rule, Strategy};
use crate::symbolic::formula::{Form, Inequality};

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(None))
    }
}

impl Answer {
    /// The answer, with its tables fitted to a terminal of this width.
    pub(crate) fn text(&self, width: Option<usize>) -> String {
        let mut lines = vec![self.summary()];
        let clocks = &self.clocks;
        if let Some(pieces) = self.pieces.as_ref().filter(|pieces| !pieces.is_empty()) {
            let rows = pieces.iter().map(|piece| vec![Inequality::text(&piece.when, clocks), piece.value_text(clocks)]);
            lines.extend(fitted_table(&["when", "value"], rows.collect(), width));
        }
        let zones = self.zones.iter().flatten().map(|zone| vec![Inequality::text(zone, clocks)]);
        lines.extend(fitted_table(&[""], zones.collect(), width).into_iter().skip(1));
        // The table of `saveStrategy` is meant for its file.
        let shown = self.strategy.iter().filter(|_| self.query.file.is_none());
        lines.extend(shown.flat_map(|strategy| strategy_lines(strategy, clocks, width)));
        lines.extend(
            self.play.iter().flat_map(|play| play_table(play, clocks, width)).map(|entry| entry.replace('\n', "\n  ")),
        );
        lines.join("\n  ")
    }

    /// The answer in one line, without its tables.
    pub(crate) fn summary(&self) -> String {
        let bounds = self.lower.as_ref().zip(self.upper.as_ref()).filter(|_| self.value.is_none());
        let between = |what: &str| bounds.map(|(lower, upper)| format!("{what} is between {lower} and {upper}"));
        let is_tolerance = matches!(self.query.question, Question::Tolerance { .. } | Question::Wins);
        if let Some(reason) = &self.unknown {
            let proved = between(if is_tolerance { "the tolerance" } else { "the value" });
            return format!("unknown: {reason}{}", proved.map_or(String::new(), |proved| format!("; {proved}")));
        }
        let verdict = self.holds.map_or("", |holds| if holds { "yes" } else { "no" });
        let count = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let value = || between("the value").unwrap_or_else(|| format!("the value is {}", self.law()));
        match &self.query.question {
            Question::Value(None) => bounds.map_or(self.law(), |(lower, upper)| format!("between {lower} and {upper}")),
            Question::Value(Some(_)) => {
                let value = value();
                match &self.witness_p {
                    Some(p) => format!("yes, for example at p = {p}: {value}"),
                    None if self.wants_witness() && self.holds == Some(true) => {
                        format!("yes in the limit, but at no p > 0: {value}")
                    }
                    None => format!("{verdict}: {value}"),
                }
            }
            Question::Wins if self.holds == Some(true) => format!("yes{}{}", self.validity(","), self.reservation()),
            Question::Wins if self.robust => "no, at no p > 0".to_owned(),
            Question::Wins | Question::Plays(_) | Question::Class(_) => verdict.to_owned(),
            Question::Bounds(_) => match &self.extremes[..] {
                [only] => only.to_string(),
                several => {
                    Vec::from_iter(several.iter().map(|each| format!("`{}`: {each}", each.expression))).join("; ")
                }
            },
            Question::Function => match self.pieces.as_ref().map_or(0, Vec::len) {
                0 => format!("inf everywhere{}", self.validity("")),
                pieces => format!("{}{}; inf elsewhere", count(pieces, "piece"), self.validity("")),
            },
            Question::Winning => match self.zones.as_ref().map_or(0, Vec::len) {
                0 => format!("nowhere{}", self.validity(",")),
                zones => format!("{}{}", count(zones, "zone"), self.validity("")),
            },
            Question::Tolerance { compared: None, .. } => self.tolerance(),
            Question::Tolerance { .. } => format!("{verdict}: the tolerance is {}", self.tolerance()),
            Question::Strategy(_) if self.query.ceiling.is_some() && self.holds == Some(false) => {
                format!("no: {}", value())
            }
            Question::Strategy(_) => self.promise(),
            Question::Play if self.query.average.is_some() => format!("{}, and this play goes on for ever", value()),
            Question::Play if self.query.objective != Objective::Reach => {
                let moves = count(self.play.as_ref().map_or(0, |play| play.steps.len()), "move");
                format!("Min {}, as in this play of {moves}", if self.holds == Some(true) { "wins" } else { "loses" })
            }
            Question::Play => {
                let (weight, steps) =
                    self.play.as_ref().map_or((&Extended::PosInf, 0), |play| (&play.weight, play.steps.len()));
                let ending = if *weight == Extended::PosInf { ", and no target is ever reached" } else { "" };
                format!("weight {weight} in {}{ending}; the value is {}", count(steps, "move"), self.law())
            }
        }
    }

    fn reservation(&self) -> &'static str {
        match (self.zeno, self.timelock) {
            (Some(true), _) => ", but only by infinitely many moves in finite time",
            (_, Some(true)) => ", but only as time may stop",
            _ => "",
        }
    }

    fn validity(&self, lead: &str) -> String {
        match &self.p_below {
            Some(Extended::Finite(bound)) => format!("{lead} for 0 < p < {bound}"),
            Some(_) => format!("{lead} for every p > 0"),
            None => String::new(),
        }
    }

    /// `-1/2 + 6p`
    fn formula(&self) -> String {
        let value = self.value.clone().unwrap_or(Extended::PosInf);
        let Some(slope) = self.slope.as_ref().filter(|slope| !slope.is_zero()) else { return value.to_string() };
        let term = match slope {
            one if *one == Rational::ONE => "p".to_owned(),
            whole if whole.is_whole() => format!("{whole}p"),
            fraction => format!("({fraction})p"),
        };
        if value == Rational::ZERO.into() { term } else { format!("{value} + {term}") }
    }

    fn law(&self) -> String {
        if self.robust && self.slope.is_none() {
            return format!("{} in the limit; only the limit is known, and no law in p", self.formula());
        }
        let limit = self.value.as_ref().filter(|_| self.slope.as_ref().is_some_and(|slope| !slope.is_zero()));
        format!(
            "{}{}{}",
            self.formula(),
            self.validity(""),
            limit.map_or(String::new(), |limit| format!(", so {limit} in the limit"))
        )
    }

    fn tolerance(&self) -> String {
        let (lower, upper) =
            (self.lower.clone().unwrap_or(Extended::NegInf), self.upper.clone().unwrap_or(Extended::PosInf));
        match (lower.finite(), self.attained) {
            _ if lower != upper => {
                format!("between {lower} and {upper}: every p < {lower} is tolerated, and no p > {upper}")
            }
            (None, _) => "inf: every p is tolerated".to_owned(),
            (Some(zero), Some(false)) if zero.is_zero() => "0: it fails even with exact timing".to_owned(),
            (Some(zero), _) if zero.is_zero() => "0: no p > 0 is tolerated".to_owned(),
            (_, Some(true)) => format!("{lower}: every p <= {lower} is tolerated"),
            (_, Some(false)) => format!("{lower}: every p < {lower} is tolerated, but not {lower} itself"),
            (_, None) => format!("{lower}: every p < {lower} is tolerated"),
        }
    }

    fn promise(&self) -> String {
        let Some(strategy) = &self.strategy else { return String::new() };
        let (value, within, validity) = (self.formula(), &strategy.within, self.validity(","));
        if let Some(most) = self.upper.as_ref().filter(|_| self.query.average.is_some()) {
            return format!("Min keeps the average at or below {most}{validity}");
        }
        let waits = strategy.rules.iter().any(|rule| rule.action == Action::Move && rule.limit.is_none());
        let counter =
            strategy.counter.map_or(String::new(), |start| format!(", with a counter that starts at {start}"));
        let (reservation, safety) = (self.reservation(), strategy.objective.is_safety());
        if let Some(Threshold { bound, .. }) = &self.query.ceiling
            && self.value.as_ref() != Some(bound)
        {
            return format!("Min reaches a target at a weight below {bound}{validity}{counter}");
        }
        match (strategy.player, &self.value) {
            (Player::Min, None) if !strategy.has_ranges => format!("Min reaches a target{counter}"),
            (Player::Min, None) if safety => {
                format!("Min stays safe by any rule that applies, and by no other move{validity}{reservation}")
            }
            (Player::Min, None) => format!("Min wins by the first rule that applies{validity}{reservation}"),
            (Player::Max, None) => format!(
                "Min loses: Max ends play if that loses it for her, and else takes his option of the lowest rank{validity}"
            ),
            (Player::Min, Some(Extended::PosInf)) => {
                format!("Min reaches a target, at a cost that has no bound{validity}{counter}")
            }
            (Player::Min, _) => format!("Min reaches a target within {within} of the value {value}{validity}{counter}"),
            (Player::Max, Some(Extended::PosInf)) if waits => {
                format!("Max keeps Min from the targets, or makes her pay as much as he likes{validity}")
            }
            (Player::Max, Some(Extended::PosInf)) => format!("Max keeps Min from the targets{validity}"),
            (Player::Max, _) => format!("Max holds Min to within {within} of the value {value}{validity}"),
        }
    }
}

fn strategy_lines(strategy: &Strategy, clocks: &[String], width: Option<usize>) -> Vec<String> {
    let races = strategy.rules.iter().any(|rule| rule.action == Action::Interrupt && rule.rank.is_none());
    let row = |rule: &Rule| {
        let formula = |form: &Option<Form>| form.as_ref().map_or("inf".to_owned(), |form| form.text(clocks));
        let longer = rule.slope.as_ref().map(|slope| format!(" or longer, at {slope} a unit"));
        let delay = formula(&rule.delay) + &longer.unwrap_or_default();
        let action = match rule.action {
            Action::Move if let Some(until) = &rule.until => match until.is_empty() {
                true => "wait any time".to_owned(),
                false => format!("wait until {}", Inequality::text(until, clocks)),
            },
            Action::Move => format!("wait {delay}"),
            Action::Pass if strategy.player == Player::Max => "let time pass".to_owned(),
            Action::Stretch if rule.rank.is_some() => "let it fire".to_owned(),
            Action::Interrupt if rule.rank.is_some() => "take it".to_owned(),
            Action::Pass => "propose nothing".to_owned(),
            Action::Stretch => format!("stretch by {delay}"),
            Action::Interrupt => "interrupt".to_owned(),
        };
        vec![
            rule.location.clone(),
            strategy.counter.map_or(String::new(), |_| rule.stage.to_string()),
            Inequality::text(&rule.when, clocks),
            action,
            rule.edge.as_ref().map_or(String::new(), |edge| format!("#{} {}", edge.number, edge.label)),
            if rule.slope.is_some() || races && matches!(rule.action, Action::Stretch | Action::Interrupt) {
                formula(&rule.worth)
            } else {
                String::new()
            },
            rule.rank.map_or(String::new(), |rank| rank.to_string()),
        ]
    };
    fitted_table(
        &["in", "stage", "when", "do", "edge", "worth", "rank"],
        strategy.rules.iter().map(row).collect(),
        width,
    )
}
