//! Properties of progress, and the fairness and chance that they depend on.

use super::{
    BadId, BadSet, Datum, Expr, ExprRef, FaultKind, Firing, Layout, Parameter, Place, Protocol,
    Rule, State, Statement, Type, Value, Variable, VariableId,
};

/// What a scheduler owes a rule, for each choice of its arguments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fairness {
    #[default]
    None,
    /// It is not enabled for ever without being taken.
    Weak,
    /// Nor enabled again and again without being taken.
    Strong,
}

/// Who picks among several values or successors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Chooser {
    #[default]
    Scheduler,
    Chance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temporal {
    /// Every run comes to the goal.
    Eventually,
    /// Whenever the trigger holds, the goal holds then or later.
    LeadsTo,
    /// Every run ends up in the goal for good.
    EventuallyAlways,
}

/// A property's place in its protocol or system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PropertyId(pub usize);

/// `Set` is a condition of a protocol, or a language.
#[derive(Clone, Debug)]
pub struct Property<Set> {
    pub name: String,
    pub temporal: Temporal,
    /// It must hold for all their values.
    pub parameters: Vec<Parameter>,
    /// Every state, unless it is `leadsto`.
    pub trigger: Set,
    /// The states outside its goal. A state in which a condition has no value is in both sets.
    pub waiting: Set,
}

/// A protocol in which one property has become two bad sets. Its parameters are shared variables that
/// start with any value and never change. So a symmetry moves them too, and to reduce by a group is to
/// reduce by the part of it that fixes the arguments.
#[derive(Clone)]
pub struct Posed {
    pub protocol: Protocol,
    pub temporal: Temporal,
    pub trigger: BadId,
    pub waiting: BadId,
    pub parameters: Vec<VariableId>,
}

impl Posed {
    /// Whether the property itself takes the `next` of an ordered type, as it may through `enabled`. Posing makes
    /// errors of a property's faults, so their kinds are those in the `original` protocol.
    pub(crate) fn asks_for_next(&self, original: &Protocol) -> bool {
        let faults = |bad| self.protocol.bad_set(bad).condition.faults();
        [self.trigger, self.waiting]
            .into_iter()
            .any(|bad| original.count_cut_offs(faults(bad)) > 0)
    }
}

impl Rule {
    /// Whether any of its statements leaves a value to this chooser.
    pub fn asks(&self, chooser: Chooser) -> bool {
        let statements = Statement::all_in(&self.body).into_iter();
        statements
            .into_iter()
            .any(|statement| matches!(statement, Statement::Choose { by, .. } if *by == chooser))
    }

    /// The places of the parameters that the user sees. Fairness is owed to each choice of those.
    pub fn visible_parameters(&self) -> impl Iterator<Item = usize> {
        (0..self.parameters.len()).filter(|&place| self.parameters[place].name.is_some())
    }
}

impl Protocol {
    pub fn has_chance(&self) -> bool {
        self.rules.iter().any(|rule| rule.asks(Chooser::Chance))
    }

    /// The firing without its hidden arguments.
    pub fn visible(&self, firing: &Firing) -> Firing {
        let places = self.rules[firing.rule].visible_parameters();
        Firing {
            rule: firing.rule,
            arguments: places.map(|place| firing.arguments[place]).collect(),
        }
    }

    /// Adds a shared variable that no rule reads or writes.
    pub(crate) fn add_constant(
        &mut self,
        name: String,
        ty: Type,
        initial: Option<Value>,
    ) -> VariableId {
        let variable = VariableId::new(self.variables.len());
        self.variables.push(Variable {
            initial,
            ..Variable::plain(name, ty)
        });
        let target = Place {
            variable,
            indices: Vec::new(),
        };
        for start in &mut self.starts {
            start.body.push(match initial {
                Some(value) => Statement::Assign {
                    target: target.clone(),
                    value: Expr::constant(value),
                },
                None => Statement::any(target.clone()),
            });
        }
        variable
    }

    /// Adds such a variable for each parameter, and gives those, and some conditions in terms of them.
    pub(super) fn fix_parameters<const N: usize>(
        &mut self,
        parameters: &[Parameter],
        conditions: [&ExprRef; N],
    ) -> (Vec<VariableId>, [ExprRef; N]) {
        let add = |each: &Parameter| {
            self.add_constant(each.name.clone().unwrap_or_default(), each.ty, None)
        };
        let variables = Vec::from_iter(parameters.iter().map(add));
        let slots = Vec::from_iter(parameters.iter().map(|each| each.slot));
        let values = Vec::from_iter(variables.iter().copied().map(Expr::shared));
        (
            variables,
            conditions.map(|condition| Expr::substituted(condition, &slots, &values)),
        )
    }

    /// The values of some such variables in a state, each with its name.
    pub(crate) fn constants_in(
        &self,
        variables: &[VariableId],
        state: &State,
    ) -> Vec<(String, Datum)> {
        let layout = Layout::new(self, &state.sizes);
        Vec::from_iter(variables.iter().map(|&id| {
            let (variable, value) = (self.variable(id), state.values[layout.cell(id, 0)]);
            (
                variable.name.clone(),
                self.datum(&layout, variable.ty, value),
            )
        }))
    }

    pub fn posed(&self, PropertyId(index): PropertyId) -> Posed {
        let property = &self.properties[index];
        let mut protocol = Protocol {
            properties: Vec::new(),
            with_counted_bags: None,
            ..self.clone()
        };
        let (parameters, sets) =
            protocol.fix_parameters(&property.parameters, [&property.trigger, &property.waiting]);
        let add = |condition: ExprRef| {
            for fault in condition.faults() {
                protocol.faults[fault.index()].kind = FaultKind::Error(BadId(protocol.bad.len()));
            }
            protocol.bad.push(BadSet {
                condition,
                is_invariant: false,
                ..BadSet::named(&property.name)
            });
            BadId(protocol.bad.len() - 1)
        };
        let [trigger, waiting] = sets.map(add);
        Posed {
            protocol,
            temporal: property.temporal,
            trigger,
            waiting,
            parameters,
        }
    }

    /// Its own part of a state of the same protocol with more variables.
    pub fn part_of(&self, larger: &Protocol, state: &State) -> State {
        let own = Layout::new(self, &state.sizes);
        let whole = Layout::new(larger, &state.sizes);
        let values = own
            .contents()
            .into_iter()
            .map(|(id, copy)| state.values[whole.cell(id, copy)]);
        State {
            sizes: state.sizes.clone(),
            values: values.collect(),
        }
    }
}
