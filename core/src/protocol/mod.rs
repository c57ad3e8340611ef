//! Protocols: typed variables and guarded rules, and what they mean.
//!
//! This folder knows nothing of automata or searches. It has the checked form of a protocol, the
//! plain interpreter that says what that means, and the normal form that automata are made from.

mod atom;
mod bounds;
mod choices;
mod counterexample;
mod datum;
mod evaluator;
mod evident;
mod expr;
mod interpreter;
mod normal;
mod renaming;
mod rule;
mod state;
mod symmetry;
mod types;
mod violation;

pub use atom::{Atom, Exclusion, Tally};
pub(crate) use choices::Choices;
pub use counterexample::Counterexample;
pub use datum::Datum;
pub use expr::{Expr, ExprRef, Level, Operator, Slot};
pub use interpreter::Interpreter;
pub(crate) use normal::Slice;
pub use normal::{NormalForm, Obstacle, ObstacleSite, Update, UpdateRule};
pub use renaming::{Cycle, Renaming};
pub use rule::{Fault, Parameter, Rule, Statement};
pub(crate) use state::Column;
pub use state::{Firing, Layout, Run, State};
pub(crate) use symmetry::RolePermutation;
pub use symmetry::{Asymmetry, ProtocolSymmetry, StateSet, SymmetryCounterexample};
pub use types::{ANY, BadId, EnumerationId, NONE, RoleId, Type, Value, VariableId};
pub use violation::{Binding, Violation};

/// A protocol whose names and types have been checked. `R` is the form of its rules.
#[derive(Clone, Debug)]
pub struct Protocol<R = Rule> {
    pub name: String,
    pub enumerations: Vec<Enumeration>,
    pub named_types: Vec<NamedType>,
    pub roles: Vec<Role>,
    pub variables: Vec<Variable>,
    pub rules: Vec<R>,
    /// What an initial state must meet, besides the variables' initial values.
    pub init: Vec<ExprRef>,
    pub bad: Vec<BadSet>,
    /// The parameters and quantified variables of all its expressions, by their slots.
    pub slots: Vec<BoundVariable>,
}

#[derive(Clone, Debug)]
pub struct BoundVariable {
    /// `None` for one that is not in the text.
    pub name: Option<String>,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Enumeration {
    /// `None` for one that is written where it is used.
    pub name: Option<String>,
    pub values: Vec<String>,
    /// Whether its two values stand for any number of them.
    pub is_opaque: bool,
}

/// How many values an opaque type has, unless a proof asks for more.
pub const OPAQUE_VALUES: usize = 2;

impl Enumeration {
    pub fn opaque(name: String) -> Enumeration {
        Enumeration {
            name: Some(name),
            values: (0..OPAQUE_VALUES).map(|value| value.to_string()).collect(),
            is_opaque: true,
        }
    }
}

#[derive(Clone, Debug)]
pub struct NamedType {
    pub name: String,
    pub ty: Type,
    /// The variables that are declared with this name.
    pub variables: Vec<VariableId>,
}

#[derive(Clone, Debug)]
pub struct Role {
    pub name: String,
    /// How many processes it may have. `least` is 1 or more.
    pub least: usize,
    pub most: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// The role whose processes each have one; `None` for a shared variable.
    pub owner: Option<RoleId>,
    /// Its value at the start, if that is a constant.
    pub initial: Option<Value>,
}

#[derive(Clone, Debug)]
pub struct BadSet {
    pub name: String,
    pub condition: ExprRef,
    /// Whether it was declared as what must always hold.
    pub is_invariant: bool,
    /// The conjuncts of its invariants, each with the states in which it is false.
    pub conjuncts: Vec<Excerpt>,
    /// The left sides of their implications, each with the states in which it is true.
    pub premises: Vec<Excerpt>,
    /// It also has the states from which a step would go wrong in this way.
    pub fault: Option<Fault>,
}

/// A part of an invariant as it is written, and a set of states that it stands for.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub text: String,
    pub condition: ExprRef,
}

impl BadSet {
    /// A set with no states yet.
    pub fn named(name: &str) -> BadSet {
        BadSet {
            name: name.to_owned(),
            condition: Expr::constant(false),
            is_invariant: true,
            conjuncts: Vec::new(),
            premises: Vec::new(),
            fault: None,
        }
    }
}

impl Role {
    pub fn allows(&self, size: usize) -> bool {
        self.least <= size && self.most.is_none_or(|most| size <= most)
    }
}

impl<R> Protocol<R> {
    /// A protocol with nothing in it yet.
    pub fn named(name: String) -> Self {
        Protocol {
            name,
            enumerations: Vec::new(),
            named_types: Vec::new(),
            roles: Vec::new(),
            variables: Vec::new(),
            rules: Vec::new(),
            init: Vec::new(),
            bad: Vec::new(),
            slots: Vec::new(),
        }
    }

