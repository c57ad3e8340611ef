//! Types and values.

use fastrand::Rng;
use serde_json::Value as Json;
use std::collections::{BTreeMap, BTreeSet};

pub const CAPACITY: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    pub nodes: usize,
    pub tokens: usize,
    pub ranks: usize,
}

#[derive(Clone, PartialEq)]
pub enum Type {
    Bool,
    /// `0..2`.
    Small,
    Colour,
    Node,
    Token,
    Rank,
    /// A second role. A protocol that has it has no tokens, whose values it takes.
    Peer,
    Counter,
    Optional(Box<Type>),
    Record(Vec<Type>),
    Array(Box<Type>, Box<Type>),
    Set(Box<Type>),
    Queue(Box<Type>),
    Bag(Box<Type>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    None,
    /// A truth value, a number or a rank.
    Plain(usize),
    Colour(usize),
    Node(usize),
    Token(usize),
    /// A record or a queue.
    List(Vec<Value>),
    Array(BTreeMap<Value, Value>),
    Set(BTreeSet<Value>),
    /// In order.
    Bag(Vec<Value>),
}

/// Each way of taking one item from each list.
pub fn product<T: Clone>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |all, list| {
        Vec::from_iter(all.iter().flat_map(|start| {
            list.iter()
                .map(move |last| [start.clone(), vec![last.clone()]].concat())
        }))
    })
}

impl Type {
    pub fn simple(rng: &mut Rng) -> Type {
        [
            Type::Bool,
            Type::Small,
            Type::Colour,
            Type::Node,
            Type::Node,
            Type::Token,
            Type::Rank,
        ][rng.usize(..7)]
        .clone()
    }

    /// What a set or a bag can hold.
    fn member(rng: &mut Rng, depth: usize) -> Type {
        match rng.u8(..if depth == 0 { 4 } else { 7 }) {
            0..3 => Type::simple(rng),
            3 => Type::Optional(Box::new(Type::simple(rng))),
            4 => Type::Set(Box::new(Type::Node)),
            _ => Type::Record(vec![Type::simple(rng), Type::simple(rng)]),
        }
    }

    /// Of a variable. One that could start in many ways is mostly optional.
    pub fn random(rng: &mut Rng, depth: usize) -> Type {
        let inner = depth.saturating_sub(1);
        match rng.u8(..if depth == 0 { 3 } else { 9 }) {
            0 => [Type::Bool, Type::Small, Type::Colour, Type::Rank][rng.usize(..4)].clone(),
            1 | 2 => Type::Optional(Box::new(Type::simple(rng))),
            3 => Type::Record(vec![Type::random(rng, inner), Type::random(rng, 0)]),
            4 => Type::Array(
                Box::new(Type::simple(rng)),
                Box::new(Type::random(rng, inner)),
            ),
            5 | 6 => Type::Set(Box::new(Type::member(rng, inner))),
            7 if rng.bool() => Type::Queue(Box::new(Type::random(rng, inner))),
            7 => Type::Queue(Box::new(Type::member(rng, inner))),
            _ => Type::Bag(Box::new(Type::member(rng, inner))),
        }
    }

    pub fn is_scalar(&self) -> bool {
        !matches!(
            self,
            Type::Record(_) | Type::Array(..) | Type::Set(_) | Type::Queue(_) | Type::Bag(_)
        )
    }

    pub fn text(&self) -> String {
        match self {
            Type::Bool => "bool".to_owned(),
            Type::Small => "0..2".to_owned(),
            Type::Colour => "colour".to_owned(),
            Type::Node => "node".to_owned(),
            Type::Token => "token".to_owned(),
            Type::Rank => "rank".to_owned(),
            Type::Peer => "peer".to_owned(),
            Type::Counter => "counter(node)".to_owned(),
            Type::Optional(plain) => plain.text() + "?",
            Type::Record(fields) => {
                let spelt = String::from_iter(
                    fields
                        .iter()
                        .map(|field| field.text().replace('?', "or_none") + "_"),
                );
                format!(
                    "with_{}",
                    spelt.replace(|c: char| !c.is_alphanumeric(), "_")
                )
            }
            Type::Array(index, entry) => format!("array[{}] of {}", index.text(), entry.text()),
            Type::Set(member) => format!("set of {}", member.text()),
            Type::Queue(item) => format!("queue[{CAPACITY}] of {}", item.text()),
            Type::Bag(item) => format!("bag[{CAPACITY}] of {}", item.text()),
        }
    }

