//! From syntax trees to automata, in two passes.
//!
//! `elaborate` resolves names, expands calls and checks sorts, and gives a [`Term`]. `translate`
//! turns a term into an automaton over one alphabet.

mod command;
mod elaborate;
mod scope;
mod system;
mod term;
mod translate;

pub use command::{ClauseTerm, Command, Family, Member, PictureFormat, Shown, Subject, Task};
pub use elaborate::{BUILT_INS, Elaborator};
pub use scope::{Binding, BindingId, Found, FoundPattern, Meaning, Namespace, Scope};
pub use system::{ImageOrigin, SystemDef};
pub use term::{Sort, Term};
pub use translate::{Compiled, Compiler, Fault};
