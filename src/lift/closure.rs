//! Judging motions for every number of processes, as patterns on the protocol's words.

use super::small::breach_at;
use super::symmetry::{Demand, Fault, Motion};
use crate::automata::{Builder, Letter, Nfa, Pair, letters};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::encode::{Encoded, Encoding};
use crate::model::{Clause, Kind, Pattern, Positional, System};
use crate::permutation::Permutation;
use crate::protocol::{Protocol, Renaming, RoleId, Shuffle, StateSet};
use crate::safety::{Claim, Ruling, verify_where_reachable};
use crate::verify::{mirror_image, verify};
use std::sync::Arc;

/// With no more letters than this, the motions are first tried on all states, for so many steps.
const MAX_COMPLETE_LETTERS: usize = 150;
const EVERYWHERE_EFFORT: u64 = 5_000_000;

/// The question in terms of words.
struct Question {
    encoded: Encoded,
    patterns: Vec<Pattern>,
    clauses: Vec<Clause>,
}

impl Question {
    fn new(
        protocol: &Protocol,
        encoding: &mut Encoding,
        motions: &[Motion],
        demands: &[Demand],
        budget: &Budget,
    ) -> Limited<Question> {
        let renamings = renamings(encoding, motions, budget)?;
        let mut encoded = encoding.encode(&[], budget)?;
        let mut patterns = Vec::new();
        for (motion, renaming) in motions.iter().zip(&renamings) {
            let shuffling = shuffling(protocol, encoding, motion, budget)?;
            patterns.push(match renaming {
                None => shuffling,
                Some(renaming) => {
                    add_mirrored_starts(&mut encoded.system, &shuffling, renaming, budget)?;
                    shuffling.renamed(renaming, budget)?
                }
            });
        }
        let mut clauses = Vec::new();
        for demand in demands {
            clauses.push(Clause::Preserves(match *demand {
                Demand::Steps => continue,
                Demand::Keeps(StateSet::Init) => encoding.initial_words(budget)?,
                Demand::Keeps(StateSet::Bad(index)) => {
                    encoding.words_where(&protocol.bad[index].condition, budget)?
                }
            }));
        }
        Ok(Question {
            encoded,
            patterns,
            clauses,
        })
    }
}

