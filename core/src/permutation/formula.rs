//! Cycle notation with dots and a general length n, such as `(1 3 … n-1)(2 4 … n)`.
//!
//! A formula is read off the permutation of one long word, so it is only a guess about other
//! lengths. It can therefore also be evaluated, as a reader would, and compared.

use super::Permutation;
use std::fmt;

/// The longest stretch that is recognised as repeating.
const MAX_STRIDE: usize = 6;
/// A run is shortened if it repeats this often.
const MIN_REPEATS: usize = 6;
/// A word needs this many positions, past a pattern's irregular part, for every run to show.
pub const ROOM_FOR_RUNS: usize = 16 * MAX_STRIDE;

/// A position, by how many others lie between it and the nearer end.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    FromFront(usize),
    FromBack(usize),
}

/// A part of a list of places or of cycles.
#[derive(PartialEq)]
enum Piece<T> {
    One(T),
    /// Each item is the one a stride before it, shifted by a fixed amount. `opening` is the first
    /// two strides and `closing` the last. With no `closing`, the run goes on as long as it can.
    Run {
        opening: Vec<T>,
        closing: Vec<T>,
    },
}

#[derive(PartialEq)]
struct Cycle(Vec<Piece<Position>>);

#[derive(PartialEq)]
pub struct Formula(Vec<Piece<Cycle>>);

/// The stride and the length of the run that begins the list, if a long one does.
fn leading_run(items: &[&[usize]]) -> Option<(usize, usize)> {
    (1..=MAX_STRIDE).find_map(|stride| {
        let continues = |at: usize| {
            let is_alike = items[at].len() == items[at - stride].len();
            let is_in_step = |part: usize| {
                items[at - 2 * stride][part] + items[at][part] == 2 * items[at - stride][part]
            };
            is_alike && (at < 2 * stride || (0..items[at].len()).all(is_in_step))
        };
        let length = (stride..items.len())
            .find(|&at| !continues(at))
            .unwrap_or(items.len());
        (length >= MIN_REPEATS * stride).then_some((stride, length))
    })
}

/// The list with its runs shortened. `describe` may decline the items that close a run.
fn shortened<T>(
    mut items: &[&[usize]],
    describe: impl Fn(&[usize]) -> T,
    can_close: impl Fn(&[usize]) -> bool,
) -> Vec<Piece<T>> {
    let mut pieces = Vec::new();
    while let Some(first) = items.first() {
        let Some((stride, length)) = leading_run(items) else {
            pieces.push(Piece::One(describe(first)));
            items = &items[1..];
            continue;
        };
        let opening = items[..2 * stride]
            .iter()
            .map(|item| describe(item))
            .collect();
        let closing = items[length - stride..length]
            .iter()
            .filter(|item| can_close(item));
        pieces.push(Piece::Run {
            opening,
            closing: closing.map(|item| describe(item)).collect(),
        });
        items = &items[length..];
    }
    pieces
}

/// Positions at one length. They are signed, as a formula can point before a short word.
type Positions = Vec<i64>;

/// The list written out for words of length `n`; `None` if some run never meets its end.
fn expanded<T>(
    pieces: &[Piece<T>],
    n: usize,
    evaluate: impl Fn(&T) -> Option<Positions>,
) -> Option<Vec<Positions>> {
    let mut items: Vec<Positions> = Vec::new();
    for piece in pieces {
        let (opening, closing) = match piece {
            Piece::One(item) => {
                items.push(evaluate(item)?);
                continue;
            }
            Piece::Run { opening, closing } => (opening, closing),
        };
        let opening: Vec<Positions> = opening.iter().map(&evaluate).collect::<Option<_>>()?;
        let closing: Vec<Positions> = closing.iter().map(&evaluate).collect::<Option<_>>()?;
        let stride = opening.len() / 2;
        let run = (0..=n).map(|index| {
            let (first, second) = (&opening[index % stride], &opening[index % stride + stride]);
            let laps = (index / stride) as i64;
            first
                .iter()
                .zip(second)
                .map(|(first, second)| first + laps * (second - first))
                .collect::<Positions>()
        });
        if closing.is_empty() {
            let mut used = rustc_hash::FxHashSet::default();
            items.extend(run.take_while(|item| item.iter().all(|&position| used.insert(position))));
        } else {
            let run: Vec<Positions> = run.collect();
            let last = run
                .windows(closing.len())
                .position(|window| *window == *closing)?;
            items.extend_from_slice(&run[..last + closing.len()]);
        }
    }
    Some(items)
}

impl Formula {
    pub fn of(permutation: &Permutation) -> Formula {
        let n = permutation.degree();
        let place = |item: &[usize]| match n - 1 - item[0] {
            behind if behind < item[0] => Position::FromBack(behind),
            _ => Position::FromFront(item[0]),
        };
        let cycle = |positions: &[usize]| {
            Cycle(shortened(
                &Vec::from_iter(positions.chunks(1)),
                place,
                |_| true,
            ))
        };
        // A mirror's last cycle lies at the middle, which has no simple name.
        let is_off_centre =
            |cycle: &[usize]| cycle.iter().any(|at| at.abs_diff(n / 2) > 2 * MAX_STRIDE);
        let cycles = permutation.cycles();
        Formula(shortened(
            &Vec::from_iter(cycles.iter().map(Vec::as_slice)),
            cycle,
            is_off_centre,
        ))
    }

    pub fn is_identity(&self) -> bool {
        self.0.is_empty()
    }

    /// What the formula says of this length; `None` if it makes no sense there.
    pub fn at(&self, n: usize) -> Option<Permutation> {
        let place = |place: &Position| match *place {
            Position::FromFront(before) => Some(vec![before as i64]),
            Position::FromBack(behind) => Some(vec![n as i64 - 1 - behind as i64]),
        };
        let cycle = |Cycle(pieces): &Cycle| Some(expanded(pieces, n, place)?.concat());
        let unsigned = |cycle: Positions| {
            cycle
                .into_iter()
                .map(|at| usize::try_from(at).ok())
                .collect()
        };
        let cycles: Vec<Vec<usize>> = expanded(&self.0, n, cycle)?
            .into_iter()
            .map(unsigned)
            .collect::<Option<_>>()?;
        Permutation::from_cycles(n, &cycles)
    }
}

fn written<T: fmt::Display>(pieces: &[Piece<T>], separator: &str) -> String {
    let mut parts = Vec::new();
    for piece in pieces {
        match piece {
            Piece::One(item) => parts.push(item.to_string()),
            Piece::Run { opening, closing } => {
                parts.extend(opening.iter().map(T::to_string));
                parts.push("…".to_owned());
                parts.extend(closing.iter().map(T::to_string));
            }
        }
    }
    parts.join(separator)
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Position::FromFront(before) => write!(out, "{}", before + 1),
            Position::FromBack(0) => write!(out, "n"),
            Position::FromBack(behind) => write!(out, "n-{behind}"),
        }
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "({})", written(&self.0, " "))
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&written(&self.0, ""))
    }
}
