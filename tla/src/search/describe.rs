//! Rows as states, steps and counterexamples that can be shown.

use super::layout::Row;
use super::stepper::{Check, Stepper, Wanted};
use crate::answer::{Counterexample, Entry, Run, State, Step, Violation};
use crate::model::Model;
use crate::program::NodeId;
use regsym_core::budget::{BYTES_PER_ALLOCATION, Budget, Limited, with_stack};
use regsym_core::values::{Value, Values};

/// A stepper that watches no group, and keeps the arguments of actions.
pub struct Describer<'m> {
    pub stepper: Stepper<'m>,
    pub next: NodeId,
}

impl<'m> Describer<'m> {
    pub fn new(model: &'m Model, next: NodeId, budget: &Budget) -> Describer<'m> {
        let mut machine = model.machine(budget);
        machine.generated.arguments = Some(Vec::new());
        Describer {
            stepper: Stepper::new(model, machine),
            next,
        }
    }

    /// The fields of the ALIAS, which may also read the next state. `None` if that is no record.
    fn alias(&mut self, row: &[Value], next: &[Value]) -> Limited<Option<Vec<(String, Value)>>> {
        let Some(alias) = &self.stepper.model.alias else {
            return Ok(None);
        };
        self.stepper.enter_next(next);
        let record = self
            .stepper
            .enter(row)
            .and_then(|()| self.stepper.machine.value(alias.node));
        let record = self.stepper.machine.finish(record)?.ok();
        let values = &self.stepper.machine.values;
        Ok(record
            .filter(|&record| values.is_function(record))
            .and_then(|record| {
                Some(
                    values
                        .field_names(record)?
                        .into_iter()
                        .zip(values.items(record))
                        .collect(),
                )
            }))
    }

    fn variables(&self, row: &[Value]) -> Vec<(String, Value)> {
        self.stepper
            .model
            .variables
            .iter()
            .cloned()
            .zip(row.iter().copied())
            .collect()
    }

    fn entries(&self, named: &[(String, Value)]) -> Vec<Entry> {
        let entry = |(name, value): &(String, Value)| Entry {
            name: name.clone(),
            value: self.stepper.machine.values.show(*value),
        };
        named.iter().map(entry).collect()
    }

    /// Without the ALIAS.
    pub fn state(&self, row: &[Value]) -> State {
        State {
            variables: self.entries(&self.variables(row)),
            alias: None,
        }
    }

    fn changes(&self, before: &[(String, Value)], after: &[(String, Value)]) -> Vec<Entry> {
        let mut changes = Vec::new();
        for (name, new) in after {
            let old = before
                .iter()
                .find(|(other, _)| other == name)
                .map_or(Value::NONE, |entry| entry.1);
            push_changes(
                &self.stepper.machine.values,
                name.clone(),
                [old, *new],
                &mut changes,
            );
        }
        changes
    }

    /// The step to one of the states that have just been generated from a row.
    pub fn generated_step(&self, from: &[Value], place: usize) -> Step {
        let (model, generated) = (self.stepper.model, &self.stepper.machine.generated);
        let action = model
            .action_of(generated.actions[place])
            .map(|action| &model.actions[action]);
        let values = generated
            .arguments
            .iter()
            .flat_map(|all| all[place].iter().copied());
        let named = action
            .iter()
            .flat_map(|action| action.parameters.iter().cloned())
            .zip(values);
        let to = self.stepper.generated(place);
        Step {
            action: action.map(|action| action.name.clone()).unwrap_or_default(),
            arguments: self.entries(&Vec::from_iter(
                named.filter(|&(_, value)| value != Value::NONE),
            )),
            changes: self.changes(&self.variables(from), &self.variables(to)),
            to: self.state(to),
        }
    }

    /// The first step between two states.
    pub fn step(&mut self, from: &[Value], to: &[Value], budget: &Budget) -> Limited<Step> {
        let count = self.stepper.layout.variables;
        let generating = self.stepper.enter(from).and_then(|()| {
            self.stepper
                .machine
                .generate_all(self.next, count..2 * count)
        });
        self.stepper.machine.finish(generating)?.ok();
        let mut places = 0..self.stepper.machine.generated.actions.len();
        let place = places.find(|&place| *self.stepper.generated(place) == to[..count]);
        Ok(self.generated_step(
            from,
            place.ok_or_else(|| budget.internal_error("a run has a step that no action takes"))?,
        ))
    }

    pub fn run(&mut self, rows: &[Row], budget: &Budget) -> Limited<Run> {
        let aliases = (0..rows.len())
            .map(|place| self.alias(&rows[place], rows.get(place + 1).unwrap_or(&rows[place])));
        // Unless each state has one, none is shown.
        let aliases = aliases.collect::<Limited<Option<Vec<_>>>>()?;
        let start = State {
            alias: aliases.as_ref().map(|aliases| self.entries(&aliases[0])),
            ..self.state(&rows[0])
        };
        let (mut steps, mut bytes) = (Vec::new(), 0);
        for (place, pair) in rows.windows(2).enumerate() {
            let mut step = self.step(&pair[0], &pair[1], budget)?;
            if let Some(aliases) = &aliases {
                step.changes = self.changes(&aliases[place], &aliases[place + 1]);
                step.to.alias = Some(self.entries(&aliases[place + 1]));
            }
            bytes += step
                .to
                .variables
                .iter()
                .map(|entry| entry.value.len() + 2 * BYTES_PER_ALLOCATION)
                .sum::<usize>();
            budget.fits(bytes)?;
            steps.push(step);
        }
        Ok(Run { start, steps })
    }

    /// The first offence of a real run's last state. `None` if it has none.
    pub fn counterexample(
        &mut self,
        rows: Vec<Row>,
        budget: &Budget,
    ) -> Limited<Option<Counterexample>> {
        self.stepper
            .expand(&rows[rows.len() - 1], self.next, Wanted::First)?;
        self.offence(rows, budget)
    }

    /// The stepper's first offence, at the end of a run. That is empty if the offence is an initial state's.
    pub fn offence(
        &mut self,
        mut rows: Vec<Row>,
        budget: &Budget,
    ) -> Limited<Option<Counterexample>> {
        let (stepper, model) = (&self.stepper, self.stepper.model);
        let Some(offence) = stepper.offences.first() else {
            return Ok(None);
        };
        rows.extend(
            offence
                .generated
                .map(|place| stepper.generated(place).to_vec()),
        );
        let violation = match (offence.check, stepper.fault.clone()) {
            (Check::Invariant(place), _) => {
                let invariant = &model.invariants[place];
                Violation::Invariant {
                    name: invariant.name.clone(),
                    place: invariant.place,
                }
            }
            (Check::Property(place), _) => {
                let property = &model.properties[place];
                Violation::Property {
                    name: property.name.clone(),
                    place: property.place,
                }
            }
            (Check::Deadlock, _) => Violation::Deadlock,
            (Check::Evaluation, Some(fault)) => {
                let action = stepper
                    .machine
                    .generated
                    .current
                    .and_then(|node| model.action_of(node));
                Violation::Error {
                    fault,
                    action: action.map(|action| model.actions[action].name.clone()),
                }
            }
            (Check::Evaluation, None) => {
                return Err(budget.internal_error("an evaluation error was lost"));
            }
        };
        let run = (!rows.is_empty())
            .then(|| self.run(&rows, budget))
            .transpose()?;
        Ok(Some(Counterexample { violation, run }))
    }
}

/// Goes into a function that keeps its domain, unless all of several values change.
fn push_changes(values: &Values, path: String, [old, new]: [Value; 2], changes: &mut Vec<Entry>) {
    if old == new {
        return;
    }
    let keys = |function| values.entries(function).map(|(key, _)| key);
    let is_update = values.is_function(old)
        && values.is_function(new)
        && keys(old).eq(keys(new))
        && values
            .items(old)
            .zip(values.items(new))
            .any(|(old, new)| old == new);
    if !is_update {
        return changes.push(Entry {
            name: path,
            value: values.show(new),
        });
    }
    let fields = values.field_names(new);
    for (place, (key, item)) in values
        .entries(new)
        .enumerate()
        .filter(|&(place, (_, item))| item != values.item(old, place))
    {
        let path = match &fields {
            Some(fields) => format!("{path}.{}", fields[place]),
            None => format!("{path}[{}]", values.show(key)),
        };
        with_stack(|| push_changes(values, path, [values.item(old, place), item], changes));
    }
}
