//! The names that a declaration uses without declaring them itself.

use rustc_hash::FxHashMap;

use super::ast::{
    Array, Binder, Declared, Domain, Expr, ExprKind, Field, Function, FunctionBody, Name, Parameter, Path, Statement,
};

/// What a name must be where it stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    Any,
    /// A function or a type. If nothing of that kind has the name, it may be a built-in one.
    Definition,
}

/// Collects the first names of paths.
#[derive(Default)]
pub(crate) struct Uses<'a> {
    pub found: Vec<(&'a Name, Use)>,
    /// How often each name is declared around the place at hand.
    bound: FxHashMap<&'a str, usize>,
    /// The same names, the innermost last.
    order: Vec<&'a str>,
}

impl<'a> Uses<'a> {
    pub(crate) fn expression(&mut self, expr: &'a Expr) {
        match &expr.node {
            ExprKind::Number(_) | ExprKind::Bool(_) | ExprKind::Infinity => {}
            ExprKind::Negate(inner) | ExprKind::Not(inner) | ExprKind::Complement(inner) => self.expression(inner),
            ExprKind::Chain(first, rest) => {
                self.expression(first);
                rest.iter().for_each(|(_, part)| self.expression(part));
            }
            ExprKind::Conditional(parts) => self.all(&**parts),
            ExprKind::Table(parts) => self.all(parts),
            ExprKind::Call(path, arguments) => self.call(path, arguments),
            ExprKind::Fold(_, binder, body) => self.within(binder, |this| this.expression(body)),
            ExprKind::Path(path) => self.path(path, Use::Any),
        }
    }

    pub(crate) fn array(&mut self, array: &'a Array) {
        array.dimensions.iter().for_each(|dimension| self.domain(dimension, Use::Any));
    }

    pub(crate) fn field(&mut self, field: &'a Field) {
        self.array(&field.array);
        self.domain(&field.of, Use::Definition);
    }

    pub(crate) fn function(&mut self, function: &'a Function) {
        let mut names = Vec::new();
        for parameter in &function.parameters {
            let array = match parameter {
                Parameter::Value(field) | Parameter::Reference(field) => (self.field(field), &field.array).1,
                Parameter::Clock(array) => (self.array(array), array).1,
            };
            names.push(array.name.node.as_str());
        }
        if let FunctionBody::Block(Some(result), _) = &function.body {
            self.domain(result, Use::Definition);
        }
        names.into_iter().for_each(|name| self.bind(name));
        match &function.body {
            FunctionBody::Block(_, body) => self.block(body),
            FunctionBody::Result(result) => self.expression(result),
        }
    }

    fn bind(&mut self, name: &'a str) {
        *self.bound.entry(name).or_default() += 1;
        self.order.push(name);
    }

    fn unbind(&mut self, from: usize) {
        self.order.drain(from..).for_each(|name| *self.bound.entry(name).or_default() -= 1);
    }

    fn all(&mut self, parts: &'a [Expr]) {
        parts.iter().for_each(|part| self.expression(part));
    }

    fn path(&mut self, path: &'a Path, role: Use) {
        std::iter::once(&path.first).chain(&path.rest).for_each(|segment| self.all(&segment.indices));
        if self.bound.get(path.first.name.node.as_str()).is_none_or(|count| *count == 0) {
            self.found.push((&path.first.name, if path.rest.is_empty() { role } else { Use::Any }));
        }
    }

    fn call(&mut self, path: &'a Path, arguments: &'a [Expr]) {
        self.path(path, Use::Definition);
        self.all(arguments);
    }

    fn domain(&mut self, domain: &'a Domain, role: Use) {
        match domain {
            Domain::Single(only) => match &only.node {
                ExprKind::Path(path) => self.path(path, role),
                _ => self.expression(only),
            },
            Domain::Range(range) => [&range.low, &range.high].into_iter().for_each(|end| self.expression(end)),
        }
    }

    fn within(&mut self, binder: &'a Binder, visit: impl FnOnce(&mut Self)) {
        self.domain(&binder.domain, Use::Definition);
        self.bind(&binder.name.node);
        visit(self);
        self.unbind(self.order.len() - 1);
    }

    fn block(&mut self, statements: &'a [Statement]) {
        let outer = self.order.len();
        statements.iter().for_each(|statement| self.statement(statement));
        self.unbind(outer);
    }

    fn statement(&mut self, statement: &'a Statement) {
        match statement {
            Statement::Assign(path, _, value) => {
                self.path(path, Use::Any);
                self.expression(value);
            }
            Statement::Reset(path) => self.path(path, Use::Any),
            Statement::Call(path, arguments) => self.call(path, arguments),
            Statement::Local(variable) => {
                self.array(&variable.array);
                if let Declared::Integer(of) | Declared::Typed(of) = &variable.of {
                    self.domain(of, Use::Definition);
                }
                self.all(variable.initial.as_slice());
                self.bind(&variable.array.name.node);
            }
            Statement::Inferred(local) => {
                self.expression(&local.1);
                self.bind(&local.0.node);
            }
            Statement::If(branches, otherwise) => {
                for (test, body) in branches {
                    self.expression(test);
                    self.block(body);
                }
                self.block(otherwise);
            }
            Statement::While(test, body) => {
                self.expression(test);
                self.block(body);
            }
            Statement::For(binder, body) => self.within(binder, |this| this.block(body)),
            Statement::Return(_, value) => value.iter().for_each(|value| self.expression(value)),
        }
    }
}
