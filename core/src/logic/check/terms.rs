//! The checker's universe: ground terms, which may be equal, and the facts that are valid of them.
//!
//! All that the checker's soundness rests on is here and in the grounder.

use crate::budget::{Budget, Exhausted, Limited};
use crate::logic::ground::{Cases, Grounder, Tuple, Universe, of_truth};
use crate::logic::{Meaning, Quantified, Sort, SymbolId, Term, TermRef, Theory};
use crate::protocol::{NONE, RoleId, Value};
use crate::solver::{Bit, Circuit, Solver};
use indexmap::IndexMap;
use itertools::iproduct;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::smallvec;

const MAX_TERMS: usize = 400;

#[derive(Clone)]
pub(super) struct GroundTerm {
    /// How deeply it is nested. Shallow terms are tried first.
    pub depth: usize,
    pub may_be_none: bool,
    /// When it stands for anything: a witness does only if there is one.
    pub is_needed: Bit,
    /// The terms that it is a function of.
    pub arguments: Vec<(Sort, Value)>,
}

impl GroundTerm {
    pub const CONSTANT: GroundTerm = GroundTerm {
        depth: 0,
        may_be_none: false,
        is_needed: Bit::TRUE,
        arguments: Vec::new(),
    };
}

/// A quantified formula, with values for its free variables.
pub(super) struct Atom {
    pub term: TermRef,
    pub free: Tuple,
    pub bit: Bit,
    /// The facts about it so far.
    pub facts: Vec<Bit>,
}

/// A valid fact that can be added. Atoms and applications are known by their places.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum AxiomInstance {
    /// What holds of all holds of these.
    Instantiation(usize, Tuple),
    /// What does not hold of all, or not even of a majority, has a witness.
    Witness(usize),
    /// Two majorities have a member in common.
    MajorityIntersection([usize; 2]),
    /// A majority has a member outside any set that is none.
    MajorityDifference([usize; 2]),
    /// Equal arguments give equal values.
    Congruence([usize; 2]),
    /// The ends of a chain of equal terms are equal.
    Transitivity(RoleId, Tuple),
}

#[derive(Default)]
pub(super) struct Terms {
    /// The terms of each role.
    pub terms: Vec<Vec<GroundTerm>>,
    /// The equations that have been asked about, with the lesser term first.
    pub equalities: IndexMap<(RoleId, [Value; 2]), Bit, FxBuildHasher>,
    pub applications: Vec<(SymbolId, Tuple, Cases)>,
    /// By the address of the formula, and the values.
    pub atoms: IndexMap<(usize, Tuple), Atom, FxBuildHasher>,
    pub atom_of_node: FxHashMap<usize, usize>,
    pub added: FxHashSet<AxiomInstance>,
    /// The axioms of `next` and `prev` so far, and the applications that do not have theirs yet.
    pub neighbourhoods: Vec<Bit>,
    owed: Vec<(SymbolId, Value)>,
    /// What the solver has not been told yet.
    facts: Vec<Bit>,
}

impl Terms {
    pub fn new(theory: &Theory) -> Terms {
        Terms {
            terms: theory.has_none.iter().map(|_| Vec::new()).collect(),
            ..Terms::default()
        }
    }

    pub fn count(&self) -> usize {
        self.terms.iter().map(Vec::len).sum()
    }

    pub fn depth(&self, sorts: impl Iterator<Item = Sort>, values: &[Value]) -> usize {
        let of = |(sort, &value): (Sort, &Value)| {
            if let (Sort::Member(role), 0..) = (sort, value) {
                self.terms[role.index()][value as usize].depth
            } else {
                0
            }
        };
        sorts.zip(values).map(of).max().unwrap_or(0)
    }

    fn require(&mut self, fact: Bit) {
        self.facts.push(fact);
    }
}

impl Atom {
    pub fn parts(&self) -> Option<&Quantified> {
        if let Term::Forall(parts) | Term::Majority(parts) = &*self.term {
            Some(parts)
        } else {
            None
        }
    }

    pub fn arguments(&self) -> impl Iterator<Item = (Sort, Value)> {
        let variables = self.parts().into_iter().flat_map(|parts| &parts.free);
        variables
            .map(|variable| variable.sort)
            .zip(self.free.iter().copied())
    }

    pub fn depth(&self, terms: &Terms) -> usize {
        self.parts().map_or(0, |parts| {
            terms.depth(parts.free.iter().map(|variable| variable.sort), &self.free)
        })
    }
}