    /// Adds the declarations of its records.
    pub fn add_records(&self, all: &mut Vec<String>) {
        match self {
            Type::Record(fields) => {
                fields.iter().for_each(|field| field.add_records(all));
                let line = format!(
                    "  type {} = record {{ f0: {}; f1: {}; }};\n",
                    self.text(),
                    fields[0].text(),
                    fields[1].text()
                );
                all.extend((!all.contains(&line)).then_some(line));
            }
            Type::Array(_, inner) | Type::Set(inner) | Type::Queue(inner) | Type::Bag(inner) => {
                inner.add_records(all)
            }
            _ => {}
        }
    }

    /// The text of [`Type::blank`], if it has one.
    pub fn blank_text(&self) -> Option<String> {
        Some(match self {
            Type::Bool => "false".to_owned(),
            Type::Small | Type::Counter => "0".to_owned(),
            Type::Colour => "red".to_owned(),
            Type::Rank => "first(rank)".to_owned(),
            Type::Node | Type::Token | Type::Peer => return None,
            Type::Optional(_) => "none".to_owned(),
            Type::Record(fields) => format!(
                "{}({}, {})",
                self.text(),
                fields[0].blank_text()?,
                fields[1].blank_text()?
            ),
            Type::Array(_, entry) => entry.blank_text()?,
            Type::Set(_) | Type::Queue(_) | Type::Bag(_) => "{}".to_owned(),
        })
    }

    pub fn initial_text(&self) -> String {
        (self.blank_text()).map_or(String::new(), |text| format!(" = {text}"))
    }

    /// What a variable can be at first: anything, if it has no initial value.
    pub fn initial_values(&self, sizes: Sizes) -> Vec<Value> {
        match self.blank_text() {
            Some(_) => vec![self.blank(sizes)],
            None => self.values(sizes),
        }
    }

    pub fn blank(&self, sizes: Sizes) -> Value {
        match self {
            Type::Optional(_) => Value::None,
            Type::Record(fields) => {
                Value::List(fields.iter().map(|field| field.blank(sizes)).collect())
            }
            Type::Array(index, entry) => Value::Array(
                index
                    .values(sizes)
                    .into_iter()
                    .map(|at| (at, entry.blank(sizes)))
                    .collect(),
            ),
            Type::Set(_) => Value::Set(BTreeSet::new()),
            Type::Queue(_) => Value::List(Vec::new()),
            Type::Bag(_) => Value::Bag(Vec::new()),
            Type::Colour => Value::Colour(0),
            _ => Value::Plain(0),
        }
    }

    /// Of a type without arrays, queues and bags.
    pub fn values(&self, sizes: Sizes) -> Vec<Value> {
        match self {
            Type::Bool => (0..2).map(Value::Plain).collect(),
            Type::Colour => (0..2).map(Value::Colour).collect(),
            Type::Counter => (0..=sizes.nodes).map(Value::Plain).collect(),
            Type::Small => (0..3).map(Value::Plain).collect(),
            Type::Rank => (0..sizes.ranks).map(Value::Plain).collect(),
            Type::Node => (0..sizes.nodes).map(Value::Node).collect(),
            Type::Token | Type::Peer => (0..sizes.tokens).map(Value::Token).collect(),
            Type::Optional(plain) => [vec![Value::None], plain.values(sizes)].concat(),
            Type::Record(fields) => product(fields.iter().map(|field| field.values(sizes)))
                .into_iter()
                .map(Value::List)
                .collect(),
            Type::Set(member) => {
                let subsets = product(
                    member
                        .values(sizes)
                        .into_iter()
                        .map(|value| vec![None, Some(value)]),
                );
                subsets
                    .into_iter()
                    .map(|members| Value::Set(members.into_iter().flatten().collect()))
                    .collect()
            }
            _ => unreachable!(),
        }
    }

