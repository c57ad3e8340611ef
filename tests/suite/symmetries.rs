//! Symmetries beyond one permutation of positions: renamings, sections, mirrors, reachable states.

use crate::support::{Run, contents, on_example, run, run_in, session};

const TURNS: &str = "system turns {
  alphabet t1, t2, idle, inside;
  configs {t1, t2} {idle, inside}^2;
  init {t1, t2} idle idle;
  bad . inside inside;
  rule t1 idle/inside . | t2 . idle/inside;
  rule t1/t2 inside/idle . | t2/t1 . inside/idle;
}";

const HAND_OVER: &str = "system hand_over {
  alphabet idle, token;
  init idle* token idle*;
  rule right = idle* token/idle .* idle/token .*;
  rule left = idle* idle/token idle* token/idle .*;
}";

#[test]
fn a_renaming_is_found_with_its_permutation_and_survives_saving() {
    let mut live = session();
    let found = run_in(
        &mut live,
        &format!(
            "{TURNS} discover plain; discover g as complete; discover fixed as complete where \
             preserves t1 .*;"
        ),
    )
    .succeeds();
    let counts: Vec<usize> = found
        .json
        .iter()
        .map(|outcome| outcome["patterns"].as_array().unwrap().len())
        .collect();
    assert_eq!(counts, [0, 1, 0]);
    assert!(
        found
            .text
            .contains("fixing(1, 0, swap) while renaming t1 ↔ t2"),
        "{}",
        found.text
    );
    let restored = run(&format!(
        "{} explore at 3; explore at 3 modulo g;",
        live.to_source()
    ))
    .succeeds();
    assert_eq!(
        [&restored.json[0]["states"], &restored.json[1]["states"]],
        [4, 2]
    );
}

#[test]
fn a_group_that_renames_letters_is_refused_on_another_alphabet() {
    let result = run(&format!(
        "{TURNS} discover g as complete; system other {{ alphabet idle, inside, t2, t1; rule .*; \
         }} verify g;"
    ));
    assert!(
        result
            .diagnostics
            .contains("renames the letters of another system"),
        "{}",
        result.text
    );
}

#[test]
fn synth_finds_a_mirror_only_without_a_bound_and_prints_it_as_a_pushdown() {
    let line =
        "system line { alphabet a, b; rule somewhere(a/b b/a | b/a a/b); rule a/b .* | .* a/b; }";
    let found = run(&format!(
        "{line} synth m as process where nontrivial; synth n as process where nontrivial, states \
         <= 3;"
    ));
    assert_eq!(found.verdicts(), ["found", "none"]);
    let text = found.json[0]["sym"].as_str().unwrap();
    assert!(text.contains("pushdown"));
    run(&format!(
        "{line} {text} verify m as process where nontrivial;"
    ))
    .succeeds();
    let renaming = on_example(
        "mirrored_line",
        "synth m as complete where nontrivial; apply m to right empty empty;",
    )
    .succeeds();
    assert_eq!(
        renaming.json[1]["images"][0],
        serde_json::json!(["empty", "empty", "left"])
    );
}

#[test]
fn a_failure_says_whether_it_is_reached_and_which_rules_break() {
    let result = run(&format!(
        "{HAND_OVER} verify symmetric; verify symmetric on reachable(hand_over);"
    ));
    assert_eq!(result.verdicts(), ["fails", "holds"]);
    assert_eq!(result.json[0]["reachable"], false);
    assert_eq!(
        result.json[0]["breaking_rules"],
        serde_json::json!(["right", "left"])
    );
    let invariant = result.json[1]["sym"].as_str().unwrap();
    run(&format!(
        "{HAND_OVER} {invariant} assert init <= invariant; assert image(step, invariant) <= \
         invariant;"
    ))
    .succeeds();
}

#[test]
fn a_clause_that_a_subset_need_not_inherit_is_refused_on_the_reachable_set() {
    run(&format!(
        "{HAND_OVER} verify swap on reachable(hand_over) where nontrivial;"
    ))
    .is_refused_with("superset");
    run("system s { alphabet a; } verify swap on reachable(s);").is_refused_with("has no `init`");
}

#[test]
fn the_check_command_leads_with_what_lies_beyond_the_library() {
    for (model, kind, words) in [
        (TURNS, "renaming", "renaming t1 ↔ t2"),
        (HAND_OVER, "reachable", "fully symmetric, on the reachable"),
    ] {
        let result = Run::of(|sink| session().check(&[contents("model.sym", model)], sink));
        assert_eq!(result.json[0]["beyond"][0]["kind"], kind);
        assert!(
            result.text.lines().next().unwrap().contains(words),
            "{}",
            result.text
        );
    }
    assert!(
        run(&format!("{TURNS} check standard;")).json[0]
            .get("beyond")
            .is_none()
    );
}

#[test]
fn processes_of_many_cells_are_cheap() {
    let cells = Vec::from_iter((0..6).map(|cell| format!("{{a{cell}, b{cell}}}"))).join(" ");
    let rule = Vec::from_iter((0..6).map(|cell| format!("a{cell}/b{cell}"))).join(" ");
    let letters = cells.replace("} {", ", ").replace(['{', '}'], "");
    run(&format!(
        "system s {{ alphabet {letters}; configs ({cells})*; rule somewhere({rule}); }} verify \
         symmetric_blocks(6);"
    ))
    .succeeds();
}

