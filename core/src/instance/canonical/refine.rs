//! The canonical form under crowds whose rows are related, by pointers, sets or shared values.
//!
//! This is graph canonisation, by individualisation and refinement (McKay, 1981). Each row gets a
//! colour: a hash of its cells, and then of the colours of the rows that it is related to. If rows
//! of one colour can be exchanged with no change to the state, the colours give an order. Otherwise
//! each in turn is singled out, and the least of the resulting states is taken.
//!
//! Every choice depends on the orbit alone, so two colours that are equal by chance only cost time.

use super::action::{Action, Coordinate};
use super::crowds::Crowds;
use crate::budget::{Budget, Limited, with_stack};
use crate::permutation::matching::mix;
use crate::protocol::Value;
use smallvec::SmallVec;
use std::ops::Range;

/// Rows are numbered through all crowds.
type Rows = SmallVec<[u32; 4]>;

pub(super) struct Refiner {
    pub crowds: Crowds,
    /// The numbers of each crowd's rows.
    stretches: Vec<Range<usize>>,
    /// By point: its row, and a hash of its orbit.
    points: Vec<(Option<u32>, u64)>,
    /// By cell: the rows among its indices, and a hash of its orbit.
    cells: Vec<(Rows, u64)>,
    row_count: usize,
}

/// What a cell says of several rows.
#[derive(Clone, Default)]
struct Fact {
    hash: u64,
    rows: Rows,
}

/// An end of the search: an order of the rows, and the state in that order.
#[derive(Clone, Default)]
struct Leaf {
    singled_out: Vec<usize>,
    order: Vec<usize>,
    state: Vec<u64>,
}

/// Room that is kept from one state to the next.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    colours: Vec<u64>,
    sums: Vec<u64>,
    facts: Vec<Fact>,
    /// By item of a bag: what its keys say together.
    items: Vec<Fact>,
    /// Those of the items that have a key which is not blank.
    filled_items: Vec<u32>,
    /// The cells that are not blank, each with each row that is among its indices or that it holds.
    mentions: Vec<(u32, u32)>,
    /// By row: the first that it can be exchanged with.
    leaders: Vec<usize>,
    targets: Vec<usize>,
    current: Leaf,
    /// The first leaf and the least.
    known: Vec<Leaf>,
}

impl Refiner {
    pub fn new(action: &Action, crowds: &Crowds) -> Refiner {
        let mut stretches: Vec<Range<usize>> = Vec::new();
        for rows in &crowds.crowds {
            let first = stretches.last().map_or(0, |last| last.end);
            stretches.push(first..first + rows.len());
        }
        let points = Vec::from_iter((0..action.degree()).map(|point| {
            let row = crowds
                .seat(point)
                .map(|seat| (stretches[seat.crowd].start + seat.row) as u32);
            (row, mix(1, crowds.representative(point) as u64))
        }));
        let mut cells = Vec::new();
        for cell in &action.cells {
            let (mut rows, mut hash) = (Rows::new(), mix(2, cell.family as u64));
            for index in action.indices(cell) {
                let (row, label) = match index {
                    Coordinate::Point(point) => points[point],
                    Coordinate::Fixed(code) => (None, code),
                };
                hash = mix(hash, label);
                if let Some(row) = row {
                    match rows.iter().position(|&earlier| earlier == row) {
                        Some(place) => hash = mix(hash, place as u64),
                        None => rows.push(row),
                    }
                }
            }
            cells.push((rows, hash));
        }
        Refiner {
            crowds: crowds.clone(),
            row_count: stretches.last().map_or(0, |last| last.end),
            stretches,
            points,
            cells,
        }
    }

