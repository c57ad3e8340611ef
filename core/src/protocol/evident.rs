//! Symmetries that the text of a protocol shows, on all states.
//!
//! An expression tells processes apart by their variables, by the pointers to them, by equality,
//! and by the means of [`PositionUse`].
//! Variables, pointers and equality move with the processes. So under a permutation that
//! respects each of those means that is used, the expression has the same value in the permuted state
//! with the permuted arguments, by induction on its parts.
//!
//! Likewise the values of an enumeration can only be named, copied, chosen and compared for
//! equality. So a renaming of all the type's variables that leaves the named values alone changes
//! the truth of no condition. The same goes for a named range that is never used as a number.

use super::text::{Part, for_each_part};
use super::{
    Base, EnumerationId, Expr, ExprRef, Fold, NumericUse, Protocol, Renaming, RoleId, Rule,
    StateSet, Statement, Type, Value,
};

/// What some expressions can tell of where a process stands.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct PositionUse {
    pub order: bool,
    /// Whether a loop takes the processes in order, and its rounds may not commute.
    pub loops: bool,
    pub neighbours: bool,
    pub first: bool,
    pub last: bool,
}

impl PositionUse {
    /// What either text can tell.
    pub fn or(self, other: PositionUse) -> PositionUse {
        PositionUse {
            order: self.order || other.order,
            loops: self.loops || other.loops,
            neighbours: self.neighbours || other.neighbours,
            first: self.first || other.first,
            last: self.last || other.last,
        }
    }

    pub fn without_loops(self) -> PositionUse {
        PositionUse {
            loops: false,
            ..self
        }
    }
}

/// One way in which a text tells values apart.
enum Distinction {
    /// It names one.
    Value(EnumerationId, Value),
    /// It takes the values of a type in their order, and may do something else in another.
    Sequence(Type),
    Before(RoleId),
    Neighbour(RoleId),
    First(RoleId),
    Last(RoleId),
}

impl Protocol {
    /// The conditions that say whether a state is in a set, and the rules that play a part in that.
    /// With `None`, those that say what the steps are.
    pub(super) fn text_of(&self, set: Option<StateSet>) -> (Vec<&ExprRef>, Vec<&Rule>) {
        match set {
            None => (Vec::new(), self.rules.iter().collect()),
            Some(StateSet::Init) => (self.init.iter().collect(), Vec::new()),
            Some(StateSet::Bad(id)) => {
                let condition = &self.bad_set(id).condition;
                let needs_all = condition.asks_for_deadlock();
                let may_fail = |rule: &Rule| {
                    rule.guard.may_fail()
                        || Statement::may_fail(&rule.body)
                        || rule.expressions().iter().any(|expr| expr.may_fail())
                        || self.may_leave_range(rule)
                };
                let rules = self
                    .rules
                    .iter()
                    .filter(|rule| needs_all || self.has_faults(id) && may_fail(rule));
                (vec![condition], rules.collect())
            }
        }
    }

    /// What each part of a text can tell of values, besides whether two are equal.
    fn for_each_distinction(&self, set: Option<StateSet>, mut visit: impl FnMut(Distinction)) {
        let (conditions, rules) = self.text_of(set);
        for_each_part(conditions, rules, |part| match part {
            Part::Expr(expr) => self.distinction_of(expr).into_iter().for_each(&mut visit),
            Part::Statement(Statement::For { exposes, .. }) => {
                exposes
                    .iter()
                    .for_each(|&ty| visit(Distinction::Sequence(ty)));
            }
            Part::Statement(
                Statement::Assign { .. }
                | Statement::Choose { .. }
                | Statement::If { .. }
                | Statement::Let { .. }
                | Statement::Stop(_)
                | Statement::Call { .. }
                | Statement::OnBag { .. },
            ) => {}
        });
    }

