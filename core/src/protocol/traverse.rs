//! Looking at the parts of expressions and statements, and replacing them.
//!
//! What looks at all parts also looks into the routines that are called, once for each however often it is called.
//! What replaces parts leaves routines alone; [`super::Protocol::rewritten`] changes those too.

use super::{Expr, ExprRef, FaultId, Place, RoutineId, Slot, Stage, Statement, VariableId};
use crate::budget::with_stack;
use rustc_hash::FxHashSet;
use std::sync::Arc;

type Replace<'a, S> = dyn FnMut(&ExprRef<S>) -> ExprRef<S> + 'a;

impl<S: Stage> Expr<S> {
    /// Calls `visit` on the expressions that stand directly in this one, from the left.
    pub fn for_each_operand<'a>(&'a self, visit: impl FnMut(&'a ExprRef<S>)) {
        self.for_each_reached(&mut |_| false, visit);
    }

    /// The same, with the expressions of the routines that `enters` picks.
    fn for_each_reached<'a>(
        &'a self,
        enters: &mut impl FnMut(RoutineId) -> bool,
        mut visit: impl FnMut(&'a ExprRef<S>),
    ) {
        if let body @ [_, ..] = self.statements() {
            (Statement::reached(body, enters).into_iter())
                .flat_map(Statement::operands)
                .for_each(&mut visit);
        }
        let operands: &[ExprRef<S>] = match self {
            Expr::Constant(_)
            | Expr::Literal(..)
            | Expr::Bound(_)
            | Expr::First(_)
            | Expr::Last(_)
            | Expr::Size(_)
            | Expr::Fail(_)
            | Expr::CanRun(_)
            | Expr::Deadlock(_) => &[],
            Expr::Read(place) | Expr::ReadNew(place) => &place.indices,
            Expr::Next(_, inner)
            | Expr::Previous(_, inner)
            | Expr::Not(inner)
            | Expr::Block(_, inner)
            | Expr::Holds(_, inner)
            | Expr::Widen(.., inner)
            | Expr::Narrow(.., inner)
            | Expr::Defined { value: inner, .. }
            | Expr::Within { value: inner, .. }
            | Expr::Count { body: inner, .. }
            | Expr::Tabulate { body: inner, .. }
            | Expr::AtLeast { body: inner, .. } => std::slice::from_ref(inner),
            Expr::Binary(_, sides) | Expr::Same(_, sides) | Expr::Before(_, sides) => sides,
            Expr::And(parts)
            | Expr::Or(parts)
            | Expr::Entry(_, parts)
            | Expr::OnCollection(.., parts) => parts,
            Expr::Fold {
                condition, body, ..
            } => return [condition, body].into_iter().for_each(visit),
            Expr::If {
                condition,
                then,
                otherwise,
            } => return [condition, then, otherwise].into_iter().for_each(visit),
        };
        operands.iter().for_each(&mut visit);
    }

    /// The statements that stand directly in it.
    pub fn statements(&self) -> &[Statement<S>] {
        match self {
            Expr::CanRun(body) | Expr::Block(body, _) => body,
            _ => &[],
        }
    }

    /// Calls `visit` on this expression and on all inside it.
    pub fn for_each_part<'a>(&'a self, visit: &mut impl FnMut(&'a Expr<S>)) {
        self.has_part(|part| {
            visit(part);
            false
        });
    }