    pub fn read(&self, json: &Json) -> Value {
        let items = |item: &Type| {
            Vec::from_iter(json.as_array().unwrap().iter().map(|json| item.read(json)))
        };
        let number = || json.as_u64().unwrap() as usize;
        match self {
            Type::Optional(_) if json.is_null() => Value::None,
            Type::Optional(plain) => plain.read(json),
            Type::Bool => Value::Plain(json.as_bool().unwrap().into()),
            Type::Colour => Value::Colour((json == "green").into()),
            Type::Small | Type::Rank | Type::Counter => Value::Plain(number()),
            Type::Peer => Value::Token(number() - 1),
            Type::Node => Value::Node(number() - 1),
            Type::Token => Value::Token(number()),
            Type::Record(fields) => Value::List(vec![
                fields[0].read(&json["f0"]),
                fields[1].read(&json["f1"]),
            ]),
            Type::Array(index, entry) => Value::Array(BTreeMap::from_iter(
                json.as_object().unwrap().iter().map(|(key, json)| {
                    (
                        index.read(&key.parse().unwrap_or(Json::from(&**key))),
                        entry.read(json),
                    )
                }),
            )),
            Type::Set(member) => Value::Set(items(member).into_iter().collect()),
            Type::Queue(item) => Value::List(items(item)),
            Type::Bag(item) => Value::bag(items(item)),
        }
    }
}

impl Value {
    pub fn bag(mut items: Vec<Value>) -> Value {
        items.sort();
        Value::Bag(items)
    }

    pub fn truth(holds: bool) -> Value {
        Value::Plain(holds.into())
    }

    pub fn is_true(&self) -> bool {
        *self == Value::truth(true)
    }

    pub fn number(&self) -> usize {
        let (Value::Plain(number) | Value::Node(number)) = self else {
            unreachable!()
        };
        *number
    }

    pub fn members(&self) -> Vec<Value> {
        match self {
            Value::Set(members) => members.iter().cloned().collect(),
            Value::List(items) | Value::Bag(items) => items.clone(),
            _ => unreachable!(),
        }
    }

    /// A field by its number, or an entry by its index.
    pub fn part(&mut self, key: &Value) -> &mut Value {
        match self {
            Value::List(fields) => &mut fields[key.number()],
            Value::Array(entries) => entries.get_mut(key).unwrap(),
            _ => unreachable!(),
        }
    }

    /// A value of the same type, each of whose parts is that of one of two.
    pub fn mixed(&self, other: &Value, rng: &mut Rng) -> Value {
        match (self, other) {
            (Value::List(one), Value::List(other)) if one.len() == other.len() => Value::List(
                one.iter()
                    .zip(other)
                    .map(|(one, other)| one.mixed(other, rng))
                    .collect(),
            ),
            (Value::Array(one), Value::Array(other)) => Value::Array(
                one.iter()
                    .map(|(at, one)| (at.clone(), one.mixed(&other[at], rng)))
                    .collect(),
            ),
            _ => [self, other][rng.usize(..2)].clone(),
        }
    }

    pub fn permuted(&self, nodes: &[usize], tokens: &[usize]) -> Value {
        self.renamed(&|value| match *value {
            Value::Node(node) => Value::Node(nodes[node]),
            Value::Token(token) => Value::Token(tokens[token]),
            _ => value.clone(),
        })
    }

    /// With red and green exchanged.
    pub fn recoloured(&self) -> Value {
        self.renamed(&|value| match *value {
            Value::Colour(colour) => Value::Colour(1 - colour),
            _ => value.clone(),
        })
    }

    fn renamed(&self, rename: &dyn Fn(&Value) -> Value) -> Value {
        let image = |value: &Value| value.renamed(rename);
        match self {
            Value::None | Value::Plain(_) | Value::Colour(_) | Value::Node(_) | Value::Token(_) => {
                rename(self)
            }
            Value::List(items) => Value::List(items.iter().map(image).collect()),
            Value::Array(entries) => Value::Array(
                entries
                    .iter()
                    .map(|(at, entry)| (image(at), image(entry)))
                    .collect(),
            ),
            Value::Set(members) => Value::Set(members.iter().map(image).collect()),
            Value::Bag(items) => Value::bag(items.iter().map(image).collect()),
        }
    }
}
