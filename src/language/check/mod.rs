//! From the syntax tree to a [`Network`]: names, types and constants.
//!
//! A method that returns `None` has reported why, or follows an error that was reported before.

mod automaton;
mod average;
mod call;
mod checker;
mod condition;
mod config;
mod data;
mod declare;
mod defines;
mod definitions;
mod expression;
mod function;
mod guard;
mod location;
mod measure;
mod path;
mod plain;
mod priority;
mod query;
mod scope;
mod statement;
mod symbol;
mod types;
mod typing;
mod value;

pub(crate) use query::{one_line, play_needs_p};
pub(crate) use symbol::{Reference, Scopes, SymbolKind};

use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::language::diagnostic::Diagnostic;
use crate::language::query::Query;
use crate::language::source::Source;
use crate::language::syntax::{Parsed, ast};
use crate::model::network::Network;
use checker::{Checker, Log};
use declare::Checked;

/// `defines` replace the values of top-level constants.
pub(crate) fn check_model(
    source: &Source,
    parsed: &Parsed,
    defines: &[(String, String)],
    budget: &Budget,
) -> Result<Checked, Stop> {
    let mut builder = declare::Builder::new(source, parsed, budget);
    builder.declare(defines);
    budget.proceed()?;
    if !builder.log.gave_up {
        builder.define();
    }
    budget.proceed()?;
    Ok(builder.finish())
}

/// Evaluates a constant and its declared range in a scope of a checked model. Returns the first of its values that
/// is outside, if any, with the ends of the range; or `None` if it is not a constant.
pub(crate) fn outside_range(
    network: &Network,
    scopes: &Scopes,
    scope: usize,
    declared: &ast::Variable,
) -> Option<Option<(Rational, i32, i32)>> {
    let (mut log, budget) = (Log { apart: true, ..Log::default() }, Budget::unlimited());
    let mut checker = Checker::new(network, scopes, scope, &mut log, &budget);
    let ast::Declared::Typed(range) = &declared.of else { return None };
    let types::Base::Integer(low, high) = checker.type_of(range)?.base else { return None };
    let value = declared.initial.as_ref()?;
    let cells = checker.data(value, "a constant")?.0.constants()?;
    let range = Rational::from(i64::from(low))..=Rational::from(i64::from(high));
    Some(cells.into_iter().find(|cell| !range.contains(cell)).map(|cell| (cell, low, high)))
}

pub(crate) fn check_query(
    source: &Source,
    network: &Network,
    scopes: &Scopes,
    query: &ast::Query,
    budget: &Budget,
) -> Result<Query, Vec<Diagnostic>> {
    let mut log = Log { apart: true, ..Log::default() };
    let checked = Checker::new(network, scopes, 0, &mut log, budget).query(source, query);
    checked.filter(|_| log.errors.is_empty()).ok_or(log.errors)
}
