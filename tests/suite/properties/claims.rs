//! The sentences round the verdicts, on systems whose lengths are periodic, finite, gapped or late.

use super::{cases, run, session};
use crate::oracle::{Machine, Model, Reading, described_at, permutations, permute};
use crate::support::run_in;
use fastrand::Rng;
use regsym::{Engine, Options, Session};
use serde_json::Value;
use std::collections::BTreeSet;

const LONGEST: usize = 6;

fn with_odd_lengths(rng: &mut Rng) -> Model {
    let mut model = Model::random(rng, "ab");
    model.configs = Machine::random_lengths(rng, &Machine::copies("ab"));
    // An action of a few lengths only makes the small instances differ from the large.
    if rng.u8(..3) == 0 {
        let mut action = Machine::random_lengths(rng, &Machine::copies("ab"));
        action.edges.retain(|&(from, _, to)| from < to && from > 0);
        action.edges.push((0, ('a', 'b'), 1));
        model.actions.push(action);
    }
    model
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn generators_at(statements: &str, subject: &str, length: usize) -> Vec<Vec<usize>> {
    let outcome = run(&format!("{statements} instantiate {subject} at {length}"))
        .json
        .pop()
        .unwrap();
    let targets = |generator: &Value| {
        items(generator)
            .iter()
            .map(|to| to.as_u64().unwrap() as usize - 1)
            .collect()
    };
    items(&outcome["generators"]).iter().map(targets).collect()
}

fn group_of(generators: &[Vec<usize>], length: usize) -> BTreeSet<Vec<usize>> {
    let mut elements = BTreeSet::new();
    let mut pending = vec![Vec::from_iter(0..length)];
    while let Some(element) = pending.pop() {
        if elements.insert(element.clone()) {
            pending.extend(
                generators
                    .iter()
                    .map(|next| element.iter().map(|&at| next[at]).collect()),
            );
        }
    }
    elements
}

fn is_symmetry(reading: &Reading, targets: &[usize]) -> bool {
    reading.steps.iter().all(|steps| {
        let mut of_length = steps.iter().filter(|(from, _)| from.len() == targets.len());
        of_length.all(|(from, to)| steps.contains(&(permute(targets, from), permute(targets, to))))
    })
}

/// The permutations of one length that a description of `check` says are symmetries.
fn claimed_by(description: &str, length: usize) -> Vec<Vec<usize>> {
    let number_after = |phrase: &str| {
        let rest = description.split_once(phrase)?.1;
        Some(
            rest.split_whitespace()
                .next()
                .and_then(|word| word.parse().ok())
                .unwrap_or(1),
        )
    };
    let (head, tail) = (
        number_after("the first").unwrap_or(0),
        number_after("the last").unwrap_or(0),
    );
    let block: usize = number_after("blocks of").unwrap_or(1);
    let inner = head..length.saturating_sub(tail);
    let moved = |target: &dyn Fn(usize) -> usize| {
        (0..length)
            .map(|at| {
                if inner.contains(&at) {
                    head + target(at - head)
                } else {
                    at
                }
            })
            .collect::<Vec<_>>()
    };
    let is_full = description.starts_with("fully symmetric");
    let mut claimed = Vec::new();
    if is_full && inner.len() >= 2 * block {
        claimed.push(moved(&|at| {
            if at < 2 * block {
                (at + block) % (2 * block)
            } else {
                at
            }
        }));
    }
    if (is_full || description.contains("under rotation")) && inner.len() >= block {
        claimed.push(moved(&|at| (at + block) % inner.len()));
    }
    if description.contains("reflection") {
        claimed.push(moved(&|at| inner.len() - 1 - at));
    }
    claimed
}

#[test]
fn what_check_says_in_words_is_true_at_every_length() {
    let library = "group odd = {swap, rotate_by(3)};
        library l { swap; cyclic; dihedral; symmetric; odd; cyclic_blocks(k) for k in 2..3; \
                   symmetric_blocks(2);
            symmetric_fixing(h, t) for h, t in 0..1; fixing(1, 0, reflect); }";
    let mut described = BTreeSet::new();
    for mut rng in cases(60) {
        let model = with_odd_lengths(&mut rng);
        let (reading, text) = (
            Reading::new(&model, LONGEST),
            format!("{}{library}", model.sym()),
        );
        let survey = run(&format!("{text} check l")).succeeds().json.remove(0);
        for length in (2..=LONGEST).filter(|&length| model.configs.holds(&"a".repeat(length))) {
            let mut groups = vec![group_of(&[], length)];
            for largest in items(&survey["largest"]) {
                let description = largest["description"].as_str().unwrap();
                assert!(
                    claimed_by(description, length)
                        .iter()
                        .all(|claim| is_symmetry(&reading, claim)),
                    "{description}\n{text}"
                );
                groups.push(group_of(
                    &generators_at(library, largest["subject"].as_str().unwrap(), length),
                    length,
                ));
                described.insert(description.to_owned());
            }
            for entry in items(&survey["results"])
                .iter()
                .filter(|entry| entry["verdict"] == "holds")
            {
                let generators = generators_at(library, entry["subject"].as_str().unwrap(), length);
                let is_covered = groups
                    .iter()
                    .any(|group| generators.iter().all(|generator| group.contains(generator)));
                assert!(is_covered, "{} at {length}\n{text}", entry["subject"]);
            }
        }
    }
    assert!(described.len() >= 4, "{described:?}");
}

#[test]
fn what_discover_says_of_its_generators_is_true_at_every_length() {
    let (mut compared, mut ranged) = (0, 0);
    for mut rng in cases(80) {
        let model = with_odd_lengths(&mut rng);
        let lengths: Vec<usize> = (1..=40)
            .filter(|&length| model.configs.holds(&"a".repeat(length)))
            .collect();
        let questions: String = lengths
            .iter()
            .map(|length| format!("instantiate g at {length};"))
            .collect();

        let result = run(&format!("{}discover g; {questions}", model.sym())).succeeds();
        let (discovery, instances) = result.json.split_first().unwrap();
        for (index, generator) in items(&discovery["patterns"]).iter().enumerate() {
            let description = generator["cycles"].as_str().unwrap();
            assert!(!description.contains("()"), "{}", result.text);
            ranged += usize::from(description.contains('≥') || description.contains("at length"));
            for (&length, instance) in lengths.iter().zip(instances) {
                let Some(described) = described_at(description, length) else {
                    continue;
                };
                let described: Vec<usize> = described.iter().map(|to| to + 1).collect();
                assert_eq!(
                    instance["generators"][index],
                    Value::from(described),
                    "{description}\n{}",
                    model.sym()
                );
                compared += 1;
            }
        }
        if result.text.contains("no symmetry that") {
            let reading = Reading::new(&model, 5);
            let trivial = items(&discovery["lengths"])
                .iter()
                .filter(|report| report["is_whole"] == true);
            for length in trivial
                .map(|report| report["length"].as_u64().unwrap() as usize)
                .filter(|&length| length <= 5)
            {
                assert_eq!(
                    permutations(length)
                        .iter()
                        .filter(|targets| is_symmetry(&reading, targets))
                        .count(),
                    1
                );
            }
        }
    }
    assert!(compared > 300 && ranged > 5, "{compared}, {ranged}");
}

#[test]
fn a_rule_said_never_to_fire_does_not_and_explore_names_them_all() {
    let mut named = [0; 2];
    for mut rng in cases(150) {
        let model = if rng.bool() {
            with_odd_lengths(&mut rng)
        } else {
            Model::random(&mut rng, "ab")
        };
        let fires = |action: usize, length: usize| {
            let reached = model.reachable(length);
            reached.keys().any(|from| {
                reached
                    .keys()
                    .any(|to| model.actions[action].relates(from, to))
            })
        };
        let length = rng.usize(1..=4);
        let text = format!(
            "{}prove; explore at {length}; explore at {length} modulo cyclic;",
            model.sym()
        );
        let outcomes = run(&text).json;
        for action in 0..model.actions.len() {
            let is_named = |outcome: &Value| {
                outcome
                    .get("never_fire")
                    .is_some_and(|names| items(names).contains(&format!("m{action}").into()))
            };
            assert!(
                !is_named(&outcomes[0]) || (0..=5).all(|length| !fires(action, length)),
                "{text}"
            );
            assert!(!is_named(&outcomes[2]) || !fires(action, length), "{text}");
            if outcomes[1]["verdict"] == "safe" && outcomes[1]["states"] != 0 {
                assert_eq!(is_named(&outcomes[1]), !fires(action, length), "{text}");
            }
            named[0] += usize::from(is_named(&outcomes[0]));
            named[1] += usize::from(is_named(&outcomes[1]));
        }
    }
    assert!(named.iter().all(|&count| count > 3), "{named:?}");
}

#[test]
fn an_image_that_is_safe_without_a_warning_has_a_safe_original() {
    let (mut warned, mut trusted) = (0, 0);
    for mut rng in cases(200) {
        let model = with_odd_lengths(&mut rng);
        let pattern = Machine::random_function(&mut rng, "ab", "ab").sym(false);
        let result = run(&format!(
            "{}system t = image({pattern}, s); explore on t at 4;",
            model.sym()
        ));
        let has_warning = result
            .diagnostics
            .contains("`t` can be safe although `s` is not");
        if result.verdicts() == ["safe"] && !has_warning {
            assert!(
                !model.reachable(4).keys().any(|word| model.bad.holds(word)),
                "{}{pattern}",
                model.sym()
            );
            trusted += 1;
        }
        warned += usize::from(has_warning);
    }
    assert!(warned > 20 && trusted > 20, "{warned}, {trusted}");
}

#[test]
fn a_restored_session_gives_the_verdicts_of_the_live_one() {
    let hiders = [
        "",
        "pattern rotate = identity;",
        "pattern swap = (any x: x)*; let fixing = .;",
    ];
    for mut rng in cases(40) {
        let (first, second) = (with_odd_lengths(&mut rng), Model::random(&mut rng, "abc"));

        let mut options = Options::default();
        options.engine = Engine::Positions;
        let mut live = Session::new(options);
        run_in(
            &mut live,
            &format!(
                "{} {} discover g; group h on s = {{g}};",
                rng.choice(hiders).unwrap(),
                first.sym()
            ),
        );
        run_in(
            &mut live,
            "pattern p = identity; synth p as process where nontrivial, states <= 5; pattern q on \
             s = p;",
        );
        run_in(&mut live, &second.sym().replacen("system s", "system t", 1));
        let questions = "verify g on s; verify g on t; verify h on t; verify p on s; verify p on \
                         t as simulation; assert p == q on t";
        let mut restored = session();
        run_in(&mut restored, &live.to_source()).succeeds();
        assert_eq!(
            run_in(&mut restored, questions).verdicts(),
            run_in(&mut live, questions).verdicts(),
            "{}",
            live.to_source()
        );
    }
}
