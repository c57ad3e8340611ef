//! The axiom about sums, in every small structure.

use super::axioms::AxiomInstance;
use super::sums::Surplus;
use super::{Entailment, Refuter};
use crate::budget::Budget;
use crate::logic::{Meaning, Quantified, Sort, Term, TermRef, Theory};
use crate::protocol::{RoleId, Type, Value};
use itertools::Itertools;
use std::sync::Arc;

const NODE: RoleId = RoleId::new(0);
const MEMBER: Sort = Sort::Member(NODE);

/// One role, whose members have names and a number each.
struct Structure {
    theory: Theory,
    members: Vec<TermRef>,
    /// Who there is, and what each has.
    description: Vec<TermRef>,
    /// The sum of the numbers, the count of the positive ones and the size, each with its value.
    sums: Vec<(TermRef, Value)>,
}

impl Structure {
    fn new(numbers: &[Value]) -> Structure {
        let mut theory = Theory {
            has_none: vec![false],
            has_sums: true,
            ..Theory::default()
        };
        let field = theory.add(vec![Type::process(NODE)], Type::INT, Meaning::State(None));
        let mut name = |_| {
            Term::apply(
                theory.add(Vec::new(), Type::process(NODE), Meaning::State(None)),
                [],
            )
        };
        let (members, any) = (
            Vec::from_iter(numbers.iter().map(&mut name)),
            theory.variable(MEMBER),
        );
        let is_named = members
            .iter()
            .map(|member| Term::equal(MEMBER, any.term(), member.clone()));
        let mut description = vec![Term::forall(&[any], Term::or(is_named))];
        let pairs = members.iter().cloned().array_combinations();
        description
            .extend(pairs.map(|[one, other]| Term::negation(Term::equal(MEMBER, one, other))));
        for (member, &number) in members.iter().zip(numbers) {
            description.push(Term::equal(
                Sort::Integer,
                Term::apply(field, [member.clone()]),
                Term::integer(number),
            ));
        }
        let own = Term::apply(field, [any.term()]);
        let is_positive = Term::choice(
            Term::is_below(Term::integer(0), own.clone()),
            Term::integer(1),
            Term::integer(0),
        );
        let values = [
            numbers.iter().sum(),
            numbers.iter().map(|&number| Value::from(number > 0)).sum(),
            numbers.len() as Value,
        ];
        let sums = [own, is_positive, Term::integer(1)]
            .map(|body| Arc::new(Term::Sum(Quantified::new(vec![any], body))));
        Structure {
            theory,
            members,
            description,
            sums: sums.into_iter().zip(values).collect(),
        }
    }

    /// Whether the checker refutes that the sums have their values, but for an error in one, once it has been given an
    /// instance of the axiom.
    fn is_refuted(&self, errors: [Value; 3], factors: &[i64], named: &[usize]) -> bool {
        let budget = &Budget::ample();
        let has_value = |((sum, value), error): (&(TermRef, Value), Value)| {
            Term::equal(Sort::Integer, sum.clone(), Term::integer(value + error))
        };
        let premises = Vec::from_iter(
            self.sums
                .iter()
                .zip(errors)
                .map(has_value)
                .chain(self.description.clone()),
        );
        let mut refuter = Refuter::new(&self.theory, &premises, budget).unwrap();
        let named = named.iter().map(|&place| {
            refuter
                .grounder
                .cases(&self.members[place], budget)
                .unwrap()[0]
                .0
        });
        let surplus = Surplus {
            named: named.collect(),
            multiples: factors.iter().copied().enumerate().collect(),
        };
        refuter
            .grounder
            .add_axiom(AxiomInstance::Surplus(surplus), 1, budget)
            .unwrap();
        matches!(
            refuter
                .check_entailment(&Term::truth(false), budget)
                .unwrap(),
            Entailment::Valid
        )
    }
}

fn structures() -> impl Iterator<Item = Structure> {
    let numbers =
        (1..=3).flat_map(|size| [-1, 0, 2].into_iter().combinations_with_replacement(size));
    numbers.map(|numbers| Structure::new(&numbers))
}

#[test]
fn each_instance_of_the_axiom_holds_in_every_small_structure() {
    for structure in structures() {
        let members = 0..structure.members.len();
        let named = (0..=2).flat_map(|count| members.clone().combinations_with_replacement(count));
        for (factors, named) in itertools::iproduct!(
            vec![[-1, 0, 2]; 3].into_iter().multi_cartesian_product(),
            named
        ) {
            assert!(
                !structure.is_refuted([0; 3], &factors, &named),
                "{:?} {factors:?} {named:?}",
                structure.sums
            );
        }
    }
}

#[test]
fn the_axiom_allows_a_sum_no_other_value_than_its_own() {
    for (structure, sum, error) in
        itertools::iproduct!(&Vec::from_iter(structures()), 0..3, [-1, 1])
    {
        let errors = std::array::from_fn(|place| if place == sum { error } else { 0 });
        assert!(
            structure.is_refuted(errors, &[0; 3], &[]),
            "{:?} {errors:?}",
            structure.sums
        );
    }
}
