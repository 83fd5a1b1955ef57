//! The game in other notations.

pub(crate) mod certificate;
pub(crate) mod controller;
pub(crate) mod diagram;
pub(crate) mod flat;
pub(crate) mod rust;

use rustc_hash::FxHashMap;

/// Hands out names that differ from each other.
#[derive(Clone, Default)]
pub(crate) struct Namer(FxHashMap<String, usize>);

impl Namer {
    pub(crate) fn taken<'a>(names: impl IntoIterator<Item = &'a str>) -> Namer {
        Namer(names.into_iter().map(|name| (name.to_owned(), 1)).collect())
    }

    /// `wanted`, or if that is taken, `wanted` with a number after `separator`.
    pub(crate) fn fresh(&mut self, wanted: &str, separator: &str) -> String {
        let mut name = wanted.to_owned();
        while self.0.contains_key(&name) {
            let count = self.0.entry(wanted.to_owned()).or_insert(1);
            *count += 1;
            name = format!("{wanted}{separator}{count}");
        }
        self.0.insert(name.clone(), 1);
        name
    }

    /// A fresh `.wtg` name that looks like `wanted`.
    pub(crate) fn model_name(&mut self, wanted: &str) -> String {
        let mut name = wanted.replace(['[', '.'], "_").replace('-', "m").replace(']', "");
        if !crate::language::syntax::is_name(&name) {
            name.push('_');
        }
        self.fresh(&name, "_")
    }
}
