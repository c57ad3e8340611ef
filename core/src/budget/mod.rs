//! Limits on time, memory and effort. Every long loop polls a [`Budget`].

mod monitor;
mod race;
mod second_opinion;

pub use monitor::{InternalError, Monitor, resume, set_progress, take_internal_error};
pub(crate) use race::{Finish, Handicap, Runner};
use std::cell::Cell;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Why a computation stopped before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    Time(TimeLimit),
    /// The limit of [`Budget::with_step_limit`].
    Steps(u64),
    Size(usize),
    Count {
        what: &'static str,
        limit: usize,
    },
    /// No method applies, and more time would not change that.
    Undecided(&'static str),
    Interrupted,
    /// A caller's own allowance, from [`Budget::with_effort`].
    Effort,
    /// A fault in regsym itself. Only [`Budget::internal_error`] makes one.
    Internal(&'static str),
}

/// A limit on time, as a message names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeLimit {
    Whole(Duration),
    /// A part of the work had only some of this.
    ShareOf(Duration),
}

impl fmt::Display for Exhausted {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Exhausted::Time(limit) => {
                let (share, limit) = match limit {
                    TimeLimit::Whole(limit) => ("", limit),
                    TimeLimit::ShareOf(limit) => ("its share of ", limit),
                };
                let seconds = limit.as_secs_f64();
                write!(
                    out,
                    "{share}the time limit of {seconds} s ran out (see --timeout)"
                )
            }
            Exhausted::Steps(limit) => write!(out, "the limit of {limit} steps of work ran out"),
            Exhausted::Size(bytes) => write!(
                out,
                "an automaton or search outgrew the size limit of {} MB (see --max-size)",
                bytes >> 20
            ),
            Exhausted::Count { what, limit } => {
                write!(out, "the limit of {limit} {what} was passed")
            }
            Exhausted::Undecided(reason) => out.write_str(reason),
            Exhausted::Interrupted => out.write_str("interrupted"),
            Exhausted::Effort => out.write_str("the search used up its allowance of steps"),
            Exhausted::Internal(what) => write!(out, "internal error: {what}"),
        }
    }
}

/// The result of work that a [`Budget`] may stop.
pub type Limited<T> = Result<T, Exhausted>;

/// Turns the end of a caller's own allowance of effort or size into `None`.
pub fn attempt<T>(result: Limited<T>) -> Limited<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Exhausted::Effort | Exhausted::Size(_) | Exhausted::Count { .. }) => Ok(None),
        Err(stop) => Err(stop),
    }
}

/// Turns any limit into a value. An interruption or an internal error still ends the work.
pub fn caught<T>(result: Limited<T>) -> Limited<Limited<T>> {
    match result {
        Err(stop @ (Exhausted::Interrupted | Exhausted::Internal(_))) => Err(stop),
        other => Ok(other),
    }
}

/// Reading the clock costs about as much as a step of a search, so it is read this seldom.
const STEPS_PER_POLL: u64 = 2048;

/// What a vector or a set costs besides its items: its header and the allocator's.
pub const BYTES_PER_ALLOCATION: usize = 48;

/// What one command may spend. Each thread takes its own clone.
#[derive(Clone, Debug)]
pub struct Budget {
    started: Instant,
    timeout: Option<Duration>,
    /// The command's own limit, if `timeout` is only a share of it.
    shared_timeout: Option<Duration>,
    max_bytes: usize,
    threads: usize,
    step_limit: Option<Arc<StepLimit>>,
    /// The allowance of [`Budget::with_shared_effort`].
    shared_effort: Option<Arc<StepLimit>>,
    /// In a race: the steps so far, and those after which it is lost.
    pace: Option<Arc<StepLimit>>,
    /// Whether its progress goes unreported.
    is_quiet: bool,
    /// The allowance of [`Budget::with_effort`].
    max_steps: u64,
    steps: Cell<u64>,
    next_poll: Cell<u64>,
    second_opinions: Arc<second_opinion::Account>,
    monitor: Monitor,
}

