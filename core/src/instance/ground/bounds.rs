//! The values that `init` and the constraints allow a number which has neither a bound nor an initial value.
//!
//! The demands are put to the solver, with anything for what is not linear. It is then asked for ever greater values of
//! each number, and for ever smaller ones. So `n > 3 * t && t >= f && size(node) == n - f` bounds all three.

use super::Program;
use super::code::{Address, Code};
use crate::budget::{Budget, Limited, with_stack};
use crate::protocol::{MAX_MAGNITUDE, Operator, Protocol, SMALL_NUMBERS, Value, exactly};
use crate::solver::{Bit, Circuit, Linear, Solver, Unknown};
use std::ops::RangeInclusive;

/// A number that can be this far from one of its values is taken to have no bound. So is one that a search cannot hold.
const MAX_SPREAD: i64 = 1 << 20;

/// The least and the greatest value, where there is one, and then some value.
struct Extent {
    ends: [Option<Value>; 2],
    example: Value,
}

struct Demands<'a> {
    circuit: Circuit,
    solver: Solver,
    /// How many cells a state has. They are the first unknowns.
    width: usize,
    budget: &'a Budget,
}

impl<'a> Demands<'a> {
    /// `values` has those that each cell may start with. An end that is only the limit of a search is no demand, as it
    /// would hide the initial states beyond it.
    fn new(
        demands: &[&Code],
        values: &[RangeInclusive<Value>],
        budget: &'a Budget,
    ) -> Limited<Self> {
        let mut this = Demands {
            circuit: Circuit::new(),
            solver: Solver::new(None),
            width: values.len(),
            budget,
        };
        let mut facts = Vec::new();
        for values in values {
            let (least, most) = values.clone().into_inner();
            let cell = Linear::from(this.circuit.unknown());
            if least > -MAX_MAGNITUDE {
                facts.push(this.circuit.is_at_most(&i64::from(least).into(), &cell)?);
            }
            if most < MAX_MAGNITUDE {
                facts.push(this.circuit.is_at_most(&cell, &i64::from(most).into())?);
            }
        }
        for demand in demands {
            facts.push(this.truth(demand)?);
        }
        facts
            .into_iter()
            .for_each(|fact| this.solver.require_if(&this.circuit, Bit::TRUE, fact));
        Ok(this)
    }

    fn truths(&mut self, codes: &[Code]) -> Limited<Vec<Bit>> {
        codes.iter().map(|code| self.truth(code)).collect()
    }

    fn truth(&mut self, code: &Code) -> Limited<Bit> {
        self.budget.step()?;
        with_stack(|| {
            Ok(match code {
                Code::Test(test) if (test.cell as usize) < self.width => {
                    let cell = Linear::from(Unknown(test.cell as usize));
                    let passing = (0..64).filter(|place| test.passes >> place & 1 == 1);
                    let is_it = |place: i64| {
                        self.circuit
                            .are_equal(&cell, &(i64::from(test.least) + place).into())
                    };
                    let cases: Vec<Bit> = passing.map(is_it).collect::<Limited<_>>()?;
                    self.circuit.or(cases)
                }
                Code::Not(operand) => !self.truth(operand)?,
                Code::And(parts) => self.truths(parts).map(|parts| self.circuit.and(parts))?,
                Code::Or(parts) => self.truths(parts).map(|parts| self.circuit.or(parts))?,
                Code::AtLeast(count, parts) => {
                    let parts = self.truths(parts)?;
                    self.circuit.at_least(*count as usize, &parts)
                }
                Code::Binary(operator, sides) if operator.is_comparison() => {
                    let (left, right) = (self.number(&sides[0])?, self.number(&sides[1])?);
                    match operator {
                        Operator::Less => self.circuit.is_less(&left, &right)?,
                        _ => self.circuit.are_equal(&left, &right)?,
                    }
                }
                Code::Constant(_)
                | Code::Read(_)
                | Code::If(_)
                | Code::Deep(_)
                | Code::Holds(_) => {
                    let number = self.number(code)?;
                    !self.circuit.are_equal(&number, &0.into())?
                }
                _ => self.circuit.input(),
            })
        })
    }

    /// A fault only rules a state out, so it is overlooked.
    fn number(&mut self, code: &Code) -> Limited<Linear> {
        self.budget.step()?;
        with_stack(|| {
            Ok(match code {
                Code::Constant(value) => i64::from(*value).into(),
                Code::Read(cell) if *cell < self.width => Unknown(*cell).into(),
                Code::Exact(inner) | Code::Deep(inner) | Code::Check(inner, ..) => {
                    self.number(inner)?
                }
                Code::Holds(inner) => {
                    let parts = [self.truth(inner)?, self.circuit.input()];
                    let holds = self.circuit.and(parts);
                    self.circuit.either(holds, &1.into(), &0.into())?
                }
                Code::Sum(parts) => (parts.iter())
                    .try_fold(Linear::default(), |sum, part| sum.plus(&self.number(part)?))?,
                Code::If(parts) => {
                    let condition = self.truth(&parts[0])?;
                    let (then, otherwise) = (self.number(&parts[1])?, self.number(&parts[2])?);
                    self.circuit.either(condition, &then, &otherwise)?
                }
                Code::Binary(operator, sides) if !operator.is_comparison() => {
                    let sides = [self.number(&sides[0])?, self.number(&sides[1])?];
                    operator.in_circuit(&mut self.circuit, &sides)?
                }
                Code::Test(_)
                | Code::Not(_)
                | Code::And(_)
                | Code::Or(_)
                | Code::AtLeast(..)
                | Code::Binary(..) => {
                    let holds = self.truth(code)?;
                    self.circuit.either(holds, &1.into(), &0.into())?
                }
                _ => self.circuit.unknown().into(),
            })
        })
    }

