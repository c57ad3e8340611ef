//! Running ground code.

use super::code::{Address, Code, Element, Folding, Instruction, Loop, Place, Severity, Trial};
use crate::budget::{Budget, Exhausted, Limited, with_stack};
use crate::protocol::{Choices, Fold, Operation, Value, exactly, spanned};
use std::ops::RangeInclusive;

/// Neither a fault nor the end of the budget unwinds. It is noted, loops and blocks are cut short, and
/// the results are then void.
pub(super) struct Machine<'a> {
    pub memory: &'a mut [Value],
    /// Where the cells end that have been read as an [`Element`].
    pub furthest: Address,
    /// The first fault since this was last reset.
    pub fault: Severity,
    /// Whether a watched loop might have ended differently in another order.
    pub order_may_matter: bool,
    /// The number of the state's cells, after which come their new values.
    pub width: usize,
    /// The cells whose new values may differ from the old.
    pub changed: smallvec::SmallVec<[u32; 32]>,
    stop: Option<Exhausted>,
    budget: &'a Budget,
}

/// Where the assignments of a step go. A cell past the state's is temporary.
pub(super) trait Effects {
    fn assign(&mut self, cell: Address, value: Value);
    /// A cell of either kind is about to lose this value in the memory.
    fn overwrite(&mut self, _cell: Address, _old: Value) {}
    /// `site` tells one of the scheduler's instructions from the others. Chance has none.
    fn choose(&mut self, cell: Address, site: Option<usize>) -> Value;

    fn choose_among(&mut self, values: RangeInclusive<Value>) -> Value {
        *values.start()
    }
}

/// The effects of a [`Trial`].
struct Probe<'a> {
    ranges: &'a [RangeInclusive<Value>],
    outside: Vec<Address>,
    choices: Choices,
}

impl Effects for Probe<'_> {
    fn assign(&mut self, cell: Address, value: Value) {
        self.outside.retain(|&other| other != cell);
        self.outside
            .extend((!self.ranges[cell].contains(&value)).then_some(cell));
    }

    fn choose(&mut self, cell: Address, _: Option<usize>) -> Value {
        self.choices.choose(self.ranges[cell].clone())
    }

    fn choose_among(&mut self, values: RangeInclusive<Value>) -> Value {
        self.choices.choose(values)
    }
}

impl<'a> Machine<'a> {
    pub fn new(memory: &'a mut [Value], width: usize, budget: &'a Budget) -> Self {
        Machine {
            memory,
            furthest: 0,
            fault: Severity::NO_FAULT,
            order_may_matter: false,
            width,
            changed: Default::default(),
            stop: None,
            budget,
        }
    }

    /// Whether the results so far can be used.
    #[inline]
    pub fn status(&self) -> Limited<()> {
        self.stop.map_or(Ok(()), Err)
    }

    #[inline]
    pub fn take_fault(&mut self) -> Severity {
        std::mem::replace(&mut self.fault, Severity::NO_FAULT)
    }