    /// The same declarations and conditions, with other rules.
    fn with_rules<Other>(&self, rules: Vec<Other>) -> Protocol<Other> {
        Protocol {
            name: self.name.clone(),
            enumerations: self.enumerations.clone(),
            named_types: self.named_types.clone(),
            roles: self.roles.clone(),
            variables: self.variables.clone(),
            rules,
            init: self.init.clone(),
            bad: self.bad.clone(),
            slots: self.slots.clone(),
        }
    }

    pub fn new_slot(&mut self, name: Option<&str>, ty: Type) -> Slot {
        let name = name.map(str::to_owned);
        self.slots.push(BoundVariable { name, ty });
        Slot(self.slots.len() - 1)
    }

    pub fn bad_set(&self, id: BadId) -> &BadSet {
        &self.bad[id.index()]
    }

    pub fn bad_ids(&self) -> impl Iterator<Item = BadId> + use<R> {
        (0..self.bad.len()).map(BadId)
    }

    pub fn role(&self, id: RoleId) -> &Role {
        &self.roles[id.index()]
    }

    pub fn role_ids(&self) -> impl Iterator<Item = RoleId> + Clone + use<R> {
        (0..self.roles.len()).map(RoleId::new)
    }

    pub fn role_named(&self, name: &str) -> Option<RoleId> {
        self.role_ids().find(|&role| self.role(role).name == name)
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VariableId> + Clone + use<R> {
        (0..self.variables.len()).map(VariableId::new)
    }

    /// The variables of a role's processes, or with `None` the shared ones.
    pub fn variables_of(&self, owner: Option<RoleId>) -> impl Iterator<Item = VariableId> + Clone {
        self.variable_ids()
            .filter(move |&id| self.variable(id).owner == owner)
    }

    pub fn variable_named(&self, owner: Option<RoleId>, name: &str) -> Option<VariableId> {
        self.variables_of(owner)
            .find(|&id| self.variable(id).name == name)
    }

    pub fn enumeration(&self, id: EnumerationId) -> &Enumeration {
        &self.enumerations[id.index()]
    }

    pub fn is_opaque(&self, variable: VariableId) -> bool {
        matches!(self.variable(variable).ty, Type::Enumeration { id, .. }
            if self.enumeration(id).is_opaque)
    }

    pub fn has_opaque_types(&self) -> bool {
        self.enumerations
            .iter()
            .any(|enumeration| enumeration.is_opaque)
    }

    pub fn named_type(&self, name: &str) -> Option<&NamedType> {
        self.named_types.iter().find(|named| named.name == name)
    }

    /// Whether the roles may have these numbers of processes.
    pub fn allows(&self, sizes: &[usize]) -> bool {
        sizes.len() == self.roles.len()
            && self
                .roles
                .iter()
                .zip(sizes)
                .all(|(role, &size)| role.allows(size))
    }

    /// Each role with this many processes, or as near to that as it may have.
    pub(crate) fn sizes_near(&self, wanted: usize) -> Vec<usize> {
        let near = |role: &Role| wanted.min(role.most.unwrap_or(usize::MAX)).max(role.least);
        self.roles.iter().map(near).collect()
    }

    /// The sizes that the roles allow with one process more than in one of these.
    pub(crate) fn with_one_more(&self, level: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let mut larger = Vec::new();
        for (sizes, role) in itertools::iproduct!(level, self.role_ids()) {
            let mut sizes = sizes.clone();
            sizes[role.index()] += 1;
            larger.extend(self.allows(&sizes).then_some(sizes));
        }
        larger.sort();
        larger.dedup();
        larger
    }

    /// The expressions outside its rules, for a transformation that must miss none.
    fn conditions_mut(&mut self) -> impl Iterator<Item = &mut ExprRef> {
        let of_bad_sets = self.bad.iter_mut().flat_map(|set| {
            let excerpts = set.conjuncts.iter_mut().chain(&mut set.premises);
            std::iter::once(&mut set.condition)
                .chain(excerpts.map(|excerpt| &mut excerpt.condition))
        });
        self.init.iter_mut().chain(of_bad_sets)
    }
}

impl Protocol {
    /// Replaces each of its outermost expressions.
    fn rewrite(&mut self, replace: &mut dyn FnMut(&ExprRef) -> ExprRef) {
        for condition in self.conditions_mut() {
            *condition = replace(condition);
        }
        for rule in &mut self.rules {
            rule.guard = replace(&rule.guard);
            for statement in &mut rule.body {
                statement.rewrite(replace);
            }
        }
    }
}
