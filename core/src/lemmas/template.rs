//! The shapes of lemma that a finder tries, from the narrowest.

/// What a lemma may say. With less, more of the lemmas that can be guessed can also be proved.
#[derive(Clone, Copy)]
pub(super) struct Template {
    /// How many members of one role it may speak of.
    pub width: usize,
    /// Whether it may have an `exists`, and use the quantified conditions of the text.
    pub has_exists: bool,
    /// The most that it may cost: two for each plain literal, and one for each member.
    pub cost: usize,
}

pub(super) const UNIVERSAL: Template = Template {
    width: 3,
    has_exists: false,
    cost: 22,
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

const MAX_WIDTH: usize = 5;
const MAX_COST_WITH_EXISTS: usize = 20;

impl Template {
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
