//! The names that the translation uses: the original's wherever `.wtg` allows them.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::language::syntax::is_name;

/// The function that stands for `**`.
pub(super) const POWER: &str = "power_of";

/// Names that `.wtg` allows, and that would hide something which the translation needs.
const BUILT_IN: [&str; 10] = ["abs", "all", "any", "sum", "int", "bool", "number", "default", "return", POWER];

#[derive(Clone, Default)]
pub(super) struct Names {
    /// The words of the original, and those that replace the ones that cannot be used.
    words: BTreeSet<String>,
    replacements: FxHashMap<String, String>,
    /// The names that were made up for the file, and for each template, function or edge that is open.
    made: Vec<FxHashSet<String>>,
}

impl Names {
    pub(super) fn new(words: BTreeSet<String>) -> Names {
        Names { words, replacements: FxHashMap::default(), made: vec![FxHashSet::default()] }
    }

    /// The identifier itself if `.wtg` allows it, and otherwise a replacement that is the same in every scope.
    pub(super) fn spell(&mut self, word: &str) -> String {
        if is_usable(word) {
            return word.to_owned();
        }
        if !self.replacements.contains_key(word) {
            let name = self.lasting(word);
            self.replacements.insert(word.to_owned(), name);
        }
        self.replacements[word].clone()
    }

    /// A name like this one that neither hides another nor is hidden.
    pub(super) fn fresh(&mut self, like: &str) -> String {
        let mut stem: String =
            like.chars().take(100).map(|c| if is_name(&format!("_{c}")) { c } else { '_' }).collect();
        if !is_name(&format!("{stem}_")) {
            stem.insert(0, '_');
        }
        let count: usize = self.made.iter().map(FxHashSet::len).sum();
        let numbered = (2..20).chain(count.max(20)..).map(|number| format!("{stem}_{number}"));
        let is_free = |name: &String| {
            is_usable(name) && !self.words.contains(name) && self.made.iter().all(|made| !made.contains(name))
        };
        let name = [stem.clone(), format!("{stem}_")].into_iter().chain(numbered).find(is_free).unwrap_or_default();
        self.claim(&name);
        name
    }

    /// A fresh name that is never made up again.
    pub(super) fn lasting(&mut self, like: &str) -> String {
        let name = self.fresh(like);
        if let Some(made) = self.made.last_mut() {
            made.remove(&name);
        }
        self.words.insert(name.clone());
        name
    }

    /// Reserves the name in the innermost template, function or edge. Returns whether it was still free.
    pub(super) fn claim(&mut self, name: &str) -> bool {
        self.made.last_mut().is_some_and(|made| made.insert(name.to_owned()))
    }

    pub(super) fn open(&mut self) {
        self.made.push(FxHashSet::default());
    }

    pub(super) fn close(&mut self) {
        self.made.pop();
    }
}

fn is_usable(word: &str) -> bool {
    is_name(word) && !BUILT_IN.contains(&word)
}
