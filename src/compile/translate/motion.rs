//! Patterns and clauses as they bear on a protocol.

use super::{Compiled, Compiler, Fault};
use crate::compile::term::{Node, SystemPart};
use crate::compile::{ClauseTerm, Member, Part, Term};
use crate::model::Positional;
use crate::protocol::{Protocol, ProtocolSymmetry, RoleId, RolePermutation, StateSet};
use crate::syntax::{Problem, excerpt, quote};

/// A motion, with what messages call it.
#[derive(Clone)]
pub struct LabelledSymmetry {
    pub label: String,
    pub motion: ProtocolSymmetry<Positional>,
}

impl LabelledSymmetry {
    /// A pattern on one role. With several roles, the label says which.
    pub fn among(
        protocol: &Protocol,
        role: RoleId,
        label: &str,
        permutations: Positional,
    ) -> LabelledSymmetry {
        let label = match protocol.roles.len() {
            1 => label.to_owned(),
            _ => format!("among({}, {label})", quote(&protocol.role(role).name)),
        };
        LabelledSymmetry {
            label,
            motion: ProtocolSymmetry::of_processes(role, permutations),
        }
    }

    /// The generators of what a pattern does to a part of a protocol. `None` if the protocol lacks
    /// one of the part's names.
    pub fn of_part(
        protocol: &Protocol,
        part: Option<&Part>,
        label: &str,
        permutations: Option<&Positional>,
    ) -> Option<Vec<LabelledSymmetry>> {
        let on = |role| {
            Some(LabelledSymmetry::among(
                protocol,
                role,
                label,
                permutations?.clone(),
            ))
        };
        match part {
            None => protocol.role_ids().map(on).collect(),
            Some(Part::Role(role)) => Some(vec![on(protocol.role_named(role)?)?]),
            Some(Part::Values(owner)) => {
                let mut all = Vec::new();
                for cycle in protocol.generating_cycles(&protocol.renamable_named(owner)?) {
                    let part = Part::Cycles {
                        role: None,
                        cycles: vec![cycle],
                    };
                    all.extend(LabelledSymmetry::of_part(protocol, Some(&part), "", None)?);
                }
                Some(all)
            }
            Some(part @ Part::Cycles { role, cycles }) => {
                let shuffle = match role {
                    None => None,
                    Some(role) => Some(RolePermutation {
                        role: protocol.role_named(role)?,
                        permutations: permutations?.clone(),
                    }),
                };
                let renamings = cycles.iter().map(|cycle| protocol.renaming(cycle));
                Some(vec![LabelledSymmetry {
                    label: part.expression(label, protocol.roles.len() > 1),
                    motion: ProtocolSymmetry {
                        processes: shuffle,
                        renamings: renamings.collect::<Option<_>>()?,
                    },
                }])
            }
        }
    }
}

impl Compiler<'_> {
    /// The generators of what some members do. One that is not confined acts on each role
    /// separately.
    pub fn motions(
        &mut self,
        members: &[Member],
        protocol: &Protocol,
    ) -> Compiled<Vec<LabelledSymmetry>> {
        let mut motions = Vec::new();
        for member in members {
            let lacking = || {
                let problem = Problem::error(
                    format!(
                        "`{}` acts on a role or type that this protocol lacks",
                        excerpt(&member.label)
                    ),
                    member.term.span,
                    "found for another protocol",
                );
                problem.help("search again on this one")
            };
            let part = member.part.as_ref();
            let Node::Found(id) = member.term.bare().node else {
                let permutations = match part.is_none_or(|own| own.role().is_some()) {
                    true => Some(
                        self.positional(&member.term)?
                            .ok_or_else(|| no_permutation(&member.term))?,
                    ),
                    false => None,
                };
                let own =
                    LabelledSymmetry::of_part(protocol, part, &member.label, permutations.as_ref());
                motions.extend(own.ok_or_else(lacking)?);
                continue;
            };
            let found = self.search_at(id)?;
            let patterns = found.value.get();
            for own in patterns.ok_or_else(|| Fault::Missing(found.name.clone()))? {
                let roles = [part, own.part.as_ref()].map(|part| part?.role());
                if let [Some(wanted), Some(role)] = roles
                    && wanted != role
                {
                    // Of a group, `among` picks the generators that move that role.
                    if found.is_group {
                        continue;
                    }
                    let message = format!("this pattern was found for `{}`", excerpt(role));
                    let problem = Problem::error(message, member.term.span, "already confined");
                    return Err(problem
                        .help("name the pattern of the library instead")
                        .into());
                }
                let part = match part {
                    Some(Part::Cycles { .. }) => part,
                    _ => own.part.as_ref().or(part),
                };
                let permutations = own.pattern.positional();
                let permutations = permutations.ok_or_else(|| no_permutation(&member.term))?;
                let label = own.library_name.as_ref().unwrap_or(&member.label);
                let own = LabelledSymmetry::of_part(protocol, part, label, Some(permutations));
                motions.extend(own.ok_or_else(lacking)?);
            }
        }
        motions.sort_by_key(|own| own.motion.processes.is_none());
        Ok(motions)
    }

    /// The set that a `preserves` clause names. `None` for any other clause.
    pub fn preserved_set(&self, clause: &ClauseTerm) -> Compiled<Option<StateSet>> {
        let ClauseTerm::Preserves(set) = clause else {
            return Ok(None);
        };
        match &set.bare().node {
            Node::Part(_, SystemPart::Init) => Ok(Some(StateSet::Init)),
            Node::Part(_, SystemPart::Bad(bad)) => Ok(Some(StateSet::Bad(*bad))),
            _ => Err(Problem::error(
                "on a protocol, `preserves` takes `init` or the name of a bad set",
                set.span,
                "this speaks of words",
            )
            .help("declare the set in the protocol, with `bad` or `invariant`")
            .into()),
        }
    }
}

fn no_permutation(term: &Term) -> Problem {
    if let Node::Part(_, SystemPart::Bad(_)) = term.bare().node {
        return Problem::error(
            "this is a bad set, and no pattern",
            term.span,
            "a set of states",
        )
        .help("`prove NAME` decides whether it is reached");
    }
    let problem = Problem::error(
        "on a protocol, a pattern must move processes",
        term.span,
        "this is no permutation of positions",
    );
    problem.help(
        "use one such as `swap`, `rotate` or `fixing(1, 0, reflect)`; `rename(TYPE)` exchanges \
         values",
    )
}
