//! One statement: declaring its name, or queueing its command.

use super::{Loader, Provenance};
use crate::compile::{Command, Compiler, Elaborator, Fault, Meaning, Namespace, Task, Term};
use crate::session::commands::misleading_image;
use crate::syntax::ast::{Statement, StatementKind};
use crate::syntax::{self, Problem, Span, Token, excerpt};
use std::path::Path;

impl Loader<'_> {
    pub(super) fn statement(
        &mut self,
        Statement {
            kind,
            span,
            skipped,
        }: Statement,
        place: &Provenance,
    ) {
        let budget = self.session.budget();
        let mut elaborator = Elaborator::new(&self.session.scope, &self.session.sources, &budget);
        elaborator.constants = &self.session.options.constants;
        let (mut command, mut on_specification, mut body) = (None, None, None);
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
            StatementKind::Protocol(protocol) => Some((
                protocol.name.text.clone(),
                Namespace::System,
                elaborator.protocol_declaration(&protocol),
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
                match elaborator.specification_of(&written) {
                    Some(definition) => {
                        on_specification =
                            elaborator.specification_command(&written, definition, span)
                    }
                    None => command = elaborator.command(&written, span),
                }
                name.map(|name| match command.as_ref().map(|command| &command.task) {
                    Some(Task::Synth { found, .. } | Task::Discover { found, .. }) => {
                        (name, Namespace::Value, Meaning::Found(found.clone()))
                    }
                    _ => (name, Namespace::Value, Meaning::Broken),
                })
            }
        };
        let Elaborator {
            mut problems,
            uses,
            mut is_broken,
            declared_constants,
            ..
        } = elaborator;
        self.session.constants.extend(declared_constants);
        if !skipped.is_empty() {
            is_broken = true;
            problems.retain(|problem| self.stands_despite(problem, &skipped));
        }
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
        } else if let Some(command) = on_specification.filter(|_| !is_broken) {
            self.queue_on_specification(command, &place.directory);
        }
    }

    /// Whether a problem is a misspelling that the skipped items could not explain. Any other may
    /// only follow from their being left out.
    fn stands_despite(&self, problem: &Problem, skipped: &[Span]) -> bool {
        let sources = &self.session.sources;
        let is_mentioned = |name: &str| {
            skipped
                .iter()
                .map(|&item| sources.text(item))
                .any(|item| syntax::lex(item).any(|lexeme| &item[lexeme.range()] == name))
        };
        problem.is_about_unknown_name
            && problem
                .span()
                .is_some_and(|span| !is_mentioned(sources.text(span)))
    }

    pub(super) fn queue(&mut self, mut command: Command, directory: &Path) {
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
        let mut compiler = Compiler::new(&system.layout.alphabet, &self.session.scope, &budget);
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
                    format!(
                        "the system `{}` cannot be compiled: {cause}",
                        excerpt(&system.name)
                    ),
                    head,
                    "this system",
                )
                .help(
                    "look for a large repetition count, or a `-` or `.*` before a long fixed \
                     stretch",
                )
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
            Some(token) if token.begins_command() || text.starts_with("simulate") => &[],
            _ => &[Namespace::System, Namespace::Value],
        };
        namespaces.iter().for_each(|&namespace| {
            self.session
                .scope
                .bind(name, namespace, Meaning::Broken, span, Vec::new())
        });
    }
}
