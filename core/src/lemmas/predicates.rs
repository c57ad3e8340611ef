//! The conditions with quantifiers that lemmas may use as if they were plain. They are only hints.

use crate::budget::{Budget, Limited};
use crate::logic::{
    Meaning, Predicate, Quantified, Sort, Symbol, SymbolId, Term, TermRef, Theory, Transition,
    Variable,
};
use crate::protocol::Type;
use itertools::Itertools;
use std::sync::Arc;

/// The most arguments of a condition of the text that lemmas may use.
const MAX_PREDICATE_ARITY: usize = 4;

/// The applications in a term.
fn applications(term: &TermRef) -> Vec<(SymbolId, &[TermRef])> {
    let (mut found, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        pending.extend(term.operands());
        if let Term::Apply(symbol, arguments) = &**term {
            found.push((*symbol, &arguments[..]));
        }
    }
    found
}

/// The cell that says whether a member of a quorum has voted.
struct VoteAtom {
    symbol: SymbolId,
    arguments: Vec<TermRef>,
}

/// The variable and its vote, if a condition is a majority, or asks one thing of each member of a fixed set.
fn quorum(theory: &Theory, condition: &Term) -> Option<(Variable, VoteAtom)> {
    let (Term::Forall(parts) | Term::Majority(parts)) = condition else {
        return None;
    };
    let member = *parts.variables.iter().exactly_one().ok()?;
    let is_about_member = |arguments: &[TermRef]| {
        arguments
            .iter()
            .any(|argument| **argument == Term::Variable(member))
    };
    let about_member = applications(&parts.body)
        .into_iter()
        .filter(|(_, arguments)| is_about_member(arguments));
    let (votes, fixed): (Vec<_>, Vec<_>) =
        about_member.partition(|&(symbol, _)| theory.is_written(symbol));
    let is_forbidden = |&(symbol, _): &(SymbolId, _)| {
        parts
            .obstacles
            .iter()
            .any(|(_, obstacle)| matches!(**obstacle, Term::Apply(found, _) if found == symbol))
    };
    let is_quorum = matches!(condition, Term::Majority(_))
        || matches!(&votes[..], [only] if !is_forbidden(only))
            && fixed.iter().any(|(_, arguments)| arguments.len() > 1);
    let &(symbol, arguments) = votes.first().filter(|_| is_quorum)?;
    Some((
        member,
        VoteAtom {
            symbol,
            arguments: arguments.to_vec(),
        },
    ))
}

/// What the guard of a step that casts a vote asks of the member. An input that the update compares with an index is taken to be that index.
fn right_to(
    theory: &Theory,
    step: &Transition,
    member: Variable,
    vote: &VoteAtom,
) -> Option<TermRef> {
    let &(_, mut version) = step.updates.iter().find(|update| update.0 == vote.symbol)?;
    let mut bindings: Vec<(SymbolId, TermRef)> = Vec::new();
    while let Meaning::Defined { parameters, body } = &theory.symbol(version).meaning {
        body.has_part(&mut |part| {
            if let Term::Equal(_, [left, right]) = part {
                for (index, input) in [(left, right), (right, left)] {
                    if let (Term::Variable(index), Term::Apply(input, _)) = (&**index, &**input)
                        && let Some((_, argument)) = parameters
                            .iter()
                            .zip(&vote.arguments)
                            .find(|(parameter, _)| *parameter == index)
                    {
                        bindings.push((*input, argument.clone()));
                    }
                }
            }
            false
        });
        let is_earlier = |&(symbol, _): &(SymbolId, _)| {
            theory.symbol(symbol).domain == theory.symbol(version).domain
        };
        version = applications(body)
            .into_iter()
            .filter(is_earlier)
            .map(|(symbol, _)| symbol)
            .max()
            .unwrap_or(vote.symbol);
    }
    let is_input = |symbol| matches!(theory.symbol(symbol).meaning, Meaning::Input);
    let bound = Term::rewritten(&step.guard, &mut |part| match part {
        Term::Apply(symbol, arguments) if is_input(*symbol) && arguments.is_empty() => bindings
            .iter()
            .find(|binding| binding.0 == *symbol)
            .map(|binding| binding.1.clone()),
        _ => None,
    });
    let is_plain = |part: &TermRef| {
        !part.has_part(&mut |inner| match inner {
            Term::Apply(symbol, _) => matches!(
                theory.symbol(*symbol).meaning,
                Meaning::Input | Meaning::Defined { .. }
            ),
            _ => matches!(inner, Term::Forall(_) | Term::Majority(_)),
        })
    };
    let is_only_of_member = |part: &TermRef| {
        let applied = applications(part);
        applied.iter().all(|(symbol, arguments)| {
            !theory.is_written(*symbol)
                || arguments
                    .iter()
                    .any(|argument| **argument == Term::Variable(member))
        })
    };
    let of_member = Term::conjuncts(&bound).into_iter().filter(|part| {
        is_plain(part) && is_only_of_member(part) && part.free_variables().contains(&member)
    });
    Some(Term::and(of_member))
}

