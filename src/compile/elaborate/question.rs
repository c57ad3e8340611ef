//! Which bad sets a command asks about, and which verdict it expects.

use super::{Elaborator, Frame};
use crate::compile::scope::{Meaning, Namespace};
use crate::compile::{DEADLOCK, SystemDef, Task};
use crate::model::{BadId, VERDICTS, Verdict};
use crate::protocol::PropertyId;
use crate::syntax::ast::Name;
use crate::syntax::{Problem, Span, excerpt, quote};

impl Elaborator<'_> {
    /// The bad set or the property of this name, or all of both.
    pub(super) fn questions(
        &mut self,
        name: Option<&Name>,
        system: &SystemDef,
        span: Span,
    ) -> (Vec<BadId>, Vec<PropertyId>) {
        let names = system.property_names();
        let properties = Vec::from_iter(
            (0..names.len())
                .filter(|&index| name.is_none_or(|name| names[index] == *name.text))
                .map(PropertyId),
        );
        let needs_no_set = !properties.is_empty()
            && system.layout.has_init
            && (name.is_some() || system.layout.bad_names.is_empty());
        (
            if needs_no_set {
                Vec::new()
            } else {
                self.bad_sets(name, system, span)
            },
            properties,
        )
    }

    /// The named bad set, or all of them. The system must also have an `init`.
    pub(super) fn bad_sets(
        &mut self,
        name: Option<&Name>,
        system: &SystemDef,
        span: Span,
    ) -> Vec<BadId> {
        let (names, frame) = (&system.layout.bad_names, Frame::default());
        let lacks = |what: &str, example: &str| {
            let shown = excerpt(&quote(&system.name));
            Problem::error(
                format!("the system `{shown}` has no {what}"),
                span,
                "safety cannot be asked without it",
            )
            .help(format!("add a line such as `{example}` to `{shown}`"))
        };
        if !system.layout.has_init {
            self.report(lacks("`init`", "init idle+;"), &frame);
        }
        if name.is_some_and(|name| &*name.text == DEADLOCK)
            && !names.iter().any(|name| name == DEADLOCK)
        {
            return vec![BadId(names.len())];
        } else if let Some(name) = name.filter(|name| {
            !system.property_names().is_empty() && !names.iter().any(|known| *known == *name.text)
        }) {
            let known = Vec::from_iter(
                names
                    .iter()
                    .chain(system.property_names())
                    .map(String::as_str),
            );
            let problem = Problem::error(
                format!("unknown bad set or property `{}`", excerpt(&name.text)),
                name.span,
                "neither has this name",
            );
            if !known.contains(&&*name.text) {
                self.report(
                    problem.suggest(
                        &name.text,
                        known.iter().copied(),
                        format!("there are {}", excerpt(&known.join(", "))),
                    ),
                    &frame,
                );
            }
            return Vec::new();
        } else if names.is_empty() && system.protocol().is_some() {
            let problem = Problem::error(
                format!("the protocol `{}` has no bad set", excerpt(&system.name)),
                span,
                "safety cannot be asked without it",
            );
            self.report(
                problem.help(
                    "add a line such as `bad clash = exists p, q in ROLE: …;` or `invariant NAME \
                     = …;`",
                ),
                &frame,
            );
        } else if names.is_empty() {
            self.report(lacks("bad set", "bad .* busy .* busy .*;"), &frame);
        }
        let chosen =
            (0..names.len()).filter(|&index| name.is_none_or(|name| names[index] == *name.text));
        let chosen: Vec<_> = chosen.map(BadId).collect();
        if let Some(name) = name.filter(|_| chosen.is_empty() && !names.is_empty()) {
            let problem = Problem::error(
                format!("unknown bad set `{}`", excerpt(&name.text)),
                name.span,
                "no bad set has this name",
            );
            let is_system = matches!(
                self.scope
                    .lookup(Namespace::System, &name.text, self.scope.end())
                    .map(|id| &self.scope.get(id).meaning),
                Some(Meaning::System(_))
            );
            let otherwise = match is_system {
                true => format!(
                    "to name a system, write `on {}`",
                    excerpt(&quote(&name.text))
                ),
                false => format!("the bad sets are {}", excerpt(&names.join(", "))),
            };
            self.report(
                problem.suggest(&name.text, names.iter().map(String::as_str), otherwise),
                &frame,
            );
        }
        chosen
    }

    pub(super) fn expectation(
        &mut self,
        name: &Name,
        possible: &[Verdict],
        frame: &Frame,
    ) -> Option<Verdict> {
        let names = || {
            possible
                .iter()
                .chain(&[Verdict::Unknown])
                .map(|verdict| verdict.name())
        };
        let list = format!(
            "this command can answer {}",
            names().collect::<Vec<_>>().join(", ")
        );
        let verdict = VERDICTS
            .into_iter()
            .find(|verdict| verdict.name() == &*name.text);
        match verdict {
            None => {
                let problem = Problem::error(
                    format!("unknown verdict `{}`", excerpt(&name.text)),
                    name.span,
                    "not a verdict",
                );
                self.report(problem.suggest(&name.text, names(), list), frame);
            }
            Some(verdict) if verdict != Verdict::Unknown && !possible.contains(&verdict) => {
                let problem = Problem::warning(
                    format!("this command never answers `{}`", verdict.name()),
                    name.span,
                    "cannot be met",
                );
                self.report(problem.help(list), frame);
            }
            Some(_) => {}
        }
        verdict
    }
}

pub(super) fn possible_verdicts(task: &Task) -> &'static [Verdict] {
    match task {
        Task::Verify { .. } | Task::Assert { .. } => &[Verdict::Holds, Verdict::Fails],
        Task::Synth { .. } => &[Verdict::Found, Verdict::None],
        Task::Prove { properties, .. } | Task::Explore { properties, .. }
            if !properties.is_empty() =>
        {
            &[
                Verdict::Safe,
                Verdict::Unsafe,
                Verdict::Holds,
                Verdict::Fails,
            ]
        }
        Task::Prove { .. } | Task::Explore { .. } => {
            &[Verdict::Safe, Verdict::Unsafe, Verdict::Fails]
        }
        Task::Simulate { .. } => &[Verdict::Unsafe],
        Task::Instantiate { .. } | Task::Draw { .. } => &[Verdict::Fails],
        _ => &[],
    }
}
