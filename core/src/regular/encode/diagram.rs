//! Expressions as decision diagrams, and what is left of one after a letter has been read.
//!
//! A diagram branches on *tests* about the part of a word that is still to come, and has a value at
//! each leaf. Tests are kept in one order and nodes are unique, so equal functions of the tests are
//! the same diagram. A test speaks of *pins*, each of which stands for a position not yet read.
//!
//! To read a letter, say which pins land on it. Every test on those pins then has an answer, and a
//! quantifier splits into "at this letter" and "later on". What is left is again a diagram: the
//! derivative, in the sense of Brzozowski. An expression has finitely many derivatives, by
//! induction on its quantifiers: a body has finitely many, so there are finitely many tests that
//! can be made of it, and finitely many diagrams over those. So the derivatives are the states of
//! an automaton.

use super::cells::{Cells, Section, field_values};
use crate::automata::{Intern, Interner, Letter};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited, with_stack};
use crate::protocol::{CounterFree, Operator, RoleId, Value, VariableId};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Diagram(u32);

/// A variable for a position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pin(pub u8);

/// A set of pins.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Pins(u64);

impl Pin {
    /// The position of the shared variables' letter.
    pub const SHARED: Pin = Pin(0);
    pub const COUNT: usize = u64::BITS as usize;
}

impl Pins {
    pub fn with(self, Pin(number): Pin) -> Pins {
        Pins(self.0 | 1 << number)
    }

    pub fn without(self, Pins(others): Pins) -> Pins {
        Pins(self.0 & !others)
    }

