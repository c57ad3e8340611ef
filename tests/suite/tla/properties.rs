//! Reduced searches against plain ones and against brute force, on seeded random specifications.

use super::Folder;
use super::random::Specification;
use crate::checkers::{explored, exported};
use crate::oracle;
use crate::properties::cases;
use regsym::{ExportFormat, Input};
use serde_json::Value;

const NO_DEADLOCK: &str = "CHECK_DEADLOCK FALSE";

fn last(folder: &Folder, statements: &str) -> Value {
    let mut run = folder.run(statements);
    run.json
        .pop()
        .unwrap_or_else(|| panic!("{folder}{}", run.diagnostics))
}

fn steps(outcome: &Value) -> Option<usize> {
    outcome["run"].as_array().map(Vec::len)
}

fn equations(state: &Value) -> String {
    let entries = state.as_object().unwrap().iter();
    Vec::from_iter(entries.map(|(name, value)| format!("{name} = {}", value.as_str().unwrap())))
        .join(" /\\ ")
}

/// Takes each step of a run by `:step`, and gives the sets that its last state is in.
fn replayed(folder: &Folder, run: &Value) -> Vec<String> {
    let mut session = folder.session(|_| ());
    session.run(&[Input::Statements("import \"M.tla\";".to_owned())], drop);
    let states = run.as_array().unwrap();
    let visits = Vec::from_iter(
        states
            .iter()
            .map(|state| session.steps(&equations(&state["shared"])).unwrap()),
    );
    assert!(
        visits[0].sets.contains(&"initial".to_owned()),
        "{folder}{run}"
    );
    for (pair, state) in visits.windows(2).zip(&states[1..]) {
        let action = format!(
            "{}({})",
            state["rule"].as_str().unwrap(),
            state["arguments"]["p"].as_str().unwrap()
        );
        assert!(
            pair[0].successors.contains(&(pair[1].word.clone(), action)),
            "{folder}{run}"
        );
    }
    visits[visits.len() - 1].sets.clone()
}

#[test]
fn a_reduced_search_has_the_verdict_and_the_idle_actions_of_a_plain_one_and_a_real_shortest_run() {
    let (mut unsafe_cases, mut reduced_cases, mut idle_cases) = (0, 0, 0);
    for mut rng in cases(200) {
        let constraint = if rng.u8(..4) == 0 {
            "CONSTRAINT Small"
        } else {
            ""
        };
        let folder = Specification::random(&mut rng).folder(&format!("INVARIANT Inv {constraint}"));
        for (claim, set) in [("Inv", "bad: Inv"), ("deadlock", "bad: deadlock")] {
            let [plain, reduced] =
                ["", "reduced"].map(|manner| last(&folder, &format!("explore {claim} {manner}")));
            let summary = |outcome: &Value| {
                (
                    outcome["verdict"].clone(),
                    steps(outcome),
                    outcome["never_fire"].clone(),
                )
            };
            assert_eq!(summary(&plain), summary(&reduced), "{folder}");
            if plain["verdict"] == "unsafe" && constraint.is_empty() {
                assert!(
                    replayed(&folder, &reduced["run"]).contains(&set.to_owned()),
                    "{folder}"
                );
                unsafe_cases += usize::from(steps(&plain) > Some(1));
            }
            reduced_cases += usize::from(reduced["states"].as_u64() < plain["states"].as_u64());
            idle_cases += usize::from(plain["never_fire"].is_array());
        }
    }
    assert!(
        unsafe_cases > 10 && reduced_cases > 100 && idle_cases > 10,
        "{unsafe_cases} {reduced_cases} {idle_cases}"
    );
}

#[test]
fn orbits_are_counted_as_by_listing_each_states_images() {
    let mut orders = [0; 2];
    for mut rng in cases(150) {
        let specification = Specification::random(&mut rng);
        let reduced = last(&specification.folder(NO_DEADLOCK), "explore reduced");
        if let Some(group) = reduced["symmetry"].as_str() {
            let listing = specification.with_images(group, &format!("VIEW Orbit {NO_DEADLOCK}"));
            assert_eq!(
                last(&listing, "explore")["states"],
                reduced["states"],
                "{listing}"
            );
            orders[usize::from(reduced["order"] == "6")] += 1;
        }
    }
    assert!(orders[0] > 3 && orders[1] > 50, "{orders:?}");
}

