//! Protocols: typed variables and guarded rules, and what they mean.
//!
//! This folder knows nothing of automata or searches. It has the checked form of a protocol, the
//! plain interpreter that says what that means, and the lowerings that [`Language`] lists.

mod atom;
mod bounds;
mod choices;
mod collection;
mod commute;
mod constraint;
mod counterexample;
mod data;
mod datum;
mod endless;
mod evident;
mod expr;
mod interpreter;
mod isomorphic;
mod layout;
mod level;
mod loops;
mod lowering;
mod normal;
mod numbers;
mod possibility;
mod progress;
mod renaming;
mod rewrite;
mod routine;
mod rule;
mod sizes;
mod stage;
mod start;
mod state;
mod symmetry;
mod text;
mod tighten;
mod traverse;
mod types;
mod typing;
mod violation;

pub use atom::{Atom, Exclusion, Tally};
pub use bounds::NUMBERS;
pub use choices::Choices;
pub use collection::{Collection, CollectionKind, Heap, Operation};
pub(crate) use commute::private_variables;
pub use counterexample::Counterexample;
pub use data::{BagForm, Capacity, DataType, Element, Leaf, PathStep, Record};
pub use datum::Datum;
pub(crate) use evident::PositionUse;
pub use expr::{Expr, ExprRef, Fold, Operator, Place, Slot};
pub use interpreter::Interpreter;
pub(crate) use layout::BagCells;
pub use layout::Layout;
pub use level::{Level, MAX_COUNT};
pub use loops::WrittenLoop;
pub use lowering::Target;
pub use normal::{
    CounterFree, CounterUse, Formula, FormulaRef, NormalForm, Obstacle, ObstacleSite, Operand,
    Process, ProcessRef, Regular, Update, UpdateRule,
};
pub use numbers::{
    MAX_MAGNITUDE, NO_BOUND, SMALL_NUMBERS, Span, TOO_LARGE, exactly, is_too_large, spanned,
};
pub use possibility::{PosedGoal, Possibility, PossibilityKind};
pub use progress::{Chooser, Fairness, Posed, Property, PropertyId, Temporal};
pub use renaming::{Cycle, Renaming};
pub use routine::{Routine, RoutineId, RoutineRef};
pub use rule::{Argument, BagChange, Fault, FaultKind, Parameter, Rule, Statement};
pub use stage::{Checked, Core, Language, Never, Stage, not_in_core};
pub use state::{Firing, Run, State};
pub use symmetry::{
    Asymmetry, ProtocolSymmetry, RolePermutation, StateSet, SymmetryCounterexample,
};
pub use types::{
    ANY, BadId, Base, Compound, CompoundId, EnumerationId, FaultId, NONE, RoleId, Type, Value,
    VariableId,
};
pub use typing::NUMBER;
pub use violation::{Binding, Violation};

