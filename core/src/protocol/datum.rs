//! Values and variables as a user sees them.

use super::Language;
use super::{
    BagForm, Base, CollectionKind, DataType, Element, Firing, Layout, PathStep, Protocol, RoleId,
    Run, State, Type, Value, VariableId,
};
use itertools::Itertools;
use std::fmt;

/// This many equal processes in a row share a line.
const LONG_ROW: usize = 5;

/// The value of a protocol's variable, or of a rule's argument.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Datum {
    /// A truth value.
    Bool(bool),
    /// A number, or an opaque value, counted from 0.
    Number(i64),
    /// A value of an enumeration.
    Name(String),
    /// A process, counted from 1 in its role, or `none`.
    Process(Option<usize>),
    /// The `none` of any other optional type.
    None,
    /// The fields of a record, each with its name.
    Record(Vec<(String, Datum)>),
    /// The entries of an array, each with its index.
    Array(Vec<(Datum, Datum)>),
    /// The members of a set, in order.
    Set(Vec<Datum>),
    /// The items of a queue, from its head.
    Queue(Vec<Datum>),
    /// The items of a bag, in order.
    Bag(Vec<Datum>),
    /// A value of a TLA+ specification, as TLA+ writes it.
    Text(String),
}

impl fmt::Display for Datum {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Datum::Bool(truth) => truth.fmt(out),
            Datum::Number(number) => number.fmt(out),
            Datum::Name(text) | Datum::Text(text) => text.fmt(out),
            Datum::Process(Some(number)) => number.fmt(out),
            Datum::Process(None) | Datum::None => out.write_str("none"),
            Datum::Record(fields) => write!(
                out,
                "({})",
                fields
                    .iter()
                    .map(|(name, value)| format!("{name}: {value}"))
                    .join(", ")
            ),
            Datum::Array(entries) => write!(
                out,
                "[{}]",
                entries
                    .iter()
                    .map(|(index, value)| format!("{index}: {value}"))
                    .join(", ")
            ),
            Datum::Set(items) | Datum::Bag(items) => write!(out, "{{{}}}", items.iter().join(", ")),
            Datum::Queue(items) => write!(out, "[{}]", items.iter().join(", ")),
        }
    }
}

/// Gives a cell of a value, by the place of its leaf and its indices.
type Cells<'a> = dyn Fn(usize, &[Value]) -> Value + 'a;

impl<L: Language> Protocol<L> {
    pub fn datum(&self, layout: &Layout, ty: Type, value: Value) -> Datum {
        match ty.base {
            Base::Role(role) if !self.is_opaque(role) => {
                Datum::Process(usize::try_from(value).ok().map(|place| place + 1))
            }
            _ if value == ty.none() && ty.is_optional => Datum::None,
            Base::Bool => Datum::Bool(value != 0),
            Base::Enumeration { id, .. } if !self.enumeration(id).is_opaque => {
                Datum::Name(self.enumeration(id).values[value as usize].clone())
            }
            Base::Compound(_) => match layout.resolved(ty, value) {
                (member, value) if let Some(role) = member.role() => Datum::Name(format!(
                    "{}_{}",
                    self.role(role).name,
                    self.datum(layout, member, value)
                )),
                (member, value) if member != ty => self.datum(layout, member, value),
                _ => Datum::Number(value.into()),
            },
            _ => Datum::Number(value.into()),
        }
    }

    /// The value that has these keys.
    pub fn element(&self, layout: &Layout, element: &Element, keys: &[Value]) -> Datum {
        self.composite(
            layout,
            &element.ty,
            &|leaf, indices| match element.keys[leaf].base {
                Base::Compound(table) if !indices.is_empty() => {
                    layout.entry(table, keys[leaf], indices)
                }
                _ => keys[leaf],
            },
        )
    }

    fn composite(&self, layout: &Layout, ty: &DataType, cells: &Cells) -> Datum {
        let part = |ty: &DataType, first: usize, index: &[Value]| {
            self.composite(layout, ty, &|leaf, indices| {
                cells(first + leaf, &[index, indices].concat())
            })
        };
        let with_counts = |element: &Element, leaf| {
            let repeated = |keys: Vec<Value>| {
                (0..cells(leaf, &keys)).map(move |_| self.element(layout, element, &keys))
            };
            layout
                .tuples(&element.keys)
                .flat_map(repeated)
                .sorted()
                .collect()
        };
        match ty {
            DataType::Scalar(ty) => self.datum(layout, *ty, cells(0, &[])),
            DataType::Record(record) => {
                let mut next = 0;
                Datum::Record(Vec::from_iter(record.fields.iter().map(|(name, field)| {
                    next += field.leaf_count();
                    (name.clone(), part(field, next - field.leaf_count(), &[]))
                })))
            }
            DataType::Array(index, entry) => {
                let entry = |at| (self.datum(layout, *index, at), part(entry, 0, &[at]));
                Datum::Array(layout.values(*index).map(entry).collect())
            }
            DataType::Interned(kind, element, id) => {
                let stored = self.collection(Base::Compound(*id).into()).into_iter();
                let items = stored.flat_map(|collection| collection.items(cells(0, &[])));
                let items = items.map(|keys| self.element(layout, element, &keys));
                match kind {
                    CollectionKind::Queue => Datum::Queue(items.collect()),
                    CollectionKind::Set => Datum::Set(items.sorted().collect()),
                    CollectionKind::Bag => Datum::Bag(items.sorted().collect()),
                }
            }
            DataType::Set(element) => Datum::Set(with_counts(element, 0)),
            DataType::Queue(_, item) => {
                Datum::Queue((0..cells(0, &[])).map(|at| part(item, 1, &[at])).collect())
            }
            DataType::Bag(_, element, BagForm::Counted) => Datum::Bag(with_counts(element, 1)),
            DataType::Bag(_, element, BagForm::Sorted) => {
                let keys =
                    |at| Vec::from_iter((1..=element.keys.len()).map(|leaf| cells(leaf, &[at])));
                Datum::Bag(
                    (0..cells(0, &[]))
                        .map(|at| self.element(layout, element, &keys(at)))
                        .sorted()
                        .collect(),
                )
            }
        }
    }

