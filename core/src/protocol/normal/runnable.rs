//! From the normal form back to a checked protocol, whose instances can be run.

use super::formula::Counters;
use super::{CounterUse, Formula, NormalForm, Operand, Process, Update, UpdateRule};
use crate::budget::with_stack;
use crate::protocol::{
    ANY, Expr, ExprRef, NONE, Place, Protocol, RoleId, Rule, Slot, Statement, Type,
};
use std::sync::Arc;

impl<C: Counters> NormalForm<C> {
    /// The same protocol with statements again, so that its instances can be run.
    pub fn with_statements(&self) -> Protocol {
        let statements = |each: Slot, update: &Update<C>| {
            let (variable, owner) = (update.variable, self.variable(update.variable).owner);
            let indices = Vec::from_iter(owner.map(|_| Expr::bound(each)));
            let body = assignments(
                &Place { variable, indices },
                &match &update.value {
                    Operand::Value(value) => self.value_expr(value),
                    Operand::Process(process) => self.process_expr(process),
                },
            );
            match owner {
                None => body,
                Some(role) => vec![Statement::For {
                    slot: each,
                    ty: Type::process(role),
                    body,
                    exposes: Vec::new(),
                }],
            }
        };
        let rule = |rule: &UpdateRule<C>| Rule {
            name: rule.name.clone(),
            parameters: rule.parameters.clone(),
            arguments: Vec::new(),
            fairness: Default::default(),
            guard: self.value_expr(&rule.guard),
            body: (rule.updates.iter())
                .flat_map(|update| statements(rule.each, update))
                .collect(),
        };
        self.translated(self.rules.iter().map(rule).collect(), |formula| {
            self.value_expr(formula)
        })
    }

    fn value_expr(&self, formula: &Formula<C>) -> ExprRef {
        with_stack(|| match *formula {
            Formula::Constant(value) => Expr::constant(value),
            Formula::Bound(slot) => Expr::bound(slot),
            Formula::Shared(variable) => Expr::shared(variable),
            Formula::Local(role, ref process, variable) => {
                Expr::read(variable, vec![self.index(role, process)])
            }
            Formula::Binary(operator, [ref left, ref right]) => {
                Expr::binary(operator, self.value_expr(left), self.value_expr(right))
            }
            Formula::Same(role, [ref left, ref right]) => Arc::new(Expr::Same(
                role,
                [self.process_expr(left), self.process_expr(right)],
            )),
            Formula::Before(role, [ref left, ref right]) => Arc::new(Expr::Before(
                role,
                [self.process_expr(left), self.process_expr(right)],
            )),
            Formula::Not(ref operand) => Expr::negation(self.value_expr(operand)),
            Formula::And(ref parts) => Expr::and(parts.iter().map(|part| self.value_expr(part))),
            Formula::Or(ref parts) => Expr::or(parts.iter().map(|part| self.value_expr(part))),
            Formula::If([ref condition, ref then, ref otherwise]) => Expr::choice(
                self.value_expr(condition),
                self.value_expr(then),
                self.value_expr(otherwise),
            ),
            Formula::AtLeast(count, slot, ty, ref body) => {
                Expr::at_least(count, slot, ty, self.value_expr(body))
            }
            Formula::Counter(used) => match used.as_use() {
                CounterUse::Reaches(counter, level) => level.is_reached_by(counter),
                CounterUse::Level(level) => level.expr(),
            },
        })
    }

    fn process_expr(&self, process: &Process<C>) -> ExprRef {
        with_stack(|| match *process {
            Process::None => Expr::constant(NONE),
            Process::Bound(slot) => Expr::bound(slot),
            Process::Pointer(variable) => Expr::shared(variable),
            Process::First(role) => Arc::new(Expr::First(role)),
            Process::Last(role) => Arc::new(Expr::Last(role)),
            Process::Next(role, ref inner) => Arc::new(Expr::Next(role, self.process_expr(inner))),
            Process::Previous(role, ref inner) => {
                Arc::new(Expr::Previous(role, self.process_expr(inner)))
            }
            Process::If(ref condition, [ref then, ref otherwise]) => Expr::choice(
                self.value_expr(condition),
                self.process_expr(then),
                self.process_expr(otherwise),
            ),
        })
    }

    /// A formula may read through `none`, which an expression must not. It then reads the first process.
    fn index(&self, role: RoleId, process: &Process<C>) -> ExprRef {
        let index = self.process_expr(process);
        if !self.may_be_none(process) {
            return index;
        }
        let is_none = Expr::equal(Type::process(role), index.clone(), Expr::constant(NONE));
        Expr::choice(is_none, Arc::new(Expr::First(role)), index)
    }

    pub fn may_be_none(&self, process: &Process<C>) -> bool {
        match *process {
            Process::None | Process::If(..) => true,
            Process::Bound(slot) => self.slots[slot.index()].ty.is_optional,
            Process::Pointer(variable) => self.variable(variable).ty.is_optional,
            Process::First(_) | Process::Last(_) | Process::Next(..) | Process::Previous(..) => {
                false
            }
        }
    }
}

fn assignments(target: &Place, value: &ExprRef) -> Vec<Statement> {
    let (target, of) = (target.clone(), |branch| {
        with_stack(|| assignments(target, branch))
    });
    match &**value {
        Expr::Constant(ANY) => vec![Statement::any(target)],
        Expr::If {
            condition,
            then,
            otherwise,
        } => Statement::branching(condition.clone(), of(then), of(otherwise)),
        Expr::Read(place) if *place == target => Vec::new(),
        _ => vec![Statement::Assign {
            target,
            value: value.clone(),
        }],
    }
}
