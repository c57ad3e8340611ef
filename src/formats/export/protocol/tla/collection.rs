//! Collections without a bound in TLA+, and what is worked out over many values.
//!
//! An item is the tuple of its keys. A queue is a sequence of those, and a set is a set. So is a bag, whose tuples end
//! with the number of the copy.

use super::Writer;
use crate::budget::Limited;
use crate::formats::export::protocol::WriteExpr;
use crate::protocol::{
    Base, Collection, CollectionKind, Core, ExprRef, Fold, NUMBER, Operation, Slot, Type,
};

/// Each with the text that shows it to be needed.
pub const DEFINITIONS: [(&str, &str); 2] = [
    (
        "Listed_(",
        "RECURSIVE Listed_(_)\nListed_(set_) == IF set_ = {} THEN <<>> ELSE LET one_ == CHOOSE any_ \\in set_ : TRUE IN <<one_>> \\o Listed_(set_ \\ {one_})\n",
    ),
    (
        "Sum_(",
        "RECURSIVE Sum_(_)\nSum_(pairs_) == IF pairs_ = {} THEN 0 ELSE LET one_ == CHOOSE any_ \\in pairs_ : TRUE IN one_[2] + Sum_(pairs_ \\ {one_})\n",
    ),
];

pub fn empty(collection: &Collection) -> &'static str {
    if collection.kind == CollectionKind::Queue {
        "<<>>"
    } else {
        "{}"
    }
}

impl Writer<'_> {
    pub(super) fn on_collection(
        &mut self,
        (ty, collection): (Type, &Collection),
        operation: Operation,
        operands: &[ExprRef<Core>],
    ) -> Limited<String> {
        let (whole, is_queue) = (
            self.value(&operands[0], ty)?,
            collection.kind == CollectionKind::Queue,
        );
        let types = match operation {
            Operation::Size | Operation::Key(_) | Operation::Slice => vec![NUMBER; 2],
            Operation::Join => vec![ty],
            Operation::Copies | Operation::Entry | Operation::With | Operation::Without => {
                collection.keys.clone()
            }
        };
        let rest = operands[1..]
            .iter()
            .zip(types)
            .map(|(operand, ty)| self.value(operand, ty));
        let rest: Vec<String> = rest.collect::<Limited<_>>()?;
        let keys = rest.join(", ");
        let each = self.names.namer.fresh("item");
        let begins_so = format!("SubSeq({each}, 1, {}) = <<{keys}>>", rest.len());
        let copies = format!("Cardinality({{{each} \\in {whole} : {begins_so}}})");
        self.names.namer.release(&each);
        Ok(match (operation, collection.kind) {
            (Operation::Size, _) if is_queue => format!("Len({whole})"),
            (Operation::Size, _) => format!("Cardinality({whole})"),
            (Operation::Key(key), _) if is_queue => format!("{whole}[{keys} + 1][{}]", key + 1),
            (Operation::Key(key), _) => format!("Listed_({whole})[{keys} + 1][{}]", key + 1),
            (Operation::Copies, _) if is_queue => format!(
                "Cardinality({{{each} \\in DOMAIN {whole} : {whole}[{each}] = <<{keys}>>}})"
            ),
            (Operation::Copies, _) => copies,
            (Operation::Entry, _) => format!(
                "(CHOOSE {each} \\in {whole} : {begins_so})[{}]",
                rest.len() + 1
            ),
            (Operation::With, CollectionKind::Queue) => format!("Append({whole}, <<{keys}>>)"),
            (Operation::With, CollectionKind::Set) => format!("({whole} \\cup {{<<{keys}>>}})"),
            (Operation::With, CollectionKind::Bag) => {
                format!("({whole} \\cup {{<<{keys}, {copies} + 1>>}})")
            }
            (Operation::Without, CollectionKind::Bag) => {
                format!("({whole} \\ {{<<{keys}, {copies}>>}})")
            }
            (Operation::Without, _) => format!("({whole} \\ {{<<{keys}>>}})"),
            (Operation::Join, _) if is_queue => format!("({whole} \\o {keys})"),
            (Operation::Join, _) => format!("({whole} \\cup {keys})"),
            (Operation::Slice, _) => format!("SubSeq({whole}, {} + 1, {})", rest[0], rest[1]),
        })
    }

    pub(super) fn folded(
        &mut self,
        fold: Fold,
        (slot, ty): (Slot, Type),
        [condition, body]: [&ExprRef<Core>; 2],
    ) -> Limited<String> {
        let (domain, outer) = (
            self.domain((slot, ty), condition, &[])?,
            self.names.slots[slot.index()].clone(),
        );
        let name = self.names.bind(slot, "i", ty);
        let value = match fold {
            Fold::Least(Some(role)) | Fold::Greatest(Some(role)) => self.place(role, body)?,
            Fold::Sum | Fold::Least(None) | Fold::Greatest(None) => self.value(body, NUMBER)?,
            Fold::Union(id) => self.value(body, Base::Compound(id).into())?,
        };
        let members = format!(
            "{name} \\in {{{name} \\in {domain} : {}}}",
            self.truth(condition)?
        );
        let [all, best, other] =
            ["values", "best", "other"].map(|stem| self.names.namer.fresh(stem));
        let extreme = |sign: &str| {
            format!(
                "(LET {all} == {{{value} : {members}}} IN CHOOSE {best} \\in {all} : \\A {other} \\in {all} : {best} {sign} {other})"
            )
        };
        let text = match fold {
            Fold::Sum => format!("Sum_({{<<{name}, {value}>> : {members}}})"),
            Fold::Union(_) => format!("(UNION {{{value} : {members}}})"),
            Fold::Least(role) | Fold::Greatest(role) => {
                let place = extreme(if matches!(fold, Fold::Least(_)) {
                    "<="
                } else {
                    ">="
                });
                role.map_or(place.clone(), |role| self.at(role, place))
            }
        };
        [name, all, best, other]
            .iter()
            .for_each(|name| self.names.namer.release(name));
        self.names.slots[slot.index()] = outer;
        Ok(text)
    }
}
