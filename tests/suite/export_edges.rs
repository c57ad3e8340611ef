//! Exports at the edges of what the checkers take: their numbers, their names and their lengths.

use crate::checkers::{checked_as_advised, explored, exported};
use regsym::{Event, ExportFormat, ExportRequest, Input, Options, Session};

struct Case {
    text: String,
    size: usize,
    /// `None` if it is unsafe.
    states: Option<u64>,
}

fn safe(size: usize, states: u64, text: &str) -> Case {
    let (text, states) = (text.to_owned(), Some(states));
    Case { text, size, states }
}

/// Intermediate values that lie outside every declared range.
fn arithmetic() -> Vec<Case> {
    let gap = "protocol gap { process p { x: 0..3 = 0; }
        rule up(a: p) when a.x < 3 && (forall b in p: a.x - b.x < 2) { a.x := a.x + 1; }
        bad far = exists a, b in p: a.x - b.x > 2; }";
    let ring = "protocol back { shared t: p; process p { }
        init t == first(p); rule pass { t := prev(t); } }";
    let sum = "protocol sum { shared x: 0..200 = 200; process p { }
        rule down when x + x + x > 590 { x := x - 1; } }";
    vec![
        safe(2, 14, gap),
        safe(200, 200, ring),
        safe(1, 5, sum),
        Case {
            text: gap.replace("> 2", "< -1"),
            size: 2,
            states: None,
        },
    ]
}

fn negative_starts() -> Vec<Case> {
    let alike = "protocol neg { process p { x: -1..1 = -1; }
        rule up(a: p) when a.x < 1 { a.x := a.x + 1; }
        bad never = exists a in p: a.x > 1; }";
    let unlike = "protocol neg { process p { x: -3..-1; }
        init forall a in p: (a == first(p) => a.x == -1) && (a != first(p) => a.x < -1);
        rule up(a: p) when a.x < -1 { a.x := a.x + 1; }
        rule turn { for q in p { q.x := next(q).x; } }
        bad never = forall a in p: a.x < -1; }";
    vec![safe(2, 9, alike), safe(4, 65, unlike)]
}

fn long_steps() -> Vec<Case> {
    let broadcast = "protocol bc { process p { b: bool = false; }
        rule all { for q in p { q.b := true; } } }";
    let guarded = broadcast.replace("rule all", "rule all when forall q in p: !q.b");
    let with_choice = "protocol bc { process p { x: 0..2 = 0; }
        rule all(a: p) { for q in p { q.x := 1; } a.x := any; } }";
    let each_variable = |form: &str| {
        String::from_iter((0..300).map(|number| form.replace('#', &number.to_string())))
    };
    let wide = format!(
        "protocol wide {{ process p {{ {} }} rule all {{ for q in p {{ {} }} }} }}",
        each_variable("x#: bool = false; "),
        each_variable("q.x# := true; ")
    );
    let system = "system s { alphabet a, b; init a+; bad .* a b .*; rule (a/b)+; }";
    vec![
        safe(1100, 2, broadcast),
        safe(10_000, 2, broadcast),
        safe(5000, 2, &guarded),
        safe(4, 10, with_choice),
        safe(3, 2, &wide),
        safe(1100, 2, system),
    ]
}

/// Names that C, its preprocessor, its headers or a checker's verifier has a use for.
fn taken_names() -> Vec<Case> {
    let coin = "protocol coin { shared rand: bool = false; shared sv: bool = false; process p { }
        rule toss { rand := any; } }";
    let value = "protocol def { shared s: {missing, defined} = missing; process p { }
        rule set { s := defined; } }";
    let several = "protocol c { shared errno: {uint, stdin, linux} = uint;
        shared arithmetic_: bool = false; shared sym_errno: bool = false;
        process p { st_mtime: bool = false; each_: bool = false; new_: bool = false; }
        rule set { errno := stdin; for q in p { q.st_mtime := true; } } }";
    let system = "system rand { alphabet rand, sv, errno, defined; init rand+; bad uint = sv^3;
        rule st_mtime = .* (rand/sv | sv/errno | errno/defined) .*; }";
    vec![
        safe(1, 2, coin),
        safe(1, 2, value),
        safe(3, 2, several),
        safe(2, 16, system),
    ]
}

