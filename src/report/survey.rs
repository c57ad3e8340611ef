//! The text of `check`.

use super::{Style, further, indent, inline, numbered, pad, witness};
use crate::automata::Fold;
use crate::compile::Family;
use crate::model::{GroupKind, StandardGroup, System, Verdict};
use crate::session::{Entry, Finding, Preservation, Survey, Symmetry, Verification};
use crate::symmetry::discover::{FurtherSymmetry, Shape};
use crate::syntax::excerpt;
use unicode_width::UnicodeWidthStr;

const TABLE_WIDTH: usize = 96;
const MAX_COLUMNS: usize = 12;

const MAX_HEADLINE_PARTS: usize = 4;

/// Such as `fully symmetric in all but the first process`.
pub fn in_words(survey: &Survey, symmetry: &Symmetry) -> String {
    match symmetry.familiar {
        Some(group) => familiar(group, symmetry.role.as_deref()),
        None => format!(
            "symmetric under {}",
            excerpt(&survey.entries[symmetry.entry].verification.subject)
        ),
    }
}

pub fn familiar(
    StandardGroup {
        kind,
        block,
        border: Fold { head, tail },
    }: StandardGroup,
    role: Option<&str>,
) -> String {
    let mut text = match kind {
        GroupKind::Symmetric => "fully symmetric",
        GroupKind::Dihedral => "symmetric under rotation and reflection",
        GroupKind::Cyclic => "symmetric under rotation",
        GroupKind::Reflection => "symmetric under reflection",
    }
    .to_owned();
    if block > 1 {
        text += &format!(" by blocks of {block}");
    }
    let end = |which: &str, number: usize| match number {
        0 => None,
        1 => Some(format!("the {which}")),
        _ => Some(format!("the {which} {number}")),
    };
    let ends: Vec<String> = end("first", head)
        .into_iter()
        .chain(end("last", tail))
        .collect();
    let noun = match (block > 1, head.max(tail) > 1) {
        (false, false) => "process",
        (false, true) => "processes",
        (true, false) => "position",
        (true, true) => "positions",
    };
    match (role.map(inline), ends.is_empty()) {
        (None, true) => text,
        (None, false) => format!("{text} in all but {} {noun}", ends.join(" and ")),
        (Some(role), true) => format!("{text} in `{role}`"),
        (Some(role), false) => format!("{text} in all but {} of `{role}`", ends.join(" and ")),
    }
}

pub fn headline(system: &System, survey: &Survey) -> String {
    let found: Vec<_> = survey
        .largest
        .iter()
        .map(|symmetry| in_words(survey, symmetry))
        .collect();
    let answer = match found.len() {
        0 if survey.first_with(Verdict::Unknown).is_some() => "no symmetry proved".to_owned(),
        0 if survey.first_with(Verdict::Holds).is_some() && system.protocol.is_none() => {
            "no symmetry of this library that moves a configuration".to_owned()
        }
        0 => "no symmetry of this library".to_owned(),
        1..=3 => found.join("; "),
        more => format!("{}; and {} more", found[..2].join("; "), more - 2),
    };
    if !system.has_steps() {
        format!("{answer}, but only because it has no steps")
    } else {
        answer
    }
}

/// The headline, with what was found beyond the library. Renamings add to the library's groups, and
/// all else goes before them.
pub fn best(system: &System, survey: &Survey) -> String {
    let (renamings, others): (Vec<_>, Vec<_>) = survey.beyond.iter().flatten().partition(|own| {
        matches!(
            own,
            Finding::Values(_)
                | Finding::Further(FurtherSymmetry {
                    shape: Shape::Renaming { .. },
                    ..
                })
        )
    });
    let in_words = |findings: &[&Finding]| {
        Vec::from_iter(findings.iter().map(|own| further::finding(system, own)))
    };
    let has_library = !survey.largest.is_empty()
        && !others
            .iter()
            .any(|own| matches!(own, Finding::Positions(_)));
    let library =
        (has_library || renamings.len() + others.len() == 0).then(|| headline(system, survey));
    let mut parts = [
        in_words(&others),
        Vec::from_iter(library),
        in_words(&renamings),
    ]
    .concat();
    if parts.len() > MAX_HEADLINE_PARTS {
        let more = format!("and {} more", parts.len() + 1 - MAX_HEADLINE_PARTS);
        parts.splice(MAX_HEADLINE_PARTS - 1.., [more]);
    }
    parts.join("; ")
}

/// Such as `; preserves init; does not preserve the bad set`.
fn preservation(symmetry: &Symmetry) -> String {
    let mut text = String::new();
    for (state, verb) in [
        (Preservation::Kept, "preserves"),
        (Preservation::Broken, "does not preserve"),
        (Preservation::Unknown, "may not preserve"),
    ] {
        let init = (symmetry.init == Some(state)).then(|| "init".to_owned());
        let bad = symmetry
            .bad
            .iter()
            .filter(|set| set.preservation == state)
            .map(|set| match &*set.name {
                "bad" => "the bad set".to_owned(),
                name => format!("the bad set `{}`", inline(name)),
            });
        let names: Vec<String> = init.into_iter().chain(bad).collect();
        if !names.is_empty() {
            text += &format!("; {verb} {}", names.join(", "));
        }
    }
    text
}

