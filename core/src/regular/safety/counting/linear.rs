//! Linear algebra in whole numbers, and the numbers that an automaton's words can have.

use super::{Features, members};
use crate::automata::{Interner, Nfa, Pair};
use crate::budget::{Budget, Exhausted, Limited};
use num_integer::Integer;

/// The numbers of a step's input, those of its output, and then 1; or with 0 for that, a difference
/// of two such. A `StepSum` has its value there by [`dot`].
pub type Point = Vec<i64>;

/// Entries stay below this, so that no product of two sums overflows.
const MAX_ENTRY: i64 = 1 << 24;
const TOO_LARGE: Exhausted = Exhausted::Count {
    what: "as a weight in a counting invariant",
    limit: MAX_ENTRY as usize,
};

pub fn dot(one: &[i64], other: &[i64]) -> i64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

pub fn units(dimension: usize) -> Vec<Vec<i64>> {
    (0..dimension)
        .map(|one| (0..dimension).map(|at| i64::from(at == one)).collect())
        .collect()
}

/// Cuts the span of some vectors down to its part that is orthogonal to `normal`. Says whether that
/// is smaller. It is one step of Gaussian elimination, without fractions.
pub fn cut(span: &mut Vec<Vec<i64>>, normal: &[i64], budget: &Budget) -> Limited<bool> {
    budget.spend(1 + span.len() * normal.len() / 16)?;
    let Some(first) = span.iter().position(|vector| dot(vector, normal) != 0) else {
        return Ok(false);
    };
    let pivot = span.remove(first);
    let pivot_product = dot(&pivot, normal);
    for vector in &mut span[first..] {
        let product = dot(vector, normal);
        if product != 0 {
            let common = product.gcd(&pivot_product);
            let combined = vector.iter().zip(&pivot).map(|(entry, base)| {
                entry
                    .checked_mul(pivot_product / common)?
                    .checked_sub(base.checked_mul(product / common)?)
            });
            *vector = reduced(combined.collect::<Option<_>>().ok_or(TOO_LARGE)?)?;
        }
    }
    span.retain(|vector| vector.iter().any(|&entry| entry != 0));
    Ok(true)
}

/// Divided by its entries' common factor.
pub fn reduced(mut vector: Vec<i64>) -> Limited<Vec<i64>> {
    let common = vector
        .iter()
        .fold(0, |common: i64, entry| common.gcd(entry))
        .max(1);
    vector.iter_mut().for_each(|entry| *entry /= common);
    if vector.iter().all(|entry| entry.abs() < MAX_ENTRY) {
        Ok(vector)
    } else {
        Err(TOO_LARGE)
    }
}

pub fn add_label(point: &mut [i64], features: &Features, label: Pair) {
    let [input, output] = features.of(label);
    members(input)
        .chain(members(output).map(|feature| features.count() + feature))
        .for_each(|at| point[at] += 1);
}

/// Points that span the same space as those of all an automaton's words do. Each state gets one
/// path to it; every other edge then gives a difference between two words.
pub fn spanning_points(words: &Nfa, features: &Features, budget: &Budget) -> Limited<Vec<Point>> {
    let origin: Point = [vec![0; 2 * features.count()], vec![1]].concat();
    budget.spend(words.edge_count() * (2 + origin.len() / 8))?;
    budget.fits(words.edge_count() * size_of_val(origin.as_slice()))?;
    let mut paths: Vec<Option<Point>> = vec![None; words.state_count()];
    words
        .starts()
        .iter()
        .for_each(|start| paths[start.index()] = Some(origin.clone()));
    let mut pending = std::collections::VecDeque::from(words.starts().to_vec());
    let mut points = Interner::default();
    while let Some(state) = pending.pop_front() {
        let path = paths[state.index()].clone().unwrap_or_default();
        for edge in words.edges(state) {
            let mut point = path.clone();
            add_label(&mut point, features, edge.label);
            if let Some(known) = &paths[edge.to.index()] {
                point
                    .iter_mut()
                    .zip(known)
                    .for_each(|(coordinate, known)| *coordinate -= known);
                points.insert(point);
            } else {
                paths[edge.to.index()] = Some(point);
                pending.push_back(edge.to);
            }
        }
        points.extend(words.is_accepting(state).then_some(path));
    }
    Ok(points.into_iter().collect())
}

/// A word on which a sum is negative, or a cycle that makes it so. `None` if there is neither.
pub fn negative_point(
    words: &Nfa,
    features: &Features,
    sum: &[i64],
    budget: &Budget,
) -> Limited<Option<Point>> {
    let count = features.count();
    let weight = |[input, output]: [u64; 2]| {
        members(input)
            .chain(members(output).map(|feature| count + feature))
            .map(|at| sum[at])
            .sum::<i64>()
    };
    let edges: Vec<_> = words
        .all_edges()
        .map(|(from, edge)| (from.index(), weight(features.of(edge.label)), edge))
        .collect();
    let mut least: Vec<Option<i64>> = vec![None; words.state_count()];
    let mut parents: Vec<Option<(usize, Pair)>> = vec![None; words.state_count()];
    words
        .starts()
        .iter()
        .for_each(|start| least[start.index()] = Some(sum[2 * count]));
    loop {
        budget.spend(2 * edges.len())?;
        let mut last_lowered = None;
        for &(from, weight, edge) in &edges {
            let to = edge.to.index();
            if let Some(total) = least[from]
                .map(|total| total.saturating_add(weight))
                .filter(|&total| least[to].is_none_or(|known| total < known))
            {
                (least[to], parents[to], last_lowered) =
                    (Some(total), Some((from, edge.label)), Some(to));
            }
        }
        let lowest = words
            .accepting_states()
            .map(|state| state.index())
            .min_by_key(|&state| least[state]);
        let Some(end) = last_lowered.or(lowest.filter(|&state| least[state] < Some(0))) else {
            return Ok(None);
        };
        // Parents lead back to a start, or else round a negative cycle.
        let back = |from: usize| std::iter::successors(parents[from], |&(state, _)| parents[state]);
        let mut point = vec![0; 2 * count + 1];
        if let Some((on_cycle, _)) = back(end).nth(words.state_count()) {
            let length = 1 + back(on_cycle)
                .take_while(|&(state, _)| state != on_cycle)
                .count();
            back(on_cycle)
                .take(length)
                .for_each(|(_, label)| add_label(&mut point, features, label));
            return Ok(Some(point));
        } else if last_lowered.is_none() {
            back(end).for_each(|(_, label)| add_label(&mut point, features, label));
            point[2 * count] = 1;
            return Ok(Some(point));
        }
    }
}
