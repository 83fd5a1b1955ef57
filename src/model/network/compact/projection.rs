//! What some of the slots and clocks can do if all the others are whatever suits.
//!
//! Each play of the network is a play of its projection, so what that cannot reach, the network cannot.

use rustc_hash::FxHashSet;

use super::commands::{Clause, Command, Commands, CompactEdge, Fact};
use crate::base::bits::BitSet;
use crate::symbolic::clock::ClockSet;
use crate::symbolic::zone::Atom;

impl Commands {
    /// The commands must be complete. Of those that come to the same, the first stays.
    pub(super) fn projected(&self, slots: &BitSet, clocks: ClockSet) -> Commands {
        let is_kept = |(slot, _): &Fact| slots.contains(*slot as usize);
        let facts = |all: &[Fact]| all.iter().copied().filter(is_kept).collect::<Vec<_>>();
        let reads_kept = |atom: &Atom| atom.clocks().without(clocks).len() == 0;
        let (mut seen, mut commands) = (FxHashSet::default(), Vec::new());
        for original in &self.commands {
            let step = CompactEdge {
                guard: original.step.guard.iter().copied().filter(reads_kept).collect(),
                resets: original.step.resets.iter().filter(|clock| clocks.contains(*clock)).collect(),
                origin: Default::default(),
                ..original.step.clone()
            };
            // Time stands still for it only where it is certain to be enabled.
            let urgent = original.urgent && original.needs.iter().all(is_kept);
            let mut command =
                Command { needs: facts(&original.needs), writes: facts(&original.writes), step, urgent, ..*original };
            if (!command.writes.is_empty() || command.step.resets.len() > 0) && seen.insert(command.clone()) {
                command.step.origin = original.step.origin.clone();
                commands.push(command);
            }
        }
        let clause = |clause: &Clause| Clause {
            invariant: clause.invariant.iter().copied().filter(reads_kept).collect(),
            ..clause.clone()
        };
        Commands {
            commands,
            clauses: self.clauses.iter().filter(|clause| clause.needs.iter().all(is_kept)).map(clause).collect(),
            exceptions: Vec::new(),
            is_complete: true,
            goal: facts(&self.goal),
            goal_bounds: self.goal_bounds.iter().copied().filter(reads_kept).collect(),
        }
    }
}
