//! What each construct means.

use super::{Folder, assert_has, evaluated};

#[track_caller]
fn assert_values(definitions: &str, cases: &[(&str, &str)]) {
    for (expression, value) in cases {
        assert_eq!(
            evaluated(definitions, expression).as_deref(),
            Ok(*value),
            "{expression}"
        );
    }
}

#[track_caller]
fn states(body: &str, configuration: &str) -> u64 {
    let run = Folder::new(body, &format!("CHECK_DEADLOCK FALSE {configuration}"))
        .run("explore")
        .succeeds();
    run.json[0]["states"].as_u64().unwrap()
}

const PLAIN: &str = "INIT Init NEXT Next";

#[test]
fn operators_have_tlcs_meaning() {
    assert_values(
        "",
        &[
            (
                "<<(-7) \\div 2, -7 \\div 2, (-7) % 3, 2^10, 1 + 2 * 3 - 4, \\h1F, \\b101>>",
                "<<-4, -3, 2, 1024, 3, 31, 5>>",
            ),
            (
                "(<<1, 2>> = [i \\in 1..2 |-> i] /\\ [x |-> 1] = \"x\" :> 1 /\\ <<>> = [i \\in {} |-> 0])",
                "TRUE",
            ),
            ("[<<1, 2>> EXCEPT ![3] = 9, ![1] = @ + 5]", "<<6, 2>>"),
            (
                "[[f |-> <<[g |-> 1]>>] EXCEPT !.f[1].g = @ + 1]",
                "[f |-> <<[g |-> 2]>>]",
            ),
            ("[x, y \\in 1..2 |-> x - y][2, 1]", "1"),
            ("{x + y : <<x, y>> \\in {1, 2} \\X {10}}", "{11, 12}"),
            ("{<<x, y>> \\in {1, 2} \\X {1} : x = y}", "{<<1, 1>>}"),
            ("{(a \\in P) : x \\in {1}}", "{TRUE}"),
            ("CHOOSE s \\in SUBSET P : b \\in s", "{b}"),
            ("CASE FALSE -> 1 [] TRUE -> 2 [] TRUE -> 3", "2"),
            (
                "<<a = 1, a \\in Nat, Nil \\in P, {1} \\in SUBSET Nat, <<1>> \\in Seq(Int), 0 \\in Nat \\ {0}>>",
                "<<FALSE, FALSE, FALSE, TRUE, TRUE, FALSE>>",
            ),
            (
                "<<Len(\"abc\"), \"a\" \\o \"b\", ToString({1, 2})>>",
                "<<3, \"ab\", \"{1, 2}\">>",
            ),
            ("(a :> 1) @@ (a :> 2) @@ (b :> 3)", "(a :> 1 @@ b :> 3)"),
            ("Cardinality(Permutations(P))", "6"),
            (
                "((FALSE /\\ 1 = \"x\") \\/ (TRUE \\/ 1 \\div 0 = 1))",
                "TRUE",
            ),
        ],
    );
}

#[test]
fn unicode_spellings_mean_the_same() {
    let definitions = "Double(x) ≜ 2 * x";
    assert_values(
        definitions,
        &[
            (
                "(∀ x ∈ {1} ∪ {2} : ∃ y ∈ ℕ ∩ 1‥4 : y = Double(x) ∧ ¬(y ≤ 1) ∧ (y ≠ 3 ⇒ y ≥ 2))",
                "TRUE",
            ),
            ("⟨[x ∈ {1} ↦ x], {1} ⊆ ℤ, 1 ∉ {}⟩", "<<<<1>>, TRUE, TRUE>>"),
        ],
    );
}

#[test]
fn recursion_and_operators_as_arguments_work() {
    let definitions = "RECURSIVE Even(_), Odd(_)\nEven(n) == n = 0 \\/ Odd(n - 1)\nOdd(n) == n # 0 /\\ Even(n - 1)
fib[n \\in Nat] == IF n < 2 THEN n ELSE fib[n - 1] + fib[n - 2]
Apply(F(_, _), x) == F(x, x)\nx ++ y == 10 * x + y";
    assert_values(
        definitions,
        &[
            ("<<Even(5000), fib[40]>>", "<<TRUE, 102334155>>"),
            (
                "<<Apply(++, 2), Apply( * , 3), Apply(LAMBDA x, y : x - y, 1)>>",
                "<<22, 9, 0>>",
            ),
            (
                "LET F(x) == x + 1 g[s \\in SUBSET P] == IF s = {} THEN 0 ELSE F(g[s \\ {CHOOSE m \\in s : TRUE}]) IN g[P]",
                "3",
            ),
        ],
    );
}

