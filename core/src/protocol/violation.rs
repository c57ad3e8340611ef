//! Why a state is in a bad set.

use super::instance::{Evaluator, advance, first_of};
use super::{ANY, Expr, Firing, Instance, Overflow, Protocol, State, Type, Value, VariableId};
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
    pub fn violation(
        &self,
        bad: usize,
        state: &State,
        budget: &Budget,
    ) -> Limited<Option<Violation>> {
        let instance = Instance::new(self, &state.sizes);
        let mut explainer = Explainer {
            protocol: self,
            instance: &instance,
            sizes: &state.sizes,
            evaluator: instance.evaluator(state, budget),
        };
        for (index, conjunct) in self.bad[bad].conjuncts.iter().enumerate() {
            if explainer.evaluator.holds(&conjunct.condition)? {
                let mut bindings = Vec::new();
                explainer.add_witnesses(&conjunct.condition, true, &mut bindings)?;
                return Ok(Some(Violation::Conjunct { index, bindings }));
            }
        }
        for overflow in &self.bad[bad].overflows {
            if let Some(violation) = explainer.out_of_range(overflow, budget)? {
                return Ok(Some(violation));
            }
        }
        Ok(None)
    }
}

struct Explainer<'a> {
    protocol: &'a Protocol,
    instance: &'a Instance<'a>,
    sizes: &'a [usize],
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
                && let Some(name) = self.protocol.slot_names.get(slot)
                && found.iter().all(|binding| binding.name != *name) =>
            {
                let mut values = Vec::new();
                for value in ty.values(self.sizes) {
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

    fn out_of_range(&mut self, overflow: &Overflow, budget: &Budget) -> Limited<Option<Violation>> {
        let rule = &self.protocol.rules[overflow.rule];
        let parameters = rule.parameters.iter();
        let ranges = Vec::from_iter(parameters.map(|parameter| parameter.ty.values(self.sizes)));
        let mut arguments = first_of(&ranges);
        loop {
            budget.step()?;
            for (parameter, &argument) in rule.parameters.iter().zip(&arguments) {
                self.evaluator.slots[parameter.slot.index()] = argument;
            }
            if self.evaluator.holds(&overflow.condition)? {
                break;
            } else if !advance(&mut arguments, &ranges) {
                return Ok(None);
            }
        }
        for update in &rule.updates {
            let range = self
                .protocol
                .variable(update.variable)
                .ty
                .values(self.sizes);
            for copy in 0..self.instance.copies(update.variable) {
                self.evaluator.slots[rule.each.index()] = copy as Value;
                let value = self.evaluator.value(&update.value)?;
                if value != ANY && !range.contains(&value) {
                    return Ok(Some(Violation::OutOfRange {
                        firing: Firing {
                            rule: overflow.rule,
                            arguments,
                        },
                        variable: update.variable,
                        copy,
                        value,
                    }));
                }
            }
        }
        Err(budget.internal_error("a step is out of range, but none of its values is"))
    }
}
