//! What is left of expressions and statements once the numbers of processes are known.
//!
//! Code runs over a *memory*: the cells of the state, the same as a step has left them so far, the
//! temporary ones, and then a register for each slot.

use crate::protocol::{BadId, BagCells, Collection, FaultKind, Operation, Operator, Type, Value};
use fixedbitset::FixedBitSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A place in the memory.
pub(super) type Address = usize;

/// What a fault means for a search. Of several, the least counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Severity(pub u32);

/// The lesser ones are places among the bad sets that are sought.
impl Severity {
    pub const OTHER_ERROR: Severity = Severity(u32::MAX - 3);
    pub const BLOCKED: Severity = Severity(u32::MAX - 2);
    pub const CUT_OFF: Severity = Severity(u32::MAX - 1);
    pub const NO_FAULT: Severity = Severity(u32::MAX);

    pub fn of(kind: FaultKind, sought: &[BadId]) -> Severity {
        match kind {
            FaultKind::Error(bad) => (sought.iter().position(|&set| set == bad))
                .map_or(Severity::OTHER_ERROR, |place| Severity(place as u32)),
            FaultKind::Blocked => Severity::BLOCKED,
            FaultKind::CutOff => Severity::CUT_OFF,
        }
    }
}

#[derive(Clone)]
pub(super) enum Code {
    Constant(Value),
    Read(Address),
    Test(Test),
    Element(Box<Element>),
    Binary(Operator, Box<[Code; 2]>),
    /// The operand plus an offset that is not negative, modulo a size.
    Wrapped {
        operand: Box<Code>,
        offset: Value,
        size: Value,
    },
    Not(Box<Code>),
    And(Box<[Code]>),
    Or(Box<[Code]>),
    If(Box<[Code; 3]>),
    AtLeast(u32, Box<[Code]>),
    /// A quantifier that was too large to write out: so many rounds must find the body true.
    Loop(u32, Box<Loop<Code>>),
    /// A fault in one part does not keep the others from meeting theirs.
    Sum(Box<[Code]>),
    SumLoop(Box<Loop<Code>>),
    /// A fault if the operand is outside these bounds, and then the nearer bound.
    Check(Box<Code>, [Value; 2], Severity),
    /// A number, and the end of the search if it is too large for one.
    Exact(Box<Code>),
    /// The body is a condition, and then a value.
    Fold(Folding, Box<Loop<[Code; 2]>>),
    OnCollection(Arc<Collection>, Operation, Box<[Code]>),
    Holds(Box<Code>),
    Lookup(Box<Lookup>),
    CanRun(Box<Trial>),
    /// A value after some instructions, which write only temporary cells.
    Block(Box<[Instruction]>, Box<Code>),
    /// Makes sure of the stack, every so many levels.
    Deep(Box<Code>),
}

#[derive(Clone)]
pub(super) enum Folding {
    Sum,
    Least,
    Greatest,
    Union(Arc<Collection>),
}

/// Whether a cell with few values has one of some.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Test {
    pub cell: u32,
    pub least: Value,
    /// A bit for each value, from the least.
    pub passes: u64,
}

impl Test {
    #[inline]
    pub fn holds(self, memory: &[Value]) -> bool {
        self.passes
            .wrapping_shr((memory[self.cell as usize] - self.least) as u32)
            & 1
            != 0
    }
}

/// A cell that is known only when the code runs.
#[derive(Clone)]
pub(super) struct Element {
    pub first: Address,
    pub indices: Box<[Index]>,
}

#[derive(Clone)]
pub(super) struct Index {
    pub code: Code,
    pub least: Value,
    pub count: usize,
    pub stride: usize,
}

impl Element {
    /// All that it may be.
    pub fn cells(&self) -> Vec<Address> {
        self.indices.iter().fold(vec![self.first], |cells, index| {
            Vec::from_iter(
                itertools::iproduct!(cells, 0..index.count)
                    .map(|(cell, at)| cell + at * index.stride),
            )
        })
    }
}

/// A function of the operand, by its values from the least.
#[derive(Clone)]
pub(super) struct Lookup {
    pub operand: Code,
    pub least: Value,
    pub results: Vec<Value>,
}