#[test]
fn a_recursion_takes_operators_infinite_sets_and_actions_as_arguments() {
    let definitions = "RECURSIVE Map(_, _), Within(_, _)
Map(F(_), s) == IF s = <<>> THEN s ELSE <<F(Head(s))>> \\o Map(F, Tail(s))
Within(s, set) == s = <<>> \\/ (Head(s) \\in set /\\ Within(Tail(s), set))
Types == [count |-> Nat, flag |-> BOOLEAN]";
    assert_values(
        definitions,
        &[
            (
                "{Map(LAMBDA x : x * k, <<1, 2>>) : k \\in 2..3}",
                "{<<2, 4>>, <<3, 6>>}",
            ),
            (
                "<<Within(<<1, -1>>, Nat), Within(<<1, -1>>, Int), 3 \\in Types.count, 3 \\in DOMAIN [n \\in Nat |-> n]>>",
                "<<FALSE, TRUE, TRUE, TRUE>>",
            ),
        ],
    );
    let body = "VARIABLE x\nRECURSIVE Set(_, _)\nSet(n, v) == IF n = 0 THEN v = (x + 1) % 3 ELSE Set(n - 1, v)\nInit == x = 0\nNext == Set(2, x')";
    assert_eq!(states(body, PLAIN), 3);
}

#[test]
fn a_bulleted_list_ends_by_its_column() {
    let definitions = "A == /\\ \\/ TRUE\n        \\/ FALSE\n     /\\ FALSE\nB == \\/ /\\ FALSE\n        /\\ \\A x \\in {} : x\n     \\/ TRUE";
    assert_values(
        definitions,
        &[("<<A, B, A!1, A!1!2>>", "<<FALSE, TRUE, TRUE, FALSE>>")],
    );
}

#[test]
fn community_operators_are_built_in() {
    assert_values(
        "EXTENDS SequencesExt, FiniteSetsExt, Functions, Bags, BagsExt, Bitwise",
        &[
            (
                "<<Max({1, 3}), Min({4, 2}), SumSet(1..4), Quantify(1..5, LAMBDA x : x > 3), 6 & 3>>",
                "<<3, 2, 10, 2, 2>>",
            ),
            (
                "<<FoldLeft(-, 10, <<1, 2>>), FoldRight(-, <<1, 2>>, 10), FoldSet(+, 0, 1..3)>>",
                "<<7, 9, 6>>",
            ),
            (
                "<<Reverse(<<1, 2>>), SetToSeq({2, 1}), RemoveAt(<<1, 2, 3>>, 2), InsertAt(<<1>>, 1, 0)>>",
                "<<<<2, 1>>, <<1, 2>>, <<1, 3>>, <<0, 1>>>>",
            ),
            (
                "<<Range(<<1, 1>>), kSubset(2, 1..3), IsPrefix(<<1>>, <<1, 2>>)>>",
                "<<{1}, {{1, 2}, {1, 3}, {2, 3}}, TRUE>>",
            ),
            (
                "BagAdd(SetToBag({a}) (+) SetToBag({a, b}), c) (-) SetToBag({b})",
                "(a :> 2 @@ c :> 1)",
            ),
        ],
    );
}

#[test]
fn what_has_no_value_is_an_error_that_says_why() {
    for (expression, message) in [
        (
            "(\"a\" = 1)",
            "the string \"a\" is compared with the number 1",
        ),
        ("2147483647 + 1", "more than 32 bits"),
        ("<<1>>[2]", "2 is not in the domain of <<1>>"),
        ("Head(<<>>)", "a sequence that is not empty"),
        ("CHOOSE x \\in 1..3 : x > 3", "no member of 1..3 fits"),
        ("CASE FALSE -> 1", "no arm"),
        ("Cardinality(Nat)", "infinite"),
        ("Assert(FALSE, \"oh\")", "an assertion fails: \"oh\""),
        ("1 \\div 0", "a divisor must not be 0"),
    ] {
        assert_has(&evaluated("", expression).unwrap_err(), &[message]);
    }
}

#[test]
fn the_first_equation_assigns_and_a_later_one_tests() {
    let body = "VARIABLES x, y\nInit == x \\in 0..1 /\\ y = x\nNext == x' \\in 0..3 /\\ x' = 3 /\\ y' = x'";
    assert_eq!(states(body, PLAIN), 3);
    for (next, message) in [
        ("y' = x' /\\ x' = 1", "x' is read before"),
        ("x' = 1", "gives y' no value"),
    ] {
        let run = Folder::new(
            &format!("VARIABLES x, y\nInit == x = 0 /\\ y = 0\nNext == {next}"),
            PLAIN,
        )
        .run("");
        assert_eq!(run.verdicts(), ["unsafe"]);
        assert_has(&run.text, &[message, "M.tla:5:"]);
    }
}

