//! Finds processes that can be exchanged: the renaming that does so leaves the whole game as it is written.
//!
//! Nothing rests on templates, so copies that were written out, or imported, are found too.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::{Name, Reader, Shape, Shapes, Use};
use crate::base::bits::BitSet;
use crate::base::budget::Budget;
use crate::model::network::footprint::Footprints;
use crate::model::network::{Edge, Link, Network, Watch};

/// Processes that may be permuted at will, each with the names that go with it, in the same order.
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
    for edge in &network.edges {
        if let Link::Event(event) = edge.link {
            finder.labelled.entry((edge.process, event)).or_default().push(edge);
        }
    }
    if network.processes.len() < 2 || !broadcasts_commute(network) || !finder.find_groups() {
        return Vec::new();
    }
    // Of two target locations, the weight of the first process counts.
    let weighs = network.processes.iter().flat_map(|own| &own.locations).any(|own| own.final_weight.is_some());
    let candidates = (0..network.processes.len())
        .filter(|own| !weighs || network.processes[*own].locations.iter().all(|own| !own.target));
    let candidates: Vec<_> = candidates.map(|process| (process, finder.outline(process))).collect();
    let (whole, mut classes) = (finder.renamed(&FxHashMap::default()), Vec::<(usize, Vec<usize>, Class)>::new());
    for (index, (process, (shape, names))) in candidates.iter().enumerate() {
        let joins = |(first, places, class): &mut (usize, Vec<usize>, Class)| {
            let (_, (own_shape, own)) = &candidates[*first];
            if own_shape != shape || own.len() != names.len() {
                return false;
            }
            let Some((differing, swap)) = finder.exchange(own, names) else { return false };
            let pick = |names: &[Name]| differing.iter().map(|place| names[*place]).collect::<Vec<_>>();
            let fresh = pick(names);
            let apart = class[1..].iter().all(|(_, theirs)| theirs.iter().all(|name| !swap.contains_key(name)));
            let fits = (class.len() == 1 || *places == differing) && apart && finder.renamed(&swap) == whole;
            if fits {
                class[0].1 = pick(own);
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

/// Receivers update in the order of their processes, which an exchange alters.
fn broadcasts_commute(network: &Network) -> bool {
    let (footprints, mut by_process) = (&mut Footprints::default(), FxHashMap::<usize, [BitSet; 2]>::default());
    for edge in &network.edges {
        if matches!(&edge.link, Link::Receive(channel) if network.channels[channel.base].kind.broadcast) {
            let [reads, writes] = by_process.entry(edge.process).or_default();
            writes.insert(network.processes[edge.process].slot);
            for own in edge.updates.iter().map(|code| footprints.of_code(code)) {
                _ = (reads.add(&own.reads), writes.add(&own.writes));
            }
        }
    }
    let apart = |(a, [_, writes]): (&usize, &[BitSet; 2])| {
        by_process.iter().all(|(b, theirs)| a == b || theirs.iter().all(|own| !own.meets(writes)))
    };
    by_process.len() < 2 || network.clock_values.is_none() && by_process.iter().all(apart)
}

struct Finder<'a> {
    network: &'a Network,
    watch: &'a Watch,
    budget: &'a Budget,
    labelled: FxHashMap<(usize, usize), Vec<&'a Edge>>,
    /// By slot, the slots that are addressed together with it, if all are only given or tested for constants.
    groups: Vec<Option<Range<usize>>>,
    shapes: Shapes,
}

impl Finder<'_> {
    /// False if it cannot be told what the network's code names.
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

    /// The shape of a process whatever it names, and the names that it and its own partners use.
    fn outline(&mut self, process: usize) -> (Shape, Vec<Name>) {
        let (network, groups, mut names) = (self.network, &self.groups, Vec::new());
        let note = |name: Name, _| (names.push(grouped(groups, name)), None).1;
        let mut reader = reader(network, &mut self.shapes, self.budget, note);
        let shape = reader.process(&network.processes[process]);
        // The edges that synchronise with this process alone may hold its number.
        let vectors =
            network.vectors.iter().filter(|own| own.len() == 2 && own.iter().any(|own| own.process == process));
        let partners = vectors.flatten().filter(|party| party.process != process);
        let by_event = partners.flat_map(|party| self.labelled.get(&(party.process, party.event))).flatten();
        by_event.for_each(|edge| _ = reader.edge(edge));
        let end = |edge: &Edge| match &edge.link {
            Link::Send(channel) => Some((channel.as_fixed()?, true)),
            Link::Receive(channel) => Some((channel.as_fixed()?, false)),
            _ => None,
        };
        self.budget.tick(network.edges.len() as u64 / 16);
        let shared: FxHashSet<_> =
            network.edges.iter().filter(|edge| edge.process != process).filter_map(end).collect();
        for own in network.edges.iter().filter(|edge| edge.process == process).filter_map(end) {
            let partners =
                network.edges.iter().filter(|edge| !shared.contains(&own) && end(edge) == Some((own.0, !own.1)));
            partners.for_each(|edge| _ = reader.edge(edge));
        }
        (shape, names)
    }

    /// The first place of each pair of names that differ, and the renaming that exchanges those.
    fn exchange(&self, first: &[Name], second: &[Name]) -> Option<(Vec<usize>, FxHashMap<Name, Name>)> {
        let (network, mut places, mut swap) = (self.network, Vec::new(), FxHashMap::default());
        for (place, (a, b)) in first.iter().zip(second).enumerate().filter(|(_, (a, b))| a != b) {
            self.budget.tick(1);
            let range = |slot: usize| network.slots.get(slot).map(|own| own.low..=own.high);
            let alike = match (*a, *b) {
                (Name::Value(.., x), Name::Value(.., y)) if x == y => continue,
                (Name::Value(start, end, x), Name::Value(other, _, y)) => {
                    let holds = |slot: usize| range(slot).is_some_and(|own| own.contains(&x) && own.contains(&y));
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
            // Its slots are named beside it, and may be exchanged themselves.
            Name::Value(.., value) => Some(Name::Value(0, 0, value)),
            other => Some(other),
        };
        reader(self.network, &mut self.shapes, self.budget, rename).game(self.watch, &self.labelled)
    }
}

/// A value as one of the whole group of its slots.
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
