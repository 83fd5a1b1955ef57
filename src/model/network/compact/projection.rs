//! The projection of a network on some of its slots and clocks, in which every test of the others succeeds.
//!
//! Each play of the network is a play of its projection. So what the projection cannot reach, the network cannot.

use rustc_hash::FxHashSet;

use super::commands::{Clause, Command, Commands, CompactEdge, Fact};
use crate::base::bits::BitSet;
use crate::symbolic::clock::ClockSet;
use crate::symbolic::zone::Atom;

impl Commands {
    /// The commands must be complete. Of several that have the same projection, only the first is kept.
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
            // An urgent command stops time only if the projection can tell that it is enabled.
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
