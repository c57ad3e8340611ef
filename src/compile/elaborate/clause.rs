//! `as KIND where C, …`.

use super::{Elaborator, Frame};
use crate::compile::{ClauseTerm, SystemDef};
use crate::model::{CLAUSES, Clause, Kind, Reason};
use crate::permutation::Permutation;
use crate::syntax::ast::{self, Expr, ExprKind, Name};
use crate::syntax::{Problem, excerpt};

/// The clauses of one command.
#[derive(Default)]
pub(super) struct Clauses {
    pub terms: Vec<ClauseTerm>,
    pub max_states: Option<usize>,
}

fn form_of(reason: Reason) -> &'static str {
    match reason {
        Reason::Bounded => "bounded {a, b}",
        Reason::Includes => "includes RELATION",
        Reason::Within => "within RELATION",
        Reason::Extends => "extends (1 2 3)(4 5) at 5",
        Reason::Preserves => "preserves LANGUAGE",
        Reason::Proves => "proves [BAD]",
        plain => plain.name(),
    }
}

/// The names in `(1 2 3)(4, 5)`, cycle by cycle.
fn cycles_of(expr: &Expr) -> Option<Vec<Vec<&Name>>> {
    fn parts(expr: &Expr) -> &[Expr] {
        if let ExprKind::Concat(parts) = &expr.kind {
            parts
        } else {
            std::slice::from_ref(expr)
        }
    }
    fn name(expr: &Expr) -> Option<&Name> {
        if let ExprKind::Name(name) = &expr.kind {
            Some(name)
        } else {
            None
        }
    }
    let cycles = parts(expr).iter().map(|cycle| match &cycle.kind {
        ExprKind::Tuple(items) => items.iter().flat_map(parts).map(name).collect(),
        _ => None,
    });
    cycles.collect()
}

impl Elaborator<'_> {
    pub(super) fn kind(&mut self, name: &Name, frame: &Frame) -> Kind {
        Kind::NAMED
            .into_iter()
            .find(|kind| kind.name() == Some(&name.text))
            .unwrap_or_else(|| {
                let problem = Problem::error(
                    format!("unknown kind `{}`", excerpt(&name.text)),
                    name.span,
                    "not a kind of pattern",
                );
                let kinds = "the kinds are `simulation`, `homomorphism`, `complete` and `process`";
                self.report(problem.suggest(&name.text, Kind::names(), kinds), frame);
                Kind::Process
            })
    }

    pub(super) fn clauses(
        &mut self,
        clauses: &[ast::Clause],
        system: &SystemDef,
        frame: &mut Frame,
    ) -> Clauses {
        let mut all = Clauses::default();
        for clause in clauses {
            let name = &clause.name;
            let reason = CLAUSES
                .into_iter()
                .find(|reason| reason.name() == &*name.text);
            let form = match (reason, &clause.bound) {
                (None, Some(bound)) if &*name.text == "states" => {
                    let bound = self.number(bound, frame) as usize;
                    all.max_states =
                        Some(all.max_states.map_or(bound, |earlier| earlier.min(bound)));
                    continue;
                }
                (None, None) if &*name.text == "states" => "states <= N",
                (None, _) => {
                    let names = CLAUSES.map(Reason::name);
                    let problem = Problem::error(
                        format!("unknown clause `{}`", excerpt(&name.text)),
                        name.span,
                        "not a clause",
                    );
                    let list = format!("the clauses are {} and states", names.join(", "));
                    self.report(
                        problem.suggest(&name.text, names.into_iter().chain(["states"]), list),
                        frame,
                    );
                    continue;
                }
                (Some(reason), None)
                    if let Some(term) = self.clause(reason, clause, system, frame) =>
                {
                    all.terms.push(term);
                    continue;
                }
                (Some(reason), _) => form_of(reason),
            };
            let problem = Problem::error(
                format!("malformed clause `{}`", name.text),
                clause.span,
                format!("its form is `{form}`"),
            );
            self.report(
                problem.help("separate clauses with commas, and end the command with `;`"),
                frame,
            );
        }
        all
    }

    /// `None` if the clause has the wrong form.
    fn clause(
        &mut self,
        reason: Reason,
        clause: &ast::Clause,
        system: &SystemDef,
        frame: &mut Frame,
    ) -> Option<ClauseTerm> {
        let ready = match (reason, &clause.argument, &clause.length) {
            (Reason::Total, None, None) => Clause::Total,
            (Reason::Functional, None, None) => Clause::Functional,
            (Reason::Injective, None, None) => Clause::Injective,
            (Reason::Surjective, None, None) => Clause::Surjective,
            (Reason::LengthPreserving, None, None) => Clause::LengthPreserving,
            (Reason::Parikh, None, None) => Clause::Parikh,
            (Reason::Permutation, None, None) => Clause::Permutation,
            (Reason::Nontrivial, None, None) => Clause::Nontrivial,
            (Reason::FiniteImage, None, None) => Clause::FiniteImage,
            (Reason::Proves, None, None) => {
                Clause::Proves(self.bad_sets(None, system, clause.span))
            }
            (
                Reason::Proves,
                Some(Expr {
                    kind: ExprKind::Name(bad),
                    ..
                }),
                None,
            ) => Clause::Proves(self.bad_sets(Some(bad), system, clause.span)),
            (Reason::Extends, Some(cycles), Some(length)) => {
                Clause::Extends(self.permutation(&cycles_of(cycles)?, length, clause, frame))
            }
            (Reason::Bounded, Some(set), None) => {
                return Some(ClauseTerm::Bounded(self.language_expr(
                    set,
                    "`bounded`",
                    frame,
                )));
            }
            (Reason::Preserves, Some(set), None) => {
                return Some(ClauseTerm::Preserves(self.language_expr(
                    set,
                    "`preserves`",
                    frame,
                )));
            }
            (Reason::Includes, Some(pairs), None) => {
                return Some(ClauseTerm::Includes(self.regular_expr(
                    pairs,
                    "in a clause",
                    frame,
                )));
            }
            (Reason::Within, Some(pairs), None) => {
                return Some(ClauseTerm::Within(self.regular_expr(
                    pairs,
                    "in a clause",
                    frame,
                )));
            }
            _ => return None,
        };
        Some(ClauseTerm::Ready(ready))
    }

    fn permutation(
        &mut self,
        cycles: &[Vec<&Name>],
        length: &Name,
        clause: &ast::Clause,
        frame: &Frame,
    ) -> Permutation {
        let length = self.number(length, frame) as usize;
        let mut position = |name: &&Name| (self.number(name, frame) as usize).wrapping_sub(1);
        let cycles: Vec<Vec<usize>> = cycles
            .iter()
            .map(|cycle| cycle.iter().map(&mut position).collect())
            .collect();
        Permutation::from_cycles(length, &cycles).unwrap_or_else(|| {
            let problem = Problem::error(
                format!("these cycles are no permutation of {length} positions"),
                clause.span,
                "in this clause",
            );
            self.report(
                problem.help(format!(
                    "positions run from 1 to {length}, and each may appear once"
                )),
                frame,
            );
            Permutation::identity(0)
        })
    }
}
