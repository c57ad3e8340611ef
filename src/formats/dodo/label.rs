//! The labels of dodo's own dialect: Java regular expressions over letters, or over `a,b`.

use super::java::{Subjects, translate};
use crate::automata::{Pair, letters};
use crate::budget::Budget;
use crate::model::Alphabet;
use fancy_regex::RegexBuilder;

/// How often one match may backtrack.
const MAX_BACKTRACKING: usize = 200_000;
const MAX_LABEL_BYTES: usize = 100_000;

/// The pairs, or letters, that a label matches whole. An error says why not.
pub fn matching(
    label: &str,
    alphabet: &Alphabet,
    reads_pairs: bool,
    budget: &Budget,
) -> Result<Vec<Pair>, String> {
    if label.len() > MAX_LABEL_BYTES {
        return Err(format!(
            "the limit of {MAX_LABEL_BYTES} bytes in a label was passed"
        ));
    }
    let is_ascii = alphabet
        .names()
        .flat_map(str::bytes)
        .all(|byte| (b' '..=b'~').contains(&byte));
    let subjects = if is_ascii {
        Subjects::PrintableAscii
    } else {
        Subjects::Any
    };
    let whole = format!(r"\A(?:{})\z", translate(label, subjects)?);
    let regex = RegexBuilder::new(&whole)
        .backtrack_limit(MAX_BACKTRACKING)
        .build();
    let regex = regex.map_err(|error| format!("this label is no regular expression: {error}"))?;
    let named = || letters(alphabet.size()).zip(alphabet.names());
    let mut found = Vec::new();
    let mut text = String::new();
    for (input, first) in named() {
        for (output, second) in named().filter(|&(output, _)| reads_pairs || output == input) {
            text.clear();
            text.extend(if reads_pairs {
                [first, ",", second]
            } else {
                [first, "", ""]
            });
            let too_slow = |_| {
                format!(
                    "this label passed the limit of {MAX_BACKTRACKING} backtracking steps on one \
                     letter"
                )
            };
            if regex.is_match(&text).map_err(too_slow)? {
                found.push(Pair::new(input, output));
            }
            // One match can take milliseconds, so the clock is read often.
            budget
                .spend(256)
                .and(budget.fits(found.len() * 16))
                .map_err(|cause| cause.to_string())?;
        }
    }
    Ok(found)
}
