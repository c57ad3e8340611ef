//! The states of a protocol, and where each variable lies in one.

use super::{Protocol, RoleId, Value, VariableId};
use std::ops::RangeInclusive;

/// The values of all variables: the shared ones, and then those of each process, role by role.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// The number of processes of each role.
    pub sizes: Vec<usize>,
    pub values: Vec<Value>,
}

/// A rule, by its place in the protocol, with a value for each parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Firing {
    pub rule: usize,
    pub arguments: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub start: State,
    pub steps: Vec<(Firing, State)>,
}

impl Run {
    pub fn last(&self) -> &State {
        self.steps.last().map_or(&self.start, |(_, state)| state)
    }
}

/// Where the copies of one variable lie among a state's values.
#[derive(Clone, Copy, Default)]
pub(crate) struct Column {
    pub first: usize,
    pub stride: usize,
    pub copies: usize,
}

/// The *cells* of the states with some numbers of processes: one for each copy of each variable.
#[derive(Clone)]
pub struct Layout {
    sizes: Vec<usize>,
    columns: Vec<Column>,
    width: usize,
}

impl Layout {
    pub fn new<R>(protocol: &Protocol<R>, sizes: &[usize]) -> Self {
        let mut columns = vec![Column::default(); protocol.variables.len()];
        let mut width = 0;
        for owner in std::iter::once(None).chain(protocol.role_ids().map(Some)) {
            let stride = protocol.variables_of(owner).count();
            let copies = owner.map_or(1, |role| sizes[role.index()]);
            for (offset, variable) in protocol.variables_of(owner).enumerate() {
                columns[variable.index()] = Column {
                    first: width + offset,
                    stride,
                    copies,
                };
            }
            width += stride * copies;
        }
        Layout {
            sizes: sizes.to_vec(),
            columns,
            width,
        }
    }

    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    pub(crate) fn size(&self, role: RoleId) -> usize {
        self.sizes[role.index()]
    }

    /// The number of cells.
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn column(&self, variable: VariableId) -> Column {
        self.columns[variable.index()]
    }

    pub fn copies(&self, variable: VariableId) -> usize {
        self.column(variable).copies
    }

    /// Where a process's copy of a variable lies in [`State::values`]. A shared one is copy 0.
    #[inline]
    pub fn cell(&self, variable: VariableId, copy: usize) -> usize {
        let Column { first, stride, .. } = self.column(variable);
        first + stride * copy
    }

    /// The variable and the copy that each cell holds, in order.
    pub fn contents(&self) -> Vec<(VariableId, usize)> {
        let mut contents = vec![(VariableId::new(0), 0); self.width];
        for variable in (0..self.columns.len()).map(VariableId::new) {
            for copy in 0..self.copies(variable) {
                contents[self.cell(variable, copy)] = (variable, copy);
            }
        }
        contents
    }

    /// The values that each cell may have.
    pub(crate) fn ranges<R>(&self, protocol: &Protocol<R>) -> Vec<RangeInclusive<Value>> {
        let range = |(id, _)| protocol.variable(id).ty.values(&self.sizes);
        self.contents().into_iter().map(range).collect()
    }

    /// The state in which each variable has its initial value, or else the first of its type.
    pub fn default_state<R>(&self, protocol: &Protocol<R>) -> State {
        let value = |(id, _)| {
            let variable = protocol.variable(id);
            let first = *variable.ty.values(&self.sizes).start();
            variable.initial.unwrap_or(first)
        };
        State {
            sizes: self.sizes.clone(),
            values: self.contents().into_iter().map(value).collect(),
        }
    }
}
