//! The one place that writes users' files.
//!
//! Writing changes a file's content and nothing else. Its mode, its owner and the links to it stay, and a
//! write that fails leaves the old content. Usually a complete draft is renamed over the file. Where that would
//! change something else, the file is rewritten in place, once the draft has shown that the content fits.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::language::diagnostic::{Code, Diagnostic, Error};

/// Linux gives up on a chain of symbolic links at this length too.
const MOST_LINKS: usize = 40;

/// Waits for the write that is under way, and holds back the next. Whoever ends the process early takes this.
pub(crate) fn pause_writing() -> MutexGuard<'static, ()> {
    static WRITING: Mutex<()> = Mutex::new(());
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What a path leads to, once its symbolic links are followed.
enum Destination {
    /// A descriptor that the process has open, as `/dev/stdout` is number 1.
    Descriptor(u32),
    /// A name in a folder, which need not exist yet.
    Entry(PathBuf),
}

fn destination(path: &Path) -> io::Result<Destination> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = folder_of(&path);
        let lists_descriptors =
            |real: PathBuf| real == Path::new("/dev/fd") || real.starts_with("/proc") && real.ends_with("fd");
        if let Some(number) = path.file_name().and_then(|name| name.to_str()?.parse().ok())
            && folder.canonicalize().is_ok_and(lists_descriptors)
        {
            return Ok(Destination::Descriptor(number));
        }
        match path.read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Destination::Entry(path)),
        }
    }
    Err(io::Error::other("its symbolic links go in a circle"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

/// Whether the path leads to a regular file by its name, and not to a descriptor, a device or a pipe.
pub(crate) fn is_regular_file(path: &Path) -> bool {
    matches!(destination(path), Ok(Destination::Entry(entry)) if entry.is_file())
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(a), Ok(b)) = (a.metadata(), b.metadata()) {
        use std::os::unix::fs::MetadataExt;
        return a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino());
    }
    let resolved = |path: &Path| {
        let Ok(Destination::Entry(entry)) = destination(path) else { return None };
        entry.canonicalize().ok().or_else(|| Some(folder_of(&entry).canonicalize().ok()?.join(entry.file_name()?)))
    };
    resolved(a).is_some_and(|a| Some(a) == resolved(b))
}

/// Gives the file this content. A descriptor, a device or a pipe gets it after what it already has.
pub(crate) fn write(path: &Path, content: &[u8]) -> Result<(), Error> {
    write_as(path, content, None)
}

/// As [`write`]. If the file does not exist, it gets the mode and the owner of `earlier`, which was removed.
pub(crate) fn write_as(path: &Path, content: &[u8], earlier: Option<&Metadata>) -> Result<(), Error> {
    let attempt = || match destination(path)? {
        // Opening these anew would not share the position that the shell's redirection has reached.
        Destination::Descriptor(1) => io::stdout().write_all(content).and_then(|()| io::stdout().flush()),
        Destination::Descriptor(2) => io::stderr().write_all(content),
        Destination::Descriptor(_) => File::options().append(true).open(path)?.write_all(content),
        Destination::Entry(entry) => match entry.metadata() {
            Ok(metadata) if metadata.is_file() => replace(&entry, content),
            Ok(_) => File::options().write(true).open(&entry)?.write_all(content),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let _writing = pause_writing();
                let draft = Draft::beside(&entry, content, earlier)?;
                std::fs::rename(&draft.path, &entry)
            }
            Err(error) => Err(error),
        },
    };
    attempt().map_err(|cause| unwritable(path, &cause))
}

