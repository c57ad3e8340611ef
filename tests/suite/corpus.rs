//! The public models. `REGSYM_CORPUS=FOLDER cargo test -- --ignored corpus` runs these.

use crate::safety_alone::without_invariants;
use crate::support::{Run, contents, length, run_inputs, session};
use regsym::Input;
use std::path::PathBuf;

pub fn corpus(path: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("REGSYM_CORPUS").expect("REGSYM_CORPUS must name the corpus folder"),
    )
    .join(path)
}

pub fn table(name: &str) -> Vec<Vec<String>> {
    std::fs::read_to_string(corpus(name))
        .unwrap()
        .lines()
        .map(|line| line.split('\t').map(str::to_owned).collect())
        .collect()
}

fn on_model(model: &str, statements: &str) -> Run {
    run_inputs(&[Input::Statements(format!(
        "import \"{}\"; {statements}",
        corpus(model).display()
    ))])
}

fn answer(outcome: &serde_json::Value) -> String {
    if outcome["verdict"] == "holds" {
        "holds".to_owned()
    } else {
        length(&outcome["witness"]["from"]).to_string()
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn all_symmetry_answers_are_reproduced_also_after_converting() {
    let rows = table("symmetries.tsv");
    let patterns = &rows[0][1..];
    let commands: String = patterns
        .iter()
        .map(|pattern| format!("verify {pattern} as process;"))
        .collect();
    for row in &rows[1..] {
        assert_eq!(
            on_model(&row[0], &commands)
                .json
                .iter()
                .map(answer)
                .collect::<Vec<_>>(),
            row[1..],
            "{}",
            row[0]
        );
        let converted = session()
            .convert(&Input::File(corpus(&row[0])), |_| {})
            .unwrap();
        let survey = Run::of(|sink| session().check(&[contents("converted.sym", converted)], sink))
            .succeeds()
            .json
            .remove(0);
        let entry = |pattern: &String| {
            answer(
                survey["results"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .find(|entry| entry["subject"] == **pattern)
                    .unwrap(),
            )
        };
        assert_eq!(
            patterns.iter().map(entry).collect::<Vec<_>>(),
            row[1..],
            "{}",
            row[0]
        );
    }
    assert_eq!((rows.len() - 1) * patterns.len(), 369);
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn all_safety_verdicts_are_reproduced() {
    for row in table("safety.tsv")[1..]
        .iter()
        .filter(|row| row[2] != "open")
    {
        let outcome = on_model(&row[0], &format!("prove '{}'", row[1]))
            .json
            .remove(0);
        let least = outcome
            .get("trace")
            .map_or(String::new(), |trace| length(&trace[0]).to_string());
        assert_eq!(
            [outcome["verdict"].as_str().unwrap(), &least],
            [&row[2], &row[3]],
            "{row:?}"
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn the_open_rows_have_invariants_that_assertions_confirm() {
    for row in table("safety.tsv").iter().filter(|row| row[2] == "open") {
        let proof = on_model(&row[0], "prove").succeeds().json.remove(0);
        let checks = format!(
            "assert init <= invariant; assert image(step, invariant) <= invariant; assert \
             invariant & {} == {{}}",
            row[1]
        );
        assert_eq!(
            on_model(
                &row[0],
                &format!("{}{checks}", proof["sym"].as_str().unwrap())
            )
            .verdicts(),
            ["holds"; 3]
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn the_papers_five_files_are_solved_within_their_bounds() {
    for (name, most) in [
        ("Herman", 5),
        ("Israeli", 5),
        ("CoffeeCan", 8),
        ("ResourceAllocator", 11),
        ("DiningPhilosopher", 17),
    ] {
        let found = run_inputs(&[Input::File(corpus(&format!("parasymmetry/{name}.txt")))])
            .succeeds()
            .json
            .remove(0);
        assert!(
            found["automaton"]["states"].as_u64().unwrap() <= most,
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn discovery_explains_the_longest_instance_of_every_model() {
    for row in &table("symmetries.tsv")[1..] {
        let result = on_model(&row[0], "discover g; verify g as process").succeeds();
        assert_eq!(
            result.json[0]["lengths"]
                .as_array()
                .unwrap()
                .last()
                .unwrap()["is_whole"],
            true,
            "{}",
            row[0]
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn what_was_saved_with_the_first_release_still_runs() {
    let result = run_inputs(&[Input::File(corpus("../released/checks.sym"))]).succeeds();
    assert!(
        result.json.len() >= 9
            && result
                .json
                .iter()
                .all(|outcome| outcome["verdict"] == outcome["expect"])
    );
}

/// The states of an instance, whether or not it reaches a bad set. `None` if it cannot have so many
/// processes.
fn state_count(protocol: &str, processes: usize) -> Option<u64> {
    let harmless = protocol.replacen("{\n", "{\n  bad never = false;\n", 1);
    let declaration = harmless.split("\nprove on").next().unwrap();
    run_inputs(&[Input::Statements(format!(
        "{declaration} explore never at {processes};"
    ))])
    .json
    .first()?["states"]
        .as_u64()
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn cubicles_models_get_their_verdicts_counts_and_symmetries() {
    for row in &table("cubicle.tsv")[1..] {
        let [model, verdict, least_unsafe, counts @ .., symmetric, _, _] = &row[..] else {
            panic!("{row:?}")
        };
        let proved = run_inputs(&[Input::File(corpus(model))]);
        let first = proved
            .json
            .iter()
            .find(|outcome| outcome["subject"] == "unsafe")
            .expect(&proved.diagnostics);
        assert_eq!(first["verdict"], **verdict, "{model}");
        assert_eq!(
            first["run"][0]["processes"]["proc"]
                .as_array()
                .map_or("-".to_owned(), |all| all.len().to_string()),
            *least_unsafe,
            "{model}"
        );
        assert!(
            verdict == "unsafe" || proved.verdicts().iter().all(|answer| *answer == "safe"),
            "{model}"
        );
        assert_eq!(
            on_model(model, "verify symmetric;").verdicts(),
            [symmetric],
            "{model}"
        );

        let converted = session()
            .convert(&Input::File(corpus(model)), |_| {})
            .unwrap();
        for (processes, count) in (1..).zip(counts).filter(|(_, count)| *count != "-") {
            assert_eq!(
                state_count(&converted, processes),
                count.parse().ok(),
                "{model} at {processes}"
            );
        }
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn cubicles_models_with_numbers_get_their_verdicts() {
    for row in table("cubicle_numbers.tsv")[1..]
        .iter()
        .filter(|row| row[1] != "open")
    {
        assert_eq!(
            on_model(&row[0], "prove unsafe;").verdicts(),
            [&row[1]],
            "{}",
            row[0]
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS and z3"]
fn threshold_algorithms_get_their_verdicts_and_z3_agrees() {
    for row in &table("thresholds.tsv")[1..] {
        let input = Input::File(corpus(&row[0]));
        let run = run_inputs(std::slice::from_ref(&input));
        let failing = run
            .json
            .iter()
            .filter(|outcome| outcome["verdict"] == "unsafe");
        let failing = Vec::from_iter(failing.map(|outcome| outcome["subject"].as_str().unwrap()));
        assert!(!run.verdicts().contains(&"unknown"), "{}", row[0]);
        if failing.is_empty() {
            assert!(["none", "open"].contains(&&*row[1]), "{}", row[0]);
            let answers = crate::lemmas::z3(&crate::lemmas::obligations(&input));
            assert_eq!(answers, vec!["unsat"; run.json.len()], "{}", row[0]);
        } else {
            assert_eq!(failing.join(","), row[1]);
        }
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn cubicles_models_with_arrays_are_read() {
    for row in &table("cubicle_arrays.tsv")[1..] {
        let explored = on_model(&row[0], "explore unsafe at 1;");
        assert_eq!(
            explored.json.len(),
            1,
            "{}: {}",
            row[0],
            explored.diagnostics
        );
        assert!(
            row[1] != "safe" || explored.verdicts() == ["safe"],
            "{}",
            row[0]
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn illinois_is_symmetric_where_it_can_be_and_dragon_is_not() {
    let rows = table("symmetries.tsv");
    for (name, verdict) in [("illinois", "holds"), ("dragon", "fails")] {
        let row = rows
            .iter()
            .find(|row| row[0].to_lowercase().contains(name))
            .unwrap();
        let text = format!(
            "import \"{}\" as m; verify symmetric on reachable(m);",
            corpus(&row[0]).display()
        );
        assert_eq!(
            run_inputs(&[Input::Statements(text)]).verdicts(),
            [verdict],
            "{}",
            row[0]
        );
    }
}

/// More states or orbits than this are left to the benchmark.
const MAX_MURPHI_STATES: u64 = 200_000;

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn murphis_models_get_their_verdicts_states_orbits_and_deadlocks() {
    let is_quick = |count: &str| {
        count
            .parse()
            .is_ok_and(|count: u64| count <= MAX_MURPHI_STATES)
    };
    for row in &table("murphi.tsv")[1..] {
        let [model, verdict, states, orbits, deadlock, _] = &row[..] else {
            panic!("{row:?}")
        };
        if verdict == "safe" && !is_quick(orbits) {
            assert_eq!(
                on_model(model, "verify declared;").verdicts(),
                ["holds"],
                "{model}"
            );
            continue;
        }
        let run = run_inputs(&[Input::File(corpus(model))]);
        assert_eq!(
            run.verdicts()[0] == "unsafe",
            verdict == "unsafe",
            "{model}"
        );
        if deadlock != "-" {
            assert_eq!(run.verdicts()[1] == "unsafe", deadlock == "yes", "{model}");
        }
        for (count, command) in [(states, "explore;"), (orbits, "explore modulo declared;")] {
            if is_quick(count) {
                assert_eq!(
                    on_model(model, command).json[0]["states"].to_string(),
                    *count,
                    "{model} {command}"
                );
            }
        }
    }
    assert_eq!(
        run_inputs(&[Input::File(corpus("murphi/n_mesi.m"))]).json[0]["states"],
        6
    );
    let proved = on_model("murphi/german_baukus.m", "prove;").succeeds();
    assert!(
        proved.text.contains("for every number of processes"),
        "{}",
        proved.text
    );
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn slrps_verdicts_are_reproduced() {
    for row in &table("liveness.tsv")[1..] {
        let (command, verdict) = match &*row[1] {
            "open" => ("explore at 5 reduced;", "holds"),
            decided => ("prove;", decided),
        };
        let outcome = on_model(&row[0], command).json.remove(0);
        let least = outcome
            .get("trace")
            .map_or("-".to_owned(), |trace| length(&trace[0]).to_string());
        assert_eq!(
            [outcome["verdict"].as_str().unwrap(), &least],
            [verdict, &row[2]],
            "{row:?}"
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS and z3"]
fn mypyvys_models_get_their_verdicts_and_z3_agrees() {
    for row in &table("mypyvy.tsv")[1..] {
        let input = Input::File(corpus(&row[0]));
        let run = run_inputs(std::slice::from_ref(&input));
        let verdict = ["unsafe", "unknown", "safe"]
            .into_iter()
            .find(|verdict| run.verdicts().contains(verdict));
        assert_eq!(verdict, Some(&*row[1]), "{row:?}{}", run.diagnostics);
        if row[3].parse().is_ok_and(|seconds: f64| seconds < 1.5) {
            let answers = crate::lemmas::z3(&crate::lemmas::obligations(&input));
            assert!(
                !answers.is_empty() && answers.iter().all(|answer| answer == "unsat"),
                "{row:?}{answers:?}"
            );
        }
    }
}

/// These take more than about two seconds, or are not proved. They are left to the benchmark.
const HARD_WITHOUT_INVARIANTS: [&str; 7] = [
    "block_cache",
    "fast_paxos",
    "multi_paxos",
    "paxos_fol",
    "raft",
    "stoppable",
    "vertical",
];

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn mypyvys_models_are_proved_from_safety_alone() {
    let is_hard = |path: &str| {
        HARD_WITHOUT_INVARIANTS
            .iter()
            .any(|name| path.contains(name))
    };
    for row in table("mypyvy.tsv")
        .iter()
        .filter(|row| row[1] == "safe" && !is_hard(&row[0]))
    {
        let text = without_invariants(&std::fs::read_to_string(corpus(&row[0])).unwrap());
        let run = run_inputs(&[contents("model.pyv", text)]);
        assert!(
            run.verdicts().iter().all(|verdict| *verdict == "safe"),
            "{row:?}{}",
            run.text
        );
        run.succeeds();
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn the_models_with_arrays_that_cubicle_decides_get_its_verdicts() {
    for row in table("cubicle_arrays.tsv")[1..]
        .iter()
        .filter(|row| row[1] != "open")
    {
        assert_eq!(
            on_model(&row[0], "prove unsafe;").verdicts(),
            [&row[1]],
            "{row:?}"
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn the_models_in_mypyvys_older_dialect_are_proved_from_safety_alone() {
    // The two kinds of Paxos are left to the benchmark.
    for name in [
        "2PC",
        "chain",
        "chord",
        "distributed_lock",
        "learning-switch-quad",
        "ticket",
    ] {
        let text = std::fs::read_to_string(corpus(&format!("swiss/{name}.pyv"))).unwrap();
        let run = run_inputs(&[contents("model.pyv", without_invariants(&text))]).succeeds();
        assert!(
            !run.json.is_empty() && run.verdicts().iter().all(|verdict| *verdict == "safe"),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn a_generated_model_in_rumurs_dialect_gets_its_verdicts() {
    let run = run_inputs(&[Input::File(corpus("vcxlgen/COMP_Model_3CC.m"))]).succeeds();
    assert_eq!(run.json[0]["states"], 348_788);
    assert_eq!(
        run.verdicts()
            .iter()
            .filter(|verdict| **verdict == "holds")
            .count(),
        2
    );
}
