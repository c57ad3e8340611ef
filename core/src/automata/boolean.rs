//! Union, intersection and difference.

use super::{Builder, Dfa, Nfa, StateId, crawl};
use crate::budget::{Budget, Limited};

/// Every pair of a start of `one` and a start of `other`.
pub(super) fn start_pairs<'a>(
    one: &'a Nfa,
    other: &'a Nfa,
) -> impl Iterator<Item = (StateId, StateId)> + 'a {
    one.starts()
        .iter()
        .flat_map(|&p| other.starts().iter().map(move |&q| (p, q)))
}

impl Nfa {
    /// Unites in a balanced tree, and merges like states at each node, so that thousands of parts
    /// are never in memory side by side.
    pub fn union(parts: &[&Nfa], budget: &Budget) -> Limited<Nfa> {
        const FAN: usize = 32;
        let mut builder = Builder::new(budget);
        let (mut starts, mut accepting) = (Vec::new(), Vec::new());
        let mut add = |part: &Nfa| {
            let place = builder.copy(part)?;
            starts.extend(part.starts().iter().copied().map(&place));
            accepting.extend(part.accepting_states().map(&place));
            Ok(())
        };
        for chunk in parts.chunks(parts.len().div_ceil(FAN).max(1)) {
            match chunk {
                [part] => add(part)?,
                _ => add(&Nfa::union(chunk, budget)?)?,
            }
        }
        let united = builder.finish(&starts, &accepting)?;
        if parts.len() > 2 {
            united.merged(budget)
        } else {
            Ok(united)
        }
    }

    pub fn intersection(&self, other: &Nfa, budget: &Budget) -> Limited<Nfa> {
        crawl(start_pairs(self, other), budget, |&(p, q), next| {
            budget.spend(self.edges(p).len())?;
            for edge in self.edges(p) {
                for twin in other.edges_labelled(q, edge.label) {
                    next.push(edge.label, (edge.to, twin.to))?;
                }
            }
            Ok(self.is_accepting(p) && other.is_accepting(q))
        })
    }

    pub fn difference(&self, other: &Dfa, budget: &Budget) -> Limited<Nfa> {
        crawl(
            self.starts().iter().map(|&p| (p, other.start())),
            budget,
            |&(p, q), next| {
                for edge in self.edges(p) {
                    next.push(edge.label, (edge.to, other.next(q, edge.label)))?;
                }
                Ok(self.is_accepting(p) && !other.is_final(q))
            },
        )
    }
}
