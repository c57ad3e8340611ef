//! Why a state is in a bad set.

use super::interpreter::{Evaluated, Evaluator, Outcome, caught};
use super::{
    BadId, Expr, FaultId, Firing, Interpreter, Layout, Protocol, State, Type, Value, VariableId,
};
use crate::budget::{Budget, Limited, with_stack};

#[derive(Clone, Debug)]
pub enum Violation {
    /// The next step would give a variable a value outside its type.
    OutOfRange {
        firing: Firing,
        variable: VariableId,
        copy: usize,
        value: Value,
    },
    /// The next step would meet a fault, or with no firing the set's condition does.
    Fault {
        firing: Option<Firing>,
        fault: FaultId,
    },
    /// A start block meets a fault. The run then has no state that means anything.
    Start(FaultId),
    /// A conjunct of an invariant is false.
    Conjunct {
        /// Its place among the set's conjuncts.
        index: usize,
        /// The values of its quantified variables that show it.
        bindings: Vec<Binding>,
    },
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: String,
    pub ty: Type,
    /// Several where a `count` has too many.
    pub values: Vec<Value>,
}

impl Protocol {
    /// `None` if the state is in the set only by a `bad` declaration, which says it all.
    pub(crate) fn violation(
        &self,
        bad: BadId,
        state: &State,
        budget: &Budget,
    ) -> Limited<Option<Violation>> {
        let set = self.bad_set(bad);
        let interpreter = Interpreter::new(self, &state.sizes, budget);
        let mut explainer = Explainer {
            protocol: self,
            evaluator: interpreter.evaluator(state),
        };
        if let Err(faults) = caught(explainer.evaluator.holds(&set.condition))?
            && let Some(fault) = faults
                .into_iter()
                .find(|&fault| self.fault(fault).kind.is_error())
        {
            return Ok(Some(Violation::Fault {
                firing: None,
                fault,
            }));
        }
        for (index, conjunct) in set.conjuncts.iter().enumerate() {
            let mut bindings = Vec::new();
            if caught(explainer.evaluator.holds(&conjunct.condition))? == Ok(true)
                && caught(explainer.add_witnesses(&conjunct.condition, true, &mut bindings))?
                    .is_ok()
            {
                return Ok(Some(Violation::Conjunct { index, bindings }));
            }
        }
        Ok(match interpreter.first_fault(state, bad)? {
            Some((firing, Outcome::Faults(faults))) => {
                faults.first().map(|&fault| Violation::Fault {
                    firing: Some(firing),
                    fault,
                })
            }
            Some((firing, Outcome::OutOfRange { cell, value })) => {
                let (variable, copy) = Layout::new(self, &state.sizes).contents()[cell];
                Some(Violation::OutOfRange {
                    firing,
                    variable,
                    copy,
                    value,
                })
            }
            _ => None,
        })
    }
}

struct Explainer<'a> {
    protocol: &'a Protocol,
    evaluator: Evaluator<'a>,
}

impl Explainer<'_> {
    /// Adds the values that give a condition the truth value that it has: those of each `exists`
    /// that must hold for it, and of each `forall` that must not. A name is bound once.
    fn add_witnesses(
        &mut self,
        expr: &Expr,
        truth: bool,
        found: &mut Vec<Binding>,
    ) -> Evaluated<()> {
        with_stack(|| match expr {
            Expr::Not(operand) => self.add_witnesses(operand, !truth, found),
            Expr::And(parts) | Expr::Or(parts) => {
                let needs_all = truth == matches!(expr, Expr::And(_));
                for part in parts {
                    if needs_all {
                        self.add_witnesses(part, truth, found)?;
                    } else if self.evaluator.holds(part)? == truth {
                        return self.add_witnesses(part, truth, found);
                    }
                }
                Ok(())
            }
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } if truth
                && let Some(name) = &self.protocol.slots[slot.index()].name
                && found.iter().all(|binding| binding.name != *name) =>
            {
                let mut values = Vec::new();
                for value in self.evaluator.bounded_domain((*slot, *ty), body)? {
                    self.evaluator.slots[slot.index()] = value;
                    values.extend(self.evaluator.holds(body)?.then_some(value));
                    if values.len() == *count {
                        break;
                    }
                }
                found.push(Binding {
                    name: name.clone(),
                    ty: *ty,
                    values,
                });
                match count {
                    1 => self.add_witnesses(body, true, found),
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        })
    }
}
