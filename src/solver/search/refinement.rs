//! Counterexample-guided abstraction refinement (Clarke, Grumberg, Jha, Lu and Veith, CAV 2000) over projections.
//!
//! It looks for a few processes that keep the goal unreachable whatever the others do. The first projection has the
//! slots that the goal names. While the projection has a play to the goal, the slots that block that play in the
//! network are added.

use super::zone_graph::{Outcome, Variant, ZoneSearch, zone_search};
use crate::base::bits::BitSet;
use crate::base::budget::{Budget, Stop};
use crate::model::network::compact::{Command, Fact, Next, Space, Stay};

pub(super) struct Refinement<'a> {
    slots: BitSet,
    /// The search of the current projection, or `None` once that would hide no process.
    search: Option<Box<dyn ZoneSearch<'a> + 'a>>,
}

type Configuration<'a> = (&'a [i32], &'a [i32]);

impl<'a> Refinement<'a> {
    pub(super) fn new(whole: &Space<'a>, root: Configuration) -> Refinement<'a> {
        let slots: BitSet = whole.commands.goal.iter().map(|(slot, _)| *slot as usize).collect();
        let mut this = Refinement { slots, search: None };
        this.restart(whole, root);
        this
    }

    fn restart(&mut self, whole: &Space<'a>, root: Configuration) {
        let hides = whole.network.processes.iter().any(|process| !self.slots.contains(process.slot));
        let useful = hides && whole.commands.is_complete && !whole.commands.goal.is_empty();
        self.search = useful.then(|| {
            zone_search(
                whole.projected(&self.slots),
                root,
                Variant { seeks_goal: true, depth_first: false, joins: false },
            )
        });
    }

    /// Whether no projection is left that is smaller than the network.
    pub(super) fn is_exhausted(&self) -> bool {
        self.search.is_none()
    }

    /// Goes on for about so many ticks, and says whether the goal is proved to be out of reach.
    pub(super) fn refutes(
        &mut self,
        whole: &Space<'a>,
        root: Configuration,
        work: u64,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let last = budget.work() + work;
        while let Some(search) = &mut self.search {
            let path = match search.advance(last.saturating_sub(budget.work()), budget)? {
                Some(Outcome::Exhausted) => return Ok(true),
                Some(Outcome::Goal(path) | Outcome::Fault(path)) => path,
                None => break,
            };
            let obstacles = obstacles(whole, search.space(), &self.slots, root.0, &path, budget);
            self.search = None;
            if self.slots.add(&obstacles) {
                self.restart(whole, root);
            }
        }
        Ok(false)
    }
}

/// The hidden slots that first keep the network from following the path. If none does, all slots that the path reads.
fn obstacles(whole: &Space, part: &Space, slots: &BitSet, root: &[i32], path: &[u32], budget: &Budget) -> BitSet {
    let (mut real, mut seen, mut stay) = (root.to_vec(), root.to_vec(), Stay::default());
    let mut read = BitSet::default();
    let shows = |all: &[Fact], shown: &[Fact]| all.iter().filter(|fact| slots.contains(fact.0 as usize)).eq(shown);
    for place in path {
        budget.tick(1 + whole.commands.commands.len() as u64 / 16);
        let (mut places, mut taken) = (0.., None);
        part.stay(&seen, &mut stay);
        part.moves(&seen, stay.committed, &mut |_, next| match next {
            _ if places.next() != Some(*place) => {}
            Next::State(_, command) => taken = command,
            _ => {}
        });
        let Some(taken) = taken.map(|index| &part.commands.commands[index]) else { break };
        let lacks = |command: &Command| {
            command.needs.iter().filter(|(slot, value)| real[*slot as usize] != *value).copied().collect::<Vec<_>>()
        };
        let alike = whole
            .commands
            .commands
            .iter()
            .filter(|command| shows(&command.writes, &taken.writes) && shows(&command.needs, &taken.needs));
        let Some(nearest) = alike.min_by_key(|command| lacks(command).len()) else { break };
        if !lacks(nearest).is_empty() {
            return lacks(nearest).into_iter().map(|(slot, _)| slot as usize).collect();
        }
        read.extend(nearest.needs.iter().map(|(slot, _)| *slot as usize));
        nearest.writes.iter().for_each(|(slot, value)| real[*slot as usize] = *value);
        taken.writes.iter().for_each(|(slot, value)| seen[*slot as usize] = *value);
    }
    read
}
