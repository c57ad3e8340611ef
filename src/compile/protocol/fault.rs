//! What can keep a step from being taken, and the bad sets that stand for that.

use super::{Checker, Site};
use crate::protocol::{BadId, Expr, Fault, FaultId, FaultKind, Rule};

/// The bad set of the states from which a step would use `none` as a plain value.
pub const UNDEFINED: &str = "undefined";
/// That of the states from which it would leave a range, or overfill or overdraw a queue or a bag.
pub const OUT_OF_RANGE: &str = "out_of_range";

/// That of the states from which it would break an `assert`.
pub const ASSERTION: &str = "assertion";

impl<'a> Checker<'a> {
    /// A fault by which a step goes wrong, and which one of the sets above stands for.
    pub(super) fn error(&mut self, set: &'a str, message: String) -> FaultId {
        self.add_fault(Some(set), FaultKind::Blocked, message)
    }

    /// One that only holds a step back.
    pub(super) fn hindrance(&mut self, kind: FaultKind, message: String) -> FaultId {
        self.add_fault(None, kind, message)
    }

    /// A bad set's own condition has no step to hold back, so where that has no value the state is in the
    /// set. The sets have no numbers yet, so an error gets its kind from [`Checker::add_fault_sets`].
    fn add_fault(&mut self, set: Option<&'a str>, kind: FaultKind, message: String) -> FaultId {
        self.fault_sets.push(match self.site {
            Site::Rule | Site::Start => set,
            Site::BadSet(name) => Some(name),
            Site::Declaration | Site::Abbreviation | Site::Property | Site::Step => None,
        });
        self.protocol.faults.push(Fault { kind, message });
        FaultId::new(self.fault_sets.len() - 1)
    }

    /// Adds, after the user's sets, those that the rules can lead to.
    pub(super) fn add_fault_sets(&mut self) {
        let met = Vec::from_iter(
            self.protocol
                .rules
                .iter()
                .chain(&self.protocol.starts)
                .flat_map(Rule::faults),
        );
        let may_leave_range = self
            .protocol
            .rules
            .iter()
            .any(|rule| self.protocol.may_leave_range(rule));
        let names = Vec::from_iter(
            met.iter()
                .filter_map(|fault| self.fault_sets[fault.index()]),
        );
        for name in names
            .into_iter()
            .chain(may_leave_range.then_some(OUT_OF_RANGE))
        {
            self.add_bad(name, Expr::constant(false)).is_invariant = false;
        }

        let protocol = &mut self.protocol;
        protocol.bad.sort_by_key(|set| {
            [ASSERTION, UNDEFINED, OUT_OF_RANGE]
                .iter()
                .position(|name| set.name == *name)
        });
        let id = |name: &str| {
            protocol
                .bad
                .iter()
                .position(|set| set.name == name)
                .map(BadId)
        };
        protocol.out_of_range = id(OUT_OF_RANGE).filter(|_| may_leave_range);
        for (fault, name) in protocol.faults.iter_mut().zip(&self.fault_sets) {
            fault.kind = name.and_then(id).map_or(fault.kind, FaultKind::Error);
        }
    }
}
