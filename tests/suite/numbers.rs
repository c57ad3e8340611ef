//! Numbers and collections without a bound, and constraints.

use crate::lemmas::{obligations, with_lemmas, z3};
use crate::support::{
    Run, contents, on_example, project, regsym, run, run_in, run_inputs, session,
};
use regsym::{ExportFormat, ExportRequest, Input, Options, Session};

const CHANNEL: &str = "protocol channel {
  shared sent: nat = 0;
  shared got: nat = 0;
  shared wire: queue of nat;
  rule send { push(wire, sent); sent := sent + 1; }
  rule receive when wire != [] { got := got + 1; pop(wire); }
  constraint sent <= 4;
  invariant in_order = wire != [] => head(wire) == got;
}";

/// Two sides each need `QUORUM` votes, and a liar votes for both.
const VOTE: &str = "protocol vote {
  shared passed: bool = false;
  shared failed: bool = false;
  process member { lies: bool; says: {nothing, yes, no} = nothing; }
  let n = size(member);
  let f = count(m in member: m.lies);
  init 3 * f < n;
  rule agree(m: member) when m.says == nothing { m.says := yes; }
  rule object(m: member) when m.says == nothing { m.says := no; }
  rule pass when count(m in member: m.lies || m.says == yes) >= QUORUM { passed := true; }
  rule fail when count(m in member: m.lies || m.says == no) >= QUORUM { failed := true; }
  bad both = passed && failed;
}";

fn protocol(items: &str, commands: &str) -> Run {
    run(&format!("protocol p {{ {items} }} {commands}"))
}

#[test]
fn a_constraint_bounds_a_search_and_says_so_and_a_proof_ignores_it() {
    let result = protocol(
        "shared x: nat = 0; rule up { x := x + 1; } constraint x <= 3; bad far = x == 50; bad edge = x == 4;",
        "explore far; explore edge; prove far; explore deadlock;",
    );
    assert_eq!(result.verdicts(), ["safe", "unsafe", "unsafe", "safe"]);
    assert!(result.json[0]["states"] == 4 && result.json[0]["cut_off"] == true);
    assert_eq!(result.json[2]["run"].as_array().unwrap().len(), 51);
}

#[test]
fn a_search_stops_where_a_number_or_a_collection_outgrows_it() {
    for (items, wanted) in [
        (
            "shared x: nat = 1; rule double { x := 2 * x; } bad odd = x == 3;",
            "past a billion",
        ),
        (
            "shared q: queue of bool; rule grow { push(q, true); } bad wrong = false in q;",
            "4,096 items",
        ),
    ] {
        let result = protocol(items, "explore; prove;");
        assert_eq!(result.verdicts(), ["unknown", "safe"], "{}", result.text);
        assert!(result.text.contains(wanted), "{}", result.text);
    }
}

#[test]
fn a_search_that_runs_out_of_room_takes_none_from_later_commands() {
    let mut options = Options::default();
    options.max_size = 8 << 20;
    let text = "protocol p { shared q: queue of 0..3; rule grow(x: 0..3) { q := q + [x, x, x, x, x, x, x, x]; }
        bad never = size(q) == 3; bad soon = size(q) == 16; } explore never; explore soon;";
    assert_eq!(
        run_in(&mut Session::new(options), text).verdicts(),
        ["unknown", "unsafe"]
    );
}

#[test]
fn what_has_endlessly_many_values_is_named_by_a_search_and_taken_by_a_proof() {
    for (items, wanted) in [
        (
            "shared x: nat; rule up { x := x + 1; } bad w = x < 0;",
            "`x` can start with endlessly many",
        ),
        (
            "shared x: int = 0; rule add(k: nat) { x := x + k; } bad w = x < 0;",
            "the parameter `k` of `add`",
        ),
    ] {
        protocol(items, "explore;").is_refused_with(wanted);
        assert_eq!(protocol(items, "prove w;").verdicts(), ["safe"]);
    }
}

