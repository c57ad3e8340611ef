//! The symmetries of a specification: what is proved of them, and what breaks one.

use super::TRUSTED_VIEW;
use super::run::{state_lines, step_row};
use crate::report::{Report, indent, inline, listed, protocol};
use crate::session::{Specified, equation};
use crate::syntax::excerpt;
use itertools::Itertools;
use regsym_tla::answer::{Asymmetry, Declared, Difference, Orbit, Proof, State, Survey, Symmetry};

/// `check` explains so many of the permutations that are no symmetry.
const MAX_BROKEN: usize = 3;

fn orbit(orbit: &Orbit) -> String {
    let members = format!("{{{}}}", orbit.members.join(", "));
    inline(
        &orbit
            .constant
            .iter()
            .map(|name| format!("{name} = "))
            .chain([members])
            .collect::<String>(),
    )
}

/// A line for each part of the group.
pub fn generators(symmetry: &Symmetry) -> Vec<String> {
    match symmetry.generators[..] {
        [] => symmetry
            .orbits
            .iter()
            .map(|each| format!("every permutation of {}", orbit(each)))
            .collect(),
        _ => symmetry
            .generators
            .iter()
            .map(|cycles| inline(cycles))
            .collect(),
    }
}

pub fn scope(symmetry: &Symmetry) -> &'static str {
    match symmetry.proof {
        Proof::ForEverySize => "every size",
        Proof::FromText | Proof::BySearch => "this instance",
        Proof::InPart => "the states that were searched",
    }
}

fn coverage(symmetry: &Symmetry) -> String {
    let sets = Vec::from_iter(
        symmetry
            .orbits
            .iter()
            .flat_map(|orbit| &orbit.constant)
            .map(|name| format!("`{}`", inline(name))),
    );
    match symmetry.proof {
        Proof::ForEverySize if sets.is_empty() => "it moves nothing".to_owned(),
        Proof::ForEverySize => format!(
            "for every size of {}, as no step or claim of safety tells the values apart",
            listed(&sets)
        ),
        Proof::FromText => {
            "for this instance, as no step or claim of safety tells the values apart".to_owned()
        }
        Proof::BySearch => {
            "for this instance, by a search of the states that it reaches within its constraints"
                .to_owned()
        }
        Proof::InPart => format!("for {}", scope(symmetry)),
    }
}

/// What comes first in the result of a reduced search.
pub(super) fn used(symmetry: &Symmetry) -> String {
    let how = match symmetry.proof {
        Proof::ForEverySize => "proved for every size",
        Proof::FromText => "proved for this instance",
        Proof::BySearch => "proved for this instance, on the way",
        Proof::InPart => "proved as far as it came",
    };
    format!(
        "It uses these symmetries, which are {how}:\n{}",
        indent(&generators(symmetry).join("\n"))
    )
}

fn kept(symmetry: &Symmetry) -> String {
    format!(
        "A group of order {} keeps the steps, the invariants and the constraints:\n{}{}",
        symmetry.order,
        indent(&generators(symmetry).join("\n")),
        if symmetry.trusts_view {
            TRUSTED_VIEW
        } else {
            ""
        }
    )
}

/// The variables in which a state differs from another.
fn differences(state: &State, other: &State) -> Vec<String> {
    let differing = state
        .variables
        .iter()
        .zip(&other.variables)
        .filter(|(own, other)| own != other);
    differing.map(|(own, _)| equation(own)).collect()
}

impl Specified {
    pub(super) fn declared(&self, verdict: &Declared) -> Report {
        match verdict {
            Declared::Holds(symmetry) => {
                Report::headline(coverage(symmetry)).with_body(kept(symmetry))
            }
            Declared::Fails(asymmetry) => Report::body(self.asymmetry(asymmetry)),
            Declared::Error(fault) => Report::body(format!(
                "The SYMMETRY stands for no group, as {}",
                self.fault(fault)
            )),
        }
    }

    pub(super) fn survey(
        &self,
        Survey {
            largest,
            broken,
            is_partial,
        }: &Survey,
    ) -> Report {
        let mut body = largest
            .iter()
            .map(|symmetry| format!("{}It holds {}.\n", kept(symmetry), coverage(symmetry)))
            .join("");
        if let Some(text) = largest
            .as_ref()
            .and_then(|symmetry| symmetry.for_tlc.as_ref())
        {
            body += &format!(
                "As a SYMMETRY for TLC, which must not check liveness with one: `{}`.\n",
                inline(text)
            );
        }
        // Exchanges of one set mostly break at one place.
        let distinct = broken
            .iter()
            .unique_by(|asymmetry| asymmetry.culprit.as_ref().map(|culprit| culprit.place));
        body.extend(
            distinct
                .take(MAX_BROKEN)
                .map(|asymmetry| self.asymmetry(asymmetry)),
        );
        if *is_partial {
            body += "Some values were left out unjudged, as a state with a doubtful CHOOSE had too many images to try.\n";
        }
        let headline = match largest {
            Some(symmetry) => format!(
                "a group of order {}, for {}",
                symmetry.order,
                scope(symmetry)
            ),
            None => "no symmetry was found among its model values and strings".to_owned(),
        };
        Report::headline(headline).with_body(body)
    }

    fn asymmetry(
        &self,
        Asymmetry {
            permutation,
            from,
            image,
            difference,
            culprit,
        }: &Asymmetry,
    ) -> String {
        let image_lines = Some(differences(image, from)).filter(|lines| !lines.is_empty());
        let mut rows = vec![
            ("state".to_owned(), state_lines(from)),
            (
                "image".to_owned(),
                image_lines.unwrap_or_else(|| vec!["the same".to_owned()]),
            ),
        ];
        let what = match difference {
            Difference::Step { step, missing } => {
                rows.insert(1, step_row(step));
                rows.push((
                    "↛ missing".to_owned(),
                    Some(differences(missing, image))
                        .filter(|lines| !lines.is_empty())
                        .unwrap_or_else(|| vec!["no change".to_owned()]),
                ));
                format!("a step of `{}` has no match", inline(&step.action))
            }
            Difference::Violation(name) => format!(
                "a state violates `{}`, and its image does not",
                inline(name)
            ),
            Difference::Deadlock => "a state is a deadlock, and its image is not".to_owned(),
            Difference::Error => {
                "a state has an evaluation error, and its image has none".to_owned()
            }
            Difference::View => {
                "the VIEW of a state's image is not the image of its VIEW".to_owned()
            }
        };
        let blame = culprit.iter().map(|culprit| {
            let relation = if culprit.is_constant {
                "Its value is"
            } else {
                "It depends on the order or the names within"
            };
            format!(
                "The values are told apart at {}.\n{relation} {}.\n",
                self.place(culprit.place),
                inline(&culprit.value)
            )
        });
        format!(
            "Under `{}`, {what}:\n{}{}",
            excerpt(permutation),
            protocol::rows(&rows),
            blame.collect::<String>()
        )
    }
}
