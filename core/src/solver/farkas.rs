//! The check of a conflict among inequalities. A refutation with numbers rests on this, and not on the simplex method.

use super::Linear;
use crate::budget::Limited;

/// Whether these multiples of some forms, each of which is said to be at most 0, add up to a positive constant.
/// Then no numbers meet them all. By Farkas' lemma every conflict among rationals has such a proof.
pub(super) fn is_contradiction(multiples: &[(i64, Linear)]) -> Limited<bool> {
    let mut sum = Linear::default();
    for (multiplier, form) in multiples {
        sum = sum.plus_times(*multiplier, form)?;
    }
    let keep_direction = multiples.iter().all(|(multiplier, _)| *multiplier >= 0);
    Ok(keep_direction && sum.as_constant().is_some_and(|constant| constant > 0))
}
