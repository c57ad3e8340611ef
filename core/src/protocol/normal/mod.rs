//! The *normal form* of a protocol, which automata are made from, and its transformations.
//!
//! In it a variable is one shared cell or one cell of each process, and a rule is a guard and one update
//! for each variable. No step can go wrong: what would is part of the guard, and of a bad set's
//! condition. An opaque type is an enumeration. Only a *regular* protocol has a normal form.

mod counters;
mod deadlock;
mod expression;
mod formula;
mod lower;
mod opaque;
mod runnable;
mod slice;
mod statement;
mod traverse;

pub use formula::{CounterUse, Formula, FormulaRef, Operand, Process, ProcessRef};
pub use opaque::{Obstacle, ObstacleSite};

use super::{BadSet, Language, Layout, Never, Parameter, Protocol, Slot, State, Value, VariableId};
use formula::Counters;
use std::marker::PhantomData;
use traverse::{Part, Substitution};

/// The language of the normal form.
#[derive(Clone, Debug)]
pub struct Regular<C>(PhantomData<C>);

impl<C: Counters> Language for Regular<C> {
    type Rule = UpdateRule<C>;
    type Condition = FormulaRef<C>;
}

pub type NormalForm<C = CounterUse> = Protocol<Regular<C>>;
/// The normal form as automata take it.
pub type CounterFree = NormalForm<Never>;

#[derive(Clone, Debug)]
pub struct UpdateRule<C = CounterUse> {
    pub name: String,
    /// Those of the rule, and then one for each pointer that it sets to `any`.
    pub parameters: Vec<Parameter>,
    pub guard: FormulaRef<C>,
    /// One for each variable that the rule may change.
    pub updates: Vec<Update<C>>,
    /// The slot by which an update names the process whose variable it gives.
    pub each: Slot,
}

/// A variable's value after a step, in terms of the state before. It may be [`super::ANY`].
#[derive(Clone, Debug)]
pub struct Update<C = CounterUse> {
    pub variable: VariableId,
    pub value: Operand<C>,
}

impl<C: Counters> UpdateRule<C> {
    pub(crate) fn update_of(&self, variable: VariableId) -> Option<&Update<C>> {
        self.updates
            .iter()
            .find(|update| update.variable == variable)
    }

    /// Its guard and its updates.
    pub fn formulas(&self) -> impl Iterator<Item = Part<'_, C>> {
        let updates = self.updates.iter().map(|update| update.value.whole());
        updates.chain([self.guard.whole()])
    }
}

impl NormalForm {
    /// `in_update` gives the new value of each update, and `substitution` all else.
    fn rewritten<C: Counters>(
        &self,
        substitution: &Substitution<C>,
        in_update: impl Fn(&UpdateRule, &Update) -> Operand<C>,
    ) -> NormalForm<C> {
        let rule = |rule: &UpdateRule| UpdateRule {
            name: rule.name.clone(),
            parameters: rule.parameters.clone(),
            guard: substitution.value(&rule.guard),
            updates: Vec::from_iter(rule.updates.iter().map(|update| Update {
                variable: (substitution.variable)(update.variable),
                value: in_update(rule, update),
            })),
            each: rule.each,
        };
        self.translated(self.rules.iter().map(rule).collect(), |formula| {
            substitution.value(formula)
        })
    }
}

impl<C: Counters> NormalForm<C> {
    /// The same declarations with other rules, and with each condition in another language.
    fn translated<L: Language>(
        &self,
        rules: Vec<L::Rule>,
        translate: impl Fn(&Formula<C>) -> L::Condition,
    ) -> Protocol<L> {
        let set = |set: &BadSet<FormulaRef<C>>| {
            let premises = set
                .premises
                .iter()
                .map(|premise| translate(&premise.condition));
            set.with_conditions(translate(&set.condition), premises.collect())
        };
        Protocol {
            rules,
            init: self.init.iter().map(|demand| translate(demand)).collect(),
            bad: self.bad.iter().map(set).collect(),
            ..self.declarations_only()
        }
    }

    /// For each cell of its states, that of the protocol that it was made from, which has this layout.
    pub(crate) fn original_cells(&self, original: &Layout) -> Vec<Option<usize>> {
        let cell = |(id, process): (VariableId, usize)| {
            let (variable, indices) = self.variable(id).origin.as_ref()?;
            let indices = indices
                .iter()
                .map(|index| index.unwrap_or(process as Value));
            Some(original.cell_at(*variable, &Vec::from_iter(indices)))
        };
        let layout = Layout::new(self, &original.sizes()[..self.roles.len()]);
        layout.contents().into_iter().map(cell).collect()
    }

    /// The state that stands for one of the protocol that it was made from.
    pub fn state_for(&self, protocol: &Protocol, state: &State) -> State {
        let cells = self.original_cells(&Layout::new(protocol, &state.sizes));
        State {
            sizes: state.sizes[..self.roles.len()].to_vec(),
            values: cells
                .into_iter()
                .map(|cell| cell.map_or(0, |cell| state.values[cell]))
                .collect(),
        }
    }

    /// The other way, with these numbers of opaque values. The variables that it lacks are as at the start.
    pub(crate) fn original_state(
        &self,
        protocol: &Protocol,
        state: &State,
        opaque_sizes: &[usize],
    ) -> State {
        let layout = Layout::new(protocol, &[&state.sizes, opaque_sizes].concat());
        let mut original = layout.default_state(protocol);
        for (cell, &value) in self.original_cells(&layout).into_iter().zip(&state.values) {
            if let Some(cell) = cell {
                original.values[cell] = value;
            }
        }
        original
    }
}
