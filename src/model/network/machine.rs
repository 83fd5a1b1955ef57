//! Runs compiled code: on machine integers, and again on exact numbers if those do not suffice.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::arithmetic::{apply, apply_small};
use super::code::{Op, STACK};
use super::slot::{Fault, Slot, SlotKind};
use super::term::Code;
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::operator::Operator;
use crate::symbolic::clock::{Clock, ClockSet};

/// The most rounds of loops and calls in one evaluation: a fraction of a second.
const MOST_ROUNDS: u32 = 5_000_000;
/// The limits are checked once in this many rounds, which together take about as long as reading the clock.
const ROUNDS_PER_POLL: u32 = 256;

/// The state in which a term is evaluated, and the budget that limits the evaluation.
#[derive(Clone, Copy)]
pub(crate) struct At<'a> {
    pub state: &'a [i32],
    pub budget: &'a Budget,
    pub(super) log: Option<&'a RefCell<Vec<Touch>>>,
}

impl<'a> At<'a> {
    pub(crate) fn new(state: &'a [i32], budget: &'a Budget) -> At<'a> {
        At { state, budget, log: None }
    }
}

/// An access to a slot, as logged for grounding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Touch {
    Read(usize),
    Write(usize),
}

/// What the updates of a move change.
#[derive(Clone)]
pub(super) struct Memory<'a> {
    pub slots: &'a [Slot],
    pub state: SmallVec<[i32; 32]>,
    pub resets: ClockSet,
    /// The values of those reset clocks that do not become 0.
    pub set_to: Vec<(Clock, Rational)>,
}

impl Memory<'_> {
    pub(super) fn reset(&mut self, clocks: ClockSet) {
        self.resets = self.resets.union(clocks);
        self.set_to.retain(|(clock, _)| !clocks.contains(*clock));
    }
}

enum Access<'a, 'm> {
    Read(&'a [i32]),
    Write(&'a mut Memory<'m>),
}

enum Exit {
    /// A number is not a machine integer.
    Inexact,
    Fault(Fault),
}

trait Value: Clone + PartialEq + From<i64> + Into<Rational> {
    fn of(exact: &Rational) -> Result<Self, Exit>;
    fn small(&self) -> Option<i64>;
    fn apply(&self, operator: Operator, other: &Self, span: impl FnOnce() -> Span) -> Result<Self, Exit>;

    /// Addresses are computed from checked indices, so they are whole.
    fn address(&self) -> usize {
        self.small().unwrap_or_default() as usize
    }

    fn is_true(&self) -> bool {
        self.small() != Some(0)
    }
}

impl Value for i64 {
    fn of(exact: &Rational) -> Result<i64, Exit> {
        exact.to_i64().ok_or(Exit::Inexact)
    }

    fn small(&self) -> Option<i64> {
        Some(*self)
    }

    #[inline]
    fn apply(&self, operator: Operator, other: &i64, _: impl FnOnce() -> Span) -> Result<i64, Exit> {
        apply_small(operator, *self, *other).ok_or(Exit::Inexact)
    }
}

impl Value for Rational {
    fn of(exact: &Rational) -> Result<Rational, Exit> {
        Ok(exact.clone())
    }

    fn small(&self) -> Option<i64> {
        self.to_i64()
    }

    fn apply(&self, operator: Operator, other: &Rational, span: impl FnOnce() -> Span) -> Result<Rational, Exit> {
        apply(operator, self, other).map_err(|message| Exit::Fault(Fault { span: span(), message }))
    }
}

type Stack<N> = SmallVec<[N; 16]>;

impl Code {
    /// The result, which is one number.
    pub(super) fn value(&self, at: At) -> Result<Rational, Fault> {
        match self.run::<i64>(Access::Read(at.state), at) {
            Ok(stack) => Ok(stack[0].into()),
            Err(Exit::Fault(fault)) => Err(fault),
            Err(Exit::Inexact) => Ok(self.run_exactly(Access::Read(at.state), at)?.swap_remove(0)),
        }
    }

    /// All the cells of the result.
    pub(super) fn values(&self, at: At) -> Result<Vec<Rational>, Fault> {
        match self.run::<i64>(Access::Read(at.state), at) {
            Ok(stack) => Ok(stack.into_iter().map(Rational::from).collect()),
            Err(Exit::Fault(fault)) => Err(fault),
            Err(Exit::Inexact) => Ok(self.run_exactly(Access::Read(at.state), at)?.into_vec()),
        }
    }

    pub(super) fn update(&self, memory: &mut Memory, at: At) -> Result<(), Fault> {
        let before = Memory { state: SmallVec::from_slice(&memory.state), set_to: memory.set_to.clone(), ..*memory };
        match self.run::<i64>(Access::Write(memory), at) {
            Ok(_) => Ok(()),
            Err(Exit::Fault(fault)) => Err(fault),
            Err(Exit::Inexact) => {
                *memory = before;
                self.run_exactly(Access::Write(memory), at).map(drop)
            }
        }
    }