/// About what a term of a predicate costs.
const BYTES_PER_TERM: usize = 128;

pub(super) fn add_to(theory: &mut Theory, budget: &Budget) -> Limited<()> {
    let mut predicates = Predicates {
        theory,
        terms: 0,
        budget,
    };
    predicates.add_predicates()?;
    predicates.add_quorums()?;
    predicates.add_projections();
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
        let properties = theory
            .properties
            .iter()
            .flatten()
            .flatten()
            .map(|part| &part.formula);
        let existential = theory
            .axioms
            .iter()
            .filter(|axiom| matches!(***axiom, Term::Not(_)));
        let claims = properties
            .chain(existential)
            .map(|claim| (inside(claim), Some(Predicate::Claim)));
        let steps = theory.transitions.iter().filter(|step| !step.goes_wrong);
        let mut pending = Vec::from_iter(
            claims.chain(steps.map(|step| (step.guard.clone(), Some(Predicate::Guard)))),
        );
        while let Some((term, outermost)) = pending.pop() {
            let is_forall = matches!(*term, Term::Forall(_));
            if matches!(*term, Term::Majority(_)) || is_forall && outermost.is_some() {
                self.charge(term.size())?;
                self.add_predicate(&term, outermost.unwrap_or(Predicate::Guard));
            }
            let operands = term.operands().iter().cloned();
            pending.extend(operands.map(|operand| (operand, outermost.filter(|_| !is_forall))));
        }
        Ok(())
    }

    /// Marks the predicates that are quorums, and adds for each that it may yet be reached. In Paxos that is to be
    /// *choosable*: each member of the quorum has voted, or has not yet given up its right to.
    fn add_quorums(&mut self) -> Limited<()> {
        for id in self.theory.predicates.clone().into_keys() {
            let Symbol {
                domain,
                meaning: Meaning::Defined { parameters, body },
                ..
            } = self.theory.symbol(id).clone()
            else {
                continue;
            };
            let Some((member, vote)) = quorum(self.theory, &body) else {
                continue;
            };
            self.theory
                .predicates
                .insert(id, Predicate::Quorum(member.role()));
            let rights = Vec::from_iter(
                self.theory
                    .transitions
                    .iter()
                    .filter_map(|step| right_to(self.theory, step, member, &vote)),
            );
            let rights = Term::or(rights);
            self.charge(self.theory.transitions.len() + rights.size())?;
            if let Term::Constant(..) = *rights {
                continue;
            }
            let has_or_may =
                Quantified::new(vec![member], Term::or([body.operands()[0].clone(), rights]));
            let body = Arc::new(match *body {
                Term::Majority(_) => Term::Majority(has_or_may),
                _ => Term::Forall(has_or_may),
            });
            let open = self
                .theory
                .add(domain, Type::BOOL, Meaning::Defined { parameters, body });
            self.theory
                .predicates
                .insert(open, Predicate::Quorum(member.role()));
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
                        kept.iter()
                            .map(|variable| Type::process(variable.role()))
                            .collect(),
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
        let mut domain = Vec::from_iter(
            parameters
                .iter()
                .map(|variable| Type::process(variable.role())),
        );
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
