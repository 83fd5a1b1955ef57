//! Other notations, in and out: importers, exports and pictures. Knows no terminal.

mod drawing;
pub(crate) mod export;
pub mod import;
pub mod plot;
pub(crate) mod rows;
