//! The checker's universe: ground terms, which may be equal, and the facts about them so far.
//!
//! All that the checker's soundness rests on is here, in `axioms`, in `sums`, in the grounder and in the solver.

use super::axioms::AxiomInstance;
use super::sums::Sum;
use crate::budget::{Budget, Exhausted, Limited};
use crate::logic::ground::{Cases, Grounder, Tuple, Universe, of_truth};
use crate::logic::{Meaning, Quantified, Sort, SymbolId, Term, TermRef, Theory, Variable};
use crate::protocol::{NONE, Operator, RoleId, Value};
use crate::solver::{Bit, Circuit, Linear, Solver, Unknown};
use indexmap::IndexMap;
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
    /// Whether it is a witness of the axiom about sums.
    pub is_of_a_sum: bool,
}

impl GroundTerm {
    pub const CONSTANT: GroundTerm = GroundTerm {
        depth: 0,
        may_be_none: false,
        is_needed: Bit::TRUE,
        arguments: Vec::new(),
        is_of_a_sum: false,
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
    /// The whole numbers that quantifiers take: witnesses, and the arguments of symbols.
    pub indices: IndexMap<Value, GroundTerm, FxBuildHasher>,
    /// By the term that each has for a generic member.
    pub sums: IndexMap<(Sort, Value, Linear), Sum, FxBuildHasher>,
    pub sum_of_unknown: FxHashMap<Unknown, usize>,
    /// By sort, and by how many sums enclose the one that it is for.
    pub generic_members: FxHashMap<(Sort, usize), Value>,
    pub open_sums: usize,
    /// The value of each [`Term::Sum`] and [`Term::Witness`], by its address and the values of its free variables.
    pub results: IndexMap<(usize, Tuple), (TermRef, Value), FxBuildHasher>,
    /// The depth of the fact that is being added.
    pub present_depth: usize,
    /// What holds of the terms so far by their meaning: the axioms of `next` and `prev`, and what each witness meets.
    pub meanings: Vec<Bit>,
    /// The applications of `next` and `prev` that do not have their axioms yet.
    owed: Vec<(SymbolId, Value)>,
    /// All that is valid of them so far, and how much of that the solver has been told.
    pub facts: Vec<Bit>,
    told: usize,
}

impl Terms {
    pub fn new(theory: &Theory) -> Terms {
        Terms {
            terms: theory.has_none.iter().map(|_| Vec::new()).collect(),
            ..Terms::default()
        }
    }

    pub fn count(&self) -> usize {
        self.terms.iter().map(Vec::len).sum::<usize>() + self.indices.len()
    }

    pub fn depth(&self, sorts: impl Iterator<Item = Sort>, values: &[Value]) -> usize {
        let of = |(sort, &value): (Sort, &Value)| match (sort, value) {
            (Sort::Member(role), 0..) => self.terms[role.index()][value as usize].depth,
            (Sort::Integer, _) => self.indices.get(&value).map_or(0, |index| index.depth),
            _ => 0,
        };
        sorts.zip(values).map(of).max().unwrap_or(0)
    }

