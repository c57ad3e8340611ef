//! Grounding statements.

use super::code::{Code, Instruction};
use super::compile::Compiler;
use crate::budget::{Limited, with_stack};
use crate::protocol::Statement;
use fixedbitset::FixedBitSet;
use std::mem::replace;

impl Compiler<'_> {
    /// Statements that make one whole step.
    pub fn body(&mut self, statements: &[Statement]) -> Limited<Box<[Instruction]>> {
        let nothing = FixedBitSet::with_capacity(self.protocol.variables.len());
        let mut followed = nothing.clone();
        followed.extend(Statement::read_back(statements).map(|id| id.index()));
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
            // Once the condition is false nothing changes, so it stays false.
            Statement::For {
                slot,
                ty,
                body,
                exposes,
            } if let [
                Statement::If {
                    condition,
                    then,
                    otherwise,
                },
            ] = &body[..]
                && otherwise.is_empty()
                && !exposes.is_empty()
                && !Statement::expressions(body)
                    .iter()
                    .any(|expr| expr.mentions(*slot)) =>
            {
                self.written
                    .extend(Statement::written(body).iter().map(|id| id.index()));
                block.push(Instruction::While(
                    self.count(*ty),
                    self.condition(condition)?,
                    self.block(then)?,
                ));
            }
            Statement::For {
                slot,
                ty,
                body,
                exposes,
            } => {
                let is_independent = exposes.is_empty() && Statement::may_fail(body);
                if self.statement_size(statement) > self.allowance {
                    let targets = Statement::all_in(body)
                        .into_iter()
                        .filter_map(Statement::target);
                    self.written
                        .extend(targets.map(|target| target.variable.index()));
                    let body = self.block(body)?;
                    let looping = if is_independent {
                        Instruction::Independent
                    } else {
                        Instruction::For
                    };
                    block.push(looping(self.looping(*slot, *ty, body)));
                } else {
                    let rounds =
                        self.for_each_value(*slot, *ty, |compiler| compiler.block(body))?;
                    match is_independent {
                        true => block.push(Instruction::Rounds(rounds.into())),
                        false => block.extend(rounds.into_iter().flatten()),
                    }
                }
            }
            Statement::Let { slot, value } => {
                self.bindings[slot.index()] = match self.value(value)? {
                    Code::Constant(value) => Some(value),
                    value => {
                        block.push(Instruction::Let(self.register(*slot), value));
                        None
                    }
                }
            }
            Statement::Stop(fault) => block.push(Instruction::Fail(self.severities[fault.index()])),
            Statement::OnBag { body, .. } => block.extend(self.block(body)?),
        }
        self.written
            .extend(statement.target().map(|target| target.variable.index()));
        Ok(())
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
