//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  regsym                                    start the REPL
  regsym run examples/herman.sym            run a file's commands
  regsym run Spec.tla                       check a TLA+ specification, as TLC would
  regsym check model.json                   which symmetries does this model have?
  regsym run ring.sym -e 'discover g'       load a file, then run more statements
  regsym export ring.sym --at 8 --format murphi > ring.m

Exit status: 2 for an error; else 1 if a verdict differs from its `expect` (without one: is
fails, none or unsafe); else 3 if one is unknown; else 0.";

/// Prove, find and use the symmetries of protocols that run with any number of processes.
#[derive(Parser)]
#[command(name = "regsym", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Options for every command")]
pub struct Common {
    /// Print one JSON object a line for each result
    #[arg(long, global = true)]
    pub json: bool,
    /// The time for each command; 0 for no limit
    #[arg(long, global = true, value_name = "SECONDS", default_value = "60")]
    #[arg(value_parser = seconds)]
    pub timeout: Duration,
    /// The memory for one automaton or search table
    #[arg(long, global = true, value_name = "MB", default_value_t = 256)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=16_000))]
    pub max_size: u32,
    /// The threads for `explore` [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=256))]
    pub threads: Option<u16>,
    /// Give a constant of a Murphi file or a TLA+ specification another value
    #[arg(long = "const", global = true, value_name = "NAME=VALUE", value_parser = constant)]
    pub constants: Vec<(String, String)>,
    /// The configuration of a TLA+ specification [default: the .cfg beside it]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Another folder in which to seek TLA+ modules
    #[arg(long = "library", global = true, value_name = "FOLDER")]
    pub libraries: Vec<PathBuf>,
    /// Picks the random runs of `simulate`
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The search that `synth` runs
    #[arg(long, global = true, value_enum, default_value_t = EngineChoice::Auto)]
    pub engine: EngineChoice,
    /// When to use colour; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_enum, value_name = "WHEN")]
    #[arg(default_value_t = ColorChoice::Auto)]
    pub color: ColorChoice,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run the files in order, then each -e
    #[command(
        after_help = "Examples:\n  regsym run examples/allocator.sym\n  regsym run model.txt -e \
                      'verify rotate as process' --json"
    )]
    Run {
        /// `.sym` files, TLA+ specifications or other tools' models; `-` is standard input
        #[arg(value_name = "FILE", required_unless_present = "statements")]
        files: Vec<PathBuf>,
        /// Statements to run after the files; the last `;` is optional
        #[arg(short = 'e', value_name = "STATEMENTS")]
        statements: Vec<String>,
    },
    /// Check every system in the files against the standard library of symmetries
    #[command(after_help = "Example:\n  regsym check examples/cache.sym")]
    Check {
        /// None of their commands is run
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// Print another tool's model as `.sym`
    #[command(after_help = "Example:\n  regsym convert mesi.json > mesi.sym")]
    Convert {
        /// A Murphi, Cubicle, mypyvy, ParaSymmetry, safety-prover, SLRP or dodo file
        file: PathBuf,
    },
    /// Print one instance for a model checker
    #[command(
        after_help = "Example:\n  regsym export examples/allocator.sym --at 8 --format promela > \
                      model.pml"
    )]
    Export {
        /// A file that declares a protocol, or a system with `init` and a bad set
        file: PathBuf,
        /// The length, or the number of processes; or several sizes, as in 2,3 or node=3,ballot=4
        #[arg(long, value_name = "N", value_delimiter = ',', value_parser = size)]
        at: Vec<(Option<String>, usize)>,
        /// The model checker's language; or `smt2` for the obligations of a proof by lemmas
        #[arg(long, value_enum)]
        format: FormatChoice,
        /// The system to export [default: the one declared last]
        #[arg(long, value_name = "S")]
        system: Option<String>,
        /// Declare the symmetry that regsym proves, and that keeps the bad sets
        #[arg(long)]
        reduced: bool,
        /// Write to this file; for tla, the .cfg goes beside it
        #[arg(long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Load the files, then read statements from the terminal
    Repl {
        /// Files to run first
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Tidy the white space of .sym files
    Fmt {
        /// Change nothing, and fail if a file is not formatted
        #[arg(long)]
        check: bool,
        /// The files; - is standard input, which is printed
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// Serve an editor, on standard input and output
    Lsp {
        /// Some clients pass this. It changes nothing
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(regsym completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineChoice {
    Auto,
    Positions,
    Letters,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ColorChoice {
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormatChoice {
    Murphi,
    Promela,
    Tla,
    Smt2,
}

fn size(text: &str) -> Result<(Option<String>, usize), String> {
    let (name, number) = text
        .rsplit_once('=')
        .map_or((None, text), |(name, number)| {
            (Some(name.trim().to_owned()), number)
        });
    Ok((
        name,
        number
            .trim()
            .parse()
            .map_err(|_| "expected a number, or NAME=NUMBER".to_owned())?,
    ))
}

fn constant(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("expected NAME=VALUE, such as N=4")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".to_owned())
}
