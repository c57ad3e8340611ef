//! What is left of expressions and statements once the numbers of processes are known.
//!
//! Code runs over a *memory*: the cells of the state, and then a register for each slot.

use crate::protocol::{Operator, Value};
use std::ops::RangeInclusive;

/// A place in the memory.
pub(super) type Address = usize;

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
    /// Makes sure of the stack, every so many levels.
    Deep(Box<Code>),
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
    pub stride: usize,
    pub count: usize,
    pub index: Code,
}

#[derive(Clone)]
pub(super) struct Loop<Body> {
    pub register: Address,
    pub values: RangeInclusive<Value>,
    pub body: Body,
}

#[derive(Clone)]
pub(super) enum Place {
    Cell(Address),
    Element(Box<Element>),
}

#[derive(Clone)]
pub(super) enum Instruction {
    Assign(Place, Code),
    Choose(Place),
    If(Code, Box<[Instruction]>, Box<[Instruction]>),
    For(Loop<Box<[Instruction]>>),
    Deep(Box<[Instruction]>),
}

impl Code {
    pub fn truth(value: bool) -> Code {
        Code::Constant(value.into())
    }

    pub fn is(&self, truth: bool) -> bool {
        matches!(*self, Code::Constant(value) if (value != 0) == truth)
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
                Code::Constant(_) | Code::Read(_) | Code::Test(_) => {}
                Code::Element(element) => pending.push(&element.index),
                Code::Binary(_, sides) => pending.extend(sides.iter()),
                Code::Wrapped { operand, .. } | Code::Not(operand) | Code::Deep(operand) => {
                    pending.push(operand)
                }
                Code::And(parts) | Code::Or(parts) | Code::AtLeast(_, parts) => {
                    pending.extend(parts)
                }
                Code::If(parts) => pending.extend(parts.iter()),
                Code::Loop(_, rounds) => pending.push(&rounds.body),
            }
        }
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_part(|_| size += 1);
        size
    }
}
