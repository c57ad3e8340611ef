//! `regsym export`: one instance for a model checker, with the symmetry that can be proved of it.

mod job;

use super::endless::{Refusal, refusal};
use super::load::{Loader, Purpose};
use super::tools::error;
use super::{Event, Input, Session};
use crate::budget;
use crate::budget::Exhausted;
use crate::compile::{Compiler, Elaborator, SystemDef, UnfitSizes, resolved_sizes};
use crate::formats::{self, ExportFormat, Exported, module_name};
use crate::model::{Model, System};
use crate::protocol::Fairness;
use crate::prove::{Evidence, Proof};
use crate::schedule;
use crate::syntax::{Problem, Severity, Span, excerpt};
use job::Job;
use std::sync::Arc;

/// Which instance [`Session::export`] writes, and in what language.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportRequest {
    /// The language.
    pub format: ExportFormat,
    /// The length of the configurations, or the number of a protocol's processes. With 0, a protocol
    /// has its usual sizes.
    pub length: usize,
    /// For a protocol with several roles, the number of processes of each.
    pub sizes: Vec<usize>,
    /// Sizes of roles and opaque types by name. They come after those of `sizes`, and in place of `length`.
    pub named_sizes: Vec<(String, usize)>,
    /// The system's name; the one declared last if `None`.
    pub system: Option<String>,
    /// Whether to declare the symmetry that can be proved, and that keeps the bad sets.
    pub is_reduced: bool,
    /// The name of a TLA+ module, which must be that of its file; the system's if `None`.
    pub module: Option<String>,
}

impl ExportRequest {
    /// The instance of this length of the system declared last.
    pub fn new(format: ExportFormat, length: usize) -> Self {
        ExportRequest {
            format,
            length,
            sizes: Vec::new(),
            named_sizes: Vec::new(),
            system: None,
            is_reduced: false,
            module: None,
        }
    }
}

impl Session {
    /// One instance of a system in the input, for a model checker. None of the input's commands
    /// runs. `None` after an error, which is reported as an event.
    pub fn export(
        &mut self,
        input: &Input,
        request: &ExportRequest,
        on_event: impl FnMut(Event),
    ) -> Option<String> {
        self.export_files(input, request, on_event)
            .map(|exported| exported.model)
    }

    /// The same, with TLC's configuration as a text of its own.
    pub fn export_files(
        &mut self,
        input: &Input,
        request: &ExportRequest,
        mut on_event: impl FnMut(Event),
    ) -> Option<Exported> {
        budget::resume(&self.monitor);
        Loader::load(
            self,
            std::slice::from_ref(input),
            Purpose::Import,
            &mut on_event,
        )?;
        let mut notice = None;
        let exported =
            self.system_named(request.system.as_deref())
                .and_then(|(definition, span)| {
                    if request.format == ExportFormat::Smt2 {
                        return self.obligations(&definition);
                    }
                    let (model, is_reduced, left_out) =
                        with_properties_that_fit(&definition, request)?;
                    notice = left_out;
                    self.exported(
                        &definition,
                        (model, span),
                        &ExportRequest {
                            is_reduced,
                            ..request.clone()
                        },
                    )
                });
        if self.report_internal_error(&mut on_event) {
            return None;
        }
        let mut exported = exported
            .map_err(|problem| self.emit(*problem, &mut on_event))
            .ok()?;
        notice
            .into_iter()
            .for_each(|notice| self.emit(notice, &mut on_event));
        for warning in std::mem::take(&mut exported.warnings) {
            self.emit(
                Problem::new(Severity::Warning, warning)
                    .help("the model is right all the same, but has more states than it might"),
                &mut on_event,
            );
        }
        Some(exported)
    }

