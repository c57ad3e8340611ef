//! The text of `discover`.

use super::cycles::cycles_on;
use super::{count, indent, inline, numbered};
use crate::model::{Generator, System};
use crate::symmetry::discover::{Discovery, LengthReport};

fn lengths(reports: &[&LengthReport]) -> String {
    numbered(
        "length",
        &Vec::from_iter(reports.iter().map(|report| report.length)),
    )
}

pub fn headline(discovery: &Discovery) -> String {
    let is_explained = discovery.lengths.last().is_some_and(LengthReport::is_whole);
    let explained: Vec<&LengthReport> = discovery
        .lengths
        .iter()
        .filter(|report| report.is_whole())
        .collect();
    match discovery.patterns().len() {
        0 if discovery.stopped.is_some() || !is_explained => "no symmetry proved".to_owned(),
        0 if discovery.further.is_some() => "no symmetry found".to_owned(),
        0 => format!(
            "no symmetry that only permutes positions, at {}",
            lengths(&explained)
        ),
        number => format!("{}, proved for every length", count(number, "generator")),
    }
}

pub fn text(system: &System, discovery: &Discovery) -> String {
    let mut text = String::new();
    let lengths_of_configs = system.configs.lengths();
    for Generator { name, positional } in &discovery.generators {
        text += &cycles_on(&lengths_of_configs, positional);
        text.extend(name.iter().map(|name| format!("   = {}", inline(name))));
        text += "\n";
    }
    text.extend(
        discovery
            .further
            .iter()
            .flatten()
            .map(|own| super::further::shape(system, &own.shape) + "\n"),
    );
    text = indent(&text);
    let (whole, partial): (Vec<_>, Vec<_>) = discovery
        .lengths
        .iter()
        .partition(|report| report.is_whole());
    match whole.last() {
        Some(_) if discovery.generators.is_empty() => {
            text += &format!(
                "Of the permutations of positions, only the identity is a symmetry at {}.\n",
                lengths(&whole)
            )
        }
        Some(last) => {
            text += &format!(
                "{} the whole group at {} (order {} at length {}).\n",
                if discovery.further.is_some() {
                    "Of permutations of positions, this is"
                } else {
                    "This is"
                },
                lengths(&whole),
                last.found_order,
                last.length
            )
        }
        None => {}
    }
    if let Some(last) = partial.last() {
        let is_small = whole
            .last()
            .is_some_and(|whole| whole.length > last.length + 2);
        let lead = if is_small {
            "Of those examined, only small instances have more"
        } else {
            "There is more, which no pattern was found for"
        };
        let example = partial
            .iter()
            .rfind(|report| report.extra.is_some())
            .unwrap_or(last);
        let such = example
            .extra
            .as_ref()
            .map_or(String::new(), |extra| format!(", with {extra}"));
        text += &format!(
            "{lead}: {}. At length {} the order is {}{such}.\n",
            lengths(&partial),
            example.length,
            example.whole_order
        );
    }
    let stepless: Vec<_> = discovery
        .lengths
        .iter()
        .filter(|report| !report.has_steps && report.whole_order > 1u8.into())
        .collect();
    if !stepless.is_empty() {
        text += &format!(
            "There are no steps at {}, so whatever keeps the configurations is a symmetry there.\n",
            lengths(&stepless)
        );
    }
    if system
        .configs
        .longest_length()
        .is_none_or(|longest| longest > discovery.longest)
    {
        text += &format!(
            "Instances longer than {} were not examined, and may have more.\n",
            discovery.longest
        );
    }
    text += match discovery.further {
        None => "`as complete` also seeks renamings of letters, and symmetries within a section.\n",
        Some(_) => {
            "Renamings were sought alone and with the library's patterns; other kinds may exist.\n"
        }
    };
    text + &discovery
        .stopped
        .map_or(String::new(), |cause| format!("Stopped: {cause}.\n"))
}
