//! Constraints. They bound a search, and are no part of what a protocol means.
//!
//! So a protocol only carries them, and nothing heeds them until it is asked to be [`Protocol::constrained`].

use super::{BadId, BadSet, Expr, ExprRef, FaultKind, Place, Protocol, Statement};
use std::sync::Arc;

fn after_step(expr: &ExprRef) -> ExprRef {
    Expr::rewritten(expr, &mut |part| match part {
        Expr::Read(Place { variable, indices }) => Some(Arc::new(Expr::ReadNew(Place {
            variable: *variable,
            indices: indices.iter().map(after_step).collect(),
        }))),
        _ => None,
    })
}

impl Protocol {
    /// The protocol as `explore` and `draw` take it. The states outside its constraints are one more set, which a search
    /// does not enter.
    pub fn constrained(&self) -> Protocol {
        let mut protocol = self.clone();
        if !self.constraints.is_empty() && self.outside.is_none() {
            protocol.outside = Some(BadId(self.bad.len()));
            protocol.bad.push(BadSet {
                condition: Expr::negation(Expr::and(self.constraints.clone())),
                is_invariant: false,
                ..BadSet::named("constraint")
            });
        }
        protocol
    }

    /// What a group must keep, for a search that is about these sets to use it.
    pub fn sets_to_keep(&self, sought: impl IntoIterator<Item = BadId>) -> Vec<BadId> {
        sought.into_iter().chain(self.outside).collect()
    }

    /// The protocol as an export takes it, in which no step leads outside the constraints and no run starts there.
    pub fn with_constraints_assumed(&self) -> Protocol {
        let mut protocol = self.clone();
        protocol.with_counted_bags = (self.with_counted_bags.as_ref())
            .map(|counted| Arc::new(counted.with_constraints_assumed()));
        for constraint in std::mem::take(&mut protocol.constraints) {
            let test = Statement::require(
                after_step(&constraint),
                protocol.new_fault(FaultKind::CutOff),
            );
            for rule in &mut protocol.rules {
                rule.body.extend(test.clone());
            }
            protocol.init.push(constraint);
            protocol.has_assumptions = true;
        }
        protocol
    }
}
