//! What each directive does.

use super::directives::{Action, Directive};
use super::{Repl, help, paths};
use crate::terminal::write_atomically;
use regsym::{Event, Input, Status, Steps};
use std::ops::ControlFlow;
use std::path::PathBuf;
use unicode_width::UnicodeWidthStr;

impl Repl<'_> {
    pub(super) fn directive(&mut self, line: &str) -> ControlFlow<()> {
        let line = line.trim_end_matches(';');
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let argument = argument.trim();
        let result = match Directive::named(name) {
            None => Err(format!("unknown directive `{name}`; `:help` lists them")),
            Some(directive) if directive.action == Action::Quit => return ControlFlow::Break(()),
            Some(directive) if directive.needs_argument() && argument.is_empty() => Err(format!(
                "`{}` needs an argument: `{}`",
                directive.name,
                directive.form()
            )),
            Some(directive) => self.act(directive.action, argument),
        };
        if let Err(complaint) = result {
            self.console.complain(&complaint);
        }
        ControlFlow::Continue(())
    }

    fn act(&mut self, action: Action, argument: &str) -> Result<(), String> {
        match action {
            Action::Help if argument.is_empty() => self.console.print(&help::overview()),
            Action::Help => {
                let unknown =
                    || format!("nothing is called `{argument}`; `:list all` shows the names");
                self.console
                    .print(&help::topic(self.session, argument).ok_or_else(unknown)?);
            }
            Action::Load => self.load(vec![paths::named_by(argument)]),
            Action::Reload if self.files.is_empty() => {
                return Err("no file has been loaded; try `:load FILE`".to_owned());
            }
            Action::Reload => self.load(self.files.clone()),
            Action::List => self
                .console
                .print(&help::list(self.session, argument == "all")),
            Action::Save => {
                let backup = self.save(paths::named_by(argument));
                match backup.map_err(|error| format!("cannot write `{argument}`: {error}"))? {
                    None => self.console.print("Saved. `:load` restores it.\n"),
                    Some(backup) => self.console.print(&format!(
                        "Saved. The file that it replaced is kept as {backup:?}.\n"
                    )),
                }
            }
            Action::Step => self.visit(argument, 0),
            Action::Go => {
                let index = argument
                    .parse::<usize>()
                    .ok()
                    .and_then(|number| number.checked_sub(1));
                let successor = index.and_then(|index| self.walk.last()?.successors.get(index));
                let (word, _) = successor
                    .ok_or("there is no step of that number; `:step WORD` lists them")?
                    .clone();
                self.visit(&word, self.walk.len());
            }
            Action::Back => {
                let before = self
                    .walk
                    .len()
                    .checked_sub(2)
                    .ok_or("there is no step to undo")?;
                self.visit(&self.walk[before].word.clone(), before);
            }
            Action::Quit => {}
        }
        Ok(())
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
    // A protocol's state is long, so there the rules come first.
    let is_protocol = !steps.values.is_empty();
    let columns = steps.successors.iter().map(|(word, rule)| {
        if is_protocol {
            (rule, word)
        } else {
            (word, rule)
        }
    });
    let width = columns
        .clone()
        .map(|(first, _)| first.width())
        .max()
        .unwrap_or(0);
    let line = |(number, (first, second)): (usize, (&String, &String))| {
        format!(
            "{number:>3} → {first}{}   {second}\n",
            " ".repeat(width - first.width())
        )
    };
    let lines: String = steps
        .values
        .iter()
        .map(|values| format!("        {values}\n"))
        .chain((1..).zip(columns).map(line))
        .collect();
    let footer = match steps.successors.len() {
        0 => "No step leaves it.",
        _ if steps.is_cut_short => "There are more. `:go N` takes a step.",
        _ => "`:go N` takes a step.",
    };
    format!("      {}{sets}\n{lines}{footer}\n", steps.word)
}
