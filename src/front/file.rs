//! Reads sources from files. Only front ends call this.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::formats::import::Format;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::source::Source;

impl Source {
    /// Reads a file, and decodes it as [`Source::from_bytes`] does. With an UPPAAL model comes the `.q`
    /// file beside it, if there is one.
    pub fn read(path: impl AsRef<Path>) -> Result<Source, Error> {
        let source = Source::read_alone(path.as_ref())?;
        let queries = path.as_ref().with_extension("q");
        if Format::of(&source) == Some(Format::Uppaal) && queries.is_file() {
            return Ok(source.with_companion(Source::read_alone(&queries)?));
        }
        Ok(source)
    }

    /// The same UPPAAL model with the text of its `.q` file, for a program that has no files.
    #[must_use]
    pub fn with_queries(&self, queries: Source) -> Source {
        self.with_companion(queries)
    }

    fn read_alone(path: &Path) -> Result<Source, Error> {
        let (name, file) = (path.display().to_string(), File::open(path));
        let size = file.iter().flat_map(File::metadata).next().map_or(0, |metadata| metadata.len());
        if size > Source::MAX_BYTES as u64 {
            return Err(too_large(&name));
        }
        Ok(Source::from_bytes(&name, &bytes(&name, file, size as usize)?))
    }
}

/// Reads to the end, and fails if that is more than a source may have. `expected` is a guess of its size.
pub(crate) fn bytes(name: &str, reader: std::io::Result<impl Read>, expected: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::with_capacity(expected + 1);
    let read = reader.and_then(|reader| reader.take(Source::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| unreadable(name, &error))?;
    if bytes.len() > Source::MAX_BYTES { Err(too_large(name)) } else { Ok(bytes) }
}

fn unreadable(name: &str, error: &std::io::Error) -> Error {
    Diagnostic::new(Code::File, format!("cannot read {name}: {error}")).within(&Source::new(name, "")).into()
}

fn too_large(name: &str) -> Error {
    let message = format!("{name} is too large: the limit is {} MiB", Source::MAX_BYTES >> 20);
    Diagnostic::new(Code::Limit, message).within(&Source::new(name, "")).into()
}
