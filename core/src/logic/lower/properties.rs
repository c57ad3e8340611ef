//! Bad sets as lemmas that are to be proved, and their premises as conditions.

use super::{BYTES_PER_TERM, Lowering, STEPS_PER_TERM, beyond};
use crate::budget::{Exhausted, Limited};
use crate::logic::{Lemma, Source, SymbolId, Term, TermRef};
use crate::protocol::{BadId, Protocol};

/// A property keeps its definitions if writing them out would give it so many times as many terms.
const MAX_GROWTH: usize = 64;

impl Lowering<'_> {
    /// `flags` has for each bad set of `source` the symbol that says that a step has gone wrong, if one can.
    pub(super) fn add_properties(
        &mut self,
        source: &Protocol,
        flags: Vec<Option<SymbolId>>,
    ) -> Limited<()> {
        for (id, flag) in source.bad_ids().zip(flags) {
            let set = self.protocol.bad_set(id);
            let property = if source.may_fail_to_start(id) {
                beyond("a start block may go wrong")
            } else if source.bad_set(id).condition.asks_for_deadlock()
                && source.may_always_cut_off()
            {
                beyond(
                    "a rule takes `next` of every value of an ordered type, which no instance has",
                )
            } else {
                self.tentatively(|this| this.property(id, flag))?
            };
            self.theory.properties.push(property);
            let mut premises = Vec::new();
            for premise in &set.premises {
                premises.push(
                    self.tentatively(|this| this.truth(&premise.condition))?
                        .ok(),
                );
            }
            self.theory.premises.push(premises);
        }
        Ok(())
    }

    /// Lowers what the theory can do without. If logic cannot say it, or it is too large, it leaves no symbols behind.
    fn tentatively<T>(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Limited<T>,
    ) -> Limited<Limited<T>> {
        let (terms, orders) = (self.terms, self.orders.clone());
        let (symbols, laws) = (self.theory.symbols.len(), self.theory.built_in.len());
        self.begin()?;
        match lower(self) {
            Err(cause @ (Exhausted::Undecided(_) | Exhausted::Size(_))) => {
                (self.terms, self.orders) = (terms, orders);
                self.theory.symbols.truncate(symbols);
                self.theory.built_in.truncate(laws);
                for transition in &mut self.theory.transitions {
                    transition.redefined.retain(|_, copy| copy.0 < symbols);
                }
                Ok(Err(cause))
            }
            lowered => lowered.map(Ok),
        }
    }

    fn property(&mut self, id: BadId, flag: Option<SymbolId>) -> Limited<Vec<Lemma>> {
        let earlier = self.terms;
        let condition = self.truth(&self.protocol.bad_set(id).condition)?;
        let condition = self.ready_for_steps(condition, MAX_GROWTH * (self.terms - earlier))?;
        let conjuncts = Term::conjuncts(&Term::negation(condition)).into_iter();
        let written = conjuncts.map(|formula| Lemma {
            formula,
            source: Source::Written(id),
        });
        let faults = flag.map(|flag| Lemma {
            formula: Term::negation(Term::apply(flag, [])),
            source: Source::Fault(id),
        });
        Ok(written.chain(faults).collect())
    }

    /// A formula that can be read after a step. The search does better with one that has no definitions.
    fn ready_for_steps(&mut self, formula: TermRef, max_terms: usize) -> Limited<TermRef> {
        let (mut variables, budget) = (self.theory.variables, self.budget);
        let max_terms = max_terms.min(budget.max_bytes() / BYTES_PER_TERM);
        if let Some(plain) = self.theory.written_out(&formula, &mut variables, max_terms) {
            self.theory.variables = variables;
            self.charge(plain.size().saturating_sub(formula.size()))?;
            return Ok(plain);
        }
        let terms = &mut self.terms;
        self.theory.follow_definitions(&formula, |more| {
            *terms += more;
            budget.spend(STEPS_PER_TERM * more)?;
            budget.fits(*terms * BYTES_PER_TERM)
        })?;
        Ok(formula)
    }
}