pub const PETERSON: &str = "protocol peterson {
  shared turn: {one, two};
  process p^2 { pc: {idle, waiting, inside} = idle; }
  let mine(i: p) = turn == (if i == first(p) then one else two);
  rule ask(i: p) when i.pc == idle { i.pc := waiting; turn := if i == first(p) then two else one; }
  rule enter(i: p) when i.pc == waiting && (next(i).pc == idle || mine(i)) { i.pc := inside; }
  rule leave(i: p) when i.pc == inside { i.pc := idle; }
  bad clash = forall i in p: i.pc == inside;
}";

const WALKERS: &str = "protocol walkers {
  type heading = {empty, left, right};
  process cell { holds: heading; }
  init count(c in cell: c.holds == right) == 1 && count(c in cell: c.holds == left) == 0;
  rule east(c: cell) when c.holds == right && c != last(cell) && next(c).holds == empty {
    c.holds := empty; next(c).holds := right;
  }
  rule west(c: cell) when c.holds == left && c != first(cell) && prev(c).holds == empty {
    c.holds := empty; prev(c).holds := left;
  }
}";

fn names(outcome: &serde_json::Value) -> Vec<&str> {
    let patterns = outcome["patterns"].as_array().unwrap();
    Vec::from_iter(
        patterns
            .iter()
            .map(|pattern| pattern["name"].as_str().unwrap()),
    )
}

#[test]
fn on_a_protocol_a_renaming_is_found_with_its_permutation_and_survives_saving() {
    let mut live = session();
    let text = format!("{PETERSON} discover g as complete; verify swap; explore at 2 reduced;");
    let found = run_in(&mut live, &text);
    assert_eq!(
        names(&found.json[0]),
        ["compose(swap, rename(turn, one, two))"]
    );
    assert_eq!(found.verdicts(), ["", "fails", "safe"]);
    let text = format!("{} explore at 2; explore at 2 modulo g;", live.to_source());
    let restored = run(&text).succeeds();
    let states =
        [&restored.json[0], &restored.json[1], &found.json[2]].map(|outcome| &outcome["states"]);
    assert_eq!(states, [10, 5, 5]);
}

#[test]
fn on_a_protocol_a_mirror_that_renames_is_followed_out_of_the_reachable_states() {
    let result = run(&format!(
        "{WALKERS} discover g as complete; verify compose(reflect, rename(heading, left, right));
         verify reflect; verify rename(heading, left, right);"
    ));
    let wanted = "compose(reflect, rename(heading, left, right))";
    assert!(names(&result.json[0]).contains(&wanted), "{}", result.text);
    assert_eq!(result.verdicts(), ["", "holds", "fails", "fails"]);
}

#[test]
fn some_values_of_a_type_can_be_alike_beside_a_counter() {
    let result = run("protocol votes {
        shared cast: counter(voter) = 0;
        process voter { vote: {open, yes, no} = open; }
        rule agree(v: voter) when v.vote == open { v.vote := yes; cast := cast + 1; }
        rule refuse(v: voter) when v.vote == open { v.vote := no; cast := cast + 1; }
      }
      discover g as complete; explore at 4 modulo g;")
    .succeeds();
    assert_eq!(
        names(&result.json[0]),
        ["swap", "rotate", "rename(vote, yes, no)"]
    );
    // The pairs of numbers that add up to 4 at most, in either order.
    assert_eq!(result.json[1]["states"], 9);
}

#[test]
fn a_wrong_renaming_is_refused_by_name() {
    for (subject, message) in [
        ("rename(turn, one, three)", "`turn` has no value `three`"),
        ("rename(turn, one, one)", "`one` is listed twice"),
        ("rename(turn, one)", "wrong arguments for `rename`"),
        (
            "compose(symmetric, rename(turn, one, two))",
            "this is a group",
        ),
        ("compose(swap, swap, rename(turn, one, two))", "one pattern"),
    ] {
        run(&format!("{PETERSON} verify {subject};")).is_refused_with(message);
    }
}

#[test]
fn many_letters_that_are_all_alike_reduce_without_listing_their_renamings() {
    let letters = "a, b, c, d, e, f, g, h, i, j";
    let result = run(&format!(
        "system s {{ alphabet open, {letters}; init open*; rule somewhere(open/{{{letters}}}); }}
         explore at 7 reduced;"
    ))
    .succeeds();
    // The partitions of the numbers from 0 to 7.
    assert_eq!(result.json[0]["states"], 1 + 1 + 2 + 3 + 5 + 7 + 11 + 15);
}

#[test]
fn a_permutation_that_fails_is_not_tried_again_under_each_renaming() {
    let letters = "a, b, c, d, e, f, g";
    let found = run(&format!(
        "system s {{ alphabet open, {letters}; init .; rule ring(open/{{{letters}}}, open); }}
         discover all as complete; explore at 1 modulo all;"
    ))
    .succeeds();
    assert_eq!(found.json[1]["states"], 2);
}

#[test]
fn a_mirror_is_followed_out_of_the_reachable_configurations() {
    let system = |rule: &str| {
        format!(
            "system s {{ alphabet a, b, c; init b a*; rule {rule}; }} verify reflect on reachable(s);"
        )
    };
    let holds = run(&system("b/c a* | a* b/c | c/a b .*"));
    assert_eq!(holds.verdicts(), ["holds"], "{}", holds.text);
    // The step that has no match starts in the mirror's image of an initial configuration.
    let fails = run(&system("a+ b/c"));
    assert_eq!(
        fails.json[0]["witness"]["from"],
        serde_json::json!(["a", "b"])
    );
    assert_eq!(fails.json[0]["reachable"], true);
}
