//! Protocols among the declarations, and what commands may say of them.

use super::{Elaborator, Frame};
use crate::compile::SystemDef;
use crate::compile::protocol::check;
use crate::compile::scope::Meaning;
use crate::compile::{UnfitSizes, resolved_sizes};
use crate::syntax::ast::{self, Sizes};
use crate::syntax::{Problem, Span, excerpt};
use itertools::Itertools;
use std::rc::Rc;

/// The most instances that one `explore` may range over.
const MAX_INSTANCES: usize = 1000;

/// The clauses that speak of letters or words.
const WORD_CLAUSES: [&str; 5] = ["bounded", "includes", "within", "proves", "finite_image"];

impl Elaborator<'_> {
    pub fn protocol_declaration(
        &mut self,
        written: &crate::syntax::protocol::ast::Protocol,
    ) -> Meaning {
        let (protocol, problems) = check(written, self.constants, self.sources, self.budget);
        for item in written
            .items
            .iter()
            .filter(|_| !self.sources.is_translated(written.name.span))
        {
            if let crate::syntax::protocol::ast::Item::Let(abbreviation) = item
                && abbreviation.is_constant()
            {
                self.declared_constants
                    .push(abbreviation.name.text.to_string());
            }
        }
        self.problems.extend(problems);
        self.is_broken |= protocol.is_none();
        protocol.map_or(Meaning::Broken, |protocol| {
            Meaning::System(Rc::new(SystemDef::of_protocol(self.scope.end(), protocol)))
        })
    }

    pub(super) fn needs_words(&mut self, what: &str, span: Span, system: &SystemDef, help: &str) {
        let message = format!(
            "{what} needs words, but `{}` is a protocol",
            excerpt(&system.name)
        );
        self.report(
            Problem::error(message, span, "a protocol has states, and no letters").help(help),
            &Frame::default(),
        );
    }

    /// Refuses what cannot be asked of a protocol.
    pub(super) fn check_on_protocol(&mut self, task: &ast::Task, system: &SystemDef, span: Span) {
        match task {
            ast::Task::Apply { .. } => self.needs_words(
                "`apply`",
                span,
                system,
                "`instantiate P at N` shows where each process goes",
            ),
            ast::Task::Assert { .. } => self.needs_words(
                "`assert`",
                span,
                system,
                "state the claim as an `invariant`, and `prove` it",
            ),
            ast::Task::Prove {
                using: Some(pattern),
                ..
            } => self.needs_words("`using`", pattern.span, system, "use `prove` alone"),
            ast::Task::Synth {
                demands: ast::Demands {
                    kind: Some(kind), ..
                },
                ..
            } if matches!(&*kind.text, "homomorphism" | "complete") => {
                self.needs_words(
                    &format!("`synth … as {}`", kind.text),
                    kind.span,
                    system,
                    "write `as process`",
                );
            }
            _ => {}
        }
        if let ast::Task::Verify { demands, .. } | ast::Task::Synth { demands, .. } = task {
            for clause in demands.clauses.iter().filter(|clause| {
                WORD_CLAUSES.contains(&&*clause.name.text) || clause.bound.is_some()
            }) {
                self.needs_words(
                    &format!("the clause `{}`", excerpt(&clause.name.text)),
                    clause.span,
                    system,
                    "`preserves`, `nontrivial` and `extends` work on a protocol",
                );
            }
        }
    }

    /// The one instance after `at`.
    pub(super) fn sizes(
        &mut self,
        written: &Sizes,
        system: &SystemDef,
        frame: &Frame,
    ) -> Vec<usize> {
        if written.items.iter().any(|size| size.most.is_some()) {
            let problem = Problem::error(
                "only `explore` takes a range of sizes",
                written.span,
                "a range",
            );
            self.report(problem.help("give one number, as in `at 3`"), frame);
        }
        self.instances_at(Some(written), written.span, system, frame)
            .pop()
            .unwrap_or_default()
    }

    /// For each instance after `at`, a system's length, or a protocol's sizes.
    pub(super) fn instances_at(
        &mut self,
        written: Option<&Sizes>,
        command: Span,
        system: &SystemDef,
        frame: &Frame,
    ) -> Vec<Vec<usize>> {
        let (items, span) = written.map_or((&[][..], command), |sizes| (&sizes.items, sizes.span));
        let ranges = Vec::from_iter(items.iter().map(|size| {
            let least = self.number(&size.least, frame) as usize;
            least
                ..=size
                    .most
                    .as_ref()
                    .map_or(least, |most| self.number(most, frame) as usize)
        }));
        let count = ranges
            .iter()
            .map(|range| range.size_hint().0)
            .fold(1, usize::saturating_mul);
        let names = Vec::from_iter(
            items
                .iter()
                .map(|size| size.name.as_ref().map(|name| &*name.text)),
        );
        let problem = match (system.protocol(), &names[..]) {
            _ if count == 0 => Problem::error(
                "this range of sizes is empty",
                span,
                "it ends before it begins",
            )
            .help("put the smaller number first"),
            _ if count > MAX_INSTANCES => Problem::error(
                format!("the limit of {MAX_INSTANCES} instances in one `explore` was passed"),
                span,
                "too many",
            )
            .help("`prove` answers for every size"),
            (None, [None]) => return ranges[0].clone().map(|length| vec![length]).collect(),
            (None, []) => Problem::error("this command needs a length", span, "of which instance?")
                .help("add it, as in `at 4`"),
            (None, _) => Problem::error("a system has one length", span, "several numbers")
                .help("write `at N`; only a protocol has roles"),
            (Some(protocol), _) => {
                let resolved = |sizes: Vec<usize>| {
                    resolved_sizes(protocol, &Vec::from_iter(names.iter().copied().zip(sizes)))
                };
                match ranges
                    .into_iter()
                    .multi_cartesian_product()
                    .map(resolved)
                    .collect()
                {
                    Ok(instances) => return instances,
                    Err(UnfitSizes { message, help }) if written.is_some() => {
                        Problem::error(message, span, "the numbers of processes").help(help)
                    }
                    Err(UnfitSizes { help, .. }) => Problem::error(
                        "`explore` needs the numbers of processes",
                        span,
                        "of which instance?",
                    )
                    .help(help),
                }
            }
        };
        if !self.is_broken {
            self.report(problem, frame);
        }
        Vec::new()
    }
}
