//! Rules and their statements.

use super::{Expr, ExprRef, Slot, Type};
use crate::budget::with_stack;

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub guard: ExprRef,
    /// Every expression in it reads the state before the step, and the later of two assignments
    /// to one variable wins.
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// `None` for one that the user does not see.
    pub name: Option<String>,
    pub ty: Type,
    pub slot: Slot,
}

/// A `target` is an [`Expr::Shared`] or an [`Expr::Local`].
#[derive(Clone, Debug)]
pub enum Statement {
    Assign {
        target: ExprRef,
        value: ExprRef,
    },
    /// `target := any`.
    Choose {
        target: ExprRef,
    },
    If {
        condition: ExprRef,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    For {
        slot: Slot,
        ty: Type,
        body: Vec<Statement>,
    },
}

/// Why a step is not taken although its guard holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It would give a variable a value outside its type.
    OutOfRange,
}

impl Statement {
    /// An `if`, or just the branch that a constant condition takes.
    pub fn branching(
        condition: ExprRef,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    ) -> Vec<Statement> {
        match *condition {
            Expr::Constant(0) => otherwise,
            Expr::Constant(_) => then,
            _ => vec![Statement::If {
                condition,
                then,
                otherwise,
            }],
        }
    }

    fn add_expressions<'a>(&'a self, found: &mut Vec<&'a ExprRef>) {
        let blocks: [&[Statement]; 2] = match self {
            Statement::Assign { target, value } => return found.extend([target, value]),
            Statement::Choose { target } => return found.push(target),
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                found.push(condition);
                [then, otherwise]
            }
            Statement::For { body, .. } => [body, &[]],
        };
        for inner in blocks.into_iter().flatten() {
            with_stack(|| inner.add_expressions(found));
        }
    }

    /// Replaces each of its outermost expressions.
    pub(super) fn rewrite(&mut self, replace: &mut dyn FnMut(&ExprRef) -> ExprRef) {
        let blocks: [&mut [Statement]; 2] = match self {
            Statement::Assign { target, value } => {
                return (*target, *value) = (replace(target), replace(value));
            }
            Statement::Choose { target } => return *target = replace(target),
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                *condition = replace(condition);
                [then, otherwise]
            }
            Statement::For { body, .. } => [body, &mut []],
        };
        for inner in blocks.into_iter().flatten() {
            with_stack(|| inner.rewrite(replace));
        }
    }
}

impl Rule {
    /// The guard, and the outermost expressions of the statements.
    pub fn expressions(&self) -> Vec<&ExprRef> {
        let mut found = vec![&self.guard];
        for statement in &self.body {
            statement.add_expressions(&mut found);
        }
        found
    }
}
