//! `deadlock`, in terms of the rules.
//!
//! In an instance, a step that is cut off is a way out of a state. A proof for every size may not rest on that:
//! `next(v)` is cut off for the last argument v in every instance, whatever the guard goes on to ask. But a state
//! of the endless protocol is in some instance so large that its values are far from the end. So the proof also
//! rules out the states that are far from it, and have no step but those that are cut off.

use super::flags::only_if;
use super::statement::{Tested, kinds_in, tests, with_tests};
use super::{Lowering, Target};
use crate::protocol::{Core, Expr, ExprRef, FaultKind, RoleId, RoleKind, Rule, Statement, Type};
use std::sync::Arc;

/// A value is near the end if it has fewer successors than one rule takes, counted up to this.
const MAX_NEARNESS: usize = 3;

/// When a step that is cut off counts as a way out.
#[derive(Clone, Copy)]
pub(super) enum CutOffCounts {
    Always,
    NearTheEnd,
}

impl Lowering<'_> {
    /// The readings of `deadlock` under which a state must be outside a condition's set.
    pub(super) fn readings(&self, condition: &Expr) -> &'static [CutOffCounts] {
        match self.target {
            Target::Formulas if condition.asks_for_deadlock() && self.source.may_cut_off() => {
                &[CutOffCounts::Always, CutOffCounts::NearTheEnd]
            }
            Target::Formulas | Target::Checker(_) => &[CutOffCounts::Always],
        }
    }

    /// The rules must have been lowered.
    pub(super) fn deadlock(&mut self) -> ExprRef<Core> {
        let counts = match self.reading {
            CutOffCounts::Always => Expr::constant(true),
            CutOffCounts::NearTheEnd => self.is_near_the_end(),
        };
        let rules = self
            .result
            .rules
            .clone()
            .into_iter()
            .zip(self.bodies.clone());
        let moves = rules.map(|(rule, body)| self.moves(&rule, &body, &counts));
        Expr::negation(Expr::or(Vec::from_iter(moves)))
    }

    /// Whether a rule has a step to another state, or one that is cut off where that `counts`.
    fn moves(
        &mut self,
        rule: &Rule<Core>,
        body: &[Tested],
        counts: &ExprRef<Core>,
    ) -> ExprRef<Core> {
        let mut statements = with_tests(body);
        let mut is_way_out = self.changes_state(&statements);
        if kinds_in(body).contains(&FaultKind::CutOff) {
            let (flagged, is_cut_off) = self.with_flag(body, &|faults, is_first| {
                only_if(is_first, tests(faults, |kind| kind != FaultKind::CutOff))
            });
            statements = flagged;
            is_way_out = Expr::choice(is_cut_off.is_raised(), counts.clone(), is_way_out);
        }
        statements.extend(Statement::require(is_way_out, FaultKind::Blocked));
        let parameters = Vec::from_iter(rule.parameters.iter().map(|each| (each.slot, each.ty)));
        let moves = Expr::and([rule.guard.clone(), Arc::new(Expr::CanRun(statements))]);
        Expr::exists_all(&parameters, moves)
    }

    /// Whether the first value of an ordered type is near its end, or one that the state holds. An array over
    /// such a type does not count, as it may hold all values in every instance.
    fn is_near_the_end(&mut self) -> ExprRef<Core> {
        let (source, mut parts) = (self.source, Vec::new());
        let taken = source
            .rules
            .iter()
            .map(|rule| source.count_cut_offs(rule.faults()));
        let nearness = taken.max().unwrap_or(0).min(MAX_NEARNESS);
        let is_near = |role: RoleId, value: ExprRef<Core>| {
            let successors = std::iter::successors(Some(value), |value| {
                Some(Arc::new(Expr::Next(role, value.clone())))
            });
            let is_last =
                |value| Expr::equal(Type::process(role), value, Arc::new(Expr::Last(role)));
            Expr::or(successors.take(nearness).map(is_last))
        };
        for role in source
            .opaque_ids()
            .filter(|&id| source.role(id).kind == RoleKind::Ordered)
        {
            parts.push(is_near(role, Arc::new(Expr::First(role))));
            for (id, variable) in source.variable_ids().zip(&source.variables) {
                if variable.ty.role() == Some(role)
                    && !variable.is_temporary
                    && !variable.dimensions().any(|ty| source.is_endless(ty))
                {
                    let (slots, cell) = self.result.any_cell(id);
                    let value = Arc::new(Expr::Read(cell));
                    let is_none = match variable.ty.is_optional {
                        true => Expr::equal(
                            variable.ty,
                            value.clone(),
                            Expr::constant(variable.ty.none()),
                        ),
                        false => Expr::constant(false),
                    };
                    let holds = Expr::and([Expr::negation(is_none), is_near(role, value)]);
                    parts.push(Expr::exists_all(&slots, holds));
                }
            }
        }
        Expr::or(parts)
    }

    /// Whether the state differs after a block.
    fn changes_state(&mut self, block: &[Statement<Core>]) -> ExprRef<Core> {
        let mut differences = Vec::new();
        for id in Statement::written(block) {
            let variable = self.result.variable(id);
            if !variable.is_temporary {
                let (ty, (slots, cell)) = (variable.ty, self.result.any_cell(id));
                let [old, new] =
                    [Expr::Read, Expr::ReadNew].map(|read| Arc::new(read(cell.clone())));
                let differs = Expr::negation(Expr::equal(ty, old, new));
                differences.push(Expr::exists_all(&slots, differs));
            }
        }
        Expr::or(differences)
    }
}
