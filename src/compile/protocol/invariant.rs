//! Taking an invariant apart, so that an answer can speak of its conjuncts and premises.

use super::binder::{Repeats, exists};
use super::{Checked, Checker};
use crate::budget::with_stack;
use crate::protocol::{Excerpt, Expr, ExprRef};
use crate::syntax::Span;
use crate::syntax::protocol::ast::{self, ExprKind, Operator, Quantifier};

/// A piece of the text, with the states that it stands for.
struct Piece {
    span: Span,
    states: ExprRef,
}

#[derive(Default)]
struct Pieces {
    /// Each with the states in which it is false.
    conjuncts: Vec<Piece>,
    /// Each with the states in which it is true.
    premises: Vec<Piece>,
}

impl Pieces {
    /// Puts each piece under the quantifier or the premise that encloses them all.
    fn enclose(&mut self, enclosed: impl Fn(ExprRef) -> ExprRef) {
        for piece in self.conjuncts.iter_mut().chain(&mut self.premises) {
            piece.states = enclosed(piece.states.clone());
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn invariant(&mut self, name: &str, written: &'a ast::Expr) -> Checked<()> {
        let parts_before = self.parts;
        let holds = self.condition(written)?;
        // The pieces are the same text again, so they count once against the limit.
        self.parts = parts_before;
        let Pieces {
            conjuncts,
            premises,
        } = self.pieces(written)?;
        let sources = self.sources;
        let excerpt = |Piece { span, states }| Excerpt {
            text: on_one_line(sources.text(span)),
            condition: states,
        };
        let set = self.add_bad(name, Expr::negation(holds));
        set.conjuncts.extend(conjuncts.into_iter().map(excerpt));
        set.premises.extend(premises.into_iter().map(excerpt));
        Ok(())
    }

    /// It splits at `&&`, also under `forall` and to the right of `=>`.
    fn pieces(&mut self, written: &'a ast::Expr) -> Checked<Pieces> {
        let mut pieces = Pieces::default();
        match &written.kind {
            ExprKind::And(parts) => {
                for part in parts {
                    let inner = with_stack(|| self.pieces(part))?;
                    pieces.conjuncts.extend(inner.conjuncts);
                    pieces.premises.extend(inner.premises);
                }
            }
            ExprKind::Quantified {
                quantifier: Quantifier::Forall,
                variables,
                body,
            } => {
                pieces = self.under(variables, Repeats::DoNotMatter, |this, binders| {
                    let mut pieces = with_stack(|| this.pieces(body))?;
                    pieces.enclose(|states| exists(binders, states));
                    Ok(pieces)
                })?;
            }
            ExprKind::Binary(Operator::Implies, sides) => {
                let premise = self.condition(&sides[0])?;
                pieces = with_stack(|| self.pieces(&sides[1]))?;
                pieces.enclose(|states| Expr::and([premise.clone(), states]));
                let piece = Piece {
                    span: sides[0].span,
                    states: premise,
                };
                pieces.premises.insert(0, piece);
            }
            _ => pieces.conjuncts.push(Piece {
                span: written.span,
                states: Expr::negation(self.condition(written)?),
            }),
        }
        if let [only] = &mut pieces.conjuncts[..] {
            only.span = written.span;
        }
        Ok(pieces)
    }
}

/// The tokens of some text, with one space in place of each run of spaces and comments.
pub fn on_one_line(text: &str) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for lexeme in crate::syntax::lex(text) {
        let range = lexeme.range();
        if range.start > end && end > 0 {
            line.push(' ');
        }
        end = range.end;
        line += &text[range];
    }
    line
}
