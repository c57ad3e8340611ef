//! A cell of the state, as the part of a variable that it is.

use super::Writer;
use crate::formats::reading::{Level, Text};
use crate::logic::{Case, Content, Part, Sort, SymbolId, Term, TermRef};
use crate::protocol::{Base, Capacity, DataType, Declaration, NONE, Type, VariableId};
use crate::syntax::protocol::quote;
use itertools::Itertools;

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

    /// Goes into the records and arrays that have a leaf. It gives the part that is neither, and the leaf's place in that.
    fn part<'t>(
        &self,
        whole: String,
        ty: &'t DataType,
        mut leaf: usize,
        indices: &mut dyn Iterator<Item = Text>,
    ) -> (String, &'t DataType, usize) {
        match ty {
            DataType::Record(record) => {
                for (name, field) in &record.fields {
                    if leaf < field.leaf_count() {
                        return self.part(format!("{whole}.{}", quote(name)), field, leaf, indices);
                    }
                    leaf -= field.leaf_count();
                }
                (whole, ty, leaf)
            }
            DataType::Array(..) => {
                let (mut entry, mut all) = (ty, Vec::new());
                while let DataType::Array(_, inner) = entry {
                    entry = inner;
                    all.extend(indices.next().map(|index| index.text));
                }
                let (opening, closing) = (self.either("[", "("), self.either("]", ")"));
                self.part(
                    format!("{whole}{opening}{}{closing}", all.join(", ")),
                    entry,
                    leaf,
                    indices,
                )
            }
            _ => (whole, ty, leaf),
        }
    }

    /// One leaf of a value, by its place among the leaves. Of a bag it is whether or how often it has an item.
    fn leaf(
        &self,
        whole: String,
        ty: &DataType,
        (leaf, id): (usize, SymbolId),
        indices: &mut dyn Iterator<Item = Text>,
    ) -> Text {
        let (whole, ty, leaf) = self.part(whole, ty, leaf, indices);
        let mut index = || indices.next().map_or(String::new(), |index| index.text);
        match ty {
            DataType::Set(element) => self
                .element(&element.ty, indices)
                .compared("in", Text::atom(whole)),
            DataType::Queue(..) if leaf == 0 => Text::atom(format!("size({whole})")),
            // Logic has no use for this leaf, which stays 0.
            DataType::Bag(Capacity::Unbounded, ..) if leaf == 0 => Text::atom("0"),
            DataType::Queue(Capacity::Unbounded, item) => {
                let place = index();
                self.leaf(format!("{whole}[{place}]"), item, (leaf - 1, id), indices)
            }
            DataType::Interned(..)
                if let Some(table) = self
                    .theory
                    .parts
                    .get(&id)
                    .and_then(|part| part.table.as_ref()) =>
            {
                self.leaf(whole, &table.whole, (table.leaf, id), indices)
            }
            DataType::Queue(_, item) => {
                let (place, inner) = (index(), &item.leaves()[leaf - 1]);
                let blank = if inner.is_bookkeeping {
                    self.constant(Sort::of(inner.ty), 0, None)
                } else {
                    Text::atom("none")
                };
                Text::choice([
                    Text::atom(format!("size({whole}) > {place}")),
                    self.leaf(format!("{whole}[{place}]"), item, (leaf - 1, id), indices),
                    blank,
                ])
            }
            DataType::Bag(_, element, _) => {
                let item = self.element(&element.ty, indices);
                if self.theory.symbol(id).range == Type::BOOL {
                    return item.compared("in", Text::atom(whole));
                }
                let each = self.free_name("item");
                Text::atom(format!("count({each} in {whole}: {each} == {})", item.text))
            }
            DataType::Scalar(_)
            | DataType::Interned(..)
            | DataType::Record(_)
            | DataType::Array(..) => Text::atom(whole),
        }
    }

    /// Whether a value of a union is of one member.
    fn is_of_member(&self, value: Text, member: Type) -> Text {
        let values = match member.base {
            Base::Role(role) => self.role(role),
            _ => {
                let name = |value| self.constant(Sort::Number, value, Some(member)).text;
                format!("{{{}}}", member.plain().data_values().map(name).join(", "))
            }
        };
        value.compared("in", Text::atom(values))
    }

    /// A symbol of the state at some arguments.
    pub(super) fn state_symbol(
        &self,
        id: SymbolId,
        variable: VariableId,
        arguments: Vec<Text>,
    ) -> Text {
        let cell = self.cell(id, variable, arguments);
        match self.is_component(id) {
            true => {
                let is_its = self.is_of_member(cell.clone(), self.theory.symbol(id).range);
                Text::choice([is_its, cell, Text::atom("none")])
            }
            false => cell,
        }
    }

    /// Whether a symbol has a union's value only where that is of one member.
    fn is_component(&self, id: SymbolId) -> bool {
        (self.theory.parts.get(&id)).is_some_and(|part| matches!(part.content, Content::Member(_)))
    }

    /// An equation of a union's component with a variable or a constant, as one about the whole union.
    pub(super) fn about_union(
        &mut self,
        [left, right]: &[TermRef; 2],
        is_equal: bool,
    ) -> Option<Text> {
        let is_simple = |term: &Term| matches!(term, Term::Variable(_) | Term::Constant(..));
        let (component, other) = if is_simple(left) {
            (right, left)
        } else {
            (left, right)
        };
        let Term::Apply(id, arguments) = &**component else {
            return None;
        };
        let (symbol, part) = (self.theory.symbol(*id), self.theory.parts.get(id)?);
        if !self.is_component(*id)
            || !is_simple(other)
            || !arguments
                .iter()
                .all(|each| is_simple(each) && !self.may_be_none(each))
        {
            return None;
        }
        let arguments = self.arguments(symbol, arguments);
        let whole = self.cell(*id, part.variable, arguments);
        Some(match (&**other, is_equal) {
            (Term::Constant(_, NONE), true) => self.is_of_member(whole, symbol.range).negated(),
            (Term::Constant(_, NONE), false) => self.is_of_member(whole, symbol.range),
            (_, true) => whole.compared("==", self.term(other, Some(symbol.range))),
            (_, false) => whole.compared("!=", self.term(other, Some(symbol.range))),
        })
    }

    /// The indices and keys that the arguments of a part of a variable stand for.
    fn indices_of(&self, part: &Part, arguments: Vec<Text>) -> Vec<Text> {
        let mut arguments = arguments.into_iter();
        let index = |&(ty, case): &(Type, Case)| match (case, ty.base) {
            (Case::Any | Case::Member(_), _) => arguments.next(),
            (Case::Constant { member, value }, Base::Compound(union)) => Some(self.constant(
                Sort::Number,
                value,
                Some(self.protocol.members(union)[member]),
            )),
            (Case::Constant { value, .. }, _) => Some(self.constant(Sort::of(ty), value, Some(ty))),
            (Case::None, _) => Some(Text::atom("none")),
        };
        part.indices.iter().filter_map(index).collect()
    }

    /// The declared variable that a symbol is a part of, and the indices that are left.
    fn declared(
        &self,
        id: SymbolId,
        variable: VariableId,
        arguments: Vec<Text>,
    ) -> Option<(String, &Declaration, std::vec::IntoIter<Text>)> {
        let mut indices = match self.theory.parts.get(&id) {
            Some(part) => self.indices_of(part, arguments).into_iter(),
            None => arguments.into_iter(),
        };
        let declared =
            (self.protocol.declarations.iter()).rfind(|declared| declared.first <= variable)?;
        let owner = declared.owner.and_then(|_| indices.next());
        let owner = owner.map_or(String::new(), |process| process.at(Level::Atom) + ".");
        Some((owner + &self.name(&declared.name), declared, indices))
    }

    fn cell(&self, id: SymbolId, variable: VariableId, arguments: Vec<Text>) -> Text {
        let Some((whole, declared, mut indices)) = self.declared(id, variable, arguments) else {
            return Text::atom("none");
        };
        self.leaf(
            whole,
            &declared.ty,
            (variable.index() - declared.first.index(), id),
            &mut indices,
        )
    }

    /// The set or the bag without a bound whose items a symbol has, at the arguments before their keys.
    pub(super) fn collection(&self, id: SymbolId, arguments: Vec<Text>) -> Option<String> {
        let variable = self.theory.parts.get(&id)?.variable;
        let (whole, declared, mut indices) = self.declared(id, variable, arguments)?;
        let (whole, ty, _) = self.part(
            whole,
            &declared.ty,
            variable.index() - declared.first.index(),
            &mut indices,
        );
        matches!(ty, DataType::Interned(..)).then_some(whole)
    }
}
