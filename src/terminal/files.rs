//! Writing files.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Writes a new file beside the old one and then renames it, so a failure leaves the old one whole.
pub fn write_atomically(path: &Path, contents: &str) -> io::Result<()> {
    // A link keeps pointing where it did.
    let path = &through_links(path)?;
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return std::fs::write(path, contents);
    }
    let directory = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // Created as any file is, so that the user's umask decides its permissions.
    let mut new = tempfile::Builder::new()
        .make_in(directory, |path| std::fs::File::create_new(path))
        .map_err(|error| io::Error::from(error.kind()))?;
    new.write_all(contents.as_bytes())
        .map_err(|error| io::Error::from(error.kind()))?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file().sync_all()?;
    new.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Where a chain of symbolic links ends, whether or not a file is there yet.
fn through_links(path: &Path) -> io::Result<PathBuf> {
    /// As many as Linux follows.
    const MAX_LINKS: usize = 40;
    // A link to a pipe, such as `/dev/stdout`, opens although its text names no file.
    if path.exists() {
        return Ok(path.canonicalize().unwrap_or_else(|_| path.to_owned()));
    }
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = path.read_link() else {
            return Ok(path);
        };
        path = path.parent().unwrap_or(Path::new("")).join(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}
