//! Work on another thread, which can be cancelled and may panic.

use regsym::Monitor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// As much as a main thread has, so that a file which `regsym run` can read can be analysed.
const STACK_BYTES: usize = 8 << 20;

/// A failure of the server's, and not of the user's text.
#[derive(Clone)]
pub struct Fault(pub String);

/// Runs work that changes nothing but its result, so a panic leaves nothing half done.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or(payload.downcast_ref::<&str>().copied());
        Fault(format!("internal error: {}", message.unwrap_or("a panic")))
    })
}

pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<(), Fault> {
    match std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(work)
    {
        Ok(_) => Ok(()),
        Err(error) => Err(Fault(format!("cannot start a thread: {error}"))),
    }
}

/// Stops a session that another thread makes, whether or not it has been made yet.
#[derive(Clone, Default)]
pub struct Cancellation(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    is_cancelled: bool,
    monitor: Option<Monitor>,
}

impl Cancellation {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A session forgets an interruption as it begins an input. So whoever runs it must also ask
    /// [`Cancellation::is_cancelled`] once it has begun.
    pub fn watch(&self, monitor: Monitor) {
        self.state().monitor = Some(monitor);
    }

    pub fn cancel(&self) {
        let mut state = self.state();
        state.is_cancelled = true;
        state.monitor.iter().for_each(Monitor::interrupt);
    }

    pub fn is_cancelled(&self) -> bool {
        self.state().is_cancelled
    }
}
