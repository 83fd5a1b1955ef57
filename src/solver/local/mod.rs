//! Solves a game from its root, and only as far as the root needs.
//!
//! The search follows single valuations. When it has found out who wins one turn from a valuation, it generalises
//! the argument to a zone, a *lemma*, that mentions only the clocks on which the argument depends. Valuations inside
//! a lemma are not looked into again. Min's other moves are tried only when one fails, and likewise for Max.
//!
//! - [`lattice`], [`units`] and [`arena`] put the game on machine integers.
//! - [`turn`] decides one turn, from the [`segments`] of delays that the [`lemmas`] cover.
//! - [`generalise`], with [`moments`] and [`closure`], makes a zone of that. [`examine`] does the two in a row.
//! - [`search`] chooses the valuations, and [`decision`] reads strategies from the lemmas that the root rests on.
//! - [`attempts`] starts the search again at a fixed p if it drifts.
//! - [`cost`] makes a clock of the weights, and [`optimum`] finds the least budget that wins.

mod arena;
mod attempts;
mod closure;
mod cost;
mod decision;
mod examine;
mod generalise;
mod lattice;
mod lemmas;
mod moments;
mod optimum;
mod paged;
mod search;
mod segments;
mod shelf;
mod turn;
mod units;

pub(crate) use attempts::Attempts;
pub(crate) use decision::Decision;
pub(crate) use optimum::Optimiser;
