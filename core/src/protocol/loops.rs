//! Finding the loops that need no order.
//!
//! A `for` of the text takes its values in order, and so tells them apart. Where that plainly makes no
//! difference it loses its order, and then hides no symmetry. That depends on the faults that it can
//! meet, so it is decided last, when the needless tests for `none` have gone.

use super::commute::private_variables;
use super::{Protocol, Slot, Statement, Type, VariableId};

/// A `for` as the user wrote it.
#[derive(Clone, Debug)]
pub struct WrittenLoop {
    /// Its head, and where that stands.
    pub head: String,
    /// Each round makes the variables from this one on afresh.
    pub first_private: VariableId,
    /// If it has a `return`: the variables that this writes. Its body is then one `if`, which asks that
    /// there has been none.
    pub exit: Option<Vec<VariableId>>,
}

impl Protocol {
    pub fn drop_needless_orders(&mut self) {
        if self.slots.iter().any(|slot| slot.written_loop.is_some()) {
            *self = self.rewritten(&|expr| expr, &|statement| {
                self.drop_needless_order(statement)
            });
        }
    }

    fn drop_needless_order(&self, statement: &mut Statement) {
        if let Statement::For {
            slot,
            ty,
            body,
            exposes,
        } = statement
            && let Some(written) = &self.slots[slot.index()].written_loop
        {
            if let Some(round) = self.search(written, (*slot, *ty), body) {
                *body = round.to_vec();
            }
            if self.rounds_commute(*slot, body, written.first_private) {
                exposes.clear();
            }
        }
    }

    /// A search for any process that has some property returns the same whichever it finds first. So it may go on
    /// after the `return`, if the later rounds can neither write anything else nor meet a fault. This gives its
    /// body without the test that would stop it.
    fn search<'b>(
        &self,
        written: &WrittenLoop,
        (slot, ty): (Slot, Type),
        body: &'b [Statement],
    ) -> Option<&'b [Statement]> {
        let (Some(exit), [Statement::If { then: round, .. }]) = (&written.exit, body) else {
            return None;
        };
        let is_private = private_variables(round, written.first_private);
        let is_harmless = |id: &VariableId| is_private(*id) || exit.contains(id);
        let is_search = ty.fixed_values().is_none()
            && Statement::written(round).iter().all(is_harmless)
            && Statement::faults(round).is_empty()
            && self.writes_commute(slot, round, written.first_private);
        is_search.then_some(round)
    }
}
