//! Guards, invariants and the state predicates of queries, and the clock constraints that they become in a given state.

use super::machine::At;
use super::slot::Fault;
use super::term::{Address, Term};
use crate::symbolic::clock::{ClockSet, Constraint};
use crate::symbolic::zone::Disjunction;

/// `left - right < bound`, or `<=`.
#[derive(Clone, Debug)]
pub(crate) struct ClockBound {
    pub left: Address,
    pub right: Address,
    pub strict: bool,
    pub bound: Term,
}

/// A guard or invariant, with negations pushed to its leaves.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Discrete(Term),
    /// A clock constraint that is the same in every state.
    Fixed(Constraint),
    Varying(Box<ClockBound>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Conditional(Term, Box<[Condition; 2]>),
}

impl Condition {
    pub(crate) const TRUE: Condition = Condition::All(Vec::new());

    /// Compiles its terms.
    pub(crate) fn compile(&mut self) {
        match self {
            Condition::Discrete(term) => term.compile(),
            Condition::Fixed(_) => {}
            Condition::Varying(atom) => {
                atom.left.compile();
                atom.right.compile();
                atom.bound.compile();
            }
            Condition::All(parts) | Condition::Any(parts) => parts.iter_mut().for_each(Condition::compile),
            Condition::Conditional(test, parts) => {
                test.compile();
                parts.iter_mut().for_each(Condition::compile);
            }
        }
    }

    /// The condition in a state, as a disjunction.
    pub(crate) fn disjuncts(&self, state: At) -> Vec<Disjunct> {
        if let Condition::Discrete(term) = self {
            return match term.holds(state) {
                Ok(false) => Vec::new(),
                outcome => vec![Disjunct { constraints: Vec::new(), fault: outcome.err().map(Box::new) }],
            };
        }
        let mut disjuncts = vec![Disjunct { constraints: Vec::with_capacity(self.length().min(16)), fault: None }];
        self.narrow(state, &mut disjuncts);
        disjuncts
    }

    /// The condition in a state, or the fault if any part of it that is evaluated has one.
    pub(crate) fn constraints(&self, state: At) -> Result<Disjunction, Fault> {
        let sound = |disjunct: Disjunct| disjunct.fault.map_or(Ok(disjunct.constraints), |fault| Err(*fault));
        self.disjuncts(state).into_iter().map(sound).collect()
    }

    /// Conjoins the condition with each disjunct.
    pub(super) fn narrow(&self, state: At, disjuncts: &mut Vec<Disjunct>) {
        if !disjuncts.is_empty()
            && let Err(fault) = self.try_narrow(state, disjuncts)
        {
            disjuncts.iter_mut().for_each(|disjunct| disjunct.spoil(&fault));
        }
    }

    fn try_narrow(&self, state: At, disjuncts: &mut Vec<Disjunct>) -> Result<(), Fault> {
        let mut add =
            |more: &Constraint| disjuncts.iter_mut().for_each(|disjunct| disjunct.constraints.push(more.clone()));
        match self {
            Condition::Discrete(term) if term.holds(state)? => {}
            Condition::Discrete(_) => disjuncts.clear(),
            Condition::Fixed(constraint) => add(constraint),
            Condition::Varying(atom) => {
                let (left, right) = (atom.left.resolve(state)?, atom.right.resolve(state)?);
                add(&Constraint { left, right, strict: atom.strict, bound: atom.bound.value(state)?, of_p: 0 });
            }
            Condition::All(parts) => parts.iter().for_each(|part| part.narrow(state, disjuncts)),
            Condition::Conditional(test, parts) => parts[usize::from(!test.holds(state)?)].narrow(state, disjuncts),
            Condition::Any(parts) => {
                let mut options = Vec::new();
                for part in parts {
                    let more = part.disjuncts(state);
                    if let Some(always) =
                        more.iter().find(|disjunct| disjunct.constraints.is_empty() && disjunct.fault.is_none())
                    {
                        // This part is always true, so the others are dropped. An earlier fault that does not depend on
                        // the clocks is kept.
                        options.retain(|disjunct: &Disjunct| disjunct.constraints.is_empty());
                        options.extend(options.is_empty().then(|| always.clone()));
                        break;
                    }
                    options.extend(more);
                }
                *disjuncts = Disjunct::product(disjuncts, &options);
            }
        }
        Ok(())
    }

