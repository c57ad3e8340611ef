//! Commands.

use super::{Elaborator, Frame};
use crate::compile::scope::{Found, Meaning, Namespace};
use crate::compile::system::Local;
use crate::compile::term::{Sort, SystemPart};
use crate::compile::{
    ClauseTerm, Command, Member, PictureFormat, Shown, Subject, SystemDef, Task, Term,
};
use crate::model::{BadId, Clause, Kind, Verdict};
use crate::syntax::ast::{self, Demands, Expr, ExprKind, Name};
use crate::syntax::{Problem, Span, excerpt, quote};
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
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
        if let ast::Task::Draw {
            length: Some(length),
            ..
        } = &command.task
            && shown_system.is_some()
        {
            let problem = Problem::error(
                "a system is drawn without a length",
                length.span,
                "only a permutation has wires",
            );
            self.report(
                problem.help("remove `at`; a system whose `configs` is finite is drawn as its configurations"),
                &Frame::default(),
            );
            return None;
        }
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
            .and_then(|name| self.expectation(name, &task, frame));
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

    fn task(
        &mut self,
        task: &ast::Task,
        system: &Rc<SystemDef>,
        is_system: bool,
        span: Span,
        frame: &mut Frame,
    ) -> (Task, Option<Span>) {
        let found = |name: &Name, is_group| {
            Rc::new(Found {
                name: name.text.to_string(),
                system: system.clone(),
                is_group,
                value: OnceCell::new(),
            })
        };
        let mut shown = |this: &mut Self, expr| {
            if is_system {
                Shown::System
            } else {
                Shown::Subject(this.subject(expr, frame))
            }
        };
        match task {
            ast::Task::Show { subject } => (Task::Show(shown(self, subject)), Some(subject.span)),
            ast::Task::Draw {
                subject,
                length,
                path,
            } => {
                let shown = shown(self, subject);
                let length = length
                    .as_ref()
                    .map(|length| self.number(length, frame) as usize);
                if length.is_none()
                    && matches!(shown, Shown::Subject(Subject { is_group: true, .. }))
                {
                    let problem =
                        Problem::error("a group is drawn at one length", subject.span, "a group");
                    self.report(
                        problem.help("add the length before `to`, as in `at 6`"),
                        frame,
                    );
                }
                let extension = Path::new(&*path.text)
                    .extension()
                    .map(|extension| extension.to_ascii_lowercase());
                let format = match extension.as_ref().and_then(|extension| extension.to_str()) {
                    Some("svg") => PictureFormat::Svg,
                    Some("dot" | "gv") => PictureFormat::Dot,
                    _ => {
                        let problem = Problem::error(
                            "unknown picture format",
                            path.span,
                            "the ending tells the format",
                        );
                        self.report(problem.help("end the name in `.svg` or `.dot`"), frame);
                        PictureFormat::Dot
                    }
                };
                (
                    Task::Draw {
                        shown,
                        length,
                        path: PathBuf::from(&*path.text),
                        format,
                    },
                    Some(subject.span),
                )
            }
            ast::Task::Verify { subject, demands } => (
                self.verify(subject, demands, system, frame),
                Some(subject.span),
            ),
            ast::Task::Check { library } => (
                Task::Check {
                    entries: self.named_library(library, frame),
                },
                Some(library.span),
            ),
            ast::Task::Synth { name, demands } => {
                let kind = demands
                    .kind
                    .as_ref()
                    .map(|kind| self.kind(kind, frame))
                    .filter(|&kind| kind >= Kind::Homomorphism);
                if kind.is_none() {
                    let problem = Problem::error(
                        "`synth` needs a kind of function",
                        demands.kind.as_ref().unwrap_or(name).span,
                        "which kind?",
                    );
                    self.report(
                        problem.help("write `as process`, `as complete` or `as homomorphism`"),
                        frame,
                    );
                }
                let clauses = self.clauses(&demands.clauses, system, frame);
                let kind = kind.unwrap_or(Kind::Process);
                (
                    Task::Synth {
                        found: found(name, false),
                        kind,
                        clauses: clauses.terms,
                        max_states: clauses.max_states,
                    },
                    Some(name.span),
                )
            }
            ast::Task::Discover { name } => (
                Task::Discover {
                    found: found(name, true),
                    known: self.standard_patterns(span),
                },
                Some(name.span),
            ),
            ast::Task::Prove { bad, using } => {
                let using = using.as_ref().map(|pattern| {
                    let text = self.sources.text(pattern.span).to_owned();
                    let member = Member {
                        label: excerpt(&text),
                        term: self.regular_expr(pattern, "after `using`", frame),
                        letters: None,
                    };
                    Subject {
                        text,
                        family: None,
                        is_group: false,
                        members: vec![member],
                    }
                });
                (
                    Task::Prove {
                        bad: self.bad_sets(bad.as_ref(), system, span),
                        using,
                    },
                    None,
                )
            }
            ast::Task::Explore {
                bad,
                length,
                modulo,
            } => {
                let (bad, length) = (
                    self.bad_sets(bad.as_ref(), system, span),
                    self.number(length, frame) as usize,
                );
                (
                    Task::Explore {
                        bad,
                        length,
                        modulo: modulo.as_ref().map(|group| self.subject(group, frame)),
                    },
                    None,
                )
            }
            ast::Task::Instantiate { subject, length } => {
                let length = self.number(length, frame) as usize;
                (
                    Task::Instantiate {
                        subject: self.subject(subject, frame),
                        length,
                    },
                    Some(subject.span),
                )
            }
            ast::Task::Apply { subject, word } => {
                let pattern = self.expr(subject, frame);
                (
                    Task::Apply {
                        pattern,
                        word: self.language_expr(word, "`apply … to`", frame),
                    },
                    Some(subject.span),
                )
            }
            ast::Task::Assert {
                left,
                comparison,
                right,
            } => {
                let whole = left.span.to(right.span);
                let [left, right] =
                    [left, right].map(|side| self.regular_expr(side, "in `assert`", frame));
                (
                    Task::Assert {
                        left,
                        comparison: *comparison,
                        right,
                    },
                    Some(whole),
                )
            }
        }
    }

    fn verify(
        &mut self,
        subject: &Expr,
        demands: &Demands,
        system: &SystemDef,
        frame: &mut Frame,
    ) -> Task {
        self.warn_if_hidden(subject, system, frame);
        let subject = self.subject(subject, frame);
        let default = if subject.is_group {
            Kind::Complete
        } else {
            Kind::Total
        };
        let kind = demands
            .kind
            .as_ref()
            .map_or(default, |kind| self.kind(kind, frame));
        let clauses = self.clauses(&demands.clauses, system, frame).terms;
        let has_stack = subject
            .members
            .iter()
            .any(|member| member.term.sort == Sort::Pushdown);
        let proves = clauses
            .iter()
            .any(|clause| matches!(clause, ClauseTerm::Ready(Clause::Proves(_))));
        for clause in &demands.clauses {
            let problem = match &*clause.name.text {
                "states" => Problem::error(
                    "`states` is a clause of `synth` only",
                    clause.span,
                    "it bounds a search",
                )
                .help("remove it; `show` prints a pattern's states"),
                "proves" if has_stack && proves => Problem::error(
                    "`proves` cannot be decided for a pushdown pattern",
                    clause.span,
                    "its image system need not be regular",
                )
                .help("use `prove` alone, or a regular pattern"),
                _ => continue,
            };
            self.report(problem, frame);
        }
        Task::Verify {
            subject,
            kind,
            clauses,
        }
    }

    /// `verify rotate` on a system with a rule called `rotate` verifies that rule.
    fn warn_if_hidden(&mut self, subject: &Expr, system: &SystemDef, frame: &Frame) {
        let ExprKind::Name(name) = &subject.kind else {
            return;
        };
        let what = match system.layout.locals.get(&name.text) {
            _ if system.layout.alphabet.letter(&name.text).is_some() => "letter",
            Some(Local::Part {
                part: SystemPart::Rules(_),
                ..
            }) => "rule",
            _ => return,
        };
        if self.scope.standard(Namespace::Value, &name.text).is_some() {
            let message = format!(
                "`{}` is the system's {what} here, and not the library's",
                name.text
            );
            let help = format!(
                "to mean the library's, first give it another name: `let own = {};`",
                name.text
            );
            self.report(
                Problem::warning(message, name.span, format!("the {what} hides it")).help(help),
                frame,
            );
        }
    }

    fn named_library(&mut self, name: &Name, frame: &Frame) -> Vec<Subject> {
        if let Some(id) = self
            .scope
            .lookup(Namespace::Library, &name.text, frame.horizon)
        {
            self.note_use(id, name.span, frame);
            return self.library(id, name.span);
        }
        let problem = Problem::error(
            format!("unknown library `{}`", excerpt(&name.text)),
            name.span,
            "no library has this name",
        );
        let problem = problem.suggest(
            &name.text,
            self.names_in(Namespace::Library),
            "try `check standard;`, or `verify` for one pattern or group",
        );
        self.report(problem, frame);
        Vec::new()
    }

    /// The entries of `standard` for a system, whatever has hidden that name since.
    pub fn standard_entries(&mut self, system: &Rc<SystemDef>, span: Span) -> Vec<Subject> {
        self.outer_frame(Some(system));
        self.scope
            .standard(Namespace::Library, "standard")
            .map(|id| self.library(id, span))
            .unwrap_or_default()
    }

    pub fn standard_patterns(&mut self, span: Span) -> Vec<Member> {
        let entries = self
            .scope
            .standard(Namespace::Library, "standard")
            .map(|id| self.library(id, span));
        entries
            .into_iter()
            .flatten()
            .filter(|entry| !entry.is_group)
            .flat_map(|entry| entry.members)
            .collect()
    }

    /// An expression over the standard library's names alone.
    pub fn standard_term(&mut self, expr: &Expr) -> Term {
        self.expr(
            expr,
            &mut Frame {
                horizon: self.scope.standard_horizon(),
                ..Frame::default()
            },
        )
    }

    /// An expression on a system, outside any command.
    pub fn language_on(&mut self, expr: &Expr, system: &Rc<SystemDef>) -> Term {
        let mut frame = self.outer_frame(Some(system));
        self.language_expr(expr, "a configuration", &mut frame)
    }

    /// The named bad set, or all of them. The system must also have an `init`.
    pub(super) fn bad_sets(
        &mut self,
        name: Option<&Name>,
        system: &SystemDef,
        span: Span,
    ) -> Vec<BadId> {
        let (names, frame) = (&system.layout.bad_names, Frame::default());
        let lacks = |what: &str, example: &str| {
            let shown = excerpt(&quote(&system.name));
            Problem::error(
                format!("the system `{shown}` has no {what}"),
                span,
                "safety cannot be asked without it",
            )
            .help(format!("add a line such as `{example}` to `{shown}`"))
        };
        if !system.layout.has_init {
            self.report(lacks("`init`", "init idle+;"), &frame);
        }
        if names.is_empty() {
            self.report(lacks("bad set", "bad .* busy .* busy .*;"), &frame);
        }
        let chosen =
            (0..names.len()).filter(|&index| name.is_none_or(|name| names[index] == *name.text));
        let chosen: Vec<_> = chosen.map(BadId).collect();
        if let Some(name) = name.filter(|_| chosen.is_empty() && !names.is_empty()) {
            let problem = Problem::error(
                format!("unknown bad set `{}`", excerpt(&name.text)),
                name.span,
                "no bad set has this name",
            );
            let is_system = matches!(
                self.scope
                    .lookup(Namespace::System, &name.text, self.scope.end())
                    .map(|id| &self.scope.get(id).meaning),
                Some(Meaning::System(_))
            );
            let otherwise = match is_system {
                true => format!(
                    "to name a system, write `on {}`",
                    excerpt(&quote(&name.text))
                ),
                false => format!("the bad sets are {}", excerpt(&names.join(", "))),
            };
            self.report(
                problem.suggest(&name.text, names.iter().map(String::as_str), otherwise),
                &frame,
            );
        }
        chosen
    }

    fn expectation(&mut self, name: &Name, task: &Task, frame: &Frame) -> Option<Verdict> {
        let possible: &[Verdict] = match task {
            Task::Verify { .. } | Task::Assert { .. } => &[Verdict::Holds, Verdict::Fails],
            Task::Synth { .. } => &[Verdict::Found, Verdict::None],
            Task::Prove { .. } | Task::Explore { .. } => {
                &[Verdict::Safe, Verdict::Unsafe, Verdict::Fails]
            }
            Task::Instantiate { .. } | Task::Draw { .. } => &[Verdict::Fails],
            _ => &[],
        };
        let names = || {
            possible
                .iter()
                .chain(&[Verdict::Unknown])
                .map(|verdict| verdict.name())
        };
        let list = format!(
            "this command can answer {}",
            names().collect::<Vec<_>>().join(", ")
        );
        let verdict = Verdict::ALL
            .into_iter()
            .find(|verdict| verdict.name() == &*name.text);
        match verdict {
            None => {
                let problem = Problem::error(
                    format!("unknown verdict `{}`", excerpt(&name.text)),
                    name.span,
                    "not a verdict",
                );
                self.report(problem.suggest(&name.text, names(), list), frame);
            }
            Some(verdict) if !names().any(|possible| possible == verdict.name()) => {
                let problem = Problem::warning(
                    format!("this command never answers `{}`", verdict.name()),
                    name.span,
                    "cannot be met",
                );
                self.report(problem.help(list), frame);
            }
            Some(_) => {}
        }
        verdict
    }
}

fn subject_of_bad_sets(task: &Task, system: &SystemDef) -> String {
    match task {
        Task::Prove { bad, .. } | Task::Explore { bad, .. } if bad.len() == 1 => {
            system.layout.bad_names[bad[0].0].clone()
        }
        _ => "bad".to_owned(),
    }
}
