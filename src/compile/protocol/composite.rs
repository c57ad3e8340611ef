//! Values made of parts, and the variables that hold them.
//!
//! No expression has such a value. The checker carries it as a function that gives the expression
//! for any one of its cells, and calls that when it reaches a part, a comparison or an assignment.

use super::Checker;
use super::sort::Scalar;
use crate::protocol::{
    Base, Capacity, CompoundId, DataType, Declaration, Element, Expr, ExprRef, Fold, Operation,
    Place, Record, Slot, Type, VariableId,
};
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub enum Typed {
    Scalar(Scalar),
    Composite(DataType, Cells),
}

/// Gives a cell, by the place of its leaf and its indices.
pub type Cells = Rc<dyn Fn(usize, &[ExprRef]) -> ExprRef>;

impl From<Scalar> for Typed {
    fn from(scalar: Scalar) -> Typed {
        Typed::Scalar(scalar)
    }
}

impl Typed {
    pub fn new(ty: &DataType, cells: impl Fn(usize, &[ExprRef]) -> ExprRef + 'static) -> Typed {
        match ty {
            DataType::Scalar(ty) => Scalar::of(cells(0, &[]), *ty).into(),
            _ => Typed::Composite(ty.clone(), Rc::new(cells)),
        }
    }

    /// An empty set, queue or bag. In any other value each cell is blank.
    pub fn blank(ty: &DataType) -> Typed {
        let leaves = ty.leaves();
        Typed::new(ty, move |leaf, _| Expr::constant(leaves[leaf].ty.blank()))
    }

    /// `None` for `none`.
    pub fn ty(&self) -> Option<DataType> {
        match self {
            Typed::Scalar(scalar) => scalar.ty.map(DataType::Scalar),
            Typed::Composite(ty, _) => Some(ty.clone()),
        }
    }

    pub fn cell(&self, leaf: usize, indices: &[ExprRef]) -> ExprRef {
        match self {
            Typed::Scalar(scalar) => scalar.expr.clone(),
            Typed::Composite(_, cells) => crate::budget::with_stack(|| cells(leaf, indices)),
        }
    }

    /// The part whose leaves begin at `first`, at an index if it has one.
    pub fn part(&self, ty: &DataType, first: usize, index: Option<ExprRef>) -> Typed {
        let whole = self.clone();
        Typed::new(ty, move |leaf, indices| {
            whole.cell(first + leaf, &[index.as_slice(), indices].concat())
        })
    }

    /// The same type, with each cell changed.
    pub fn map(self, change: impl Fn(ExprRef) -> ExprRef + 'static) -> Typed {
        match self {
            Typed::Scalar(Scalar { expr, ty, .. }) => Scalar {
                expr: change(expr),
                ty,
                tally: None,
            }
            .into(),
            Typed::Composite(ty, cells) => {
                Typed::new(&ty, move |leaf, indices| change(cells(leaf, indices)))
            }
        }
    }

    /// What an operation gives on a collection that is interned.
    pub fn operated(&self, id: CompoundId, operation: Operation, operands: &[ExprRef]) -> ExprRef {
        Arc::new(Expr::OnCollection(
            id,
            operation,
            [&[self.cell(0, &[])], operands].concat(),
        ))
    }

    /// The same, where that is a collection of the same type.
    pub fn changed(&self, id: CompoundId, operation: Operation, operands: &[ExprRef]) -> Typed {
        let changed = self.operated(id, operation, operands);
        self.clone().map(move |_| changed.clone())
    }

    /// The keys of its item, if it is interned and written as just one.
    pub fn only_item(&self) -> Option<Vec<ExprRef>> {
        match &*self.cell(0, &[]) {
            Expr::OnCollection(_, Operation::With, operands) if operands[0].is(false) => {
                Some(operands[1..].to_vec())
            }
            _ => None,
        }
    }

    /// With the items of another such collection.
    pub fn joined(&self, id: CompoundId, other: &Typed) -> Typed {
        match other.only_item() {
            Some(keys) => self.changed(id, Operation::With, &keys),
            None => self.changed(id, Operation::Join, &[other.cell(0, &[])]),
        }
    }

    /// The value that has these keys.
    pub fn unpacked(element: &Element, keys: Vec<ExprRef>) -> Typed {
        let (types, leaves) = (element.keys.clone(), element.ty.leaves());
        Typed::new(&element.ty, move |leaf, indices| match types[leaf].base {
            Base::Compound(pairs) if !indices.is_empty() && leaves[leaf].is_unbounded() => {
                Arc::new(Expr::OnCollection(
                    pairs,
                    Operation::Entry,
                    [&keys[leaf..=leaf], indices].concat(),
                ))
            }
            Base::Compound(table) if !indices.is_empty() => {
                Arc::new(Expr::Entry(table, [&keys[leaf..=leaf], indices].concat()))
            }
            _ => keys[leaf].clone(),
        })
    }
}