impl Universe for Terms {
    fn cell(
        grounder: &mut Grounder<Self>,
        id: SymbolId,
        arguments: &Tuple,
        budget: &Budget,
    ) -> Limited<Cases> {
        let symbol = grounder.theory.symbol(id);
        let cases = match Sort::of(symbol.range) {
            Sort::Truth => of_truth(grounder.circuit.input()),
            Sort::Number => {
                budget.spend(8 * symbol.range.data_values().size_hint().0)?;
                let cases = Cases::from_iter(
                    symbol
                        .range
                        .data_values()
                        .map(|value| (value, grounder.circuit.input())),
                );
                let has_one = grounder
                    .circuit
                    .exactly_one(&Vec::from_iter(cases.iter().map(|case| case.1)));
                grounder.universe.require(has_one);
                cases
            }
            Sort::Member(role) => {
                let sorts = symbol.domain.iter().map(|&ty| Sort::of(ty));
                let term = GroundTerm {
                    depth: usize::from(!arguments.is_empty())
                        + grounder.universe.depth(sorts.clone(), arguments),
                    may_be_none: symbol.range.is_optional,
                    is_needed: Bit::TRUE,
                    arguments: sorts.zip(arguments.iter().copied()).collect(),
                };
                smallvec![(grounder.new_term(role, term)?, Bit::TRUE)]
            }
        };
        if let Meaning::Neighbour { .. } = symbol.meaning {
            grounder.universe.owed.push((id, arguments[0]));
        }
        grounder
            .universe
            .applications
            .push((id, arguments.clone(), cases.clone()));
        Ok(cases)
    }

    fn same(&mut self, circuit: &mut Circuit, role: RoleId, one: Value, other: Value) -> Bit {
        match [one.min(other), one.max(other)] {
            _ if one == other => Bit::TRUE,
            [NONE, term] if !self.terms[role.index()][term as usize].may_be_none => Bit::FALSE,
            pair => *self
                .equalities
                .entry((role, pair))
                .or_insert_with(|| circuit.input()),
        }
    }

    fn quantified(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        _: &Budget,
    ) -> Limited<Bit> {
        let (address, free) = grounder.key_of(term, parts);
        let Terms {
            atoms,
            atom_of_node,
            ..
        } = &mut grounder.universe;
        let entry = atoms.entry((address, free.clone()));
        let place = entry.index();
        let bit = entry
            .or_insert_with(|| Atom {
                term: term.clone(),
                free,
                bit: grounder.circuit.input(),
                facts: Vec::new(),
            })
            .bit;
        atom_of_node.insert(bit.node(), place);
        Ok(bit)
    }
}

