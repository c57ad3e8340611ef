//! Arguments, and what each subcommand does with a session.

mod arguments;
mod format;

use crate::terminal::{Console, write_atomically};
use arguments::{Arguments, ColorChoice, Command, Common, EngineChoice, FormatChoice};
use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, FromArgMatches};
use regsym::{
    Engine, Event, ExportFormat, ExportRequest, Exported, Input, Options, Session, Severity, Status,
};
use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// One byte more than the library reads of a file, so that it can tell that there was more.
const STDIN_BYTES: u64 = (64 << 20) + 1;

pub fn main() -> ExitCode {
    let Arguments { command, common } = parse_arguments();
    ExitCode::from(dispatch(command, &common).exit_code())
}

/// clap's own messages follow `--color` too, so it is looked for before parsing.
fn parse_arguments() -> Arguments {
    let words: Vec<String> = std::env::args_os()
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let asks = |when: &str| {
        words.contains(&format!("--color={when}"))
            || words
                .windows(2)
                .any(|two| two[0] == "--color" && two[1] == when)
    };
    let color = if asks("never") {
        clap::ColorChoice::Never
    } else if asks("always") {
        clap::ColorChoice::Always
    } else {
        clap::ColorChoice::Auto
    };
    let matches = Arguments::command().color(color).try_get_matches();
    matches
        .and_then(|matches| Arguments::from_arg_matches(&matches))
        .unwrap_or_else(|error| with_run_tip(error).exit())
}

/// `regsym FILE` is a natural first try.
fn with_run_tip(mut error: clap::Error) -> clap::Error {
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && (word.contains('.') || Path::new(word).is_file())
    {
        let tip = format!(
            "to run this file, write 'regsym run {}'",
            word.escape_debug()
        );
        error.insert(
            ContextKind::Suggested,
            ContextValue::StyledStrs(vec![tip.into()]),
        );
    }
    error
}

fn options(common: &Common) -> Options {
    let mut options = Options::default();
    options.timeout = Some(common.timeout).filter(|timeout| !timeout.is_zero());
    options.max_size = (common.max_size as usize).saturating_mul(1 << 20);
    options.threads = common.threads.map_or(options.threads, usize::from);
    options.constants = common.constants.clone();
    options.config = common.config.clone();
    options.libraries = common.libraries.clone();
    options.seed = common.seed;
    options.engine = match common.engine {
        EngineChoice::Auto => Engine::Auto,
        EngineChoice::Positions => Engine::Positions,
        EngineChoice::Letters => Engine::Letters,
    };
    options
}

fn input(path: PathBuf) -> std::io::Result<Input> {
    if path.as_os_str() != "-" {
        return Ok(Input::File(path));
    }
    let mut bytes = Vec::new();
    std::io::stdin().take(STDIN_BYTES).read_to_end(&mut bytes)?;
    Ok(Input::Contents {
        name: "<stdin>".to_owned(),
        bytes,
    })
}

fn dispatch(command: Option<Command>, common: &Common) -> Status {
    let mut session = Session::new(options(common));
    let use_color = |is_terminal: bool| match common.color {
        ColorChoice::Auto => {
            is_terminal
                && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
        }
        choice => choice == ColorChoice::Always,
    };
    let mut console = Console::new(session.monitor(), common.json, use_color);
    let status = perform(
        command.unwrap_or(Command::Repl { files: Vec::new() }),
        &mut session,
        &mut console,
    )
    .unwrap_or_else(|error| {
        console.complain(&format!("cannot read standard input: {error}"));
        Status::Error
    });
    // The process is about to end, and freeing a large model takes a noticeable time.
    std::mem::forget(session);
    console.amend(status)
}