    pub fn has(self, Pin(number): Pin) -> bool {
        self.0 >> number & 1 == 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Test {
    /// One branch for each value of a field of the letter at the pin. All other tests have two.
    Field(Pin, VariableId),
    Same(Pin, Pin),
    Before(Pin, Pin),
    /// Whether the body holds with the pin on at least `count` of the role's remaining letters.
    AtLeast {
        count: usize,
        pin: Pin,
        role: RoleId,
        body: Diagram,
    },
}

type Children = SmallVec<[Diagram; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Leaf(Value),
    /// The test's number is its place in the order. Those below it have greater numbers.
    Branch {
        test: usize,
        children: Children,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Combination {
    Binary(Operator),
    /// The first operand says which of the others to take.
    Select,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Reading {
    diagram: Diagram,
    letter: Letter,
    here: Pins,
}

pub struct Diagrams<'a> {
    protocol: &'a CounterFree,
    cells: &'a Cells<'a>,
    budget: &'a Budget,
    tests: Interner<Test>,
    nodes: Interner<Node>,
    combined: FxHashMap<(Combination, Children), Diagram>,
    derivatives: FxHashMap<Reading, Diagram>,
    bytes: usize,
}

impl Diagram {
    pub const FALSE: Diagram = Diagram(0);
    pub const TRUE: Diagram = Diagram(1);
}

impl<'a> Diagrams<'a> {
    pub fn new(protocol: &'a CounterFree, cells: &'a Cells<'a>, budget: &'a Budget) -> Self {
        let nodes = Interner::from_iter([Node::Leaf(0), Node::Leaf(1)]);
        Diagrams {
            protocol,
            cells,
            budget,
            tests: Interner::default(),
            nodes,
            combined: FxHashMap::default(),
            derivatives: FxHashMap::default(),
            bytes: 0,
        }
    }

    fn node(&self, Diagram(number): Diagram) -> &Node {
        &self.nodes[number as usize]
    }

    fn charge(&mut self, diagrams: usize) -> Limited<()> {
        self.bytes += BYTES_PER_ALLOCATION + diagrams * size_of::<Diagram>();
        self.budget.spend(diagrams)?;
        self.budget.fits(self.bytes)
    }

    pub fn leaf(&mut self, value: Value) -> Diagram {
        Diagram(self.nodes.intern(Node::Leaf(value)) as u32)
    }

    fn value(&self, diagram: Diagram) -> Option<Value> {
        if let Node::Leaf(value) = self.node(diagram) {
            Some(*value)
        } else {
            None
        }
    }

    fn first_test(&self, diagram: Diagram) -> Option<usize> {
        if let Node::Branch { test, .. } = self.node(diagram) {
            Some(*test)
        } else {
            None
        }
    }

    /// A branch on a test that comes before all those of the children.
    fn branch(&mut self, test: usize, children: Children) -> Limited<Diagram> {
        if children.iter().all(|&child| child == children[0]) {
            return Ok(children[0]);
        }
        self.charge(children.len())?;
        Ok(Diagram(
            self.nodes.intern(Node::Branch { test, children }) as u32
        ))
    }

    /// The answer to a test: a truth value, or the field's value.
    pub fn answer(&mut self, test: Test) -> Limited<Diagram> {
        let answers = match test {
            Test::Field(_, variable) => field_values(self.protocol, variable),
            Test::AtLeast { count: 0, .. } => return Ok(Diagram::TRUE),
            Test::AtLeast {
                body: Diagram::FALSE,
                ..
            } => return Ok(Diagram::FALSE),
            Test::Same(one, other) if one == other => return Ok(Diagram::TRUE),
            Test::Same(one, other) if one > other => return self.answer(Test::Same(other, one)),
            Test::Before(one, other) if one == other => return Ok(Diagram::FALSE),
            _ => 0..=1,
        };
        let children = answers.map(|value| self.leaf(value)).collect();
        let test = self.tests.intern(test);
        self.branch(test, children)
    }

    pub fn binary(
        &mut self,
        operator: Operator,
        left: Diagram,
        right: Diagram,
    ) -> Limited<Diagram> {
        self.combine(Combination::Binary(operator), smallvec![left, right])
    }

    pub fn choice(
        &mut self,
        condition: Diagram,
        then: Diagram,
        otherwise: Diagram,
    ) -> Limited<Diagram> {
        self.combine(Combination::Select, smallvec![condition, otherwise, then])
    }

    pub fn not(&mut self, operand: Diagram) -> Limited<Diagram> {
        self.choice(operand, Diagram::FALSE, Diagram::TRUE)
    }

    pub fn and(&mut self, one: Diagram, other: Diagram) -> Limited<Diagram> {
        self.choice(one, other, Diagram::FALSE)
    }

    pub fn or(&mut self, one: Diagram, other: Diagram) -> Limited<Diagram> {
        self.choice(one, Diagram::TRUE, other)
    }

    pub fn equals(&mut self, diagram: Diagram, value: Value) -> Limited<Diagram> {
        let value = self.leaf(value);
        self.binary(Operator::Equal, diagram, value)
    }

    /// Splits all operands on their earliest test, until the answer is plain.
    fn combine(&mut self, how: Combination, operands: Children) -> Limited<Diagram> {
        match (how, self.value(operands[0]), self.value(operands[1])) {
            (Combination::Binary(operator), Some(left), Some(right)) => {
                return Ok(self.leaf(operator.apply(left, right)));
            }
            (Combination::Select, Some(index), _) => return Ok(operands[1 + index as usize]),
            (Combination::Select, ..)
                if operands[2..].iter().all(|&option| option == operands[1]) =>
            {
                return Ok(operands[1]);
            }
            _ => {}
        }
        let key = (how, operands);
        if let Some(&known) = self.combined.get(&key) {
            return Ok(known);
        }
        let (_, operands) = &key;
        let earliest = operands
            .iter()
            .copied()
            .min_by_key(|&operand| self.first_test(operand).unwrap_or(usize::MAX));
        let Some(Node::Branch { test, children }) = earliest.map(|operand| self.node(operand))
        else {
            return Err(self.budget.internal_error("constants were not combined"));
        };
        let (test, width) = (*test, children.len());
        let mut children = Children::with_capacity(width);
        for answer in 0..width {
            let given = |&operand: &Diagram| match self.node(operand) {
                Node::Branch {
                    test: first_test,
                    children,
                } if *first_test == test => children[answer],
                _ => operand,
            };
            let operands = operands.iter().map(given).collect();
            children.push(with_stack(|| self.combine(how, operands))?);
        }
        let combined = self.branch(test, children)?;
        self.charge(operands.len())?;
        self.combined.insert(key, combined);
        Ok(combined)
    }

    /// The values at its leaves, in order.
    pub fn values(&self, diagram: Diagram) -> SmallVec<[Value; 2]> {
        if let Some(value) = self.value(diagram) {
            return smallvec![value];
        }
        let mut seen = Interner::from_iter([diagram]);
        let mut values = SmallVec::new();
        let mut current = 0;
        while let Some(&next) = seen.get_index(current) {
            match self.node(next) {
                Node::Leaf(value) => values.push(*value),
                Node::Branch { children, .. } => seen.extend(children.iter().copied()),
            }
            current += 1;
        }
        values.sort();
        values
    }

    /// Whether it holds once the word has ended. All pins have landed then, so only quantifiers are
    /// left, and they have nothing more to count.
    pub fn holds_at_end(&self, mut diagram: Diagram) -> bool {
        while let Node::Branch { children, .. } = self.node(diagram) {
            diagram = children[0];
        }
        diagram != Diagram::FALSE
    }

    /// What is left after reading a letter on which the pins `here` land.
    pub fn after(&mut self, diagram: Diagram, letter: Letter, here: Pins) -> Limited<Diagram> {
        let Node::Branch { test, children } = self.node(diagram) else {
            return Ok(diagram);
        };
        let test = self.tests[*test];
        if let Test::Field(pin, variable) = test
            && here.has(pin)
        {
            let value = self.cells.cell(letter).fields[self.cells.field_of(variable)];
            let child = children[(value - field_values(self.protocol, variable).start()) as usize];
            return self.after(child, letter, here);
        }
        let reading = Reading {
            diagram,
            letter,
            here,
        };
        if let Some(&known) = self.derivatives.get(&reading) {
            return Ok(known);
        }

        let children = children.clone();
        if matches!(test, Test::Field(..)) && self.are_unchanged(&children, letter, here)? {
            self.charge(1)?;
            self.derivatives.insert(reading, diagram);
            return Ok(diagram);
        }
        let selector = with_stack(|| self.test_after(test, letter, here))?;
        let left = match self.value(selector) {
            Some(answer) => with_stack(|| self.after(children[answer as usize], letter, here))?,
            None => {
                let mut operands: Children = smallvec![selector];
                for child in children {
                    operands.push(with_stack(|| self.after(child, letter, here))?);
                }
                self.combine(Combination::Select, operands)?
            }
        };
        self.charge(1)?;
        self.derivatives.insert(reading, left);
        Ok(left)
    }

    /// Whether reading a letter leaves some diagrams as they are. A test of a field that is still to
    /// come then stays too, which spares building it again: it may have hundreds of branches.
    fn are_unchanged(&mut self, diagrams: &[Diagram], letter: Letter, here: Pins) -> Limited<bool> {
        for same in diagrams.chunk_by(Diagram::eq) {
            if with_stack(|| self.after(same[0], letter, here))? != same[0] {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Which branch of a test is taken, counting from 0, in terms of what is still to come.
    fn test_after(&mut self, test: Test, letter: Letter, here: Pins) -> Limited<Diagram> {
        let truth = |holds: bool| Ok(if holds { Diagram::TRUE } else { Diagram::FALSE });
        let section: Section = self.cells.role(letter);
        match test {
            Test::Field(_, variable) => {
                let value = self.answer(test)?;
                let first = self.leaf(*field_values(self.protocol, variable).start());
                self.binary(Operator::Subtract, value, first)
            }
            Test::Same(one, other) if here.has(one) || here.has(other) => {
                truth(here.has(one) && here.has(other))
            }
            Test::Before(one, other) if here.has(one) || here.has(other) => truth(!here.has(other)),
            Test::Same(..) | Test::Before(..) => self.answer(test),
            // The role's letters are all behind.
            Test::AtLeast { role, .. } if section > Some(role) => truth(false),
            Test::AtLeast {
                count,
                pin,
                role,
                body,
            } => {
                // The quantifier's own pin does not land on this letter, even if an outer pin of
                // the same number does.
                let outer = here.without(Pins::default().with(pin));
                let later = self.after(body, letter, outer)?;
                let at_least = |this: &mut Self, count| {
                    this.answer(Test::AtLeast {
                        count,
                        pin,
                        role,
                        body: later,
                    })
                };
                let now = if section == Some(role) {
                    self.after(body, letter, outer.with(pin))?
                } else {
                    Diagram::FALSE
                };
                match now {
                    Diagram::FALSE => at_least(self, count),
                    Diagram::TRUE => at_least(self, count - 1),
                    _ => {
                        let (fewer, as_many) = (at_least(self, count - 1)?, at_least(self, count)?);
                        self.choice(now, fewer, as_many)
                    }
                }
            }
        }
    }
}
