//! The options that `wtg sweep` and `:sweep` share.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::session::sweep::Shard;

#[derive(Args)]
pub(crate) struct Flags {
    /// A query to answer at every point; may be repeated [default: the file's, else `value`]
    #[arg(short, long = "query", value_name = "QUERY")]
    pub queries: Vec<String>,
    /// Search by bisection for the least value of this constant at which a query holds; assumes monotony
    #[arg(long, value_name = "NAME", conflicts_with = "greatest")]
    pub least: Option<String>,
    /// The same for the greatest value
    #[arg(long, value_name = "NAME")]
    pub greatest: Option<String>,
    /// Print one JSON object per point and query, one per line
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print CSV whose cells stay text in a spreadsheet
    #[arg(long)]
    pub csv: bool,
    /// After the table, draw a curve over one constant or a heat map over two
    #[arg(long, conflicts_with_all = ["json", "csv", "shard"])]
    pub plot: bool,
    /// Draw the curve or the heat map in this file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "shard")]
    pub svg: Option<PathBuf>,
    /// Answer only every Nth point, starting with the Kth
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// Keep the rows that this file of JSON lines has, and add the others to it; it need not exist
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub resume: Option<PathBuf>,
}
