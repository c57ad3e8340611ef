//! The shapes of lemma that a finder tries, from the narrowest.

use crate::logic::{Meaning, SymbolId, Theory};
use itertools::Itertools;

/// What a lemma may say. With less, more of the lemmas that can be guessed can also be proved.
#[derive(Clone, Copy)]
pub(super) struct Template {
    /// How many members of one role it may speak of.
    pub width: usize,
    /// Whether it may have an `exists`, and use the quantified conditions of the text.
    pub has_exists: bool,
    /// The most that it may cost: two for each plain literal, and one for each member.
    pub cost: usize,
    /// Whether it may use the relations between roles that no step changes.
    pub has_fixed_relations: bool,
}

pub(super) const UNIVERSAL: Template = Template {
    width: 3,
    has_exists: false,
    cost: 22,
    has_fixed_relations: true,
};

/// Lemmas with `exists` are so many that the costlier ones are tried only when the cheaper are not enough.
pub(super) const WITH_EXISTS: Template = Template {
    has_exists: true,
    cost: 14,
    ..UNIVERSAL
};

/// Lemmas about pairs. There are few, so guesses that are true but cannot be proved soon run out, as those
/// about the shape of a linked list do.
pub(super) const PAIRS: Template = Template {
    width: 2,
    ..UNIVERSAL
};

/// Lemmas about what changes. Where axioms tie several fixed relations together, the sampled structures are few of the
/// possible ones, and most guesses about those relations are true only by accident.
pub(super) const WITHOUT_FIXED_RELATIONS: Template = Template {
    has_fixed_relations: false,
    ..UNIVERSAL
};

/// Whether a symbol relates different roles, and no step changes it.
pub(super) fn is_fixed_relation(theory: &Theory, id: SymbolId) -> bool {
    let symbol = theory.symbol(id);
    matches!(symbol.meaning, Meaning::State(_))
        && !symbol.domain.iter().filter_map(|ty| ty.role()).all_equal()
        && !theory.is_written(id)
}

const MAX_WIDTH: usize = 5;
const MAX_COST_WITH_EXISTS: usize = 20;

impl Template {
    /// Whether it is a part of another that is tried beside it, and so is never widened.
    pub fn is_shortcut(self) -> bool {
        self.width == PAIRS.width || !self.has_fixed_relations
    }

    /// What to try when this is not enough.
    pub fn next(self) -> Option<Template> {
        if self.has_exists && self.cost < MAX_COST_WITH_EXISTS {
            let cost = self.cost + 1;
            return Some(Template { cost, ..self });
        }
        let width = self.width + 1;
        (width <= MAX_WIDTH).then_some(Template { width, ..self })
    }
}
