//! Points of the language, one by one.

use crate::support::{Run, contents, regsym, run, run_in, run_inputs, session};
use regsym::{Input, Status};
use serde_json::json;

const SYSTEM: &str = "system s { alphabet a, b, c; rule up = .* a/b .*; action down = .* b/a .*; \
                      init a*; bad c .*; }";

#[track_caller]
fn equal(left: &str, right: &str) {
    run(&format!("{SYSTEM} assert ({left}) == ({right});")).succeeds();
}

#[test]
fn operators_bind_in_the_order_of_the_contract() {
    equal("a/b*", "(a/b)*");
    equal("a b | c", "(a b) | c");
    equal("a | b & c", "a");
    equal(". - a - b", "c");
    equal(". - a & b", "b");
    equal("a any x: x x | c", "a (a a | b b | c c | c)");
    equal("any x, y in {a, b}: x y", "{a, b}^2");
    equal("any x in a, y in . - x: x y", "a {b, c}");
    equal("a^(1..2) ..", "(a | a a) . .");
    equal("a^2(b)", "a a b");
    equal("(a, b) (c, #)", "(a c)/b");
    equal("(a*)/(b b)", "#/b #/b | a/b #/b | a/b a/b (a/#)*");
    equal("# | ()", "{}*");
}

#[test]
fn a_systems_names_are_expressions_inside_it_and_in_its_commands() {
    equal("step", "up | down");
    equal("init | bad", "a* | c .*");
    let text = "system t { bad stuck = configs - domain(step); rule one(a/b); let one(x) = .* x \
                .*; alphabet a, b; configs .+; init(a)+; }";
    run(&format!("{text} assert stuck == b+; assert init == a+")).succeeds();
}

#[test]
fn keywords_and_library_names_can_be_letters() {
    let text = "system s { alphabet on, off, in, start, swap, 0, 1x, ⊤, α, 'a-b', 'any', for; \
                rule .* on/off in start .*; }";
    let result = run(&format!(
        "{text} apply fixing(1, 0, rotate) to ('on') swap 0 1x⊤α 'a-b' 'any' for"
    ))
    .succeeds();
    assert_eq!(
        result.json[0]["images"],
        json!([["on", "for", "swap", "0", "1x", "⊤", "α", "a-b", "any"]])
    );
    run(&format!(
        "{text} show automaton {{ start start; start -> accept: on ('for'); accept accept; }}"
    ))
    .succeeds();
}

#[test]
fn a_definition_keeps_the_meaning_that_its_names_had() {
    run(&format!(
        "pattern rotate = .*; {SYSTEM} instantiate cyclic at 3; assert rotate == .*"
    ))
    .succeeds();
    run(
        "system ring { alphabet a; } system t { alphabet a, b; rule ring(a/b, b); let rotate = \
         fixing(1, 0, rotate); } show rotate",
    )
    .succeeds();
}

#[test]
fn int_parameters_add_and_subtract() {
    let result = run(
        "let next(i: int) = fixing(i-1, 0, swap); let after(i: int) = next(i+1); instantiate \
         after(2) at 5",
    )
    .succeeds();
    assert_eq!(result.json[0]["generators"], json!([[1, 2, 4, 3, 5]]));
}

#[test]
fn a_pattern_of_one_system_fits_another_with_its_letters() {
    let first = "system small { alphabet b, a; } pattern flip on small = (a/b | b/a) .*;";
    run(&format!(
        "{first} {SYSTEM} assert flip == (a/b | b/a) {{a, b}}*"
    ))
    .succeeds();
    run(&format!(
        "{SYSTEM} let cs on s = c*; system small {{ alphabet a, b; }} show cs"
    ))
    .is_refused_with("belongs to the system `s`");
}

#[test]
fn separate_actions_must_each_be_respected() {
    let rules = "a/b . | . a/b";
    assert_eq!(
        run(&format!(
            "system s {{ alphabet a, b; rule {}; }} verify swap",
            rules.replace('|', "; rule")
        ))
        .verdicts(),
        ["holds"]
    );
    let result = run(&format!(
        "system s {{ alphabet a, b; action x = {}; }} verify swap",
        rules.replace('|', "; action y =")
    ));
    assert_eq!(result.json[0]["witness"]["rule"], "x");
}

