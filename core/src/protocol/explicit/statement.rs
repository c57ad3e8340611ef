//! Statements, with the faults of their operands set apart.

use super::Rewriter;
use crate::budget::{Limited, with_stack};
use crate::protocol::faults::Faults;
use crate::protocol::{Expr, ExprRef, FaultKind, Place, Slot, Statement, Type};
use itertools::Itertools;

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
    /// One without blocks, if any.
    Plain(Option<Statement>),
    If {
        condition: ExprRef,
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
    fn new(faults: Faults, action: Action) -> Tested {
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
        Tested::new(faults, Action::Plain(None))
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
    pub fn statements(&self, mut block: impl FnMut(&[Tested]) -> Vec<Statement>) -> Vec<Statement> {
        with_stack(|| match self {
            Action::Plain(statement) => Vec::from_iter(statement.clone()),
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
pub(super) fn without_tests(block: &[Tested]) -> Vec<Statement> {
    let statements = |tested: &Tested| tested.action.statements(without_tests);
    block.iter().flat_map(statements).collect()
}

impl Rewriter<'_> {
    /// The block with a [`Statement::Fail`] for each fault.
    pub(super) fn with_tests(&mut self, block: &[Tested]) -> Vec<Statement> {
        let mut statements = Vec::new();
        for Tested { faults, action, .. } in block {
            statements.extend(self.tests(faults, |_| true));
            statements.extend(action.statements(|inner| self.with_tests(inner)));
        }
        statements
    }

    /// A checker stops at the first test that fails, so they come in the order of their kinds.
    pub(super) fn tests(
        &mut self,
        faults: &Faults,
        is_meant: impl Fn(FaultKind) -> bool,
    ) -> Vec<Statement> {
        let meant = faults.by_kind().iter().filter(|(kind, _)| is_meant(*kind));
        let test = |(kind, condition): &(FaultKind, ExprRef)| {
            let fault = self.result.new_fault(*kind);
            Statement::require(Expr::negation(condition.clone()), fault)
        };
        meant
            .sorted_by_key(|(kind, _)| *kind)
            .flat_map(test)
            .collect()
    }

    pub(super) fn block(&mut self, block: &[Statement]) -> Limited<Vec<Tested>> {
        let mut tested = Vec::new();
        for statement in block {
            with_stack(|| self.add_statement(statement, &mut tested))?;
        }
        Ok(tested)
    }

    fn place(&mut self, place: &Place) -> Limited<(Place, Faults)> {
        let (indices, faults) = self.all(&place.indices)?;
        let variable = place.variable;
        Ok((Place { variable, indices }, faults))
    }

    fn add_statement(&mut self, statement: &Statement, block: &mut Vec<Tested>) -> Limited<()> {
        let plain = |statement| Action::Plain(Some(statement));
        let (faults, action) = match statement {
            Statement::Assign { target, value } => {
                let ((target, mut faults), (value, of_value)) =
                    (self.place(target)?, self.expr(value)?);
                faults.then(of_value);
                faults.then(self.range_faults(target.variable, &value));
                (faults, plain(Statement::Assign { target, value }))
            }
            &Statement::Choose { ref target, by } => {
                let (target, faults) = self.place(target)?;
                (faults, plain(Statement::Choose { target, by }))
            }
            &Statement::Let { slot, ref value } => {
                let (value, faults) = self.expr(value)?;
                (faults, plain(Statement::Let { slot, value }))
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let (condition, faults) = self.expr(condition)?;
                let action = Action::If {
                    condition,
                    then: self.block(then)?,
                    otherwise: self.block(otherwise)?,
                };
                (faults, action)
            }
            Statement::For {
                slot,
                ty,
                body,
                exposes,
            } => {
                let action = Action::For {
                    slot: *slot,
                    ty: *ty,
                    body: self.block(body)?,
                    exposes: exposes.clone(),
                };
                (Faults::default(), action)
            }
            Statement::Fail(fault) => {
                let faults = Faults::when(self.source.fault(*fault).kind, Expr::constant(true));
                (faults, Action::Plain(None))
            }
            Statement::OnBag { body, .. } => {
                block.extend(self.block(body)?);
                return Ok(());
            }
        };
        block.push(Tested::new(faults, action));
        Ok(())
    }
}
