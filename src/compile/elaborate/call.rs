//! Calls of definitions and built-ins.

use super::{Elaborator, Frame, Memo, Value};
use crate::compile::term::{BuiltIn, Node, Term};
use crate::syntax::ast::{Definition, Expr, Name};
use crate::syntax::{Problem, Span, excerpt};

/// Each built-in with its parameters and what it gives.
pub const BUILT_INS: [(&str, BuiltIn, &[&str], &str); 7] = [
    (
        "inverse",
        BuiltIn::Inverse,
        &["R"],
        "R with its two sides exchanged.",
    ),
    ("compose", BuiltIn::Compose, &["R", "Q"], "R, then Q."),
    (
        "domain",
        BuiltIn::Domain,
        &["R"],
        "The words that R relates to something.",
    ),
    (
        "range",
        BuiltIn::Range,
        &["R"],
        "The words that R relates something to.",
    ),
    (
        "image",
        BuiltIn::Image,
        &["R", "L"],
        "The words that R relates a word of L to.",
    ),
    (
        "reverse",
        BuiltIn::Reverse,
        &["A"],
        "A with every word read backwards.",
    ),
    (
        "iterate",
        BuiltIn::Iterate(0),
        &["R", "n: int"],
        "R composed with itself, n times in all.",
    ),
];

/// A name, its arguments if it has brackets, and the span of both.
pub(super) type Call<'a> = (&'a Name, Option<&'a [Expr]>, Span);

impl Elaborator<'_> {
    /// Whether the call has as many arguments as there are parameters.
    fn arity_fits(
        &mut self,
        parameters: &[String],
        (name, arguments, span): Call,
        frame: &Frame,
    ) -> bool {
        let given = arguments.map_or(0, <[Expr]>::len);
        if given == parameters.len() && (given > 0 || arguments.is_none()) {
            return true;
        }
        let (shown, wanted) = (excerpt(&name.text), parameters.len());
        let after = &self.sources.get(span.source).text[span.range().end..];
        let help = if wanted == 0 {
            format!("for a concatenation, leave a space: `{shown} (…)`")
        } else if arguments.is_none() && after.trim_start().starts_with('(') {
            format!("remove the space: `{shown}(…)` is a call, and `{shown} (…)` a concatenation")
        } else {
            format!("call it as `{shown}({})`", excerpt(&parameters.join(", ")))
        };
        let message = format!(
            "`{shown}` takes {wanted} argument{}",
            if wanted == 1 { "" } else { "s" }
        );
        self.report(
            Problem::error(message, span, format!("given {given}")).help(help),
            frame,
        );
        false
    }

    /// Binds the parameters in the body's frame.
    pub(super) fn pass_arguments(
        &mut self,
        definition: &Definition,
        inner: &mut Frame,
        call: Call,
        frame: &mut Frame,
    ) -> bool {
        let signature = definition
            .parameters
            .iter()
            .map(|p| format!("{}{}", p.name.text, if p.is_int { ": int" } else { "" }));
        if !self.arity_fits(&signature.collect::<Vec<_>>(), call, frame) {
            return false;
        }
        for (parameter, argument) in definition.parameters.iter().zip(call.1.unwrap_or_default()) {
            let value = if parameter.is_int {
                Value::Int(self.int_argument(argument, &parameter.name.text, frame))
            } else {
                let term = self.expr(argument, frame);
                Value::Term(self.shared(term, argument.span, frame))
            };
            inner.variables.push((parameter.name.text.clone(), value));
        }
        true
    }

    pub(super) fn expand(
        &mut self,
        definition: &Definition,
        mut inner: Frame,
        memo: Memo,
        call: Call,
        frame: &mut Frame,
    ) -> Term {
        let (name, _, span) = call;
        if !self.pass_arguments(definition, &mut inner, call, frame) {
            return Node::Hole.into_term(span);
        }
        let is_local = matches!(memo, Memo::Local(..));
        let mut body = |this: &mut Self| match is_local {
            true => this.guarded(name, frame, |this| this.expr(&definition.body, &mut inner)),
            false => this.expr(&definition.body, &mut inner),
        };
        if !definition.parameters.is_empty() {
            return body(self);
        }
        let term = self.remembered(memo, span, &Frame::default(), body);
        self.shared(term, span, frame)
    }

    pub(super) fn built_in(&mut self, index: usize, call: Call, frame: &mut Frame) -> Term {
        let (name, built_in, parameters, _) = BUILT_INS[index];
        if !self.arity_fits(
            &parameters
                .iter()
                .map(|&name| name.to_owned())
                .collect::<Vec<_>>(),
            call,
            frame,
        ) {
            return Node::Hole.into_term(call.2);
        }
        if let (BuiltIn::Iterate(_), Some([relation, count])) = (built_in, call.1) {
            let count = self.int_argument(count, "n", frame).max(0) as usize;
            let relation = self.regular_expr(relation, "in `iterate`", frame);
            // No times is the identity on the letters in scope, which may be fewer than the alphabet's.
            let node = match count {
                0 => Node::Call(BuiltIn::Iterate(1), vec![self.any_word(call.2, frame)]),
                _ => Node::Call(BuiltIn::Iterate(count), vec![relation]),
            };
            return self.term(node, call.2, frame);
        }
        let arguments =
            call.1
                .unwrap_or_default()
                .iter()
                .enumerate()
                .map(|(place, argument)| match (built_in, place) {
                    (BuiltIn::Image, 1) => {
                        self.language_expr(argument, "the second argument of `image`", frame)
                    }
                    _ => self.regular_expr(argument, &format!("in `{name}`"), frame),
                });
        let node = Node::Call(built_in, arguments.collect());
        self.term(node, call.2, frame)
    }
}