#[test]
fn an_invariant_of_steps_ends_its_run_with_the_step_that_breaks_it() {
    let result = protocol(
        "shared x: nat = 0; rule up when x < 2 { x := x + 1; } rule reset when x == 2 { x := 0; }
        invariant grows = new(x) >= x; invariant slow = new(x) <= x + 1;",
        "explore grows; prove grows; prove slow;",
    );
    assert_eq!(result.verdicts(), ["unsafe", "unsafe", "safe"]);
    assert!(
        result.json[..2]
            .iter()
            .all(|outcome| outcome["run"][3]["rule"] == "reset")
    );
}

#[test]
fn a_threshold_is_proved_however_it_is_spelt_and_a_low_one_is_refuted_with_the_fewest_members() {
    for quorum in [
        "n - f",
        "2 * n / 3 + 1",
        "(n + f) / 2 + 1",
        "n - (n - 1) / 3",
    ] {
        let result = run(&format!("{} prove;", VOTE.replace("QUORUM", quorum)));
        assert_eq!(
            result.json[0]["method"], "state_equation",
            "{quorum}: {}",
            result.text
        );
    }
    for (quorum, members) in [("2 * f + 1", 2), ("n / 2 + 1", 5), ("min(n - f, 40)", 61)] {
        let result = run(&format!("{} prove;", VOTE.replace("QUORUM", quorum)));
        assert_eq!(
            result.json[0]["sizes"]["member"], members,
            "{quorum}: {}",
            result.text
        );
    }
}

#[test]
fn thresholds_are_proved_together_with_opaque_values_and_pointers() {
    for (quorum, verdict) in [("2 * size(node)", "safe"), ("size(node) + 1", "unsafe")] {
        let items = format!(
            "type value; shared decided: set of value = {{}};
            process node {{ lies: bool; vote: value? = none; }}
            init 3 * count(p in node: p.lies) < size(node);
            rule cast(p: node, v: value) when p.vote == none {{ p.vote := v; }}
            rule decide(v: value) when 3 * count(p in node: p.lies || p.vote == v) > {quorum} {{ decided := decided + {{v}}; }}
            invariant agreement = forall v, w in decided: v == w;"
        );
        assert_eq!(protocol(&items, "prove;").verdicts(), [verdict]);
    }
    let counted = "process item { users: nat = 0; freed: bool = false; } process client { holds: item? = none; }
        rule take(c: client, i: item) when c.holds == none && !i.freed { c.holds := i; i.users := i.users + 1; }
        rule drop(c: client) when c.holds != none { c.holds.users := c.holds.users - 1; c.holds := none; }
        rule free(i: item) when i.users == 0 { i.freed := true; }
        bad dangling = exists c in client: c.holds != none && c.holds.freed;";
    let result = protocol(counted, "prove dangling;");
    assert!(
        result
            .text
            .contains("i1.users == count(c1 in client: c1.holds == i1)"),
        "{}",
        result.text
    );
}

#[test]
fn a_solver_finds_the_one_amount_that_breaks_a_property() {
    let result = protocol(
        "process account { balance: int = 0; } rule pay(a: account, k: nat) { a.balance := a.balance + 7 * k + 3; }
        bad found = exists a, b in account: a != b && a.balance == 7003 && b.balance == 2 * a.balance + 4;",
        "prove found;",
    );
    let steps = result.json[0]["run"].as_array().expect(&result.text);
    let mut amounts = Vec::from_iter(
        steps[1..]
            .iter()
            .map(|step| step["arguments"]["k"].as_u64().unwrap()),
    );
    amounts.sort();
    assert_eq!(amounts, [1000, 2001]);
}

