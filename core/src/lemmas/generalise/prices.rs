//! What each part of a lemma costs. The cheapest lemma that will do is taken, so prices say which are likely to be needed.
//!
//! A protocol has very many true lemmas that are of no use, and each that is taken up needs others to prove it.

use crate::lemmas::cube::{Cube, Literal, NegatedExists};
use crate::lemmas::predicates::related_numbers;
use crate::lemmas::template::{Template, is_fixed_relation};
use crate::logic::{Meaning, Predicate, Term, Theory};
use crate::protocol::{Operator, RoleId};

/// That of a plain literal. Each member that a lemma speaks of costs one more.
pub(super) const LEAST_PRICE: usize = 2;
/// In a small instance most members are at an end, so much is true of the ends by accident.
const END_PRICE: usize = 5;
const CLAIM_PRICE: usize = 3;
const PROJECTION_PRICE: usize = 8;
/// What a condition of a guard costs more than its literals do.
const GUARD_SURCHARGE: usize = 3;
/// Two numbers are seldom equal, so much is true by accident where they are.
const EQUATION_SURCHARGE: usize = 1;
/// What it costs more to compare two numbers that the text never does.
const UNRELATED_SURCHARGE: usize = 3;
/// What it costs more to say that there is no quorum.
const DENIAL_SURCHARGE: usize = 2;
/// What an `exists` costs more than its literals do, if it is not just a quorum.
const LACK_SURCHARGE: usize = 5;
/// What each member of a quorum's role costs more, after the first. In a small instance, two make a majority.
pub(super) const VOTER_SURCHARGE: usize = 3;

#[derive(Clone)]
pub(in crate::lemmas) struct Prices {
    /// The price of a literal of each symbol.
    literals: Vec<usize>,
    is_quorum: Vec<bool>,
    pub(super) voters: Vec<RoleId>,
}

impl Prices {
    pub fn new(theory: &Theory, template: Template) -> Prices {
        let related = related_numbers(theory);
        let price = |id| match (&theory.symbol(id).meaning, theory.predicates.get(&id)) {
            (_, Some(Predicate::Projection)) => PROJECTION_PRICE,
            (_, Some(Predicate::Claim)) => CLAIM_PRICE,
            (Meaning::Defined { body, .. }, Some(Predicate::Guard)) => {
                let mut price = GUARD_SURCHARGE;
                body.has_part(&mut |part| {
                    price += LEAST_PRICE * usize::from(matches!(part, Term::Apply(..)));
                    false
                });
                price
            }
            (Meaning::Defined { body, .. }, Some(Predicate::Comparison(cells))) => {
                let mut adds = |part: &Term| {
                    matches!(
                        part,
                        Term::Arithmetic(_, Operator::Add | Operator::Subtract, _)
                    )
                };
                let is_equation = matches!(**body, Term::Equal(..));
                let is_unrelated = *cells != [None; 2] && !related.contains(cells);
                LEAST_PRICE
                    + UNRELATED_SURCHARGE * usize::from(is_unrelated)
                    + EQUATION_SURCHARGE * usize::from(is_equation)
                    + usize::from(body.has_part(&mut adds))
            }
            (Meaning::First | Meaning::Last, _) => END_PRICE,
            _ if !template.has_fixed_relations && is_fixed_relation(theory, id) => {
                template.cost + 1
            }
            _ => LEAST_PRICE,
        };
        let is_quorum = |id| matches!(theory.predicates.get(&id), Some(Predicate::Quorum(_)));
        Prices {
            literals: theory.symbol_ids().map(price).collect(),
            is_quorum: theory.symbol_ids().map(is_quorum).collect(),
            voters: theory.voters().filter(|_| template.has_exists).collect(),
        }
    }

    pub(super) fn of_literal(&self, literal: &Literal) -> usize {
        let denies_quorum = self.is_quorum[literal.symbol.0] && !literal.is_true;
        self.literals[literal.symbol.0] + DENIAL_SURCHARGE * usize::from(denies_quorum)
    }

    pub(super) fn of_negated_exists(&self, negated_exists: &NegatedExists) -> usize {
        let surcharge = match &negated_exists.literals[..] {
            [only] if self.is_quorum[only.symbol.0] => DENIAL_SURCHARGE,
            _ => LACK_SURCHARGE,
        };
        surcharge
            + negated_exists
                .literals
                .iter()
                .map(|literal| self.of_literal(literal))
                .sum::<usize>()
    }

    pub fn of_cube(&self, cube: &Cube) -> usize {
        let literals = cube.literals.iter().map(|literal| self.of_literal(literal));
        let negated_existentials = cube
            .negated_existentials
            .iter()
            .map(|negated_exists| self.of_negated_exists(negated_exists));
        literals.chain(negated_existentials).sum::<usize>() + cube.members().len()
    }
}
