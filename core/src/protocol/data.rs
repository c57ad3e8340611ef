//! Values made of parts.
//!
//! The engines know only arrays of cells. A record, set, queue or bag is a few of those, its *leaves*,
//! and this is the one place that says which.

use super::{Base, CollectionKind, CompoundId, Language, Protocol, Type, Value, VariableId};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub enum DataType {
    Scalar(Type),
    /// The leaves of each field in turn.
    Record(Arc<Record>),
    /// Those of its entries, with one more index in front.
    Array(Type, Arc<DataType>),
    /// One leaf, which says of each value whether it is a member.
    Set(Arc<Element>),
    /// Its length, and then the leaves of its items by their places. An unused place is blank.
    Queue(Capacity, Arc<DataType>),
    Bag(Capacity, Arc<Element>, BagForm),
    /// One without a bound, as searches take it: one leaf, which has a [`super::Collection`].
    Interned(CollectionKind, Arc<Element>, CompoundId),
}

/// How many items a queue or a bag can hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Capacity {
    AtMost(usize),
    /// Its leaves then have endlessly many cells, which only logic can take. No place is blank.
    Unbounded,
}

impl Capacity {
    pub fn most(self) -> Option<usize> {
        match self {
            Capacity::AtMost(most) => Some(most),
            Capacity::Unbounded => None,
        }
    }

    pub fn places(self) -> Type {
        self.most()
            .map_or(Type::NAT, |most| Type::range(0, most as Value - 1))
    }

    pub fn sizes(self) -> Type {
        self.most()
            .map_or(Type::NAT, |most| Type::range(0, most as Value))
    }
}

#[derive(Debug, PartialEq)]
pub struct Record {
    pub name: Option<String>,
    pub fields: Vec<(String, DataType)>,
}

/// What a set or a bag holds, or a parameter: a value with each of its leaves as one *key*.
#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub ty: DataType,
    pub keys: Vec<Type>,
}

