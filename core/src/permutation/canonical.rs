//! One word to stand for each orbit of a group.

use super::Group;
use super::chain::{Chain, Coset};
use super::group::Structure;
use crate::budget::{BYTES_PER_ALLOCATION, Budget, Limited};

/// Rewrites words to their orbits' representatives, reusing its buffers.
pub struct Canonicaliser<'a, T> {
    group: &'a Group,
    gathered: Vec<T>,
    mirrored: Vec<T>,
}

impl<'a, T: Copy + Ord> Canonicaliser<'a, T> {
    pub fn new(group: &'a Group) -> Self {
        Canonicaliser {
            group,
            gathered: Vec::new(),
            mirrored: Vec::new(),
        }
    }

    /// The blocks of interchangeable positions, if the representative is found by sorting them.
    pub fn sorted_blocks(&self) -> Option<&'a [Vec<usize>]> {
        match &self.group.structure {
            Structure::Crowds(blocks) => Some(blocks),
            _ => None,
        }
    }

    pub fn rewrite(&mut self, word: &mut [T], budget: &Budget) -> Limited<()> {
        self.rewrite_by(self.group, word, budget)
    }

    fn rewrite_by(&mut self, group: &Group, word: &mut [T], budget: &Budget) -> Limited<()> {
        match &group.structure {
            Structure::Rows(rows) => {
                // Insertion, which is linear on the nearly sorted words that one step makes.
                for last in 1..rows.len() {
                    for two in rows[..=last].windows(2).rev() {
                        if two[0]
                            .iter()
                            .map(|&at| word[at])
                            .le(two[1].iter().map(|&at| word[at]))
                        {
                            break;
                        }
                        two[0]
                            .iter()
                            .zip(&two[1])
                            .for_each(|(&one, &other)| word.swap(one, other));
                    }
                }
            }
            Structure::Product(factors) => factors
                .iter()
                .try_for_each(|(_, factor)| self.rewrite_by(factor, word, budget))?,
            Structure::Crowds(blocks) => {
                for block in blocks {
                    self.gather(word, block);
                    // The stable sort is linear on the nearly sorted words that one step makes.
                    self.gathered.sort();
                    self.scatter(word, block);
                }
            }
            Structure::Ring {
                positions,
                mirrored,
            } => {
                self.gather(word, positions);
                rotate_to_least(&mut self.gathered);
                if *mirrored {
                    self.mirrored.clear();
                    self.mirrored.extend(self.gathered.iter().rev());
                    rotate_to_least(&mut self.mirrored);
                    if self.mirrored < self.gathered {
                        std::mem::swap(&mut self.mirrored, &mut self.gathered);
                    }
                }
                self.scatter(word, positions);
            }
            Structure::General(chain) => least_image(chain, word, budget)?,
        }
        Ok(())
    }

    fn gather(&mut self, word: &[T], positions: &[usize]) {
        self.gathered.clear();
        self.gathered
            .extend(positions.iter().map(|&position| word[position]));
    }

    fn scatter(&self, word: &mut [T], positions: &[usize]) {
        positions
            .iter()
            .zip(&self.gathered)
            .for_each(|(&position, &item)| word[position] = item);
    }
}

/// Linear time: a mismatch after `matched` equal letters rules out that many starts at once.
fn rotate_to_least<T: Ord>(ring: &mut [T]) {
    let size = ring.len();
    let at = |index: usize| &ring[if index < size { index } else { index - size }];
    let (mut best, mut rival, mut matched) = (0, 1, 0);
    while rival < size && matched < size {
        match at(best + matched).cmp(at(rival + matched)) {
            std::cmp::Ordering::Equal => {
                matched += 1;
                continue;
            }
            std::cmp::Ordering::Less => rival += matched + 1,
            std::cmp::Ordering::Greater => {
                best = rival.max(best + matched + 1);
                rival = best + 1;
            }
        }
        matched = 0;
    }
    ring.rotate_left(best % size);
}

/// The least word of the orbit, fixed one position at a time down the stabiliser chain. Only
/// the distinct words that tie for least so far are kept.
fn least_image<T: Copy + Ord>(chain: &Chain, word: &mut [T], budget: &Budget) -> Limited<()> {
    let mut candidates = vec![word.to_vec()];
    for (position, level) in chain.levels.iter().enumerate() {
        let sources = || std::iter::once(position).chain(level.cosets.keys().copied());
        let letters = candidates
            .iter()
            .flat_map(|candidate| sources().map(|source| candidate[source]));
        let Some(least) = letters.min() else { break };
        let mut kept = Vec::new();
        for candidate in candidates {
            for (_, Coset { back, .. }) in level
                .cosets
                .iter()
                .filter(|&(&source, _)| candidate[source] == least)
            {
                budget.spend(word.len())?;
                kept.push(back.permute(&candidate));
            }
            if candidate[position] == least {
                kept.push(candidate);
            }
            budget.fits(kept.len() * (size_of_val(word) + BYTES_PER_ALLOCATION))?;
        }
        kept.sort_unstable();
        kept.dedup();
        candidates = kept;
    }
    word.copy_from_slice(&candidates[0]);
    Ok(())
}
