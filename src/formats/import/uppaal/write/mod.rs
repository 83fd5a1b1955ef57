//! Writes the tree as `.wtg`.
//!
//! No constant is evaluated here, so templates stay templates and `-D` works. Types are followed only
//! as far as it takes to convert between `int` and `bool`; the compiler checks the rest.

mod call;
mod chain;
mod cost;
mod declaration;
mod double;
mod edge;
mod effects;
mod expression;
mod formula;
mod function;
mod instruction;
mod names;
mod operator;
mod part;
mod selection;
mod survey;
mod symbols;
mod system;
mod template;
mod update;
mod value;
mod writer;

pub(super) use cost::{Cost, suggested_cost};
pub(super) use expression::is_about_dropped;
pub(super) use formula::{Vocabulary, strategy_name};
pub(super) use instruction::{Line, comment};
pub(super) use survey::Assumptions;
pub(super) use system::{Network, network};
