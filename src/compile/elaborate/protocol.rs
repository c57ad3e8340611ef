//! Protocols among the declarations, and what commands may say of them.

use super::{Elaborator, Frame};
use crate::compile::SystemDef;
use crate::compile::protocol::check;
use crate::compile::scope::Meaning;
use crate::protocol::Protocol;
use crate::syntax::ast::{self, Sizes};
use crate::syntax::{Problem, Span, excerpt};
use std::rc::Rc;

/// The most processes in an instance of a protocol.
const MAX_PROCESSES: usize = 10_000;

/// The clauses that speak of letters or words.
const WORD_CLAUSES: [&str; 5] = ["bounded", "includes", "within", "proves", "finite_image"];

impl Elaborator<'_> {
    pub fn protocol_declaration(
        &mut self,
        written: &crate::syntax::protocol::ast::Protocol,
    ) -> Meaning {
        let (protocol, problems) = check(written, self.sources, self.budget);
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

    /// The numbers after `at`: a system's length, or one for each role of a protocol.
    pub(super) fn sizes(
        &mut self,
        written: &Sizes,
        system: &SystemDef,
        frame: &Frame,
    ) -> Vec<usize> {
        let sizes: Vec<usize> = written
            .numbers
            .iter()
            .map(|number| self.number(number, frame) as usize)
            .collect();
        let Some(protocol) = system.protocol() else {
            if sizes.len() > 1 {
                self.report(
                    Problem::error("a system has one length", written.span, "several numbers")
                        .help("write `at N`; only a protocol has roles"),
                    frame,
                );
            }
            return sizes;
        };
        if let Some((message, help)) = unfit_sizes(protocol, &sizes).filter(|_| !self.is_broken) {
            self.report(
                Problem::error(message, written.span, "the numbers of processes").help(help),
                frame,
            );
        }
        sizes
    }
}

/// Why a protocol cannot have these numbers of processes, and what to write.
pub fn unfit_sizes(protocol: &Protocol, sizes: &[usize]) -> Option<(String, String)> {
    let names: Vec<&str> = protocol.roles.iter().map(|role| &*role.name).collect();
    if sizes.len() != names.len() {
        let example: Vec<String> = protocol
            .roles
            .iter()
            .map(|role| role.most.unwrap_or(role.least.max(2)).to_string())
            .collect();
        let message = format!(
            "`{}` has {} role{}",
            excerpt(&protocol.name),
            names.len(),
            if names.len() == 1 { "" } else { "s" }
        );
        return Some((
            message,
            format!(
                "give a number for {}, as in `at ({})`",
                excerpt(&names.join(" and for ")),
                example.join(", ")
            ),
        ));
    } else if sizes.iter().sum::<usize>() > MAX_PROCESSES {
        return Some((
            format!("the limit of {MAX_PROCESSES} processes in an instance was passed"),
            "`prove` answers for every number".to_owned(),
        ));
    }
    let (role, size) = protocol
        .roles
        .iter()
        .zip(sizes)
        .find(|(role, size)| !role.allows(**size))?;
    let help = match role.most {
        Some(most) if most == role.least => format!("it has exactly {most}"),
        Some(most) => format!("it has from {} to {most}", role.least),
        None => format!("it has {} or more", role.least),
    };
    Some((
        format!(
            "the role `{}` cannot have {size} processes",
            excerpt(&role.name)
        ),
        help,
    ))
}
