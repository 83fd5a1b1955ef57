//! Values of a variable that nothing can tell apart, as in a counter of which only the last bits are read.
//!
//! Two values are congruent if every term that reads just this variable gives the same for both, and every
//! update of the variable from itself leads to congruent values. States that differ in those are bisimilar.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::bits::BitSet;
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::base::tuning::reduction::{MOST_CONGRUENT_VALUES, MOST_REFINEMENTS};
use crate::model::network::{Address, At, Code, Network, SlotKind, Space, Term, Update, Watch};
use crate::model::operator::Operator;

/// For each reduced variable: its slot, its lowest value, and the representative of each value from that one on.
#[derive(Default)]
pub(super) struct Congruences(Vec<(usize, i32, Vec<i32>)>);

/// What a term depends on.
#[derive(Clone, Copy, PartialEq)]
enum Reads {
    Nothing,
    Only(usize),
    More,
}

impl Reads {
    fn and(self, other: Reads) -> Reads {
        match (self, other) {
            (Reads::Nothing, reads) | (reads, Reads::Nothing) => reads,
            _ if self == other => self,
            _ => Reads::More,
        }
    }
}

#[derive(Default)]
struct Uses {
    /// For each slot, the maximal terms that read only that slot: first those whose value is used elsewhere, and then
    /// those that are assigned back to the slot.
    terms: FxHashMap<usize, [Vec<Term>; 2]>,
    /// The slots that are read through a variable index or as part of an array. They are not reduced.
    opaque: BitSet,
    has_references: bool,
    functions: FxHashSet<*const Code>,
}

