//! Abstract regular model checking (Bouajjani, Habermehl and Vojnar, 2004).
//!
//! Applying the steps to the automaton of all initial configurations, again and again, seldom ends:
//! each round counts one further. So after each round, states are merged wherever no *predicate*
//! tells their futures apart. Merging only adds words, so the sets still hold all that is reached.
//! There are finitely many merged automata, so the rounds end, in a set that steps do not leave.
//!
//! If a round meets a target, the meeting is followed back. Either it comes from a seed, and the
//! run is real, or it comes from words that some merge added. Those words become a new predicate,
//! which keeps that merge from being made again, and the rounds start afresh.
//!
//! No single length is searched, so this succeeds where the first interesting configurations are
//! too long for learning. It may refine for ever.

use super::Method;
use super::reach::{Halt, Reach};
use crate::automata::{Builder, Dfa, Intern, Interner, Nfa, StateId};
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};
use fixedbitset::FixedBitSet;

pub struct Abstraction {
    reach: Reach,
    /// Each state of each of these is a predicate: the language that it accepts.
    predicates: Vec<Dfa>,
    rounds: Vec<Round>,
}

struct Round {
    /// The seeds, or the last round's merged set with its successors.
    reached: Dfa,
    merged: Dfa,
}

/// For each state of `set`, the states of all the predicates with which it shares a word.
fn predicates_met(set: &Dfa, predicates: &[Dfa], budget: &Budget) -> Limited<Vec<FixedBitSet>> {
    let width: usize = predicates
        .iter()
        .map(|predicate| predicate.state_count())
        .sum();
    budget.fits(set.state_count() * (width / 8 + BYTES_PER_ALLOCATION))?;
    let mut meets = vec![FixedBitSet::with_capacity(width); set.state_count()];
    let into_set = set.incoming();
    let mut offset = 0;
    for predicate in predicates {
        // Two accepting states share the empty word. From there, go backwards over equal labels.
        let into_predicate = predicate.incoming();
        let mut pending = Vec::new();
        for state in set.accepting_states() {
            pending.extend(predicate.accepting_states().map(|other| (state, other)));
        }
        while let Some((state, other)) = pending.pop() {
            if meets[state.index()].put(offset + other.index()) {
                continue;
            }
            let (edges, predicate_edges) =
                (&into_set[state.index()], &into_predicate[other.index()]);
            budget.spend(1 + edges.len() * predicate_edges.len())?;
            for edge in edges {
                pending.extend(
                    predicate_edges
                        .iter()
                        .filter(|matching| matching.label == edge.label)
                        .map(|matching| (edge.to, matching.to)),
                );
            }
            budget.fits(size_of_val(pending.as_slice()))?;
        }
        offset += predicate.state_count();
    }
    Ok(meets)
}

impl Abstraction {
    pub fn new(reach: Reach) -> Self {
        Abstraction {
            predicates: vec![reach.targets.clone()],
            reach,
            rounds: Vec::new(),
        }
    }

    /// Merges the states whose languages meet the same predicates. A set that misses a predicate's
    /// automaton still misses it afterwards.
    fn merged(&self, set: &Dfa, budget: &Budget) -> Limited<Dfa> {
        let mut classes = Interner::default();
        let meets = predicates_met(set, &self.predicates, budget)?;
        let class_of: Vec<StateId> = meets
            .into_iter()
            .map(|met| StateId::new(classes.intern(met)))
            .collect();
        let class = |state: StateId| class_of[state.index()];
        let mut builder = Builder::with_states(classes.len(), budget);
        for (from, edge) in set.all_edges() {
            builder.edge(class(from), edge.label, class(edge.to))?;
        }
        let starts: Vec<StateId> = set.starts().iter().copied().map(class).collect();
        let accepting: Vec<StateId> = set.accepting_states().map(class).collect();
        builder.finish(&starts, &accepting)?.to_dfa(budget)
    }

    /// Follows the targets that were met back through the rounds. Where they came from merging
    /// alone, they become a predicate; if they go all the way back, the run is real.
    fn refine(&mut self, mut met: Dfa, budget: &Budget) -> Result<(), Halt> {
        let backwards = self.reach.relation.inverse();
        for Round { reached, merged } in self.rounds.iter().rev() {
            let sources = Nfa::union(&[&met, &backwards.image(&met, budget)?], budget)?;
            met = sources.intersection(merged, budget)?.to_dfa(budget)?;
            let real = met.intersection(reached, budget)?;
            if real.is_empty() {
                self.predicates.push(met);
                self.rounds.clear();
                return Ok(());
            }
            met = real.to_dfa(budget)?;
        }
        // The search of that length halts at a target, and has then found the way there.
        let length = met.shortest_word(budget)?.map_or(0, |word| word.len());
        self.reach.complete(length, budget)?;
        Err(budget
            .internal_error("a run of the abstraction is not found again")
            .into())
    }
}

impl Method for Abstraction {
    fn reach(&mut self) -> &mut Reach {
        &mut self.reach
    }

    fn closed_set(&mut self, budget: &Budget) -> Result<Dfa, Halt> {
        loop {
            budget.report(format!(
                "abstracting {}, {} predicates",
                self.reach.direction.adverb(),
                self.predicates.len()
            ));
            let reached = match self.rounds.last() {
                None => self.reach.seeds.clone(),
                Some(Round { merged: last, .. }) => {
                    let wider =
                        Nfa::union(&[last, &self.reach.relation.image(last, budget)?], budget)?
                            .to_dfa(budget)?;
                    if wider == *last {
                        return Ok(wider);
                    }
                    wider
                }
            };
            let met = reached.intersection(&self.reach.targets, budget)?;
            if met.is_empty() {
                let merged = self.merged(&reached, budget)?;
                self.rounds.push(Round { reached, merged });
                budget.fits(
                    self.rounds
                        .iter()
                        .map(|round| round.reached.bytes() + round.merged.bytes())
                        .sum(),
                )?;
            } else {
                self.refine(met.to_dfa(budget)?, budget)?;
            }
        }
    }
}
