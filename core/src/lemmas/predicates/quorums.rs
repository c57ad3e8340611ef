//! The predicates that say that enough members have voted, or still can.

use super::Predicates;
use super::comparisons::{self, is_count};
use crate::budget::{Limited, with_stack};
use crate::logic::{
    Meaning, Predicate, Quantified, Symbol, SymbolId, Term, TermRef, Theory, Transition, Variable,
};
use crate::protocol::Type;
use itertools::Itertools;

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

/// The members that a quorum is made of, and what it asks of each.
struct Quorum {
    member: Variable,
    demand: TermRef,
    vote: VoteAtom,
}

/// The first count in a term of some members of a role, as its variable and what it asks of that.
fn first_count(term: &Term) -> Option<(Variable, TermRef)> {
    match term {
        Term::Sum(parts)
            if let Term::If([demand, ..]) = &*parts.body
                && parts.variables[0].role().is_some()
                && is_count(term) =>
        {
            Some((parts.variables[0], demand.clone()))
        }
        _ => term
            .operands()
            .iter()
            .find_map(|operand| with_stack(|| first_count(operand))),
    }
}

/// `None` unless a condition is a majority or a threshold, or asks one thing of each member of a fixed set.
fn quorum(theory: &Theory, condition: &Term) -> Option<Quorum> {
    let (member, demand) = match condition {
        Term::Forall(parts) | Term::Majority(parts) => (
            *parts.variables.iter().exactly_one().ok()?,
            parts.body.clone(),
        ),
        _ if comparisons::is_telling(condition) => first_count(condition)?,
        _ => return None,
    };
    let is_about_member = |arguments: &[TermRef]| {
        arguments
            .iter()
            .any(|argument| **argument == Term::Variable(member))
    };
    let about_member =
        (applications(&demand).into_iter()).filter(|(_, arguments)| is_about_member(arguments));
    let (votes, fixed): (Vec<_>, Vec<_>) =
        about_member.partition(|&(symbol, _)| theory.is_written(symbol));
    if let Term::Forall(parts) = condition {
        let is_forbidden = |&(symbol, _): &(SymbolId, _)| {
            (parts.obstacles.iter())
                .any(|(_, obstacle)| matches!(**obstacle, Term::Apply(found, _) if found == symbol))
        };
        let is_of_fixed_set = fixed.iter().any(|(_, arguments)| arguments.len() > 1);
        (matches!(&votes[..], [only] if !is_forbidden(only)) && is_of_fixed_set).then_some(())?;
    }
    let &(symbol, arguments) = votes.first()?;
    let vote = VoteAtom {
        symbol,
        arguments: arguments.to_vec(),
    };
    Some(Quorum {
        member,
        demand,
        vote,
    })
}

/// A guard that takes a set of members as an argument, and asks something of each, is met best by the set of all that
/// do it. With that set in the argument's place, what the guard says of its size is a condition on the state.
pub(super) fn without_chosen_sets(theory: &Theory, guard: &TermRef) -> TermRef {
    let mut conjuncts = Term::conjuncts(guard);
    for place in 0..conjuncts.len() {
        let Term::Forall(Quantified {
            variables,
            obstacles,
            ..
        }) = &*conjuncts[place].clone()
        else {
            continue;
        };
        let mut others = Vec::from_iter(obstacles.iter().map(|(_, obstacle)| obstacle.clone()));
        let is_membership = |part: &TermRef| {
            matches!(&**part, Term::Apply(set, arguments)
                if matches!(theory.symbol(*set).meaning, Meaning::Input) && variables.len() == 1 && arguments[..] == [variables[0].term()])
        };
        if let Some(at) = others.iter().position(is_membership)
            && let Term::Apply(set, _) = *others.remove(at)
        {
            let demand = Term::negation(Term::and(others));
            conjuncts[place] = Term::truth(true);
            for conjunct in &mut conjuncts {
                *conjunct = Term::rewritten(conjunct, &mut |part| match part {
                    Term::Apply(id, member) if *id == set => {
                        Some(Term::substituted(&demand, variables[0], &member[0]))
                    }
                    _ => None,
                });
            }
        }
    }
    Term::and(conjuncts)
}

/// What the guard of a step that casts a vote asks of the member. An input that the update compares with an index is taken to be that index.
fn right_to(
    theory: &Theory,
    step: &Transition,
    member: Variable,
    vote: &VoteAtom,
) -> Option<TermRef> {
    let mut version = step.result_of(vote.symbol)?;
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

impl Predicates<'_> {
    /// Marks the predicates that are quorums, and adds for each that it may yet be reached. In Paxos that is to be
    /// *choosable*: each member of the quorum has voted, or has not yet given up its right to.
    pub(super) fn add_quorums(&mut self) -> Limited<()> {
        for id in self.theory.predicates.clone().into_keys() {
            let Symbol {
                domain,
                meaning: Meaning::Defined { parameters, body },
                ..
            } = self.theory.symbol(id).clone()
            else {
                continue;
            };
            let Some(Quorum {
                member,
                demand,
                vote,
            }) = quorum(self.theory, &body)
            else {
                continue;
            };
            let Some(origin) = member.role().map(Predicate::Quorum) else {
                continue;
            };
            self.theory.predicates.insert(id, origin);
            let steps = self.theory.transitions.iter();
            let rights =
                Term::or(steps.filter_map(|step| right_to(self.theory, step, member, &vote)));
            self.charge(self.theory.transitions.len() + rights.size())?;
            if let Term::Constant(..) = *rights {
                continue;
            }
            let has_or_may = Term::or([demand.clone(), rights]);
            let body = Term::rewritten(&body, &mut |part| {
                std::ptr::eq(part, &*demand).then(|| has_or_may.clone())
            });
            let open = (self.theory).add(domain, Type::BOOL, Meaning::Defined { parameters, body });
            self.theory.predicates.insert(open, origin);
        }
        Ok(())
    }
}
