//! The text of a proof by lemmas, and of a step that the lemmas so far cannot rule out.

use super::protocol::{changes, rows, with_population};
use super::{count, indent, inline, listed};
use crate::budget::Exhausted;
use crate::formats::lemmas::{Notation, text};
use crate::formats::mypyvy::infinite::sorts_that_may_be_infinite;
use crate::lemmas::{Open, OpenStep, Unusable};
use crate::logic::LemmaProof;
use crate::logic::Obligation;
use crate::logic::{Lemma, Source, Theory};
use crate::protocol::{BadId, Protocol};
use crate::prove::Leftovers;
use itertools::Itertools;

/// The rest are left to `show invariant`.
const MAX_LINES: usize = 16;
/// Of the lemmas of a search that failed, only the shortest help a reader.
const MAX_GUESSES: usize = 8;
const MAX_NAMES: usize = 4;

/// The formulas that are inductive with a bad set's property.
pub fn formulas(
    protocol: &Protocol,
    (proof, bad): (&LemmaProof, BadId),
    notation: Notation,
) -> Vec<String> {
    proof
        .lemmas()
        .iter()
        .filter(|lemma| lemma.source != Source::Written(bad))
        .filter_map(|lemma| text(protocol, proof.theory(), lemma, notation))
        .collect()
}

/// Those that were found, and not written by the user.
pub fn found(
    protocol: &Protocol,
    theory: &Theory,
    lemmas: &[Lemma],
    notation: Notation,
) -> Vec<String> {
    lemmas
        .iter()
        .filter(|lemma| lemma.source == Source::Found)
        .filter_map(|lemma| text(protocol, theory, lemma, notation))
        .collect()
}

fn lines(lemmas: &[String], most: usize, rest: &str) -> String {
    let more = (lemmas.len() > most).then(|| format!("… and {} more{rest}\n", lemmas.len() - most));
    indent(&String::from_iter(
        lemmas
            .iter()
            .take(most)
            .map(|lemma| inline(lemma) + "\n")
            .chain(more),
    ))
}

/// The method in a few words, and the lemmas.
pub fn proof(
    protocol: &Protocol,
    (proof, bad): (&LemmaProof, BadId),
    notation: Notation,
) -> (String, String) {
    let found = found(protocol, proof.theory(), proof.lemmas(), notation);
    let others = proof.lemmas().iter().filter_map(|lemma| {
        if let Source::Written(set) = lemma.source {
            Some(set.index())
        } else {
            None
        }
    });
    let others = Vec::from_iter(
        others
            .unique()
            .filter(|&set| set != bad.index())
            .map(|set| format!("`{}`", inline(&protocol.bad[set].name))),
    );
    let mut body = if found.is_empty() {
        String::new()
    } else {
        format!(
            "It is inductive with:\n{}",
            lines(&found, MAX_LINES, ", which `show invariant` prints")
        )
    };
    let all = proof
        .lemmas()
        .iter()
        .filter(|lemma| lemma.source == Source::Found)
        .count();
    if all > found.len() {
        body += &format!(
            "It needs {} that the language cannot say.\n",
            count(all - found.len(), "lemma")
        );
    }
    match others.len() {
        0 => {}
        1..=MAX_NAMES => body += &format!("It is proved together with {}.\n", listed(&others)),
        many => {
            body +=
                &format!("It is proved together with {many} of the protocol's other properties.\n")
        }
    }
    (
        if all == 0 {
            "induction".to_owned()
        } else {
            count(all, "lemma")
        },
        body,
    )
}

/// Why an invariant was of no help, as in "it is false".
pub fn unusable(reason: Unusable) -> String {
    match reason {
        Unusable::BeyondLogic(Exhausted::Undecided(why)) => format!("lemmas cannot say it: {why}"),
        Unusable::BeyondLogic(limit) => format!("it is too large: {limit}"),
        Unusable::False => "a run breaks it".to_owned(),
        Unusable::Unproved => "no lemmas were found that keep it".to_owned(),
    }
}

/// Those that the user has declared as invariants, and so may have meant as help.
pub fn helpers<'a>(
    protocol: &'a Protocol,
    leftovers: &'a Leftovers,
) -> impl Iterator<Item = (&'a str, Unusable)> {
    let sets = leftovers
        .left_out
        .iter()
        .map(|left| (protocol.bad_set(left.bad), left.reason));
    sets.filter(|(set, _)| set.is_invariant)
        .map(|(set, reason)| (&*set.name, reason))
}

pub fn leftovers(protocol: &Protocol, leftovers: &Leftovers, notation: Notation) -> String {
    let line =
        |(name, reason)| format!("`{}` is left out, as {}.\n", inline(name), unusable(reason));
    let mut text = String::from_iter(helpers(protocol, leftovers).map(line));
    text.extend(
        leftovers
            .open
            .iter()
            .map(|step| open(protocol, step, notation)),
    );
    if notation == Notation::Mypyvy {
        text.extend(infinite_sorts(protocol));
    }
    text
}

fn infinite_sorts(protocol: &Protocol) -> Option<String> {
    let name = |role| format!("`{}`", inline(&protocol.role(role).name));
    let names = Vec::from_iter(sorts_that_may_be_infinite(protocol).into_iter().map(name));
    (!names.is_empty()).then(|| {
        format!(
            "The model may need an infinite sort: its functions, or an `exists` under a `forall`, can call for ever more members of {}.\nRuns are sought only in finite instances, so the property may fail where no search can show it.\n",
            listed(&names)
        )
    })
}

fn open(protocol: &Protocol, open: &Open, notation: Notation) -> String {
    let claim = match open {
        Open::Step(step) => return open_step(protocol, step, notation),
        Open::UnforeseenItem { rule } => {
            return format!(
                "The proof takes each bag to hold only the kinds of item that small instances showed, and no second copy unless they had one.\nIt could not be shown that `{}` keeps to that.\n",
                inline(&protocol.rules[*rule].name)
            );
        }
        Open::Unconfirmed(Obligation::Start) => "they hold at the start".to_owned(),
        Open::Unconfirmed(Obligation::Rule(rule)) => {
            format!("`{}` keeps them", inline(&protocol.rules[*rule].name))
        }
    };
    format!(
        "Some lemmas are inductive in small instances, but it could not be shown for every size that {claim}.\n"
    )
}

fn open_step(protocol: &Protocol, step: &OpenStep, notation: Notation) -> String {
    let found = found(protocol, &step.theory, &step.lemmas, notation);
    let rule = &protocol.rules[step.rule].name;
    let effect = step.to.as_ref().map_or("it goes wrong".to_owned(), |to| {
        changes(protocol, &step.from, to)
    });
    let known = if found.is_empty() {
        String::new()
    } else {
        let shortest = found.iter().sorted_by_key(|lemma| lemma.len());
        format!(
            "The lemmas so far, which hold in small instances:\n{}",
            lines(&Vec::from_iter(shortest.cloned()), MAX_GUESSES, "")
        )
    };
    let doubt = match step.theory.forgets_sizes() {
        true => {
            "The proof forgets the sizes of bags, and what loops leave in local variables, so the protocol may lack that step.\n"
        }
        false => "",
    };
    format!(
        "{known}This step breaks the property, and is not ruled out{}:\n{}{doubt}If that state cannot be reached, add an `invariant` that says why.\n",
        with_population(protocol, &step.from.sizes),
        rows(&[
            ("state".to_owned(), protocol.state_lines(&step.from)),
            (format!("→ {rule}"), vec![effect])
        ])
    )
}
