//! Abstract regular model checking (Bouajjani, Habermehl and Vojnar, 2004).
//!
//! Steps are applied to a whole automaton, whose states are merged wherever no predicate tells
//! their futures apart. A spurious run to a target becomes a new predicate. No single length is
//! searched, so this succeeds where the first interesting configurations are too long for learning.

use super::Method;
use super::reach::{Halt, Reach};
use crate::automata::{Builder, Dfa, Edge, Interner, Nfa, StateId};
use crate::budget::{Budget, Limited};
use fixedbitset::FixedBitSet;

pub struct Abstraction {
    reach: Reach,
    /// Each state of each of these is a predicate: the language that it accepts.
    predicates: Vec<Dfa>,
    /// After each round of steps so far: the set reached, and its abstraction.
    rounds: Vec<(Dfa, Dfa)>,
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
        let width: usize = self
            .predicates
            .iter()
            .map(|predicate| predicate.state_count())
            .sum();
        budget.fits(set.state_count() * (width / 8 + 48))?;
        let mut meets = vec![FixedBitSet::with_capacity(width); set.state_count()];
        let (incoming, mut offset) = (set.incoming(), 0);
        for predicate in &self.predicates {
            let into_predicate = predicate.incoming();
            let mut pending: Vec<_> = set
                .accepting_states()
                .flat_map(|own| predicate.accepting_states().map(move |other| (own, other)))
                .collect();
            while let Some((own, other)) = pending.pop() {
                if !meets[own.index()].put(offset + other.index()) {
                    let (edges, twins): (&[Edge], &[Edge]) =
                        (&incoming[own.index()], &into_predicate[other.index()]);
                    budget.spend(1 + edges.len() * twins.len())?;
                    pending.extend(edges.iter().flat_map(|edge| {
                        twins
                            .iter()
                            .filter(|twin| twin.label == edge.label)
                            .map(|twin| (edge.to, twin.to))
                    }));
                    budget.fits(pending.len() * 8)?;
                }
            }
            offset += predicate.state_count();
        }
        let mut classes = Interner::default();
        let class_of: Vec<StateId> = meets
            .into_iter()
            .map(|own| StateId::new(classes.insert_full(own).0))
            .collect();
        let mut builder = Builder::with_states(classes.len(), budget);
        set.all_edges().try_for_each(|(from, edge)| {
            builder.edge(
                class_of[from.index()],
                edge.label,
                class_of[edge.to.index()],
            )
        })?;
        let classes_of = |states: &mut dyn Iterator<Item = StateId>| {
            states
                .map(|state| class_of[state.index()])
                .collect::<Vec<_>>()
        };
        builder
            .finish(
                &classes_of(&mut set.starts().iter().copied()),
                &classes_of(&mut set.accepting_states()),
            )?
            .to_dfa(budget)
    }

    /// Follows the targets that were met back through the rounds. Where they came from merging
    /// alone, they become a predicate; if they go all the way back, the run is real.
    fn refine(&mut self, mut met: Dfa, budget: &Budget) -> Result<(), Halt> {
        let backwards = self.reach.relation.inverse();
        for (reached, abstracted) in self.rounds.iter().rev() {
            let sources = Nfa::union(&[&met, &backwards.image(&met, budget)?], budget)?;
            met = sources.intersection(abstracted, budget)?.to_dfa(budget)?;
            let real = met.intersection(reached, budget)?;
            if real.is_empty() {
                self.predicates.push(met);
                self.rounds.clear();
                return Ok(());
            }
            met = real.to_dfa(budget)?;
        }
        Err(Halt::Unsafe(
            met.shortest_word(budget)?.map_or(0, |word| word.len()),
        ))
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
                Some((_, last)) => {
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
                let abstracted = self.merged(&reached, budget)?;
                self.rounds.push((reached, abstracted));
                budget.fits(
                    self.rounds
                        .iter()
                        .map(|round| round.0.bytes() + round.1.bytes())
                        .sum(),
                )?;
            } else {
                self.refine(met.to_dfa(budget)?, budget)?;
            }
        }
    }
}