    /// A value of a form where a further demand is met, if it can be.
    fn value_where(&mut self, form: &Linear, demand: Bit) -> Limited<Option<i64>> {
        match self.solver.solve(&self.circuit, &[demand], self.budget)? {
            true => form.value(|unknown| self.solver.number(unknown)).map(Some),
            false => Ok(None),
        }
    }

    /// A value of a form that is at least this, if it can have one.
    fn value_from(&mut self, form: &Linear, least: i64) -> Limited<Option<i64>> {
        let reaches = self.circuit.is_at_most(&least.into(), form)?;
        self.value_where(form, reaches)
    }

    /// By bisection, from a value that it can have.
    fn greatest(&mut self, form: &Linear, mut known: i64) -> Limited<Option<i64>> {
        let mut beyond = known + MAX_SPREAD;
        if self.value_from(form, beyond)?.is_some() {
            return Ok(None);
        }
        let mut step = 1;
        while known + 1 < beyond {
            let tried = (known + step).min(known.midpoint(beyond).max(known + 1));
            match self.value_from(form, tried)? {
                Some(value) => (known, step) = (value, 2 * step),
                None => beyond = tried,
            }
        }
        Ok(Some(known))
    }

    /// `None` if no state meets the demands.
    fn extent(&mut self, cell: Address) -> Limited<Option<Extent>> {
        let form = Linear::from(Unknown(cell));
        let Some(example) = self.value_where(&form, Bit::TRUE)? else {
            return Ok(None);
        };
        let held = |number: i64| exactly(number.try_into().ok()?).ok();
        let Some(example) = held(example) else {
            let (ends, example) = ([None; 2], 0);
            return Ok(Some(Extent { ends, example }));
        };
        let least = self.greatest(&form.times(-1)?, -i64::from(example))?;
        let most = self.greatest(&form, example.into())?;
        let ends = [least.map(|opposite| -opposite), most].map(|end| held(end?));
        Ok(Some(Extent { ends, example }))
    }
}

impl Extent {
    /// All its values, or else a few at one end, as far as its type has them.
    fn values(&self, of_type: &RangeInclusive<Value>) -> RangeInclusive<Value> {
        let (below, above) = (*SMALL_NUMBERS.start(), *SMALL_NUMBERS.end());
        let (least, most) = match self.ends {
            [Some(least), most] => (least, most.unwrap_or(least + above)),
            [None, Some(most)] => (most - above, most),
            [None, None] => (self.example + below, self.example + above),
        };
        least.max(*of_type.start())..=most.min(*of_type.end())
    }
}

impl Program {
    /// Narrows the initial values of the cells that have endlessly many.
    pub(super) fn bound_initial_values(
        &mut self,
        protocol: &Protocol,
        budget: &Budget,
    ) -> Limited<()> {
        let (mut numbers, demands) = (Vec::new(), self.init.clone().into_conjuncts());
        for (cell, (id, _)) in self.layout.contents().into_iter().enumerate() {
            let variable = protocol.variable(id);
            if variable.initial.is_none() && variable.ty.is_unbounded() {
                numbers.push(cell);
            } else if variable.initial.is_none() && protocol.collection(variable.ty).is_some() {
                match demands
                    .iter()
                    .find_map(|demand| demanded_value(demand, cell))
                {
                    Some(value) => self.computed.push((cell, value.clone())),
                    None => self.unbounded_start = Some(cell),
                }
            }
        }
        if !numbers.is_empty() {
            let mut plain = Demands::new(&[&self.init], &self.initial_values, budget)?;
            let is_inside =
                (self.outside.as_ref()).map(|set| Code::Not(Box::new(set.condition.clone())));
            let demands = Vec::from_iter(is_inside.iter().chain([&self.init]));
            let mut constrained = Demands::new(&demands, &self.initial_values, budget)?;
            for cell in numbers {
                let mut extent = plain.extent(cell)?;
                if extent
                    .as_ref()
                    .is_some_and(|extent| extent.ends.contains(&None))
                {
                    self.leaves_out_starts = true;
                    extent = constrained.extent(cell)?;
                }
                if extent
                    .as_ref()
                    .is_some_and(|extent| extent.ends.contains(&None))
                    && !protocol.tries_some_numbers
                {
                    self.unbounded_start.get_or_insert(cell);
                }
                self.initial_values[cell] = extent.map_or(RangeInclusive::new(1, 0), |extent| {
                    extent.values(&self.ranges[cell])
                });
            }
        }
        // They have one value until the others have theirs.
        for &(cell, _) in &self.computed {
            self.initial_values[cell] = 0..=0;
        }
        Ok(())
    }
}

/// The value that a demand says a cell is equal to.
fn demanded_value(demand: &Code, cell: Address) -> Option<&Code> {
    match demand {
        Code::Binary(Operator::Equal, sides) if matches!(sides[0], Code::Read(read) if read == cell) => {
            Some(&sides[1])
        }
        _ => None,
    }
}
