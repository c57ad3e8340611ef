//! When two values of an opaque type stand for any number of them.
//!
//! Take a run with any number of values that ends in a bad state, and one value v. Send v to 1 and
//! every other value to 0. Equal values stay equal, so this gives a run with two values, provided
//! that no rule and no `init` needs two values to differ. If the bad state needs one difference at
//! most, choose v to be one side of it. The image is then bad too. So safety with two values is
//! safety with any number. Each opaque type gets such a map of its own.
//!
//! Where a guard does need a difference, it is given it for nothing. That protocol has all the runs
//! of the real one, so it may still show safety.

use super::formula::Counters;
use super::traverse::Part;
use super::{Formula, FormulaRef, NormalForm, UpdateRule};
use crate::budget::with_stack;
use crate::protocol::{Base, EnumerationId, Language, Operator, Protocol, Type};

/// Stands for any number of differences.
const MANY: usize = usize::MAX;

/// Why two values of an opaque type may be too few.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The name of the type.
    pub opaque: String,
    pub site: ObstacleSite,
}

#[derive(Clone, Debug)]
pub enum ObstacleSite {
    Init,
    Rule(String),
    BadSet,
}

impl<C: Counters> NormalForm<C> {
    /// What keeps two values from being known to be enough for this bad set.
    pub(crate) fn needs_more_values(&self, bad: &Formula<C>) -> Option<Obstacle> {
        for opaque in self.opaque_types() {
            let needs_difference = |guard: &FormulaRef<C>| differences(guard, true, opaque) > 0;
            let needs_values = |rule: &&UpdateRule<C>| {
                needs_difference(&rule.guard)
                    || rule
                        .updates
                        .iter()
                        .any(|update| looks_at(update.value.whole(), opaque))
            };
            let site = if differences(bad, true, opaque) > 1 {
                ObstacleSite::BadSet
            } else if self.init.iter().any(needs_difference) {
                ObstacleSite::Init
            } else if let Some(rule) = self.rules.iter().find(needs_values) {
                ObstacleSite::Rule(rule.name.clone())
            } else {
                continue;
            };
            let opaque = self.enumeration(opaque).name.clone().unwrap_or_default();
            return Some(Obstacle { opaque, site });
        }
        None
    }

    /// The protocol in which no guard, and nothing in `init`, waits for two values to differ.
    pub(crate) fn with_differences_granted(&self) -> Self {
        let mut protocol = self.clone();
        let guards = protocol.rules.iter_mut().map(|rule| &mut rule.guard);
        for condition in guards.chain(&mut protocol.init) {
            *condition = granted(condition, true);
        }
        protocol
    }
}

impl<L: Language> Protocol<L> {
    pub(crate) fn opaque_types(&self) -> impl Iterator<Item = EnumerationId> {
        let all = (0..self.enumerations.len()).map(EnumerationId::new);
        all.filter(|&id| self.enumeration(id).is_opaque)
    }
}

/// A condition that has the wanted truth value wherever this one has, and also where it would if
/// some opaque values differed.
fn granted<C: Counters>(formula: &FormulaRef<C>, wanted: bool) -> FormulaRef<C> {
    let of = |part: &FormulaRef<C>, wanted| with_stack(|| granted(part, wanted));
    match &**formula {
        Formula::Binary(Operator::EqualOpaque(_), _) if !wanted => Formula::constant(false),
        Formula::Not(operand) => Formula::negation(of(operand, !wanted)),
        Formula::And(parts) => Formula::and(parts.iter().map(|part| of(part, wanted))),
        Formula::Or(parts) => Formula::or(parts.iter().map(|part| of(part, wanted))),
        Formula::AtLeast(count, slot, ty, body) => {
            Formula::at_least(*count as _, *slot, *ty, of(body, wanted))
        }
        _ => formula.clone(),
    }
}

/// Whether the value of a part can depend on which values of the type are equal.
fn looks_at<C: Counters>(part: Part<C>, id: EnumerationId) -> bool {
    (part.values())
        .any(|value| matches!(value, Formula::Binary(Operator::EqualOpaque(of), _) if *of == id))
}

/// How many pairs of values must stay different for a condition to keep this truth value.
fn differences<C: Counters>(formula: &Formula<C>, truth: bool, id: EnumerationId) -> usize {
    let of = |part: &Formula<C>, truth| with_stack(|| differences(part, truth, id));
    match formula {
        Formula::Binary(Operator::EqualOpaque(compared), sides)
            if *compared == id && !sides.iter().any(|side| looks_at(side.whole(), id)) =>
        {
            usize::from(!truth)
        }
        Formula::Not(operand) => of(operand, !truth),
        Formula::And(parts) | Formula::Or(parts) => {
            let needs_all = truth == matches!(formula, Formula::And(_));
            parts.iter().map(|part| of(part, truth)).fold(
                0,
                if needs_all {
                    usize::saturating_add
                } else {
                    usize::max
                },
            )
        }
        Formula::If([condition, then, otherwise]) => {
            let branch =
                |taken, branch: &Formula<C>| of(condition, taken).saturating_add(of(branch, truth));
            branch(true, then).max(branch(false, otherwise))
        }
        Formula::AtLeast(count, _, _, body) if truth => of(body, true).saturating_mul(*count),
        // "For all values" can be true of one value, and false of two.
        Formula::AtLeast(
            _,
            _,
            Type {
                base: Base::Enumeration { id: bound, .. },
                ..
            },
            _,
        ) if *bound == id => MANY,
        Formula::AtLeast(.., body) => of(body, false).saturating_mul(MANY),
        _ if looks_at(formula.whole(), id) => MANY,
        _ => 0,
    }
}
