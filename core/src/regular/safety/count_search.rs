//! Looking for a bug that needs many processes, where they are all alike.
//!
//! Under a full symmetry that keeps the bad set, a configuration is just its numbers of letters. An
//! instance then has polynomially many orbits, so lengths can be searched far past the point where
//! decision diagrams grow too large. They are taken in order, so the first run is of the least
//! length.

use crate::automata::{Dfa, Fold, Word};
use crate::budget::{Budget, Limited, attempt};
use crate::instance::{Action, Canonicaliser, Reduction, Space, WordSpace, explore};
use crate::model::{BadId, Clause, Kind, Pattern, StandardGroup, System};
use crate::regular::verify::{check_clause, verify};

/// Longer configurations are not searched.
const MAX_LENGTH: usize = 2000;

#[derive(Default)]
pub enum CountSearch {
    #[default]
    Unasked,
    Searching {
        group: StandardGroup,
        keeps_init: bool,
        length: usize,
    },
    Over {
        safe_up_to: Option<usize>,
    },
}

impl CountSearch {
    pub fn is_running(&self) -> bool {
        !matches!(self, CountSearch::Over { .. })
    }

    pub fn safe_up_to(&self) -> Option<usize> {
        match *self {
            CountSearch::Unasked => None,
            CountSearch::Searching { length, .. } => length.checked_sub(1),
            CountSearch::Over { safe_up_to } => safe_up_to,
        }
    }

    /// Searches further lengths for an allowance of steps, and gives a shortest run if it finds
    /// one.
    pub fn advance(
        &mut self,
        system: &System,
        bad: BadId,
        effort: u64,
        budget: &Budget,
    ) -> Limited<Option<Vec<Word>>> {
        let effort = &budget.with_effort(effort);
        if let CountSearch::Unasked = self {
            *self = attempt(CountSearch::begin(system, bad, effort))?.unwrap_or_default();
        }
        while let CountSearch::Searching {
            group,
            keeps_init,
            length,
        } = self
        {
            let action = Action::on_words(system, *length);
            let generators = (group.generators().unwrap_or_default().into_iter())
                .map(|generator| generator.at(*length).placed(0, action.degree()));
            let reduction = Reduction {
                reducer: Box::new(Canonicaliser::new(
                    &action,
                    &Vec::from_iter(generators),
                    budget,
                )?),
                keeps_init: *keeps_init,
                keeps_rules: true,
            };
            let space = WordSpace::new(system, &[bad], *length, budget)?;
            let packing = space.packing().clone();
            match explore(space, Some(reduction), effort).result {
                Ok(Some(path)) => return Ok(Some(path.words(&packing))),
                Ok(None) if *length < MAX_LENGTH => *length += 1,
                Err(crate::budget::Exhausted::Effort) => break,
                other => {
                    attempt(other)?;
                    *self = CountSearch::Over {
                        safe_up_to: length.checked_sub(1),
                    };
                }
            }
        }
        Ok(None)
    }

    /// Proves the symmetry, of all positions or of all but a first one that holds what they share.
    fn begin(system: &System, bad: BadId, budget: &Budget) -> Limited<CountSearch> {
        for head in [0, 1] {
            let group = StandardGroup {
                border: Fold { head, tail: 0 },
                ..StandardGroup::SYMMETRIC
            };
            let patterns: Vec<Pattern> = group
                .generators()
                .unwrap_or_default()
                .into_iter()
                .map(Pattern::Positional)
                .collect();
            let keeps = |set: &Dfa| {
                patterns.iter().try_fold(true, |all, pattern| {
                    Ok(all
                        && check_clause(system, pattern, Clause::Preserves(set.clone()), budget)?
                            .holds())
                })
            };
            if keeps(&system.bad_set(bad).words)?
                && patterns.iter().try_fold(true, |all, pattern| {
                    Ok(all && verify(system, pattern, Kind::Complete, &[], budget)?.holds())
                })?
            {
                return Ok(CountSearch::Searching {
                    group,
                    keeps_init: keeps(&system.init.clone().unwrap_or_default())?,
                    length: 0,
                });
            }
        }
        Ok(CountSearch::Over { safe_up_to: None })
    }
}