/// Each field of a record: its name, the place of its first leaf, and its type.
pub fn fields(record: &Record) -> impl Iterator<Item = (&str, usize, &DataType)> {
    record.fields.iter().scan(0, |next, (name, ty)| {
        *next += ty.leaf_count();
        Some((&**name, *next - ty.leaf_count(), ty))
    })
}

/// A variable, or a part of one.
#[derive(Clone)]
pub struct Location {
    pub ty: DataType,
    pub first: VariableId,
    /// Those that all its cells begin with.
    pub indices: Vec<ExprRef>,
}

impl Location {
    pub fn of(declared: &Declaration, process: Option<ExprRef>) -> Location {
        Location {
            ty: declared.ty.clone(),
            first: declared.first,
            indices: Vec::from_iter(process),
        }
    }

    pub fn place(&self, leaf: usize, indices: &[ExprRef]) -> Place {
        Place {
            variable: VariableId::new(self.first.index() + leaf),
            indices: [&self.indices, indices].concat(),
        }
    }

    pub fn part(&self, ty: &DataType, first: usize, index: Option<ExprRef>) -> Location {
        let Place { variable, indices } = self.place(first, index.as_slice());
        Location {
            ty: ty.clone(),
            first: variable,
            indices,
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> + Clone + use<> {
        (self.first.index()..self.first.index() + self.ty.leaf_count()).map(VariableId::new)
    }

    /// `read` is [`Expr::Read`] or [`Expr::ReadNew`].
    pub fn value(&self, read: fn(Place) -> Expr) -> Typed {
        let this = self.clone();
        Typed::new(&self.ty, move |leaf, indices| {
            Arc::new(read(this.place(leaf, indices)))
        })
    }
}

/// Fresh variables that run through some types.
#[derive(Clone, Default)]
pub struct Indices(pub Vec<(Slot, Type)>);

impl Indices {
    pub fn slots(&self) -> Vec<Slot> {
        self.0.iter().map(|&(slot, _)| slot).collect()
    }

    pub fn values(&self) -> Vec<ExprRef> {
        self.0.iter().map(|&(slot, _)| Expr::bound(slot)).collect()
    }

    pub fn exists(&self, body: ExprRef) -> ExprRef {
        self.0
            .iter()
            .rfold(body, |body, &(slot, ty)| Expr::exists(slot, ty, body))
    }

    pub fn forall(&self, body: ExprRef) -> ExprRef {
        Expr::negation(self.exists(Expr::negation(body)))
    }
}

impl Checker<'_> {
    pub(super) fn indices(&mut self, types: &[Type]) -> Indices {
        Indices(
            types
                .iter()
                .map(|&ty| (self.protocol.new_slot(None, ty), ty))
                .collect(),
        )
    }

    /// The keys of a value that has the element's type.
    pub(super) fn packed(&mut self, value: &Typed, element: &Element) -> Vec<ExprRef> {
        let leaves = element
            .ty
            .leaves()
            .into_iter()
            .zip(&element.keys)
            .enumerate();
        Vec::from_iter(leaves.map(|(at, (leaf, key))| {
            let indices = self.indices(&leaf.indices);
            let (body, slots) = (value.cell(at, &indices.values()), indices.slots());
            match (key.base, &*body) {
                (Base::Compound(table), Expr::Entry(same, operands))
                    if table == *same && operands[1..] == indices.values() =>
                {
                    operands[0].clone()
                }
                (Base::Compound(pairs), _) if !slots.is_empty() && leaf.is_unbounded() => {
                    let operands = [vec![Expr::constant(0)], indices.values(), vec![body]].concat();
                    let pair = Arc::new(Expr::OnCollection(pairs, Operation::With, operands));
                    super::aggregate::folded(
                        Fold::Union(pairs),
                        &indices,
                        Expr::constant(true),
                        pair,
                    )
                }
                (Base::Compound(table), _) if !slots.is_empty() => {
                    Arc::new(Expr::Tabulate { table, slots, body })
                }
                _ => body,
            }
        }))
    }

    /// By leaf: whether it means anything. Those of the items of a queue without a capacity do not, if that is plainly empty.
    pub(super) fn leaves_in_use(&mut self, value: &Typed, ty: &DataType) -> Vec<bool> {
        let (leaves, mut is_used) = (ty.leaves(), vec![true; ty.leaf_count()]);
        ty.for_each_part(0, &mut |first, part| {
            if let DataType::Queue(Capacity::Unbounded, _) = part
                && value
                    .cell(first, &self.indices(&leaves[first].indices).values())
                    .is(false)
            {
                is_used[first + 1..first + part.leaf_count()].fill(false);
            }
        });
        is_used
    }

    /// Whether a value depends on what the step has written.
    pub(super) fn reads_new(&mut self, value: &Typed) -> bool {
        let leaves = value.ty().map_or(Vec::new(), |ty| ty.leaves());
        leaves
            .iter()
            .enumerate()
            .any(|(at, leaf)| reads_new(&value.cell(at, &self.indices(&leaf.indices).values())))
    }
}

pub fn reads_new(expr: &Expr) -> bool {
    expr.has_part(|part| matches!(part, Expr::ReadNew(_)))
}
