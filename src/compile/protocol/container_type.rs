//! The types of arrays, sets, queues and bags, and of what those hold.

use super::{Checked, Checker};
use crate::protocol::{
    BagForm, Base, Capacity, Collection, CollectionKind, Compound, CompoundId, DataType, Element,
    Heap, Leaf, Type, Value,
};
use crate::syntax::Span;
use crate::syntax::protocol::ast::{self, ExprKind};
use itertools::Itertools;
use std::sync::Arc;

const MAX_CAPACITY: Value = 255;

pub const CONTAINERS: &str = "the forms are `array[INDEX] of TYPE`, `set of TYPE`, `queue of TYPE` and `bag of TYPE`, and `queue[3] of TYPE` or `bag[3] of TYPE` with a capacity";

impl<'a> Checker<'a> {
    pub(super) fn container(
        &mut self,
        head: &'a ast::Expr,
        content: &'a ast::Type,
    ) -> Checked<DataType> {
        let (kind, arguments) = match &head.kind {
            ExprKind::Index(kind, arguments) => (kind.as_name(), &arguments[..]),
            _ => (head.as_name(), &[][..]),
        };
        let inner = self.value_type(content)?;
        Ok(match (kind.map(|kind| &*kind.text), arguments) {
            (Some("array"), [_, ..]) => {
                let indices: Vec<Type> = arguments
                    .iter()
                    .map(|index| self.index_type(index))
                    .try_collect()?;
                (indices.into_iter()).rfold(inner, |entry, index| {
                    DataType::Array(index, Arc::new(entry))
                })
            }
            (Some("set"), []) => self.set_of(inner, content.span)?,
            (Some("queue"), []) => self.unbounded(CollectionKind::Queue, inner, content.span)?,
            (Some("bag"), []) => self.unbounded(CollectionKind::Bag, inner, content.span)?,
            (Some("queue"), [capacity]) => {
                DataType::Queue(self.capacity(capacity)?, Arc::new(inner))
            }
            (Some("bag"), [_])
                if inner.leaves().iter().any(|leaf| {
                    leaf.is_interned() || leaf.is_unbounded() && !leaf.indices.is_empty()
                }) =>
            {
                return self.fail(
                    "a bag with a capacity cannot hold this",
                    content.span,
                    "it has no bound on its size",
                    "leave out the capacity: `bag of TYPE`",
                );
            }
            (Some("bag"), [capacity]) => {
                let (capacity, item) =
                    (self.capacity(capacity)?, self.element(inner, content.span)?);
                DataType::Bag(capacity, Arc::new(item), self.bag_form)
            }
            _ => {
                return self.fail(
                    format!("unknown type {}", self.quoted(head.span)),
                    head.span,
                    "before this `of`",
                    CONTAINERS,
                );
            }
        })
    }

    /// A set of endlessly many possible members cannot be a table in a search.
    pub(super) fn set_of(&mut self, member: DataType, span: Span) -> Checked<DataType> {
        match member.leaves().iter().any(Leaf::is_unbounded) {
            true => self.unbounded(CollectionKind::Set, member, span),
            false => Ok(DataType::Set(Arc::new(self.element(member, span)?))),
        }
    }

    pub(super) fn unbounded(
        &mut self,
        kind: CollectionKind,
        item: DataType,
        span: Span,
    ) -> Checked<DataType> {
        if (self.bag_form, kind) == (BagForm::Counted, CollectionKind::Queue) {
            return Ok(DataType::Queue(Capacity::Unbounded, Arc::new(item)));
        }
        let element = Arc::new(self.element(item, span)?);
        if element.keys.is_empty() {
            return self.fail(
                "a collection without a bound cannot hold this",
                span,
                "it has no parts",
                "to count, use a `nat`",
            );
        }
        Ok(match (self.bag_form, kind) {
            (BagForm::Sorted, _) => DataType::Interned(
                kind,
                element.clone(),
                self.collection(kind, element.keys.clone()),
            ),
            (BagForm::Counted, CollectionKind::Set) => DataType::Set(element),
            (BagForm::Counted, _) => DataType::Bag(Capacity::Unbounded, element, BagForm::Counted),
        })
    }