#[test]
fn enabled_and_composition_speak_of_steps_that_need_not_be_taken() {
    let body = "VARIABLE x\nInit == x = 0\nUp == x < 6 /\\ x' = x + 1\nNext == (Up \\cdot Up) \\/ (~ENABLED Up /\\ x = 6 /\\ x' = 10)";
    assert_eq!(states(body, PLAIN), 5);
}

#[test]
fn a_state_outside_a_constraint_is_judged_and_neither_counted_nor_expanded() {
    let body = "VARIABLE x\nInit == x = 0\nNext == x' = x + 1\nSmall == x < 3\nSlow == x' < 3\nBelow4 == x < 4\nBelow3 == x < 3\nShallow == TLCGet(\"level\") < 4";
    for constraint in [
        "CONSTRAINT Small",
        "ACTION_CONSTRAINT Slow",
        "CONSTRAINT Shallow",
    ] {
        let run = Folder::new(body, &format!("{PLAIN} {constraint} INVARIANT Below4"))
            .run("")
            .succeeds();
        assert_eq!(run.json[0]["states"], 3);
        let run = Folder::new(body, &format!("{PLAIN} {constraint} INVARIANT Below3")).run("");
        assert_eq!(run.json[0]["run"][3]["shared"]["x"], "3");
    }
}

#[test]
fn states_with_one_view_count_once() {
    let body = "VARIABLES x, time\nInit == x = 0 /\\ time = 0\nNext == x' = (x + 1) % 3 /\\ time' = time + 1\nSeen == x";
    assert_eq!(states(body, &format!("{PLAIN} VIEW Seen")), 3);
}

#[test]
fn a_configuration_replaces_constants_definitions_and_operators() {
    let body =
        "CONSTANTS N, F(_)\nNone == CHOOSE v : v \\notin Nat\nFew == 0..N\nDouble(n) == 2 * n
VARIABLE x\nInit == x \\in Nat \\cup {None}\nNext == x # None /\\ x < 3 /\\ x' = F(x)";
    let configuration = format!("CONSTANTS N = 2 F <- Double None = None Nat <- Few {PLAIN}");
    assert_eq!(states(body, &configuration), 5);
    let set = |name: &str| {
        Folder::new(body, &configuration).run_with("explore", |options| {
            options.constants = vec![(name.to_owned(), "9".to_owned())]
        })
    };
    assert!(set("N").json[0]["states"] == 11);
    set("M").is_refused_with("no constant is called `M`");
}

#[test]
fn an_instance_is_refined_with_its_fairness() {
    let abstracted = "CONSTANT Top\nVARIABLE n\nInit == n = 0\nNext == n < Top /\\ n' = n + 1\nSpec == Init /\\ [][Next]_n /\\ WF_n(Next)";
    let verdict = |step: &str, fairness: &str| {
        let body = format!(
            "VARIABLE x\nC(top) == INSTANCE Counter WITH n <- x \\div 2, Top <- top\nNext == x < 6 /\\ x' = x + {step}
Spec == x = 0 /\\ [][Next]_x{fairness}\nRefines == C(3)!Spec"
        );
        let run = Folder::new(&body, "SPECIFICATION Spec PROPERTY Refines")
            .with("Counter", abstracted)
            .run("explore Refines");
        run.verdicts().concat()
    };
    assert_eq!(
        [
            verdict("1", " /\\ WF_x(Next)"),
            verdict("1", ""),
            verdict("4", "")
        ],
        ["holds", "fails", "unsafe"]
    );
}

#[test]
fn proofs_other_modules_and_text_around_them_are_passed_over() {
    let text = "A note.\n---- MODULE M ----\nEXTENDS Naturals, TLAPS\n---- MODULE Inner ----\nTwo == 2\n====\nI == INSTANCE Inner
THEOREM Sum == 1 + 1 = I!Two\n<1>1. TRUE OBVIOUS\n<1> QED BY <1>1, SMT DEF I!Two\n(* a (* nested *) comment *)
ASSUME Right == I!Two = 2\nASSUME Wrong == I!Two = 3\n====\nAnother \" note.";
    let run = Folder(vec![
        ("M.tla".to_owned(), text.to_owned()),
        ("M.cfg".to_owned(), String::new()),
    ])
    .run("");
    assert_eq!(run.verdicts(), ["fails"]);
    assert_has(&run.text, &["`Wrong` is false: M.tla:13:17"]);
}

#[test]
fn a_postcondition_sees_the_counts_of_the_search() {
    let body = "VARIABLE x\nInit == x \\in 0..1\nNext == x' = (x + 1) % 4\nCounted == TLCGet(\"distinct\") = 4 /\\ TLCGet(\"stats\").diameter = 3";
    assert_eq!(
        Folder::new(body, &format!("{PLAIN} POSTCONDITION Counted"))
            .run("")
            .verdicts(),
        ["safe", "safe", "holds"]
    );
}