    /// What an expression tells by itself, whatever its operands and its statements do.
    fn distinction_of(&self, expr: &Expr) -> Option<Distinction> {
        match *expr {
            Expr::Literal(id, value) => Some(Distinction::Value(id, value)),
            Expr::Before(role, _) => Some(Distinction::Before(role)),
            Expr::Next(role, _) | Expr::Previous(role, _) => Some(Distinction::Neighbour(role)),
            Expr::First(role) => Some(Distinction::First(role)),
            Expr::Last(role) => Some(Distinction::Last(role)),
            Expr::AtLeast {
                slot, ty, ref body, ..
            }
            | Expr::Count { slot, ty, ref body } => (self.slots[slot.index()].stops_early
                && body.may_fail())
            .then_some(Distinction::Sequence(ty)),
            Expr::Fold { fold, .. } => match fold {
                Fold::Least(role) | Fold::Greatest(role) => role.map(Distinction::Before),
                Fold::Sum | Fold::Union(_) => None,
            },
            // The places of a set or a bag depend on the order of its keys. But the text can only range over all of them, and a
            // loop that does exposes those keys.
            Expr::OnCollection(..) => None,
            // These tell only numbers apart, which `Protocol::numeric_uses` accounts for.
            Expr::Constant(_) | Expr::Binary(..) | Expr::Within { .. } | Expr::Size(_) => None,
            // These move with their operands and their statements.
            Expr::Bound(_)
            | Expr::Read(_)
            | Expr::ReadNew(_)
            | Expr::Same(..)
            | Expr::Not(_)
            | Expr::And(_)
            | Expr::Or(_)
            | Expr::If { .. }
            | Expr::Defined { .. }
            | Expr::Fail(_)
            | Expr::Entry(..)
            | Expr::Tabulate { .. }
            | Expr::Widen(..)
            | Expr::Narrow(..)
            | Expr::CanRun(_)
            | Expr::Holds(..)
            | Expr::Block(..) => None,
            // The rules are part of the text of a set that asks for this.
            Expr::Deadlock(()) => None,
        }
    }

    /// The types on whose order some loop or quantifier may depend.
    pub(super) fn exposed(&self, set: Option<StateSet>) -> Vec<Base> {
        let mut types = Vec::new();
        self.for_each_distinction(set, |distinction| {
            if let Distinction::Sequence(ty) = distinction {
                types.extend(self.constituents(ty));
            }
        });
        types
    }

    pub(crate) fn position_use(&self, role: RoleId, set: Option<StateSet>) -> PositionUse {
        let mut used = PositionUse::default();
        self.for_each_distinction(set, |distinction| match distinction {
            Distinction::Sequence(ty) => {
                used.loops |= self.constituents(ty).contains(&Base::Role(role));
            }
            Distinction::Before(of) => used.order |= of == role,
            Distinction::Neighbour(of) => used.neighbours |= of == role,
            Distinction::First(of) => used.first |= of == role,
            Distinction::Last(of) => used.last |= of == role,
            Distinction::Value(..) => {}
        });
        used
    }

    /// The loops over processes or values in some rules whose order may matter.
    pub fn ordered_loops<'a>(
        &'a self,
        rules: impl IntoIterator<Item = &'a Rule>,
        is_moved: impl Fn(Base) -> bool,
    ) -> Vec<&'a str> {
        let described = |statement: &Statement| match statement {
            Statement::For { slot, exposes, .. }
                if exposes
                    .iter()
                    .flat_map(|&ty| self.constituents(ty))
                    .any(&is_moved) =>
            {
                Some(&*self.slots[slot.index()].written_loop.as_ref()?.head)
            }
            _ => None,
        };
        itertools::Itertools::unique(
            rules
                .into_iter()
                .flat_map(Rule::statements)
                .filter_map(described),
        )
        .collect()
    }

    /// Whether any of its text can tell where a process of this role stands.
    pub fn uses_positions(&self, role: RoleId) -> bool {
        let sets = self.bad_ids().map(StateSet::Bad).chain([StateSet::Init]);
        (sets.map(Some).chain([None]))
            .any(|set| self.position_use(role, set) != PositionUse::default())
    }

    /// Whether the text of a set, or with `None` of the rules, names no value that is renamed.
    pub(crate) fn is_blind_to(&self, renaming: &Renaming, set: Option<StateSet>) -> bool {
        let (base, renamed) = match renaming.everywhere {
            Some(base @ Base::Enumeration { id, .. }) => (base, id),
            Some(range @ Base::Range { name: Some(_), .. }) => {
                let numeric = NumericUse {
                    range,
                    is_in_init: set == Some(StateSet::Init),
                };
                return !self.numeric_uses.contains(&numeric)
                    && !self.exposed(set).contains(&range);
            }
            _ => return false,
        };
        let mut named: Vec<Value> = Vec::new();
        for variable in self
            .variables
            .iter()
            .filter(|_| set == Some(StateSet::Init))
        {
            named.extend(
                variable
                    .initial
                    .filter(|&value| variable.ty.base == base && value != variable.ty.none()),
            );
        }
        self.for_each_distinction(set, |distinction| {
            if let Distinction::Value(of, value) = distinction {
                named.extend((of == renamed).then_some(value));
            }
        });
        let is_kept = |&value: &Value| renaming.values.target(value as usize) == value as usize;
        !self.exposed(set).contains(&base) && named.iter().all(is_kept)
    }
}
