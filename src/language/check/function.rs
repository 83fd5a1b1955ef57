//! Checks and compiles a function.

use std::sync::Arc;

use super::checker::{Checker, Routine};
use super::declare::Builder;
use super::symbol::{Entity, Function, Passing, Symbol, SymbolKind};
use super::types::Base;
use crate::base::span::Span;
use crate::language::diagnostic::{self, Diagnostic};
use crate::language::syntax::ast::{self, FunctionBody, Name, Parameter};
use crate::model::network::{Code, Extent, Origin, Space, Update};

/// Calls may lie this deep in each other, which keeps freeing their code within the stack.
const MOST_DEPTH: usize = 200;
/// Functions deeper than this get no summary. Summaries hold terms, which take far more stack to free than code
/// does.
const MOST_SUMMARY_DEPTH: usize = 12;

impl Builder<'_> {
    /// Returns the use of something that must be defined first, if there is one and it may wait.
    pub(super) fn define_function(&mut self, scope: usize, written: &ast::Function, may_wait: bool) -> Option<Span> {
        // Defining a function cannot cause a run-time error; only a call of it can.
        let may_fault = self.log.may_fault;
        let mut checker = Checker { may_wait, ..self.checker(scope) };
        let function = checker.function(written);
        let waits_for = checker.waits_for;
        self.log.may_fault = may_fault;
        if waits_for.is_none() {
            let entity = function.map(|function| Entity::Function(Some(Arc::new(function))));
            self.settle(scope, &written.name, entity.unwrap_or(Entity::Broken(SymbolKind::Function)));
        }
        waits_for
    }
}

impl Checker<'_> {
    fn function(&mut self, written: &ast::Function) -> Option<Function> {
        let name = &written.name;
        self.routine = Some(Box::default());
        let parameters: Vec<_> = written.parameters.iter().map(|parameter| self.parameter(parameter)).collect();
        let parameters: Vec<_> = parameters.into_iter().collect::<Option<_>>()?;
        if let FunctionBody::Block(Some(result), _) = &written.body {
            let of = self.type_of(result)?;
            self.routine.as_mut()?.result = Some(self.inhabited(of, result.span())?);
        }
        let frame = &mut self.routine.as_mut()?.frame;
        frame.parameters = frame.cells.len();
        let mut passing = Vec::new();
        for (name, symbol, mode) in parameters {
            if let (Passing::Value(of), Entity::Variable { slot, .. }) = (&mode, &symbol.entity)
                && of.is_scalar()
            {
                self.routine.as_mut()?.summary.origins.insert(*slot, Origin::Argument(passing.len()));
            }
            self.bind(name, symbol, 0);
            passing.push(mode);
        }
        let body = match &written.body {
            FunctionBody::Block(_, statements) => self.block(statements),
            FunctionBody::Result(result) => {
                let (term, of) = self.data(result, "a value")?;
                let routine = self.routine.as_mut()?;
                (routine.result, routine.summary.returned) = (Some(of), vec![term.clone()]);
                vec![Update::Return(Some(term), result.span)]
            }
        };
        let Routine { mut frame, result, summary, reads_model, changes_model, changed, resets, depth, .. } =
            *self.routine.take().filter(|routine| !routine.has_error)?;
        if depth >= MOST_DEPTH {
            return self.log.report(Diagnostic::limit(name.span, "calls lie too deep in each other", MOST_DEPTH));
        }
        if let Some(of) = &result {
            if summary.returned.is_empty() {
                let label = "it has no `return`";
                return self.error(diagnostic::Code::Type, name.span, "this function never gives its result", label);
            }
            frame.results = self.slots(&format!("{}(...)", name.node), of, name.span)?;
        }
        for mode in &mut passing {
            if let Passing::Reference { cell, changed: is_changed, .. } = mode {
                *is_changed = changed.contains(cell);
            }
        }
        let declared =
            result.as_ref().and_then(|of| of.base.largest()).map(|largest| Extent::whole(i64::from(largest)));
        let extent = Extent::tighter(declared, summary.extent());
        // If the function has a summary, each call records the values that it gives to clocks. Otherwise they are
        // recorded here.
        self.log.note_clock_value(summary.clock_extent(None).filter(|_| depth >= MOST_SUMMARY_DEPTH));
        let summary = (depth < MOST_SUMMARY_DEPTH).then(|| Arc::new(summary));
        let code = Arc::new(Code::function(&body, frame, extent, name.span));
        Some(Function {
            parameters: passing,
            result,
            code,
            summary,
            reads_model,
            changes_model,
            resets,
            depth: depth + 1,
        })
    }

    fn parameter<'p>(&mut self, parameter: &'p Parameter) -> Option<(&'p Name, Symbol, Passing)> {
        Some(match parameter {
            Parameter::Value(field) => {
                let (name, of) = (&field.array.name, self.field_type(field)?);
                (name, self.allocate(name, &of)?.0, Passing::Value(of))
            }
            Parameter::Reference(field) => {
                let (name, of) = (&field.array.name, self.field_type(field)?);
                let cell = self.allocate(name, &Base::Number.into())?.1.base;
                let entity = Entity::Variable { slot: 0, of: of.base.clone(), assignable: true };
                let symbol = Symbol { entity, shape: of.shape.clone(), span: name.span, space: Space::Reference(cell) };
                (name, symbol, Passing::Reference { of, cell, changed: false })
            }
            Parameter::Clock(array) => {
                let (name, shape) = (&array.name, self.array_of(array, Base::Number.into())?.shape);
                let space = Space::Reference(self.allocate(name, &Base::Number.into())?.1.base);
                let symbol = Symbol { entity: Entity::Clock(0), shape: shape.clone(), span: name.span, space };
                (name, symbol, Passing::Clock(shape))
            }
        })
    }
}
