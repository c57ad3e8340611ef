//! Each form of expression as nodes.

use super::apply::CallSite;
use super::scopes::{Binding, ScopeId, is_declared_recursive};
use super::{Elaborated, Elaborator, Frames};
use crate::program::{Binary, Failure, List, Loop, Node, NodeId, Slot, SlotKind, Unary};
use crate::syntax::*;
use crate::{Error, Place};
use itertools::Itertools;
use regsym_core::budget::with_stack;
use regsym_core::values::Value;

/// How deep expressions may nest once definitions are put in place.
const MAX_DEPTH: usize = 10_000;

/// One bound name or tuple, with the set that it ranges over.
struct Binder {
    slot: Slot,
    set: NodeId,
}

impl<'m> Elaborator<'m> {
    /// A field of a record that is written out. The record is not built, as it may be a table of infinite sets.
    fn written_field(&self, record: NodeId, key: NodeId) -> Option<NodeId> {
        match (
            &self.program[self.program.peeled_caches(record)],
            &self.program[key],
        ) {
            (Node::List(List::Record(fields), items), &Node::Constant(key)) => {
                Some(items[self.values.place_in(*fields, key)?])
            }
            _ => None,
        }
    }

    pub(super) fn expression(
        &mut self,
        expr: &'m Expr,
        scope: ScopeId,
        frames: Frames,
    ) -> Elaborated<NodeId> {
        let place = self.scope(scope).origin.unwrap_or(expr.place);
        self.deeper(place, |elaborator| {
            elaborator.form(
                &expr.form,
                CallSite {
                    scope,
                    frames,
                    place,
                },
            )
        })
    }

    pub(super) fn deeper(
        &mut self,
        place: Place,
        part: impl FnOnce(&mut Self) -> Elaborated<NodeId>,
    ) -> Elaborated<NodeId> {
        if self.depth == MAX_DEPTH {
            let counts = self
                .inlining
                .iter()
                .counts_by(|definition| definition.name.place);
            let repeated = self
                .inlining
                .iter()
                .find(|definition| counts[&definition.name.place] > MAX_NESTING);
            return Err(match repeated {
                Some(Definition {
                    name, parameters, ..
                }) => {
                    let blanks = parameters.iter().map(|_| "_").join(", ");
                    let blanks = if blanks.is_empty() {
                        blanks
                    } else {
                        format!("({blanks})")
                    };
                    let place = if name.place.file == crate::FileId::BUILT_IN {
                        place
                    } else {
                        name.place
                    };
                    Error::new(
                        place,
                        format!("`{}` is defined in terms of itself", name.text),
                    )
                    .help(format!(
                        "if that is meant, declare `RECURSIVE {}{blanks}` before it",
                        name.text
                    ))
                }
                None => Error::new(
                    place,
                    format!("definitions nest more than {MAX_DEPTH} deep here, or use themselves"),
                ),
            });
        }
        self.poll(1, place)?;
        self.depth += 1;
        let node = with_stack(|| part(self));
        self.depth -= 1;
        node
    }

    /// An expression that may be evaluated many times.
    pub(super) fn in_loop(
        &mut self,
        expr: &'m Expr,
        scope: ScopeId,
        frames: Frames,
    ) -> Elaborated<NodeId> {
        self.loops += 1;
        let node = self.expression(expr, scope, frames);
        self.loops -= 1;
        node
    }

    fn part(&mut self, expr: &'m Expr, site: CallSite) -> Elaborated<NodeId> {
        self.expression(expr, site.scope, site.frames)
    }

    fn parts(&mut self, items: &'m [Expr], site: CallSite) -> Elaborated<Box<[NodeId]>> {
        items.iter().map(|item| self.part(item, site)).collect()
    }

