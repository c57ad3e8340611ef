//! Minimisation of partial deterministic automata (Valmari and Lehtinen, 2008).
//!
//! Two partitions are refined against each other: the states into *blocks*, and the edges into
//! *cords*. At first states differ only by whether they accept, and edges by their labels. Then
//!
//! - a cord splits each block into the states that have an edge in it and those that do not;
//! - a block splits each cord into the edges that enter it and those that do not.
//!
//! The invariant is that states in different blocks accept different words, so no split is wrong.
//! When nothing splits any more, states of one block have the same labels into the same blocks,
//! and so accept the same words. A missing edge counts as a difference, which is right because the
//! automaton is trimmed: every edge that is there leads to acceptance.
//!
//! When a set splits, only its smaller half is queued. The other half then splits nothing new, and
//! each item is handled O(log n) times, for O(m log n) in all. Hopcroft's algorithm has the same
//! idea, but needs the complete table, which has |Σ|² columns here.

use super::nfa::Table;
use super::{Edge, Nfa, StateId};
use crate::budget::{Budget, Limited};

const BYTES_PER_EDGE: usize = 32;

/// `nfa` must be deterministic. The result is numbered breadth first, so equal languages give
/// equal automata.
pub(super) fn minimise(nfa: &Nfa, budget: &Budget) -> Limited<Nfa> {
    let Some(&start) = nfa.starts().first() else {
        return Ok(Nfa::default());
    };
    budget.fits(nfa.edge_count() * BYTES_PER_EDGE)?;
    let blocks = equivalent_states(nfa, budget)?;

    // One state of each block stands for it, with its edges led to the blocks of their targets.
    let mut renamed: Vec<Option<StateId>> = vec![None; blocks.len()];
    renamed[blocks.set_of(start.index())] = Some(StateId::new(0));
    let mut order = vec![start];
    let mut table = Table::default();
    let mut current = 0;
    while let Some(&state) = order.get(current) {
        for edge in nfa.edges(state) {
            let to = *renamed[blocks.set_of(edge.to.index())].get_or_insert_with(|| {
                order.push(edge.to);
                StateId::new(order.len() - 1)
            });
            table.push_edge(edge.label, to);
        }
        table.close_state(nfa.is_accepting(state));
        current += 1;
    }
    Ok(table.trim(vec![StateId::new(0)]))
}

fn equivalent_states(nfa: &Nfa, budget: &Budget) -> Limited<Partition> {
    let (sources, edges): (Vec<StateId>, Vec<Edge>) = nfa.all_edges().unzip();
    let mut entering = vec![Vec::new(); nfa.state_count()];
    for (index, edge) in edges.iter().enumerate() {
        entering[edge.to.index()].push(index as u32);
    }
    let mut blocks = Partition::by_key(nfa.state_count(), |state| {
        nfa.is_accepting(StateId::new(state))
    });
    let mut cords = Partition::by_key(edges.len(), |index| edges[index].label);

    // New sets get the next numbers, so these two counters are the queues. One of the first blocks
    // need not split anything: the others tell the same edges apart.
    let (mut next_block, mut next_cord) = (1, 0);
    while next_cord < cords.len() {
        budget.spend(cords.members(next_cord).len())?;
        for &edge in cords.members(next_cord) {
            blocks.mark(sources[edge as usize].index());
        }
        blocks.split();
        next_cord += 1;

        while next_block < blocks.len() {
            for &state in blocks.members(next_block) {
                for &edge in &entering[state as usize] {
                    cords.mark(edge as usize);
                }
            }
            cords.split();
            next_block += 1;
        }
    }
    Ok(blocks)
}

/// A set's stretch of [`Partition::items`]; its marked members come first.
#[derive(Clone, Copy)]
struct Stretch {
    begin: u32,
    marked_end: u32,
    end: u32,
}

/// The numbers below some count, in sets that can be split in time linear in the smaller half.
struct Partition {
    /// All the numbers, with those of each set side by side.
    items: Vec<u32>,
    /// Where each number is in `items`.
    place: Vec<u32>,
    /// The set of each number.
    set: Vec<u32>,
    sets: Vec<Stretch>,
    /// The sets that have a marked member.
    touched: Vec<u32>,
}

impl Stretch {
    fn unmarked(begin: u32, end: u32) -> Stretch {
        Stretch {
            begin,
            marked_end: begin,
            end,
        }
    }
}

impl Partition {
    fn by_key<K: Ord>(count: usize, key: impl Fn(usize) -> K) -> Self {
        let mut items: Vec<u32> = (0..count as u32).collect();
        items.sort_unstable_by_key(|&item| key(item as usize));
        let (mut place, mut set, mut sets) = (vec![0; count], vec![0; count], Vec::new());
        let mut end = 0;
        for group in items.chunk_by(|&one, &other| key(one as usize) == key(other as usize)) {
            let begin = end;
            for &item in group {
                place[item as usize] = end;
                set[item as usize] = sets.len() as u32;
                end += 1;
            }
            sets.push(Stretch {
                begin,
                marked_end: begin,
                end,
            });
        }
        Partition {
            items,
            place,
            set,
            sets,
            touched: Vec::new(),
        }
    }

    fn len(&self) -> usize {
        self.sets.len()
    }

    fn set_of(&self, item: usize) -> usize {
        self.set[item] as usize
    }

    fn members(&self, set: usize) -> &[u32] {
        &self.items[self.sets[set].begin as usize..self.sets[set].end as usize]
    }

    /// An item may be marked once between splits, which determinism guarantees.
    fn mark(&mut self, item: usize) {
        let stretch = &mut self.sets[self.set[item] as usize];
        if stretch.marked_end == stretch.begin {
            self.touched.push(self.set[item]);
        }
        let (from, to) = (self.place[item], stretch.marked_end);
        self.items.swap(from as usize, to as usize);
        self.place[self.items[from as usize] as usize] = from;
        self.place[item] = to;
        stretch.marked_end += 1;
    }

    /// Parts the marked members of each set from the others. The smaller half becomes the new set.
    fn split(&mut self) {
        while let Some(touched) = self.touched.pop() {
            let Stretch {
                begin,
                marked_end,
                end,
            } = self.sets[touched as usize];
            let marked = Stretch::unmarked(begin, marked_end);
            let rest = Stretch::unmarked(marked_end, end);
            let (small, large) = if marked_end - begin <= end - marked_end {
                (marked, rest)
            } else {
                (rest, marked)
            };
            self.sets[touched as usize] = large;
            if small.begin < small.end {
                for &item in &self.items[small.begin as usize..small.end as usize] {
                    self.set[item as usize] = self.sets.len() as u32;
                }
                self.sets.push(small);
            }
        }
    }
}
