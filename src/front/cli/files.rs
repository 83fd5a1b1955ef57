//! Reading and writing users' files. A file is written whole or not at all.

use std::io::Write;
use std::path::Path;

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

/// Writes beside the file and renames. Through a link, the file that it points to is replaced.
pub(crate) fn write(path: &Path, content: &[u8], overwrite: bool) -> Result<(), Error> {
    let attempt = || -> std::io::Result<()> {
        let existing = std::fs::metadata(path).ok();
        if overwrite && existing.as_ref().is_some_and(|metadata| !metadata.is_file() && !metadata.is_dir()) {
            return std::fs::write(path, content);
        }
        if existing.as_ref().is_some_and(|metadata| overwrite && metadata.permissions().readonly()) {
            return Err(std::io::ErrorKind::PermissionDenied.into());
        }
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = target.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        // Made by `File::create_new`, so that a new file gets the user's usual permissions.
        let mut file =
            tempfile::Builder::new().prefix(".wtg-").make_in(folder, |path| std::fs::File::create_new(path))?;
        existing.into_iter().try_for_each(|metadata| file.as_file().set_permissions(metadata.permissions()))?;
        file.write_all(content)?;
        file.as_file().sync_all()?;
        let persisted = if overwrite { file.persist(&target) } else { file.persist_noclobber(&target) };
        persisted.map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| crate::front::file::unwritable(path, &cause))
}
