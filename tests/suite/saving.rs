//! Sessions: defining names again, and saving.

use crate::support::{project, run, run_in, session};

#[test]
fn a_saved_session_restores_imports_found_patterns_and_documentation() {
    let mut first = session();
    let imports = [
        ("tests/models/game.slrp.txt", "as game"),
        ("examples/allocator.sym", ""),
    ]
    .map(|(path, alias)| format!("import \"{}\" {alias};", project(path).display()));
    run_in(&mut first, &imports.concat()).succeeds();
    run_in(
        &mut first,
        "/// Found.\nsynth p as process where nontrivial; discover g on game; synth q as complete \
         where finite_image expect none",
    )
    .succeeds();
    run_in(
        &mut first,
        "/// Twice.\npattern twice on allocator = compose(p, p) // no semicolon",
    )
    .succeeds();
    run_in(&mut first, "group mine = {reflect}").succeeds();
    let questions = "show p; show twice; instantiate g on game at 5; instantiate mine on game at \
                     3; show step on game";
    let mut second = session();
    assert_eq!(
        run_in(&mut second, &first.to_source())
            .succeeds()
            .diagnostics,
        ""
    );
    assert_eq!(
        run_in(&mut second, questions).succeeds().text,
        run_in(&mut first, questions).text
    );
    let documented = second
        .declarations()
        .into_iter()
        .filter(|declaration| ["p", "twice"].contains(&&*declaration.name));
    assert_eq!(
        documented
            .map(|declaration| declaration.documentation)
            .collect::<Vec<_>>(),
        ["Found.", "Twice."]
    );
}

#[test]
fn a_discovered_reflection_is_saved_without_names_that_letters_hide() {
    let mut first = session();
    run_in(
        &mut first,
        "system s { alphabet reflect, x; rule . .* (x/reflect x | x x/reflect) .*; } discover g",
    )
    .succeeds();
    assert!(
        run(&format!("{} instantiate g at 5", first.to_source()))
            .succeeds()
            .text
            .contains("Group((2,5)(3,4))")
    );
}

#[test]
fn what_was_made_from_an_earlier_definition_is_flagged() {
    let mut session = session();
    run_in(
        &mut session,
        "system s { alphabet a, b; rule .* a/b .*; } synth p as process where nontrivial; let q \
         on s = p",
    )
    .succeeds();
    run_in(&mut session, "system s { alphabet a, b; rule oops; }").is_refused_with("oops");
    assert_eq!(run_in(&mut session, "verify q").succeeds().diagnostics, "");
    let result = run_in(
        &mut session,
        "system s { alphabet a, b; rule a/b .*; } verify q expect fails",
    )
    .succeeds();
    assert!(result.diagnostics.contains("`q` is outdated"));
    let outdated = session
        .declarations()
        .into_iter()
        .filter(|declaration| declaration.outdated_by.as_deref() == Some("s"));
    assert_eq!(
        outdated
            .map(|declaration| declaration.name)
            .collect::<Vec<_>>(),
        ["p", "q"]
    );
}

#[test]
fn a_search_that_finds_nothing_leaves_the_name_as_it_was() {
    let mut session = session();
    run_in(
        &mut session,
        "system s { alphabet a, b; } pattern p = swap; synth p as complete where finite_image \
         expect none",
    )
    .succeeds();
    run_in(&mut session, "assert p == swap").succeeds();
}

#[test]
fn the_parser_says_when_typed_input_is_complete() {
    for complete in [
        "verify swap",
        "",
        "// note",
        "system s { alphabet a; }",
        "show a );",
        "let x = a b",
        "system y { alphabet a, b; rule a/b }",
    ] {
        assert!(regsym::is_complete(complete), "{complete}");
    }
    for open in [
        "verify",
        "system s {\n alphabet a;",
        "show (a |",
        "let x =",
        "/* note",
        "/// doc",
        "system s { alphabet a b;",
    ] {
        assert!(!regsym::is_complete(open), "{open}");
    }
}