/// Statements that are run only to see whether they make a step.
#[derive(Clone)]
pub(super) struct Trial {
    pub body: Box<[Instruction]>,
    pub ranges: Arc<[RangeInclusive<Value>]>,
}

#[derive(Clone)]
pub(super) struct Loop<Body> {
    pub register: Address,
    pub values: RangeInclusive<Value>,
    /// The ends of the [`crate::protocol::Span`] that it takes instead, and the type of that.
    pub span: Option<Box<([Code; 2], Type)>>,
    pub body: Body,
}

impl<Body> Loop<Body> {
    fn ends(&self) -> impl Iterator<Item = &Code> {
        self.span.iter().flat_map(|span| &span.0)
    }
}

/// A loop that takes its rounds in order, and notes whether another order might end differently.
#[derive(Clone)]
pub(super) struct WatchedLoop {
    pub rounds: Box<[Box<[Instruction]>]>,
    /// Whether it assigns `any`.
    pub chooses: bool,
    /// The bags that it may change.
    pub bags: Box<[BagCells]>,
    /// The cells that it may write, and that each round makes afresh.
    pub private: FixedBitSet,
}

#[derive(Clone)]
pub(super) enum Place {
    Cell(Address),
    Element(Box<Element>),
}

#[derive(Clone)]
pub(super) enum Instruction {
    Assign(Place, Code),
    /// The same where a later expression may read the new value.
    Store(Place, Code),
    Choose(Place, crate::protocol::Chooser),
    /// Some of the values of a number without a bound.
    ChooseAmong(Place, RangeInclusive<Value>),
    Let(Address, Code),
    Fail(Severity),
    /// A fault ends only its own round.
    Rounds(Box<[Box<[Instruction]>]>),
    Independent(Loop<Box<[Instruction]>>),
    If(Code, Box<[Instruction]>, Box<[Instruction]>),
    For(Loop<Box<[Instruction]>>),
    Watched(Box<WatchedLoop>),
    /// At most so many rounds, each after a test.
    While(usize, Code, Box<[Instruction]>),
    /// The code of a routine, which other calls share. Its arguments are in their registers.
    Call(Arc<[Instruction]>),
    Deep(Box<[Instruction]>),
}

impl Code {
    pub fn truth(value: bool) -> Code {
        Code::Constant(value.into())
    }

    pub fn is(&self, truth: bool) -> bool {
        matches!(*self, Code::Constant(value) if (value != 0) == truth)
    }

    pub fn as_constant(&self) -> Option<Value> {
        match *self {
            Code::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_test(&self) -> Option<Test> {
        if let Code::Test(test) = self {
            Some(*test)
        } else {
            None
        }
    }

    pub fn into_conjuncts(self) -> Vec<Code> {
        match self {
            Code::And(parts) => parts.into(),
            _ if self.is(true) => Vec::new(),
            _ => vec![self],
        }
    }

    /// Visits this code and all inside it.
    pub fn for_each_part(&self, mut visit: impl FnMut(&Code)) {
        let mut pending = vec![self];
        while let Some(code) = pending.pop() {
            visit(code);
            match code {
                Code::Constant(_)
                | Code::Read(_)
                | Code::Test(_)
                | Code::CanRun(_)
                | Code::Block(..) => {}
                Code::Element(element) => {
                    pending.extend(element.indices.iter().map(|index| &index.code))
                }
                Code::Lookup(lookup) => pending.push(&lookup.operand),
                Code::Binary(_, sides) => pending.extend(sides.iter()),
                Code::Wrapped { operand, .. }
                | Code::Not(operand)
                | Code::Deep(operand)
                | Code::Exact(operand)
                | Code::Holds(operand)
                | Code::Check(operand, ..) => pending.push(operand),
                Code::And(parts)
                | Code::Or(parts)
                | Code::AtLeast(_, parts)
                | Code::Sum(parts)
                | Code::OnCollection(.., parts) => pending.extend(parts),
                Code::If(parts) => pending.extend(parts.iter()),
                Code::Loop(_, rounds) | Code::SumLoop(rounds) => {
                    pending.extend(rounds.ends().chain([&rounds.body]))
                }
                Code::Fold(_, rounds) => pending.extend(rounds.ends().chain(&rounds.body)),
            }
        }
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_part(|_| size += 1);
        size
    }
}
