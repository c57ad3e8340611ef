//! From the core's expressions to formulas.

use super::traverse::{Part, Substitution};
use super::{CounterUse, Formula, FormulaRef, NormalForm, Operand, Process, ProcessRef};
use crate::budget::{Budget, Exhausted, Limited, with_stack};
use crate::protocol::{
    ANY, Base, Core, EnumerationId, Expr, ExprRef, Level, NONE, Operator, Parameter, Place,
    Protocol, RoleId, Slot, Type, Value, VariableId, not_in_core,
};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// How many parts may be copied in one rule, in place of the names that stand for them.
const MAX_COPIED_PARTS: usize = 500_000;

pub(super) const COMPOUND: &str = "a union, a set or an array is used as one value";
pub(super) const COUNTER: &str = "it computes with a counter";
const PROCESS_AS_VALUE: &str = "it uses a process as a number";

pub(super) fn irregular<T>(reason: &'static str) -> Limited<T> {
    Err(Exhausted::Undecided(reason))
}

/// How the types and the variables of a protocol are found in its normal form.
pub(super) struct Renumbering<'a> {
    pub protocol: &'a Protocol,
    pub opaque_values: &'a [usize],
    /// By variable: the first of those that it is taken apart into.
    pub firsts: FxHashMap<VariableId, usize>,
}

impl Renumbering<'_> {
    pub fn ty(&self, ty: Type) -> Limited<Type> {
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
            Base::Compound(_) => return irregular(COMPOUND),
            base => base,
        };
        Ok(Type { base, ..ty })
    }

    fn variable(&self, id: VariableId, rank: usize) -> VariableId {
        VariableId::new(self.firsts[&id] + rank)
    }
}

/// A rule or a condition that is being read.
pub(super) struct Normaliser<'a> {
    pub core: &'a Protocol<Core>,
    pub renumbering: &'a Renumbering<'a>,
    pub normal: &'a mut NormalForm,
    pub parameters: Vec<Parameter>,
    pub each: Slot,
    /// What the statements so far have made of each variable that they write.
    pub updates: IndexMap<VariableId, Operand>,
    /// What stands in place of some slots.
    pub bindings: FxHashMap<Slot, Operand>,
    /// The core's variables whose new values the statements read.
    pub read_back: FxHashSet<VariableId>,
    copied: usize,
    pub budget: &'a Budget,
}

/// Some variables, each with the condition under which it is meant.
type Candidates = Vec<(VariableId, FormulaRef)>;

impl<'a> Normaliser<'a> {
    pub fn new(
        core: &'a Protocol<Core>,
        renumbering: &'a Renumbering<'a>,
        normal: &'a mut NormalForm,
        budget: &'a Budget,
    ) -> Self {
        Normaliser {
            core,
            renumbering,
            parameters: Vec::new(),
            // It names processes of every role, so its type says nothing.
            each: normal.new_slot(None, Type::BOOL),
            normal,
            updates: IndexMap::new(),
            bindings: FxHashMap::default(),
            read_back: FxHashSet::default(),
            copied: 0,
            budget,
        }
    }

    /// Counts a part that is to stand in one more place.
    pub fn count_copy(&mut self, part: Part) -> Limited<()> {
        self.copied += part.parts().take(MAX_COPIED_PARTS).count();
        match self.copied {
            ..MAX_COPIED_PARTS => Ok(()),
            _ => irregular("a rule is too long to be written as one formula"),
        }
    }

    pub fn operand(&mut self, expr: &ExprRef<Core>, ty: Type) -> Limited<Operand> {
        match self.renumbering.ty(ty)?.role() {
            Some(role) => self.process(expr, role).map(Operand::Process),
            None => self.value(expr).map(Operand::Value),
        }
    }

    fn process(&mut self, expr: &ExprRef<Core>, role: RoleId) -> Limited<ProcessRef> {
        match **expr {
            Expr::Constant(NONE) => Ok(Arc::new(Process::None)),
            // The only process that a constant can name.
            Expr::Constant(_) => Ok(Arc::new(Process::First(role))),
            Expr::If {
                ref condition,
                ref then,
                ref otherwise,
            } => with_stack(|| {
                let condition = self.value(condition)?;
                Ok(Process::choice(
                    condition,
                    self.process(then, role)?,
                    self.process(otherwise, role)?,
                ))
            }),
            _ => match with_stack(|| self.form(expr))? {
                Operand::Process(process) => Ok(process),
                Operand::Value(_) => irregular(PROCESS_AS_VALUE),
            },
        }
    }

