//! Witnesses and runs, as small aligned pictures of words.

use super::repeats::{self, Row};
use super::{count, indent, inline, pad};
use crate::automata::{Letter, Word};
use crate::model::{Model, Reason, System};
use crate::regular::verify::{Failure, Gap, Judgement};
use crate::symmetry::{Reachability, Verification, WitnessRun};
use crate::syntax::{excerpt, quote};
use unicode_width::UnicodeWidthStr;

/// The words with their letters in columns, all of one width.
pub fn aligned(system: &System, words: &[&[Letter]]) -> Vec<String> {
    let spelt = |word: &[Letter]| -> Vec<String> {
        if word.is_empty() {
            vec!["()".to_owned()]
        } else {
            system
                .alphabet
                .names_of(word)
                .map(|name| quote(name).into_owned())
                .collect()
        }
    };
    let rows: Vec<Vec<String>> = words.iter().map(|word| spelt(word)).collect();
    let columns = 0..rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<usize> = columns
        .map(|at| {
            rows.iter()
                .filter_map(|row| Some(row.get(at)?.width()))
                .max()
                .unwrap_or(0)
        })
        .collect();
    let line = |row: &Vec<String>| {
        widths
            .iter()
            .enumerate()
            .map(|(at, &width)| pad(row.get(at).map_or("", |cell| cell), width))
            .collect::<Vec<_>>()
            .join(" ")
    };
    rows.iter().map(line).collect()
}

fn rows(system: &System, rows: &[(&str, &[Letter])]) -> String {
    let (titles, words): (Vec<&str>, Vec<&[Letter]>) = rows.iter().copied().unzip();
    let width = titles.iter().map(|title| title.len()).max().unwrap_or(0);
    let line = |(title, word): (&str, String)| format!("{}  {word}\n", pad(title, width));
    indent(
        &titles
            .into_iter()
            .zip(aligned(system, &words))
            .map(line)
            .collect::<String>(),
    )
}

/// A run, with the rule of each step.
pub fn run(system: &System, run: &[Word]) -> String {
    let rule = |two: &[Word]| match system.rule_of(None, &two[0], &two[1]) {
        Some(rule) => &*system.rule(rule).name,
        None => "(the pattern)",
    };
    named_run(system, run, &Vec::from_iter(run.windows(2).map(rule)), None)
}

pub fn named_run(
    system: &System,
    run: &[Word],
    rules: &[&str],
    loop_start: Option<usize>,
) -> String {
    let words = aligned(system, &run.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let line = |row| match row {
        Row::Loop => format!("↻ {}\n", repeats::LOOP_NOTE),
        Row::Step(step) => format!("→ {}   {}\n", words[step + 1], inline(rules[step])),
        Row::Fold { steps, summary } => format!("⋮ {}   {summary}\n", words[steps.end]),
    };
    let later = String::from_iter(
        repeats::rows_with_loop(rules, loop_start)
            .into_iter()
            .map(line),
    );
    indent(&format!("  {}\n{later}", words[0]))
}

fn pair_sentence(reason: Reason) -> &'static str {
    match reason {
        Reason::Length => "An image is longer than its configuration, against (S2)",
        Reason::LengthPreserving => "It is not length_preserving",
        Reason::Parikh => "It changes how often a letter occurs, so it is not parikh",
        Reason::Permutation => {
            "It changes how often a letter occurs, so it is no permutation of positions"
        }
        Reason::FiniteImage => "It has no finite_image: images grow without end, as in",
        Reason::Bounded => "The letters are not bounded: they repeat without end, as in",
        Reason::Includes => "It lacks a pair that `includes` asks for",
        Reason::Within => "It has a pair that `within` rules out",
        _ => "It takes a configuration out of a set that it must preserve",
    }
}

pub fn gap(system: &System, gap: &Gap) -> String {
    match gap {
        Gap::Uncovered { from } => {
            format!(
                "An initial configuration has no image:\n{}",
                rows(system, &[("initial", from)])
            )
        }
        Gap::Infinite { from, image } => {
            format!(
                "The image system is infinite: images grow without end, as in\n{}",
                rows(system, &[("from", from), ("image", image)])
            )
        }
        Gap::Reaches {
            bad,
            run: abstract_run,
        } => {
            format!(
                "The image system reaches an image of `{}`:\n{}",
                inline(&system.bad_set(*bad).name),
                run(system, abstract_run)
            )
        }
    }
}