    /// The most disjuncts that it has in any state, or 0 if it does not read a clock.
    pub(crate) fn width(&self) -> usize {
        match self {
            Condition::Discrete(_) => 0,
            Condition::Fixed(_) | Condition::Varying(_) => 1,
            Condition::All(parts) => {
                parts.iter().map(Condition::width).filter(|width| *width > 0).reduce(usize::saturating_mul).unwrap_or(0)
            }
            Condition::Any(parts) => parts.iter().map(Condition::width).fold(0, usize::saturating_add),
            Condition::Conditional(_, parts) => parts[0].width().max(parts[1].width()),
        }
    }

    /// The most constraints in one disjunct.
    pub(crate) fn length(&self) -> usize {
        match self {
            Condition::All(parts) => parts.iter().map(Condition::length).sum(),
            Condition::Any(parts) => parts.iter().map(Condition::length).max().unwrap_or(0),
            Condition::Conditional(_, parts) => parts[0].length().max(parts[1].length()),
            atom => atom.width(),
        }
    }

    /// Whether it is the same in every state.
    pub(crate) fn is_fixed(&self) -> bool {
        match self {
            Condition::Discrete(term) => term.constant().is_some(),
            Condition::Fixed(_) => true,
            Condition::Varying(_) | Condition::Conditional(..) => false,
            Condition::All(parts) | Condition::Any(parts) => parts.iter().all(Condition::is_fixed),
        }
    }

    pub(super) fn each_term(&self, visit: &mut impl FnMut(&Term)) {
        match self {
            Condition::Discrete(term) => visit(term),
            Condition::Fixed(_) => {}
            Condition::Varying(atom) => {
                let indices =
                    atom.left.subscripts.iter().chain(&atom.right.subscripts).map(|subscript| &subscript.index);
                indices.chain([&atom.bound]).for_each(visit);
            }
            Condition::All(parts) | Condition::Any(parts) => parts.iter().for_each(|part| part.each_term(visit)),
            Condition::Conditional(test, parts) => {
                visit(test);
                parts.iter().for_each(|part| part.each_term(visit));
            }
        }
    }

    /// Calls `visit` with the clocks that each bound can limit from above and from below, and the bound.
    pub(super) fn each_bound(&self, visit: &mut impl FnMut(ClockSet, ClockSet, &Term)) {
        let only = |clock: usize| ClockSet::default().with(clock);
        match self {
            Condition::Discrete(_) => {}
            Condition::Fixed(atom) => visit(only(atom.left), only(atom.right), &atom.bound.clone().into()),
            Condition::Varying(atom) => visit(atom.left.clocks(), atom.right.clocks(), &atom.bound),
            Condition::All(parts) | Condition::Any(parts) => parts.iter().for_each(|part| part.each_bound(visit)),
            Condition::Conditional(_, parts) => parts.iter().for_each(|part| part.each_bound(visit)),
        }
    }
}

/// One conjunction of a condition in disjunctive normal form. With a `fault`, one of its conjuncts could not be
/// evaluated, which is an error wherever the constraints hold.
#[derive(Clone, Default)]
pub(crate) struct Disjunct {
    pub constraints: Vec<Constraint>,
    pub fault: Option<Box<Fault>>,
}

impl Disjunct {
    pub(super) fn spoil(&mut self, fault: &Fault) {
        self.fault.get_or_insert_with(|| Box::new(fault.clone()));
    }

    /// The conjunction of two disjunctions.
    pub(super) fn product(left: &[Disjunct], right: &[Disjunct]) -> Vec<Disjunct> {
        let both = |a: &Disjunct, b: &Disjunct| Disjunct {
            constraints: [&a.constraints[..], &b.constraints].concat(),
            fault: a.fault.clone().or_else(|| b.fault.clone()),
        };
        left.iter().flat_map(|a| right.iter().map(move |b| both(a, b))).collect()
    }
}

/// A condition that may also read `deadlock`.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    /// The condition that applies where some edge can still be taken.
    pub live: Condition,
    /// The condition that applies in a deadlock, if that is different.
    pub deadlocked: Option<Condition>,
}

impl Predicate {
    pub(super) fn conditions(&self) -> impl Iterator<Item = &Condition> {
        std::iter::once(&self.live).chain(&self.deadlocked)
    }

    /// Whether it depends only on locations and variables.
    pub(crate) fn is_discrete(&self) -> bool {
        self.deadlocked.is_none() && self.live.width() == 0
    }
}
