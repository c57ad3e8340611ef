//! Each lowering by itself, against the interpreter: on random protocols and on random states, most of which no
//! run reaches, it must give the same successors and the same bad sets.

mod calls;
mod embedding;
mod logic;
mod networks;
mod orders;

#[allow(dead_code, unused_imports)]
#[path = "../suite/oracle/data/mod.rs"]
mod data;
#[allow(dead_code)]
#[path = "../suite/oracle/numbers/mod.rs"]
mod numbers;
#[allow(dead_code)]
#[path = "../suite/oracle/protocol.rs"]
mod protocol;
#[allow(dead_code)]
#[path = "../suite/oracle/random_protocol.rs"]
mod random_protocol;

use crate::budget::{Budget, Exhausted, Limited};
use crate::instance::ProtocolSpace;
use crate::protocol::{
    BadId, DataType, Interpreter, Layout, Protocol, RoleId, RoleKind, State, StateSet, Statement,
    Target, Value,
};
use crate::{Event, Input, Monitor, Options, Outcome, Session, Verdict};
use fastrand::Rng;
use std::collections::BTreeSet;

const STATES_PER_PROTOCOL: usize = 8;

fn budget() -> Budget {
    Budget::new(None, 1 << 30, Monitor::default())
}

/// All that can be said of one state.
#[derive(Debug, Default, PartialEq)]
struct Behaviour {
    successors: BTreeSet<Vec<Value>>,
    bad: BTreeSet<BadId>,
}

fn interpreted(protocol: &Protocol, state: &State, budget: &Budget) -> Limited<Behaviour> {
    let (interpreter, mut behaviour) = (
        Interpreter::new(protocol, &state.sizes, budget),
        Behaviour::default(),
    );
    interpreter.for_each_attempt(state, |_, next| {
        behaviour.successors.extend(next.map(|next| next.values));
        Ok(())
    })?;
    for id in protocol.bad_ids() {
        behaviour
            .bad
            .extend(interpreter.is_in(StateSet::Bad(id), state)?.then_some(id));
    }
    Ok(behaviour)
}

/// Gives each cell any value, or a small one if they have no end. The cells of a collection must fit together, so only steps change those.
fn scramble(protocol: &Protocol, state: &mut State, rng: &mut Rng) {
    let (layout, mut is_kept) = (
        Layout::new(protocol, &state.sizes),
        vec![false; protocol.variables.len()],
    );
    for declared in &protocol.declarations {
        declared
            .ty
            .for_each_part(declared.first.index(), &mut |first, part| {
                if let DataType::Queue(..) | DataType::Bag(..) | DataType::Interned(..) = part {
                    is_kept[first..first + part.leaf_count()].fill(true);
                }
            });
    }
    for ((id, _), value) in layout.contents().into_iter().zip(&mut state.values) {
        if !is_kept[id.index()] {
            let ty = protocol.variable(id).ty;
            *value = rng.i32(if ty.is_unbounded() {
                ty.first().max(-2)..=3
            } else {
                layout.values(ty)
            });
        }
    }
}

fn outcomes_within(steps: u64, text: &str, commands: &str) -> Vec<Outcome> {
    let options = Options {
        max_steps: Some(steps),
        ..Options::default()
    };
    let mut outcomes = Vec::new();
    Session::new(options).run(
        &[Input::Statements(format!("{text} {commands}"))],
        |event| match event {
            Event::Outcome(outcome) => outcomes.push(*outcome),
            Event::Diagnostic(problem) => assert!(
                !problem.is_error(),
                "{} in {text}",
                problem.render(crate::Style::Plain)
            ),
        },
    );
    outcomes
}

fn outcomes(text: &str, commands: &str) -> Vec<Outcome> {
    outcomes_within(30_000_000, text, commands)
}

struct Case {
    text: String,
    protocol: Protocol,
    sizes: Vec<usize>,
    /// Each with what the interpreter says of it.
    states: Vec<(State, Behaviour)>,
}

impl Case {
    fn compiled(text: &str) -> Protocol {
        let outcome = outcomes_within(50_000, text, "prove wrong;").remove(0);
        outcome.model.protocol().unwrap().clone()
    }

    fn new(text: String, rng: &mut Rng) -> Case {
        let mut protocol = Case::compiled(&text);
        if rng.bool() {
            protocol = protocol.with_deadlock("stuck");
        }
        let sizes = Vec::from_iter(protocol.roles.iter().map(|role| match role.kind {
            RoleKind::Processes => rng.usize(1..=3).max(role.least).min(role.most.unwrap_or(3)),
            RoleKind::Opaque | RoleKind::Ordered => 2,
        }));
        let mut state = Layout::new(&protocol, &sizes).default_state(&protocol);
        let mut states = Vec::new();
        for _ in 0..STATES_PER_PROTOCOL {
            scramble(&protocol, &mut state, rng);
            // A rule that chooses many values has too many steps to list.
            let behaviour = match interpreted(&protocol, &state, &budget().with_effort(300_000)) {
                Err(Exhausted::Effort) => continue,
                behaviour => behaviour.unwrap(),
            };
            let next = rng
                .choice(&behaviour.successors)
                .unwrap_or(&state.values)
                .clone();
            states.push((state.clone(), behaviour));
            state.values = next;
        }
        Case {
            text,
            protocol,
            sizes,
            states,
        }
    }
}

