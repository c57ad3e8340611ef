//! A state as a user types it: `3: owner = 2, client[2].pc = inside`. Values are written as a run
//! shows them.

use super::shown;
use crate::budget::Budget;
use crate::compile::resolved_sizes;
use crate::protocol::{
    BagForm, CollectionKind, DataType, Element, Layout, Protocol, State, Type, Value, VariableId,
};
use crate::syntax::{Problem, Severity, excerpt};

/// The most processes of a role in a typed state.
const MAX_SIZE: usize = 100;

type Read<T> = Result<T, Box<Problem>>;

fn error(message: String) -> Box<Problem> {
    let help = "write the number of processes of each role, and then what differs from the start: `2: owner = 1, client[1].pc = inside`";
    Box::new(Problem::new(Severity::Error, message).help(help))
}

/// A variable or a part of one, by its first leaf and the indices that all its cells begin with.
struct Part<'a> {
    ty: &'a DataType,
    first: usize,
    indices: Vec<Value>,
}

impl<'a> Part<'a> {
    fn inner(&self, ty: &'a DataType, leaves_before: usize, index: &[Value]) -> Part<'a> {
        Part {
            ty,
            first: self.first + leaves_before,
            indices: [&self.indices, index].concat(),
        }
    }

    fn field(&self, name: &str) -> Option<Part<'a>> {
        let DataType::Record(record) = self.ty else {
            return None;
        };
        let (_, first, ty) = super::composite::fields(record).find(|(field, ..)| *field == name)?;
        Some(self.inner(ty, first, &[]))
    }
}

struct Reader<'a> {
    protocol: &'a Protocol,
    layout: Layout,
    state: State,
    budget: &'a Budget,
}

/// `start` gives a state for the sizes. What the text does not mention is as in that.
pub fn written_state(
    protocol: &Protocol,
    text: &str,
    start: impl FnOnce(&[usize]) -> State,
    budget: &Budget,
) -> Read<State> {
    let (sizes, assignments) = text.split_once(':').unwrap_or((text, ""));
    let given =
        items(sizes.trim().trim_matches(['(', ')'])).map(|size| match size.split_once('=') {
            Some((name, size)) => Some((
                Some(name.trim().trim_matches('\'')),
                size.trim().parse().ok()?,
            )),
            None => Some((None, size.parse().ok()?)),
        });
    let sizes = given
        .collect::<Option<Vec<_>>>()
        .and_then(|given| resolved_sizes(protocol, &given).ok());
    let fits = |sizes: &Vec<usize>| {
        sizes.iter().all(|&size| size <= MAX_SIZE)
            && Layout::new(protocol, sizes).check_limits().is_ok()
    };
    let sizes = sizes.filter(fits).ok_or_else(|| {
        error(format!(
            "{} cannot have these numbers of processes",
            shown(&protocol.name)
        ))
    })?;
    let mut reader = Reader {
        protocol,
        layout: Layout::new(protocol, &sizes),
        state: start(&sizes),
        budget,
    };
    for assignment in items(assignments) {
        let (target, written) = assignment
            .split_once('=')
            .ok_or_else(|| error(format!("`{}` has no `=`", excerpt(assignment))))?;
        let (target, written) = (target.trim(), written.trim());
        let part = reader
            .part(target)
            .ok_or_else(|| error(format!("unknown variable `{}`", excerpt(target))))?;
        reader.write(&part, written).ok_or_else(|| {
            error(format!(
                "`{}` is no value of `{}`",
                excerpt(written),
                excerpt(target)
            ))
        })?;
    }
    reader.state.sort_bags(protocol);
    Ok(reader.state)
}

/// The parts of a text between the commas that stand in no bracket.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |c: char| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    text.split(is_separator)
        .map(str::trim)
        .filter(|item| !item.is_empty())
}

fn enclosed(text: &str, open: char, close: char) -> Option<Vec<&str>> {
    Some(items(text.strip_prefix(open)?.strip_suffix(close)?).collect())
}

