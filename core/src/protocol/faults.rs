//! When an expression meets a fault, as conditions that meet none.

use super::{BadId, Expr, ExprRef};

/// The conditions under which faults are met, each with the set that it stands for.
#[derive(Clone, Default)]
pub(super) struct Faults(Vec<(Option<BadId>, ExprRef)>);

impl IntoIterator for Faults {
    type Item = (Option<BadId>, ExprRef);
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl Faults {
    pub fn when(bad: Option<BadId>, condition: ExprRef) -> Faults {
        Faults(Vec::from_iter(
            (!condition.is(false)).then_some((bad, condition)),
        ))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn any(&self, is_meant: impl Fn(Option<BadId>) -> bool) -> ExprRef {
        Expr::or(
            self.0
                .iter()
                .filter(|(bad, _)| is_meant(*bad))
                .map(|(_, condition)| condition.clone()),
        )
    }

    /// Adds those of what comes later, which are not met after one of another kind.
    pub fn then(&mut self, later: Faults) {
        let unless_earlier = |(bad, condition)| {
            (
                bad,
                Expr::and([Expr::negation(self.any(|other| other != bad)), condition]),
            )
        };
        let later = Vec::from_iter(later.0.into_iter().map(unless_earlier));
        self.beside(Faults(later));
    }

    /// Adds those of another branch or round.
    pub fn beside(&mut self, others: Faults) {
        for (bad, condition) in others
            .0
            .into_iter()
            .filter(|(_, condition)| !condition.is(false))
        {
            match self.0.iter_mut().find(|(known, _)| *known == bad) {
                Some((_, known)) => *known = Expr::or([known.clone(), condition]),
                None => self.0.push((bad, condition)),
            }
        }
    }

    pub fn map(self, change: impl Fn(ExprRef) -> ExprRef) -> Faults {
        Faults(
            self.0
                .into_iter()
                .map(|(bad, condition)| (bad, change(condition)))
                .collect(),
        )
    }

    pub fn under(self, condition: &ExprRef) -> Faults {
        self.map(|inner| Expr::and([condition.clone(), inner]))
    }
}
