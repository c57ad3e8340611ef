//! When an expression or a statement meets a fault, as conditions that meet none.

use crate::protocol::{Core, Expr, ExprRef, FaultKind};

/// Each condition can be worked out in any state, from the left.
#[derive(Clone)]
pub(super) struct Faults {
    /// Several hold at once only where the rounds of a loop or a quantifier meet different kinds.
    by_kind: Vec<(FaultKind, ExprRef<Core>)>,
    /// That one of those holds. It need not say which fault comes first, so it has each test just once.
    /// To say "no earlier fault" in terms of `by_kind` would double the conditions at each fault.
    any: ExprRef<Core>,
}

impl Default for Faults {
    fn default() -> Faults {
        Faults::new(Vec::new(), Expr::constant(false))
    }
}

impl Faults {
    pub fn new(by_kind: Vec<(FaultKind, ExprRef<Core>)>, any: ExprRef<Core>) -> Faults {
        Faults { by_kind, any }
    }

    pub fn when(kind: FaultKind, condition: ExprRef<Core>) -> Faults {
        match condition.is(false) {
            true => Faults::default(),
            false => Faults::new(vec![(kind, condition.clone())], condition),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.by_kind.is_empty()
    }

    pub fn by_kind(&self) -> &[(FaultKind, ExprRef<Core>)] {
        &self.by_kind
    }

    pub fn any(&self) -> ExprRef<Core> {
        self.any.clone()
    }

    pub fn of_kind(&self, is_meant: impl Fn(FaultKind) -> bool) -> ExprRef<Core> {
        let meant = self.by_kind.iter().filter(|(kind, _)| is_meant(*kind));
        Expr::or(meant.map(|(_, condition)| condition.clone()))
    }

    /// Adds those of what comes later, which are not met after one of another kind.
    pub fn then(&mut self, mut later: Faults) {
        for (kind, condition) in &mut later.by_kind {
            if self.by_kind.iter().any(|(earlier, _)| earlier != kind) {
                *condition = Expr::and([Expr::negation(self.any()), condition.clone()]);
            }
        }
        self.beside(later);
    }

    /// Adds those of another branch or round.
    pub fn beside(&mut self, others: Faults) {
        self.any = Expr::or([self.any(), others.any]);
        for (kind, condition) in others.by_kind {
            match self.by_kind.iter_mut().find(|(known, _)| *known == kind) {
                _ if condition.is(false) => {}
                Some((_, known)) => *known = Expr::or([known.clone(), condition]),
                None => self.by_kind.push((kind, condition)),
            }
        }
    }

    /// `change` must commute with "or", as "and" and `exists` do.
    pub fn map(mut self, change: impl Fn(ExprRef<Core>) -> ExprRef<Core>) -> Faults {
        for (_, condition) in &mut self.by_kind {
            *condition = change(condition.clone());
        }
        self.any = change(self.any);
        self
    }

    pub fn under(self, condition: &ExprRef<Core>) -> Faults {
        self.map(|inner| Expr::and([condition.clone(), inner]))
    }
}
