//! What a session's work shares with the threads that watch it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// A handle through which another thread watches or stops a session's work.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<MonitorState>);

#[derive(Debug, Default)]
struct MonitorState {
    interrupted: AtomicBool,
    progress: Mutex<String>,
    internal_error: Mutex<Option<InternalError>>,
}

/// A fault in regsym itself.
#[derive(Debug)]
pub struct InternalError {
    pub what: &'static str,
    /// Lines that show it, if there are any.
    pub witness: Vec<String>,
}

impl Monitor {
    /// Only the first is kept.
    pub(super) fn record(&self, error: InternalError) {
        if let Ok(mut first) = self.0.internal_error.lock() {
            first.get_or_insert(error);
        }
    }

    /// Stops the input that is running. Its current command answers `unknown`.
    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Ordering::Relaxed);
    }

    /// Whether the latest input was interrupted.
    pub fn is_interrupted(&self) -> bool {
        self.0.interrupted.load(Ordering::Relaxed)
    }

    /// How far the running command has got, in words. Empty if it has said nothing.
    pub fn progress(&self) -> String {
        self.0
            .progress
            .lock()
            .map(|text| text.clone())
            .unwrap_or_default()
    }
}

// A monitor's methods are part of regsym's API, so what only a session may do is in functions.

/// Forgets an interruption, as a new input begins.
pub fn resume(Monitor(state): &Monitor) {
    state.interrupted.store(false, Ordering::Relaxed);
}

/// The first internal error since the last call, if there was one.
pub fn take_internal_error(Monitor(state): &Monitor) -> Option<InternalError> {
    state.internal_error.lock().ok()?.take()
}

pub fn set_progress(Monitor(state): &Monitor, text: String) {
    if let Ok(mut progress) = state.progress.lock() {
        *progress = text;
    }
}