#[test]
fn a_declared_symmetry_holds_just_if_the_image_of_each_step_is_a_step() {
    let (mut by_text, mut by_search, mut false_ones) = (0, 0, 0);
    for mut rng in cases(300) {
        let specification = Specification::random(&mut rng);
        let folder = specification.folder(&format!("INVARIANT Inv SYMMETRY Alike {NO_DEADLOCK}"));
        let listing = specification.with_images(
            "Alike",
            &format!("INVARIANT Kept PROPERTY Matched {NO_DEADLOCK}"),
        );
        let (judged, is_matched) = (
            last(&folder, "verify declared"),
            last(&listing, "explore")["verdict"] == "holds",
        );
        let witness = &judged["witness"];
        if judged["verdict"] == "holds" {
            assert!(is_matched, "{listing}");
            *(if judged["scope"] == "every size" {
                &mut by_text
            } else {
                &mut by_search
            }) += 1;
        } else if specification.has_symmetric_start && witness["from"] != witness["to"] {
            assert!(
                !is_matched && judged["place"].is_object(),
                "{listing}{judged}"
            );
            false_ones += 1;
        }
    }
    assert!(
        by_text > 30 && by_search > 30 && false_ones > 15,
        "{by_text} {by_search} {false_ones}"
    );
}

#[test]
fn reduction_keeps_the_verdict_on_a_temporal_property_and_its_loop_is_real() {
    let mut verdicts = [0; 2];
    for mut rng in cases(300) {
        let folder =
            Specification::random(&mut rng).folder(&format!("PROPERTY Live {NO_DEADLOCK}"));
        let [plain, reduced] =
            ["", "reduced"].map(|manner| last(&folder, &format!("explore Live {manner}")));
        assert_eq!(plain["verdict"], reduced["verdict"], "{folder}");
        if let Some(start) = reduced["loop"].as_u64() {
            let states = reduced["run"].as_array().unwrap();
            replayed(&folder, &reduced["run"]);
            assert_eq!(
                states[start as usize]["shared"],
                states[states.len() - 1]["shared"]
            );
        }
        verdicts[usize::from(plain["verdict"] == "holds")] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 60), "{verdicts:?}");
}

#[test]
fn a_random_run_that_goes_wrong_is_real_and_is_found_where_a_search_finds_one() {
    let mut found = 0;
    for mut rng in cases(60) {
        let folder =
            Specification::random(&mut rng).folder(&format!("INVARIANT Inv {NO_DEADLOCK}"));
        let simulated = folder
            .run_with("simulate", |options| options.max_steps = Some(300_000))
            .json
            .remove(0);
        let is_unsafe = last(&folder, "explore")["verdict"] == "unsafe";
        assert_eq!(
            simulated["verdict"],
            if is_unsafe { "unsafe" } else { "unknown" },
            "{folder}"
        );
        if is_unsafe {
            assert!(replayed(&folder, &simulated["run"]).contains(&"bad: Inv".to_owned()));
            found += 1;
        }
    }
    assert!(found > 10, "{found}");
}

/// An exported module ends in its own configuration.
fn read_back(module: &str) -> Folder {
    let configuration = module.rsplit_once(".cfg.\n").unwrap().1;
    Folder(vec![
        ("M.tla".to_owned(), module.to_owned()),
        (
            "M.cfg".to_owned(),
            format!("{configuration}\n{NO_DEADLOCK}"),
        ),
    ])
}

#[test]
fn a_protocol_that_is_exported_and_read_back_has_the_same_states() {
    let mut verdicts = [0; 2];
    for (case, mut rng) in cases(60).enumerate() {
        let (text, sizes) = if case % 2 == 0 {
            let protocol = oracle::random_protocol::random_protocol(&mut rng);
            (protocol.text(), vec![4 - protocol.roles; protocol.roles])
        } else {
            (oracle::data::random_protocol(&mut rng).text, vec![2])
        };
        // A bad set ends the search, so most have none that can be reached.
        let text = if case % 3 == 0 {
            text
        } else {
            text.replace("bad wrong = ", "bad wrong = false && ")
        };
        let states = explored(&text, &sizes, false);
        let Some((module, _)) =
            exported(&text, ExportFormat::Tla, &sizes, false).filter(|_| states < Some(20_000))
        else {
            continue;
        };
        let outcome = last(&read_back(&module), "explore");
        assert_ne!(outcome["bad"], "error", "{module}");
        assert_eq!(
            outcome["states"]
                .as_u64()
                .filter(|_| outcome["verdict"] == "safe"),
            states,
            "{text}\n{module}"
        );
        verdicts[usize::from(states.is_some())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 8), "{verdicts:?}");
}

#[test]
fn progress_that_is_exported_and_read_back_has_the_oracles_verdict() {
    let mut verdicts = [0; 2];
    for mut rng in cases(60) {
        let subject = oracle::progress::Subject::random(&mut rng, false);
        let (module, _) = exported(&subject.text(), ExportFormat::Tla, &[3], true).unwrap();
        let holds = subject.holds(3);
        assert_eq!(
            last(&read_back(&module), "")["verdict"] == "holds",
            holds,
            "{module}"
        );
        verdicts[usize::from(holds)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 10), "{verdicts:?}");
}
