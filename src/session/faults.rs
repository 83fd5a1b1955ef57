//! Values out of range and bad indices, which are errors only where a timed play reaches them.

use super::Session;
use crate::base::budget::{Budget, attempt};
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::model::game::{Game, Perturbation, Root};
use crate::model::network::Fault;
use crate::session::answer::play_lines;
use crate::session::strategy::Play;
use crate::solver::reach::{self, Aim};

/// The ticks of the search that comes before a query: tens of thousands of states.
const FIRST_SEARCH: u64 = 200_000;

impl Session {
    /// Searches a small model in full. In a large one a query may well be answered from a small part.
    pub(super) fn look_for_faults(&mut self, root: &Root, budget: &Budget) -> Result<(), Error> {
        if !self.game.network.may_fault || self.searched.iter().any(|(own, _)| own == root) {
            return Ok(());
        }
        let outcome = attempt(budget, FIRST_SEARCH, |budget| self.reaches_fault(root, budget));
        if outcome == Some(true) {
            return Err(self.fault(root, budget));
        }
        self.searched.push((root.clone(), outcome.is_some()));
        Ok(())
    }

    /// An answer that never came near a fault does not depend on one. Any other needs the full search.
    pub(super) fn confirm_no_faults(&mut self, root: &Root, budget: &Budget) -> Result<(), Error> {
        if !self.game.met_fault() || self.searched.iter().any(|(own, complete)| own == root && *complete) {
            return Ok(());
        }
        self.exclude_faults(root, budget)
    }

    pub(super) fn exclude_faults(&mut self, root: &Root, budget: &Budget) -> Result<(), Error> {
        if self.reaches_fault(root, budget) {
            return Err(self.fault(root, budget));
        }
        self.searched.push((root.clone(), true));
        Ok(())
    }

    fn reaches_fault(&self, root: &Root, budget: &Budget) -> bool {
        reach::reach(self.problem(root, &Perturbation::EXACT, budget), Aim::Fault).holds
    }

    fn fault(&self, root: &Root, budget: &Budget) -> Error {
        let game = &self.game;
        let trace = reach::play_to_fault(self.problem(root, &Perturbation::EXACT, budget));
        let found = trace.as_ref().map(|trace| (trace, Play::of(game, trace)));
        let Some((Fault { span, message }, (trace, (play, _)))) =
            found.and_then(|found| Some((game.fault(found.1.1)?, found)))
        else {
            return Diagnostic::new(Code::OutOfRange, "a play breaks a variable's range or an array's bounds").into();
        };
        let code = if message == Fault::DIVISION { Code::DivisionByZero } else { Code::OutOfRange };
        let mut error = Diagnostic::new(code, message).at(span, "it happens here");
        let mut here = game.location(trace.location);
        for (index, taken) in trace.moves.iter().enumerate() {
            let edge = &here.edges[taken.edge];
            if index + 1 == trace.moves.len() {
                let outside = edge
                    .origin
                    .iter()
                    .map(|own| game.network.edges[*own as usize].span)
                    .filter(|own| span.start < own.start || own.end < span.end);
                error = outside.fold(error, |error, own| error.at(own, "in a move by this edge"));
            }
            here = game.location(edge.to);
        }
        let lines = super::reasons::abridged(play_lines(&play, self.model.clocks()));
        error.note(format!("this play leads to it:\n{lines}")).within(self.model.source()).into()
    }
}
