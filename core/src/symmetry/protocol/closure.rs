//! Judging symmetries for every number of processes, as patterns on the protocol's words.

use super::claim::{Demand, ProtocolSymmetry, Refuted};
use super::small::counterexample_at;
use crate::automata::{Builder, Dfa, Fold, Letter, Nfa, Pair, letters};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::model::{Clause, Kind, Pattern, Positional, System};
use crate::permutation::Permutation;
use crate::protocol::{
    Base, CounterFree, Protocol, Renaming, RoleId, RolePermutation, StateSet, Type, VariableId,
};
use crate::regular::encode::{Encoded, Encoding};
use crate::regular::safety::{Claim, ReachableJudgement, verify_where_reachable};
use crate::regular::verify::{mirror_image, section_mirror_image, verify};
use crate::schedule;
use std::sync::Arc;

/// With no more letters than this, the symmetries are first tried on all states.
const MAX_COMPLETE_LETTERS: usize = 150;

/// The question in terms of words.
struct Question {
    encoded: Encoded,
    patterns: Vec<Pattern>,
    clauses: Vec<Clause>,
}

impl Question {
    fn new(
        protocol: &CounterFree,
        encoding: &mut Encoding,
        symmetries: &[ProtocolSymmetry],
        demands: &[Demand],
        budget: &Budget,
    ) -> Limited<Question> {
        let renamings = renamings(encoding, symmetries, budget)?;
        let mut encoded = encoding.encode(&[], budget)?;
        let mut patterns = Vec::new();
        for (symmetry, renaming) in symmetries.iter().zip(&renamings) {
            let moving = moving(protocol, encoding, symmetry, budget)?;
            patterns.push(match renaming {
                None => moving,
                Some(renaming) => {
                    add_mirrored_starts(&mut encoded.system, &moving, renaming, budget)?;
                    moving.renamed(renaming, budget)?
                }
            });
        }
        let sets = kept_sets(protocol, encoding, demands, budget)?;
        let clauses = sets.into_iter().map(Clause::Preserves).collect();
        Ok(Question {
            encoded,
            patterns,
            clauses,
        })
    }
}

fn kept_sets(
    protocol: &CounterFree,
    encoding: &Encoding,
    demands: &[Demand],
    budget: &Budget,
) -> Limited<Vec<Dfa>> {
    let mut sets = Vec::new();
    for demand in demands {
        sets.push(match *demand {
            Demand::Steps => continue,
            Demand::Keeps(StateSet::Init) => encoding.initial_words(budget)?,
            Demand::Keeps(StateSet::Bad(id)) => {
                encoding.words_where(&protocol.bad_set(id).condition, budget)?
            }
        });
    }
    Ok(sets)
}

