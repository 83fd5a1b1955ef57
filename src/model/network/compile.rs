//! Compiles terms and updates to code for the stack machine.

use std::sync::Arc;

use super::arithmetic::Extent;
use super::code::{Frame, Op};
use super::machine::At;
use super::slot::Fault;
use super::term::{Address, Code, Space, Term, Update};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::operator::Operator;

impl Term {
    /// Compiles a scalar term that will be evaluated in many states. It must not become part of another term
    /// afterwards.
    pub(crate) fn compile(&mut self) {
        if !matches!(self, Term::Constant(_) | Term::Compiled(_)) {
            let code = Code { extent: self.extent(), ..self.code() };
            let body = vec![Update::Evaluate(std::mem::replace(self, Rational::ZERO.into()), 1)];
            *self = Term::Compiled(Arc::new(Code { body, ..code }));
        }
    }

    pub(crate) fn compiled(mut self) -> Term {
        self.compile();
        self
    }

    fn code(&self) -> Code {
        let mut code = Code::default();
        code.term(self);
        code
    }

    pub(crate) fn value(&self, at: At) -> Result<Rational, Fault> {
        match self {
            Term::Constant(value) => Ok(value.clone()),
            Term::Compiled(code) => code.value(at),
            _ => unreachable!("the terms of a network are compiled"),
        }
    }

    pub(crate) fn holds(&self, at: At) -> Result<bool, Fault> {
        Ok(!self.value(at)?.is_zero())
    }

    /// Evaluates a term that is needed only once, and returns all of its cells.
    pub(crate) fn evaluate(&self, at: At) -> Result<Vec<Rational>, Fault> {
        self.code().values(at)
    }
}

impl Address {
    pub(crate) fn compile(&mut self) {
        self.subscripts.iter_mut().for_each(|subscript| subscript.index.compile());
    }

    pub(crate) fn resolve(&self, at: At) -> Result<usize, Fault> {
        self.subscripts
            .iter()
            .try_fold(self.base, |sum, subscript| Ok(sum + subscript.offset(&subscript.index.value(at)?)?))
    }
}

impl Code {
    /// The updates of an edge.
    pub(crate) fn updates(body: &[Update], frame: Frame) -> Code {
        let mut code = Code { frame, body: body.to_vec(), ..Code::default() };
        code.block(body);
        code
    }

    /// A function, whose result has the given extent. `name` is where it is declared.
    pub(crate) fn function(body: &[Update], frame: Frame, extent: Option<Extent>, name: Span) -> Code {
        let mut code = Code { extent, ..Code::updates(body, frame) };
        if code.frame.results.is_empty() {
            code.push(Op::Return);
        } else {
            code.fail(Fault { span: name, message: "this function ends without a result".to_owned() });
        }
        code
    }

    fn push(&mut self, op: Op) {
        self.push_at(op, Span::default());
    }

    fn push_at(&mut self, op: Op, span: Span) {
        self.ops.push(op);
        self.spans.push(span);
    }

    /// Leaves room for a jump forwards.
    fn reserve(&mut self) -> usize {
        self.push(Op::Jump(0));
        self.ops.len() - 1
    }

    /// Makes the reserved jump lead to the next operation that is emitted.
    fn land(&mut self, reserved: usize, jump: impl FnOnce(u32) -> Op) {
        self.ops[reserved] = jump(self.ops.len() as u32);
    }

    fn fail(&mut self, fault: Fault) {
        self.push(Op::Fail(self.faults.len() as u32));
        self.faults.push(fault);
    }

    fn lookup(&mut self, table: Arc<[Rational]>, address: &Address, cells: usize) {
        self.address(address);
        self.push(Op::Lookup { table: self.tables.len() as u32, cells: cells as u32 });
        self.tables.push(table);
    }

    fn address(&mut self, address: &Address) {
        match address.space {
            Space::Model => self.push(Op::Push(address.base as i64)),
            Space::Frame => self.push(Op::LocalAddress(address.base as u32)),
            Space::Reference(cell) => {
                self.push(Op::Local(cell as u32));
                if address.base > 0 {
                    self.push(Op::ApplyTo(Operator::Add, address.base as i64));
                }
            }
        }
        for subscript in &address.subscripts {
            self.term(&subscript.index);
            let (low, length, stride) = (subscript.low as i32, subscript.length as u32, subscript.stride as u32);
            self.push_at(Op::Index { low, length, stride }, subscript.span);
        }
    }

