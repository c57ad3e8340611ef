//! Reading inputs: declaring their names, and checking and compiling their commands.

mod import;
mod library;
mod read;
mod specification;
mod statement;

pub use library::standard_library;

use super::commands::Job;
use super::{Input, Session, Sink};
use crate::compile::{
    BindingId, Command, Elaborator, Meaning, Namespace, SpecificationCommand, SpecificationTask,
    SystemDef, Task,
};
use crate::formats::{Conversion, Declined};
use crate::syntax::ast::Name;
use crate::syntax::{self, Ending, Origin, Parsed, Problem, Severity, SourceId, Span, excerpt};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const MAX_PROBLEMS: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Run,
    /// Check each system against `standard`, in place of the commands.
    Check,
    /// As for running, but what is declared stays so after an error.
    Inspect,
    /// Only the declarations.
    Import,
}

/// Where a text came from.
struct Provenance {
    /// Its paths are relative to this.
    directory: PathBuf,
    file: Option<NodeIndex>,
    depth: usize,
    runs_commands: bool,
}

/// The statement that names a file.
#[derive(Clone, Copy, Default)]
struct Import<'a> {
    span: Span,
    /// The name after `as`.
    alias: Option<&'a Name>,
}

pub struct Loader<'a> {
    session: &'a mut Session,
    purpose: Purpose,
    jobs: Vec<Job>,
    problems: Vec<Problem>,
    /// Which file imports which, by canonical path.
    imports: DiGraph<PathBuf, ()>,
    files: FxHashMap<PathBuf, NodeIndex>,
    /// The bindings that each `.sym` file made when it was first imported.
    imported: FxHashMap<NodeIndex, Vec<BindingId>>,
    has_read_file: bool,
    has_read_specification: bool,
}

impl<'a> Loader<'a> {
    /// The commands to run; `None` if there was an error, after which nothing is declared.
    pub fn load(
        session: &'a mut Session,
        inputs: &[Input],
        purpose: Purpose,
        sink: Sink,
    ) -> Option<Vec<Job>> {
        let start = session.scope.end();
        let constants_before = session.constants.len();
        let (imports, files, imported) = Default::default();
        let mut loader = Loader {
            session,
            purpose,
            jobs: Vec::new(),
            problems: Vec::new(),
            imports,
            files,
            imported,
            has_read_file: false,
            has_read_specification: false,
        };
        for input in inputs {
            let (before, jobs_before) = (loader.session.scope.end(), loader.jobs.len());
            let path = if let Input::File(path) = input {
                Some(path.as_path())
            } else {
                None
            };
            let place = loader.place(path, 0, matches!(purpose, Purpose::Run | Purpose::Inspect));
            let Some(source) = loader.input(input, &place, None) else {
                continue;
            };
            if purpose == Purpose::Check {
                // The verdict on a file's own claim comes after the survey.
                let claims = loader.jobs.split_off(jobs_before);
                loader.check_systems(source, before, jobs_before);
                loader.jobs.extend(claims);
            }
        }
        loader.check_constants(constants_before);
        loader.check_config();
        let Loader {
            session,
            jobs,
            mut problems,
            ..
        } = loader;
        let has_error =
            session.report_internal_error(sink) || problems.iter().any(Problem::is_error);
        if problems.len() > MAX_PROBLEMS {
            problems.sort_by_key(|problem| !problem.is_error());
            problems.truncate(MAX_PROBLEMS);
        }
        problems
            .into_iter()
            .for_each(|problem| session.emit(problem, sink));
        if has_error && purpose != Purpose::Inspect {
            session.scope.truncate(start);
        }
        (!has_error).then_some(jobs)
    }

    /// A value for a constant that no input has is an error. It gets a warning where the model that it is meant for
    /// may still come: `check` takes its files one by one, and typed statements may import one later.
    fn check_constants(&mut self, known_before: usize) {
        let session = &mut *self.session;
        let is_final = session.constants.len() > known_before
            || (self.has_read_file && self.purpose != Purpose::Check);
        if self.purpose == Purpose::Inspect || self.problems.iter().any(Problem::is_error) {
            return;
        }
        let severity = if is_final {
            Severity::Error
        } else if std::mem::replace(&mut session.has_warned_of_constant, true) {
            return;
        } else {
            Severity::Warning
        };
        (self.problems).extend(session.unknown_constant(&session.constants, severity));
    }

