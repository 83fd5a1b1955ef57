//! The language server. One thread reads messages, one parses and answers them, and others solve.

mod background;
mod capabilities;
mod client;
mod completion;
mod document;
mod fixes;
mod hover;
mod inbox;
mod navigation;
mod outline;
mod parameters;
mod reply;
mod server;
mod text;
mod transport;

pub(super) use server::serve;
