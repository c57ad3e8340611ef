//! Patterns and clauses as they bear on a protocol.

use super::{Compiled, Compiler, Fault};
use crate::compile::term::{Node, SystemPart};
use crate::compile::{ClauseTerm, Member, Term, labelled_generators};
use crate::protocol::{Protocol, StateSet};
use crate::symmetry::protocol::{LabelledSymmetry, Part};
use crate::syntax::{Problem, excerpt};

impl Compiler<'_> {
    /// The generators of what some members do. One that is not confined acts on each role
    /// separately.
    pub fn symmetries(
        &mut self,
        members: &[Member],
        protocol: &Protocol,
    ) -> Compiled<Vec<LabelledSymmetry>> {
        let mut symmetries = Vec::new();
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
            let part = self.part_of(member)?;
            let part = part.as_ref();
            let Node::Found(id) = member.term.bare().node else {
                let permutations = match part.is_none_or(|part| part.role().is_some()) {
                    true => Some(
                        self.positional(&member.term)?
                            .ok_or_else(|| no_permutation(&member.term))?,
                    ),
                    false => None,
                };
                let generators =
                    labelled_generators(protocol, part, &member.label, permutations.as_ref());
                symmetries.extend(generators.ok_or_else(lacking)?);
                continue;
            };
            let found = self.search_at(id)?;
            let patterns = found.value.get();
            for bound in patterns.ok_or_else(|| Fault::Missing(found.name.clone()))? {
                let roles = [part, bound.part.as_ref()].map(|part| part?.role());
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
                    Some(Part::Joint(_)) => part,
                    _ => bound.part.as_ref().or(part),
                };
                let permutations = bound.pattern.positional();
                let permutations = permutations.ok_or_else(|| no_permutation(&member.term))?;
                let label = bound.library_name.as_ref().unwrap_or(&member.label);
                let generators = labelled_generators(protocol, part, label, Some(permutations));
                symmetries.extend(generators.ok_or_else(lacking)?);
            }
        }
        symmetries.sort_by_key(|member| {
            member
                .symmetry
                .processes
                .iter()
                .all(|moving| protocol.is_opaque(moving.role))
        });
        Ok(symmetries)
    }

    /// What a member acts on, with the patterns of its companions filled in.
    fn part_of(&mut self, member: &Member) -> Compiled<Option<Part>> {
        let mut part = member.part.clone();
        for companion in &member.companions {
            let positional = self
                .positional(&companion.term)?
                .ok_or_else(|| no_permutation(&companion.term))?;
            if let (Some(Part::Joint(joint)), Some(role)) =
                (&mut part, companion.part.as_ref().and_then(Part::role))
            {
                let name = Some(companion.label.clone());
                joint.other_roles.push((
                    role.to_owned(),
                    crate::model::Generator { name, positional },
                ));
            }
        }
        Ok(part)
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
