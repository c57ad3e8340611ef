//! Runs statements against the names declared so far, and returns outcomes as data.

mod commands;
mod diagnostic;
mod editing;
mod endless;
mod export;
mod files;
mod inspect;
mod load;
mod outcome;
#[cfg(test)]
mod planted;
mod save;
mod specified;
mod tools;
mod walk;

pub(crate) use commands::{action_text, equation, question_name};
pub(crate) use diagnostic::PlacedLabel;
pub use diagnostic::{Diagnostic, Location};
pub use editing::{Symbol, format};
pub use export::ExportRequest;
pub use files::{Disk, Files};
pub use inspect::{Declaration, DeclarationKind, Steps, TokenClass, is_complete, token_classes};
pub use outcome::Outcome;
pub(crate) use outcome::*;
pub(crate) use specified::{SpecificationAnswer, Specified};

use crate::budget::{self, Budget, InternalError, Monitor};
use crate::compile::Scope;
use crate::model::{NEGATIVE_VERDICTS, Verdict};
use crate::regular::synth::Engine;
use crate::syntax::{Problem, Severity, Sources};
use load::{Loader, Purpose};
use std::path::PathBuf;
use std::time::Duration;

/// Limits and choices that hold for a whole [`Session`]. Start from `Options::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The time for each command, however many results it gives, and for compiling each declaration. 60 s
    /// by default.
    pub timeout: Option<Duration>,
    /// A limit on the same work as `timeout`, counted in the searches' own steps, of which they take
    /// some tens of millions a second. It runs out at the same point on any machine, though not in
    /// every release. Each result of a command has this many. `None` by default.
    pub max_steps: Option<u64>,
    /// The bytes that one automaton or search table may take. 256 MB by default.
    pub max_size: usize,
    /// How many threads `explore` may use. Its answers are the same with any number. By default,
    /// one for each core.
    pub threads: usize,
    /// The search that `synth` runs.
    pub engine: Engine,
    /// New values for constants, each after its name. For a `.sym` or a Murphi file that is a whole number, `true` or
    /// `false`. For a TLA+ specification it is written as in a configuration.
    pub constants: Vec<(String, String)>,
    /// The configuration of each TLA+ specification, in place of the `.cfg` file beside it.
    pub config: Option<PathBuf>,
    /// More folders in which TLA+ modules are sought.
    pub libraries: Vec<PathBuf>,
    /// It picks the random runs of `simulate`. 0 by default.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            timeout: Some(Duration::from_secs(60)),
            max_steps: None,
            max_size: 256 << 20,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            engine: Engine::Auto,
            constants: Vec::new(),
            config: None,
            libraries: Vec::new(),
            seed: 0,
        }
    }
}

/// Something to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A file in any supported format.
    File(PathBuf),
    /// The contents of such a file, with a name for messages.
    Contents {
        /// What messages call it.
        name: String,
        /// The bytes, in UTF-8 or UTF-16.
        bytes: Vec<u8>,
    },
    /// `.sym` statements whose last `;` is optional.
    Statements(String),
}

/// What a run reports, in order.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// An error, a warning or a note.
    Diagnostic(Diagnostic),
    /// The result of a command.
    Outcome(Box<Outcome>),
}

/// How a run went. Later variants outrank earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// Every verdict is as expected.
    Success,
    /// Some command answered `unknown`.
    Unknown,
    /// Some verdict differs from its `expect`, or without one is `fails`, `none` or `unsafe`.
    Unexpected,
    /// The input has an error.
    Error,
}

impl Status {
    /// The exit status of the `regsym` command.
    pub fn exit_code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Unexpected => 1,
            Status::Error => 2,
            Status::Unknown => 3,
        }
    }

    fn of(outcome: &Outcome) -> Status {
        match (outcome.verdict(), outcome.expect) {
            (Some(verdict), Some(expected)) if verdict != expected => Status::Unexpected,
            (Some(verdict), None) if NEGATIVE_VERDICTS.contains(&verdict) => Status::Unexpected,
            (Some(Verdict::Unknown), _) => Status::Unknown,
            _ => Status::Success,
        }
    }
}

