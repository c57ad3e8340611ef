//! The `regsym` command.

mod assist;
mod cli;
mod lsp;
mod repl;
mod terminal;

fn main() -> std::process::ExitCode {
    cli::main()
}