/// A deadline counted in steps, which a budget shares with all that are made from it.
#[derive(Debug)]
struct StepLimit {
    limit: AtomicU64,
    spent: AtomicU64,
}

impl StepLimit {
    fn new(limit: u64) -> Arc<StepLimit> {
        Arc::new(StepLimit {
            limit: limit.into(),
            spent: 0.into(),
        })
    }

    fn copy(&self) -> Arc<StepLimit> {
        Arc::new(StepLimit {
            limit: self.limit().into(),
            spent: self.spent().into(),
        })
    }

    fn limit(&self) -> u64 {
        self.limit.load(Ordering::Relaxed)
    }

    fn spent(&self) -> u64 {
        self.spent.load(Ordering::Relaxed)
    }

    /// Counts some more steps, and says whether they are within the limit.
    fn covers(&self, steps: u64) -> bool {
        self.spent
            .fetch_add(steps, Ordering::Relaxed)
            .saturating_add(steps)
            <= self.limit()
    }
}

/// The results of one command are together sure of one part in so many of its time.
const RESERVE_DIVISOR: f64 = 4.0;

/// What [`Budget::for_summing_up`] leaves at least, on either kind of deadline.
const GRACE_TIME: Duration = Duration::from_millis(300);
const GRACE_STEPS: u64 = 10_000_000;

impl Budget {
    pub fn new(timeout: Option<Duration>, max_bytes: usize, monitor: Monitor) -> Self {
        Budget {
            started: Instant::now(),
            timeout,
            shared_timeout: None,
            max_bytes,
            threads: 1,
            step_limit: None,
            shared_effort: None,
            pace: None,
            is_quiet: false,
            max_steps: u64::MAX,
            steps: Cell::new(0),
            next_poll: Cell::new(0),
            second_opinions: Arc::default(),
            monitor,
        }
    }

    #[cfg(test)]
    pub(crate) fn ample() -> Self {
        Budget::new(None, 1 << 30, Monitor::default())
    }

    /// The same budget with a deadline in steps, which ends it at the same point on any machine.
    pub fn with_step_limit(mut self, limit: Option<u64>) -> Self {
        self.step_limit = limit.map(StepLimit::new);
        self
    }

    pub fn with_threads(mut self, threads: usize) -> Self {
        self.threads = threads.max(1);
        self
    }

    /// How many threads a search may use. Where steps are counted that is one, so that they run out
    /// at the same point in every run.
    pub(crate) fn threads(&self) -> usize {
        match (
            &self.step_limit,
            &self.shared_effort,
            &self.pace,
            self.max_steps,
        ) {
            (None, None, None, u64::MAX) => self.threads,
            _ => 1,
        }
    }

    pub fn max_bytes(&self) -> usize {
        self.max_bytes
    }

    /// The same budget, as if it had begun `spent` earlier.
    pub fn after(mut self, spent: Duration) -> Self {
        self.started = self.started.checked_sub(spent).unwrap_or(self.started);
        self
    }

    /// The same deadline with an allowance of steps. Unlike a share of the time, it runs out at
    /// the same point in every run, which keeps results reproducible.
    pub fn with_effort(&self, steps: u64) -> Self {
        let max_steps = steps.min(self.max_steps.saturating_sub(self.steps.get()));
        Budget {
            max_steps,
            steps: Cell::new(0),
            next_poll: Cell::new(0),
            ..self.clone()
        }
    }

    /// The same with an allowance that all the budgets made from it draw on together.
    pub(crate) fn with_shared_effort(&self, limit: u64) -> Self {
        Budget {
            shared_effort: Some(StepLimit::new(limit)),
            ..self.with_effort(u64::MAX)
        }
    }

