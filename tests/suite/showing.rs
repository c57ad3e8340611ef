//! What shows a symmetry to a reader: pictures of an instance, found patterns as text, and the words of a protocol.

use crate::support::{on_example, project, run, run_in, session};

const RING: &str = "system ring { alphabet a, b; init a a b*; rule ring(a/b, b/a); }";

/// The numbers that stand before `unit` in the captions of a picture.
fn captioned(picture: &str, unit: &str) -> Vec<usize> {
    let number_before = |text: &str| {
        let digits = text.rsplit(|c: char| !c.is_ascii_digit()).next()?;
        digits.parse().ok()
    };
    let mut numbers = Vec::from_iter(picture.split(unit).filter_map(number_before));
    numbers.sort_unstable();
    numbers
}

#[test]
fn a_quotient_gives_the_size_of_each_orbit() {
    // Two tokens on a ring of four are neighbours in four ways, and opposite in two.
    for reduction in ["modulo cyclic", "reduced"] {
        let drawn = run(&format!("{RING} draw ring at 4 {reduction} to \"a.dot\";")).succeeds();
        assert_eq!(drawn.json[0]["orbits"], 2, "{}", drawn.text);
        assert_eq!(captioned(&drawn.files[0], " state"), [2, 4]);
    }
    let drawn = on_example("lock", "draw lock at 4 reduced to \"a.dot\";").succeeds();
    let sizes = captioned(&drawn.files[0], " state");
    assert_eq!((sizes.len(), sizes.iter().sum()), (9, 48));
}

#[test]
fn a_shaded_picture_has_every_state_and_names_its_orbit() {
    let drawn = run(&format!("{RING} draw ring at 4 shaded to \"a.dot\";")).succeeds();
    let mut members =
        ["orbit 1", "orbit 2", "orbit 3"].map(|name| drawn.files[0].matches(name).count());
    members.sort_unstable();
    assert_eq!(members, [0, 2, 4]);
}

#[test]
fn no_quotient_is_drawn_for_a_group_that_is_no_symmetry() {
    let drawn = run(&format!(
        "{RING} draw ring at 4 modulo symmetric to \"a.dot\";"
    ));
    assert!(drawn.files.is_empty(), "{}", drawn.text);
    assert_ne!(drawn.status, regsym::Status::Success);
}

#[test]
fn a_found_mirror_is_printed_as_an_expression_that_reads_back() {
    let synth = "synth m as complete where includes (a b b)/(a a b);";
    let found = run(&format!("{RING} {synth}")).succeeds().text;
    let expression = "compose(reflect, (a/b | b/a)*)";
    assert!(found.contains(expression), "{found}");
    let pasted = format!(
        "{RING} verify {expression} as complete where includes (a b b)/(a a b) expect holds;"
    );
    run(&pasted).succeeds();
}

#[test]
fn a_found_mirror_is_never_taken_for_the_empty_relation() {
    let synth = "synth m as complete where includes (a b b)/(a a b);";
    let result = run(&format!("{RING} {synth} assert m == {{}};"));
    assert!(
        result
            .json
            .iter()
            .all(|outcome| outcome["verdict"] != "holds"),
        "{}",
        result.text
    );
}

#[test]
fn the_words_of_a_protocol_read_back_as_a_system_with_its_states() {
    let shown = on_example("lock", "show words on lock;").succeeds().text;
    let system = &shown[shown.find("system ").unwrap()..];
    // One more letter holds the shared variables.
    let explored = run(&format!("{system} explore clash at 5;"))
        .succeeds()
        .text;
    assert!(
        explored.contains("safe (48 configurations)"),
        "{shown}\n{explored}"
    );
}

#[test]
fn the_readmes_pictures_are_what_draw_writes() {
    for (how, file) in [
        ("shaded", "lock-orbits.svg"),
        ("reduced", "lock-quotient.svg"),
    ] {
        let drawn = on_example("lock", &format!("draw lock at 2 {how} to \"a.svg\";")).succeeds();
        let shown = std::fs::read_to_string(project(&format!("docs/{file}"))).unwrap();
        assert!(drawn.files[0] == shown, "draw {file} again");
    }
}

#[test]
fn a_quotient_has_the_orbits_and_the_states_that_explore_counts() {
    for (example, size) in [
        ("lock", 3),
        ("token_ring", 5),
        ("allocator", 4),
        ("queue_lock", 3),
        ("mirrored_line", 4),
    ] {
        let text = std::fs::read_to_string(project(&format!("examples/{example}.sym"))).unwrap();
        let mut session = session();
        run_in(&mut session, &text).succeeds();
        let name = run_in(&mut session, &format!("explore at {size};")).json[0]["system"].clone();
        let name = name.as_str().unwrap();
        let commands = format!(
            "explore at {size}; explore at {size} reduced; draw {name} at {size} reduced to \"a.dot\";"
        );
        let result = run_in(&mut session, &commands).succeeds();
        let counts = Vec::from_iter(
            result
                .json
                .iter()
                .filter(|outcome| outcome["command"] == "explore")
                .map(|outcome| &outcome["states"]),
        );
        let sizes = captioned(&result.files[0], " state");
        assert_eq!(*counts[0], sizes.iter().sum::<usize>(), "{example}");
        assert_eq!(*counts[counts.len() / 2], sizes.len(), "{example}");
    }
}

#[test]
fn braces_after_modulo_are_said_to_be_a_union_on_words() {
    let result = run(&format!("{RING} explore at 4 modulo {{rotate, swap}};"));
    assert!(
        result.diagnostics.contains("a union and not a group"),
        "{}",
        result.diagnostics
    );
}

#[test]
fn a_stray_letter_is_traced_to_the_latest_system_that_has_it() {
    let result = run(&format!(
        "{RING} system later {{ alphabet a, b; }} pattern flip = (a/b | b/a)*;"
    ));
    result.is_refused_with("a letter of `later`");
}

#[test]
fn an_orbits_size_counts_the_states_that_are_not_reached_too() {
    let text = "system still { alphabet a, b; init a b*; rule .* b .*; } explore at 4; draw still at 4 modulo cyclic to \"a.dot\";";
    let drawn = run(text).succeeds();
    assert_eq!(drawn.json[0]["states"], 1);
    assert_eq!(captioned(&drawn.files[0], " state"), [4]);
}

#[test]
fn the_words_of_a_protocol_say_that_they_lack_the_faults_of_a_start() {
    let text = "protocol p { process c { n: 0..1 = 0; } start(q: c) { assert q == first(c); } } show words;";
    let shown = run(text).succeeds().text;
    assert!(shown.contains("A `start` that goes wrong"), "{shown}");
}