/// The standard library, and every name declared since.
pub struct Session {
    scope: Scope,
    sources: Sources,
    options: Options,
    monitor: Monitor,
    files: Box<dyn Files>,
    /// The last invariant that was proved of each system.
    proofs: Vec<(
        std::rc::Rc<crate::compile::SystemDef>,
        crate::prove::Evidence,
    )>,
    /// Where the latest search of a protocol ended, if it found a run.
    last_bad_state: Option<(
        std::rc::Rc<crate::compile::SystemDef>,
        crate::protocol::State,
    )>,
    /// The same for a specification, as `:step` reads it.
    last_specified_state: Option<(std::rc::Rc<crate::compile::SpecificationDef>, String)>,
    /// What the latest command has shown of the set `deadlock` on its way.
    known_deadlock: Option<commands::KnownDeadlock>,
    /// The constants of the inputs so far, which [`Options::constants`] may name.
    constants: Vec<String>,
    has_warned_of_constant: bool,
    /// That of each converted text.
    notations: Vec<(crate::syntax::SourceId, crate::formats::lemmas::Notation)>,
}

type Sink<'a> = &'a mut dyn FnMut(Event);

impl Session {
    /// A session that has only the standard library.
    pub fn new(options: Options) -> Session {
        Session::with_files(options, Disk)
    }

    /// The same, reading its files and imports from somewhere of the caller's choice.
    pub fn with_files(options: Options, files: impl Files + 'static) -> Session {
        let mut session = Session {
            scope: Scope::default(),
            sources: Sources::default(),
            options,
            monitor: Monitor::default(),
            files: Box::new(files),
            proofs: Vec::new(),
            last_bad_state: None,
            last_specified_state: None,
            known_deadlock: None,
            constants: Vec::new(),
            has_warned_of_constant: false,
            notations: Vec::new(),
        };
        load::standard_library(&mut session);
        session
    }

    /// A handle for watching and interrupting this session from another thread.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Reads the inputs in order and runs their commands. If any input has an error, no command
    /// runs and the session stays as it was.
    pub fn run(&mut self, inputs: &[Input], mut on_event: impl FnMut(Event)) -> Status {
        self.load_and_run(inputs, Purpose::Run, &mut on_event)
    }

    /// Checks every system in the inputs against the library `standard`, and runs none of their
    /// commands.
    pub fn check(&mut self, inputs: &[Input], mut on_event: impl FnMut(Event)) -> Status {
        self.load_and_run(inputs, Purpose::Check, &mut on_event)
    }

    fn load_and_run(&mut self, inputs: &[Input], purpose: Purpose, sink: Sink) -> Status {
        budget::resume(&self.monitor);
        let start = self.scope.end();
        let Some(jobs) = Loader::load(self, inputs, purpose, sink) else {
            return Status::Error;
        };
        let mut status = Status::Success;
        for job in jobs {
            if self.monitor.is_interrupted() {
                status = status.max(Status::Unknown);
                break;
            }
            status = status.max(self.run_job(job, sink));
            if status == Status::Error {
                self.scope.truncate(start);
                break;
            }
        }
        budget::set_progress(&self.monitor, String::new());
        self.scope.withdraw_unfound(start);
        status
    }

    fn budget(&self) -> Budget {
        budget::set_progress(&self.monitor, String::new());
        Budget::new(
            self.options.timeout,
            self.options.max_size,
            self.monitor.clone(),
        )
        .with_step_limit(self.options.max_steps)
        .with_threads(self.options.threads)
    }

    fn emit(&self, problem: Problem, sink: Sink) {
        sink(Event::Diagnostic(Diagnostic::new(problem, &self.sources)));
    }

    /// Reports a fault in regsym that the latest work met, and says whether there was one.
    fn report_internal_error(&self, sink: Sink) -> bool {
        let Some(InternalError { what, witness }) = budget::take_internal_error(&self.monitor)
        else {
            return false;
        };
        let problem = Problem::new(Severity::Error, format!("internal error: {what}"));
        let help = "this is a fault in regsym, not in your input; please report it with the input";
        self.emit(problem.help(help), sink);
        for line in witness {
            self.emit(Problem::new(Severity::Note, line), sink);
        }
        true
    }
}
