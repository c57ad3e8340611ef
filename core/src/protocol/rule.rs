//! Rules and their statements.

use super::{
    BadId, Checked, Chooser, Element, Expr, ExprRef, Fairness, FaultId, Place, Slot, Stage, Type,
    VariableId,
};
use crate::budget::with_stack;

#[derive(Clone, Debug)]
pub struct Rule<S: Stage = Checked> {
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// The parameters as the user sees them.
    pub arguments: Vec<Argument>,
    pub guard: ExprRef<S>,
    /// Of two assignments to one cell the later wins.
    pub body: Vec<Statement<S>>,
    pub fairness: Fairness,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// `None` for one that the user does not see.
    pub name: Option<String>,
    pub ty: Type,
    pub slot: Slot,
    /// Its one value, given the earlier parameters. Otherwise it takes all those of its type.
    pub definition: Option<ExprRef>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: String,
    pub element: Element,
    /// The place of its first key among the parameters.
    pub first: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement<S: Stage = Checked> {
    Assign {
        target: Place<S>,
        value: ExprRef<S>,
    },
    /// `target := any`, or `target := random`. Only progress tells them apart.
    Choose {
        target: Place<S>,
        by: Chooser,
    },
    If {
        condition: ExprRef<S>,
        then: Vec<Statement<S>>,
        otherwise: Vec<Statement<S>>,
    },
    For {
        slot: Slot,
        ty: Type,
        body: Vec<Statement<S>>,
        /// The types on whose order its effect may depend. With none, a fault ends only its round,
        /// and the loop meets those of all rounds.
        exposes: Vec<Type>,
    },
    Let {
        slot: Slot,
        value: ExprRef<S>,
    },
    /// Ends the step, which is then not taken.
    Stop(S::Stop),
    /// Its arguments have no faults, and read nothing that the step has written.
    Call {
        routine: S::Routine,
        arguments: Vec<ExprRef<S>>,
    },
    /// A body that only adds to a bag, or only removes from it. Two that do the same
    /// can be exchanged, although their statements cannot.
    OnBag {
        change: S::BagChange,
        body: Vec<Statement<S>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BagChange {
    /// The variable that holds the bag's size.
    pub size: VariableId,
    pub adds: bool,
}

/// Why a step is not taken although its guard may hold.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub kind: FaultKind,
    /// What the step would do, as in "read through `p.succ`, which is `none`".
    pub message: String,
}

/// Where the rounds of one step meet several, the first of these says what becomes of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FaultKind {
    /// The step goes wrong, which puts the state before it in this set.
    Error(BadId),
    /// There is no such step, as where an `ensure` is false.
    Blocked,
    /// The step needs the `next` of an ordered type's last value, and the instance is too small for it. Or it leads to a
    /// state that breaks an `assume`. It is not followed, but for `deadlock` and for fairness it counts as enabled.
    CutOff,
}

impl FaultKind {
    pub fn bad_set(self) -> Option<BadId> {
        match self {
            FaultKind::Error(bad) => Some(bad),
            FaultKind::Blocked | FaultKind::CutOff => None,
        }
    }

    pub fn is_error(self) -> bool {
        self.bad_set().is_some()
    }
}

impl Parameter {
    pub fn hidden(slot: Slot, ty: Type) -> Parameter {
        Parameter {
            name: None,
            ty,
            slot,
            definition: None,
        }
    }
}

impl<S: Stage> Statement<S> {
    pub fn any(target: Place<S>) -> Statement<S> {
        Statement::Choose {
            target,
            by: Chooser::Scheduler,
        }
    }
    /// An `if`, or just the branch that a constant condition takes.
    pub fn branching(
        condition: ExprRef<S>,
        then: Vec<Statement<S>>,
        otherwise: Vec<Statement<S>>,
    ) -> Vec<Statement<S>> {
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

    /// A statement for each value of some slots, where the order cannot matter.
    pub fn for_each(slots: &[(Slot, Type)], inner: Statement<S>) -> Statement<S> {
        slots
            .iter()
            .rfold(inner, |inner, &(slot, ty)| Statement::For {
                slot,
                ty,
                body: vec![inner],
                exposes: Vec::new(),
            })
    }

    /// A loop that stops as soon as its condition is false, after as many rounds as the slot has values.
    pub fn repeating(
        slot: Slot,
        ty: Type,
        condition: ExprRef<S>,
        body: Vec<Statement<S>>,
    ) -> Statement<S> {
        Statement::For {
            slot,
            ty,
            body: Statement::branching(condition, body, Vec::new()),
            exposes: vec![ty],
        }
    }

    /// The condition without which a block does nothing, if it is just one `if`. That may bound a loop.
    pub fn condition_of(block: &[Statement<S>]) -> ExprRef<S> {
        match block {
            [
                Statement::If {
                    condition,
                    then,
                    otherwise,
                },
            ] if otherwise.is_empty() => Expr::and([
                condition.clone(),
                with_stack(|| Statement::condition_of(then)),
            ]),
            _ => Expr::constant(true),
        }
    }

    /// Goes on only if a condition holds.
    pub fn require(condition: ExprRef<S>, stop: S::Stop) -> Vec<Statement<S>> {
        Statement::branching(
            Expr::negation(condition),
            vec![Statement::Stop(stop)],
            Vec::new(),
        )
    }
}

impl<S: Stage> Rule<S> {
    /// The slots of the parameters after one.
    pub fn slots_after(&self, place: usize) -> Vec<Slot> {
        self.parameters[place + 1..]
            .iter()
            .map(|each| each.slot)
            .collect()
    }
}

impl Rule {
    /// The faults that this rule can raise.
    pub fn faults(&self) -> Vec<FaultId> {
        let of_exprs = self
            .expressions()
            .into_iter()
            .flat_map(|expr| expr.faults());
        of_exprs.chain(Statement::failures(&self.body)).collect()
    }

    /// All of them, also those in its expressions.
    pub fn statements(&self) -> Vec<&Statement> {
        Statement::all_within(&self.body, [&self.guard])
    }

    /// How many parts it has, without the routines that it calls.
    pub fn own_size(&self) -> usize {
        let statements = Statement::reached(&self.body, &mut |_| false).into_iter();
        let mut pending = Vec::from_iter(
            statements
                .flat_map(Statement::operands)
                .chain([&self.guard]),
        );
        pending.extend(self.parameters.iter().flat_map(|each| &each.definition));
        let mut size = 0;
        while let Some(expr) = pending.pop() {
            size += 1;
            expr.for_each_operand(|operand| pending.push(operand));
        }
        size
    }

    /// The definitions of its parameters, its guard, and the outermost expressions of its statements.
    pub fn expressions(&self) -> Vec<&ExprRef> {
        let definitions = self
            .parameters
            .iter()
            .flat_map(|parameter| &parameter.definition);
        definitions
            .chain([&self.guard])
            .chain(Statement::expressions(&self.body))
            .collect()
    }
}