    pub fn value(&mut self, expr: &ExprRef<Core>) -> Limited<FormulaRef> {
        match with_stack(|| self.form(expr))? {
            Operand::Value(value) => Ok(value),
            Operand::Process(_) => irregular(PROCESS_AS_VALUE),
        }
    }

    fn values(&mut self, exprs: &[ExprRef<Core>]) -> Limited<Vec<FormulaRef>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn form(&mut self, expr: &ExprRef<Core>) -> Limited<Operand> {
        self.budget.step()?;
        let process = |process| Ok(Operand::Process(Arc::new(process)));
        Ok(Operand::Value(match **expr {
            Expr::Constant(value) | Expr::Literal(_, value) => Formula::constant(value),
            Expr::Bound(slot) => {
                let bound = self.bindings.get(&slot).cloned();
                let bound = bound
                    .map_or_else(|| self.named_by(slot, self.core.slots[slot.index()].ty), Ok)?;
                return self.count_copy(bound.whole()).map(|()| bound);
            }
            Expr::Read(ref place) => return self.read(place, false),
            Expr::ReadNew(ref place) => return self.read(place, true),
            Expr::First(role) if self.core.is_opaque(role) => {
                return irregular("it clears an opaque value");
            }
            Expr::First(role) => return process(Process::First(role)),
            Expr::Last(role) => return process(Process::Last(role)),
            Expr::Next(role, ref inner) => {
                return process(Process::Next(role, self.process(inner, role)?));
            }
            Expr::Previous(role, ref inner) => {
                return process(Process::Previous(role, self.process(inner, role)?));
            }
            Expr::Binary(Operator::Less, ref sides)
                if let Some(comparison) = self.of_levels(sides) =>
            {
                comparison
            }
            Expr::Binary(operator, [ref left, ref right]) => {
                Formula::binary(operator, self.value(left)?, self.value(right)?)
            }
            Expr::Same(role, ref sides) => self.same(role, sides)?,
            Expr::Before(role, [ref left, ref right]) => Arc::new(Formula::Before(
                role,
                [self.process(left, role)?, self.process(right, role)?],
            )),
            Expr::Not(ref operand) => Formula::negation(self.value(operand)?),
            Expr::And(ref parts) => Formula::and(self.values(parts)?),
            Expr::Or(ref parts) => Formula::or(self.values(parts)?),
            Expr::If {
                ref condition,
                ref then,
                ref otherwise,
            } => Formula::choice(
                self.value(condition)?,
                self.value(then)?,
                self.value(otherwise)?,
            ),
            Expr::AtLeast {
                count,
                slot,
                ty,
                ref body,
            } => self.at_least(count, (slot, ty), body)?,
            Expr::Count { slot, ty, ref body } if let Some(values) = ty.fixed_values() => {
                let mut sum = Formula::constant(0);
                for value in values {
                    let holds =
                        self.with_slot(slot, Operand::Value(Formula::constant(value)), body)?;
                    self.count_copy(holds.whole())?;
                    sum = Formula::binary(Operator::Add, sum, holds);
                }
                sum
            }
            Expr::Count { .. } | Expr::Size(_) => {
                return irregular("it computes with a count of processes");
            }
            Expr::Entry(..) | Expr::Tabulate { .. } | Expr::Widen(..) | Expr::Narrow(..) => {
                return irregular(COMPOUND);
            }
            Expr::CanRun(ref body) => self.can_run(body)?,
            Expr::Block(ref body, ref value) => {
                return self.after(body, |this| with_stack(|| this.form(value)));
            }
            Expr::Fold { .. } | Expr::OnCollection(..) => {
                return irregular("it has a sum, a least or a greatest value");
            }
            not_in_core!(never) => match never {},
        }))
    }

