//! The core as a checked protocol again, form for form, so that the interpreter can run it.
//!
//! The result has no test for `none` or for a range but those that the core spells out. If one is missing, the
//! interpreter meets an index outside its type, or loses a bad state.

use crate::protocol::{
    BadId, BadSet, Core, Expr, ExprRef, Fault, FaultId, FaultKind, Place, Protocol, Rule,
    Statement, not_in_core,
};
use std::sync::Arc;

pub fn embedded(core: &Protocol<Core>) -> Protocol {
    let errors = core.bad_ids().map(FaultKind::Error);
    let kinds = [FaultKind::Blocked, FaultKind::CutOff]
        .into_iter()
        .chain(errors);
    let rule = |rule: &Rule<Core>| Rule {
        name: rule.name.clone(),
        parameters: rule.parameters.clone(),
        arguments: Vec::new(),
        guard: expr(&rule.guard),
        body: block(&rule.body),
        fairness: rule.fairness,
    };
    let set = |set: &BadSet<ExprRef<Core>>| BadSet {
        condition: expr(&set.condition),
        ..BadSet::named(&set.name)
    };
    Protocol {
        rules: core.rules.iter().map(rule).collect(),
        bad: core.bad.iter().map(set).collect(),
        faults: Vec::from_iter(kinds.map(|kind| Fault {
            kind,
            message: String::new(),
        })),
        ..core.declarations_only()
    }
}

fn place(place: &Place<Core>) -> Place {
    Place {
        variable: place.variable,
        indices: place.indices.iter().map(expr).collect(),
    }
}

fn block(statements: &[Statement<Core>]) -> Vec<Statement> {
    let statement = |statement: &Statement<Core>| match statement.clone() {
        Statement::Assign { target, value } => Statement::Assign {
            target: place(&target),
            value: expr(&value),
        },
        Statement::Choose { target, by } => Statement::Choose {
            target: place(&target),
            by,
        },
        Statement::If {
            condition,
            then,
            otherwise,
        } => Statement::If {
            condition: expr(&condition),
            then: block(&then),
            otherwise: block(&otherwise),
        },
        Statement::For {
            slot,
            ty,
            body,
            exposes,
        } => Statement::For {
            slot,
            ty,
            body: block(&body),
            exposes,
        },
        Statement::Let { slot, value } => Statement::Let {
            slot,
            value: expr(&value),
        },
        Statement::Stop(kind) => Statement::Stop(FaultId::new(match kind {
            FaultKind::Blocked => 0,
            FaultKind::CutOff => 1,
            FaultKind::Error(BadId(index)) => 2 + index,
        })),
        Statement::OnBag { change: never, .. } | Statement::Call { routine: never, .. } => {
            match never {}
        }
    };
    statements.iter().map(statement).collect()
}

fn expr(core: &ExprRef<Core>) -> ExprRef {
    let all = |parts: &[ExprRef<Core>]| parts.iter().map(expr).collect();
    Arc::new(match **core {
        Expr::Constant(value) | Expr::Literal(_, value) => Expr::Constant(value),
        Expr::Bound(slot) => Expr::Bound(slot),
        Expr::Read(ref cell) => Expr::Read(place(cell)),
        Expr::ReadNew(ref cell) => Expr::ReadNew(place(cell)),
        Expr::Binary(operator, ref sides) => Expr::Binary(operator, sides.each_ref().map(expr)),
        Expr::Same(role, ref sides) => Expr::Same(role, sides.each_ref().map(expr)),
        Expr::Before(role, ref sides) => Expr::Before(role, sides.each_ref().map(expr)),
        Expr::First(role) => Expr::First(role),
        Expr::Last(role) => Expr::Last(role),
        Expr::Size(role) => Expr::Size(role),
        Expr::Fold {
            fold,
            slot,
            ty,
            ref condition,
            ref body,
        } => Expr::Fold {
            fold,
            slot,
            ty,
            condition: expr(condition),
            body: expr(body),
        },
        Expr::OnCollection(id, operation, ref operands) => {
            Expr::OnCollection(id, operation, all(operands))
        }
        Expr::Next(role, ref inner) => Expr::Next(role, expr(inner)),
        Expr::Previous(role, ref inner) => Expr::Previous(role, expr(inner)),
        Expr::Not(ref inner) => Expr::Not(expr(inner)),
        Expr::And(ref parts) => Expr::And(all(parts)),
        Expr::Or(ref parts) => Expr::Or(all(parts)),
        Expr::If {
            ref condition,
            ref then,
            ref otherwise,
        } => Expr::If {
            condition: expr(condition),
            then: expr(then),
            otherwise: expr(otherwise),
        },
        Expr::AtLeast {
            count,
            slot,
            ty,
            ref body,
        } => Expr::AtLeast {
            count,
            slot,
            ty,
            body: expr(body),
        },
        Expr::Count { slot, ty, ref body } => Expr::Count {
            slot,
            ty,
            body: expr(body),
        },
        Expr::Entry(table, ref operands) => Expr::Entry(table, all(operands)),
        Expr::Tabulate {
            table,
            ref slots,
            ref body,
        } => Expr::Tabulate {
            table,
            slots: slots.clone(),
            body: expr(body),
        },
        Expr::Widen(union, member, ref inner) => Expr::Widen(union, member, expr(inner)),
        Expr::Narrow(union, member, ref inner) => Expr::Narrow(union, member, expr(inner)),
        Expr::CanRun(ref body) => Expr::CanRun(block(body)),
        Expr::Block(ref body, ref value) => Expr::Block(block(body), expr(value)),
        not_in_core!(never) => match never {},
    })
}
