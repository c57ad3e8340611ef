//! Results to standard output; diagnostics and progress to standard error.

use super::progress::Progress;
use super::write_atomically;
use regsym::{Event, Monitor, Status, Style};
use std::io::{self, ErrorKind, IsTerminal, Write};

pub struct Console {
    json: bool,
    pub out_style: Style,
    err_style: Style,
    monitor: Monitor,
    progress: Option<Progress>,
    has_failed: bool,
}

impl Console {
    /// `use_color` is asked of each stream, given whether it is a terminal.
    pub fn new(monitor: Monitor, json: bool, use_color: impl Fn(bool) -> bool) -> Console {
        let style = |is_terminal| {
            if use_color(is_terminal) {
                Style::Colored
            } else {
                Style::Plain
            }
        };
        let out_style = style(io::stdout().is_terminal());
        let err_style = style(io::stderr().is_terminal());
        Console {
            json,
            out_style,
            err_style,
            monitor,
            progress: None,
            has_failed: false,
        }
    }

    /// Runs work that may be long, with its progress shown if there is a terminal.
    pub fn working<T>(&mut self, work: impl FnOnce(&mut Console) -> T) -> T {
        self.progress = io::stderr()
            .is_terminal()
            .then(|| Progress::start(self.monitor.clone()));
        let result = work(self);
        self.progress = None;
        result
    }

    fn write(&self, mut stream: impl Write, text: &str) -> io::Result<()> {
        let mut write = || {
            stream
                .write_all(text.as_bytes())
                .and_then(|()| stream.flush())
        };
        match &self.progress {
            Some(progress) => progress.aside(write),
            None => write(),
        }
    }

    pub fn print(&mut self, text: &str) {
        match self.write(io::stdout(), text) {
            Ok(()) => {}
            // The reader has all that it wants, as with `regsym … | head`.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
            Err(error) => {
                self.complain(&format!("cannot write the results: {error}"));
                std::process::exit(Status::Error.exit_code().into());
            }
        }
    }

    pub fn note(&mut self, message: &str) {
        self.write(io::stderr(), &format!("Note: {message}\n")).ok();
    }

    pub fn complain(&mut self, message: &str) {
        let title = if self.err_style == Style::Colored {
            "\x1b[31mError:\x1b[0m"
        } else {
            "Error:"
        };
        let message: String = message
            .chars()
            .flat_map(|c| {
                if c.is_control() {
                    c.escape_unicode().collect()
                } else {
                    vec![c]
                }
            })
            .collect();
        self.write(io::stderr(), &format!("{title} {message}\n"))
            .ok();
        self.has_failed = true;
    }

    pub fn show(&mut self, event: Event) {
        match event {
            Event::Diagnostic(diagnostic) => {
                drop(self.write(io::stderr(), &diagnostic.render(self.err_style)))
            }
            Event::Outcome(outcome) => {
                if let Some((path, contents)) = outcome.file()
                    && let Err(error) = write_atomically(path, &contents)
                {
                    let cause = if error.kind() == ErrorKind::NotFound {
                        "its folder does not exist".to_owned()
                    } else {
                        error.to_string()
                    };
                    return self.complain(&format!("cannot write `{}`: {cause}", path.display()));
                }
                self.print(&if self.json {
                    outcome.to_json() + "\n"
                } else {
                    outcome.to_text(self.out_style)
                });
            }
            _ => {}
        }
    }

    /// The status of a run, given the errors that arose here.
    pub fn amend(&mut self, status: Status) -> Status {
        if std::mem::take(&mut self.has_failed) {
            Status::Error
        } else {
            status
        }
    }
}
