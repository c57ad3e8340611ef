//! Reading inputs: declaring their names, and checking and compiling their commands.

mod import;
mod library;
mod read;

pub use library::standard_library;

use super::commands::{Job, misleading_image};
use super::{Input, Session, Sink};
use crate::compile::{
    BindingId, Command, Compiler, Elaborator, Fault, Meaning, Namespace, SystemDef, Task, Term,
};
use crate::formats::{Conversion, Declined};
use crate::syntax::ast::{Name, Statement, StatementKind};
use crate::syntax::{self, Ending, Origin, Problem, Severity, SourceId, Span, Token, excerpt};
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
    /// Only the declarations.
    Import,
}

/// Where a text came from.
struct Place {
    /// Its paths are relative to this.
    directory: PathBuf,
    file: Option<NodeIndex>,
    depth: usize,
    runs_commands: bool,
}

pub struct Loader<'a> {
    session: &'a mut Session,
    jobs: Vec<Job>,
    problems: Vec<Problem>,
    /// Which file imports which, by canonical path.
    imports: DiGraph<PathBuf, ()>,
    files: FxHashMap<PathBuf, NodeIndex>,
    /// The bindings that each `.sym` file made when it was first imported.
    imported: FxHashMap<NodeIndex, Vec<BindingId>>,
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
        let (imports, files, imported) = Default::default();
        let mut loader = Loader {
            session,
            jobs: Vec::new(),
            problems: Vec::new(),
            imports,
            files,
            imported,
        };
        for input in inputs {
            let (before, jobs_before) = (loader.session.scope.end(), loader.jobs.len());
            let path = if let Input::File(path) = input {
                Some(path.as_path())
            } else {
                None
            };
            let place = loader.place(path, 0, purpose == Purpose::Run);
            let Some(source) = loader.input(input, &place, None) else {
                continue;
            };
            if purpose == Purpose::Check {
                loader.check_systems(source, before, jobs_before);
            }
        }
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
        if has_error {
            session.scope.truncate(start);
        }
        (!has_error).then_some(jobs)
    }

    fn place(&mut self, path: Option<&Path>, depth: usize, runs_commands: bool) -> Place {
        let canonical = path.and_then(|path| path.canonicalize().ok());
        let file = canonical.map(|path| {
            *self
                .files
                .entry(path.clone())
                .or_insert_with(|| self.imports.add_node(path))
        });
        Place {
            directory: path
                .and_then(Path::parent)
                .unwrap_or(Path::new(""))
                .to_owned(),
            file,
            depth,
            runs_commands,
        }
    }

    /// `import` gives the statement that names the file, and the name after `as`.
    fn input(
        &mut self,
        input: &Input,
        place: &Place,
        import: Option<(Span, Option<&Name>)>,
    ) -> Option<SourceId> {
        let (source, stem) = match self.session.open(input) {
            Ok(opened) => opened,
            Err(problem) => {
                self.problems
                    .push(import.into_iter().fold(*problem, |problem, (span, _)| {
                        problem.label(span, "imported here")
                    }));
                self.break_system(import);
                return None;
            }
        };
        let alias = import.and_then(|import| import.1);
        let is_typed = matches!(input, Input::Statements(_));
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
    fn break_system(&mut self, import: Option<(Span, Option<&Name>)>) {
        let (span, alias) = import.unwrap_or_default();
        self.session.scope.bind(
            alias.map_or("", |alias| &alias.text),
            Namespace::System,
            Meaning::Broken,
            span,
            Vec::new(),
        );
    }

    fn foreign(&mut self, original: SourceId, conversion: Conversion, place: &Place) {
        let name = self.session.sources.get(original).name.clone();
        let source =
            self.session
                .sources
                .add(&name, conversion.text, Origin::Converted(conversion.places));
        let jobs_before = self.jobs.len();
        self.statements(source, Ending::Strict, place);
        let Some(system) = self.last_system().filter(|_| place.runs_commands) else {
            return;
        };
        self.problems.extend(conversion.warnings);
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
        if self.jobs.len() == jobs_before && conversion.refusals.is_empty() && place.depth == 0 {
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

    fn statements(&mut self, source: SourceId, ending: Ending, place: &Place) {
        let (statements, problems) = syntax::parse(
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
            let help = "there is nothing to run; check that the file was saved, and is not all one comment";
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
        let is_own = |problem: &Problem| {
            problem
                .labels
                .first()
                .is_some_and(|label| label.0.source == source)
        };
        if let Some(own) = self
            .problems
            .get_mut(first..)
            .filter(|own| own.iter().all(is_own))
        {
            own.sort_by_key(|problem| problem.labels[0].0.range().start);
        }
    }

    fn statement(&mut self, Statement { kind, span }: Statement, place: &Place) {
        let budget = self.session.budget();
        let mut elaborator = Elaborator::new(&self.session.scope, &self.session.sources, &budget);
        let (mut command, mut body) = (None, None);
        let declared = match kind {
            StatementKind::Import { path, alias } => {
                return self.import(&path, alias.as_ref(), place);
            }
            StatementKind::Broken => return self.broken(span),
            StatementKind::Definition(definition) => {
                let name = definition.name.text.clone();
                let meaning;
                (meaning, body) = elaborator.definition(definition);
                Some((name, Namespace::Value, meaning))
            }
            StatementKind::System { name, items } => Some((
                name.text.clone(),
                Namespace::System,
                elaborator.system_declaration(&name, items),
            )),
            StatementKind::Image { name, image } => Some((
                name.text.clone(),
                Namespace::System,
                elaborator.image_declaration(&name, &image),
            )),
            StatementKind::Library { name, entries } => Some((
                name.text,
                Namespace::Library,
                elaborator.library_declaration(entries),
            )),
            StatementKind::Command(written) => {
                let name = written.task.bound_name().map(|name| name.text.clone());
                if !place.runs_commands && name.is_none() {
                    return;
                }
                command = elaborator.command(&written, span);
                name.map(|name| match command.as_ref().map(|command| &command.task) {
                    Some(Task::Synth { found, .. } | Task::Discover { found, .. }) => {
                        (name, Namespace::Value, Meaning::Found(found.clone()))
                    }
                    _ => (name, Namespace::Value, Meaning::Broken),
                })
            }
        };
        let Elaborator {
            problems,
            uses,
            mut is_broken,
            ..
        } = elaborator;
        self.problems.extend(problems);
        if let Some((name, namespace, meaning)) = declared {
            is_broken = is_broken || !self.compile_declaration(&meaning, body, span);
            self.session.scope.bind(
                &name,
                namespace,
                if is_broken { Meaning::Broken } else { meaning },
                span,
                uses,
            );
        }
        if let Some(command) = command.filter(|_| place.runs_commands && !is_broken) {
            self.queue(command, &place.directory);
        }
    }

    fn queue(&mut self, mut command: Command, directory: &Path) {
        if let Task::Draw { path, .. } = &mut command.task {
            *path = directory.join(&*path);
        }
        self.jobs
            .push(self.session.job(command, &mut self.problems));
    }

    /// Builds a system now, and a definition that may drop padded words, so that their errors
    /// and warnings come before any command runs. Says whether it went well.
    fn compile_declaration(&mut self, meaning: &Meaning, body: Option<Term>, span: Span) -> bool {
        let budget = self.session.budget();
        let (system, body) = match meaning {
            Meaning::System(system) => (system, None),
            Meaning::Definition {
                home: Some(system), ..
            } if body.as_ref().is_some_and(|body| body.may_pad) => (system, body),
            _ => return true,
        };
        let mut compiler = Compiler::new(&system.layout.alphabet, &budget);
        let result = match &body {
            Some(body) => compiler.table(body).map(drop),
            None => compiler.system(system).map(drop),
        };
        self.problems.append(&mut compiler.problems);
        self.problems.extend(misleading_image(system, &budget));
        let problem = match result {
            Err(Fault::Error(problem)) => *problem,
            Err(Fault::Exhausted(cause)) if body.is_none() => {
                let head = Span::new(
                    span.source,
                    span.range().start..span.range().start + "system".len(),
                );
                Problem::error(
                    format!("the system `{}` cannot be compiled: {cause}", excerpt(&system.name)),
                    head,
                    "this system",
                )
                .help("look for a large repetition count, or a `-` or `.*` before a long fixed stretch")
            }
            _ => return true,
        };
        self.problems.push(problem);
        false
    }

    /// Binds the name that a statement with a syntax error was to declare.
    fn broken(&mut self, span: Span) {
        let text = self.session.sources.text(span);
        let mut lexemes = syntax::lex(text).filter(|lexeme| lexeme.token != Token::Comment);
        let keyword = lexemes.next().map(|lexeme| lexeme.token);
        let name = lexemes
            .next()
            .map_or("", |lexeme| &text[lexeme.range()])
            .trim_matches('\'');
        let namespaces: &[Namespace] = match keyword {
            Some(Token::System | Token::Import) => &[Namespace::System],
            Some(Token::Library) => &[Namespace::Library],
            Some(Token::Let | Token::Pattern | Token::Group | Token::Synth | Token::Discover) => {
                &[Namespace::Value]
            }
            Some(token) if token.begins_command() => &[],
            _ => &[Namespace::System, Namespace::Value],
        };
        namespaces.iter().for_each(|&namespace| {
            self.session
                .scope
                .bind(name, namespace, Meaning::Broken, span, Vec::new())
        });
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
            let entries = Elaborator::new(&self.session.scope, &self.session.sources, &budget)
                .standard_entries(&system, span);
            self.queue(
                Command {
                    task: Task::Check { entries },
                    system,
                    subject: "standard".to_owned(),
                    expect: None,
                    span,
                },
                Path::new(""),
            );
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
