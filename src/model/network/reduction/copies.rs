//! Finds the processes that can be exchanged without changing the game.
//!
//! Two processes that look alike suggest a transposition of their variables, clocks, channels and identifiers. It is
//! accepted only if it maps the whole network and the query to themselves. This plays the part of the scalarsets of Ip
//! and Dill (FMSD 1996), but needs no declaration, so it also finds copies that were written out or imported.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::{Labelled, Name, Reader, Shape, Shapes, Use};
use crate::base::bits::BitSet;
use crate::base::budget::Budget;
use crate::model::network::footprint::Footprints;
use crate::model::network::{Edge, Link, Network, Watch};

/// Processes of which every permutation is a symmetry. Each has the names that move with it, in corresponding order.
pub(super) type Class = Vec<(usize, Vec<Name>)>;

pub(super) fn classes(network: &Network, watch: &Watch, budget: &Budget) -> Vec<Class> {
    let mut finder = Finder {
        network,
        watch,
        budget,
        labelled: FxHashMap::default(),
        groups: Vec::new(),
        shapes: Shapes::default(),
    };
    for (edge, index) in network.edges.iter().zip(0..) {
        if let Link::Event(event) = edge.link {
            finder.labelled.entry((edge.process, event)).or_default().push(index);
        }
    }
    if network.processes.len() < 2 || !broadcasts_commute(network) || !finder.find_groups() {
        return Vec::new();
    }
    let candidates: Vec<_> = (0..network.processes.len()).map(|process| (process, finder.outline(process))).collect();
    let (whole, mut classes) = (finder.renamed(&FxHashMap::default()), Vec::<(usize, Vec<usize>, Class)>::new());
    for (index, (process, (shape, names))) in candidates.iter().enumerate() {
        let joins = |(first, places, class): &mut (usize, Vec<usize>, Class)| {
            let (_, (first_shape, first_names)) = &candidates[*first];
            if first_shape != shape || first_names.len() != names.len() {
                return false;
            }
            let Some((differing, swap)) = finder.exchange(first_names, names) else { return false };
            let pick = |names: &[Name]| differing.iter().map(|place| names[*place]).collect::<Vec<_>>();
            let fresh = pick(names);
            let apart = class[1..].iter().all(|(_, theirs)| theirs.iter().all(|name| !swap.contains_key(name)));
            let fits = (class.len() == 1 || *places == differing) && apart && finder.renamed(&swap) == whole;
            if fits {
                class[0].1 = pick(first_names);
                class.push((*process, fresh));
                *places = differing;
            }
            fits
        };
        if !classes.iter_mut().any(joins) {
            classes.push((index, Vec::new(), vec![(*process, Vec::new())]));
        }
    }
    classes.into_iter().map(|(.., class)| class).filter(|class| class.len() > 1).collect()
}

/// Whether the order of a broadcast's receivers cannot matter. An exchange of processes alters that order, in which
/// their updates run and their guards are conjoined.
fn broadcasts_commute(network: &Network) -> bool {
    let (footprints, mut by_process) = (&mut Footprints::default(), FxHashMap::<usize, [BitSet; 2]>::default());
    let mut has_disjunctions = false;
    for edge in &network.edges {
        if matches!(&edge.link, Link::Receive(channel) if network.channels[channel.base].kind.broadcast) {
            let [reads, writes] = by_process.entry(edge.process).or_default();
            writes.insert(network.processes[edge.process].slot);
            has_disjunctions |= edge.guard.width() > 1;
            for footprint in edge.updates.iter().map(|code| footprints.of_code(code)) {
                _ = (reads.add(&footprint.reads), writes.add(&footprint.writes));
            }
        }
    }
    let apart = |(a, [_, writes]): (&usize, &[BitSet; 2])| {
        by_process.iter().all(|(b, theirs)| a == b || theirs.iter().all(|slots| !slots.meets(writes)))
    };
    by_process.len() < 2 || !has_disjunctions && network.clock_values.is_none() && by_process.iter().all(apart)
}

struct Finder<'a> {
    network: &'a Network,
    watch: &'a Watch,
    budget: &'a Budget,
    labelled: Labelled,
    /// The group of each slot: the range of slots that a variable index can reach along with it. It is `None` unless all
    /// of them are only assigned constants and tested for equality, so that their values can be process identifiers.
    groups: Vec<Option<Range<usize>>>,
    shapes: Shapes,
}

