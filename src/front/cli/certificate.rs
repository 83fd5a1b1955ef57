//! The file of `wtg run --certificate`.

use std::io::Read;
use std::path::Path;

use super::files;
use crate::Error;
use crate::formats::export::certificate::HEADING;
use crate::front::file::unwritable;

/// Removes an earlier certificate at the path, so that none is left to be taken for this run's,
/// however that ends. Any other file stays until there is a certificate to replace it.
pub(super) fn make_way(path: &Path, model: &Path) -> Result<(), Error> {
    let Some(file) = path.canonicalize().ok().filter(|file| file.is_file()) else { return Ok(()) };
    if model.canonicalize().is_ok_and(|model| model == file) {
        return Err(files::error("the certificate would overwrite the model"));
    }
    let remove = || {
        let mut start = Vec::new();
        std::fs::File::open(&file)?.take(HEADING.len() as u64).read_to_end(&mut start)?;
        if file.metadata()?.permissions().readonly() {
            return Err(std::io::ErrorKind::PermissionDenied.into());
        }
        if start == HEADING.as_bytes() { std::fs::remove_file(&file) } else { Ok(()) }
    };
    remove().map_err(|cause| unwritable(path, &cause))
}
