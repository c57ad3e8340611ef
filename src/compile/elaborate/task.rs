//! What each kind of command is to do.

use super::{Elaborator, Frame};
use crate::compile::scope::Namespace;
use crate::compile::system::Local;
use crate::compile::term::{Sort, SystemPart};
use crate::compile::{
    ClauseTerm, Found, Member, Modulo, OrbitView, PictureFormat, Shown, Subject, SystemDef, Task,
};
use crate::model::{Clause, Kind};
use crate::syntax::ast::{self, Demands, Expr, ExprKind, Name};
use crate::syntax::{Problem, Span, excerpt};
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// What a search is to find, under a name.
fn found(name: &Name, system: &Rc<SystemDef>, is_group: bool) -> Rc<Found> {
    Rc::new(Found {
        name: name.text.to_string(),
        system: system.clone(),
        is_group,
        value: OnceCell::new(),
    })
}

impl Elaborator<'_> {
    /// The task, and where its subject is written. `is_system` says that the subject is the system itself.
    pub(super) fn task(
        &mut self,
        task: &ast::Task,
        system: &Rc<SystemDef>,
        is_system: bool,
        span: Span,
        frame: &mut Frame,
    ) -> (Task, Option<Span>) {
        let mut shown = |this: &mut Self, expr| {
            if is_system {
                Shown::System
            } else if this.is_free_word("invariant", expr, system) {
                Shown::Invariant
            } else if system.protocol().is_some()
                && matches!(task, ast::Task::Show { .. })
                && this.is_free_word("words", expr, system)
            {
                Shown::Words
            } else {
                Shown::Subject(this.subject(expr, frame))
            }
        };
        match task {
            ast::Task::Show { subject } => (Task::Show(shown(self, subject)), Some(subject.span)),
            ast::Task::Draw {
                subject,
                length,
                group,
                manner,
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

                let orbits = self.orbits(group.as_ref(), manner.as_ref(), (is_system, span), frame);
                let (format, path) = (self.picture_format(path, frame), PathBuf::from(&*path.text));
                (
                    Task::Draw {
                        shown,
                        sizes,
                        orbits,
                        path,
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
            ast::Task::Check { library } => {
                let entries = self.named_library(library, frame);
                (
                    Task::Check {
                        entries,
                        beyond: None,
                    },
                    Some(library.span),
                )
            }
            ast::Task::Synth { name, demands } => (
                self.synth(name, demands, (system, span), frame),
                Some(name.span),
            ),
            ast::Task::Discover { name, demands } => {
                let group = found(name, system, true);
                (self.discover(group, demands, span, frame), Some(name.span))
            }
            ast::Task::Prove { bad, using } => {
                (self.prove(bad, using, (system, span), frame), None)
            }
            ast::Task::Explore {
                bad,
                length,
                modulo,
                manner,
            } => (
                self.explore(bad, length, (modulo, manner), (system, span), frame),
                None,
            ),
            ast::Task::Simulate { bad, length } => {
                let bad = self.bad_sets(bad.as_ref(), system, span);
                let sizes = match length {
                    Some(length) => self.sizes(length, system, frame),
                    None => self
                        .instances_at(None, span, system, frame)
                        .pop()
                        .unwrap_or_default(),
                };
                (Task::Simulate { bad, sizes }, None)
            }
            ast::Task::Instantiate {
                subject: written,
                length,
            } => {
                let sizes = self.sizes(length, system, frame);
                let subject = self.subject(written, frame);
                (Task::Instantiate { subject, sizes }, Some(written.span))
            }
            ast::Task::Apply { subject, word } => {
                let pattern = self.expr(subject, frame);
                let word = self.language_expr(word, "`apply … to`", frame);
                (Task::Apply { pattern, word }, Some(subject.span))
            }
            &ast::Task::Assert {
                ref left,
                comparison,
                ref right,
            } => {
                let whole = left.span.to(right.span);
                let [left, right] =
                    [left, right].map(|side| self.regular_expr(side, "in `assert`", frame));
                (
                    Task::Assert {
                        left,
                        comparison,
                        right,
                    },
                    Some(whole),
                )
            }
        }
    }

    /// What `modulo G`, `reduced`, `shaded` or `shaded using G` asks of a picture.
    fn orbits(
        &mut self,
        group: Option<&Expr>,
        manner: Option<&Name>,
        (is_system, span): (bool, Span),
        frame: &mut Frame,
    ) -> Option<(Modulo, OrbitView)> {
        let view = match manner.map(|word| &*word.text) {
            None => group.map(|_| OrbitView::Quotient)?,
            Some("reduced") if group.is_none() => OrbitView::Quotient,
            Some("shaded") => OrbitView::Shaded,
            Some(word) => {
                let problem = Problem::error(
                    format!("unexpected `{}`", excerpt(word)),
                    manner?.span,
                    "expected `to`, or a way to show orbits",
                );
                self.report(
                    problem
                        .help("write `reduced`, `modulo GROUP`, `shaded` or `shaded using GROUP`"),
                    frame,
                );
                return None;
            }
        };
        if !is_system {
            let problem = Problem::error(
                "only a system or a protocol has orbits",
                span,
                "this draws a pattern",
            );
            self.report(
                problem.help("write `draw SYSTEM at N modulo GROUP to \"FILE.svg\";`"),
                frame,
            );
        }
        let group = match group {
            Some(group) => self.given_group(group, frame),
            None => Modulo::Largest(self.standard_patterns(span)),
        };
        Some((group, view))
    }

    pub(super) fn picture_format(&mut self, path: &Name, frame: &Frame) -> PictureFormat {
        let extension = Path::new(&*path.text)
            .extension()
            .map(|extension| extension.to_ascii_lowercase());
        match extension.as_ref().and_then(|extension| extension.to_str()) {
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
        }
    }

    fn synth(
        &mut self,
        name: &Name,
        demands: &Demands,
        (system, span): (&Rc<SystemDef>, Span),
        frame: &mut Frame,
    ) -> Task {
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

        Task::Synth {
            found: found(name, system, false),
            kind: kind.unwrap_or(Kind::Process),
            clauses: clauses.terms,
            max_states: clauses.max_states,
            known: system
                .protocol()
                .map_or(Vec::new(), |_| self.standard_patterns(span)),
        }
    }

    fn prove(
        &mut self,
        bad: &Option<Name>,
        using: &Option<Expr>,
        (system, span): (&Rc<SystemDef>, Span),
        frame: &mut Frame,
    ) -> Task {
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
        if using.is_some() && !std::mem::take(&mut properties).is_empty() && bad.is_empty() {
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
        Task::Prove {
            bad,
            properties,
            using,
        }
    }

    fn explore(
        &mut self,
        bad: &Option<Name>,
        length: &Option<ast::Sizes>,
        (modulo, manner): (&Option<Expr>, &Option<Name>),
        (system, span): (&Rc<SystemDef>, Span),
        frame: &mut Frame,
    ) -> Task {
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
        Task::Explore {
            properties,
            bad,
            instances: self.instances_at(length.as_ref(), span, system, frame),
            modulo: self.modulo(modulo.as_ref(), manner.as_ref(), span, frame),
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
}