    /// Proves each bad set by the state equation or by lemmas, and writes what the checker has checked.
    fn obligations(&self, definition: &SystemDef) -> Result<Exported, Box<Problem>> {
        let name = excerpt(&definition.name);
        let mut memory = crate::prove::Memory::default();
        let (mut proofs, mut equations, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        let Some(protocol) = definition.protocol() else {
            return Err(error(
                format!("`{name}` is a system, and only a protocol has lemmas"),
                "`prove` prints its invariant",
            ));
        };
        for bad in protocol.bad_ids() {
            let budget = self.budget();
            let counted = budget.catching_panics(|| {
                memory.counted(protocol, bad, schedule::counters::LAST_TURN, &budget)
            });
            if let Ok(Some(Proof::Safe {
                evidence: Evidence::Counters(proof),
                ..
            })) = counted
            {
                equations.push(proof);
                continue;
            }
            if let Ok(Some(Proof::Unsafe { .. })) = counted {
                let set = excerpt(&protocol.bad_set(bad).name);
                return Err(error(
                    format!("`{set}` of `{name}` is unsafe, and so has no proof"),
                    "`prove` shows a run",
                ));
            }
            let proof = budget.catching_panics(|| memory.lemmas(protocol, bad, false, &budget));
            // Lemmas forget the sizes of bags, and so can seldom show that none overflows.
            if matches!(proof, Err(Exhausted::Undecided(_)))
                && protocol.has_bags()
                && protocol.has_faults(bad)
            {
                let set = excerpt(&protocol.bad_set(bad).name);
                warnings.push(format!("`{set}` has no proof by lemmas, and is left out"));
                continue;
            }
            proofs.push(proof.map_err(|cause| {
                error(
                    format!(
                        "`{}` of `{name}` has no proof by lemmas: {cause}",
                        excerpt(&protocol.bad_set(bad).name)
                    ),
                    "`prove` says more",
                )
            })?);
        }
        protocol.bad.first().ok_or_else(|| {
            error(
                format!("the protocol `{name}` has no bad set to export a proof of"),
                "add a line such as `invariant NAME = …;`",
            )
        })?;
        Ok(Exported {
            model: formats::smt::write(protocol, &proofs, &equations, &self.budget()).map_err(
                |cause| {
                    error(
                        format!("the proofs of `{name}` cannot be written: {cause}"),
                        "allow more with `--timeout`",
                    )
                },
            )?,
            configuration: None,
            warnings,
        })
    }

    fn exported(
        &self,
        definition: &SystemDef,
        (model, span): (Model, Span),
        request: &ExportRequest,
    ) -> Result<Exported, Box<Problem>> {
        let (name, budget) = (excerpt(&definition.name), self.budget());
        let module = module_name(request.module.as_deref().unwrap_or(&definition.name));
        if let Some(wanted) = request
            .module
            .as_ref()
            .filter(|wanted| **wanted != module && request.format == ExportFormat::Tla)
        {
            return Err(error(
                format!("a TLA+ module cannot be called `{}`", excerpt(wanted)),
                format!("name the file `{module}.tla`"),
            ));
        }
        let members = Elaborator::new(&self.scope, &self.sources, &budget).standard_patterns(span);
        let known = Compiler::new(&definition.layout.alphabet, &self.scope, &budget)
            .positional_members(&members)
            .unwrap_or_default();
        let job = Job {
            request,
            module,
            known,
            budget,
        };
        let exported = match (model.protocol(), definition.built().map(|_| model.words())) {
            (Some(protocol), _) => {
                let takes_length = request.sizes.is_empty()
                    && request.named_sizes.is_empty()
                    && request.length > 0;
                let unnamed = request
                    .sizes
                    .iter()
                    .copied()
                    .chain(takes_length.then_some(request.length));
                let named = request
                    .named_sizes
                    .iter()
                    .map(|(name, size)| (Some(&**name), *size));
                let sizes = resolved_sizes(
                    protocol,
                    &Vec::from_iter(unnamed.map(|size| (None, size)).chain(named)),
                )
                .map_err(|UnfitSizes { message, help }| error(message, help))?;
                if request.format == ExportFormat::Promela
                    && formats::obstacle(protocol, request.format).is_none()
                    && let Err(budget::Exhausted::Undecided(reason)) =
                        protocol.usual_normal_form(&job.budget)
                {
                    return Err(error(
                        format!("`{name}` cannot be written in Promela, as {reason}"),
                        "use `--format murphi` or `--format tla`",
                    ));
                }
                let protocol = &protocol.with_constraints_assumed();
                if let Some(obstacle) = formats::obstacle(protocol, request.format) {
                    return Err(error(
                        format!("`{name}` cannot be written in this format, as {obstacle}"),
                        "give it a bound, or try `--format tla`",
                    ));
                }
                match refusal(
                    protocol,
                    &Vec::from_iter(protocol.bad_ids()),
                    &sizes,
                    &job.budget,
                ) {
                    Ok(Some(Refusal { message, help })) => return Err(error(message, help)),
                    Ok(None) => job.protocol(protocol, &sizes),
                    Err(cause) => Err(cause),
                }
            }
            (None, Some(system)) => {
                check_system(system, request)?;
                job.system(system)
            }
            (None, None) => {
                return Err(error(
                    format!("`{name}` depends on a pattern that a command finds"),
                    "`export` runs no commands; paste the pattern in",
                ));
            }
        };
        let exported = exported.map_err(|cause| {
            error(
                format!("cannot export `{name}`: {cause}"),
                "try a shorter length, or another format",
            )
        })?;
        exported.ok_or_else(|| {
            error(
                format!(
                    "`{name}` has no initial configuration of length {}",
                    request.length
                ),
                "choose a length that `init` has",
            )
        })
    }
}

/// The model without the properties of progress that cannot be written; whether to declare its symmetry; and
/// a warning about either.
fn with_properties_that_fit(
    definition: &SystemDef,
    request: &ExportRequest,
) -> Result<(Model, bool, Option<Problem>), Box<Problem>> {
    let mut model = definition.model();
    let is_owed_to_item = |rule: &crate::protocol::Rule| {
        rule.fairness != Fairness::None
            && rule
                .parameters
                .iter()
                .any(|parameter| parameter.definition.is_some())
    };
    let obstacle = match request.format {
        _ if definition.property_names().is_empty() => {
            return Ok((model, request.is_reduced, None));
        }
        _ if model
            .protocol()
            .is_some_and(|protocol| !protocol.possibilities.is_empty()) =>
        {
            "one is a `cover` or has `always possibly`"
        }
        _ if model.has_chance() => "the checkers know no chance, and it has `random`",
        ExportFormat::Murphi | ExportFormat::Promela | ExportFormat::Smt2 => {
            "only `--format tla` writes them"
        }
        ExportFormat::Tla
            if model
                .protocol()
                .is_some_and(|protocol| protocol.rules.iter().any(is_owed_to_item)) =>
        {
            "a fair rule ranges over a queue or a bag"
        }
        ExportFormat::Tla => {
            let warning = Problem::new(Severity::Warning, "no `SYMMETRY` is declared").help("with it, TLC can miss a run that breaks a `live` property; `explore … reduced` cannot");
            return Ok((model, false, request.is_reduced.then_some(warning)));
        }
    };
    let message = format!(
        "the `live` properties of `{}` cannot be written, as {obstacle}",
        excerpt(&definition.name)
    );
    let help = "`explore` and `prove` decide them";
    if definition.layout.bad_names.is_empty() {
        return Err(error(message, help));
    }
    match &mut model {
        Model::Words(system) => Arc::make_mut(system).properties.clear(),
        Model::Protocol(protocol) => {
            let protocol = Arc::make_mut(protocol);
            protocol.properties.clear();
            protocol
                .with_counted_bags
                .iter_mut()
                .for_each(|counted| Arc::make_mut(counted).properties.clear());
        }
    }
    Ok((
        model,
        request.is_reduced,
        Some(Problem::new(Severity::Warning, message).help(help)),
    ))
}

fn check_system(system: &System, request: &ExportRequest) -> Result<(), Box<Problem>> {
    let (name, most) = (excerpt(&system.name), request.format.max_length());
    Err(if system.init.is_none() {
        error(
            format!("the system `{name}` has no `init`"),
            "add a line such as `init idle+;`",
        )
    } else if system.bad.is_empty() && system.properties.is_empty() {
        error(
            format!("the system `{name}` has no bad set"),
            "add a line such as `bad .* busy .* busy .*;`, or `bad {};` for none",
        )
    } else if request.sizes.len() > 1 || !request.named_sizes.is_empty() {
        error(
            format!("`{name}` is a system, which has one length"),
            "give `--at` one number",
        )
    } else if !(1..=most).contains(&request.length) {
        error(
            format!("cannot export an instance of length {}", request.length),
            format!("give `--at` a length from 1 to {most}"),
        )
    } else {
        return Ok(());
    })
}
