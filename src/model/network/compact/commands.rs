//! A network as guarded commands over the values of its slots.

use smallvec::SmallVec;

use crate::model::game::Player;
use crate::symbolic::clock::{Clock, ClockSet};
use crate::symbolic::zone::Atom;

/// A slot and its value.
pub(crate) type Fact = (u32, i32);

/// What a move asks of the clocks, does to them, and weighs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CompactEdge {
    pub guard: SmallVec<[Atom; 4]>,
    pub resets: ClockSet,
    /// The values of those reset clocks that do not become 0.
    pub set_to: Vec<(Clock, i32)>,
    pub weight: i64,
    pub owner: Player,
    /// The written edges. Empty for the end of play.
    pub origin: SmallVec<[u32; 4]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Command {
    /// The facts that must hold for the command to be enabled. They are sorted by slot, as are the `writes`.
    pub needs: Vec<Fact>,
    pub writes: Vec<Fact>,
    pub step: CompactEdge,
    /// Whether it leaves a committed location.
    pub committed: bool,
    /// Whether it is on an urgent channel.
    pub urgent: bool,
}

/// The invariant, rate and urgency that apply in every state that has all the facts in `needs`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clause {
    pub needs: Vec<Fact>,
    pub invariant: Vec<Atom>,
    pub rate: i64,
    pub urgent: bool,
    pub committed: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Commands {
    pub commands: Vec<Command>,
    pub clauses: Vec<Clause>,
    /// The commands do not cover a state that has all the facts of one of these. Such a state is expanded by running
    /// the network's code.
    pub exceptions: Vec<Vec<Fact>>,
    /// Whether all exceptions are faults, so that a play without a fault is one of commands.
    pub is_complete: bool,
    /// The facts and clock constraints that hold in every goal.
    pub goal: Vec<Fact>,
    pub goal_bounds: Vec<Atom>,
}

impl CompactEdge {
    pub(super) fn ending(guard: SmallVec<[Atom; 4]>, weight: i64) -> CompactEdge {
        CompactEdge {
            guard,
            resets: ClockSet::default(),
            set_to: Vec::new(),
            weight,
            owner: Player::Min,
            origin: SmallVec::new(),
        }
    }

    /// The value that a reset clock gets.
    pub(crate) fn value_of(&self, clock: Clock) -> i32 {
        self.set_to.iter().find(|(set, _)| *set == clock).map_or(0, |(_, value)| *value)
    }
}

impl Command {
    pub(crate) fn mentions(&self, slot: u32) -> bool {
        self.needs.iter().chain(&self.writes).any(|(mentioned, _)| *mentioned == slot)
    }
}

impl Commands {
    /// Every constant that a clock is compared with or set to.
    pub(crate) fn constants(&self) -> impl Iterator<Item = i32> {
        let steps = || self.commands.iter().map(|command| &command.step);
        let atoms =
            steps().flat_map(|step| &step.guard).chain(self.clauses.iter().flat_map(|clause| &clause.invariant));
        atoms.map(Atom::constant).chain(steps().flat_map(|step| &step.set_to).map(|(_, value)| *value))
    }

    /// The clocks that some command resets.
    pub(crate) fn reset_clocks(&self) -> ClockSet {
        self.commands.iter().fold(ClockSet::default(), |all, command| all.union(command.step.resets))
    }
}
