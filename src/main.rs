//! The `regsym` command.

mod cli;
mod repl;
mod terminal;

fn main() -> std::process::ExitCode {
    cli::main()
}
