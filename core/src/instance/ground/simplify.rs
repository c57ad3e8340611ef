//! Putting code together, and folding away what is constant. No fault is lost or gained by that.

use super::code::{Address, Code, Lookup, Severity, Test};
use super::compile::Compiler;
use crate::protocol::{Operator, Value, exactly};
use std::ops::RangeInclusive;

impl Compiler<'_> {
    pub fn may_fail(&self, codes: &[Code]) -> bool {
        let mut has_check = false;
        for code in codes.iter().filter(|_| self.has_checks) {
            code.for_each_part(|part| {
                has_check |= matches!(part, Code::Check(..) | Code::Block(..))
            });
        }
        has_check
    }

    pub fn checked(&mut self, operand: Code, bounds: [Value; 2], severity: Severity) -> Code {
        let known = match &operand {
            Code::Constant(value) => Some(*value..=*value),
            Code::Read(cell) => self
                .ranges
                .get(*cell)
                .filter(|_| *cell < self.layout.width())
                .cloned(),
            _ => None,
        };
        if known.is_some_and(|known| bounds[0] <= *known.start() && *known.end() <= bounds[1]) {
            return operand;
        }
        self.has_checks = true;
        Code::Check(Box::new(operand), bounds, severity)
    }

    /// The result of some arithmetic.
    pub fn exact(&self, number: Code) -> Code {
        match number {
            Code::Constant(value) if exactly(value).is_ok() => number,
            Code::Read(_) | Code::Exact(_) => number,
            _ if self.protocol.has_exact_arithmetic => Code::Exact(Box::new(number)),
            _ => number,
        }
    }

    /// Any function of an operand with these values.
    pub fn lookup(
        &self,
        operand: Code,
        values: RangeInclusive<Value>,
        function: impl Fn(Value) -> Value,
    ) -> Code {
        match operand {
            Code::Constant(value) => Code::Constant(function(value)),
            _ => Code::Lookup(Box::new(Lookup {
                operand,
                least: *values.start(),
                results: values.map(function).collect(),
            })),
        }
    }

    pub fn sum(&self, mut parts: Vec<Code>) -> Code {
        let mut constant: Value = 0;
        parts.retain(|part| {
            match part
                .as_constant()
                .and_then(|value| constant.checked_add(value))
            {
                Some(sum) => {
                    constant = sum;
                    false
                }
                None => true,
            }
        });
        parts.extend((constant != 0 || parts.is_empty()).then_some(Code::Constant(constant)));
        match <[Code; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => Code::Sum(parts.into()),
        }
    }

    /// `None` unless the address is that of a cell with few values.
    pub fn test(&self, cell: Address, holds: impl Fn(Value) -> bool) -> Option<Code> {
        let values = self
            .ranges
            .get(cell)
            .filter(|values| values.size_hint().0 <= 64)?;
        let passes =
            (values.clone().rev()).fold(0, |bits, value| (bits << 1) | u64::from(holds(value)));
        Some(self.tidied(Test {
            cell: cell as u32,
            least: *values.start(),
            passes,
        }))
    }

    fn tidied(&self, test: Test) -> Code {
        let all = u64::MAX >> (64 - self.ranges[test.cell as usize].size_hint().0);
        match test.passes & all {
            passes if passes == 0 || passes == all => Code::truth(passes == all),
            passes => Code::Test(Test { passes, ..test }),
        }
    }

    pub fn binary(&self, operator: Operator, sides: [Code; 2]) -> Code {
        let holds = |left, right| operator.apply(left, right) != 0;
        let simpler = match sides {
            [Code::Constant(left), Code::Constant(right)] => {
                Some(Code::Constant(operator.apply(left, right)))
            }
            [ref left, Code::Constant(0)]
                if matches!(operator, Operator::Add | Operator::Subtract) =>
            {
                Some(left.clone())
            }
            _ if !operator.is_comparison() => None,
            [Code::Read(cell), Code::Constant(right)] => self.test(cell, |left| holds(left, right)),
            [Code::Constant(left), Code::Read(cell)] => self.test(cell, |right| holds(left, right)),
            _ => None,
        };
        simpler.unwrap_or_else(|| Code::Binary(operator, Box::new(sides)))
    }

    pub fn negation(&self, operand: Code) -> Code {
        let negated =
            |parts: Box<[Code]>| parts.into_iter().map(|part| self.negation(part)).collect();
        match operand {
            Code::Constant(value) => Code::truth(value == 0),
            Code::Test(test) => self.tidied(Test {
                passes: !test.passes,
                ..test
            }),
            Code::Not(inner) => *inner,
            Code::And(parts) => Code::Or(negated(parts)),
            Code::Or(parts) => Code::And(negated(parts)),
            _ => Code::Not(Box::new(operand)),
        }
    }

    /// A conjunction or a disjunction, flat, and with neighbouring tests of one cell made one.
    pub fn joined(&self, is_conjunction: bool, parts: Vec<Code>) -> Code {
        let mut kept: Vec<Code> = Vec::new();
        let mut pending = parts;
        pending.reverse();
        while let Some(part) = pending.pop() {
            match (part, kept.last()) {
                (Code::And(inner), _) if is_conjunction => pending.extend(inner.into_iter().rev()),
                (Code::Or(inner), _) if !is_conjunction => pending.extend(inner.into_iter().rev()),
                (Code::Test(test), Some(&Code::Test(last))) if last.cell == test.cell => {
                    let passes = match is_conjunction {
                        true => last.passes & test.passes,
                        false => last.passes | test.passes,
                    };
                    kept.pop();
                    pending.push(self.tidied(Test { passes, ..test }));
                }
                (part, _) if part.is(is_conjunction) => {}
                (part, _) if part.is(!is_conjunction) && !self.may_fail(&kept) => return part,
                (part, _) if part.is(!is_conjunction) => {
                    kept.push(part);
                    break;
                }
                (part, _) => kept.push(part),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Code::truth(is_conjunction)),
            _ if is_conjunction => Code::And(kept.into()),
            _ => Code::Or(kept.into()),
        }
    }

    /// Takes out the tests that every one of some conjunctions begins with. For `exists p, q: …` that
    /// saves the inner loop wherever `p` fails.
    pub fn take_common_tests(&self, parts: &mut Vec<Code>) -> Vec<Code> {
        parts.retain(|part| !part.is(false));
        let leading = |part: &Code| match part {
            Code::And(conjuncts) => Vec::from_iter(conjuncts.iter().map_while(Code::as_test)),
            _ => Vec::new(),
        };
        let mut common = parts.first().map(leading).unwrap_or_default();
        for part in parts.iter() {
            let tests = leading(part);
            common.retain(|test| tests.contains(test));
        }
        for part in parts.iter_mut().filter(|_| !common.is_empty()) {
            let mut conjuncts = std::mem::replace(part, Code::truth(true)).into_conjuncts();
            conjuncts.retain(|conjunct| {
                conjunct
                    .as_test()
                    .is_none_or(|test| !common.contains(&test))
            });
            *part = self.joined(true, conjuncts);
        }
        common.into_iter().map(Code::Test).collect()
    }

    pub fn at_least(&self, count: usize, mut parts: Vec<Code>) -> Code {
        let missing = count.saturating_sub(parts.iter().filter(|part| part.is(true)).count());
        parts.retain(|part| !matches!(part, Code::Constant(_)));
        match missing {
            _ if missing == 0 || missing > parts.len() => Code::truth(missing == 0),
            _ if missing == 1 || missing == parts.len() => self.joined(missing > 1, parts),
            _ => Code::AtLeast(missing as u32, parts.into()),
        }
    }
}
