//! The file after `--resume`. It only grows, apart from a last line that was cut short.

use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;

use crate::Error;
use crate::front::cli::files;
use crate::front::write::unwritable;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::session::sweep::{Earlier, Plan, Row};

pub(super) struct Journal<'a> {
    path: &'a Path,
    file: File,
}

#[cfg(unix)]
fn is_standard_output(file: &File) -> bool {
    use std::os::{fd::AsFd, unix::fs::MetadataExt};
    let identity = |file: &File| file.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
    std::io::stdout().as_fd().try_clone_to_owned().is_ok_and(|out| identity(&out.into()) == identity(file))
}

#[cfg(not(unix))]
fn is_standard_output(_: &File) -> bool {
    false
}

impl<'a> Journal<'a> {
    /// Reads the file's rows into `earlier`. A file that is refused is left as it is.
    pub(super) fn open(path: &'a Path, plan: &Plan, earlier: &mut Earlier) -> Result<Journal<'a>, Error> {
        let refusal = |why: &str| format!("cannot resume from {}: {why}", path.display());
        if path.exists() && !path.is_file() {
            return Err(files::error(refusal("it is not a file")));
        }
        let failed = |error: std::io::Error| unwritable(path, &error);
        let mut file = File::options().read(true).append(true).create(true).open(path).map_err(failed)?;
        if is_standard_output(&file) {
            return Err(files::error(refusal("the output goes there too, so each row would be written twice")));
        }
        // Some network file systems have no locks.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(files::error(refusal("another sweep is writing to it")));
        }
        let (mut reader, mut line, mut length) = (BufReader::new(&file), Vec::new(), 0);
        for number in 1.. {
            line.clear();
            if reader.read_until(b'\n', &mut line).map_err(failed)? == 0 {
                break;
            }
            let is_ended = line.ends_with(b"\n");
            let added = if line.trim_ascii().is_empty() { Ok(()) } else { earlier.add(plan, &line) };
            match added {
                Ok(()) if is_ended => length += line.len() as u64,
                Ok(()) => {
                    file.write_all(b"\n").map_err(failed)?;
                    break;
                }
                Err(_) if !is_ended && Earlier::is_torn(plan, &line) => {
                    // Windows does not let a handle that appends shorten the file.
                    File::options().write(true).open(path).and_then(|handle| handle.set_len(length)).map_err(failed)?;
                    break;
                }
                Err(why) => {
                    let error = Diagnostic::new(Code::File, refusal(&format!("line {number} {why}")));
                    return Err(error.advise("the file is unchanged; name another to start again").into());
                }
            }
        }
        Ok(Journal { path, file })
    }

    pub(super) fn append<'r>(&mut self, rows: impl Iterator<Item = &'r Row>) -> Result<(), Error> {
        let lines: String = rows.map(|row| format!("{}\n", row.json)).collect();
        self.file.write_all(lines.as_bytes()).map_err(|error| unwritable(self.path, &error))
    }
}
