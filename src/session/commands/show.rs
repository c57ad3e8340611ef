//! The commands that only show something: `show`, `draw`, `apply` and `instantiate`.

use super::{Plan, single};
use crate::automata::Nfa;
use crate::budget::attempt;
use crate::budget::{Budget, Exhausted, Limited};
use crate::compile::{Compiled, Compiler, PictureFormat, Shown, Sort, Subject, Term};
use crate::formats::sym::{self, Listing};
use crate::model::{Kind, Pattern, System};
use crate::permutation::{Group, Permutation};
use crate::regular::safety::named_rules;
use crate::regular::verify::{self, Failure, Instance, Judgement};
use crate::session::PicturedRule;
use crate::session::{Answer, Picture, Role, ShownAutomaton, Wires};
use crate::symmetry::{Patterns, Verification};
use std::path::PathBuf;
use std::sync::Arc;

/// The layout takes time quadratic in the states, and more than this cannot be read anyway.
const MAX_SVG_STATES: usize = 300;
const MAX_SVG_EDGES: usize = 3000;
const MAX_DOT_STATES: usize = 100_000;

/// What an edge takes as text and as JSON.
const BYTES_PER_SHOWN_EDGE: usize = 200;
/// The longest instance whose group is computed.
const MAX_DEGREE: usize = 20_000;

/// Each member's permutation at one length, or why one of them has none.
pub fn permutations(
    system: &System,
    patterns: &Patterns,
    length: usize,
    budget: &Budget,
) -> Limited<Result<Vec<Permutation>, Verification>> {
    if length > MAX_DEGREE {
        return Err(Exhausted::Count {
            what: "positions in a permutation",
            limit: MAX_DEGREE,
        });
    }
    let mut generators = Vec::new();
    for pattern in patterns.patterns() {
        match verify::instantiate_unverified(system, pattern, length, budget)? {
            Instance::Permutation(generator) => generators.push(generator),
            Instance::NotPositional(failure) => {
                let earlier = generators.iter().map(|_| Judgement::Holds);
                let judgements = earlier.chain([Judgement::Fails(
                    failure.unwrap_or(Failure::NoPermutation { length }),
                )]);
                return Ok(Err(patterns.verification(
                    Kind::Process,
                    judgements.map(Ok),
                    || budget.elapsed(),
                )));
            }
        }
    }
    Ok(Ok(generators))
}

pub fn instantiate(
    compiler: &mut Compiler,
    system: Arc<System>,
    subject: &Subject,
    length: usize,
) -> Compiled<Plan> {
    let patterns = super::verify::patterns(compiler, &system, subject)?;
    Ok(single(move |_, budget| {
        Ok(match permutations(&system, &patterns, length, budget)? {
            Ok(generators) => Answer::Instantiate {
                sizes: vec![length],
                legend: None,
                order: Group::generated_by(length, &generators, budget)?.order(),
                generators,
            },
            Err(verification) => Answer::Refused {
                role: Role::Permutation(length),
                verification,
            },
        })
    }))
}

pub fn apply(
    compiler: &mut Compiler,
    system: Arc<System>,
    pattern: &Term,
    word: &Term,
) -> Compiled<Plan> {
    let word = compiler.word(word)?;
    let pattern = compiler.pattern(pattern, &system)?;
    Ok(single(move |_, budget| {
        Ok(Answer::Apply {
            images: verify::apply(&system, &pattern, &word, budget)?,
            word,
        })
    }))
}

pub fn show(compiler: &mut Compiler, system: Arc<System>, shown: &Shown) -> Compiled<Plan> {
    let Shown::Subject(subject) = shown else {
        return Ok(single(move |_, budget| {
            Ok(Answer::Show {
                text: sym::system(&system, budget)?,
                automaton: None,
            })
        }));
    };
    if subject.is_group {
        let members = compiler.members(&subject.members, &system)?;
        return Ok(single(move |_, _| {
            Ok(Answer::Show {
                text: sym::group(&members, &system.alphabet, |_| None),
                automaton: None,
            })
        }));
    }
    let term = &subject.members[0].term;
    if let Some(found) = compiler.found_mirror(term) {
        let text = match &found.library_name {
            Some(name) => sym::with_renaming(name, found.renaming.as_ref(), &system.alphabet),
            None => sym::pattern(&found.pattern, &system.alphabet),
        };
        return Ok(single(move |_, _| {
            Ok(Answer::Show {
                text,
                automaton: None,
            })
        }));
    }
    let (pattern, is_language) = (compiler.table(term)?, term.sort == Sort::Language);
    Ok(single(move |_, budget| {
        let Pattern::Regular(nfa) = &pattern else {
            return Ok(Answer::Show {
                text: sym::pattern(&pattern, &system.alphabet),
                automaton: None,
            });
        };
        let dfa = nfa.to_dfa(budget)?;
        budget.fits(dfa.edge_count() * BYTES_PER_SHOWN_EDGE)?;
        Ok(Answer::Show {
            text: sym::automaton(&dfa, &system.alphabet),
            automaton: Some(ShownAutomaton { dfa, is_language }),
        })
    }))
}

