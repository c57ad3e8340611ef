//! The operators that bind nothing.

use super::{Eval, Machine};
use crate::program::{Arithmetic, Binary, Comparison, List, Node, NodeId, Unary};
use regsym_core::values::Value;
use smallvec::SmallVec;

/// `None` past 64 bits. An error says what the right operand must be.
fn calculate(operator: Arithmetic, left: i64, right: i64) -> Result<Option<i64>, &'static str> {
    Ok(match operator {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::Divide if right == 0 => return Err("a divisor must not be 0"),
        Arithmetic::Divide => Some((left * right.signum()).div_euclid(right.abs())),
        Arithmetic::Modulo if right <= 0 => return Err("a modulus must be positive"),
        Arithmetic::Modulo => Some(left.rem_euclid(right)),
        Arithmetic::Power if right < 0 => return Err("an exponent must not be negative"),
        Arithmetic::Power if left == 0 && right == 0 => return Err("0 ^ 0 is not defined"),
        Arithmetic::Power => left.checked_pow(right as u32),
        Arithmetic::BitAnd => Some(left & right),
        Arithmetic::BitOr => Some(left | right),
        Arithmetic::BitXor => Some(left ^ right),
    })
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn integer(&mut self, node: NodeId) -> Eval<i64> {
        let value = self.value(node)?;
        self.values
            .as_integer(value)
            .ok_or_else(|| self.wrong_kind(node, value, "a number"))
    }

    #[inline(always)]
    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: NodeId,
        right: NodeId,
    ) -> Eval<bool> {
        let (left, right) = (self.integer(left)?, self.integer(right)?);
        Ok(match comparison {
            Comparison::Less => left < right,
            Comparison::AtMost => left <= right,
            Comparison::Greater => left > right,
            Comparison::AtLeast => left >= right,
        })
    }

    #[inline]
    pub(super) fn number(&mut self, node: NodeId, number: Option<i64>) -> Eval<Value> {
        match number.filter(|&number| i32::try_from(number).is_ok()) {
            Some(number) => Ok(self.values.integer(number)?),
            None => Err(self.fail(node, "the result needs more than 32 bits".to_owned())),
        }
    }

    #[inline]
    pub(super) fn sequence(&mut self, node: NodeId) -> Eval<Value> {
        let value = self.value(node)?;
        if self.values.is_tuple(value) {
            Ok(value)
        } else {
            Err(self.wrong_kind(node, value, "a sequence"))
        }
    }

    fn function(&mut self, node: NodeId) -> Eval<Value> {
        let value = self.value(node)?;
        if self.values.is_function(value) {
            Ok(value)
        } else {
            Err(self.wrong_kind(node, value, "a function"))
        }
    }

    /// For an operand that is no tuple. Some operators take a string as the sequence of its letters.
    fn letters(&mut self, node: NodeId, value: Value) -> Eval<Vec<char>> {
        self.doubt(node, value);
        let text = self
            .values
            .as_string(value)
            .ok_or_else(|| self.wrong_kind(node, value, "a sequence"))?;
        self.spend(text.len())?;
        Ok(text.chars().collect())
    }

    fn string_of(&mut self, letters: &[char]) -> Eval<Value> {
        self.values.has_room_for(letters.len())?;
        Ok(self.values.string(&String::from_iter(letters))?)
    }

    /// A string that is made here is not exchanged, even if it reads like one that is.
    fn made_string(&mut self, node: NodeId, letters: &[char]) -> Eval<Value> {
        self.string_of(letters)
            .inspect(|&string| self.doubt(node, string))
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, node: NodeId, function: Value, key: Value) -> Eval<Value> {
        self.values
            .apply(function, key)
            .ok_or_else(|| self.outside_domain(node, function, key))
    }

    #[inline(never)]
    pub(super) fn unary(&mut self, node: NodeId, operator: Unary, operand: NodeId) -> Eval<Value> {
        let start = self.values.start();
        Ok(match operator {
            Unary::Not => Value::of_bool(!self.truth(operand)?),
            Unary::Negate => {
                let number = self.integer(operand)?;
                self.number(node, Some(-number))?
            }
            Unary::Domain => {
                let function = self.function(operand)?;
                self.values.domain(function)?
            }
            Unary::BigUnion => {
                let sets = self.set_value(operand)?;
                for place in 0..self.values.len(sets) {
                    let set = self.values.item(sets, place);
                    if !self.values.is_set(set) {
                        return Err(self.wrong_kind(operand, sets, "a set of sets"));
                    }
                    self.spend(self.values.len(set))?;
                    self.values.has_room_for(self.values.start())?;
                    self.values.push_items(set, 0..self.values.len(set));
                }
                self.values.finish_set(start)?
            }
            Unary::Powerset => self.set_value(operand).and_then(|set| self.powerset(set))?,
            Unary::Permutations => self
                .set_value(operand)
                .and_then(|set| self.permutations(set))?,
            Unary::Sequences => {
                let items = self.set_value(operand)?;
                if self.values.len(items) > 0 {
                    return Err(self.has_no_value(node));
                }
                let empty = self.values.tuple([])?;
                self.values.set([empty])?
            }
            Unary::Len => {
                let value = self.value(operand)?;
                let len = if self.values.is_tuple(value) {
                    self.values.len(value)
                } else {
                    self.letters(node, value)?.len()
                };
                self.values.integer(len as i64)?
            }
            Unary::Head | Unary::Tail => self.head_or_tail(node, operator, operand)?,
            Unary::Cardinality => {
                let count = self.members(operand)?.count();
                self.number(node, Some(count as i64))?
            }
            Unary::IsFinite => match self.program[self.program.peeled(operand)] {
                Node::Infinite(_) => Value::FALSE,
                Node::Unary(Unary::Sequences, items) => {
                    Value::of_bool(self.members(items)?.count() == 0)
                }
                _ if self.program.traits(operand).is_implicit
                    && !self.program.traits(operand).may_be_infinite =>
                {
                    Value::TRUE
                }
                _ => self.members(operand).map(|_| Value::TRUE)?,
            },
            Unary::ToString => {
                let value = self.value(operand)?;
                self.doubt(node, value);
                self.made_string(node, &Vec::from_iter(self.values.show(value).chars()))?
            }
            Unary::Listed => {
                let mut left = self.set_value(operand)?;
                while self.may_move(left) && self.values.len(left) > 0 {
                    self.spend(self.values.len(left))?;
                    let next = self.pick(node, left);
                    left = self.values.remove(left, next)?;
                    self.values.push(next);
                }
                self.values.push_items(left, 0..self.values.len(left));
                self.values.finish_tuple(start)?
            }
            Unary::Ascending => {
                let set = self.set_value(operand)?;
                if self
                    .values
                    .items(set)
                    .any(|member| self.values.as_integer(member).is_none())
                {
                    return Err(self.wrong_kind(node, set, "a set of numbers"));
                }
                self.values.push_items(set, 0..self.values.len(set));
                self.values.finish_tuple(start)?
            }
        })
    }

    fn head_or_tail(&mut self, node: NodeId, operator: Unary, operand: NodeId) -> Eval<Value> {
        let (value, start) = (self.value(operand)?, self.values.start());
        let is_tuple = self.values.is_tuple(value);
        if is_tuple && self.values.len(value) > 0 {
            if operator == Unary::Head {
                return Ok(self.values.item(value, 0));
            }
            self.values.push_items(value, 1..self.values.len(value));
            return Ok(self.values.finish_tuple(start)?);
        } else if !is_tuple
            && operator == Unary::Tail
            && let [_, rest @ ..] = self.letters(node, value)?.as_slice()
        {
            return self.made_string(node, rest);
        }
        Err(self.wrong_kind(node, value, "a sequence that is not empty"))
    }

    #[inline(never)]
    pub(super) fn binary(
        &mut self,
        node: NodeId,
        operator: Binary,
        left: NodeId,
        right: NodeId,
    ) -> Eval<Value> {
        Ok(match operator {
            Binary::Equal | Binary::Compare(_) | Binary::In => Value::of_bool(self.truth(node)?),
            Binary::Arithmetic(operator) => {
                let (left, right) = (self.integer(left)?, self.integer(right)?);
                match calculate(operator, left, right) {
                    Ok(number) => self.number(node, number)?,
                    Err(rule) => {
                        return Err(self.fail(
                            node,
                            format!("{rule}, and the operands are {left} and {right}"),
                        ));
                    }
                }
            }
            Binary::Equivalent => Value::of_bool(self.truth(left)? == self.truth(right)?),
            Binary::Apply => {
                let key = self.value(right)?;
                self.apply_pointwise(node, left, key)?
            }
            Binary::Subset => {
                let part = self.set_value(left)?;
                Value::of_bool(self.contains_all(right, part)?)
            }
            Binary::Union | Binary::Intersection | Binary::Difference => {
                self.combine_sets(operator, left, right)?
            }
            Binary::Range => {
                let (low, high) = (self.integer(left)?, self.integer(right)?);
                self.spend((high - low).max(0) as usize)?;
                self.values.interval(low, high)?
            }
            Binary::FunctionSet => {
                let (keys, images) = (self.set_value(left)?, self.set_value(right)?);
                self.all_functions(keys, &vec![images; self.values.len(keys)])?
            }
            Binary::Append => {
                let (sequence, item, start) = (
                    self.sequence(left)?,
                    self.value(right)?,
                    self.values.start(),
                );
                self.values
                    .push_items(sequence, 0..self.values.len(sequence));
                self.values.push(item);
                self.values.finish_tuple(start)?
            }
            Binary::Concatenate => self.concatenate(node, left, right)?,
            Binary::Maplet => {
                let entry = (self.value(left)?, self.value(right)?);
                self.values.function(&mut [entry])?
            }
            Binary::Merge => {
                let (first, second) = (self.function(left)?, self.function(right)?);
                let mut entries = SmallVec::<[_; 16]>::from_iter(
                    self.values
                        .entries(first)
                        .chain(self.values.entries(second)),
                );
                self.spend(entries.len())?;
                self.values.function(&mut entries)?
            }
            Binary::Assert if self.truth(left)? => Value::TRUE,
            Binary::Assert => {
                let message = self.value(right)?;
                return Err(self.fail(node, format!("an assertion fails: {}", self.show(message))));
            }
        })
    }

    fn combine_sets(&mut self, operator: Binary, left: NodeId, right: NodeId) -> Eval<Value> {
        let [of_left, of_right] = [left, right].map(|set| self.program.traits(set));
        match operator {
            Binary::Intersection
                if of_left.may_be_infinite || of_left.is_implicit && !of_right.is_implicit =>
            {
                return self.sifted(right, left, true);
            }
            Binary::Intersection | Binary::Difference if of_right.is_implicit => {
                return self.sifted(left, right, operator == Binary::Intersection);
            }
            _ => {}
        }
        let (left, right) = (self.set_value(left)?, self.set_value(right)?);
        self.spend((self.values.len(left) + self.values.len(right)) / 4)?;
        Ok(match operator {
            Binary::Union => self.values.union(left, right)?,
            Binary::Intersection => self.values.intersection(left, right)?,
            _ => self.values.difference(left, right)?,
        })
    }

    fn concatenate(&mut self, node: NodeId, left: NodeId, right: NodeId) -> Eval<Value> {
        let (first, start) = (self.value(left)?, self.values.start());
        if !self.values.is_tuple(first) {
            let second = self.value(right)?;
            if self.values.is_tuple(second) && self.values.as_string(first).is_some() {
                return Err(self.wrong_kind(right, second, "a string"));
            }
            let letters = [self.letters(node, first)?, self.letters(node, second)?].concat();
            return self.made_string(node, &letters);
        }
        for part in [first, self.sequence(right)?] {
            self.spend(self.values.len(part) / 4)?;
            self.values.push_items(part, 0..self.values.len(part));
        }
        Ok(self.values.finish_tuple(start)?)
    }

    #[inline(never)]
    pub(super) fn list(&mut self, node: NodeId, kind: List, items: &[NodeId]) -> Eval<Value> {
        let start = self.values.start();
        let mut push_all = || {
            items
                .iter()
                .try_for_each(|&item| self.value(item).map(|value| self.values.push(value)))
        };
        Ok(match (kind, items) {
            (List::Set, _) => push_all().map(|()| self.values.finish_set(start))??,
            (List::Tuple, _) => push_all().map(|()| self.values.finish_tuple(start))??,
            (List::Record(fields), _) => {
                push_all().map(|()| self.values.finish_function(fields, start))??
            }
            (List::Product | List::RecordSet(_), _) => {
                let sets = items
                    .iter()
                    .map(|&set| self.set_value(set))
                    .collect::<Eval<Vec<_>>>()?;
                let domain = match kind {
                    List::RecordSet(fields) => fields,
                    _ => self.values.interval(1, sets.len() as i64)?,
                };
                self.all_functions(domain, &sets)?
            }
            (List::SubSeq, &[whole, first, last]) => {
                self.subsequence(node, whole, [first, last])?
            }
            (List::And | List::Or | List::SubSeq, _) => self.value(node)?,
        })
    }

    fn subsequence(
        &mut self,
        node: NodeId,
        whole: NodeId,
        [first, last]: [NodeId; 2],
    ) -> Eval<Value> {
        let (whole, first, last) = (
            self.value(whole)?,
            self.integer(first)?,
            self.integer(last)?,
        );
        let letters = (!self.values.is_tuple(whole))
            .then(|| self.letters(node, whole))
            .transpose()?;
        let len = letters
            .as_ref()
            .map_or_else(|| self.values.len(whole), Vec::len);
        let places = match first > last {
            true => 0..0,
            false if first >= 1 && last <= len as i64 => first as usize - 1..last as usize,
            false => {
                return Err(self.fail(
                    node,
                    format!(
                        "{first}..{last} is not within the domain of {}",
                        self.show(whole)
                    ),
                ));
            }
        };
        if let Some(letters) = letters {
            return self.made_string(node, &letters[places]);
        }
        let start = self.values.start();
        self.values.push_items(whole, places);
        Ok(self.values.finish_tuple(start)?)
    }
}
