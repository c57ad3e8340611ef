//! The states of a model one at a time, for a picture or for a user who steps through them.

use crate::Error;
use crate::answer::{DEADLOCK, Fault, State, Step};
use crate::error::Place;
use crate::model::Model;
use crate::search::{Check, Describer, Instance, Row, Wanted, renamed};
use crate::syntax::{Expr, Form, Junction};
use itertools::Itertools;
use regsym_core::budget::{Budget, Limited, with_stack};
use regsym_core::permutation::Permutation;
use regsym_core::values::{Renamer, Value, Values};
use rustc_hash::FxHashMap;

pub struct Walker<'m> {
    model: &'m Model,
    describer: Describer<'m>,
    initial: Vec<Row>,
    generators: Vec<Permutation>,
    renamer: Renamer,
    /// By its view or its variables: the first state that was met with those.
    met: FxHashMap<Row, Row>,
}

/// What a state breaks, and the steps that leave it within the constraints.
pub struct Expansion {
    pub broken: Vec<String>,
    pub fault: Option<Fault>,
    pub steps: Vec<(Step, Row)>,
}

impl<'m> Walker<'m> {
    pub(crate) fn new(
        instance: &Instance<'m>,
        generators: Vec<Permutation>,
        budget: &Budget,
    ) -> Walker<'m> {
        Walker {
            model: instance.model,
            describer: Describer::new(instance.model, instance.next, budget),
            initial: instance
                .initial_rows()
                .map(<[Value]>::to_vec)
                .unique()
                .collect(),
            generators,
            renamer: Renamer::default(),
            met: FxHashMap::default(),
        }
    }

    pub fn initial(&self) -> &[Row] {
        &self.initial
    }

    pub fn state(&self, row: &Row) -> State {
        self.describer.state(row)
    }

    pub fn bytes_per_state(&self) -> usize {
        2 * size_of::<Value>() * self.describer.stepper.layout.width()
    }

    /// The state that stands for all those that a search would not tell from this one.
    pub fn first_alike(&mut self, row: Row) -> Row {
        self.met
            .entry(self.describer.stepper.layout.key(&row).to_vec())
            .or_insert(row)
            .clone()
    }

    /// What each generator of the proved group makes of a state.
    pub fn images(&mut self, row: &Row) -> Limited<Vec<Row>> {
        let image = |generator| {
            let renaming = self.renamer.renaming(generator);
            renamed(
                &mut self.describer.stepper.machine.values,
                &mut self.renamer,
                row,
                &renaming,
            )
        };
        self.generators.iter().map(image).collect()
    }

    pub fn expand(&mut self, row: &Row) -> Limited<Expansion> {
        self.describer
            .stepper
            .expand(row, self.describer.next, Wanted::All)?;
        let stepper = &self.describer.stepper;
        let own = stepper
            .offences
            .iter()
            .filter(|offence| offence.generated.is_none());
        let broken = own.filter_map(|offence| match offence.check {
            Check::Invariant(place) => Some(self.model.invariants[place].name.clone()),
            Check::Property(place) => Some(self.model.properties[place].name.clone()),
            Check::Deadlock => Some(DEADLOCK.to_owned()),
            Check::Evaluation => None,
        });
        let steps = stepper
            .origins
            .iter()
            .zip(stepper.successors())
            .map(|(&place, to)| (self.describer.generated_step(row, place), to.to_vec()));
        Ok(Expansion {
            broken: broken.collect(),
            fault: stepper.fault.clone(),
            steps: steps.collect(),
        })
    }

    /// The variables in which a state differs from the first initial one, as `read` takes them.
    pub fn differences(&self, row: &Row) -> String {
        let entries = self.state(row).variables.into_iter().enumerate();
        let differing = entries.filter(|&(place, _)| {
            self.initial
                .first()
                .is_none_or(|first| first[place] != row[place])
        });
        differing
            .map(|(_, entry)| format!("{} = {}", entry.name, entry.value))
            .join(" /\\ ")
    }

    pub fn is_initial(&self, row: &Row) -> bool {
        let count = self.model.variables.len();
        self.initial
            .iter()
            .any(|initial| initial[..count] == row[..count])
    }

    /// The first initial state, but for the variables that a text such as `x = 1 /\ y = {a}` gives.
    pub fn read(&mut self, text: &crate::SourceFile, start: usize) -> Result<Row, Error> {
        let whole = Place::new(text.id, start..text.text.len());
        let mut row = self
            .initial
            .first()
            .cloned()
            .ok_or_else(|| Error::new(whole, "no state is initial"))?;
        let written = crate::syntax::parse_expression(&text.text, start, text.id)?;
        let mut pending = Vec::from_iter(&written);
        while let Some(part) = pending.pop() {
            if let Form::Junction(Junction::And, conjuncts)
            | Form::Bulleted(Junction::And, conjuncts) = &part.form
            {
                pending.extend(conjuncts.iter().rev());
                continue;
            }
            let equation = part.as_call().filter(|call| call.name.text == "=");
            let Some((name, value)) = equation.and_then(|call| {
                Some((call.arguments.first()?.as_name()?, call.arguments.get(1)?))
            }) else {
                return Err(Error::new(part.place, "this gives no variable a value")
                    .help("write a state as in `x = 1 /\\ y = {a}`"));
            };
            let variables = &self.model.variables;
            let unknown = || {
                Error::new(name.place, format!("`{}` is no variable", name.text))
                    .suggesting(&name.text, variables.iter().map(String::as_str))
            };
            let place = variables
                .iter()
                .position(|variable| *variable == name.text)
                .ok_or_else(unknown)?;
            row[place] = literal(&mut self.describer.stepper.machine.values, value)?;
        }
        Ok(row)
    }
}

