//! Working out ahead the parts that read nothing, and listing the constants that a symmetry must keep.

use super::Model;
use crate::eval::Machine;
use crate::program::{Binary, Level, List, Loop, Node, NodeId, Program, Unary};
use regsym_core::budget::{Budget, Limited, attempt};
use regsym_core::schedule::specifications::WORKING_OUT_A_CONSTANT;
use regsym_core::values::{Value, Values};

/// Replaces each largest part that reads nothing by its value. One that fails, or takes long, may never be
/// needed: it stays, and its own parts are tried. So does a set whose members can be recognised.
pub fn fold(
    program: &mut Program,
    values: &Values,
    roots: &[NodeId],
    budget: &Budget,
) -> Limited<()> {
    let (mut machine, mut folded) = (Machine::new(program, values.clone(), budget), Vec::new());
    let (mut pending, mut is_seen) = (roots.to_vec(), vec![false; program.node_count()]);
    while let Some(node) = pending.pop() {
        if std::mem::replace(&mut is_seen[node.0 as usize], true) {
            continue;
        }
        let traits = program.traits(node);
        let is_wanted = match program[node] {
            Node::Constant(_) | Node::Action { .. } | Node::Deep(_) => false,
            Node::Loop {
                kind: Loop::Filter, ..
            } => !traits.may_be_infinite,
            _ => !traits.is_implicit,
        };
        if is_wanted && traits.level == Level::Constant && program.free_slots(node).is_empty() {
            machine.budget = budget.with_effort(WORKING_OUT_A_CONSTANT);
            let value = machine.value(node);
            if let Some(Ok(value)) = attempt(machine.finish(value))? {
                folded.push((node, value));
                continue;
            }
        }
        pending.extend(program.successors(node));
    }
    for (node, value) in folded {
        program[node] = Node::Constant(value);
    }
    Ok(())
}

/// Whether a node can tell atoms apart though it names none.
#[derive(Clone, Copy, Default)]
pub struct Discernment {
    pub chooses: bool,
    /// That matters only if strings are exchanged.
    pub may_read_strings: bool,
}

#[derive(Default)]
pub struct Text {
    pub constants: Vec<Value>,
    pub discernment: Discernment,
}

impl Text {
    pub fn of(model: &Model) -> Text {
        let roots = model.searched_roots();
        Text {
            constants: model
                .constants_under(&roots)
                .into_iter()
                .map(|(_, value)| value)
                .collect(),
            discernment: model.discernment_under(&roots),
        }
    }
}

impl Model {
    /// The values with atoms that some nodes have as constants, or as names of fields.
    pub fn constants_under(&self, roots: &[NodeId]) -> Vec<(NodeId, Value)> {
        let mut constants = Vec::new();
        for node in self.program.reachable(roots.iter().copied()) {
            match self.program[node] {
                Node::Constant(value) => constants.push((node, value)),
                Node::List(List::Record(fields) | List::RecordSet(fields), _) => {
                    constants.extend(self.values.items(fields).map(|field| (node, field)));
                }
                _ => {}
            }
        }
        constants.retain(|&(_, value)| self.values.atom_mask(value) != Default::default());
        constants
    }

    /// Every kind of node is listed, so that a new one must be judged.
    pub fn discernment_under(&self, roots: &[NodeId]) -> Discernment {
        let mut found = Discernment::default();
        for node in self.program.reachable(roots.iter().copied()) {
            match self.program[node] {
                Node::Loop {
                    kind: Loop::Choose, ..
                }
                | Node::Unary(Unary::Listed | Unary::ToString, _) => found.chooses = true,
                Node::Unary(Unary::Len | Unary::Tail, _)
                | Node::Binary(Binary::Concatenate, ..)
                | Node::List(List::SubSeq, _) => {
                    found.may_read_strings = true;
                }
                Node::Loop {
                    kind:
                        Loop::Forall
                        | Loop::Exists
                        | Loop::Filter
                        | Loop::Map
                        | Loop::Sum
                        | Loop::Function
                        | Loop::DefinedFunction,
                    ..
                }
                | Node::Unary(
                    Unary::Not
                    | Unary::Negate
                    | Unary::Domain
                    | Unary::BigUnion
                    | Unary::Powerset
                    | Unary::Sequences
                    | Unary::Head
                    | Unary::Cardinality
                    | Unary::IsFinite
                    | Unary::Permutations
                    | Unary::Ascending,
                    _,
                )
                | Node::Binary(
                    Binary::Equal
                    | Binary::Equivalent
                    | Binary::In
                    | Binary::Subset
                    | Binary::Compare(_)
                    | Binary::Arithmetic(_)
                    | Binary::Range
                    | Binary::Union
                    | Binary::Intersection
                    | Binary::Difference
                    | Binary::FunctionSet
                    | Binary::Apply
                    | Binary::Append
                    | Binary::Maplet
                    | Binary::Merge
                    | Binary::Assert,
                    ..,
                )
                | Node::List(
                    List::And
                    | List::Or
                    | List::Set
                    | List::Tuple
                    | List::Product
                    | List::Record(_)
                    | List::RecordSet(_),
                    _,
                )
                | Node::Constant(_)
                | Node::Slot(_)
                | Node::Infinite(_)
                | Node::Fail(_)
                | Node::If { .. }
                | Node::Fold { .. }
                | Node::Except { .. }
                | Node::Call { .. }
                | Node::Unchanged(_)
                | Node::Changed(_)
                | Node::Enabled { .. }
                | Node::Composed { .. }
                | Node::Action { .. }
                | Node::Always(_)
                | Node::Eventually(_)
                | Node::Fair { .. }
                | Node::Lazy { .. }
                | Node::Let { .. }
                | Node::Cached { .. }
                | Node::Deep(_) => {}
            }
        }
        found
    }
}