    /// Gives each row its first colour, and lists what relates rows.
    fn read(&self, action: &Action, state: &[u64], scratch: &mut Scratch) {
        let Scratch {
            colours,
            facts,
            items,
            filled_items,
            mentions,
            ..
        } = scratch;
        colours.clear();
        colours.resize(self.row_count, 0);
        items.resize_with(action.keys_of.len(), Fact::default);
        facts.clear();
        mentions.clear();
        let mut colour =
            |row: u32, hash: u64| colours[row as usize] = colours[row as usize].wrapping_add(hash);
        action.for_each_filled(state, |number| {
            let (cell, (rows, label)) = (&action.cells[number], &self.cells[number]);
            let (held, content) = match action.content(cell, state) {
                Coordinate::Fixed(code) => (None, code),
                Coordinate::Point(point) => self.points[point],
            };
            let (rows, hash) = (rows.as_slice(), combined(*label, content));
            rows.iter()
                .chain(&held)
                .for_each(|&row| mentions.push((number as u32, row)));
            match (rows, held) {
                _ if let Some(contents) = action.contents(cell) => {
                    let first_mention = mentions.len() - rows.len();
                    contents.for_each_item(
                        cell.field.get(state) as Value,
                        *label,
                        &mut |mut hash, points| {
                            let mut rows = Rows::from_slice(rows);
                            for &(row, orbit) in points.iter().map(|&point| &self.points[point]) {
                                hash = combined(hash, orbit);
                                rows.extend(row);
                            }
                            for mention in rows.iter().map(|&row| (number as u32, row)) {
                                if !mentions[first_mention..].contains(&mention) {
                                    mentions.push(mention);
                                }
                            }
                            match rows[..] {
                                [] => {}
                                [row] => colour(row, hash),
                                _ => facts.push(Fact { hash, rows }),
                            }
                        },
                    );
                }
                _ if let Some(item) = cell.item => {
                    let fact = &mut items[item as usize];
                    if fact.hash == 0 {
                        filled_items.push(item);
                        fact.rows.clear();
                        rows.iter().for_each(|&row| fact.rows.push(row));
                    }
                    held.into_iter().for_each(|row| fact.rows.push(row));
                    fact.hash = combined(fact.hash, hash) | 1;
                }
                ([], None) => {}
                (&[row], None) | (&[], Some(row)) => colour(row, hash),
                (&[row], Some(same)) if row == same => colour(row, !hash),
                _ => {
                    let mut rows = Rows::from_slice(rows);
                    held.into_iter().for_each(|row| rows.push(row));
                    facts.push(Fact { hash, rows });
                }
            }
        });
        for item in filled_items.drain(..) {
            let Fact { hash, rows } = &mut items[item as usize];
            match (std::mem::take(hash), &rows[..]) {
                (_, []) => {}
                (hash, &[row]) => colour(row, hash),
                (hash, _) => facts.push(Fact {
                    hash,
                    rows: std::mem::take(rows),
                }),
            }
        }
    }

    /// Whether exchanging two rows of a crowd leaves the state that was last read as it is. The exchange is its own
    /// inverse, so it is enough that it takes what is not blank to the same.
    fn are_twins(
        &self,
        action: &Action,
        state: &[u64],
        mentions: &[(u32, u32)],
        crowd: usize,
        rows: [usize; 2],
    ) -> bool {
        let within = rows.map(|row| row - self.stretches[crowd].start);
        let target = |point| self.crowds.exchanged(crowd, within, point);
        let mut cells = mentions
            .iter()
            .filter(|&&(_, row)| rows.contains(&(row as usize)));
        let mut kept_items = SmallVec::<[u32; 8]>::new();
        cells.all(|&(cell, _)| {
            let cell = &action.cells[cell as usize];
            match cell.item {
                None => {
                    action.moved(cell, target).get(state) == action.renamed(cell, state, target)
                }
                Some(item) if kept_items.contains(&item) => true,
                Some(item) => {
                    kept_items.push(item);
                    action.copies_of_image(item, state, target)
                        == action.copies_of_image(item, state, |point| point)
                }
            }
        })
    }

