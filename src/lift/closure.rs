//! Judging motions for every number of processes, as patterns on the protocol's words.

use super::small::breach_at;
use super::symmetry::{Demand, Fault, Motion};
use crate::automata::{Builder, Letter, Nfa, Pair, letters};
use crate::budget::{Budget, Exhausted, Limited};
use crate::encode::{Encoded, Encoding};
use crate::model::{Clause, Kind, Pattern};
use crate::protocol::{Protocol, RoleId, StateSet};
use crate::safety::{Claim, Ruling, verify_where_reachable};
use std::sync::Arc;

pub fn judge(
    protocol: &Protocol,
    motions: &[Motion],
    demands: &[Demand],
    budget: &Budget,
) -> Limited<Option<Fault>> {
    let mut encoding = Encoding::sampled(protocol, None, budget)?;
    loop {
        let renamings = renamings(&mut encoding, motions)?;
        let patterns = motions
            .iter()
            .zip(renamings)
            .map(|(motion, renaming)| pattern(protocol, &encoding, motion, renaming, budget))
            .collect::<Limited<Vec<_>>>()?;
        let Encoded { system, escapes } = encoding.encode(&[], budget)?;
        let mut clauses = Vec::new();
        for demand in demands {
            match *demand {
                Demand::Steps => {}
                Demand::Keeps(StateSet::Init) => {
                    clauses.push(Clause::Preserves(encoding.initial_words(budget)?))
                }
                Demand::Keeps(StateSet::Bad(index)) => clauses.push(Clause::Preserves(
                    encoding.words_where(&protocol.bad[index].condition, budget)?,
                )),
            }
        }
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
pub fn renamings(encoding: &mut Encoding, motions: &[Motion]) -> Limited<Vec<Option<Vec<Letter>>>> {
    loop {
        let before = encoding.letter_count();
        let table = |motion: &Motion| match motion {
            Motion::Values {
                variables,
                renaming,
            } => encoding.renaming(variables, renaming).map(Some),
            Motion::Processes { .. } => Ok(None),
        };
        let tables = motions.iter().map(table).collect();
        if encoding.letter_count() == before {
            return tables;
        }
    }
}

fn pattern(
    protocol: &Protocol,
    encoding: &Encoding,
    motion: &Motion,
    renaming: Option<Vec<Letter>>,
    budget: &Budget,
) -> Limited<Pattern> {
    let Motion::Processes { role, permutations } = motion else {
        let pairs = letters(encoding.letter_count())
            .zip(renaming.unwrap_or_default())
            .map(|(from, to)| Pair::new(from, to));
        return Ok(Pattern::Regular(Arc::new(Nfa::star_of(pairs))));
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
