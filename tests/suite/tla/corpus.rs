//! Public specifications, with TLC's answers.

use crate::corpus::{corpus, table};
use crate::support::Run;
use regsym::{Input, Options, Session};

/// A row that took TLC longer is left to the benchmark.
const QUICK_SECONDS: f64 = 15.0;

fn run(configuration: &str, module: &str, statements: &str) -> Run {
    let mut options = Options::default();
    options.config = Some(corpus(configuration));
    options.libraries = vec![corpus("tla/lib/tlapm"), corpus("tla/lib/CommunityModules")];
    options.timeout = None;
    let inputs = [
        Input::File(corpus(module)),
        Input::Statements(statements.to_owned()),
    ];
    Run::of(|sink| Session::new(options).run(&inputs, sink))
}

fn first_fault(run: &Run) -> &str {
    let is_fault = |outcome: &&serde_json::Value| {
        outcome["verdict"] != "safe" && outcome["verdict"] != "holds"
    };
    match run.json.iter().find(is_fault) {
        None if run.json.is_empty() => &run.diagnostics,
        None => "safe",
        Some(outcome) if outcome["loop"].is_number() => "liveness_fails",
        Some(outcome) if outcome["bad"] == "deadlock" || outcome["bad"] == "error" => {
            outcome["bad"].as_str().unwrap()
        }
        Some(outcome) => outcome["verdict"].as_str().unwrap(),
    }
}

#[test]
#[ignore = "needs REGSYM_CORPUS"]
fn the_quick_rows_have_tlcs_verdicts_states_and_orbits() {
    let mut rows = 0;
    for row in &table("tla.tsv")[1..] {
        let [configuration, module, verdict, states, orbits, _, seconds] = &row[..] else {
            panic!("{row:?}");
        };
        if seconds
            .parse()
            .is_ok_and(|seconds: f64| seconds > QUICK_SECONDS)
        {
            continue;
        }
        let [whole, plain] =
            ["", "explore"].map(|statements| run(configuration, module, statements));
        assert_eq!(
            [first_fault(&whole), first_fault(&plain)],
            [verdict; 2],
            "{configuration}"
        );
        assert!(
            states == "-" || plain.json[0]["states"].as_u64() == states.parse().ok(),
            "{configuration}"
        );
        assert_eq!(
            whole.diagnostics.contains("the SYMMETRY is false"),
            orbits == "false",
            "{configuration}"
        );
        if orbits != "none" && orbits != "-" {
            let declared = run(
                configuration,
                module,
                "verify declared; explore modulo declared",
            );
            assert_eq!(
                declared.verdicts()[0],
                if orbits == "false" { "fails" } else { "holds" }
            );
            assert!(
                orbits == "false" || declared.json[1]["states"].as_u64() == orbits.parse().ok(),
                "{configuration}"
            );
        }
        rows += 1;
    }
    assert!(rows > 40);
}
