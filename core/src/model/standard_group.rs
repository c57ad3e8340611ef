//! The groups that have a name in plain words: those of the standard library.

use super::{Positional, Wiring};
use crate::automata::Fold;
use crate::permutation::Permutation;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupKind {
    Symmetric,
    Dihedral,
    Cyclic,
    Reflection,
}

/// A group that moves blocks of positions as wholes, and leaves a border at each end alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StandardGroup {
    pub kind: GroupKind,
    pub block: usize,
    pub border: Fold,
}

impl StandardGroup {
    /// Those that most protocols have, the largest first.
    pub(crate) const USUAL: [StandardGroup; 5] = [
        StandardGroup::SYMMETRIC,
        StandardGroup::plain(GroupKind::Symmetric, 1, 0),
        StandardGroup::plain(GroupKind::Symmetric, 0, 1),
        StandardGroup::plain(GroupKind::Dihedral, 0, 0),
        StandardGroup::CYCLIC,
    ];

    pub(crate) const CYCLIC: StandardGroup = StandardGroup::plain(GroupKind::Cyclic, 0, 0);

    const fn plain(kind: GroupKind, head: usize, tail: usize) -> StandardGroup {
        StandardGroup {
            kind,
            block: 1,
            border: Fold { head, tail },
        }
    }

    /// Every permutation of all positions.
    pub const SYMMETRIC: StandardGroup = StandardGroup {
        kind: GroupKind::Symmetric,
        block: 1,
        border: Fold { head: 0, tail: 0 },
    };
    /// Larger blocks are not recognised; a wiring holds a whole block at once.
    pub(crate) const MAX_BLOCK: usize = 16;
    /// The standard group that has exactly these generators, if there is one.
    pub fn generated_by(generators: &[&Positional]) -> Option<StandardGroup> {
        if let [Positional::Mirror(border)] = generators {
            return Some(StandardGroup {
                kind: GroupKind::Reflection,
                block: 1,
                border: *border,
            });
        }
        // Every other kind has a rotation, which shows the border and the block on a long word.
        let long = 2 * generators
            .iter()
            .map(|generator| generator.threshold())
            .max()?
            + 4;
        let wired = generators
            .iter()
            .filter(|generator| matches!(generator, Positional::Wired(_)));
        let rotation = wired
            .map(|generator| generator.at(long))
            .max_by_key(|one| one.moved().count())?;
        let border = border_of(&Vec::from_iter(rotation.moved()), long)?;
        let block = Some(rotation.target(border.head) - border.head)
            .filter(|&block| block <= Self::MAX_BLOCK)?;
        let kinds = [GroupKind::Symmetric, GroupKind::Dihedral, GroupKind::Cyclic].into_iter();
        let kinds = kinds.filter(|&kind| kind != GroupKind::Dihedral || block == 1);
        kinds
            .map(|kind| StandardGroup {
                kind,
                block,
                border,
            })
            .find(|standard| {
                let usual = standard.generators().unwrap_or_default();
                usual.len() == generators.len()
                    && usual
                        .iter()
                        .all(|generator| generators.contains(&generator))
            })
    }

    pub fn generators(self) -> Option<Vec<Positional>> {
        let block = self.block;
        let rotation = || {
            self.wired(|inner, at| {
                if inner < block {
                    at
                } else {
                    (at + block) % inner
                }
            })
        };
        let exchange = || {
            self.wired(|inner, at| {
                if inner.min(2 * block) <= at || inner < 2 * block {
                    at
                } else {
                    (at + block) % (2 * block)
                }
            })
        };
        Some(match self.kind {
            GroupKind::Symmetric => vec![exchange()?, rotation()?],
            GroupKind::Dihedral => vec![rotation()?, Positional::Mirror(self.border)],
            GroupKind::Cyclic => vec![rotation()?],
            GroupKind::Reflection => vec![Positional::Mirror(self.border)],
        })
    }

    /// The wiring that moves the positions within the border. `target` is given their number, and
    /// one of them counted from the first.
    fn wired(self, target: impl Fn(usize, usize) -> usize) -> Option<Positional> {
        let Fold { head, tail } = self.border;
        let at_length = |length: usize| {
            let inner = head..length.saturating_sub(tail);
            let moved = |at| {
                if inner.contains(&at) {
                    head + target(inner.len(), at - head)
                } else {
                    at
                }
            };
            Permutation::from_targets((0..length).map(moved))
        };
        let samples: Option<Vec<_>> = (0..head + tail + 4 * self.block + 8)
            .map(at_length)
            .collect();
        Some(Positional::Wired(Arc::new(Wiring::infer(&samples?)?)))
    }

    /// Whether the group holds every permutation that leaves its border alone, and so this one.
    pub(crate) fn surely_holds(self, positional: &Positional) -> bool {
        self.kind == GroupKind::Symmetric && self.block == 1 && positional.fixes(self.border)
    }
}

/// What lies before and after some positions of a word, if they are one unbroken stretch.
pub fn border_of(positions: &[usize], length: usize) -> Option<Fold> {
    let (first, last) = (*positions.iter().min()?, *positions.iter().max()?);
    (positions.len() == last + 1 - first).then_some(Fold {
        head: first,
        tail: length - 1 - last,
    })
}
