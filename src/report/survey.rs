//! The text of `check`.

use super::{Style, groups, indent, inline, numbered, pad, witness};
use crate::compile::Family;
use crate::model::{Model, Verdict};
use crate::symmetry::Verification;
use crate::symmetry::discover::{LetterSymmetry, Shape};
use crate::symmetry::survey::{Finding, Preservation, Survey, Symmetry};
use crate::syntax::excerpt;
use unicode_width::UnicodeWidthStr;

const TABLE_WIDTH: usize = 96;
const MAX_COLUMNS: usize = 12;

/// On a protocol, a longer table says less than the sentences above it.
const MAX_TABULATED: usize = 24;
const MAX_HEADLINE_PARTS: usize = 4;

/// Such as `fully symmetric in all but the first process`.
pub fn in_words(survey: &Survey, symmetry: &Symmetry) -> String {
    match symmetry.standard {
        Some(group) => groups::standard_group(group, symmetry.role.as_deref()),
        None => format!(
            "symmetric under {}",
            excerpt(&survey.entries[symmetry.entry].subject)
        ),
    }
}

pub fn headline(model: &Model, survey: &Survey) -> String {
    let found: Vec<_> = survey
        .largest
        .iter()
        .map(|symmetry| in_words(survey, symmetry))
        .collect();
    let answer = match found.len() {
        0 if survey.first_with(Verdict::Unknown).is_some() => "no symmetry proved".to_owned(),
        0 if survey.first_with(Verdict::Holds).is_some() && !model.is_protocol() => {
            "no symmetry of this library that moves a configuration".to_owned()
        }
        0 => "no symmetry of this library".to_owned(),
        1..=3 => found.join("; "),
        more => format!("{}; and {} more", found[..2].join("; "), more - 2),
    };
    if !model.has_steps() {
        format!("{answer}, but only because it has no steps")
    } else {
        answer
    }
}

/// The headline, with what was found beyond the library. Renamings add to the library's groups, and
/// all else goes before them.
pub fn best(model: &Model, survey: &Survey) -> String {
    let (renamings, others): (Vec<_>, Vec<_>) =
        survey.beyond.iter().flatten().partition(|finding| {
            matches!(
                finding,
                Finding::Values(_)
                    | Finding::Letters(LetterSymmetry {
                        shape: Shape::Renaming { .. },
                        ..
                    })
            )
        });
    let in_words = |findings: &[&Finding]| {
        Vec::from_iter(
            findings
                .iter()
                .map(|finding| groups::finding(model, finding)),
        )
    };
    let has_library = !survey.largest.is_empty()
        && !others
            .iter()
            .any(|finding| matches!(finding, Finding::Positions(_)));
    let library =
        (has_library || renamings.len() + others.len() == 0).then(|| headline(model, survey));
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

struct Entry<'a> {
    verification: &'a Verification,
    family: Option<&'a Family>,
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
fn table(entries: &[Entry], style: Style) -> String {
    fn row_name<'a>(entry: &Entry<'a>) -> Option<&'a str> {
        entry.family.map(|family| &*family.text)
    }
    let label_width = entries
        .iter()
        .filter_map(row_name)
        .map(str::width)
        .max()
        .unwrap_or(0);
    let mut text = String::new();
    let mut last_heading = String::new();
    for run in entries.chunk_by(|one, next| row_name(one) == row_name(next)) {
        let Some(Family {
            text: label,
            variables,
            ..
        }) = run[0].family
        else {
            text += &side_by_side(run, style);
            continue;
        };
        for row in run.chunks(MAX_COLUMNS) {
            let values = || {
                row.iter()
                    .flat_map(|entry| entry.family)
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
                .map(|entry| cell(entry.verification, width, style))
                .collect();
            text += &format!("{}  {cells}\n", pad(label, label_width));
        }
    }
    text
}

pub fn text(model: &Model, survey: &Survey, families: &[Option<Family>], style: Style) -> String {
    let mut text = String::new();
    for symmetry in &survey.largest {
        let title = if symmetry.is_compared {
            "Largest"
        } else {
            "Holds, and was not compared with the others"
        };
        let subject = excerpt(&survey.entries[symmetry.entry].subject);
        text += &format!("{title}: {subject}{}.\n", preservation(symmetry));
    }
    if let Some(lengths) = &survey.compared_at {
        text += &format!(
            "The entries that hold were compared at {} only.\n",
            numbered(
                if model.is_protocol() {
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
        .map(groups::how_to_use)
        .collect();
    hints.dedup();
    text.extend(hints.into_iter().map(|hint| hint + "\n"));
    if survey.beyond.is_none()
        && survey.largest.is_empty()
        && undecided.is_none()
        && !model.is_protocol()
    {
        text += "`discover NAME` looks for symmetries beyond the library, and with `as complete` \
                 for renamings too.\n";
    }
    // A table of nothing but crosses, or nothing but ticks, says no more than the headline.
    let all_hold = survey
        .entries
        .iter()
        .all(|entry| entry.verdict() == Verdict::Holds);
    let shows_table = match model {
        Model::Words(_) => survey.beyond.is_none() || !(survey.largest.is_empty() || all_hold),
        Model::Protocol(_) => survey.entries.len() <= MAX_TABULATED,
    };
    if shows_table {
        let entries = survey.entries.iter().zip(families);
        let entries = Vec::from_iter(entries.map(|(verification, family)| Entry {
            verification,
            family: family.as_ref(),
        }));
        let key = if model.is_protocol() {
            "✓ holds for every allowed number of processes, ✗n fails first with n"
        } else {
            "✓ holds for every length, ✗n fails first at length n"
        };
        text += &format!(
            "\n{}({key}{})\n",
            table(&entries, style),
            if undecided.is_some() {
                ", ? unknown"
            } else {
                ""
            }
        );
    }

    let misses = survey.nearest_misses.iter().map(|&miss| {
        (
            if model.is_protocol() {
                "Fails"
            } else {
                "Nearest miss"
            },
            &survey.entries[miss],
        )
    });
    for (title, verification) in
        misses.chain(undecided.map(|verification| ("Undecided", verification)))
    {
        let explanation = indent(&witness::explanation(model, verification));
        text += &format!(
            "\n{title}: {}\n{explanation}",
            excerpt(&verification.subject)
        );
    }
    text
}
