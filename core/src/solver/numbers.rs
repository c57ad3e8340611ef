//! Whole numbers in a circuit. What is not linear is a new unknown, with a definition that some value always meets.

use super::{Bit, Circuit, Linear, Unknown};
use crate::budget::{Limited, with_stack};
use rustc_hash::FxHashMap;

/// How an unknown is worked out from others.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Operation {
    Choice(Bit, [Linear; 2]),
    Product([Linear; 2]),
    Quotient([Linear; 2]),
}

#[derive(Clone, Default)]
pub(super) struct Unknowns {
    /// By unknown: what a solver requires once it meets that.
    definitions: Vec<Bit>,
    results: FxHashMap<Operation, Unknown>,
    operations: FxHashMap<Unknown, Operation>,
}

impl Circuit {
    pub fn unknown(&mut self) -> Unknown {
        self.unknowns.definitions.push(Bit::TRUE);
        Unknown(self.unknown_count() - 1)
    }

    pub fn unknown_count(&self) -> usize {
        self.unknowns.definitions.len()
    }

    /// One that is never below a constant.
    pub fn unknown_from(&mut self, least: i64) -> Limited<Unknown> {
        let unknown = self.unknown();
        self.unknowns.definitions[unknown.0] = self.is_at_most(&least.into(), &unknown.into())?;
        Ok(unknown)
    }

    pub fn definition(&self, unknown: Unknown) -> Bit {
        self.unknowns.definitions[unknown.0]
    }

    pub fn is_at_most(&mut self, left: &Linear, right: &Linear) -> Limited<Bit> {
        let difference = left.minus(right)?;
        if let Some(constant) = difference.as_constant() {
            return Ok(Bit::constant(constant <= 0));
        }
        let (form, is_denied) = difference.normalised()?;
        Ok(self.inequality(form).negated_if(is_denied))
    }

    pub fn is_less(&mut self, left: &Linear, right: &Linear) -> Limited<Bit> {
        Ok(!self.is_at_most(right, left)?)
    }

    pub fn are_equal(&mut self, left: &Linear, right: &Linear) -> Limited<Bit> {
        let both = [self.is_at_most(left, right)?, self.is_at_most(right, left)?];
        Ok(self.and(both))
    }

    fn result(
        &mut self,
        operation: Operation,
        define: impl FnOnce(&mut Circuit, &Linear) -> Limited<Bit>,
    ) -> Limited<Linear> {
        if let Some(&known) = self.unknowns.results.get(&operation) {
            return Ok(known.into());
        }
        let unknown = self.unknown();
        self.unknowns.definitions[unknown.0] = define(self, &unknown.into())?;
        self.unknowns.results.insert(operation.clone(), unknown);
        self.unknowns.operations.insert(unknown, operation);
        Ok(unknown.into())
    }

    /// `if condition then … else …`.
    pub fn either(&mut self, condition: Bit, then: &Linear, otherwise: &Linear) -> Limited<Linear> {
        if condition == Bit::TRUE || then == otherwise {
            return Ok(then.clone());
        } else if condition.is_negated() {
            return self.either(!condition, otherwise, then);
        }
        // A number from 0 to 1 lets the simplex method see between which values the result lies.
        if let Some(step) = then.minus(otherwise)?.as_constant() {
            let indicator = self.result(
                Operation::Choice(condition, [1, 0].map(Linear::from)),
                |circuit, value| {
                    let is_one = circuit.is_at_most(&1.into(), value)?;
                    let parts = [
                        circuit.is_at_most(&0.into(), value)?,
                        circuit.is_at_most(value, &1.into())?,
                        circuit.choice(condition, is_one, !is_one),
                    ];
                    Ok(circuit.and(parts))
                },
            )?;
            return otherwise.plus_times(step, &indicator);
        }
        self.result(
            Operation::Choice(condition, [then.clone(), otherwise.clone()]),
            |circuit, value| {
                let branches = [
                    circuit.are_equal(value, then)?,
                    circuit.are_equal(value, otherwise)?,
                ];
                Ok(circuit.choice(condition, branches[0], branches[1]))
            },
        )
    }

