//! Searching for patterns. Every answer has passed [`crate::regular::verify`].

mod letters;
mod mirror;
pub(crate) mod positions;
pub(crate) mod renaming;
pub(crate) mod sat;

pub use mirror::RenamingMirror;

use crate::automata::{Dfa, Pair};
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Clause, Kind, Pattern, Reason, System};
use crate::regular::verify::check_clause;
use crate::schedule;
use std::sync::Arc;

/// Which search `synth` runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// `Positions` for process symmetries and `Letters` for the rest, each falling back on the
    /// other.
    #[default]
    Auto,
    /// Searches for a permutation of positions, whatever the alphabet.
    Positions,
    /// The paper's search for a transducer. Its answer has the fewest states.
    Letters,
}

impl Engine {
    /// The word that `--engine` and JSON use.
    pub fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Positions => "positions",
            Engine::Letters => "letters",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub system: &'a System,
    pub kind: Kind,
    pub clauses: &'a [Clause],
    pub max_states: Option<usize>,
}

pub struct Solution {
    /// To be read restricted to S.
    pub pattern: Pattern,
    /// A minimal transducer that is the pattern on S; `None` if that is past the size limit.
    pub transducer: Option<Dfa>,
    pub renaming_mirror: Option<RenamingMirror>,
    pub engine: Engine,
    pub rounds: usize,
}

pub enum Synthesis {
    Found(Solution),
    None(Refutation),
    /// Engine `positions` ran out of shapes to try.
    GaveUp,
}

/// Why there is no pattern. All but the first rule out any size.
#[derive(Clone, Copy)]
pub enum Refutation {
    /// None has at most this many states.
    Bound(usize),
    /// `nontrivial` is asked of a finite S.
    FewLengths,
    /// The image must be small, and must also be all of S, or keep lengths, or keep words apart.
    LargeImage,
    /// Letter counts must be kept, and `includes` gives a pair that does not keep them.
    ChangedCounts,
    /// No choice of images fits some finite set of configurations.
    Conflict,
}

/// The steps that `auto` gives `letters` before it asks `positions` too.
const HEAD_START: u64 = 6_000_000;

impl Request<'_> {
    /// Whether the request's kind or one of its clauses demands the property that `reason` names.
    fn asks(&self, reason: Reason) -> bool {
        self.kind
            .demands()
            .iter()
            .chain(self.clauses)
            .any(|clause| clause.reason() == reason)
    }

    fn keeps_letter_counts(&self) -> bool {
        self.asks(Reason::Parikh) || self.asks(Reason::Permutation)
    }

    fn keeps_length(&self) -> bool {
        self.asks(Reason::LengthPreserving) || self.keeps_letter_counts()
    }

    fn is_injective(&self) -> bool {
        self.asks(Reason::Injective) || self.asks(Reason::Permutation)
    }

    /// Whether the clauses bound the output in a way that the configurations themselves are not
    /// bounded. A pattern onto S, as every permutation of positions is, cannot then meet them.
    fn needs_small_image(&self, budget: &Budget) -> Limited<bool> {
        let configs = &self.system.configs;
        for clause in self.clauses {
            if let Clause::Bounded(letters) = clause
                && configs
                    .pumped_word(|label: Pair| letters.contains(&label.output), 1, budget)?
                    .is_some()
            {
                return Ok(true);
            }
        }
        Ok(self.needs_finite_image() && !configs.is_finite())
    }

    fn needs_finite_image(&self) -> bool {
        self.asks(Reason::FiniteImage) || self.asks(Reason::Proves)
    }

    /// Whether some pair that must be included changes how often a letter occurs.
    fn includes_uneven_pair(&self, budget: &Budget) -> Limited<bool> {
        for clause in self.clauses {
            if let Clause::Includes(pairs) = clause {
                let pairs = Pattern::Regular(Arc::new(pairs.clone()));
                if !check_clause(self.system, &pairs, Clause::Parikh, budget)?.holds() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// How the clauses contradict each other on this S, whatever the steps are.
    fn contradiction(&self, budget: &Budget) -> Limited<Option<Refutation>> {
        if self.keeps_letter_counts() && self.includes_uneven_pair(budget)? {
            return Ok(Some(Refutation::ChangedCounts));
        }
        if self.system.configs.is_finite() {
            return Ok(self
                .asks(Reason::Nontrivial)
                .then_some(Refutation::FewLengths));
        }
        let is_onto = self.asks(Reason::Surjective) || (self.is_injective() && self.keeps_length());
        let has_infinite_image = self.is_injective() || self.keeps_length();
        let is_too_large = (is_onto && self.needs_small_image(budget)?)
            || (has_infinite_image && self.needs_finite_image());
        Ok(is_too_large.then_some(Refutation::LargeImage))
    }
}

pub fn synthesise(request: Request, engine: Engine, budget: &Budget) -> Limited<Synthesis> {
    if let Some(refutation) = request.contradiction(budget)? {
        return Ok(Synthesis::None(refutation));
    }
    let may_be_onto = !request.needs_small_image(budget)?;
    let may_permute = may_be_onto && !request.includes_uneven_pair(budget)?;
    if engine == Engine::Positions {
        return if may_permute {
            positions::synthesise(request, budget)
        } else {
            Ok(Synthesis::GaveUp)
        };
    }
    // A mirror may rename letters, and so need not keep their counts.
    let may_mirror = engine == Engine::Auto
        && may_be_onto
        && request.max_states.is_none()
        && !request.asks(Reason::Proves);
    let is_steered = [Reason::Nontrivial, Reason::Includes, Reason::Extends]
        .into_iter()
        .any(|reason| request.asks(reason));
    let mirror = if may_mirror && is_steered {
        attempt(mirror::search(
            request,
            &budget.with_effort(schedule::find::MIRROR),
        ))?
        .flatten()
    } else {
        None
    };
    let Some((pattern, renaming_mirror)) = mirror else {
        return regular(request, engine, may_permute, budget);
    };
    // A regular pattern is of more use, so it is preferred if it comes soon.
    Ok(
        match attempt(regular(
            request,
            engine,
            may_permute,
            &budget.with_effort(
                schedule::find::REGULAR_BESIDE_MIRROR
                    + schedule::find::REGULAR_PER_EDGE * request.system.step.edge_count() as u64,
            ),
        ))? {
            Some(found @ Synthesis::Found(_)) => found,
            _ => Synthesis::Found(Solution {
                pattern,
                transducer: None,
                renaming_mirror,
                engine: Engine::Positions,
                rounds: 0,
            }),
        },
    )
}

fn regular(
    request: Request,
    engine: Engine,
    may_permute: bool,
    budget: &Budget,
) -> Limited<Synthesis> {
    let mut letters = letters::Search::new(request);
    if engine == Engine::Auto && may_permute {
        if !request.asks(Reason::Permutation)
            && let Some(answer) = attempt(letters.run(&budget.with_effort(HEAD_START)))?
        {
            return Ok(answer);
        }
        match attempt(positions::synthesise(
            request,
            &budget.with_effort(schedule::find::POSITIONS),
        ))? {
            Some(Synthesis::GaveUp) | None => {}
            Some(answer) => return Ok(answer),
        }
    }
    letters.run(budget)
}
