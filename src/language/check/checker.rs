//! The state of the checker: its findings so far, and the context of the expression that it is checking.

use rustc_hash::FxHashSet;

use super::symbol::{Reference, Scopes, Symbol};
use super::types::Type;
use crate::base::budget::Budget;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, MOST_ERRORS};
use crate::model::network::{Extent, Frame, Network, Space, Summary};
use crate::symbolic::clock::ClockSet;

/// The most array elements, table entries and repeats that a model may unfold to.
const MOST_UNFOLDED: usize = 1_000_000;

/// What checking has found so far.
#[derive(Default)]
pub(super) struct Log {
    pub errors: Vec<Diagnostic>,
    pub references: Vec<Reference>,
    /// The words in text that was skipped after a syntax error. They may have been declared there, so they are not
    /// reported as unknown.
    pub excused: FxHashSet<String>,
    pub unfolded: usize,
    /// Whether the checked text is separate from the model, as a query on the command line is. Errors then cannot
    /// point at declarations.
    pub apart: bool,
    pub may_fault: bool,
    /// A bound on the values other than 0 that clocks are set to. Extrapolation needs it.
    pub clock_values: Option<Extent>,
    /// Whether this is a speculative check on another thread. It gives up at the first error or unfolding, because
    /// those depend on what was checked before.
    pub tentative: bool,
    /// Whether checking has given up, because it was tentative or too much was unfolded. All later checks fail
    /// at once, and report nothing.
    pub gave_up: bool,
}

impl Log {
    pub(super) fn report<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.give_up_if_tentative();
        // An error is reported once, however often a repeat or a template runs into it.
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

    pub(super) fn give_up_if_tentative(&mut self) {
        self.gave_up |= self.tentative;
    }

    pub(super) fn note_clock_value(&mut self, extent: Option<Extent>) {
        if let Some(extent) = extent.filter(|extent| !extent.size.is_zero()) {
            // The logs of other threads are not merged.
            self.give_up_if_tentative();
            self.clock_values = self.clock_values.take().into_iter().chain([extent]).reduce(Extent::either);
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.gave_up || self.errors.len() >= MOST_ERRORS
    }

    /// Counts `count` more parts that a repeat, an array or a template unfolds to, and gives up if there are too many.
    pub(super) fn unfold(&mut self, count: usize, span: Span) -> Option<()> {
        self.foresee(count, span)?;
        self.unfolded += count;
        Some(())
    }

    /// Gives up now if `count` more would be too many.
    pub(super) fn foresee(&mut self, count: usize, span: Span) -> Option<()> {
        if !self.gave_up && self.unfolded.saturating_add(count) > if self.tentative { 0 } else { MOST_UNFOLDED } {
            let what = "repeats, arrays, processes and disjuncts unfold to too many parts";
            self.errors.push(Diagnostic::limit(span, what, MOST_UNFOLDED));
            self.gave_up = true;
        }
        (!self.gave_up).then_some(())
    }
}

/// The state of checking a condition. It is checked with `deadlock` false and, if it reads `deadlock`, again with
/// it true.
#[derive(Default)]
pub(super) struct ConditionState {
    pub deadlock: bool,
    pub reads_deadlock: bool,
    /// The nesting depth of the deepest named condition that it uses.
    pub depth: usize,
}

/// What is known of the function, or of the `do` of an edge, that is being checked.
#[derive(Default)]
pub(super) struct Routine {
    pub frame: Frame,
    pub result: Option<Type>,
    pub summary: Summary,
    pub reads_model: bool,
    pub changes_model: bool,
    /// The cells of the parameters by reference that are assigned.
    pub changed: Vec<usize>,
    /// The clocks that are set in every run.
    pub resets: ClockSet,
    /// Whether the statement at hand may be skipped: it is in a branch or a loop.
    pub in_branch: bool,
    /// Whether it comes after a `return`.
    pub may_have_returned: bool,
    /// The length of the longest chain of calls that it starts.
    pub depth: usize,
    pub has_error: bool,
}

impl Routine {
    /// Records that the variable at this address may be assigned.
    pub(super) fn change(&mut self, (space, base): (Space, usize)) {
        match space {
            Space::Model => self.changes_model = true,
            Space::Frame => drop(self.summary.origins.remove(&base)),
            Space::Reference(cell) => self.changed.push(cell),
        }
    }

    /// Notes clocks that the statement at hand always sets.
    pub(super) fn set_clocks(&mut self, clocks: ClockSet) {
        if !self.in_branch && !self.may_have_returned {
            self.resets = self.resets.union(clocks);
        }
    }
}

/// Checks expressions in one scope.
pub(super) struct Checker<'a> {
    pub network: &'a Network,
    pub scopes: &'a Scopes,
    pub scope: usize,
    /// The indices of the enclosing `for`, `all`, `any` and `sum`, and parameters and local variables.
    pub bound: Vec<(String, Symbol)>,
    /// Inside a branch that a constant condition rules out, where values do not matter.
    pub dead: bool,
    /// Set inside the condition of a query or a target, or one with a name.
    pub condition: Option<ConditionState>,
    /// Set inside a function or a `do`, the only places where anything may be changed.
    pub routine: Option<Box<Routine>>,
    /// Whether this is a named condition or a function that can be checked again later.
    pub may_wait: bool,
    /// Where it uses a named condition or a function that has not been checked yet.
    pub waits_for: Option<Span>,
    pub log: &'a mut Log,
    pub budget: &'a Budget,
}

impl<'a> Checker<'a> {
    pub(super) fn new(
        network: &'a Network,
        scopes: &'a Scopes,
        scope: usize,
        log: &'a mut Log,
        budget: &'a Budget,
    ) -> Self {
        let (bound, dead, condition, routine, may_wait, waits_for) = Default::default();
        Checker { network, scopes, scope, bound, dead, condition, routine, may_wait, waits_for, log, budget }
    }

    pub(super) fn error<T>(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        label: impl Into<String>,
    ) -> Option<T> {
        self.log.report(Diagnostic::new(code, message).at(span, label))
    }

    /// Handles a use of a named condition or a function that has not been checked yet: checking is retried later,
    /// if that is possible.
    pub(super) fn wait<T>(&mut self, span: Span, label: &str) -> Option<T> {
        if !self.may_wait {
            return self.error(Code::Type, span, "a constant is needed here", label);
        }
        self.waits_for = Some(span);
        None
    }

    /// Runs `check` on a branch that is ruled out if `dead`.
    pub(super) fn branch<T>(&mut self, dead: bool, check: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.dead;
        self.dead |= dead;
        let result = check(self);
        self.dead = before;
        result
    }

    /// Reports a clause that is given a second time.
    pub(super) fn once(&mut self, seen: &mut Option<Span>, span: Span, what: &str) {
        if let Some(first) = seen.replace(span) {
            let error = Diagnostic::new(Code::Duplicate, format!("{what} is given twice"))
                .at(span, "again here")
                .at(first, "first here");
            self.log.report::<()>(error);
        }
    }
}
