//! Numbers that are only timestamps: one clock goes up, and other cells copy it and are compared.
//!
//! Random runs would use up the window within a few steps. Only the order of such numbers matters, so a run can go on
//! from the state in which they are moved together. That state may be unreachable, and serves only as a sample.

use super::instance::{Atom, Instance};
use crate::logic::{Meaning, Sort, SymbolId, Term, TermRef, Theory};
use crate::protocol::Operator;
use crate::solver::Bit;
use itertools::Itertools;

/// A random run closes the gaps about once in so many steps.
const RULES_PER_CLOSING: usize = 4;

fn is_changing_number(theory: &Theory, id: SymbolId) -> bool {
    Sort::of(theory.symbol(id).range) == Sort::Integer && theory.is_written(id)
}

pub(super) fn has_only_timestamps(theory: &Theory) -> bool {
    let calculates = |term: &TermRef, is_meant: fn(Operator) -> bool| {
        term.has_part(&mut |part| matches!(part, Term::Arithmetic(Sort::Integer, operator, _) if is_meant(*operator)))
    };
    let adds = |new: SymbolId| {
        let symbols = theory.symbols_in(vec![Term::apply(new, [])]).into_iter();
        symbols.map(|id| &theory.symbol(id).meaning).any(|meaning| matches!(meaning, Meaning::Defined { body, .. } if calculates(body, |operator| operator == Operator::Add)))
    };
    let updates = theory.transitions.iter().flat_map(|step| &step.updates);
    let numbers = Vec::from_iter(updates.filter(|update| is_changing_number(theory, update.0)));
    let clocks = Vec::from_iter(
        numbers
            .iter()
            .filter(|update| adds(update.1))
            .map(|update| update.0)
            .unique(),
    );
    matches!(clocks[..], [clock] if theory.symbol(clock).domain.is_empty() && numbers.iter().any(|update| update.0 != clock))
        && !theory.has_sums
        && !theory.has_numbers_as_indices()
        && !theory.terms().any(|term| {
            calculates(term, |operator| {
                !matches!(operator, Operator::Add | Operator::Less)
            })
        })
}

/// Whether a number never changes, and is added to another.
pub(super) fn is_duration(theory: &Theory, id: SymbolId) -> bool {
    let is_it = |side: &TermRef| matches!(**side, Term::Apply(found, _) if found == id);
    let mut adds_it = |part: &Term| matches!(part, Term::Arithmetic(_, Operator::Add, sides) if sides.iter().any(is_it));
    !theory.is_written(id) && theory.terms().any(|term| term.has_part(&mut adds_it))
}

impl Instance<'_> {
    /// Adds a step for random runs, which gives each positive number in use its rank among those.
    pub fn close_gaps(&mut self) {
        let theory = self.grounder.theory;
        let value = |place: usize| {
            let atom = &self.atoms[place];
            let number = *atom.values.as_ref()?.last()?;
            (is_changing_number(theory, atom.symbol) && number > 0).then_some((place, number))
        };
        let atoms = Vec::from_iter((0..self.state_atoms).filter_map(value));
        let circuit = &mut self.grounder.circuit;
        let numbers = Vec::from_iter(atoms.iter().map(|atom| atom.1).sorted().dedup());
        // By number: when it has so many in use below it.
        let mut ranks = vec![vec![Bit::TRUE]];
        for &number in &numbers {
            let is_used = circuit.or(atoms
                .iter()
                .filter(|atom| atom.1 == number)
                .map(|atom| self.atoms[atom.0].bit));
            let below = &ranks[ranks.len() - 1];
            let pairs = [Bit::FALSE]
                .iter()
                .chain(below)
                .zip(below.iter().chain(&[Bit::FALSE]));
            ranks.push(Vec::from_iter(
                pairs.map(|(&less, &same)| circuit.choice(is_used, less, same)),
            ));
        }
        let mut changes = Vec::new();
        for cell in atoms.chunk_by(|one, next| one.1 < next.1 && one.0 + 1 == next.0) {
            for (rank, &(place, _)) in cell.iter().enumerate() {
                let ways = cell
                    .iter()
                    .zip(&ranks)
                    .skip(rank)
                    .map(|(old, ranks)| [self.atoms[old.0].bit, ranks[rank]]);
                let ways = Vec::from_iter(ways.map(|way| circuit.and(way)));
                changes.push((place, circuit.or(ways)));
            }
        }
        // A clock that leaps would leave the window at once.
        let is_large_constant = |atom: &&Atom| {
            let is_constant = Sort::of(theory.symbol(atom.symbol).range) == Sort::Integer
                && !theory.is_written(atom.symbol);
            is_constant
                && atom
                    .values
                    .as_ref()
                    .and_then(|values| values.last())
                    .is_some_and(|value| !(0..=1).contains(value))
        };
        let large = self.atoms[..self.state_atoms]
            .iter()
            .filter(is_large_constant);
        self.init = circuit.and(large.map(|atom| !atom.bit).chain([self.init]));
        for _ in 0..theory.transitions.len().div_ceil(RULES_PER_CLOSING) {
            self.add_free_step(changes.clone());
        }
    }
}
