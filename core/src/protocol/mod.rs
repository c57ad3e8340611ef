//! Protocols: typed variables and guarded rules, and what they mean.
//!
//! This folder knows nothing of automata. It has the checked form of a protocol, and an interpreter
//! for one instance of it.

mod breach;
mod constants;
mod counters;
mod datum;
mod expr;
mod instance;
mod motion;
mod opaque;
mod places;
mod renaming;
mod slice;
mod types;
mod violation;

pub use breach::{Asymmetry, StateSet, SymmetryCounterexample};
pub use datum::Datum;
pub use expr::{Expr, ExprRef, Level, Operator, Slot};
pub use instance::{Firing, Instance, Run, State};
pub use motion::{ProtocolSymmetry, RolePermutation};
pub use opaque::{Obstacle, ObstacleSite};
pub use places::PositionUse;
pub use renaming::{Cycle, Renaming};
pub use slice::Slice;
pub use types::{ANY, EnumerationId, NONE, RoleId, Type, Value, VariableId};
pub use violation::{Binding, Violation};

use rustc_hash::FxHashMap;

/// A protocol whose names and types have been checked.
#[derive(Clone, Debug, Default)]
pub struct Protocol {
    pub name: String,
    pub enumerations: Vec<Enumeration>,
    pub named_types: Vec<NamedType>,
    pub roles: Vec<Role>,
    pub variables: Vec<Variable>,
    pub rules: Vec<Rule>,
    /// What an initial state must meet, besides the variables' initial values.
    pub init: Vec<ExprRef>,
    pub bad: Vec<BadSet>,
    /// How many slots its expressions use.
    pub slot_count: usize,
    /// What the text calls the parameters and quantified variables.
    pub slot_names: FxHashMap<Slot, String>,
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
pub struct Rule {
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// It includes that no variable leaves its range.
    pub guard: ExprRef,
    /// One for each variable that the rule may change.
    pub updates: Vec<Update>,
    /// The slot by which an update names the process whose variable it gives.
    pub each: Slot,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// `None` for the process that an `x := any` chooses, which the user does not see.
    pub name: Option<String>,
    pub ty: Type,
    pub slot: Slot,
}

/// A variable's value after a step, in terms of the state before. It may be [`ANY`].
///
/// A rule's statements come down to this: the last assignment whose conditions hold gives the
/// value, and with none the variable keeps its own.
#[derive(Clone, Debug)]
pub struct Update {
    pub variable: VariableId,
    pub value: ExprRef,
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
    /// The rules that put a state into it by leaving a range.
    pub overflows: Vec<Overflow>,
}

/// A part of an invariant as it is written, and a set of states that it stands for.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub text: String,
    pub condition: ExprRef,
}

#[derive(Clone, Debug)]
pub struct Overflow {
    /// By its place in the protocol.
    pub rule: usize,
    /// That the rule, with its parameters, is enabled but for the range that it would leave.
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
            overflows: Vec::new(),
        }
    }
}

impl Role {
    pub fn allows(&self, size: usize) -> bool {
        self.least <= size && self.most.is_none_or(|most| size <= most)
    }
}

impl Rule {
    pub fn update_of(&self, variable: VariableId) -> Option<&Update> {
        self.updates
            .iter()
            .find(|update| update.variable == variable)
    }

    pub fn expressions(&self) -> impl Iterator<Item = &ExprRef> {
        std::iter::once(&self.guard).chain(self.updates.iter().map(|update| &update.value))
    }
}

impl Protocol {
    pub fn role(&self, id: RoleId) -> &Role {
        &self.roles[id.index()]
    }

    pub fn role_ids(&self) -> impl Iterator<Item = RoleId> + Clone + use<> {
        (0..self.roles.len()).map(RoleId::new)
    }

    pub fn role_named(&self, name: &str) -> Option<RoleId> {
        self.role_ids().find(|&role| self.role(role).name == name)
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VariableId> + Clone + use<> {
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
        self.enumerations.iter().any(|own| own.is_opaque)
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

    /// The expressions that say whether a state is in a set.
    pub fn conditions_of(&self, set: StateSet) -> &[ExprRef] {
        match set {
            StateSet::Init => &self.init,
            StateSet::Bad(index) => std::slice::from_ref(&self.bad[index].condition),
        }
    }

    /// Every expression that it holds, for a transformation that must miss none.
    fn expressions_mut(&mut self) -> impl Iterator<Item = &mut ExprRef> {
        let of_rules = self.rules.iter_mut().flat_map(|rule| {
            let values = rule.updates.iter_mut().map(|update| &mut update.value);
            std::iter::once(&mut rule.guard).chain(values)
        });
        let of_bad_sets = self.bad.iter_mut().flat_map(|set| {
            let excerpts = set.conjuncts.iter_mut().chain(&mut set.premises);
            std::iter::once(&mut set.condition)
                .chain(excerpts.map(|excerpt| &mut excerpt.condition))
                .chain(
                    set.overflows
                        .iter_mut()
                        .map(|overflow| &mut overflow.condition),
                )
        });
        self.init.iter_mut().chain(of_rules).chain(of_bad_sets)
    }

    pub fn rule_expressions(&self) -> impl Iterator<Item = &ExprRef> {
        self.rules.iter().flat_map(Rule::expressions)
    }
}
