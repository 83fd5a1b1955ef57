//! A play as a table, with a row for each move and only what that move changes.

use super::table::fitted_table;
use crate::base::number::{Extended, Rational};
use crate::base::text::{shortened, wrap};
use crate::session::state::State;
use crate::session::strategy::{Play, Step};
use crate::symbolic::clock::Valuation;

/// Without a terminal, the first and the last configuration are wrapped at this width.
const USUAL_COLUMNS: usize = 110;
/// A play over very many variables shows this many characters of a configuration, or of a move's changes.
const WIDEST_ABRIDGED: usize = 200;

/// One entry for each move, between those for the first and the last configuration, which may have several lines.
pub(crate) fn play_lines(play: &Play, clocks: &[String]) -> Vec<String> {
    play_table(play, clocks, None)
}

pub(super) fn play_table(play: &Play, clocks: &[String], width: Option<usize>) -> Vec<String> {
    let cut = |text: String| if play.abridged { shortened(&text, WIDEST_ABRIDGED) } else { text };
    let configuration = |lead: &str, state: &State, values: Option<&[Rational]>| {
        let valuation = values.map(|values| Valuation([&[Rational::ZERO], values].concat()));
        let text = match state.values.is_empty() {
            true => state.to_string(),
            false => state.network.describe(&state.values, valuation.as_ref()),
        };
        let columns = width.map_or(USUAL_COLUMNS, |width| width.saturating_sub(2));
        wrap(&format!("{lead} {}", cut(text)), columns, "  ").join("\n")
    };
    let is_weightless = play.steps.iter().all(|step| step.weight.is_zero());
    let row = |(index, step): (usize, &Step)| {
        let stretch = if step.perturbation.is_zero() { String::new() } else { format!(" + {}", step.perturbation) };
        let verb = if step.interrupted.is_some() { "interrupts after" } else { "waits" };
        let proposal =
            step.interrupted.iter().map(|(edge, delay)| format!("#{} {} after {delay}", edge.number, edge.label));
        vec![
            step.time.to_string(),
            format!("{} {verb} {}{stretch}", step.player, step.delay),
            format!("#{} {}", step.edge.number, step.edge.label),
            cut(step.changes(play.state_after(index), clocks)),
            if is_weightless { String::new() } else { step.weight.to_string() },
            proposal.collect(),
            if play.loop_start == Some(index) { "starts here".to_owned() } else { String::new() },
        ]
    };
    let rows: Vec<Vec<String>> = play.steps.iter().enumerate().map(row).collect();
    let mut lines = Vec::new();
    if let Some(first) = play.steps.first() {
        let started = Some(&first.clocks[..]).filter(|clocks| !clocks.iter().all(Rational::is_zero));
        lines.push(configuration("from", &first.state, started));
        lines.extend(fitted_table(
            &["time", "move", "edge", "changes", "weight", "Min had proposed", "loop"],
            rows,
            width,
        ));
    }
    let ending = match &play.wait {
        Some(Extended::Finite(wait)) => format!("after waiting {wait}, at time {}, in", play.duration),
        Some(_) => "time passes for ever in".to_owned(),
        None if play.loop_start.is_some() => "and so on from".to_owned(),
        None => "ends in".to_owned(),
    };
    lines.push(configuration(&ending, &play.end_state, Some(&play.end_clocks)));
    lines
}