impl<'a> Reader<'a> {
    fn scalar(&self, ty: Type, text: &str) -> Option<Value> {
        if ty.is_unbounded() {
            let number = text
                .trim()
                .parse()
                .ok()
                .filter(|number| self.layout.values(ty.plain()).contains(number));
            return number.or((ty.is_optional && text.trim() == "none").then_some(ty.none()));
        }
        self.layout
            .values(ty)
            .find(|&value| self.protocol.datum(&self.layout, ty, value).to_string() == text.trim())
    }

    /// Such as `owner`, `client[2].pc` or `asked[1, 2]`.
    fn part(&self, text: &str) -> Option<Part<'a>> {
        let protocol = self.protocol;
        protocol.declarations.iter().find_map(|declared| {
            let (process, rest) = match declared.owner {
                None => (None, text),
                Some(role) => {
                    let (process, rest) = text
                        .strip_prefix(&*protocol.role(role).name)?
                        .strip_prefix('[')?
                        .split_once("].")?;
                    (Some(self.scalar(Type::process(role), process)?), rest)
                }
            };
            let whole = Part {
                ty: &declared.ty,
                first: declared.first.index(),
                indices: Vec::from_iter(process),
            };
            self.descend(whole, rest.strip_prefix(&*declared.name)?)
        })
    }

    fn descend(&self, mut part: Part<'a>, mut path: &str) -> Option<Part<'a>> {
        while !path.is_empty() {
            if let Some(rest) = path.strip_prefix('.') {
                let name;
                (name, path) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
                part = part.field(name)?;
            } else {
                let indices;
                (indices, path) = path.strip_prefix('[')?.split_once(']')?;
                part = items(indices).try_fold(part, |array, index| self.entry(&array, index))?;
            }
        }
        Some(part)
    }

    fn entry(&self, array: &Part<'a>, index: &str) -> Option<Part<'a>> {
        let DataType::Array(key, entry) = array.ty else {
            return None;
        };
        Some(array.inner(entry, 0, &[self.scalar(*key, index)?]))
    }

    fn set(&mut self, part: &Part, leaf: usize, indices: &[Value], value: Value) {
        let cell = self.layout.cell_at(
            VariableId::new(part.first + leaf),
            &[&part.indices, indices].concat(),
        );
        self.state.values[cell] = value;
    }

    fn empty(&mut self, part: &Part) {
        for (at, leaf) in part.ty.leaves().iter().enumerate() {
            for indices in Vec::from_iter(self.layout.tuples(&leaf.indices)) {
                self.set(part, at, &indices, leaf.ty.blank());
            }
        }
    }

    /// The keys of a value that may have no bound, part by part. `keys` are the types of those.
    fn keys_by_parts(&self, ty: &DataType, keys: &[Type], text: &str) -> Option<Vec<Value>> {
        let stored = |items: Vec<Vec<Value>>| {
            Some(vec![
                self.protocol
                    .collection(keys[0])?
                    .of_keys(&items.concat())
                    .ok()?,
            ])
        };
        match ty {
            DataType::Scalar(ty) => Some(vec![self.scalar(*ty, text)?]),
            DataType::Record(record) => {
                let written = enclosed(text.trim(), '(', ')')
                    .filter(|written| written.len() == record.fields.len())?;
                let field = |((name, first, ty), written): ((&str, usize, &DataType), &str)| {
                    let (_, value) = written
                        .split_once(':')
                        .filter(|(found, _)| found.trim() == name)?;
                    self.keys(
                        &Element {
                            ty: ty.clone(),
                            keys: keys[first..first + ty.leaf_count()].to_vec(),
                        },
                        value,
                    )
                };
                Some(
                    super::composite::fields(record)
                        .zip(written)
                        .map(field)
                        .collect::<Option<Vec<_>>>()?
                        .concat(),
                )
            }
            DataType::Interned(kind, element, _) => {
                let (open, close) = if *kind == CollectionKind::Queue {
                    ('[', ']')
                } else {
                    ('{', '}')
                };
                stored(
                    enclosed(text.trim(), open, close)?
                        .into_iter()
                        .map(|item| self.keys(element, item))
                        .collect::<Option<_>>()?,
                )
            }
            DataType::Array(index, entry) if let DataType::Scalar(entry) = **entry => {
                let pair = |written: &str| {
                    let (at, value) = written.split_once(':')?;
                    Some(vec![self.scalar(*index, at)?, self.scalar(entry, value)?])
                };
                let pairs: Vec<_> = enclosed(text.trim(), '[', ']')?
                    .into_iter()
                    .map(pair)
                    .collect::<Option<_>>()?;
                pairs
                    .iter()
                    .map(|pair| pair[0])
                    .eq(self.layout.values(*index))
                    .then(|| stored(pairs))?
            }
            DataType::Array(..) | DataType::Set(_) | DataType::Queue(..) | DataType::Bag(..) => {
                None
            }
        }
    }

    /// By trying each where they are finitely many, as a key may stand for a whole array.
    fn keys(&self, element: &Element, text: &str) -> Option<Vec<Value>> {
        if element
            .keys
            .iter()
            .any(|&key| self.protocol.is_unbounded(key))
        {
            return self.keys_by_parts(&element.ty, &element.keys, text);
        }
        let bare = |text: &str| text.replace(' ', "");
        let mut all = self
            .layout
            .tuples(&element.keys)
            .take_while(|_| self.budget.spend(100).is_ok());
        all.find(|keys| {
            bare(
                &self
                    .protocol
                    .element(&self.layout, element, keys)
                    .to_string(),
            ) == bare(text)
        })
    }

    fn write(&mut self, part: &Part<'a>, text: &str) -> Option<()> {
        match part.ty {
            DataType::Scalar(ty) => self.set(part, 0, &[], self.scalar(*ty, text)?),
            DataType::Interned(..) => {
                let keys = self.keys_by_parts(part.ty, &[part.ty.leaves()[0].ty], text)?;
                self.set(part, 0, &[], keys[0]);
            }
            DataType::Record(_) => {
                for (name, value) in enclosed(text, '(', ')')?
                    .into_iter()
                    .map(|field| field.split_once(':'))
                    .collect::<Option<Vec<_>>>()?
                {
                    self.write(&part.field(name.trim())?, value.trim())?;
                }
            }
            DataType::Array(..) => {
                for (index, value) in enclosed(text, '[', ']')?
                    .into_iter()
                    .map(|entry| entry.split_once(':'))
                    .collect::<Option<Vec<_>>>()?
                {
                    self.write(&self.entry(part, index)?, value.trim())?;
                }
            }
            DataType::Set(element) => {
                self.empty(part);
                for member in enclosed(text, '{', '}')? {
                    self.set(part, 0, &self.keys(element, member)?, 1);
                }
            }
            DataType::Queue(capacity, item) => {
                let items = enclosed(text, '[', ']')
                    .filter(|items| Some(items.len()) <= capacity.most())?;
                self.empty(part);
                self.set(part, 0, &[], items.len() as Value);
                for (place, text) in (0..).zip(items) {
                    self.write(&part.inner(item, 1, &[place]), text)?;
                }
            }
            DataType::Bag(capacity, element, form) => {
                let items = enclosed(text, '{', '}').filter(|items| {
                    Some(items.len()) <= capacity.most() && *form == BagForm::Sorted
                })?;
                self.empty(part);
                self.set(part, 0, &[], items.len() as Value);
                for (place, text) in (0..).zip(items) {
                    for (leaf, key) in (1..).zip(self.keys(element, text)?) {
                        self.set(part, leaf, &[place], key);
                    }
                }
            }
        }
        Some(())
    }
}