    pub fn has_part<'a>(&'a self, mut is_wanted: impl FnMut(&'a Expr<S>) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(expr) = pending.pop() {
            if is_wanted(expr) {
                return true;
            }
            expr.for_each_reached(&mut |id| seen.insert(id), |operand| pending.push(operand));
        }
        false
    }

    /// How many parts it has, counted no further than just past `most`.
    pub fn size(&self, most: usize) -> usize {
        let mut size = 0;
        self.has_part(|_| {
            size += 1;
            size > most
        });
        size
    }

    /// The fault that this part itself can meet.
    pub fn fault(&self) -> Option<S::Fault> {
        match *self {
            Expr::Defined { fault, .. } | Expr::Within { fault, .. } | Expr::Fail(fault) => {
                Some(fault)
            }
            _ => None,
        }
    }

    /// It errs on the side of yes.
    pub fn may_fail(&self) -> bool {
        const MOST_PARTS: usize = 100_000;
        let mut seen = 0;
        S::HAS_FAULTS
            && self.has_part(|part| {
                seen += 1;
                seen > MOST_PARTS || part.fault().is_some() || !part.statements().is_empty()
            })
    }

    pub fn asks_for_deadlock(&self) -> bool {
        self.has_part(|part| matches!(part, Expr::Deadlock(_)))
    }

    pub fn mentions(&self, slot: Slot) -> bool {
        self.has_part(|part| *part == Expr::Bound(slot))
    }

    /// The expression with each part replaced that `replace` has something for.
    pub fn rewritten(
        this: &ExprRef<S>,
        replace: &mut dyn FnMut(&Expr<S>) -> Option<ExprRef<S>>,
    ) -> ExprRef<S> {
        replace(this).unwrap_or_else(|| {
            Expr::with_operands(this, &mut |part| {
                with_stack(|| Expr::rewritten(part, replace))
            })
        })
    }

    /// The expression with a value in place of each of some slots.
    pub fn substituted(this: &ExprRef<S>, slots: &[Slot], values: &[ExprRef<S>]) -> ExprRef<S> {
        Expr::rewritten(this, &mut |part| match part {
            Expr::Bound(slot) => values
                .get(slots.iter().position(|known| known == slot)?)
                .cloned(),
            _ => None,
        })
    }

    /// The same form, with each operand replaced.
    pub fn with_operands(this: &ExprRef<S>, inner: &mut Replace<S>) -> ExprRef<S> {
        Arc::new(match &**this {
            Expr::Read(place) => Expr::Read(place.with_indices(inner)),
            Expr::ReadNew(place) => Expr::ReadNew(place.with_indices(inner)),
            Expr::Binary(operator, sides) => Expr::Binary(*operator, sides.each_ref().map(inner)),
            Expr::Same(role, sides) => Expr::Same(*role, sides.each_ref().map(inner)),
            Expr::Before(role, sides) => Expr::Before(*role, sides.each_ref().map(inner)),
            Expr::Next(role, process) => Expr::Next(*role, inner(process)),
            Expr::Previous(role, process) => Expr::Previous(*role, inner(process)),
            Expr::Not(operand) => Expr::Not(inner(operand)),
            Expr::And(parts) => Expr::And(parts.iter().map(inner).collect()),
            Expr::Or(parts) => Expr::Or(parts.iter().map(inner).collect()),
            Expr::If {
                condition,
                then,
                otherwise,
            } => Expr::If {
                condition: inner(condition),
                then: inner(then),
                otherwise: inner(otherwise),
            },
            &Expr::AtLeast {
                count,
                slot,
                ty,
                ref body,
            } => {
                let body = inner(body);
                Expr::AtLeast {
                    count,
                    slot,
                    ty,
                    body,
                }
            }
            &Expr::Count { slot, ty, ref body } => {
                let body = inner(body);
                Expr::Count { slot, ty, body }
            }
            &Expr::Defined {
                ref value,
                ty,
                fault,
            } => {
                let value = inner(value);
                Expr::Defined { value, ty, fault }
            }
            &Expr::Within {
                ref value,
                bounds,
                fault,
            } => {
                let value = inner(value);
                Expr::Within {
                    value,
                    bounds,
                    fault,
                }
            }
            &Expr::Fold {
                fold,
                slot,
                ty,
                ref condition,
                ref body,
            } => {
                let (condition, body) = (inner(condition), inner(body));
                Expr::Fold {
                    fold,
                    slot,
                    ty,
                    condition,
                    body,
                }
            }
            Expr::OnCollection(id, operation, operands) => {
                Expr::OnCollection(*id, *operation, operands.iter().map(inner).collect())
            }
            Expr::Holds(trial, condition) => Expr::Holds(*trial, inner(condition)),
            Expr::Entry(table, operands) => {
                Expr::Entry(*table, operands.iter().map(inner).collect())
            }
            Expr::Tabulate { table, slots, body } => Expr::Tabulate {
                table: *table,
                slots: slots.clone(),
                body: inner(body),
            },
            Expr::Widen(union, member, value) => Expr::Widen(*union, *member, inner(value)),
            Expr::Narrow(union, member, value) => Expr::Narrow(*union, *member, inner(value)),
            Expr::CanRun(body) => Expr::CanRun(Statement::rewritten(body, inner)),
            Expr::Block(body, value) => {
                Expr::Block(Statement::rewritten(body, inner), inner(value))
            }
            Expr::Constant(_)
            | Expr::Literal(..)
            | Expr::Bound(_)
            | Expr::First(_)
            | Expr::Last(_)
            | Expr::Size(_)
            | Expr::Fail(_)
            | Expr::Deadlock(_) => return this.clone(),
        })
    }
}

