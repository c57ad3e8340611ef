//! Random expressions and specifications, against TLC. `cargo test -- --ignored tla::tlc` runs these.

use super::random::{DEFINITIONS, Generator, Specification};
use super::{Folder, evaluated};
use crate::checkers::tlc_output;
use crate::properties::cases;

fn in_tlc(folder: &Folder) -> String {
    tlc_output(
        &folder.0,
        &format!(
            "{} -XX:TieredStopAtLevel=1 tlc2.TLC -deadlock M",
            crate::checkers::JAVA
        ),
    )
}

#[test]
#[ignore = "needs java and REGSYM_TLC"]
fn tlc_gives_random_expressions_the_same_values() {
    for mut rng in cases(3) {
        let mut generator = Generator {
            rng: &mut rng,
            names: Vec::new(),
            may_discern: true,
        };
        // Strings and fields are ordered by where they first stand.
        let definitions = format!("{DEFINITIONS}Order == <<[k |-> 0, v |-> 0], \"up\", \"down\">>");
        let mut body = format!("{definitions}\nCONSTANTS a, b, c\nP == {{a, b, c}}\n");
        for _ in 0..400 {
            let ty = generator.any_type(2);
            let expression = generator.expression(&ty, 3);
            let value = evaluated(&definitions, &expression)
                .unwrap_or_else(|error| panic!("{expression}: {error}"));
            body += &format!(
                "ASSUME LET found == {expression} IN found = {value} \\/ Print(found, FALSE)\n"
            );
        }
        let folder = Folder::new(&body, "CONSTANTS a = a b = b c = c");
        let output = in_tlc(&folder);
        let line = output
            .split_once("line ")
            .and_then(|(_, rest)| rest.split_once(',')?.0.parse::<usize>().ok());
        let culprit = line.and_then(|line| folder.0[1].1.lines().nth(line - 1));
        assert!(
            output.contains("No error has been found"),
            "{output}\n{culprit:?}"
        );
    }
}

#[test]
#[ignore = "needs java and REGSYM_TLC"]
fn tlc_gives_random_specifications_the_same_states_and_verdicts() {
    let mut verdicts = [0; 2];
    for (case, mut rng) in cases(24).enumerate() {
        let lines = [
            "INVARIANT Inv CONSTRAINT Small",
            "PROPERTY Live",
            "PROPERTY Live",
        ][case % 3];
        let specification = Specification::random(&mut rng);
        let (folder, ours) = (
            specification.folder(lines),
            specification
                .folder(&format!("{lines} CHECK_DEADLOCK FALSE"))
                .run("explore"),
        );
        let output = in_tlc(&folder);
        // TLC refuses some formulas that are plainly true or false, and some about actions.
        if ["is a tautology", "must be of forms", "cannot handle"]
            .iter()
            .any(|refusal| output.contains(refusal))
        {
            continue;
        }
        let is_fine = output.contains("No error has been found");
        assert!(is_fine || output.contains("violated"), "{folder}{output}");
        assert_eq!(
            ours.status == regsym::Status::Success,
            is_fine,
            "{folder}{output}{}",
            ours.text
        );
        assert!(
            !is_fine
                || output.contains(&format!(
                    " {} distinct states found",
                    ours.json[0]["states"]
                )),
            "{folder}{output}"
        );
        verdicts[usize::from(is_fine)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 4), "{verdicts:?}");
}
