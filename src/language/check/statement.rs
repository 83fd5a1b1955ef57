//! The statements of functions and of the `do` of edges.

use super::checker::Checker;
use super::expression::Typed;
use super::symbol::{Entity, Reference, Resolved, Symbol, SymbolKind};
use super::types::{Base, MOST_CELLS, Type};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::syntax::ast::{Binder, Domain, Expr, Name, Path, Statement};
use crate::model::network::{Address, Origin, Space, Term, Update};
use crate::model::operator::{Operator, Relation};
use crate::symbolic::clock::ClockSet;

impl Checker<'_> {
    /// Checks a block of statements. `self.routine` must be set.
    pub(super) fn block(&mut self, statements: &[Statement]) -> Vec<Update> {
        let (outer, mut updates) = (self.bound.len(), Vec::new());
        for statement in statements {
            // With this many names a limit has already been reported, and searching them would take long.
            if self.bound.len() > 2 * MOST_CELLS {
                break;
            }
            self.budget.tick(1);
            if self.update(statement, outer, &mut updates).is_none() {
                self.routine.iter_mut().for_each(|routine| routine.has_error = true);
            }
        }
        self.bound.truncate(outer);
        updates
    }

    /// A block that may be skipped.
    fn inner_block(&mut self, dead: bool, statements: &[Statement]) -> Option<Vec<Update>> {
        let before = std::mem::replace(&mut self.routine.as_mut()?.in_branch, true);
        let updates = self.branch(dead, |this| this.block(statements));
        self.routine.as_mut()?.in_branch = before;
        Some(updates)
    }

    /// Checks one statement. The names that its block has declared are `self.bound[outer..]`.
    fn update(&mut self, statement: &Statement, outer: usize, updates: &mut Vec<Update>) -> Option<()> {
        let verdict = |test: &Option<Term>| Some(!test.as_ref()?.constant()?.is_zero());
        let update = match statement {
            Statement::Reset(clock) => self.reset(clock)?,
            Statement::Assign(path, operator, value) => self.assignment(path, *operator, value)?,
            Statement::Call(path, arguments) => self.call_statement(path, arguments)?,
            Statement::Local(variable) => {
                let (name, of) = (&variable.array.name, self.variable_type(variable));
                let value = of.and_then(|of| match &variable.initial {
                    Some(initial) => Some((self.value(initial, &of)?, of)),
                    None => {
                        let slots = self.slots("", &of, name.span)?;
                        Some((Term::table(slots.iter().map(|slot| i64::from(slot.initial).into()).collect()), of))
                    }
                });
                self.local(name, value, outer)?
            }
            Statement::Inferred(local) => {
                let value = self.data(&local.1, "a value");
                self.local(&local.0, value, outer)?
            }
            Statement::If(written, otherwise) => {
                let (mut branches, mut decided) = (Vec::new(), false);
                for (test, body) in written {
                    let test = self.branch(decided, |this| this.truth(test));
                    let body = self.inner_block(decided || verdict(&test) == Some(false), body);
                    decided |= verdict(&test) == Some(true);
                    branches.push(test.zip(body));
                }
                let otherwise = self.inner_block(decided, otherwise)?;
                Update::If(branches.into_iter().collect::<Option<_>>()?, otherwise)
            }
            Statement::While(written, body) => {
                let test = self.truth(written);
                let body = self.inner_block(verdict(&test) == Some(false), body)?;
                self.log.may_fault = true;
                Update::While(test?, body, written.span)
            }
            Statement::For(binder, body) => self.for_loop(binder, body, updates)?,
            Statement::Return(span, value) => self.return_statement(*span, value.as_deref())?,
        };
        updates.push(update);
        Some(())
    }

    /// Binds a name until its block ends. It must differ from the names in `self.bound[outer..]`.
    pub(super) fn bind(&mut self, name: &Name, symbol: Symbol, outer: usize) {
        let mut first =
            self.bound[outer..].iter().find(|(known, _)| *known == name.node).map(|(_, symbol)| symbol.span);
        self.once(&mut first, name.span, &format!("the name `{}`", clipped(&name.node)));
        self.log.references.push(Reference { used: name.span, declared: name.span, kind: SymbolKind::Parameter });
        self.bound.push((name.node.clone(), symbol));
    }

    /// Allocates the cells of a parameter or a local variable in the function's frame.
    pub(super) fn allocate(&mut self, name: &Name, of: &Type) -> Option<(Symbol, Address)> {
        let slot = self.routine.as_ref()?.frame.cells.len();
        if slot.saturating_add(of.cells()) > MOST_CELLS {
            let what = "there are too many parameters and local variables";
            return self.log.report(Diagnostic::limit(name.span, what, MOST_CELLS));
        }
        let slots = self.slots(&name.node, of, name.span)?;
        self.routine.as_mut()?.frame.cells.extend(slots);
        let entity = Entity::Variable { slot, of: of.base.clone(), assignable: true };
        let symbol = Symbol { entity, shape: of.shape.clone(), span: name.span, space: Space::Frame };
        Some((symbol, Address { space: Space::Frame, ..Address::fixed(slot) }))
    }

    fn local(&mut self, name: &Name, value: Option<(Term, Type)>, outer: usize) -> Option<Update> {
        let made = value.and_then(|(term, of)| Some((self.allocate(name, &of)?, term, of.cells())));
        let Some(((symbol, address), term, cells)) = made else {
            self.bind(name, Symbol::new(Entity::Broken(SymbolKind::Variable), Vec::new(), name.span), outer);
            return None;
        };
        if symbol.data_type()?.is_scalar() {
            self.routine.as_mut()?.summary.origins.insert(address.base, Origin::Initial(term.clone()));
        }
        self.bind(name, symbol, outer);
        self.log.may_fault = true;
        Some(Update::Assign(address, term, cells, name.span))
    }

    /// Translates `for` into a `while` with a counter. The statements that set up the counter are added to
    /// `updates`.
    fn for_loop(&mut self, binder: &Binder, body: &[Statement], updates: &mut Vec<Update>) -> Option<Update> {
        let (name, span) = (&binder.name, binder.name.span.to(binder.domain.span()));
        let (ends, of) = match &binder.domain {
            Domain::Range(range) => {
                let ends = [self.number(&range.low), self.number(&range.high)];
                let [low, high] = ends;
                ([low?, high?], None)
            }
            named => {
                let axis = self.range(named)?;
                ([axis.low, axis.low + axis.length as i64 - 1].map(|end| Rational::from(end).into()), axis.of)
            }
        };
        let size = ends[0].extent().zip(ends[1].extent()).map(|(a, b)| a.size.max(b.size).ceil());
        let size = size.and_then(|size| i32::try_from(size.to_i64()?).ok());
        let of = of.map_or(size.map_or(Base::INT, |size| Base::Integer(-size, size)), Base::Enumeration);
        // The ends are stored as integers, which checks that they are whole. The counter has no range, because it
        // passes the last value.
        let mut cell = |of: Base| self.allocate(name, &of.into()).map(|(_, address)| address);
        let (first, last, counter) = (cell(Base::INT)?, cell(Base::INT)?, cell(Base::Number)?);
        let read = |address: &Address| Term::Read { address: Box::new(address.clone()), cells: 1, largest: None };
        updates.push(Update::Assign(first.clone(), Term::List(ends.into()), 2, span));
        updates.push(Update::Assign(counter.clone(), read(&first), 1, span));
        let entity = Entity::Variable { slot: counter.base, of, assignable: false };
        self.bind(name, Symbol { entity, shape: Vec::new(), span: name.span, space: Space::Frame }, self.bound.len());
        let body = self.inner_block(false, body);
        self.bound.pop();
        self.log.may_fault = true;
        let test = self.combine(read(&counter), Operator::Compare(Relation::LessEqual), read(&last), span)?;
        let step = Update::Change(counter, Operator::Add, Rational::ONE.into(), span);
        Some(Update::While(test, body?.into_iter().chain([step]).collect(), span))
    }

    fn return_statement(&mut self, span: Span, value: Option<&Expr>) -> Option<Update> {
        let routine = self.routine.as_mut()?;
        routine.may_have_returned = true;
        match (routine.result.clone(), value) {
            (None, None) => Some(Update::Return(None, span)),
            (None, Some(value)) => {
                let label = "give it a type, as in `function f(): int`";
                self.error(Code::Type, value.span, "this function has no result", label)
            }
            (Some(of), None) => {
                self.error(Code::Type, span, "the result is missing", format!("{} is needed", of.noun()))
            }
            (Some(of), Some(value)) => {
                let term = self.value(value, &of)?;
                self.routine.as_mut()?.summary.returned.push(term.clone());
                Some(Update::Return(Some(term), span.to(value.span)))
            }
        }
    }

    pub(super) fn reset(&mut self, clock: &Path) -> Option<Update> {
        let address = self.element(clock, SymbolKind::Clock)?.address();
        Some(self.set_clock(address, Rational::ZERO.into(), clock.span))
    }

    fn set_clock(&mut self, clock: Address, value: Term, span: Span) -> Update {
        if let Some(routine) = &mut self.routine {
            routine.changes_model = true;
            routine.set_clocks(clock.as_fixed().into_iter().collect::<ClockSet>());
        }
        Update::SetClock(clock, value, span)
    }

    pub(super) fn assignable(&mut self, resolved: &Resolved, span: Span) -> Option<()> {
        match resolved.symbol.entity {
            Entity::Variable { assignable: false, .. } => {
                self.error(Code::Type, span, "the index of a loop cannot be assigned", "use `while`")
            }
            _ => Some(()),
        }
    }

    fn assignment(&mut self, path: &Path, operator: Option<Operator>, value: &Expr) -> Option<Update> {
        let (resolved, span) = (self.resolve(path, None)?, path.span.to(value.span));
        if let Entity::Clock(_) = resolved.symbol.entity {
            self.single(&resolved, path.span, &path.last().name)?;
            return match operator {
                None => self.clock_assignment(resolved.address(), value, span),
                Some(_) => self.error(Code::Type, span, "a clock can be set, but not read", "use `=`"),
            };
        }
        let (Entity::Variable { .. }, Some(of)) = (&resolved.symbol.entity, resolved.symbol.data_type()) else {
            return self.mismatch(&path.last().name, &resolved.symbol, "variable");
        };
        self.assignable(&resolved, path.span)?;
        self.routine.as_mut()?.change(resolved.start());
        if let Some(operator) = operator {
            if !of.matches(&Base::Number.into()) {
                return self.error(Code::Type, path.span, "a number is needed here", format!("this is {}", of.noun()));
            }
            let term = match self.expression(value)? {
                Typed::Number(term) | Typed::Truth(term) => term,
                other => return self.expected(&other, value.span, "a number"),
            };
            self.log.may_fault = true;
            return Some(Update::Change(resolved.address(), operator, term, span));
        }
        let term = self.value(value, &of)?;
        self.log.may_fault |= match of.base {
            Base::Boolean | Base::Enumeration(_) => false,
            Base::Integer(low, high) => {
                let value = term.constant().and_then(Rational::to_i64);
                value.is_none_or(|value| value < low.into() || value > high.into())
            }
            Base::Number | Base::Record(_) => true,
        };
        Some(Update::Assign(resolved.address(), term, of.cells(), span))
    }

    fn clock_assignment(&mut self, clock: Address, value: &Expr, span: Span) -> Option<Update> {
        let term = self.number(value)?;
        if term.extent().is_none() {
            return self.no_extent(value.span, "a clock's value");
        }
        self.routine.as_mut()?.summary.clock_values.push(term.clone());
        self.log.may_fault |= term.constant().is_none_or(Rational::is_negative);
        Some(self.set_clock(clock, term, span))
    }
}
