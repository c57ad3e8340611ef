//! Protocols with bags and unions: symmetry that is checked during the search, and proofs that forget sizes.

use crate::support::{Run, project, regsym, run};
use serde_json::json;

fn on_directory(statements: &str) -> Run {
    run(&format!(
        "import \"{}\"; {statements}",
        project("examples/directory.m").display()
    ))
}

#[test]
fn the_directorys_symmetry_holds_for_its_instance_and_says_so() {
    let run = on_directory("explore; explore reduced; explore modulo declared; verify declared;")
        .succeeds();
    assert_eq!(
        Vec::from_iter(run.json[..3].iter().map(|each| &each["states"])),
        [18798, 1733, 1733]
    );
    assert_eq!(
        (&run.json[3]["verdict"], &run.json[3]["scope"]),
        (&json!("holds"), &json!("this instance"))
    );
}

#[test]
fn a_count_that_the_loop_lowers_breaks_the_directorys_symmetry() {
    let arguments = [
        "run",
        "examples/directory.m",
        "--const",
        "COUNT_DOWN=true",
        "-e",
        "verify declared",
    ];
    let out = regsym(&arguments, "").out;
    assert!(
        out.contains("safe (9489 orbits") && out.contains("as complete: fails"),
        "{out}"
    );
}

/// A lock whose messages are in a bag. `grant` is when the server grants a request.
fn lock(grant: &str) -> String {
    format!(
        "protocol lock {{
           process client {{ holds: bool = false; asked: bool = false; }}
           type place = {{server}};
           type node = union(place, client);
           type message = record {{ kind: {{ask, grant, back}}; from: node; }};
           shared owner: node = server;
           shared inbox: array[node] of bag[9] of message;
           rule asks(c: client) when !c.asked {{ c.asked := true; add(inbox[server], message(ask, c)); }}
           rule grants(m in inbox[server]) when m.kind == ask && {grant} {{
             owner := m.from; remove(inbox[server], m); add(inbox[m.from], message(grant, server));
           }}
           rule enters(c: client, m in inbox[c]) {{ c.holds := true; remove(inbox[c], m); }}
           rule leaves(c: client) when c.holds {{ c.holds := false; c.asked := false; add(inbox[server], message(back, c)); }}
           rule frees(m in inbox[server]) when m.kind == back {{ owner := server; remove(inbox[server], m); }}
           invariant alone = forall c, d in client: c.holds && d.holds => c == d;
         }}"
    )
}

#[test]
fn a_lock_with_a_bag_is_proved_by_lemmas_that_can_be_pasted_back() {
    let text = lock("owner == server");
    let proved = run(&format!("{text} prove alone;")).succeeds();
    let lemmas = proved.json[0]["lemmas"].as_array().unwrap();
    let pasted = String::from_iter(
        lemmas
            .iter()
            .map(|lemma| format!("invariant help = {};", lemma.as_str().unwrap())),
    );
    assert!(
        pasted.contains("message(grant, server) in inbox["),
        "{pasted}"
    );
    let helped = text.replace("invariant alone", &format!("{pasted} invariant alone"));
    let again = run(&format!("{helped} explore help at 3; prove alone;")).succeeds();
    assert!(again.text.contains("by induction"), "{}", again.text);
}

#[test]
fn a_fault_that_needs_a_fuller_bag_than_small_instances_show_is_not_proved_away() {
    for guard in [
        "(owner == server || size(inbox[server]) > 6)",
        "(owner == server || count(x in inbox[server]: x.kind == ask) == 7)",
    ] {
        let found = run(&format!("{} prove alone;", lock(guard)));
        assert!(
            matches!(found.verdicts()[..], ["unsafe" | "unknown"]),
            "{}{}",
            found.text,
            found.diagnostics
        );
    }
}

#[test]
fn an_item_that_only_large_instances_send_is_not_proved_away() {
    for item in ["late", "early"] {
        let found = run(&format!(
            "protocol crowd {{
               process node {{ is_in: bool = false; friend: node? = none; }}
               shared log: bag[2] of {{early, late}};
               shared phase: 0..2 = 0;
               rule joins(p: node) {{ p.is_in := true; }}
               rule opens when phase == 0 {{ phase := 1; add(log, early); }}
               rule closes when phase == 1 && count(p in node: p.is_in) >= 5 {{ phase := 2; add(log, {item}); }}
               bad wrong = late in log || count(x in log: x == early) > 1;
             }} prove wrong;"
        ));
        assert_eq!(
            found.verdicts(),
            ["unsafe"],
            "{}{}",
            found.text,
            found.diagnostics
        );
    }
}

#[test]
#[ignore = "takes some seconds"]
fn the_directory_is_coherent_for_any_number_of_processors() {
    let run = on_directory("prove exclusive; prove fresh;").succeeds();
    assert_eq!(
        run.text
            .matches("safe (for every number of processes")
            .count(),
        2
    );
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_a_proof_about_bags() {
    let text = lock("owner == server");
    let answers = crate::lemmas::z3(&crate::lemmas::obligations(&regsym::Input::Statements(
        text,
    )));
    assert!(
        !answers.is_empty() && answers.iter().all(|answer| answer == "unsat"),
        "{answers:?}"
    );
}
