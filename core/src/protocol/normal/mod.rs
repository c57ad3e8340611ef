//! The *normal form* of a protocol, which automata are made from, and its transformations.
//!
//! In it a variable is one shared cell or one cell of each process, and a rule is a guard and one update
//! for each variable. No step can go wrong: what would is part of the guard, and of a bad set's
//! condition. An opaque type is an enumeration. Only a *regular* protocol has a normal form.

mod counters;
mod expression;
mod lower;
mod opaque;
mod slice;
mod statement;

pub use opaque::{Obstacle, ObstacleSite};

use super::{
    ANY, Expr, ExprRef, Layout, Parameter, Place, Protocol, Rule, Slot, State, Statement, Type,
    Value, VariableId,
};
use crate::budget::with_stack;

/// Why a protocol has no normal form, as in "a process's variable names a process".
#[derive(Clone, Copy, Debug)]
pub struct Irregular(pub &'static str);

pub type NormalForm = Protocol<UpdateRule>;

#[derive(Clone, Debug)]
pub struct UpdateRule {
    pub name: String,
    /// Those of the rule, and then one for each pointer that it sets to `any`.
    pub parameters: Vec<Parameter>,
    pub guard: ExprRef,
    /// One for each variable that the rule may change.
    pub updates: Vec<Update>,
    /// The slot by which an update names the process whose variable it gives.
    pub each: Slot,
}

/// A variable's value after a step, in terms of the state before. It may be [`ANY`].
#[derive(Clone, Debug)]
pub struct Update {
    pub variable: VariableId,
    pub value: ExprRef,
}

impl UpdateRule {
    pub(crate) fn update_of(&self, variable: VariableId) -> Option<&Update> {
        self.updates
            .iter()
            .find(|update| update.variable == variable)
    }

    pub fn expressions(&self) -> impl Iterator<Item = &ExprRef> {
        std::iter::once(&self.guard).chain(self.updates.iter().map(|update| &update.value))
    }
}

impl NormalForm {
    pub(crate) fn rule_expressions(&self) -> impl Iterator<Item = &ExprRef> {
        self.rules.iter().flat_map(UpdateRule::expressions)
    }

    /// Replaces each of its outermost expressions.
    fn rewrite(&mut self, replace: &mut dyn FnMut(&ExprRef) -> ExprRef) {
        for condition in self.conditions_mut() {
            *condition = replace(condition);
        }
        for rule in &mut self.rules {
            rule.guard = replace(&rule.guard);
            for update in &mut rule.updates {
                update.value = replace(&update.value);
            }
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

    /// The same protocol with statements again, so that its instances can be run.
    pub(crate) fn with_statements(&self) -> Protocol {
        let statements = |each: Slot,
                          &Update {
                              variable,
                              ref value,
                          }: &Update| {
            let owner = self.variable(variable).owner;
            let indices = Vec::from_iter(owner.map(|_| Expr::bound(each)));
            let body = assignments(&Place { variable, indices }, value);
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
        let rule = |rule: &UpdateRule| Rule {
            name: rule.name.clone(),
            parameters: rule.parameters.clone(),
            arguments: Vec::new(),
            fairness: Default::default(),
            guard: rule.guard.clone(),
            body: (rule.updates.iter())
                .flat_map(|update| statements(rule.each, update))
                .collect(),
        };
        self.with_rules(self.rules.iter().map(rule).collect())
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
