//! `discover … as complete`, `on reachable(S)` and `explore … reduced`.

use super::{Elaborator, Frame};
use crate::compile::{ClauseTerm, Found, Modulo, SystemDef, Task};
use crate::model::{Kind, Reason};
use crate::syntax::ast::{Demands, Expr, ExprKind, Name};
use crate::syntax::{Problem, Span, excerpt};
use std::rc::Rc;

/// The clauses that a superset cannot prove, or cannot refute by one configuration.
const NOT_INHERITED: [Reason; 7] = [
    Reason::Nontrivial,
    Reason::Surjective,
    Reason::Includes,
    Reason::Proves,
    Reason::Extends,
    Reason::FiniteImage,
    Reason::Bounded,
];

impl Elaborator<'_> {
    pub(super) fn discover(
        &mut self,
        found: Rc<Found>,
        demands: &Demands,
        span: Span,
        frame: &mut Frame,
    ) -> Task {
        let kind = demands
            .kind
            .as_ref()
            .map(|name| (name, self.kind(name, frame)));
        if let Some((name, _)) = kind.filter(|(_, kind)| *kind < Kind::Complete) {
            self.report(
                Problem::error(
                    "a group is made of bijections",
                    name.span,
                    "this kind need not be one",
                )
                .help("write `as complete` or `as process`"),
                frame,
            );
        }
        for clause in demands
            .clauses
            .iter()
            .filter(|clause| &*clause.name.text != Reason::Preserves.name())
        {
            self.report(
                Problem::error(
                    "`discover` takes only the clause `preserves`",
                    clause.span,
                    "another clause",
                )
                .help("`synth` finds one pattern under any clauses"),
                frame,
            );
        }
        let preserved: Vec<ClauseTerm> = self.clauses(&demands.clauses, &found.system, frame).terms;
        Task::Discover {
            found,
            known: self.standard_patterns(span),
            is_complete: matches!(kind, Some((_, Kind::Complete))),
            preserved,
        }
    }

    pub(super) fn modulo(
        &mut self,
        group: Option<&Expr>,
        manner: Option<&Name>,
        span: Span,
        frame: &mut Frame,
    ) -> Modulo {
        match (group, manner) {
            (Some(group), _) => self.given_group(group, frame),
            (None, None) => Modulo::Nothing,
            (None, Some(word)) => {
                if &*word.text != "reduced" {
                    let problem = Problem::error(
                        format!("unexpected `{}`", excerpt(&word.text)),
                        word.span,
                        "expected `modulo`, `reduced`, `expect` or `;`",
                    );
                    self.report(
                        problem.suggest(
                            &word.text,
                            ["modulo", "reduced", "expect"],
                            "a group follows `modulo`; `reduced` finds one",
                        ),
                        frame,
                    );
                }
                Modulo::Largest(self.standard_patterns(span))
            }
        }
    }

    /// On words, braces make a union, which one who has seen them on a protocol does not expect.
    pub(super) fn given_group(&mut self, group: &Expr, frame: &mut Frame) -> Modulo {
        let has_choices = matches!(&group.kind, ExprKind::Set(members) if members.len() > 1);
        if has_choices && self.protocol.is_none() {
            let problem = Problem::warning(
                "on a system of words, these braces are a union and not a group",
                group.span,
                "one pattern, that may do any of these",
            );
            let help = "declare `group g on SYSTEM = {…};`, and write `g` here";
            self.report(problem.help(help), frame);
        }
        Modulo::Given(self.subject(group, frame))
    }

    pub(super) fn check_reachable(
        &mut self,
        part: &Name,
        demands: &Demands,
        system: &SystemDef,
        frame: &Frame,
    ) {
        if &*part.text != "reachable" {
            let problem = Problem::error(
                format!("unknown part of a system `{}`", excerpt(&part.text)),
                part.span,
                "only `reachable` can stand here",
            );
            self.report(
                problem.help("write `on reachable(SYSTEM)`, or `on SYSTEM`"),
                frame,
            );
        } else if !system.layout.has_init {
            let problem = Problem::error(
                format!("the system `{}` has no `init`", excerpt(&system.name)),
                part.span,
                "nothing is reachable without it",
            );
            self.report(problem.help("add a line such as `init idle+;`"), frame);
        }
        for clause in demands.clauses.iter().filter(|clause| {
            NOT_INHERITED
                .iter()
                .any(|reason| reason.name() == &*clause.name.text)
        }) {
            let problem = Problem::error(
                format!(
                    "`{}` cannot be asked of the reachable configurations",
                    clause.name.text
                ),
                clause.span,
                "the proof is on a superset of them",
            );
            self.report(
                problem.help("verify this clause by itself, on the whole system"),
                frame,
            );
        }
    }
}