    /// A slot of the core's type `ty`, as an operand.
    pub fn named_by(&self, slot: Slot, ty: Type) -> Limited<Operand> {
        Ok(match self.renumbering.ty(ty)?.role() {
            Some(_) => Operand::Process(Process::bound(slot)),
            None => Operand::Value(Arc::new(Formula::Bound(slot))),
        })
    }

    fn with_slot(
        &mut self,
        slot: Slot,
        bound: Operand,
        body: &ExprRef<Core>,
    ) -> Limited<FormulaRef> {
        let outer = self.bindings.insert(slot, bound);
        let body = self.value(body);
        self.bindings.remove(&slot);
        self.bindings.extend(outer.map(|outer| (slot, outer)));
        body
    }

    /// Each quantifier gets a new slot. One in a later round of a loop may read what it gave in an earlier one, and
    /// that copy would capture its variable.
    fn at_least(
        &mut self,
        count: usize,
        (slot, ty): (Slot, Type),
        body: &ExprRef<Core>,
    ) -> Limited<FormulaRef> {
        let normal_type = self.renumbering.ty(ty)?;
        if count > 1 && normal_type.role().is_none() {
            return irregular("it counts opaque values");
        }
        let fresh = self.normal.new_slot(None, normal_type);
        let body = self.with_slot(slot, self.named_by(fresh, ty)?, body)?;
        Ok(Formula::at_least(count as Value, fresh, normal_type, body))
    }

    fn same(&mut self, role: RoleId, [left, right]: &[ExprRef<Core>; 2]) -> Limited<FormulaRef> {
        let Base::Enumeration { id, .. } = self.renumbering.ty(Type::process(role))?.base else {
            return Ok(Arc::new(Formula::Same(
                role,
                [self.process(left, role)?, self.process(right, role)?],
            )));
        };
        let (left, right) = (self.value(left)?, self.value(right)?);
        let has_none = [&left, &right]
            .iter()
            .any(|side| matches!(***side, Formula::Constant(_)));
        Ok(Formula::binary(
            if has_none {
                Operator::Equal
            } else {
                Operator::EqualOpaque(id)
            },
            left,
            right,
        ))
    }

    /// The level that a counter is given, if automata can write it.
    pub fn new_level(&self, counter: VariableId, value: &Expr<Core>) -> Option<Level> {
        let level = Level::of(value, self.core)?;
        match level {
            Level::Constant(constant) => (constant >= 0).then_some(level),
            Level::FromSize(role, offset) => {
                (self.is_counter_of(counter, role) && offset <= 0).then_some(level)
            }
            Level::FromCounter(id, offset) => (id == counter)
                .then(|| Level::FromCounter(self.renumbering.variable(id, 0), offset)),
        }
    }

    fn is_counter_of(&self, counter: VariableId, role: RoleId) -> bool {
        self.core.variable(counter).ty.base == Base::Counter(role)
    }

    /// `left < right`, if it compares a counter with a level, or the size of a role with a constant.
    fn of_levels(&mut self, [left, right]: &[ExprRef<Core>; 2]) -> Option<FormulaRef> {
        let (left, right) = (Level::of(left, self.core)?, Level::of(right, self.core)?);
        // x + a < y is not (x >= y - a), and y < x + a is x >= y - a + 1.
        let is_below = self.reaches(left, right, 0).map(Formula::negation);
        is_below.or_else(|| self.reaches(right, left, 1))
    }

    /// That `tally` is at least `level` and `more`.
    fn reaches(&mut self, tally: Level, level: Level, more: Value) -> Option<FormulaRef> {
        let offset = level.offset() + more - tally.offset();
        let (counter, level) = match (tally, level) {
            (Level::FromCounter(id, _), Level::Constant(_)) => (id, Level::Constant(offset)),
            (Level::FromCounter(id, _), Level::FromSize(role, _))
                if self.is_counter_of(id, role) =>
            {
                (id, Level::FromSize(role, offset))
            }
            (Level::FromSize(role, _), Level::Constant(_)) => {
                let slot = self.normal.new_slot(None, Type::process(role));
                return Some(Formula::at_least(
                    offset,
                    slot,
                    Type::process(role),
                    Formula::constant(true),
                ));
            }
            _ => return None,
        };
        let counter = self.renumbering.variable(counter, 0);
        Some(Arc::new(Formula::Counter(CounterUse::Reaches(
            counter, level,
        ))))
    }

