//! Commands.

use super::{Elaborator, Frame};
use crate::compile::scope::Namespace;
use crate::compile::system::Local;
use crate::compile::term::{Sort, SystemPart};
use crate::compile::{
    ClauseTerm, Command, Found, Member, PictureFormat, Shown, Subject, SystemDef, Task, Term,
};
use crate::model::{Clause, Kind};
use crate::syntax::ast::{self, Demands, Expr, ExprKind, Name};
use crate::syntax::{Problem, Span, excerpt};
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
        if let ast::Task::Draw { length, .. } = &command.task
            && shown_system.is_some()
        {
            self.check_drawn_system(length.as_ref(), &system, span);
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

    /// `invariant` names the last proof, unless something else has that name.
    fn means_last_proof(&self, expr: &Expr, system: &SystemDef) -> bool {
        let is_taken = |name: &str| {
            system.layout.declares(name)
                || self
                    .scope
                    .lookup(Namespace::Value, name, self.scope.end())
                    .is_some()
        };
        matches!(&expr.kind, ExprKind::Name(name) if &*name.text == "invariant" && !is_taken(&name.text))
    }

    /// A system is drawn whole, and a protocol at one size.
    fn check_drawn_system(&mut self, sizes: Option<&ast::Sizes>, system: &SystemDef, span: Span) {
        let problem = match (sizes, system.protocol()) {
            (Some(sizes), None) => Problem::error(
                "a system is drawn without a length",
                sizes.span,
                "only a permutation has wires",
            )
            .help("remove `at`; a system whose `configs` is finite is drawn as its configurations"),
            (None, Some(_)) => Problem::error(
                "a protocol is drawn for some number of processes",
                span,
                "how many?",
            )
            .help("add the number before `to`, as in `at 2`"),
            _ => return,
        };
        self.report(problem, &Frame::default());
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
            } else if this.means_last_proof(expr, system) {
                Shown::Invariant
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
                let sizes = length
                    .as_ref()
                    .map(|length| self.sizes(length, system, frame));
                if sizes.is_none()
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
                        sizes,
                        path: PathBuf::from(&*path.text),
                        format,
                    },
                    Some(subject.span),
                )
            }
            ast::Task::Verify {
                subject,
                demands,
                part,
            } => (
                self.verify(subject, demands, part.as_ref(), system, frame),
                Some(subject.span),
            ),
            ast::Task::Check { library } => (
                Task::Check {
                    entries: self.named_library(library, frame),
                    beyond: None,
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
                        known: if system.protocol().is_some() {
                            self.standard_patterns(span)
                        } else {
                            Vec::new()
                        },
                    },
                    Some(name.span),
                )
            }
            ast::Task::Discover { name, demands } => (
                self.discover(found(name, true), demands, span, frame),
                Some(name.span),
            ),
            ast::Task::Prove { bad, using } => {
                let using = using.as_ref().map(|pattern| {
                    let text = self.sources.text(pattern.span).to_owned();
                    let member = Member {
                        label: excerpt(&text),
                        term: self.regular_expr(pattern, "after `using`", frame),
                        letters: None,
                        part: None,
                        companions: Vec::new(),
                    };
                    Subject {
                        text,
                        family: None,
                        is_group: false,
                        members: vec![member],
                    }
                });
                let (bad, mut properties) = self.questions(bad.as_ref(), system, span);
                if using.is_some() && !std::mem::take(&mut properties).is_empty() && bad.is_empty()
                {
                    self.report(
                        Problem::error(
                            "`using` proves only safety",
                            span,
                            "this asks about progress",
                        )
                        .help("use `prove` alone"),
                        frame,
                    );
                }
                (
                    Task::Prove {
                        bad,
                        properties,
                        using,
                    },
                    None,
                )
            }
            ast::Task::Explore {
                bad,
                length,
                modulo,
                manner,
            } => {
                // With nothing else after it, `reduced` stands where a bad set would.
                let is_manner = |name: &Name| {
                    &*name.text == "reduced"
                        && length.is_none()
                        && manner.is_none()
                        && modulo.is_none()
                        && !system
                            .layout
                            .bad_names
                            .iter()
                            .chain(system.property_names())
                            .any(|set| set == "reduced")
                };
                let (bad, manner) = if bad.as_ref().is_some_and(is_manner) {
                    (&None, bad)
                } else {
                    (bad, manner)
                };
                // With no bad set, it only counts.
                let only_counts = bad.is_none()
                    && system.layout.has_init
                    && system.layout.bad_names.is_empty()
                    && system.property_names().is_empty();
                let (bad, properties) = if only_counts {
                    Default::default()
                } else {
                    self.questions(bad.as_ref(), system, span)
                };
                (
                    Task::Explore {
                        properties,
                        bad,
                        instances: self.instances_at(length.as_ref(), span, system, frame),
                        modulo: self.modulo(modulo.as_ref(), manner.as_ref(), span, frame),
                    },
                    None,
                )
            }
            ast::Task::Instantiate { subject, length } => {
                let sizes = self.sizes(length, system, frame);
                (
                    Task::Instantiate {
                        subject: self.subject(subject, frame),
                        sizes,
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
        part: Option<&Name>,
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
        if let Some(part) = part {
            self.check_reachable(part, demands, system, frame);
        }
        Task::Verify {
            subject,
            kind,
            clauses,
            is_on_reachable: part.is_some(),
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

    /// An expression on a system, outside any command.
    pub fn language_on(&mut self, expr: &Expr, system: &Rc<SystemDef>) -> Term {
        let mut frame = self.outer_frame(Some(system));
        self.language_expr(expr, "a configuration", &mut frame)
    }
}

fn subject_of_bad_sets(task: &Task, system: &SystemDef) -> String {
    match task {
        Task::Prove { bad, .. } | Task::Explore { bad, .. } if bad.len() == 1 => {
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
