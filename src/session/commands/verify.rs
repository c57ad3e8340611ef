//! `verify` and `assert`.

use super::{Plan, single};
use crate::automata::{Side, track};
use crate::compile::{ClauseTerm, Compiled, Compiler, Sort, Subject, Term};
use crate::model::{Clause, Kind, System};
use crate::session::{Answer, Difference};
use crate::symmetry::{Patterns, reachable};
use crate::syntax::ast::Comparison;
use std::sync::Arc;

pub fn patterns(compiler: &mut Compiler, system: &System, subject: &Subject) -> Compiled<Patterns> {
    Ok(Patterns {
        text: subject.text.clone(),
        is_group: subject.is_group,
        members: compiler.members(&subject.members, system)?,
    })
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
    let patterns = patterns(compiler, &system, subject)?;
    Ok(single(move |_, budget| {
        if is_on_reachable {
            return reachable::verify(&system, &patterns, kind, &clauses, budget)
                .map(Answer::Verify);
        }
        let mut verification = patterns.verify(&system, kind, &clauses, budget);
        verification.reachability =
            reachable::reachability_of(&system, &patterns, &verification, budget);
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
