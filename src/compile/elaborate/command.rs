//! Commands.

use super::question::possible_verdicts;
use super::{Elaborator, Frame};
use crate::compile::scope::Namespace;
use crate::compile::{Command, SystemDef, Task, Term};
use crate::syntax::ast::{self, Expr, ExprKind, Name};
use crate::syntax::{Problem, Span, excerpt};
use std::rc::Rc;

impl Elaborator<'_> {
    /// `None` if the command names no usable system.
    pub fn command(&mut self, command: &ast::Command, span: Span) -> Option<Command> {
        let shown_system = match &command.task {
            ast::Task::Show { subject } | ast::Task::Draw { subject, .. } => {
                self.as_system(subject)
            }
            _ => None,
        };

        let needs_only_positions = matches!(
            command.task,
            ast::Task::Instantiate { .. }
                | ast::Task::Draw {
                    length: Some(_),
                    ..
                }
        );
        let system = match shown_system.or(command.system.as_ref()) {
            None if needs_only_positions && self.scope.last_system().is_none() => {
                SystemDef::placeholder()
            }
            name => self.system(name, span)?,
        };
        if let ast::Task::Draw { length: None, .. } = &command.task
            && shown_system.is_some()
            && system.protocol().is_some()
        {
            let problem = Problem::error(
                "a protocol is drawn for some number of processes",
                span,
                "how many?",
            );
            self.report(
                problem.help("add the number before `to`, as in `at 2`"),
                &Frame::default(),
            );
        }
        if let ast::Task::Explore {
            bad: Some(number),
            length: None,
            ..
        } = &command.task
            && number.text.parse::<usize>().is_ok()
            && !system
                .layout
                .bad_names
                .iter()
                .any(|name| **name == *number.text)
        {
            let problem = Problem::error("a length needs `at`", number.span, "a number");
            self.report(
                problem.help(format!(
                    "the length follows `at`: `at {}`",
                    excerpt(&number.text)
                )),
                &Frame::default(),
            );
            return None;
        }
        if system.protocol().is_some() {
            self.check_on_protocol(&command.task, &system, span);
            if self.is_broken {
                return None;
            }
        }
        let frame = &mut self.outer_frame(Some(&system));
        let (task, subject) =
            self.task(&command.task, &system, shown_system.is_some(), span, frame);
        let subject = subject.map_or_else(
            || subject_of_bad_sets(&task, &system),
            |subject| self.sources.text(subject).to_owned(),
        );
        let expect = command
            .expect
            .as_ref()
            .and_then(|name| self.expectation(name, possible_verdicts(&task), frame));
        Some(Command {
            task,
            system,
            subject,
            expect,
            span,
        })
    }

    /// The name, if it means a system rather than a pattern.
    fn as_system<'e>(&self, expr: &'e Expr) -> Option<&'e Name> {
        let ExprKind::Name(name) = &expr.kind else {
            return None;
        };
        let latest = |namespace| self.scope.lookup(namespace, &name.text, self.scope.end());
        (latest(Namespace::System) > latest(Namespace::Value)).then_some(name)
    }

    /// Whether an expression is just this word, and nothing has that name.
    pub(super) fn is_free_word(&self, word: &str, expr: &Expr, system: &SystemDef) -> bool {
        let is_taken = |name: &str| {
            system.layout.declares(name)
                || self
                    .scope
                    .lookup(Namespace::Value, name, self.scope.end())
                    .is_some()
        };
        matches!(&expr.kind, ExprKind::Name(name) if &*name.text == word && !is_taken(&name.text))
    }

    /// An expression on a system, outside any command.
    pub fn language_on(&mut self, expr: &Expr, system: &Rc<SystemDef>) -> Term {
        let mut frame = self.outer_frame(Some(system));
        self.language_expr(expr, "a configuration", &mut frame)
    }
}

fn subject_of_bad_sets(task: &Task, system: &SystemDef) -> String {
    match task {
        Task::Prove { bad, .. } | Task::Explore { bad, .. } | Task::Simulate { bad, .. }
            if bad.len() == 1 =>
        {
            let name = system.layout.bad_names.get(bad[0].index());
            name.map_or(crate::compile::DEADLOCK, |name| name)
                .to_owned()
        }
        Task::Prove {
            bad, properties, ..
        }
        | Task::Explore {
            bad, properties, ..
        } if bad.is_empty() && !properties.is_empty() => {
            system.property_names()[properties[0].0].clone()
        }
        Task::Explore { bad, .. } if bad.is_empty() => "states".to_owned(),
        _ => "bad".to_owned(),
    }
}
