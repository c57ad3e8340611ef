//! Grounding: from a protocol's expressions and statements to code for one instance.
//!
//! Quantifiers and loops are written out, and what is then constant is folded away. Those that would
//! grow too large stay loops, so the code is small whatever the numbers of processes.

use super::code::{Address, Code, Element, Instruction, Loop, Place, Test};
use crate::budget::{Budget, Limited, with_stack};
use crate::protocol::{
    Column, Expr, ExprRef, Layout, Level, Operator, Slot, Statement, Type, Value,
};
use std::ops::RangeInclusive;

/// How many levels of code may run between two checks of the stack.
const LEVELS_PER_CHECK: usize = 48;

pub(super) struct Compiler<'a> {
    pub layout: &'a Layout,
    pub ranges: &'a [RangeInclusive<Value>],
    /// By slot: its value, unless that is kept in a register.
    pub bindings: Vec<Option<Value>>,
    /// How many parts one quantifier or loop may have once it is written out.
    pub allowance: usize,
    pub depth: usize,
    pub budget: &'a Budget,
}

impl Compiler<'_> {
    pub fn register(&self, slot: Slot) -> Address {
        self.layout.width() + slot.index()
    }

    pub fn values(&self, ty: Type) -> RangeInclusive<Value> {
        ty.values(self.layout.sizes())
    }

    pub fn count(&self, ty: Type) -> usize {
        self.values(ty).size_hint().0
    }

    /// Compiles one level further down, and says whether the stack is to be checked there.
    fn deeper<T>(&mut self, compile: impl FnOnce(&mut Self) -> Limited<T>) -> Limited<(T, bool)> {
        self.budget.step()?;
        self.depth += 1;
        let compiled = with_stack(|| compile(self))?;
        self.depth -= 1;
        Ok((compiled, (self.depth + 1).is_multiple_of(LEVELS_PER_CHECK)))
    }

    pub fn value(&mut self, expr: &Expr) -> Limited<Code> {
        Ok(match self.deeper(|compiler| compiler.form(expr))? {
            (code @ (Code::Constant(_) | Code::Read(_)), _) | (code, false) => code,
            (code, true) => Code::Deep(Box::new(code)),
        })
    }

    pub fn condition(&mut self, expr: &Expr) -> Limited<Code> {
        Ok(match self.value(expr)? {
            Code::Read(cell) if let Some(test) = self.test(cell, |value| value != 0) => test,
            code => code,
        })
    }

    fn form(&mut self, expr: &Expr) -> Limited<Code> {
        let mut binary = |operator, [left, right]: &[ExprRef; 2]| {
            let sides = [self.value(left)?, self.value(right)?];
            Ok(self.binary(operator, sides))
        };
        Ok(match expr {
            Expr::Binary(operator, sides) => binary(*operator, sides)?,
            Expr::Same(_, sides) => binary(Operator::Equal, sides)?,
            Expr::Before(_, sides) => binary(Operator::Less, sides)?,
            Expr::Constant(value) | Expr::Literal(_, value) => Code::Constant(*value),
            Expr::Bound(slot) => {
                self.bindings[slot.index()].map_or(Code::Read(self.register(*slot)), Code::Constant)
            }
            Expr::Shared(_) | Expr::Local { .. } => match self.place(expr)? {
                Place::Cell(cell) => Code::Read(cell),
                Place::Element(element) => Code::Element(element),
            },
            Expr::First(_) => Code::Constant(0),
            Expr::Last(role) => Code::Constant(self.layout.size(*role) as Value - 1),
            Expr::Next(role, process) | Expr::Previous(role, process) => {
                let size = self.layout.size(*role) as Value;
                let offset = if matches!(expr, Expr::Next(..)) {
                    1
                } else {
                    size - 1
                };
                match self.value(process)? {
                    Code::Constant(place) => Code::Constant((place + offset) % size),
                    operand => Code::Wrapped {
                        operand: Box::new(operand),
                        offset,
                        size,
                    },
                }
            }
            Expr::Level(level) => self.level(*level),
            Expr::Reaches(counter, level) => {
                let sides = [
                    Code::Read(self.layout.cell(*counter, 0)),
                    self.level(*level),
                ];
                self.negation(self.binary(Operator::Less, sides))
            }
            Expr::Not(operand) => {
                let operand = self.condition(operand)?;
                self.negation(operand)
            }
            Expr::And(parts) | Expr::Or(parts) => {
                let parts = parts.iter().map(|part| self.condition(part));
                let parts = parts.collect::<Limited<_>>()?;
                self.joined(matches!(expr, Expr::And(_)), parts)
            }
            Expr::If {
                condition,
                then,
                otherwise,
            } => match self.condition(condition)? {
                Code::Constant(0) => self.value(otherwise)?,
                Code::Constant(_) => self.value(then)?,
                condition => Code::If(Box::new([
                    condition,
                    self.value(then)?,
                    self.value(otherwise)?,
                ])),
            },
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } if self.written_out(expr) <= self.allowance => {
                let mut parts =
                    self.for_each_value(*slot, *ty, |compiler| compiler.condition(body))?;
                let mut common = self.take_common_tests(&mut parts);
                common.push(self.at_least(*count, parts));
                self.joined(true, common)
            }
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => {
                let body = self.condition(body)?;
                Code::Loop(*count as u32, Box::new(self.looping(*slot, *ty, body)))
            }
        })
    }

    pub fn looping<Body>(&self, slot: Slot, ty: Type, body: Body) -> Loop<Body> {
        Loop {
            register: self.register(slot),
            values: self.values(ty),
            body,
        }
    }

    fn for_each_value<T>(
        &mut self,
        slot: Slot,
        ty: Type,
        mut compile: impl FnMut(&mut Self) -> Limited<T>,
    ) -> Limited<Vec<T>> {
        let outer = self.bindings[slot.index()];
        let all = self.values(ty).map(|value| {
            self.bindings[slot.index()] = Some(value);
            compile(self)
        });
        let all = all.collect();
        self.bindings[slot.index()] = outer;
        all
    }

    /// About how many parts an expression has with every quantifier written out.
    fn written_out(&self, expr: &Expr) -> usize {
        let mut parts: usize = 0;
        expr.for_each_operand(|operand| {
            parts = parts.saturating_add(with_stack(|| self.written_out(operand)))
        });
        match *expr {
            Expr::AtLeast { ty, .. } => parts.saturating_mul(self.count(ty)),
            _ => parts.saturating_add(1),
        }
    }

    fn place(&mut self, target: &Expr) -> Limited<Place> {
        let (variable, index) = match target {
            Expr::Shared(variable) => (variable, Code::Constant(0)),
            Expr::Local { process, variable } => (variable, self.value(process)?),
            _ => {
                return Err(self
                    .budget
                    .internal_error("what is assigned is no variable"));
            }
        };
        let Column {
            first,
            stride,
            copies,
        } = self.layout.column(*variable);
        Ok(match index {
            Code::Constant(copy @ 0..) => Place::Cell(first + stride * copy as usize),
            index => Place::Element(Box::new(Element {
                first,
                stride,
                count: copies,
                index,
            })),
        })
    }

    fn level(&self, level: Level) -> Code {
        match level {
            Level::Constant(value) => Code::Constant(value),
            Level::FromSize(role, offset) => {
                Code::Constant(self.layout.size(role) as Value + offset)
            }
            Level::FromCounter(counter, offset) => {
                let sides = [
                    Code::Read(self.layout.cell(counter, 0)),
                    Code::Constant(offset),
                ];
                self.binary(Operator::Add, sides)
            }
        }
    }

    /// `None` unless the address is that of a cell with few values.
    fn test(&self, cell: Address, holds: impl Fn(Value) -> bool) -> Option<Code> {
        let values = self
            .ranges
            .get(cell)
            .filter(|values| values.size_hint().0 <= 64)?;
        let passes =
            (values.clone().rev()).fold(0, |bits, value| (bits << 1) | u64::from(holds(value)));
        Some(self.tidied(Test {
            cell: cell as u32,
            least: *values.start(),
            passes,
        }))
    }

    fn tidied(&self, test: Test) -> Code {
        let all = u64::MAX >> (64 - self.ranges[test.cell as usize].size_hint().0);
        match test.passes & all {
            passes if passes == 0 || passes == all => Code::truth(passes == all),
            passes => Code::Test(Test { passes, ..test }),
        }
    }

    fn binary(&self, operator: Operator, sides: [Code; 2]) -> Code {
        let holds = |left, right| operator.apply(left, right) != 0;
        let simpler = match sides {
            [Code::Constant(left), Code::Constant(right)] => {
                Some(Code::Constant(operator.apply(left, right)))
            }
            _ if !operator.is_comparison() => None,
            [Code::Read(cell), Code::Constant(right)] => self.test(cell, |left| holds(left, right)),
            [Code::Constant(left), Code::Read(cell)] => self.test(cell, |right| holds(left, right)),
            _ => None,
        };
        simpler.unwrap_or_else(|| Code::Binary(operator, Box::new(sides)))
    }

    fn negation(&self, operand: Code) -> Code {
        let negated =
            |parts: Box<[Code]>| parts.into_iter().map(|part| self.negation(part)).collect();
        match operand {
            Code::Constant(value) => Code::truth(value == 0),
            Code::Test(test) => self.tidied(Test {
                passes: !test.passes,
                ..test
            }),
            Code::Not(inner) => *inner,
            Code::And(parts) => Code::Or(negated(parts)),
            Code::Or(parts) => Code::And(negated(parts)),
            _ => Code::Not(Box::new(operand)),
        }
    }

    /// A conjunction or a disjunction, flat, and with neighbouring tests of one cell made one.
    pub fn joined(&self, is_conjunction: bool, parts: Vec<Code>) -> Code {
        let mut kept: Vec<Code> = Vec::new();
        let mut pending = parts;
        pending.reverse();
        while let Some(part) = pending.pop() {
            match (part, kept.last()) {
                (Code::And(inner), _) if is_conjunction => pending.extend(inner.into_iter().rev()),
                (Code::Or(inner), _) if !is_conjunction => pending.extend(inner.into_iter().rev()),
                (Code::Test(test), Some(&Code::Test(last))) if last.cell == test.cell => {
                    let passes = match is_conjunction {
                        true => last.passes & test.passes,
                        false => last.passes | test.passes,
                    };
                    kept.pop();
                    pending.push(self.tidied(Test { passes, ..test }));
                }
                (part, _) if part.is(is_conjunction) => {}
                (part, _) if part.is(!is_conjunction) => return part,
                (part, _) => kept.push(part),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Code::truth(is_conjunction)),
            _ if is_conjunction => Code::And(kept.into()),
            _ => Code::Or(kept.into()),
        }
    }

    /// Takes out the tests that every one of some conjunctions begins with. For `exists p, q: …` that
    /// saves the inner loop wherever `p` fails.
    fn take_common_tests(&self, parts: &mut Vec<Code>) -> Vec<Code> {
        parts.retain(|part| !part.is(false));
        let leading = |part: &Code| match part {
            Code::And(conjuncts) => Vec::from_iter(conjuncts.iter().map_while(Code::as_test)),
            _ => Vec::new(),
        };
        let mut common = parts.first().map(leading).unwrap_or_default();
        for part in parts.iter() {
            let tests = leading(part);
            common.retain(|test| tests.contains(test));
        }
        for part in parts.iter_mut().filter(|_| !common.is_empty()) {
            let mut conjuncts = std::mem::replace(part, Code::truth(true)).into_conjuncts();
            conjuncts.retain(|conjunct| {
                conjunct
                    .as_test()
                    .is_none_or(|test| !common.contains(&test))
            });
            *part = self.joined(true, conjuncts);
        }
        common.into_iter().map(Code::Test).collect()
    }

    fn at_least(&self, count: usize, mut parts: Vec<Code>) -> Code {
        let missing = count.saturating_sub(parts.iter().filter(|part| part.is(true)).count());
        parts.retain(|part| !matches!(part, Code::Constant(_)));
        match missing {
            _ if missing == 0 || missing > parts.len() => Code::truth(missing == 0),
            _ if missing == 1 || missing == parts.len() => self.joined(missing > 1, parts),
            _ => Code::AtLeast(missing as u32, parts.into()),
        }
    }

    pub fn block(&mut self, statements: &[Statement]) -> Limited<Box<[Instruction]>> {
        let (block, is_deep) = self.deeper(|compiler| {
            let mut block = Vec::new();
            for statement in statements {
                compiler.add_statement(statement, &mut block)?;
            }
            Ok(block.into_boxed_slice())
        })?;
        Ok(if is_deep {
            [Instruction::Deep(block)].into()
        } else {
            block
        })
    }

    fn add_statement(
        &mut self,
        statement: &Statement,
        block: &mut Vec<Instruction>,
    ) -> Limited<()> {
        match statement {
            Statement::Assign { target, value } => {
                block.push(Instruction::Assign(self.place(target)?, self.value(value)?))
            }
            Statement::Choose { target } => block.push(Instruction::Choose(self.place(target)?)),
            Statement::If {
                condition,
                then,
                otherwise,
            } => match self.condition(condition)? {
                Code::Constant(0) => block.extend(self.block(otherwise)?),
                Code::Constant(_) => block.extend(self.block(then)?),
                condition => block.push(Instruction::If(
                    condition,
                    self.block(then)?,
                    self.block(otherwise)?,
                )),
            },
            Statement::For { slot, ty, body }
                if self.statement_size(statement) <= self.allowance =>
            {
                let rounds = self.for_each_value(*slot, *ty, |compiler| compiler.block(body))?;
                block.extend(rounds.into_iter().flatten());
            }
            Statement::For { slot, ty, body } => {
                let body = self.block(body)?;
                block.push(Instruction::For(self.looping(*slot, *ty, body)));
            }
        }
        Ok(())
    }

    /// About how many parts a statement has with every loop and quantifier written out.
    fn statement_size(&self, statement: &Statement) -> usize {
        let of_block = |block: &[Statement]| {
            let sizes = block
                .iter()
                .map(|inner| with_stack(|| self.statement_size(inner)));
            sizes.fold(1, usize::saturating_add)
        };
        match statement {
            Statement::Assign { value, .. } => self.written_out(value).saturating_add(2),
            Statement::Choose { .. } => 2,
            Statement::If {
                condition,
                then,
                otherwise,
            } => (self.written_out(condition).saturating_add(of_block(then)))
                .saturating_add(of_block(otherwise)),
            Statement::For { ty, body, .. } => of_block(body).saturating_mul(self.count(*ty)),
        }
    }
}
