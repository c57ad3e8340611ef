//! What a command is about: a pattern, a group, or the entries of a library.

use super::call::Call;
use super::name::Resolved;
use super::part::is_confining;
use super::{Elaborator, Frame, Site, Value};
use crate::compile::scope::Meaning;
use crate::compile::term::Node;
use crate::compile::{BindingId, Family, Member, Subject};
use crate::syntax::ast::{Bounds, Entry, Expr, ExprKind, Ranging, Role};
use crate::syntax::{Problem, Span, excerpt, substitute};

const MAX_ENTRIES: usize = 10_000;

impl Elaborator<'_> {
    /// The source text, with int variables replaced by their values.
    fn text_of(&self, span: Span, frame: &Frame) -> String {
        substitute(self.sources.text(span), |name| match frame.variable(name) {
            Some(Value::Int(value)) => Some(value.to_string()),
            _ => None,
        })
    }

    pub(super) fn subject(&mut self, expr: &Expr, frame: &mut Frame) -> Subject {
        let mut members = Vec::new();
        let is_group = self.gather(expr, frame, &mut members);
        Subject {
            text: self.text_of(expr.span, frame),
            family: None,
            is_group,
            members,
        }
    }

    /// Adds a pattern, or each generator of a group, and says whether it was a group.
    pub(super) fn gather(
        &mut self,
        expr: &Expr,
        frame: &mut Frame,
        members: &mut Vec<Member>,
    ) -> bool {
        // A protocol has no letters for braces to choose among, so they list generators.
        if self.protocol.is_some() && matches!(expr.kind, ExprKind::Set(_)) {
            self.generators(expr, frame, members);
            return true;
        }
        let call = match &expr.kind {
            ExprKind::Name(name) => Some(Call {
                name,
                arguments: None,
                span: expr.span,
            }),
            ExprKind::Call(name, arguments) => Some(Call {
                name,
                arguments: Some(arguments),
                span: expr.span,
            }),
            _ => None,
        };
        let (term, is_group) = match call
            .map(|call| (self.resolve(call.name, expr.span, frame), call))
        {
            Some((Resolved::Unknown, call)) if is_confining(expr) => {
                return self.confined(call, frame, members);
            }
            Some((Resolved::BuiltIn(_), call)) if self.confines(expr, frame.horizon) => {
                self.composed(call, frame, members);
                return false;
            }
            Some((Resolved::Definition(ref body, ref inner, _), call))
                if let Some(definition) = body.definition().filter(|definition| {
                    definition.role != Role::Group && self.confines(&definition.body, inner.horizon)
                }) =>
            {
                let inner = &mut inner.clone();
                return !self.pass_arguments(definition, inner, call, frame)
                    || self.gather(&definition.body, inner, members);
            }
            Some((Resolved::Definition(ref body, mut inner, _), call))
                if let Some(definition) = body
                    .definition()
                    .filter(|definition| definition.role == Role::Group) =>
            {
                if self.pass_arguments(definition, &mut inner, call, frame) {
                    self.generators(&definition.body, &mut inner, members);
                }
                return true;
            }
            Some((
                Resolved::Found(id, found),
                Call {
                    arguments: None, ..
                },
            )) if found.is_group => (self.term(Node::Found(id), expr.span, frame), true),
            _ => (self.expr(expr, frame), false),
        };
        members.push(Member {
            label: excerpt(&self.text_of(expr.span, frame)),
            term,
            letters: self.narrowed_letters(frame),
            part: None,
            companions: Vec::new(),
        });
        is_group
    }

    /// The body of a `group`, where braces list generators.
    pub(super) fn generators(&mut self, body: &Expr, frame: &mut Frame, members: &mut Vec<Member>) {
        self.nested(body.span, frame, |this, frame| {
            let listed = if let ExprKind::Set(listed) = &body.kind {
                listed
            } else {
                std::slice::from_ref(body)
            };
            for expr in listed {
                this.gather(expr, frame, members);
            }
            if members.len() > MAX_ENTRIES {
                this.abandon(
                    format!("the limit of {MAX_ENTRIES} generators in a group was passed"),
                    body.span,
                    frame,
                );
            }
            Node::Hole.into_term(body.span)
        });
    }

    pub(super) fn library(&mut self, id: BindingId, site: Span) -> Vec<Subject> {
        let binding = self.scope.get(id);
        let Meaning::Library { entries, horizon } = &binding.meaning else {
            self.is_broken = true;
            return Vec::new();
        };
        let site = self.scope.is_standard(id).then(|| Site {
            call: site,
            definition: binding.name.clone(),
        });
        self.entries(
            entries,
            &mut Frame {
                horizon: *horizon,
                site,
                is_borrowed: true,
                ..Frame::default()
            },
        )
    }

    pub(super) fn entries(&mut self, entries: &[Entry], frame: &mut Frame) -> Vec<Subject> {
        let mut subjects = Vec::new();
        entries
            .iter()
            .for_each(|entry| self.instances(entry, 0, frame, &mut subjects));
        subjects
    }

    /// Adds the entry for each value of its variables from the `bound`th on.
    fn instances(
        &mut self,
        entry: &Entry,
        bound: usize,
        frame: &mut Frame,
        subjects: &mut Vec<Subject>,
    ) {
        let span = entry.subject.span;
        let Some(Ranging { name, range }) = entry.ranges.get(bound) else {
            if subjects.len() == MAX_ENTRIES {
                self.abandon(
                    format!("the limit of {MAX_ENTRIES} entries in a library was passed"),
                    span,
                    frame,
                );
            }
            let names: Vec<&str> = entry.ranges.iter().map(|range| &*range.name.text).collect();
            let value = |name: &&str| {
                if let Some(Value::Int(value)) = frame.variable(name) {
                    value.to_string()
                } else {
                    String::new()
                }
            };
            let values = names.iter().map(value).collect::<Vec<_>>().join(",");
            let family = (bound > 0).then(|| Family {
                text: excerpt(self.sources.text(span)),
                variables: excerpt(&names.join(",")),
                values,
            });
            return subjects.push(Subject {
                family,
                ..self.subject(&entry.subject, frame)
            });
        };
        let Some(Bounds { least, most }) = range.as_deref() else {
            let problem = Problem::error(
                format!("`{}` has no range", excerpt(&name.text)),
                name.span,
                "a number, but from where to where?",
            );
            return self.report(problem.help("give it one, as in `for h in 0..2`"), frame);
        };
        for value in self.sum(least, frame)..=self.sum(most, frame) {
            frame.variables.push((name.text.clone(), Value::Int(value)));
            self.nested(span, frame, |this, frame| {
                this.instances(entry, bound + 1, frame, subjects);
                Node::Hole.into_term(span)
            });
            frame.variables.pop();
            if self.is_abandoned {
                break;
            }
        }
    }
}