#[derive(Clone, Debug)]
pub struct Protocol<L: Language = Checked> {
    pub name: String,
    /// Whether its text says `strict`. The faults that follow from that are in its expressions.
    pub is_strict: bool,
    pub enumerations: Vec<Enumeration>,
    pub named_types: Vec<NamedType>,
    pub compounds: Vec<Compound>,
    /// Those of processes, and then the opaque types. An instance has a size for each.
    pub roles: Vec<Role>,
    pub declarations: Vec<Declaration>,
    /// The leaves of the declarations, in order, and then the temporary ones.
    pub variables: Vec<Variable>,
    pub rules: Vec<L::Rule>,
    /// Blocks that make the initial states, and that read nothing which they have not written. If there
    /// are any, the first demand of a checked protocol's `init` is that one of them makes the state.
    pub starts: Vec<L::Rule>,
    /// What an initial state must meet, besides the variables' initial values.
    pub init: Vec<L::Condition>,
    pub bad: Vec<BadSet<L::Condition>>,
    pub properties: Vec<Property<L::Condition>>,
    /// The lowerings drop these.
    pub possibilities: Vec<Possibility>,
    /// Whether a step is cut off where it would break an `assume`. Those tests are in the rules.
    pub has_assumptions: bool,
    /// What bounds a search. They have no faults.
    pub constraints: Vec<ExprRef>,
    /// The set of the states that break those, once it is [`Protocol::constrained`].
    pub outside: Option<BadId>,
    /// Whether its arithmetic may meet numbers that are too large for a search, which must then stop.
    pub has_exact_arithmetic: bool,
    /// Whether it has been made [`Protocol::with_some_numbers`].
    pub tries_some_numbers: bool,
    /// What the interpreter tries beside the usual numbers, so that it can replay a run that a solver has found.
    pub more_numbers: Vec<Value>,
    pub faults: Vec<Fault>,
    /// The set of the states from which a step would leave a cell outside its type.
    pub out_of_range: Option<BadId>,
    /// The parameters and quantified variables of all its expressions, by their slots.
    pub slots: Vec<BoundVariable>,
    /// The named ranges whose values are used as numbers or named, and not just copied and compared.
    pub numeric_uses: Vec<NumericUse>,
    /// About how many parts its rules and bad sets have, which is what a walk through them costs.
    pub size: usize,
    /// If it has bags, or collections without a bound: the same protocol with them as [`BagForm::Counted`].
    pub with_counted_bags: Option<std::sync::Arc<Protocol>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NumericUse {
    pub range: Base,
    pub is_in_init: bool,
}

#[derive(Clone, Debug)]
pub struct BoundVariable {
    /// `None` for one that is not in the text.
    pub name: Option<String>,
    pub ty: Type,
    /// Whether a quantifier takes its values in order, and stops once it has its answer.
    pub stops_early: bool,
    /// The loop that binds it, if that is in the text.
    pub written_loop: Option<WrittenLoop>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Enumeration {
    /// `None` for one that is written where it is used.
    pub name: Option<String>,
    pub values: Vec<String>,
    /// In the normal form: whether it is an opaque type, whose few values stand for any number.
    pub is_opaque: bool,
}

/// How many values an opaque type has, unless the user or a proof asks for more.
pub const OPAQUE_VALUES: usize = 2;

#[derive(Clone, Debug)]
pub struct NamedType {
    pub name: String,
    pub ty: Type,
    /// The variables whose cells hold its values.
    pub variables: Vec<VariableId>,
}

#[derive(Clone, Debug)]
pub struct Role {
    pub name: String,
    pub kind: RoleKind,
    /// How many members it may have. `least` is 1 or more.
    pub least: usize,
    pub most: Option<usize>,
    /// How many it has where a command does not say.
    pub usual: Option<usize>,
}

/// An opaque type is like a role whose members have no variables, and that patterns leave alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RoleKind {
    Processes,
    Opaque,
    Ordered,
}

/// A variable as the user wrote it.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub owner: Option<RoleId>,
    pub ty: DataType,
    /// Whether it only notes that a step has broken an invariant. No state is shown with it.
    pub is_hidden: bool,
    /// Its first leaf.
    pub first: VariableId,
}

/// An array of cells. Its *dimensions* are its owner, if it has one, and then its indices.
#[derive(Clone, Debug)]
pub struct Variable {
    /// That of its declaration, and the way from there.
    pub name: String,
    pub path: Vec<PathStep>,
    pub ty: Type,
    /// The role whose processes each have one; `None` for a shared variable.
    pub owner: Option<RoleId>,
    pub indices: Vec<Type>,
    /// The value of all its cells at the start, if that is a constant.
    pub initial: Option<Value>,
    /// Whether it lasts only for a step, and is no part of the state.
    pub is_temporary: bool,
    /// In the normal form: the variable that it stands for, and a value for each of that one's
    /// dimensions but the process.
    pub origin: Option<(VariableId, Vec<Option<Value>>)>,
}

impl Variable {
    /// One shared cell.
    pub fn plain(name: String, ty: Type) -> Variable {
        Variable {
            name,
            path: Vec::new(),
            ty,
            owner: None,
            indices: Vec::new(),
            initial: None,
            is_temporary: false,
            origin: None,
        }
    }

    pub fn dimensions(&self) -> impl Iterator<Item = Type> + Clone {
        (self.owner.map(Type::process).into_iter()).chain(self.indices.iter().copied())
    }
}

