//! mypyvy's files mean here what they mean there. Random models are in `properties/readers`.

use crate::support::{Run, contents, run_inputs};
use regsym::Options;

fn mypyvy(text: &str) -> Run {
    run_inputs(&[contents("model", text)])
}

const LAMPS: &str =
    "sort lamp\nmutable relation lit(lamp)\nmutable relation used\ninit !lit(L) & !used\n";

#[test]
fn a_plain_name_reads_the_next_state_only_in_a_file_without_new() {
    let verdict = |formula: &str| {
        let model =
            format!("{LAMPS}transition go(l: lamp)\n modifies used\n {formula}\nsafety !used");
        mypyvy(&model).json[0]["verdict"].clone()
    };
    assert_eq!(verdict("used & new(used)"), "safe");
    assert_eq!(verdict("used"), "unsafe");
    assert_eq!(verdict("used & !old(used)"), "unsafe");
}

#[test]
fn transitions_and_named_claims_can_be_called() {
    let model = |light: &str| {
        mypyvy(&format!(
            "{LAMPS}transition light(l: lamp)\n modifies lit, used\n (new(lit(L)) <-> lit(L) | L = l) & {light}
             transition any_light()\n modifies lit, used\n exists l. light(l)
             safety [honest] lit(L) -> used\ninvariant [again] honest"
        ))
    };
    assert_eq!(model("new(used)").verdicts(), ["safe"; 2]);
    assert_eq!(model("!new(used)").verdicts(), ["unsafe"; 2]);
}

#[test]
fn an_unknown_says_which_sorts_may_have_to_be_infinite() {
    let text = |function: &str| {
        let model = format!(
            "sort slot\nsort tag\nimmutable function {function}\naxiom f(X) = f(Y) -> X = Y\nmutable relation spare\ninit !spare
             transition finds()\n modifies spare\n (exists X. forall Y. f(Y) != X) & new(spare)\nsafety !spare"
        );
        let mut options = Options::default();
        options.max_steps = Some(30_000_000);
        Run::of(|sink| regsym::Session::new(options).run(&[contents("model", model)], sink)).text
    };
    let within = text("f(slot): slot");
    assert!(
        within.contains("unknown") && within.contains("ever more members of `slot`."),
        "{within}"
    );
    assert!(text("f(slot): tag").contains("unsafe"));
}
