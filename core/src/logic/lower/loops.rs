//! A loop over a role is taken for all rounds at once. That is right if no round reads what another writes.
//!
//! In a protocol with bags, a temporary variable may break that rule. Each round then finds any value in it, as does
//! what follows the loop. That loses nothing of a procedure's local variable, and forgets a count that the loop lowers.

use super::statement::{Stops, Version};
use super::unions::Stretch;
use super::{Binding, Lowering, beyond};
use crate::budget::Limited;
use crate::logic::{Meaning, Symbol, SymbolId, Term, TermRef, Variable};
use crate::protocol::{Core, Expr, Slot, Statement, Type, VariableId};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A loop over the members of a role, whose body is being lowered.
pub(super) struct Loop {
    pub member: Variable,
    written: Vec<VariableId>,
    /// The symbols of which each round has its own.
    pub private: Vec<SymbolId>,
}

/// A read of a symbol's present version, or a write.
pub(super) struct Access {
    symbol: SymbolId,
    arguments: Vec<TermRef>,
    pub is_write: bool,
}

/// Whether a loop only ever gives a variable one constant, and never reads it back.
fn is_flag(variable: VariableId, body: &[Statement<Core>]) -> bool {
    let constant = |statement: &Statement<Core>| match statement {
        Statement::Assign { value, .. } => value.as_constant(),
        _ => None,
    };
    let writes = (Statement::all_in(body).into_iter()).filter(|statement| {
        statement
            .target()
            .is_some_and(|place| place.variable == variable)
    });
    matches!(writes.map(constant).all_equal_value(), Ok(Some(_)))
        && !Statement::read_back(body).contains(&variable)
}

/// Whether a loop writes a variable only where some index is its own variable.
fn is_written_at(slot: Slot, variable: VariableId, body: &[Statement<Core>]) -> bool {
    let targets = Statement::all_in(body)
        .into_iter()
        .filter_map(Statement::target);
    (targets.filter(|place| place.variable == variable)).all(|place| {
        place
            .indices
            .iter()
            .any(|index| **index == Expr::Bound(slot))
    })
}

/// Whether each round overwrites all that the one before wrote, as in `for v in value { memory := v; }`.
fn is_last_round_enough(slot: Slot, body: &[Statement<Core>]) -> bool {
    let is_plain = |statement: &&Statement<Core>| match statement {
        Statement::Assign { target, .. } => {
            !target.indices.iter().any(|index| index.mentions(slot))
        }
        Statement::For { .. } => true,
        Statement::Choose { .. }
        | Statement::If { .. }
        | Statement::Let { .. }
        | Statement::Stop(_) => false,
        Statement::OnBag { change: never, .. } | Statement::Call { routine: never, .. } => {
            match *never {}
        }
    };
    Statement::all_in(body).iter().all(is_plain)
        && !Statement::reads_new(body)
        && Statement::expressions(body)
            .iter()
            .any(|expr| expr.mentions(slot))
}