/// Opens an existing file for writing, without changing it. A read-only file is refused even to the superuser.
pub(crate) fn open_existing(path: &Path) -> io::Result<File> {
    let file = File::options().read(true).write(true).open(path)?;
    if file.metadata()?.permissions().readonly() { Err(ErrorKind::PermissionDenied.into()) } else { Ok(file) }
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let _writing = pause_writing();
    let file = open_existing(path)?;
    let (metadata, may_rename) = (file.metadata()?, can_be_made_anew(&file));
    // Windows does not rename over a file that is open.
    drop(file);
    let draft = match Draft::beside(path, content, Some(&metadata)) {
        Ok(draft) => Some(draft),
        // The file can be writable in a folder that is not.
        Err(error) if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem) => None,
        Err(error) => return Err(error),
    };
    // Renaming fails if the file is a mount point, as it is when a container is given a single file.
    if draft.as_ref().is_some_and(|draft| may_rename && draft.has_owner && std::fs::rename(&draft.path, path).is_ok()) {
        return Ok(());
    }
    rewrite(&mut open_existing(path)?, content)
}

/// Replaces the content in place, and puts the old content back if that fails.
fn rewrite(file: &mut File, content: &[u8]) -> io::Result<()> {
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    let mut put = |bytes: &[u8]| {
        file.rewind()?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()
    };
    put(content).inspect_err(|_| drop(put(&old)))
}

/// Whether a new file with the same mode and owner would be as good: this one has no other hard link, and no
/// extended attribute such as an access control list.
pub(crate) fn can_be_made_anew(file: &File) -> bool {
    #[cfg(all(target_os = "linux", feature = "cli"))]
    if rustix::fs::flistxattr(file, &mut [0_u8; 0][..]).is_ok_and(|length| length > 0) {
        return false;
    }
    file.metadata().is_ok_and(|metadata| hard_links(&metadata) == 1)
}

#[cfg(unix)]
fn hard_links(metadata: &Metadata) -> u64 {
    std::os::unix::fs::MetadataExt::nlink(metadata)
}

#[cfg(not(unix))]
fn hard_links(_: &Metadata) -> u64 {
    1
}

/// Says whether the file now has the user and the group of `original`.
#[cfg(unix)]
fn copy_owner(file: &File, original: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    file.metadata().is_ok_and(|new| (new.uid(), new.gid()) == (original.uid(), original.gid()))
        || fchown(file, Some(original.uid()), Some(original.gid())).is_ok()
}

#[cfg(not(unix))]
fn copy_owner(_: &File, _: &Metadata) -> bool {
    true
}

/// The complete new content under a temporary name. It is removed unless it has been renamed.
struct Draft {
    path: PathBuf,
    /// Whether it could be given the owner of the file that it is to replace.
    has_owner: bool,
}

impl Draft {
    fn beside(target: &Path, content: &[u8], original: Option<&Metadata>) -> io::Result<Draft> {
        let mut options = File::options();
        options.write(true).create_new(true);
        // Nobody else may open the draft of a private file before it has that file's mode.
        #[cfg(unix)]
        if original.is_some() {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let mut number = 0;
        let (mut file, mut draft) = loop {
            let path = folder_of(target).join(format!(".wtg-{}-{number}", std::process::id()));
            match options.open(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
                opened => break (opened?, Draft { path, has_owner: true }),
            }
        };
        file.write_all(content)?;
        if let Some(original) = original {
            // A change of owner clears some bits of the mode, so it comes first.
            draft.has_owner = copy_owner(&file, original);
            file.set_permissions(original.permissions())?;
        }
        file.sync_all()?;
        Ok(draft)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

/// The error for a failed write. The system's "not found" would seem to be about the file, so this names the
/// folder that is at fault.
pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Error {
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    let folders = path.ancestors().skip(usize::from(!names_folder)).filter(|folder| *folder != Path::new(""));
    let at_fault = folders.take_while(|folder| !folder.is_dir()).last().map(|folder| (folder, folder.try_exists()));
    let cause = match at_fault {
        Some((folder, Ok(false))) => format!("the folder {} does not exist", folder.display()),
        Some((folder, Ok(true))) => format!("{} is not a folder", folder.display()),
        _ if path.is_dir() => "it is a folder".to_owned(),
        _ if error.raw_os_error().is_none() => error.to_string(),
        _ => error.kind().to_string(),
    };
    Diagnostic::new(Code::File, format!("cannot write {}: {cause}", path.display())).into()
}
