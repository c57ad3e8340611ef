//! The whole numbers of a model. A quantifier over them takes only those that are indices, which is enough for most of
//! what is said of queues and sets (Bradley, Manna and Sipma, 2006).

use super::Model;
use crate::logic::Sort;
use crate::protocol::Value;
use crate::solver::Linear;
use itertools::Itertools;

impl Model<'_> {
    /// One that is too large is taken as the nearest, which can only cost a proof.
    pub(super) fn number(&self, form: &Linear) -> Value {
        let value = form
            .value(|unknown| self.solver.number(unknown))
            .unwrap_or(i64::MAX);
        value.clamp(Value::MIN.into(), Value::MAX.into()) as Value
    }

    /// Takes the shallowest term for each number.
    pub(super) fn add_indices(&mut self) {
        let indices = self.grounder.universe.indices.iter();
        for (&term, ground) in
            indices.sorted_by_key(|(_, ground)| (ground.is_of_a_sum, ground.depth))
        {
            let are_members = ground.arguments.iter().all(|&argument| self.has(argument));
            if are_members && self.is_needed(ground.is_needed) {
                self.indices
                    .entry(self.class(Sort::Integer, term))
                    .or_insert(term);
            }
        }
        self.numbers = self.indices.keys().copied().collect();
    }

    /// The values that a quantifier takes.
    pub(super) fn members_of(&self, sort: Sort) -> &[Value] {
        match sort {
            Sort::Member(role) => &self.members[role.index()],
            Sort::Integer | Sort::Number | Sort::Truth => &self.numbers,
        }
    }

    /// A term of the checker's that has one of those values.
    pub(super) fn term_of(&self, sort: Sort, value: Value) -> Value {
        match sort {
            Sort::Integer => self.indices[&value],
            Sort::Member(_) | Sort::Number | Sort::Truth => value,
        }
    }

    /// Whether all the terms that have one of those values are witnesses of sums.
    pub(super) fn is_only_of_sums(&self, sort: Sort, value: Value) -> bool {
        let universe = &self.grounder.universe;
        match sort {
            Sort::Member(role) => {
                let terms = universe.terms[role.index()]
                    .iter()
                    .zip(&self.classes[role.index()]);
                terms
                    .filter(|&(term, &class)| class == value && self.is_needed(term.is_needed))
                    .all(|(term, _)| term.is_of_a_sum)
            }
            Sort::Integer | Sort::Number | Sort::Truth => {
                universe.indices[&self.indices[&value]].is_of_a_sum
            }
        }
    }
}
