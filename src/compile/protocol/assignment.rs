//! Assignments, to whole variables and to their parts.

use super::composite::{Location, Typed, reads_new};
use super::container::change_interned;
use super::expression::Part;
use super::fault::OUT_OF_RANGE;
use super::rule::Reading;
use super::sort::{Scalar, Tallied, Tally, bounds};
use super::{Checked, Checker, shown};
use crate::budget::with_stack;
use crate::protocol::{
    Base, Chooser, CollectionKind, DataType, Expr, ExprRef, Level, MAX_COUNT, Operator, Place,
    RoleId, Statement, Type, VariableId,
};

use crate::syntax::protocol::ast::{self, ExprKind};
use std::sync::Arc;

/// How many assignments one rule may have. Each can add a level to an update of the normal form.
const MAX_ASSIGNMENTS: usize = 2000;

const ASSIGNABLE: &str = "assign to a shared variable, `x := …`, or to a process's, `p.x := …`";

impl<'a> Checker<'a> {
    /// `None` if the expression is no variable, nor a part of one.
    pub(super) fn location(&mut self, written: &'a ast::Expr) -> Checked<Option<Location>> {
        Ok(match &written.kind {
            ExprKind::Name(name) if let Some(local) = self.local_named(&name.text) => {
                local.location.clone()
            }
            ExprKind::Name(name) => self
                .protocol
                .declaration_named(None, &name.text)
                .map(|declared| Location::of(declared, None)),
            ExprKind::Field(owner, name) => {
                if let Some(whole) = with_stack(|| self.location(owner))?
                    && let Some(Part(ty, first, _)) =
                        self.record_field(Some(whole.ty.clone()), name)?
                {
                    return Ok(Some(whole.part(&ty, first, None)));
                }
                match self.expr(owner, None)? {
                    Typed::Composite(DataType::Record(_), _) => None,
                    process => Some(self.process_field(process, owner.span, name)?),
                }
            }
            ExprKind::Index(array, indices)
                if let Some(whole) = with_stack(|| self.location(array))? =>
            {
                Some(indices.iter().try_fold(whole, |whole, index| {
                    let Part(ty, first, index) = self.entry(Some(whole.ty.clone()), index)?;
                    Ok(whole.part(&ty, first, index))
                })?)
            }
            _ => None,
        })
    }

    /// What a statement writes.
    pub(super) fn target(&mut self, written: &'a ast::Expr) -> Checked<Location> {
        self.rule.assignments += 1;
        match self.rule.assignments.checked_sub(MAX_ASSIGNMENTS + 1) {
            None => {}
            Some(0) => {
                return self.fail(
                    format!("the limit of {MAX_ASSIGNMENTS} assignments in a rule was passed"),
                    written.span,
                    "here",
                    "split the rule",
                );
            }
            Some(_) => return Err(super::Reported),
        }
        if let Some(location) = self.location(written)? {
            if self.rule.is_in_function && !self.rule.exit.owns(&location) {
                let help = "call it by itself, as in `let x = f(…);` in `do { … }`";
                return self.fail(
                    "this function changes the state, and is called inside an expression",
                    written.span,
                    "changed here",
                    help,
                );
            }
            return Ok(location);
        }
        self.expr(written, None)?;
        match written.as_name() {
            Some(name) => self.fail(
                format!("{} is no variable", shown(&name.text)),
                name.span,
                "it cannot be assigned",
                ASSIGNABLE,
            ),
            None => self.fail(
                "only a variable can be assigned",
                written.span,
                "this is no variable",
                ASSIGNABLE,
            ),
        }
    }

    /// The same location, with its indices worked out here.
    pub(super) fn pinned(&mut self, location: &Location, block: &mut Vec<Statement>) -> Location {
        let types = Vec::from_iter(self.protocol.variable(location.first).dimensions());
        let indices = location
            .indices
            .iter()
            .zip(types)
            .map(|(index, ty)| self.fixed(None, index.clone(), ty, block));
        Location {
            indices: indices.collect(),
            ..location.clone()
        }
    }

    /// What `:=` writes.
    pub(super) fn assignable(
        &mut self,
        written: &'a ast::Expr,
        is_chosen: bool,
    ) -> Checked<Location> {
        let target = self.target(written)?;
        if is_chosen && self.rule.is_in_function {
            return self.fail(
                "a function cannot choose",
                written.span,
                "this gets `any`",
                "make the choice a parameter of the rule",
            );
        }
        let is_in_one_round = |slots: &[_]| {
            slots
                .iter()
                .all(|&slot| target.indices.contains(&Expr::bound(slot)))
        };
        if let Some((name, _)) = self.rule.simultaneous_loops.iter().find(|(_, slots)| {
            !is_in_one_round(slots) && !self.protocol.variable(target.first).is_temporary
        }) {
            let message = format!(
                "outside `do`, a `for` assigns only the variables of {}",
                shown(&name.text)
            );
            let help = "put the loop in `do { … }`, where its rounds run in order; or ask about all processes with `if exists q in ROLE: … { … }`";
            return self.fail(
                message,
                written.span,
                "this would be assigned once in each round",
                help,
            );
        }
        Ok(target)
    }

