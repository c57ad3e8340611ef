//! First-order logic with a sort for each role and opaque type, and protocols in it.

use super::{Part, Sort, SymbolId, Term, TermRef, Variable};
use crate::budget::Limited;
use crate::protocol::{BadId, DataType, RoleId, Type, VariableId};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Symbol {
    pub domain: Vec<Type>,
    pub range: Type,
    pub meaning: Meaning,
}

#[derive(Clone)]
pub enum Meaning {
    /// With `None` it is not the protocol's: a flag that is raised when a step goes wrong, or a second order.
    State(Option<VariableId>),
    /// An argument of a rule, or what `any` chooses.
    Input,
    Before,
    First,
    Last,
    /// The axiom says what it is for one member, and is used only for those that it is asked of.
    Neighbour {
        is_next: bool,
        member: Variable,
        axiom: TermRef,
    },
    Defined {
        parameters: Vec<Variable>,
        body: TermRef,
    },
}

#[derive(Clone)]
pub struct Transition {
    pub rule: usize,
    pub guard: TermRef,
    /// Each symbol of the state that it may change, with the one for the new values.
    pub updates: Vec<(SymbolId, SymbolId)>,
    /// Each defined symbol of a property whose values it changes, with the one for the new values.
    pub redefined: FxHashMap<SymbolId, SymbolId>,
    pub goes_wrong: bool,
}

#[derive(Clone, Debug)]
pub struct Lemma {
    pub formula: TermRef,
    pub source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Found,
    /// A conjunct of the claim that a state is not in this set.
    Written(BadId),
    /// The claim that no step goes wrong in this way.
    Fault(BadId),
    /// What is true of every state, such as that a queue's unused places are blank. It is proved like any other.
    Structure,
}

/// Where a predicate comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Predicate {
    Guard,
    /// A part of a property or of an axiom.
    Claim,
    /// That a majority or a fixed set of this role's members has done something, or still can.
    Quorum(RoleId),
    /// A relation with all its arguments, or all but one, under `exists`.
    Projection,
    /// A comparison of whole numbers, of which lemmas can say nothing else. Where a side is just a cell, this has its
    /// symbol, and the predicate has its arguments, in the order of the sides.
    Comparison([Option<SymbolId>; 2]),
}

/// Each instance of a protocol is a model of its theory, with the same steps. With bags the model may have more, and
/// so it may where `init` is beyond logic.
#[derive(Clone, Default)]
pub struct Theory {
    pub symbols: Vec<Symbol>,
    /// The symbols of the state that are not a whole variable.
    pub parts: FxHashMap<SymbolId, Part>,
    /// If there are bags: the flag that is raised where one would get an item that no symbol stands for, or a second
    /// copy that its symbol cannot count. Each property includes that it stays down.
    pub unforeseen_item: Option<SymbolId>,
    /// By symbol of the items of a queue without a capacity: the one of its size. A place from there on holds anything.
    pub queue_sizes: FxHashMap<SymbolId, SymbolId>,
    /// Whether some part of `init` is left out, as logic cannot say it.
    pub has_more_starts: bool,
    /// Whether any of its terms is of [`Sort::Integer`], and whether any is a [`Term::Sum`] or a [`Term::Witness`].
    pub has_integers: bool,
    pub has_sums: bool,
    /// How many variables its terms have.
    pub variables: usize,
    /// By role: whether any term can be its `none`.
    pub has_none: Vec<bool>,
    /// The axioms of order and of size, which hold in every instance.
    pub built_in: Vec<TermRef>,
    /// The demands of `init` on what never changes.
    pub axioms: Vec<TermRef>,
    pub init: TermRef,
    pub transitions: Vec<Transition>,
    /// By bad set: that it is not reached, or why logic cannot say that.
    pub properties: Vec<Limited<Vec<Lemma>>>,
    /// By bad set: when each of its premises holds, unless logic cannot say it.
    pub premises: Vec<Vec<Option<TermRef>>>,
    pub structure: Vec<Lemma>,
    /// Linear lemmas that seem to be true. They are only hints, as the predicates are.
    pub guesses: Vec<Lemma>,
    /// Quantified conditions, as defined symbols that lemmas may use.
    pub predicates: IndexMap<SymbolId, Predicate>,
}

impl Symbol {
    /// Whether it is a part of the state.
    pub fn is_stored(&self) -> bool {
        matches!(self.meaning, Meaning::State(_))
    }
}

impl Transition {
    /// The symbol that has the new values of one of the state, if the step may change that.
    pub fn result_of(&self, symbol: SymbolId) -> Option<SymbolId> {
        let update = self.updates.iter().find(|update| update.0 == symbol);
        update.map(|update| update.1)
    }
}

impl Theory {
    pub fn symbol(&self, SymbolId(index): SymbolId) -> &Symbol {
        &self.symbols[index]
    }

    /// Whether it has bags, and so may have runs that the protocol lacks.
    pub fn forgets_sizes(&self) -> bool {
        self.unforeseen_item.is_some()
    }

    /// Whether a run of one of its small instances is sure to be a run of the protocol.
    pub fn has_only_real_runs(&self) -> bool {
        !(self.forgets_sizes() || self.has_more_starts || self.has_integers)
    }

