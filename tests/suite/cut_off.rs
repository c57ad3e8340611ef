//! The end of an instance is not the end of the protocol.

use crate::checkers::{checked, exported};
use crate::support::{on_example, run};
use regsym::ExportFormat;

const RELAY: &str = "protocol relay {
  type num: ordered;
  shared n: num = first(num);
  shared pc: {a, b, done} = a;
  fair rule one when pc == a { n := next(n); pc := b; }
  fair rule two when pc == b { n := next(n); pc := done; }
  rule rest when pc == done { pc := a; }
  live finishes = eventually pc == done;
}";

const DUEL: &str = "protocol duel {
  type ballot: ordered;
  shared top: ballot = first(ballot);
  shared ahead: bidder;
  shared winner: bidder? = none;
  process bidder^(2..) { }
  rule outbid(p: bidder) when winner == none && ahead != p { top := next(top); ahead := p; }
  fair rule win(p: bidder) when winner == none && ahead == p { winner := p; }
  live elected = eventually winner != none;
}";

/// A ticket lock whose `enter` has this fairness.
fn tickets(fairness: &str) -> String {
    format!(
        "protocol tickets {{
          type number: ordered;
          shared fresh: number = first(number);
          shared serving: number = first(number);
          process client {{ pc: {{idle, keen, waiting, inside}} = idle; held: number = first(number); }}
          rule want(p: client) when p.pc == idle {{ p.pc := keen; }}
          rule nap(p: client) when p.pc == waiting {{ }}
          fair rule take(p: client) when p.pc == keen {{ p.held := fresh; fresh := next(fresh); p.pc := waiting; }}
          {fairness} rule enter(p: client) when p.pc == waiting && p.held == serving {{ p.pc := inside; }}
          fair rule leave(p: client) when p.pc == inside {{ serving := next(serving); p.pc := idle; }}
          live served(p: client) = p.pc == keen leadsto p.pc == inside;
        }}"
    )
}

#[test]
fn a_step_that_is_cut_off_is_no_deadlock_and_is_reported() {
    let ran = run(&format!(
        "{RELAY}
        explore deadlock at (num = 2) expect safe;
        explore finishes at (num = 2) expect holds;
        explore finishes at (num = 3) expect holds;
        prove deadlock expect safe;"
    ))
    .succeeds();
    let notes = Vec::from_iter(ran.json.iter().map(|outcome| outcome["cut_off"] == true));
    assert_eq!(notes, [true, true, false, false]);
    assert_eq!(ran.text.matches("Steps were cut off").count(), 2);
}

#[test]
fn a_goal_that_is_met_as_the_values_run_out_says_so() {
    let ran = run("protocol t {
          type num: ordered; shared n: num = first(num);
          rule up { n := next(n); }
          live stops = eventually !enabled(up);
        } explore stops at (num = 2); prove stops;");
    assert_eq!(ran.verdicts(), ["holds", "unknown"]);
    assert_eq!(ran.json[0]["cut_off"], true);
    assert!(ran.text.contains("with two values of each opaque type"));
}

#[test]
fn a_ticket_lock_neither_deadlocks_nor_starves() {
    let handed_out = "invariant handed_out = forall n in number: serving <= n && n < fresh =>
        exists p in client: p.pc != idle && p.held == n;";
    let example = include_str!("../../examples/ticket_lock.sym");
    let helped = example.replace("  bad clash", &format!("{handed_out} bad clash"));
    run(&(helped + "prove deadlock expect safe;")).succeeds();
    on_example("ticket_lock", "explore deadlock at 3 expect safe;").succeeds();
    let commands = "explore served at (client = 2, number = 4); explore served at (client = 3, number = 3) reduced; prove served;";
    let fair = run(&(tickets("fair") + commands));
    assert_eq!(fair.verdicts(), ["holds", "holds", "unknown"]);
    assert_eq!(run(&(tickets("") + commands)).verdicts(), ["fails"; 3]);
}

