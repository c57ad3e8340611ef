//! The REPL's own commands, which begin with a colon.

use super::{Repl, help, paths};
use crate::cli::write_atomically;
use regsym::{Event, Input, Status, Steps};
use std::ops::ControlFlow;
use std::path::PathBuf;

/// Each directive, its argument, and what it does.
pub const DIRECTIVES: [(&str, &str, &str); 9] = [
    (
        ":help",
        "[NAME]",
        "this overview, or the documentation of a name or keyword",
    ),
    (":load", "FILE", "run a file"),
    (":reload", "", "run the loaded files again"),
    (":list", "[all]", "the names declared so far"),
    (
        ":save",
        "FILE",
        "write a `.sym` file that restores these names",
    ),
    (
        ":step",
        "WORD",
        "list the steps from a configuration of the latest system",
    ),
    (":go", "N", "take the step of that number"),
    (":back", "", "undo the last `:go`"),
    (":quit", "", "leave; so does Ctrl-D"),
];

impl Repl<'_> {
    pub(super) fn directive(&mut self, line: &str) -> ControlFlow<()> {
        let (name, argument) = line
            .trim_end_matches(';')
            .split_once(char::is_whitespace)
            .unwrap_or((line.trim_end_matches(';'), ""));
        let argument = argument.trim();
        // Any beginning of a name will do; the first directive that has it is meant.
        let full = DIRECTIVES
            .iter()
            .find(|directive| name.len() > 1 && directive.0.starts_with(name));
        match full.map(|&(name, wanted, _)| (name, wanted)) {
            Some((":quit", _)) => return ControlFlow::Break(()),
            Some((name, wanted))
                if argument.is_empty() && wanted.starts_with(char::is_uppercase) =>
            {
                self.console
                    .complain(&format!("`{name}` needs an argument: `{name} {wanted}`"));
            }
            Some((":help", _)) if argument.is_empty() => self.console.print(&help::overview()),
            Some((":help", _)) => match help::topic(self.session, argument) {
                Some(text) => self.console.print(&text),
                None => self.console.complain(&format!(
                    "nothing is called `{argument}`; `:list all` shows the names"
                )),
            },
            Some((":load", _)) => self.load(vec![paths::named_by(argument)]),
            Some((":reload", _)) if self.files.is_empty() => self
                .console
                .complain("no file has been loaded; try `:load FILE`"),
            Some((":reload", _)) => self.load(self.files.clone()),
            Some((":list", _)) => self
                .console
                .print(&help::list(self.session, argument == "all")),
            Some((":save", _)) => match self.save(paths::named_by(argument)) {
                Ok(None) => self.console.print("Saved. `:load` restores it.\n"),
                Ok(Some(backup)) => self.console.print(&format!(
                    "Saved. The file that it replaced is kept as {backup:?}.\n"
                )),
                Err(error) => self
                    .console
                    .complain(&format!("cannot write `{argument}`: {error}")),
            },
            Some((":step", _)) => self.visit(argument, 0),
            Some((":go", _)) => match argument
                .parse::<usize>()
                .ok()
                .and_then(|number| self.walk.last()?.successors.get(number.checked_sub(1)?))
            {
                Some((word, _)) => self.visit(&word.clone(), self.walk.len()),
                None => self
                    .console
                    .complain("there is no step of that number; `:step WORD` lists them"),
            },
            Some((":back", _)) => match self.walk.len().checked_sub(2) {
                Some(before) => self.visit(&self.walk[before].word.clone(), before),
                None => self.console.complain("there is no step to undo"),
            },
            _ => self
                .console
                .complain(&format!("unknown directive `{name}`; `:help` lists them")),
        }
        ControlFlow::Continue(())
    }

    /// A saved file has no commands or plain comments, so one from elsewhere is copied aside first.
    fn save(&mut self, file: PathBuf) -> std::io::Result<Option<PathBuf>> {
        let mut free_names = (1u32..)
            .map(|number| {
                let mut name = file.clone().into_os_string();
                name.push(format!(".{number}.bak"));
                PathBuf::from(name)
            })
            .filter(|name| !name.exists());
        let backup = if file.is_file() && !self.saved.contains(&file) {
            free_names.next()
        } else {
            None
        };
        if let Some(backup) = &backup {
            std::fs::copy(&file, backup)?;
        }
        write_atomically(&file, &self.session.to_source())?;
        self.saved.push(file);
        Ok(backup)
    }

    pub(super) fn load(&mut self, files: Vec<PathBuf>) {
        let status = self.run(&files.iter().cloned().map(Input::File).collect::<Vec<_>>());
        if status != Status::Error && !files.is_empty() {
            self.console.print("Loaded. `:list` shows the names.\n");
        }
        // A file with an error is kept too: the next thing is to mend it and reload.
        for file in files
            .into_iter()
            .filter(|file| status != Status::Error || file.is_file())
        {
            self.files.retain(|other| *other != file);
            self.files.push(file);
        }
    }

    /// Shows the steps from a word, which follows the first `kept` words of the walk.
    fn visit(&mut self, word: &str, kept: usize) {
        match self.session.steps(word) {
            Ok(steps) => {
                self.console.print(&listed(&steps));
                self.walk.truncate(kept);
                self.walk.push(steps);
            }
            Err(diagnostics) => diagnostics
                .into_iter()
                .for_each(|diagnostic| self.console.show(Event::Diagnostic(diagnostic))),
        }
    }
}

fn listed(steps: &Steps) -> String {
    let sets = if steps.sets.is_empty() {
        String::new()
    } else {
        format!("   ({})", steps.sets.join(", "))
    };
    let lines: String = (1..)
        .zip(&steps.successors)
        .map(|(number, (word, rule)): (usize, _)| format!("{number:>3} → {word}   {rule}\n"))
        .collect();
    let footer = match steps.successors.len() {
        0 => "No step leaves it.",
        _ if steps.is_cut_short => "There are more. `:go N` takes a step.",
        _ => "`:go N` takes a step.",
    };
    format!("      {}{sets}\n{lines}{footer}\n", steps.word)
}
