//! `check`.

use super::{Plan, protocol, single, verify};
use crate::compile::{Compiled, Compiler, Family, Member, Part, Subject, part_expression};
use crate::model::Model;
use crate::protocol::Protocol;
use crate::session::Answer;
use crate::symmetry::protocol::Symmetries;
use crate::symmetry::survey::{Library, ProtocolLibrary, WordLibrary, survey};

pub fn check(
    compiler: &mut Compiler,
    model: Model,
    subjects: &[Subject],
    beyond: Option<&[Member]>,
) -> Compiled<Plan> {
    let known = beyond
        .map(|known| compiler.positional_members(known))
        .transpose()?;
    let mut families = Vec::new();
    let library: Box<dyn Library> = match model {
        Model::Words(system) => {
            families.extend(subjects.iter().map(|subject| subject.family.clone()));
            let entries = subjects
                .iter()
                .map(|subject| verify::patterns(compiler, &system, subject));
            let entries = entries.collect::<Compiled<_>>()?;
            Box::new(WordLibrary { system, entries })
        }
        Model::Protocol(protocol) => {
            let mut entries = Vec::new();
            for subject in subjects {
                for (entry, family) in role_by_role(compiler, &protocol, subject)? {
                    entries.push(entry);
                    families.push(family);
                }
            }
            Box::new(ProtocolLibrary { protocol, entries })
        }
    };
    Ok(single(move |_, budget| {
        let survey = survey(&*library, known.as_deref(), budget)?;
        Ok(Answer::Check { survey, families })
    }))
}

/// An entry that is not confined to a part of a protocol is tried on each role by itself.
fn role_by_role(
    compiler: &mut Compiler,
    protocol: &Protocol,
    subject: &Subject,
) -> Compiled<Vec<(Symmetries, Option<Family>)>> {
    let whole = protocol::symmetries(compiler, protocol, subject)?;
    if protocol.process_roles().len() == 1
        || subject.members.iter().any(|member| member.part.is_some())
    {
        return Ok(vec![(whole, subject.family.clone())]);
    }
    let confined = |role| {
        let mut entry = whole.clone();
        entry.text = part_expression(
            &Part::Role(protocol.role(role).name.clone()),
            &subject.text,
            true,
        );
        (entry.members).retain(|member| {
            member
                .symmetry
                .plain_permutation()
                .is_some_and(|moving| moving.role == role)
        });
        (entry, None)
    };
    Ok(protocol.role_ids().map(confined).collect())
}
