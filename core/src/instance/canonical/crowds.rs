//! Finding the symmetric groups within a group.
//!
//! A *crowd* is a list of *rows* of points, of which the group has every permutation that moves rows
//! as wholes. Mostly a row is one process. An element that exchanges two rows shows a crowd: its
//! conjugates exchange other rows, and exchanges that connect some rows generate all their
//! permutations. Being made of whole conjugacy classes, the crowds are a normal subgroup N.
//!
//! The elements that keep the rows of each crowd in order are a subgroup K, and every element is one
//! of K and then one of N.

use crate::permutation::Permutation;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

type Row = Vec<usize>;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Seat {
    pub crowd: usize,
    pub row: usize,
    /// The point's place in its row.
    pub column: usize,
}

#[derive(Clone)]
pub(super) struct Crowds {
    /// Each has its rows in the order of their first points.
    pub crowds: Vec<Vec<Row>>,
    /// By point.
    seats: Vec<Option<Seat>>,
}

impl Crowds {
    pub fn new(degree: usize, crowds: Vec<Vec<Row>>) -> Crowds {
        let mut seats = vec![None; degree];
        for (crowd, rows) in crowds.iter().enumerate() {
            for (row, points) in rows.iter().enumerate() {
                for (column, &point) in points.iter().enumerate() {
                    seats[point] = Some(Seat { crowd, row, column });
                }
            }
        }
        Crowds { crowds, seats }
    }

    /// Crowds that have no point in common. Taking some out may bare others, so it goes on with K.
    pub fn within(degree: usize, generators: &[Permutation]) -> Crowds {
        let mut found = Crowds::new(degree, Vec::new());
        loop {
            let rest = found.complement(generators);
            let exchanges = rest.iter().filter_map(exchanged_rows);
            let more = exchanges
                .sorted_by_key(|[row, _]| row.len())
                .filter_map(|exchange| conjugate_crowds(degree, exchange, generators))
                .find(|more| {
                    more.iter()
                        .flatten()
                        .flatten()
                        .all(|&at| found.seat(at).is_none())
                });
            match more {
                Some(more) => found = Crowds::new(degree, [found.crowds, more].concat()),
                None => return found,
            }
        }
    }

    #[inline]
    pub fn seat(&self, point: usize) -> Option<Seat> {
        self.seats[point]
    }

    /// The point that stands for those that N can take this one to.
    pub fn representative(&self, point: usize) -> usize {
        self.seat(point)
            .map_or(point, |seat| self.crowds[seat.crowd][0][seat.column])
    }

    /// Where a point goes if two rows of a crowd are exchanged.
    #[inline]
    pub fn exchanged(&self, crowd: usize, [one, other]: [usize; 2], point: usize) -> usize {
        match self.seat(point) {
            Some(seat) if seat.crowd == crowd && (seat.row == one || seat.row == other) => {
                self.crowds[crowd][one + other - seat.row][seat.column]
            }
            _ => point,
        }
    }

    /// Generators of K.
    pub fn complement(&self, generators: &[Permutation]) -> Vec<Permutation> {
        let in_order = |generator: &Permutation| {
            Permutation::from_targets(generator.targets().enumerate().map(|(from, to)| {
                match (self.seat(from), self.seat(to)) {
                    (Some(from), Some(to)) => self.crowds[to.crowd][from.row][to.column],
                    _ => to,
                }
            }))
        };
        let all = generators.iter().filter_map(in_order);
        all.filter(|element| !element.is_identity()).collect()
    }
}

/// The power of an element that has order two, if there is one, as an exchange of two rows.
fn exchanged_rows(element: &Permutation) -> Option<[Row; 2]> {
    let cycles = element.cycles();
    let twos = |cycle: &Vec<usize>| cycle.len().trailing_zeros();
    let most = cycles.iter().map(twos).max().filter(|&most| most > 0)?;
    let pairs = (cycles.iter().filter(|cycle| twos(cycle) == most))
        .flat_map(|cycle| cycle.iter().zip(&cycle[cycle.len() / 2..]))
        .map(|(&one, &other)| (one.min(other), one.max(other)));
    let (first, second) = pairs.sorted().unzip();
    Some([first, second])
}

/// The crowds that the conjugates of an exchange make, if they make crowds.
fn conjugate_crowds(
    degree: usize,
    exchange: [Row; 2],
    generators: &[Permutation],
) -> Option<Vec<Vec<Row>>> {
    // Rows are sets at first, each known by its least point. `tracks` joins the points that the
    // exchanges so far take to each other.
    let mut row_of: Vec<Option<usize>> = vec![None; degree];
    let (mut connected, mut tracks) = (UnionFind::new(degree), UnionFind::new(degree));
    let mut pending = vec![exchange];
    while let Some(rows) = pending.pop() {
        let mut names = [0; 2];
        for (row, name) in rows.iter().zip(&mut names) {
            *name = *row.iter().min()?;
            let known = row_of[*name];
            if known.is_some_and(|known| known != *name)
                || row.iter().any(|&at| row_of[at] != known)
            {
                return None;
            }
            row.iter().for_each(|&at| row_of[at] = Some(*name));
        }
        let mut pairs = rows[0].iter().zip(&rows[1]);
        if connected.union(names[0], names[1]) {
            pairs.for_each(|(&one, &other)| _ = tracks.union(one, other));
            let image = |by: &Permutation, row: &Row| row.iter().map(|&at| by.target(at)).collect();
            pending.extend((generators.iter()).map(|by| rows.each_ref().map(|row| image(by, row))));
        } else if !pairs.all(|(&one, &other)| tracks.equiv(one, other)) {
            return None;
        }
    }
    let mut rows: Vec<Row> = vec![Vec::new(); degree];
    for point in (0..degree).sorted_by_key(|&point| tracks.find(point)) {
        if let Some(name) = row_of[point] {
            rows[name].push(point);
        }
    }
    let mut crowds: Vec<Vec<Row>> = vec![Vec::new(); degree];
    for (name, row) in rows
        .into_iter()
        .enumerate()
        .filter(|(_, row)| !row.is_empty())
    {
        crowds[connected.find(name)].push(row);
    }
    crowds.retain(|rows| !rows.is_empty());
    // Any element of order two exchanges two long rows, which tells nothing.
    let is_telling = |rows: &Vec<Row>| rows.len() > 2 || rows[0].len() == 1;
    crowds.iter().all(is_telling).then_some(crowds)
}