    fn form(&mut self, form: &'m Form, site: CallSite) -> Elaborated<NodeId> {
        let node = match form {
            Form::Number(number) => {
                let value = self.values.integer(*number);
                return self.constant(value, site.place);
            }
            Form::String(text) => {
                let value = self.values.string(text);
                return self.constant(value, site.place);
            }
            Form::Call(path) => return self.call(path, &[], site),
            Form::Junction(_, items) if items.len() == 1 => return self.part(&items[0], site),
            Form::Junction(Junction::And, items) | Form::Bulleted(Junction::And, items) => {
                Node::List(List::And, self.parts(items, site)?)
            }
            Form::Junction(Junction::Or, items) | Form::Bulleted(Junction::Or, items) => {
                Node::List(List::Or, self.parts(items, site)?)
            }
            Form::Set(items) => Node::List(List::Set, self.parts(items, site)?),
            Form::Tuple(items) => Node::List(List::Tuple, self.parts(items, site)?),
            Form::Product(items) => Node::List(List::Product, self.parts(items, site)?),
            Form::Record(fields) => self.record(fields, List::Record, site)?,
            Form::RecordSet(fields) => self.record(fields, List::RecordSet, site)?,
            Form::FunctionSet(keys, images) => Node::Binary(
                Binary::FunctionSet,
                self.part(keys, site)?,
                self.part(images, site)?,
            ),
            Form::Apply(function, key) => {
                let (function, key) = (self.part(function, site)?, self.part(key, site)?);
                match self.written_field(function, key) {
                    Some(field) => return Ok(field),
                    None => Node::Binary(Binary::Apply, function, key),
                }
            }
            Form::Quantified(Quantifier::Forall, bounds, body) => {
                return self.nested_loops(Loop::Forall, bounds, body, site);
            }
            Form::Quantified(Quantifier::Exists, bounds, body) => {
                return self.nested_loops(Loop::Exists, bounds, body, site);
            }
            Form::Choose(bound, body) => {
                return self.nested_loops(Loop::Choose, std::slice::from_ref(bound), body, site);
            }
            Form::Filter(bound, body) => {
                return self.nested_loops(Loop::Filter, std::slice::from_ref(bound), body, site);
            }
            Form::Map(body, bounds) => return self.nested_loops(Loop::Map, bounds, body, site),
            Form::Function(bounds, body) => {
                let (slot, set, inner) = self.function_domain(bounds, site)?;
                Node::Loop {
                    kind: Loop::Function,
                    slot,
                    set,
                    body: self.in_loop(body, inner, site.frames)?,
                }
            }
            Form::Cases(arms, other) => return self.cases(arms, other.as_deref(), site),
            Form::Let(units, body) => return self.let_in(units, body, site),
            Form::Except(function, updates) => return self.except(function, updates, site),
            Form::Subscripted {
                kind,
                action,
                subscript,
            } => {
                let [action, subscript] = [action, subscript]
                    .map(|part| Binding::Thunk(self.thunk(part, site.scope, None)));
                return self.subscripted(*kind, action, subscript, site);
            }
            Form::Lambda(..) => {
                return Err(Error::new(
                    site.place,
                    "a LAMBDA can only be the argument of an operator that takes one",
                ));
            }
            Form::Unsupported(what) => {
                return Err(Error::unsupported(site.place, what));
            }
        };
        self.add(node, site.place)
    }

    fn record(
        &mut self,
        fields: &'m [(Name, Expr)],
        kind: fn(Value) -> List,
        site: CallSite,
    ) -> Elaborated<Node> {
        if let Some((name, _)) = fields.iter().duplicates_by(|(name, _)| &name.text).next() {
            return Err(Error::new(
                name.place,
                format!("the field `{}` is given twice", name.text),
            ));
        }
        let mut entries = Vec::new();
        for (name, expr) in fields {
            let key = self.values.string(&name.text);
            entries.push((self.fitted(key, site.place)?, self.part(expr, site)?));
        }
        self.record_of(entries, kind, site)
    }

    pub(super) fn record_of(
        &mut self,
        mut entries: Vec<(Value, NodeId)>,
        kind: fn(Value) -> List,
        site: CallSite,
    ) -> Elaborated<Node> {
        entries.sort_by(|one, other| self.values.compare(one.0, other.0));
        let keys = self.values.set(entries.iter().map(|entry| entry.0));
        Ok(Node::List(
            kind(self.fitted(keys, site.place)?),
            entries.iter().map(|entry| entry.1).collect(),
        ))
    }

    fn cases(
        &mut self,
        arms: &'m [(Expr, Expr)],
        other: Option<&'m Expr>,
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let arms = arms
            .iter()
            .map(|(condition, then)| Ok((self.part(condition, site)?, self.part(then, site)?)));
        let arms = arms.collect::<Elaborated<Vec<_>>>()?;
        let last = match other {
            Some(other) => self.part(other, site)?,
            None => self.add(Node::Fail(Failure::NoArmFits), site.place)?,
        };
        (arms.into_iter().rev()).try_fold(last, |otherwise, (condition, then)| {
            self.add(
                Node::If {
                    condition,
                    then,
                    otherwise,
                },
                site.place,
            )
        })
    }

    fn let_in(&mut self, units: &'m [Unit], body: &'m Expr, site: CallSite) -> Elaborated<NodeId> {
        let (scope, mut thunks) = (self.inner_scope(site.scope), Vec::new());
        for unit in units {
            let Unit::Definition { definition, .. } = unit else {
                continue;
            };
            let is_recursive = is_declared_recursive(units, &definition.name);
            let binding = match &definition.body {
                Body::Operator(expr) if definition.parameters.is_empty() && !is_recursive => {
                    let thunk = self.thunk(expr, scope, Some(site.frames));
                    thunks.push(thunk);
                    Binding::Thunk(thunk)
                }
                _ => Binding::Definition {
                    definition,
                    scope,
                    is_recursive,
                },
            };
            self.bind(scope, &definition.name.text, binding);
        }
        let body = self.expression(body, scope, site.frames)?;
        self.keeping(&thunks, body)
    }