#[test]
fn linear_lemmas_are_printed_in_the_protocols_names_and_can_be_pasted_back() {
    let stamps = "protocol stamps { shared clock: nat = 0; type made = record { at: nat; by: node; }; shared used: set of made = {};
        process node { clash: bool = false; } constraint clock <= 3;
        rule stamp(p: node) { p.clash := exists m in used: m.at == clock; used := used + {made(clock, p)}; clock := clock + 1; }
        invariant fresh = forall p in node: !p.clash; }";
    let even = "protocol even { shared x: int = 0; constraint x <= 9; rule up(k: nat) when k < 3 { x := x + 2 * k; } invariant odd = x != 7; }";
    for (text, property, wanted) in [
        (CHANNEL, "in_order", "wire[i1] == i1 + got"),
        (stamps, "fresh", "forall m1 in used: m1.at <"),
        (even, "odd", "x % 2 == 0"),
    ] {
        let found = run(&format!("{text} prove {property};"));
        assert!(
            found.text.contains(wanted),
            "{}{}",
            found.text,
            found.diagnostics
        );
        let lemmas = Vec::from_iter(
            found.json[0]["lemmas"]
                .as_array()
                .unwrap()
                .iter()
                .flat_map(|lemma| lemma.as_str()),
        );
        let at = if text.contains("process") { "at 2" } else { "" };
        let again = run(&format!(
            "{} explore lemma {at}; prove {property};",
            with_lemmas(text, &lemmas)
        ));
        assert_eq!(again.verdicts(), ["safe"; 2], "{}", again.diagnostics);
        assert!(!again.text.contains("inductive with"), "{}", again.text);
    }
}

#[test]
fn what_logic_cannot_say_of_init_is_left_out_and_no_run_rests_on_that() {
    let items = "process node { x: bool; friend: node; } init exists s in set of node: size(s) == 1 && forall p in node: p.x == (p in s);
        rule keep(p: node) when p.x { p.friend := p; }";
    let result = protocol(
        &format!(
            "{items} bad none_has_it = forall p in node: !p.x; bad never = exists p in node: p.x && !p.x;"
        ),
        "prove;",
    );
    assert_eq!(
        result.verdicts(),
        ["unknown", "safe"],
        "{}{}",
        result.text,
        result.diagnostics
    );
}

#[test]
fn an_unknown_shows_an_open_step_with_its_numbers() {
    let items = "shared x: nat = 1; rule double { x := 2 * x; } bad two = x == 24;";
    let mut options = Options::default();
    (options.timeout, options.max_steps) = (None, Some(300_000_000));
    let result = run_in(
        &mut Session::new(options),
        &format!("protocol p {{ {items} }} prove two;"),
    );
    assert!(
        result.verdicts() == ["unknown"] && result.text.contains("This step breaks the property"),
        "{}",
        result.text
    );
}

#[test]
fn habits_from_tla_get_a_hint() {
    for (written, hint) in [
        ("Len(q) > 0", "size("),
        ("Append(q, 1) == q", "q + [x]"),
        ("q == <<1, 2>>", "[a, b]"),
        (r"s \subseteq s", "s <= t"),
        (r"q \o q == q", "q + r"),
        ("CHOOSE y in s: y > 0", "any in s"),
        ("DOMAIN q == {}", "size(q)"),
        ("IF true THEN true ELSE false", "if G then"),
    ] {
        protocol(
            &format!("shared q: queue of nat; shared s: set of nat = {{}}; bad w = {written};"),
            "",
        )
        .is_refused_with(hint);
    }
}

#[test]
fn a_constant_of_a_protocol_can_be_given_on_the_command_line() {
    let text = "protocol p { let top = 3; shared x: 0..top = 0; rule up when x < top { x := x + 1; } bad five = x == 5; } explore five;";
    let code = |setting: &str| regsym(&["run", "-e", text, "--const", setting], "").code;
    assert_eq!(
        ["top=4", "top=5", "bottom=1"].map(code),
        [0, 1, 2].map(Some)
    );
}

#[test]
fn what_a_checker_cannot_hold_is_refused_by_name() {
    for format in [ExportFormat::Murphi, ExportFormat::Promela] {
        let mut problems = String::new();
        let exported = session().export(
            &Input::Statements(CHANNEL.to_owned()),
            &ExportRequest::new(format, 0),
            |event| {
                if let regsym::Event::Diagnostic(problem) = event {
                    problems += &problem.render(regsym::Style::Plain);
                }
            },
        );
        assert!(
            exported.is_none()
                && ["`wire`", "`sent`"]
                    .iter()
                    .any(|name| problems.contains(name)),
            "{problems}"
        );
    }
}

