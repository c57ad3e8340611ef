//! Following the faults of statements that cannot simply stop at the first.
//!
//! A temporary flag says whether a fault has been met so far. That serves in two places. An expression cannot end
//! a step, so a function's statements are run once more for each kind of fault, to see whether they raise it. And
//! formulas run on after a stop, so an error must ask whether it is the first fault.

use super::faults::Faults;
use super::statement::{Action, Tested, kinds_in, tests, with_tests, without_tests};
use super::{Lowering, Target};
use crate::budget::Limited;
use crate::protocol::{Core, Expr, ExprRef, FaultKind, Place, Slot, Statement, Type};
use std::sync::Arc;

type Block = Vec<Statement<Core>>;

/// A temporary truth value, with a cell for each round of the enclosing loops that have no order.
pub(super) struct Flag {
    place: Place<Core>,
    rounds: Vec<(Slot, Type)>,
    /// That the flags of the blocks around those loops are down.
    outer_are_down: ExprRef<Core>,
}

/// What to do where one of some faults is met. It is given the condition that none was met earlier.
pub(super) type OnFaults<'f> = dyn Fn(&Faults, ExprRef<Core>) -> Block + 'f;

pub(super) fn only_if(condition: ExprRef<Core>, block: Block) -> Block {
    match block.is_empty() {
        true => block,
        false => Statement::branching(condition, block, Vec::new()),
    }
}

impl Flag {
    fn set(&self, truth: bool) -> Statement<Core> {
        Statement::Assign {
            target: self.place.clone(),
            value: Expr::constant(truth),
        }
    }

    pub fn is_raised(&self) -> ExprRef<Core> {
        Arc::new(Expr::ReadNew(self.place.clone()))
    }

    fn is_down(&self) -> ExprRef<Core> {
        Expr::and([
            self.outer_are_down.clone(),
            Expr::negation(self.is_raised()),
        ])
    }
}

impl Lowering<'_> {
    fn new_flag(&mut self, name: &str, rounds: Vec<(Slot, Type)>) -> Flag {
        let types = rounds.iter().map(|&(_, ty)| ty).collect();
        let place = Place {
            variable: self.new_flags(name.to_owned(), types),
            indices: rounds.iter().map(|&(slot, _)| Expr::bound(slot)).collect(),
        };
        Flag {
            place,
            rounds,
            outer_are_down: Expr::constant(true),
        }
    }

    /// The body of a rule, in which the target can tell which errors come first.
    pub(super) fn with_first_errors(&mut self, block: &[Tested]) -> Block {
        let kinds = kinds_in(block);
        let may_hide_error = kinds.len() > 1 && kinds.iter().any(|kind| kind.is_error());
        if !may_hide_error || matches!(self.target, Target::Checker(_)) {
            return with_tests(block);
        }
        let stops = |faults: &Faults, is_first| {
            let errors = only_if(is_first, tests(faults, FaultKind::is_error));
            [errors, vec![Statement::Stop(FaultKind::Blocked)]].concat()
        };
        self.with_flag(block, &stops).0
    }

    /// The value after some statements, and the faults of both.
    pub(super) fn function(
        &mut self,
        body: &[Statement],
        value: &ExprRef,
    ) -> Limited<(ExprRef<Core>, Faults)> {
        let (mut body, (value, of_value)) = (self.block(body)?, self.expr(value)?);
        body.push(Tested::only(of_value));
        let value = Arc::new(Expr::Block(without_tests(&body), value));
        let kinds = kinds_in(&body);
        if kinds.is_empty() {
            return Ok((value, Faults::default()));
        }
        let (statements, has_failed) = self.with_flag(&body, &|_, _| Vec::new());
        let fails = Arc::new(Expr::Block(statements, has_failed.is_raised()));
        let by_kind = match kinds[..] {
            [only] => vec![(only, fails.clone())],
            _ => Vec::from_iter(kinds.iter().map(|&kind| (kind, self.meets(&body, kind)))),
        };
        Ok((value, Faults::new(by_kind, fails)))
    }

    /// Whether a block ends with a fault of this kind.
    fn meets(&mut self, block: &[Tested], kind: FaultKind) -> ExprRef<Core> {
        let is_met = self.new_flag("is_met", Vec::new());
        let (mut statements, _) = self.with_flag(block, &|faults, is_first| {
            let condition = Expr::and([is_first, faults.of_kind(|other| other == kind)]);
            only_if(condition, vec![is_met.set(true)])
        });
        statements.insert(0, is_met.set(false));
        Arc::new(Expr::Block(statements, is_met.is_raised()))
    }

    /// Statements that run a block, and the flag that says whether it met a fault.
    pub(super) fn with_flag(&mut self, block: &[Tested], on_faults: &OnFaults) -> (Block, Flag) {
        let flag = self.new_flag("has_failed", Vec::new());
        let statements = [vec![flag.set(false)], self.flagged(block, &flag, on_faults)];
        (statements.concat(), flag)
    }

    /// A checker runs nothing after a fault, as that might read through `none`. Formulas run on, which keeps
    /// the flag out of their updates.
    fn flagged(&mut self, block: &[Tested], flag: &Flag, on_faults: &OnFaults) -> Block {
        let (mut statements, mut may_be_raised) = (Vec::new(), false);
        for Tested {
            faults,
            action,
            kinds,
        } in block
        {
            let action = self.flagged_action(action, flag, on_faults);
            let stop = |is_first| [on_faults(faults, is_first), vec![flag.set(true)]].concat();
            statements.extend(match self.target {
                Target::Formulas => [only_if(faults.any(), stop(flag.is_down())), action].concat(),
                Target::Checker(_) => {
                    let own =
                        Statement::branching(faults.any(), stop(Expr::constant(true)), action);
                    if may_be_raised {
                        only_if(flag.is_down(), own)
                    } else {
                        own
                    }
                }
            });
            may_be_raised |= !kinds.is_empty();
            if faults.any().is(true) {
                break;
            }
        }
        statements
    }

    fn flagged_action(&mut self, action: &Action, flag: &Flag, on_faults: &OnFaults) -> Block {
        match (action, self.target) {
            (Action::For { body, .. }, _) if kinds_in(body).is_empty() => {
                action.statements(without_tests)
            }
            // Without an order, a fault ends only its own round.
            (
                &Action::For {
                    slot,
                    ty,
                    ref exposes,
                    ..
                },
                _,
            ) if exposes.is_empty() => {
                let mut of_round =
                    self.new_flag("has_failed", [&flag.rounds[..], &[(slot, ty)]].concat());
                if let Target::Formulas = self.target {
                    of_round.outer_are_down = flag.is_down();
                }
                let rounds = action.statements(|body| {
                    [
                        vec![of_round.set(false)],
                        self.flagged(body, &of_round, on_faults),
                    ]
                    .concat()
                });
                let has_failed = Expr::exists(slot, ty, of_round.is_raised());
                [rounds, only_if(has_failed, vec![flag.set(true)])].concat()
            }
            (Action::For { .. }, Target::Checker(_)) => action
                .statements(|body| only_if(flag.is_down(), self.flagged(body, flag, on_faults))),
            (Action::Plain(_) | Action::If { .. } | Action::For { .. }, _) => {
                action.statements(|inner| self.flagged(inner, flag, on_faults))
            }
        }
    }
}
