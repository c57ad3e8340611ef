//! One stable sort for every place where no search spends its time.
//!
//! The standard library compiles its sorts anew for each type and each closure, and its ordered
//! sets and maps for each type. Dozens of copies lengthen the first build by seconds. These
//! functions share one copy, and pay an indirect call for each comparison.

use std::cmp::Ordering;

pub fn sort<T: Ord>(items: &mut [T]) {
    sort_by(items, T::cmp);
}

pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |one, other| key(one).cmp(&key(other)));
}

/// The items in order, each once.
pub fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    sort(&mut items);
    items.dedup();
    items
}

/// The keys in order, each with its values in the order that they came.
pub fn grouped<K: Ord, V>(entries: impl IntoIterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut entries = Vec::from_iter(entries);
    sort_by(&mut entries, |(one, _), (other, _)| one.cmp(other));
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    for (key, value) in entries {
        match groups.last_mut() {
            Some((last, values)) if *last == key => values.push(value),
            _ => groups.push((key, vec![value])),
        }
    }
    groups
}

fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let by_place = |one: usize, other: usize| compare(&items[one], &items[other]);
    let sources = sorted_places(items.len(), &by_place);
    rearrange(sources, &mut |one, other| items.swap(one, other));
}

fn sorted_places(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places = Vec::from_iter(0..count);
    places.sort_by(|&one, &other| compare(one, other));
    places
}

/// Brings to each place the item at its source, by carrying one item round each cycle. A place
/// that has its item becomes its own source.
fn rearrange(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for first in 0..sources.len() {
        let mut place = first;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == first {
                break;
            }
            swap(place, source);
            place = source;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::{BTreeMap, BTreeSet};

    #[test]
    fn the_shared_sort_agrees_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..200 {
            let entries = Vec::from_iter((0..count).map(|place| (random.u8(..12), place)));

            let (mut ours, mut theirs) = (entries.clone(), entries.clone());
            sort_by_key(&mut ours, |&(key, _)| key);
            theirs.sort_by_key(|&(key, _)| key);
            assert_eq!(ours, theirs);

            let keys = || entries.iter().map(|&(key, _)| key);
            assert_eq!(
                distinct(keys()),
                Vec::from_iter(BTreeSet::from_iter(keys()))
            );

            let mut groups: BTreeMap<u8, Vec<usize>> = BTreeMap::new();
            for &(key, place) in &entries {
                groups.entry(key).or_default().push(place);
            }
            assert_eq!(grouped(entries), Vec::from_iter(groups));
        }
    }
}