    /// `value` is `None` for `any`.
    pub(super) fn assignment(
        &mut self,
        written: &'a ast::Expr,
        value: Option<&'a ast::Expr>,
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        let (value, chooser) = match value {
            Some(value) if self.is_chance(value) => (None, Chooser::Chance),
            _ => (value, Chooser::Scheduler),
        };
        let target = self.assignable(written, value.is_none())?;
        match (&target.ty, value) {
            (
                DataType::Scalar(Type {
                    base: Base::Counter(_),
                    ..
                }),
                Some(ast::Expr {
                    kind: ExprKind::If(parts),
                    ..
                }),
            ) => {
                // Automata take few forms of value, so a choice between two is made two assignments.
                block.extend(self.branches(&parts[0], |this, is_met| {
                    let mut branch = Vec::new();
                    this.assignment(
                        written,
                        Some(&parts[if is_met { 1 } else { 2 }]),
                        &mut branch,
                    )
                    .map(|()| branch)
                })?)
            }
            (
                DataType::Scalar(Type {
                    base: Base::Counter(role),
                    ..
                }),
                Some(value),
            ) => self.set_counter(&target, *role, value, block)?,
            (DataType::Scalar(ty), Some(value)) => {
                let value = self.scalar_for(*ty, value)?;
                block.push(Statement::Assign {
                    target: target.place(0, &[]),
                    value,
                });
            }
            (_, Some(value)) if self.change_members(&target, value, block)? => {}
            (ty, Some(value)) => {
                let (pinned, mut value) = (self.pinned(&target, block), self.stored(value, ty)?);
                if self.reads_new(&value) {
                    value = self.frozen("copy", value, block);
                }
                self.store(&pinned, &value, block);
            }
            (ty, None) => {
                self.check_choosable(ty, written.span)?;
                let pinned = self.pinned(&target, block);
                self.write_cells(
                    (&pinned, &vec![true; ty.leaf_count()]),
                    block,
                    |target, _, _| Statement::Choose {
                        target,
                        by: chooser,
                    },
                );
            }
        }
        self.rule.assigned.push(target);
        Ok(())
    }

    /// In a rule that reads nothing back, only the last value of a number must be in its range.
    fn scalar_for(&mut self, ty: Type, written: &'a ast::Expr) -> Checked<ExprRef> {
        let wanted = DataType::Scalar(ty);
        self.check_literal(written, &wanted)?;
        let value = self.expr(written, Some(&wanted))?;
        self.warn_of_old_read(&value, written.span);
        if bounds(ty).is_some()
            && !ty.is_optional
            && !self.rule.checks_at_once
            && value.ty() != Some(wanted.clone())
        {
            self.note_numeric_use(ty);
            return Ok(self.as_number(value, written.span)?.0.expr);
        }
        Ok(self.converted(value, &wanted, written.span)?.cell(0, &[]))
    }

    /// `clear(x)`: the first value of its type but `none` in each cell, and nothing in a set, a queue or a bag.
    pub(super) fn clear(
        &mut self,
        written: &'a ast::Expr,
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        let target = self.target(written)?;
        let mut values = Vec::from_iter(target.ty.leaves().iter().map(|leaf| Some(leaf.ty)));
        target.ty.for_each_part(0, &mut |first, part| {
            if part.as_collection().is_some() {
                values[first..first + part.leaf_count()].fill(None);
            }
        });
        let values = Vec::from_iter(
            values
                .into_iter()
                .map(|ty| ty.map(|ty| self.least_value(ty))),
        );
        let blank = Typed::blank(&target.ty);
        let least = Typed::new(&target.ty, move |leaf, indices| {
            values[leaf]
                .clone()
                .unwrap_or_else(|| blank.cell(leaf, indices))
        });
        let pinned = self.pinned(&target, block);
        self.store(&pinned, &least, block);
        self.rule.assigned.push(target);
        Ok(())
    }

    fn least_value(&mut self, ty: Type) -> ExprRef {
        self.note_numeric_use(ty);
        match ty.base {
            Base::Role(role) => Arc::new(Expr::First(role)),
            Base::Enumeration { id, .. } => Arc::new(Expr::Literal(id, 0)),
            Base::Compound(union) => Arc::new(Expr::Widen(
                union,
                0,
                self.least_value(self.protocol.members(union)[0]),
            )),
            _ => Expr::constant(ty.plain().blank()),
        }
    }

    pub(super) fn store(&mut self, location: &Location, value: &Typed, block: &mut Vec<Statement>) {
        let is_used = self.leaves_in_use(value, &location.ty);
        self.write_cells((location, &is_used), block, |target, leaf, indices| {
            Statement::Assign {
                target,
                value: value.cell(leaf, indices),
            }
        });
    }