/// Whether the motions meet the demands in every state. That needs no invariant, so it serves where
/// the reachable states have no regular one.
fn hold_everywhere(
    protocol: &Protocol,
    motions: &[Motion],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<bool> {
    let Some(mut encoding) = Encoding::complete(protocol, MAX_COMPLETE_LETTERS, budget)? else {
        return Ok(false);
    };
    let question = Question::new(protocol, &mut encoding, motions, demands, budget)?;
    let system = match demands.contains(&Demand::Steps) {
        true => question.encoded.system,
        false => question.encoded.system.stepless(),
    };
    for pattern in &question.patterns {
        if !verify(&system, pattern, Kind::Total, &question.clauses, budget)?.holds() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A protocol with counters must be given only motions that move no process.
pub fn judge(
    protocol: &Protocol,
    motions: &[Motion],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<Option<Fault>> {
    let marked = protocol.with_counters_as_marks();
    let effort = budget.with_effort(EVERYWHERE_EFFORT);
    if attempt(hold_everywhere(&marked, motions, demands, &effort))? == Some(true) {
        return Ok(None);
    }
    let mut encoding = Encoding::sampled(&marked, None, budget)?;
    loop {
        let Question {
            encoded: Encoded { system, escapes },
            patterns,
            clauses,
        } = Question::new(&marked, &mut encoding, motions, demands, budget)?;
        let claim = Claim {
            system: &system,
            patterns: &patterns,
            kind: Kind::Total,
            clauses: &clauses,
            matches_steps: demands.contains(&Demand::Steps),
            avoided: &escapes,
        };
        match verify_where_reachable(claim, budget)? {
            Ruling::Holds(_) => return Ok(None),
            Ruling::Reaches(escaping) => encoding.extend_from(escaping, budget)?,
            Ruling::Fails {
                pattern, mut run, ..
            } => {
                let from = encoding.state(&run.pop().unwrap_or_default());
                let from = protocol.with_marks_counted(&marked, &from);
                let breach = breach_at(protocol, &motions[pattern], demands, &from, budget)?;
                let breach = breach.ok_or_else(|| {
                    budget.internal_error("the interpreter does not confirm a witness")
                })?;
                return Ok(Some(Fault {
                    motion: pattern,
                    breach,
                }));
            }
        }
    }
}

/// For each motion that renames values, what it makes of each letter. Missing letters are added.
pub fn renamings(
    encoding: &mut Encoding,
    motions: &[Motion],
    budget: &Budget,
) -> Limited<Vec<Option<Permutation>>> {
    loop {
        let before = encoding.letter_count();
        let mut tables = Vec::new();
        for motion in motions {
            let own = motion.renamings.iter();
            let own =
                own.map(|Renaming { variables, values }| encoding.renaming(variables, values));
            tables.push(own.collect::<Limited<Vec<_>>>()?);
        }
        if encoding.letter_count() != before {
            continue;
        }
        let permutation = |table: Vec<Letter>| {
            Permutation::from_targets(table.iter().map(|letter| letter.index()))
                .ok_or_else(|| budget.internal_error("a renaming merges two letters"))
        };
        let mut all = Vec::new();
        for own in tables {
            let steps = own
                .into_iter()
                .map(permutation)
                .collect::<Limited<Vec<_>>>()?;
            all.push(steps.into_iter().reduce(|first, next| first.then(&next)));
        }
        return Ok(all);
    }
}

/// Where a mirror that renames leads cannot be read off its pushdown automaton. So its images of
/// the initial states are added here, where its two parts are still known.
fn add_mirrored_starts(
    system: &mut System,
    shuffling: &Pattern,
    renaming: &Permutation,
    budget: &Budget,
) -> Limited<()> {
    if let (Pattern::Positional(Positional::Mirror(fold)), Some(init)) = (shuffling, &system.init) {
        let rename = |label: Pair| Pair::same(Letter::new(renaming.target(label.input.index())));
        let images = mirror_image(*fold, init, budget)?.relabel(|label| Some(rename(label)));
        system.init = Some(Nfa::union(&[init, &images], budget)?.to_dfa(budget)?);
    }
    Ok(())
}

/// The pattern that moves the processes as a motion does.
fn shuffling(
    protocol: &Protocol,
    encoding: &Encoding,
    motion: &Motion,
    budget: &Budget,
) -> Limited<Pattern> {
    let Some(Shuffle { role, permutations }) = &motion.shuffle else {
        let copy = Nfa::star_of(letters(encoding.letter_count()).map(Pair::same));
        return Ok(Pattern::Regular(Arc::new(copy)));
    };
    if protocol.roles.len() == 1 {
        return Ok(Pattern::Positional(permutations.after_one()));
    }
    let Pattern::Regular(section) =
        permutations.tabulate(&encoding.letters_of(|own| own == Some(*role)), budget)?
    else {
        return Err(Exhausted::Undecided(
            "small instances show no fault, but a mirror of one role among several is not regular",
        ));
    };
    let copying = |is_wanted: &dyn Fn(Option<RoleId>) -> bool| {
        Nfa::star_of(encoding.letters_of(is_wanted).into_iter().map(Pair::same))
    };
    let mut builder = Builder::new(budget);
    let start = builder.state()?;
    let mut end = start;
    for part in [
        &copying(&|own| own < Some(*role)),
        &section,
        &copying(&|own| own > Some(*role)),
    ] {
        let next = builder.state()?;
        builder.embed(end, part, next)?;
        end = next;
    }
    Ok(Pattern::Regular(Arc::new(
        builder.finish(&[start], &[end])?,
    )))
}
