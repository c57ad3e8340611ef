//! The forms of expression.

use super::{Elaborator, Frame};
use crate::automata::Letter;
use crate::compile::term::{Binder, Link, Node, Sort, Term};
use crate::syntax::ast::{self, Expr, ExprKind, SetOp};
use crate::syntax::{Problem, Span};
use std::rc::Rc;

const MAX_BINDERS: usize = 64;

impl Elaborator<'_> {
    pub(super) fn expr(&mut self, expr: &Expr, frame: &mut Frame) -> Term {
        self.nested(expr.span, frame, |this, frame| this.form(expr, frame))
    }

    fn exprs(&mut self, exprs: &[Expr], frame: &mut Frame) -> Vec<Term> {
        exprs.iter().map(|expr| self.expr(expr, frame)).collect()
    }

    pub(super) fn language_expr(&mut self, expr: &Expr, place: &str, frame: &mut Frame) -> Term {
        let term = self.expr(expr, frame);
        self.language(term, place, frame)
    }

    pub(super) fn regular_expr(&mut self, expr: &Expr, place: &str, frame: &mut Frame) -> Term {
        let term = self.expr(expr, frame);
        self.regular(term, place, frame)
    }

    fn form(&mut self, expr: &Expr, frame: &mut Frame) -> Term {
        let node = match &expr.kind {
            ExprKind::Name(name) => return self.named(name, None, expr.span, frame),
            ExprKind::Call(name, arguments) => {
                return self.named(name, Some(arguments), expr.span, frame);
            }
            ExprKind::AnyLetter => return self.any_letter(expr.span, frame),
            ExprKind::Tuple(parts) => match parts.as_slice() {
                [] => Node::Concat(Vec::new()),
                [inner] => return self.expr(inner, frame),
                [left, right] => self.cross([left, right], frame),
                _ => return self.not_a_pair(expr.span, frame),
            },
            ExprKind::Cross(sides) => self.cross(sides.each_ref(), frame),
            ExprKind::Set(parts) | ExprKind::Union(parts) => Node::Union(self.exprs(parts, frame)),
            ExprKind::Concat(parts) => self.concatenation(parts, frame),
            ExprKind::Repeat(body, count) => {
                let body = self.regular_expr(body, "under a repetition", frame);
                match self.count(count, frame) {
                    Some((least, most)) => Node::Repeat { body, least, most },
                    None => Node::Union(Vec::new()),
                }
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest, frame),
            ExprKind::Any(binders, body) => {
                let outer = frame.variables.len();
                let binders = self.binders(binders, frame).into();
                let body = self.expr(body, frame);
                frame.variables.truncate(outer);
                return self.narrow_binding(&binders, &body, expr.span, frame);
            }
            ExprKind::Machine(kind, lines) => self.machine(*kind, lines, expr.span, frame),
        };
        self.term(node, expr.span, frame)
    }

    fn concatenation(&mut self, parts: &[Expr], frame: &mut Frame) -> Node {
        let mut terms: Vec<Term> = Vec::with_capacity(parts.len());
        for (index, part) in parts.iter().enumerate() {
            // After the error in `f (x, y)`, its arguments are not blamed for being a pair.
            let follows_error = self.is_broken
                && terms
                    .last()
                    .is_some_and(|last| matches!(last.node, Node::Hole));
            if !(follows_error
                && matches!(
                    (&parts[index - 1].kind, &part.kind),
                    (ExprKind::Name(_), ExprKind::Tuple(_))
                ))
            {
                terms.push(self.expr(part, frame));
            }
        }
        Node::Concat(terms)
    }

    fn not_a_pair(&mut self, span: Span, frame: &Frame) -> Term {
        let problem = Problem::error("a pair has two parts", span, "more than two");
        self.fail(
            problem.help("write a choice of letters as `{a, b, c}`, and a word as `a b c`"),
            frame,
        )
    }

    fn cross(&mut self, sides: [&Expr; 2], frame: &mut Frame) -> Node {
        Node::Cross(sides.map(|side| self.language_expr(side, "each side of a pair", frame)))
    }

    fn chain(&mut self, first: &Expr, rest: &[ast::Link], frame: &mut Frame) -> Node {
        let mut first = self.expr(first, frame);
        if rest.iter().any(|link| link.op == SetOp::Difference) {
            first = self.regular(first, "in a difference", frame);
        }
        let mut has_stack = first.sort == Sort::Pushdown;
        let only_intersects = rest.iter().all(|link| link.op == SetOp::Intersection);
        let links = rest.iter().map(|ast::Link { op, operand: expr }| {
            let term = match (only_intersects, has_stack) {
                (true, false) => self.expr(expr, frame),
                (true, true) => self.regular_expr(expr, "in an intersection with another", frame),
                (false, _) => self.regular_expr(expr, "in a difference", frame),
            };
            has_stack |= term.sort == Sort::Pushdown;
            Link {
                op: *op,
                operand: term,
            }
        });
        Node::Chain(first, links.collect())
    }

    /// The letters that `.` ranges over, if they are not the whole alphabet.
    pub(super) fn narrowed_letters(&self, frame: &Frame) -> Option<Vec<Letter>> {
        let (narrowed, alphabet) = frame.narrowed.as_ref().zip(self.alphabet.as_ref())?;
        Some(
            narrowed
                .alphabet
                .names()
                .filter_map(|name| alphabet.letter(name))
                .collect(),
        )
    }

    fn any_letter(&mut self, span: Span, frame: &Frame) -> Term {
        let node = match self.narrowed_letters(frame) {
            Some(letters) => Node::Union(
                letters
                    .into_iter()
                    .map(|letter| self.term(Node::Letter(letter), span, frame))
                    .collect(),
            ),
            None => Node::AnyLetter,
        };
        self.term(node, span, frame)
    }

    /// `.*`
    pub(super) fn any_word(&mut self, span: Span, frame: &Frame) -> Term {
        let body = self.any_letter(span, frame);
        self.term(
            Node::Repeat {
                body,
                least: 0,
                most: None,
            },
            span,
            frame,
        )
    }

    /// Brings the variables into scope. The caller takes them out again.
    pub(super) fn binders(&mut self, binders: &[ast::Binder], frame: &mut Frame) -> Vec<Binder> {
        if let Some(ast::Binder { name: extra, .. }) = binders.get(MAX_BINDERS) {
            self.abandon(
                format!("the limit of {MAX_BINDERS} variables in one binder was passed"),
                extra.span,
                frame,
            );
            return Vec::new();
        }
        let mut bound = Vec::new();
        // Variables that share a range do not see each other in it.
        let share = |one: &ast::Binder, other: &ast::Binder| {
            one.range.as_ref().map(Rc::as_ptr) == other.range.as_ref().map(Rc::as_ptr)
        };
        for group in binders.chunk_by(share) {
            let range = match &group[0].range {
                Some(range) => Some(self.language_expr(range, "`in`", frame)),
                None => frame
                    .narrowed
                    .is_some()
                    .then(|| self.any_letter(group[0].name.span, frame)),
            };
            bound.extend(group.iter().map(|binder| Binder {
                variable: self.bind_variable(&binder.name, frame),
                range: range.clone(),
            }));
        }
        bound
    }

    /// `any` over only the part of the body that uses its variables. In `any x: .* x/y .*` the
    /// loops are then built once, and not once for each letter.
    fn narrow_binding(
        &mut self,
        binders: &Rc<[Binder]>,
        body: &Term,
        span: Span,
        frame: &mut Frame,
    ) -> Term {
        let uses = |part: &Term| {
            binders
                .iter()
                .any(|binder| part.usage.mentions(binder.variable))
        };
        let node = match &body.node {
            Node::Union(parts) if !body.is_single => {
                let narrow = |part| {
                    self.nested(span, frame, |this, frame| {
                        this.narrow_binding(binders, part, span, frame)
                    })
                };
                Node::Union(parts.iter().map(narrow).collect())
            }
            Node::Concat(parts)
                if let Some((first, last)) = parts
                    .iter()
                    .position(uses)
                    .zip(parts.iter().rposition(uses)) =>
            {
                let middle = if first == last {
                    parts[first].clone()
                } else {
                    self.term(Node::Concat(parts[first..=last].to_vec()), span, frame)
                };
                let middle = self.term(Node::Any(binders.clone(), middle), span, frame);
                Node::Concat([&parts[..first], &[middle], &parts[last + 1..]].concat())
            }
            _ => Node::Any(binders.clone(), body.clone()),
        };
        self.term(node, span, frame)
    }
}
