//! Whether a relation keeps the number of each letter.
//!
//! Join a shortest way into each state or edge with a shortest way out. If all those words
//! balance then every edge changes the surplus by a fixed potential, and all words balance.
//! Each word has such a test word no longer than itself, so the shortest fault is among them.

use crate::automata::{Letter, Nfa, Pair, PathTree};
use crate::budget::{Budget, Limited};
use std::collections::BTreeSet;

fn surpluses(tree: &PathTree, letter: Letter) -> Vec<i64> {
    let mut totals = vec![0; tree.order.len()];
    for state in &tree.order {
        if let Some(edge) = tree.parent[state.index()] {
            totals[state.index()] = totals[edge.to.index()] + surplus(edge.label, letter);
        }
    }
    totals
}

fn surplus(label: Pair, letter: Letter) -> i64 {
    i64::from(label.output == letter) - i64::from(label.input == letter)
}

/// A shortest accepted word whose two tracks differ in how often they hold some letter.
pub fn unbalanced_word(relation: &Nfa, budget: &Budget) -> Limited<Option<Vec<Pair>>> {
    let (way_in, way_out) = relation.path_trees();
    let changing = relation
        .all_edges()
        .map(|(_, edge)| edge.label)
        .filter(|label| label.changes());
    let letters: BTreeSet<Letter> = changing
        .flat_map(|label| [label.input, label.output])
        .collect();

    let mut best = None;
    for letter in letters.into_iter().filter(|letter| !letter.is_pad()) {
        budget.spend(relation.edge_count())?;
        let (before, after) = (surpluses(&way_in, letter), surpluses(&way_out, letter));
        let joints = relation.states().map(|state| (state, None, state));
        let joints = joints.chain(
            relation
                .all_edges()
                .map(|(from, edge)| (from, Some(edge.label), edge.to)),
        );
        let faults = joints.filter_map(|(from, label, to)| {
            let total = before[from.index()]
                + label.map_or(0, |label| surplus(label, letter))
                + after[to.index()];
            let length = way_in.depth[from.index()]
                + usize::from(label.is_some())
                + way_out.depth[to.index()];
            (total != 0).then_some((length, from, label, to))
        });
        best = faults.chain(best).min();
    }
    Ok(best.map(|(_, from, label, to)| {
        way_in
            .labels_to_root(from)
            .into_iter()
            .rev()
            .chain(label)
            .chain(way_out.labels_to_root(to))
            .collect()
    }))
}