#[test]
fn cubicles_and_mypyvys_whole_numbers_are_read() {
    let cubicle = |guard: &str| {
        format!(
        "type at = Out | In  var Free : int  array At[proc] : at
        init (p) {{ At[p] = Out && Free = 1 }}  unsafe (p q) {{ At[p] = In && At[q] = In }}
        transition enter (p) requires {{ At[p] = Out && {guard} }} {{ At[p] := In; Free := Free - 1 }}
        transition leave (p) requires {{ At[p] = In }} {{ At[p] := Out; Free := Free + 1 }}"
    )
    };
    let mypyvy = |guard: &str| {
        format!(
        "sort node  mutable constant free: int  mutable relation inside(node)  init free = 1  init !inside(N)
        transition enter(n: node) modifies free, inside  !inside(n) & {guard} & new(free) = free - 1 & (new(inside(N)) <-> inside(N) | N = n)
        transition leave(n: node) modifies free, inside  inside(n) & new(free) = free + 1 & (new(inside(N)) <-> inside(N) & N != n)
        safety inside(A) & inside(B) -> A = B"
    )
    };
    for (name, text, verdict) in [
        ("m.cub", cubicle("0 < Free"), "safe"),
        ("m.cub", cubicle("-1 < Free"), "unsafe"),
        ("m.pyv", mypyvy("2 * (free - 1) + 1 > 0"), "safe"),
        ("m.pyv", mypyvy("2 * free - 1 + 1 >= 0"), "unsafe"),
    ] {
        assert_eq!(
            run_inputs(&[contents(name, text)]).verdicts(),
            [verdict],
            "{name}"
        );
    }
    run_inputs(&[contents("m.cub", cubicle("0.5 < Free"))])
        .is_refused_with("`0.5` is a real number");
}

#[test]
fn raft_is_not_proved_if_a_leader_counts_copies_of_an_older_entry() {
    let text = std::fs::read_to_string(project("examples/raft.sym")).unwrap();
    let spoilt =
        text[..text.find("\nexplore").unwrap()].replace(" && s.log[length - 1].term == s.term", "");
    assert!(!spoilt.contains("s.log[length - 1].term == s.term"));
    let mut options = Options::default();
    (options.timeout, options.max_steps) = (None, Some(100_000_000));
    let result = run_in(
        &mut Session::new(options),
        &format!("{spoilt} prove state_machine_safety;"),
    );
    assert_eq!(result.verdicts(), ["unknown"]);
}

