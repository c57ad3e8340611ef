//! `regsym convert` and `regsym export`.

use super::load::{Loader, Purpose};
use super::{Event, Input, Session};
use crate::automata::{Dfa, Layers, Side, track};
use crate::budget::{Budget, Limited, attempt};
use crate::compile::{Compiler, Elaborator, Meaning, Namespace, SystemDef};
use crate::formats::{self, ExportFormat, Instance};
use crate::model::{Clause, Generator, Pattern, System};
use crate::syntax::{Problem, Severity, Span, excerpt};
use crate::synth::discover;
use crate::verify::check_clause;
use std::rc::Rc;

/// Which instance [`Session::export`] writes, and in what language.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportRequest {
    /// The language.
    pub format: ExportFormat,
    /// The length of the configurations.
    pub length: usize,
    /// The system's name; the one declared last if `None`.
    pub system: Option<String>,
}

impl ExportRequest {
    /// The instance of this length of the system declared last.
    pub fn new(format: ExportFormat, length: usize) -> Self {
        ExportRequest {
            format,
            length,
            system: None,
        }
    }
}

/// The steps that the search for an exported model's symmetries may take.
const DISCOVERY_EFFORT: u64 = 100_000_000;

fn error(message: String, help: impl Into<String>) -> Box<Problem> {
    Box::new(Problem::new(Severity::Error, message).help(help))
}

impl Session {
    /// Another tool's model as `.sym`. `None` after an error, which is reported as an event.
    pub fn convert(&mut self, input: &Input, mut on_event: impl FnMut(Event)) -> Option<String> {
        let problems = match self
            .open(input)
            .map(|(source, stem)| (source, self.conversion(source, &stem)))
        {
            Ok((_, Some(Ok(conversion)))) => {
                conversion
                    .warnings
                    .into_iter()
                    .for_each(|warning| self.emit(warning, &mut on_event));
                return Some(conversion.text);
            }
            Ok((_, Some(Err(problems)))) => problems,
            Ok((source, None)) => {
                let message = format!(
                    "`{}` is in no format of another tool",
                    self.sources.get(source).name
                );
                vec![*error(
                    message,
                    "ParaSymmetry, safety-prover, SLRP and dodo's JSON can be converted; `.sym` \
                     needs no converting",
                )]
            }
            Err(problem) => vec![*problem],
        };
        problems
            .into_iter()
            .for_each(|problem| self.emit(problem, &mut on_event));
        None
    }

    /// One instance of a system in the input, for a model checker. None of the input's commands
    /// runs. `None` after an error, which is reported as an event.
    pub fn export(
        &mut self,
        input: &Input,
        request: &ExportRequest,
        mut on_event: impl FnMut(Event),
    ) -> Option<String> {
        self.monitor.resume();
        Loader::load(
            self,
            std::slice::from_ref(input),
            Purpose::Import,
            &mut on_event,
        )?;
        let text = self.exported(request);
        if self.report_internal_error(&mut on_event) {
            return None;
        }
        text.map_err(|problem| self.emit(*problem, &mut on_event))
            .ok()
    }

    pub(super) fn system_named(
        &self,
        name: Option<&str>,
    ) -> Result<(Rc<SystemDef>, Span), Box<Problem>> {
        let id = name.map_or(self.scope.last_system(), |name| {
            self.scope.lookup(Namespace::System, name, self.scope.end())
        });
        match id.map(|id| self.scope.get(id)) {
            Some(binding) if let Meaning::System(system) = &binding.meaning => {
                Ok((system.clone(), binding.declaration))
            }
            _ => {
                let systems = self
                    .scope
                    .visible()
                    .filter(|(_, binding)| binding.namespace == Namespace::System);
                let names: Vec<&str> = systems.map(|(_, binding)| &*binding.name).collect();
                let help = if names.is_empty() {
                    "declare one with `system NAME { … }`".to_owned()
                } else {
                    format!("the systems are {}", excerpt(&names.join(", ")))
                };
                Err(error(
                    name.map_or("no system has been declared".to_owned(), |name| {
                        format!("unknown system `{}`", excerpt(name))
                    }),
                    help,
                ))
            }
        }
    }

