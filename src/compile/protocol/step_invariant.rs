//! Invariants that read `new`, and so speak of every step.
//!
//! Each gets a flag in the state, which a step that breaks it raises. So the step is still taken, a run ends with it, and
//! every engine can treat the flag like any other bad set.

use super::composite::Location;
use super::invariant::on_one_line;
use super::rule::RuleContext;
use super::{Checked, Checker, Site};
use crate::protocol::{DataType, Declaration, Excerpt, Expr, Statement, Type, VariableId};
use crate::syntax::protocol::ast::{self, ExprKind, Item};
use itertools::Itertools;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy)]
pub struct StepInvariant<'a> {
    condition: &'a ast::Expr,
    /// Otherwise the condition is that of a bad set.
    is_invariant: bool,
    flag: VariableId,
}

impl<'a> Checker<'a> {
    /// Whether an expression calls `new`, also by way of abbreviations.
    fn looks_ahead(&self, written: &'a ast::Expr) -> bool {
        let (mut pending, mut seen) = (vec![written], FxHashSet::default());
        while let Some(expr) = pending.pop() {
            pending.extend(expr.operands());
            let (ExprKind::Name(name) | ExprKind::Call(name, _)) = &expr.kind else {
                continue;
            };
            let (name, is_call) = (&*name.text, matches!(expr.kind, ExprKind::Call(..)));
            match self.abbreviations.get(name) {
                Some(abbreviation) => {
                    pending.extend(seen.insert(name).then_some(&abbreviation.body))
                }
                None if is_call
                    && name == "new"
                    && !self.routines.contains_key(name)
                    && !self.types.contains_key(name) =>
                {
                    return true;
                }
                None => {}
            }
        }
        false
    }

    pub(super) fn declare_step_invariants(&mut self, items: &'a [Item]) {
        for item in items {
            if let Item::Bad {
                name,
                condition,
                is_invariant,
            } = item
                && self.looks_ahead(condition)
            {
                let (name, ty) = (
                    format!("{} is broken", name.text),
                    DataType::Scalar(Type::BOOL),
                );
                let flag = self.add_leaves(&name, None, &ty, false);
                self.protocol.variables[flag.index()].initial = Some(0);
                self.protocol.declarations.push(Declaration {
                    name,
                    owner: None,
                    ty,
                    is_hidden: true,
                    first: flag,
                });
                self.step_invariants.push(StepInvariant {
                    condition,
                    is_invariant: *is_invariant,
                    flag,
                });
            }
        }
    }

    /// Adds the bad set of an item, if that is about steps.
    pub(super) fn add_step_invariant(
        &mut self,
        name: &str,
        written: &'a ast::Expr,
    ) -> Checked<bool> {
        let is_it = |known: &&StepInvariant| std::ptr::eq(known.condition, written);
        let Some(&invariant) = self.step_invariants.iter().find(is_it) else {
            return Ok(false);
        };
        self.note_of_breaking(invariant)?;
        let (text, condition) = (
            on_one_line(self.sources.text(written.span)),
            Expr::shared(invariant.flag),
        );
        let set = self.add_bad(name, condition.clone());
        set.is_invariant &= invariant.is_invariant;
        set.conjuncts.extend(
            invariant
                .is_invariant
                .then_some(Excerpt { text, condition }),
        );
        Ok(true)
    }

    /// What ends each rule.
    pub(super) fn notes_of_breaking(&mut self) -> Checked<Vec<Statement>> {
        let notes = self.step_invariants.clone().into_iter();
        notes
            .map(|invariant| self.note_of_breaking(invariant))
            .flatten_ok()
            .collect()
    }

    /// A condition that has no value counts as broken, and does not hold the step back.
    fn note_of_breaking(&mut self, invariant: StepInvariant<'a>) -> Checked<Vec<Statement>> {
        let context = RuleContext {
            may_look_ahead: true,
            ..RuleContext::default()
        };
        let outer = (
            std::mem::take(&mut self.locals),
            std::mem::replace(&mut self.rule, context),
            self.site,
        );
        self.site = Site::Step;
        let condition = self.condition(invariant.condition);
        (self.locals, self.rule, self.site) = outer;
        let is_kept = if invariant.is_invariant {
            condition?
        } else {
            Expr::negation(condition?)
        };
        let flag = Location {
            ty: DataType::Scalar(Type::BOOL),
            first: invariant.flag,
            indices: Vec::new(),
        };
        let raise = Statement::Assign {
            target: flag.place(0, &[]),
            value: Expr::constant(true),
        };
        Ok(Statement::branching(
            Expr::negation(Expr::surely(is_kept)),
            vec![raise],
            Vec::new(),
        ))
    }
}
