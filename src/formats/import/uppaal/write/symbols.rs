//! What the names of the original mean.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::value::{Dropped, Element, Level, Sort, Value};
use crate::language::diagnostic::Diagnostic;

pub(super) type Scope = FxHashMap<String, Symbol>;

#[derive(Clone)]
pub(super) enum Symbol {
    Value(Value, Storage),
    Type(Sort, Qualifiers),
    Function(Arc<Signature>),
    /// A process or a family of them: its name in the translation, its number of indices, and its members.
    Process(String, usize, Arc<Scope>),
    /// A declaration that could not be translated. It is an error only if the name is used.
    Refused(Diagnostic),
}

/// What a `typedef` passes on besides the type.
#[derive(Clone, Copy, Default)]
pub(super) struct Qualifiers {
    pub constant: bool,
    pub meta: bool,
}

/// Where a value is kept, which decides what may change it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Storage {
    Constant,
    /// A local variable or a by-value parameter of a function.
    Local,
    /// A variable of one process, or a global one. The number tells variables apart.
    Process(usize),
    Global(usize),
    /// A parameter that may stand for any variable.
    Reference,
}

#[derive(Clone)]
pub(super) struct Signature {
    pub name: String,
    pub parameters: Vec<(Sort, Passing)>,
    pub result: Sort,
    pub effects: Effects,
    /// Why it could not be translated. It may still be called where its result is dropped.
    pub refusal: Option<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passing {
    Value,
    Reference,
    ConstantReference,
}

/// The variables that something may read, and may write.
#[derive(Clone, Default)]
pub(super) struct Effects {
    pub reads: BTreeSet<Storage>,
    pub writes: BTreeSet<Storage>,
}

/// Whether the sets may have a variable in common.
pub(super) fn overlap(a: &BTreeSet<Storage>, b: &BTreeSet<Storage>) -> bool {
    let may_alias = |one: &BTreeSet<Storage>, other: &BTreeSet<Storage>| {
        one.contains(&Storage::Reference) && other.iter().any(|storage| !matches!(storage, Storage::Process(_)))
    };
    !a.is_disjoint(b) || may_alias(a, b) || may_alias(b, a)
}

/// The names that UPPAAL declares by itself. `cost` says what becomes of CORA's `cost`.
pub(super) fn built_in(cost: Element) -> Scope {
    let mut scope = Scope::default();
    let mut value = |name: String, value: Value| scope.insert(name, Symbol::Value(value, Storage::Constant));
    let ranges: [(&str, i64, i64); 5] = [
        ("int8", -128, 127),
        ("uint8", 0, 255),
        ("int16", -32768, 32767),
        ("uint16", 0, 65535),
        ("int32", -2147483648, 2147483647),
    ];
    for (name, low, high) in ranges {
        value(format!("{}_MIN", name.to_uppercase()), Value::int(low.to_string(), Level::Multiply));
        value(format!("{}_MAX", name.to_uppercase()), Value::int(high.to_string(), Level::Atom));
    }
    let doubles = "FLT_MIN FLT_MAX DBL_MIN DBL_MAX M_PI M_PI_2 M_PI_4 M_E M_LOG2E M_LOG10E M_LN2 M_LN10 M_1_PI M_2_PI \
                   M_2_SQRTPI M_SQRT2 M_SQRT1_2";
    for name in doubles.split(' ') {
        value(name.to_owned(), Value::new(name, Level::Atom, Element::Dropped(Dropped::Double)));
    }
    value("cost".to_owned(), Value::new("cost", Level::Atom, cost));
    for (name, low, high) in ranges {
        let sort = Element::Int(Some(format!("{low}..{high}"))).into();
        scope.insert(format!("{name}_t"), Symbol::Type(sort, Qualifiers::default()));
    }
    scope
}

/// Whether it is one of UPPAAL's built-in functions on numbers.
pub(super) fn is_mathematical(name: &str) -> bool {
    let names = "fabs fmod fma fmax fmin fdim exp exp2 expm1 ln log log10 log2 log1p pow sqrt cbrt hypot sin cos tan asin \
                 acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc tgamma lgamma ceil floor trunc round fint \
                 ldexp ilogb logb nextafter copysign fpclassify isfinite isinf isnan isnormal signbit isunordered \
                 random normal";
    name == "abs" || name.starts_with("random_") || names.split(' ').any(|known| known == name)
}
