//! The text of `discover`.

use super::cycles::cycles_on;
use super::protocol::coverage;
use super::{Report, count, groups, indent, inline, numbered};
use crate::automata::Lengths;
use crate::model::{Generator, Model, System};
use crate::protocol::{Protocol, Role};
use crate::symmetry::Found;
use crate::symmetry::discover::{Discovery, LengthReport};
use crate::symmetry::protocol::ProtocolGroup;

fn lengths(reports: &[&LengthReport]) -> String {
    numbered(
        "length",
        &Vec::from_iter(reports.iter().map(|report| report.length)),
    )
}

pub fn report(model: &Model, found: &Found) -> Report {
    match found {
        Found::Words(found) => {
            Report::headline(headline(found)).with_body(text(model.words(), found))
        }
        Found::Protocol(group) => model
            .protocol()
            .map_or_else(Report::default, |protocol| of_protocol(protocol, group)),
    }
}

fn headline(discovery: &Discovery) -> String {
    let is_explained = discovery.lengths.last().is_some_and(LengthReport::is_whole);
    let explained: Vec<&LengthReport> = discovery
        .lengths
        .iter()
        .filter(|report| report.is_whole())
        .collect();
    match discovery.patterns().len() {
        0 if discovery.stopped.is_some() || !is_explained => "no symmetry proved".to_owned(),
        0 if discovery.of_letters.is_some() => "no symmetry found".to_owned(),
        0 => format!(
            "no symmetry that only permutes positions, at {}",
            lengths(&explained)
        ),
        number => format!("{}, proved for every length", count(number, "generator")),
    }
}

fn text(system: &System, discovery: &Discovery) -> String {
    let mut text = String::new();
    let lengths_of_configs = system.configs.lengths();
    for Generator { name, positional } in &discovery.generators {
        text += &cycles_on(&lengths_of_configs, positional);
        text.extend(name.iter().map(|name| format!("   = {}", inline(name))));
        text += "\n";
    }
    text.extend(
        discovery
            .of_letters
            .iter()
            .flatten()
            .map(|other| groups::shape(system, &other.shape) + "\n"),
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
                if discovery.of_letters.is_some() {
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
    text += match discovery.of_letters {
        None => "`as complete` also seeks renamings of letters, and symmetries within a section.\n",
        Some(_) => {
            "Renamings were sought alone and with the library's patterns; other kinds may exist.\n"
        }
    };
    text + &discovery
        .stopped
        .map_or(String::new(), |cause| format!("Stopped: {cause}.\n"))
}

/// The generators that were found for one role, and how far they are known to be all.
fn of_role(protocol: &Protocol, role: &Role, found: &Discovery) -> String {
    let numbers = |reports: &[&LengthReport]| {
        numbered(
            "size",
            &Vec::from_iter(reports.iter().map(|report| report.length)),
        )
    };

    let mut lines = String::new();
    for generator in &found.generators {
        lines += &format!(
            "{}   = {}\n",
            cycles_on(&Lengths::all(), &generator.positional),
            inline(generator.name.as_deref().unwrap_or_default())
        );
    }
    let (whole, partial): (Vec<_>, Vec<_>) =
        found.lengths.iter().partition(|report| report.is_whole());
    if let Some(last) = whole.last() {
        lines += &format!(
            "No other permutation is a symmetry at {} (order {} at size {}).\n",
            numbers(&whole),
            last.found_order,
            last.length
        );
    }
    if let Some(LengthReport {
        length,
        extra: Some(extra),
        ..
    }) = partial.last()
    {
        let lead = match protocol.has_opaque_types() {
            true => "With two values of each opaque type there",
            false => "There",
        };
        lines += &format!(
            "{lead} is more at {}, such as {extra} at size {length}.\n",
            numbers(&partial)
        );
    }
    if found.longest == 0 {
        lines += "Only the library's patterns were tried.\n";
    } else if role.most.is_none_or(|most| most > found.longest) {
        lines += &format!(
            "Above size {}, only the library's patterns were tried.\n",
            found.longest
        );
    }
    lines
}

fn of_protocol(
    protocol: &Protocol,
    ProtocolGroup {
        roles,
        renamed,
        undecided,
        renamings_stopped,
        ..
    }: &ProtocolGroup,
) -> Report {
    let mut text = String::new();
    for (role, found) in protocol.roles.iter().zip(roles) {
        let lines = of_role(protocol, role, found);
        text += &format!("In `{}`:\n{}", inline(&role.name), indent(&lines));
    }
    if let Some(cause) = roles.iter().find_map(|found| found.stopped) {
        let names = crate::syntax::excerpt(
            &Vec::from_iter(
                undecided
                    .iter()
                    .map(|member| groups::expression(protocol, member)),
            )
            .join(", "),
        );
        text += &format!("Left undecided: {names}; {cause}.\n");
    }
    match renamed {
        Some(found) => {
            for member in found {
                text += &format!(
                    "{}   = {}\n",
                    groups::value_symmetry(protocol, member),
                    inline(&groups::expression(protocol, member))
                );
            }
            text += &match renamings_stopped {
                Some(cause) => format!("Not all renamings were tried: {cause}.\n"),
                None => "Renamings were guessed from a small instance, alone and with the \
                         library's patterns; others may exist.\n"
                    .to_owned(),
            };
        }
        None => text += "`as complete` also seeks renamings of values.\n",
    }
    if roles.len() > 1 {
        text += "Permutations were tried one role at a time, with about two processes in each \
                 other role.\n";
    }
    Report::headline(
        match roles
            .iter()
            .map(|found| found.generators.len())
            .chain(renamed.as_ref().map(Vec::len))
            .sum()
        {
            0 => "no symmetry proved".to_owned(),
            number => format!(
                "{}, proved {}",
                count(number, "generator"),
                coverage(protocol)
            ),
        },
    )
    .with_body(text)
}
