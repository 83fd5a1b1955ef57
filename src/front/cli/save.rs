//! The files of `wtg run --save-strategies`.
//!
//! Their names come from the model, which may be someone else's. So they must lie in the working folder, and replace
//! nothing but an earlier strategy.

use std::path::Path;

use super::files::error;
use crate::Error;
use crate::front::write::{unwritable, write};

pub(super) fn save_strategy(name: &str, json: &str) -> Result<(), Error> {
    let path = Path::new(name);
    let refusal = |why: &str| Err(error(format!("the strategy is not saved as {name:?}: {why}")));
    let resolved = |folder: &Path| Path::new(".").join(folder).canonicalize().map_err(|cause| unwritable(path, &cause));
    let (Some(folder), Some(file)) = (path.parent(), path.file_name()) else { return refusal("that names no file") };
    let folder = resolved(folder)?;
    if !folder.starts_with(resolved(Path::new(""))?) {
        return refusal("that is outside the working folder");
    }
    let target = folder.join(file);
    match target.symlink_metadata() {
        Ok(found) if !found.is_file() => refusal("that exists, and is not an ordinary file"),
        Ok(_) if !is_strategy(&target) => refusal("that file exists, and is not a strategy of wtg"),
        _ => write(&target, json.as_bytes()),
    }
}

fn is_strategy(path: &Path) -> bool {
    let read = std::fs::File::open(path).map(std::io::BufReader::new);
    let json = read.ok().and_then(|file| serde_json::from_reader::<_, serde_json::Value>(file).ok());
    json.is_some_and(|json| ["format", "player", "rules"].iter().all(|field| json.get(field).is_some()))
}