fn export_request(format: FormatChoice, at: Vec<(Option<String>, usize)>) -> ExportRequest {
    let format = match format {
        FormatChoice::Murphi => ExportFormat::Murphi,
        FormatChoice::Promela => ExportFormat::Promela,
        FormatChoice::Tla => ExportFormat::Tla,
        FormatChoice::Smt2 => ExportFormat::Smt2,
    };
    let total = at
        .iter()
        .fold(0, |sum: usize, (_, size)| sum.saturating_add(*size));
    let mut request = ExportRequest::new(format, total);
    for (name, size) in at {
        match name {
            Some(name) => request.named_sizes.push((name, size)),
            None => request.sizes.push(size),
        }
    }
    request
}

fn perform(
    command: Command,
    session: &mut Session,
    console: &mut Console,
) -> std::io::Result<Status> {
    let inputs = |files: Vec<PathBuf>| files.into_iter().map(input).collect::<Result<Vec<_>, _>>();
    let text = match command {
        Command::Run { files, statements } => {
            let inputs = [
                inputs(files)?,
                statements.into_iter().map(Input::Statements).collect(),
            ]
            .concat();
            return Ok(run(&inputs, session, console));
        }
        Command::Repl { files } if std::io::stdin().is_terminal() => {
            return Ok(crate::repl::run(session, console, files));
        }
        Command::Repl { files } => {
            return perform(
                Command::Run {
                    files: [files, vec!["-".into()]].concat(),
                    statements: Vec::new(),
                },
                session,
                console,
            );
        }
        Command::Check { files } => {
            let inputs = inputs(files)?;
            let mut check = |input: &Input| {
                console.working(|console| {
                    session.check(std::slice::from_ref(input), |event| console.show(event))
                })
            };
            return Ok(inputs
                .iter()
                .map(&mut check)
                .max()
                .unwrap_or(Status::Success));
        }
        Command::Convert { file } => session.convert(&input(file)?, |event| console.show(event)),
        Command::Export {
            file,
            at,
            format,
            system,
            reduced,
            output,
        } => {
            let mut request = export_request(format, at);
            (request.system, request.is_reduced) = (system, reduced);
            request.module = output
                .as_ref()
                .and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
            match (
                session.export_files(&input(file)?, &request, |event| console.show(event)),
                output,
            ) {
                (Some(exported), Some(path)) => return Ok(write_export(&path, exported, console)),
                (exported, _) => exported.map(|exported| exported.model),
            }
        }
        Command::Fmt { check, files } => {
            return Ok(files
                .iter()
                .map(|file| format::format_file(file, check, console))
                .max()
                .unwrap_or(Status::Success));
        }
        Command::Lsp { .. } => {
            return Ok(match crate::lsp::run() {
                Ok(true) => Status::Success,
                Ok(false) => Status::Unexpected,
                Err(error) => {
                    console.complain(&format!("the language server stopped: {error}"));
                    Status::Error
                }
            });
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "regsym", &mut script);
            String::from_utf8(script).ok()
        }
    };
    Ok(text.map_or(Status::Error, |text| {
        console.print(&text);
        Status::Success
    }))
}

/// Silence would look like a success, so inputs that ask nothing are said to.
fn run(inputs: &[Input], session: &mut Session, console: &mut Console) -> Status {
    let mut has_spoken = false;
    let status = console.working(|console| {
        session.run(inputs, |event| {
            has_spoken |= match &event {
                Event::Diagnostic(diagnostic) => diagnostic.severity() == Severity::Note,
                _ => true,
            };
            console.show(event)
        })
    });
    if status == Status::Success && !has_spoken {
        console.note("nothing was asked, so nothing was checked. Add a command such as `prove;`, or try `regsym check`.");
    }
    status
}

fn write_export(path: &Path, exported: Exported, console: &mut Console) -> Status {
    let configuration = exported
        .configuration
        .map(|text| (path.with_extension("cfg"), text));
    for (path, text) in configuration
        .into_iter()
        .chain([(path.to_owned(), exported.model)])
    {
        if let Err(error) = write_atomically(&path, &text) {
            console.complain(&format!("cannot write `{}`: {error}", path.display()));
            return Status::Error;
        }
    }
    Status::Success
}
