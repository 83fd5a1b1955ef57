//! The operations of a stack machine: what terms, updates and functions are compiled to.

use super::slot::Slot;
use crate::model::operator::Operator;

/// An address below this is a slot of the state. From here on it is a place on the stack.
pub(super) const STACK: usize = 1 << 30;

/// A value of an array or a record is several numbers on the stack: its cells.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    Push(i64),
    /// Pushes a slot of the state.
    Read(u32),
    /// Pushes a cell of the frame.
    Local(u32),
    /// Pushes the address of a cell of the frame.
    LocalAddress(u32),
    /// Pops an index, checks it, and moves the address below it.
    Index {
        low: i32,
        length: u32,
        stride: u32,
    },
    /// Replaces an address by the cells there.
    Load(u32),
    /// Replaces a position in a table by the cells there.
    Lookup {
        table: u32,
        cells: u32,
    },
    /// Pops cells and an address, and stores them there if they are in range.
    Store(u32),
    /// Pops a value and a clock.
    SetClock,
    /// Pushes the top cells again, so many times.
    Copy {
        cells: u32,
        times: u32,
    },
    Drop(u32),
    Apply(Operator),
    /// `Push` and `Apply` in one.
    ApplyTo(Operator, i64),
    /// Replaces two values of so many cells by whether they are equal.
    Same(u32),
    Jump(u32),
    /// Pops a truth value, and jumps if it is false.
    JumpUnless(u32),
    /// Short-circuit evaluation: jumps if the top of the stack is this truth value, and otherwise pops it.
    Decide(bool, u32),
    /// Jumps back to the start of a loop, which counts against the limit on rounds.
    Loop(u32),
    /// The arguments on the stack become the first cells of a new frame.
    Call(u32),
    /// Replaces the frame by the result on top of it.
    Return,
    Fail(u32),
}

/// The local storage of one activation of some code.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    /// The parameters come first. One that is a reference or a clock is one cell, with the address.
    pub cells: Vec<Slot>,
    pub parameters: usize,
    pub results: Vec<Slot>,
}
