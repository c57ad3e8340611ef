//! Statements, with the faults of their operands set apart.

use super::Lowering;
use super::faults::Faults;
use crate::budget::{Limited, with_stack};
use crate::protocol::{Core, Expr, ExprRef, FaultKind, Slot, Statement, Type};
use itertools::Itertools;

/// About what a statement costs, in parts of an expression.
const PARTS_PER_STATEMENT: usize = 6;

/// An action that can be done only where none of some faults is met.
#[derive(Clone)]
pub(super) struct Tested {
    pub faults: Faults,
    pub action: Action,
    /// Those of `faults`, and of all the tests within the action.
    pub kinds: Vec<FaultKind>,
}

#[derive(Clone)]
pub(super) enum Action {
    /// Statements that have no faults.
    Plain(Vec<Statement<Core>>),
    If {
        condition: ExprRef<Core>,
        then: Vec<Tested>,
        otherwise: Vec<Tested>,
    },
    For {
        slot: Slot,
        ty: Type,
        body: Vec<Tested>,
        exposes: Vec<Type>,
    },
}

impl Tested {
    pub fn new(faults: Faults, action: Action) -> Tested {
        let mut kinds = Vec::from_iter(faults.by_kind().iter().map(|(kind, _)| *kind));
        match &action {
            Action::Plain(_) => {}
            Action::If {
                then, otherwise, ..
            } => kinds.extend([kinds_in(then), kinds_in(otherwise)].concat()),
            Action::For { body, .. } => kinds.extend(kinds_in(body)),
        }
        Tested {
            faults,
            action,
            kinds,
        }
    }

    pub fn only(faults: Faults) -> Tested {
        Tested::new(faults, Action::Plain(Vec::new()))
    }
}

/// The kinds of fault that a block can meet, each once.
pub(super) fn kinds_in(block: &[Tested]) -> Vec<FaultKind> {
    let mut kinds = Vec::new();
    for &kind in block.iter().flat_map(|tested| &tested.kinds) {
        if !kinds.contains(&kind) {
            kinds.push(kind);
        }
    }
    kinds
}

impl Action {
    /// `block` makes the statements of each block in it.
    pub fn statements(
        &self,
        mut block: impl FnMut(&[Tested]) -> Vec<Statement<Core>>,
    ) -> Vec<Statement<Core>> {
        with_stack(|| match self {
            Action::Plain(statements) => statements.clone(),
            Action::If {
                condition,
                then,
                otherwise,
            } => match [block(then), block(otherwise)] {
                [then, otherwise] if then.is_empty() && otherwise.is_empty() => Vec::new(),
                [then, otherwise] => Statement::branching(condition.clone(), then, otherwise),
            },
            Action::For {
                slot,
                ty,
                body,
                exposes,
            } => {
                let body = block(body);
                Vec::from_iter((!body.is_empty()).then(|| Statement::For {
                    slot: *slot,
                    ty: *ty,
                    body,
                    exposes: exposes.clone(),
                }))
            }
        })
    }
}

/// The block as it runs where it is known to meet no fault.
pub(super) fn without_tests(block: &[Tested]) -> Vec<Statement<Core>> {
    let statements = |tested: &Tested| tested.action.statements(without_tests);
    block.iter().flat_map(statements).collect()
}

/// The block with a [`Statement::Stop`] for each fault, for one who needs to know only of the first.
pub(super) fn with_tests(block: &[Tested]) -> Vec<Statement<Core>> {
    let statements = |Tested { faults, action, .. }: &Tested| {
        [tests(faults, |_| true), action.statements(with_tests)].concat()
    };
    block.iter().flat_map(statements).collect()
}

/// A checker ends at the first stop, so they come in the order of their kinds.
pub(super) fn tests(faults: &Faults, is_meant: impl Fn(FaultKind) -> bool) -> Vec<Statement<Core>> {
    let meant = faults.by_kind().iter().filter(|(kind, _)| is_meant(*kind));
    meant
        .sorted_by_key(|(kind, _)| *kind)
        .flat_map(|(kind, is_met)| Statement::require(Expr::negation(is_met.clone()), *kind))
        .collect()
}

impl Lowering<'_> {
    pub(super) fn block(&mut self, block: &[Statement]) -> Limited<Vec<Tested>> {
        let mut tested = Vec::new();
        for statement in block {
            self.charge(PARTS_PER_STATEMENT)?;
            with_stack(|| self.add_statement(statement, &mut tested))?;
        }
        Ok(tested)
    }

    fn add_statement(&mut self, statement: &Statement, block: &mut Vec<Tested>) -> Limited<()> {
        let mut faults = Faults::default();
        let action = match *statement {
            Statement::Assign {
                ref target,
                value: ref checked,
            } => {
                let target = self.place(target, &mut faults)?;
                let value = self.operand(checked, &mut faults)?;
                let is_outside = self.source.is_outside(target.variable, &value, checked);
                self.write(Statement::Assign { target, value }, is_outside, &mut faults)
            }
            Statement::Choose { ref target, by } => {
                let target = self.place(target, &mut faults)?;
                self.write(
                    Statement::Choose { target, by },
                    Expr::constant(false),
                    &mut faults,
                )
            }
            Statement::Let { slot, ref value } => {
                let value = self.operand(value, &mut faults)?;
                Action::Plain(vec![Statement::Let { slot, value }])
            }
            Statement::If {
                ref condition,
                ref then,
                ref otherwise,
            } => Action::If {
                condition: self.operand(condition, &mut faults)?,
                then: self.block(then)?,
                otherwise: self.block(otherwise)?,
            },
            Statement::For {
                slot,
                ty,
                ref body,
                ref exposes,
            } => Action::For {
                slot,
                ty,
                body: self.block(body)?,
                exposes: exposes.clone(),
            },
            Statement::Stop(fault) => {
                faults = Faults::when(self.source.fault(fault).kind, Expr::constant(true));
                Action::Plain(Vec::new())
            }
            Statement::Call {
                ref routine,
                ref arguments,
            } => {
                for (&slot, argument) in routine.parameters.iter().zip(arguments) {
                    block.push(Tested::only(self.bind(slot, argument)?));
                }
                block.extend(self.block(&routine.body)?);
                return Ok(());
            }
            Statement::OnBag { ref body, .. } => {
                block.extend(self.block(body)?);
                return Ok(());
            }
        };
        block.push(Tested::new(faults, action));
        Ok(())
    }
}
