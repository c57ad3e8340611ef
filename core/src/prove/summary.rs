//! Invariants in terms of a protocol's variables.

use crate::automata::{Dfa, Letter, letters};
use crate::budget::{Budget, Limited};
use crate::model::System;
use crate::protocol::{
    Atom, Base, DataType, Datum, Exclusion, Layout, NormalForm, Protocol, RoleId, Tally, VariableId,
};
use crate::regular::encode::Encoding;
use crate::regular::safety::{Feature, Features};
use fixedbitset::FixedBitSet;
use itertools::Itertools;

const MAX_CONDITIONS: usize = 200;

/// Whether an atom's value has the name of a shared variable of the same type, which hides it.
fn is_hidden(whole: &Protocol, layout: &Layout, atom: Atom) -> bool {
    let ty = whole.variable(atom.variable).ty;
    matches!(whole.datum(layout, ty, atom.value), Datum::Name(name)
        if whole.declaration_named(None, &name).is_some_and(|declared| whole.variable(declared.first).ty.base == ty.base))
}

/// The user's variable that one of a slice stands for, unless it is only an entry of that.
fn origin(slice: &NormalForm, whole: &Protocol, id: VariableId) -> Option<VariableId> {
    let (origin, _) = slice.variable(id).origin.as_ref()?;
    let variable = whole.variable(*origin);
    let declared = whole
        .declarations
        .iter()
        .rfind(|declared| declared.first <= *origin)?;
    let is_container = |part: &DataType| matches!(part, DataType::Queue(..) | DataType::Bag(..));
    (variable.indices.is_empty() && !declared.ty.has_part(is_container)).then_some(*origin)
}

/// The same atom in the user's protocol.
fn original(slice: &NormalForm, whole: &Protocol, atom: Atom) -> Atom {
    Atom {
        variable: origin(slice, whole, atom.variable).unwrap_or(atom.variable),
        ..atom
    }
}

/// The atoms that some letter has, of the variables that `is_wanted` picks.
fn atoms(
    protocol: &NormalForm,
    encoding: &Encoding,
    is_wanted: impl Fn(VariableId) -> bool,
) -> Vec<Atom> {
    let of_variable = |variable| {
        letters(encoding.letter_count()).filter_map(move |letter| {
            Some(Atom {
                variable,
                value: encoding.field(letter, variable)?,
            })
        })
    };
    protocol
        .variable_ids()
        .filter(|&id| is_wanted(id))
        .flat_map(of_variable)
        .sorted()
        .dedup()
        .collect_vec()
}

fn atoms_of(encoding: &Encoding, atoms: &[Atom], letter: Letter) -> FixedBitSet {
    let mut held = FixedBitSet::with_capacity(atoms.len());
    held.extend(
        (0..atoms.len())
            .filter(|&at| encoding.field(letter, atoms[at].variable) == Some(atoms[at].value)),
    );
    held
}

fn counts(tally: &Tally, encoding: &Encoding, letter: Letter) -> bool {
    let has = |atom: &Atom| encoding.field(letter, atom.variable) == Some(atom.value);
    encoding.role(letter) == tally.role && tally.atoms.iter().all(has)
}

/// Two choices of what to count, where they are few enough: each value of each variable; and each
/// whole valuation of a process. Where a counter's marks lie means nothing, so both count it apart.
pub fn features(whole: &Protocol, protocol: &NormalForm, encoding: &Encoding) -> Vec<Features> {
    let atoms = atoms(protocol, encoding, |id| {
        origin(protocol, whole, id).is_some()
    });
    let has_atom = |&opaque: &RoleId| {
        atoms.iter().any(|&atom| {
            whole
                .variable(original(protocol, whole, atom).variable)
                .ty
                .role()
                == Some(opaque)
        })
    };
    let singled_out = Vec::from_iter(whole.opaque_ids().filter(has_atom));
    let alone = |&atom: &Atom| Tally {
        role: atom.role(protocol),
        atoms: vec![atom],
    };
    let (marks, values): (Vec<Atom>, Vec<Atom>) =
        atoms.iter().partition(|atom| atom.is_of_counter(protocol));
    let valuation = |letter: Letter| {
        let held = atoms_of(encoding, &values, letter);
        (
            encoding.role(letter),
            Vec::from_iter(held.ones().map(|at| values[at])),
        )
    };
    let by_valuation = letters(encoding.letter_count())
        .map(valuation)
        .sorted()
        .dedup()
        .map(|(role, atoms)| Tally { role, atoms })
        .filter(|tally| tally.role.is_some() || !tally.atoms.is_empty())
        .chain(marks.iter().map(alone));
    let features = |tallies: Vec<Tally>| {
        let bits = |letter| {
            let counted = (0..tallies.len()).filter(|&at| counts(&tallies[at], encoding, letter));
            counted.map(|at| 1 << at).sum()
        };
        Features {
            meanings: Vec::from_iter(tallies.iter().map(|tally| {
                let atoms = tally
                    .atoms
                    .iter()
                    .map(|&atom| original(protocol, whole, atom))
                    .collect();
                Feature::Tally(Tally { atoms, ..*tally })
            })),
            of_letter: letters(encoding.letter_count()).map(bits).collect(),
            singled_out: singled_out.clone(),
        }
    };
    [
        atoms.iter().map(alone).collect(),
        by_valuation.collect::<Vec<_>>(),
    ]
    .into_iter()
    .filter(|tallies| tallies.len() <= Features::MAX)
    .map(features)
    .collect()
}

