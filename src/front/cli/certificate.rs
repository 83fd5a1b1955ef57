//! The file of `wtg run --certificate`.
//!
//! A run that has no certificate must not leave an earlier one behind, which could be taken for its own.
//! Any other file stays as it is until there is a certificate to replace it.

use std::fs::{File, Metadata};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::terminal::Terminal;
use super::{Outcome, Status, files};
use crate::Error;
use crate::formats::export::certificate::HEADING;
use crate::front::write::{can_be_made_anew, is_regular_file, open_existing, unwritable, write_as};

const WITHDRAWN: &str = "; The last run of wtg had no certificate to write here.\n";

pub(super) struct CertificateFile {
    path: PathBuf,
    /// The mode and the owner of the earlier certificate, if that was removed.
    removed: Option<Metadata>,
}

impl CertificateFile {
    /// Removes an earlier certificate. If a link leads to it, a comment takes its place and the link stays.
    pub(super) fn prepare(path: &Path, model: &Path) -> Result<CertificateFile, Error> {
        files::protect_model("certificate", path, model)?;
        let mut this = CertificateFile { path: path.to_owned(), removed: None };
        if !is_regular_file(path) {
            return Ok(this);
        }
        let failed = |cause: std::io::Error| unwritable(path, &cause);
        let (file, mut start) = (open_existing(path).map_err(failed)?, Vec::new());
        (&file).take(HEADING.len() as u64).read_to_end(&mut start).map_err(failed)?;
        if start != HEADING.as_bytes() {
            return Ok(this);
        }
        let removable = !path.is_symlink() && can_be_made_anew(&file) && can_restore_owner(&file);
        let metadata = file.metadata().map_err(failed)?;
        drop(file);
        if removable && std::fs::remove_file(path).is_ok() {
            this.removed = Some(metadata);
        } else {
            this.write(WITHDRAWN)?;
        }
        Ok(this)
    }

    /// Writes the certificate, or says why there is none.
    pub(super) fn conclude(&self, certificate: Result<String, Error>, terminal: &mut Terminal) -> Outcome {
        let refusal = match certificate {
            Ok(text) => return Ok(self.write(&text)?),
            Err(refusal) => refusal,
        };
        let note = format!("{} was not written", self.path.display());
        refusal.diagnostics().iter().for_each(|reason| terminal.diagnose(&reason.clone().note(&note)));
        terminal.raise(Status::Unknown);
        Ok(())
    }

    fn write(&self, certificate: &str) -> Result<(), Error> {
        write_as(&self.path, certificate.as_bytes(), self.removed.as_ref())
    }
}

#[cfg(unix)]
fn can_restore_owner(file: &File) -> bool {
    use std::os::unix::fs::MetadataExt;
    let user = rustix::process::geteuid();
    user.is_root() || file.metadata().is_ok_and(|metadata| metadata.uid() == user.as_raw())
}

#[cfg(not(unix))]
fn can_restore_owner(_: &File) -> bool {
    true
}
