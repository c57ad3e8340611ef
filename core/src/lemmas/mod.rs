//! Safety for every size, by quantified lemmas.
//!
//! A protocol is written in first-order logic. Lemmas are guessed in a few small instances: a symmetric
//! protocol cannot tell its processes apart, so a fact about some of them is a formula about all. Then the
//! checker in `logic`, which knows of no instance, shows that they are inductive whatever the sizes are.

mod bag_contents;
mod confirmation;
mod cube;
mod events;
mod finder;
mod formula;
mod generalise;
mod induction;
mod instance;
mod linear;
mod members;
mod predicates;
mod samples;
mod search;
mod symbolic;
mod symmetry;
mod template;
#[cfg(test)]
mod tests;
mod timestamps;
mod unroll;
mod window;

pub use events::{Event, can_start, never_happen, never_starts};
pub use search::{Search, Sought};
pub use symbolic::{SymbolicRun, may_need_any_numbers, run_with_any_numbers};
pub use symmetry::prove_symmetries;
pub use unroll::Runs;

use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::logic::{self, Lemma, LemmaProof, Obligation, Theory};
use crate::protocol::{BadId, Protocol, State};
use crate::schedule;
use std::sync::Arc;

/// What a search that has found no proof leaves open.
pub enum Open {
    Step(OpenStep),
    /// Some lemmas were inductive in the small instances, but the checker could not show this of them.
    Unconfirmed(Obligation),
    /// No lemmas rule out that this rule puts an item into a bag, of a kind or as often as no small instance does.
    UnforeseenItem {
        rule: usize,
    },
}

/// An invariant of the protocol that could have served as a lemma, and did not.
#[derive(Clone, Copy)]
pub struct LeftOut {
    pub bad: BadId,
    pub reason: Unusable,
}

#[derive(Clone, Copy)]
pub enum Unusable {
    /// Logic cannot say it, or not within the limits.
    BeyondLogic(Exhausted),
    /// A random run breaks it.
    False,
    /// No lemmas were found that keep it.
    Unproved,
}

/// A step from a state that meets the property and some lemmas, to one that breaks the property. The first
/// state may be unreachable.
pub struct OpenStep {
    pub theory: Arc<Theory>,
    /// These lemmas are inductive in some small instances, and are not proved.
    pub lemmas: Vec<Lemma>,
    pub rule: usize,
    pub from: State,
    /// `None` if the step goes wrong.
    pub to: Option<State>,
}

/// Without any hints for the search.
pub fn bare_theory_of(protocol: &Protocol, budget: &Budget) -> Limited<Arc<Theory>> {
    logic::lower(protocol, || bag_contents::guess(protocol, budget), budget).map(Arc::new)
}

/// Adds the predicates that lemmas may use, and the linear lemmas that seem true.
pub fn with_hints(protocol: &Protocol, bare: Arc<Theory>, budget: &Budget) -> Limited<Arc<Theory>> {
    let mut theory = Arc::unwrap_or_clone(bare);
    predicates::add_to(protocol, &mut theory, budget)?;
    if theory.has_integers && !timestamps::has_only_timestamps(&theory) {
        let effort = budget.with_effort(schedule::lemmas::GUESSING_LINEAR_LEMMAS);
        theory.guesses =
            attempt(linear::guess(protocol, &mut theory, &effort))?.unwrap_or_default();
    }
    Ok(Arc::new(theory))
}

pub fn theory_of(protocol: &Protocol, budget: &Budget) -> Limited<Arc<Theory>> {
    with_hints(protocol, bare_theory_of(protocol, budget)?, budget)
}

/// The proof that all the protocol's own invariants make together, if they do.
pub fn as_written(
    protocol: &Protocol,
    theory: &Arc<Theory>,
    budget: &Budget,
) -> Limited<Option<LemmaProof>> {
    let lemmas = Vec::from_iter(theory.property_lemmas().chain(&theory.structure).cloned());
    confirmation::confirmed(protocol, theory, &lemmas, budget)
}