    fn check_config(&mut self) {
        let is_unused = self.has_read_file
            && !self.has_read_specification
            && !self.problems.iter().any(Problem::is_error);
        if is_unused && self.session.options.config.is_some() {
            let message = "`--config` has no effect, as no input is a TLA+ specification";
            self.problems.push(Problem::new(Severity::Warning, message));
        }
    }

    fn place(&mut self, path: Option<&Path>, depth: usize, runs_commands: bool) -> Provenance {
        let canonical = path.map(|path| self.session.files.identify(path));
        let file = canonical.map(|path| {
            *self
                .files
                .entry(path.clone())
                .or_insert_with(|| self.imports.add_node(path))
        });
        Provenance {
            directory: path
                .and_then(Path::parent)
                .unwrap_or(Path::new(""))
                .to_owned(),
            file,
            depth,
            runs_commands,
        }
    }

    /// Reads one input, which another file may have imported.
    fn input(
        &mut self,
        input: &Input,
        place: &Provenance,
        import: Option<Import>,
    ) -> Option<SourceId> {
        let (source, stem) = match self.session.open(input) {
            Ok(opened) => opened,
            Err(problem) => {
                self.problems.push(match import {
                    Some(import) => problem.label(import.span, "imported here"),
                    None => *problem,
                });
                self.break_system(import);
                return None;
            }
        };
        let alias = import.and_then(|import| import.alias);
        let is_typed = matches!(input, Input::Statements(_));
        self.has_read_file |= !is_typed;
        if !is_typed && self.session.is_specification(source) {
            self.specification(source, input, place, import);
            return Some(source);
        } else if let Input::File(path) = input
            && path.extension().is_some_and(|ending| ending == "cfg")
            && self.session.files.read(&path.with_extension("tla")).is_ok()
        {
            let problem = Problem::new(
                Severity::Error,
                format!("`{}` is a configuration", path.display()),
            );
            self.problems.push(
                problem.help(
                    "name the `.tla` file, and with `--config` a configuration of another name",
                ),
            );
            return None;
        }
        match (!is_typed)
            .then(|| {
                self.session
                    .conversion(source, alias.map_or(&stem, |alias| &alias.text))
            })
            .flatten()
        {
            Some(Ok(conversion)) => self.foreign(source, conversion, place),
            Some(Err(problems)) => {
                self.problems.extend(problems);
                self.break_system(import);
            }
            None => {
                if let Some(alias) = alias {
                    let problem = Problem::error(
                        "`as` names another tool's model, but this is a `.sym` file",
                        alias.span,
                        "not needed",
                    );
                    self.problems
                        .push(problem.help("remove it: a `.sym` file names its own systems"));
                }
                self.statements(
                    source,
                    if is_typed {
                        Ending::Lenient
                    } else {
                        Ending::Strict
                    },
                    place,
                );
            }
        }
        Some(source)
    }

    /// After a failed import, commands on its system are not reported as errors of their own.
    fn break_system(&mut self, import: Option<Import>) {
        let Import { span, alias } = import.unwrap_or_default();
        self.session.scope.bind(
            alias.map_or("", |alias| &alias.text),
            Namespace::System,
            Meaning::Broken,
            span,
            Vec::new(),
        );
    }

    fn foreign(&mut self, original: SourceId, conversion: Conversion, place: &Provenance) {
        let name = self.session.sources.get(original).name.clone();
        let top = Vec::from_iter(conversion.places.first().map(|first| syntax::Stretch {
            start: 0,
            original: first.original,
        }));
        let source =
            self.session
                .sources
                .add(&name, conversion.text, Origin::Converted(conversion.places));
        self.session.notations.push((source, conversion.notation));
        let jobs_before = self.jobs.len();
        self.statements(source, Ending::Strict, place);
        self.session.constants.extend(conversion.constants);
        if let Some(claim) = conversion
            .claim
            .filter(|_| self.purpose == Purpose::Check && place.depth == 0)
        {
            let source = self
                .session
                .sources
                .add(&name, claim, Origin::Converted(top));
            let place = self.place(None, 0, true);
            self.statements(source, Ending::Strict, &place);
        }
        self.problems.extend(conversion.warnings);
        let Some(system) = self.last_system().filter(|_| place.runs_commands) else {
            return;
        };
        for Declined { claim, why, span } in conversion.declined {
            let problem = Problem::warning(
                format!("the claim `{}` is declined", excerpt(&claim)),
                span,
                why,
            );
            self.problems
                .push(problem.help("`regsym check` shows which symmetries the model does have"));
            self.jobs.push(Job::declined(system.clone(), claim, why));
        }
        if conversion.has_open_property && place.depth == 0 {
            let note = Problem::new(
                Severity::Note,
                format!("`{name}` asks whether `F` is reached with probability 1"),
            );
            self.problems.push(note.help("running it checks only its claim of symmetry, if it has one; `-e prove` decides the rest"));
        } else if self.jobs.len() == jobs_before
            && conversion.refusals.is_empty()
            && place.depth == 0
        {
            let note = Problem::new(
                Severity::Note,
                format!("`{name}` declares a system, but claims nothing about it"),
            );
            self.problems
                .push(note.help("try `regsym check` on it, or add commands with `-e`"));
        }
        self.problems.extend(conversion.refusals);
    }

