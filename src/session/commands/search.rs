//! `synth` and `discover`.

use super::naming::within;
use super::{Plan, single, verify};
use crate::automata::Dfa;
use crate::compile::{ClauseTerm, Compiled, Compiler, Found, FoundPattern, Member};
use crate::formats::sym;
use crate::model::{Clause, Kind, Pattern, System};
use crate::regular::synth::RenamingMirror;
use crate::regular::synth::{Request, Solution, Synthesis, synthesise};
use crate::schedule;
use crate::session::{Answer, Synthesised};
use crate::symmetry::discover::Shape;
use crate::syntax::quote;
use std::rc::Rc;
use std::sync::Arc;

/// A larger transducer is printed with states that carry letters, where it has that form.
const MAX_LISTED_STATES: usize = 100;

pub fn synth(
    compiler: &mut Compiler,
    system: Arc<System>,
    found: Rc<Found>,
    kind: Kind,
    clauses: &[ClauseTerm],
    max_states: Option<usize>,
) -> Compiled<Plan> {
    let clauses = verify::clauses(compiler, clauses)?;
    Ok(single(move |session, budget| {
        let request = Request {
            system: &system,
            kind,
            clauses: &clauses,
            max_states,
        };
        let Solution {
            pattern,
            transducer,
            renaming_mirror,
            engine,
            rounds,
        } = match synthesise(request, session.options.engine, budget)? {
            Synthesis::Found(solution) => solution,
            Synthesis::None(refutation) => return Ok(Answer::NoPattern(refutation)),
            Synthesis::GaveUp => {
                let why = "engine `positions` found no permutation, and cannot rule one out; try \
                           `--engine auto`"
                    .to_owned();
                return Ok(Answer::Unknown {
                    why,
                    progress: budget.progress(),
                });
            }
        };
        let positions = pattern.positional().cloned();
        let needs_stack = pattern.needs_stack();
        let is_whole = system.has_every_word() || max_states.is_none();
        let body = match &transducer {
            Some(listed) if listed.state_count() <= MAX_LISTED_STATES || !is_whole => {
                sym::automaton(listed, &system.alphabet)
            }
            _ => sym::pattern(&pattern, &system.alphabet),
        };
        let text = format!(
            "pattern {} on {} = {body};",
            quote(&found.name),
            quote(&system.name)
        );
        let twin = session.library_twin(
            &system,
            &pattern,
            &budget.with_effort(schedule::remarks::NAMING_A_PATTERN),
        );
        let twin = twin.ok().flatten();
        let is_identity = twin
            .as_ref()
            .is_some_and(|twin| twin.positional.is_identity());
        let known_as = twin.and_then(|twin| twin.name);
        let (library_name, renaming) = match renaming_mirror {
            Some(RenamingMirror { fold, letters }) => {
                (Some(within(fold, "reflect")), Some(letters))
            }
            None => (known_as.clone(), None),
        };
        let is_in_library = |short: &String| {
            library_name
                .as_ref()
                .is_some_and(|name| short.contains(name))
        };
        let value = FoundPattern {
            pattern,
            library_name: library_name.clone(),
            renaming,
            part: None,
        };
        found.value.get_or_init(|| vec![value]);
        Ok(Answer::Found(Box::new(Synthesised {
            text,
            short_text: (session.found_declaration(&found, session.scope.end()))
                .filter(is_in_library),
            transducer,
            positions,
            known_as,
            is_identity,
            needs_stack,
            engine,
            rounds,
        })))
    }))
}

pub fn discover(
    compiler: &mut Compiler,
    system: Arc<System>,
    found: Rc<Found>,
    known: &[Member],
    is_complete: bool,
    preserved: &[ClauseTerm],
) -> Compiled<Plan> {
    let sets: Vec<Dfa> = verify::clauses(compiler, preserved)?
        .into_iter()
        .filter_map(|clause| {
            if let Clause::Preserves(set) = clause {
                Some(set)
            } else {
                None
            }
        })
        .collect();
    let library = compiler.positional_members(known)?;
    Ok(single(move |session, budget| {
        let search = if is_complete {
            crate::symmetry::discover::discover_complete
        } else {
            crate::symmetry::discover::discover
        };
        let mut discovery = search(&system.keeping(&sets, budget)?, &library, budget)?;
        // A generator that gets a library name becomes that pattern at the other lengths too, so
        // that the name is true of it on any system.
        for generator in discovery
            .generators
            .iter_mut()
            .filter(|generator| generator.name.is_none())
        {
            let pattern = Pattern::Positional(generator.positional.clone());
            if let Ok(Some(twin)) = session.library_twin(
                &system,
                &pattern,
                &budget.with_effort(schedule::remarks::NAMING_A_PATTERN),
            ) {
                *generator = twin;
            }
        }
        let of_positions = discovery
            .generators
            .iter()
            .map(|generator| (generator.name.clone(), None));
        let of_letters = discovery.of_letters.iter().flatten().flat_map(|symmetry| {
            let named = match &symmetry.shape {
                Shape::Renaming { letters, positions } => {
                    let name = positions
                        .as_ref()
                        .map_or(Some("identity".to_owned()), |moving| moving.name.clone());
                    (name, Some(letters.clone()))
                }
                Shape::Section { .. } => (None, None),
            };
            vec![named; symmetry.patterns.len()]
        });
        let bound = |(pattern, (library_name, renaming))| FoundPattern {
            pattern,
            library_name,
            renaming,
            part: None,
        };
        let members = discovery
            .patterns()
            .into_iter()
            .zip(of_positions.chain(of_letters));
        found.value.get_or_init(|| members.map(bound).collect());
        Ok(Answer::Discover(crate::symmetry::Found::Words(discovery)))
    }))
}
