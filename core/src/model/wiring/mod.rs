//! Regular permutations of positions, stored without reference to an alphabet.
//!
//! A wiring produces a word and its image together. Each move picks one letter and writes it to
//! the input, the output or both; a letter written to one side is held until a later move
//! releases it to the other. For example `rotate` on `a b c` picks `c` first, writes it to the
//! output and holds it; then picks `a` and `b` for both sides; and last releases `c` to the input.
//!
//! Every letter that is picked ends up once on each side, so a wiring is a permutation whatever
//! its moves are. The two sides need not keep pace, so `rotate` holds one letter where its
//! transducer remembers two, and a search over it has |Σ| times fewer states.

mod blueprint;
mod infer;
mod schedule;

pub use blueprint::Blueprint;
pub(crate) use schedule::Feed;
pub use schedule::Move;

use crate::automata::Side;
use crate::permutation::Permutation;

/// The moves for the lengths `prefix + k · cycle + suffix`; with no cycle, for one length.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Law {
    prefix: Vec<Move>,
    cycle: Vec<Move>,
    suffix: Vec<Move>,
}

impl Law {
    fn single(permutation: &Permutation) -> Law {
        Law {
            prefix: schedule::plan(permutation),
            ..Law::default()
        }
    }

    fn least_length(&self) -> usize {
        self.prefix.len() + self.suffix.len()
    }

    fn moves(&self, length: usize) -> Option<impl Iterator<Item = &Move>> {
        let extra = length.checked_sub(self.least_length())?;
        let laps = self.cycle.iter().cycle().take(extra);
        extra
            .is_multiple_of(self.cycle.len())
            .then(|| self.prefix.iter().chain(laps).chain(&self.suffix))
    }

    fn at(&self, length: usize) -> Option<Permutation> {
        let [inputs, outputs] = schedule::run(self.moves(length)?);
        let mut output_of = vec![0; length];
        outputs
            .iter()
            .enumerate()
            .for_each(|(position, &pick)| output_of[pick] = position);
        Permutation::from_targets(inputs.iter().map(|&pick| output_of[pick]))
    }
}

/// Exactly one law covers each length.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wiring {
    laws: Vec<Law>,
}

/// A wiring's moves as a graph. Nodes are indices.
#[derive(Default)]
pub struct Program<'a> {
    pub starts: Vec<usize>,
    pub nodes: Vec<Node<'a>>,
}

#[derive(Default)]
pub struct Node<'a> {
    pub accepting: bool,
    pub moves: Vec<(&'a Move, usize)>,
}

impl Wiring {
    pub fn at(&self, length: usize) -> Permutation {
        self.laws
            .iter()
            .find_map(|law| law.at(length))
            .unwrap_or_else(|| Permutation::identity(length))
    }

    /// The input word that results from picking these items, one for each move.
    pub(crate) fn input_of<T: Copy>(&self, picks: &[T]) -> Vec<T> {
        let moves = self.laws.iter().find_map(|law| law.moves(picks.len()));
        let tracks = schedule::run(moves.into_iter().flatten());
        tracks[Side::Input as usize]
            .iter()
            .map(|&pick| picks[pick])
            .collect()
    }

    /// From this length on, lengths that differ by [`Wiring::period`] follow the same law.
    pub fn threshold(&self) -> usize {
        self.laws
            .iter()
            .map(|law| law.least_length() + 1)
            .max()
            .unwrap_or(0)
    }

    /// The laws that have a cycle all have one of this length.
    pub fn period(&self) -> usize {
        self.laws
            .iter()
            .map(|law| law.cycle.len())
            .max()
            .unwrap_or(1)
    }

    /// The most letters that are held at once.
    pub fn width(&self) -> usize {
        let widest =
            |law: &Law| schedule::widest(law.prefix.iter().chain(&law.cycle).chain(&law.suffix));
        self.laws.iter().map(widest).max().unwrap_or(0)
    }

    /// This permutation at its own length, and the identity at every other.
    pub fn only_at(permutation: &Permutation) -> Wiring {
        let shorter =
            (0..permutation.degree()).map(|length| Law::single(&Permutation::identity(length)));
        let longer = Law {
            cycle: schedule::plan(&Permutation::identity(1)),
            ..Law::single(&Permutation::identity(permutation.degree() + 1))
        };
        Wiring {
            laws: shorter.chain([Law::single(permutation), longer]).collect(),
        }
    }

    /// The same, on the positions after a first one that stays.
    pub(crate) fn after_one(&self) -> Wiring {
        let first = schedule::plan(&Permutation::identity(1));
        let later = |law: &Law| Law {
            prefix: [&first[..], &law.prefix].concat(),
            ..law.clone()
        };
        Wiring {
            laws: std::iter::once(Law::default())
                .chain(self.laws.iter().map(later))
                .collect(),
        }
    }

    /// The same for long words, with each law carried down to the shortest words it fits, and the
    /// identity below that.
    pub(crate) fn smoothed(&self) -> Option<Wiring> {
        let mut laws: Vec<Law> = self
            .laws
            .iter()
            .filter(|law| !law.cycle.is_empty())
            .cloned()
            .collect();
        for law in &mut laws {
            while law.prefix.ends_with(&law.cycle) {
                law.prefix.truncate(law.prefix.len() - law.cycle.len());
            }
        }
        let smooth = Wiring { laws };
        let horizon = 2 * self.threshold() + 4 * self.period() + 4;
        Wiring::infer(
            &(0..=horizon)
                .map(|length| smooth.at(length))
                .collect::<Vec<_>>(),
        )
    }

    pub fn program(&self) -> Program<'_> {
        let mut program = Program::default();
        for law in &self.laws {
            let start = program.node();
            program.starts.push(start);
            let hub = program.chain(start, &law.prefix);
            if let Some((last, lap)) = law.cycle.split_last() {
                let end = program.chain(hub, lap);
                program.nodes[end].moves.push((last, hub));
            }
            let end = program.chain(hub, &law.suffix);
            program.nodes[end].accepting = true;
        }
        program
    }
}

impl<'a> Program<'a> {
    fn node(&mut self) -> usize {
        self.nodes.push(Node::default());
        self.nodes.len() - 1
    }

    fn chain(&mut self, from: usize, moves: &'a [Move]) -> usize {
        moves.iter().fold(from, |from, step| {
            let to = self.node();
            self.nodes[from].moves.push((step, to));
            to
        })
    }
}
