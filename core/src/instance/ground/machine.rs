//! Running ground code.

use super::code::{Address, Code, Element, Instruction, Loop, Place};
use crate::budget::{Budget, Exhausted, Limited, with_stack};
use crate::protocol::Value;

/// An error does not unwind: it is noted, loops are cut short, and the results are then void.
pub(super) struct Machine<'a> {
    pub memory: &'a mut [Value],
    /// Where the cells end that have been read as an [`Element`].
    pub furthest: Address,
    stop: Option<Exhausted>,
    budget: &'a Budget,
}

/// Where the assignments of a step go. They do not change what its expressions read.
pub(super) trait Effects {
    fn assign(&mut self, cell: Address, value: Value);
    fn choose(&mut self, cell: Address);
}

impl<'a> Machine<'a> {
    pub fn new(memory: &'a mut [Value], budget: &'a Budget) -> Self {
        Machine {
            memory,
            furthest: 0,
            stop: None,
            budget,
        }
    }

    /// Whether the results so far can be used.
    #[inline]
    pub fn status(&self) -> Limited<()> {
        self.stop.map_or(Ok(()), Err)
    }

    #[inline(always)]
    pub fn holds(&mut self, code: &Code) -> bool {
        self.value(code) != 0
    }

    /// Most code is leaves, which are done here without a call.
    #[inline(always)]
    fn value(&mut self, code: &Code) -> Value {
        match *code {
            Code::Test(test) => test.holds(self.memory).into(),
            Code::Constant(value) => value,
            Code::Read(address) => self.memory[address],
            _ => self.compound(code),
        }
    }

    fn compound(&mut self, code: &Code) -> Value {
        match code {
            Code::Constant(value) => *value,
            Code::Read(address) => self.memory[*address],
            Code::Test(test) => test.holds(self.memory).into(),
            Code::Element(element) => {
                let cell = self.locate(element);
                self.furthest = self.furthest.max(cell + 1);
                self.memory[cell]
            }
            Code::Binary(operator, sides) => {
                operator.apply(self.value(&sides[0]), self.value(&sides[1]))
            }
            Code::Wrapped {
                operand,
                offset,
                size,
            } => (self.value(operand) + offset) % size,
            Code::Not(operand) => Value::from(!self.holds(operand)),
            Code::And(parts) => parts.iter().all(|part| self.holds(part)).into(),
            Code::Or(parts) => parts.iter().any(|part| self.holds(part)).into(),
            Code::If(parts) => {
                let branch = if self.holds(&parts[0]) { 1 } else { 2 };
                self.value(&parts[branch])
            }
            Code::AtLeast(count, parts) => {
                let mut holding = parts.iter().filter(|part| self.holds(part));
                holding.nth(*count as usize - 1).is_some().into()
            }
            Code::Loop(count, rounds) => {
                let mut missing = *count;
                self.repeat(rounds, |machine, body| {
                    missing -= u32::from(machine.holds(body));
                    missing > 0
                });
                Value::from(missing == 0)
            }
            Code::Deep(inner) => with_stack(|| self.value(inner)),
        }
    }

    /// Runs rounds until one returns false.
    fn repeat<Body>(
        &mut self,
        rounds: &Loop<Body>,
        mut round: impl FnMut(&mut Self, &Body) -> bool,
    ) {
        self.stop = (self.stop).or_else(|| self.budget.spend(rounds.values.size_hint().0).err());
        for value in rounds.values.clone() {
            self.memory[rounds.register] = value;
            if self.stop.is_some() || !round(self, &rounds.body) {
                break;
            }
        }
    }

    #[inline]
    fn locate(&mut self, element: &Element) -> Address {
        let index = self.value(&element.index) as usize;
        if index < element.count {
            return element.first + element.stride * index;
        }
        self.stop =
            (self.stop).or_else(|| Some(self.budget.internal_error("a variable is of no process")));
        element.first
    }

    #[inline]
    fn cell(&mut self, place: &Place) -> Address {
        match place {
            Place::Cell(cell) => *cell,
            Place::Element(element) => self.locate(element),
        }
    }

    pub fn run(&mut self, block: &[Instruction], effects: &mut impl Effects) {
        for instruction in block {
            match instruction {
                Instruction::Assign(place, value) => {
                    effects.assign(self.cell(place), self.value(value))
                }
                Instruction::Choose(place) => effects.choose(self.cell(place)),
                Instruction::If(condition, then, otherwise) => {
                    let branch = if self.holds(condition) {
                        then
                    } else {
                        otherwise
                    };
                    if !branch.is_empty() {
                        self.run(branch, effects);
                    }
                }
                Instruction::For(rounds) => self.repeat(rounds, |machine, body| {
                    machine.run(body, effects);
                    true
                }),
                Instruction::Deep(inner) => with_stack(|| self.run(inner, effects)),
            }
        }
    }
}