impl<S: Stage> Place<S> {
    fn with_indices(&self, replace: &mut Replace<S>) -> Place<S> {
        Place {
            variable: self.variable,
            indices: self.indices.iter().map(replace).collect(),
        }
    }
}

impl<S: Stage> Statement<S> {
    /// Those that stand in its own text.
    pub fn blocks(&self) -> [&[Statement<S>]; 2] {
        match self {
            Statement::If {
                then, otherwise, ..
            } => [then, otherwise],
            Statement::For { body, .. } | Statement::OnBag { body, .. } => [body, &[]],
            Statement::Assign { .. }
            | Statement::Choose { .. }
            | Statement::Let { .. }
            | Statement::Call { .. }
            | Statement::Stop(_) => [&[], &[]],
        }
    }

    /// The cell that it writes itself.
    pub fn target(&self) -> Option<&Place<S>> {
        match self {
            Statement::Assign { target, .. } | Statement::Choose { target, .. } => Some(target),
            _ => None,
        }
    }

    /// The expressions that stand directly in it.
    pub fn operands(&self) -> impl Iterator<Item = &ExprRef<S>> {
        let values = match self {
            Statement::Assign { value, .. } | Statement::Let { value, .. } => {
                std::slice::from_ref(value)
            }
            Statement::If { condition, .. } => std::slice::from_ref(condition),
            Statement::Call { arguments, .. } => arguments,
            Statement::Choose { .. }
            | Statement::For { .. }
            | Statement::Stop(_)
            | Statement::OnBag { .. } => &[],
        };
        (self.target().into_iter())
            .flat_map(|place| &place.indices)
            .chain(values)
    }

    /// The statements of a block and all those inside them, in the order of the text.
    pub fn all_in(block: &[Statement<S>]) -> Vec<&Statement<S>> {
        let mut seen = FxHashSet::default();
        Statement::reached(block, &mut |id| seen.insert(id))
    }

