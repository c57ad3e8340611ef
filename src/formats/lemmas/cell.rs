//! A cell of the state, as the part of a variable that it is.

use super::Writer;
use crate::formats::reading::{Level, Text};
use crate::logic::Sort;
use crate::protocol::{DataType, VariableId};
use crate::syntax::protocol::quote;

impl Writer<'_> {
    /// A member of a set, from its keys.
    fn element(&self, ty: &DataType, keys: &mut dyn Iterator<Item = Text>) -> Text {
        match ty {
            DataType::Record(record) => {
                let fields = Vec::from_iter(
                    record
                        .fields
                        .iter()
                        .map(|(_, field)| self.element(field, keys).text),
                );
                Text::atom(format!(
                    "{}({})",
                    quote(record.name.as_deref().unwrap_or("record")),
                    fields.join(", ")
                ))
            }
            _ => keys.next().unwrap_or(Text::atom("none")),
        }
    }

    /// One leaf of a value, by its place among the leaves.
    fn leaf(
        &self,
        whole: String,
        ty: &DataType,
        mut leaf: usize,
        indices: &mut dyn Iterator<Item = Text>,
    ) -> Text {
        let mut index = || indices.next().map_or(String::new(), |index| index.text);
        match ty {
            DataType::Record(record) => {
                for (name, field) in &record.fields {
                    if leaf < field.leaf_count() {
                        return self.leaf(format!("{whole}.{}", quote(name)), field, leaf, indices);
                    }
                    leaf -= field.leaf_count();
                }
                Text::atom(whole)
            }
            DataType::Array(_, entry) => {
                let (mut entry, mut all) = (entry, vec![index()]);
                while let DataType::Array(_, inner) = &**entry {
                    entry = inner;
                    all.push(index());
                }
                self.leaf(
                    format!(
                        "{whole}{}{}{}",
                        self.either("[", "("),
                        all.join(", "),
                        self.either("]", ")")
                    ),
                    entry,
                    leaf,
                    indices,
                )
            }
            DataType::Set(element) => self
                .element(&element.ty, indices)
                .compared("in", Text::atom(whole)),
            DataType::Queue(..) if leaf == 0 => Text::atom(format!("size({whole})")),
            DataType::Queue(_, item) => {
                let (place, inner) = (index(), &item.leaves()[leaf - 1]);
                let blank = if inner.is_bookkeeping {
                    self.constant(Sort::of(inner.ty), 0, None)
                } else {
                    Text::atom("none")
                };
                Text::choice([
                    Text::atom(format!("size({whole}) > {place}")),
                    self.leaf(format!("{whole}[{place}]"), item, leaf - 1, indices),
                    blank,
                ])
            }
            DataType::Scalar(_) | DataType::Bag(..) => Text::atom(whole),
        }
    }

    pub(super) fn cell(&self, variable: VariableId, indices: Vec<Text>) -> Text {
        let Some(declared) = self
            .protocol
            .declarations
            .iter()
            .rfind(|declared| declared.first <= variable)
        else {
            return Text::atom("none");
        };
        let mut indices = indices.into_iter();
        let owner = declared
            .owner
            .and_then(|_| indices.next())
            .map_or(String::new(), |process| process.at(Level::Atom) + ".");
        self.leaf(
            owner + &self.name(&declared.name),
            &declared.ty,
            variable.index() - declared.first.index(),
            &mut indices,
        )
    }
}