    pub(super) fn require(&mut self, fact: Bit) {
        self.facts.push(fact);
    }
}

impl Atom {
    pub fn parts(&self) -> Option<&Quantified> {
        self.term.binder()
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
            Sort::Integer => {
                let unknown = match symbol.range.least() {
                    Some(_) => grounder.circuit.unknown_from(symbol.range.first().into())?,
                    None => grounder.circuit.unknown(),
                };
                grounder.only(unknown.into())
            }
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
                    arguments: sorts.zip(arguments.iter().copied()).collect(),
                    ..GroundTerm::CONSTANT
                };
                smallvec![(grounder.new_term(Sort::Member(role), term)?, Bit::TRUE)]
            }
        };
        grounder.add_indices(id, arguments)?;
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

    fn aggregated(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Cases> {
        if let Term::Sum(_) = **term {
            return grounder
                .sum(term, parts, budget)
                .map(|sum| grounder.only(sum));
        }
        let key = grounder.key_of(term, parts);
        if !grounder.universe.results.contains_key(&key) {
            let sorts = parts.free.iter().map(|variable| variable.sort);
            let depth =
                usize::from(!key.1.is_empty()) + grounder.universe.depth(sorts.clone(), &key.1);
            let witness = GroundTerm {
                depth,
                arguments: sorts.zip(key.1.clone()).collect(),
                ..GroundTerm::CONSTANT
            };
            let witness = grounder.new_term(parts.variables[0].sort, witness)?;
            let meets_body = grounder.with(&parts.variables, &[witness], |inner| {
                inner.truth(&parts.body, budget)
            })?;
            grounder.universe.meanings.push(meets_body);
            grounder.universe.require(meets_body);
            grounder
                .universe
                .results
                .insert(key.clone(), (term.clone(), witness));
        }
        Ok(smallvec![(grounder.universe.results[&key].1, Bit::TRUE)])
    }

    /// A majority is a comparison of sums where there are other sums that it may have to do with.
    fn quantified(
        grounder: &mut Grounder<Self>,
        term: &TermRef,
        parts: &Quantified,
        budget: &Budget,
    ) -> Limited<Bit> {
        if matches!(**term, Term::Majority(_)) && grounder.theory.has_sums {
            let everyone = Term::size_of(parts.variables[0]);
            let size = grounder
                .cases(&everyone, budget)
                .and_then(|size| grounder.collapsed(&size))?;
            let twice = grounder.sum(term, parts, budget)?.times(2)?;
            return grounder.circuit.is_less(&size, &twice);
        }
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

fn has_room(terms: usize) -> Limited<()> {
    let limit = Exhausted::Count {
        what: "terms of one sort in checking a lemma",
        limit: MAX_TERMS,
    };
    (terms < MAX_TERMS).then_some(()).ok_or(limit)
}

impl Grounder<'_, Terms> {
    pub(super) fn new_term(&mut self, sort: Sort, term: GroundTerm) -> Limited<Value> {
        let Sort::Member(role) = sort else {
            let unknown = self.circuit.unknown();
            let number = self.value_of(unknown.into());
            self.universe.indices.insert(number, term);
            return has_room(self.universe.indices.len()).map(|()| number);
        };
        let new = self.universe.terms[role.index()].len() as Value;
        has_room(new as usize)?;
        self.universe.terms[role.index()].push(term);
        self.same_member(role, new, NONE);
        Ok(new)
    }

    /// Lets quantifiers take the numbers that a symbol is applied to. One is needed where the terms in it are.
    fn add_indices(&mut self, id: SymbolId, arguments: &Tuple) -> Limited<()> {
        let sorts = self.theory.symbol(id).domain.iter().map(|&ty| Sort::of(ty));
        for (_, &number) in sorts
            .zip(arguments)
            .filter(|&(sort, _)| sort == Sort::Integer)
        {
            if !self.universe.indices.contains_key(&number) {
                let parts = Vec::from_iter(
                    self.form_of(number)
                        .terms()
                        .iter()
                        .map(|&(unknown, _)| self.value_of(unknown.into())),
                );
                let needs = Vec::from_iter(
                    parts
                        .iter()
                        .filter_map(|part| Some(self.universe.indices.get(part)?.is_needed)),
                );
                let is_needed = if needs.contains(&Bit::FALSE) {
                    Bit::FALSE
                } else {
                    needs.into_iter().max().unwrap_or(Bit::TRUE)
                };
                let index = GroundTerm {
                    depth: self.universe.present_depth,
                    is_needed,
                    ..GroundTerm::CONSTANT
                };
                self.universe.indices.insert(number, index);
            }
        }
        has_room(self.universe.indices.len())
    }

    pub(super) fn same_member(&mut self, role: RoleId, one: Value, other: Value) -> Bit {
        self.universe.same(&mut self.circuit, role, one, other)
    }

    pub(super) fn same(&mut self, sort: Sort, one: Value, other: Value) -> Limited<Bit> {
        match sort {
            Sort::Member(role) => Ok(self.same_member(role, one, other)),
            Sort::Integer => self.compared(Operator::Equal, [one, other]),
            Sort::Number | Sort::Truth => Ok(Bit::constant(one == other)),
        }
    }

    /// That a variable's value is `none`, which no quantifier takes.
    pub(super) fn is_none(&mut self, variable: Variable, value: Value) -> Bit {
        variable
            .role()
            .map_or(Bit::FALSE, |role| self.same_member(role, value, NONE))
    }

    /// Tells the solver the new facts. Each sort has a member.
    pub(super) fn hand_over(&mut self, solver: &mut Solver, budget: &Budget) -> Limited<()> {
        for role in (0..self.universe.terms.len()).map(RoleId::new) {
            if self.universe.terms[role.index()]
                .iter()
                .all(|term| term.may_be_none || term.is_needed == Bit::FALSE)
            {
                self.new_term(Sort::Member(role), GroundTerm::CONSTANT)?;
            }
        }
        while let Some((symbol, value)) = self.universe.owed.pop() {
            if let Meaning::Neighbour { member, axiom, .. } = &self.theory.symbol(symbol).meaning {
                let holds = self.with(&[*member], &[value], |grounder| {
                    grounder.truth(axiom, budget)
                })?;
                let is_none = self.is_none(*member, value);
                let fact = self.circuit.or([is_none, holds]);
                self.universe.meanings.push(fact);
                self.universe.require(fact);
            }
        }
        let told = std::mem::replace(&mut self.universe.told, self.universe.facts.len());
        let facts = &self.universe.facts[told..];
        budget.spend(100 * facts.len())?;
        facts
            .iter()
            .for_each(|&fact| solver.require_any(&self.circuit, &[fact]));
        Ok(())
    }
}