    /// Whether that allowance is used up.
    pub(crate) fn has_run_out(&self) -> bool {
        self.shared_effort
            .as_ref()
            .is_some_and(|effort| !effort.covers(0))
    }

    /// A budget for reporting what has been found: this one, with a short extension if its deadline
    /// is near or past, and with no allowance of effort.
    pub fn for_summing_up(&self) -> Self {
        let timeout = self.timeout.map(|limit| match self.shared_timeout {
            Some(whole) => limit.max(GRACE_TIME.min(whole)),
            None => limit,
        });
        let latest = timeout.map_or(Duration::MAX, |limit| limit.saturating_sub(GRACE_TIME));
        let steps_left = self
            .step_limit
            .as_ref()
            .map(|steps| steps.limit().saturating_sub(steps.spent()).max(GRACE_STEPS));
        let fresh = Budget {
            second_opinions: self.second_opinions.clone(),
            shared_timeout: self.shared_timeout,
            ..Budget::new(timeout, self.max_bytes, self.monitor.clone())
        };
        fresh
            .with_step_limit(steps_left)
            .after(self.elapsed().min(latest))
    }

    /// `None` if there is no time limit.
    pub(crate) fn time_left(&self) -> Option<Duration> {
        Some(self.timeout?.saturating_sub(self.elapsed()))
    }

    /// The same budget, ending after this much more time at the latest.
    pub fn within(&self, time: Duration) -> Self {
        let end = self.elapsed() + time;
        Budget {
            timeout: Some(self.timeout.map_or(end, |limit| limit.min(end))),
            shared_timeout: None,
            ..self.clone()
        }
    }

    /// The same budget, with only this part of the time that is left.
    pub(crate) fn with_share_of_time(&self, share: f64) -> Self {
        self.time_left().map_or(self.clone(), |time| Budget {
            shared_timeout: self.shared_timeout.or(self.timeout),
            ..self.within(Duration::try_from_secs_f64(time.as_secs_f64() * share).unwrap_or(time))
        })
    }