pub fn draw(
    compiler: &mut Compiler,
    system: Arc<System>,
    shown: &Shown,
    length: Option<usize>,
    (path, format): (PathBuf, PictureFormat),
) -> Compiled<Plan> {
    let drawn = move |picture| drawn(picture, path, format);
    Ok(match (shown, length) {
        (Shown::System | Shown::Invariant | Shown::Words, _) => single(move |_, budget| {
            let whole = || Picture::Automaton(Listing::of_nfa(&system.step));
            let by_rule =
                rules_of(&system, budget)?.filter(|picture| fits(picture, format).is_ok());
            drawn(by_rule.unwrap_or_else(whole))
        }),
        (Shown::Subject(subject), Some(length)) => {
            let patterns = super::verify::patterns(compiler, &system, subject)?;
            single(
                move |_, budget| match permutations(&system, &patterns, length, budget)? {
                    Ok(generators) => {
                        let labels = patterns.members.into_iter().map(|member| member.label);
                        drawn(Picture::Wires(
                            labels
                                .zip(generators)
                                .map(|(label, permutation)| Wires { label, permutation })
                                .collect(),
                        ))
                    }
                    Err(verification) => Ok(Answer::Refused {
                        role: Role::Permutation(length),
                        verification,
                    }),
                },
            )
        }
        (Shown::Subject(subject), None) => match compiler.table(&subject.members[0].term)? {
            Pattern::Pushdown(pushdown) => {
                single(move |_, _| drawn(Picture::Automaton(Listing::of_pushdown(&pushdown))))
            }
            pattern => single(move |_, budget| {
                let dfa = pattern
                    .regular(system.letter_count(), budget)?
                    .unwrap_or_default()
                    .to_dfa(budget)?;
                drawn(Picture::Automaton(Listing::of_nfa(&dfa)))
            }),
        },
    })
}

pub fn most_states(format: PictureFormat) -> usize {
    if format == PictureFormat::Svg {
        MAX_SVG_STATES
    } else {
        MAX_DOT_STATES
    }
}

pub fn too_many_states(format: PictureFormat) -> Exhausted {
    let what = if format == PictureFormat::Svg {
        "states in an SVG picture"
    } else {
        "states in a picture"
    };
    Exhausted::Count {
        what,
        limit: most_states(format),
    }
}

/// The answer for a picture that is small enough for its format.
pub fn drawn(picture: Picture, path: PathBuf, format: PictureFormat) -> Limited<Answer> {
    fits(&picture, format)?;
    Ok(Answer::Draw {
        path,
        format,
        picture,
    })
}

fn fits(picture: &Picture, format: PictureFormat) -> Limited<()> {
    let (states, edges) = match picture {
        Picture::Rules(rules) => (
            rules.iter().map(|rule| rule.listing.states.len()).sum(),
            rules.iter().map(|rule| rule.listing.edges.len()).sum(),
        ),
        Picture::Automaton(listing) => (listing.states.len(), listing.edges.len()),
        Picture::States { states, steps } => (states.len(), steps.len()),
        Picture::Wires(generators) => (
            generators
                .first()
                .map_or(0, |first| first.permutation.degree()),
            0,
        ),
    };
    if states > most_states(format) {
        return Err(too_many_states(format));
    } else if format == PictureFormat::Svg && edges > MAX_SVG_EDGES {
        return Err(Exhausted::Count {
            what: "edges in an SVG picture",
            limit: MAX_SVG_EDGES,
        });
    }
    Ok(())
}

/// The transducer of each rule; `None` if there is none, or one is too large.
fn rules_of(system: &System, budget: &Budget) -> Limited<Option<Picture>> {
    let mut rules = Vec::new();
    for rule in named_rules(system) {
        let steps = system.restrict(&Nfa::union(&rule.relations, budget)?, budget)?;
        let Some(steps) = attempt(steps.to_dfa(budget))? else {
            return Ok(None);
        };
        rules.push(PicturedRule {
            name: rule.name.to_owned(),
            listing: Listing::of_nfa(&steps),
        });
    }
    Ok((!rules.is_empty()).then_some(Picture::Rules(rules)))
}
