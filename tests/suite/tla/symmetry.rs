//! Judging a declared symmetry, and finding one.

use super::{Folder, assert_has};

const COLLECT: &str =
    "CONSTANTS P, Extra\nVARIABLE seen\nInit == seen = {}\nAlike == Permutations(P)\n";

fn collecting(next: &str, extra: &str) -> Folder {
    let configuration = format!(
        "CONSTANTS P = {{a, b, c, d}} Extra = {extra} INIT Init NEXT Next SYMMETRY Alike CHECK_DEADLOCK FALSE"
    );
    Folder::new(&format!("{COLLECT}Next == {next}"), &configuration)
}

const ADD: &str = "\\E p \\in P : seen' = seen \\cup {p}";

#[test]
fn holds_says_whether_it_is_for_every_size() {
    for (next, extra, scope) in [
        (ADD.to_owned(), "0", "every size"),
        // The constants happen to be symmetric.
        (
            format!("(seen \\in Extra => seen # P) /\\ {ADD}"),
            "{{a}, {b}, {c}, {d}}",
            "this instance",
        ),
        (
            format!("(CHOOSE s \\in SUBSET P : Cardinality(s) >= 4) # seen /\\ {ADD}"),
            "0",
            "this instance",
        ),
        // The choice is doubtful, and makes no difference.
        (
            format!("(CHOOSE p \\in P : p \\notin seen \\/ seen = P) \\in P /\\ {ADD}"),
            "0",
            "this instance",
        ),
        (
            format!(
                "seen' = seen \\cup {{CHOOSE p \\in P : p \\notin seen \\/ seen = P}} \\/ {ADD}"
            ),
            "0",
            "this instance",
        ),
        // Only a step that is never taken has the constant.
        (
            format!("(Cardinality(seen) > 4 /\\ seen' = {{Extra}}) \\/ {ADD}"),
            "a",
            "this instance",
        ),
    ] {
        let run = collecting(&next, extra)
            .run("verify declared; explore modulo declared")
            .succeeds();
        assert_eq!(
            (&run.json[0]["scope"], &run.json[1]["states"]),
            (&scope.into(), &5.into()),
            "{next}"
        );
    }
}

#[test]
fn fails_has_a_state_a_step_and_the_place() {
    for (next, extra, place) in [
        (
            "seen # P /\\ seen' = seen \\cup {CHOOSE p \\in P : p \\notin seen}",
            "0",
            "CHOOSE p \\in P : p \\notin seen",
        ),
        (
            "\\E p \\in P : p # Extra /\\ seen' = seen \\cup {p}",
            "a",
            "Extra",
        ),
        (
            "\\E p \\in P : ToString(p) # \"a\" /\\ seen' = seen \\cup {p}",
            "0",
            "ToString(p)",
        ),
    ] {
        let folder = collecting(next, extra);
        let run = folder.run("verify declared; explore modulo declared");
        assert_eq!(run.verdicts(), ["fails"; 2]);
        assert_eq!(run.json[0]["place"]["text"], place);
        assert_has(
            &run.text,
            &["a step of `Next` has no match", "state", "missing"],
        );
        assert_has(
            &folder.run("").succeeds().diagnostics,
            &["the SYMMETRY is false"],
        );
    }
}

#[test]
fn the_largest_group_respects_the_constants() {
    for (extra, order, orbits) in [
        ("{a}", "6", 8),
        ("{a, b}", "4", 9),
        ("{{a, b}, {c, d}}", "8", 6),
        ("{\"a\"}", "24", 5),
    ] {
        let run = collecting(&format!("Len(<<Extra, seen>>) = 2 /\\ {ADD}"), extra)
            .run("explore reduced");
        assert_eq!(
            (&run.json[0]["order"], &run.json[0]["states"]),
            (&order.into(), &orbits.into()),
            "{extra}"
        );
    }
}

