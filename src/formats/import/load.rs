//! Reads a model in whichever notation it is written.

use super::uppaal;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::model::{Model, Options};
use crate::language::source::Source;

impl Model {
    /// Reads a model. It is UPPAAL's if it is XML, or if its name ends in `.xml`, `.xta`, `.xtga` or `.ta`.
    pub fn load(source: &Source, options: &Options) -> Result<Model, Error> {
        if uppaal::recognises(source) {
            return uppaal::load(source, options);
        }
        if options.cost.is_some() {
            let error = Diagnostic::new(Code::Import, "only a clock of an UPPAAL model can be named as the cost");
            return Err(error.advise("give the locations a `rate`").within(source).into());
        }
        Model::compile(source, options)
    }
}
