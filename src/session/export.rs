//! `regsym export`: one instance for a model checker, with the symmetry that can be proved of it.

use super::load::{Loader, Purpose};
use super::tools::error;
use super::{Event, Input, Session};
use crate::automata::{Dfa, Layers, Side, track};
use crate::budget::{self, Budget, Exhausted, Limited, attempt};
use crate::compile::{Compiler, Elaborator, SystemDef, UnfitSizes, resolved_sizes};
use crate::formats::{self, ExportFormat, Exported, Instance, ProtocolInstance, module_name};
use crate::instance::ProtocolSpace;
use crate::model::{Clause, Generator, Model, Pattern, Positional, System, WordSymmetry};
use crate::permutation::Permutation;
use crate::protocol::{Fairness, Irregular, Protocol, ProtocolSymmetry};
use crate::regular::verify::check_clause;
use crate::symmetry::discover::{Shape, discover, discover_complete};
use crate::symmetry::protocol::{Demands, largest_group};
use crate::syntax::{Problem, Severity, Span, excerpt};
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

/// The steps that the search for an exported model's symmetries may take.
const DISCOVERY_EFFORT: u64 = 100_000_000;
/// Promela lists a protocol's initial states.
const MAX_LISTED_STATES: usize = 20_000;

/// What is known of the export before the kind of its system matters.
struct Job<'a> {
    request: &'a ExportRequest,
    module: String,
    /// The standard library's patterns.
    known: Vec<Generator>,
    budget: Budget,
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

    /// Proves each bad set by lemmas, and writes what the checker has checked.
    fn obligations(&self, definition: &SystemDef) -> Result<Exported, Box<Problem>> {
        let (name, mut memory, mut proofs) = (
            excerpt(&definition.name),
            crate::prove::Memory::default(),
            Vec::new(),
        );
        let Some(protocol) = definition.protocol() else {
            return Err(error(
                format!("`{name}` is a system, and only a protocol has lemmas"),
                "`prove` prints its invariant",
            ));
        };
        for bad in protocol.bad_ids() {
            let budget = self.budget();
            let proof = budget.catching_panics(|| memory.lemmas(protocol, bad, false, &budget));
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
        let first = proofs.first().ok_or_else(|| {
            error(
                format!("the protocol `{name}` has no bad set"),
                "add a line such as `invariant NAME = …;`",
            )
        })?;
        Ok(Exported {
            model: formats::smt::write(protocol, &first.theory, &proofs),
            configuration: None,
            warnings: Vec::new(),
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
                if let (ExportFormat::Promela, Err(Irregular(reason))) =
                    (request.format, protocol.usual_normal_form())
                {
                    return Err(error(
                        format!("`{name}` cannot be written in Promela, as {reason}"),
                        "use `--format murphi` or `--format tla`",
                    ));
                }
                job.protocol(protocol, &sizes)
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
    let (message, help) = (
        format!(
            "the `live` properties of `{}` cannot be written, as {obstacle}",
            excerpt(&definition.name)
        ),
        "`explore` and `prove` decide them",
    );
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

impl Job<'_> {
    /// What `--reduced` cannot do at all.
    fn warning(&self, has_symmetry: bool) -> Option<String> {
        let text = match self.request.format {
            ExportFormat::Promela => "Promela cannot declare a symmetry",
            _ if !has_symmetry => {
                "no symmetry was found that keeps the bad sets and can be declared"
            }
            _ => return None,
        };
        self.request.is_reduced.then(|| text.to_owned())
    }

    /// `None` if no state of these sizes is initial.
    fn protocol(&self, protocol: &Protocol, sizes: &[usize]) -> Limited<Option<Exported>> {
        let Job {
            request,
            module,
            known,
            budget,
        } = self;
        let initial = ProtocolSpace::new(protocol, sizes, &[], budget)?.initial_states(
            if request.format == ExportFormat::Promela {
                MAX_LISTED_STATES + 1
            } else {
                1
            },
            budget,
        )?;
        if initial.is_empty() {
            return Ok(None);
        } else if initial.len() > MAX_LISTED_STATES {
            return Err(Exhausted::Count {
                what: "initial states in Promela",
                limit: MAX_LISTED_STATES,
            });
        }
        let at_these_sizes = |symmetry: ProtocolSymmetry<Positional>| {
            let mut symmetry = symmetry.at(sizes);
            symmetry
                .processes
                .retain(|moving| !moving.permutations.is_identity());
            (!(symmetry.processes.is_empty()
                && symmetry.renamings.is_empty()
                && symmetry.exchanges.is_empty()))
            .then_some(symmetry)
        };
        let generators = if request.is_reduced {
            largest_group(
                protocol,
                known,
                &Demands::keeping(protocol.bad_ids()),
                true,
                budget,
            )?
            .generators(protocol)
        } else {
            Vec::new()
        };
        let symmetry: Vec<ProtocolSymmetry<Permutation>> =
            generators.into_iter().filter_map(at_these_sizes).collect();
        let instance = ProtocolInstance {
            protocol,
            sizes,
            initial: &initial,
            symmetry: &symmetry,
            module,
        };
        let mut exported = formats::export_protocol(&instance, request.format, budget)?;
        exported.warnings.extend(self.warning(!symmetry.is_empty()));
        Ok(Some(exported))
    }

    /// `None` if no configuration of this length is initial.
    fn system(&self, system: &System) -> Limited<Option<Exported>> {
        let Job {
            request,
            module,
            budget,
            ..
        } = self;
        let (init, length) = (system.init.clone().unwrap_or_default(), request.length);
        let Some(first) = Layers::new(&init, length, budget)?
            .first_words(1, budget)?
            .pop()
        else {
            return Ok(None);
        };
        let mut warnings = Vec::new();
        let (notes, symmetry) = if request.is_reduced {
            (Vec::new(), self.symmetries(system, &mut warnings)?)
        } else {
            (self.symmetry_notes(system)?, Vec::new())
        };
        let instance = Instance {
            system,
            length,
            first_initial: track(&first, Side::Input),
            notes,
            symmetry: &symmetry,
            module,
        };
        let mut exported = formats::export(&instance, request.format, budget)?;
        exported.warnings.extend(
            warnings
                .into_iter()
                .chain(self.warning(!symmetry.is_empty())),
        );
        Ok(Some(exported))
    }

    /// Generators, at the instance's length, of the symmetries that keep the bad sets.
    fn symmetries(
        &self,
        system: &System,
        warnings: &mut Vec<String>,
    ) -> Limited<Vec<WordSymmetry>> {
        let (length, budget) = (self.request.length, &self.budget);
        let sets: Vec<Dfa> = system.bad.iter().map(|set| set.words.clone()).collect();
        let found = discover_complete(
            &system.keeping(&sets, budget)?,
            &self.known,
            &budget.with_effort(DISCOVERY_EFFORT),
        )?;
        let moving = |generator: Option<&Generator>| {
            generator.map_or(Permutation::identity(length), |generator| {
                generator.positional.at(length)
            })
        };
        let mut symmetries: Vec<WordSymmetry> = found
            .generators
            .iter()
            .map(|generator| WordSymmetry {
                positions: moving(Some(generator)),
                letters: Permutation::identity(system.letter_count()),
            })
            .collect();
        for further in found.of_letters.into_iter().flatten() {
            match further.shape {
                Shape::Renaming { letters, positions } => symmetries.push(WordSymmetry {
                    positions: moving(positions.as_ref()),
                    letters,
                }),
                Shape::Section { .. } => warnings.push(
                    "a section has no fixed positions, so its symmetry cannot be declared; a \
                     protocol's roles can"
                        .to_owned(),
                ),
            }
        }
        warnings.dedup();
        symmetries.retain(|symmetry| {
            !(symmetry.positions.is_identity() && symmetry.letters.is_identity())
        });
        Ok(symmetries)
    }

    /// The proved generators at this length, and what each fails to preserve.
    fn symmetry_notes(&self, system: &System) -> Limited<Vec<String>> {
        let budget = &self.budget;
        let discovery = attempt(discover(
            system,
            &self.known,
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
                positional.at(self.request.length),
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
