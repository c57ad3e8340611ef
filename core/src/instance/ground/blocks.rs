//! Grounding statements.

use super::code::{Code, Instruction, WatchedLoop};
use super::compile::Compiler;
use crate::budget::{Exhausted, Limited, with_stack};
use crate::protocol::{
    Base, ExprRef, RoutineRef, Slot, Statement, Type, VariableId, private_variables,
};
use fixedbitset::FixedBitSet;
use std::mem::replace;
use std::sync::Arc;

/// For how many choices of constant arguments a routine gets code of its own.
const MAX_VARIANTS: usize = 48;
/// How many parts a quantifier or a loop in a routine may be written out to.
const ROUTINE_PARTS: usize = 500;

impl Compiler<'_> {
    /// Statements that make one whole step.
    pub fn body(&mut self, statements: &[Statement]) -> Limited<Box<[Instruction]>> {
        let nothing = FixedBitSet::with_capacity(self.protocol.variables.len());
        let mut followed = nothing.clone();
        match self.watched {
            [] => followed.extend(Statement::read_back(statements).map(|id| id.index())),
            // What a round has changed is read off the memory.
            _ => followed.insert_range(..),
        }
        let outer = (
            replace(&mut self.written, nothing),
            replace(&mut self.followed, followed),
        );
        let body = self.block(statements);
        (self.written, self.followed) = outer;
        body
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
                let (place, value) = (self.place(target, 0)?, self.value(value)?);
                block.push(
                    match self.followed.contains(target.variable.index())
                        || self.protocol.variable(target.variable).is_temporary
                    {
                        true => Instruction::Store(place, value),
                        false => Instruction::Assign(place, value),
                    },
                );
            }
            Statement::Choose { target, .. }
                if let ty = self.protocol.variable(target.variable).ty
                    && ty.is_unbounded() =>
            {
                block.push(Instruction::ChooseAmong(
                    self.place(target, 0)?,
                    self.open_values(ty)?,
                ))
            }
            Statement::Choose { target, by } => {
                block.push(Instruction::Choose(self.place(target, 0)?, *by))
            }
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
            &Statement::For {
                slot,
                ty,
                ref body,
                ref exposes,
            } => {
                let is_long = self.statement_size(statement) > self.allowance;
                let mut exposed = exposes
                    .iter()
                    .flat_map(|&ty| self.protocol.constituents(ty));
                match exposed.any(|base| self.watched.iter().any(|&role| base == Base::Role(role)))
                {
                    true => block.push(self.watched_loop((slot, ty), body, is_long)?),
                    false => {
                        self.add_loop((slot, ty), body, (!exposes.is_empty(), is_long), block)?
                    }
                }
            }
            Statement::Let { slot, value } => {
                let value = self.value(value)?;
                self.bindings[slot.index()] = value.as_constant();
                if value.as_constant().is_none() {
                    block.push(Instruction::Let(self.register(*slot), value));
                }
            }
            Statement::Call { routine, arguments } => self.add_call(routine, arguments, block)?,
            Statement::Stop(fault) => block.push(Instruction::Fail(self.severities[fault.index()])),
            Statement::OnBag { body, .. } => block.extend(self.block(body)?),
        }
        self.written
            .extend(statement.target().map(|target| target.variable.index()));
        Ok(())
    }

    /// A loop is written out unless it is long.
    fn add_loop(
        &mut self,
        (slot, ty): (Slot, Type),
        body: &[Statement],
        (is_ordered, is_long): (bool, bool),
        block: &mut Vec<Instruction>,
    ) -> Limited<()> {
        // Once the condition of a `while` is false nothing changes, so it stays false.
        if let [
            Statement::If {
                condition,
                then,
                otherwise,
            },
        ] = body
            && otherwise.is_empty()
            && is_ordered
            && !(Statement::expressions(body).iter()).any(|expr| expr.mentions(slot))
        {
            self.note_written(body);
            block.push(Instruction::While(
                self.count(ty),
                self.condition(condition)?,
                self.block(then)?,
            ));
            return Ok(());
        }
        let is_independent = !is_ordered && Statement::may_fail(body);
        if is_long {
            self.note_written(body);
            let rounds = self.looping((slot, ty), &Statement::condition_of(body), |this| {
                this.block(body)
            })?;
            let looping = if is_independent {
                Instruction::Independent
            } else {
                Instruction::For
            };
            block.push(looping(rounds));
        } else {
            let rounds = self.for_each_value(slot, ty, |compiler| compiler.block(body))?;
            match is_independent {
                true => block.push(Instruction::Rounds(rounds.into())),
                false => block.extend(rounds.into_iter().flatten()),
            }
        }
        Ok(())
    }

    fn watched_loop(
        &mut self,
        (slot, ty): (Slot, Type),
        body: &[Statement],
        is_long: bool,
    ) -> Limited<Instruction> {
        if ty.is_unbounded() {
            return Err(Exhausted::Undecided(
                "a search cannot check the order of a loop over a collection without a bound",
            ));
        }
        // Any round may come after any other.
        self.note_written(body);
        let rounds = if is_long {
            let (register, shared) = (
                self.register(slot),
                Arc::<[Instruction]>::from(self.block(body)?),
            );
            let round = |value| {
                [
                    Instruction::Let(register, Code::Constant(value)),
                    Instruction::Call(shared.clone()),
                ]
                .into()
            };
            self.values(ty).map(round).collect()
        } else {
            self.for_each_value(slot, ty, |compiler| compiler.block(body))?
        };
        let written = Statement::written(body);
        let cells = |&id: &VariableId| (0..self.layout.copies(id)).map(move |copy| (id, copy));
        let cells = |variables: &[VariableId]| {
            FixedBitSet::from_iter(
                variables
                    .iter()
                    .flat_map(cells)
                    .map(|(id, copy)| self.layout.cell(id, copy)),
            )
        };
        let mut private = Vec::new();
        if let Some(written_loop) = &self.protocol.slots[slot.index()].written_loop {
            let is_private = private_variables(body, written_loop.first_private);
            private.extend(
                written
                    .iter()
                    .filter(|&&id| self.protocol.variable(id).is_temporary && is_private(id)),
            );
        }
        let (written, mut bags) = (cells(&written), self.layout.bags(self.protocol));
        bags.retain(|bag| written.contains(bag.size));
        Ok(Instruction::Watched(Box::new(WatchedLoop {
            rounds: rounds.into(),
            chooses: (Statement::all_in(body).iter())
                .any(|inner| matches!(inner, Statement::Choose { .. })),
            bags: bags.into(),
            private: cells(&private),
        })))
    }

    fn note_written(&mut self, block: &[Statement]) {
        (self.written).extend(Statement::written(block).iter().map(|id| id.index()));
    }

    /// The calls that have the same constants for arguments share their code.
    fn add_call(
        &mut self,
        routine: &RoutineRef,
        arguments: &[ExprRef],
        block: &mut Vec<Instruction>,
    ) -> Limited<()> {
        let values = arguments.iter().map(|argument| self.value(argument));
        let values: Vec<Code> = values.collect::<Limited<_>>()?;
        let variants = self.routines.entry(routine.id()).or_default();
        let mut constants = Vec::from_iter(values.iter().map(Code::as_constant));
        if variants.len() >= MAX_VARIANTS && !variants.contains_key(&constants) {
            constants.fill(None);
        }
        let known = variants.get(&constants).cloned();
        for ((&slot, value), &constant) in routine.parameters.iter().zip(values).zip(&constants) {
            self.bindings[slot.index()] = constant;
            block.extend(
                constant
                    .is_none()
                    .then(|| Instruction::Let(self.register(slot), value)),
            );
        }
        let code = match known {
            Some(code) => code,
            None => self.routine_code(routine)?,
        };
        self.routines
            .entry(routine.id())
            .or_default()
            .insert(constants, code.clone());
        block.push(Instruction::Call(code));
        self.note_written(&routine.body);
        Ok(())
    }

    /// It must suit any caller, who may have written any variable, and may read any afterwards.
    fn routine_code(&mut self, routine: &RoutineRef) -> Limited<Arc<[Instruction]>> {
        let all = FixedBitSet::from_iter(0..self.protocol.variables.len());
        let outer = (
            replace(&mut self.written, all.clone()),
            replace(&mut self.followed, all),
            replace(&mut self.allowance, ROUTINE_PARTS),
        );
        let code = self.block(&routine.body);
        (self.written, self.followed, self.allowance) = outer;
        code.map(Arc::from)
    }

    /// About how many parts a statement has with every loop and quantifier written out.
    fn statement_size(&self, statement: &Statement) -> usize {
        let inner = statement
            .blocks()
            .into_iter()
            .flatten()
            .map(|inner| with_stack(|| self.statement_size(inner)));
        let size = inner
            .chain(
                statement
                    .operands()
                    .map(|operand| self.written_out(operand)),
            )
            .fold(1, usize::saturating_add);
        match statement {
            Statement::For { ty, .. } => size.saturating_mul(self.count(*ty)),
            _ => size,
        }
    }
}