#[test]
fn termination_is_announced_early_if_a_disturbed_worker_does_not_spoil_the_round() {
    on_example("termination", "prove never_early expect safe;").succeeds();
    let text = std::fs::read_to_string(project("examples/termination.sym")).unwrap();
    let spoilt = text[..text.find("\nexplore").unwrap()].replace("spoilt || w.disturbed", "spoilt");
    assert_eq!(
        run(&format!("{spoilt} prove never_early;")).verdicts(),
        ["unsafe"]
    );
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_proofs_with_numbers_and_refuses_them_without_their_last_assertion() {
    let examples = ["termination", "byzantine_broadcast"]
        .map(|name| Input::File(project(&format!("examples/{name}.sym"))));
    let written = [CHANNEL.to_owned(), VOTE.replace("QUORUM", "n - f")].map(Input::Statements);
    for input in examples.iter().chain(&written) {
        let script = obligations(input);
        assert_eq!(
            z3(&script),
            vec!["unsat"; script.matches("(check-sat)").count()],
            "{script}"
        );
        // Without quantifiers, the last assertion of a check denies its goal.
        let checks = script.split_inclusive("\n(check-sat)");
        let weakened = checks.map(|check| {
            match check
                .strip_suffix("\n(check-sat)")
                .and_then(|rest| rest.rsplit_once('\n'))
            {
                Some((premises, _)) => format!("{premises}\n(check-sat)"),
                None => check.to_owned(),
            }
        });
        let weakened = String::from_iter(weakened);
        assert!(
            weakened == script || z3(&weakened).contains(&"sat".to_owned()),
            "{script}"
        );
    }
}

#[test]
fn no_sentence_of_a_search_speaks_of_what_lies_outside_its_constraint() {
    let late = "shared x: nat; init x < 10; constraint x <= 5; fair rule up when x < 5 { x := x + 1; } rule down when x == 9 { x := 0; }
        live five = eventually x == 5; cover twelve = x == 12; invariant small = x < 20;";
    let result = protocol(
        late,
        "explore five; explore small; explore twelve; prove five;",
    );
    assert_eq!(result.verdicts(), ["holds", "safe", "fails", "fails"]);
    assert!(
        result.json[..3]
            .iter()
            .all(|outcome| outcome["cut_off"] == true),
        "{}",
        result.text
    );
    assert!(!result.text.contains("this instance"), "{}", result.text);
    let empty = protocol(
        "shared k: nat = 7; constraint k <= 3; bad never = k == 0;",
        "explore;",
    );
    assert!(
        empty.text.contains("and meets the constraints"),
        "{}",
        empty.text
    );
}

#[test]
fn a_fault_that_needs_as_many_processes_as_a_constant_says_is_found() {
    let saturating = "process item { users: nat = 0; freed: bool = false; } process client { holds: item? = none; }
        rule take(c: client, i: item) when c.holds == none && !i.freed { c.holds := i; i.users := min(i.users + 1, 15); }
        rule drop(c: client) when c.holds != none { c.holds.freed := c.holds.users == 1; c.holds.users := c.holds.users - 1; c.holds := none; }
        bad wrong = exists c in client: c.holds != none && c.holds.freed;";
    let wrapping = "shared readers: nat = 0; shared locked: bool = false; process client { is: {idle, reading, writing} = idle; }
        rule read(c: client) when c.is == idle && !locked { readers := readers + 1; c.is := reading; }
        rule rest(c: client) when c.is == reading { readers := readers - 1; c.is := idle; }
        rule write(c: client) when c.is == idle && !locked && readers % 16 == 0 { locked := true; c.is := writing; }
        rule unlock(c: client) when c.is == writing { locked := false; c.is := idle; }
        bad wrong = exists c, d in client: c.is == reading && d.is == writing;";
    for (items, clients) in [(saturating, 16), (wrapping, 17)] {
        let result = protocol(items, "prove wrong;");
        assert_eq!(
            result.json[0]["sizes"]["client"], clients,
            "{}",
            result.text
        );
    }
}

#[test]
fn a_false_invariant_about_a_sum_does_not_hinder_another_proof() {
    let items = "shared n: nat = 0; shared sent: bag of nat; rule send { add(sent, n); n := n + 1; } rule take(m in sent) { remove(sent, m); }
        invariant older = forall m in sent: m < n; invariant light = sum(m in sent: m) < 100;";
    assert_eq!(protocol(items, "prove older;").verdicts(), ["safe"]);
}

#[test]
fn an_initial_value_that_no_search_can_hold_is_not_overlooked() {
    for start in [
        "shared x: nat; init x == 0 || x / 2 > 600000000;",
        "shared x: int; init x == 0 || x / 2 < -600000000;",
        "shared x: nat; init x - 1000000000 == 1000000000;",
        "shared x: nat; init x / 2 >= 536870000;",
    ] {
        let items = format!(
            "{start} rule idle {{ }} let is_near = -600000000 <= x / 2 && x / 2 <= 600000000;
            invariant near = is_near; live soon = eventually is_near; live can = always possibly is_near;"
        );
        let proved = protocol(&items, "prove near; prove soon; prove can;");
        assert_eq!(proved.verdicts(), ["unknown"; 3], "{start}");
        assert!(!proved.text.contains("it is safe at"), "{}", proved.text);
        let explored = protocol(&items, "explore near;");
        assert!(explored.verdicts().is_empty(), "{}", explored.text);
        let bounded = protocol(&format!("{items} constraint x == 0;"), "explore near;");
        assert_eq!(bounded.verdicts(), ["safe"], "{start}");
        assert_eq!(bounded.json[0]["cut_off"], true, "{start}");
    }
}
