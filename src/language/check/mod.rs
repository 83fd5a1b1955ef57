//! From the syntax tree to a [`Network`]: names, types and constants.
//!
//! A method that returns `None` has reported why, or follows an error that was reported before.

mod automaton;
mod data;
mod declare;
mod expression;
mod guard;
mod location;
mod plain;
mod query;
mod scope;

pub(crate) use query::play_needs_p;
pub(crate) use scope::{Scopes, SymbolKind};

use rustc_hash::FxHashSet;

use crate::base::budget::{Budget, Stop, guarded, stop};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, MOST_ERRORS};
use crate::language::query::Query;
use crate::language::source::Source;
use crate::language::syntax::{Parsed, ast};
use crate::model::network::Network;
use scope::Symbol;

/// The most array elements, table entries and repeats that a model may unfold to.
const MOST_UNFOLDED: usize = 1_000_000;

/// A use of a name, or its declaration if both spans are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Reference {
    pub used: Span,
    pub declared: Span,
    pub kind: SymbolKind,
}

/// As much of a model as could be checked. The network is sound only if there are no errors.
pub(crate) struct Checked {
    pub network: Network,
    pub scopes: Scopes,
    pub queries: Vec<Query>,
    pub references: Vec<Reference>,
    pub errors: Vec<Diagnostic>,
}

/// `defines` replace the values of top-level constants.
pub(crate) fn check_model(source: &Source, parsed: &Parsed, defines: &[(String, String)], budget: &Budget) -> Checked {
    let mut builder = declare::Builder::new(source, parsed, budget);
    match guarded(|| (builder.declare(defines), builder.define())) {
        Ok(_) => {}
        Err(Stop::Spent) => builder.log.errors.push(builder.log.too_much()),
        Err(other) => stop(other),
    }
    builder.finish()
}

pub(crate) fn check_query(
    source: &Source,
    network: &Network,
    scopes: &Scopes,
    query: &ast::Query,
    budget: &Budget,
) -> Result<Query, Vec<Diagnostic>> {
    let mut log = Log { apart: true, ..Log::default() };
    let checked = guarded(|| Checker::new(network, scopes, 0, &mut log, budget).query(source, query));
    checked.map_err(|_| vec![log.too_much()])?.filter(|_| log.errors.is_empty()).ok_or(log.errors)
}

/// What checking has found so far.
#[derive(Default)]
struct Log {
    errors: Vec<Diagnostic>,
    references: Vec<Reference>,
    /// Words that a syntax error may have hidden the declaration of.
    excused: FxHashSet<String>,
    unfolded: usize,
    /// What was unfolded last.
    unfolding: Span,
    /// Whether the text is not the one that holds the declarations.
    apart: bool,
    may_fault: bool,
    /// Whether to give up at the first error or unfolding, as those depend on what came before.
    tentative: bool,
}

impl Log {
    fn report<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.give_up_if_tentative();
        // One cause, one error, however often the text runs into it.
        let repeats = matches!(error.0.code, Code::Limit | Code::UnknownName);
        let same = |known: &Diagnostic| {
            known.code() == error.code()
                && (known.span() == error.span() || repeats && known.message() == error.message())
        };
        if !self.is_full() && !self.errors.iter().any(same) {
            self.errors.push(error);
        }
        None
    }

    fn give_up_if_tentative(&self) {
        if self.tentative {
            stop(Stop::Spent);
        }
    }

    fn is_full(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    /// Accounts for `count` more things that the text does not spell out.
    fn unfold(&mut self, count: usize, span: Span) {
        self.foresee(count, span);
        self.unfolded += count;
    }

    /// Gives up now if `count` more would be too many.
    fn foresee(&mut self, count: usize, span: Span) {
        self.unfolding = span;
        if self.unfolded.saturating_add(count) > if self.tentative { 0 } else { MOST_UNFOLDED } {
            stop(Stop::Spent);
        }
    }

    fn too_much(&self) -> Diagnostic {
        Diagnostic::limit(
            self.unfolding,
            "repeats, arrays, processes and disjuncts unfold to too many parts",
            MOST_UNFOLDED,
        )
    }
}

/// Checks expressions in one scope.
struct Checker<'a> {
    network: &'a Network,
    scopes: &'a Scopes,
    scope: usize,
    /// The indices of the enclosing `for`, `all`, `any` and `sum`.
    bound: Vec<(String, Symbol)>,
    /// Inside a branch that a constant condition rules out, where values do not matter.
    dead: bool,
    log: &'a mut Log,
    budget: &'a Budget,
}

impl<'a> Checker<'a> {
    fn new(network: &'a Network, scopes: &'a Scopes, scope: usize, log: &'a mut Log, budget: &'a Budget) -> Self {
        Checker { network, scopes, scope, bound: Vec::new(), dead: false, log, budget }
    }

    fn error<T>(&mut self, code: Code, span: Span, message: impl Into<String>, label: impl Into<String>) -> Option<T> {
        self.log.report(Diagnostic::new(code, message).at(span, label))
    }

    /// Runs `check` on a branch that is ruled out if `dead`.
    fn branch<T>(&mut self, dead: bool, check: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.dead;
        self.dead |= dead;
        let result = check(self);
        self.dead = before;
        result
    }

    /// Reports a clause that is given a second time.
    fn once(&mut self, seen: &mut Option<Span>, span: Span, what: &str) {
        if let Some(first) = seen.replace(span) {
            let error = Diagnostic::new(Code::Duplicate, format!("{what} is given twice"))
                .at(span, "again here")
                .at(first, "first here");
            self.log.report::<()>(error);
        }
    }
}