    /// Whether only finitely many cells of a symbol of the state are not 0 or false. That is so of an array over
    /// roles, of a set and of a bag. Past its end a queue holds anything, as does an array that ends at a size.
    pub fn can_be_summed(&self, id: SymbolId) -> bool {
        let mut numbers = self
            .symbol(id)
            .domain
            .iter()
            .filter(|&&ty| Sort::of(ty) == Sort::Integer)
            .peekable();
        let is_collection = self.parts.get(&id).is_some_and(|part| part.table.is_some());
        numbers.peek().is_none()
            || is_collection
                && !self.queue_sizes.contains_key(&id)
                && numbers.all(|ty| ty.is_unbounded())
    }

    /// Whether a symbol is a whole number of the state. A bag without a capacity has one in the place of its size that
    /// stays 0 and means nothing, as that size is the sum of its counts.
    pub fn is_stored_number(&self, id: SymbolId) -> bool {
        let table = self.parts.get(&id).and_then(|part| part.table.as_ref());
        let is_idle =
            table.is_some_and(|table| matches!((&table.whole, table.leaf), (DataType::Bag(..), 0)));
        self.symbol(id).is_stored() && Sort::of(self.symbol(id).range) == Sort::Integer && !is_idle
    }

    /// Whether a whole number is an argument of some symbol of the state.
    pub fn has_numbers_as_indices(&self) -> bool {
        let stored = self.symbols.iter().filter(|symbol| symbol.is_stored());
        stored
            .flat_map(|symbol| &symbol.domain)
            .any(|&ty| Sort::of(ty) == Sort::Integer)
    }

    /// Those of the arguments and the values of its symbols.
    pub fn types(&self) -> impl Iterator<Item = Type> {
        (self.symbols.iter()).flat_map(|symbol| symbol.domain.iter().copied().chain([symbol.range]))
    }

    /// Its initial states, its guards, its axioms and its definitions, but for those of predicates.
    pub fn terms_of_steps(&self) -> impl Iterator<Item = &TermRef> {
        let own = self
            .symbol_ids()
            .filter(|id| !self.predicates.contains_key(id));
        let bodies = own.filter_map(|id| match &self.symbol(id).meaning {
            Meaning::Defined { body, .. } => Some(body),
            _ => None,
        });
        let guards = self.transitions.iter().map(|transition| &transition.guard);
        bodies.chain(guards).chain(&self.axioms).chain([&self.init])
    }

    /// Those, and its properties.
    pub fn terms(&self) -> impl Iterator<Item = &TermRef> {
        let properties = self.property_lemmas().map(|part| &part.formula);
        self.terms_of_steps()
            .chain(properties)
            .chain(self.premises.iter().flatten().flatten())
            .chain(&self.built_in)
    }

    pub(crate) fn size_of(&mut self, role: RoleId) -> TermRef {
        Term::size_of(self.variable(Sort::Member(role)))
    }

    pub(crate) fn add(&mut self, domain: Vec<Type>, range: Type, meaning: Meaning) -> SymbolId {
        self.symbols.push(Symbol {
            domain,
            range,
            meaning,
        });
        SymbolId(self.symbols.len() - 1)
    }

    pub(crate) fn define(
        &mut self,
        parameters: Vec<(Variable, Type)>,
        range: Type,
        body: TermRef,
    ) -> SymbolId {
        let (parameters, domain) = parameters.into_iter().unzip();
        self.add(domain, range, Meaning::Defined { parameters, body })
    }

    pub(crate) fn variable(&mut self, sort: Sort) -> Variable {
        self.variables += 1;
        Variable {
            id: self.variables - 1,
            sort,
        }
    }

    pub(crate) fn variables_for(&mut self, types: &[Type]) -> Vec<Variable> {
        types
            .iter()
            .map(|&ty| self.variable(Sort::of(ty)))
            .collect()
    }

    /// That a role has so many members, or more.
    pub(crate) fn has_at_least(&mut self, role: RoleId, count: usize) -> TermRef {
        let members = self.variables_for(&vec![Type::process(role); count]);
        let differ = members
            .iter()
            .array_combinations()
            .map(|[one, other]| Term::negation(Term::equal(one.sort, one.term(), other.term())));
        Term::exists(&members, Term::and(differ))
    }

    pub fn symbol_ids(&self) -> impl Iterator<Item = SymbolId> + use<> {
        (0..self.symbols.len()).map(SymbolId)
    }

    /// The symbols of the state.
    pub fn stored_ids(&self) -> impl Iterator<Item = SymbolId> {
        self.symbol_ids().filter(|&id| self.symbol(id).is_stored())
    }

    /// The lemmas of all the properties that it has.
    pub fn property_lemmas(&self) -> impl Iterator<Item = &Lemma> {
        self.properties.iter().flatten().flatten()
    }

    /// The roles that quorums are made of.
    pub(crate) fn voters(&self) -> impl Iterator<Item = RoleId> {
        self.predicates
            .values()
            .filter_map(|predicate| match predicate {
                Predicate::Quorum(role) => Some(*role),
                _ => None,
            })
    }

    pub fn is_written(&self, symbol: SymbolId) -> bool {
        (self.transitions.iter()).any(|transition| transition.result_of(symbol).is_some())
    }
}
