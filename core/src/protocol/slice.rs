//! Leaving out the variables that a bad set does not depend on.
//!
//! A variable *matters* if the bad set or `init` reads it, or if a rule that changes one that
//! matters reads it, in its guard or in that update. The others cannot influence those, so the
//! protocol with the others frozen reaches exactly the same values of the variables that matter.
//! Each variable left out divides the number of letters.

use super::{Expr, Protocol};

pub struct Slice {
    pub protocol: Protocol,
    /// For each variable, whether it was kept.
    pub matters: Vec<bool>,
}

impl Protocol {
    pub fn slice_for(&self, condition: &Expr) -> Slice {
        let mut matters = vec![false; self.variables.len()];
        let mut pending: Vec<&Expr> = self
            .init
            .iter()
            .map(|demand| &**demand)
            .chain([condition])
            .collect();
        while let Some(expr) = pending.pop() {
            expr.for_each_variable(|variable| {
                if std::mem::replace(&mut matters[variable.index()], true) {
                    return;
                }
                for rule in &self.rules {
                    for update in rule
                        .updates
                        .iter()
                        .filter(|update| update.variable == variable)
                    {
                        pending.extend([&*rule.guard, &*update.value]);
                    }
                }
            });
        }

        let mut protocol = self.clone();
        for rule in &mut protocol.rules {
            rule.updates
                .retain(|update| matters[update.variable.index()]);
        }
        // A rule that only reads variables that matter is kept, so that it is known if it fires.
        protocol.rules.retain(|rule| {
            let mut is_known = true;
            rule.guard
                .for_each_variable(|variable| is_known &= matters[variable.index()]);
            is_known
        });
        for (variable, _) in protocol
            .variables
            .iter_mut()
            .zip(&matters)
            .filter(|(_, matters)| !**matters)
        {
            variable
                .initial
                .get_or_insert(*variable.ty.data_values().start());
        }
        Slice { protocol, matters }
    }
}
