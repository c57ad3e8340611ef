//! Commands on a TLA+ specification.

use super::{Elaborator, Frame};
use crate::compile::scope::{Meaning, Namespace};
use crate::compile::{OrbitView, SpecificationCommand, SpecificationDef, SpecificationTask};
use crate::model::Verdict;
use crate::syntax::ast::{self, Expr, ExprKind, Name, Sizes};
use crate::syntax::{Problem, Span, excerpt};
use regsym_tla::{DEADLOCK, Reduce, Request};
use std::path::PathBuf;
use std::rc::Rc;

type Checked<T> = Result<T, Box<Problem>>;

/// The names in an expression that is nothing but names, one after another.
fn words(expr: &Expr) -> Vec<&Name> {
    let name = |expr| match expr {
        &Expr {
            kind: ExprKind::Name(ref name),
            ..
        } => Some(name),
        _ => None,
    };
    match &expr.kind {
        ExprKind::Concat(parts) => parts
            .iter()
            .map(name)
            .collect::<Option<_>>()
            .unwrap_or_default(),
        _ => Vec::from_iter(name(expr)),
    }
}

fn refuse_sizes(sizes: &Option<Sizes>) -> Checked<()> {
    let refusal = |sizes: &Sizes| {
        let problem = Problem::error(
            "a specification has the sizes that its configuration gives",
            sizes.span,
            "not needed",
        );
        Err(problem
            .help("remove it, and change a constant with `--const NAME=VALUE`")
            .into())
    };
    sizes.as_ref().map_or(Ok(()), refusal)
}

fn declared(group: &Expr, definition: &SpecificationDef) -> Checked<()> {
    let problem = match words(group)[..] {
        [name] if &*name.text == "declared" && definition.specification.symmetry.is_some() => {
            return Ok(());
        }
        [name] if &*name.text == "declared" => Problem::error(
            "the configuration declares no SYMMETRY",
            name.span,
            "there is none",
        )
        .help("`check standard;` finds the symmetries, and `explore reduced;` uses them"),
        _ => Problem::error(
            "the only group of a specification that has a name is `declared`",
            group.span,
            "another group",
        )
        .help("`declared` is the configuration's SYMMETRY"),
    };
    Err(problem.into())
}

fn claim(name: Option<&Name>, definition: &SpecificationDef) -> Checked<Option<String>> {
    let known = || {
        definition
            .specification
            .claims
            .iter()
            .map(String::as_str)
            .chain([DEADLOCK])
    };
    match name {
        Some(name) if known().all(|known| *known != *name.text) => {
            let message = format!(
                "the configuration names no invariant or property `{}`",
                excerpt(&name.text)
            );
            let otherwise = format!("there are {}", excerpt(&Vec::from_iter(known()).join(", ")));
            Err(Problem::error(message, name.span, "unknown")
                .suggest(&name.text, known(), otherwise)
                .into())
        }
        _ => Ok(name.map(|name| name.text.to_string())),
    }
}