    /// Counts some work, and says whether to go on.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> bool {
        self.stop = self.stop.or_else(|| self.budget.spend(steps).err());
        self.stop.is_none()
    }

    #[cold]
    fn fail(&mut self, severity: Severity) {
        if self.fault == Severity::NO_FAULT {
            self.fault = severity;
        }
    }

    /// Makes the new values the old ones again.
    #[inline]
    pub fn undo(&mut self) {
        while let Some(cell) = self.changed.pop() {
            self.memory[self.width + cell as usize] = self.memory[cell as usize];
        }
    }

    #[inline(always)]
    pub fn holds(&mut self, code: &Code) -> bool {
        self.value(code) != 0
    }

    /// Most code is leaves, which are done here without a call.
    #[inline(always)]
    pub fn value(&mut self, code: &Code) -> Value {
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
            Code::Sum(parts) => {
                let mut sum = 0;
                self.independently(parts, |machine, part| sum += i64::from(machine.value(part)));
                sum.clamp(Value::MIN.into(), Value::MAX.into()) as Value
            }
            Code::Exact(number) => {
                let number = self.value(number);
                self.unless_stopped(exactly(number))
            }
            Code::Fold(folding, rounds) => self.folded(folding, rounds),
            Code::OnCollection(collection, operation, operands) => {
                let operands = smallvec::SmallVec::<[Value; 8]>::from_iter(
                    operands.iter().map(|operand| self.value(operand)),
                );
                match self.fault {
                    Severity::NO_FAULT => {
                        self.unless_stopped(collection.apply(*operation, &operands))
                    }
                    _ => 0,
                }
            }
            Code::Holds(condition) => {
                let earlier = self.take_fault();
                let holds = self.holds(condition);
                Value::from(
                    std::mem::replace(&mut self.fault, earlier) == Severity::NO_FAULT && holds,
                )
            }
            Code::SumLoop(rounds) => {
                let mut sum = 0;
                self.repeat_independently(rounds, |machine, body| sum += machine.value(body));
                sum
            }
            Code::Check(operand, [least, most], severity) => match self.value(operand) {
                value if *least <= value && value <= *most => value,
                value => {
                    self.fail(*severity);
                    value.clamp(*least, *most)
                }
            },
            Code::Lookup(lookup) => {
                let place = self.value(&lookup.operand).wrapping_sub(lookup.least);
                *lookup
                    .results
                    .get(place as usize)
                    .unwrap_or(&lookup.results[0])
            }
            Code::CanRun(trial) => self.can_run(trial).into(),
            Code::Block(body, value) => {
                self.run(
                    body,
                    &mut Probe {
                        ranges: &[],
                        outside: Vec::new(),
                        choices: Choices::default(),
                    },
                );
                self.furthest = self.furthest.max(self.width);
                self.value(value)
            }
            Code::Deep(inner) => with_stack(|| self.value(inner)),
        }
    }

    /// After a fault the operands are void, and so is whatever comes of them.
    fn unless_stopped(&mut self, result: Limited<Value>) -> Value {
        if self.fault == Severity::NO_FAULT {
            self.stop = self.stop.or(result.err());
        }
        result.unwrap_or(0)
    }

    fn folded(&mut self, folding: &Folding, rounds: &Loop<[Code; 2]>) -> Value {
        let mut result: Option<i64> = None;
        self.repeat_independently(rounds, |machine, [condition, body]| {
            if !machine.holds(condition) {
                return;
            }
            let value = machine.value(body);
            result = Some(match (folding, result) {
                _ if machine.fault != Severity::NO_FAULT => return,
                (_, None) => value.into(),
                (Folding::Sum, Some(sum)) => sum + i64::from(value),
                (Folding::Least, Some(least)) => least.min(value.into()),
                (Folding::Greatest, Some(most)) => most.max(value.into()),
                (Folding::Union(sets), Some(all)) => machine
                    .unless_stopped(sets.apply(Operation::Join, &[all as Value, value]))
                    .into(),
            });
        });
        let result = result.map_or(Fold::OF_NOTHING, |result| {
            result.try_into().unwrap_or(Value::MAX)
        });
        match folding {
            Folding::Sum => self.unless_stopped(exactly(result)),
            Folding::Least | Folding::Greatest | Folding::Union(_) => result,
        }
    }

    /// Those that a loop takes in the present state.
    #[inline]
    pub fn values_of<Body>(&mut self, rounds: &Loop<Body>) -> RangeInclusive<Value> {
        let Some((ends, ty)) = rounds.span.as_deref() else {
            return rounds.values.clone();
        };
        let earlier = self.take_fault();
        let ends = ends
            .each_ref()
            .map(|end| Some(self.value(end)).filter(|_| self.take_fault() == Severity::NO_FAULT));
        self.fault = earlier;
        spanned(*ty, ends)
    }

    #[cold]
    fn can_run(&mut self, trial: &Trial) -> bool {
        let mut memory = self.memory.to_vec();
        memory.copy_within(..self.width, self.width);
        let mut machine = Machine::new(&mut memory, self.width, self.budget);
        let mut probe = Probe {
            ranges: &trial.ranges,
            outside: Vec::new(),
            choices: Choices::default(),
        };
        self.furthest = self.width;
        loop {
            machine.run(&trial.body, &mut probe);
            machine.undo();
            self.order_may_matter |= machine.order_may_matter;
            self.stop = self
                .stop
                .or(machine.stop)
                .or_else(|| self.budget.spend(self.width).err());
            let is_step = machine.take_fault() == Severity::NO_FAULT && probe.outside.is_empty();
            probe.outside.clear();
            if is_step || self.stop.is_some() || !probe.choices.advance() {
                return is_step;
            }
        }
    }

    /// Runs every round, whatever faults the others meet.
    #[inline]
    fn independently<T>(
        &mut self,
        rounds: impl IntoIterator<Item = T>,
        mut run: impl FnMut(&mut Self, T),
    ) {
        let (earlier, mut least) = (self.take_fault(), Severity::NO_FAULT);
        for round in rounds {
            run(self, round);
            least = least.min(self.take_fault());
        }
        self.fault = if earlier == Severity::NO_FAULT {
            least
        } else {
            earlier
        };
    }

    fn repeat_independently<Body>(
        &mut self,
        rounds: &Loop<Body>,
        mut round: impl FnMut(&mut Self, &Body),
    ) {
        let values = self.values_of(rounds);
        if !self.spend(values.size_hint().0) {
            return;
        }
        self.independently(values, |machine, value| {
            machine.memory[rounds.register] = value;
            if machine.stop.is_none() && (rounds.span.is_none() || machine.spend(1)) {
                round(machine, &rounds.body);
            }
        });
    }

    /// Runs rounds until one returns false.
    fn repeat<Body>(
        &mut self,
        rounds: &Loop<Body>,
        mut round: impl FnMut(&mut Self, &Body) -> bool,
    ) {
        let values = self.values_of(rounds);
        self.spend(values.size_hint().0);
        for value in values {
            self.memory[rounds.register] = value;
            if self.stop.is_some() || !round(self, &rounds.body) {
                break;
            }
        }
    }

    #[inline]
    fn locate(&mut self, element: &Element) -> Address {
        let mut cell = element.first;
        for index in &element.indices {
            let place = self.value(&index.code).wrapping_sub(index.least) as usize;
            if place < index.count {
                cell += place * index.stride;
            } else if self.fault == Severity::NO_FAULT {
                self.stop = (self.stop)
                    .or_else(|| Some(self.budget.internal_error("an index is outside its type")));
            }
        }
        cell
    }

    #[inline]
    pub fn store(&mut self, cell: Address, value: Value, effects: &mut impl Effects) {
        if self.fault == Severity::NO_FAULT {
            effects.overwrite(cell, self.memory[self.width + cell]);
            self.memory[self.width + cell] = value;
            if cell < self.width {
                self.changed.push(cell as u32);
                effects.assign(cell, value);
            }
        }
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
            if self.fault != Severity::NO_FAULT {
                return;
            }
            match instruction {
                Instruction::Assign(place, value) => {
                    effects.assign(self.cell(place), self.value(value))
                }
                Instruction::Store(place, value) => {
                    let (cell, value) = (self.cell(place), self.value(value));
                    self.store(cell, value, effects);
                }
                Instruction::Choose(place, by) => {
                    let site = (*by == crate::protocol::Chooser::Scheduler)
                        .then(|| std::ptr::from_ref(place).addr());
                    let cell = self.cell(place);
                    self.store(cell, effects.choose(cell, site), effects);
                }
                Instruction::ChooseAmong(place, values) => {
                    let (cell, value) = (self.cell(place), effects.choose_among(values.clone()));
                    self.store(cell, value, effects);
                }
                Instruction::Let(register, value) => self.memory[*register] = self.value(value),
                Instruction::Fail(severity) => self.fail(*severity),
                Instruction::Rounds(rounds) => {
                    self.independently(rounds, |machine, round| machine.run(round, effects))
                }
                Instruction::Independent(rounds) => {
                    self.repeat_independently(rounds, |machine, body| machine.run(body, effects))
                }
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
                Instruction::Watched(watched) => self.run_watched(watched, effects),
                Instruction::While(most, condition, body) => {
                    for _ in 0..*most {
                        if !self.spend(1)
                            || self.fault != Severity::NO_FAULT
                            || !self.holds(condition)
                        {
                            break;
                        }
                        self.run(body, effects);
                    }
                }
                Instruction::Call(body) => {
                    if self.spend(1) {
                        with_stack(|| self.run(body, effects));
                    }
                }
                Instruction::Deep(inner) => with_stack(|| self.run(inner, effects)),
            }
        }
    }
}