    fn except(
        &mut self,
        function: &'m Expr,
        updates: &'m [Update],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let mut function = self.part(function, site)?;
        for Update { path, value } in updates {
            let (path, scope) = (self.parts(path, site)?, self.inner_scope(site.scope));
            let old = self.program.add_slot(SlotKind::Bound, "@");
            self.bind(scope, "@", Binding::Parameter(old, site.frames));
            let value = self.expression(value, scope, site.frames)?;
            function = self.add(
                Node::Except {
                    function,
                    path,
                    old,
                    value,
                },
                site.place,
            )?;
        }
        Ok(function)
    }

    /// A loop for each name. A set of images over several names is a union of unions.
    fn nested_loops(
        &mut self,
        kind: Loop,
        bounds: &'m [Bound],
        body: &'m Expr,
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let (scope, mut binders) = (self.inner_scope(site.scope), Vec::new());
        for Bound { patterns, set } in bounds {
            let set = self.range(set.as_deref(), site)?;
            for pattern in patterns {
                let slot = self
                    .program
                    .add_slot(SlotKind::Bound, &pattern_text(pattern));
                let whole = self.add(Node::Slot(slot), site.place)?;
                self.bind_pattern(pattern, whole, scope)?;
                binders.push(Binder { slot, set });
            }
        }
        let mut body = self.in_loop(body, scope, site.frames)?;
        for (depth, Binder { slot, set }) in binders.into_iter().rev().enumerate() {
            body = self.add(
                Node::Loop {
                    kind,
                    slot,
                    set,
                    body,
                },
                site.place,
            )?;
            if kind == Loop::Map && depth > 0 {
                body = self.add(Node::Unary(Unary::BigUnion, body), site.place)?;
            }
        }
        Ok(body)
    }

    fn range(&mut self, set: Option<&'m Expr>, site: CallSite) -> Elaborated<NodeId> {
        match set {
            Some(set) => self.part(set, site),
            None => self.add(Node::Fail(Failure::Unbounded), site.place),
        }
    }

    /// The slot of a function's argument, its domain, and the scope of its body. Several names make a tuple.
    pub(super) fn function_domain(
        &mut self,
        bounds: &'m [Bound],
        site: CallSite,
    ) -> Elaborated<(Slot, NodeId, ScopeId)> {
        let (mut patterns, mut sets) = (Vec::new(), Vec::new());
        for bound in bounds {
            let set = self.range(bound.set.as_deref(), site)?;
            patterns.extend(&bound.patterns);
            sets.resize(patterns.len(), set);
        }
        let name = patterns
            .iter()
            .map(|pattern| pattern_text(pattern))
            .join(", ");
        let (slot, scope) = (
            self.program.add_slot(SlotKind::Bound, &name),
            self.inner_scope(site.scope),
        );
        let whole = self.add(Node::Slot(slot), site.place)?;
        if let (&[pattern], &[set]) = (patterns.as_slice(), sets.as_slice()) {
            return self
                .bind_pattern(pattern, whole, scope)
                .map(|()| (slot, set, scope));
        }
        for (place, pattern) in patterns.into_iter().enumerate() {
            let component = self.component(whole, place)?;
            self.bind_pattern(pattern, component, scope)?;
        }
        Ok((
            slot,
            self.add(Node::List(List::Product, sets.into()), site.place)?,
            scope,
        ))
    }

    fn bind_pattern(
        &mut self,
        pattern: &'m Pattern,
        whole: NodeId,
        scope: ScopeId,
    ) -> Elaborated<()> {
        match pattern {
            Pattern::Name(name) => self.bind(scope, &name.text, Binding::Node(whole)),
            Pattern::Tuple(names) => {
                for (place, name) in names.iter().enumerate() {
                    let component = self.component(whole, place)?;
                    self.bind(scope, &name.text, Binding::Node(component));
                }
            }
        }
        Ok(())
    }

    fn component(&mut self, tuple: NodeId, place: usize) -> Elaborated<NodeId> {
        let (index, written) = (
            self.values.integer(place as i64 + 1),
            self.program.place(tuple),
        );
        let index = self.constant(index, written)?;
        self.add(Node::Binary(Binary::Apply, tuple, index), written)
    }
}

fn pattern_text(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Name(name) => name.text.clone(),
        Pattern::Tuple(names) => format!("<<{}>>", names.iter().map(|name| &name.text).join(", ")),
    }
}
