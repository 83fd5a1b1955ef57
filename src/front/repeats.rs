//! Shortens a list of warnings for people to read.

use rustc_hash::FxHashMap;

use crate::language::diagnostic::Code;
use crate::{Diagnostic, Severity};

/// More warnings with one code are most likely one habit of the model, and they would hide the other warnings.
const MOST_OF_A_KIND: usize = 5;

/// Replaces many warnings with one code by the first of them, with their count. Errors and notes are all kept.
pub(crate) fn condensed(all: &[Diagnostic]) -> Vec<Diagnostic> {
    let is_warning = |diagnostic: &&Diagnostic| diagnostic.severity() == Severity::Warning;
    let mut counts = FxHashMap::<&str, usize>::default();
    all.iter().filter(is_warning).for_each(|warning| *counts.entry(warning.code()).or_default() += 1);
    let mut shown = Vec::new();
    for diagnostic in all {
        match counts.get_mut(diagnostic.code()).filter(|_| is_warning(&diagnostic)) {
            Some(0) => {}
            Some(count) if *count > MOST_OF_A_KIND => {
                let mut first = diagnostic.clone();
                first.0.message += &format!(" (the first of {} warnings of this kind)", std::mem::take(count));
                // `wtg check` does not open the files that only `wtg import` reads.
                let can_be_listed = diagnostic.0.code != Code::Import;
                first.0.notes.extend(can_be_listed.then(|| "`wtg check --json` lists them all".to_owned()));
                shown.push(first);
            }
            _ => shown.push(diagnostic.clone()),
        }
    }
    shown
}
