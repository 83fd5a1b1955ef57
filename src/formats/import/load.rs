//! Reads a model in whichever notation it is written.

use super::uppaal;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::model::{Model, Options};
use crate::language::source::Source;
use crate::language::variant::Variant;

impl Model {
    /// Reads a model. It is UPPAAL's if it is XML, or if its name ends in `.xml`, `.xta`, `.xtga` or `.ta`.
    pub fn load(source: &Source, options: &Options) -> Result<Model, Error> {
        if uppaal::recognises(source) {
            return uppaal::load(source, options);
        }
        match options.cost.as_deref() {
            None => Model::compile(source, options),
            Some("time") => Ok(Model::compile(source, options)?.variant(Variant::Time)),
            Some(_) => {
                let error = Diagnostic::new(Code::Import, "only `time` can be named as the cost of a `.wtg` model");
                Err(error.advise("give the locations a `rate`, or the edges a `weight`").within(source).into())
            }
        }
    }
}
