//! How a symbol of a theory is read off a variable that has unions or bags.
//!
//! Logic has a sort for each role, and none for a union. So `owner: union(home, node)` becomes two symbols, each of
//! which is `none` unless the value is of its member. An array over a union becomes an array for each member.
//!
//! A bag becomes a symbol for each *kind* of item, which says how many copies it has. A kind fixes the enumerations and
//! the `none`s of an item, and leaves its processes and numbers as arguments. With `Message(Grant, p, none)`, a
//! network thus reads like a relation `grant(p)`.

use super::interned::Tables;
use super::{Meaning, SymbolId, Theory};
use crate::protocol::{Base, DataType, Layout, Protocol, State, Type, Value, VariableId};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// Some values of a type. A `member` is a place in a union, and is 0 for any other type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    /// All the values of a type that is no union, as an argument.
    Any,
    /// All but `none`, as an argument.
    Member(usize),
    Constant {
        member: usize,
        value: Value,
    },
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Value,
    /// The value if it is of this member of a union, and otherwise `none`.
    Member(usize),
    /// How often a bag has an item, whose keys are so many of the last indices. The variable is the bag's size.
    Copies {
        keys: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Part {
    pub variable: VariableId,
    pub indices: Vec<(Type, Case)>,
    pub content: Content,
    /// If the variable is a collection without a bound.
    pub table: Option<TableLeaf>,
}

/// One leaf of the form that logic has for such a collection.
#[derive(Clone, Debug)]
pub struct TableLeaf {
    pub whole: DataType,
    pub leaf: usize,
    pub ty: Type,
}

/// A guess at what bags hold. By a bag's size variable, and then by the cases of its indices and keys: the most copies
/// of one item. A proof has to show that it is right.
pub type BagContents = FxHashMap<VariableId, IndexMap<Vec<Case>, Value>>;

fn widened(layout: &Layout, ty: Type, member: usize, value: Value) -> Value {
    match ty.base {
        Base::Compound(union) => layout.members(union)[member].1.start() + value,
        _ => value,
    }
}

impl Case {
    /// The case of an item's key.
    pub fn of(layout: &Layout, ty: Type, value: Value) -> Case {
        if ty.is_optional && value == ty.none() {
            return Case::None;
        }
        let member = match ty.base {
            Base::Compound(union) => (layout.members(union).iter())
                .position(|(_, values)| values.contains(&value))
                .unwrap_or(0),
            _ => 0,
        };
        match layout.resolved(ty, value) {
            (ty, value) if matches!(ty.base, Base::Bool | Base::Enumeration { .. }) => {
                Case::Constant { member, value }
            }
            _ => Case::Member(member),
        }
    }
}

impl Part {
    /// The indices, and then any keys, that some arguments of its symbol stand for.
    pub fn indices_at(&self, layout: &Layout, arguments: &[Value]) -> Vec<Value> {
        let mut arguments = arguments.iter().copied();
        let index = |&(ty, case): &(Type, Case)| match case {
            Case::Any => arguments.next(),
            Case::Member(member) => Some(widened(layout, ty, member, arguments.next()?)),
            Case::Constant { member, value } => Some(widened(layout, ty, member, value)),
            Case::None => Some(ty.none()),
        };
        self.indices.iter().filter_map(index).collect()
    }

    /// Puts one value of its symbol into a state, in which bags began empty. The members of a union must come in their
    /// order. It gives `None` if a bag has no room.
    fn write(
        &self,
        (protocol, layout): (&Protocol, &Layout),
        (arguments, value): (&[Value], Value),
        (state, tables): (&mut State, &mut Tables),
    ) -> Option<()> {
        let indices = self.indices_at(layout, arguments);
        let ty =
            (self.table.as_ref()).map_or(protocol.variable(self.variable).ty, |table| table.ty);
        let cell = layout.cell_at(self.variable, &indices);
        let stored = match &self.table {
            Some(table) => tables
                .0
                .entry((self.variable, table.leaf, indices.clone()))
                .or_default(),
            None => &mut state.values[cell],
        };
        match self.content {
            Content::Value => *stored = value,
            Content::Member(member) if value != ty.none() => {
                *stored = widened(layout, ty, member, value)
            }
            Content::Member(0) => *stored = value,
            Content::Member(_) => {}
            Content::Copies { keys } => {
                let (bag, item) = indices.split_at(indices.len() - keys);
                for _ in 0..value {
                    let place = [bag, &[state.values[cell]]].concat();
                    state.values[cell] += 1;
                    ty.data_values()
                        .contains(&state.values[cell])
                        .then_some(())?;
                    for (leaf, &key) in (self.variable.index() + 1..).zip(item) {
                        state.values[layout.cell_at(VariableId::new(leaf), &place)] = key;
                    }
                }
            }
        }
        Some(())
    }
}

impl Theory {
    /// The protocol's state, given each symbol's value at each of its arguments, in the order of the symbols. A bag may
    /// have no room for it.
    pub fn state<'a>(
        &self,
        (protocol, layout): (&Protocol, &Layout),
        cells: impl Iterator<Item = (SymbolId, &'a [Value], Value)>,
    ) -> Option<State> {
        let (mut state, mut tables) = (layout.default_state(protocol), Tables::default());
        for (symbol, arguments, value) in cells {
            if let Some(part) = self.parts.get(&symbol) {
                part.write(
                    (protocol, layout),
                    (arguments, value),
                    (&mut state, &mut tables),
                )?;
            } else if let Meaning::State(Some(variable)) = self.symbol(symbol).meaning {
                state.values[layout.cell_at(variable, arguments)] = value;
            }
        }
        tables.write(protocol, layout, &mut state)?;
        state.sort_bags(protocol);
        Some(state)
    }
}