impl Grounder<'_, Terms> {
    pub(super) fn new_term(&mut self, role: RoleId, term: GroundTerm) -> Limited<Value> {
        let new = self.universe.terms[role.index()].len() as Value;
        if new as usize == MAX_TERMS {
            return Err(Exhausted::Count {
                what: "terms of one sort in checking a lemma",
                limit: MAX_TERMS,
            });
        }
        self.universe.terms[role.index()].push(term);
        self.same(role, new, NONE);
        Ok(new)
    }

    fn same(&mut self, role: RoleId, one: Value, other: Value) -> Bit {
        self.universe.same(&mut self.circuit, role, one, other)
    }

    /// Tells the solver the new facts. Each sort has a member.
    pub(super) fn hand_over(&mut self, solver: &mut Solver, budget: &Budget) -> Limited<()> {
        for role in (0..self.universe.terms.len()).map(RoleId::new) {
            if self.universe.terms[role.index()]
                .iter()
                .all(|term| term.may_be_none)
            {
                self.new_term(role, GroundTerm::CONSTANT)?;
            }
        }
        while let Some((symbol, value)) = self.universe.owed.pop() {
            if let Meaning::Neighbour { member, axiom, .. } = &self.theory.symbol(symbol).meaning {
                let holds = self.with(&[*member], &[value], |grounder| {
                    grounder.truth(axiom, budget)
                })?;
                let is_none = self.same(member.role(), value, NONE);
                let fact = self.circuit.or([is_none, holds]);
                self.universe.neighbourhoods.push(fact);
                self.universe.require(fact);
            }
        }
        budget.spend(100 * self.universe.facts.len())?;
        self.universe
            .facts
            .drain(..)
            .for_each(|fact| solver.require_any(&self.circuit, &[fact]));
        Ok(())
    }

    /// An atom's body, at some values of its variables.
    fn body(&mut self, atom: usize, values: &[Value], budget: &Budget) -> Limited<Bit> {
        let Atom { term, free, .. } = &self.universe.atoms[atom];
        let (term, free) = (term.clone(), free.clone());
        let (Term::Forall(parts) | Term::Majority(parts)) = &*term else {
            return Err(budget.internal_error("an atom has no quantifier"));
        };
        self.with(&parts.free, &free, |outer| {
            outer.with(&parts.variables, values, |inner| {
                inner.truth(&parts.body, budget)
            })
        })
    }

    fn roles(&self, atom: usize) -> Vec<RoleId> {
        self.universe.atoms[atom]
            .parts()
            .iter()
            .flat_map(|parts| &parts.variables)
            .map(|variable| variable.role())
            .collect()
    }

    /// New terms for the variables of the first of some atoms.
    fn witnesses(&mut self, atoms: &[usize], is_needed: Bit, depth: usize) -> Limited<Tuple> {
        let arguments = atoms
            .iter()
            .flat_map(|&atom| self.universe.atoms[atom].arguments());
        let witness = GroundTerm {
            depth,
            may_be_none: false,
            is_needed,
            arguments: arguments.collect(),
        };
        let roles = self.roles(atoms[0]).into_iter();
        roles
            .map(|role| self.new_term(role, witness.clone()))
            .collect()
    }

    fn congruence(&mut self, pair: [usize; 2]) -> Bit {
        let [(id, arguments, cases), (_, other_arguments, other_cases)] =
            pair.map(|place| self.universe.applications[place].clone());
        let symbol = self.theory.symbol(id);
        let mut same = |ty: crate::protocol::Type, one, other| {
            ty.role().map_or(Bit::constant(one == other), |role| {
                self.same(role, one, other)
            })
        };
        let differences = Vec::from_iter(
            itertools::izip!(&symbol.domain, arguments, other_arguments)
                .map(|(&ty, one, other)| !same(ty, one, other)),
        );
        let ways = Vec::from_iter(
            iproduct!(&cases, &other_cases)
                .map(|(one, other)| [one.1, other.1, same(symbol.range, one.0, other.0)]),
        );
        let ways = Vec::from_iter(ways.into_iter().map(|way| self.circuit.and(way)));
        self.circuit.or(ways.into_iter().chain(differences))
    }

    /// Adds a fact. Its witnesses get this depth.
    pub(super) fn add_axiom(
        &mut self,
        axiom: AxiomInstance,
        depth: usize,
        budget: &Budget,
    ) -> Limited<()> {
        let bit = |this: &Self, atom: usize| this.universe.atoms[atom].bit;
        let (atom, fact) = match axiom {
            AxiomInstance::Congruence(pair) => (None, self.congruence(pair)),
            AxiomInstance::Transitivity(role, ref terms) => {
                let mut clause = Vec::from_iter(
                    terms
                        .windows(2)
                        .map(|link| !self.same(role, link[0], link[1])),
                );
                clause.push(self.same(role, terms[0], terms[terms.len() - 1]));
                (None, self.circuit.or(clause))
            }
            AxiomInstance::Instantiation(atom, ref values) => {
                let is_none = Vec::from_iter(
                    self.roles(atom)
                        .into_iter()
                        .zip(values)
                        .map(|(role, &value)| self.same(role, value, NONE)),
                );
                let implication = [!bit(self, atom), self.body(atom, values, budget)?];
                (
                    Some(atom),
                    self.circuit.or(implication.into_iter().chain(is_none)),
                )
            }
            AxiomInstance::Witness(atom) => {
                let witnesses = self.witnesses(&[atom], !bit(self, atom), depth)?;
                let implication = [bit(self, atom), !self.body(atom, &witnesses, budget)?];
                (Some(atom), self.circuit.or(implication))
            }
            AxiomInstance::MajorityIntersection([one, other])
            | AxiomInstance::MajorityDifference([one, other]) => {
                let is_excess = matches!(axiom, AxiomInstance::MajorityDifference(_));
                let premise = self
                    .circuit
                    .and([bit(self, one), bit(self, other).negated_if(is_excess)]);
                let witness = self.witnesses(&[one, other], premise, depth)?;
                let sides = [
                    self.body(one, &witness, budget)?,
                    self.body(other, &witness, budget)?.negated_if(is_excess),
                ];
                let implication = [!premise, self.circuit.and(sides)];
                (Some(one), self.circuit.or(implication))
            }
        };
        atom.into_iter()
            .for_each(|atom| self.universe.atoms[atom].facts.push(fact));
        self.universe.require(fact);
        self.universe.added.insert(axiom);
        Ok(())
    }
}
