//! Searching for patterns. Every answer has passed [`crate::verify`].

mod discover;
mod letters;
mod positions;
mod sat;

pub use discover::{Discovery, LengthReport, discover};

use crate::automata::{Dfa, Pair};
use crate::budget::{Budget, Limited, attempt};
use crate::model::{Clause, Kind, Pattern, Reason, System};

/// Which search `synth` runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// `Positions` for process symmetries and `Letters` for the rest, each falling back on the other.
    #[default]
    Auto,
    /// Searches for a permutation of positions, whatever the alphabet.
    Positions,
    /// The paper's search for a transducer. Its answer has the fewest states.
    Letters,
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
    /// No choice of images fits some finite set of configurations.
    Conflict,
}

/// The steps that `auto` gives `letters` before it asks `positions` too.
const HEAD_START: u64 = 6_000_000;
/// The steps that `auto` gives `positions` before it hands over.
const POSITIONS_EFFORT: u64 = 150_000_000;

impl Request<'_> {
    /// Whether the kind or a clause asks for this.
    fn asks(&self, reason: Reason) -> bool {
        self.kind.demands().iter().chain(self.clauses).any(|clause| clause.reason() == reason)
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

    /// How the clauses contradict each other on this S, whatever the steps are.
    fn contradiction(&self, budget: &Budget) -> Limited<Option<Refutation>> {
        let configs = &self.system.configs;
        if configs.is_finite() {
            return Ok(self.asks(Reason::Nontrivial).then_some(Refutation::FewLengths));
        }
        let is_onto = self.asks(Reason::Surjective) || (self.is_injective() && self.keeps_length());
        for clause in self.clauses.iter().filter(|_| is_onto) {
            if let Clause::Bounded(letters) = clause
                && configs.pumped_word(|label: Pair| letters.contains(&label.output), 1, budget)?.is_some()
            {
                return Ok(Some(Refutation::LargeImage));
            }
        }
        let needs_finite_image = self.asks(Reason::FiniteImage) || self.asks(Reason::Proves);
        let is_large = is_onto || self.is_injective() || self.keeps_length();
        Ok((needs_finite_image && is_large).then_some(Refutation::LargeImage))
    }
}

pub fn synthesise(request: Request, engine: Engine, budget: &Budget) -> Limited<Synthesis> {
    if let Some(refutation) = request.contradiction(budget)? {
        return Ok(Synthesis::None(refutation));
    }
    if engine == Engine::Positions {
        return positions::synthesise(request, budget);
    }
    let mut letters = letters::Search::new(request);
    if engine == Engine::Auto {
        if !request.asks(Reason::Permutation)
            && let Some(answer) = attempt(letters.run(&budget.with_effort(HEAD_START)))?
        {
            return Ok(answer);
        }
        match attempt(positions::synthesise(request, &budget.with_effort(POSITIONS_EFFORT)))? {
            Some(Synthesis::GaveUp) | None => {}
            Some(answer) => return Ok(answer),
        }
    }
    letters.run(budget)
}
