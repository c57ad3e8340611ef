//! The faults of statements that stand in an expression, as those of a function do.
//!
//! An expression cannot end a step. So its statements are run once more for each kind of fault, and
//! raise a flag where they would fail. Nothing runs after that, as it might read through `none`.

use super::Rewriter;
use super::statement::{Action, Tested, kinds_in, without_tests};
use crate::budget::Limited;
use crate::protocol::faults::Faults;
use crate::protocol::{Expr, ExprRef, FaultKind, Place, Slot, Statement, Type};
use std::sync::Arc;

/// A temporary truth value, with a cell for each round of the enclosing loops that have no order.
pub(super) struct Flag {
    place: Place,
    rounds: Vec<(Slot, Type)>,
}

/// What to do where one of some faults is met, besides stopping.
pub(super) type OnFaults<'f> = dyn Fn(&mut Rewriter, &Faults) -> Vec<Statement> + 'f;

impl Flag {
    pub fn set(&self, truth: bool) -> Statement {
        Statement::Assign {
            target: self.place.clone(),
            value: Expr::constant(truth),
        }
    }

    pub fn is_raised(&self) -> ExprRef {
        Arc::new(Expr::ReadNew(self.place.clone()))
    }

    fn unless_raised(&self, block: Vec<Statement>) -> Vec<Statement> {
        match block.is_empty() {
            true => block,
            false => Statement::branching(Expr::negation(self.is_raised()), block, Vec::new()),
        }
    }
}

impl Rewriter<'_> {
    fn new_flag(&mut self, name: &str, rounds: Vec<(Slot, Type)>) -> Flag {
        let types = rounds.iter().map(|&(_, ty)| ty).collect();
        let place = Place {
            variable: self.new_temporary(name.to_owned(), types, Type::BOOL),
            indices: rounds.iter().map(|&(slot, _)| Expr::bound(slot)).collect(),
        };
        Flag { place, rounds }
    }

    /// The value after some statements, and the faults of both.
    pub(super) fn function(
        &mut self,
        body: &[Statement],
        value: &ExprRef,
    ) -> Limited<(ExprRef, Faults)> {
        let (mut body, (value, of_value)) = (self.block(body)?, self.expr(value)?);
        body.push(Tested::only(of_value));
        let (value, kinds) = (
            Arc::new(Expr::Block(without_tests(&body), value)),
            kinds_in(&body),
        );
        if kinds.is_empty() {
            return Ok((value, Faults::default()));
        }
        let (statements, has_failed) = self.stopping(&body, &|_, _| Vec::new());
        let fails = Arc::new(Expr::Block(statements, has_failed.is_raised()));
        let by_kind = match kinds[..] {
            [only] => vec![(only, fails.clone())],
            _ => Vec::from_iter(kinds.iter().map(|&kind| (kind, self.meets(&body, kind)))),
        };
        Ok((value, Faults::new(by_kind, fails)))
    }

    /// Whether a block ends with a fault of this kind.
    fn meets(&mut self, block: &[Tested], kind: FaultKind) -> ExprRef {
        let is_met = self.new_flag("is_met", Vec::new());
        let (mut statements, _) = self.stopping(block, &|_, faults| {
            let condition = faults.of_kind(|other| other == kind);
            Statement::branching(condition, vec![is_met.set(true)], Vec::new())
        });
        statements.insert(0, is_met.set(false));
        Arc::new(Expr::Block(statements, is_met.is_raised()))
    }

    /// Statements that run a block as far as its first fault, and the flag that says whether it met one.
    pub(super) fn stopping(
        &mut self,
        block: &[Tested],
        on_faults: &OnFaults,
    ) -> (Vec<Statement>, Flag) {
        let flag = self.new_flag("has_failed", Vec::new());
        let statements = [vec![flag.set(false)], self.flagged(block, &flag, on_faults)];
        (statements.concat(), flag)
    }

    /// The flag is down at first.
    fn flagged(&mut self, block: &[Tested], flag: &Flag, on_faults: &OnFaults) -> Vec<Statement> {
        let (mut statements, mut may_be_raised) = (Vec::new(), false);
        for tested in block {
            let (fails, mut stop) = (tested.faults.any(), on_faults(self, &tested.faults));
            stop.push(flag.set(true));
            let action = self.flagged_action(&tested.action, flag, on_faults);
            let own = Statement::branching(fails.clone(), stop, action);
            statements.extend(match may_be_raised {
                true => flag.unless_raised(own),
                false => own,
            });
            may_be_raised |= !tested.kinds.is_empty();
            if fails.is(true) {
                break;
            }
        }
        statements
    }

    fn flagged_action(
        &mut self,
        action: &Action,
        flag: &Flag,
        on_faults: &OnFaults,
    ) -> Vec<Statement> {
        match action {
            Action::Plain(_) | Action::If { .. } => {
                action.statements(|inner| self.flagged(inner, flag, on_faults))
            }
            Action::For { body, .. } if kinds_in(body).is_empty() => {
                action.statements(without_tests)
            }
            // Without an order, a fault ends only its own round.
            &Action::For {
                slot,
                ty,
                ref exposes,
                ..
            } if exposes.is_empty() => {
                let of_round =
                    self.new_flag("has_failed", [&flag.rounds[..], &[(slot, ty)]].concat());
                let mut statements = action.statements(|body| {
                    [
                        vec![of_round.set(false)],
                        self.flagged(body, &of_round, on_faults),
                    ]
                    .concat()
                });
                let has_failed = Expr::exists(slot, ty, of_round.is_raised());
                statements.extend(Statement::branching(
                    has_failed,
                    vec![flag.set(true)],
                    Vec::new(),
                ));
                statements
            }
            Action::For { .. } => {
                action.statements(|body| flag.unless_raised(self.flagged(body, flag, on_faults)))
            }
        }
    }
}
