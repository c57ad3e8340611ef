//! `discover` and `instantiate`.

use crate::support::{on_example, run};
use serde_json::{Value, json};

fn cycles(outcome: &Value) -> Vec<&str> {
    outcome["patterns"]
        .as_array()
        .unwrap()
        .iter()
        .map(|pattern| pattern["cycles"].as_str().unwrap())
        .collect()
}

fn unexplained(outcome: &Value) -> Vec<u64> {
    outcome["lengths"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|report| report["is_whole"] == false)
        .map(|report| report["length"].as_u64().unwrap())
        .collect()
}

#[test]
fn groups_beyond_the_library_are_found_whole() {
    for (system, length, order) in [
        ("mailboxes", 40, "20"),
        ("market", 11, "86400"),
        ("pipeline", 10, "720"),
    ] {
        let result = on_example(
            "beyond_the_library",
            &format!(
                "discover g on {system}; instantiate g on {system} at {length}; verify g on \
                 {system} as process"
            ),
        );
        assert_eq!(
            (
                unexplained(&result.json[0]),
                &result.json[1]["order"],
                result.verdicts()[2]
            ),
            (vec![], &json!(order), "holds")
        );
    }
}

#[test]
fn generators_are_described_for_a_general_length() {
    let three_cells = "system s { alphabet a, b, c; configs (...)*; rule (...)* a/b c b .* | \
                       (...)* . . b/c a/b .* | a/b .* b/c; } discover g";
    assert_eq!(
        cycles(&run(three_cells).json[0]),
        ["(1 4 … n-2)(2 5 … n-1)(3 6 … n)"]
    );
    let leaders = "system s { alphabet f, j; rule f/j .* | .^(0..7) j/f f/j .* | .^8 j/f .* f/j \
                   .*; } discover g";
    assert_eq!(cycles(&run(leaders).json[0]), ["(10 11)", "(10 11 … n)"]);
    assert_eq!(
        cycles(&on_example("israeli_jalfon", "discover g").json[0]),
        ["(1 2 … n)", "(1 n)(2 n-1)…"]
    );
}

#[test]
fn what_only_small_instances_have_is_mentioned_and_not_claimed() {
    let result = run(
        "system s { alphabet a, b; rule .* a/b b/a .* | b/a a/b; } discover g; instantiate g at 2",
    )
    .succeeds();
    assert_eq!(
        (
            cycles(&result.json[0]).len(),
            unexplained(&result.json[0]),
            &result.json[1]["order"]
        ),
        (0, vec![2], &json!("1"))
    );
    assert!(
        result.text.contains("no symmetry")
            && result
                .text
                .contains("only small instances have more: length 2"),
        "{}",
        result.text
    );
}

#[test]
fn a_group_that_no_patterns_generate_is_not_passed_off_as_whole() {
    let result = run(
        "system s { alphabet a, b; configs (..)*; rule (..)* (a/b a | a a/b) b b (..)*; } \
         discover g",
    );
    assert!(
        unexplained(&result.json[0]).len() > 2 && result.text.contains("There is more"),
        "{}",
        result.text
    );
}

#[test]
fn a_system_of_one_length_has_its_group_found() {
    let result = run(
        "system s { alphabet a, b; configs .^6; rule ring(a/b, b) & (./.)^6; } discover g; \
         instantiate g at 6",
    )
    .succeeds();
    assert_eq!(result.json[1]["order"], "6");
}

#[test]
fn instantiate_gives_exact_orders_and_cycles_that_gap_reads() {
    let result = run(
        "group g = {rotate, fixing(1, 0, rotate)}; instantiate g at 100; instantiate symmetric at \
         100; instantiate dihedral at 4",
    )
    .succeeds();
    assert!(
        result.json[0]["order"] == result.json[1]["order"]
            && result.json[0]["order"].as_str().unwrap().len() == 158
    );
    assert!(
        result
            .text
            .ends_with("order 8\n  Group((1,2,3,4), (1,4)(2,3))\n")
    );
}

#[test]
fn where_configs_tie_positions_the_fewest_move() {
    let result = run(
        "system s { alphabet a, b; configs (a b)* | (b a)*; } instantiate rotate at 4; \
         instantiate (a/b | b/a)* at 4; instantiate (./a)* at 4",
    );
    assert_eq!(
        (
            &result.json[0]["order"],
            &result.json[1]["generators"],
            result.verdicts()[2]
        ),
        (&json!("2"), &json!([[2, 1, 4, 3]]), "fails")
    );
}

#[test]
fn with_no_instance_small_enough_no_generator_is_redundant_or_idle() {
    for (configs, generators) in [(".^101 .*", 2), ("a^101 a*", 0), ("{}", 0)] {
        let result = run(&format!(
            "system s {{ alphabet a, b; configs {configs}; }} discover g"
        ))
        .succeeds();
        assert_eq!(cycles(&result.json[0]).len(), generators, "{}", result.text);
    }
}
