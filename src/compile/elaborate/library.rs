//! Libraries by name, and the standard library whatever has hidden its names.

use super::{Elaborator, Frame};
use crate::compile::scope::Namespace;
use crate::compile::{Member, Subject, SystemDef, Term};
use crate::syntax::ast::{Expr, Name};
use crate::syntax::{Problem, Span, excerpt};
use std::rc::Rc;

impl Elaborator<'_> {
    pub(super) fn named_library(&mut self, name: &Name, frame: &Frame) -> Vec<Subject> {
        if let Some(id) = self
            .scope
            .lookup(Namespace::Library, &name.text, frame.horizon)
        {
            self.note_use(id, name.span, frame);
            return self.library(id, name.span);
        }
        let problem = Problem::error(
            format!("unknown library `{}`", excerpt(&name.text)),
            name.span,
            "no library has this name",
        );
        let problem = problem.suggest(
            &name.text,
            self.names_in(Namespace::Library),
            "try `check standard;`, or `verify` for one pattern or group",
        );
        self.report(problem, frame);
        Vec::new()
    }

    /// The entries of `standard` for a system, whatever has hidden that name since.
    pub fn standard_entries(&mut self, system: &Rc<SystemDef>, span: Span) -> Vec<Subject> {
        self.outer_frame(Some(system));
        self.scope
            .standard(Namespace::Library, "standard")
            .map(|id| self.library(id, span))
            .unwrap_or_default()
    }

    pub fn standard_patterns(&mut self, span: Span) -> Vec<Member> {
        let entries = self
            .scope
            .standard(Namespace::Library, "standard")
            .map(|id| self.library(id, span));
        entries
            .into_iter()
            .flatten()
            .filter(|entry| !entry.is_group)
            .flat_map(|entry| entry.members)
            .collect()
    }

    /// An expression over the standard library's names alone.
    pub fn standard_term(&mut self, expr: &Expr) -> Term {
        self.expr(
            expr,
            &mut Frame {
                horizon: self.scope.standard_horizon(),
                ..Frame::default()
            },
        )
    }
}
