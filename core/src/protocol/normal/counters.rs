//! Three ways of doing without counters, as letters cannot hold an unbounded number.
//!
//! In one instance a counter is a range. For every number of processes at once it is a mark on
//! each of the role's first so many processes. A symmetry would break up that row, so for judging
//! one a counter is forgotten. All three keep the variables' ids.

use super::{NormalForm, Update};
use crate::protocol::{
    ANY, Base, Expr, ExprRef, Layout, Level, Operator, Protocol, RoleId, State, Type, Value,
    Variable, VariableId,
};
use std::sync::Arc;

impl<R> Protocol<R> {
    /// Each counter, with the role whose size bounds it.
    pub fn counters(&self) -> impl Iterator<Item = (VariableId, RoleId)> {
        self.variable_ids().filter_map(|id| {
            if let Base::Counter(role) = self.variable(id).ty.base {
                Some((id, role))
            } else {
                None
            }
        })
    }

    pub(crate) fn has_counters(&self) -> bool {
        self.counters().next().is_some()
    }
}

impl NormalForm {
    fn rewritten(&self, replace: &dyn Fn(&Expr) -> Option<ExprRef>) -> NormalForm {
        let mut protocol = self.clone();
        if self.has_counters() {
            protocol.rewrite(&mut |expr| Expr::rewritten(expr, &mut |part| replace(part)));
        }
        protocol
    }

    /// The same protocol for these numbers of processes. Its states are this one's.
    pub fn with_counters_as_ranges(&self, sizes: &[usize]) -> NormalForm {
        let number = |level: Level| match level {
            Level::Constant(value) => Expr::constant(value),
            Level::FromSize(role, offset) => Expr::constant(sizes[role.index()] as Value + offset),
            Level::FromCounter(counter, offset) => {
                Expr::binary(Operator::Add, Expr::shared(counter), Expr::constant(offset))
            }
        };
        let mut protocol = self.rewritten(&|part| match *part {
            Expr::Level(level) => Some(number(level)),
            Expr::Reaches(counter, level) => Some(Expr::negation(Expr::binary(
                Operator::Less,
                Expr::shared(counter),
                number(level),
            ))),
            _ => None,
        });
        for (id, role) in self.counters() {
            protocol.variables[id.index()].ty = Type::range(0, sizes[role.index()] as Value);
        }
        protocol
    }

    /// The same protocol for any numbers of processes. [`NormalForm::with_marks_counted`] gives the
    /// state that one of its states stands for.
    pub(crate) fn with_counters_as_marks(&self) -> NormalForm {
        // They name processes of every role, so their types say nothing.
        let mut with_slots = self.clone();
        let [other, another] = [(); 2].map(|()| with_slots.new_slot(None, Type::BOOL));
        let some = Type::process;
        let at_least = |count: Value, role, body| {
            Expr::at_least(count.max(0) as usize, other, some(role), body)
        };
        let is_before =
            |role, one, later| Arc::new(Expr::Before(role, [Expr::bound(one), Expr::bound(later)]));
        let is_marked = |slot, counter| Expr::local(Expr::bound(slot), counter);
        let role_of = |counter| {
            self.counters()
                .find(|&(id, _)| id == counter)
                .map(|(_, role)| role)
        };

        // Whether the process in the slot has a mark once the counter is at a level. Wherever the
        // marks lie, their number changes by just the offset, which a proof by counting needs.
        let gets_mark = |counter, role, each, level| match level {
            Level::Constant(value) => {
                Expr::negation(at_least(value, role, is_before(role, other, each)))
            }
            Level::FromSize(_, offset) => at_least(-offset, role, is_before(role, each, other)),
            Level::FromCounter(_, offset @ 0..) => {
                let is_in_line = Expr::and([
                    is_before(role, other, each),
                    Expr::negation(is_marked(other, counter)),
                ]);
                Expr::or([
                    is_marked(each, counter),
                    Expr::negation(at_least(offset, role, is_in_line)),
                ])
            }
            Level::FromCounter(_, offset) => {
                let is_in_line =
                    Expr::and([is_before(role, each, other), is_marked(other, counter)]);
                Expr::and([
                    is_marked(each, counter),
                    at_least(-offset, role, is_in_line),
                ])
            }
        };
        let mut protocol = with_slots.rewritten(&|part| match *part {
            Expr::Reaches(counter, Level::Constant(value)) => Some(at_least(
                value,
                role_of(counter)?,
                is_marked(other, counter),
            )),
            Expr::Reaches(counter, Level::FromSize(role, offset)) => Some(Expr::negation(
                at_least(1 - offset, role, Expr::negation(is_marked(other, counter))),
            )),
            _ => None,
        });
        for rule in &mut protocol.rules {
            for update in &mut rule.updates {
                let Some(role) = role_of(update.variable) else {
                    continue;
                };
                update.value = Expr::rewritten(&update.value, &mut |part| {
                    if let Expr::Level(level) = *part {
                        Some(gets_mark(update.variable, role, rule.each, level))
                    } else {
                        None
                    }
                });
            }
        }
        for (id, role) in self.counters() {
            let variable = &mut protocol.variables[id.index()];
            (variable.ty, variable.owner) = (Type::BOOL, Some(role));
            // The marks start in a row from the first process, and the updates keep them so.
            let has_gap = Expr::and([
                is_before(role, other, another),
                Expr::negation(is_marked(other, id)),
                is_marked(another, id),
            ]);
            protocol.init.push(Expr::negation(at_least(
                1,
                role,
                Expr::exists(another, some(role), has_gap),
            )));
        }
        protocol
    }

