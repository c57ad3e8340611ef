//! What a name means: a variable, a letter, a system's own name, a declaration or a built-in,
//! in that order.

use super::call::{BuiltInFunction, Call};
use super::unknown::calls_itself;
use super::{BUILT_INS, Elaborator, Frame, Home, Memo, Site, Value};
use crate::compile::scope::{Meaning, Namespace};
use crate::compile::system::{Layout, Local};
use crate::compile::term::{Node, SystemPart, Term};
use crate::compile::{BindingId, Found};
use crate::syntax::ast::{Definition, Expr, ItemKind, Name, Role};
use crate::syntax::{Problem, Span, excerpt, quote};
use std::rc::Rc;

pub(super) enum Resolved {
    Value(Value),
    Part(Home),
    /// The frame is that of its body, still without parameters.
    Definition(Body, Frame, Memo),
    Found(BindingId, Rc<Found>),
    BuiltIn(&'static BuiltInFunction),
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
        let global = self
            .scope
            .lookup(Namespace::Value, &name.text, frame.horizon);
        if let Some(home) = &frame.home {
            if home.layout.alphabet.letter(&name.text).is_some() {
                let letter = self
                    .alphabet
                    .as_ref()
                    .and_then(|alphabet| alphabet.letter(&name.text));
                return Resolved::Value(Value::Term(self.term(
                    letter.map_or(Node::Hole, Node::Letter),
                    span,
                    frame,
                )));
            }
            // In `let rotate = fixing(1, 0, rotate)` the second `rotate` is the outer one.
            let means_outer = global.is_some() && frame.defining.as_ref() == Some(&name.text);
            match home.layout.locals.get(&name.text).filter(|_| !means_outer) {
                Some(Local::Part { .. }) => return Resolved::Part(home.clone()),
                Some(Local::Definition(item)) => {
                    let memo = Memo::Local(
                        Rc::as_ptr(&home.layout),
                        home.system.as_ref().map(Rc::as_ptr),
                        name.text.clone(),
                    );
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
                .find(|built_in| built_in.name == &*name.text)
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

    fn resolve_global(
        &mut self,
        id: BindingId,
        name: &Name,
        span: Span,
        frame: &Frame,
    ) -> Resolved {
        self.note_use(id, name.span, frame);
        match &self.scope.get(id).meaning {
            Meaning::Definition {
                definition,
                home,
                horizon,
            } => {
                let site = self.scope.is_standard(id).then(|| {
                    frame.site.clone().unwrap_or(Site {
                        call: span,
                        definition: name.text.clone(),
                    })
                });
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
                    let is_narrower = self
                        .alphabet
                        .as_ref()
                        .is_some_and(|alphabet| alphabet.size() > system.layout.alphabet.size());
                    body.narrowed = is_narrower.then(|| system.layout.clone());
                    body.home = Some(Home {
                        layout: system.layout.clone(),
                        system: Some(system.clone()),
                    });
                }
                let memo = Memo::Global(id, body.narrowed.as_ref().map(Rc::as_ptr));
                Resolved::Definition(Body::Global(definition.clone()), body, memo)
            }
            Meaning::Found(found)
                if self.has_letters_of(&found.system.layout, &found.system.name, name, frame) =>
            {
                Resolved::Found(id, found.clone())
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
                problem.help(format!(
                    "it keeps its old meaning; define `{name}` again to bring it up to date"
                )),
                frame,
            );
        }
    }

    pub(super) fn has_letters_of(
        &mut self,
        layout: &Layout,
        system: &str,
        name: &Name,
        frame: &Frame,
    ) -> bool {
        let Some(alphabet) = self
            .alphabet
            .as_ref()
            .filter(|alphabet| !std::sync::Arc::ptr_eq(alphabet, &layout.alphabet))
        else {
            return true;
        };
        let Some(missing) = layout
            .alphabet
            .names()
            .find(|letter| alphabet.letter(letter).is_none())
        else {
            return true;
        };
        let message = format!(
            "`{}` belongs to the system `{}`",
            excerpt(&name.text),
            excerpt(system)
        );
        let problem = Problem::error(
            message,
            name.span,
            format!("its letter `{}` is unknown here", excerpt(&quote(missing))),
        );
        self.report(
            problem.help(format!("use it `on {}`", excerpt(&quote(system)))),
            frame,
        );
        false
    }

    pub(super) fn named(
        &mut self,
        name: &Name,
        arguments: Option<&[Expr]>,
        span: Span,
        frame: &mut Frame,
    ) -> Term {
        let resolved = self.resolve(name, span, frame);
        let shown = || excerpt(&name.text);
        let problem = match resolved {
            Resolved::Definition(ref body, inner, memo)
                if let Some(definition) = body.definition().filter(|d| d.role != Role::Group) =>
            {
                return self.expand(
                    definition,
                    inner,
                    memo,
                    Call {
                        name,
                        arguments,
                        span,
                    },
                    frame,
                );
            }
            Resolved::Definition(ref body, mut inner, _) if let Some(group) = body.definition() => {
                if !self.pass_arguments(
                    group,
                    &mut inner,
                    Call {
                        name,
                        arguments,
                        span,
                    },
                    frame,
                ) {
                    return Node::Hole.into_term(span);
                }
                misplaced_group(name, span)
            }
            Resolved::BuiltIn(function) => {
                return self.built_in(
                    function,
                    Call {
                        name,
                        arguments,
                        span,
                    },
                    frame,
                );
            }
            Resolved::Broken => return Node::Hole.into_term(span),
            Resolved::Unknown if self.unknown_names.contains(&name.text) => {
                return Node::Hole.into_term(span);
            }
            Resolved::Unknown => {
                self.unknown_names.push(name.text.clone());
                self.unknown(name, frame)
            }
            Resolved::Value(_) | Resolved::Part(_) | Resolved::Found(..) if arguments.is_some() => {
                Problem::error(
                    format!("`{}` cannot be called", shown()),
                    span,
                    "read as a call, since no space precedes the `(`",
                )
                .help(format!(
                    "for a concatenation, leave a space: `{} (…)`",
                    shown()
                ))
            }
            Resolved::Value(Value::Term(term)) => return term,
            Resolved::Value(Value::Int(_)) => Problem::error(
                format!("`{}` is a number", shown()),
                span,
                "an expression is needed here",
            )
            .help(format!("a number can follow `^`, as in `.^{}`", shown())),
            Resolved::Part(home) => return self.part(&home, name, frame),
            Resolved::Found(id, found) if !found.is_group => {
                return self.term(Node::Found(id), span, frame);
            }
            Resolved::Found(..) | Resolved::Definition(..) => misplaced_group(name, span),
        };
        self.fail(problem, frame)
    }

    pub(super) fn remembered(
        &mut self,
        memo: Memo,
        span: Span,
        frame: &Frame,
        make: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        if let Some(term) = self.closed_terms.get(&memo) {
            return term.clone();
        }
        let term = make(self);
        let term = self.shared(term, span, frame);
        self.closed_terms.insert(memo, term.clone());
        term
    }

    /// Elaborates a system's own name. Those may come in any order, so a cycle is possible.
    pub(super) fn guarded(
        &mut self,
        name: &Name,
        frame: &Frame,
        body: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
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
            return self.fail(
                problem.help("add its initial configurations, as in `init idle+;`"),
                frame,
            );
        }
        match &home.system {
            Some(system) => self.term(Node::Part(system.id, part.clone()), name.span, frame),
            None => self.declared_part(home, name, part, items, frame),
        }
    }

    /// A part of the system being declared, as the term that its items make.
    fn declared_part(
        &mut self,
        home: &Home,
        name: &Name,
        part: &SystemPart,
        items: &[usize],
        frame: &Frame,
    ) -> Term {
        let span = name.span;
        let memo = Memo::Local(Rc::as_ptr(&home.layout), None, name.text.clone());
        let union = |this: &mut Self, items: &[usize]| {
            let parts: Vec<Term> = items
                .iter()
                .map(|&item| this.item_body(home, item))
                .collect();
            this.term(Node::Union(parts), span, frame)
        };
        let configs = |this: &mut Self| match home.layout.locals.get("configs") {
            Some(Local::Part { items, .. }) if !items.is_empty() => union(this, items),
            _ => this.any_word(span, frame),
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
}

fn misplaced_group(name: &Name, span: Span) -> Problem {
    let shown = excerpt(&quote(&name.text));
    Problem::error(
        format!("`{shown}` is a group"),
        span,
        "one pattern or expression is needed here",
    )
    .help(
        "a group can be verified, instantiated, drawn, or follow `modulo`; `show` prints its \
         generators as patterns",
    )
}
