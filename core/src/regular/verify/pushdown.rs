//! Verification of pushdown patterns.
//!
//! The paper's check runs two copies of the pattern on one stack. That is a proof only for a
//! total, functional, height-unambiguous pattern. For a mirror-shaped one all three are proved on
//! the folded word; for any other the check can refute but not confirm.

use super::regular::Regular;
use super::synchronised::synchronised;
use super::{Decider, Failure, Judgement, Shortest, UNBOUNDED, judge, judge_below};
use crate::automata::{Fold, Folding, Letter, Nfa, Pair, Pushdown, Side};
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Action, Clause, Kind, Reason, System};
use crate::permutation::Permutation;
use crate::schedule;

/// A pattern that does not fold is still checked exactly on configurations up to this length.
const UNROLLED_LENGTH: usize = 8;

pub fn verify(
    system: &System,
    pushdown: &Pushdown,
    kind: Kind,
    clauses: &[Clause],
    budget: &Budget,
) -> Limited<Judgement> {
    match pushdown.folding(budget)? {
        Some(folding) => Ok(Judgement::from_search(judge(
            &Folded::new(system, pushdown, folding, budget)?,
            kind,
            clauses,
        )?)),
        None => refute(system, pushdown, kind, clauses, budget),
    }
}

/// One clause, for a pattern that is known to fold.
pub fn folded_clause(
    system: &System,
    pushdown: &Pushdown,
    clause: &Clause,
    budget: &Budget,
) -> Limited<Option<Failure>> {
    let folding = pushdown
        .folding(budget)?
        .ok_or_else(|| budget.internal_error("a mirror does not fold"))?;
    Folded::new(system, pushdown, folding, budget)?.clause(clause, UNBOUNDED)
}

struct Folded<'a> {
    system: &'a System,
    pushdown: &'a Pushdown,
    folding: Folding,
    /// The folded configurations, with no steps.
    folded_system: System,
    budget: &'a Budget,
}

impl<'a> Folded<'a> {
    fn new(
        system: &'a System,
        pushdown: &'a Pushdown,
        mut folding: Folding,
        budget: &'a Budget,
    ) -> Limited<Self> {
        let mut folded_system = System::without_steps(system.name.clone(), system.alphabet.clone());
        folded_system.configs = folding
            .fold
            .apply(&system.configs, budget)?
            .to_dfa(budget)?;
        folding.folded = folding.folded.shrunk(budget)?;
        Ok(Folded {
            system,
            pushdown,
            folding,
            folded_system,
            budget,
        })
    }

    fn fold(&self, nfa: &Nfa) -> Limited<Nfa> {
        self.folding.fold.apply(
            &nfa.relabel(|label| (!label.is_padded()).then_some(label)),
            self.budget,
        )
    }

    fn unfold(&self, failure: Option<Failure>) -> Option<Failure> {
        let mut failure = failure?;
        failure
            .words_mut()
            .into_iter()
            .for_each(|word| *word = self.folding.fold.unfold_word(word));
        Some(failure)
    }
}

fn fold_permutation(fold: Fold, permutation: &Permutation) -> Permutation {
    let unfold = Permutation::from_targets(fold.order(permutation.degree()));
    unfold.map_or_else(
        || permutation.clone(),
        |unfold| unfold.then(permutation).then(&unfold.inverse()),
    )
}

impl Decider for Folded<'_> {
    fn clause(&self, clause: &Clause, below: usize) -> Limited<Option<Failure>> {
        let budget = self.budget;
        let mut shortest = Shortest {
            failure: None,
            below,
        };
        let folded = match clause {
            Clause::Includes(wanted) => {
                // A pushdown pattern keeps lengths, so it lacks every pair that does not.
                let uneven = self
                    .system
                    .restrict(wanted, budget)?
                    .containing(Pair::is_padded, budget)?;
                shortest.offer(|_| {
                    Ok(uneven
                        .shortest_word(budget)?
                        .map(|pairs| Failure::pair(Reason::Includes, &pairs)))
                })?;
                Clause::Includes(self.fold(wanted)?)
            }
            Clause::Within(allowed) => Clause::Within(self.fold(allowed)?),
            Clause::Preserves(language) => Clause::Preserves(self.fold(language)?.to_dfa(budget)?),
            Clause::Extends(permutation) => {
                Clause::Extends(fold_permutation(self.folding.fold, permutation))
            }
            // The image system is not regular. Callers refuse this clause by name.
            Clause::Proves(_) => {
                return Err(budget.internal_error("`proves` was asked of a pushdown pattern"));
            }
            plain => plain.clone(),
        };
        let regular = Regular::new(&self.folded_system, &self.folding.folded, budget)?;
        shortest.offer(|below| Ok(self.unfold(regular.clause(&folded, below)?)))?;
        Ok(shortest.failure)
    }

    fn simulation(&self, is_function: bool, below: usize) -> Limited<Option<Failure>> {
        if is_function && self.folding.height_unambiguous {
            return synchronised(self.system, self.pushdown, below, self.budget);
        }
        let mut folded = self.folded_system.clone();
        for action in &self.system.actions {
            folded.actions.push(self.fold(action)?.to_dfa(self.budget)?);
        }
        Ok(self.unfold(
            Regular::new(&folded, &self.folding.folded, self.budget)?
                .simulation(is_function, below)?,
        ))
    }
}

/// Looks for a fault of a pattern that does not fold.
fn refute(
    system: &System,
    pushdown: &Pushdown,
    kind: Kind,
    clauses: &[Clause],
    budget: &Budget,
) -> Limited<Judgement> {
    let suspect = synchronised(system, pushdown, UNBOUNDED, budget)?;
    let suspect_length = suspect.as_ref().and_then(Failure::length);
    let at_one_length = |clause: &&Clause| {
        !matches!(
            clause,
            Clause::Nontrivial | Clause::FiniteImage | Clause::Bounded(_) | Clause::Proves(_)
        )
    };
    let local_clauses: Vec<Clause> = clauses.iter().filter(at_one_length).cloned().collect();
    for most in (2..=UNROLLED_LENGTH).chain(suspect_length) {
        let effort = budget.with_effort(schedule::verify::UNROLLING);
        let search = || {
            let regular = Regular::new(system, &pushdown.unrolled(most, &effort)?, &effort)?;
            judge_below(&regular, kind, &local_clauses, most + 1)
        };
        if let Some(failure) = attempt(search())?.flatten() {
            return Ok(Judgement::Fails(failure));
        }
    }
    if let Some(Failure::Step {
        to, image, action, ..
    }) = &suspect
        && !has_matching_step(system.action(*action), pushdown, to, image, budget)?
    {
        return Ok(Judgement::from_search(suspect));
    }
    let demanded = kind
        .demands()
        .into_iter()
        .chain(clauses.iter().cloned())
        .map(|clause| clause.reason().name());
    let mut assumes = vec!["height-unambiguous", "total", "functional"];
    for name in demanded.chain(suspect.map(|_| Reason::Simulation.name())) {
        if !assumes.contains(&name) {
            assumes.push(name);
        }
    }
    Ok(Judgement::Assuming(assumes))
}

/// Whether `image` has a step to some image of `to`.
fn has_matching_step(
    action: &Action,
    pushdown: &Pushdown,
    to: &[Letter],
    image: &[Letter],
    budget: &Budget,
) -> Limited<bool> {
    let targets = Nfa::of_word(image)
        .compose(action, budget)?
        .project(Side::Output, budget)?;
    Ok(!pushdown
        .intersection(&Nfa::of_word(to).cross(&targets, budget)?, budget)?
        .is_empty(budget)?)
}
