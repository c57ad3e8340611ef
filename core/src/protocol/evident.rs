//! Symmetries that the text of a protocol shows, on all states.
//!
//! An expression tells processes apart by their variables, by the pointers to them, by equality,
//! and by the four means of [`PositionUse`], of which a loop whose rounds do not commute uses one. The first three move with the processes. So under a
//! permutation that respects each of the four that is used, the expression has the same value in
//! the permuted state with the permuted arguments, by induction on its parts.
//!
//! Likewise the values of an enumeration can only be named, copied, chosen and compared for
//! equality. So a renaming of all the type's variables that leaves the named values alone changes
//! the truth of no condition. The same goes for a named range that is never used as a number.

use super::{
    Base, Expr, ExprRef, NumericUse, Protocol, Renaming, RoleId, Rule, StateSet, Statement, Value,
};

/// What some expressions can tell of where a process stands.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct PositionUse {
    pub order: bool,
    pub neighbours: bool,
    pub first: bool,
    pub last: bool,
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
                let needs_all = condition.has_part(|part| *part == Expr::Deadlock);
                let may_fail = |rule: &Rule| {
                    self.may_leave_range(rule)
                        || Statement::may_fail(&rule.body)
                        || rule.expressions().iter().any(|expr| expr.may_fail())
                };
                let rules = self
                    .rules
                    .iter()
                    .filter(|rule| needs_all || self.has_faults(id) && may_fail(rule));
                (vec![condition], rules.collect())
            }
        }
    }

    fn expressions_for(&self, set: Option<StateSet>) -> Vec<&ExprRef> {
        let (conditions, rules) = self.text_of(set);
        conditions
            .into_iter()
            .chain(rules.into_iter().flat_map(Rule::expressions))
            .collect()
    }

    /// The types on whose order some loop or quantifier may depend.
    pub(super) fn exposed(&self, set: Option<StateSet>) -> Vec<Base> {
        let mut blocks = Vec::from_iter(self.text_of(set).1.into_iter().map(|rule| &rule.body[..]));
        let mut types = Vec::new();
        for expr in self.expressions_for(set) {
            expr.for_each_part(&mut |part| match part {
                Expr::AtLeast { slot, ty, body, .. }
                    if self.slots[slot.index()].stops_early && body.may_fail() =>
                {
                    types.push(*ty)
                }
                _ => blocks.extend(Some(part.statements()).filter(|block| !block.is_empty())),
            });
        }
        for statement in blocks.into_iter().flat_map(Statement::all_in) {
            if let Statement::For { exposes, .. } = statement {
                types.extend(exposes);
            }
        }
        types
            .into_iter()
            .flat_map(|ty| self.constituents(ty))
            .collect()
    }

    pub(crate) fn position_use(&self, role: RoleId, set: Option<StateSet>) -> PositionUse {
        let mut used = PositionUse {
            order: self.exposed(set).contains(&Base::Role(role)),
            ..PositionUse::default()
        };
        for expr in self.expressions_for(set) {
            expr.for_each_part(&mut |part| match *part {
                Expr::Before(of, _) => used.order |= of == role,
                Expr::Next(of, _) | Expr::Previous(of, _) => used.neighbours |= of == role,
                Expr::First(of) => used.first |= of == role,
                Expr::Last(of) => used.last |= of == role,
                _ => {}
            });
        }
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
        for expr in self.expressions_for(set) {
            expr.for_each_part(&mut |part| match *part {
                Expr::Literal(of, value) if of == renamed => named.push(value),
                _ => {}
            });
        }
        let is_kept = |&value: &Value| renaming.values.target(value as usize) == value as usize;
        !self.exposed(set).contains(&base) && named.iter().all(is_kept)
    }
}
