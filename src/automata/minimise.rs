//! Minimisation of partial deterministic automata in O(m log n), by refining a partition of the
//! states against one of the edges (Valmari and Lehtinen, 2008). Hopcroft's algorithm would need
//! the complete table, which has |Σ|² columns here.

use super::nfa::Table;
use super::{Nfa, StateId};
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
    let edges: Vec<_> = nfa.all_edges().collect();
    let mut entering = vec![Vec::new(); nfa.state_count()];
    for (index, (_, edge)) in edges.iter().enumerate() {
        entering[edge.to.index()].push(index as u32);
    }
    let mut blocks = Partition::by_key(nfa.state_count(), |s| nfa.is_accepting(StateId::new(s)));
    let mut cords = Partition::by_key(edges.len(), |index| edges[index].1.label);

    // One of the first blocks need not split anything: the others tell the same edges apart.
    let (mut block, mut cord) = (1, 0);
    while cord < cords.len() {
        budget.spend(cords.members(cord).len())?;
        cords
            .members(cord)
            .iter()
            .for_each(|&edge| blocks.mark(edges[edge as usize].0.index()));
        blocks.split();
        cord += 1;
        while block < blocks.len() {
            for &state in blocks.members(block) {
                entering[state as usize]
                    .iter()
                    .for_each(|&edge| cords.mark(edge as usize));
            }
            cords.split();
            block += 1;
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

struct Partition {
    items: Vec<u32>,
    place: Vec<u32>,
    set: Vec<u32>,
    sets: Vec<Stretch>,
    touched: Vec<u32>,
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

    /// Splits each touched set; the smaller half becomes the new one.
    fn split(&mut self) {
        while let Some(touched) = self.touched.pop() {
            let Stretch {
                begin,
                marked_end: middle,
                end,
            } = self.sets[touched as usize];
            let unmarked = |(begin, end)| Stretch {
                begin,
                marked_end: begin,
                end,
            };
            let (small, large) = if middle - begin <= end - middle {
                ((begin, middle), (middle, end))
            } else {
                ((middle, end), (begin, middle))
            };
            self.sets[touched as usize] = unmarked(large);
            if small.0 < small.1 {
                for &item in &self.items[small.0 as usize..small.1 as usize] {
                    self.set[item as usize] = self.sets.len() as u32;
                }
                self.sets.push(unmarked(small));
            }
        }
    }
}
