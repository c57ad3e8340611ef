//! The canonical form under crowds whose rows are not related to each other: sort the rows.
//!
//! All that a state says of a row must fit in one number: the row's cells, and a mark for each
//! variable that points to it.

use super::action::{Action, Cell, Domain};
use super::crowds::Crowds;
use crate::instance::packing::Field;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Sorter {
    pub crowds: Crowds,
    layouts: Vec<KeyLayout>,
}

/// How the keys of one crowd's rows are made.
struct KeyLayout {
    /// Row by row.
    pieces: Vec<Piece>,
    pointers: Vec<Pointer>,
    /// Whether each row has just one piece.
    is_simple: bool,
}

struct Piece {
    row: usize,
    field: Field,
    shift: u32,
}

/// Its mark is the column that it points to, plus one.
struct Pointer {
    field: Field,
    domain: Arc<Domain>,
    shift: u32,
    mask: u64,
}

impl Sorter {
    /// `None` if a cell relates two rows, or a key would be too long.
    pub fn new(action: &Action, crowds: &Crowds) -> Option<Sorter> {
        if (!action.bags.is_empty() || action.has_collections()) && !crowds.crowds.is_empty() {
            return None;
        }
        let mut of_first_rows: Vec<Vec<&Cell>> = vec![Vec::new(); crowds.crowds.len()];
        let mut pointers = of_first_rows.clone();
        let mut pointed_to = (usize::MAX, Vec::new());
        for cell in &action.cells {
            if pointed_to.0 != cell.family {
                let points = action
                    .value_domain(cell)
                    .into_iter()
                    .flat_map(|domain| domain.points());
                let firsts = points.filter_map(|at| crowds.seat(at).filter(|seat| seat.row == 0));
                let mut targets = Vec::from_iter(firsts.map(|seat| seat.crowd));
                targets.sort_unstable();
                targets.dedup();
                pointed_to = (cell.family, targets);
            }
            let mut seats = action.index_points(cell).filter_map(|at| crowds.seat(at));
            match seats.next() {
                None => pointed_to
                    .1
                    .iter()
                    .for_each(|&crowd| pointers[crowd].push(cell)),
                Some(_) if seats.next().is_some() || !pointed_to.1.is_empty() => return None,
                Some(seat) if seat.row == 0 => of_first_rows[seat.crowd].push(cell),
                Some(_) => {}
            }
        }
        let layouts = (0..crowds.crowds.len()).map(|crowd| {
            KeyLayout::new(
                action,
                crowds,
                crowd,
                &of_first_rows[crowd],
                &pointers[crowd],
            )
        });
        Some(Sorter {
            layouts: layouts.collect::<Option<_>>()?,
            crowds: crowds.clone(),
        })
    }

    #[inline(always)]
    fn read_keys<'k>(&self, crowd: usize, state: &[u64], room: &'k mut Vec<u64>) -> &'k mut [u64] {
        let (layout, rows) = (&self.layouts[crowd], self.crowds.crowds[crowd].len());
        if room.len() < rows {
            room.resize(rows, 0);
        }
        let keys = &mut room[..rows];
        if layout.is_simple {
            (keys.iter_mut().zip(&layout.pieces))
                .for_each(|(key, piece)| *key = piece.field.get(state));
        } else {
            keys.fill(0);
            for piece in &layout.pieces {
                keys[piece.row] |= piece.field.get(state) << piece.shift;
            }
        }
        for pointer in &layout.pointers {
            let point = pointer.domain.point(pointer.field.get(state));
            if let Some(seat) = point.and_then(|point| self.crowds.seat(point))
                && seat.crowd == crowd
            {
                keys[seat.row] |= (seat.column as u64 + 1) << pointer.shift;
            }
        }
        keys
    }

    #[inline]
    pub fn sort(&self, state: &mut [u64], keys: &mut Vec<u64>) {
        for (crowd, (layout, rows)) in self.layouts.iter().zip(&self.crowds.crowds).enumerate() {
            let keys = self.read_keys(crowd, state, keys);
            let moved = sort_by_insertion(keys);
            if moved.is_empty() {
                continue;
            }
            let pieces = if layout.is_simple {
                &layout.pieces[moved]
            } else {
                &layout.pieces
            };
            for piece in pieces {
                piece.field.set(state, keys[piece.row] >> piece.shift);
            }
            for pointer in &layout.pointers {
                let mark = |key: u64| ((key >> pointer.shift) & pointer.mask) as usize;
                // Marks are the high bits, so the marked rows come last.
                if let Some(row) = keys.iter().rposition(|&key| mark(key) != 0) {
                    let point = rows[row][mark(keys[row]) - 1];
                    pointer.field.set(state, pointer.domain.code(point));
                }
            }
        }
    }

    /// Visits each row that can be exchanged with the one before it, with no change to the state.
    pub fn for_each_twin(
        &self,
        state: &[u64],
        keys: &mut Vec<u64>,
        mut visit: impl FnMut(usize, usize),
    ) {
        for crowd in 0..self.layouts.len() {
            let keys = self.read_keys(crowd, state, keys);
            (1..keys.len())
                .filter(|&row| keys[row - 1] == keys[row])
                .for_each(|row| visit(crowd, row));
        }
    }
}

/// Returns the places that have changed. One step leaves keys nearly sorted, and then this is linear;
/// where it does not, the library's sort takes over.
#[inline(always)]
fn sort_by_insertion(keys: &mut [u64]) -> Range<usize> {
    let (mut first, mut end, mut moves) = (keys.len(), 0, 0);
    for last in 1..keys.len() {
        let (key, mut place) = (keys[last], last);
        while place > 0 && keys[place - 1] > key {
            keys[place] = keys[place - 1];
            place -= 1;
        }
        if place < last {
            keys[place] = key;
            (first, end, moves) = (first.min(place), last + 1, moves + last - place);
            if moves > 8 * keys.len() {
                keys.sort_unstable();
                return 0..keys.len();
            }
        }
    }
    first..end
}

impl KeyLayout {
    fn new(
        action: &Action,
        crowds: &Crowds,
        crowd: usize,
        of_first_row: &[&Cell],
        pointing: &[&Cell],
    ) -> Option<KeyLayout> {
        let rows = &crowds.crowds[crowd];
        let mark_bits = rows[0].len().ilog2() + 1;
        let cell_bits: u64 = of_first_row
            .iter()
            .map(|cell| u64::from(cell.field.bits()))
            .sum();
        if cell_bits + u64::from(mark_bits) * pointing.len() as u64 > 64 {
            return None;
        }
        let mut pieces: Vec<Piece> = Vec::new();
        for row in 0..rows.len() {
            let mut shift = 0;
            for cell in of_first_row {
                let field = action.moved(cell, |point| crowds.exchanged(crowd, [0, row], point));
                match pieces.last_mut().filter(|last| last.row == row) {
                    Some(last) if let Some(joined) = last.field.joined(field) => {
                        last.field = joined
                    }
                    _ => pieces.push(Piece { row, field, shift }),
                }
                shift += field.bits();
            }
        }
        let pointer = |(index, cell): (usize, &&Cell)| {
            Some(Pointer {
                field: cell.field,
                domain: action.value_domain(cell)?.clone(),
                shift: cell_bits as u32 + index as u32 * mark_bits,
                mask: (1 << mark_bits) - 1,
            })
        };
        Some(KeyLayout {
            is_simple: pieces.len() == rows.len(),
            pieces,
            pointers: pointing
                .iter()
                .enumerate()
                .map(pointer)
                .collect::<Option<_>>()?,
        })
    }
}
