//! The files as one piece of background work sees them: the client's texts at the time that it
//! began, and the disk behind those.

use super::background::Cancellation;
use regsym::{Disk, Files, Options, Session};
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// The same path for all that name one file. Going by the folder where the file is not on disk, it
/// stays the same when a new file is first saved.
pub fn identify(path: &Path) -> PathBuf {
    let by_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    let canonical = path.canonicalize().ok().or_else(by_folder);
    canonical.unwrap_or_else(|| path.to_owned())
}

/// The client's texts, each under the path that [`identify`] gives.
#[derive(Clone)]
pub struct Texts(pub Arc<HashMap<PathBuf, Arc<str>>>);

impl Texts {
    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.0.get(&identify(path)) {
            Some(text) => Ok(text.as_bytes().to_vec()),
            None => Disk.read(path),
        }
    }
}

#[derive(Clone)]
pub struct Snapshot {
    pub texts: Texts,
    pub cancellation: Cancellation,
    /// Every file that a session has asked for. A missing or empty one counts too: it leaves no
    /// name and no diagnostic of its own, but its next text matters to the importer.
    requested: Arc<Mutex<HashSet<PathBuf>>>,
}

impl Snapshot {
    pub fn new(texts: Texts) -> Snapshot {
        Snapshot {
            texts,
            cancellation: Cancellation::default(),
            requested: Arc::default(),
        }
    }

    /// A session on these files, which the snapshot's cancellation stops.
    pub fn session(&self, timeout: Duration) -> Session {
        let mut options = Options::default();
        options.timeout = Some(timeout);
        let session = Session::with_files(options, self.clone());
        self.cancellation.watch(session.monitor());
        session
    }

    /// Whether a session has asked for any of these files so far.
    pub fn depends_on(&self, files: &HashSet<PathBuf>) -> bool {
        let requested = self.requested.lock();
        !requested
            .unwrap_or_else(PoisonError::into_inner)
            .is_disjoint(files)
    }
}

impl Files for Snapshot {
    /// Reading is the first thing that a session does after it forgets any interruption, so this is
    /// where an early cancellation takes effect.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if self.cancellation.is_cancelled() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let file = identify(path);
        self.requested
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(file);
        self.texts.read(path)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        identify(path)
    }

    fn names_in(&self, folder: &Path) -> Vec<String> {
        Disk.names_in(folder)
    }
}