/// A bag's first leaf is its size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BagForm {
    /// Then come the keys of its items by their places, which are in order in every state. That is
    /// compact, so searches use it.
    Sorted,
    /// Then comes how often it has each value. That needs no order, so exports and logic use it. In a protocol of this form
    /// nothing is interned.
    Counted,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Leaf {
    /// The way to it from the whole value.
    pub path: Vec<PathStep>,
    pub indices: Vec<Type>,
    pub ty: Type,
    /// Whether it is a size, a count or a membership, which is 0 where there is nothing.
    pub is_bookkeeping: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PathStep {
    Field(String),
    Index,
}

impl Leaf {
    pub fn is_interned(&self) -> bool {
        self.is_bookkeeping && matches!(self.ty.base, Base::Compound(_))
    }

    /// Whether its cells together can have endlessly many values in an instance.
    pub fn is_unbounded(&self) -> bool {
        self.is_interned()
            || self
                .indices
                .iter()
                .chain([&self.ty])
                .any(|ty| ty.is_unbounded())
    }

    fn within(mut self, step: PathStep) -> Leaf {
        self.path.insert(0, step);
        self
    }

    fn at_each(mut self, index: Type) -> Leaf {
        self.indices.insert(0, index);
        self.within(PathStep::Index)
    }

    fn of(ty: Type, is_bookkeeping: bool) -> Leaf {
        Leaf {
            path: Vec::new(),
            indices: Vec::new(),
            ty,
            is_bookkeeping,
        }
    }

    /// As an item's. A blank is `none`, since a symmetry would move any other value.
    fn in_places(mut self, capacity: Capacity) -> Leaf {
        self.ty.is_optional |= !self.is_bookkeeping && capacity != Capacity::Unbounded;
        self.at_each(capacity.places())
    }
}

impl DataType {
    pub fn leaves(&self) -> Vec<Leaf> {
        let up_to = |capacity: Capacity| Leaf::of(capacity.sizes(), true);
        let size = |capacity| up_to(capacity).within(PathStep::Field("size".to_owned()));
        let by_keys = |keys: &[Type], leaf| {
            keys.iter()
                .rfold(leaf, |leaf: Leaf, &key| leaf.at_each(key))
        };
        match self {
            DataType::Scalar(ty) => vec![Leaf::of(*ty, false)],
            DataType::Interned(.., id) => vec![Leaf::of(Base::Compound(*id).into(), true)],
            DataType::Record(record) => {
                Vec::from_iter(record.fields.iter().flat_map(|(name, ty)| {
                    (ty.leaves().into_iter()).map(|leaf| leaf.within(PathStep::Field(name.clone())))
                }))
            }
            DataType::Array(index, entry) => {
                Vec::from_iter(entry.leaves().into_iter().map(|leaf| leaf.at_each(*index)))
            }
            DataType::Set(element) => vec![by_keys(&element.keys, Leaf::of(Type::BOOL, true))],
            DataType::Queue(capacity, item) => {
                let items = item
                    .leaves()
                    .into_iter()
                    .map(|leaf| leaf.in_places(*capacity));
                std::iter::once(size(*capacity)).chain(items).collect()
            }
            DataType::Bag(capacity, element, BagForm::Sorted) => {
                let key = |(&key, Leaf { mut path, .. }): (&Type, Leaf)| {
                    path.retain(|step| *step != PathStep::Index);
                    Leaf {
                        path,
                        ..Leaf::of(key, false)
                    }
                    .in_places(*capacity)
                };
                let keys = element.keys.iter().zip(element.ty.leaves()).map(key);
                std::iter::once(size(*capacity)).chain(keys).collect()
            }
            DataType::Bag(capacity, element, BagForm::Counted) => {
                vec![size(*capacity), by_keys(&element.keys, up_to(*capacity))]
            }
        }
    }

    pub fn leaf_count(&self) -> usize {
        match self {
            DataType::Scalar(_) | DataType::Set(_) | DataType::Interned(..) => 1,
            DataType::Record(record) => record.fields.iter().map(|(_, ty)| ty.leaf_count()).sum(),
            DataType::Array(_, entry) => entry.leaf_count(),
            DataType::Queue(_, item) => 1 + item.leaf_count(),
            DataType::Bag(_, element, BagForm::Sorted) => 1 + element.keys.len(),
            DataType::Bag(.., BagForm::Counted) => 2,
        }
    }

    /// Visits this type and those of its parts, each with the place of its first leaf. What a set or
    /// a bag holds is no part.
    pub fn for_each_part(&self, first: usize, visit: &mut impl FnMut(usize, &DataType)) {
        visit(first, self);
        match self {
            DataType::Record(record) => {
                let mut first = first;
                for (_, field) in &record.fields {
                    field.for_each_part(first, visit);
                    first += field.leaf_count();
                }
            }
            DataType::Array(_, entry) => entry.for_each_part(first, visit),
            DataType::Queue(_, item) => item.for_each_part(first + 1, visit),
            DataType::Scalar(_) | DataType::Set(_) | DataType::Bag(..) | DataType::Interned(..) => {
            }
        }
    }

    /// Whether it is a queue, a set or a bag, in whatever form, and the type of its items.
    pub fn as_collection(&self) -> Option<(CollectionKind, &DataType)> {
        match self {
            DataType::Queue(_, item) => Some((CollectionKind::Queue, item)),
            DataType::Set(element) => Some((CollectionKind::Set, &element.ty)),
            DataType::Bag(_, element, _) => Some((CollectionKind::Bag, &element.ty)),
            DataType::Interned(kind, element, _) => Some((*kind, &element.ty)),
            DataType::Scalar(_) | DataType::Record(_) | DataType::Array(..) => None,
        }
    }

    pub fn is_set(&self) -> bool {
        matches!(self.as_collection(), Some((CollectionKind::Set, _)))
    }

    pub fn is_queue(&self) -> bool {
        matches!(self.as_collection(), Some((CollectionKind::Queue, _)))
    }

    pub fn has_part(&self, is_wanted: impl Fn(&DataType) -> bool) -> bool {
        let mut has = false;
        self.for_each_part(0, &mut |_, part| has |= is_wanted(part));
        has
    }
}

impl<L: Language> Protocol<L> {
    /// The types of its declarations and of their parts, each with its first leaf.
    pub fn data_parts(&self) -> Vec<(VariableId, DataType)> {
        let mut parts = Vec::new();
        for declared in &self.declarations {
            (declared.ty).for_each_part(declared.first.index(), &mut |first, part| {
                parts.push((VariableId::new(first), part.clone()))
            });
        }
        parts
    }

    pub fn has_interned_values(&self) -> bool {
        (self.compounds.iter()).any(|compound| matches!(compound, super::Compound::Collection(_)))
    }

    pub fn has_bags(&self) -> bool {
        let is_bag = |part: &DataType| matches!(part, DataType::Bag(..));
        (self.declarations.iter()).any(|declared| declared.ty.has_part(is_bag))
    }
}