/// A protocol with numbers. A constraint is no part of a step, and each lowering takes it in its own way.
fn unconstrained(rng: &mut Rng) -> String {
    let text = numbers::Protocol::random(rng).text();
    let lines = text.lines().filter(|line| !line.contains("constraint"));
    Vec::from_iter(lines).join("\n")
}

/// `REGSYM_CASES` multiplies the number of cases, for a longer hunt.
fn factor() -> u64 {
    std::env::var("REGSYM_CASES").map_or(1, |factor| factor.parse().unwrap())
}

/// Gives `check` protocols of each kind. It says whether its lowering applies, and `least` of them must do.
fn for_random_protocols(least: usize, check: impl Fn(&Case) -> bool) {
    let (mut cases, mut with_steps, mut with_errors) = (0, 0, 0);
    for seed in 0..500 * factor() {
        let rng = &mut Rng::with_seed(seed);
        let text = match seed % 10 {
            0 => data::random_protocol(rng).text,
            1 => data::random_phased_protocol(rng).text,
            2 | 3 => random_protocol::random_protocol(rng).text(),
            4 => calls::copied_and_shared(rng)[1].clone(),
            5 => networks::random_network(rng),
            6 => unconstrained(rng),
            _ => data::random_control_protocol(rng).text,
        };
        let case = Case::new(text, rng);
        if check(&case) {
            let behaviours = || case.states.iter().map(|(_, behaviour)| behaviour);
            let is_error = |&id: &BadId| case.protocol.has_faults(id);
            cases += 1;
            with_steps += usize::from(behaviours().any(|each| !each.successors.is_empty()));
            with_errors += usize::from(behaviours().any(|each| each.bad.iter().any(is_error)));
        }
    }
    assert!(
        cases >= least && with_steps >= least / 2 && with_errors >= least / 10,
        "{cases} {with_steps} {with_errors}"
    );
}

#[test]
fn the_ground_code_agrees_with_the_interpreter() {
    for_random_protocols(
        400,
        |Case {
             text,
             protocol,
             sizes,
             states,
         }| {
            let budget = &budget();
            let space = |bad: &[BadId]| ProtocolSpace::new(protocol, sizes, bad, budget).unwrap();
            let (mut stepping, mut seeking) = (
                space(&[]),
                Vec::from_iter(protocol.bad_ids().map(|id| space(&[id]))),
            );
            for (state, expected) in states {
                let mut found = Behaviour::default();
                let visit = |_, next: State| {
                    found.successors.insert(next.values);
                    Ok(true)
                };
                stepping.steps_from(state, budget, visit).unwrap();
                found.bad.extend(
                    seeking
                        .iter_mut()
                        .filter_map(|space| space.bad_set_of(state, budget).unwrap()),
                );
                assert_eq!(found, *expected, "{state:?} of {text}");
            }
            true
        },
    );
}

#[test]
fn the_core_for_checkers_agrees_with_the_interpreter() {
    for_random_protocols(
        400,
        |Case {
             text,
             protocol,
             sizes,
             states,
         }| {
            let core = protocol.lowered(Target::Checker(sizes), &budget()).unwrap();
            let embedded = embedding::embedded(&core);
            for (state, expected) in states {
                let found = interpreted(&embedded, state, &budget()).expect(text);
                assert_eq!(found.successors, expected.successors, "{state:?} of {text}");
                // Of the errors that one quantifier meets at once, a checker tells only the first.
                let has_errors =
                    |behaviour: &Behaviour| behaviour.bad.iter().any(|&id| protocol.has_faults(id));
                let is_left_out = |&id: &BadId| protocol.has_faults(id) && has_errors(&found);
                assert!(
                    found.bad.is_subset(&expected.bad)
                        && expected.bad.difference(&found.bad).all(is_left_out),
                    "{found:?} {expected:?} {state:?} of {text}"
                );
            }
            true
        },
    );
}

#[test]
fn the_normal_form_agrees_with_the_interpreter() {
    for_random_protocols(
        80,
        |Case {
             text,
             protocol,
             sizes,
             states,
         }| {
            let normal =
                match protocol.normal_form(&sizes[protocol.process_roles().len()..], &budget()) {
                    Err(Exhausted::Undecided(_)) => return false,
                    normal => normal.unwrap(),
                };
            let runnable = normal.with_statements();
            for (state, expected) in states {
                let image = |values: &Vec<Value>| {
                    normal.state_for(
                        protocol,
                        &State {
                            sizes: sizes.clone(),
                            values: values.clone(),
                        },
                    )
                };
                let expected = Behaviour {
                    successors: expected
                        .successors
                        .iter()
                        .map(|next| image(next).values)
                        .collect(),
                    bad: expected.bad.clone(),
                };
                let found = interpreted(&runnable, &image(&state.values), &budget()).unwrap();
                assert_eq!(found, expected, "{state:?} of {text}");
            }
            true
        },
    );
}

