//! The built-in axioms on all small instances, and the checker on formulas whose truth is known.

use super::instance::Instance;
use super::theory_of;
use super::window::Extent;
use crate::budget::Budget;
use crate::logic::{Check, Checked};
use crate::logic::{Lemma, Meaning, Quantified, Sort, Source, Term, Variable};
use crate::protocol::{Expr, Protocol, Role, RoleId, RoleKind, Type};
use crate::solver::Bit;
use std::sync::Arc;

const NODE: RoleId = RoleId::new(0);

/// A protocol that uses order, with two sets of processes that never change.
fn ring(least: usize, most: Option<usize>) -> Protocol {
    let mut protocol = Protocol::named(String::new());
    protocol.roles.push(Role {
        name: String::new(),
        kind: RoleKind::Processes,
        least,
        most,
        usual: None,
    });
    protocol.variables = vec![
        crate::protocol::Variable {
            owner: Some(NODE),
            ..crate::protocol::Variable::plain(String::new(), Type::BOOL)
        };
        2
    ];
    let first = Arc::new(Expr::First(NODE));
    protocol.init.push(Expr::negation(Arc::new(Expr::Before(
        NODE,
        [first.clone(), first],
    ))));
    protocol
}

#[test]
fn each_built_in_axiom_holds_in_every_small_instance() {
    let budget = &Budget::ample();
    for (least, most) in [(1, None), (3, None), (7, None), (1, Some(1)), (2, Some(4))] {
        let protocol = ring(least, most);
        let theory = theory_of(&protocol, budget).unwrap();
        let mut axioms = theory.built_in.clone();
        axioms.extend(theory.symbols.iter().filter_map(|symbol| {
            if let Meaning::Neighbour { member, axiom, .. } = &symbol.meaning {
                Some(Term::forall(&[*member], axiom.clone()))
            } else {
                None
            }
        }));
        assert!(axioms.len() >= 7);
        for size in least..=most.unwrap_or(7) {
            let mut instance =
                Instance::new(&protocol, &theory, &Extent::of(vec![size]), false, budget).unwrap();
            assert!(
                axioms
                    .iter()
                    .all(|axiom| instance.grounder.truth(axiom, budget).unwrap() == Bit::TRUE),
                "{least} {size}"
            );
        }
    }
}

#[test]
fn the_checker_accepts_of_majorities_just_what_holds_in_every_small_instance() {
    let (budget, protocol) = (&Budget::ample(), ring(1, None));
    let theory = theory_of(&protocol, budget).unwrap();
    let member = Variable {
        id: theory.variables,
        sort: Sort::Member(NODE),
    };
    let [one, other] = [0, 1].map(|set| Term::apply(crate::logic::SymbolId(set), [member.term()]));
    let bodies = [
        one.clone(),
        other.clone(),
        Term::negation(one.clone()),
        Term::and([one.clone(), other.clone()]),
        Term::or([one, other]),
    ];
    let universals = bodies.clone().map(|body| Term::forall(&[member], body));
    let majorities = bodies
        .clone()
        .map(|body| Arc::new(Term::Majority(Quantified::new(vec![member], body))));
    let conclusions = Vec::from_iter(
        majorities
            .iter()
            .cloned()
            .chain(bodies.map(|body| Term::exists(&[member], body))),
    );
    let mut verdicts = [0; 2];
    for (first, second, conclusion) in itertools::iproduct!(
        majorities.iter().chain(&universals),
        &majorities,
        conclusions
    ) {
        let formula = Term::implies(Term::and([first.clone(), second.clone()]), conclusion);
        let is_valid = (1..=5).all(|size| {
            let mut instance =
                Instance::new(&protocol, &theory, &Extent::of(vec![size]), false, budget).unwrap();
            let holds = instance.grounder.truth(&formula, budget).unwrap();
            !instance
                .solver(&[], None)
                .solve(instance.circuit(), &[!holds], budget)
                .unwrap()
        });
        let is_accepted = matches!(
            Check::new(
                &theory,
                &[Lemma {
                    formula: formula.clone(),
                    source: Source::Found
                }]
            )
            .run(budget)
            .unwrap(),
            Checked::Inductive(_)
        );
        assert!(is_valid || !is_accepted, "{formula:?}");

        verdicts[usize::from(is_accepted)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 40), "{verdicts:?}");
}
