//! The interactive prompt.

mod actions;
mod directives;
mod editor;
mod help;
mod paths;

use crate::assist::Names;
use crate::terminal::Console;
use editor::Assistant;
use regsym::{Declaration, DeclarationKind, Input, Session, Status, Steps, Style, TokenClass};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};
use std::ops::ControlFlow;
use std::path::PathBuf;

const HISTORY_ENTRIES: usize = 2000;

struct Repl<'a> {
    session: &'a mut Session,
    console: &'a mut Console,
    /// The files that `:reload` runs.
    files: Vec<PathBuf>,
    /// The files that `:save` wrote, and so may replace freely.
    saved: Vec<PathBuf>,
    /// The configurations visited by `:step` and `:go`.
    walk: Vec<Steps>,
    /// The last input, if it lacked its `;`.
    unfinished: Option<String>,
}

fn is_system(declaration: &Declaration) -> bool {
    matches!(
        declaration.kind,
        DeclarationKind::System | DeclarationKind::Protocol
    )
}

fn history_file() -> Option<PathBuf> {
    let variable = |name| {
        std::env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let state =
        || variable("XDG_STATE_HOME").or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    let file = variable("REGSYM_HISTORY").or_else(|| Some(state()?.join("regsym/history")))?;
    std::fs::create_dir_all(file.parent()?).ok()?;
    Some(file)
}

fn editor(style: Style) -> rustyline::Result<Editor<Assistant, FileHistory>> {
    let color = if style == Style::Colored {
        ColorMode::Forced
    } else {
        ColorMode::Disabled
    };
    let config = Config::builder()
        .max_history_size(HISTORY_ENTRIES)?
        .completion_type(CompletionType::List)
        .color_mode(color);
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(Assistant::default()));
    Ok(editor)
}

pub fn run(session: &mut Session, console: &mut Console, files: Vec<PathBuf>) -> Status {
    // At the prompt the terminal is raw, so the signal arrives only while a command runs.
    let monitor = session.monitor();
    if let Err(error) = ctrlc::set_handler(move || monitor.interrupt()) {
        console.complain(&format!("Ctrl-C will end the session: {error}"));
    }
    let mut repl = Repl {
        session,
        console,
        files: Vec::new(),
        saved: Vec::new(),
        walk: Vec::new(),
        unfinished: None,
    };
    let result = repl.converse(files);
    repl.console.amend(Status::Success);
    result.map_or_else(
        |error| {
            repl.console
                .complain(&format!("cannot use the terminal: {error}"));
            Status::Error
        },
        |()| Status::Success,
    )
}

impl Repl<'_> {
    fn converse(&mut self, files: Vec<PathBuf>) -> rustyline::Result<()> {
        let mut editor = editor(self.console.out_style)?;
        // A history that cannot be read or written is no reason to stop.
        let history = history_file();
        history
            .as_ref()
            .and_then(|file| editor.load_history(file).ok());
        self.console.print(concat!(
            "regsym ",
            env!("CARGO_PKG_VERSION"),
            ". Type :help for help, :quit to leave.\n"
        ));
        self.load(files);
        loop {
            if let Some(assistant) = editor.helper_mut() {
                assistant.names = Names::of(self.session);
            }
            let line = match editor.readline("regsym> ") {
                Ok(line) => line,
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return Ok(()),
                Err(error) => return Err(error),
            };
            if !line.trim().is_empty() {
                editor.add_history_entry(&line)?;
                history
                    .as_ref()
                    .and_then(|file| editor.append_history(file).ok());
            }
            if self.input(&line).is_break() {
                return Ok(());
            }
        }
    }

    /// One input, which if pasted may hold both statements and directives.
    fn input(&mut self, input: &str) -> ControlFlow<()> {
        let mut pending = String::new();
        for line in input.split_inclusive('\n') {
            let line = match line.trim_end() {
                "help" if input == line => ":help",
                "exit" | "quit" if input == line => ":quit",
                _ => line,
            };
            if line.trim_start().starts_with(':') && regsym::is_complete(&pending) {
                if !pending.is_empty() {
                    self.statements(std::mem::take(&mut pending));
                }
                self.directive(line.trim())?;
            } else {
                pending += line;
            }
        }
        if !pending.is_empty() || input.is_empty() {
            self.statements(pending);
        }
        ControlFlow::Continue(())
    }

    /// Some terminals deliver a paste line by line, and a line may be a whole statement but for its
    /// `;`. If an indented line then goes on with it, the longer statement is run in its place.
    fn statements(&mut self, line: String) {
        let goes_on = line.starts_with([' ', '\t'])
            && !line
                .split_whitespace()
                .next()
                .is_none_or(help::is_statement);
        let text = self
            .unfinished
            .take()
            .filter(|_| goes_on)
            .map_or_else(|| line.clone(), |start| start + "\n" + &line);
        if text == line || regsym::is_complete(&text) {
            self.run(&[Input::Statements(text.clone())]);
        }
        let code_end = regsym::token_classes(&text)
            .into_iter()
            .rfind(|(range, class)| *class == TokenClass::Comment && range.end == text.len());
        let is_finished = text[..code_end.map_or(text.len(), |(comment, _)| comment.start)]
            .trim_end()
            .ends_with(';');
        self.unfinished = (!is_finished).then_some(text);
    }

    fn run(&mut self, inputs: &[Input]) -> Status {
        let walked = self.walk.first().map(|_| self.latest_system());
        let status = self
            .console
            .working(|console| self.session.run(inputs, |event| console.show(event)));
        if walked.is_some_and(|system| system != self.latest_system()) {
            self.walk.clear();
        }
        status
    }

    fn latest_system(&self) -> Option<String> {
        self.session
            .declarations()
            .into_iter()
            .rfind(is_system)
            .map(|system| system.source)
    }
}