/// For how many states the theory was judged. One that forgets the sizes of bags may have more steps and errors.
fn judge_logic(
    Case {
        text,
        protocol,
        states,
        ..
    }: &Case,
) -> Option<usize> {
    let theory = match crate::lemmas::bare_theory_of(protocol, &budget()) {
        Err(Exhausted::Undecided(_)) => return None,
        theory => theory.unwrap(),
    };
    let (forgets, mut judged) = (theory.forgets_sizes(), 0);
    for (state, expected) in states {
        let Some(found) = logic::behaviour(protocol, &theory, state) else {
            continue;
        };
        judged += 1;
        match forgets {
            true => assert!(
                found.successors.is_superset(&expected.successors),
                "{state:?} of {text}"
            ),
            false => assert_eq!(found.successors, expected.successors, "{state:?} of {text}"),
        }
        for id in (protocol.bad_ids()).filter(|id| theory.properties[id.index()].is_ok()) {
            let (is_found, is_expected) = (found.bad.contains(&id), expected.bad.contains(&id));
            // For every size, a step that is cut off far from the last value is no way out.
            let may_be_more = protocol.bad_set(id).condition.asks_for_deadlock()
                && (forgets || protocol.may_cut_off())
                || forgets && protocol.has_faults(id);
            assert!(
                is_found == is_expected || (is_found && may_be_more),
                "{id:?} {state:?} of {text}"
            );
        }
    }
    Some(judged)
}

#[test]
fn the_transitions_of_logic_agree_with_the_interpreter() {
    for_random_protocols(120, |case| judge_logic(case).is_some());
}

#[test]
fn logic_has_every_step_of_a_protocol_with_bags_and_unions() {
    let judged = (0..120 * factor()).filter_map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        judge_logic(&Case::new(networks::random_network(rng), rng))
    });
    let judged: usize = judged.sum();
    assert!(judged > 200, "{judged}");
}

#[test]
fn logic_has_just_the_steps_of_a_protocol_with_numbers_and_collections() {
    let judged = (0..150 * factor()).filter_map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        judge_logic(&Case::new(unconstrained(rng), rng))
    });
    let judged: usize = judged.sum();
    assert!(judged > 700, "{judged}");
}

#[test]
fn no_instance_contradicts_a_proof_about_bags() {
    let (mut proofs, mut runs) = (0, 0);
    for seed in 0..30 * factor() {
        let text = networks::random_network(&mut Rng::with_seed(seed));
        let verdicts = |text: &str, commands: &str| {
            Vec::from_iter(outcomes(text, commands).iter().filter_map(Outcome::verdict))
        };
        let [proved] = verdicts(&text, "prove wrong;")[..] else {
            panic!("{text}")
        };
        runs += usize::from(proved == Verdict::Unsafe);
        if proved == Verdict::Safe {
            proofs += 1;
            let searched = verdicts(
                &text,
                "explore wrong at 2; explore wrong at 3; explore wrong at 5;",
            );
            assert!(
                searched.len() == 3 && !searched.contains(&Verdict::Unsafe),
                "{text}"
            );
        }
    }
    assert!(proofs >= 5 && runs >= 5, "{proofs} {runs}");
}

#[test]
fn a_shared_body_means_what_its_copies_do() {
    let (mut with_calls, mut without_order) = (0, 0);
    for seed in 0..150 * factor() {
        let texts = calls::copied_and_shared(&mut Rng::with_seed(seed));
        let [copied, shared] = texts.map(|text| Case::new(text, &mut Rng::with_seed(seed)));
        let statements = Vec::from_iter(
            shared
                .protocol
                .rules
                .iter()
                .flat_map(|rule| rule.statements()),
        );
        let has_calls = |block: &[Statement]| {
            (Statement::all_in(block).iter()).any(|each| matches!(each, Statement::Call { .. }))
        };
        with_calls += usize::from(
            statements
                .iter()
                .any(|each| matches!(each, Statement::Call { .. })),
        );
        without_order += usize::from(statements.iter().any(|each| matches!(each, Statement::For { body, exposes, .. } if exposes.is_empty() && has_calls(body))));
        for (state, expected) in &copied.states {
            let found = interpreted(&shared.protocol, state, &budget()).unwrap();
            assert_eq!(
                found.successors, expected.successors,
                "{state:?} of {}",
                shared.text
            );
            // A loop that has lost its order meets the faults of all its rounds.
            let names = |case: &Case, bad: &BTreeSet<BadId>| {
                BTreeSet::from_iter(bad.iter().map(|&id| case.protocol.bad_set(id).name.clone()))
            };
            if shared.protocol.uses_positions(RoleId::new(0))
                == copied.protocol.uses_positions(RoleId::new(0))
            {
                assert_eq!(
                    names(&shared, &found.bad),
                    names(&copied, &expected.bad),
                    "{state:?} of {}",
                    shared.text
                );
            }
        }
    }
    assert!(
        with_calls > 100 && without_order > 3,
        "{with_calls} {without_order}"
    );
}
