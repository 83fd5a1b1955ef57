//! From text to a checked model, with diagnostics and the formatter. Knows no solver.

pub(crate) mod check;
pub(crate) mod diagnostic;
pub(crate) mod encoding;
pub(crate) mod foreign;
pub(crate) mod model;
pub(crate) mod query;
pub(crate) mod source;
pub(crate) mod syntax;
pub(crate) mod variant;
