//! What names stand for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::types::{Base, Shape, Type};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::network::{Address, Code, Predicate, Space, Subscript, Summary};
use crate::symbolic::clock::ClockSet;

/// A use of a name, or its declaration if both spans are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Reference {
    pub used: Span,
    pub declared: Span,
    pub kind: SymbolKind,
}

/// Scope 0 is the top level, and scope `i + 1` belongs to the `i`-th process instance.
#[derive(Default)]
pub(crate) struct Scopes(pub(super) Vec<FxHashMap<String, Symbol>>);

#[derive(Clone)]
pub(super) struct Symbol {
    pub entity: Entity,
    pub shape: Shape,
    pub span: Span,
    /// Where a variable or a clock lies.
    pub space: Space,
}

impl Symbol {
    pub(super) fn new(entity: Entity, shape: Shape, span: Span) -> Symbol {
        Symbol { entity, shape, span, space: Space::Model }
    }

    /// The type of a constant or a variable.
    pub(super) fn data_type(&self) -> Option<Type> {
        Some(Type { base: self.entity.of()?.clone(), shape: self.shape.clone() })
    }
}

/// What a name stands for. For an array, this describes its first element.
#[derive(Clone)]
pub(super) enum Entity {
    Constant {
        values: Arc<[Rational]>,
        first: usize,
        of: Base,
    },
    Clock(usize),
    Variable {
        slot: usize,
        of: Base,
        /// This is false for the index of a loop.
        assignable: bool,
    },
    /// A variable whose declaration is still to be checked.
    Awaited,
    Channel(usize),
    Location {
        process: usize,
        index: usize,
    },
    /// The scope of the instance.
    Process(usize),
    Template(usize),
    Type(Base),
    /// A function, once it has been checked.
    Function(Option<Arc<Function>>),
    /// A named condition, once it has been checked.
    Condition(Option<Arc<NamedCondition>>),
    /// A name whose declaration has an error. Its uses are not reported again.
    Broken(SymbolKind),
}

pub(super) struct Function {
    pub parameters: Vec<Passing>,
    pub result: Option<Type>,
    pub code: Arc<Code>,
    pub summary: Option<Arc<Summary>>,
    pub reads_model: bool,
    pub changes_model: bool,
    /// The clocks that every call sets.
    pub resets: ClockSet,
    /// The length of the longest chain of calls that a call of it starts.
    pub depth: usize,
}

pub(super) enum Passing {
    Value(Type),
    Reference { of: Type, cell: usize, changed: bool },
    Clock(Shape),
}

pub(super) struct NamedCondition {
    pub predicate: Predicate,
    /// Its size. Each use copies the condition, and counts this much towards the limit on unfolding.
    pub size: usize,
    /// The nesting depth of the named conditions that it uses.
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SymbolKind {
    Constant,
    /// A parameter of a template or a function, the index of a repeat, or a local variable.
    Parameter,
    Clock,
    Variable,
    Channel,
    Location,
    Process,
    Template,
    Condition,
    Type,
    Function,
    Field,
    /// The declaration of a value of an enumeration. Its uses are those of a constant.
    Enumerator,
}

impl SymbolKind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            SymbolKind::Constant | SymbolKind::Enumerator => "constant",
            SymbolKind::Parameter => "parameter",
            SymbolKind::Clock => "clock",
            SymbolKind::Variable => "variable",
            SymbolKind::Channel => "channel",
            SymbolKind::Location => "location",
            SymbolKind::Process => "process",
            SymbolKind::Template => "template",
            SymbolKind::Condition => "condition",
            SymbolKind::Type => "type",
            SymbolKind::Field => "field",
            SymbolKind::Function => "function",
        }
    }
}

impl Entity {
    pub(super) fn constant(value: i64, of: Base) -> Entity {
        Entity::Constant { values: Arc::new([value.into()]), first: 0, of }
    }

    /// The type of the elements of a constant or a variable.
    pub(super) fn of(&self) -> Option<&Base> {
        if let Entity::Constant { of, .. } | Entity::Variable { of, .. } = self { Some(of) } else { None }
    }

    pub(super) fn whole(&self) -> Option<i64> {
        if let Entity::Constant { values, first, .. } = self { values[*first].to_i64() } else { None }
    }

    pub(super) fn kind(&self) -> SymbolKind {
        match self {
            Entity::Constant { .. } => SymbolKind::Constant,
            Entity::Clock(_) => SymbolKind::Clock,
            Entity::Variable { .. } | Entity::Awaited => SymbolKind::Variable,
            Entity::Type(_) => SymbolKind::Type,
            Entity::Function(_) => SymbolKind::Function,
            Entity::Channel(_) => SymbolKind::Channel,
            Entity::Location { .. } => SymbolKind::Location,
            Entity::Process(_) => SymbolKind::Process,
            Entity::Template(_) => SymbolKind::Template,
            Entity::Condition(_) => SymbolKind::Condition,
            Entity::Broken(kind) => *kind,
        }
    }

    pub(super) fn base(&mut self) -> Option<&mut usize> {
        match self {
            Entity::Constant { first: base, .. } | Entity::Variable { slot: base, .. } => Some(base),
            Entity::Clock(base) | Entity::Channel(base) | Entity::Process(base) => Some(base),
            _ => None,
        }
    }
}

/// A resolved path. Its constant indices are folded into `symbol`, whose shape has the dimensions that are not
/// indexed.
pub(super) struct Resolved {
    pub symbol: Symbol,
    pub subscripts: Vec<Subscript>,
}

impl Resolved {
    /// Where a variable starts.
    pub(super) fn start(&self) -> (Space, usize) {
        (self.symbol.space, if let Entity::Variable { slot, .. } = self.symbol.entity { slot } else { 0 })
    }

    pub(super) fn address(mut self) -> Address {
        let base = self.symbol.entity.base().map_or(0, |base| *base);
        Address { space: self.symbol.space, base, subscripts: self.subscripts }
    }
}