    fn last_system(&self) -> Option<Rc<SystemDef>> {
        match &self
            .session
            .scope
            .get(self.session.scope.last_system()?)
            .meaning
        {
            Meaning::System(system) => Some(system.clone()),
            _ => None,
        }
    }

    fn statements(&mut self, source: SourceId, ending: Ending, place: &Provenance) {
        let Parsed {
            statements,
            problems,
        } = syntax::parse(
            source,
            &self.session.sources.get(source).clone().text,
            ending,
        );
        if statements.is_empty()
            && problems.is_empty()
            && ending == Ending::Strict
            && place.runs_commands
        {
            let message = format!(
                "`{}` holds no statement",
                self.session.sources.get(source).name
            );
            let help = "there is nothing to run; check that the file was saved, and is not all \
                        one comment";
            self.problems
                .push(Problem::new(Severity::Warning, message).help(help));
        }
        let first = self.problems.len();
        self.problems.extend(problems);
        for statement in statements {
            if self
                .problems
                .iter()
                .filter(|problem| problem.is_error())
                .count()
                >= MAX_PROBLEMS
            {
                break;
            }
            self.statement(statement, place);
            // Warnings alone must not make each statement cost more than the last.
            if self.problems.len() > 4 * MAX_PROBLEMS {
                let mut room = 0..MAX_PROBLEMS;
                self.problems
                    .retain(|problem| problem.is_error() || room.next().is_some());
            }
        }
        let is_local = |problem: &Problem| problem.span().is_some_and(|span| span.source == source);
        if let Some(local) = self
            .problems
            .get_mut(first..)
            .filter(|local| local.iter().all(is_local))
        {
            local.sort_by_key(|problem| problem.offset());
        }
    }

    /// Queues `check standard` for each system that an input declared.
    fn check_systems(&mut self, source: SourceId, since: BindingId, jobs_before: usize) {
        let declared =
            self.session
                .scope
                .since(since)
                .filter_map(|(_, binding)| match &binding.meaning {
                    Meaning::System(system) => Some((system.clone(), binding.declaration)),
                    _ => None,
                });
        for (system, span) in declared.collect::<Vec<_>>() {
            let budget = self.session.budget();
            let mut elaborator =
                Elaborator::new(&self.session.scope, &self.session.sources, &budget);
            let entries = elaborator.standard_entries(&system, span);
            let beyond = Some(elaborator.standard_patterns(span));
            self.queue(
                Command {
                    task: Task::Check { entries, beyond },
                    system,
                    subject: "standard".to_owned(),
                    expect: None,
                    span,
                },
                Path::new(""),
            );
        }
        for (_, binding) in self.session.scope.since(since) {
            if let Meaning::Specification(definition) = &binding.meaning {
                self.jobs.push(Job::OnSpecification(SpecificationCommand {
                    definition: definition.clone(),
                    task: SpecificationTask::Survey,
                    expect: None,
                    span: binding.declaration,
                }));
            }
        }
        if self.jobs.len() == jobs_before && !self.problems.iter().any(Problem::is_error) {
            let problem = Problem::new(
                Severity::Error,
                format!(
                    "`{}` declares no system",
                    self.session.sources.get(source).name
                ),
            );
            self.problems
                .push(problem.help("declare one with `system NAME { … }`"));
        }
    }
}
