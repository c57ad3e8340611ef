//! A line on the terminal that says how far long work has got.

use regsym::Monitor;
use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// Work that ends sooner than this shows nothing.
const PATIENCE: Duration = Duration::from_millis(300);
const REFRESH: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[2K";
/// A longer line could wrap, and then could not be erased.
const MAX_WIDTH: usize = 78;

struct Line {
    since: Instant,
    is_drawn: bool,
}

pub struct Progress {
    line: Arc<Mutex<Line>>,
    painter: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(monitor: Monitor) -> Progress {
        let line = Arc::new(Mutex::new(Line {
            since: Instant::now(),
            is_drawn: false,
        }));
        let (stop, stopped) = mpsc::channel();
        let shared = line.clone();
        let paint = move || {
            while stopped.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                let Some(mut line) = shared
                    .lock()
                    .ok()
                    .filter(|line| line.since.elapsed() >= PATIENCE)
                else {
                    continue;
                };
                let progress = Some(monitor.progress())
                    .filter(|text| !text.is_empty())
                    .unwrap_or("working".to_owned());
                let text: String =
                    format!("{:.1} s: {progress}", line.since.elapsed().as_secs_f64())
                        .chars()
                        .take(MAX_WIDTH)
                        .collect();
                line.is_drawn = write!(std::io::stderr(), "{ERASE_LINE}{text}").is_ok();
            }
        };
        Progress {
            line,
            painter: std::thread::Builder::new()
                .spawn(paint)
                .ok()
                .map(|thread| (stop, thread)),
        }
    }

    /// Takes the line away while something else is printed, and starts the clock again.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        let Ok(mut line) = self.line.lock() else {
            return print();
        };
        if std::mem::take(&mut line.is_drawn) {
            write!(std::io::stderr(), "{ERASE_LINE}").ok();
        }
        line.since = Instant::now();
        print()
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.painter.take() {
            drop(stop);
            thread.join().ok();
        }
        self.aside(|| {});
    }
}
