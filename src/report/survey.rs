//! The text of `check`.

use super::{Style, indent, inline, pad, witness};
use crate::automata::Fold;
use crate::compile::Family;
use crate::model::{System, Verdict};
use crate::permutation::GroupFamily;
use crate::session::{Shape, Survey, Symmetry, Verification};
use crate::syntax::excerpt;
use unicode_width::UnicodeWidthStr;

/// Such as `fully symmetric in all but the first process`.
pub fn in_words(survey: &Survey, symmetry: &Symmetry) -> String {
    let Some((shape, Fold { head, tail })) = symmetry.shape else {
        return format!("symmetric under {}", excerpt(&survey.entries[symmetry.entry].0.subject));
    };
    let kind = match shape {
        Shape::Group(GroupFamily::Symmetric) => "fully symmetric",
        Shape::Group(GroupFamily::Dihedral) => "symmetric under rotation and reflection",
        Shape::Group(GroupFamily::Cyclic) => "symmetric under rotation",
        Shape::Mirror => "symmetric under reflection",
    };
    let ends = [("first", head), ("last", tail)].into_iter().filter(|end| end.1 > 0);
    let ends: Vec<_> = ends
        .map(|(end, number)| if number == 1 { format!("the {end}") } else { format!("the {end} {number}") })
        .collect();
    let noun = if head.max(tail) > 1 { "processes" } else { "process" };
    if ends.is_empty() { kind.to_owned() } else { format!("{kind} in all but {} {noun}", ends.join(" and ")) }
}

pub fn headline(system: &System, survey: &Survey) -> String {
    let is_undecided = survey.entries.iter().any(|entry| entry.0.verdict() == Verdict::Unknown);
    let found: Vec<_> = survey.largest.iter().map(|symmetry| in_words(survey, symmetry)).collect();
    let answer = match found.len() {
        0 if is_undecided => "no symmetry proved".to_owned(),
        0 if survey.entries.iter().any(|entry| entry.0.verdict() == Verdict::Holds) => {
            "no symmetry of this library that moves a configuration".to_owned()
        }
        0 => "no symmetry of this library".to_owned(),
        1..=3 => found.join("; "),
        more => format!("{}; and {} more", found[..2].join("; "), more - 2),
    };
    if system.step.is_empty() { format!("{answer}, but only because it has no steps") } else { answer }
}

fn preservation(system: &System, symmetry: &Symmetry) -> String {
    let bad = system.bad.iter().zip(&symmetry.bad).map(|(bad, kept)| {
        (
            if bad.name == "bad" { "the bad set".to_owned() } else { format!("the bad set `{}`", inline(&bad.name)) },
            *kept,
        )
    });
    let sets: Vec<(String, Option<bool>)> =
        symmetry.init.map(|kept| ("init".to_owned(), kept)).into_iter().chain(bad).collect();
    let phrases = [(Some(true), "preserves"), (Some(false), "does not preserve"), (None, "may not preserve")]
        .into_iter()
        .filter_map(|(state, verb)| {
            let names: Vec<&str> = sets.iter().filter(|set| set.1 == state).map(|set| set.0.as_str()).collect();
            (!names.is_empty()).then(|| format!("{verb} {}", names.join(", ")))
        });
    phrases.map(|phrase| format!("; {phrase}")).collect()
}

fn cell(verification: &Verification) -> String {
    match (verification.verdict(), verification.failure().and_then(|failure| failure.length())) {
        (Verdict::Holds, _) => "✓".to_owned(),
        (Verdict::Fails, length) => format!("✗{}", length.map_or(String::new(), |length| length.to_string())),
        _ => "?".to_owned(),
    }
}

/// Entries without a `for` stand side by side; each other entry is a row over its values.
fn table(survey: &Survey, style: Style) -> String {
    let painted = |verification: &Verification, width: usize| {
        let text = cell(verification);
        style.verdict(verification.verdict(), &text) + &" ".repeat(width.saturating_sub(text.width()))
    };
    let family_text = |entry: &(Verification, Option<Family>)| entry.1.as_ref().map(|family| family.text.clone());
    let label_width = survey.entries.iter().filter_map(family_text).map(|text| text.width()).max().unwrap_or(0);
    let (mut text, mut last_heading) = (String::new(), String::new());
    for run in survey.entries.chunk_by(|one, next| family_text(one) == family_text(next)) {
        let Some(family) = &run[0].1 else {
            let mut width = 0;
            for (verification, _) in run {
                let name = excerpt(&verification.subject);
                width += name.width() + 6;
                if width > 96 {
                    (text, width) = (text + "\n", name.width() + 6);
                }
                text += &format!("{name} {}   ", painted(verification, 0));
            }
            text += "\n";
            continue;
        };
        for row in run.chunks(12) {
            let values = || row.iter().flat_map(|entry| &entry.1).map(|family| &family.values);
            let width = values().map(|values| values.len()).max().unwrap_or(0).max(3) + 2;
            let heading = format!(
                "{:>label_width$}  {}\n",
                format!("{} =", family.variables),
                values().map(|values| pad(values, width)).collect::<String>()
            );
            if std::mem::replace(&mut last_heading, heading.clone()) != heading {
                text += &heading;
            }
            text += &format!(
                "{}  {}\n",
                pad(&family.text, label_width),
                row.iter().map(|entry| painted(&entry.0, width)).collect::<String>()
            );
        }
    }
    text
}

pub fn text(system: &System, survey: &Survey, style: Style) -> String {
    let mut text = String::new();
    for symmetry in &survey.largest {
        text += &format!(
            "Largest: {}{}.\n",
            excerpt(&survey.entries[symmetry.entry].0.subject),
            preservation(system, symmetry)
        );
    }
    if survey.largest.is_empty() && survey.entries.iter().all(|entry| entry.0.verdict() != Verdict::Unknown) {
        text += "`discover NAME` looks for symmetries beyond the library.\n";
    }
    text += &format!("\n{}(✓ holds for every length, ✗n fails first at length n", table(survey, style));
    let undecided =
        survey.entries.iter().map(|entry| &entry.0).find(|verification| verification.verdict() == Verdict::Unknown);
    text += if undecided.is_some() { ", ? unknown)\n" } else { ")\n" };
    let misses = survey.nearest_misses.iter().map(|&miss| ("Nearest miss", &survey.entries[miss].0));
    for (title, verification) in misses.chain(undecided.map(|verification| ("Undecided", verification))) {
        text += &format!(
            "\n{title}: {}\n{}",
            excerpt(&verification.subject),
            indent(&witness::explanation(system, verification))
        );
    }
    text
}
