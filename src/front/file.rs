//! Reads sources from files, and says why a file cannot be written. Only front ends call this.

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

    fn read_alone(path: &Path) -> Result<Source, Error> {
        let (name, file) = (path.display().to_string(), File::open(path));
        let size = file.iter().flat_map(File::metadata).next().map_or(0, |metadata| metadata.len());
        if size > Source::MAX_BYTES as u64 {
            return Err(too_large(&name));
        }
        Ok(Source::from_bytes(&name, &bytes(&name, file, size as usize)?))
    }
}

/// All that the reader gives, up to the limit. `expected` is a guess of its size.
pub(crate) fn bytes(name: &str, reader: std::io::Result<impl Read>, expected: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::with_capacity(expected + 1);
    let read = reader.and_then(|reader| reader.take(Source::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| unreadable(name, &error))?;
    if bytes.len() > Source::MAX_BYTES { Err(too_large(name)) } else { Ok(bytes) }
}

fn unreadable(name: &str, error: &std::io::Error) -> Error {
    Diagnostic::new(Code::File, format!("cannot read {name}: {error}")).within(&Source::new(name, "")).into()
}

/// The system's "not found" would seem to be about the file, so the folder at fault is named.
pub(crate) fn unwritable(path: &Path, error: &std::io::Error) -> Error {
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    let folders = path.ancestors().skip(usize::from(!names_folder)).filter(|folder| *folder != Path::new(""));
    let at_fault = folders.take_while(|folder| !folder.is_dir()).last().map(|folder| (folder, folder.try_exists()));
    let cause = match at_fault {
        Some((folder, Ok(false))) => format!("the folder {} does not exist", folder.display()),
        Some((folder, Ok(true))) => format!("{} is not a folder", folder.display()),
        _ if path.is_dir() => "it is a folder".to_owned(),
        _ => error.kind().to_string(),
    };
    Diagnostic::new(Code::File, format!("cannot write {}: {cause}", path.display())).into()
}

fn too_large(name: &str) -> Error {
    let message = format!("{name} is too large: the limit is {} MiB", Source::MAX_BYTES >> 20);
    Diagnostic::new(Code::Limit, message).within(&Source::new(name, "")).into()
}