    fn exported(&self, request: &ExportRequest) -> Result<String, Box<Problem>> {
        let (definition, span) = self.system_named(request.system.as_deref())?;
        let (name, length, budget) = (excerpt(&definition.name), request.length, self.budget());
        let needs_search = || {
            error(
                format!("`{name}` depends on a pattern that a command finds"),
                "`export` runs no commands; paste the pattern in",
            )
        };
        let system = definition.built().ok_or_else(needs_search)?;
        let init = system.init.as_ref().ok_or_else(|| {
            error(
                format!("the system `{name}` has no `init`"),
                "add a line such as `init idle+;`",
            )
        })?;
        if system.bad.is_empty() {
            return Err(error(
                format!("the system `{name}` has no bad set"),
                "add a line such as `bad .* busy .* busy .*;`, or `bad {};` for none",
            ));
        } else if !(1..=request.format.max_length()).contains(&length) {
            return Err(error(
                format!("cannot export an instance of length {length}"),
                format!(
                    "give `--at` a length from 1 to {}",
                    request.format.max_length()
                ),
            ));
        }
        let write = || -> Limited<Option<String>> {
            let Some(first) = Layers::new(init, length, &budget)?
                .first_words(1, &budget)?
                .pop()
            else {
                return Ok(None);
            };
            let notes = self.symmetry_notes(system, length, span, &budget)?;
            formats::export(
                &Instance {
                    system,
                    length,
                    first_initial: track(&first, Side::Input),
                    notes,
                },
                request.format,
                &budget,
            )
            .map(Some)
        };
        let text = write().map_err(|cause| {
            error(
                format!("cannot export `{name}`: {cause}"),
                "try a shorter length, or the other format",
            )
        })?;
        text.ok_or_else(|| {
            error(
                format!("`{name}` has no initial configuration of length {length}"),
                "choose a length that `init` has",
            )
        })
    }

    /// The proved generators at this length, and what each fails to preserve.
    fn symmetry_notes(
        &self,
        system: &System,
        length: usize,
        span: Span,
        budget: &Budget,
    ) -> Limited<Vec<String>> {
        let members = Elaborator::new(&self.scope, &self.sources, budget).standard_patterns(span);
        let known = Compiler::new(&system.alphabet, &self.scope, budget)
            .positional_members(&members)
            .unwrap_or_default();
        let discovery = attempt(discover(
            system,
            &known,
            &budget.with_effort(DISCOVERY_EFFORT),
        ))?;
        let mut notes = Vec::new();
        for Generator { name, positional } in discovery
            .into_iter()
            .flat_map(|discovery| discovery.generators)
        {
            let pattern = Pattern::Positional(positional.clone());
            let sets = system
                .init
                .iter()
                .map(|init| ("init", init))
                .chain(system.bad.iter().map(|bad| (&*bad.name, &bad.words)));
            let is_kept = |words: &Dfa| {
                check_clause(system, &pattern, Clause::Preserves(words.clone()), budget)
                    .is_ok_and(|judgement| judgement.holds())
            };
            let broken: Vec<&str> = sets
                .filter(|(_, words)| !is_kept(words))
                .map(|(name, _)| name)
                .collect();
            let keeps = if broken.is_empty() {
                "preserves init and every bad set".to_owned()
            } else {
                format!("does not preserve {}", broken.join(", "))
            };
            notes.push(format!(
                "  {}  {}{keeps}",
                positional.at(length),
                name.map_or(String::new(), |name| name + ": ")
            ));
        }
        let title = if notes.is_empty() {
            "No symmetry of the steps was proved."
        } else {
            "Generators of symmetries of the steps, proved for every length (positions from 1):"
        };
        Ok(std::iter::once(title.to_owned()).chain(notes).collect())
    }
}