    /// Visits each row that can be exchanged with the one before it, with no change to the state.
    pub fn for_each_twin(
        &self,
        action: &Action,
        state: &[u64],
        scratch: &mut Scratch,
        mut visit: impl FnMut(usize, usize),
    ) {
        self.read(action, state, scratch);
        for (crowd, stretch) in self.stretches.iter().enumerate() {
            for row in stretch.clone().skip(1) {
                if scratch.colours[row - 1] == scratch.colours[row]
                    && self.are_twins(action, state, &scratch.mentions, crowd, [row - 1, row])
                {
                    visit(crowd, row - stretch.start);
                }
            }
        }
    }

    pub fn reduce(
        &self,
        action: &Action,
        state: &mut [u64],
        scratch: &mut Scratch,
        budget: &Budget,
    ) -> Limited<()> {
        self.read(action, state, scratch);
        scratch.current.order.clear();
        scratch.current.order.extend(0..self.row_count);
        scratch.current.singled_out.clear();
        scratch.known.clear();
        let mut search = Search {
            refiner: self,
            action,
            state,
            scratch,
            budget,
        };
        search.refine()?;
        search.find_leaders()?;
        search.descend()?;
        state.copy_from_slice(&scratch.known.last().unwrap_or(&scratch.current).state);
        Ok(())
    }
}

struct Search<'a> {
    refiner: &'a Refiner,
    action: &'a Action,
    state: &'a [u64],
    scratch: &'a mut Scratch,
    budget: &'a Budget,
}

impl Search<'_> {
    /// One round, after which the rows of each crowd are in the order of their colours.
    fn refine(&mut self) -> Limited<()> {
        let Scratch {
            colours,
            sums,
            facts,
            current,
            ..
        } = self.scratch;
        self.budget.spend(facts.len() + colours.len())?;
        if !facts.is_empty() {
            sums.clear();
            sums.resize(colours.len(), 0);
            for Fact { hash, rows } in facts.iter() {
                let mut hash = rows
                    .iter()
                    .fold(*hash, |hash, &row| combined(hash, colours[row as usize]));
                for &row in rows {
                    sums[row as usize] = sums[row as usize].wrapping_add(hash);
                    hash = hash.rotate_left(13);
                }
            }
            (colours.iter_mut().zip(&*sums))
                .for_each(|(colour, &sum)| *colour = combined(*colour, sum));
        }
        for stretch in &self.refiner.stretches {
            current.order[stretch.clone()].sort_by_key(|&row| colours[row]);
        }
        Ok(())
    }

    fn find_leaders(&mut self) -> Limited<()> {
        let Scratch {
            colours,
            leaders,
            mentions,
            current,
            ..
        } = self.scratch;
        leaders.clear();
        leaders.extend(0..colours.len());
        for (crowd, class) in classes(self.refiner, &current.order, colours) {
            for (index, &row) in class.iter().enumerate().skip(1) {
                self.budget.spend(index + mentions.len())?;
                let is_leader = |&earlier: &usize| {
                    leaders[earlier] == earlier
                        && (self.refiner).are_twins(
                            self.action,
                            self.state,
                            mentions,
                            crowd,
                            [earlier, row],
                        )
                };
                leaders[row] = class[..index]
                    .iter()
                    .copied()
                    .find(is_leader)
                    .unwrap_or(row);
            }
        }
        Ok(())
    }

    /// Refines as far as that helps. Returns the first class whose order still matters.
    fn open_class(&mut self) -> Limited<Option<Vec<usize>>> {
        let mut count = 0;
        loop {
            let Scratch {
                colours,
                leaders,
                current,
                ..
            } = &*self.scratch;
            let all = || classes(self.refiner, &current.order, colours).map(|(_, class)| class);
            let is_mixed =
                |class: &&[usize]| class.iter().any(|&row| leaders[row] != leaders[class[0]]);
            let Some(open) = all().find(is_mixed) else {
                return Ok(None);
            };
            if all().count() <= count {
                return Ok(Some(open.to_vec()));
            }
            count = all().count();
            self.refine()?;
        }
    }

    /// Returns how many of the rows that are singled out to keep in going on, if not all.
    fn descend(&mut self) -> Limited<Option<usize>> {
        let Some(mut choices) = self.open_class()? else {
            return self.leaf();
        };
        choices.sort_by_key(|&row| self.scratch.leaders[row]);
        choices.dedup_by_key(|row| self.scratch.leaders[*row]);
        let colours = self.scratch.colours.clone();
        let depth = self.scratch.current.singled_out.len();
        for row in choices {
            self.scratch.colours.copy_from_slice(&colours);
            self.scratch.colours[row] = mix(colours[row], 3);
            self.scratch.current.singled_out.truncate(depth);
            self.scratch.current.singled_out.push(row);
            self.refine()?;
            if let Some(kept) = with_stack(|| self.descend())?.filter(|&kept| kept < depth) {
                return Ok(Some(kept));
            }
        }
        Ok(None)
    }

    fn leaf(&mut self) -> Limited<Option<usize>> {
        self.budget.spend(self.action.cells.len())?;
        let Scratch {
            targets,
            current,
            known,
            ..
        } = self.scratch;
        targets.clear();
        targets.extend(0..self.action.degree());
        for (rows, stretch) in self
            .refiner
            .crowds
            .crowds
            .iter()
            .zip(&self.refiner.stretches)
        {
            for (new, &old) in rows.iter().zip(&current.order[stretch.clone()]) {
                (rows[old - stretch.start].iter().zip(new))
                    .for_each(|(&from, &to)| targets[from] = to);
            }
        }
        current.state.clear();
        current.state.extend_from_slice(self.state);
        // A step often leaves the rows in their order.
        if !current.order.is_sorted() {
            (self.action).apply(|point| targets[point], self.state, &mut current.state);
        }
        if current.singled_out.is_empty() {
            return Ok(None);
        } else if let Some(kept) = known
            .iter()
            .find_map(|earlier| earlier.repeated_by(current))
        {
            return Ok(Some(kept));
        } else if known
            .last()
            .is_none_or(|least| self.action.compare(&current.state, &least.state).is_lt())
        {
            known.truncate(1);
            known.push(current.clone());
        }
        Ok(None)
    }
}

