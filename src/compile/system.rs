//! A declared system: its names, and the terms that its automata are built from.

use super::binding::BindingId;
use super::term::{SystemPart, Term};
use crate::automata::Nfa;
use crate::model::{ActionId, Alphabet, BadId, Model, RuleId, System};
use crate::protocol::Protocol;
use crate::syntax::Span;
use crate::syntax::ast::{Claim, Item, Part, Schedule};
use rustc_hash::FxHashMap;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

/// The names inside a system. An image system shares those of the system it is an image of.
#[derive(Default)]
pub struct Layout {
    pub alphabet: Arc<Alphabet>,
    pub(super) items: Vec<Item>,
    pub(super) locals: FxHashMap<Box<str>, Local>,
    /// The bad sets' names, in order.
    pub bad_names: Vec<String>,
    /// Those of the `live` items.
    pub property_names: Vec<String>,
    pub has_init: bool,
    /// The outer names that its expressions see.
    pub(super) horizon: BindingId,
}

/// A local name, with the places in [`Layout::items`] that make it up.
pub(super) enum Local {
    Definition(usize),
    Part { part: SystemPart, items: Vec<usize> },
}

pub(super) struct RuleTerm {
    pub name: String,
    pub action: ActionId,
    pub keyword: Part,
    pub schedule: Schedule,
    pub term: Term,
    pub span: Span,
}

pub(super) enum Recipe {
    Declared {
        configs: Option<Term>,
        rules: Vec<RuleTerm>,
        init: Option<Term>,
        bad: Vec<Term>,
        claims: Vec<Claim<Term>>,
    },
    Image {
        pattern: Term,
        base: Rc<SystemDef>,
        /// Set when the image is built, for the session to take and look at once.
        unexamined: Cell<Option<Nfa>>,
    },
    Protocol(Arc<Protocol>),
}

pub struct SystemDef {
    /// Its declaration, by which terms refer to it.
    pub(super) id: BindingId,
    pub name: String,
    pub layout: Rc<Layout>,
    pub(super) recipe: Recipe,
    /// Empty until it is first needed, as it may depend on a pattern that is yet to be found.
    pub(super) built: OnceCell<Arc<System>>,
}

/// What an image system was made from.
pub struct ImageOrigin {
    pub base: Rc<SystemDef>,
    pub relation: Nfa,
    /// Where the pattern is written.
    pub span: Span,
}

impl Layout {
    /// Whether a letter or a local name hides every outer meaning of this name.
    pub fn declares(&self, name: &str) -> bool {
        self.alphabet.letter(name).is_some() || self.locals.contains_key(name)
    }
    pub fn local_names(&self) -> impl Iterator<Item = &str> {
        self.locals.keys().map(|name| &**name)
    }
}

impl SystemDef {
    /// Stands in where a command needs only a pattern's positions and no system is declared.
    pub fn placeholder() -> Rc<SystemDef> {
        let mut alphabet = Alphabet::default();
        for letter in ["a", "b"] {
            alphabet.add(letter);
        }
        let layout = Rc::new(Layout {
            alphabet: Arc::new(alphabet),
            ..Layout::default()
        });
        let recipe = Recipe::Declared {
            configs: None,
            rules: Vec::new(),
            init: None,
            bad: Vec::new(),
            claims: Vec::new(),
        };
        Rc::new(SystemDef {
            id: BindingId::default(),
            name: String::new(),
            layout,
            recipe,
            built: OnceCell::new(),
        })
    }

    /// The words that its patterns are read on, once they are known.
    pub fn built(&self) -> Option<&Arc<System>> {
        match self.recipe {
            Recipe::Protocol(_) => Some(System::of_positions()),
            _ => self.built.get(),
        }
    }

    /// A system that could not be built has no steps.
    pub fn model(&self) -> Model {
        let unbuilt = || {
            Arc::new(System::without_steps(
                self.name.clone(),
                self.layout.alphabet.clone(),
            ))
        };
        match &self.recipe {
            // A search that has run out of room must not take it from later commands.
            Recipe::Protocol(protocol) if protocol.has_full_heap() => {
                Model::Protocol(Arc::new(protocol.with_new_heap().into_owned()))
            }
            Recipe::Protocol(protocol) => Model::Protocol(protocol.clone()),
            _ => Model::Words(self.built.get().cloned().unwrap_or_else(unbuilt)),
        }
    }

    /// An image has none.
    pub fn property_names(&self) -> &[String] {
        match self.recipe {
            Recipe::Image { .. } => &[],
            _ => &self.layout.property_names,
        }
    }

    pub fn declaration(&self) -> BindingId {
        self.id
    }

    pub fn protocol(&self) -> Option<&Arc<Protocol>> {
        if let Recipe::Protocol(protocol) = &self.recipe {
            Some(protocol)
        } else {
            None
        }
    }

    pub(super) fn of_protocol(id: BindingId, protocol: Protocol) -> SystemDef {
        let bad_names: Vec<String> = protocol.bad.iter().map(|set| set.name.clone()).collect();
        let part = |name: &str, part| {
            (
                Box::from(name),
                Local::Part {
                    part,
                    items: vec![0],
                },
            )
        };
        let sets = bad_names
            .iter()
            .enumerate()
            .map(|(index, name)| part(name, SystemPart::Bad(BadId(index))));
        let locals = sets.chain([part("init", SystemPart::Init)]).collect();
        let layout = Layout {
            alphabet: System::of_positions().alphabet.clone(),
            items: Vec::new(),
            locals,
            bad_names,
            property_names: (protocol.properties.iter().map(|each| each.name.clone()))
                .chain(protocol.possibilities.iter().map(|each| each.name.clone()))
                .collect(),
            has_init: true,
            horizon: id,
        };
        SystemDef {
            id,
            name: protocol.name.clone(),
            layout: Rc::new(layout),
            recipe: Recipe::Protocol(Arc::new(protocol)),
            built: OnceCell::new(),
        }
    }

    /// For an image that has been built since the last call, what it was made from.
    pub fn take_image_origin(&self) -> Option<ImageOrigin> {
        let Recipe::Image {
            pattern,
            base,
            unexamined,
        } = &self.recipe
        else {
            return None;
        };
        Some(ImageOrigin {
            base: base.clone(),
            relation: unexamined.take()?,
            span: pattern.span,
        })
    }

    pub fn rule_span(&self, rule: RuleId) -> Option<Span> {
        let mut system = self;
        loop {
            match &system.recipe {
                Recipe::Declared { rules, .. } => {
                    return rules.get(rule.index()).map(|rule| rule.span);
                }
                Recipe::Image { base, .. } => system = base,
                Recipe::Protocol(_) => return None,
            }
        }
    }
}
