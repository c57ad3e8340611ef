//! Whether the order of a loop's rounds matters, in the state at hand.
//!
//! The text may not show that the rounds commute, as where each takes its own process out of a bag. So they are tried in
//! every order, on the memory, and are undone again. Two facts keep that cheap. Most rounds change nothing, and such a
//! round need not be given a place in the order. And orders that lead to the same memory go on as one. So with n
//! rounds, of which k do something and commute, it runs about n·2^k rounds, and not n·n!.
//!
//! Two memories count as the same if they differ only in the order of a bag's items, or in what each round makes afresh.

use super::code::{Address, Instruction, Severity, WatchedLoop};
use super::machine::{Effects, Machine};
use crate::protocol::{BagCells, Value};
use smallvec::SmallVec;

/// With more ways to have come through a part of the loop, it gives up.
const MAX_PREFIXES: usize = 1 << 12;

/// A set of rounds, with a bit for each.
type Rounds = u64;

/// The cells that differ from those before the loop, in order, with their values.
type Changes = SmallVec<[(Address, Value); 8]>;

/// Some rounds that have been taken, in some order, and have each changed something.
#[derive(Clone, Copy, PartialEq)]
struct Prefix {
    /// The place of the memory that they leave.
    memory: usize,
    remaining: Rounds,
    /// The remaining ones that would have changed nothing at some point, and so may have had their turn there.
    optional: Rounds,
}

/// What has been overwritten in a trial, the oldest first.
#[derive(Default)]
struct Journal {
    overwritten: SmallVec<[(Address, Value); 32]>,
}

impl Effects for Journal {
    fn assign(&mut self, _: Address, _: Value) {}

    fn overwrite(&mut self, cell: Address, old: Value) {
        self.overwritten.push((cell, old));
    }

    /// A loop that chooses is not tried.
    fn choose(&mut self, _: Address, _: Option<usize>) -> Value {
        0
    }
}

/// The memories that the rounds of one loop have led to so far.
struct Trials<'a> {
    watched: &'a WatchedLoop,
    /// The first has no changes.
    memories: SmallVec<[Changes; 2]>,
    /// By memory and round: the place of the memory after it, if that is known.
    after: SmallVec<[Option<u32>; 16]>,
    /// Whether any round has written a cell of the state.
    has_written_state: bool,
}

impl Machine<'_> {
    pub fn run_watched(&mut self, watched: &WatchedLoop, effects: &mut impl Effects) {
        self.order_may_matter |= watched.chooses;
        if !self.order_may_matter {
            let mut trials = Trials {
                watched,
                memories: smallvec::smallvec![Changes::new()],
                after: smallvec::smallvec![None; watched.rounds.len()],
                has_written_state: false,
            };
            match trials.only_end(self) {
                // No bag has been put in order, so this is just what the rounds would do.
                Some(end) if !trials.has_written_state => {
                    return (trials.memories[end].iter())
                        .for_each(|&(cell, value)| self.store(cell, value, effects));
                }
                Some(_) => {}
                None => self.order_may_matter = true,
            }
        }
        (watched.rounds.iter()).for_each(|round| self.run(round, effects));
    }

    /// What a round makes of a memory, given as changes to the present one, which is left as it is. `None` if it
    /// meets a fault.
    fn try_round(
        &mut self,
        trials: &mut Trials,
        before: usize,
        round: &[Instruction],
    ) -> Option<Changes> {
        let (mut journal, changed) = (Journal::default(), self.changed.len());
        for &(cell, value) in &trials.memories[before] {
            self.store(cell, value, &mut journal);
        }
        let restored = journal.overwritten.len();
        self.run(round, &mut journal);
        let is_whole = self.take_fault() == Severity::NO_FAULT;
        for bag in trials.watched.bags.iter().filter(|_| is_whole) {
            if journal.overwritten[restored..]
                .iter()
                .any(|&(cell, _)| cell == bag.size)
            {
                self.sort(bag, &mut journal);
            }
        }
        trials.has_written_state |= self.changed.len() > changed;
        self.changed.truncate(changed);

        let (cells, mut changes) = (&mut self.memory[self.width..], Changes::new());
        let lasting = journal
            .overwritten
            .iter()
            .filter(|&&(cell, _)| !trials.watched.private.contains(cell));
        changes.extend(lasting.map(|&(cell, _)| (cell, cells[cell])));
        (journal.overwritten.iter().rev()).for_each(|&(cell, old)| cells[cell] = old);
        changes.retain(|&mut (cell, value)| cells[cell] != value);
        changes.sort_unstable();
        changes.dedup();
        (self.spend(1 + journal.overwritten.len()) && is_whole).then_some(changes)
    }

    fn sort(&mut self, bag: &BagCells, journal: &mut Journal) {
        let size = (self.memory[self.width + bag.size] as usize).min(bag.places.len());
        for last in 1..size {
            for pair in bag.places[..=last].windows(2).rev() {
                let keys = |place: usize| {
                    pair[place]
                        .iter()
                        .map(|&cell| self.memory[self.width + cell])
                };
                if keys(0).le(keys(1)) {
                    break;
                }
                for (&one, &other) in pair[0].iter().zip(&pair[1]) {
                    let [first, second] = [one, other].map(|cell| self.memory[self.width + cell]);
                    self.store(one, second, journal);
                    self.store(other, first, journal);
                }
            }
        }
    }
}

impl Trials<'_> {
    /// The place of the memory in which every order ends, if there is one and that is quick to see.
    fn only_end(&mut self, machine: &mut Machine) -> Option<usize> {
        let count = self.watched.rounds.len();
        let all = Rounds::MAX
            .checked_shr(Rounds::BITS.checked_sub(count as u32)?)
            .unwrap_or(0);
        let mut prefixes = SmallVec::<[Prefix; 8]>::new();
        prefixes.push(Prefix {
            memory: 0,
            remaining: all,
            optional: 0,
        });
        let (mut done, mut end) = (0, None);
        while let Some(&Prefix {
            memory,
            remaining,
            mut optional,
        }) = prefixes.get(done)
        {
            let mut moves = SmallVec::<[(Rounds, usize); 8]>::new();
            for round in (0..count).filter(|round| remaining >> round & 1 == 1) {
                match self.after(machine, memory, round)? {
                    same if same == memory => optional |= 1 << round,
                    other => moves.push((1 << round, other)),
                }
            }
            if optional == remaining && *end.get_or_insert(memory) != memory {
                return None;
            }
            for (round, memory) in moves {
                let longer = Prefix {
                    memory,
                    remaining: remaining & !round,
                    optional: optional & !round,
                };
                // Only the prefixes that are still to come can be as long.
                if !prefixes[done..].contains(&longer) {
                    prefixes.push(longer);
                }
            }
            done += 1;
            if prefixes.len() > MAX_PREFIXES || !machine.spend(prefixes.len() - done) {
                return None;
            }
        }
        end
    }

    fn after(&mut self, machine: &mut Machine, memory: usize, round: usize) -> Option<usize> {
        let rounds = &self.watched.rounds;
        let entry = memory * rounds.len() + round;
        if let Some(known) = self.after[entry] {
            return Some(known as usize);
        }
        let changes = machine.try_round(self, memory, &rounds[round])?;
        let place = self
            .memories
            .iter()
            .position(|known| *known == changes)
            .unwrap_or_else(|| {
                self.memories.push(changes);
                self.after.resize(self.memories.len() * rounds.len(), None);
                self.memories.len() - 1
            });
        self.after[entry] = Some(place as u32);
        Some(place)
    }
}
