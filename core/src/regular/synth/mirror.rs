//! Searching among the mirrors: reverse what lies between a head and a tail, and rename the
//! letters.
//!
//! These need a stack, so the other engines cannot find them. The class is small enough to go
//! through: each border is tried, and the renaming that could go with it is worked out.

use super::Request;
use super::renaming::Matcher;
use crate::automata::Fold;
use crate::budget::{Budget, Limited};
use crate::model::{Pattern, Positional, Reason};
use crate::permutation::Permutation;
use crate::regular::verify::verify;

/// The most letters that a mirror leaves alone at each end.
const MAX_BORDER: usize = 3;

/// A mirror that renames the letters too.
#[derive(Clone)]
pub struct RenamingMirror {
    pub fold: Fold,
    pub letters: Permutation,
}

/// The pattern, and how it is made up if it renames letters.
pub fn search(
    request: Request,
    budget: &Budget,
) -> Limited<Option<(Pattern, Option<RenamingMirror>)>> {
    let fits = |pattern: &Pattern| {
        Ok(verify(
            request.system,
            pattern,
            request.kind,
            request.clauses,
            budget,
        )?
        .holds())
    };
    let mut folds: Vec<Fold> = (0..=MAX_BORDER)
        .flat_map(|head| (0..=MAX_BORDER).map(move |tail| Fold { head, tail }))
        .collect();
    folds.sort_by_key(|fold| fold.head + fold.tail);
    for &fold in &folds {
        let plain = Pattern::Positional(Positional::Mirror(fold));
        if fits(&plain)? {
            return Ok(Some((plain, None)));
        }
    }
    if request.asks(Reason::Permutation) {
        return Ok(None);
    }
    let matcher = Matcher::new(request.system, budget)?;
    for fold in folds {
        let mirror = Positional::Mirror(fold);
        let renamed =
            |letters: &Permutation| Pattern::Positional(mirror.clone()).renamed(letters, budget);
        if let Some(letters) =
            matcher.renaming_for(&mirror, &mut |letters| fits(&renamed(letters)?), budget)?
        {
            return Ok(Some((
                renamed(&letters)?,
                Some(RenamingMirror { fold, letters }),
            )));
        }
    }
    Ok(None)
}
