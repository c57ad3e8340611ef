//! Putting the collections of a state together from the symbols that logic has for them.

use crate::protocol::{
    Base, CollectionKind, DataType, Element, Layout, Protocol, State, Value, VariableId,
};
use std::collections::BTreeMap;

/// The cells of the collections without a bound, in the form that logic has. Each is known by its variable, by its leaf
/// in that form, and by its indices.
#[derive(Default)]
pub struct Tables(pub(super) BTreeMap<(VariableId, usize, Vec<Value>), Value>);

/// A part of one variable.
#[derive(Clone)]
struct Place {
    variable: VariableId,
    leaf: usize,
    indices: Vec<Value>,
}

/// How many leaves logic has for a type.
fn leaves_in_logic(ty: &DataType) -> usize {
    match ty {
        DataType::Interned(CollectionKind::Queue, item, _) => 1 + leaves_in_logic(&item.ty),
        DataType::Interned(CollectionKind::Bag, ..) | DataType::Bag(..) => 2,
        DataType::Interned(CollectionKind::Set, ..) | DataType::Set(_) | DataType::Scalar(_) => 1,
        DataType::Record(record) => record
            .fields
            .iter()
            .map(|(_, field)| leaves_in_logic(field))
            .sum(),
        DataType::Array(_, entry) => leaves_in_logic(entry),
        DataType::Queue(_, item) => 1 + leaves_in_logic(item),
    }
}

impl Place {
    fn at(&self, leaves: usize, indices: &[Value]) -> Place {
        Place {
            variable: self.variable,
            leaf: self.leaf + leaves,
            indices: [&self.indices, indices].concat(),
        }
    }
}

struct Builder<'a> {
    tables: &'a Tables,
    protocol: &'a Protocol,
    layout: &'a Layout,
}

impl Tables {
    /// `None` if a queue is longer than the tables, or there is no room.
    pub fn write(&self, protocol: &Protocol, layout: &Layout, state: &mut State) -> Option<()> {
        let builder = Builder {
            tables: self,
            protocol,
            layout,
        };
        for (variable, ty) in protocol.data_parts() {
            for copy in
                (0..layout.copies(variable)).filter(|_| matches!(ty, DataType::Interned(..)))
            {
                let place = Place {
                    variable,
                    leaf: 0,
                    indices: layout.indices(variable, copy),
                };
                state.values[layout.cell(variable, copy)] = builder.cell(&ty, 0, &place)?;
            }
        }
        Some(())
    }
}

impl Builder<'_> {
    /// A cell of one leaf of a type. `place` has the first leaf of the type, and all the indices of the cell.
    fn cell(&self, ty: &DataType, mut leaf: usize, place: &Place) -> Option<Value> {
        match ty {
            DataType::Interned(kind, item, id) => {
                let keys = self.items(*kind, item, place)?;
                self.protocol
                    .collection(Base::Compound(*id).into())?
                    .of_keys(&keys)
                    .ok()
            }
            DataType::Record(record) => {
                let mut before = 0;
                for (_, field) in &record.fields {
                    if leaf < field.leaf_count() {
                        return self.cell(field, leaf, &place.at(before, &[]));
                    }
                    (leaf, before) = (leaf - field.leaf_count(), before + leaves_in_logic(field));
                }
                None
            }
            DataType::Array(_, entry) => self.cell(entry, leaf, place),
            DataType::Scalar(_) | DataType::Set(_) | DataType::Queue(..) | DataType::Bag(..) => {
                self.stored(place)
            }
        }
    }

    fn stored(&self, place: &Place) -> Option<Value> {
        self.tables
            .0
            .get(&(place.variable, place.leaf, place.indices.clone()))
            .copied()
    }

    /// The keys of all the items of a collection.
    fn items(&self, kind: CollectionKind, item: &Element, place: &Place) -> Option<Vec<Value>> {
        if kind == CollectionKind::Queue {
            let items = (0..self.stored(place)?).map(|at| self.keys(item, &place.at(1, &[at])));
            return Some(items.collect::<Option<Vec<_>>>()?.concat());
        }
        let leaf = place.leaf + usize::from(kind == CollectionKind::Bag);
        let counts = self
            .tables
            .0
            .iter()
            .filter_map(|((variable, of, indices), &copies)| {
                let keys = indices
                    .strip_prefix(&place.indices[..])
                    .filter(|_| (*variable, *of) == (place.variable, leaf))?;
                Some(keys.repeat(copies.max(0) as usize))
            });
        Some(counts.flatten().collect())
    }

    fn keys(&self, item: &Element, place: &Place) -> Option<Vec<Value>> {
        let key = |(at, (leaf, &key)): (usize, (crate::protocol::Leaf, &crate::protocol::Type))| {
            let cell = |indices: &[Value]| self.cell(&item.ty, at, &place.at(0, indices));
            let mut cells = self.layout.tuples(&leaf.indices);
            match (key.base, self.protocol.collection(key)) {
                _ if leaf.indices.is_empty() => cell(&[]),
                (_, Some(pairs)) => {
                    let entries =
                        cells.map(|indices| Some([&indices[..], &[cell(&indices)?]].concat()));
                    pairs
                        .of_keys(&entries.collect::<Option<Vec<_>>>()?.concat())
                        .ok()
                }
                (Base::Compound(table), None) => cells.try_fold(0, |sum, indices| {
                    Some(
                        sum + (cell(&indices)? - leaf.ty.first())
                            * self.layout.weight(table, &indices),
                    )
                }),
                _ => None,
            }
        };
        item.ty
            .leaves()
            .into_iter()
            .zip(&item.keys)
            .enumerate()
            .map(key)
            .collect()
    }
}