/// Whether the symmetries meet the demands in every state. That needs no invariant, so it serves where
/// the reachable states have no regular one.
fn hold_everywhere(
    protocol: &CounterFree,
    symmetries: &[ProtocolSymmetry],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<bool> {
    let Some(mut encoding) = Encoding::complete(protocol, MAX_COMPLETE_LETTERS, budget)? else {
        return Ok(false);
    };
    let (mirrors, others): (Vec<ProtocolSymmetry>, Vec<ProtocolSymmetry>) = symmetries
        .iter()
        .cloned()
        .partition(|symmetry| section_mirror(protocol, symmetry).is_some());
    let question = Question::new(protocol, &mut encoding, &others, demands, budget)?;
    let system = match demands.contains(&Demand::Steps) {
        true => question.encoded.system,
        false => question.encoded.system.stepless(),
    };
    for pattern in &question.patterns {
        if !verify(&system, pattern, Kind::Total, &question.clauses, budget)?.holds() {
            return Ok(false);
        }
    }
    if mirrors.is_empty() {
        return Ok(true);
    }
    let kept = kept_sets(protocol, &encoding, demands, budget)?;
    // These are no patterns. But a bijection is a symmetry just if it keeps the steps, as a language
    // of pairs, and a mirror's image of a language is regular.
    let renamings = renamings(&mut encoding, &mirrors, budget)?;
    let sections = mirrors
        .iter()
        .filter_map(|symmetry| section_mirror(protocol, symmetry));
    for ((role, fold), renaming) in sections.zip(renamings) {
        let renaming = renaming.unwrap_or_else(|| Permutation::identity(encoding.letter_count()));
        let renamed = |letter: Letter| Letter::new(renaming.target(letter.index()));
        let is_inside = |label: Pair| encoding.role(label.input) == Some(role);
        for language in kept.iter().chain([&system.step]) {
            let image = section_mirror_image(fold, language, is_inside, budget)?
                .relabel(|label| Some(Pair::new(renamed(label.input), renamed(label.output))));
            if image.word_outside(language, usize::MAX, budget)?.is_some() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// The role and the border, if a symmetry is a mirror of one role among several.
fn section_mirror(protocol: &CounterFree, symmetry: &ProtocolSymmetry) -> Option<(RoleId, Fold)> {
    match symmetry.processes[..] {
        [
            RolePermutation {
                role,
                permutations: Positional::Mirror(fold),
            },
        ] if protocol.roles.len() > 1 => Some((role, fold)),
        _ => None,
    }
}

/// The same symmetry on the normal form.
fn on_normal_form(
    original: &Protocol,
    normal: &CounterFree,
    symmetry: &ProtocolSymmetry,
) -> Limited<ProtocolSymmetry> {
    if symmetry.processes.len() > 1 || !symmetry.exchanges.is_empty() {
        return Err(Exhausted::Undecided(
            "small instances show no fault, but neither the text nor lemmas prove it, and automata cannot exchange variables or move two roles",
        ));
    }
    let mut symmetry = symmetry.clone();
    for renaming in &mut symmetry.renamings {
        let is_renamed = |ty: &Type| Some(ty.base) == renaming.everywhere;
        let has_compound = |id| matches!(original.variable(id).ty.base, Base::Compound(_));
        if original
            .variable_ids()
            .any(|id| has_compound(id) || original.variable(id).indices.iter().any(is_renamed))
        {
            return Err(Exhausted::Undecided(
                "small instances show no fault, but neither the text nor lemmas prove it, and automata cannot rename indices",
            ));
        }
        let holds_renamed = |&id: &VariableId| {
            let variable = normal.variable(id);
            variable.origin.as_ref().is_some_and(|(origin, _)| {
                renaming.variables.contains(origin) || is_renamed(&original.variable(*origin).ty)
            })
        };
        renaming.variables = normal.variable_ids().filter(holds_renamed).collect();
    }
    Ok(symmetry)
}

/// `protocol` is a normal form of the original, and has no counters.
pub fn judge(
    original: &Protocol,
    protocol: &CounterFree,
    claimed: &[ProtocolSymmetry],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<Option<Refuted>> {
    let symmetries = claimed
        .iter()
        .map(|symmetry| on_normal_form(original, protocol, symmetry));
    let symmetries = &symmetries.collect::<Limited<Vec<_>>>()?;
    let effort = budget.with_effort(schedule::verify::ON_ALL_STATES);
    if attempt(hold_everywhere(protocol, symmetries, demands, &effort))? == Some(true) {
        return Ok(None);
    }
    let mut encoding = Encoding::sampled(protocol, budget)?;
    loop {
        let Question {
            encoded: Encoded { system, escapes },
            patterns,
            clauses,
        } = Question::new(protocol, &mut encoding, symmetries, demands, budget)?;
        let claim = Claim {
            system: &system,
            patterns: &patterns,
            kind: Kind::Total,
            clauses: &clauses,
            matches_steps: demands.contains(&Demand::Steps),
            avoided: &escapes,
        };
        match verify_where_reachable(claim, budget)? {
            ReachableJudgement::Holds(_) => return Ok(None),
            ReachableJudgement::Reaches(escaping) => encoding.extend_from(escaping, budget)?,
            ReachableJudgement::Fails {
                pattern, mut run, ..
            } => {
                if original.has_counters() {
                    return Err(Exhausted::Undecided(
                        "small instances show no fault, but it can hold only because of the values that a \
                         counter has, and those are not followed",
                    ));
                }
                let from = protocol.original_state(
                    original,
                    &encoding.state(&run.pop().unwrap_or_default()),
                    &[],
                );
                let counterexample =
                    counterexample_at(original, &claimed[pattern], demands, &from, budget)?;
                let counterexample = counterexample.ok_or_else(|| {
                    budget.internal_error("the interpreter does not confirm a witness")
                })?;
                return Ok(Some(Refuted {
                    generator: pattern,
                    counterexample,
                }));
            }
        }
    }
}

/// For each symmetry that renames values, what it makes of each letter. Missing letters are added.
fn renamings(
    encoding: &mut Encoding,
    symmetries: &[ProtocolSymmetry],
    budget: &Budget,
) -> Limited<Vec<Option<Permutation>>> {
    loop {
        let before = encoding.letter_count();
        let mut tables = Vec::new();
        for symmetry in symmetries {
            let of_symmetry = symmetry.renamings.iter();
            let of_symmetry = of_symmetry.map(
                |Renaming {
                     variables, values, ..
                 }| encoding.renaming(variables, values),
            );
            tables.push(of_symmetry.collect::<Limited<Vec<_>>>()?);
        }
        if encoding.letter_count() != before {
            continue;
        }
        let permutation = |table: Vec<Letter>| {
            Permutation::from_targets(table.iter().map(|letter| letter.index()))
                .ok_or_else(|| budget.internal_error("a renaming merges two letters"))
        };
        let mut all = Vec::new();
        for of_symmetry in tables {
            let steps = of_symmetry
                .into_iter()
                .map(permutation)
                .collect::<Limited<Vec<_>>>()?;
            all.push(steps.into_iter().reduce(|first, next| first.then(&next)));
        }
        return Ok(all);
    }
}

/// Where a mirror that renames leads cannot be read off its pushdown automaton. So its images of
/// the initial states are added here, where its two parts are still known. If it leads further
/// still, the learned invariant leaks, and nothing is claimed.
fn add_mirrored_starts(
    system: &mut System,
    moving: &Pattern,
    renaming: &Permutation,
    budget: &Budget,
) -> Limited<()> {
    if let (Pattern::Positional(Positional::Mirror(fold)), Some(init)) = (moving, &system.init) {
        let rename = |label: Pair| Pair::same(Letter::new(renaming.target(label.input.index())));
        let images = mirror_image(*fold, init, budget)?.relabel(|label| Some(rename(label)));
        system.init = Some(Nfa::union(&[init, &images], budget)?.to_dfa(budget)?);
    }
    Ok(())
}

/// The pattern that moves the processes as a symmetry does.
fn moving(
    protocol: &CounterFree,
    encoding: &Encoding,
    symmetry: &ProtocolSymmetry,
    budget: &Budget,
) -> Limited<Pattern> {
    let Some(RolePermutation { role, permutations }) = symmetry.processes.first() else {
        let copy = Nfa::star_of(letters(encoding.letter_count()).map(Pair::same));
        return Ok(Pattern::Regular(Arc::new(copy)));
    };
    if protocol.roles.len() == 1 {
        return Ok(Pattern::Positional(permutations.after_one()));
    }
    let Pattern::Regular(section) =
        permutations.tabulate(&encoding.letters_of(|owner| owner == Some(*role)), budget)?
    else {
        return Err(Exhausted::Undecided(
            "small instances show no fault, but a mirror of one role among several is proved only \
             if it holds in every state, and processes have few values",
        ));
    };
    let copying = |is_wanted: &dyn Fn(Option<RoleId>) -> bool| {
        Nfa::star_of(encoding.letters_of(is_wanted).into_iter().map(Pair::same))
    };
    let mut builder = Builder::new(budget);
    let start = builder.state()?;
    let mut end = start;
    for part in [
        &copying(&|owner| owner < Some(*role)),
        &section,
        &copying(&|owner| owner > Some(*role)),
    ] {
        let next = builder.state()?;
        builder.embed(end, part, next)?;
        end = next;
    }
    Ok(Pattern::Regular(Arc::new(
        builder.finish(&[start], &[end])?,
    )))
}
