//! The paths that users give to commands.

use std::path::Path;

use crate::front::write::is_same_file;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::{Error, Source};

pub(crate) fn error(message: impl Into<String>) -> Error {
    Diagnostic::new(Code::File, message).into()
}

/// `-` is standard input.
pub(crate) fn read(path: &Path) -> Result<Source, Error> {
    if path == Path::new("-") {
        Ok(Source::from_bytes("<stdin>", &crate::front::file::bytes("<stdin>", Ok(std::io::stdin()), 0)?))
    } else {
        Source::read(path)
    }
}

/// Refuses an output that is the model, or the file of its queries, under whatever name.
pub(crate) fn protect_model(what: &str, output: &Path, model: &Path) -> Result<(), Error> {
    let inputs = [model.to_owned(), model.with_extension("q")];
    match inputs.iter().any(|input| input.exists() && is_same_file(output, input)) {
        true => Err(error(format!("the {what} would overwrite the model"))),
        false => Ok(()),
    }
}

/// A command of the REPL replaces a file only if it is `forced` with `!`.
pub(crate) fn refuse_to_overwrite(path: &Path, command: &str, forced: bool) -> Result<(), Error> {
    if forced || path.is_dir() || path.symlink_metadata().is_err() {
        return Ok(());
    }
    let error = Diagnostic::new(Code::File, format!("{} exists", path.display()));
    Err(error.advise(format!("`:{command}!` overwrites it")).into())
}