/// A tick, or a cross with the length of the fault, filled up to a width.
fn cell(verification: &Verification, width: usize, style: Style) -> String {
    let text = match (
        verification.verdict(),
        verification.failure().and_then(|failure| failure.length()),
    ) {
        (Verdict::Holds, _) => "✓".to_owned(),
        (Verdict::Fails, Some(length)) => format!("✗{length}"),
        (Verdict::Fails, None) => "✗".to_owned(),
        _ => "?".to_owned(),
    };
    style.verdict(verification.verdict(), &text) + &" ".repeat(width.saturating_sub(text.width()))
}

fn side_by_side(entries: &[Entry], style: Style) -> String {
    /// What a cell and the spaces round it take.
    const CELL_WIDTH: usize = 6;
    let mut text = String::new();
    let mut width = 0;
    for Entry { verification, .. } in entries {
        let name = excerpt(&verification.subject);
        width += name.width() + CELL_WIDTH;
        if width > TABLE_WIDTH {
            text += "\n";
            width = name.width() + CELL_WIDTH;
        }
        text += &format!("{name} {}   ", cell(verification, 0, style));
    }
    text + "\n"
}

/// Entries without a `for` stand side by side; each other entry is a row over its values.
fn table(survey: &Survey, style: Style) -> String {
    fn row_name(entry: &Entry) -> Option<&str> {
        entry.family.as_ref().map(|family| &*family.text)
    }
    let label_width = survey
        .entries
        .iter()
        .filter_map(row_name)
        .map(str::width)
        .max()
        .unwrap_or(0);
    let mut text = String::new();
    let mut last_heading = String::new();
    for run in survey
        .entries
        .chunk_by(|one, next| row_name(one) == row_name(next))
    {
        let Some(Family {
            text: label,
            variables,
            ..
        }) = &run[0].family
        else {
            text += &side_by_side(run, style);
            continue;
        };
        for row in run.chunks(MAX_COLUMNS) {
            let values = || {
                row.iter()
                    .flat_map(|entry| &entry.family)
                    .map(|family| &family.values)
            };
            let width = values().map(String::len).max().unwrap_or(0).max(3) + 2;
            let columns: String = values().map(|values| pad(values, width)).collect();
            let heading = format!("{:>label_width$}  {columns}\n", format!("{variables} ="));
            if heading != last_heading {
                text += &heading;
                last_heading = heading;
            }
            let cells: String = row
                .iter()
                .map(|entry| cell(&entry.verification, width, style))
                .collect();
            text += &format!("{}  {cells}\n", pad(label, label_width));
        }
    }
    text
}

pub fn text(system: &System, survey: &Survey, style: Style) -> String {
    let mut text = String::new();
    for symmetry in &survey.largest {
        let title = if symmetry.is_compared {
            "Largest"
        } else {
            "Holds, and was not compared with the others"
        };
        let subject = excerpt(&survey.entries[symmetry.entry].verification.subject);
        text += &format!("{title}: {subject}{}.\n", preservation(symmetry));
    }
    if let Some(lengths) = &survey.compared_at {
        text += &format!(
            "The entries that hold were compared at {} only.\n",
            numbered(
                if system.protocol.is_some() {
                    "size"
                } else {
                    "length"
                },
                lengths
            )
        );
    }
    let undecided = survey.first_with(Verdict::Unknown);
    let mut hints: Vec<String> = survey
        .beyond
        .iter()
        .flatten()
        .map(further::how_to_use)
        .collect();
    hints.dedup();
    text.extend(hints.into_iter().map(|hint| hint + "\n"));
    if survey.beyond.is_none()
        && survey.largest.is_empty()
        && undecided.is_none()
        && system.protocol.is_none()
    {
        text += "`discover NAME` looks for symmetries beyond the library, and with `as complete` \
                 for renamings too.\n";
    }
    if survey.shows_table {
        let key = if system.protocol.is_some() {
            "✓ holds for every allowed number of processes, ✗n fails first with n"
        } else {
            "✓ holds for every length, ✗n fails first at length n"
        };
        text += &format!(
            "\n{}({key}{})\n",
            table(survey, style),
            if undecided.is_some() {
                ", ? unknown"
            } else {
                ""
            }
        );
    }

    let misses = survey.nearest_misses.iter().map(|&miss| {
        (
            if system.protocol.is_some() {
                "Fails"
            } else {
                "Nearest miss"
            },
            &survey.entries[miss].verification,
        )
    });
    for (title, verification) in
        misses.chain(undecided.map(|verification| ("Undecided", verification)))
    {
        let explanation = indent(&witness::explanation(system, verification));
        text += &format!(
            "\n{title}: {}\n{explanation}",
            excerpt(&verification.subject)
        );
    }
    text
}
