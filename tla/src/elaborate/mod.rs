//! From syntax trees to a [`Program`]: names are resolved, instances substituted, operators inlined,
//! and primes pushed down to the variables.
//!
//! Only what the configuration needs is elaborated, starting from the definitions that it names.

mod actions;
mod apply;
mod configure;
mod forms;
mod natives;
mod routines;
mod scopes;

pub use actions::Frames;
pub use natives::{Statistic, Statistics};

use crate::modules::Modules;
use crate::program::{Node, NodeId, Program, RoutineId, Slot};
use crate::syntax::{Config, Definition, Expr, Module, Name, Setting};
use crate::{Error, Place};
use actions::HiddenFrame;
use indexmap::IndexMap;
use regsym_core::budget::Budget;
use regsym_core::values::{Full, Value, Values};
use routines::RoutineKey;
use rustc_hash::FxHashMap;
use scopes::{Binding, Context, ContextId, ModuleScope, Scope, ScopeId, Thunk};

pub type Elaborated<T> = Result<T, Error>;

/// What a node costs, with the scope and the arguments that it may have needed.
const BYTES_PER_NODE: usize = 400;

/// The operator whose application a node is, for naming actions.
#[derive(Clone)]
pub struct Application {
    pub name: Name,
    /// Each with the name of its parameter.
    pub arguments: Vec<(String, NodeId)>,
}

/// A definition as it is seen in one scope. Instances give one text several.
type DefinitionKey = (*const Definition, ScopeId);

pub struct Assumption<'m> {
    pub name: Option<&'m Name>,
    pub condition: &'m Expr,
    scope: ScopeId,
}

pub struct Elaborator<'m> {
    pub program: Program,
    pub values: Values,
    pub variables: Vec<&'m Name>,
    pub assumptions: Vec<Assumption<'m>>,
    pub applications: FxHashMap<NodeId, Application>,
    /// For each `[A]_v`, its `A`.
    pub boxed_actions: FxHashMap<NodeId, NodeId>,
    /// The parameters of routines that are read under a prime, with where.
    pub primed_parameters: Vec<(Slot, Place)>,
    /// The constants whose values the configuration gives, and that are used.
    pub configured: IndexMap<&'m str, Value>,
    pub statistics: Statistics,
    pub warnings: Vec<Error>,

    modules: &'m Modules,
    budget: &'m Budget,
    root: ScopeId,
    scopes: Vec<Scope<'m>>,
    contexts: Vec<Context<'m>>,
    thunks: Vec<Thunk<'m>>,
    /// What instances put in place of their variables.
    substitutes: Vec<Binding<'m>>,
    hidden_frames: Vec<HiddenFrame>,
    /// `None` while it is being built.
    module_scopes: FxHashMap<(*const Module, ContextId), Option<ModuleScope<'m>>>,
    instances: FxHashMap<DefinitionKey, ModuleScope<'m>>,
    constants: IndexMap<&'m str, (&'m Name, Option<&'m Setting>)>,
    /// With no scope, it is replaced in every instance.
    replaced: FxHashMap<(*const Definition, Option<ScopeId>), &'m Setting>,
    inlined: FxHashMap<(DefinitionKey, Frames), NodeId>,
    routines: FxHashMap<RoutineKey, RoutineId>,
    /// Those whose bodies are being elaborated, outermost first.
    open_routines: Vec<RoutineKey>,
    /// The definitions that are being inlined, outermost first.
    inlining: Vec<&'m Definition>,
    depth: usize,
    /// How many nodes, and names in instances, have been made.
    parts: usize,
    /// How many loops and routines enclose the node that is being made.
    loops: usize,
}

impl<'m> Elaborator<'m> {
    pub fn new(
        modules: &'m Modules,
        config: &'m Config,
        values: Values,
        budget: &'m Budget,
    ) -> Elaborated<Self> {
        let mut elaborator = Elaborator {
            program: Program::default(),
            values,
            variables: Vec::new(),
            assumptions: Vec::new(),
            applications: FxHashMap::default(),
            boxed_actions: FxHashMap::default(),
            primed_parameters: Vec::new(),
            configured: IndexMap::new(),
            statistics: Statistics::default(),
            warnings: Vec::new(),
            modules,
            budget,
            root: ScopeId::FIRST,
            scopes: Vec::new(),
            contexts: vec![Context::default()],
            thunks: Vec::new(),
            substitutes: Vec::new(),
            hidden_frames: Vec::new(),
            module_scopes: FxHashMap::default(),
            instances: FxHashMap::default(),
            constants: IndexMap::new(),
            replaced: FxHashMap::default(),
            inlined: FxHashMap::default(),
            routines: FxHashMap::default(),
            open_routines: Vec::new(),
            inlining: Vec::new(),
            depth: 0,
            parts: 0,
            loops: 0,
        };
        elaborator.root = elaborator
            .module_scope(&modules.root, &modules.root.name, ContextId::ROOT, None)?
            .scope;
        elaborator.add_variable_slots();
        elaborator.configure(config)?;
        Ok(elaborator)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.find(self.root, name).is_some()
    }

    /// A definition of the root module, by a name in the configuration.
    pub fn named(&mut self, name: &Name, frames: Frames) -> Elaborated<NodeId> {
        let binding = self.lookup(self.root, name)?;
        let site = apply::CallSite {
            scope: self.root,
            frames,
            place: name.place,
        };
        let node = self.apply(binding, name, &[], site);
        node.map_err(|error| match error.details().place == name.place {
            true => error,
            false => error.also(
                name.place,
                format!("in `{}`, which is named here", name.text),
            ),
        })
    }

    pub fn assumption(&mut self, place: usize) -> Elaborated<NodeId> {
        let Assumption {
            condition, scope, ..
        } = self.assumptions[place];
        self.expression(condition, scope, Frames::CONSTANT)
    }

    /// Inlining can double a specification at each level of its definitions, so all that it makes counts.
    fn poll(&mut self, parts: usize, place: Place) -> Elaborated<()> {
        self.parts += parts;
        let polled = self
            .budget
            .spend(16 * parts)
            .and_then(|()| self.budget.fits(self.parts * BYTES_PER_NODE));
        polled.map_err(|limit| {
            Error::new(
                place,
                format!("while definitions were put in place here, {limit}"),
            )
        })
    }

    pub fn add(&mut self, node: Node, place: Place) -> Elaborated<NodeId> {
        self.poll(1, place).map(|()| self.program.add(node, place))
    }

    fn constant(&mut self, value: Result<Value, Full>, place: Place) -> Elaborated<NodeId> {
        let value = self.fitted(value, place)?;
        self.add(Node::Constant(value), place)
    }

    fn fitted(&self, value: Result<Value, Full>, place: Place) -> Elaborated<Value> {
        value.map_err(|full| Error::new(place, self.values.exhausted(full).to_string()))
    }
}
