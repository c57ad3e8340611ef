//! Evaluation errors, each with its place and the values that led to it.

use super::{Eval, Machine, Stop};
use crate::answer::{Entry, Fault};
use crate::program::{Failure, Node, NodeId, Slot, SlotKind};
use regsym_core::values::{Kind, Value};

fn described(kind: Kind) -> &'static str {
    match kind {
        Kind::ModelValue => "model value",
        Kind::Bool => "truth value",
        Kind::Integer => "number",
        Kind::String => "string",
        Kind::Function => "function",
        Kind::Set => "set",
    }
}

impl Machine<'_> {
    pub(super) fn show(&self, value: Value) -> String {
        self.values.show_briefly(value)
    }

    #[cold]
    pub(super) fn fail(&mut self, node: NodeId, message: String) -> Stop {
        let named = self.program.free_slots(node).iter().filter_map(|&slot| {
            let (info, value) = (self.program.slot(slot), self.get(slot));
            (info.kind == SlotKind::Bound && !info.name.is_empty() && value != Value::NONE).then(
                || Entry {
                    name: info.name.clone(),
                    value: self.show(value),
                },
            )
        });
        self.fault = Some(Fault {
            place: self.program.place(node),
            message,
            bindings: named.collect(),
        });
        Stop::Fault
    }

    #[cold]
    pub fn wrong_kind(&mut self, node: NodeId, value: Value, wanted: &str) -> Stop {
        self.fail(
            node,
            format!(
                "{wanted} is needed here, and the value is {}",
                self.show(value)
            ),
        )
    }

    #[cold]
    pub(super) fn unset(&mut self, slot: Slot, node: NodeId) -> Stop {
        self.fault = self.failed_arguments.get(&slot).cloned();
        match self.fault {
            Some(_) => Stop::Fault,
            None => self.fail(
                node,
                format!(
                    "{} is read before it is given a value",
                    self.program.slot(slot).name
                ),
            ),
        }
    }

    #[cold]
    pub(super) fn has_no_value(&mut self, node: NodeId) -> Stop {
        let message = match self.program[node] {
            Node::Fail(Failure::NoArmFits) => "no arm of this CASE fits",
            Node::Fail(Failure::Unbounded) => {
                "this ranges over all values, which cannot be listed: give it a set with `\\in`"
            }
            Node::Always(_) | Node::Eventually(_) | Node::Fair { .. } => {
                "a temporal formula has no value in a state or a step"
            }
            _ => "this set is infinite, and cannot be listed",
        };
        self.fail(node, message.to_owned())
    }

    /// TLA+ does not say whether `1 = "a"`, and for TLC it is an error. A model value differs from all else.
    #[inline(always)]
    pub(super) fn check_comparable(&mut self, node: NodeId, one: Value, other: Value) -> Eval<()> {
        if one.is_plainly_like(other)
            || one.is_model_value()
            || other.is_model_value()
            || self.values.kind(one) == self.values.kind(other)
        {
            return Ok(());
        }
        Err(self.incomparable(node, one, other))
    }

    #[cold]
    fn incomparable(&mut self, node: NodeId, one: Value, other: Value) -> Stop {
        let [one, other] = [one, other].map(|value| {
            format!(
                "the {} {}",
                described(self.values.kind(value)),
                self.show(value)
            )
        });
        self.fail(node, format!("{one} is compared with {other}"))
    }

    #[cold]
    pub(super) fn never_a_member(&mut self, node: NodeId, value: Value, members: Kind) -> Stop {
        let kind = described(self.values.kind(value));
        self.fail(
            node,
            format!(
                "the {kind} {} is sought in a set of {}s",
                self.show(value),
                described(members)
            ),
        )
    }

    #[cold]
    pub(super) fn outside_domain(&mut self, node: NodeId, function: Value, key: Value) -> Stop {
        if !self.values.is_function(function) {
            return self.wrong_kind(node, function, "a function, a record or a sequence");
        }
        let (shown, key) = (self.show(function), self.show(key));
        self.fail(node, format!("{key} is not in the domain of {shown}"))
    }
}