#[test]
fn a_ring_has_its_rotations() {
    let body = "CONSTANTS a, b, c, d\nAfter == a :> b @@ b :> c @@ c :> d @@ d :> a\nVARIABLE on\nInit == on = {}
Next == \\E p \\in DOMAIN After : After[p] \\notin on /\\ on' = on \\cup {p}";
    let run = Folder::new(
        body,
        "CONSTANTS a = a b = b c = c d = d INIT Init NEXT Next CHECK_DEADLOCK FALSE",
    )
    .run("");
    assert_eq!(
        (&run.json[0]["order"], &run.json[0]["states"]),
        (&"4".into(), &5.into())
    );
}

#[test]
fn strings_of_the_configuration_are_exchanged_unless_the_text_names_or_reads_them() {
    for (guard, order) in [
        ("TRUE", "24"),
        ("p # \"w\"", "6"),
        ("Len(p) = 1", "6"),
        ("[w |-> 1, x |-> 1, y |-> 1, zz |-> 2][p] = 1", "6"),
    ] {
        let body = format!(
            "CONSTANT P\nVARIABLE seen\nInit == seen = {{}}\nNext == \\E p \\in P : {guard} /\\ seen' = seen \\cup {{p}}"
        );
        let folder = Folder::new(
            &body,
            "CONSTANT P = {\"zz\", \"w\", \"x\", \"y\"} INIT Init NEXT Next",
        );
        assert_eq!(folder.run("").json[0]["order"], order, "{guard}");
    }
}

#[test]
fn a_group_of_many_elements_is_never_listed() {
    let members = Vec::from_iter((0..30).map(|number| format!("p{number}"))).join(", ");
    let run =
        collecting(ADD, "0").run_with("verify declared; explore modulo declared", |options| {
            options.constants = vec![("P".to_owned(), format!("{{{members}}}"))];
        });
    assert_eq!(run.succeeds().json[1]["states"], 31);
}

#[test]
fn a_run_starts_in_a_real_initial_state_though_the_group_does_not_keep_those() {
    let body = "CONSTANTS P, First\nVARIABLE line\nInit == line = <<First>>\nNext == \\E p \\in P : line' = Append(line, p)
Inv == Len(line) < 3 \\/ line[1] # line[3] \\/ line[1] = line[2]";
    let run = Folder::new(
        body,
        "CONSTANTS P = {a, b, c} First = c INIT Init NEXT Next INVARIANT Inv",
    )
    .run("");
    assert_eq!(run.json[0]["order"], "6");
    assert_eq!(run.json[0]["run"][2]["shared"]["line"], "<<c, a, c>>");
}

/// Each has an error in one of the two states of an orbit, and the other is settled before it meets one.
#[test]
fn a_reduced_search_meets_an_error_that_the_order_of_a_set_hides_in_some_states() {
    for membership in ["\\in", "\\notin"] {
        let risky = |truth: &str| {
            format!(
                "IF p {membership} seen \\/ Cardinality(seen) # 1 THEN {truth} ELSE 1 \\div 0 = 1"
            )
        };
        let [settles, refutes] = ["TRUE", "FALSE"].map(risky);
        for (invariant, action) in [
            (format!("\\E p \\in P : {settles}"), "FALSE".to_owned()),
            (
                format!("~(P \\subseteq {{p \\in Nat \\cup P : {refutes}}})"),
                "FALSE".to_owned(),
            ),
            (
                format!("ENABLED (\\E p \\in P : ({settles}) /\\ seen' = P)"),
                "FALSE".to_owned(),
            ),
            (
                "TRUE".to_owned(),
                format!("seen' = P /\\ \\A p \\in P : ({refutes}) /\\ p \\in seen'"),
            ),
            (
                "TRUE".to_owned(),
                format!("\\A p \\in P : ({refutes}) /\\ seen' = P"),
            ),
        ] {
            let body = format!("{COLLECT}Next == ({action}) \\/ {ADD}\nInv == {invariant}");
            let folder = Folder::new(
                &body,
                "CONSTANTS P = {a, b} Extra = 0 INIT Init NEXT Next INVARIANT Inv SYMMETRY Alike",
            );
            let run = folder.run("explore; explore reduced; explore modulo declared");
            assert_eq!(
                [&run.json[0]["bad"], &run.json[1]["bad"]],
                ["error"; 2],
                "{folder}"
            );
            assert!(
                ["unsafe", "unknown"].contains(&run.verdicts()[2]),
                "{folder}"
            );
        }
    }
}