fn without_variables() -> Vec<Case> {
    let idle = "protocol empty { process p { } rule idle(a: p) { } bad never = false; }";
    vec![
        safe(2, 1, idle),
        safe(2, 1, "protocol bare { process p { } }"),
    ]
}

fn all_cases() -> impl Iterator<Item = Case> {
    let kinds = [
        arithmetic,
        negative_starts,
        long_steps,
        taken_names,
        without_variables,
    ];
    kinds.into_iter().flat_map(|kind| kind())
}

fn assert_counts(format: ExportFormat, cases: impl IntoIterator<Item = Case>) {
    for Case { text, size, states } in cases {
        let (model, _) = exported(&text, format, &[size], false).unwrap();
        assert_eq!(checked_as_advised(format, &model), states, "{text}");
    }
}

#[test]
fn explore_gives_the_stated_counts() {
    for Case { text, size, states } in all_cases() {
        assert_eq!(explored(&text, &[size], false), states, "{text}");
    }
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_gives_the_stated_counts() {
    assert_counts(ExportFormat::Murphi, all_cases());
}

#[test]
#[ignore = "needs spin and a C compiler"]
fn spin_gives_the_stated_counts() {
    // TLC would try every valuation for these, and Rumur a start state for each.
    let far_apart = "protocol two { process p { b: bool; }
        init forall q in p: q.b == first(p).b; }";
    let token = "protocol ring { process p { b: bool; }
        init forall q in p: q.b == (q == first(p));
        rule turn { for q in p { q.b := prev(q).b; } } }";
    let long_starts = [safe(2500, 2, far_apart), safe(1100, 1100, token)];
    assert_counts(ExportFormat::Promela, all_cases().chain(long_starts));
}

#[test]
#[ignore = "needs java and REGSYM_TLC"]
fn tlc_gives_the_stated_counts() {
    assert_counts(ExportFormat::Tla, all_cases());
}

/// The error for an export that must fail.
fn refusal(options: Options, text: &str, request: &ExportRequest) -> String {
    let mut messages = String::new();
    let input = Input::Statements(text.to_owned());
    let model = Session::new(options).export(&input, request, |event| {
        if let Event::Diagnostic(diagnostic) = event {
            messages += diagnostic.message();
        }
    });
    assert!(model.is_none(), "{:?}", request.format);
    messages
}

#[test]
fn every_format_holds_an_expression_to_the_size_limit() {
    let name = "a_variable_whose_name_takes_up_some_room";
    let doublings = String::from_iter(
        (0..15).map(|level| format!("let e{} = e{level} == e{level}; ", level + 1)),
    );
    let text = format!(
        "protocol big {{ shared {name}: bool = false; process p {{ }}
         let e0 = {name}; {doublings} bad large = !e15; }}"
    );
    for format in [
        ExportFormat::Murphi,
        ExportFormat::Promela,
        ExportFormat::Tla,
    ] {
        let mut options = Options::default();
        options.max_size = 1 << 20;
        let message = refusal(options, &text, &ExportRequest::new(format, 1));
        assert!(
            message.starts_with("cannot export") && message.contains("size limit of 1 MB"),
            "{message}"
        );
        assert!(exported(&text, format, &[1], false).unwrap().0.len() > 1 << 20);
    }
}

#[test]
fn a_start_that_spin_could_not_read_is_refused() {
    let text =
        "protocol one { process p { b: bool; } init forall q in p: q.b == (q == first(p)); }";
    let request = ExportRequest::new(ExportFormat::Promela, 4001);
    let message = refusal(Options::default(), text, &request);
    assert!(
        message.contains("4000 processes that do not all start alike"),
        "{message}"
    );
}