    /// `write` makes the statement for one cell, given its leaf and its indices within the location.
    fn write_cells(
        &mut self,
        (location, is_written): (&Location, &[bool]),
        block: &mut Vec<Statement>,
        write: impl Fn(Place, usize, &[ExprRef]) -> Statement,
    ) {
        for (at, leaf) in location
            .ty
            .leaves()
            .into_iter()
            .enumerate()
            .filter(|&(at, _)| is_written[at])
        {
            let each = self.indices(&leaf.indices);
            block.push(Statement::for_each(
                &each.0,
                write(location.place(at, &each.values()), at, &each.values()),
            ));
        }
    }

    /// Makes `s := s + {x}` and `s := s - {x}` write one cell, where that means the same.
    fn change_members(
        &mut self,
        target: &Location,
        written: &'a ast::Expr,
        block: &mut Vec<Statement>,
    ) -> Checked<bool> {
        let (
            DataType::Set(element) | DataType::Interned(CollectionKind::Set, element, _),
            ExprKind::Binary(
                ast::Operator::Arithmetic(operator @ (Operator::Add | Operator::Subtract)),
                sides,
            ),
        ) = (&target.ty, &written.kind)
        else {
            return Ok(false);
        };
        let (ExprKind::Braces(items), Some(operand)) = (&sides[1].kind, self.location(&sides[0])?)
        else {
            return Ok(false);
        };
        let without_faults = |indices: &[ExprRef]| {
            Vec::from_iter(
                indices
                    .iter()
                    .map(|index| Expr::rewritten(index, &mut unchecked)),
            )
        };
        let is_same = operand.first == target.first
            && without_faults(&operand.indices) == without_faults(&target.indices);
        if !is_same
            || items.is_empty()
            || (self.rule.reading == Reading::Before && self.is_assigned(target))
        {
            return Ok(false);
        }
        let mut members = items
            .iter()
            .map(|item| self.keys(item, element))
            .collect::<Checked<Vec<_>>>()?;
        if let DataType::Interned(.., id) = target.ty {
            let (pinned, adds) = (self.pinned(target, block), *operator == Operator::Add);
            let members = Vec::from_iter(
                members
                    .into_iter()
                    .map(|keys| self.fixed_keys(keys, element, block)),
            );
            block.extend(
                members
                    .iter()
                    .map(|keys| change_interned((&pinned, id), keys, adds, Vec::new())),
            );
            return Ok(true);
        }
        let mut pinned = target.clone();
        if members.len() > 1
            && members
                .iter()
                .flatten()
                .chain(&target.indices)
                .any(|index| reads_new(index))
        {
            pinned = self.pinned(target, block);
            for (key, &ty) in members
                .iter_mut()
                .flat_map(|keys| keys.iter_mut().zip(&element.keys))
            {
                *key = self.fixed(None, key.clone(), ty, block);
            }
        }
        let value = Expr::constant(*operator == Operator::Add);
        block.extend(members.iter().map(|keys| Statement::Assign {
            target: pinned.place(0, keys),
            value: value.clone(),
        }));
        Ok(true)
    }

    fn set_counter(
        &mut self,
        target: &Location,
        role: RoleId,
        written: &'a ast::Expr,
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        let value = self.expr(written, None)?;
        self.warn_of_old_read(&value, written.span);
        let (number, _) = self.as_number(value, written.span)?;
        let mut value = level(target.first, role, &number).map_or(number.expr, Level::expr);
        if self.rule.checks_at_once {
            let fault = self.error(
                OUT_OF_RANGE,
                format!(
                    "give a counter the value {}, which is outside its range",
                    self.quoted(written.span)
                ),
            );
            let is_outside = self.protocol.is_outside(target.first, &value, &value);
            value = Expr::choice(is_outside, Arc::new(Expr::Fail(fault)), value);
        }
        block.push(Statement::Assign {
            target: target.place(0, &[]),
            value,
        });
        Ok(())
    }
}

/// Leaves out a check, whose fault is its own even where the text is the same.
fn unchecked(expr: &Expr) -> Option<ExprRef> {
    match expr {
        Expr::Defined { value, .. } | Expr::Within { value, .. } => {
            Some(Expr::rewritten(value, &mut unchecked))
        }
        Expr::Fail(_) => Some(Expr::constant(0)),
        _ => None,
    }
}

/// The new value of a counter in a form that automata can write, if it has one.
fn level(counter: VariableId, role: RoleId, value: &Scalar) -> Option<Level> {
    match (value.constant_number(), &value.tally) {
        (Some(constant @ 0..=MAX_COUNT), _) => Some(Level::Constant(constant)),
        (
            _,
            Some(Tally {
                role: counted,
                of,
                offset,
            }),
        ) if offset.saturating_abs() <= MAX_COUNT => match of {
            Tallied::Size if *counted == role && *offset <= 0 => {
                Some(Level::FromSize(role, *offset))
            }
            Tallied::Counter(same) if *same == counter => {
                Some(Level::FromCounter(counter, *offset))
            }
            _ => None,
        },
        _ => None,
    }
}
