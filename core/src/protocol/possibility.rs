//! What must be possible: a `cover`, and a property that is `always possibly` met.

use super::{
    BadId, BadSet, Datum, Expr, ExprRef, Layout, Parameter, Place, PropertyId, Protocol, State,
    Statement, VariableId,
};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Possibility {
    pub name: String,
    pub kind: PossibilityKind,
    /// It must hold for all their values.
    pub parameters: Vec<Parameter>,
    /// A state in which this has no value is outside it.
    pub goal: ExprRef,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PossibilityKind {
    /// Some reachable state is in the goal.
    Cover,
    /// Some step raises this flag, which is a temporary variable. The goal is that it is raised.
    CoverOfSteps(VariableId),
    /// The goal can be reached from every reachable state.
    Always,
}

/// A protocol that has the goal of a possibility among its bad sets.
#[derive(Clone)]
pub struct PosedGoal {
    pub protocol: Arc<Protocol>,
    pub goal: BadId,
    /// The shared variables that stand for its parameters. They start with any value, and never change.
    parameters: Vec<VariableId>,
}

impl PosedGoal {
    /// The values of the parameters in a state, each with its name.
    pub fn arguments(&self, state: &State) -> Vec<(String, Datum)> {
        self.protocol.constants_in(&self.parameters, state)
    }
}

impl Protocol {
    /// The ids of the possibilities follow those of the other properties.
    pub fn possibility(&self, PropertyId(index): PropertyId) -> Option<&Possibility> {
        self.possibilities
            .get(index.checked_sub(self.properties.len())?)
    }

    pub fn posed_goal(&self, possibility: &Possibility) -> PosedGoal {
        let mut protocol = Protocol {
            with_counted_bags: None,
            ..self.clone()
        };
        let (parameters, goal) =
            protocol.fix_parameters(&possibility.parameters, [&possibility.goal]);
        let goal = match (possibility.kind, goal) {
            (PossibilityKind::Always, [goal]) => goal,
            // A search takes a goal so anyway, as its faults are no errors, but a proof would count those states in.
            (PossibilityKind::Cover, [goal]) => Expr::surely(goal),
            (PossibilityKind::CoverOfSteps(flag), [goal]) => {
                protocol.keep_flag(flag);
                goal
            }
        };
        let goal = protocol.add_goal(&possibility.name, goal);
        PosedGoal {
            protocol: Arc::new(protocol),
            goal,
            parameters,
        }
    }

    /// Adds the goal of a possibility that is `Always` to the bad sets, if that needs no new variable in this instance.
    /// So the states stay the same, and one search serves for this and for safety.
    pub fn add_goal_in_instance(
        &mut self,
        possibility: &Possibility,
        sizes: &[usize],
    ) -> Option<BadId> {
        let layout = Layout::new(self, sizes);
        let slots = Vec::from_iter(
            possibility
                .parameters
                .iter()
                .map(|each| (each.slot, each.ty)),
        );
        (possibility.kind == PossibilityKind::Always
            && slots.iter().all(|&(_, ty)| layout.count(ty) == 1))
        .then(|| {
            self.add_goal(
                &possibility.name,
                Expr::exists_all(&slots, possibility.goal.clone()),
            )
        })
    }

    fn add_goal(&mut self, name: &str, condition: ExprRef) -> BadId {
        self.bad.push(BadSet {
            condition,
            is_invariant: false,
            ..BadSet::named(name)
        });
        BadId(self.bad.len() - 1)
    }

    /// Makes a temporary flag a part of the state, which is down until a step or a start raises it.
    fn keep_flag(&mut self, flag: VariableId) {
        let variable = &mut self.variables[flag.index()];
        (variable.is_temporary, variable.initial) = (false, self.starts.is_empty().then_some(0));
        for start in &mut self.starts {
            let target = Place {
                variable: flag,
                indices: Vec::new(),
            };
            start.body.insert(
                0,
                Statement::Assign {
                    target,
                    value: Expr::constant(false),
                },
            );
        }
    }
}
