//! Plays at a fixed p, move by move: the rules, players who follow tables, and what plays show.

mod priced;
mod referee;
mod slack;
mod tight;
mod winning;

pub(crate) use priced::PricedPlayers;
pub(crate) use referee::{Ending, Players, Position, Referee};
pub(crate) use slack::blame;
pub(crate) use tight::{Tight, Tightness, tight_bounds};
pub(crate) use winning::WinningPlayers;
