//! Protocols among the declarations, and what commands may say of them.

use super::call::Call;
use super::{Elaborator, Frame};
use crate::compile::protocol::{check, unknown_role};
use crate::compile::scope::Meaning;
use crate::compile::term::Node;
use crate::compile::{Confinement, Member, SystemDef};
use crate::protocol::{Protocol, Type};
use crate::syntax::ast::{self, Expr, ExprKind, Name, Sizes};
use crate::syntax::{Problem, Span, excerpt};
use std::rc::Rc;

/// The most processes in an instance of a protocol.
const MAX_PROCESSES: usize = 10_000;

/// The clauses that speak of letters or words.
const WORD_CLAUSES: [&str; 5] = ["bounded", "includes", "within", "proves", "finite_image"];

/// Whether an expression is `among(…)` or `rename(…)`, unless those names are hidden.
pub(super) fn is_confining(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Call(name, _) if matches!(&*name.text, "among" | "rename"))
}

impl Elaborator<'_> {
    pub fn protocol_declaration(
        &mut self,
        written: &crate::syntax::protocol::ast::Protocol,
    ) -> Meaning {
        let (protocol, problems) = check(written, self.budget);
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

    /// Adds the members of `among(ROLE, P)` or `rename(TYPE)`, and says whether they are a group.
    pub(super) fn confined(
        &mut self,
        call: Call,
        frame: &mut Frame,
        members: &mut Vec<Member>,
    ) -> bool {
        let (first, is_among) = (members.len(), &*call.name.text == "among");
        let (name, is_group) = match (is_among, call.arguments.unwrap_or_default()) {
            (
                true,
                [
                    Expr {
                        kind: ExprKind::Name(role),
                        ..
                    },
                    inner,
                ],
            ) => (role, self.gather(inner, frame, members)),
            (
                false,
                [
                    Expr {
                        kind: ExprKind::Name(ty),
                        ..
                    },
                ],
            ) => {
                members.push(Member {
                    label: String::new(),
                    term: Node::Hole.into_term(call.span),
                    letters: None,
                    confinement: None,
                });
                (ty, true)
            }
            _ => {
                let problem = Problem::error(
                    format!("wrong arguments for `{}`", call.name.text),
                    call.span,
                    "in this call",
                );
                self.report(
                    problem.help("the forms are `among(ROLE, P)` and `rename(TYPE)`"),
                    frame,
                );
                return true;
            }
        };
        let confinement = match &self.protocol {
            // A definition at top level is checked where it is used.
            None if self.alphabet.is_none() => return is_group,
            None => Err(Problem::error(
                format!("`{}` needs a protocol", call.name.text),
                call.span,
                "a system has no roles and no types",
            )
            .help(
                "on a system, write the pattern with `fixing` or with letters, as in `(a/b | \
                 b/a)*`",
            )),
            Some(_)
                if members[first..]
                    .iter()
                    .any(|member| member.confinement.is_some()) =>
            {
                Err(Problem::error(
                    "this is already confined",
                    call.span,
                    "`among` round `among` or `rename`",
                )
                .help("list them side by side in a `group`"))
            }
            Some(protocol) if is_among => protocol
                .role_named(&name.text)
                .map(Confinement::Among)
                .ok_or_else(|| unknown_role(protocol, name)),
            Some(protocol) => renaming(protocol, name),
        };
        match confinement {
            Ok(confinement) => members[first..]
                .iter_mut()
                .for_each(|member| member.confinement = Some(confinement)),
            Err(problem) => self.report(problem, frame),
        }
        is_group
    }
}

#[allow(clippy::result_large_err, reason = "it is reported at once")]
fn renaming(protocol: &Protocol, name: &Name) -> Result<Confinement, Problem> {
    let has_values = |ty: Type| !matches!(ty, Type::Process { .. } | Type::Counter { .. });
    let place = protocol
        .named_types
        .iter()
        .position(|named| named.name == *name.text && has_values(named.ty));
    place.map(Confinement::Renaming).ok_or_else(|| {
        let problem = Problem::error(
            format!("unknown type `{}`", excerpt(&name.text)),
            name.span,
            "no `type` of values has this name",
        );
        let known = protocol.named_types.iter().map(|named| &*named.name);
        problem.suggest(
            &name.text,
            known,
            "`rename` takes a name given by `type`; processes are exchanged by `symmetric`",
        )
    })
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
