//! What each name of a Murphi file means, and what it is called in the protocol.

use crate::formats::reading::Text;
use crate::syntax::protocol::quote;
use rustc_hash::{FxHashMap, FxHashSet};

/// The built-in names that a conversion relies on, as values or types, and as what can be called.
const VALUES: [&str; 2] = ["none", "bool"];
const CALLED: [&str; 8] = [
    "size",
    "add",
    "remove",
    "clear",
    "union",
    "quotient",
    "remainder",
    "counter",
];

#[derive(Clone)]
pub enum Meaning {
    Constant {
        value: i64,
        /// The places in the file of this constant, and of all that it is made from.
        sources: Vec<usize>,
    },
    Type(TypeInfo),
    /// A variable, a parameter, a value of an enumeration, a procedure or a function.
    Plain,
    /// A name whose value may be below 0, whatever the file's types are.
    Signed,
    /// The place of an item in a multiset. In the protocol the name stands for the item.
    Place,
    /// An alias that is written out at each use.
    Substituted(Text),
}

#[derive(Clone, Default)]
pub struct TypeInfo {
    pub text: String,
    pub is_scalar: bool,
    /// Whether it is a range that only a local variable, a parameter or a result can have.
    pub is_too_wide: bool,
    /// For a scalarset or a union, the places of its scalarsets among all.
    pub scalarsets: Vec<usize>,
}

impl TypeInfo {
    /// The type of a variable, which may be undefined.
    pub fn stored(&self) -> String {
        match (self.is_scalar, self.text.contains("..")) {
            (true, true) => format!("({})?", self.text),
            (true, false) => format!("{}?", self.text),
            (false, _) => self.text.clone(),
        }
    }
}

#[derive(Clone)]
pub struct Entry {
    pub name: String,
    pub meaning: Meaning,
}

#[derive(Default)]
pub struct Scope<'a> {
    global: FxHashMap<&'a str, Entry>,
    /// The innermost last.
    local: Vec<(&'a str, Entry)>,
    /// The names of the protocol's items and values.
    taken: FxHashSet<String>,
}

impl<'a> Scope<'a> {
    pub fn get(&self, name: &str) -> Option<&Entry> {
        let local = self.local.iter().rfind(|(known, _)| *known == name);
        local
            .map(|(_, entry)| entry)
            .or_else(|| self.global.get(name))
    }

    pub fn is_global(&self, name: &str) -> bool {
        self.global.contains_key(name)
    }

    pub fn names(&self) -> Vec<&str> {
        itertools::Itertools::sorted(
            self.global
                .keys()
                .chain(self.local.iter().map(|(name, _)| name))
                .copied(),
        )
        .collect()
    }

    pub fn depth(&self) -> usize {
        self.local.len()
    }

    pub fn leave(&mut self, depth: usize) {
        self.local.truncate(depth);
    }

    /// A name for an item of the protocol.
    pub fn fresh(&mut self, wanted: &str, can_be_called: bool) -> String {
        let mut name = wanted.to_owned();
        let is_local = |name: &str| {
            self.local
                .iter()
                .any(|(_, entry)| entry.name == quote(name))
        };
        while VALUES.contains(&&*name)
            || (can_be_called && CALLED.contains(&&*name))
            || is_local(&name)
            || !self.taken.insert(name.clone())
        {
            name.push('_');
        }
        quote(&name).into_owned()
    }

    /// Declares what is an item of the protocol, wherever the file has it.
    pub fn add_item(&mut self, written: &'a str, entry: Entry, is_local: bool) {
        if is_local {
            self.local.push((written, entry))
        } else {
            drop(self.global.insert(written, entry))
        }
    }

    /// Declares a local name. It may hide only what the file's own name hides.
    pub fn bind(&mut self, written: &'a str, meaning: Meaning) -> String {
        let mut name = written.to_owned();
        let hides_other = |name: &str| {
            self.taken.contains(name)
                && (name != written
                    || self
                        .global
                        .get(written)
                        .is_none_or(|entry| entry.name != quote(name)))
        };
        while VALUES.contains(&&*name)
            || hides_other(&name)
            || self
                .local
                .iter()
                .any(|(_, entry)| entry.name == quote(&name))
        {
            name.push('_');
        }
        let name = quote(&name).into_owned();
        self.local.push((
            written,
            Entry {
                name: name.clone(),
                meaning,
            },
        ));
        name
    }
}