fn failure(model: &Model, failure: &Failure, pattern: &str) -> String {
    let system = model.words();
    let shown = |sentence: &str, words: &[(&str, &[Letter])]| {
        format!("{sentence}:\n{}", rows(system, words))
    };
    match failure {
        Failure::Differs { from, .. } if model.is_protocol() => format!(
            "With {} processes it is not the permutation that `extends` gives.\n",
            from.len()
        ),
        Failure::Trivial { .. } if model.is_protocol() => {
            "From some number of processes on it moves none, so it is not nontrivial.\n".to_owned()
        }
        Failure::Step {
            from,
            to,
            image,
            missing,
            action,
        } => {
            let rule = inline(system.rule_name(Some(*action), from, to));
            let left = aligned(system, &[from, image]);
            let right = match missing {
                Some(missing) => aligned(system, &[to, missing]),
                None => aligned(system, &[to])
                    .into_iter()
                    .chain(["any of its images".to_owned()])
                    .collect(),
            };
            let picture = format!(
                "step     {}  →  {}   {rule}\n         {}     {}   {pattern}\nmissing  {}  ↛  {}\n",
                left[0],
                right[0],
                pad("↓", left[0].width()),
                pad("↓", right[0].width()),
                left[1],
                right[1]
            );
            format!(
                "A step of `{rule}` has no match, at length {}:\n{}",
                from.len(),
                indent(&picture)
            )
        }
        Failure::Pair {
            reason,
            from,
            image,
        } => shown(pair_sentence(*reason), &[("from", from), ("image", image)]),
        Failure::NoImage {
            from,
            outside: Some(outside),
        } => shown(
            "It is not total: it takes a configuration out of `configs`",
            &[("from", from), ("outside", outside)],
        ),
        Failure::NoImage {
            from,
            outside: None,
        } => shown(
            "It is not total: this configuration has no image among the configurations",
            &[("from", from)],
        ),
        Failure::TwoImages {
            from,
            image,
            other_image,
        } => shown(
            "It is not functional: a configuration has two images",
            &[("from", from), ("image", image), ("image", other_image)],
        ),
        Failure::TwoSources { from, other, image } => shown(
            "It is not injective: two configurations share an image",
            &[("from", from), ("from", other), ("image", image)],
        ),
        Failure::NoSource { image } => shown(
            "It is not surjective: this configuration is no image",
            &[("missed", image)],
        ),
        Failure::NoPermutation { length } => {
            format!("At length {length} it is no one permutation of positions.\n")
        }
        Failure::Trivial { longest: None } => {
            "It moves no configuration, so it is not nontrivial.\n".to_owned()
        }
        Failure::Trivial {
            longest: Some(longest),
        } => {
            format!(
                "It moves no configuration of more than {}, so it is not nontrivial.\n",
                count(*longest, "letter")
            )
        }
        Failure::Differs {
            from,
            image: Some(image),
            expected,
        } => shown(
            "It is not the permutation that `extends` gives",
            &[("from", from), ("image", image), ("wanted", expected)],
        ),
        Failure::Differs {
            from,
            image: None,
            expected,
        } => shown(
            "It is not the permutation that `extends` gives, as this has no image",
            &[("from", from), ("wanted", expected)],
        ),
        Failure::Unproved(unproved) => gap(system, unproved),
        Failure::OnProtocol(found) => model.protocol().map_or(String::new(), |protocol| {
            super::protocol::asymmetry(protocol, found, pattern)
        }),
    }
}

/// Why a verification did not end in `holds`; nothing if it did.
pub fn explanation(model: &Model, verification: &Verification) -> String {
    let pattern = excerpt(
        verification
            .generator
            .as_ref()
            .unwrap_or(&verification.subject),
    );
    let culprit = verification
        .generator
        .as_ref()
        .filter(|_| !matches!(verification.failure(), Some(Failure::OnProtocol(_))))
        .map_or(String::new(), |_| {
            format!("For the generator `{pattern}`:\n")
        });
    culprit
        + &match &verification.judgement {
            Ok(Judgement::Holds) => String::new(),
            Ok(Judgement::Fails(fault)) => failure(model, fault, &pattern),
            Ok(Judgement::Assuming(assumes)) => format!(
                "No fault was found, but its stack does not rise and fall as a mirror's does, so \
                 these are unproved: {}.\n",
                assumes.join(", ")
            ),
            Err(cause) => format!("Stopped: {cause}.\n"),
        }
}

/// What is known of the rules that break a pattern, and of where the system can be.
pub fn reachability(model: &Model, verification: &Verification) -> String {
    let system = model.words();
    let Reachability {
        is_on_reachable,
        invariant,
        witness_run,
        breaking_rules,
        ..
    } = &verification.reachability;
    let mut text = String::new();
    if breaking_rules.len() > 1 {
        let scope = match model.protocol() {
            Some(_) => ", with that many processes or one more,",
            None => "",
        };
        text += &format!(
            "The rules that break it{scope} are {}.\n",
            super::listed(&Vec::from_iter(
                breaking_rules
                    .iter()
                    .map(|name| format!("`{}`", inline(name)))
            ))
        );
    }
    match witness_run {
        WitnessRun::Unknown => {}
        WitnessRun::Unreachable => {
            text += &format!(
                "No run from `init` comes there. Try `on reachable({})`.\n",
                quote(&system.name)
            )
        }
        WitnessRun::Found(words) if words.len() == 1 => text += "That configuration is initial.\n",
        WitnessRun::Found(words) if *is_on_reachable => {
            text += &format!("It is reached by:\n{}", run(system, words))
        }
        WitnessRun::Found(words) => {
            text += &format!(
                "A run from `init` comes there in {}.\n",
                count(words.len() - 1, "step")
            )
        }
    }
    text + &match invariant {
        Some(set) if *set == system.configs => "It holds on all configurations.\n".to_owned(),
        Some(set) => format!(
            "It holds on this set, which has `init` and is closed under the steps and the \
             pattern:\n{}",
            super::invariant::printed(system, set)
        ),
        None => String::new(),
    }
}
