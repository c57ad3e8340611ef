//! Bad sets as lemmas that are to be proved, and their premises as conditions.

use super::statement::Stop;
use super::transitions::Flag;
use super::{BYTES_PER_TERM, Lowering, STEPS_PER_TERM, beyond};
use crate::budget::{Exhausted, Limited};
use crate::logic::{Lemma, Source, Term, TermRef};
use crate::protocol::{BadId, Core, Expr, Protocol};

/// A property keeps its definitions if writing them out would give it so many times as many terms.
const MAX_GROWTH: usize = 64;

impl Lowering<'_> {
    pub(super) fn add_properties(&mut self, source: &Protocol, flags: &[Flag]) -> Limited<()> {
        let are_lowered = Vec::from_iter(flags.iter().map(|flag| (flag.stop, flag.is_lowered())));
        for id in source.bad_ids() {
            let is_part = |stop: Stop| stop == Stop::Error(id) || stop == Stop::Unforeseen;
            let faults = are_lowered.iter().filter(|(stop, _)| is_part(*stop));
            let faults = faults.map(|(_, formula)| Lemma {
                formula: formula.clone(),
                source: Source::Fault(id),
            });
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
                let written = self.tentatively(|this| this.property(id))?;
                written.map(|written| written.into_iter().chain(faults).collect())
            };
            self.theory.properties.push(property);
            let mut premises = Vec::new();
            for premise in &set.premises {
                premises.push(
                    self.tentatively(|this| this.condition_on_state(&premise.condition))?
                        .ok(),
                );
            }
            self.theory.premises.push(premises);
        }
        Ok(())
    }

    /// Lowers what the theory can do without. If logic cannot say it, or it is too large, it leaves no symbols behind.
    pub(super) fn tentatively<T>(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Limited<T>,
    ) -> Limited<Limited<T>> {
        let (terms, orders) = (self.terms, self.orders.clone());
        let (symbols, laws) = (self.theory.symbols.len(), self.theory.built_in.len());
        self.begin()?;
        match lower(self) {
            Err(cause @ (Exhausted::Undecided(_) | Exhausted::Size(_))) => {
                (self.terms, self.orders) = (terms, orders);
                // It may have ended within a loop or a quantifier.
                (self.scope, self.loops, self.suspended_loops, self.accesses) = Default::default();
                self.theory.symbols.truncate(symbols);
                self.theory.built_in.truncate(laws);
                self.may_choose = true;
                for transition in &mut self.theory.transitions {
                    transition.redefined.retain(|_, copy| copy.0 < symbols);
                }
                Ok(Err(cause))
            }
            lowered => lowered.map(Ok),
        }
    }

    fn condition_on_state(&mut self, condition: &Expr<Core>) -> Limited<TermRef> {
        let condition = self.truth(condition)?;
        match self.has_bags() && !self.theory.inputs(vec![condition.clone()]).is_empty() {
            true => beyond("it asks how many items a bag has"),
            false => Ok(condition),
        }
    }

    fn property(&mut self, id: BadId) -> Limited<Vec<Lemma>> {
        let earlier = self.terms;
        let condition = self.condition_on_state(&self.protocol.bad_set(id).condition)?;
        let condition = self.ready_for_steps(condition, MAX_GROWTH * (self.terms - earlier))?;
        let conjuncts = Term::conjuncts(&Term::negation(condition)).into_iter();
        let written = conjuncts.map(|formula| Lemma {
            formula,
            source: Source::Written(id),
        });
        Ok(written.collect())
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
