//! Two ways of doing without counters, as letters cannot hold an unbounded number.
//!
//! For safety a counter is a mark on each of the role's first so many processes. A symmetry would break up
//! that row, so for judging one a counter is forgotten. Both keep the variables' ids.

use super::traverse::Substitution;
use super::{CounterFree, CounterUse, Formula, FormulaRef, NormalForm, Operand, Process, Update};
use crate::protocol::{
    ANY, Base, Language, Layout, Level, Never, Protocol, RoleId, Slot, State, Type, Value,
    Variable, VariableId,
};
use std::sync::Arc;

impl<L: Language> Protocol<L> {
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

/// Formulas about the marks of one counter.
struct Marks {
    counter: VariableId,
    role: RoleId,
    /// For counting processes.
    other: Slot,
}

impl Marks {
    fn at_least(&self, count: Value, body: FormulaRef<Never>) -> FormulaRef<Never> {
        Formula::at_least(count, self.other, Type::process(self.role), body)
    }

    fn is_before(&self, one: Slot, later: Slot) -> FormulaRef<Never> {
        Arc::new(Formula::Before(self.role, [one, later].map(Process::bound)))
    }

    fn is_marked(&self, slot: Slot) -> FormulaRef<Never> {
        Arc::new(Formula::Local(
            self.role,
            Process::bound(slot),
            self.counter,
        ))
    }

    fn reach(&self, level: Level) -> FormulaRef<Never> {
        let is_marked = self.is_marked(self.other);
        match level {
            Level::Constant(value) => self.at_least(value, is_marked),
            Level::FromSize(_, offset) => {
                Formula::negation(self.at_least(1 - offset, Formula::negation(is_marked)))
            }
            Level::FromCounter(_, offset) => Formula::constant(offset <= 0),
        }
    }

    /// Whether the process in the slot has a mark once the counter is at a level. Wherever the
    /// marks lie, their number changes by just the offset, which a proof by counting needs.
    fn gets_mark(&self, each: Slot, level: Level) -> FormulaRef<Never> {
        let is_earlier = self.is_before(self.other, each);
        let is_later = self.is_before(each, self.other);
        match level {
            Level::Constant(value) => Formula::negation(self.at_least(value, is_earlier)),
            Level::FromSize(_, offset) => self.at_least(-offset, is_later),
            Level::FromCounter(_, offset @ 0..) => {
                let is_in_line =
                    Formula::and([is_earlier, Formula::negation(self.is_marked(self.other))]);
                Formula::or([
                    self.is_marked(each),
                    Formula::negation(self.at_least(offset, is_in_line)),
                ])
            }
            Level::FromCounter(_, offset) => {
                let is_in_line = Formula::and([is_later, self.is_marked(self.other)]);
                Formula::and([self.is_marked(each), self.at_least(-offset, is_in_line)])
            }
        }
    }

    /// The marks start in a row from the first process, and the updates keep them so.
    fn have_no_gap(&self, later: Slot) -> FormulaRef<Never> {
        let is_gap = [
            self.is_before(self.other, later),
            Formula::negation(self.is_marked(self.other)),
            self.is_marked(later),
        ];
        Formula::negation(self.at_least(
            1,
            Formula::exists(later, Type::process(self.role), Formula::and(is_gap)),
        ))
    }
}

impl NormalForm {
    /// The same protocol for any numbers of processes. [`NormalForm::with_marks_counted`] gives the
    /// state that one of its states stands for.
    pub(crate) fn with_counters_as_marks(&self) -> CounterFree {
        let [other, later] = [0, 1].map(|offset| Slot(self.slots.len() + offset));
        let all = Vec::from_iter(self.counters().map(|(counter, role)| Marks {
            counter,
            role,
            other,
        }));
        // A level stands only in the update of its counter.
        let in_marks = |used, updated: Option<(VariableId, Slot)>| {
            let marks = |id| all.iter().find(|marks| marks.counter == id);
            let formula = match used {
                CounterUse::Reaches(id, level) => marks(id).map(|marks| marks.reach(level)),
                CounterUse::Level(level) => {
                    updated.and_then(|(id, each)| Some(marks(id)?.gets_mark(each, level)))
                }
            };
            formula.unwrap_or_else(|| Formula::constant(false))
        };
        let mut protocol = self.rewritten(
            &Substitution::of_counters(&|used| in_marks(used, None)),
            |rule, update| {
                Substitution::of_counters(&|used| {
                    in_marks(used, Some((update.variable, rule.each)))
                })
                .operand(&update.value)
            },
        );
        // They name processes of every role, so their types say nothing.
        protocol.new_slot(None, Type::BOOL);
        protocol.new_slot(None, Type::BOOL);
        for marks in all {
            let variable = &mut protocol.variables[marks.counter.index()];
            (variable.ty, variable.owner) = (Type::BOOL, Some(marks.role));
            protocol.init.push(marks.have_no_gap(later));
        }
        protocol
    }

    /// A protocol that has no more symmetries than this one. Each question about a counter is a
    /// variable that every step sets to anything, and the counter itself only records what the last
    /// step did to it.
    ///
    /// A step of this protocol is a step there, from the true answers. Its match there starts from
    /// the same answers, and does the same to each counter. So it is a match here too.
    pub(crate) fn with_counters_forgotten(&self) -> CounterFree {
        let (mut questions, mut levels) = (Vec::new(), Vec::new());
        let conditions = (self.init.iter()).chain(self.bad.iter().map(|set| &set.condition));
        let in_rules = self.rules.iter().flat_map(|rule| rule.formulas());
        for part in in_rules
            .chain(conditions.map(|each| each.whole()))
            .flat_map(|each| each.values())
        {
            match *part {
                Formula::Counter(used @ CounterUse::Reaches(..)) if !questions.contains(&used) => {
                    questions.push(used)
                }
                Formula::Counter(used @ CounterUse::Level(_)) if !levels.contains(&used) => {
                    levels.push(used)
                }
                _ => {}
            }
        }
        let answer = |index: usize| VariableId::new(self.variables.len() + index);
        let place = |all: &[CounterUse], used| {
            all.iter()
                .position(|&known| known == used)
                .unwrap_or_default()
        };
        let forgotten = |used| match used {
            CounterUse::Reaches(..) => Arc::new(Formula::Shared(answer(place(&questions, used)))),
            CounterUse::Level(Level::FromCounter(_, 0)) => Formula::constant(0),
            CounterUse::Level(_) => Formula::constant(place(&levels, used) as Value + 1),
        };
        let forgetting = Substitution::of_counters(&forgotten);
        let mut protocol =
            self.rewritten(&forgetting, |_, update| forgetting.operand(&update.value));
        protocol.bad.iter_mut().for_each(|set| set.premises.clear());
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
                    let value = Operand::Value(Formula::constant(value));
                    rule.updates.push(Update { variable, value });
                }
            }
        }
        protocol
    }

    pub(crate) fn with_marks_counted(&self, marked: &CounterFree, state: &State) -> State {
        let layout = Layout::new(self, &state.sizes);
        let with_marks = Layout::new(marked, &state.sizes);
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