#[test]
fn a_generic_pattern_that_counts_letters_is_not_judged_on_two() {
    // Over two letters, some two of the first three are equal, so this is the identity.
    let pattern = "pattern p = (any x: x x . | x . x | . x x) .* | .^(0..2);";
    assert_eq!(
        run(&format!("{pattern} system s {{ alphabet a, b; }} verify p")).verdicts(),
        ["holds"]
    );
    assert_eq!(
        run(&format!(
            "{pattern} system s {{ alphabet a, b, c; }} verify p"
        ))
        .json[0]["reason"],
        "total"
    );
    let carried = "pattern p = automaton { start s; s -> t(x): x .? for x; t(x) -> u: x .* for x; \
                   s -> u: . any y: y y .*; s -> u: .^(0..2); accept u; };";
    assert_eq!(
        run(&format!("{carried} system s {{ alphabet a, b; }} verify p")).verdicts(),
        ["holds"]
    );
    assert_eq!(
        run(&format!(
            "{carried} system s {{ alphabet a, b, c; }} verify p"
        ))
        .verdicts(),
        ["fails"]
    );
}

#[test]
fn a_permutation_must_not_depend_on_content() {
    let by_content = "(a/b b/a | b/a a/b | a a | b b) a | . . b | .^(0..2) | .^4 .*";
    let result = run(&format!(
        "system s {{ alphabet a, b; }} verify {by_content} as complete where parikh; verify \
         {by_content} as process"
    ));
    assert_eq!(
        (result.verdicts(), &result.json[1]["witness"]["length"]),
        (vec!["holds", "fails"], &json!(3))
    );
    // Each input position always arrives somewhere, yet two tied positions share one place.
    let tied =
        "system s { alphabet a, b; } verify any x, y: x/x x/y y/y as simulation where permutation";
    assert_eq!(run(tied).json[0]["reason"], "permutation");
    let renaming = run("system s { alphabet a, b; } verify a/b as simulation where permutation");
    assert_eq!(
        renaming.json[0]["witness"],
        json!({"from": ["a"], "image": ["b"]})
    );
}

#[test]
fn an_error_anywhere_runs_no_command_and_declares_nothing() {
    let mut session = session();
    run_in(
        &mut session,
        &format!("{SYSTEM} verify swap; apply swap to a*;"),
    )
    .is_refused_with("one word");
    run_in(&mut session, "verify swap").is_refused_with("no system");
    run_inputs(&[contents("a.sym", format!("{SYSTEM} verify swap"))])
        .is_refused_with("missing `;`");
}

#[test]
fn imports_are_relative_run_no_commands_and_may_meet() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("lib")).unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write(
        "lib/base.sym",
        &format!("{SYSTEM} verify rotate expect fails;"),
    );
    write(
        "lib/left.sym",
        "import \"base.sym\"; system other { alphabet z; }",
    );
    write(
        "main.sym",
        "import \"lib/left.sym\"; import \"lib/base.sym\"; verify swap;",
    );
    let result =
        Run::of(|sink| session().run(&[Input::File(folder.path().join("main.sym"))], sink));
    assert_eq!(
        (
            result.status,
            result.json.len(),
            &result.json[0]["system"],
            &*result.diagnostics
        ),
        (Status::Success, 1, &json!("s"), "")
    );
}

