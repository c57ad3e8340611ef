//! The text of a proof by counting.

use super::{count, indent, inline};
use crate::regular::safety::{CountingProof, Fact, SingledOut};

const MAX_FACTS: usize = 8;
const MAX_PHASES: usize = 4;

fn joined(facts: &[Fact], separator: &str) -> String {
    facts
        .iter()
        .take(MAX_FACTS)
        .map(|fact| inline(&fact.to_string()))
        .collect::<Vec<_>>()
        .join(separator)
}

/// A line for each name that stands for an opaque value.
fn singled_out(proof: &CountingProof, prefix: &str) -> String {
    let line = |value: &SingledOut| {
        let [name, type_name] = [&value.name, &value.type_name].map(|text| inline(text));
        format!("{prefix}Let `{name}` be any one value of `{type_name}`.\n")
    };
    proof.singled_out.iter().map(line).collect()
}

pub fn text(proof: &CountingProof) -> String {
    let mut text = singled_out(proof, "");
    if !proof.facts.is_empty() {
        text += &format!("Always:\n{}", indent(&joined(&proof.facts, "\n")));
    }
    // The phases with most in them are the least like special cases.
    let mut phases = Vec::from_iter(
        proof
            .phases
            .iter()
            .filter(|phase| phase.telling.iter().any(|fact| fact.terms.len() > 1)),
    );
    phases.sort_by_key(|phase| std::cmp::Reverse(phase.present.len()));
    for phase in phases.iter().take(if proof.facts.is_empty() {
        MAX_PHASES
    } else {
        0
    }) {
        text += &format!(
            "While just {} are above 0:\n{}",
            inline(&phase.present.join(", ")),
            indent(&joined(&phase.telling, "\n"))
        );
    }
    let regular = proof.regular_states.map_or(String::new(), |states| {
        format!(", and a regular invariant of {}", count(states, "state"))
    });
    text + &format!(
        "This is a summary. The proof has {}{regular}; `show invariant` lists them.\n",
        count(proof.phases.len(), "phase")
    )
}

/// Every phase with all its equations, as comments.
pub fn in_full(proof: &CountingProof) -> String {
    let facts = |facts: &[Fact]| {
        String::from_iter(
            facts
                .iter()
                .map(|fact| format!("\n//   {}", inline(&fact.to_string()))),
        )
    };
    let phases = proof.phases.iter().map(|phase| {
        format!(
            "\n// Just {} are above 0, and:{}",
            inline(&phase.present.join(", ")),
            facts(&phase.equations)
        )
        .trim_end_matches(", and:")
        .to_owned()
    });
    format!(
        "{}// Always:{}\n// And one of the phases:{}",
        singled_out(proof, "// "),
        facts(&proof.facts),
        String::from_iter(phases)
    )
}