impl Congruences {
    pub(super) fn of(network: &Network, watch: &Watch, budget: &Budget) -> Congruences {
        let mut uses = Uses::default();
        let observe = &mut |term: &Term| (budget.tick(1), uses.observe(term)).1;
        network.each_watched_term(watch, observe);
        network
            .processes
            .iter()
            .flat_map(|process| &process.locations)
            .for_each(|location| network.each_term_in(location, observe));
        network.edges.iter().flat_map(|edge| &edge.updates).for_each(|code| uses.block(&code.body));
        let is_variable = |slot: &usize| !matches!(network.slots[*slot].kind, SlotKind::Location);
        let slots = (0..network.slots.len())
            .filter(is_variable)
            .filter(|slot| !uses.has_references && !uses.opaque.contains(*slot));
        let classes = |slot: usize| {
            Some((slot, network.slots[slot].low, representatives(network, slot, uses.terms.get(&slot)?, budget)?))
        };
        Congruences(slots.filter_map(classes).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn merge(&self, state: &mut [i32]) {
        self.0.iter().for_each(|(slot, low, values)| state[*slot] = values[state[*slot].abs_diff(*low) as usize]);
    }
}

/// Finds the representative of each value by Moore's partition refinement. Returns `None` if no values merge.
fn representatives(
    network: &Network,
    slot: usize,
    [observed, updates]: &[Vec<Term>; 2],
    budget: &Budget,
) -> Option<Vec<i32>> {
    // Only `%` and `&` are worth the effort. Other terms rarely identify two values that both occur.
    let drops_digits = |term: &Term| matches!(term, Term::Chain(_, rest, _) if rest.iter().any(|link| matches!(link.0, Operator::Remainder | Operator::BitAnd)));
    fn within(term: &Term, test: &impl Fn(&Term) -> bool) -> bool {
        test(term) || term.parts().into_iter().any(|part| within(part, test))
    }
    let variable = &network.slots[slot];
    (variable.high.abs_diff(variable.low) < MOST_CONGRUENT_VALUES
        && observed.iter().any(|term| within(term, &drops_digits)))
    .then_some(())?;
    let table = |term: &Term| -> Vec<Option<Rational>> {
        let (code, mut state) = (term.clone().compiled(), network.initial_state());
        budget.tick(u64::from(variable.high.abs_diff(variable.low)));
        (variable.low..=variable.high)
            .map(|value| (state[slot] = value, code.value(At::new(&state, budget)).ok()).1)
            .collect()
    };
    fn split<T: std::hash::Hash + Eq>(classes: &mut [usize], by: impl Iterator<Item = T>) -> usize {
        let mut numbers = FxHashMap::default();
        for (class, key) in classes.iter_mut().zip(by) {
            let fresh = numbers.len();
            *class = *numbers.entry((*class, key)).or_insert(fresh);
        }
        numbers.len()
    }
    let mut classes = vec![0; variable.high.abs_diff(variable.low) as usize + 1];
    let mut count = observed.iter().map(|term| split(&mut classes, table(term).into_iter())).last()?;
    let place = |value: Option<Rational>| Some(variable.admit(&value?).ok()?.abs_diff(variable.low) as usize);
    let updates: Vec<Vec<Option<usize>>> =
        updates.iter().map(|term| table(term).into_iter().map(place).collect()).collect();
    (0..MOST_REFINEMENTS).find(|_| {
        let (before, known) = (count, classes.clone());
        budget.tick((updates.len() * classes.len()) as u64 / 8);
        updates
            .iter()
            .for_each(|update| count = split(&mut classes, update.iter().map(|next| next.map(|next| known[next]))));
        count == before
    })?;
    let mut chosen = vec![None; count];
    for (value, class) in (variable.low..=variable.high).zip(&classes) {
        chosen[*class] = chosen[*class].into_iter().chain([value]).min_by_key(|value: &i32| value.unsigned_abs());
    }
    (count < classes.len()).then(|| classes.iter().filter_map(|class| chosen[*class]).collect())
}

impl Uses {
    /// Notes a term whose value is used.
    fn observe(&mut self, term: &Term) {
        let reads = self.reads(term);
        self.note(reads, || term.clone());
    }

    fn note(&mut self, reads: Reads, term: impl FnOnce() -> Term) {
        if let Reads::Only(slot) = reads {
            self.terms.entry(slot).or_default()[0].push(term());
        }
    }

    /// Returns what the term reads. If that is more than one slot, the parts that read only one are noted as observed.
    fn reads(&mut self, term: &Term) -> Reads {
        match term {
            Term::Constant(_) => return Reads::Nothing,
            Term::Read { address, cells: 1, .. } if let Some(slot) = address.as_fixed() => return Reads::Only(slot),
            Term::Read { address, cells, .. } if address.space == Space::Model => {
                self.opaque.extend(address.range(*cells))
            }
            Term::Place(address) => self.has_references |= address.space == Space::Model,
            Term::Chain(first, rest, span) => {
                let mut all = self.reads(first);
                for (index, (_, next)) in rest.iter().enumerate() {
                    let operand = self.reads(next);
                    if all.and(operand) == Reads::More {
                        self.note(all, || Term::Chain(first.clone(), rest[..index].to_vec(), *span));
                        self.note(operand, || next.clone());
                    }
                    all = all.and(operand);
                }
                return all;
            }
            Term::Call(call) if self.functions.insert(std::sync::Arc::as_ptr(&call.function)) => {
                self.block(&call.function.body)
            }
            Term::Compiled(code) => self.block(&code.body),
            _ => {}
        }
        term.parts().into_iter().for_each(|part| self.observe(part));
        Reads::More
    }

    fn assign(&mut self, address: &Address, value: &Term) {
        address.subscripts.iter().for_each(|subscript| self.observe(&subscript.index));
        match self.reads(value) {
            Reads::Only(slot) if address.as_fixed() == Some(slot) => {
                self.terms.entry(slot).or_default()[1].push(value.clone())
            }
            other => self.note(other, || value.clone()),
        }
    }

    fn block(&mut self, updates: &[Update]) {
        for update in updates {
            match update {
                Update::Assign(address, value, ..) => self.assign(address, value),
                Update::Change(address, operator, value, span) => {
                    let old = Term::Read { address: Box::new(address.clone()), cells: 1, largest: None };
                    self.assign(address, &Term::Chain(Box::new(old), vec![(*operator, value.clone())], *span));
                }
                Update::SetClock(clock, value, _) => clock
                    .subscripts
                    .iter()
                    .map(|subscript| &subscript.index)
                    .chain([value])
                    .for_each(|term| self.observe(term)),
                Update::If(branches, otherwise) => {
                    branches.iter().for_each(|(test, body)| (self.observe(test), self.block(body)).1);
                    self.block(otherwise);
                }
                Update::While(test, body, _) => (self.observe(test), self.block(body)).1,
                Update::Evaluate(term, _) => self.observe(term),
                Update::Return(value, _) => value.iter().for_each(|term| self.observe(term)),
            }
        }
    }
}
