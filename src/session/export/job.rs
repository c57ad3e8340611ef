//! Writing one instance, once the request is known to fit: its initial states, and the symmetry that can be proved of it.

use super::ExportRequest;
use crate::automata::{Dfa, Layers, Side, track};
use crate::budget::{Budget, Exhausted, Limited, attempt};
use crate::formats::{self, ExportFormat, Exported, Instance, ProtocolInstance};
use crate::instance::ProtocolSpace;
use crate::model::{Clause, Generator, Pattern, Positional, System, WordSymmetry};
use crate::permutation::Permutation;
use crate::protocol::{Protocol, ProtocolSymmetry};
use crate::regular::verify::check_clause;
use crate::schedule;
use crate::symmetry::discover::{Shape, discover, discover_complete};
use crate::symmetry::protocol::{Demands, largest_group};

/// Promela lists a protocol's initial states.
const MAX_LISTED_STATES: usize = 20_000;

/// What is known of the export before the kind of its system matters.
pub(super) struct Job<'a> {
    pub request: &'a ExportRequest,
    pub module: String,
    /// The standard library's patterns.
    pub known: Vec<Generator>,
    pub budget: Budget,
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
    pub fn protocol(&self, protocol: &Protocol, sizes: &[usize]) -> Limited<Option<Exported>> {
        let Job {
            request,
            module,
            known,
            budget,
        } = self;
        let space = ProtocolSpace::new(protocol, sizes, &[], budget)?;
        let initial = space.initial_states(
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
            starting_types: &space.starting_types(protocol),
            symmetry: &symmetry,
            module,
        };
        let mut exported = formats::export_protocol(&instance, request.format, budget)?;
        exported.warnings.extend(self.warning(!symmetry.is_empty()));
        Ok(Some(exported))
    }

    /// `None` if no configuration of this length is initial.
    pub fn system(&self, system: &System) -> Limited<Option<Exported>> {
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
            &budget.with_effort(schedule::find::GROUP_FOR_EXPORT),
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
            &budget.with_effort(schedule::find::GROUP_FOR_EXPORT),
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
