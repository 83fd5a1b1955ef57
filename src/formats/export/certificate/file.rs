//! The parts of a certificate, put together.

use super::obligations::Obligations;
use super::rules::Rules;
use super::smt::Script;
use super::symbols::Symbols;
use super::tables::{Tables, introduce};
use crate::base::budget::Budget;
use crate::base::number::Extended;
use crate::language::diagnostic::Diagnostic;
use crate::model::game::Player;
use crate::model::network::Product;
use crate::session::Session;
use crate::session::answer::Answer;
use crate::session::evidence::{Conclusion, Statement};
use crate::solver::strategy::Table;
use crate::symbolic::formula::{Form, Law};

/// How every certificate begins.
pub(crate) const HEADING: &str = "; A certificate by wtg.";

/// The text of a certificate for the answer, whose `p_below` may be lowered to what that proves.
pub(crate) fn certificate(session: &mut Session, answer: &mut Answer) -> Result<String, Diagnostic> {
    let model = session.model().source().name().to_owned();
    session.certify(answer, |game, answer, statement, claims, budget| {
        let mut script = Script::default();
        script.line(&format!("{HEADING} An SMT solver confirms it by printing only `unsat`."));
        script.comment("");
        script.comment(&format!("Model:  {model}"));
        script.comment(&format!("Query:  {}", answer.query.text()));
        script.comment(&format!("Start:  {}", game.name(statement.root.location, statement.root.valuation.as_ref())));
        script.comment(&format!("Proved: {}", proved(statement)));
        script.line("\n(set-logic QF_LRA)");
        parts(&mut script, game, statement, claims, budget);
        script.0
    })
}

fn parts(script: &mut Script, game: &Product, statement: &Statement, claims: &[Table], budget: &Budget) {
    let claimed = |player: Player| -> Vec<_> {
        let of_player = claims.iter().filter(|claim| claim.player == player);
        of_player.flat_map(|claim| &claim.entries).map(|entry| entry.location).collect()
    };
    let listed = [vec![statement.root.location], claimed(Player::Min), claimed(Player::Max)].concat();
    let symbols = &Symbols::new(game, listed);
    let obligations = &Obligations { symbols, statement };
    let (perturbation, objective) = (&statement.perturbation, statement.objective);
    Rules { symbols, perturbation, objective, weighted: obligations.is_weighted() }.write(script, budget);
    introduce(script);
    claims.iter().for_each(|claim| Tables::write(script, obligations, claim, budget));
    obligations.write(script, &claimed, budget);
}

fn proved(statement: &Statement) -> String {
    let text = |law: &Law| match law.value.finite() {
        Some(value) => Form { p: law.slope.clone(), ..Form::constant(0, value.clone()) }.text(&[]),
        None => law.value.to_string(),
    };
    let what = match &statement.conclusion {
        Conclusion::Wins(player) => format!("{player} wins"),
        Conclusion::Value { lower, upper, .. } if lower == upper => format!("the value is {}", text(upper)),
        Conclusion::Value { lower, upper, .. } => format!("{} <= value <= {}", text(lower), text(upper)),
    };
    match &statement.p_below {
        _ if statement.perturbation.drift == 0 => format!("{what}, with p = {}", statement.perturbation.base),
        Extended::Finite(bound) => format!("{what}, for 0 < p < {bound}"),
        _ => format!("{what}, for every p > 0"),
    }
}