    /// A protocol that has no more symmetries than this one. Each question about a counter is a
    /// variable that every step sets to anything, and the counter itself only records what the last
    /// step did to it.
    ///
    /// A step of this protocol is a step there, from the true answers. Its match there starts from
    /// the same answers, and does the same to each counter. So it is a match here too.
    pub(crate) fn with_counters_forgotten(&self) -> NormalForm {
        let (mut questions, mut levels) = (Vec::new(), Vec::new());
        let conditions = self
            .init
            .iter()
            .chain(self.bad.iter().map(|set| &set.condition));
        for expr in self.rule_expressions().chain(conditions) {
            expr.for_each_part(&mut |part| match *part {
                Expr::Reaches(id, level) if !questions.contains(&(id, level)) => {
                    questions.push((id, level))
                }
                Expr::Level(level) if !levels.contains(&level) => levels.push(level),
                _ => {}
            });
        }
        let answer = |index: usize| VariableId::new(self.variables.len() + index);
        let mut protocol = self.rewritten(&|part| match *part {
            Expr::Reaches(id, level) => {
                let index = questions.iter().position(|&asked| asked == (id, level))?;
                Some(Expr::shared(answer(index)))
            }
            Expr::Level(Level::FromCounter(_, 0)) => Some(Expr::constant(0)),
            Expr::Level(level) => {
                let index = levels.iter().position(|&known| known == level)?;
                Some(Expr::constant(index as Value + 1))
            }
            _ => None,
        });
        let mut updates = Vec::new();
        for (id, _) in self.counters() {
            let variable = &mut protocol.variables[id.index()];
            let most = levels.len() as Value;
            (variable.ty, variable.initial) = (Type::range(0, most), Some(0));
            updates.push((id, 0));
        }
        for index in 0..questions.len() {
            protocol
                .variables
                .push(Variable::plain(format!("answer {index}"), Type::BOOL));
            updates.push((answer(index), ANY));
        }
        for rule in &mut protocol.rules {
            for &(variable, value) in &updates {
                if rule
                    .updates
                    .iter()
                    .all(|update| update.variable != variable)
                {
                    let value = Expr::constant(value);
                    rule.updates.push(Update { variable, value });
                }
            }
        }
        protocol
    }

    pub(crate) fn with_marks_counted(&self, marked: &NormalForm, state: &State) -> State {
        let [layout, with_marks] = [self, marked].map(|form| Layout::new(form, &state.sizes));
        let value = |(id, copy)| {
            let at = |copy| state.values[with_marks.cell(id, copy)];
            match self.variable(id).ty.base {
                Base::Counter(_) => (0..with_marks.copies(id)).map(at).sum(),
                _ => at(copy),
            }
        };
        State {
            sizes: state.sizes.clone(),
            values: layout.contents().into_iter().map(value).collect(),
        }
    }
}
