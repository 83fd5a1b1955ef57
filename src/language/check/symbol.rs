//! What names stand for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::number::Rational;
use crate::base::span::Span;
use crate::model::network::{Address, Predicate, Subscript};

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

/// The lowest index and the length in each dimension.
pub(super) type Shape = Vec<(i64, usize)>;

#[derive(Clone)]
pub(super) struct Symbol {
    pub entity: Entity,
    pub shape: Shape,
    pub span: Span,
}

/// For an array, its first element.
#[derive(Clone)]
pub(super) enum Entity {
    Constant {
        values: Arc<[Rational]>,
        first: usize,
        boolean: bool,
    },
    Clock(usize),
    Variable {
        slot: usize,
        boolean: bool,
    },
    Channel(usize),
    Location {
        process: usize,
        index: usize,
    },
    /// The scope of the instance.
    Process(usize),
    Template(usize),
    /// A named condition, once it has been checked.
    Condition(Option<Arc<NamedCondition>>),
    /// Its declaration has an error.
    Broken(SymbolKind),
}

pub(super) struct NamedCondition {
    pub predicate: Predicate,
    /// The work of checking it, which each use unfolds again.
    pub size: usize,
    /// How many named conditions lie inside each other in it.
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SymbolKind {
    Constant,
    /// Of a template, or the index of a repeat.
    Parameter,
    Clock,
    Variable,
    Channel,
    Location,
    Process,
    Template,
    Condition,
}

impl SymbolKind {
    pub(crate) fn noun(self) -> &'static str {
        ["constant", "parameter", "clock", "variable", "channel", "location", "process", "template", "condition"]
            [self as usize]
    }
}

impl Entity {
    pub(super) fn number(value: Rational) -> Entity {
        Entity::Constant { values: Arc::new([value]), first: 0, boolean: false }
    }

    pub(super) fn whole(&self) -> Option<i64> {
        if let Entity::Constant { values, first, .. } = self { values[*first].to_i64() } else { None }
    }

    pub(super) fn kind(&self) -> SymbolKind {
        match self {
            Entity::Constant { .. } => SymbolKind::Constant,
            Entity::Clock(_) => SymbolKind::Clock,
            Entity::Variable { .. } => SymbolKind::Variable,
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

/// A path, resolved: `symbol` has taken in the constant indices, and has the dimensions left over.
pub(super) struct Resolved {
    pub symbol: Symbol,
    pub subscripts: Vec<Subscript>,
}

impl Resolved {
    pub(super) fn address(mut self) -> Address {
        Address { base: self.symbol.entity.base().map_or(0, |base| *base), subscripts: self.subscripts }
    }
}
