//! Writes a file atomically, or to the descriptor, device or pipe that its path names.

use crate::error::ensure;
use crate::{Error, Result};
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

enum Destination {
    StandardOutput,
    StandardError,
    /// Another descriptor, a device or a pipe. What it already holds is not ours to replace.
    Stream,
    /// Where the bytes really go, and the folder for their temporary file.
    File {
        target: PathBuf,
        folder: PathBuf,
    },
}

impl Destination {
    /// Links are followed one at a time, since the last one from /dev/stdout leads to the log behind it.
    fn of(path: &Path) -> Self {
        let mut target = path.to_path_buf();
        for _ in 0..MOST_LINKS {
            let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let folder = folder.canonicalize().unwrap_or_else(|_| folder.into());
            if folder == Path::new("/dev/fd") || folder == Path::new(&format!("/proc/{}/fd", std::process::id())) {
                return match target.file_name().and_then(|name| name.to_str()) {
                    Some("1") => Self::StandardOutput,
                    Some("2") => Self::StandardError,
                    _ => Self::Stream,
                };
            }
            match target.read_link() {
                Ok(link) => target = folder.join(link),
                Err(_) if target.metadata().is_ok_and(|metadata| !metadata.is_file()) => break,
                Err(_) => return Self::File { target, folder },
            }
        }
        Self::Stream
    }
}

/// Whether what is written there can be read again.
pub fn is_file(path: &Path) -> bool {
    matches!(Destination::of(path), Destination::File { .. })
}

fn unwritable(path: &Path, error: io::Error) -> Error {
    // The error's own text would name the temporary file.
    let cause = if error.kind() == io::ErrorKind::NotFound && is_file(path) {
        "its folder does not exist".into()
    } else {
        error.kind().to_string()
    };
    Error::input(format!("cannot write {}: {cause}", path.display()))
}

/// Fails now, rather than after a long run, if the file could not be created.
pub fn ensure_writable(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), "cannot write {}: it is a folder", path.display());
    let attempt = match Destination::of(path) {
        Destination::File { folder, .. } => tempfile::tempfile_in(folder).map(drop),
        _ => path.metadata().map(drop),
    };
    attempt.map_err(|error| unwritable(path, error))
}

/// Afterwards a file is either as it was, or whole.
pub fn write(path: &Path, text: &str) -> Result<()> {
    let attempt = match Destination::of(path) {
        Destination::StandardOutput => send(io::stdout().lock(), text),
        Destination::StandardError => send(io::stderr().lock(), text),
        Destination::Stream => OpenOptions::new().append(true).open(path).and_then(|stream| send(stream, text)),
        Destination::File { target, folder } => replace(&target, &folder, text),
    };
    attempt.map_err(|error| unwritable(path, error))
}

fn send(mut stream: impl Write, text: &str) -> io::Result<()> {
    stream.write_all(text.as_bytes()).and_then(|()| stream.flush())
}

fn replace(target: &Path, folder: &Path, text: &str) -> io::Result<()> {
    let (mut builder, existing) = (tempfile::Builder::new(), target.metadata().ok());
    // A new file gets what the umask allows. A temporary file is otherwise private until it takes the old one's mode.
    #[cfg(unix)]
    if existing.is_none() {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let mut file = builder.prefix(".zbound-").tempfile_in(folder)?;
    file.as_file_mut().write_all(text.as_bytes())?;
    if let Some(existing) = existing {
        // Not every user may choose a group, and not every file system has modes.
        #[cfg(unix)]
        drop(std::os::unix::fs::fchown(file.as_file(), None, Some(std::os::unix::fs::MetadataExt::gid(&existing))));
        drop(file.as_file().set_permissions(existing.permissions()));
    }
    file.as_file().sync_all()?;
    file.persist(target).map(drop).map_err(|error| error.error)
}
