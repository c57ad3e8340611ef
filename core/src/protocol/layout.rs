//! Where each cell lies in the states of one instance, and how many values each type has there.

use super::collection::HANDLES;
use super::{
    BagForm, Base, Compound, CompoundId, DataType, NONE, Protocol, RoleId, State, Type, Value,
    VariableId,
};
use super::{Capacity, Language, MAX_MAGNITUDE, Operation};
use crate::budget::{Exhausted, Limited};
use std::ops::RangeInclusive;

const MAX_CELLS: usize = 2_000_000;
const MAX_COMPOUND_VALUES: usize = 1 << 20;

/// Where the cells of one variable lie.
#[derive(Clone, Default)]
pub(crate) struct Column {
    pub first: usize,
    /// For each dimension, its values and the distance from one's cells to the next one's.
    pub dimensions: Vec<(RangeInclusive<Value>, usize)>,
    copies: usize,
}

/// The cells of one bag that is kept in order.
#[derive(Clone)]
pub(crate) struct BagCells {
    pub size: usize,
    /// For each place, those of its keys.
    pub places: Vec<Vec<usize>>,
}

/// The *cells* of the states of one instance. The temporary ones come after the state's.
#[derive(Clone)]
pub struct Layout {
    sizes: Vec<usize>,
    compounds: Vec<Compound>,
    /// How many values each of those has, but for collections.
    counts: Vec<usize>,
    columns: Vec<Column>,
    width: usize,
    extent: usize,
}

impl Layout {
    pub fn new<L: Language>(protocol: &Protocol<L>, sizes: &[usize]) -> Self {
        let mut layout = Layout {
            sizes: sizes.to_vec(),
            compounds: protocol.compounds.clone(),
            counts: Vec::new(),
            columns: vec![Column::default(); protocol.variables.len()],
            width: 0,
            extent: 0,
        };
        for compound in &protocol.compounds {
            let count = match compound {
                Compound::Table { indices, entry } => {
                    let entries = layout.combinations(indices).min(u32::MAX as usize);
                    layout.count(*entry).saturating_pow(entries as u32)
                }
                Compound::Union { members, .. } => members.iter().map(|&ty| layout.count(ty)).sum(),
                Compound::Collection(_) => 0,
            };
            layout.counts.push(count.min(MAX_COMPOUND_VALUES + 1));
        }
        for owner in std::iter::once(None).chain(protocol.role_ids().map(Some)) {
            layout.place(protocol, owner, protocol.variables_of(owner));
        }
        layout.width = layout.extent;
        let temporary = protocol
            .variable_ids()
            .filter(|&id| protocol.variable(id).is_temporary);
        layout.place(protocol, None, temporary);
        layout
    }

    fn place<L: Language>(
        &mut self,
        protocol: &Protocol<L>,
        owner: Option<RoleId>,
        variables: impl Iterator<Item = VariableId> + Clone,
    ) {
        let cells_of = |layout: &Layout, id| {
            layout
                .combinations(&protocol.variable(id).indices)
                .min(MAX_CELLS + 1)
        };
        let stride: usize = variables.clone().map(|id| cells_of(self, id)).sum();
        let (owners, mut first) = (owner.map_or(1, |role| self.size(role)), self.extent);
        for id in variables {
            let (cells, indices) = (cells_of(self, id), &protocol.variable(id).indices);
            let of_index = |(at, &ty)| (self.values(ty), self.combinations(&indices[at + 1..]));
            let of_owner = owner.map(|role| (self.values(Type::process(role)), stride));
            self.columns[id.index()] = Column {
                first,
                dimensions: of_owner
                    .into_iter()
                    .chain(indices.iter().enumerate().map(of_index))
                    .collect(),
                copies: owners * cells,
            };
            first += cells;
        }
        self.extent += stride * owners;
    }