impl Lowering<'_> {
    fn is_in_a_loop(&self) -> bool {
        !self.loops.is_empty() || !self.suspended_loops.is_empty()
    }

    pub fn note_access(&mut self, symbol: SymbolId, arguments: &[TermRef], is_write: bool) {
        if self.is_in_a_loop() {
            self.accesses.push(Access {
                symbol,
                arguments: arguments.to_vec(),
                is_write,
            });
        }
    }

    pub fn is_written_by_other_rounds(&self, variable: VariableId) -> bool {
        (self.loops.iter().chain(&self.suspended_loops))
            .any(|each| each.written.contains(&variable))
    }

    pub fn rounds(
        &mut self,
        (slot, ty): (Slot, Type),
        body: &[Statement<Core>],
        path: &TermRef,
    ) -> Limited<Stops> {
        let mut stops = Stops::default();
        for stretch in self.stretches(ty)? {
            stops.extend(match stretch {
                Stretch::Value(value) => {
                    self.slots[slot.index()] = Some(Binding::Value(value));
                    self.block(body, path.clone())?
                }
                Stretch::Role(place, role) if is_last_round_enough(slot, body) => {
                    // An order makes lemmas harder to find, so a theory that may forget takes any round.
                    let member = match self.has_bags() {
                        true => self.unknown(Type::process(role))?.remove(0),
                        false => Term::apply(self.order(role).last, []),
                    };
                    let value = self.widened(ty, place, member)?;
                    self.slots[slot.index()] = Some(Binding::Value(value));
                    self.block(body, path.clone())?
                }
                Stretch::Role(..) | Stretch::Numbers => {
                    let (member, is_inside, value) = self.variable_of(&stretch, ty)?;
                    self.slots[slot.index()] = Some(Binding::Value(value));
                    self.all_rounds((slot, member), body, &Term::and([path.clone(), is_inside]))?
                }
            });
        }
        Ok(stops)
    }

    pub fn symbols_of(&self, variables: impl IntoIterator<Item = VariableId>) -> Vec<SymbolId> {
        let pieces = variables
            .into_iter()
            .flat_map(|id| &self.storage(id).pieces);
        pieces.map(|piece| piece.symbol).collect()
    }

    fn all_rounds(
        &mut self,
        (slot, member): (Slot, Variable),
        body: &[Statement<Core>],
        path: &TermRef,
    ) -> Limited<Stops> {
        let written = Statement::written(body);
        let (flags, others): (Vec<_>, Vec<_>) = written.iter().partition(|&&id| is_flag(id, body));
        let (private, shared): (Vec<VariableId>, Vec<VariableId>) =
            others.into_iter().partition(|&id| {
                self.has_bags()
                    && self.protocol.variable(id).is_temporary
                    && !is_written_at(slot, id, body)
            });
        for symbol in self.symbols_of(flags.into_iter().chain(shared.iter().copied())) {
            self.versions[symbol.0].known = None;
        }
        let (private, shared) = (self.symbols_of(private), self.symbols_of(shared));
        let first_access = self.accesses.len();
        self.scope.push(member);
        self.loops.push(Loop {
            member,
            written,
            private: private.clone(),
        });
        self.forget(&private);
        let of_round = self.branch(body, path.clone())?;
        self.loops.pop();
        self.scope.pop();
        self.forget(&private);
        if !self.are_rounds_apart(member, &shared, first_access) {
            return beyond("the rounds of a loop depend on each other");
        } else if !self.is_in_a_loop() {
            self.accesses.clear();
        }
        Ok(of_round.map(|condition| Term::exists(&[member], condition)))
    }

    /// Gives some symbols any values, which are other ones in each round of the enclosing loops.
    fn forget(&mut self, symbols: &[SymbolId]) {
        for &id in symbols {
            let Symbol {
                mut domain, range, ..
            } = self.theory.symbol(id).clone();
            domain.extend(self.scope.iter().map(|each| each.ty()));
            self.versions[id.0] = Version {
                symbol: self.theory.add(domain, range, Meaning::Input),
                captured: self.scope.clone(),
                known: None,
            };
        }
    }

    /// Whether each of some symbols that a loop writes has an argument that is always the round's own member.
    fn are_rounds_apart(
        &self,
        member: Variable,
        symbols: &[SymbolId],
        first_access: usize,
    ) -> bool {
        let mut by_symbol: FxHashMap<SymbolId, Vec<&Access>> = FxHashMap::default();
        for access in &self.accesses[first_access..] {
            by_symbol.entry(access.symbol).or_default().push(access);
        }
        let is_own = |access: &&Access, position: usize| {
            *access.arguments[position] == Term::Variable(member)
        };
        symbols
            .iter()
            .filter_map(|symbol| by_symbol.get(symbol))
            .all(|accesses| {
                !accesses.iter().any(|access| access.is_write)
                    || (0..accesses[0].arguments.len())
                        .any(|position| accesses.iter().all(|access| is_own(access, position)))
            })
    }
}
