//! `verify` and `assert`.

use super::{Plan, single};
use crate::automata::{Side, track};
use crate::budget::{Budget, Limited};
use crate::compile::{ClauseTerm, Compiled, Compiler, Sort, Subject, Term};
use crate::model::{Clause, Kind, Labelled, Pattern, Positional, System};
use crate::session::{Answer, Difference, Verification};
use crate::syntax::ast::Comparison;
use crate::verify::Judgement;
use std::sync::Arc;
use std::time::Duration;

/// A subject with its patterns compiled.
pub struct Patterns {
    pub text: String,
    pub is_group: bool,
    pub members: Vec<Labelled>,
}

impl Patterns {
    pub fn compile(
        compiler: &mut Compiler,
        system: &System,
        subject: &Subject,
    ) -> Compiled<Patterns> {
        Ok(Patterns {
            text: subject.text.clone(),
            is_group: subject.is_group,
            members: compiler.members(&subject.members, system)?,
        })
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.members.iter().map(|member| &member.pattern)
    }

    /// `None` unless every member is a permutation of positions.
    pub fn positionals(&self) -> Option<Vec<&Positional>> {
        self.patterns().map(Pattern::positional).collect()
    }

    /// Sums up one judgement for each member: the shortest failure, or else the first doubt.
    pub fn verification(
        &self,
        kind: Kind,
        judgements: impl Iterator<Item = Limited<Judgement>>,
        elapsed: impl FnOnce() -> Duration,
    ) -> Verification {
        let rank = |judgement: &Limited<Judgement>| match judgement {
            Ok(Judgement::Fails(failure)) => (0, failure.length().unwrap_or(usize::MAX)),
            Err(_) | Ok(Judgement::Assuming(_)) => (1, 0),
            Ok(Judgement::Holds) => (2, 0),
        };
        let worst = judgements
            .zip(&self.members)
            .min_by_key(|(judgement, _)| rank(judgement));
        let (judgement, member) = worst
            .map_or((Ok(Judgement::Holds), None), |(judgement, member)| {
                (judgement, Some(member))
            });
        let generator = member
            .filter(|_| self.is_group && rank(&judgement).0 < 2)
            .map(|member| member.label.clone());
        Verification {
            subject: self.text.clone(),
            kind,
            judgement,
            generator,
            elapsed: elapsed(),
        }
    }

    pub fn verify(
        &self,
        system: &System,
        kind: Kind,
        clauses: &[Clause],
        budget: &Budget,
    ) -> Verification {
        let judgements = self
            .patterns()
            .map(|pattern| crate::verify::verify(system, pattern, kind, clauses, budget));
        self.verification(kind, judgements, || budget.elapsed())
    }
}

pub fn clauses(compiler: &mut Compiler, clauses: &[ClauseTerm]) -> Compiled<Vec<Clause>> {
    clauses
        .iter()
        .map(|clause| compiler.clause(clause))
        .collect()
}

pub fn verify(
    compiler: &mut Compiler,
    system: Arc<System>,
    subject: &Subject,
    kind: Kind,
    terms: &[ClauseTerm],
) -> Compiled<Plan> {
    let clauses = clauses(compiler, terms)?;
    let patterns = Patterns::compile(compiler, &system, subject)?;
    Ok(single(move |_, budget| {
        Ok(Answer::Verify(
            patterns.verify(&system, kind, &clauses, budget),
        ))
    }))
}

pub fn assert(
    compiler: &mut Compiler,
    left: &Term,
    comparison: Comparison,
    right: &Term,
) -> Compiled<Plan> {
    let are_languages = left.sort.max(right.sort) == Sort::Language;
    let (left, right) = (compiler.shrunk(left)?, compiler.shrunk(right)?);
    Ok(single(move |_, budget| {
        let only_left = left.word_outside(&right, usize::MAX, budget)?;
        let only_right = match comparison {
            Comparison::Equal => right.word_outside(
                &left,
                only_left.as_ref().map_or(usize::MAX, Vec::len),
                budget,
            )?,
            Comparison::Included => None,
        };
        let is_on_left = only_right.is_none();
        Ok(Answer::Assert(only_right.or(only_left).map(|pairs| {
            Difference {
                from: track(&pairs, Side::Input),
                image: (!are_languages).then(|| track(&pairs, Side::Output)),
                is_on_left,
            }
        })))
    }))
}
