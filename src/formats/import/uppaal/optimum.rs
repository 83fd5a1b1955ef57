//! The advice for Stratego's `minE`, which asks for an expected cost. wtg does not learn expectations, but it can
//! compute the least cost that is guaranteed, and the note gives the command for that.

use std::collections::BTreeMap;

use super::tree::Expectation;
use crate::language::diagnostic::{Diagnostic, Error, clipped};
use crate::language::model::{Model, Options};
use crate::language::source::Source;

/// Each different cost takes another translation of the model.
const MOST_COSTS: usize = 8;

pub(super) type Reload = fn(&Source, &Options) -> Result<Model, Error>;

/// Tries each command out, up to the point of solving, before it is suggested.
pub(super) struct Optimum<'a> {
    original: &'a Source,
    constants: &'a [(String, String)],
    reload: Reload,
    models: BTreeMap<String, Result<Model, Error>>,
}

impl<'a> Optimum<'a> {
    pub(super) fn new(original: &'a Source, constants: &'a [(String, String)], reload: Reload) -> Self {
        Optimum { original, constants, reload, models: BTreeMap::new() }
    }

    /// Adds to the note on a skipped `minE` either the command or the reason why there is none.
    pub(super) fn advise(&mut self, note: Diagnostic, expectation: Option<&Expectation>) -> Diagnostic {
        let Some(Expectation { cost, goal }) = expectation else { return note };
        let is_name = cost.split('.').all(|part| part.chars().all(|c| c.is_alphanumeric() || c == '_'));
        if !is_name {
            return note.note("for a guaranteed optimum, the cost must be one clock or one integer variable");
        }
        if self.models.len() >= MOST_COSTS && !self.models.contains_key(cost) {
            return note;
        }
        let options = Options { cost: Some(cost.clone()), constants: self.constants.to_vec(), ..Options::default() };
        let model = self.models.entry(cost.clone()).or_insert_with(|| (self.reload)(self.original, &options));
        let query = format!("value control: A<> {goal} exact");
        if let Err(error) = model.as_ref().map_err(Error::clone).and_then(|model| model.query(&query)) {
            let reason = error.diagnostics().first().map_or("", Diagnostic::message);
            return note.note(format!("nor can wtg give the guaranteed optimum of `{}`: {reason}", clipped(cost)));
        }
        let defines = self.constants.iter().map(|(name, value)| format!(" -D {}", quoted(&format!("{name}={value}"))));
        let (file, defines) = (quoted(self.original.name()), defines.collect::<String>());
        note.advise(format!(
            "the least cost that can be guaranteed, with no bound on time, is found by\n\
             wtg run {file}{defines} --cost {cost} -q {}",
            quoted(&query)
        ))
    }
}

/// One word for a POSIX shell.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "_-+=./".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
