//! Grounding: from a protocol's expressions to code for one instance.
//!
//! Quantifiers and loops are written out, and what is then constant is folded away. Those that would
//! grow too large stay loops, so the code is small whatever the numbers of processes.

use super::code::{
    Address, Code, Element, Folding, Index, Instruction, Loop, Place, Severity, Trial,
};
use crate::budget::{Budget, Limited, with_stack};
use crate::protocol::{
    self, Collection, CompoundId, Expr, ExprRef, Fold, Layout, NO_BOUND, NONE, Operator, Protocol,
    RoleId, RoutineId, SMALL_NUMBERS, Slot, Span, Type, Value,
};
use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// How many levels of code may run between two checks of the stack.
const LEVELS_PER_CHECK: usize = 48;

/// Making a part of code takes as long as running several.
const STEPS_PER_PART: usize = 4;

type Variants = FxHashMap<Vec<Option<Value>>, Arc<[Instruction]>>;

pub(super) struct Compiler<'a> {
    pub protocol: &'a Protocol,
    pub layout: &'a Layout,
    /// By address, up to the registers.
    pub ranges: &'a [RangeInclusive<Value>],
    /// The roles whose ordered loops are watched.
    pub watched: &'a [RoleId],
    /// By fault.
    pub severities: Vec<Severity>,
    /// Whether any code so far can meet a fault.
    pub has_checks: bool,
    /// The variables that the present block may have assigned by now, and those whose new values it reads.
    pub written: FixedBitSet,
    pub followed: FixedBitSet,
    /// By slot: its value, unless that is kept in a register.
    pub bindings: Vec<Option<Value>>,
    /// How many parts one quantifier or loop may have once it is written out.
    pub allowance: usize,
    /// The code of each routine so far, by those of its arguments that are constants.
    pub routines: FxHashMap<RoutineId, Variants>,
    pub depth: usize,
    pub budget: &'a Budget,
}

