//! Regular symmetry patterns of parameterised systems: verification, synthesis and safety proofs.
//!
//! A [`Session`] runs `.sym` statements and reports [`Event`]s. It prints nothing and writes no
//! file. An [`Outcome`] has its [`Witness`], [`Run`], [`Generator`]s and [`Automaton`] as values.
//!
//! ```
//! use regsym::{Event, Input, Options, Session, Status, Verdict};
//!
//! let model = "
//!     system token_ring {
//!       alphabet idle, token;
//!       rule pass = ring(token/idle, idle/token);
//!     }
//!     verify rotate as process;
//!     verify reflect expect fails;
//! ";
//! let mut verdicts = Vec::new();
//! let mut session = Session::new(Options::default());
//! let status = session.run(&[Input::Statements(model.to_owned())], |event| {
//!     if let Event::Outcome(outcome) = event {
//!         verdicts.extend(outcome.verdict());
//!     }
//! });
//! assert_eq!(verdicts, [Verdict::Holds, Verdict::Fails]);
//! assert_eq!(status, Status::Success);
//! ```

#![deny(
    clippy::print_stdout,
    clippy::print_stderr,
    clippy::unwrap_used,
    clippy::expect_used,
    missing_docs
)]

// Each module imports only from the groups below its own.
mod report;

mod session;

mod compile;
mod formats;

mod syntax;

// These tests need the checked form of a protocol, which the public API does not give.
#[cfg(test)]
#[path = "../tests/lowerings/mod.rs"]
mod lowerings;

// Named here so that all paths begin alike. `docs/architecture.md` says which module may use which.
use regsym_core::{
    automata, budget, counters, explore, instance, lemmas, logic, model, permutation, protocol,
    prove, regular, schedule, solver, symmetry,
};

pub use budget::Monitor;
pub use formats::{ExportFormat, Exported};
pub use model::{Reason, Verdict};
pub use protocol::Datum;
pub use regular::synth::Engine;
pub use report::{
    Automaton, Configuration, Edge, Generator, Processes, Run, State, Step, Style, Variable,
    Witness,
};
pub use session::{
    Declaration, DeclarationKind, Diagnostic, Disk, Event, ExportRequest, Files, Input, Location,
    Options, Outcome, Session, Status, Steps, Symbol, TokenClass, format, is_complete,
    token_classes,
};
pub use syntax::{Form, Severity, SymbolKind};