    fn run_exactly(&self, access: Access, at: At) -> Result<Stack<Rational>, Fault> {
        self.run(access, at).map_err(|exit| match exit {
            Exit::Fault(fault) => fault,
            Exit::Inexact => unreachable!("every number is a rational"),
        })
    }

    #[inline]
    fn run<N: Value>(&self, access: Access, At { budget, log, .. }: At) -> Result<Stack<N>, Exit> {
        let (stack, callers, here) = (Stack::new(), SmallVec::new(), Activation { code: self, base: 0, next: 0 });
        let mut machine = Machine { stack, callers, here, access, budget, log, rounds: 0, outermost: None };
        machine.enter();
        machine.run()?;
        Ok(machine.stack)
    }
}

#[derive(Clone, Copy)]
struct Activation<'a> {
    code: &'a Code,
    /// Where its frame starts on the stack.
    base: usize,
    next: usize,
}

struct Machine<'a, 'm, N> {
    stack: Stack<N>,
    here: Activation<'a>,
    callers: SmallVec<[Activation<'a>; 4]>,
    access: Access<'a, 'm>,
    budget: &'a Budget,
    log: Option<&'a RefCell<Vec<Touch>>>,
    rounds: u32,
    /// In a run that nears the limit, the outermost loop that is still running, by its call depth and start. The error
    /// points at it.
    outermost: Option<((usize, u32), Span)>,
}

impl<N: Value> Machine<'_, '_, N> {
    fn run(&mut self) -> Result<(), Exit> {
        while let Some(op) = self.here.code.ops.get(self.here.next) {
            self.here.next += 1;
            match *op {
                Op::Push(value) => self.stack.push(value.into()),
                Op::Read(slot) => self.stack.push(self.load(slot as usize)),
                Op::Local(cell) => self.stack.push(self.stack[self.here.base + cell as usize].clone()),
                Op::LocalAddress(cell) => self.stack.push(((STACK + self.here.base) as i64 + i64::from(cell)).into()),
                Op::Index { low, length, stride } => {
                    let index = self.pop();
                    let place = index.small().and_then(|index| index.checked_sub(low.into()));
                    let Some(place) = place.filter(|place| (0..length.into()).contains(place)) else {
                        return Err(Exit::Fault(Fault::index(&index.into(), low.into(), length as usize, self.span())));
                    };
                    let address = self.pop().address() as i64;
                    self.stack.push((address + place * i64::from(stride)).into());
                }
                Op::Load(cells) => {
                    let address = self.pop().address();
                    (address..address + cells as usize).for_each(|address| self.stack.push(self.load(address)));
                }
                Op::Lookup { table, cells } => {
                    let first = self.pop().address();
                    for value in &self.here.code.tables[table as usize][first..first + cells as usize] {
                        self.stack.push(N::of(value)?);
                    }
                }
                Op::Store(cells) => {
                    let first = self.stack.len() - cells as usize;
                    let address = self.stack[first - 1].address();
                    (0..cells as usize).try_for_each(|cell| self.store(address + cell, first + cell))?;
                    self.stack.truncate(first - 1);
                }
                Op::SetClock => self.set_clock()?,
                Op::Copy { cells, times } => {
                    let first = self.stack.len() - cells as usize;
                    (first..first + (cells * times) as usize)
                        .for_each(|cell| self.stack.push(self.stack[cell].clone()));
                }
                Op::Drop(cells) => self.stack.truncate(self.stack.len() - cells as usize),
                Op::Apply(operator) => {
                    let right = self.pop();
                    self.apply(operator, &right)?;
                }
                Op::ApplyTo(operator, right) => self.apply(operator, &right.into())?,
                Op::Same(cells) => {
                    let first = self.stack.len() - 2 * cells as usize;
                    let (left, right) = self.stack[first..].split_at(cells as usize);
                    let same = i64::from(left == right);
                    self.stack.truncate(first);
                    self.stack.push(same.into());
                }
                Op::Jump(to) => self.here.next = to as usize,
                Op::JumpUnless(to) => {
                    if !self.pop().is_true() {
                        self.here.next = to as usize;
                    }
                }
                Op::Decide(value, to) if self.stack[self.stack.len() - 1].is_true() == value => {
                    self.here.next = to as usize;
                }
                Op::Decide(..) => drop(self.pop()),
                Op::Loop(to) => {
                    self.count_round(Some(to))?;
                    self.here.next = to as usize;
                }
                Op::Call(callee) => {
                    self.count_round(None)?;
                    let code = &*self.here.code.callees[callee as usize];
                    let base = self.stack.len() - code.frame.parameters;
                    self.check(&code.frame.cells[..code.frame.parameters], base)?;
                    self.callers.push(std::mem::replace(&mut self.here, Activation { code, base, next: 0 }));
                    self.enter();
                }
                Op::Return => {
                    let results = &self.here.code.frame.results;
                    let first = self.stack.len() - results.len();
                    self.check(results, first)?;
                    self.stack.drain(self.here.base..first);
                    let Some(caller) = self.callers.pop() else { break };
                    self.here = caller;
                }
                Op::Fail(fault) => return Err(Exit::Fault(self.here.code.faults[fault as usize].clone())),
            }
        }
        Ok(())
    }