impl Finder<'_> {
    /// Fills in `groups`. Returns false if a parameter by reference hides which slots the code uses.
    fn find_groups(&mut self) -> bool {
        let count = self.network.slots.len();
        let (mut computed, mut ends): (BitSet, Vec<usize>) = (BitSet::default(), (1..=count).collect());
        let note = |name: Name, how: Use| {
            match name {
                Name::Slot(slot) if how == Use::Any => _ = computed.insert(slot),
                Name::Value(start, end, _) if start < count => ends[start] = ends[start].max(end.min(count)),
                _ => {}
            }
            None
        };
        let mut reader = reader(self.network, &mut self.shapes, self.budget, note);
        reader.game(self.watch, &self.labelled);
        let is_known = !reader.has_references;
        while self.groups.len() < count {
            let mut group = self.groups.len()..ends[self.groups.len()];
            while let Some(end) = group.clone().map(|slot| ends[slot]).max().filter(|end| *end > group.end) {
                group.end = end;
            }
            self.groups.resize(group.end, Some(group.clone()).filter(|_| group.all(|slot| !computed.contains(slot))));
        }
        is_known
    }

    /// Returns the shape of a process with its names left blank, and the list of those names. The list goes on with the
    /// names in the edges that synchronise with no other process.
    fn outline(&mut self, process: usize) -> (Shape, Vec<Name>) {
        let (network, groups, mut names) = (self.network, &self.groups, Vec::new());
        let note = |name: Name, _| (names.push(grouped(groups, name)), None).1;
        let mut reader = reader(network, &mut self.shapes, self.budget, note);
        let shape = reader.process(&network.processes[process]);
        // An edge that synchronises with this process alone may mention its identifier.
        let vectors = network
            .vectors
            .iter()
            .filter(|vector| vector.len() == 2 && vector.iter().any(|party| party.process == process));
        let partners = vectors.flatten().filter(|party| party.process != process);
        let by_event = partners.flat_map(|party| self.labelled.get(&(party.process, party.event))).flatten();
        by_event.for_each(|index| _ = reader.edge(&network.edges[*index as usize]));
        let end = |edge: &Edge| match &edge.link {
            Link::Send(channel) => Some((channel.as_fixed()?, true)),
            Link::Receive(channel) => Some((channel.as_fixed()?, false)),
            _ => None,
        };
        self.budget.tick(network.edges.len() as u64 / 16);
        let shared: FxHashSet<_> =
            network.edges.iter().filter(|edge| edge.process != process).filter_map(end).collect();
        for ours in network.edges.iter().filter(|edge| edge.process == process).filter_map(end) {
            let partners =
                network.edges.iter().filter(|edge| !shared.contains(&ours) && end(edge) == Some((ours.0, !ours.1)));
            partners.for_each(|edge| _ = reader.edge(edge));
        }
        (shape, names)
    }

    /// Returns the renaming that swaps the two lists of names, with the position at which each swapped pair first occurs.
    /// Returns `None` if that is no consistent renaming, or if it swaps names of different types.
    fn exchange(&self, first: &[Name], second: &[Name]) -> Option<(Vec<usize>, FxHashMap<Name, Name>)> {
        let (network, mut places, mut swap) = (self.network, Vec::new(), FxHashMap::default());
        for (place, (a, b)) in first.iter().zip(second).enumerate().filter(|(_, (a, b))| a != b) {
            self.budget.tick(1);
            let range = |slot: usize| network.slots.get(slot).map(|slot| slot.low..=slot.high);
            let alike = match (*a, *b) {
                (Name::Value(.., x), Name::Value(.., y)) if x == y => continue,
                (Name::Value(start, end, x), Name::Value(other, _, y)) => {
                    let holds =
                        |slot: usize| range(slot).is_some_and(|values| values.contains(&x) && values.contains(&y));
                    start == other && self.groups.get(start)?.is_some() && (start..end).all(holds)
                }
                (Name::Slot(x), Name::Slot(y)) => range(x)? == range(y)?,
                (Name::Clock(x), Name::Clock(y)) => x.min(y) > 0 && x.max(y) <= network.clocks.len(),
                (Name::Channel(x), Name::Channel(y)) => {
                    let (x, y) = (network.channels.get(x)?, network.channels.get(y)?);
                    (x.kind, x.priority) == (y.kind, y.priority)
                }
                _ => false,
            };
            match (swap.insert(*a, *b), swap.insert(*b, *a)) {
                (None, None) if alike => places.push(place),
                known if known == (Some(*b), Some(*a)) => {}
                _ => return None,
            }
        }
        let moves = |name: &Name| matches!(name, Name::Value(start, end, _) if (*start..*end).any(|slot| swap.contains_key(&Name::Slot(slot))));
        (!swap.keys().any(moves)).then_some((places, swap))
    }

    fn renamed(&mut self, swap: &FxHashMap<Name, Name>) -> Shape {
        let groups = &self.groups;
        let rename = |name: Name, _| match *swap.get(&grouped(groups, name)).unwrap_or(&name) {
            // The range is erased. The shape names those slots next to the value, where they may be renamed too.
            Name::Value(.., value) => Some(Name::Value(0, 0, value)),
            other => Some(other),
        };
        reader(self.network, &mut self.shapes, self.budget, rename).game(self.watch, &self.labelled)
    }
}

/// Widens the range of a value to the whole group of its slots.
fn grouped(groups: &[Option<Range<usize>>], name: Name) -> Name {
    match name {
        Name::Value(start, _, value) if let Some(Some(group)) = groups.get(start) => {
            Name::Value(group.start, group.end, value)
        }
        other => other,
    }
}

fn reader<'a, F>(network: &'a Network, shapes: &'a mut Shapes, budget: &'a Budget, rename: F) -> Reader<'a, F> {
    Reader { network, shapes, budget, rename, functions: FxHashMap::default(), has_references: false }
}
