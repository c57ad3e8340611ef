//! Values and variables as a user sees them.

use super::{Firing, Layout, NONE, Protocol, RoleId, State, Type, Value, VariableId};
use std::fmt;

/// This many equal processes in a row share a line.
const LONG_ROW: usize = 5;

/// The value of a protocol's variable, or of a rule's argument.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datum {
    /// A truth value.
    Bool(bool),
    /// A number of a range or a counter, or an opaque value, counted from 0.
    Number(i64),
    /// A value of an enumeration.
    Name(String),
    /// A process, counted from 1 in its role, or `none`.
    Process(Option<usize>),
}

impl fmt::Display for Datum {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Datum::Bool(truth) => truth.fmt(out),
            Datum::Number(number) => number.fmt(out),
            Datum::Name(name) => name.fmt(out),
            Datum::Process(Some(number)) => number.fmt(out),
            Datum::Process(None) => out.write_str("none"),
        }
    }
}

impl<R> Protocol<R> {
    pub fn datum(&self, ty: Type, value: Value) -> Datum {
        match ty {
            Type::Bool => Datum::Bool(value != 0),
            Type::Enumeration { id, .. } if !self.enumeration(id).is_opaque => {
                Datum::Name(self.enumeration(id).values[value as usize].clone())
            }
            Type::Process { .. } => Datum::Process((value != NONE).then(|| value as usize + 1)),
            Type::Enumeration { .. } | Type::Range { .. } | Type::Counter { .. } => {
                Datum::Number(value.into())
            }
        }
    }

    /// Such as `owner` or `client[2].pc`.
    pub fn label(&self, id: VariableId, copy: usize) -> String {
        let variable = self.variable(id);
        match variable.owner {
            Some(role) => format!("{}[{}].{}", self.role(role).name, copy + 1, variable.name),
            None => variable.name.clone(),
        }
    }

    /// The variables of one process, or with `None` the shared ones, each with its value.
    pub fn valuation(
        &self,
        state: &State,
        owner: Option<RoleId>,
        copy: usize,
    ) -> Vec<(&str, Datum)> {
        let layout = Layout::new(self, &state.sizes);
        let valued = |id| {
            (
                &*self.variable(id).name,
                self.datum(self.variable(id).ty, state.values[layout.cell(id, copy)]),
            )
        };
        self.variables_of(owner).map(valued).collect()
    }

    /// A line for the shared variables, and one for each process, or for each long row of equal ones.
    pub fn state_lines(&self, state: &State) -> Vec<String> {
        let mut lines = Vec::from_iter(
            Some(equations(&self.valuation(state, None, 0))).filter(|line| !line.is_empty()),
        );
        for role in self.role_ids() {
            let valuation = |copy| {
                (
                    copy + 1,
                    equations(&self.valuation(state, Some(role), copy)),
                )
            };
            let all = Vec::from_iter((0..state.sizes[role.index()]).map(valuation));
            for row in all.chunk_by(|(_, one), (_, next)| one == next) {
                let width = if row.len() < LONG_ROW { 1 } else { row.len() };
                for (first, values) in row.iter().step_by(width) {
                    let last = (width > 1).then(|| format!("..{}", first + width - 1));
                    let (name, last) = (&self.role(role).name, last.unwrap_or_default());
                    let line = format!("{name}[{first}{last}]: {values}");
                    lines.push(line.trim_end_matches([':', ' ']).to_owned());
                }
            }
        }
        lines
    }

    /// Such as `client[2].pc = inside`, for each variable in which the second state differs.
    pub fn changes(&self, from: &State, to: &State) -> Vec<String> {
        let cells = Layout::new(self, &from.sizes).contents().into_iter();
        (cells.enumerate())
            .filter(|&(cell, _)| from.values[cell] != to.values[cell])
            .map(|(cell, (id, copy))| {
                format!(
                    "{} = {}",
                    self.label(id, copy),
                    self.datum(self.variable(id).ty, to.values[cell])
                )
            })
            .collect()
    }
}

impl Protocol {
    /// The named parameters of a rule that fires, each with its argument.
    pub fn arguments(&self, firing: &Firing) -> Vec<(&str, Datum)> {
        let parameters = self.rules[firing.rule]
            .parameters
            .iter()
            .zip(&firing.arguments);
        parameters
            .filter_map(|(parameter, &value)| {
                Some((parameter.name.as_deref()?, self.datum(parameter.ty, value)))
            })
            .collect()
    }

    /// Such as `enter(p = 2)`.
    pub fn firing_text(&self, firing: &Firing) -> String {
        let (name, arguments) = (&self.rules[firing.rule].name, self.arguments(firing));
        if arguments.is_empty() {
            name.clone()
        } else {
            format!("{name}({})", equations(&arguments))
        }
    }
}

fn equations(valuation: &[(&str, Datum)]) -> String {
    valuation
        .iter()
        .map(|(name, value)| format!("{name} = {value}"))
        .collect::<Vec<_>>()
        .join(", ")
}
