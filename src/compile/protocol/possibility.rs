//! `cover`, `always possibly` and `assume`.

use super::fault::UNDEFINED;
use super::rule::Reading;
use super::{Checked, Checker, Reported, Site};
use crate::protocol::{
    DataType, Expr, FaultKind, Place, Possibility, PossibilityKind, Statement, Type,
};
use crate::syntax::protocol::ast::{self, Item, Name};

/// The names of the covers that are statements, in the order of the text.
pub fn covers_of_steps(items: &[Item]) -> Vec<&Name> {
    let bodies = items.iter().rev().filter_map(|item| match item {
        Item::Rule(rule) | Item::Start(rule) => Some(&rule.body),
        Item::Routine(routine) => Some(&routine.body),
        _ => None,
    });
    let (mut pending, mut names) = (
        Vec::from_iter(bodies.flat_map(|body| body.iter().rev())),
        Vec::new(),
    );
    while let Some(statement) = pending.pop() {
        if let ast::Statement::Cover { name, .. } = statement {
            names.push(name);
        }
        pending.extend(Vec::from_iter(statement.inner()).into_iter().rev());
    }
    names
}

impl<'a> Checker<'a> {
    /// A cover's flag is declared before any rule, so that no loop or routine takes it for its own.
    pub(super) fn declare_covers_and_assumptions(&mut self, items: &'a [Item]) {
        for name in covers_of_steps(items) {
            let flag = self
                .temporary(&name.text, &DataType::Scalar(Type::BOOL))
                .first;
            self.protocol.possibilities.push(Possibility {
                name: name.text.to_string(),
                kind: PossibilityKind::CoverOfSteps(flag),
                parameters: Vec::new(),
                goal: Expr::shared(flag),
            });
        }
        self.assumptions = Vec::from_iter(items.iter().filter_map(|item| match item {
            Item::Assume(condition) => Some(condition),
            _ => None,
        }));
        self.protocol.has_assumptions = !self.assumptions.is_empty();
        self.has_starts = items.iter().any(|item| matches!(item, Item::Start(_)));
    }

    pub(super) fn possibility(
        &mut self,
        (name, kind): (&'a Name, PossibilityKind),
        parameters: &'a [ast::Parameter],
        goal: &'a ast::Expr,
    ) -> Checked<()> {
        let written = (parameters, goal);
        let (parameters, goal) = self.with_parameters(parameters, |this| this.condition(goal))?;
        if self.protocol.is_strict && goal.may_fail() {
            self.add_faults_of_goal(written)?;
        }
        let name = name.text.to_string();
        self.protocol.possibilities.push(Possibility {
            name,
            kind,
            parameters,
            goal,
        });
        Ok(())
    }

    /// As in Rumur, a state in which a goal has no value is a fault.
    fn add_faults_of_goal(
        &mut self,
        (parameters, goal): (&'a [ast::Parameter], &'a ast::Expr),
    ) -> Checked<()> {
        self.site = Site::BadSet(UNDEFINED);
        let (parameters, goal) = self.with_parameters(parameters, |this| this.condition(goal))?;
        let slots = Vec::from_iter(parameters.iter().map(|each| (each.slot, each.ty)));
        let only_faults = Expr::exists_all(&slots, Expr::and([goal, Expr::constant(false)]));
        self.add_bad(UNDEFINED, only_faults).is_invariant = false;
        Ok(())
    }

    pub(super) fn cover_of_steps(
        &mut self,
        name: &Name,
        condition: &'a ast::Expr,
    ) -> Checked<Vec<Statement>> {
        if self.rule.is_in_function {
            return self.fail(
                "this function has a `cover`, and is called inside an expression",
                name.span,
                "the cover",
                "call it by itself, as in `let x = f(…);` in `do { … }`",
            );
        }
        let flag = self
            .protocol
            .possibilities
            .iter()
            .find_map(|each| match each.kind {
                PossibilityKind::CoverOfSteps(flag) if each.name == *name.text => Some(flag),
                _ => None,
            });
        let target = Place {
            variable: flag.ok_or(Reported)?,
            indices: Vec::new(),
        };
        let raise = Statement::Assign {
            target,
            value: Expr::constant(true),
        };
        Ok(Statement::branching(
            self.condition(condition)?,
            vec![raise],
            Vec::new(),
        ))
    }

    /// Start blocks end with a test of the assumptions, as rules do. Without them an assumption is a demand of `init`.
    pub(super) fn assumption(&mut self, written: &'a ast::Expr) -> Checked<()> {
        if !self.has_starts {
            let condition = self.condition(written)?;
            self.protocol.init.push(condition);
        }
        Ok(())
    }

    /// What ends a rule or a start block, if it has made a state that breaks an assumption.
    pub(super) fn tests_of_assumptions(&mut self) -> Checked<Vec<Statement>> {
        let kind = if self.site == Site::Start {
            FaultKind::Blocked
        } else {
            FaultKind::CutOff
        };
        let outer = (
            std::mem::take(&mut self.locals),
            std::mem::replace(&mut self.rule.reading, Reading::After),
        );
        let tests = self.assumptions.clone().into_iter().map(|written| {
            let condition = self.condition(written)?;
            Ok(Statement::require(
                condition,
                self.hindrance(kind, format!("break {}", self.quoted(written.span))),
            ))
        });
        let tests: Checked<Vec<_>> = tests.collect();
        (self.locals, self.rule.reading) = outer;
        Ok(tests?.concat())
    }
}
