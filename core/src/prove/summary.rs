//! Invariants in terms of a protocol's variables.

use crate::automata::{Dfa, Letter, letters};
use crate::budget::{Budget, Limited};
use crate::model::{Quote, System};
use crate::protocol::{Datum, EnumerationId, NormalForm, RoleId, Type, Value, VariableId};
use crate::regular::encode::Encoding;
use crate::regular::safety::{Features, SingledOut};
use fixedbitset::FixedBitSet;
use itertools::Itertools;

const MAX_CONDITIONS: usize = 200;

/// A name for a bound variable that hides nothing which a condition may mention.
fn fresh_name(protocol: &NormalForm, wanted: &str) -> String {
    let values = protocol
        .enumerations
        .iter()
        .flat_map(|enumeration| &enumeration.values);
    let mut name = wanted.to_owned();
    while protocol.variable_named(None, &name).is_some()
        || values.clone().any(|value| *value == name)
    {
        name.push('_');
    }
    name
}

/// The name of the one value of an opaque type that a proof tells from all others.
fn singled_out(protocol: &NormalForm, opaque: EnumerationId, quote: Quote) -> SingledOut {
    let type_name = protocol
        .enumeration(opaque)
        .name
        .clone()
        .unwrap_or_default();
    SingledOut {
        name: quote(&fresh_name(protocol, &format!("some_{type_name}"))).into_owned(),
        type_name,
    }
}

/// That a letter gives a variable a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Atom {
    variable: VariableId,
    value: Value,
}

impl Atom {
    /// The role of the letters that it is about.
    fn role(self, protocol: &NormalForm) -> Option<RoleId> {
        let variable = protocol.variable(self.variable);
        variable
            .owner
            .or(variable.ty.role())
            .or(if let Type::Counter { role } = variable.ty {
                Some(role)
            } else {
                None
            })
    }

    fn is_mark(self, protocol: &NormalForm) -> bool {
        matches!(protocol.variable(self.variable).ty, Type::Counter { .. })
    }

    /// Whether its value has the name of a shared variable of the same type, which hides it.
    fn is_hidden(self, protocol: &NormalForm) -> bool {
        let ty = protocol.variable(self.variable).ty;
        matches!(protocol.datum(ty, self.value), Datum::Name(name)
            if protocol.variable_named(None, &name).is_some_and(|id| protocol.variable(id).ty == ty))
    }

    fn text(self, protocol: &NormalForm, process: &str, quote: Quote) -> String {
        let variable = protocol.variable(self.variable);
        let name = if variable.owner.is_some() {
            format!("{process}.{}", quote(&variable.name))
        } else {
            quote(&variable.name).into_owned()
        };
        let sign = if self.value == 1 { "==" } else { "!=" };
        match protocol.datum(variable.ty, self.value) {
            Datum::Process(_) => format!("{name} {sign} {process}"),
            _ if let Type::Enumeration { id, .. } = variable.ty
                && protocol.is_opaque(self.variable) =>
            {
                format!("{name} {sign} {}", singled_out(protocol, id, quote).name)
            }
            Datum::Bool(truth) => format!("{}{name}", if truth { "" } else { "!" }),
            Datum::Name(value) => format!("{name} == {}", quote(&value)),
            number => format!("{name} == {number}"),
        }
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
    let mut own = FixedBitSet::with_capacity(atoms.len());
    own.extend(
        (0..atoms.len())
            .filter(|&at| encoding.field(letter, atoms[at].variable) == Some(atoms[at].value)),
    );
    own
}

/// The things to count, each a number of letters that have all of some atoms.
struct Tally {
    role: Option<RoleId>,
    atoms: Vec<Atom>,
}

impl Tally {
    fn name(&self, protocol: &NormalForm, quote: Quote) -> String {
        let p = fresh_name(protocol, "p");
        let texts = Vec::from_iter(self.atoms.iter().map(|atom| atom.text(protocol, &p, quote)));
        let Some(role) = self.role.map(|role| quote(&protocol.role(role).name)) else {
            return format!("[{}]", texts.join(" && "));
        };
        match self.atoms[..] {
            [] => format!("size({role})"),
            [only] if only.is_mark(protocol) => {
                let counter = quote(&protocol.variable(only.variable).name);
                match only.value {
                    1 => counter.into_owned(),
                    _ => format!("(size({role}) - {counter})"),
                }
            }
            _ => format!("count({p} in {role}: {})", texts.join(" && ")),
        }
    }

