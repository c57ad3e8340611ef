//! `verify` and `assert`.

use super::{Plan, reachable, single};
use crate::automata::{Side, track};
use crate::budget::{Budget, Limited};
use crate::compile::{ClauseTerm, Compiled, Compiler, Sort, Subject, Term};
use crate::model::{Clause, Kind, Labelled, Pattern, Positional, System};
use crate::regular::verify::Judgement;
use crate::session::{Answer, Difference, Reachability, Verification};
use crate::syntax::ast::Comparison;
use std::sync::Arc;
use std::time::Duration;

/// A subject with its patterns compiled.
pub struct Patterns {
    pub text: String,
    pub is_group: bool,
    pub members: Vec<Labelled>,
}

/// How bad a judgement is, the worst first.
#[derive(PartialEq, PartialOrd)]
enum Standing {
    FailsAt(usize),
    Fails,
    Undecided,
    Holds,
}

impl Standing {
    fn of(judgement: &Limited<Judgement>) -> Standing {
        match judgement {
            Ok(Judgement::Fails(failure)) => {
                failure.length().map_or(Standing::Fails, Standing::FailsAt)
            }
            Err(_) | Ok(Judgement::Assuming(_)) => Standing::Undecided,
            Ok(Judgement::Holds) => Standing::Holds,
        }
    }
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
        let mut worst: Option<(Limited<Judgement>, &Labelled)> = None;
        for (judgement, member) in judgements.zip(&self.members) {
            if Standing::of(&judgement)
                < worst
                    .as_ref()
                    .map_or(Standing::Holds, |(worst, _)| Standing::of(worst))
            {
                worst = Some((judgement, member));
            }
        }
        let generator = worst
            .as_ref()
            .filter(|_| self.is_group)
            .map(|(_, member)| member.label.clone());
        let judgement = worst.map_or(Ok(Judgement::Holds), |(judgement, _)| judgement);
        Verification {
            subject: self.text.clone(),
            kind,
            judgement,
            generator,
            elapsed: elapsed(),
            setting: Reachability::default(),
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
            .map(|pattern| crate::regular::verify::verify(system, pattern, kind, clauses, budget));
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
    is_on_reachable: bool,
) -> Compiled<Plan> {
    let clauses = clauses(compiler, terms)?;
    let patterns = Patterns::compile(compiler, &system, subject)?;
    Ok(single(move |_, budget| {
        if is_on_reachable {
            return reachable::verify(&system, &patterns, kind, &clauses, budget)
                .map(Answer::Verify);
        }
        let mut verification = patterns.verify(&system, kind, &clauses, budget);
        verification.setting = reachable::setting_of(&system, &patterns, &verification, budget);
        Ok(Answer::Verify(verification))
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