#[test]
fn check_reports_each_entry_the_largest_group_and_what_it_preserves() {
    let result = run(&format!(
        "{SYSTEM} let flip on s = (a/b | b/a | c)*; library mine {{ swap; cyclic_fixing(h, 0) for \
         h in 1..2; symmetric; flip; }} check mine"
    ))
    .succeeds();
    let entries: Vec<_> = result.json[0]["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| (entry["subject"].clone(), entry["verdict"] == "holds"))
        .collect();
    let subjects = [
        "swap",
        "cyclic_fixing(1, 0)",
        "cyclic_fixing(2, 0)",
        "symmetric",
        "flip",
    ];
    assert_eq!(
        entries,
        subjects.map(|subject| (json!(subject), subject != "flip"))
    );
    let expected = json!([{
        "subject": "symmetric",
        "description": "fully symmetric",
        "preserves_init": true,
        "preserves_bad": {"bad": false},
    }]);
    assert_eq!(
        (&result.json[0]["largest"], result.json[0].get("verdict")),
        (&expected, None)
    );
}

#[test]
fn a_symmetry_of_no_steps_is_flagged() {
    let result = run("system s { alphabet a, b; } verify rotate; check standard").succeeds();
    assert_eq!(
        (
            &result.json[0]["vacuous"],
            result.text.matches("only because").count()
        ),
        (&json!(true), 2)
    );
}

#[test]
fn apply_lists_every_image_among_the_configurations() {
    let result = run(
        "system s { alphabet a, b; configs a* b*; } apply (./.)* to a b; apply swap to a b; apply \
         a (#/b)* to a",
    )
    .succeeds();
    assert_eq!(
        result.json[0]["images"],
        json!([["a", "a"], ["a", "b"], ["b", "b"]])
    );
    assert_eq!(
        (&result.json[1]["images"], &result.json[2]["truncated"]),
        (&json!([]), &json!(true))
    );
}

#[test]
fn a_shorter_image_needs_a_whole_step_and_not_the_start_of_one() {
    assert_eq!(
        run("system s { alphabet a, b; rule a/b a/b; } verify (a a)/a | (b b)/b as simulation")
            .verdicts(),
        ["fails"]
    );
}

#[test]
fn extends_compares_permutations_by_what_they_do_to_configurations() {
    let result = run(
        "system s { alphabet a, b; configs a a . .; } verify identity where extends (1 2) at 4; \
         verify identity where extends (1 2)(3 4) at 4",
    );
    assert_eq!(result.verdicts(), ["holds", "fails"]);
}

#[test]
fn a_pattern_is_taken_for_a_permutation_only_if_it_is_one_everywhere() {
    let three = "system s { alphabet a, b, c; } let one = any y: y/y;";
    assert_eq!(
        run(&format!(
            "{three} verify (any x: x x one | x one x | one x x) .* | .^(0..2)"
        ))
        .verdicts(),
        ["fails"]
    );
    assert_eq!(
        run("system s { alphabet a, b, c, d, e, f; } verify rotate - f/. (./.)*").json[0]["reason"],
        "total"
    );
    assert_eq!(
        run("instantiate fixing(20, 0, swap) at 22").json[0]["order"],
        "2"
    );
    assert_eq!(
        run(&format!(
            "{three} verify identity | (any x, y: x/y y/x) as homomorphism"
        ))
        .json[0]["reason"],
        "functional"
    );
}

#[test]
fn a_found_pattern_stays_restricted_to_its_own_configurations() {
    let found = "system s { alphabet a, b; configs . .+; } synth p as process where nontrivial;";
    assert_eq!(
        run(&format!("{found} system t {{ alphabet a, b; }} verify p")).json[1]["reason"],
        "total"
    );
}

#[test]
fn check_compares_groups_where_they_act() {
    let largest = |configs: &str, entries: &str| {
        let text = format!(
            "system s {{ alphabet a, b; configs {configs}; rule .* a/b .*; }} library l {{ \
             {entries} }} check l"
        );
        run(&text).succeeds().json[0]["largest"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(largest(".*", "fixing(20, 0, swap);"), 1);
    assert_eq!(largest(".*", "rotate; (.^20 swap) | .^(0..19);"), 2);
    assert_eq!(largest(".^64 .*", "symmetric;"), 1);
}

#[test]
fn instantiate_answers_alike_however_a_pattern_is_spelt() {
    for pattern in ["rotate", "rotate & (./.)*"] {
        let result = run(&format!(
            "system s {{ alphabet a, b; configs a .*; }} instantiate {pattern} at 3"
        ));
        assert_eq!(result.json[0]["reason"], "total", "{pattern}");
    }
    for pattern in ["reflect", "reflect & (./.)*"] {
        let system = "system s { alphabet a, b; configs (a a | b b)*; }";
        let result = run(&format!(
            "{system} group g = {{{pattern}, rotate_by(2)}}; instantiate g at 4"
        ))
        .succeeds();
        assert_eq!(result.json[0]["order"], "2", "{pattern}");
    }
}

#[test]
fn an_empty_bad_set_is_warned_of() {
    let result = regsym(
        &[
            "run",
            "-e",
            "system s { alphabet a, b; init a*; bad b & a*; }",
        ],
        "",
    );
    assert!(result.err.contains("the bad set `bad` is empty"));
}
