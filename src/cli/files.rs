//! Writing files.

use std::io::{self, Write};
use std::path::Path;

/// Writes a new file beside the old one and then renames it, so a failure leaves the old one whole.
pub fn write_atomically(path: &Path, contents: &str) -> io::Result<()> {
    // A link keeps pointing where it did.
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return std::fs::write(path, contents);
    }
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Created as any file is, so that the user's umask decides its permissions.
    let mut new = tempfile::Builder::new()
        .make_in(directory, |path| std::fs::File::create_new(path))
        .map_err(|error| io::Error::from(error.kind()))?;
    new.write_all(contents.as_bytes()).map_err(|error| io::Error::from(error.kind()))?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file().sync_all()?;
    new.persist(path).map(drop).map_err(|failure| failure.error)
}