impl Leaf {
    /// Two leaves with one state give a permutation that keeps the state. If it takes this one's
    /// branch to the later one's, that has nothing new. Returns the depth at which they part.
    fn repeated_by(&self, later: &Leaf) -> Option<usize> {
        let paths = || self.singled_out.iter().zip(&later.singled_out);
        let parting = paths().position(|(one, other)| one != other)?;
        let place = |leaf: &Leaf, row| leaf.order.iter().position(|other| other == row);
        let mut shared = paths().take(parting + 1);
        (self.state == later.state
            && shared.all(|(one, other)| place(self, one) == place(later, other)))
        .then_some(parting)
    }
}

/// The rows of each crowd and colour, with the crowd.
fn classes<'a>(
    refiner: &'a Refiner,
    order: &'a [usize],
    colours: &'a [u64],
) -> impl Iterator<Item = (usize, &'a [usize])> {
    refiner
        .stretches
        .iter()
        .enumerate()
        .flat_map(|(crowd, stretch)| {
            let classes =
                order[stretch.clone()].chunk_by(|&one, &other| colours[one] == colours[other]);
            classes.map(move |class| (crowd, class))
        })
}

/// A hash of two numbers in their order, by one multiplication whose halves are folded together. A colour takes many.
#[inline(always)]
fn combined(one: u64, other: u64) -> u64 {
    let product =
        u128::from(one ^ 0x9e37_79b9_7f4a_7c15) * u128::from(other ^ 0xd1b5_4a32_d192_ed03);
    product as u64 ^ (product >> 64) as u64
}
