//! The read and write sets of terms and updates, over-approximated for all states.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::structure::{FinalWeight, Link, Location, Network};
use super::term::{Address, Code, Space, Term, Update};
use super::watch::Watch;
use crate::base::bits::BitSet;

#[derive(Clone, Default)]
pub(super) struct Footprint {
    /// The slots that may be read before they are written.
    pub reads: BitSet,
    pub writes: BitSet,
    /// The slots that are written on every path.
    pub overwrites: BitSet,
    /// The number of cells that may be accessed through a parameter by reference.
    reach: usize,
    /// The slots that are written on every path to each `return` seen so far.
    returned: Option<BitSet>,
}

/// Remembers the footprints of functions.
#[derive(Default)]
pub(super) struct Footprints(FxHashMap<*const Code, Rc<Footprint>>);

impl Network {
    /// Visits the terms of the goals, of their weights, and of the query's other state predicates.
    pub(super) fn each_watched_term(&self, watch: &Watch, visit: &mut impl FnMut(&Term)) {
        let targets = self.targets.iter().filter(|_| !watch.ignores_targets).map(|(predicate, _)| predicate);
        targets
            .chain(watch.predicates())
            .flat_map(|predicate| predicate.conditions())
            .for_each(|condition| condition.each_term(visit));
        self.final_weights(watch).flatten().flat_map(FinalWeight::terms).for_each(visit);
    }

    /// Visits the terms that are evaluated in the location, except those in the updates of its edges.
    pub(super) fn each_term_in(&self, location: &Location, visit: &mut impl FnMut(&Term)) {
        location.invariant.each_term(visit);
        visit(&location.rate);
        for edge in &self.edges[location.edges.clone()] {
            edge.guard.each_term(visit);
            visit(&edge.weight);
            if let Link::Send(channel) | Link::Receive(channel) = &edge.link {
                channel.subscripts.iter().for_each(|subscript| visit(&subscript.index));
            }
        }
    }
}

impl Footprint {
    fn read(&mut self, slots: Range<usize>) {
        self.reads.extend(slots.filter(|slot| !self.overwrites.contains(*slot)));
    }

    /// The slots behind an address, if it is one of the model.
    fn slots(&mut self, address: &Address, cells: usize) -> Range<usize> {
        match address.space {
            Space::Model => return address.range(cells),
            Space::Reference(_) => self.reach = self.reach.max(address.range(cells).end),
            Space::Frame => {}
        }
        0..0
    }
}

impl Footprints {
    pub(super) fn of_code(&mut self, code: &Code) -> Rc<Footprint> {
        if let Some(known) = self.0.get(&std::ptr::from_ref(code)) {
            return Rc::clone(known);
        }
        let mut footprint = Footprint::default();
        self.block(&code.body, &mut footprint);
        footprint.returned.take().iter().for_each(|returned| footprint.overwrites.intersect(returned));
        Rc::clone(self.0.entry(code).or_insert(Rc::new(footprint)))
    }

    pub(super) fn term(&mut self, term: &Term, into: &mut Footprint) {
        term.parts().into_iter().for_each(|part| self.term(part, into));
        match term {
            Term::Read { address, cells, .. } => {
                let slots = into.slots(address, *cells);
                into.read(slots);
            }
            Term::Call(call) => {
                let callee = self.of_code(&call.function);
                into.reads.add_except(&callee.reads, &into.overwrites);
                into.writes.add(&callee.writes);
                for argument in call.arguments.iter().filter(|_| callee.reach > 0) {
                    let Term::Place(address) = argument else { continue };
                    let slots = into.slots(address, callee.reach);
                    into.read(slots.clone());
                    into.writes.extend(slots);
                }
            }
            Term::Compiled(code) => self.block(&code.body, into),
            _ => {}
        }
    }

    fn block(&mut self, updates: &[Update], into: &mut Footprint) {
        updates.iter().for_each(|update| self.statement(update, into));
    }

    fn statement(&mut self, update: &Update, into: &mut Footprint) {
        if let Update::Assign(address, ..) | Update::Change(address, ..) | Update::SetClock(address, ..) = update {
            address.subscripts.iter().for_each(|subscript| self.term(&subscript.index, into));
        }
        match update {
            Update::Assign(address, value, cells, _) => {
                self.term(value, into);
                let slots = into.slots(address, *cells);
                into.overwrites.extend(slots.clone().filter(|_| address.subscripts.is_empty()));
                into.writes.extend(slots);
            }
            Update::Change(address, _, value, _) => {
                let slots = into.slots(address, 1);
                into.read(slots.clone());
                into.writes.extend(slots);
                self.term(value, into);
            }
            Update::SetClock(_, value, _) => self.term(value, into),
            Update::If(branches, otherwise) => {
                let (before, mut after) = (into.overwrites.clone(), Vec::new());
                for (test, body) in branches {
                    self.term(test, into);
                    self.block(body, into);
                    after.push(std::mem::replace(&mut into.overwrites, before.clone()));
                }
                self.block(otherwise, into);
                after.iter().for_each(|written| into.overwrites.intersect(written));
            }
            Update::While(test, body, _) => {
                let before = into.overwrites.clone();
                self.term(test, into);
                self.block(body, into);
                into.overwrites = before;
            }
            Update::Evaluate(term, _) => {
                self.term(term, into);
                // Only a call that is a whole statement certainly runs. One inside a larger term may be skipped.
                if let Term::Call(call) = term {
                    into.overwrites.add(&self.of_code(&call.function).overwrites);
                }
            }
            Update::Return(value, _) => {
                value.iter().for_each(|value| self.term(value, into));
                into.returned.get_or_insert_with(|| into.overwrites.clone()).intersect(&into.overwrites);
            }
        }
    }
}
