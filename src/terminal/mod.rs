//! What the command line and the REPL share: printing, progress and writing files.

mod console;
mod files;
mod progress;

pub use console::Console;
pub use files::write_atomically;