/// A value as it is printed.
fn literal(values: &mut Values, written: &Expr) -> Result<Value, Error> {
    let refusal = || {
        Error::new(written.place, "this is no value as a run shows them").help(
            "write it with numbers, strings, model values, `{ }`, `<< >>`, `|->`, `:>` and `@@`",
        )
    };
    let mut all = |parts: &[Expr]| {
        parts
            .iter()
            .map(|part| with_stack(|| literal(values, part)))
            .collect::<Result<Vec<_>, _>>()
    };
    let built = match &written.form {
        Form::Number(number) => values.integer(*number),
        Form::String(text) => values.string(text),
        Form::Set(members) => all(members).map(|members| values.set(members))?,
        Form::Tuple(items) => all(items).map(|items| values.tuple(items))?,
        Form::Record(fields) => {
            let mut entries = Vec::new();
            for (name, value) in fields {
                entries.push((
                    values.string(&name.text).map_err(|_| refusal())?,
                    with_stack(|| literal(values, value))?,
                ));
            }
            values.function(&mut entries)
        }
        _ => {
            let call = written.as_call().ok_or_else(refusal)?;
            match (call.name.text.as_str(), all(&call.arguments)?.as_slice()) {
                (truth @ ("TRUE" | "FALSE"), []) => Ok(Value::of_bool(truth == "TRUE")),
                (name, []) => Ok(Value::model_value(
                    values
                        .names()
                        .model_values
                        .get_index_of(name)
                        .ok_or_else(refusal)?,
                )),
                ("-.", &[number]) => {
                    values.integer(-values.as_integer(number).ok_or_else(refusal)?)
                }
                (":>", &[key, image]) => values.function(&mut [(key, image)]),
                ("@@", &[one, other]) if values.is_function(one) && values.is_function(other) => {
                    let mut entries =
                        Vec::from_iter(values.entries(one).chain(values.entries(other)));
                    values.function(&mut entries)
                }
                _ => return Err(refusal()),
            }
        }
    };
    built.map_err(|full| Error::new(written.place, values.exhausted(full).to_string()))
}
