//! What a name means: a variable, a letter, a system's own name, a declaration or a built-in,
//! in that order.

use super::{Elaborator, Frame, Home, Memo, Value};
use crate::compile::scope::{BindingId, Found, Meaning, Namespace};
use crate::compile::system::{Layout, Local};
use crate::compile::term::{BuiltIn, Node, SystemPart, Term};
use crate::syntax::ast::{Definition, Expr, ItemKind, Name, Role};
use crate::syntax::{Problem, Span, Token, excerpt, misplaced_character, nearest, quote};
use std::rc::Rc;

/// Each built-in with its parameters and what it gives.
pub const BUILT_INS: [(&str, BuiltIn, &[&str], &str); 7] = [
    ("inverse", BuiltIn::Inverse, &["R"], "R with its two sides exchanged."),
    ("compose", BuiltIn::Compose, &["R", "Q"], "R, then Q."),
    ("domain", BuiltIn::Domain, &["R"], "The words that R relates to something."),
    ("range", BuiltIn::Range, &["R"], "The words that R relates something to."),
    ("image", BuiltIn::Image, &["R", "L"], "The words that R relates a word of L to."),
    ("reverse", BuiltIn::Reverse, &["A"], "A with every word read backwards."),
    ("iterate", BuiltIn::Iterate(0), &["R", "n: int"], "R composed with itself, n times in all."),
];

pub(super) enum Resolved {
    Value(Value),
    Part(Home),
    /// The frame is that of its body, still without parameters.
    Definition(Body, Frame, Memo),
    Found(Rc<Found>),
    BuiltIn(usize),
    Broken,
    Unknown,
}

/// Keeps a definition alive while its body is elaborated.
pub(super) enum Body {
    Global(Rc<Definition>),
    Local(Rc<Layout>, usize),
}

impl Body {
    pub fn definition(&self) -> Option<&Definition> {
        match self {
            Body::Global(definition) => Some(definition),
            Body::Local(layout, item) => match &layout.items[*item].kind {
                ItemKind::Definition(definition) => Some(definition),
                _ => None,
            },
        }
    }
}

