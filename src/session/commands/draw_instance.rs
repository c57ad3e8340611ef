//! `draw` on a system or a protocol itself: the states of one instance, or all those of a finite system.

use super::show::{drawn, most_states, too_many_states};
use super::state_graph::{Drawable, picture};
use super::{Plan, explore, progress, protocol, single, verify};
use crate::automata::{Layers, Side, Word, track};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Modulo, OrbitView, PictureFormat};
use crate::explore::{Trace, largest_proved_group};
use crate::instance::ProtocolSpace;
use crate::model::{BadId, Kind, Model, Pattern, System, Verdict};
use crate::protocol::{Interpreter, Protocol, State, StateSet};
use crate::regular::verify::apply;
use crate::session::{Answer, Role};
use crate::symmetry::protocol::{Demands, ProtocolSymmetry};
use crate::symmetry::{Found, Verification};
use crate::syntax::{spell, visible};
use itertools::Itertools;
use std::path::PathBuf;

/// What a word or a state costs besides its values, in a table of them.
pub const BYTES_PER_ENTRY: usize = 128;

/// The generators of a group, of which one list is empty.
#[derive(Default)]
struct Generators {
    of_words: Vec<Pattern>,
    of_protocol: Vec<ProtocolSymmetry>,
}

/// Gives a group that is proved to keep the steps and the bad sets, or else what is wrong with the one that was given.
type Prover = Box<dyn FnOnce(&Budget) -> Limited<Result<Generators, Verification>>>;

fn prover(compiler: &mut Compiler, model: Model, group: Option<&Modulo>) -> Compiled<Prover> {
    let bad = Vec::from_iter((0..model.bad_names().len()).map(BadId));
    let if_proved = |verification: Verification, generators| match verification.verdict() {
        Verdict::Holds => Ok(Ok(generators)),
        _ => Ok(Err(verification)),
    };
    Ok(match (group, model) {
        (None | Some(Modulo::Nothing), _) => Box::new(|_| Ok(Ok(Generators::default()))),
        (Some(Modulo::Largest(known)), model) => {
            let library = compiler.positional_members(known)?;
            Box::new(move |budget| {
                let found = largest_proved_group(&model, &bad, &library, budget)?;
                let of_protocol = match (&found, model.protocol()) {
                    (Found::Protocol(group), Some(protocol)) => group.generators(protocol),
                    _ => Vec::new(),
                };
                Ok(Ok(Generators {
                    of_words: found.patterns(),
                    of_protocol,
                }))
            })
        }
        (Some(Modulo::Given(subject)), Model::Words(system)) => {
            let group = verify::patterns(compiler, &system, subject)?;
            let keeps = explore::keeping(&system, &bad);
            Box::new(move |budget| {
                let of_words = group.patterns().cloned().collect();
                if_proved(
                    group.verify(&system, Kind::Complete, &keeps, budget),
                    Generators {
                        of_words,
                        ..Default::default()
                    },
                )
            })
        }
        (Some(Modulo::Given(subject)), Model::Protocol(protocol)) => {
            let group = protocol::symmetries(compiler, &protocol, subject)?;
            Box::new(move |budget| {
                let verification =
                    group.verify(&protocol, Kind::Complete, &Demands::keeping(bad), budget);
                if_proved(
                    verification,
                    Generators {
                        of_protocol: group.generators(),
                        ..Default::default()
                    },
                )
            })
        }
    })
}

/// With no sizes, it is a system whose configurations are finitely many.
pub fn plan(
    compiler: &mut Compiler,
    model: Model,
    sizes: Option<Vec<usize>>,
    orbits: Option<&(Modulo, OrbitView)>,
    (path, format): (PathBuf, PictureFormat),
) -> Compiled<Plan> {
    let prove = prover(compiler, model.clone(), orbits.map(|(group, _)| group))?;
    let (view, limit) = (
        orbits.map(|&(_, view)| view),
        (most_states(format), too_many_states(format)),
    );
    Ok(single(move |_, budget| {
        let generators = match prove(budget)? {
            Ok(generators) => generators,
            Err(verification) => {
                return Ok(Answer::Refused {
                    role: Role::Modulo,
                    verification,
                });
            }
        };
        let (model, sizes) = (&model, sizes.as_deref());
        let picture = match (model.protocol(), sizes) {
            (Some(protocol), Some(sizes)) => {
                let space = ProtocolSpace::new(protocol, sizes, &[], budget)?;
                let generators = generators.of_protocol;
                picture(
                    States {
                        model,
                        protocol,
                        sizes,
                        space,
                        generators,
                        budget,
                    },
                    view,
                    limit,
                    budget,
                )?
            }
            _ => {
                let (system, length) = (&**model.words(), sizes.map(|sizes| sizes[0]));
                picture(
                    Words {
                        model,
                        system,
                        length,
                        generators: generators.of_words,
                        budget,
                    },
                    view,
                    limit,
                    budget,
                )?
            }
        };
        drawn(picture, path, format)
    }))
}

