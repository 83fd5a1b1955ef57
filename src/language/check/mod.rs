//! From the syntax tree to a [`Network`]: names, types and constants.
//!
//! A method that returns `None` has reported why, or follows an error that was reported before.

mod automaton;
mod call;
mod checker;
mod condition;
mod config;
mod data;
mod declare;
mod definitions;
mod expression;
mod function;
mod guard;
mod location;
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