    /// Makes room for the local variables.
    #[inline]
    fn enter(&mut self) {
        let frame = &self.here.code.frame;
        (frame.parameters..frame.cells.len()).for_each(|_| self.stack.push(0.into()));
    }

    #[inline]
    fn pop(&mut self) -> N {
        self.stack.pop().expect("code pushes what it pops")
    }

    fn span(&self) -> Span {
        self.here.code.spans[self.here.next - 1]
    }

    fn fault<T>(&self, message: String) -> Result<T, Exit> {
        Err(Exit::Fault(Fault { span: self.span(), message }))
    }

    #[inline]
    fn apply(&mut self, operator: Operator, right: &N) -> Result<(), Exit> {
        let top = self.stack.len() - 1;
        self.stack[top] = self.stack[top].apply(operator, right, || self.span())?;
        Ok(())
    }

    #[inline]
    fn load(&self, address: usize) -> N {
        if let Some(log) = self.log.filter(|_| address < STACK) {
            log.borrow_mut().push(Touch::Read(address));
        }
        match (address.checked_sub(STACK), &self.access) {
            (Some(place), _) => self.stack[place].clone(),
            (None, Access::Read(state)) => i64::from(state[address]).into(),
            (None, Access::Write(memory)) => i64::from(memory.state[address]).into(),
        }
    }

    /// Checks that the slots admit the values on the stack from `first` on.
    fn check(&self, slots: &[Slot], first: usize) -> Result<(), Exit> {
        for (slot, value) in slots.iter().zip(&self.stack[first..]) {
            if !matches!(slot.kind, SlotKind::Number) && slot.stored(value.small()).is_none() {
                return self.fault(slot.refusal(&value.clone().into()));
            }
        }
        Ok(())
    }

    /// Stores the value at a place on the stack.
    fn store(&mut self, address: usize, from: usize) -> Result<(), Exit> {
        if let Some(place) = address.checked_sub(STACK) {
            // A reference may lead into the frame of a caller.
            let mut frames = std::iter::once(&self.here).chain(self.callers.iter().rev());
            let owner = frames.find(|frame| frame.base <= place).expect("the first frame starts at 0");
            self.check(&owner.code.frame.cells[place - owner.base..][..1], from)?;
            self.stack[place] = self.stack[from].clone();
            return Ok(());
        }
        let Access::Write(memory) = &mut self.access else { unreachable!("only updates change the state") };
        let (slot, value) = (&memory.slots[address], &self.stack[from]);
        let Some(value) = slot.stored(value.small()) else { return self.fault(slot.refusal(&value.clone().into())) };
        memory.state[address] = value;
        self.log.iter().for_each(|log| log.borrow_mut().push(Touch::Write(address)));
        Ok(())
    }

    fn set_clock(&mut self) -> Result<(), Exit> {
        let (value, clock): (Rational, _) = (self.pop().into(), self.pop().address());
        if value.is_negative() {
            return self.fault(format!("a clock cannot be set to {value}: it is never negative"));
        }
        let Access::Write(memory) = &mut self.access else { unreachable!("only updates set clocks") };
        memory.reset(ClockSet::default().with(clock));
        memory.set_to.extend((!value.is_zero()).then_some((clock, value)));
        Ok(())
    }

    /// Counts a call, or a round of the loop that has the given start.
    fn count_round(&mut self, start: Option<u32>) -> Result<(), Exit> {
        self.rounds += 1;
        if self.rounds.is_multiple_of(ROUNDS_PER_POLL) {
            self.budget.tick(1);
            self.budget.poll();
        }
        if self.rounds <= MOST_ROUNDS / 2 {
            return Ok(());
        }
        if let Some(place) = start.map(|start| (self.callers.len(), start))
            && self.outermost.is_none_or(|(known, _)| place < known)
        {
            self.outermost = Some((place, self.span()));
        }
        match self.outermost {
            _ if self.rounds <= MOST_ROUNDS => Ok(()),
            Some((_, span)) => {
                let message = format!("this loop does not end within the limit of {MOST_ROUNDS} rounds");
                Err(Exit::Fault(Fault { span, message }))
            }
            None => self.fault(format!("there are too many calls in one evaluation: the limit is {MOST_ROUNDS}")),
        }
    }
}
