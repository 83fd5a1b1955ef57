//! The language server, through its protocol.

mod capabilities;
mod editor;
mod features;
mod protocol;