struct States<'a> {
    model: &'a Model,
    protocol: &'a Protocol,
    sizes: &'a [usize],
    space: ProtocolSpace,
    generators: Vec<ProtocolSymmetry>,
    budget: &'a Budget,
}

impl Drawable for States<'_> {
    type State = State;

    fn starts(&mut self, most: usize) -> Limited<Vec<State>> {
        self.space.initial_states(most + 1, self.budget)
    }

    fn is_initial(&self, _: &State) -> bool {
        true
    }

    fn steps(&mut self, state: &State, is_of_orbits: bool) -> Limited<Vec<(String, State)>> {
        let (mut steps, bytes) = (Vec::new(), self.bytes_per_state());
        self.space.steps_from(state, self.budget, |firing, next| {
            let label = match is_of_orbits {
                true => self.protocol.rules[firing.rule].name.clone(),
                false => self.protocol.firing_text(self.sizes, &firing),
            };
            steps.push((label, next));
            self.budget.fits(steps.len() * bytes).map(|()| true)
        })?;
        Ok(steps)
    }

    fn images(&self, state: &State) -> Limited<Vec<State>> {
        Ok(Vec::from_iter(self.generators.iter().map(|generator| {
            generator.at(self.sizes).apply(self.protocol, state)
        })))
    }

    fn lines(&self, state: &State) -> Vec<String> {
        Vec::from_iter(
            self.protocol
                .state_lines(state)
                .iter()
                .map(|line| visible(line).replace('\n', " ")),
        )
    }

    fn is_bad(&self, state: &State) -> Limited<bool> {
        let interpreter = Interpreter::new(self.protocol, self.sizes, self.budget);
        (self.protocol.bad_ids()).try_fold(false, |is_bad, id| {
            Ok(is_bad || interpreter.is_in(StateSet::Bad(id), state)?)
        })
    }

    fn looping(&self, _: &[State]) -> Limited<Vec<State>> {
        Ok(
            match progress::first_loop(self.model, self.sizes, self.budget)? {
                Some((Trace::Protocol(run), loop_start)) => {
                    run.states().skip(loop_start).cloned().collect()
                }
                _ => Vec::new(),
            },
        )
    }

    fn bytes_per_state(&self) -> usize {
        BYTES_PER_ENTRY
            + size_of::<i32>() * crate::protocol::Layout::new(self.protocol, self.sizes).width()
    }
}

struct Words<'a> {
    model: &'a Model,
    system: &'a System,
    /// With `None`, every configuration is drawn.
    length: Option<usize>,
    generators: Vec<Pattern>,
    budget: &'a Budget,
}

impl Drawable for Words<'_> {
    type State = Word;

    /// Without `init`, every configuration of the length.
    fn starts(&mut self, most: usize) -> Limited<Vec<Word>> {
        let (system, budget) = (self.system, self.budget);
        let words = match self.length {
            None => system.configs.first_words(most + 1, budget)?.0,
            Some(length) => {
                let words = system.init.as_ref().unwrap_or(&system.configs);
                Layers::new(words, length, budget)?.first_words(most + 1, budget)?
            }
        };
        Ok(words
            .iter()
            .map(|pairs| track(pairs, Side::Input))
            .collect())
    }

    fn is_initial(&self, word: &Word) -> bool {
        self.system
            .init
            .as_ref()
            .is_some_and(|init| init.contains(word))
    }

    fn steps(&mut self, word: &Word, _: bool) -> Limited<Vec<(String, Word)>> {
        let successors = self.system.successors(
            word,
            self.budget.max_bytes() / self.bytes_per_state(),
            self.budget,
        )?;
        let labelled = |next: Word| (self.system.rule_name(None, word, &next).to_owned(), next);
        Ok(successors.into_iter().map(labelled).collect())
    }

    fn images(&self, word: &Word) -> Limited<Vec<Word>> {
        let images = self
            .generators
            .iter()
            .map(|pattern| apply(self.system, pattern, word, self.budget));
        images.map_ok(|images| images.words).flatten_ok().collect()
    }

    fn lines(&self, word: &Word) -> Vec<String> {
        vec![spell(self.system.alphabet.names_of(word))]
    }

    fn is_bad(&self, word: &Word) -> Limited<bool> {
        Ok(self.system.bad.iter().any(|bad| bad.words.contains(word)))
    }

    fn looping(&self, drawn: &[Word]) -> Limited<Vec<Word>> {
        let mut looping = Vec::new();
        for length in drawn.iter().map(Vec::len).unique() {
            if let Some((Trace::Words { words, .. }, loop_start)) =
                progress::first_loop(self.model, &[length], self.budget)?
            {
                looping.extend_from_slice(&words[loop_start..]);
            }
        }
        Ok(looping)
    }

    fn bytes_per_state(&self) -> usize {
        BYTES_PER_ENTRY + size_of::<u16>() * self.length.unwrap_or(0)
    }
}