#[derive(Clone, Debug)]
pub struct BadSet<Condition = ExprRef> {
    pub name: String,
    /// A state in which this meets a fault is in the set too, as are those of [`Protocol::faults`].
    pub condition: Condition,
    /// Whether it was declared as what must always hold.
    pub is_invariant: bool,
    /// The conjuncts of its invariants, each with the states in which it is false. The lowerings drop them.
    pub conjuncts: Vec<Excerpt>,
    /// The left sides of their implications, each with the states in which it is true.
    pub premises: Vec<Excerpt<Condition>>,
}

/// A part of an invariant as it is written, and a set of states that it stands for.
#[derive(Clone, Debug)]
pub struct Excerpt<Condition = ExprRef> {
    pub text: String,
    pub condition: Condition,
}

impl<Condition> BadSet<Condition> {
    /// The same set in another language.
    fn with_conditions<Other>(&self, condition: Other, premises: Vec<Other>) -> BadSet<Other> {
        let texts = self.premises.iter().map(|premise| premise.text.clone());
        BadSet {
            name: self.name.clone(),
            condition,
            is_invariant: self.is_invariant,
            conjuncts: Vec::new(),
            premises: Vec::from_iter(
                texts
                    .zip(premises)
                    .map(|(text, condition)| Excerpt { text, condition }),
            ),
        }
    }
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
        }
    }
}

impl Role {
    pub fn allows(&self, size: usize) -> bool {
        self.least <= size && self.most.is_none_or(|most| size <= most)
    }
}

impl<L: Language> Protocol<L> {
    /// A protocol with nothing in it yet.
    pub fn named(name: String) -> Self {
        Protocol {
            name,
            is_strict: false,
            enumerations: Vec::new(),
            named_types: Vec::new(),
            compounds: Vec::new(),
            roles: Vec::new(),
            declarations: Vec::new(),
            variables: Vec::new(),
            rules: Vec::new(),
            starts: Vec::new(),
            numeric_uses: Vec::new(),
            init: Vec::new(),
            bad: Vec::new(),
            properties: Vec::new(),
            possibilities: Vec::new(),
            has_assumptions: false,
            constraints: Vec::new(),
            outside: None,
            has_exact_arithmetic: false,
            tries_some_numbers: false,
            more_numbers: Vec::new(),
            faults: Vec::new(),
            out_of_range: None,
            slots: Vec::new(),
            size: 0,
            with_counted_bags: None,
        }
    }

    /// The same declarations, with no rules and no conditions.
    pub fn declarations_only<Other: Language>(&self) -> Protocol<Other> {
        Protocol {
            is_strict: self.is_strict,
            has_exact_arithmetic: self.has_exact_arithmetic,
            enumerations: self.enumerations.clone(),
            named_types: self.named_types.clone(),
            compounds: self.compounds.clone(),
            roles: self.roles.clone(),
            declarations: self.declarations.clone(),
            variables: self.variables.clone(),
            numeric_uses: self.numeric_uses.clone(),
            slots: self.slots.clone(),
            ..Protocol::named(self.name.clone())
        }
    }

    pub fn new_slot(&mut self, name: Option<&str>, ty: Type) -> Slot {
        let name = name.map(str::to_owned);
        self.slots.push(BoundVariable {
            name,
            ty,
            stops_early: false,
            written_loop: None,
        });
        Slot(self.slots.len() - 1)
    }

    /// Fresh slots for the dimensions of a variable, and its cell at those.
    fn any_cell<S: Stage>(&mut self, variable: VariableId) -> (Vec<(Slot, Type)>, Place<S>) {
        let types = Vec::from_iter(self.variable(variable).dimensions());
        let slots = Vec::from_iter(types.into_iter().map(|ty| (self.new_slot(None, ty), ty)));
        let indices = slots.iter().map(|&(slot, _)| Expr::bound(slot)).collect();
        (slots, Place { variable, indices })
    }

    pub fn bad_set(&self, id: BadId) -> &BadSet<L::Condition> {
        &self.bad[id.index()]
    }

    pub fn bad_ids(&self) -> impl Iterator<Item = BadId> + use<L> {
        (0..self.bad.len()).map(BadId)
    }

