//! Progress, against a plain search of the unreduced graph.

use super::{cases, run, run_within};
use crate::checkers::{checked, exported};
use crate::oracle::progress::Subject;
use regsym::ExportFormat;

#[test]
fn one_instance_is_decided_exactly_with_and_without_reduction() {
    let (mut verdicts, mut reduced, mut mended) = ([0; 2], 0, 0);
    for mut rng in cases(250) {
        let (mut subject, size) = (Subject::random(&mut rng, true), rng.usize(2..4));
        let (text, holds) = (subject.text(), subject.holds(size));
        let found = run(&format!(
            "{text} explore goal at {size}; explore goal at {size} reduced; explore goal at {size} modulo cyclic;"
        ));
        assert_eq!(
            found.verdicts(),
            [if holds { "holds" } else { "fails" }; 3],
            "{text}{}",
            found.diagnostics
        );
        verdicts[usize::from(holds)] += 1;
        reduced += usize::from(found.json[1]["states"].as_u64() < found.json[0]["states"].as_u64());
        if !holds {
            found
                .json
                .iter()
                .for_each(|outcome| assert_eq!(subject.check_run(outcome), size));
        }
        if let Some(advice) = found.json[0]["mended_by"].as_array() {
            advice
                .iter()
                .for_each(|rule| subject.mend(rule.as_str().unwrap()));
            assert!(subject.holds(size), "{text}{advice:?}");
            mended += 1;
        }
    }
    assert!(
        verdicts[0] > 50 && verdicts[1] > 50 && reduced > 100 && mended > 2,
        "{verdicts:?} {reduced} {mended}"
    );
}

#[test]
fn what_prove_says_of_progress_is_true_of_each_small_instance() {
    let mut verdicts = [0; 2];
    for mut rng in cases(80) {
        let subject = Subject::random(&mut rng, true);
        let proved = run_within(10_000_000, &format!("{} prove goal;", subject.text()))
            .json
            .remove(0);
        let holding = match proved["verdict"].as_str().unwrap() {
            "holds" => 2..5,
            "fails" => 2..subject.check_run(&proved).min(5),
            _ => continue,
        };
        verdicts[usize::from(proved["verdict"] == "holds")] += 1;
        assert!(
            holding.into_iter().all(|size| subject.holds(size)),
            "{}",
            subject.text()
        );
    }
    assert!(verdicts.iter().all(|&count| count > 15), "{verdicts:?}");
}

#[test]
#[ignore = "needs java and REGSYM_TLC"]
fn tlc_agrees_on_progress() {
    let mut verdicts = [0; 2];
    for mut rng in cases(16) {
        let subject = Subject::random(&mut rng, false);
        let (module, _) = exported(&subject.text(), ExportFormat::Tla, &[2], true).unwrap();
        assert_eq!(
            checked(ExportFormat::Tla, &module).is_some(),
            subject.holds(2),
            "{module}"
        );
        verdicts[usize::from(subject.holds(2))] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 2), "{verdicts:?}");
}
