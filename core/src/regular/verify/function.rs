//! Whether a relation lengthens words, and whether it is a function or an injection.

use super::Failure;
use crate::automata::{Letter, Nfa, Pair, Path, Side, StateId, shortest, track};
use crate::budget::{Budget, Limited};
use crate::model::Reason;

/// A fault of (S2) with the shortest source, however long its image.
pub fn lengthening(relation: &Nfa, budget: &Budget) -> Limited<Option<Failure>> {
    let overhang = |state| relation.edges_reading(state, Letter::PAD).first();
    let path =
        relation.shortest_path(relation.starts(), budget, |state| overhang(state).is_some())?;
    let Some((edge, path)) = path.and_then(|path| Some((overhang(path.goal)?, path))) else {
        return Ok(None);
    };
    let pairs = [
        path.labels,
        vec![edge.label],
        relation.shortest_ending(edge.to, budget)?,
    ]
    .concat();
    Ok(Some(Failure::pair(Reason::Length, &pairs)))
}

/// Two runs that have read the same input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Twins {
    one: StateId,
    other: StateId,
    /// Whether they have put out different letters.
    differ: bool,
}

/// The shortest twins that `is_goal` picks, with the labels of the two runs side by side.
fn twin_runs(
    relation: &Nfa,
    below: usize,
    budget: &Budget,
    is_goal: impl Fn(&Twins) -> bool,
) -> Limited<Option<Path<Twins, (Pair, Pair)>>> {
    let starts = relation.starts();
    let starts = starts.iter().flat_map(|&one| {
        starts.iter().map(move |&other| Twins {
            one,
            other,
            differ: false,
        })
    });
    shortest(starts, below, budget, is_goal, |twins, next| {
        budget.spend(relation.edges(twins.one).len())?;
        for one in relation.edges(twins.one) {
            for other in relation.edges_reading(twins.other, one.label.input) {
                let differ = twins.differ || one.label != other.label;
                next.push(
                    (one.label, other.label),
                    Twins {
                        one: one.to,
                        other: other.to,
                        differ,
                    },
                )?;
            }
        }
        Ok(())
    })
}

/// The relation must not lengthen words.
pub fn two_images(relation: &Nfa, below: usize, budget: &Budget) -> Limited<Option<Failure>> {
    let is_goal = |twins: &Twins| {
        twins.differ && relation.is_accepting(twins.one) && relation.is_accepting(twins.other)
    };
    Ok(twin_runs(relation, below, budget, is_goal)?.map(|path| {
        let (one, other): (Vec<_>, Vec<_>) = path.labels.into_iter().unzip();
        Failure::TwoImages {
            from: track(&one, Side::Input),
            image: track(&one, Side::Output),
            other_image: track(&other, Side::Output),
        }
    }))
}

/// The relation must not lengthen words. `from` is as short as can be; `other` may be longer.
pub fn two_sources(relation: &Nfa, below: usize, budget: &Budget) -> Limited<Option<Failure>> {
    let inverse = relation.inverse();
    let overhang = |state| inverse.edges_reading(state, Letter::PAD).first();
    let ends_here = |twins: &Twins| twins.differ && inverse.is_accepting(twins.other);
    let is_goal = |twins: &Twins| {
        inverse.is_accepting(twins.one) && (ends_here(twins) || overhang(twins.other).is_some())
    };
    let Some(path) = twin_runs(&inverse, below, budget, is_goal)? else {
        return Ok(None);
    };
    let (one, mut other): (Vec<_>, Vec<_>) = path.labels.into_iter().unzip();
    if let Some(edge) = overhang(path.goal.other).filter(|_| !ends_here(&path.goal)) {
        other.push(edge.label);
        other.extend(inverse.shortest_ending(edge.to, budget)?);
    }
    Ok(Some(Failure::TwoSources {
        from: track(&one, Side::Output),
        other: track(&other, Side::Output),
        image: track(&one, Side::Input),
    }))
}