    fn collection(&mut self, kind: CollectionKind, keys: Vec<Type>) -> CompoundId {
        let nested = keys
            .iter()
            .map(|&key| self.protocol.collection(key).cloned())
            .collect();
        let heap = self
            .heap
            .get_or_insert_with(|| Heap::new(self.budget.max_bytes()))
            .clone();
        self.compound(Compound::Collection(Arc::new(Collection {
            kind,
            keys,
            nested,
            heap,
        })))
    }

    fn index_type(&mut self, written: &'a ast::Type) -> Checked<Type> {
        let help =
            "an index is a role, an enumeration, a range such as `0..3`, `bool` or an opaque type";
        match self.value_type(written)? {
            DataType::Scalar(ty) if ty.is_unbounded() => self.fail(
                "this type cannot be an index",
                written.span,
                "it has endlessly many values",
                "use a `queue of TYPE`, or a set of records that each have their index",
            ),
            DataType::Scalar(ty) if !ty.is_optional => Ok(ty),
            _ => self.fail(
                "this type cannot be an index",
                written.span,
                "it has parts or `none`",
                help,
            ),
        }
    }

    fn capacity(&mut self, written: &'a ast::Expr) -> Checked<Capacity> {
        match self.constant(written)? {
            capacity @ 1..=MAX_CAPACITY => Ok(Capacity::AtMost(capacity as usize)),
            _ => self.fail(
                "a queue or a bag cannot have this capacity",
                written.span,
                "this number",
                format!("the limits are 1 and {MAX_CAPACITY}"),
            ),
        }
    }

    /// A type whose values are each a few keys, as those of a parameter or the members of a set are.
    pub(super) fn element(&mut self, ty: DataType, span: Span) -> Checked<Element> {
        self.check_listable(&ty, span)?;
        let mut keys = Vec::new();
        for leaf in ty.leaves() {
            keys.push(match self.bag_form {
                _ if leaf.indices.is_empty() => leaf.ty,
                BagForm::Sorted if leaf.is_unbounded() => Base::Compound(self.collection(
                    CollectionKind::Set,
                    [&leaf.indices[..], &[leaf.ty]].concat(),
                ))
                .into(),
                BagForm::Counted if leaf.is_unbounded() => {
                    return self.fail("logic cannot take this member", span, "it has no bound", "");
                }
                _ => Base::Compound(self.compound(Compound::Table {
                    indices: leaf.indices,
                    entry: leaf.ty,
                }))
                .into(),
            });
        }
        Ok(Element { keys, ty })
    }

    fn check_listable(&mut self, ty: &DataType, span: Span) -> Checked<()> {
        if ty.has_part(|part| matches!(part, DataType::Queue(..) | DataType::Bag(..))) {
            let help = "it can stand in a variable, an array, a record or a queue with a capacity; as a member, leave out its capacity";
            return self.fail("a queue or a bag with a capacity cannot be chosen, or be a member of a set or a bag", span, "this has one", help);
        }
        (ty.leaves().iter()).try_for_each(|leaf| self.check_narrow(leaf.ty, span))
    }

    /// Refuses a type whose values cannot be taken one by one.
    pub(super) fn check_choosable(&mut self, ty: &DataType, span: Span) -> Checked<()> {
        self.check_listable(ty, span)?;
        match ty.leaves().iter().any(Leaf::is_interned) {
            true => self.fail(
                "a collection without a bound cannot be chosen",
                span,
                "this has one",
                "take a member of a set of them, with `x in s`",
            ),
            false => Ok(()),
        }
    }

    pub(super) fn compound(&mut self, compound: Compound) -> CompoundId {
        let all = &mut self.protocol.compounds;
        CompoundId::new(
            all.iter()
                .position(|known| *known == compound)
                .unwrap_or_else(|| {
                    all.push(compound);
                    all.len() - 1
                }),
        )
    }
}