impl Elaborator<'_> {
    pub(super) fn resolve(&mut self, name: &Name, span: Span, frame: &Frame) -> Resolved {
        if let Some(value) = frame.variable(&name.text) {
            return Resolved::Value(value.clone());
        }
        let global = self.scope.lookup(Namespace::Value, &name.text, frame.horizon);
        if let Some(home) = &frame.home {
            if home.layout.alphabet.letter(&name.text).is_some() {
                let letter = self.alphabet.as_ref().and_then(|alphabet| alphabet.letter(&name.text));
                return Resolved::Value(Value::Term(self.term(letter.map_or(Node::Hole, Node::Letter), span, frame)));
            }
            // In `let rotate = fixing(1, 0, rotate)` the second `rotate` is the outer one.
            let means_outer = global.is_some() && frame.defining.as_ref() == Some(&name.text);
            match home.layout.locals.get(&name.text).filter(|_| !means_outer) {
                Some(Local::Part { .. }) => return Resolved::Part(home.clone()),
                Some(Local::Definition(item)) => {
                    let memo =
                        Memo::Local(Rc::as_ptr(&home.layout), home.system.as_ref().map(Rc::as_ptr), name.text.clone());
                    return Resolved::Definition(
                        Body::Local(home.layout.clone(), *item),
                        Self::local_frame(home, name, frame),
                        memo,
                    );
                }
                None => {}
            }
        }
        match global {
            Some(id) => self.resolve_global(id, name, span, frame),
            None => BUILT_INS
                .iter()
                .position(|built_in| built_in.0 == &*name.text)
                .map_or(Resolved::Unknown, Resolved::BuiltIn),
        }
    }

    fn local_frame(home: &Home, name: &Name, caller: &Frame) -> Frame {
        Frame {
            horizon: home.layout.horizon,
            home: Some(home.clone()),
            narrowed: caller.narrowed.clone(),
            defining: Some(name.text.clone()),
            is_borrowed: home.system.is_some(),
            ..Frame::default()
        }
    }

    fn resolve_global(&mut self, id: BindingId, name: &Name, span: Span, frame: &Frame) -> Resolved {
        self.note_use(id, name.span, frame);
        match &self.scope.get(id).meaning {
            Meaning::Definition { definition, home, horizon } => {
                let site = self.scope.is_standard(id).then(|| frame.site.clone().unwrap_or((span, name.text.clone())));
                let mut body = Frame {
                    horizon: *horizon,
                    narrowed: frame.narrowed.clone(),
                    site,
                    is_borrowed: true,
                    ..Frame::default()
                };
                if let Some(system) = home {
                    if !self.has_letters_of(&system.layout, &system.name, name, frame) {
                        return Resolved::Broken;
                    }
                    let is_narrower =
                        self.alphabet.as_ref().is_some_and(|own| own.size() > system.layout.alphabet.size());
                    body.narrowed = is_narrower.then(|| system.layout.clone());
                    body.home = Some(Home { layout: system.layout.clone(), system: Some(system.clone()) });
                }
                let memo = Memo::Global(id, body.narrowed.as_ref().map(Rc::as_ptr));
                Resolved::Definition(Body::Global(definition.clone()), body, memo)
            }
            Meaning::Found(found) if self.has_letters_of(&found.system.layout, &found.system.name, name, frame) => {
                Resolved::Found(found.clone())
            }
            _ => {
                self.is_broken = true;
                Resolved::Broken
            }
        }
    }

    /// Records that the statement names a binding, and warns if that is outdated.
    pub(super) fn note_use(&mut self, id: BindingId, span: Span, frame: &Frame) {
        if frame.is_borrowed || self.scope.is_standard(id) {
            return;
        }
        self.uses.push(id);
        let binding = self.scope.get(id);
        if let Some(cause) = binding.outdated_by {
            let (name, cause) = (excerpt(&binding.name), excerpt(&self.scope.get(cause).name));
            let problem = Problem::warning(
                format!("`{name}` is outdated"),
                span,
                format!("made from an earlier definition of `{cause}`"),
            );
            self.report(
                problem.help(format!("it keeps its old meaning; define `{name}` again to bring it up to date")),
                frame,
            );
        }
    }

    pub(super) fn has_letters_of(&mut self, layout: &Layout, system: &str, name: &Name, frame: &Frame) -> bool {
        let Some(own) = self.alphabet.as_ref().filter(|own| !std::sync::Arc::ptr_eq(own, &layout.alphabet)) else {
            return true;
        };
        let Some(missing) = layout.alphabet.names().find(|letter| own.letter(letter).is_none()) else { return true };
        let message = format!("`{}` belongs to the system `{}`", excerpt(&name.text), excerpt(system));
        let problem =
            Problem::error(message, name.span, format!("its letter `{}` is unknown here", excerpt(&quote(missing))));
        self.report(problem.help(format!("use it `on {}`", excerpt(&quote(system)))), frame);
        false
    }

    pub(super) fn named(&mut self, name: &Name, arguments: Option<&[Expr]>, span: Span, frame: &mut Frame) -> Term {
        let resolved = self.resolve(name, span, frame);
        let shown = || excerpt(&name.text);
        let problem = match resolved {
            Resolved::Definition(ref body, inner, memo) if let Some(definition) = body.definition().filter(|d| d.role != Role::Group) => {
                return self.expand(definition, inner, memo, (name, arguments, span), frame);
            }
            Resolved::BuiltIn(index) => return self.built_in(index, (name, arguments, span), frame),
            Resolved::Broken => return Node::Hole.into_term(span),
            Resolved::Unknown => self.unknown(name, frame),
            Resolved::Value(_) | Resolved::Part(_) | Resolved::Found(_) if arguments.is_some() => {
                Problem::error(format!("`{}` cannot be called", shown()), span, "read as a call, since no space precedes the `(`")
                    .help(format!("for a concatenation, leave a space: `{} (…)`", shown()))
            }
            Resolved::Value(Value::Term(term)) => return term,
            Resolved::Value(Value::Int(_)) => Problem::error(format!("`{}` is a number", shown()), span, "an expression is needed here")
                .help(format!("a number can follow `^`, as in `.^{}`", shown())),
            Resolved::Part(home) => return self.part(&home, name, frame),
            Resolved::Found(found) if !found.is_group => return self.term(Node::Found(found), span, frame),
            Resolved::Found(_) | Resolved::Definition(..) => {
                Problem::error(format!("`{}` is a group", shown()), span, "one pattern or expression is needed here")
                    .help("a group can be verified, instantiated, shown, or follow `modulo`; elsewhere name one of its generators")
            }
        };
        self.fail(problem, frame)
    }

    /// Whether the call has as many arguments as there are parameters.
    fn arity_fits(&mut self, parameters: &[String], (name, arguments, span): Call, frame: &Frame) -> bool {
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
        let message = format!("`{shown}` takes {wanted} argument{}", if wanted == 1 { "" } else { "s" });
        self.report(Problem::error(message, span, format!("given {given}")).help(help), frame);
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
        let signature =
            definition.parameters.iter().map(|p| format!("{}{}", p.name.text, if p.is_int { ": int" } else { "" }));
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

    fn expand(&mut self, definition: &Definition, mut inner: Frame, memo: Memo, call: Call, frame: &mut Frame) -> Term {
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

    fn remembered(&mut self, memo: Memo, span: Span, frame: &Frame, make: impl FnOnce(&mut Self) -> Term) -> Term {
        if let Some(term) = self.closed_terms.get(&memo) {
            return term.clone();
        }
        let term = make(self);
        let term = self.shared(term, span, frame);
        self.closed_terms.insert(memo, term.clone());
        term
    }

    /// Elaborates a system's own name. Those may come in any order, so a cycle is possible.
    pub(super) fn guarded(&mut self, name: &Name, frame: &Frame, body: impl FnOnce(&mut Self) -> Term) -> Term {
        if self.resolving.contains(&name.text) {
            return self.fail(calls_itself(name), frame);
        }
        self.resolving.push(name.text.clone());
        let term = body(self);
        self.resolving.pop();
        term
    }

    /// `configs`, `init`, `step`, or the name of a rule, action or bad set.
    fn part(&mut self, home: &Home, name: &Name, frame: &Frame) -> Term {
        let Some(Local::Part { part, items }) = home.layout.locals.get(&name.text) else {
            return Node::Hole.into_term(name.span);
        };
        if matches!(part, SystemPart::Init) && items.is_empty() {
            let problem = Problem::error("this system has no `init`", name.span, "needed here");
            return self.fail(problem.help("add its initial configurations, as in `init idle+;`"), frame);
        }
        match &home.system {
            Some(system) => self.term(Node::Part(system.clone(), part.clone()), name.span, frame),
            None => self.declared_part(home, name, part, items, frame),
        }
    }

    /// A part of the system being declared, as the term that its items make.
    fn declared_part(&mut self, home: &Home, name: &Name, part: &SystemPart, items: &[usize], frame: &Frame) -> Term {
        let span = name.span;
        let memo = Memo::Local(Rc::as_ptr(&home.layout), None, name.text.clone());
        let union = |this: &mut Self, items: &[usize]| {
            let parts: Vec<Term> = items.iter().map(|&item| this.item_body(home, item)).collect();
            this.term(Node::Union(parts), span, frame)
        };
        let configs = |this: &mut Self| match home.layout.locals.get("configs") {
            Some(Local::Part { items, .. }) if !items.is_empty() => union(this, items),
            _ => {
                let body = this.term(Node::AnyLetter, span, frame);
                this.term(Node::Repeat { body, least: 0, most: None }, span, frame)
            }
        };
        let whole = |this: &mut Self| match part {
            SystemPart::Configs => configs(this),
            _ => {
                let node = Node::Restricted([union(this, items), configs(this)]);
                this.term(node, span, frame)
            }
        };
        self.remembered(memo, span, frame, |this| this.guarded(name, frame, whole))
    }

    fn built_in(&mut self, index: usize, call: Call, frame: &mut Frame) -> Term {
        let (name, built_in, parameters, _) = BUILT_INS[index];
        if !self.arity_fits(&parameters.iter().map(|&name| name.to_owned()).collect::<Vec<_>>(), call, frame) {
            return Node::Hole.into_term(call.2);
        }
        if let (BuiltIn::Iterate(_), Some([relation, count])) = (built_in, call.1) {
            let count = self.int_argument(count, "n", frame).max(0) as usize;
            let node = Node::Call(BuiltIn::Iterate(count), vec![self.regular_expr(relation, "in `iterate`", frame)]);
            return self.term(node, call.2, frame);
        }
        let arguments =
            call.1.unwrap_or_default().iter().enumerate().map(|(place, argument)| match (built_in, place) {
                (BuiltIn::Image, 1) => self.language_expr(argument, "the second argument of `image`", frame),
                _ => self.regular_expr(argument, &format!("in `{name}`"), frame),
            });
        let node = Node::Call(built_in, arguments.collect());
        self.term(node, call.2, frame)
    }

    fn unknown(&self, name: &Name, frame: &Frame) -> Problem {
        if frame.defining.as_ref() == Some(&name.text) {
            return calls_itself(name);
        } else if let Some(problem) =
            misplaced_character(&name.text, name.span).filter(|_| name.text.chars().count() == 1)
        {
            return problem;
        }
        let shown = excerpt(&quote(&name.text));
        let problem =
            Problem::error(format!("unknown name `{shown}`"), name.span, "no letter or definition has this name");
        let layout = frame.home.as_ref().map(|home| &home.layout);
        let letters = || layout.into_iter().flat_map(|layout| layout.alphabet.names());
        let globals = self
            .scope
            .visible()
            .filter(|(_, binding)| binding.namespace == Namespace::Value)
            .map(|(_, binding)| &*binding.name);
        let mut locals: Vec<&str> = layout.into_iter().flat_map(|layout| layout.local_names()).collect();
        locals.sort_unstable();
        let variables = frame.variables.iter().map(|variable| &*variable.0);
        let candidates =
            variables.chain(letters()).chain(locals).chain(globals).chain(BUILT_INS.map(|built_in| built_in.0));
        let owner = self.scope.visible().find(|(_, binding)| {
            matches!(&binding.meaning, Meaning::System(system) if system.layout.alphabet.letter(&name.text).is_some())
        });
        let is_letter = |c: char| letters().any(|letter| letter.chars().eq([c]));
        let help = if Token::of(&name.text).is_some_and(Token::begins_line) {
            format!("a `;` is probably missing before `{shown}`")
        } else if self.scope.lookup(Namespace::System, &name.text, frame.horizon).is_some() {
            format!("`{shown}` is a system; name it after `on`")
        } else if self.scope.lookup(Namespace::Library, &name.text, frame.horizon).is_some() {
            format!("`{shown}` is a library; try `check {shown};`")
        } else if let Some((_, system)) = owner {
            format!(
                "it is a letter of `{0}`; use it in a command or a definition with `on {0}`",
                excerpt(&quote(&system.name))
            )
        } else if !name.text.is_empty() && name.text.len() < 32 && name.text.chars().all(is_letter) {
            format!(
                "separate letters with spaces: `{}`",
                name.text.chars().map(String::from).collect::<Vec<_>>().join(" ")
            )
        } else if let Some(near) = nearest(&name.text, candidates) {
            format!("did you mean `{}`?", quote(near))
        } else if &*name.text == "ε" {
            "write the empty word as `()`".to_owned()
        } else if layout.is_some() {
            format!("the letters are {}", excerpt(&letters().take(40).map(quote).collect::<Vec<_>>().join(", ")))
        } else {
            "a definition at top level has no letters: make it a parameter, or add `on SYSTEM` before the `=`"
                .to_owned()
        };
        problem.help(help)
    }
}

/// A name, its arguments if it has brackets, and the span of both.
pub(super) type Call<'a> = (&'a Name, Option<&'a [Expr]>, Span);

fn calls_itself(name: &Name) -> Problem {
    Problem::error(
        format!("`{}` is defined in terms of itself", excerpt(&name.text)),
        name.span,
        "definitions cannot be recursive",
    )
    .help("use `*`, or an `automaton` with a cycle")
}
