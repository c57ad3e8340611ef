//! Calls of definitions and built-ins.

use super::{Elaborator, Frame, Memo, Value};
use crate::compile::term::{BuiltIn, Node, Sort, Term};
use crate::syntax::ast::{Definition, Expr, Name};
use crate::syntax::{Problem, Span, excerpt, takes_arguments};

pub struct BuiltInFunction {
    pub name: &'static str,
    operation: BuiltIn,
    pub parameters: &'static [&'static str],
    /// What it gives.
    pub summary: &'static str,
}

const fn function(
    name: &'static str,
    operation: BuiltIn,
    parameters: &'static [&'static str],
    summary: &'static str,
) -> BuiltInFunction {
    BuiltInFunction {
        name,
        operation,
        parameters,
        summary,
    }
}

pub const BUILT_INS: &[BuiltInFunction] = &[
    function(
        "inverse",
        BuiltIn::Inverse,
        &["R"],
        "R with its two sides exchanged.",
    ),
    function("compose", BuiltIn::Compose, &["R", "Q"], "R, then Q."),
    function(
        "domain",
        BuiltIn::Domain,
        &["R"],
        "The words that R relates to something.",
    ),
    function(
        "range",
        BuiltIn::Range,
        &["R"],
        "The words that R relates something to.",
    ),
    function(
        "image",
        BuiltIn::Image,
        &["R", "L"],
        "The words that R relates a word of L to.",
    ),
    function(
        "reverse",
        BuiltIn::Reverse,
        &["A"],
        "A with every word read backwards.",
    ),
    function(
        "iterate",
        BuiltIn::Iterate(0),
        &["R", "n: int"],
        "R composed with itself, n times in all.",
    ),
];

#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub name: &'a Name,
    /// `None` if there are no brackets.
    pub arguments: Option<&'a [Expr]>,
    pub span: Span,
}

impl Elaborator<'_> {
    /// Whether the call has as many arguments as there are parameters.
    fn arity_fits(
        &mut self,
        parameters: &[String],
        Call {
            name,
            arguments,
            span,
        }: Call,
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
        let message = takes_arguments(&format!("`{shown}`"), wanted);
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
        for (parameter, argument) in definition
            .parameters
            .iter()
            .zip(call.arguments.unwrap_or_default())
        {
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
        let Call { name, span, .. } = call;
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

    pub(super) fn built_in(
        &mut self,
        function: &BuiltInFunction,
        call: Call,
        frame: &mut Frame,
    ) -> Term {
        let BuiltInFunction {
            name,
            operation: built_in,
            parameters,
            ..
        } = *function;
        if !self.arity_fits(
            &parameters
                .iter()
                .map(|&name| name.to_owned())
                .collect::<Vec<_>>(),
            call,
            frame,
        ) {
            return Node::Hole.into_term(call.span);
        }
        if let (BuiltIn::Iterate(_), Some([relation, count])) = (built_in, call.arguments) {
            let count = self.int_argument(count, "n", frame).max(0) as usize;
            let relation = self.regular_expr(relation, "in `iterate`", frame);
            // No times is the identity on the letters in scope, which may be fewer than the
            // alphabet's.
            let node = match count {
                0 => Node::Call(BuiltIn::Iterate(1), vec![self.any_word(call.span, frame)]),
                _ => Node::Call(BuiltIn::Iterate(count), vec![relation]),
            };
            return self.term(node, call.span, frame);
        }
        if let (BuiltIn::Compose, Some([first, second])) = (built_in, call.arguments) {
            let first = self.expr(first, frame);
            let second = match first.sort {
                Sort::Pushdown => self.regular_expr(second, "on both sides of `compose`", frame),
                _ => self.expr(second, frame),
            };
            return self.term(Node::Call(built_in, vec![first, second]), call.span, frame);
        }
        let arguments =
            call.arguments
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
        self.term(node, call.span, frame)
    }
}
