//! `wtg plot`, and the REPL's `:plot`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::{Status, files};
use crate::export::{self, Exporter};
use crate::front::write::write;
use crate::language::diagnostic::Code;
use crate::plot::{Diagram, Picture, Timeline, View};
use crate::{Error, Rational, Session};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// An answer, in characters
    Text,
    /// An answer or the game, as an image
    Svg,
    /// The game, for Graphviz
    Dot,
    /// A timeline or the game, for LaTeX
    Tikz,
}

#[derive(Clone, Args)]
struct ViewFlags {
    /// The clock on the horizontal axis [default: the first that matters]
    #[arg(short, value_name = "CLOCK")]
    x: Option<String>,
    /// The clock on the vertical axis [default: the next that matters, unless -x is given]
    #[arg(short, value_name = "CLOCK")]
    y: Option<String>,
    /// The value of a clock that is on no axis; may be repeated [default: 0]
    #[arg(long, value_name = "CLOCK=VALUE", value_parser = fixed_clock)]
    fix: Vec<(String, Rational)>,
    /// The p at which a robust answer is drawn [default: half of its p_below]
    #[arg(short, value_name = "Q")]
    p: Option<Rational>,
    /// Where the axes end [default: a little after the last border]
    #[arg(long, value_name = "Q")]
    max: Option<Rational>,
    /// Draw this one of the answer's plays, witnesses and reasons as a timeline, from 1
    #[arg(long, value_name = "N")]
    play: Option<usize>,
}

fn fixed_clock(setting: &str) -> Result<(String, Rational), &'static str> {
    let parsed = setting.split_once('=').and_then(|(name, value)| Some((name.to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or("write CLOCK=VALUE, as in y=1/2")
}

impl From<ViewFlags> for View {
    fn from(ViewFlags { x, y, fix, p, max, play }: ViewFlags) -> View {
        View { x, y, fix, p, max, play }
    }
}

#[derive(Args)]
pub(crate) struct Drawing {
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// [default: by the file's extension, else text for an answer and dot for the game]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Draw the decision tree of the controller for a `strategy`, as text, svg or dot
    #[arg(long)]
    tree: bool,
    #[command(flatten)]
    view: ViewFlags,
}

impl Drawing {
    /// Draws the query's answer, or the game if there is no query. If the answer is unknown, the text says why.
    pub(crate) fn draw(&self, session: &mut Session, query: Option<&str>) -> Result<(String, Status), Error> {
        let extension = self
            .output
            .as_ref()
            .and_then(|path| path.extension())
            .map(|extension| extension.to_string_lossy().to_lowercase());
        let implied = match (extension.as_deref(), self.format) {
            (_, Some(format)) => format,
            (Some("svg"), _) => Format::Svg,
            (Some("dot" | "gv"), _) => Format::Dot,
            (Some("tex" | "tikz"), _) => Format::Tikz,
            (None | Some("txt"), _) if query.is_some() => Format::Text,
            (None | Some("txt"), _) => Format::Dot,
            (Some(other), _) => {
                return Err(files::error(format!(
                    "cannot draw a .{other} file: use .svg, .txt, .dot or .tex, or give `--format`"
                )));
            }
        };
        let text = match (query, implied) {
            (Some(query), Format::Text | Format::Svg | Format::Dot) if self.tree => {
                let exporter = Exporter::new(match implied {
                    Format::Svg => export::Format::TreeSvg,
                    Format::Dot => export::Format::TreeDot,
                    _ => export::Format::Tree,
                });
                self.view.p.iter().fold(exporter.query(query), Exporter::p).export(session)?.text
            }
            _ if self.tree => {
                return Err(files::error(
                    "a tree is drawn as text, svg or dot, for a query such as 'strategy with p = 1/10'",
                ));
            }
            (Some(query), Format::Text | Format::Svg | Format::Tikz) => {
                match Picture::new(session, &session.model().query(query)?, &self.view.clone().into()) {
                    Ok(picture) if implied == Format::Svg => picture.to_svg(),
                    Ok(picture) if implied == Format::Text => picture.to_text(),
                    Ok(picture) => picture.timeline().map(Timeline::to_tikz).ok_or_else(|| {
                        files::error("only a timeline and the game are drawn as tikz; draw this answer as svg or text")
                    })?,
                    Err(error) => {
                        return match error.diagnostics() {
                            [only] if only.0.code == Code::Unanswered => {
                                Ok((format!("{}\n", only.message()), Status::Unknown))
                            }
                            _ => Err(error),
                        };
                    }
                }
            }
            (None, Format::Dot) => Diagram::new(session.model()).to_dot(),
            (None, Format::Tikz) => Diagram::new(session.model()).to_tikz(),
            (None, Format::Svg) => Diagram::new(session.model()).to_svg(),
            (None, Format::Text) => {
                return Err(files::error(
                    "the game is drawn as svg, dot or tikz; for text give a query, such as 'play exact'",
                ));
            }
            (Some(_), Format::Dot) => {
                return Err(files::error(
                    "an answer is drawn as svg, tikz or text; leave the query out to draw the game",
                ));
            }
        };
        Ok((text, Status::Answered))
    }

    /// Writes a picture to its file, if it has one. Returns what is left to be printed.
    pub(crate) fn deliver(&self, (text, status): (String, Status)) -> Result<(String, Status), Error> {
        match self.output.as_ref().filter(|_| status == Status::Answered) {
            Some(path) => write(path, text.as_bytes()).map(|()| (String::new(), status)),
            None => Ok((text, status)),
        }
    }
}
