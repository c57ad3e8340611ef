//! The names declared so far.
//!
//! Bindings are only ever appended. A definition sees those before its own, so defining a name
//! again never changes what an earlier definition means; that one is marked as outdated.

use super::binding::BindingId;
use super::found::Found;
use super::specification::SpecificationDef;
use super::system::SystemDef;
use crate::syntax::Span;
use crate::syntax::ast::{Definition, Entry};
use rustc_hash::FxHashMap;

use std::rc::Rc;

/// Systems and libraries have names of their own, so `system ring` leaves `ring(x, y)` usable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    System,
    Library,
}

#[derive(Clone)]
pub enum Meaning {
    Definition {
        definition: Rc<Definition>,
        home: Option<Rc<SystemDef>>,
        horizon: BindingId,
    },
    Found(Rc<Found>),
    System(Rc<SystemDef>),
    /// It has a name among the systems.
    Specification(Rc<SpecificationDef>),
    Library {
        entries: Rc<[Entry]>,
        horizon: BindingId,
    },
    /// Its declaration has an error. Uses of it are not reported again.
    Broken,
}

#[derive(Clone)]
pub struct Binding {
    pub name: Box<str>,
    pub namespace: Namespace,
    pub meaning: Meaning,
    pub declaration: Span,
    pub uses: Vec<BindingId>,
    /// The binding that replaced something this one was made from.
    pub outdated_by: Option<BindingId>,
    /// Set where the command that was to give it a value failed: it is hidden from here on.
    withdrawn_at: Option<BindingId>,
}

impl Binding {
    pub fn is_withdrawn(&self) -> bool {
        self.withdrawn_at.is_some()
    }
}

#[derive(Default)]
pub struct Scope {
    bindings: Vec<Binding>,
    by_name: FxHashMap<Box<str>, Vec<BindingId>>,
    /// The first binding that is not the standard library's.
    standard_horizon: BindingId,
}

impl Scope {
    /// The id that the next binding gets. As a horizon, it sees every binding so far.
    pub fn end(&self) -> BindingId {
        BindingId::new(self.bindings.len())
    }

    pub fn get(&self, id: BindingId) -> &Binding {
        &self.bindings[id.index()]
    }

    /// The system that a term refers to. Terms are made only of declarations without errors.
    pub fn system(&self, id: BindingId) -> Option<&Rc<SystemDef>> {
        if let Meaning::System(system) = &self.get(id).meaning {
            Some(system)
        } else {
            None
        }
    }

    pub fn found(&self, id: BindingId) -> Option<&Rc<Found>> {
        if let Meaning::Found(found) = &self.get(id).meaning {
            Some(found)
        } else {
            None
        }
    }

    pub fn seal_library(&mut self) {
        self.standard_horizon = self.end();
    }

    pub fn is_standard(&self, id: BindingId) -> bool {
        id < self.standard_horizon
    }

    pub fn lookup(
        &self,
        namespace: Namespace,
        name: &str,
        horizon: BindingId,
    ) -> Option<BindingId> {
        let visible = |&id: &BindingId| {
            let binding = self.get(id);
            id < horizon
                && binding.namespace == namespace
                && binding.withdrawn_at.is_none_or(|at| horizon < at)
        };
        self.by_name.get(name)?.iter().copied().rfind(visible)
    }

    /// The standard library's own binding of a name, whatever has hidden it since.
    pub fn standard(&self, namespace: Namespace, name: &str) -> Option<BindingId> {
        self.lookup(namespace, name, self.standard_horizon)
    }

    pub fn standard_horizon(&self) -> BindingId {
        self.standard_horizon
    }

    pub fn since(
        &self,
        start: BindingId,
    ) -> impl DoubleEndedIterator<Item = (BindingId, &Binding)> {
        (start.index()..self.bindings.len())
            .map(|index| (BindingId::new(index), &self.bindings[index]))
    }

    pub fn is_visible(&self, id: BindingId) -> bool {
        let binding = self.get(id);
        self.lookup(binding.namespace, &binding.name, self.end()) == Some(id)
    }

    /// Whether the name still means what this binding's declaration made it.
    pub fn is_current(&self, id: BindingId) -> bool {
        let binding = self.get(id);
        self.lookup(binding.namespace, &binding.name, self.end())
            .is_some_and(|latest| self.get(latest).declaration == binding.declaration)
    }

    /// The bindings that a new statement can name, oldest first.
    pub fn visible(&self) -> impl Iterator<Item = (BindingId, &Binding)> {
        self.since(BindingId::new(0))
            .filter(|&(id, _)| self.is_visible(id))
    }

    /// The system declared or imported last.
    pub fn last_system(&self) -> Option<BindingId> {
        let is_system = |binding: &Binding| {
            binding.namespace == Namespace::System && binding.withdrawn_at.is_none()
        };
        self.since(self.standard_horizon)
            .rfind(|(_, binding)| is_system(binding))
            .map(|(id, _)| id)
    }

    pub fn bind(
        &mut self,
        name: &str,
        namespace: Namespace,
        meaning: Meaning,
        declaration: Span,
        uses: Vec<BindingId>,
    ) {
        let id = self.end();
        if let Some(old) = self
            .lookup(namespace, name, id)
            .filter(|&old| !self.is_standard(old))
        {
            for index in old.index() + 1..id.index() {
                let tainted =
                    |&used: &BindingId| used == old || self.get(used).outdated_by == Some(id);
                if self.bindings[index].outdated_by.is_none()
                    && self.bindings[index].uses.iter().any(tainted)
                {
                    self.bindings[index].outdated_by = Some(id);
                }
            }
        }
        let outdated_by = uses.iter().find_map(|&used| self.get(used).outdated_by);
        self.push(Binding {
            name: name.into(),
            namespace,
            meaning,
            declaration,
            uses,
            outdated_by,
            withdrawn_at: None,
        });
    }

    /// Makes an earlier binding the latest of its name again.
    pub fn renew(&mut self, id: BindingId) {
        self.push(self.get(id).clone());
    }

    fn push(&mut self, binding: Binding) {
        let id = self.end();
        self.by_name
            .entry(binding.name.clone())
            .or_default()
            .push(id);
        self.bindings.push(binding);
    }

    /// Hides the names since `start` whose commands found nothing, and all that was made from them.
    pub fn withdraw_unfound(&mut self, start: BindingId) {
        let end = self.end();
        for index in start.index()..end.index() {
            let Binding { meaning, uses, .. } = &self.bindings[index];
            let is_unfound =
                matches!(meaning, Meaning::Found(found) if found.value.get().is_none());
            if is_unfound || uses.iter().any(|&used| self.get(used).is_withdrawn()) {
                self.bindings[index].withdrawn_at = Some(end);
                self.forget_outdating(|cause| cause.index() == index);
            }
        }
    }

    /// Undoes every binding since `start`.
    pub fn truncate(&mut self, start: BindingId) {
        // Latest first: each drop then frees one binding, however long the chain of uses.
        while self.end() > start {
            if let Some(ids) = self
                .bindings
                .pop()
                .and_then(|binding| self.by_name.get_mut(&binding.name))
            {
                ids.pop();
            }
        }
        self.forget_outdating(|cause| cause >= start);
    }

    fn forget_outdating(&mut self, undone: impl Fn(BindingId) -> bool) {
        for binding in &mut self.bindings {
            binding.outdated_by = binding.outdated_by.filter(|&cause| !undone(cause));
        }
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        self.truncate(BindingId::new(0));
    }
}