/// Pairs of atoms that no state of the invariant has together, though it has each. Those that share
/// variables with the protocol's one bad set come first.
pub fn conditions(
    whole: &Protocol,
    protocol: &NormalForm,
    encoding: &Encoding,
    system: &System,
    invariant: &Dfa,
    budget: &Budget,
) -> Limited<Vec<Exclusion>> {
    // A counter's marks and an opaque value are nothing that a protocol can say.
    let can_be_said = |id| match protocol.variable(id).ty.base {
        _ if origin(protocol, whole, id).is_none() => false,
        Base::Counter(_) => false,
        Base::Enumeration { id, .. } => !protocol.enumeration(id).is_opaque,
        _ => true,
    };
    let mut atoms = atoms(protocol, encoding, can_be_said);
    let layout = Layout::new(whole, &whole.sizes_near(1));
    atoms.retain(|&atom| !is_hidden(whole, &layout, original(protocol, whole, atom)));
    let states = invariant.intersection(&system.configs, budget)?;
    budget.spend(states.edge_count() * atoms.len() + encoding.letter_count() * atoms.len())?;
    let of_letter: Vec<FixedBitSet> = letters(encoding.letter_count())
        .map(|letter| atoms_of(encoding, &atoms, letter))
        .collect();

    // The atoms that can have been read before each state, and then those that each can follow.
    let nothing = FixedBitSet::with_capacity(atoms.len());
    let mut before = vec![nothing.clone(); states.state_count()];
    let mut pending: Vec<_> = states.states().rev().collect();
    while let Some(state) = pending.pop() {
        for edge in states.edges(state) {
            let read = &before[state.index()] | &of_letter[edge.label.input.index()];
            budget.step()?;
            if !read.is_subset(&before[edge.to.index()]) {
                before[edge.to.index()].union_with(&read);
                pending.push(edge.to);
            }
        }
    }
    let mut follows = vec![nothing.clone(); atoms.len()];
    let mut beside = vec![nothing; atoms.len()];
    for (from, edge) in states.all_edges() {
        let held = &of_letter[edge.label.input.index()];
        for at in held.ones() {
            follows[at].union_with(&before[from.index()]);
            beside[at].union_with(held);
        }
    }

    let in_bad_set = Vec::from_iter(protocol.bad[0].condition.whole().variables());
    let occurs = |at: &usize| beside[*at].contains(*at);
    let mut found = Vec::new();
    for second in (0..atoms.len()).filter(occurs) {
        for first in (0..=second).filter(occurs) {
            let pair = [atoms[first], atoms[second]];
            let is_apart = !follows[first].contains(second) && !follows[second].contains(first);
            let is_never_joint = !beside[first].contains(second);
            found.extend(exclusion(protocol, pair, is_apart, is_never_joint));
        }
    }
    found.sort_by_key(|found| {
        found
            .atoms
            .iter()
            .filter(|atom| !in_bad_set.contains(&atom.variable))
            .count()
    });
    found.truncate(MAX_CONDITIONS);
    for exclusion in &mut found {
        exclusion.atoms = exclusion.atoms.map(|atom| original(protocol, whole, atom));
    }
    Ok(found)
}

/// That two atoms are never in different letters, or never in the same one. `None` if neither is so,
/// or if the declarations alone say it.
fn exclusion(
    protocol: &NormalForm,
    atoms: [Atom; 2],
    is_apart: bool,
    is_never_joint: bool,
) -> Option<Exclusion> {
    let is_pointer = protocol.variable(atoms[0].variable).ty.role().is_some();
    let is_one_variable = atoms[0].variable == atoms[1].variable;
    let (holds, is_of_two) = match atoms.map(|atom| atom.role(protocol)) {
        [Some(_), None] | [None, Some(_)] => (is_apart, false),
        [one, other] if one != other => (is_apart, true),
        [Some(_), _] if is_apart && !(is_pointer && is_one_variable) => (true, true),
        _ => (is_never_joint && !is_one_variable, false),
    };
    holds.then_some(Exclusion { atoms, is_of_two })
}