    fn counts(&self, encoding: &Encoding, letter: Letter) -> bool {
        let has = |atom: &Atom| encoding.field(letter, atom.variable) == Some(atom.value);
        encoding.role(letter) == self.role && self.atoms.iter().all(has)
    }
}

/// Two choices of what to count, where they are few enough: each value of each variable; and each
/// whole valuation of a process. Where a counter's marks lie means nothing, so both count it apart.
pub fn features(protocol: &NormalForm, encoding: &Encoding, quote: Quote) -> Vec<Features> {
    let atoms = atoms(protocol, encoding, |_| true);
    let has_variable = |&opaque: &EnumerationId| {
        let mut types = protocol.variables.iter().map(|variable| variable.ty);
        types.any(|ty| matches!(ty, Type::Enumeration { id, .. } if id == opaque))
    };
    let opaque = protocol.opaque_types().filter(has_variable);
    let singled_out = Vec::from_iter(opaque.map(|id| singled_out(protocol, id, quote)));
    let alone = |&atom: &Atom| Tally {
        role: atom.role(protocol),
        atoms: vec![atom],
    };
    let (marks, values): (Vec<Atom>, Vec<Atom>) =
        atoms.iter().partition(|own| own.is_mark(protocol));
    let valuation = |letter: Letter| {
        let own = atoms_of(encoding, &values, letter);
        (
            encoding.role(letter),
            Vec::from_iter(own.ones().map(|at| values[at])),
        )
    };
    let by_valuation = letters(encoding.letter_count())
        .map(valuation)
        .sorted()
        .dedup()
        .map(|(role, atoms)| Tally { role, atoms })
        .filter(|own| own.role.is_some() || !own.atoms.is_empty())
        .chain(marks.iter().map(alone));
    let features = |tallies: Vec<Tally>| {
        let bits = |letter| {
            let own = (0..tallies.len()).filter(|&at| tallies[at].counts(encoding, letter));
            own.map(|at| 1 << at).sum()
        };
        Features {
            names: tallies
                .iter()
                .map(|own| own.name(protocol, quote))
                .collect(),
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
    protocol: &NormalForm,
    encoding: &Encoding,
    system: &System,
    invariant: &Dfa,
    quote: Quote,
    budget: &Budget,
) -> Limited<Vec<String>> {
    // A counter's marks and an opaque value are nothing that a protocol can say.
    let can_be_said = |id| match protocol.variable(id).ty {
        Type::Counter { .. } => false,
        Type::Enumeration { id, .. } => !protocol.enumeration(id).is_opaque,
        _ => true,
    };
    let mut atoms = atoms(protocol, encoding, can_be_said);
    atoms.retain(|atom| !atom.is_hidden(protocol));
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
    let (mut follows, mut beside) = (
        vec![nothing.clone(); atoms.len()],
        vec![nothing; atoms.len()],
    );
    for (from, edge) in states.all_edges() {
        let own = &of_letter[edge.label.input.index()];
        for at in own.ones() {
            follows[at].union_with(&before[from.index()]);
            beside[at].union_with(own);
        }
    }

    let mut in_bad_set = Vec::new();
    protocol.bad[0]
        .condition
        .for_each_variable(|variable| in_bad_set.push(variable));
    let occurs = |at: &usize| beside[*at].contains(*at);
    let mut found = Vec::new();
    for second in (0..atoms.len()).filter(occurs) {
        for first in (0..=second).filter(occurs) {
            let pair = [atoms[first], atoms[second]];
            let is_apart = !follows[first].contains(second) && !follows[second].contains(first);
            let is_never_joint = !beside[first].contains(second);
            let text = exclusion(protocol, pair, is_apart, is_never_joint, quote);
            found.extend(text.map(|text| {
                (
                    pair.iter()
                        .filter(|atom| !in_bad_set.contains(&atom.variable))
                        .count(),
                    text,
                )
            }));
        }
    }
    found.sort_by_key(|(strangers, _)| *strangers);
    Ok(found
        .into_iter()
        .map(|(_, text)| text)
        .take(MAX_CONDITIONS)
        .collect())
}

/// The condition that two atoms are never in different letters, or never in the same one. `None` if
/// neither is so, or if the declarations alone say it.
fn exclusion(
    protocol: &NormalForm,
    [one, other]: [Atom; 2],
    is_apart: bool,
    is_never_joint: bool,
    quote: Quote,
) -> Option<String> {
    let role = |role: RoleId| quote(&protocol.role(role).name);
    let [p, q] = ["p", "q"].map(|name| fresh_name(protocol, name));
    let never = |process: &str| {
        let [first, second] = [
            one.text(protocol, &p, quote),
            other.text(protocol, process, quote),
        ];
        format!("!({first} && {second})")
    };
    let is_pointer = protocol.variable(one.variable).ty.role().is_some();
    let is_one_variable = one.variable == other.variable;
    match (one.role(protocol), other.role(protocol)) {
        (None, None) => (is_never_joint && !is_one_variable).then(|| never(&p)),
        (Some(own), None) | (None, Some(own)) => {
            is_apart.then(|| format!("forall {p} in {}: {}", role(own), never(&p)))
        }
        (Some(own), Some(theirs)) if own != theirs => is_apart.then(|| {
            format!(
                "forall {p} in {}, {q} in {}: {}",
                role(own),
                role(theirs),
                never(&q)
            )
        }),
        (Some(own), _) if is_apart && !(is_pointer && is_one_variable) => Some(format!(
            "forall {p}, {q} in {}: {p} != {q} => {}",
            role(own),
            never(&q)
        )),
        (Some(own), _) => (is_never_joint && !is_one_variable)
            .then(|| format!("forall {p} in {}: {}", role(own), never(&p))),
    }
}
