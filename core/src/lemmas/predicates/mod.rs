//! The conditions with quantifiers that lemmas may use as if they were plain. They are only hints.

mod comparisons;
mod quorums;
mod sweeps;

pub(super) use comparisons::related_numbers;

use crate::budget::{Budget, Limited};
use crate::logic::{Meaning, Predicate, Sort, Symbol, SymbolId, Term, TermRef, Theory, Variable};
use crate::protocol::{Protocol, Type};

/// The most arguments of a condition of the text that lemmas may use.
const MAX_PREDICATE_ARITY: usize = 4;

/// About what a term of a predicate costs.
const BYTES_PER_TERM: usize = 128;

pub(super) fn add_to(protocol: &Protocol, theory: &mut Theory, budget: &Budget) -> Limited<()> {
    let mut predicates = Predicates {
        theory,
        terms: 0,
        budget,
    };
    predicates.add_predicates()?;
    predicates.add_quorums()?;
    predicates.add_projections();
    if predicates.theory.has_integers {
        predicates.add_comparisons(protocol)?;
    }
    Ok(())
}

struct Predicates<'a> {
    theory: &'a mut Theory,
    /// How many terms have been looked at.
    terms: usize,
    budget: &'a Budget,
}

impl Predicates<'_> {
    fn charge(&mut self, terms: usize) -> Limited<()> {
        self.terms += terms;
        self.budget.spend(terms)?;
        self.budget.fits(self.terms * BYTES_PER_TERM)
    }

    /// Each majority in the text, and the outermost quantifiers of guards, with the rule's arguments as their own.
    /// Of properties and axioms, those within the first: "the node with the greatest name" is one.
    fn add_predicates(&mut self) -> Limited<()> {
        let theory = &self.theory;
        let inside = |claim: &TermRef| match &**claim {
            Term::Forall(parts) => parts.body.clone(),
            Term::Not(denied) if let Term::Forall(parts) = &**denied => parts.body.clone(),
            _ => claim.clone(),
        };
        let properties = theory.property_lemmas().map(|part| &part.formula);
        let existential = theory
            .axioms
            .iter()
            .filter(|axiom| matches!(***axiom, Term::Not(_)));
        let claims = properties
            .chain(existential)
            .map(|claim| (inside(claim), Some(Predicate::Claim)));
        let steps = theory.transitions.iter().filter(|step| !step.goes_wrong);
        let mut pending = Vec::from_iter(claims.chain(steps.map(|step| {
            (
                quorums::without_chosen_sets(theory, &step.guard),
                Some(Predicate::Guard),
            )
        })));
        while let Some((term, outermost)) = pending.pop() {
            let is_forall = matches!(*term, Term::Forall(_));
            if comparisons::is_telling(&term) {
                self.charge(term.size())?;
                self.add_predicate(&term, Predicate::Comparison([None; 2]));
                continue;
            }
            if matches!(*term, Term::Majority(_)) || is_forall && outermost.is_some() {
                self.charge(term.size())?;
                self.add_predicate(&term, outermost.unwrap_or(Predicate::Guard));
            }
            let operands = term.operands().iter().cloned();
            pending.extend(operands.map(|operand| (operand, outermost.filter(|_| !is_forall))));
        }
        Ok(())
    }

    fn add_projections(&mut self) {
        for id in self.theory.symbol_ids() {
            let Symbol {
                domain,
                range: Type::BOOL,
                meaning: Meaning::State(Some(_)),
            } = self.theory.symbol(id)
            else {
                continue;
            };
            if domain.len() > 1
                && self.theory.is_written(id)
                && domain
                    .iter()
                    .all(|ty| ty.role().is_some() && !ty.is_optional)
            {
                let variables = self.theory.variables_for(&domain.clone());
                for kept in variables
                    .iter()
                    .map(|&variable| vec![variable])
                    .chain([Vec::new()])
                {
                    let others = Vec::from_iter(
                        variables
                            .iter()
                            .copied()
                            .filter(|variable| !kept.contains(variable)),
                    );
                    let body = Term::exists(
                        &others,
                        Term::apply(id, variables.iter().map(|variable| variable.term())),
                    );
                    let projection = self.theory.add(
                        kept.iter().map(|variable| variable.ty()).collect(),
                        Type::BOOL,
                        Meaning::Defined {
                            parameters: kept,
                            body,
                        },
                    );
                    self.theory
                        .predicates
                        .insert(projection, Predicate::Projection);
                }
            }
        }
    }

    fn add_predicate(&mut self, term: &TermRef, origin: Predicate) {
        let (mut parameters, mut inputs, mut is_plain) = (term.free_variables(), Vec::new(), true);
        let mut domain = Vec::from_iter(parameters.iter().map(|variable| variable.ty()));
        let body = Term::rewritten(term, &mut |part| {
            let Term::Apply(id, arguments) = part else {
                return None;
            };
            let Symbol { meaning, range, .. } = self.theory.symbol(*id);
            is_plain &= !matches!(meaning, Meaning::Defined { .. })
                && (arguments.is_empty() || !matches!(meaning, Meaning::Input));
            let range = matches!(meaning, Meaning::Input).then_some(*range)?;
            if !inputs
                .iter()
                .any(|input: &(SymbolId, Variable)| input.0 == *id)
            {
                inputs.push((*id, self.theory.variable(Sort::of(range))));
                domain.push(range);
            }
            inputs
                .iter()
                .find(|input| input.0 == *id)
                .map(|input| input.1.term())
        });
        parameters.extend(inputs.iter().map(|input| input.1));
        if is_plain && parameters.len() <= MAX_PREDICATE_ARITY {
            let predicate =
                self.theory
                    .add(domain, Type::BOOL, Meaning::Defined { parameters, body });
            self.theory.predicates.insert(predicate, origin);
        }
    }
}
