//! The values that `-D` gives to constants, or to their elements and fields.

use super::checker::{Checker, Log};
use super::declare::Builder;
use super::symbol::{Entity, Scopes, Symbol};
use super::types::{Axis, Base};
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::syntax::ast::{ExprKind, Name};
use crate::language::syntax::parse_expression;

/// The constant that the left side of a definition such as `WCET[1]=4` is about.
pub(super) fn defined_constant(path: &str) -> &str {
    path.split(['[', '.']).next().unwrap_or(path).trim()
}

impl Builder<'_> {
    /// Reads a value that replaces the whole constant. `written` is the value in the model.
    pub(super) fn given(
        &mut self,
        name: &Name,
        shape: &[Axis],
        text: &str,
        written: Option<&Symbol>,
    ) -> Option<Symbol> {
        self.read_definition(name, &name.node, text, None, |checker| {
            let value = parse_expression(text).map_err(|error| checker.log.errors.push(error)).ok()?;
            let symbol = checker.constants(&value, shape, name.span)?;
            let types = symbol.data_type().zip(written.and_then(Symbol::data_type));
            if types.is_some_and(|(new, old)| new.shape.len() != old.shape.len() || !new.base.matches(&old.base)) {
                return checker.log.report(Diagnostic::new(Code::Type, "it has another type"));
            }
            Some(symbol)
        })
    }

    /// The constant `whole`, with the part at `path` replaced.
    pub(super) fn given_in_part(&mut self, name: &Name, mut whole: Symbol, path: &str, text: &str) -> Option<Symbol> {
        self.read_definition(name, path, text, Some(whole.clone()), |checker| {
            let mut parse = |text| parse_expression(text).map_err(|error| checker.log.errors.push(error)).ok();
            let (left, value) = (parse(path)?, parse(text)?);
            let ExprKind::Path(path) = &left.node else {
                return checker.log.report(Diagnostic::new(Code::Syntax, "it is not an element or a field"));
            };
            let part = checker.resolve(path, None)?;
            let part = checker.fixed(part)?;
            let of = part.data_type()?;
            let term = checker.value(&value, &of)?;
            let cells = checker.known_cells(&term, value.span)?;
            let slots = checker.slots(&name.node, &of, value.span)?;
            if let Some(message) = slots.iter().zip(&cells).find_map(|(slot, cell)| slot.check(cell).err()) {
                return checker.log.report(Diagnostic::new(Code::OutOfRange, message));
            }
            let (Entity::Constant { first, .. }, Entity::Constant { values, .. }) = (&part.entity, &mut whole.entity)
            else {
                return None;
            };
            let mut changed = values.to_vec();
            changed.splice(*first..*first + cells.len(), cells);
            *values = changed.into();
            Some(whole)
        })
    }

    /// Runs `read` where only types, the values of enumerations and `itself` are in scope, and reports its first
    /// error at the declaration of the constant.
    fn read_definition(
        &mut self,
        name: &Name,
        path: &str,
        text: &str,
        itself: Option<Symbol>,
        read: impl FnOnce(&mut Checker) -> Option<Symbol>,
    ) -> Option<Symbol> {
        let is_literal = |(name, symbol): &(&String, &Symbol)| match &symbol.entity {
            Entity::Constant { of: Base::Enumeration(of), .. } => of.values.contains(name),
            entity => matches!(entity, Entity::Type(_)),
        };
        let literals = self.scopes.0[0].iter().filter(is_literal).map(|(name, symbol)| (name.clone(), symbol.clone()));
        let scopes = Scopes(vec![literals.chain(itself.map(|symbol| (name.node.clone(), symbol))).collect()]);
        let mut log = Log { apart: true, ..Log::default() };
        let symbol = read(&mut Checker::new(&self.network, &scopes, 0, &mut log, self.budget));
        let Some(cause) = log.errors.first() else { return symbol };
        let message = format!("`{}` cannot be given the value `{}`: {cause}", clipped(path), clipped(text));
        let error = Diagnostic::new(cause.0.code, message).at(name.span, "its value is replaced");
        self.log.report(error.advise("write a value as in a model: 3, -1/2, 0.25, true or [1, 2]"))
    }
}
