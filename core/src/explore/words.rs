//! Exploring the configurations of a system that have one length.

use super::answer::{Deadlock, Exploration};
use super::recognise::reduction;
use crate::automata::{Dfa, Nfa, Side};
use crate::budget::{Budget, Limited};
use crate::instance::{Packing, Path, Pause, Recogniser, Search, Store, WordSpace};
use crate::model::{BadId, BadRun, Clause, Pattern, System};
use crate::regular::safety::named_rules;
use crate::regular::verify::check_clause;

/// The generators must have been proved to be complete symmetries that keep the bad sets.
pub fn explore_system(
    system: &System,
    bad: &[BadId],
    length: usize,
    generators: &[Pattern],
    budget: &Budget,
) -> Limited<Exploration> {
    search_system(system, bad, length, generators, None, budget)
}

pub(super) fn search_system(
    system: &System,
    bad: &[BadId],
    length: usize,
    generators: &[Pattern],
    pause: Option<&mut Pause>,
    budget: &Budget,
) -> Limited<Exploration> {
    let reduction = match generators {
        [] => None,
        _ => Some(reduction(system, generators, length, budget)?),
    };
    let mut search = Search::new(WordSpace::new(system, bad, length, budget)?, reduction);
    let result = search.run(pause, budget);
    let is_complete = matches!(result, Ok(None));
    let packing = Packing::of_words(system, length);
    let mut unused = Vec::new();
    if is_complete && !search.store.is_empty() {
        unused = unused_rules(system, &search.store, &packing, budget).unwrap_or_default();
    }
    // One configuration speaks for its orbit only if the group keeps where the rule is enabled.
    unused.retain(|rule| {
        generators.iter().all(|pattern| {
            let keeps = check_clause(
                system,
                pattern,
                Clause::Preserves(rule.enabled.clone()),
                budget,
            );
            keeps.is_ok_and(|judgement| judgement.holds())
        })
    });
    let bad_run = |path: Path| BadRun::Words {
        bad: path.bad,
        words: path.words(&packing),
    };
    Ok(Exploration {
        deadlock: match is_complete && search.first_deadlock().is_none() {
            true => Deadlock::Absent,
            false => Deadlock::Unknown,
        },
        never_fire: unused.into_iter().map(|rule| rule.name).collect(),
        ..Exploration::plain(search.store.len(), result.map(|path| path.map(bad_run)))
    })
}

struct UnusedRule {
    name: String,
    /// The configurations that it has a step from.
    enabled: Dfa,
    recogniser: Recogniser,
}

/// Goes through the stored configurations until each rule has been seen enabled. That is usually
/// soon. It gives up rather than take longer than the search did.
fn unused_rules(
    system: &System,
    store: &Store,
    packing: &Packing,
    budget: &Budget,
) -> Limited<Vec<UnusedRule>> {
    const PASSES: usize = 8;
    const LEAST_EFFORT: usize = 1_000_000;
    let length = packing.fields().len();
    let budget = &budget.with_effort((LEAST_EFFORT + PASSES * length * store.len()) as u64);
    let mut unused = Vec::new();
    for rule in named_rules(system) {
        let steps = system.restrict(&Nfa::union(&rule.relations, budget)?, budget)?;
        let enabled = steps.project(Side::Input, budget)?.to_dfa(budget)?;
        unused.push(UnusedRule {
            name: rule.name.to_owned(),
            recogniser: Recogniser::new(&enabled, system.letter_count(), budget)?,
            enabled,
        });
    }
    for number in 0..store.len() {
        if unused.is_empty() {
            break;
        }
        budget.spend(unused.len() * length)?;
        let word = packing.word(store.get(number));
        unused.retain(|rule| !rule.recogniser.accepts(&word));
    }
    Ok(unused)
}