impl Elaborator<'_> {
    /// The specification that a command is about, if it is about one.
    pub fn specification_of(&self, command: &ast::Command) -> Option<Rc<SpecificationDef>> {
        let named = |name: &Name| {
            self.scope
                .lookup(Namespace::System, &name.text, self.scope.end())
        };
        let drawn = match &command.task {
            ast::Task::Draw { subject, .. } => words(subject).first().copied().and_then(named),
            _ => None,
        };
        let id = drawn.or_else(|| {
            command
                .system
                .as_ref()
                .map_or(self.scope.last_system(), named)
        })?;
        match &self.scope.get(id).meaning {
            Meaning::Specification(definition) => Some(definition.clone()),
            _ => None,
        }
    }

    pub fn specification_command(
        &mut self,
        command: &ast::Command,
        definition: Rc<SpecificationDef>,
        span: Span,
    ) -> Option<SpecificationCommand> {
        let frame = &Frame::default();
        let task = self
            .specification_task(&command.task, &definition, span)
            .map_err(|problem| self.report(*problem, frame))
            .ok()?;
        let possible: &[Verdict] = match task {
            SpecificationTask::Check(_) => &[
                Verdict::Safe,
                Verdict::Unsafe,
                Verdict::Holds,
                Verdict::Fails,
            ],
            SpecificationTask::VerifyDeclared => &[Verdict::Holds, Verdict::Fails],
            SpecificationTask::Simulate { .. } => &[Verdict::Unsafe],
            SpecificationTask::Survey | SpecificationTask::Draw { .. } => &[],
        };
        let expect = command
            .expect
            .as_ref()
            .and_then(|name| self.expectation(name, possible, frame));
        Some(SpecificationCommand {
            definition,
            task,
            expect,
            span,
        })
    }

    fn specification_task(
        &mut self,
        task: &ast::Task,
        definition: &SpecificationDef,
        span: Span,
    ) -> Checked<SpecificationTask> {
        let refusal = |message: &str, help: &str| {
            Err(Problem::error(message, span, "asked of a specification")
                .help(help)
                .into())
        };
        match task {
            ast::Task::Explore {
                bad,
                length,
                modulo,
                manner,
            } => {
                refuse_sizes(length)?;
                // With nothing else after it, `reduced` stands where a name would.
                let is_manner =
                    |name: &Name| &*name.text == "reduced" && manner.is_none() && modulo.is_none();
                let (bad, manner) = if bad.as_ref().is_some_and(is_manner) {
                    (&None, bad)
                } else {
                    (bad, manner)
                };
                let reduce = match (modulo, manner) {
                    (Some(group), _) => declared(group, definition).map(|()| Reduce::Declared)?,
                    (None, Some(word)) if &*word.text == "reduced" => Reduce::Largest,
                    (None, Some(word)) => {
                        let problem = Problem::error(
                            format!("unexpected `{}`", excerpt(&word.text)),
                            word.span,
                            "expected `;`",
                        );
                        return Err(problem.help("write `reduced` or `modulo declared`").into());
                    }
                    (None, None) => Reduce::Nothing,
                };
                Ok(SpecificationTask::Check(Request {
                    reduce,
                    only: claim(bad.as_ref(), definition)?,
                    is_thorough: false,
                }))
            }
            ast::Task::Simulate { bad, length } => {
                refuse_sizes(length)?;
                Ok(SpecificationTask::Simulate {
                    only: claim(bad.as_ref(), definition)?,
                })
            }
            ast::Task::Verify {
                subject,
                demands,
                part: None,
            } if demands.kind.is_none() && demands.clauses.is_empty() => {
                declared(subject, definition).map(|()| SpecificationTask::VerifyDeclared)
            }
            ast::Task::Verify { .. } => refusal(
                "a SYMMETRY is judged with no kind and no clause",
                "write `verify declared;`",
            ),
            ast::Task::Check { library } if &*library.text == "standard" => {
                Ok(SpecificationTask::Survey)
            }
            ast::Task::Draw {
                subject,
                length,
                path,
                ..
            } => {
                refuse_sizes(length)?;
                let view = match Vec::from_iter(words(subject).iter().map(|word| &*word.text))[..] {
                    [name] if name == definition.name => None,
                    [name, "reduced"] if name == definition.name => Some(OrbitView::Quotient),
                    [name, "shaded"] if name == definition.name => Some(OrbitView::Shaded),
                    _ => {
                        return refusal(
                            "only the states of a specification can be drawn",
                            "write its name, and then `reduced` or `shaded` to see its orbits",
                        );
                    }
                };
                Ok(SpecificationTask::Draw {
                    view,
                    path: PathBuf::from(&*path.text),
                    format: self.picture_format(path, &Frame::default()),
                })
            }
            ast::Task::Prove { .. } => refusal(
                "`prove` does not take TLA+",
                "`explore reduced;` decides the instance that the configuration gives",
            ),
            ast::Task::Check { .. } | ast::Task::Discover { .. } | ast::Task::Synth { .. } => {
                refusal(
                    "a specification has no positions for patterns to move",
                    "`check standard;` finds its symmetries",
                )
            }
            ast::Task::Instantiate { .. }
            | ast::Task::Apply { .. }
            | ast::Task::Show { .. }
            | ast::Task::Assert { .. } => refusal(
                "this needs a system or a protocol",
                "a specification takes `explore`, `simulate`, `verify declared`, `check standard` and `draw`",
            ),
        }
    }
}
