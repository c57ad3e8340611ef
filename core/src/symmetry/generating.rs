//! Gathering generators of a group: each candidate that adds something is put to the proof, and at
//! the end those that the others generate are dropped.

use crate::budget::Limited;

pub(super) trait Judge<Candidate> {
    /// Whether in some instance it lies outside the group that the others generate.
    fn adds_to(&self, others: &[Candidate], candidate: &Candidate) -> Limited<bool>;

    /// Whether it is proved to be a symmetry, together with the others.
    fn is_proved(&mut self, others: &[Candidate], candidate: &Candidate) -> Limited<bool>;
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Offer {
    Taken,
    Redundant,
    Unproved,
}

pub(super) fn offer<C>(
    judge: &mut impl Judge<C>,
    taken: &mut Vec<C>,
    candidate: C,
) -> Limited<Offer> {
    Ok(if !judge.adds_to(taken, &candidate)? {
        Offer::Redundant
    } else if judge.is_proved(taken, &candidate)? {
        taken.push(candidate);
        Offer::Taken
    } else {
        Offer::Unproved
    })
}

/// The later ones go first, as the earlier have the plainer names.
pub(super) fn prune<C>(judge: &impl Judge<C>, taken: &mut Vec<C>) -> Limited<()> {
    for index in (0..taken.len()).rev() {
        let candidate = taken.remove(index);
        let is_needed = judge.adds_to(taken, &candidate);
        if is_needed != Ok(false) {
            taken.insert(index, candidate);
        }
        is_needed?;
    }
    Ok(())
}