    /// Nothing else may be asked of a layout that is past a limit.
    pub fn check_limits(&self) -> Limited<()> {
        let (what, limit) = if self.counts.iter().any(|&count| count > MAX_COMPOUND_VALUES) {
            (
                "values of a set or array that is a parameter or a member",
                MAX_COMPOUND_VALUES,
            )
        } else if self.extent > MAX_CELLS {
            ("values in a state", MAX_CELLS)
        } else {
            return Ok(());
        };
        Err(Exhausted::Count { what, limit })
    }

    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    pub fn size(&self, role: RoleId) -> usize {
        self.sizes[role.index()]
    }

    pub fn values(&self, ty: Type) -> RangeInclusive<Value> {
        let last = match ty.base {
            Base::Role(role) => self.size(role) as Value - 1,
            Base::Counter(role) => self.size(role) as Value,
            Base::Integer { most: None, .. } => MAX_MAGNITUDE,
            Base::Integer {
                most: Some((role, offset)),
                ..
            } => self.size(role) as Value + offset,
            Base::Compound(id) if let Compound::Collection(_) = self.compounds[id.index()] => {
                HANDLES - 1
            }
            Base::Compound(id) => self.counts[id.index()] as Value - 1,
            _ => return ty.data_values(),
        };
        ty.first()..=last
    }

    pub fn count(&self, ty: Type) -> usize {
        self.values(ty).size_hint().0
    }

    pub fn combinations(&self, types: &[Type]) -> usize {
        types
            .iter()
            .map(|&ty| self.count(ty))
            .fold(1, usize::saturating_mul)
    }

    /// Every list of values of these types. The last varies fastest.
    pub fn tuples<'a>(&'a self, types: &'a [Type]) -> impl Iterator<Item = Vec<Value>> + 'a {
        let ranges = Vec::from_iter(types.iter().map(|&ty| self.values(ty)));
        (0..self.combinations(types)).map(move |rank| unranked(ranges.iter(), rank))
    }

    /// A table's indices, and the type of its entries.
    pub fn table(&self, id: CompoundId) -> (&[Type], Type) {
        match &self.compounds[id.index()] {
            Compound::Table { indices, entry } => (indices, *entry),
            Compound::Union { .. } | Compound::Collection(_) => (&[], Base::Compound(id).into()),
        }
    }

    /// What one more in an entry adds to a table.
    pub fn weight(&self, id: CompoundId, indices: &[Value]) -> Value {
        let (types, entry) = self.table(id);
        let digit = |rank, (&ty, index): (&Type, &Value)| {
            rank * self.count(ty) as u32 + (index - ty.first()) as u32
        };
        (self.count(entry) as Value).wrapping_pow(types.iter().zip(indices).fold(0, digit))
    }

    pub fn entry(&self, id: CompoundId, table: Value, indices: &[Value]) -> Value {
        if let Compound::Collection(pairs) = &self.compounds[id.index()] {
            return (pairs.apply(Operation::Entry, &[&[table], indices].concat()))
                .unwrap_or_default();
        }
        let entry = self.table(id).1;
        entry.first() + table / self.weight(id, indices) % self.count(entry) as Value
    }

    /// Each member of a union, with the union's values that stand for its own.
    pub fn members(&self, id: CompoundId) -> Vec<(Type, RangeInclusive<Value>)> {
        let Compound::Union { members, .. } = &self.compounds[id.index()] else {
            return Vec::new();
        };
        let mut next = 0;
        let stretch = |&member: &Type| {
            let first = next;
            next += self.count(member) as Value;
            (member, first..=next - 1)
        };
        members.iter().map(stretch).collect()
    }

    /// The member that a value of a union is of, and the value there. Any other is left as it is.
    pub fn resolved(&self, ty: Type, value: Value) -> (Type, Value) {
        if let Base::Compound(id) = ty.base
            && value != NONE
            && let Some((member, values)) = self
                .members(id)
                .into_iter()
                .find(|(_, values)| values.contains(&value))
        {
            return (member, value - values.start());
        }
        (ty, value)
    }

