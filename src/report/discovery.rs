//! The text of `discover`.

use super::cycles::cycles_on;
use super::{count, indent, inline};
use crate::model::System;
use crate::synth::{Discovery, LengthReport};

/// Such as `1 to 4, 7 and 9`.
fn lengths(reports: &[&LengthReport]) -> String {
    let runs = reports.chunk_by(|one, next| one.length + 1 == next.length).flat_map(|run| match run {
        [first, _, .., last] => vec![format!("{} to {}", first.length, last.length)],
        _ => run.iter().map(|report| report.length.to_string()).collect(),
    });
    let mut parts: Vec<String> = runs.collect();
    let last = parts.pop().unwrap_or_default();
    let list = if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) };
    format!("length{} {list}", if reports.len() == 1 { "" } else { "s" })
}

pub fn headline(discovery: &Discovery) -> String {
    let is_explained = discovery.lengths.last().is_none_or(LengthReport::is_whole);
    match discovery.generators.len() {
        0 if discovery.stopped.is_some() || !is_explained => "no symmetry proved".to_owned(),
        0 => "no symmetry".to_owned(),
        number => format!("{}, proved for every length", count(number, "generator")),
    }
}

pub fn text(system: &System, discovery: &Discovery) -> String {
    let mut text = String::new();
    for (name, positional) in &discovery.generators {
        text += &format!(
            "{}{}\n",
            cycles_on(system, positional),
            name.as_ref().map_or(String::new(), |name| format!("   = {}", inline(name)))
        );
    }
    text = indent(&text);
    let (whole, partial): (Vec<_>, Vec<_>) = discovery.lengths.iter().partition(|report| report.is_whole());
    match whole.last() {
        Some(_) if discovery.generators.is_empty() => {
            text += &format!("Only the identity is a symmetry at {}.\n", lengths(&whole))
        }
        Some(last) => {
            text += &format!(
                "This is the whole group at {} (order {} at length {}).\n",
                lengths(&whole),
                last.found_order,
                last.length
            )
        }
        None => {}
    }
    if let Some(last) = partial.last() {
        let is_small = whole.last().is_some_and(|whole| whole.length > last.length + 2);
        let lead =
            if is_small { "Only small instances have more" } else { "There is more, which no pattern was found for" };
        let example = partial.iter().rfind(|report| report.extra.is_some()).unwrap_or(last);
        let such = example.extra.as_ref().map_or(String::new(), |extra| format!(", with {extra}"));
        text += &format!(
            "{lead}: {}. At length {} the order is {}{such}.\n",
            lengths(&partial),
            example.length,
            example.whole_order
        );
    }
    let stepless: Vec<_> =
        discovery.lengths.iter().filter(|report| !report.has_steps && report.whole_order > 1u8.into()).collect();
    if !stepless.is_empty() {
        text += &format!(
            "There are no steps at {}, so whatever keeps the configurations is a symmetry there.\n",
            lengths(&stepless)
        );
    }
    if system.configs.longest_length().is_none_or(|longest| longest > discovery.longest) {
        text += &format!("Instances longer than {} were not examined, and may have more.\n", discovery.longest);
    }
    text + &discovery.stopped.map_or(String::new(), |cause| format!("Stopped: {cause}.\n"))
}
