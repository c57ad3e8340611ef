//! The valid facts that the checker can add about its ground terms.

use super::sums::Surplus;
use super::terms::{Atom, GroundTerm, Terms};
use crate::budget::{Budget, Limited};
use crate::logic::ground::{Grounder, Tuple};
use crate::logic::{Sort, Term, Variable};
use crate::protocol::{RoleId, Value};
use crate::solver::Bit;
use itertools::iproduct;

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
    /// What is left of some sums comes from some member.
    Surplus(Surplus),
}

impl Grounder<'_, Terms> {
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

    fn variables(&self, atom: usize) -> Vec<Variable> {
        (self.universe.atoms[atom].parts()).map_or(Vec::new(), |parts| parts.variables.clone())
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
            is_of_a_sum: false,
        };
        let variables = self.variables(atoms[0]).into_iter();
        variables
            .map(|variable| self.new_term(variable.sort, witness.clone()))
            .collect()
    }

    fn congruence(&mut self, pair: [usize; 2]) -> Limited<Bit> {
        let [(id, arguments, cases), (_, other_arguments, other_cases)] =
            pair.map(|place| self.universe.applications[place].clone());
        let (symbol, mut clause) = (self.theory.symbol(id), Vec::new());
        for (&ty, one, other) in itertools::izip!(&symbol.domain, arguments, other_arguments) {
            clause.push(!self.same(Sort::of(ty), one, other)?);
        }
        for (one, other) in iproduct!(&cases, &other_cases) {
            let way = [
                one.1,
                other.1,
                self.same(Sort::of(symbol.range), one.0, other.0)?,
            ];
            clause.push(self.circuit.and(way));
        }
        Ok(self.circuit.or(clause))
    }

    /// Adds a fact. Its witnesses get this depth.
    pub(super) fn add_axiom(
        &mut self,
        axiom: AxiomInstance,
        depth: usize,
        budget: &Budget,
    ) -> Limited<()> {
        self.universe.present_depth = depth;
        let bit = |this: &Self, atom: usize| this.universe.atoms[atom].bit;
        let (atom, fact) = match axiom {
            AxiomInstance::Congruence(pair) => (None, self.congruence(pair)?),
            AxiomInstance::Surplus(ref surplus) => {
                let fact = self.surplus_has_witness(surplus, depth, budget)?;
                (surplus.multiples.iter())
                    .for_each(|&(sum, _)| self.universe.sums[sum].facts.push(fact));
                (None, fact)
            }
            AxiomInstance::Transitivity(role, ref terms) => {
                let mut clause = Vec::from_iter(
                    terms
                        .windows(2)
                        .map(|link| !self.same_member(role, link[0], link[1])),
                );
                clause.push(self.same_member(role, terms[0], terms[terms.len() - 1]));
                (None, self.circuit.or(clause))
            }
            AxiomInstance::Instantiation(atom, ref values) => {
                let is_none = Vec::from_iter(
                    self.variables(atom)
                        .into_iter()
                        .zip(values)
                        .map(|(variable, &value)| self.is_none(variable, value)),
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