    /// The budget for one result of a command that gives `count`, whose own budget this is. It has the
    /// time that is left, but for a little that is kept back for each later result. Its clock and its
    /// steps start afresh, unless it is the first.
    pub fn for_result(&self, place: usize, count: usize) -> Self {
        let used = if place == 0 {
            Duration::ZERO
        } else {
            self.elapsed()
        };
        let share = |whole: Duration| {
            let least = whole.div_f64(RESERVE_DIVISOR * count as f64);
            let left = whole.saturating_sub(used);
            left.saturating_sub(least * (count - 1 - place) as u32)
                .max(least.min(left))
        };
        Budget {
            started: self.started + used,
            timeout: self
                .timeout
                .map(|whole| if count == 1 { whole } else { share(whole) }),
            shared_timeout: self.timeout.filter(|_| count > 1),
            step_limit: self
                .step_limit
                .as_ref()
                .map(|steps| StepLimit::new(steps.limit())),
            ..self.clone()
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The steps so far, without those of the budgets that were made from it.
    pub fn spent(&self) -> u64 {
        self.steps.get()
    }

    /// Counts one step of work.
    #[inline]
    pub fn step(&self) -> Limited<()> {
        self.spend(1)
    }

    #[inline]
    pub fn spend(&self, steps: usize) -> Limited<()> {
        let total = self.steps.get().saturating_add(steps as u64);
        self.steps.set(total);
        if total >= self.next_poll.get() {
            self.poll()
        } else {
            Ok(())
        }
    }

    #[cold]
    pub(crate) fn poll(&self) -> Limited<()> {
        if self.monitor.is_interrupted() {
            return Err(Exhausted::Interrupted);
        }
        if let Some(timeout) = self.timeout.filter(|&limit| self.elapsed() >= limit) {
            let limit = self
                .shared_timeout
                .map_or(TimeLimit::Whole(timeout), TimeLimit::ShareOf);
            return Err(Exhausted::Time(limit));
        }
        let new = self.steps.get() - self.next_poll.get().saturating_sub(STEPS_PER_POLL);
        if let Some(steps) = self.step_limit.as_ref().filter(|steps| !steps.covers(new)) {
            return Err(Exhausted::Steps(steps.limit()));
        }
        let mut allowances = [&self.pace, &self.shared_effort].into_iter().flatten();
        if allowances.any(|allowance| !allowance.covers(new)) || self.steps.get() > self.max_steps {
            return Err(Exhausted::Effort);
        }
        self.next_poll
            .set(self.steps.get().saturating_add(STEPS_PER_POLL));
        Ok(())
    }

    /// Refuses a single table of about this many bytes if it is past the size limit.
    #[inline]
    pub fn fits(&self, bytes: usize) -> Limited<()> {
        if bytes > self.max_bytes {
            Err(Exhausted::Size(self.max_bytes))
        } else {
            Ok(())
        }
    }

    /// The error for a branch that cannot happen. It is recorded with the monitor too, so the user
    /// hears of it even if a caller treats every failure of some optional work alike.
    #[cold]
    pub fn internal_error(&self, what: &'static str) -> Exhausted {
        self.witnessed_error(what, Vec::new())
    }

    #[cold]
    pub(crate) fn witnessed_error(&self, what: &'static str, witness: Vec<String>) -> Exhausted {
        self.monitor.record(InternalError { what, witness });
        Exhausted::Internal(what)
    }

    /// Turns a panic into an internal error, so that it costs one command and not the session.
    pub fn catching_panics<T>(&self, work: impl FnOnce() -> Limited<T>) -> Limited<T> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
            .unwrap_or_else(|_| Err(self.internal_error("a command panicked")))
    }

    pub fn report(&self, progress: String) {
        if !self.is_quiet {
            set_progress(&self.monitor, progress);
        }
    }

    pub fn progress(&self) -> String {
        self.monitor.progress()
    }
}

/// Runs one level of a recursion whose depth the input decides, on a new stack if this one is
/// nearly full. The caller's thread may have as little as 1 MB.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn allowances_draw_on_one_step_limit() {
        let budget = Budget::ample().with_step_limit(Some(25_000));
        let spend = || budget.with_effort(20_000).spend(10_000);
        assert_eq!([spend(), spend()], [Ok(()); 2]);
        assert_eq!(attempt(spend()), Err(Exhausted::Steps(25_000)));
        assert_eq!(budget.for_summing_up().spend(10_000), Ok(()));
    }

    #[test]
    fn the_results_of_a_command_share_its_time_and_each_is_sure_of_some() {
        let seconds = |used: u64, place| {
            let whole = Budget::new(Some(Duration::from_secs(1600)), 0, Monitor::default());
            let part = whole.after(Duration::from_secs(used)).for_result(place, 4);
            part.timeout.map(|time| time.as_secs_f64().round() as u64)
        };
        let shares = [seconds(0, 0), seconds(0, 3), seconds(5, 1), seconds(0, 2)];
        assert_eq!(shares, [1300, 1600, 1395, 1500].map(Some));
    }

    #[test]
    fn a_panic_is_recorded_as_an_internal_error() {
        let budget = Budget::ample();
        let ended = budget.catching_panics::<()>(|| panic!("a test"));
        assert!(matches!(ended, Err(Exhausted::Internal(_))));
        assert!(take_internal_error(&budget.monitor).is_some());
    }

    #[test]
    fn an_internal_error_passes_through_attempt_and_is_recorded() {
        let budget = Budget::ample();
        let error = budget.with_effort(10).internal_error("a test");
        assert_eq!(attempt::<()>(Err(error)), Err(error));
        let taken = || take_internal_error(&budget.monitor).map(|error| error.what);
        assert_eq!([taken(), taken()], [Some("a test"), None]);
    }
}
