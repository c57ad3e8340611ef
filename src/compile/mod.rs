//! From syntax trees to automata, in two passes.
//!
//! `elaborate` resolves names, expands calls and checks sorts, and gives a [`Term`]. `translate`
//! turns a term into an automaton over one alphabet.

mod binding;
mod command;
mod elaborate;
mod found;
mod linearity;
mod part;
pub mod protocol;
mod scope;
mod sizes;
mod specification;
mod system;
mod term;
mod translate;
mod usage;

pub use crate::symmetry::protocol::Part;
pub use binding::BindingId;
pub use command::{
    ClauseTerm, Command, DEADLOCK, Family, Member, Modulo, OrbitView, PictureFormat, Shown,
    Subject, Task,
};
pub use elaborate::{BUILT_INS, Elaborator};
pub use found::{Found, FoundPattern};
pub use part::{labelled_generators, part_expression};
pub use scope::{Binding, Meaning, Namespace, Scope};
pub use specification::{
    SpecificationCommand, SpecificationDef, SpecificationTask, file_id, problem_of, span_of,
};
pub use system::{ImageOrigin, SystemDef};
pub use term::{Sort, Term};
pub use translate::{Compiled, Compiler, Fault};

pub use sizes::{UnfitSizes, resolved_sizes, written_sizes};