    /// The same, with only the routines that `enters` picks.
    pub(super) fn reached<'a>(
        block: &'a [Statement<S>],
        enters: &mut impl FnMut(RoutineId) -> bool,
    ) -> Vec<&'a Statement<S>> {
        let (mut found, mut pending) = (Vec::new(), Vec::from_iter(block.iter().rev()));
        while let Some(statement) = pending.pop() {
            found.push(statement);
            pending.extend(statement.blocks().into_iter().flatten().rev());
            if let Statement::Call { routine, .. } = statement
                && let (id, body) = S::body_of(routine)
                && enters(id)
            {
                pending.extend(body.iter().rev());
            }
        }
        found
    }

    /// The outermost expressions anywhere in a block.
    pub fn expressions(block: &[Statement<S>]) -> Vec<&ExprRef<S>> {
        Statement::all_in(block)
            .into_iter()
            .flat_map(Statement::operands)
            .collect()
    }

    pub fn may_fail(block: &[Statement<S>]) -> bool {
        Statement::all_in(block).into_iter().any(|statement| {
            matches!(statement, Statement::Stop(_))
                || statement.operands().any(|operand| operand.may_fail())
        })
    }

    /// The same as [`Statement::all_in`], with the statements inside expressions too.
    pub fn all_within<'a>(
        block: &'a [Statement<S>],
        exprs: impl IntoIterator<Item = &'a ExprRef<S>>,
    ) -> Vec<&'a Statement<S>> {
        let mut found = Statement::all_in(block);
        for expr in Statement::expressions(block).into_iter().chain(exprs) {
            expr.for_each_part(&mut |part| found.extend(Statement::all_in(part.statements())));
        }
        found
    }

    /// Leaves out some statements, however deep.
    pub(super) fn retain(block: &mut Vec<Statement<S>>, is_kept: &impl Fn(&Statement<S>) -> bool) {
        block.retain_mut(|statement| match statement {
            Statement::If {
                then, otherwise, ..
            } => {
                [then, otherwise]
                    .into_iter()
                    .for_each(|branch| with_stack(|| Statement::retain(branch, is_kept)));
                true
            }
            Statement::For { body, .. } => {
                with_stack(|| Statement::retain(body, is_kept));
                !body.is_empty()
            }
            _ => is_kept(statement),
        });
    }

    /// The variables that a block may write, each once.
    pub fn written(block: &[Statement<S>]) -> Vec<VariableId> {
        let targets = Statement::all_in(block)
            .into_iter()
            .filter_map(Statement::target);
        itertools::Itertools::unique(targets.map(|place| place.variable)).collect()
    }

    /// The variables whose new values a block reads, some perhaps more than once.
    pub fn read_back(block: &[Statement<S>]) -> impl Iterator<Item = VariableId> {
        let mut variables = Vec::new();
        for expr in Statement::expressions(block) {
            expr.for_each_part(&mut |part| {
                if let Expr::ReadNew(place) = part {
                    variables.push(place.variable);
                }
            });
        }
        variables.into_iter()
    }

    pub fn reads_new(block: &[Statement<S>]) -> bool {
        (Statement::expressions(block).iter())
            .any(|expr| expr.has_part(|part| matches!(part, Expr::ReadNew(_))))
    }

    /// The block with each of its outermost expressions replaced.
    pub fn rewritten(block: &[Statement<S>], replace: &mut Replace<S>) -> Vec<Statement<S>> {
        let mut block = block.to_vec();
        let mut pending = Vec::from_iter(&mut block);
        while let Some(statement) = pending.pop() {
            match statement {
                Statement::Assign { target, value } => {
                    (*target, *value) = (target.with_indices(replace), replace(value))
                }
                Statement::Choose { target, .. } => *target = target.with_indices(replace),
                Statement::Let { value, .. } => *value = replace(value),
                Statement::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    *condition = replace(condition);
                    pending.extend(then.iter_mut().chain(otherwise));
                }
                Statement::For { body, .. } | Statement::OnBag { body, .. } => pending.extend(body),
                Statement::Call { arguments, .. } => arguments
                    .iter_mut()
                    .for_each(|argument| *argument = replace(argument)),
                Statement::Stop(_) => {}
            }
        }
        block
    }
}

impl Expr {
    /// The faults of all its parts, and of the statements in them.
    pub fn faults(&self) -> Vec<FaultId> {
        let mut faults = Vec::new();
        self.for_each_part(&mut |part| {
            faults.extend(part.fault());
            faults.extend(Statement::failures(part.statements()));
        });
        faults
    }
}

impl Statement {
    /// Those of each [`Statement::Stop`] in a block.
    pub(super) fn failures(block: &[Statement]) -> impl Iterator<Item = FaultId> {
        let all = Statement::all_in(block).into_iter();
        all.filter_map(|statement| match statement {
            Statement::Stop(fault) => Some(*fault),
            _ => None,
        })
    }

    /// All that a block has, in its expressions too.
    pub fn faults(block: &[Statement]) -> Vec<FaultId> {
        let exprs = Statement::expressions(block).into_iter();
        let of_exprs = exprs.flat_map(|expr| expr.faults());
        of_exprs.chain(Statement::failures(block)).collect()
    }
}
