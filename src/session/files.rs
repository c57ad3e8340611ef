//! Where a session's files come from.

use crate::syntax::MAX_FILE_BYTES;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

/// The files that `import` and [`Input::File`](super::Input::File) name. A session uses [`Disk`]
/// unless it is given others: texts in memory, say, or an editor's unsaved ones.
pub trait Files {
    /// The contents of a file.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The same path for all that name one file, by which loops of imports are told. The default
    /// takes out each `.` and `..`.
    fn identify(&self, path: &Path) -> PathBuf {
        let mut plain = PathBuf::new();
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
                other => plain.push(other),
            }
        }
        plain
    }

    /// The names of some files in a folder, from which a misspelt one is corrected.
    fn names_in(&self, _folder: &Path) -> Vec<String> {
        Vec::new()
    }
}

/// The machine's own files.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

const MAX_LISTED_NAMES: usize = 1000;

impl Files for Disk {
    /// Stops one byte past the limit for a file, so that an endless one is refused too.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)?
            .take(MAX_FILE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }

    fn names_in(&self, folder: &Path) -> Vec<String> {
        let entries = folder
            .join(".")
            .read_dir()
            .into_iter()
            .flatten()
            .take(MAX_LISTED_NAMES);
        entries
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
            .collect()
    }
}
