//! Patterns and clauses as they bear on a protocol.

use super::{Compiled, Compiler, Fault};
use crate::compile::term::{Node, SystemPart};
use crate::compile::{ClauseTerm, Confinement, Member, Part, Term};
use crate::model::Positional;
use crate::permutation::Permutation;
use crate::protocol::{Motion, NamedType, Protocol, RoleId, StateSet, Type};
use crate::syntax::{Problem, excerpt, quote};

/// A motion, with what messages call it.
#[derive(Clone)]
pub struct LabelledMotion {
    pub label: String,
    pub motion: Motion<Positional>,
}

impl LabelledMotion {
    /// A pattern on one role. With several roles, the label says which.
    pub fn among(
        protocol: &Protocol,
        role: RoleId,
        label: &str,
        permutations: Positional,
    ) -> LabelledMotion {
        let label = match protocol.roles.len() {
            1 => label.to_owned(),
            _ => format!("among({}, {label})", quote(&protocol.role(role).name)),
        };
        LabelledMotion {
            label,
            motion: Motion::Processes { role, permutations },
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
    ) -> Compiled<Vec<LabelledMotion>> {
        let (mut motions, mut renamed) = (Vec::new(), Vec::new());
        for member in members {
            let confined = match member.confinement {
                Some(Confinement::Renaming(index)) => {
                    renamed.extend(LabelledMotion::renamings(
                        protocol,
                        &protocol.named_types[index],
                    ));
                    continue;
                }
                Some(Confinement::Among(role)) => Some(role),
                None => None,
            };
            let mut add =
                |label: &str, own: Option<&str>, positional: &Positional| {
                    let fits = |&role: &RoleId| {
                        confined.is_none_or(|only| only == role)
                            && own.is_none_or(|name| protocol.role(role).name == name)
                    };
                    motions.extend(protocol.role_ids().filter(fits).map(|role| {
                        LabelledMotion::among(protocol, role, label, positional.clone())
                    }));
                };
            let Node::Found(id) = member.term.bare().node else {
                add(
                    &member.label,
                    None,
                    &self
                        .positional(&member.term)?
                        .ok_or_else(|| no_permutation(&member.term))?,
                );
                continue;
            };
            let found = self.search_at(id)?;
            for own in found
                .value
                .get()
                .ok_or_else(|| Fault::Missing(found.name.clone()))?
            {
                let role = match &own.part {
                    None => None,
                    Some(Part::Role(name)) if protocol.role_named(name).is_some() => Some(&**name),
                    Some(Part::Values(name)) if let Some(named) = protocol.named_type(name) => {
                        renamed.extend(LabelledMotion::renamings(protocol, named));
                        continue;
                    }
                    Some(_) => {
                        let problem = Problem::error(
                            format!(
                                "`{}` acts on a role or type that this protocol lacks",
                                excerpt(&found.name)
                            ),
                            member.term.span,
                            "found for another protocol",
                        );
                        return Err(problem.help("search again on this one").into());
                    }
                };
                add(
                    own.library_name.as_ref().unwrap_or(&member.label),
                    role,
                    own.pattern
                        .positional()
                        .ok_or_else(|| no_permutation(&member.term))?,
                );
            }
        }
        Ok([motions, renamed].concat())
    }

    /// The set that a `preserves` clause names. `None` for any other clause.
    pub fn preserved_set(&self, clause: &ClauseTerm) -> Compiled<Option<StateSet>> {
        let ClauseTerm::Preserves(set) = clause else {
            return Ok(None);
        };
        match &set.bare().node {
            Node::Part(_, SystemPart::Init) => Ok(Some(StateSet::Init)),
            Node::Part(_, SystemPart::Bad(bad)) => Ok(Some(StateSet::Bad(bad.index()))),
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

impl LabelledMotion {
    /// An exchange and a cycle, which generate every permutation of a type's values.
    pub fn renamings(protocol: &Protocol, named: &NamedType) -> Vec<LabelledMotion> {
        let has_values = !matches!(named.ty, Type::Process { .. } | Type::Counter { .. });
        let values: Vec<String> = named
            .ty
            .data_values()
            .filter(|_| has_values)
            .map(|value| protocol.datum(named.ty, value).to_string())
            .collect();
        let mut lengths = vec![2, values.len()];
        lengths.dedup();
        let cycle = |length: usize| {
            let renaming = Permutation::from_cycles(values.len(), &[(0..length).collect()])?;
            let label = excerpt(&format!(
                "rename({}): ({})",
                quote(&named.name),
                values[..length].join(" ")
            ));
            Some(LabelledMotion {
                label,
                motion: Motion::Values {
                    variables: named.variables.clone(),
                    renaming,
                },
            })
        };
        lengths
            .into_iter()
            .filter(|length| (2..=values.len()).contains(length))
            .filter_map(cycle)
            .collect()
    }
}
