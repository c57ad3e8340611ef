//! Symmetries that the text of a protocol shows, on all states.
//!
//! An expression tells processes apart by their variables, by the pointers to them, by equality,
//! and by the four means of [`PositionUse`]. The first three move with the processes. So under a
//! permutation that respects each of the four that is used, the expression has the same value in
//! the permuted state with the permuted arguments, by induction on its parts.
//!
//! Likewise the values of an enumeration can only be named, copied, chosen and compared for
//! equality. So a renaming of all the type's variables that leaves the named values alone changes
//! the truth of no condition.

use super::{Expr, ExprRef, Protocol, Renaming, RoleId, Rule, StateSet, Type, Value};

/// What some expressions can tell of where a process stands.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct PositionUse {
    pub order: bool,
    pub neighbours: bool,
    pub first: bool,
    pub last: bool,
}

impl Protocol {
    /// The expressions that say whether a state is in a set, or with `None` what the steps are.
    fn expressions_for(&self, set: Option<StateSet>) -> Vec<&ExprRef> {
        let rules = self.rules.iter();
        match set {
            None => rules.flat_map(Rule::expressions).collect(),
            Some(StateSet::Init) => self.init.iter().collect(),
            Some(StateSet::Bad(id)) => {
                let set = self.bad_set(id);
                let faulty = rules.filter(|rule| set.fault.is_some() && self.may_leave_range(rule));
                faulty
                    .flat_map(Rule::expressions)
                    .chain([&set.condition])
                    .collect()
            }
        }
    }

    pub(crate) fn position_use(&self, role: RoleId, set: Option<StateSet>) -> PositionUse {
        let mut used = PositionUse::default();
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

    /// Whether any of its text can tell where a process of this role stands.
    pub fn uses_positions(&self, role: RoleId) -> bool {
        let sets = self.bad_ids().map(StateSet::Bad).chain([StateSet::Init]);
        (sets.map(Some).chain([None]))
            .any(|set| self.position_use(role, set) != PositionUse::default())
    }

    /// Whether the text of a set, or with `None` of the rules, names no value that is renamed.
    pub(crate) fn is_blind_to(&self, renaming: &Renaming, set: Option<StateSet>) -> bool {
        let Some(ty) = renaming.variables.first().map(|&id| self.variable(id).ty) else {
            return true;
        };
        let Type::Enumeration { id: renamed, .. } = ty else {
            return false;
        };
        let mut of_type = self.variable_ids().filter(|&id| self.variable(id).ty == ty);
        let mut named: Vec<Value> = Vec::new();
        if set == Some(StateSet::Init) {
            named.extend(of_type.clone().filter_map(|id| self.variable(id).initial));
        }
        for expr in self.expressions_for(set) {
            expr.for_each_part(&mut |part| match *part {
                Expr::Literal(of, value) if of == renamed => named.push(value),
                _ => {}
            });
        }
        let is_kept = |&value: &Value| renaming.values.target(value as usize) == value as usize;
        of_type.all(|id| renaming.variables.contains(&id)) && named.iter().all(is_kept)
    }
}