    /// The number of a state's cells.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The same with the temporary ones.
    pub(crate) fn extent(&self) -> usize {
        self.extent
    }

    pub(crate) fn column(&self, variable: VariableId) -> &Column {
        &self.columns[variable.index()]
    }

    /// How many cells a variable has. They are numbered with the last dimension varying fastest.
    pub fn copies(&self, variable: VariableId) -> usize {
        self.column(variable).copies
    }

    pub fn indices(&self, variable: VariableId, copy: usize) -> Vec<Value> {
        unranked(
            self.column(variable)
                .dimensions
                .iter()
                .map(|(values, _)| values),
            copy,
        )
    }

    /// Where a cell lies in [`State::values`].
    pub fn cell_at(&self, variable: VariableId, indices: &[Value]) -> usize {
        let Column {
            first, dimensions, ..
        } = self.column(variable);
        let offsets = dimensions.iter().zip(indices);
        first
            + offsets
                .map(|((values, stride), index)| (index - values.start()) as usize * stride)
                .sum::<usize>()
    }

    pub fn cell(&self, variable: VariableId, copy: usize) -> usize {
        let column = self.column(variable);
        match column.dimensions[..] {
            [] => column.first,
            [(_, stride)] => column.first + stride * copy,
            _ => self.cell_at(variable, &self.indices(variable, copy)),
        }
    }

    /// The variable and the copy that each of a state's cells holds, in order.
    pub fn contents(&self) -> Vec<(VariableId, usize)> {
        let mut contents = vec![(VariableId::new(0), 0); self.extent];
        for variable in (0..self.columns.len()).map(VariableId::new) {
            for copy in 0..self.copies(variable) {
                contents[self.cell(variable, copy)] = (variable, copy);
            }
        }
        contents.truncate(self.width);
        contents
    }

    /// The values that each cell may have, the temporary ones too.
    pub(crate) fn ranges<L: Language>(&self, protocol: &Protocol<L>) -> Vec<RangeInclusive<Value>> {
        let mut ranges = vec![0..=0; self.extent];
        for id in protocol.variable_ids() {
            let values = self.values(protocol.variable(id).ty);
            (0..self.copies(id)).for_each(|copy| ranges[self.cell(id, copy)] = values.clone());
        }
        ranges
    }

    pub(crate) fn bags<L: Language>(&self, protocol: &Protocol<L>) -> Vec<BagCells> {
        let mut bags = Vec::new();
        for declared in &protocol.declarations {
            declared
                .ty
                .for_each_part(declared.first.index(), &mut |first, part| {
                    let DataType::Bag(Capacity::AtMost(capacity), element, BagForm::Sorted) = part
                    else {
                        return;
                    };
                    let size = VariableId::new(first);
                    let keys = (first + 1..).map(VariableId::new).take(element.keys.len());
                    for copy in 0..self.copies(size) {
                        let place = |at| {
                            keys.clone()
                                .map(|key| self.cell(key, copy * capacity + at))
                                .collect()
                        };
                        bags.push(BagCells {
                            size: self.cell(size, copy),
                            places: (0..*capacity).map(place).collect(),
                        });
                    }
                });
        }
        bags
    }

    /// The state in which each variable has its initial value, or else the first of its type.
    pub fn default_state<L: Language>(&self, protocol: &Protocol<L>) -> State {
        let value = |(id, _)| {
            let variable = protocol.variable(id);
            variable.initial.unwrap_or(variable.ty.blank())
        };
        State {
            sizes: self.sizes.clone(),
            values: self.contents().into_iter().map(value).collect(),
        }
    }
}

fn unranked<'a>(
    ranges: impl DoubleEndedIterator<Item = &'a RangeInclusive<Value>>,
    mut rank: usize,
) -> Vec<Value> {
    let mut values = Vec::from_iter(ranges.rev().map(|values| {
        let count = values.size_hint().0;
        let digit = rank % count;
        rank /= count;
        values.start() + digit as Value
    }));
    values.reverse();
    values
}
