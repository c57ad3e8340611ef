//! The system of words that a protocol compiles to, with letters that a person can read.

use super::{Encoded, Encoding};
use crate::automata::{Letter, letters};
use crate::budget::{Budget, Limited};
use crate::model::{Alphabet, BadSet, System};
use crate::protocol::{Base, CounterFree, Protocol};
use std::sync::Arc;

/// The name of the bad set from which a step leads to values that have no letter.
pub const ESCAPES: &str = "needs_another_letter";

/// Its letters are those that small instances reach. An opaque type has two values.
pub fn system_of(protocol: &Protocol, budget: &Budget) -> Limited<System> {
    let normal = protocol.usual_normal_form(budget)?;
    let marked = normal.with_counters_as_marks();
    let mut encoding = Encoding::sampled(&marked, budget)?;
    encoding.vary(&Vec::from_iter(
        normal.counters().map(|(counter, _)| counter),
    ))?;
    let Encoded {
        mut system,
        escapes,
    } = encoding.encode(&Vec::from_iter(marked.bad_ids()), budget)?;
    if !escapes.is_empty() {
        system.bad.push(BadSet {
            name: ESCAPES.to_owned(),
            words: escapes,
        });
    }
    let mut alphabet = Alphabet::default();
    for letter in letters(encoding.letter_count()) {
        let mut name = name_of(&marked, &encoding, letter);
        while alphabet.letter(&name).is_some() {
            name.push('_');
        }
        alphabet.add(&name);
    }
    system.alphabet = Arc::new(alphabet);
    Ok(system)
}

/// The role, and then its values: `client_inside_owner` is a client that is inside, and that `owner` names.
fn name_of(protocol: &CounterFree, encoding: &Encoding, letter: Letter) -> String {
    let role = encoding
        .role(letter)
        .map_or("shared", |role| &protocol.role(role).name);
    let describe = |id| {
        let (variable, value) = (protocol.variable(id), encoding.field(letter, id)?);
        let name = &variable.name;
        match variable.ty.base {
            Base::Role(_) => (value == 1).then(|| name.clone()),
            _ if variable.ty.is_optional && value == variable.ty.none() => {
                Some(format!("no_{name}"))
            }
            Base::Bool => (value == 1).then(|| name.clone()),
            Base::Enumeration { id, .. } if !protocol.enumeration(id).is_opaque => {
                Some(protocol.enumeration(id).values[value as usize].clone())
            }
            _ => Some(format!("{name}{value}")),
        }
    };
    let parts =
        std::iter::once(role.to_owned()).chain(protocol.variable_ids().filter_map(describe));
    Vec::from_iter(parts).join("_")
}