    /// Unless one factor is a constant, the product is known only where one is 0 or 1, and not to be negative where neither is.
    pub fn product(&mut self, left: &Linear, right: &Linear) -> Limited<Linear> {
        match (left.as_constant(), right.as_constant()) {
            (Some(factor), _) => right.times(factor),
            (_, Some(factor)) => left.times(factor),
            _ => self.result(
                Operation::Product([left.clone(), right.clone()]),
                |circuit, product| {
                    let [zero, one] = [0, 1].map(Linear::from);
                    let signs = [
                        circuit.is_less(left, &zero)?,
                        circuit.is_less(right, &zero)?,
                        circuit.is_at_most(&zero, product)?,
                    ];
                    let mut facts = vec![circuit.or(signs)];
                    for (factor, other) in [(left, right), (right, left)] {
                        for (value, result) in [(&zero, &zero), (&one, other)] {
                            let implication = [
                                !circuit.are_equal(factor, value)?,
                                circuit.are_equal(product, result)?,
                            ];
                            facts.push(circuit.or(implication));
                        }
                    }
                    Ok(circuit.and(facts))
                },
            ),
        }
    }

    /// The quotient that leaves a remainder from 0 to below the divisor's magnitude. Unless the divisor is a constant, only
    /// that is known of it, and only where the divisor is positive.
    pub fn quotient(&mut self, dividend: &Linear, divisor: &Linear) -> Limited<Linear> {
        let constant = divisor.as_constant().filter(|&divisor| divisor != 0);
        if let Some((dividend, divisor)) = dividend.as_constant().zip(constant) {
            return Ok(dividend.div_euclid(divisor).into());
        }
        self.result(
            Operation::Quotient([dividend.clone(), divisor.clone()]),
            |circuit, quotient| {
                let remainder = dividend.minus(&circuit.product(quotient, divisor)?)?;
                let magnitude = constant.map_or(divisor.clone(), |divisor| divisor.abs().into());
                let bounds = [
                    circuit.is_at_most(&0.into(), &remainder)?,
                    circuit.is_less(&remainder, &magnitude)?,
                ];
                let cases = [
                    circuit.and(bounds),
                    circuit.is_at_most(&magnitude, &0.into())?,
                ];
                Ok(circuit.or(cases))
            },
        )
    }

    pub fn remainder(&mut self, dividend: &Linear, divisor: &Linear) -> Limited<Linear> {
        let quotient = self.quotient(dividend, divisor)?;
        dividend.minus(&self.product(&quotient, divisor)?)
    }

    /// A copy of a bit in which some unknowns are replaced. `values` gets those that are worked out from them.
    pub fn with_values(
        &mut self,
        bit: Bit,
        values: &mut FxHashMap<Unknown, Linear>,
    ) -> Limited<Bit> {
        let mut copies = FxHashMap::default();
        for node in self.cone([bit], |_| false) {
            let copy = if let Some(form) = self.form(node).cloned() {
                let form = self.form_with_values(&form, values)?;
                self.is_at_most(&form, &0.into())?
            } else if let Some(operands) = self.operands(node) {
                let copy = |bit: &Bit| Bit::negated_if(copies[&bit.node()], bit.is_negated());
                self.and(Vec::from_iter(operands.iter().map(copy)))
            } else {
                Bit::of(node)
            };
            copies.insert(node, copy);
        }
        Ok(copies[&bit.node()].negated_if(bit.is_negated()))
    }

    pub fn form_with_values(
        &mut self,
        form: &Linear,
        values: &mut FxHashMap<Unknown, Linear>,
    ) -> Limited<Linear> {
        form.substituted(|unknown| {
            if let Some(known) = values.get(&unknown) {
                return Ok(known.clone());
            }
            let Some(operation) = self.unknowns.operations.get(&unknown).cloned() else {
                return Ok(unknown.into());
            };
            let (Operation::Choice(_, sides)
            | Operation::Product(sides)
            | Operation::Quotient(sides)) = &operation;
            let left = with_stack(|| self.form_with_values(&sides[0], values))?;
            let right = with_stack(|| self.form_with_values(&sides[1], values))?;
            let value = match operation {
                Operation::Choice(condition, _) => {
                    let condition = with_stack(|| self.with_values(condition, values))?;
                    self.either(condition, &left, &right)?
                }
                Operation::Product(_) => self.product(&left, &right)?,
                Operation::Quotient(_) => self.quotient(&left, &right)?,
            };
            values.insert(unknown, value.clone());
            Ok(value)
        })
    }
}
