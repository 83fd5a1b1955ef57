//! The definition of the command line, which also gives the manual page and the shell completions.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::plot::Drawing;
use super::sweep::Flags;
use super::terminal::Terminal;
use super::{files, watchdog};
use crate::base::techniques::Techniques;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::query::Semantics;
use crate::session::sweep::Subject;
use crate::{Error, Limits, Model, Options, Rational, Session, Source};

const EXIT_CODES: &str = "Exit codes, the first that applies:
  2  bad usage, or a model or query that cannot be read
  1  an assertion is false, `fmt --check` would change a file, or a warning is denied
  3  some answer is unknown, or cannot be certified
  0  all answered; a plain query whose answer is \"no\" is still 0";

const SWEPT_VALUES: &str =
    "The values of a constant: a range 2..8, with a step 1..2:1/4, a list 1,1.5,2, or one value; may be repeated";

/// Weighted timed games under timing imprecision. Without a command, starts the REPL.
#[derive(Parser)]
#[command(name = "wtg", version, after_help = EXIT_CODES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Answer queries about a model: those given, else the file's, else `value`
    Run(Run),
    /// Answer queries for every combination of the values of some constants
    #[command(mut_arg("constants", |argument| argument.value_name("NAME=VALUES").help(SWEPT_VALUES)))]
    Sweep(Box<Sweep>),
    /// Show errors, warnings and the game's classes, without solving
    Check(Check),
    /// Explore a game interactively
    Repl {
        /// A model to start with
        #[arg(value_hint = ValueHint::FilePath)]
        model: Option<PathBuf>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Draw an answer, or the game itself
    Plot {
        /// The model, or `-` for standard input
        #[arg(value_hint = ValueHint::FilePath)]
        model: PathBuf,
        /// `function LOC` or `winning LOC` over clocks, `value` or `tolerance` over p, `strategy` as a tree, a query with a play as a timeline [default: the game]
        #[arg(short, long)]
        query: Option<String>,
        #[command(flatten)]
        drawing: Box<Drawing>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Print the game in another form
    Compile(Compile),
    /// Print another tool's model as a .wtg network
    Import(Import),
    /// Rewrite models in the standard style
    Fmt(Fmt),
    /// Explain the code of an error or a warning, or list the codes
    Explain {
        /// Such as `narrow-guard`
        code: Option<String>,
    },
    /// Run the language server on standard input and output
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub(super) struct Run {
    /// The model, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,
    /// A query, such as 'value from l0(x = 1) exact', or for an UPPAAL model a formula; may be repeated
    #[arg(short, long = "query", value_name = "QUERY")]
    pub queries: Vec<String>,
    /// Print one JSON object per query, one per line
    #[arg(long)]
    pub json: bool,
    /// Print Min's strategy at a fixed p as the decision tree of its controller
    #[arg(long, conflicts_with = "json")]
    pub tree: bool,
    /// Write a proof of the one query's answer, in SMT-LIB, for Z3 or cvc5 to check
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "tree")]
    pub certificate: Option<PathBuf>,
    /// Write the files that `saveStrategy` and `strategy under NAME` ask for, if they are in the working folder
    #[arg(long)]
    pub save_strategies: bool,
    /// After each query, print pieces, iterations, time and peak memory on standard error
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub(super) struct Sweep {
    /// The model, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,
    #[command(flatten)]
    pub flags: Flags,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub(super) struct Check {
    /// The models, or `-` for standard input
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    pub models: Vec<PathBuf>,
    /// Print one JSON object per model, one per line
    #[arg(long)]
    pub json: bool,
    /// Exit with 1 if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// After each model, print the work done, time and peak memory on standard error
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Emit {
    /// One automaton with literal numbers
    Flat,
    /// A model whose excessive semantics is this one's conservative semantics
    Excessive,
    /// The game as the solver sees it
    Ir,
    /// The module that a build script gets
    Rust,
    /// A controller in the model's terms, as a `no_std` module
    ControllerRust,
    /// The same controller, as a C99 header
    ControllerC,
}

#[derive(Args)]
pub(super) struct Compile {
    /// The model, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,
    /// What to print
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub emit: Emit,
    /// What a controller in the model's terms is for, such as 'strategy for keep safe' [default: strategy]
    #[arg(short, long, value_name = "QUERY")]
    pub query: Option<String>,
    /// The perturbation that the controller wins under; with `rust`, this adds one
    #[arg(short, long, value_name = "Q")]
    pub p: Option<String>,
    /// How much more than the value the controller may pay [default: 1/100]
    #[arg(long, value_name = "Q")]
    pub within: Option<String>,
    /// The length of the controller's tick [default: a tenth of p]
    #[arg(long, value_name = "Q")]
    pub tick: Option<String>,
    /// Cover every winning state and not only the controller's own plays, and add `observe`
    #[arg(long)]
    pub whole_region: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub(super) struct Import {
    /// The other tool's model, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,
    /// For TChecker: a target is a state whose locations together carry all of these labels
    #[arg(long, value_delimiter = ',', value_name = "LABEL,...")]
    pub target: Vec<String>,
    /// The format of the model [default: as its name or its content shows]
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub from: Option<Foreign>,
    /// For UPPAAL: take `time`, or this clock or integer, as the cost
    #[arg(long, value_name = "CLOCK")]
    pub cost: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Foreign {
    /// TChecker's `.tck`
    Tchecker,
    /// UPPAAL's `.xml` or `.xta`
    Uppaal,
}

#[derive(Args)]
pub(super) struct Fmt {
    /// The models; `-` formats standard input to standard output
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    pub models: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a file would change
    #[arg(long)]
    pub check: bool,
}

#[derive(Args, Default)]
pub(crate) struct Settings {
    /// Replace the value of a constant; may be repeated
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    constants: Vec<(String, String)>,
    /// Take `time` as the cost, or this clock or integer of an UPPAAL model
    #[arg(long, value_name = "CLOCK")]
    cost: Option<String>,
    /// The time for each query, or for a whole picture or export; lifts the default limit on rounds [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The memory limit, in MiB or with a unit as in 2G [default: 4G, or 3/4 of a container's if that is less]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
    /// The most rounds of iteration on a cycle [default: 4096]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    rounds: Option<u64>,
    /// Answer a value by proved bounds that are this close, as in 1/2 or 5%
    #[arg(long, value_name = "Q|Q%", value_parser = gap)]
    gap: Option<crate::Gap>,
    /// The number of threads; answers do not depend on it [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// Switch techniques off, to compare the answers
    #[arg(long, hide = true, value_name = "TECHNIQUE,...")]
    without: Option<Techniques>,
}

impl Settings {
    /// Also sets up the threads.
    pub(crate) fn options(&self) -> Options {
        crate::base::parallel::defer_threads(self.threads.map_or(0, usize::from));
        let default = Limits::default();
        let rounds = self.rounds.or(default.rounds.filter(|_| self.timeout.is_none()));
        let limits = Limits {
            timeout: self.timeout.or(default.timeout),
            memory: self.memory.or(default.memory),
            rounds,
            techniques: self.without.unwrap_or_default(),
            gap: self.gap.clone(),
            ..default
        };
        Options { constants: self.constants.clone(), limits, cost: self.cost.clone(), formulas: Vec::new() }
    }

    pub(super) fn open(&self, path: &Path, terminal: &Terminal) -> Result<Session, Error> {
        self.open_for(path, &[], terminal)
    }

    /// The same for a model of which these formulas will be asked.
    pub(super) fn open_for(&self, path: &Path, formulas: &[String], terminal: &Terminal) -> Result<Session, Error> {
        let options = Options { formulas: formulas.to_vec(), ..self.options() };
        let Subject { source, options, limits, .. } = subject(read_model(path)?, options);
        let load = || Model::load(&source, &options).map(Session::new);
        let give_up = |reason, _: &mut Terminal| Err(crate::language::model::refusal(&reason).into());
        let mut session = watchdog::supervise((&options.limits, std::time::Instant::now()), terminal, give_up, load)?;
        session.limits = limits;
        Ok(session)
    }
}

pub(super) fn read_model(path: &Path) -> Result<Source, Error> {
    if path.extension().is_some_and(|extension| extension == "tck") {
        let error = Diagnostic::new(Code::Import, "this is a TChecker model");
        return Err(error
            .advise(format!("translate it first: `wtg import {} --target LABEL > model.wtg`", path.display()))
            .into());
    }
    files::read(path)
}

pub(super) fn subject(source: Source, mut options: Options) -> Subject {
    let limits = options.limits.clone();
    // A very short time limit is meant for the queries, so reading the model always gets a second.
    options.limits.timeout = limits.timeout.map(|timeout| timeout.max(Duration::from_secs(1)));
    Subject { source, read: Box::new(Model::load), options, limits, semantics: Semantics::Robust }
}

pub(super) fn definition(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, as in N=4")?;
    Ok((unicode_normalization::UnicodeNormalization::nfc(name.trim()).collect(), value.to_owned()))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse::<Rational>()
        .ok()
        .filter(Rational::is_positive)
        .ok_or("expected a number of seconds above 0, such as 30 or 0.5")?;
    let microseconds = (seconds * Rational::from(1_000_000)).ceil().to_i64().unwrap_or(i64::MAX);
    Ok(Duration::from_micros(microseconds.unsigned_abs()))
}

fn gap(text: &str) -> Result<crate::Gap, String> {
    let number = text.strip_suffix('%').unwrap_or(text).trim().parse::<Rational>().ok();
    let number = number.filter(|number| !number.is_negative()).ok_or("expected 0 or more, such as 1/2, 0.01 or 5%")?;
    Ok(if text.ends_with('%') {
        crate::Gap::Relative(number / Rational::from(100))
    } else {
        crate::Gap::Absolute(number)
    })
}

fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_lowercase().as_str() {
        "k" | "kb" | "kib" => Some(10),
        "" | "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let (number, shift) = number
        .trim()
        .parse::<Rational>()
        .ok()
        .filter(Rational::is_positive)
        .zip(shift)
        .ok_or("expected a size such as 512M or 2G")?;
    Ok((number * Rational::from(1 << shift)).ceil().to_i64().unwrap_or(i64::MAX).unsigned_abs())
}
