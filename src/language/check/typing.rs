//! Reads types, ranges and the dimensions of arrays.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checker::Checker;
use super::symbol::{Entity, Reference, SymbolKind};
use super::types::{Axis, Base, Field, MOST_CELLS, MOST_DIMENSIONS, Record, Type};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::syntax::ast::{self, Array, Declared, Domain, Expr, ExprKind, Name, Variable};
use crate::model::network::Slot;

/// Records may lie this deep in each other.
const MOST_DEPTH: usize = 16;
/// The bytes of the names of cells that count as one unfolded part.
const NAME_BYTES: usize = 256;

impl Checker<'_> {
    /// Whether the expression is the name of a declared type.
    fn names_type(&self, expr: &Expr) -> bool {
        let ExprKind::Path(path) = &expr.node else { return false };
        let symbol = path.as_name().and_then(|name| self.find(&name.node));
        symbol.is_some_and(|symbol| symbol.entity.kind() == SymbolKind::Type)
    }

    pub(super) fn type_of(&mut self, domain: &Domain) -> Option<Type> {
        let only = match domain {
            Domain::Single(only) => only,
            Domain::Range(range) => {
                let (low, high) = self.whole(&range.low).zip(self.whole(&range.high))?;
                return Some(Base::Integer(low, high).into());
            }
        };
        let ExprKind::Path(path) = &only.node else {
            return self.error(Code::Type, only.span, "a range or a type is needed here", "write one such as `0..9`");
        };
        match path.as_name().filter(|_| !self.names_type(only)).map(|name| name.node.as_str()) {
            Some("int") => Some(Base::INT.into()),
            Some("bool") => Some(Base::Boolean.into()),
            Some("number") => Some(Base::Number.into()),
            _ => {
                let resolved = self.resolve(path, Some(SymbolKind::Type))?;
                let symbol = self.fixed(resolved)?;
                let Entity::Type(base) = symbol.entity else { return None };
                Some(Type { base, shape: symbol.shape })
            }
        }
    }

    /// The values of a range or an enumeration. There are none if the ends are the wrong way round.
    pub(super) fn range(&mut self, domain: &Domain) -> Option<Axis> {
        let of = self.type_of(domain)?;
        match (of.base, of.shape.len()) {
            (Base::Integer(low, high), 0) => {
                Some(Axis::numbers(low.into(), usize::try_from(i64::from(high) - i64::from(low) + 1).unwrap_or(0)))
            }
            (Base::Enumeration(of), 0) => Some(Axis { low: 0, length: of.values.len(), of: Some(of) }),
            _ => self.error(Code::Type, domain.span(), "a range or an enumeration is needed here", "this is neither"),
        }
    }

    /// The type of a declared name: `of`, with the name's dimensions added.
    pub(super) fn array_of(&mut self, array: &Array, mut of: Type) -> Option<Type> {
        let span = array.name.span;
        for (place, dimension) in array.dimensions.iter().enumerate() {
            let axis = match dimension {
                Domain::Single(size) if !self.names_type(size) => {
                    Axis::numbers(0, usize::try_from(self.whole(size)?).unwrap_or(0))
                }
                _ => self.range(dimension)?,
            };
            if axis.length == 0 {
                return self.error(Code::OutOfRange, span, "an array needs at least one element", "this has none");
            }
            of.shape.insert(place, axis);
            if of.cells() > MOST_CELLS || of.shape.len() > MOST_DIMENSIONS {
                let limit = format!("{MOST_CELLS} elements in {MOST_DIMENSIONS} dimensions");
                return self.log.report(Diagnostic::limit(span, "this array is too large", limit));
            }
        }
        Some(of)
    }

    /// Returns the type unless it is an empty range, which is an error.
    pub(super) fn inhabited(&mut self, of: Type, span: Span) -> Option<Type> {
        match of.base {
            Base::Integer(low, high) if low > high => self.error(
                Code::OutOfRange,
                span,
                format!("the range {low}..{high} is empty"),
                "this can have no value",
            ),
            _ => Some(of),
        }
    }

    pub(super) fn field_type(&mut self, field: &ast::Field) -> Option<Type> {
        let of = self.type_of(&field.of)?;
        let of = self.array_of(&field.array, of)?;
        self.inhabited(of, field.array.name.span)
    }

    pub(super) fn variable_type(&mut self, variable: &Variable) -> Option<Type> {
        let of = match &variable.of {
            Declared::Boolean => Base::Boolean.into(),
            Declared::Typed(domain) => self.type_of(domain)?,
            Declared::Integer(domain) => match self.type_of(domain)? {
                of @ Type { base: Base::Integer(..), .. } => of,
                _ => {
                    let label = format!("write `var {}: ...`", clipped(&variable.array.name.node));
                    return self.error(Code::Type, domain.span(), "an `int` needs a range", label);
                }
            },
        };
        let of = self.array_of(&variable.array, of)?;
        self.inhabited(of, variable.array.name.span)
    }

    pub(super) fn record(&mut self, name: &Name, written: &[ast::Field]) -> Option<Base> {
        let mut record = Record { name: name.node.clone(), fields: Vec::new(), cells: 0, depth: 1 };
        let mut seen = FxHashMap::default();
        for field in written {
            let Name { node, span } = field.array.name.clone();
            self.log.references.push(Reference { used: span, declared: span, kind: SymbolKind::Field });
            self.once(seen.entry(node.clone()).or_default(), span, &format!("the field `{}`", clipped(&node)));
            let (of, offset) = (self.field_type(field)?, record.cells);
            record.cells += of.cells();
            if let Base::Record(inner) = &of.base {
                record.depth = record.depth.max(inner.depth + 1);
            }
            if record.cells > MOST_CELLS || record.depth > MOST_DEPTH {
                let limit = format!("{MOST_CELLS} elements, in records {MOST_DEPTH} deep");
                return self.log.report(Diagnostic::limit(name.span, "this record is too large", limit));
            }
            record.fields.push(Field { name: node, span, of, offset });
        }
        Some(Base::Record(Arc::new(record)))
    }

    /// The cells of a variable.
    pub(super) fn slots(&mut self, name: &str, of: &Type, span: Span) -> Option<Vec<Slot>> {
        let mut slots = Vec::new();
        self.log.unfold(of.cells().saturating_mul(1 + (name.len() + of.longest_suffix()) / NAME_BYTES), span)?;
        of.add_slots(name, &mut slots);
        Some(slots)
    }
}
