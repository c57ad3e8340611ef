//! Why a state is in a bad set.

use super::evaluator::Evaluator;
use super::interpreter::Outcome;
use super::{BadId, Expr, Firing, Interpreter, Layout, Protocol, State, Type, Value, VariableId};
use crate::budget::{Budget, Limited, with_stack};

#[derive(Clone, Debug)]
pub enum Violation {
    /// The next step would give a variable a value outside its type.
    OutOfRange {
        firing: Firing,
        variable: VariableId,
        /// The process whose variable it is; 0 for a shared one.
        copy: usize,
        value: Value,
    },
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
        let (set, interpreter) = (
            self.bad_set(bad),
            Interpreter::new(self, &state.sizes, budget),
        );
        let mut explainer = Explainer {
            protocol: self,
            evaluator: interpreter.evaluator(state),
        };
        for (index, conjunct) in set.conjuncts.iter().enumerate() {
            if explainer.evaluator.holds(&conjunct.condition)? {
                let mut bindings = Vec::new();
                explainer.add_witnesses(&conjunct.condition, true, &mut bindings)?;
                return Ok(Some(Violation::Conjunct { index, bindings }));
            }
        }
        let Some(fault) = set.fault else {
            return Ok(None);
        };
        Ok(match interpreter.first_fault(state, fault)? {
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
    fn add_witnesses(&mut self, expr: &Expr, truth: bool, found: &mut Vec<Binding>) -> Limited<()> {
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
                for value in ty.values(self.evaluator.layout.sizes()) {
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