    pub fn role(&self, id: RoleId) -> &Role {
        &self.roles[id.index()]
    }

    pub fn process_roles(&self) -> &[Role] {
        &self.roles[..self
            .roles
            .partition_point(|role| role.kind == RoleKind::Processes)]
    }

    /// The roles of processes.
    pub fn role_ids(&self) -> impl Iterator<Item = RoleId> + Clone + use<L> {
        (0..self.process_roles().len()).map(RoleId::new)
    }

    pub fn opaque_ids(&self) -> impl Iterator<Item = RoleId> + Clone + use<L> {
        (self.process_roles().len()..self.roles.len()).map(RoleId::new)
    }

    pub fn is_opaque(&self, role: RoleId) -> bool {
        self.role(role).kind != RoleKind::Processes
    }

    /// A role of processes, or an opaque type.
    pub fn role_named(&self, name: &str) -> Option<RoleId> {
        self.roles
            .iter()
            .position(|role| role.name == name)
            .map(RoleId::new)
    }

    pub fn declaration_named(&self, owner: Option<RoleId>, name: &str) -> Option<&Declaration> {
        (self.declarations.iter()).find(|declared| declared.owner == owner && declared.name == name)
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VariableId> + Clone + use<L> {
        (0..self.variables.len()).map(VariableId::new)
    }

    /// The variables of a role's processes, or with `None` the shared ones.
    pub fn variables_of(&self, owner: Option<RoleId>) -> impl Iterator<Item = VariableId> + Clone {
        self.variable_ids()
            .filter(move |&id| self.variable(id).owner == owner && !self.variable(id).is_temporary)
    }

    pub fn enumeration(&self, id: EnumerationId) -> &Enumeration {
        &self.enumerations[id.index()]
    }

    pub fn has_opaque_types(&self) -> bool {
        self.opaque_ids().next().is_some()
            || self
                .enumerations
                .iter()
                .any(|enumeration| enumeration.is_opaque)
    }

    pub fn named_type(&self, name: &str) -> Option<&NamedType> {
        self.named_types.iter().find(|named| named.name == name)
    }
}

impl Protocol {
    pub fn fault(&self, id: FaultId) -> &Fault {
        &self.faults[id.index()]
    }

    /// Adds a fault that no message speaks of.
    fn new_fault(&mut self, kind: FaultKind) -> FaultId {
        let message = String::new();
        self.faults.push(Fault { kind, message });
        FaultId::new(self.faults.len() - 1)
    }

    /// Whether a step can put the state before it in this set.
    pub fn has_faults(&self, id: BadId) -> bool {
        self.out_of_range == Some(id)
            || (self.faults.iter()).any(|fault| fault.kind == FaultKind::Error(id))
    }

    /// The expressions outside its rules, for a transformation that must miss none.
    fn conditions_mut(&mut self) -> impl Iterator<Item = &mut ExprRef> {
        let of_bad_sets = self.bad.iter_mut().flat_map(|set| {
            let excerpts = set.conjuncts.iter_mut().chain(&mut set.premises);
            std::iter::once(&mut set.condition)
                .chain(excerpts.map(|excerpt| &mut excerpt.condition))
        });
        let of_properties = self
            .properties
            .iter_mut()
            .flat_map(|property| [&mut property.trigger, &mut property.waiting]);
        let goals = self.possibilities.iter_mut().map(|each| &mut each.goal);
        self.init
            .iter_mut()
            .chain(of_bad_sets)
            .chain(of_properties)
            .chain(goals)
            .chain(&mut self.constraints)
    }

    /// The same with no steps, for a search that needs only its initial states.
    pub(crate) fn without_rules(&self) -> Protocol {
        Protocol {
            rules: Vec::new(),
            ..self.clone()
        }
    }

    /// The same with one more bad set: the states that no step changes.
    pub fn with_deadlock(&self, name: &str) -> Protocol {
        let mut protocol = self.clone();
        protocol.bad.push(BadSet {
            condition: std::sync::Arc::new(Expr::Deadlock(())),
            is_invariant: false,
            ..BadSet::named(name)
        });
        protocol
    }
}
