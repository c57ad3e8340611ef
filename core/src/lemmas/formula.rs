//! The lemma that says that no state has a cube.

use super::cube::{Argument, Cube, Literal, Member};
use super::window::role_of_numbers;
use crate::logic::{Sort, Term, TermRef, Theory, Variable};
use crate::protocol::{Operator, RoleId, Type};
use itertools::Itertools;

struct Translation<'a> {
    theory: &'a Theory,
    /// The number of the next fresh variable.
    variables: &'a mut usize,
    /// The members of the cube in order, each with its variable.
    members: Vec<(Member, Variable)>,
}

impl Translation<'_> {
    fn fresh(&mut self, role: RoleId) -> Variable {
        let sort = if role == role_of_numbers(self.theory) {
            Sort::Integer
        } else {
            Sort::Member(role)
        };
        let id = std::mem::replace(self.variables, *self.variables + 1);
        Variable { id, sort }
    }

    fn variable(&self, member: Member) -> Variable {
        self.members[self.members.partition_point(|known| known.0 < member)].1
    }

    /// The conditions for a number to be one of a type's.
    fn is_in_type(&mut self, number: &TermRef, ty: Type) -> Vec<TermRef> {
        let is_below = Term::is_below_type(number, ty);
        let is_above = Term::is_past_type(number, ty, |role| Term::size_of(self.fresh(role)));
        is_below
            .into_iter()
            .chain(is_above)
            .map(Term::negation)
            .collect()
    }

    /// A literal, after the conditions that its numbers are in their types.
    fn literal(&mut self, literal: &Literal, witness: Option<Variable>) -> Vec<TermRef> {
        let symbol = self.theory.symbol(literal.symbol);
        let (mut conditions, mut terms) = (Vec::new(), Vec::new());
        for (argument, &ty) in literal
            .tuple
            .iter()
            .zip(symbol.domain.iter().chain([&symbol.range]))
        {
            let term = match *argument {
                Argument::Member(member) => self.variable(member).term(),
                Argument::Witness => witness.map(Variable::term).unwrap_or_default(),
                Argument::Constant(_) if Sort::of(ty) == Sort::Integer => Term::integer(ty.none()),
                Argument::Constant(value) => Term::constant(Sort::of(ty), value),
            };
            if Sort::of(ty) == Sort::Integer && matches!(*term, Term::Variable(_)) {
                if terms.len() < symbol.domain.len() {
                    conditions.extend(self.is_in_type(&term, ty));
                } else if ty.is_optional {
                    conditions.push(Term::negation(Term::equal(
                        Sort::Integer,
                        term.clone(),
                        Term::integer(ty.none()),
                    )));
                }
            }
            terms.push(term);
        }
        let value = terms
            .split_off(symbol.domain.len())
            .pop()
            .unwrap_or(Term::truth(true));
        // No predicate has a definition in its own, so this is no larger than the text that it came from.
        let written = (self.theory).written_out(
            &Term::apply(literal.symbol, terms),
            self.variables,
            usize::MAX,
        );
        let atom = Term::equal(Sort::of(symbol.range), written.unwrap_or_default(), value);
        conditions.push(if literal.is_true {
            atom
        } else {
            Term::negation(atom)
        });
        conditions
    }
}

/// A number among some variables of which a condition says that it is a cell, a count or a constant, and that term.
fn definition(condition: &Term, variables: &[Variable]) -> Option<(Variable, TermRef)> {
    let Term::Equal(Sort::Integer, [left, right]) = condition else {
        return None;
    };
    [(left, right), (right, left)]
        .into_iter()
        .find_map(|(name, value)| match (&**name, &**value) {
            (&Term::Variable(variable), Term::Apply(..) | Term::Sum(_) | Term::Constant(..))
                if variables.contains(&variable) && !value.free_variables().contains(&variable) =>
            {
                Some((variable, value.clone()))
            }
            _ => None,
        })
}

/// Whether a condition says of a cell that it is not below the first value of its type.
fn is_said_by_a_type(theory: &Theory, condition: &Term) -> bool {
    let Term::Not(denied) = condition else {
        return false;
    };
    matches!(&**denied, Term::Arithmetic(Sort::Integer, Operator::Less, [cell, least])
        if matches!(**cell, Term::Apply(id, _) if *least == Term::integer(theory.symbol(id).range.first())))
}

/// That some conditions never hold together. A number that one of them defines needs no quantifier, so
/// `ticket(p) == x && next == y && y < x` becomes `next < ticket(p)`.
fn never(theory: &Theory, variables: &[Variable], mut conditions: Vec<TermRef>) -> TermRef {
    while let Some((place, (variable, value))) = (conditions.iter().enumerate())
        .find_map(|(place, condition)| Some((place, definition(condition, variables)?)))
    {
        conditions.remove(place);
        for condition in &mut conditions {
            *condition = Term::substituted(condition, variable, &value);
        }
    }
    let mut different = Vec::new();
    for condition in conditions
        .into_iter()
        .filter(|condition| !is_said_by_a_type(theory, condition))
    {
        different.extend((!different.contains(&condition)).then_some(condition));
    }
    Term::forall(variables, Term::negation(Term::and(different)))
}

impl Cube {
    /// Its negation, for all members. `variables` counts those that are in use.
    pub fn lemma(&self, theory: &Theory, variables: &mut usize) -> TermRef {
        let mut translation = Translation {
            theory,
            variables,
            members: Vec::new(),
        };
        for member in self.members().into_iter().sorted() {
            let variable = translation.fresh(member.0);
            translation.members.push((member, variable));
        }
        let mut conditions = Vec::new();
        for pair in self.distinct() {
            let [one, other] = pair.map(|member| translation.variable(member));
            conditions.push(Term::negation(Term::equal(
                one.sort,
                one.term(),
                other.term(),
            )));
        }
        for literal in self.literals.iter().sorted() {
            conditions.extend(translation.literal(literal, None));
        }
        for negated_exists in &self.negated_existentials {
            let witness = translation.fresh(negated_exists.role);
            let literals = (negated_exists.literals.iter())
                .flat_map(|literal| translation.literal(literal, Some(witness)));
            conditions.push(never(theory, &[witness], literals.collect()));
        }
        never(
            theory,
            &Vec::from_iter(translation.members.iter().map(|known| known.1)),
            conditions,
        )
    }
}
