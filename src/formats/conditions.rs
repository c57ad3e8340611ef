//! What a proof rests on, in the syntax of the model that it is about.

use crate::model::Model;
use crate::protocol::{Atom, Datum, Exclusion, Layout, PathStep, Protocol, RoleId, Tally};
use crate::regular::safety::Feature;
use crate::syntax::protocol::quote;

/// A name for a bound variable that hides nothing which a condition may mention.
fn fresh_name(protocol: &Protocol, wanted: &str) -> String {
    let values = protocol
        .enumerations
        .iter()
        .flat_map(|enumeration| &enumeration.values);
    let mut name = wanted.to_owned();
    while protocol.declaration_named(None, &name).is_some()
        || values.clone().any(|value| *value == name)
    {
        name.push('_');
    }
    name
}

/// The name of the one value of an opaque type that a proof tells from all others, and the type's.
pub fn singled_out(protocol: &Protocol, opaque: RoleId) -> (String, &str) {
    let type_name = &*protocol.role(opaque).name;
    let name = fresh_name(protocol, &format!("some_{type_name}"));
    (quote(&name).into_owned(), type_name)
}

fn atom(protocol: &Protocol, atom: Atom, process: &str) -> String {
    let variable = protocol.variable(atom.variable);
    let mut name = match variable.owner {
        Some(_) => format!("{process}.{}", quote(&variable.name)),
        None => quote(&variable.name).into_owned(),
    };
    for step in &variable.path {
        if let PathStep::Field(field) = step {
            name += &format!(".{}", quote(field));
        }
    }
    let sign = if atom.value == 1 { "==" } else { "!=" };
    if let Some(role) = variable.ty.role() {
        return match protocol.is_opaque(role) {
            false => format!("{name} {sign} {process}"),
            true if atom.value == variable.ty.none() => format!("{name} == none"),
            true if variable.ty.is_optional && atom.value == 0 => format!(
                "({name} != none && {name} != {})",
                singled_out(protocol, role).0
            ),
            true => format!("{name} {sign} {}", singled_out(protocol, role).0),
        };
    }
    let layout = Layout::new(protocol, &protocol.sizes_near(1));
    let has_value = match protocol.datum(&layout, variable.ty, atom.value) {
        Datum::Bool(truth) if !variable.ty.is_optional => {
            format!("{}{name}", if truth { "" } else { "!" })
        }
        Datum::Name(value) => format!("{name} == {}", quote(&value)),
        other => format!("{name} == {other}"),
    };
    if protocol.is_strict && variable.ty.is_optional && atom.value != variable.ty.none() {
        format!("{name} != none && {has_value}")
    } else {
        has_value
    }
}

fn conjunction(protocol: &Protocol, atoms: &[Atom], process: &str) -> String {
    Vec::from_iter(atoms.iter().map(|&one| atom(protocol, one, process))).join(" && ")
}

fn tally(protocol: &Protocol, Tally { role, atoms }: &Tally) -> String {
    let p = fresh_name(protocol, "p");
    let condition = conjunction(protocol, atoms, &p);
    let Some(role) = role.map(|role| quote(&protocol.role(role).name)) else {
        return format!("[{condition}]");
    };
    match atoms[..] {
        [] => format!("size({role})"),
        [only] if only.is_of_counter(protocol) => {
            let counter = quote(&protocol.variable(only.variable).name);
            match only.value {
                1 => counter.into_owned(),
                _ => format!("(size({role}) - {counter})"),
            }
        }
        _ => format!("count({p} in {role}: {condition})"),
    }
}

/// A feature as a part of a sum. That differs from its name where it counts no processes.
pub fn summand(model: &Model, counted: &Feature) -> String {
    match (counted, model) {
        (Feature::Tally(Tally { role: None, atoms }), Model::Protocol(protocol)) => {
            format!("(if {} then 1 else 0)", conjunction(protocol, atoms, ""))
        }
        _ => feature(model, counted),
    }
}

pub fn feature(model: &Model, feature: &Feature) -> String {
    match (feature, model) {
        (Feature::Letter(name), _) => format!("#{}", crate::syntax::quote(name)),
        (Feature::Tally(counted), Model::Protocol(protocol)) => tally(protocol, counted),
        (Feature::Tally(_), Model::Words(_)) => String::new(),
    }
}

pub fn exclusion(protocol: &Protocol, &Exclusion { atoms, is_of_two }: &Exclusion) -> String {
    let role = |role: RoleId| quote(&protocol.role(role).name);
    let [p, q] = ["p", "q"].map(|name| fresh_name(protocol, name));
    let second = atom(protocol, atoms[1], if is_of_two { &q } else { &p });
    let never = format!("!({} && {second})", atom(protocol, atoms[0], &p));
    match atoms.map(|atom| atom.role(protocol)) {
        [None, None] => never,
        [Some(one), Some(other)] if one != other => {
            format!(
                "forall {p} in {}, {q} in {}: {never}",
                role(one),
                role(other)
            )
        }
        [Some(both), _] if is_of_two => {
            format!("forall {p}, {q} in {}: {p} != {q} => {never}", role(both))
        }
        [Some(only), _] | [_, Some(only)] => format!("forall {p} in {}: {never}", role(only)),
    }
}

/// The opaque types whose singled-out values a feature names.
pub fn opaque_types(protocol: &Protocol, feature: &Feature) -> Vec<RoleId> {
    let Feature::Tally(Tally { atoms, .. }) = feature else {
        return Vec::new();
    };
    let roles = atoms
        .iter()
        .filter_map(|atom| protocol.variable(atom.variable).ty.role());
    roles.filter(|&role| protocol.is_opaque(role)).collect()
}
