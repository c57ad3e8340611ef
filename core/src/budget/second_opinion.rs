//! The allowance of the plain interpreter, which looks for a contradiction to what has been proved.
//!
//! It can only turn a verdict into an internal error. So it may go by the clock, and draws on none of the
//! command's limits.

use super::{Budget, Limited, caught};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The steps that each opinion gets, however slow the machine. They are some dozens of states.
const LEAST_EFFORT: u64 = 4_000;
/// All opinions of a command get this much time, and one part in so many of the rest.
const BASE_TIME: Duration = Duration::from_millis(2);
const PARTS: u32 = 10;

/// What the opinions of one command have taken since it began.
#[derive(Debug)]
pub(super) struct Account {
    began: Instant,
    spent: Mutex<Duration>,
}

impl Default for Account {
    fn default() -> Account {
        Account {
            began: Instant::now(),
            spent: Mutex::default(),
        }
    }
}

impl Budget {
    /// Runs `look` until it ends, or its allowance does. It is called twice, and should go on from where
    /// it was stopped. It tells of a contradiction by an internal error.
    pub(crate) fn second_opinion(
        &self,
        mut look: impl FnMut(&Budget) -> Limited<()>,
    ) -> Limited<()> {
        let account = &self.second_opinions;
        let spent = || account.spent.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = *spent();
        let whole = BASE_TIME + account.began.elapsed().saturating_sub(earlier) / PARTS;
        // Half is left for the later ones.
        let time = whole.saturating_sub(earlier) / 2;
        let own = |time| Budget {
            is_quiet: true,
            ..Budget::new(time, self.max_bytes, self.monitor.clone())
        };
        let (began, timed) = (Instant::now(), own(Some(time)));
        if caught(look(&own(None).with_effort(LEAST_EFFORT)))?.is_err() {
            caught(look(&timed))?.ok();
        }
        *spent() += began.elapsed();
        Ok(())
    }
}