    /// The variables that a place may be, and its process.
    pub fn resolve(&mut self, place: &Place<Core>) -> Limited<(Candidates, Option<ProcessRef>)> {
        let (mut cases, mut process) = (vec![(0, Formula::constant(true))], None);
        for (ty, index) in self
            .core
            .variable(place.variable)
            .dimensions()
            .zip(&place.indices)
        {
            if let Some(role) = ty.role() {
                process = Some(self.process(index, role)?);
                continue;
            }
            let (index, values, mut narrower) = (self.value(index)?, ty.data_values(), Vec::new());
            for ((rank, condition), (digit, value)) in
                itertools::iproduct!(&cases, values.clone().enumerate())
            {
                self.count_copy(index.whole())?;
                let is_this =
                    Formula::binary(Operator::Equal, index.clone(), Formula::constant(value));
                if !is_this.is(false) {
                    let condition = Formula::and([FormulaRef::clone(condition), is_this]);
                    narrower.push((rank * values.size_hint().0 + digit, condition));
                }
            }
            cases = narrower;
        }
        let variable =
            |(rank, condition)| (self.renumbering.variable(place.variable, rank), condition);
        Ok((cases.into_iter().map(variable).collect(), process))
    }

    fn read(&mut self, place: &Place<Core>, is_new: bool) -> Limited<Operand> {
        let ty = self.core.variable(place.variable).ty;
        if matches!(ty.base, Base::Counter(_)) {
            return irregular(COUNTER);
        }
        let ((cases, process), mut value) = (self.resolve(place)?, None);
        for (id, condition) in cases.into_iter().rev() {
            let cell = match self.updates.get(&id).filter(|_| is_new).cloned() {
                None => self.normal.old_value(id, process.clone()),
                Some(new) => self.value_for(&new, process.clone())?,
            };
            value = Some(match value {
                None => cell,
                Some(otherwise) => choice(condition, cell, otherwise)?,
            });
        }
        // With no case the index is out of range, and so a stop has come before.
        value.map_or_else(|| self.operand(&Expr::constant(ty.none()), ty), Ok)
    }

    /// What an update gives one process.
    fn value_for(&mut self, update: &Operand, process: Option<ProcessRef>) -> Limited<Operand> {
        self.count_copy(update.whole())?;
        if update
            .whole()
            .values()
            .any(|part| *part == Formula::Constant(ANY))
        {
            return irregular("a rule reads what it has chosen for each process");
        }
        let Some(process) = process else {
            return Ok(update.clone());
        };
        let substitution = Substitution {
            process: Some((self.each, process)),
            ..Substitution::of_counters(&|used| Arc::new(Formula::Counter(used)))
        };
        let value = substitution.operand(update);
        self.count_copy(value.whole()).map(|()| value)
    }
}

pub(super) fn choice(condition: FormulaRef, then: Operand, otherwise: Operand) -> Limited<Operand> {
    match (then, otherwise) {
        (Operand::Value(then), Operand::Value(otherwise)) => {
            Ok(Operand::Value(Formula::choice(condition, then, otherwise)))
        }
        (Operand::Process(then), Operand::Process(otherwise)) => Ok(Operand::Process(
            Process::choice(condition, then, otherwise),
        )),
        _ => irregular(PROCESS_AS_VALUE),
    }
}

impl NormalForm {
    /// A variable before the step. Nothing reads a temporary one then.
    pub(super) fn old_value(&self, id: VariableId, process: Option<ProcessRef>) -> Operand {
        let variable = self.variable(id);
        Operand::Value(Arc::new(
            match (variable.ty.base, variable.owner.zip(process)) {
                (Base::Role(_), _) if variable.is_temporary => {
                    return Operand::Process(Arc::new(Process::None));
                }
                (Base::Role(_), _) => return Operand::Process(Arc::new(Process::Pointer(id))),
                _ if variable.is_temporary => Formula::Constant(variable.ty.first()),
                (Base::Counter(_), _) => {
                    Formula::Counter(CounterUse::Level(Level::FromCounter(id, 0)))
                }
                (_, Some((role, process))) => Formula::Local(role, process, id),
                (_, None) => Formula::Shared(id),
            },
        ))
    }
}
