//! The group that a configuration's SYMMETRY stands for.

use crate::answer::Fault;
use crate::eval::{Eval, Machine};
use crate::model::Model;
use crate::program::{Binary, List, Node, NodeId, Unary};
use regsym_core::budget::{Budget, Limited};
use regsym_core::permutation::Permutation;
use regsym_core::values::{AtomGroup, Value, Values};

/// `Permutations(S)` is never listed: the exchanges of neighbours in `S` generate it.
pub fn declared_group(
    model: &Model,
    symmetry: NodeId,
    budget: &Budget,
) -> Limited<Result<AtomGroup, Fault>> {
    let mut machine = model.machine(budget);
    let permutations = permutations(model, &mut machine, symmetry);
    let permutations = match machine.finish(permutations)? {
        Ok(permutations) => permutations,
        Err(fault) => return Ok(Err(fault)),
    };
    let mut group = AtomGroup::generated_by(&mut machine.values, Vec::new(), budget)?;
    for permutation in permutations {
        budget.spend(permutation.degree())?;
        if !group.contains(&permutation) {
            group = AtomGroup::generated_by(
                &mut machine.values,
                [group.generators(), &[permutation]].concat(),
                budget,
            )?;
        }
    }
    Ok(Ok(group))
}

fn permutations(model: &Model, machine: &mut Machine, whole: NodeId) -> Eval<Vec<Permutation>> {
    let (program, mut pending, mut found) = (&model.program, vec![whole], Vec::new());
    while let Some(node) = pending.pop() {
        match program[program.peeled(node)] {
            Node::Binary(Binary::Union, one, other) => pending.extend([other, one]),
            Node::Unary(Unary::BigUnion, sets)
                if let Node::List(List::Set, sets) = &program[program.peeled(sets)] =>
            {
                pending.extend(sets.iter().rev());
            }
            Node::Unary(Unary::Permutations, members) => {
                let set = machine.set_value(members)?;
                let atoms = model_values(&machine.values, machine.values.items(set));
                let atoms = atoms
                    .ok_or_else(|| machine.wrong_kind(members, set, "a set of model values"))?;
                found.extend(atoms.windows(2).filter_map(|pair| {
                    Permutation::from_cycles(model.values.atom_count(), &[pair.to_vec()])
                }));
            }
            _ => {
                let set = machine.set_value(node)?;
                for place in 0..machine.values.len(set) {
                    let function = machine.values.item(set, place);
                    let permutation = as_permutation(&machine.values, function);
                    found.push(permutation.ok_or_else(|| {
                        machine.wrong_kind(node, function, "a permutation of model values")
                    })?);
                }
            }
        }
    }
    Ok(found)
}

fn model_values(values: &Values, members: impl Iterator<Item = Value>) -> Option<Vec<usize>> {
    members
        .map(|member| {
            values
                .atom_number(member)
                .filter(|_| member.is_model_value())
        })
        .collect()
}

fn as_permutation(values: &Values, function: Value) -> Option<Permutation> {
    let mut targets = Vec::from_iter(0..values.atom_count());
    for (key, image) in values
        .is_function(function)
        .then(|| values.entries(function))?
    {
        let pair = model_values(values, [key, image].into_iter())?;
        targets[pair[0]] = pair[1];
    }
    Permutation::from_targets(targets)
}
