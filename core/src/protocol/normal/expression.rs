//! Expressions in normal form. Each becomes a value, and the conditions under which it meets a fault.

use super::statement::Effect;
use super::{Irregular, NormalForm};
use crate::budget::with_stack;
use crate::protocol::faults::Faults;
use crate::protocol::{
    ANY, Base, EnumerationId, Expr, ExprRef, FaultId, Level, Operator, Parameter, Place, Protocol,
    Slot, Type, Value, VariableId,
};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// How many parts may be copied in one rule, in place of the names that stand for them.
const MAX_COPIED_PARTS: usize = 500_000;

pub(super) type Lowered<T> = Result<T, Irregular>;

/// The protocol that is being lowered.
pub(super) struct Source<'a> {
    pub protocol: &'a Protocol,
    pub opaque_values: &'a [usize],
    /// By variable: the first of those that it is taken apart into.
    pub firsts: Vec<usize>,
}

impl Source<'_> {
    pub fn ty(&self, ty: Type) -> Lowered<Type> {
        let base = match ty.base {
            Base::Role(role)
                if let Some(place) = role
                    .index()
                    .checked_sub(self.protocol.process_roles().len()) =>
            {
                Base::Enumeration {
                    id: EnumerationId::new(self.protocol.enumerations.len() + place),
                    count: self.opaque_values[place] as Value,
                }
            }
            Base::Compound(_) => {
                return Err(Irregular("a union, a set or an array is used as one value"));
            }
            base => base,
        };
        Ok(Type { base, ..ty })
    }
}

