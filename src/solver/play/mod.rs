//! Plays at a fixed p, made move by move: a referee who knows the rules, players who follow strategy tables, and
//! the analyses that explain an answer by a play.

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