    fn term(&mut self, term: &Term) {
        match term {
            Term::Constant(value) => match value.to_i64() {
                Some(small) => self.push(Op::Push(small)),
                None => self.lookup(Arc::new([value.clone()]), &Address::fixed(0), 1),
            },
            Term::Read { address, cells, .. } => match (address.space, address.subscripts.len(), cells) {
                (Space::Model, 0, 1) => self.push(Op::Read(address.base as u32)),
                (Space::Frame, 0, 1) => self.push(Op::Local(address.base as u32)),
                _ => {
                    self.address(address);
                    self.push(Op::Load(*cells as u32));
                }
            },
            Term::Lookup(table, address, cells) => self.lookup(Arc::clone(table), address, *cells),
            Term::Chain(first, rest, span) => {
                self.term(first);
                rest.iter().for_each(|(operator, next)| self.operate(*operator, next, *span));
            }
            Term::Conditional(parts) => {
                self.term(&parts[0]);
                let test = self.reserve();
                self.term(&parts[1]);
                let end = self.reserve();
                self.land(test, Op::JumpUnless);
                self.term(&parts[2]);
                self.land(end, Op::Jump);
            }
            Term::List(parts) => parts.iter().for_each(|part| self.term(part)),
            Term::Fill { value, cells, times } => {
                self.term(value);
                self.push(Op::Copy { cells: *cells as u32, times: *times as u32 - 1 });
            }
            Term::Same(parts, cells) => {
                parts.iter().for_each(|part| self.term(part));
                self.push(Op::Same(*cells as u32));
            }
            Term::Place(address) => self.address(address),
            Term::Call(call) => {
                call.arguments.iter().for_each(|argument| self.term(argument));
                self.push_at(Op::Call(self.callees.len() as u32), call.span);
                self.callees.push(Arc::clone(&call.function));
            }
            Term::Fault(fault) => self.fail((**fault).clone()),
            Term::Compiled(_) => unreachable!("a compiled term is part of no other"),
        }
    }

    /// Applies the operator to the top of the stack and the term.
    fn operate(&mut self, operator: Operator, right: &Term, span: Span) {
        if let Operator::And | Operator::Or = operator {
            let test = self.reserve();
            self.term(right);
            self.land(test, |end| Op::Decide(operator == Operator::Or, end));
        } else if let Some(small) = right.constant().and_then(Rational::to_i64) {
            self.push_at(Op::ApplyTo(operator, small), span);
        } else {
            self.term(right);
            self.push_at(Op::Apply(operator), span);
        }
    }

    fn block(&mut self, updates: &[Update]) {
        updates.iter().for_each(|update| self.statement(update));
    }

    fn statement(&mut self, update: &Update) {
        match update {
            Update::Assign(address, value, cells, span) => {
                self.address(address);
                self.term(value);
                self.push_at(Op::Store(*cells as u32), *span);
            }
            Update::Change(address, operator, value, span) => {
                self.address(address);
                self.push(Op::Copy { cells: 1, times: 1 });
                self.push(Op::Load(1));
                self.operate(*operator, value, *span);
                self.push_at(Op::Store(1), *span);
            }
            Update::SetClock(clock, value, span) => {
                self.address(clock);
                self.term(value);
                self.push_at(Op::SetClock, *span);
            }
            Update::If(branches, otherwise) => {
                let mut ends = Vec::new();
                for (test, body) in branches {
                    self.term(test);
                    let test = self.reserve();
                    self.block(body);
                    ends.push(self.reserve());
                    self.land(test, Op::JumpUnless);
                }
                self.block(otherwise);
                ends.into_iter().for_each(|end| self.land(end, Op::Jump));
            }
            Update::While(test, body, span) => {
                let start = self.ops.len() as u32;
                self.term(test);
                let test = self.reserve();
                self.block(body);
                self.push_at(Op::Loop(start), *span);
                self.land(test, Op::JumpUnless);
            }
            Update::Evaluate(term, cells) => {
                self.term(term);
                self.push(Op::Drop(*cells as u32));
            }
            Update::Return(value, span) => {
                value.iter().for_each(|value| self.term(value));
                self.push_at(Op::Return, *span);
            }
        }
    }
}
