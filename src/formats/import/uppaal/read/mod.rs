//! Reads UPPAAL's files into a tree.

mod declaration;
mod document;
mod expression;
mod formula;
mod layout;
mod lexer;
mod nta;
mod parser;
mod statement;
mod text;
mod xml;
mod xta;

pub(super) use document::{document, is_xml};
pub(super) use formula::{Request, query_file, request};
pub(crate) use layout::Layout;