#[test]
fn ballots_that_settle_only_as_they_run_out_prove_nothing() {
    let ran = run(&format!(
        "{DUEL} explore elected at (bidder = 2, ballot = 5); prove elected;"
    ));
    assert_eq!(ran.verdicts(), ["holds", "unknown"]);
    assert_eq!(ran.json[0]["cut_off"], true);
    assert!(ran.json[1]["message"].to_string().contains("cut off"));
}

#[test]
fn a_proof_does_not_rest_on_a_step_that_is_cut_off_in_every_instance() {
    for rule in [
        "rule r(v: num) when next(v) == n && done { n := v; }",
        "rule r when done || exists v in num: next(v) == n { done := true; }",
        "rule r(v: num) { n := next(v); ensure done; }",
    ] {
        let ran = run(&format!(
            "protocol stuck {{
              type num: ordered; shared n: num = first(num); shared done: bool = false; {rule}
            }} prove deadlock;"
        ));
        assert_eq!(ran.verdicts(), ["unknown"], "{rule}");
    }
}

#[test]
fn a_counterexample_does_not_rest_on_the_last_value() {
    let climbing = |guard: &str| {
        run(&format!(
            "protocol climb {{
              type num: ordered; shared n: num = first(num); shared done: bool = false;
              fair rule up(v: num) when v > n && {guard} {{ n := v; done := !done; }}
              live again = !done leadsto done;
              live back = done leadsto !done;
            }} prove deadlock; prove back;"
        ))
    };
    assert_eq!(climbing("true").verdicts(), ["unknown"; 2]);
    assert_eq!(climbing("!done").verdicts(), ["unsafe", "fails"]);
}

#[test]
fn a_rule_that_needs_many_unused_values_is_not_said_to_be_stuck() {
    for rule in [
        "rule up(a, b, c, d, e: num) when n < a && a < b && b < c && c < d && d < e { n := e; }",
        "rule up(a: num) when n < a && count(b in num: a < b) >= 4 { n := a; }",
    ] {
        let text =
            format!("protocol t {{ type num: ordered; shared n: num = first(num); {rule} }}");
        assert_eq!(
            run(&(text + "prove deadlock;")).verdicts(),
            ["unknown"],
            "{rule}"
        );
    }
}

#[test]
fn a_property_that_needs_an_unfair_rule_says_so() {
    let rules = |fairness: &str| {
        let ran = run(&format!(
            "protocol t {{
              process node {{ on: bool = false; }}
              {fairness} rule go(p: node) when !p.on {{ p.on := true; }}
              live all = eventually forall p in node: p.on;
            }} explore all at 3 reduced expect holds; prove all expect holds;"
        ))
        .succeeds();
        assert_eq!(ran.json[0]["unfair_rules"], ran.json[1]["unfair_rules"]);
        ran.json[0]["unfair_rules"].to_string()
    };
    assert_eq!([rules(""), rules("fair")], ["[\"go\"]", "null"]);
}

#[test]
#[ignore = "needs java and REGSYM_TLC"]
fn tlc_counts_a_step_that_is_cut_off_as_enabled() {
    let holds = |text: &str, sizes: &[usize]| {
        let (module, _) = exported(text, ExportFormat::Tla, sizes, false).unwrap();
        checked(ExportFormat::Tla, &module).is_some()
    };
    assert!(holds(RELAY, &[]));
    assert!(holds(&tickets("fair"), &[2]));
    assert!(!holds(&tickets(""), &[2]));
}

#[test]
fn a_verdict_that_rests_on_an_assumption_says_so() {
    for (start, step) in [("= 0", "p.level := 2;"), ("", "p.level := 0;")] {
        for command in ["prove low;", "explore low at 2;"] {
            let found = crate::support::run(&format!(
                "protocol tanks {{ process tank {{ level: 0..2 {start}; }} rule sets(p: tank) {{ {step} }}
                   assume forall p in tank: p.level < 2; invariant low = forall p in tank: p.level < 2; }} {command}"
            ));
            assert_eq!(found.verdicts(), ["safe"]);
            assert!(found.text.contains("`assume`"), "{}", found.text);
        }
    }
}