    /// Such as `owner`, `client[2].pc` or `asked[1, 2]`.
    pub fn label(&self, layout: &Layout, id: VariableId, copy: usize) -> String {
        let variable = self.variable(id);
        let indices = variable.dimensions().zip(layout.indices(id, copy));
        let mut indices = indices.map(|(ty, index)| self.datum(layout, ty, index));
        let mut indexed = |label: String| indexed(&label, &indices.next().unwrap_or(Datum::None));
        let whole = match variable.owner {
            Some(role) => format!(
                "{}.{}",
                indexed(self.role(role).name.clone()),
                variable.name
            ),
            None => variable.name.clone(),
        };
        variable.path.iter().fold(whole, |label, step| match step {
            PathStep::Field(name) => format!("{label}.{name}"),
            PathStep::Index => indexed(label),
        })
    }

    /// The variables of one process, or with `None` the shared ones, each with its value.
    pub fn valuation(
        &self,
        layout: &Layout,
        state: &State,
        owner: Option<RoleId>,
        process: usize,
    ) -> Vec<(&str, Datum)> {
        let process = owner.map(|_| process as Value);
        let declared = self
            .declarations
            .iter()
            .filter(|declared| declared.owner == owner && !declared.is_hidden);
        Vec::from_iter(declared.map(|declared| {
            let cells = |leaf: usize, indices: &[Value]| {
                let variable = VariableId::new(declared.first.index() + leaf);
                state.values[layout.cell_at(variable, &[process.as_slice(), indices].concat())]
            };
            (
                &*declared.name,
                self.composite(layout, &declared.ty, &cells),
            )
        }))
    }

    /// A line for the shared variables, and one for each process, or for each long row of equal ones.
    pub fn state_lines(&self, state: &State) -> Vec<String> {
        let layout = &Layout::new(self, &state.sizes);
        let shared = equations(&self.valuation(layout, state, None, 0));
        let mut lines = Vec::from_iter(Some(shared).filter(|line| !line.is_empty()));
        for role in self
            .role_ids()
            .filter(|&role| self.variables_of(Some(role)).next().is_some())
        {
            let valuation = |copy| {
                (
                    copy + 1,
                    equations(&self.valuation(layout, state, Some(role), copy)),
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
        let (layout, mut changes) = (&Layout::new(self, &from.sizes), Vec::new());
        let processes = self
            .role_ids()
            .flat_map(|role| (0..layout.size(role)).map(move |process| (Some(role), process)));
        for (owner, process) in std::iter::once((None, 0)).chain(processes) {
            let [old, new] = [from, to].map(|state| self.valuation(layout, state, owner, process));
            for ((name, old), (_, new)) in old.iter().zip(&new).filter(|(old, new)| old != new) {
                let owner = owner.map(|role| format!("{}[{}].", self.role(role).name, process + 1));
                add_changes(owner.unwrap_or_default() + name, old, new, &mut changes);
            }
        }
        changes
    }
}

fn indexed(label: &str, index: &Datum) -> String {
    match label.strip_suffix(']') {
        Some(open) => format!("{open}, {index}]"),
        None => format!("{label}[{index}]"),
    }
}

/// Records and arrays change part by part, and all else as a whole.
fn add_changes(label: String, old: &Datum, new: &Datum, changes: &mut Vec<String>) {
    match (old, new) {
        _ if old == new => {}
        (Datum::Record(old), Datum::Record(new)) => {
            for ((name, old), (_, new)) in old.iter().zip(new) {
                add_changes(format!("{label}.{name}"), old, new, changes);
            }
        }
        (Datum::Array(old), Datum::Array(new)) => {
            for ((index, old), (_, new)) in old.iter().zip(new) {
                add_changes(indexed(&label, index), old, new, changes);
            }
        }
        _ => changes.push(format!("{label} = {new}")),
    }
}

impl Protocol {
    /// The parameters of a rule that fires in an instance, each with its argument.
    pub fn arguments(&self, sizes: &[usize], firing: &Firing) -> Vec<(&str, Datum)> {
        let layout = Layout::new(self, sizes);
        Vec::from_iter(self.rules[firing.rule].arguments.iter().map(|argument| {
            let keys = &firing.arguments[argument.first..];
            (
                &*argument.name,
                self.element(&layout, &argument.element, keys),
            )
        }))
    }

    /// Its first state, and then a line for each step.
    pub(crate) fn run_lines(&self, run: &Run) -> Vec<String> {
        let sizes = self.roles.iter().zip(&run.start.sizes);
        let sizes = Vec::from_iter(sizes.map(|(role, size)| format!("{} = {size}", role.name)));
        let mut lines = vec![format!("at ({})", sizes.join(", "))];
        lines.extend(self.state_lines(&run.start));
        for (from, (firing, to)) in run.states().zip(&run.steps) {
            let firing = self.firing_text(&from.sizes, firing);
            let changes = self.changes(from, to);
            lines.push(format!("→ {firing}  {}", changes.join(", ")));
        }
        lines
    }

    /// Such as `enter(p = 2)`.
    pub fn firing_text(&self, sizes: &[usize], firing: &Firing) -> String {
        let (name, arguments) = (&self.rules[firing.rule].name, self.arguments(sizes, firing));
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