/// A rule or a condition that is being read.
pub(super) struct Lowering<'a> {
    pub source: &'a Source<'a>,
    pub normal: &'a mut NormalForm,
    pub parameters: Vec<Parameter>,
    pub each: Slot,
    pub effects: IndexMap<VariableId, Effect>,
    /// What stands in place of some slots.
    pub bindings: FxHashMap<Slot, ExprRef>,
    /// The slots of the quantifiers so far.
    quantified: FxHashSet<Slot>,
    pub deadlock: Option<ExprRef>,
    /// Whether the statements read what they have written.
    pub reads_new: bool,
    copied: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(source: &'a Source<'a>, normal: &'a mut NormalForm) -> Self {
        Lowering {
            source,
            parameters: Vec::new(),
            // It names processes of every role, so its type says nothing.
            each: normal.new_slot(None, Type::BOOL),
            normal,
            effects: IndexMap::new(),
            bindings: FxHashMap::default(),
            quantified: FxHashSet::default(),
            deadlock: None,
            reads_new: false,
            copied: 0,
        }
    }

    pub fn bind_parameters(&mut self, parameters: &[Parameter]) -> Lowered<Faults> {
        let mut faults = Faults::default();
        for parameter in parameters {
            match &parameter.definition {
                Some(definition) => faults.then(self.bind(parameter.slot, definition)?),
                None => self.parameters.push(Parameter {
                    ty: self.source.ty(parameter.ty)?,
                    ..parameter.clone()
                }),
            }
        }
        Ok(faults)
    }

    pub fn bind(&mut self, slot: Slot, value: &ExprRef) -> Lowered<Faults> {
        let (value, faults) = self.expr(value)?;
        self.bindings.insert(slot, value);
        Ok(faults)
    }

    /// Counts a part that is to stand in one more place.
    pub fn copy(&mut self, part: &ExprRef) -> Lowered<ExprRef> {
        self.copied += part.size(MAX_COPIED_PARTS);
        match self.copied {
            ..MAX_COPIED_PARTS => Ok(part.clone()),
            _ => Err(Irregular("a rule is too long to be written as one formula")),
        }
    }

    pub fn fault(&self, fault: FaultId, condition: ExprRef) -> Faults {
        Faults::when(self.source.protocol.fault(fault).kind, condition)
    }

    pub fn all(&mut self, exprs: &[ExprRef]) -> Lowered<(Vec<ExprRef>, Faults)> {
        Faults::of_operands(exprs.iter().map(|expr| self.expr(expr)))
    }

    pub fn expr(&mut self, expr: &ExprRef) -> Lowered<(ExprRef, Faults)> {
        with_stack(|| self.form(expr))
    }

    fn form(&mut self, expr: &ExprRef) -> Lowered<(ExprRef, Faults)> {
        let plain = |value| Ok((value, Faults::default()));
        let renumbered = |id: VariableId| VariableId::new(self.source.firsts[id.index()]);
        match &**expr {
            Expr::Literal(_, value) => plain(Expr::constant(*value)),
            Expr::Bound(slot) if let Some(value) = self.bindings.get(slot).cloned() => {
                plain(self.copy(&value)?)
            }
            Expr::First(role) if self.source.protocol.is_opaque(*role) => {
                Err(Irregular("it clears an opaque value"))
            }
            Expr::Constant(_) | Expr::Bound(_) | Expr::First(_) | Expr::Last(_) => {
                plain(expr.clone())
            }
            Expr::Reaches(counter, level) => {
                plain(Arc::new(Expr::Reaches(renumbered(*counter), *level)))
            }
            Expr::Level(Level::FromCounter(counter, offset)) => plain(Arc::new(Expr::Level(
                Level::FromCounter(renumbered(*counter), *offset),
            ))),
            Expr::Level(_) => plain(expr.clone()),
            Expr::Read(place) | Expr::ReadNew(place) => {
                self.read(place, matches!(**expr, Expr::ReadNew(_)))
            }
            Expr::Binary(operator, sides) => {
                let (sides, faults) = self.all(sides)?;
                Ok((
                    Expr::binary(*operator, sides[0].clone(), sides[1].clone()),
                    faults,
                ))
            }
            Expr::Same(role, sides) => {
                let (sides, faults) = self.all(sides)?;
                Ok((
                    self.equal(Type::process(*role), sides[0].clone(), sides[1].clone())?,
                    faults,
                ))
            }
            Expr::Before(..) | Expr::Next(..) | Expr::Previous(..) => {
                let mut operands = Vec::new();
                expr.for_each_operand(|operand| operands.push(operand.clone()));
                let (mut operands, faults) = self.all(&operands)?;
                Ok((
                    Expr::with_operands(expr, &mut |_| operands.remove(0)),
                    faults,
                ))
            }
            Expr::Not(operand) => self
                .expr(operand)
                .map(|(value, faults)| (Expr::negation(value), faults)),
            Expr::And(parts) | Expr::Or(parts) => {
                self.joined(matches!(**expr, Expr::And(_)), parts.len(), |this, at| {
                    this.expr(&parts[at])
                })
            }
            Expr::If {
                condition,
                then,
                otherwise,
            } => {
                let (condition, mut faults) = self.expr(condition)?;
                let ((then, of_then), (otherwise, of_otherwise)) =
                    (self.expr(then)?, self.expr(otherwise)?);
                let mut of_branches = of_then.under(&condition);
                of_branches.beside(of_otherwise.under(&Expr::negation(condition.clone())));
                faults.then(of_branches);
                Ok((Expr::choice(condition, then, otherwise), faults))
            }
            Expr::AtLeast {
                count: 1,
                slot,
                ty,
                body,
            } if self.source.protocol.slots[slot.index()].stops_early && body.may_fail() => self
                .joined(false, ty.data_values().count(), |this, at| {
                    this.with_value(*slot, ty.first() + at as Value, body)
                }),
            Expr::AtLeast {
                count,
                slot,
                ty,
                body,
            } => {
                let (ty, slot) = (self.source.ty(*ty)?, self.binder_for(*slot));
                let (body, faults) = self.expr(body)?;
                if *count > 1 && ty.role().is_none() {
                    return Err(Irregular("it counts opaque values"));
                }
                Ok((
                    Expr::at_least(*count, slot, ty, body),
                    faults.map(|inner| Expr::exists(slot, ty, inner)),
                ))
            }
            Expr::Count { slot, ty, body } if let Some(values) = ty.fixed_values() => {
                let (mut sum, mut faults) = (Expr::constant(0), Faults::default());
                for value in values {
                    let (holds, more) = self.with_value(*slot, value, body)?;
                    sum = Expr::binary(Operator::Add, sum, holds);
                    faults.beside(more);
                }
                Ok((sum, faults))
            }
            Expr::Count { .. } | Expr::Size(_) => {
                Err(Irregular("it computes with a count of processes"))
            }
            Expr::Defined { value, ty, fault } => {
                let (value, mut faults) = self.expr(value)?;
                let copy = self.copy(&value)?;
                faults.then(self.fault(*fault, self.equal(*ty, copy, Expr::constant(ty.none()))?));
                Ok((value, faults))
            }
            Expr::Within {
                value,
                bounds,
                fault,
            } => {
                let (value, mut faults) = self.expr(value)?;
                let ([least, most], copy) = (bounds.map(Expr::constant), self.copy(&value)?);
                faults.then(self.fault(
                    *fault,
                    Expr::or([Expr::less(copy.clone(), least), Expr::less(most, copy)]),
                ));
                Ok((value, faults))
            }
            Expr::Fail(fault) => Ok((
                Expr::constant(crate::protocol::NONE),
                self.fault(*fault, Expr::constant(true)),
            )),
            Expr::Entry(..) | Expr::Tabulate { .. } | Expr::Widen(..) | Expr::Narrow(..) => {
                Err(Irregular("a union, a set or an array is used as one value"))
            }
            Expr::CanRun(body) => {
                let mut inner = Lowering::new(self.source, self.normal);
                inner.bindings = self.bindings.clone();
                if crate::protocol::Statement::all_in(body)
                    .iter()
                    .any(|statement| matches!(statement, crate::protocol::Statement::Choose { .. }))
                {
                    return Err(Irregular("it asks whether a rule that chooses is enabled"));
                }
                plain(Expr::negation(inner.body(body)?.any()))
            }
            Expr::Block(body, value) => {
                let mut faults = self.inner_block(body)?;
                let (value, more) = self.expr(value)?;
                faults.then(more);
                Ok((value, faults))
            }
            Expr::Deadlock => plain(
                self.deadlock
                    .clone()
                    .ok_or(Irregular("it asks for a deadlock beside an opaque type"))?,
            ),
        }
    }

    /// The slot that a quantifier gets. One that is met again, in a later round of a loop, may read what it
    /// gave in an earlier one. It then needs a new slot, or the earlier copy would capture its variable.
    fn binder_for(&mut self, slot: Slot) -> Slot {
        if self.quantified.insert(slot) {
            self.bindings.remove(&slot);
            return slot;
        }
        let fresh = Slot(self.normal.slots.len());
        self.normal
            .slots
            .push(self.normal.slots[slot.index()].clone());
        self.bindings.insert(slot, Expr::bound(fresh));
        fresh
    }

    fn with_value(
        &mut self,
        slot: Slot,
        value: Value,
        body: &ExprRef,
    ) -> Lowered<(ExprRef, Faults)> {
        self.bindings.insert(slot, Expr::constant(value));
        let lowered = self.expr(body)?;
        self.bindings.remove(&slot);
        self.copy(&lowered.0).map(|_| lowered)
    }

    fn equal(&self, ty: Type, left: ExprRef, right: ExprRef) -> Lowered<ExprRef> {
        Ok(match self.source.ty(ty)?.base {
            Base::Enumeration { id, .. }
                if ty.role().is_some() && left.as_constant().or(right.as_constant()).is_none() =>
            {
                Expr::binary(Operator::EqualOpaque(id), left, right)
            }
            base => Expr::equal(base.into(), left, right),
        })
    }

    /// A later part is evaluated only if the earlier ones have left the answer open.
    fn joined(
        &mut self,
        is_conjunction: bool,
        count: usize,
        mut part: impl FnMut(&mut Self, usize) -> Lowered<(ExprRef, Faults)>,
    ) -> Lowered<(ExprRef, Faults)> {
        let join = |parts: Vec<ExprRef>| {
            if is_conjunction {
                Expr::and(parts)
            } else {
                Expr::or(parts)
            }
        };
        let (mut values, mut faults) = (Vec::new(), Faults::default());
        for at in 0..count {
            let (value, more) = part(self, at)?;
            if !more.is_empty() {
                let so_far = self.copy(&join(values.clone()))?;
                faults.then(more.under(&if is_conjunction {
                    so_far
                } else {
                    Expr::negation(so_far)
                }));
            }
            values.push(value);
        }
        Ok((join(values), faults))
    }

    /// The variables that a place may be, and its process.
    pub fn resolve(&mut self, place: &Place) -> Lowered<(Candidates, Option<ExprRef>, Faults)> {
        let (indices, faults) = self.all(&place.indices)?;
        let (mut cases, mut process) = (vec![(0, Expr::constant(true))], None);
        for (ty, index) in self
            .source
            .protocol
            .variable(place.variable)
            .dimensions()
            .zip(indices)
        {
            let Some(values) = ty.fixed_values() else {
                process = Some(index);
                continue;
            };
            let mut narrower = Vec::new();
            for ((rank, condition), (digit, value)) in
                itertools::iproduct!(&cases, values.clone().enumerate())
            {
                let is_this =
                    Expr::binary(Operator::Equal, self.copy(&index)?, Expr::constant(value));
                if !is_this.is(false) {
                    narrower.push((
                        rank * values.size_hint().0 + digit,
                        Expr::and([ExprRef::clone(condition), is_this]),
                    ));
                }
            }
            cases = narrower;
        }
        let first = self.source.firsts[place.variable.index()];
        let cases = cases
            .into_iter()
            .map(|(rank, condition)| (VariableId::new(first + rank), condition));
        Ok((cases.collect(), process, faults))
    }

    fn read(&mut self, place: &Place, is_new: bool) -> Lowered<(ExprRef, Faults)> {
        let variable = self.source.protocol.variable(place.variable);
        if matches!(variable.ty.base, Base::Counter(_)) {
            return Err(Irregular("it computes with a counter"));
        }
        let (cases, process, faults) = self.resolve(place)?;
        let mut value = None;
        for (id, condition) in cases.into_iter().rev() {
            let read = match self
                .effects
                .get(&id)
                .filter(|_| is_new)
                .map(|effect| effect.value.clone())
            {
                None => Expr::read(id, Vec::from_iter(process.clone())),
                Some(new) if new.has_part(|part| *part == Expr::Constant(ANY)) => {
                    return Err(Irregular(
                        "a rule reads what it has chosen for each process",
                    ));
                }
                Some(new) => {
                    self.copy(&Expr::substituted(&new, &[self.each], process.as_slice()))?
                }
            };
            value = Some(value.map_or(read.clone(), |otherwise| {
                Expr::choice(condition, read, otherwise)
            }));
        }
        Ok((
            value.unwrap_or_else(|| Expr::constant(variable.ty.none())),
            faults,
        ))
    }
}

/// Some variables, each with the condition under which it is meant.
type Candidates = Vec<(VariableId, ExprRef)>;
