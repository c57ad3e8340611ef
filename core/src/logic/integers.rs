//! Grounding the arithmetic of [`Sort::Integer`].
//!
//! In one small instance the value of such a term is a number, like that of any other. Otherwise it is the place of a
//! linear form among the grounder's [`Forms`].

use super::ground::{Cases, Grounder, Universe, of_truth};
use crate::automata::{Intern, Interner};
use crate::budget::{Budget, Limited};
use crate::protocol::{Operator, Type, Value};
use crate::solver::{Bit, Linear};
use smallvec::smallvec;

/// With more pairs of cases, an operation first makes each operand one form.
const MAX_PAIRS: usize = 4;

pub(crate) type Forms = Interner<Linear>;

impl<U: Universe> Grounder<'_, U> {
    /// The value that stands for a form, which must be a constant if there are no forms.
    pub fn value_of(&mut self, form: Linear) -> Value {
        match &mut self.forms {
            Some(forms) => forms.intern(form) as Value,
            None => form.constant as Value,
        }
    }

    pub fn form_of(&self, value: Value) -> Linear {
        (self.forms.as_ref()).map_or(i64::from(value).into(), |forms| {
            forms[value as usize].clone()
        })
    }

    pub fn only(&mut self, form: Linear) -> Cases {
        smallvec![(self.value_of(form), Bit::TRUE)]
    }

    /// The cases of a number as one form.
    pub fn collapsed(&mut self, cases: &Cases) -> Limited<Linear> {
        let mut forms = Vec::from_iter(
            cases
                .iter()
                .map(|&(value, is_it)| (self.form_of(value), is_it)),
        );
        // So the same number gets the same form, in whatever order its cases were first met.
        forms.sort_by_key(|(form, _)| (form.terms().len(), form.constant.abs()));
        let mut forms = forms.into_iter();
        let otherwise = forms.next().map(|(form, _)| form).unwrap_or_default();
        forms.try_fold(otherwise, |otherwise, (form, is_it)| {
            self.circuit.either(is_it, &form, &otherwise)
        })
    }

    /// Of two numbers that are each one of a few. It takes a few gates for each value, and not one for each pair.
    fn is_less(&mut self, [left, right]: [Cases; 2]) -> Bit {
        let all = (left.iter().map(|&(value, bit)| (value, true, bit)))
            .chain(right.iter().map(|&(value, bit)| (value, false, bit)));
        let (mut is_left_below, mut ways) = (Bit::FALSE, Vec::new());
        for (_, is_left, bit) in itertools::Itertools::sorted(all) {
            match is_left {
                true => is_left_below = self.circuit.or([is_left_below, bit]),
                false => ways.push(self.circuit.and([is_left_below, bit])),
            }
        }
        self.circuit.or(ways)
    }

    /// The result of a comparison is a truth value.
    pub fn calculated(
        &mut self,
        operator: Operator,
        mut sides: [Cases; 2],
        budget: &Budget,
    ) -> Limited<Cases> {
        if self.forms.is_some() && sides[0].len() * sides[1].len() > MAX_PAIRS {
            for side in &mut sides {
                *side = self.collapsed(side).map(|form| self.only(form))?;
            }
        }
        if self.forms.is_none() && operator == Operator::Less {
            budget.spend(4 * (sides[0].len() + sides[1].len()))?;
            return Ok(of_truth(self.is_less(sides)));
        }
        budget.spend(4 * sides[0].len() * sides[1].len())?;
        let pairs = itertools::iproduct!(&sides[0], &sides[1]);
        if operator.is_comparison() {
            let mut ways = Vec::new();
            for (&(left, is_left), &(right, is_right)) in pairs {
                let holds = self.compared(operator, [left, right])?;
                ways.extend(
                    (holds != Bit::FALSE).then(|| self.circuit.and([is_left, is_right, holds])),
                );
            }
            return Ok(of_truth(self.circuit.or(ways)));
        }
        let mut cases = Cases::new();
        for (&(left, is_left), &(right, is_right)) in pairs {
            let value = match self.forms {
                None => operator.apply(left, right),
                Some(_) => {
                    let sides = [left, right].map(|side| self.form_of(side));
                    operator
                        .in_circuit(&mut self.circuit, &sides)
                        .map(|form| self.value_of(form))?
                }
            };
            cases.push((value, self.circuit.and([is_left, is_right])));
        }
        Ok(self.merged(cases))
    }

    pub fn compared(&mut self, comparison: Operator, [left, right]: [Value; 2]) -> Limited<Bit> {
        match (comparison, &self.forms) {
            (_, None) => Ok(Bit::constant(comparison.apply(left, right) != 0)),
            (Operator::Less, Some(forms)) => self
                .circuit
                .is_less(&forms[left as usize], &forms[right as usize]),
            (_, Some(forms)) => self
                .circuit
                .are_equal(&forms[left as usize], &forms[right as usize]),
        }
    }

    /// The cases of a number, given those that it has in the other of the two sorts of numbers.
    pub fn cast(&mut self, ty: Type, cases: Cases, budget: &Budget) -> Limited<Cases> {
        let Some(values) = ty.fixed_values() else {
            return Ok(Cases::from_iter(cases.into_iter().map(|(value, bit)| {
                (self.value_of(i64::from(value).into()), bit)
            })));
        };
        let mut narrowed = Cases::new();
        for value in values.skip(1) {
            let constant = self.only(i64::from(value).into());
            let is_it = self.calculated(Operator::Equal, [cases.clone(), constant], budget)?;
            narrowed.push((value, super::ground::when_it_is(&is_it, 1)));
        }
        narrowed.push((
            ty.first(),
            !self.circuit.or(narrowed.iter().map(|case| case.1)),
        ));
        Ok(self.merged(narrowed))
    }
}