impl Compiler<'_> {
    pub fn register(&self, slot: Slot) -> Address {
        self.deadlock_flag() + 1 + slot.index()
    }

    /// The register that says whether no step has changed the state.
    pub fn deadlock_flag(&self) -> Address {
        self.ranges.len()
    }

    pub fn values(&self, ty: Type) -> RangeInclusive<Value> {
        self.layout.values(ty)
    }

    pub fn count(&self, ty: Type) -> usize {
        self.layout.count(ty)
    }

    /// Compiles one level further down, and says whether the stack is to be checked there.
    pub fn deeper<T>(
        &mut self,
        compile: impl FnOnce(&mut Self) -> Limited<T>,
    ) -> Limited<(T, bool)> {
        self.budget.spend(STEPS_PER_PART)?;
        self.depth += 1;
        let compiled = with_stack(|| compile(self))?;
        self.depth -= 1;
        Ok((compiled, (self.depth + 1).is_multiple_of(LEVELS_PER_CHECK)))
    }

    pub fn value(&mut self, expr: &Expr) -> Limited<Code> {
        Ok(match self.deeper(|compiler| compiler.form(expr))? {
            (code @ (Code::Constant(_) | Code::Read(_)), _) | (code, false) => code,
            (code, true) => Code::Deep(Box::new(code)),
        })
    }

    pub fn condition(&mut self, expr: &Expr) -> Limited<Code> {
        Ok(match self.value(expr)? {
            Code::Read(cell) if let Some(test) = self.test(cell, |value| value != 0) => test,
            code => code,
        })
    }

    fn form(&mut self, expr: &Expr) -> Limited<Code> {
        let mut binary = |operator, [left, right]: &[ExprRef; 2]| {
            let sides = [self.value(left)?, self.value(right)?];
            Ok(self.binary(operator, sides))
        };
        Ok(match expr {
            Expr::Binary(operator, sides) => {
                let result = binary(*operator, sides)?;
                if operator.is_comparison() {
                    result
                } else {
                    self.exact(result)
                }
            }
            Expr::Same(_, sides) => binary(Operator::Equal, sides)?,
            Expr::Before(_, sides) => binary(Operator::Less, sides)?,
            Expr::Constant(value) | Expr::Literal(_, value) => Code::Constant(*value),
            Expr::Bound(slot) => {
                self.bindings[slot.index()].map_or(Code::Read(self.register(*slot)), Code::Constant)
            }
            Expr::Read(place) | Expr::ReadNew(place) => {
                let is_new = matches!(expr, Expr::ReadNew(_))
                    && (self.written.contains(place.variable.index())
                        || self.protocol.variable(place.variable).is_temporary);
                match self.place(place, if is_new { self.layout.width() } else { 0 })? {
                    Place::Cell(cell) => Code::Read(cell),
                    Place::Element(element) => Code::Element(element),
                }
            }
            Expr::Size(role) => Code::Constant(self.layout.size(*role) as Value),
            Expr::First(_) => Code::Constant(0),
            Expr::Last(role) => Code::Constant(self.layout.size(*role) as Value - 1),
            Expr::Next(role, process) | Expr::Previous(role, process) => {
                let size = self.layout.size(*role) as Value;
                let offset = if matches!(expr, Expr::Next(..)) {
                    1
                } else {
                    size - 1
                };
                match self.value(process)? {
                    Code::Constant(place) => Code::Constant((place + offset) % size),
                    operand => Code::Wrapped {
                        operand: Box::new(operand),
                        offset,
                        size,
                    },
                }
            }
            Expr::Not(operand) => {
                let operand = self.condition(operand)?;
                self.negation(operand)
            }
            Expr::And(parts) | Expr::Or(parts) => {
                let is_conjunction = matches!(expr, Expr::And(_));
                let is_open = |part: &Limited<Code>| {
                    part.as_ref().is_ok_and(|part| !part.is(!is_conjunction))
                };
                let parts = parts.iter().map(|part| self.condition(part));
                let parts = parts.take_while_inclusive(is_open).try_collect()?;
                self.joined(is_conjunction, parts)
            }
            Expr::If {
                condition,
                then,
                otherwise,
            } => match self.condition(condition)? {
                Code::Constant(0) => self.value(otherwise)?,
                Code::Constant(_) => self.value(then)?,
                condition => Code::If(Box::new([
                    condition,
                    self.value(then)?,
                    self.value(otherwise)?,
                ])),
            },
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => self.quantifier(*count, (*slot, *ty), body)?,
            Expr::Count { slot, ty, body } if self.written_out(expr) <= self.allowance => {
                let parts = self.for_each_value(*slot, *ty, |compiler| compiler.condition(body))?;
                self.sum(parts)
            }
            Expr::Count { slot, ty, body } => {
                let rounds = self.looping((*slot, *ty), body, |this| this.condition(body))?;
                Code::SumLoop(Box::new(rounds))
            }
            Expr::Fold {
                fold,
                slot,
                ty,
                condition,
                body,
            } => {
                let is_short = self.written_out(expr) <= self.allowance;
                self.folded((*fold, is_short), (*slot, *ty), [condition, body])?
            }
            Expr::OnCollection(id, operation, operands) => {
                let operands = operands
                    .iter()
                    .map(|operand| self.value(operand))
                    .collect::<Limited<_>>()?;
                Code::OnCollection(self.collection(*id)?, *operation, operands)
            }
            Expr::Holds((), condition) => match self.condition(condition)? {
                code if self.may_fail(std::slice::from_ref(&code)) => Code::Holds(Box::new(code)),
                code => code,
            },
            Expr::Defined { value, ty, fault } => {
                let value = self.value(value)?;
                self.checked(
                    value,
                    [ty.none() + 1, Value::MAX],
                    self.severities[fault.index()],
                )
            }
            Expr::Within {
                value,
                bounds,
                fault,
            } => {
                let value = self.value(value)?;
                self.checked(value, *bounds, self.severities[fault.index()])
            }
            Expr::Fail(fault) => {
                self.checked(Code::Constant(1), [0, 0], self.severities[fault.index()])
            }
            Expr::Entry(table, operands) => self.entry(*table, operands)?,
            Expr::Tabulate { table, slots, body } => self.tabulated(*table, slots, body)?,
            Expr::Widen(union, member, value) => {
                let (ty, values) = self.layout.members(*union).swap_remove(*member);
                let value = self.value(value)?;
                let widened = |value| {
                    if value == NONE {
                        NONE
                    } else {
                        values.start() + value
                    }
                };
                self.lookup(value, self.values(ty.optional()), widened)
            }
            Expr::Narrow(union, member, value) => {
                let values = self.layout.members(*union).swap_remove(*member).1;
                let value = self.value(value)?;
                let narrowed = |value| {
                    if values.contains(&value) {
                        value - values.start()
                    } else {
                        NONE
                    }
                };
                self.lookup(
                    value,
                    self.values(Type::from(protocol::Base::Compound(*union)).optional()),
                    narrowed,
                )
            }
            Expr::CanRun(body) => Code::CanRun(Box::new(Trial {
                body: self.body(body)?,
                ranges: Arc::from(&self.ranges[self.layout.width()..]),
            })),
            Expr::Block(body, value) => {
                self.has_checks = true;
                Code::Block(self.block(body)?, Box::new(self.value(value)?))
            }
            Expr::Deadlock(()) => Code::Read(self.deadlock_flag()),
        })
    }

    /// A digit of the table's number.
    fn entry(&mut self, table: CompoundId, operands: &[ExprRef]) -> Limited<Code> {
        let (layout, number) = (self.layout, self.value(&operands[0])?);
        let ((types, entry), mut rank) = (layout.table(table), Code::Constant(0));
        let with = |this: &Self, operator, left, right: Value| {
            this.binary(operator, [left, Code::Constant(right)])
        };
        for (&ty, index) in types.iter().zip(&operands[1..]) {
            let index = self.value(index)?;
            let sides = [
                with(self, Operator::Multiply, rank, self.count(ty) as Value),
                with(self, Operator::Subtract, index, ty.first()),
            ];
            rank = self.binary(Operator::Add, sides);
        }
        let base = self.count(entry) as Value;
        let last = layout.combinations(types) as Value - 1;
        let weight = self.lookup(rank, 0..=last, |rank| base.wrapping_pow(rank as u32));
        let digit = with(
            self,
            Operator::Remainder,
            self.binary(Operator::Divide, [number, weight]),
            base,
        );
        Ok(with(self, Operator::Add, digit, entry.first()))
    }

    fn tabulated(&mut self, table: CompoundId, slots: &[Slot], body: &Expr) -> Limited<Code> {
        let (layout, mut parts) = (self.layout, Vec::new());
        let (types, entry) = layout.table(table);
        for indices in layout.tuples(types) {
            (slots.iter().zip(&indices))
                .for_each(|(slot, &index)| self.bindings[slot.index()] = Some(index));
            let sides = [self.value(body)?, Code::Constant(entry.first())];
            let sides = [
                self.binary(Operator::Subtract, sides),
                Code::Constant(layout.weight(table, &indices)),
            ];
            parts.push(self.binary(Operator::Multiply, sides));
        }
        Ok(self.sum(parts))
    }

    fn collection(&self, id: CompoundId) -> Limited<Arc<Collection>> {
        let collection = self
            .protocol
            .collection(protocol::Base::Compound(id).into());
        (collection.cloned())
            .ok_or_else(|| self.budget.internal_error("a collection has another type"))
    }

    fn folded(
        &mut self,
        (fold, is_short): (Fold, bool),
        (slot, ty): (Slot, Type),
        [condition, body]: [&ExprRef; 2],
    ) -> Limited<Code> {
        let folding = match fold {
            Fold::Sum if is_short => {
                let term = Expr::choice(condition.clone(), body.clone(), Expr::constant(0));
                let terms = self.for_each_value(slot, ty, |this| this.value(&term))?;
                return Ok(self.exact(self.sum(terms)));
            }
            Fold::Sum => Folding::Sum,
            Fold::Least(_) => Folding::Least,
            Fold::Greatest(_) => Folding::Greatest,
            Fold::Union(id) => Folding::Union(self.collection(id)?),
        };
        let parts = |this: &mut Self| Ok([this.condition(condition)?, this.value(body)?]);
        Ok(Code::Fold(
            folding,
            Box::new(self.looping((slot, ty), condition, parts)?),
        ))
    }

    /// A loop through a type, or through the span that a condition leaves of one without a bound.
    pub fn looping<Body>(
        &mut self,
        (slot, ty): (Slot, Type),
        condition: &ExprRef,
        body: impl FnOnce(&mut Self) -> Limited<Body>,
    ) -> Limited<Loop<Body>> {
        let span = ty
            .is_unbounded()
            .then(|| Span::of((slot, ty), condition, &[]).ok_or(NO_BOUND));
        self.spanning((slot, ty), span.transpose()?, body)
    }

    pub fn spanning<Body>(
        &mut self,
        (slot, ty): (Slot, Type),
        span: Option<Span>,
        body: impl FnOnce(&mut Self) -> Limited<Body>,
    ) -> Limited<Loop<Body>> {
        let ends =
            |Span([least, most])| Ok(Box::new(([self.value(&least)?, self.value(&most)?], ty)));
        Ok(Loop {
            span: span.map(ends).transpose()?,
            register: self.register(slot),
            values: self.values(ty),
            body: body(self)?,
        })
    }

    /// What `any` takes of a number without a bound.
    pub fn open_values(&self, ty: Type) -> Limited<RangeInclusive<Value>> {
        let least = ty.first().max(*SMALL_NUMBERS.start());
        (self.protocol.tries_some_numbers)
            .then_some(least..=*SMALL_NUMBERS.end())
            .ok_or(NO_BOUND)
    }

    pub fn for_each_value<T>(
        &mut self,
        slot: Slot,
        ty: Type,
        mut compile: impl FnMut(&mut Self) -> Limited<T>,
    ) -> Limited<Vec<T>> {
        let outer = self.bindings[slot.index()];
        let all = self.values(ty).map(|value| {
            self.bindings[slot.index()] = Some(value);
            compile(self)
        });
        let all = all.collect();
        self.bindings[slot.index()] = outer;
        all
    }

    /// Among the cells that begin at `base`.
    pub fn place(&mut self, place: &protocol::Place, base: Address) -> Limited<Place> {
        let column = self.layout.column(place.variable);
        let (mut first, mut indices) = (base + column.first, Vec::new());
        for ((values, stride), index) in column.dimensions.iter().zip(&place.indices) {
            match self.value(index)? {
                Code::Constant(index) if values.contains(&index) => {
                    first += (index - values.start()) as usize * stride
                }
                code => indices.push(Index {
                    code,
                    least: *values.start(),
                    count: values.size_hint().0,
                    stride: *stride,
                }),
            }
        }
        Ok(match indices.into_boxed_slice() {
            indices if indices.is_empty() => Place::Cell(first),
            indices => Place::Element(Box::new(Element { first, indices })),
        })
    }
}
