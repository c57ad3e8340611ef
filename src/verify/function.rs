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

type Twins = Path<(StateId, StateId, bool), (Pair, Pair)>;

/// Two runs that read the same input and, where the last flag is set, have put out different
/// letters.
fn twin_runs(
    relation: &Nfa,
    below: usize,
    budget: &Budget,
    is_goal: impl Fn(StateId, StateId, bool) -> bool,
) -> Limited<Option<Twins>> {
    let starts = relation.starts();
    let starts = starts
        .iter()
        .flat_map(|&p| starts.iter().map(move |&q| (p, q, false)));
    shortest(
        starts,
        below,
        budget,
        |&(p, q, differ)| is_goal(p, q, differ),
        |&(p, q, differ), next| {
            budget.spend(relation.edges(p).len())?;
            for one in relation.edges(p) {
                for other in relation.edges_reading(q, one.label.input) {
                    next.push(
                        (one.label, other.label),
                        (one.to, other.to, differ || one.label != other.label),
                    )?;
                }
            }
            Ok(())
        },
    )
}

/// The relation must not lengthen words.
pub fn two_images(relation: &Nfa, below: usize, budget: &Budget) -> Limited<Option<Failure>> {
    let is_goal = |p, q, differ| differ && relation.is_accepting(p) && relation.is_accepting(q);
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
    let ends_here = |q, differ| differ && inverse.is_accepting(q);
    let is_goal =
        |p, q, differ| inverse.is_accepting(p) && (ends_here(q, differ) || overhang(q).is_some());
    let Some(path) = twin_runs(&inverse, below, budget, is_goal)? else {
        return Ok(None);
    };
    let (one, mut other): (Vec<_>, Vec<_>) = path.labels.into_iter().unzip();
    let (_, q, differ) = path.goal;
    if let Some(edge) = overhang(q).filter(|_| !ends_here(q, differ)) {
        other.push(edge.label);
        other.extend(inverse.shortest_ending(edge.to, budget)?);
    }
    Ok(Some(Failure::TwoSources {
        from: track(&one, Side::Output),
        other: track(&other, Side::Output),
        image: track(&one, Side::Input),
    }))
}
