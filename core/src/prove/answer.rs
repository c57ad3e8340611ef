//! What `prove` answers, on both kinds of model.

use super::starts::SizesWithoutStart;
use crate::automata::{Dfa, Word};
use crate::budget::Exhausted;
use crate::lemmas::{LeftOut, Open};
use crate::model::BadRun;
use crate::protocol::{Exclusion, Obstacle};
use crate::regular::safety::CountingProof;
use crate::regular::verify::Gap;
use std::sync::Arc;

pub enum Proof {
    Safe {
        evidence: Evidence,
        caveats: Caveats,
    },
    /// A protocol is safe only because no state is initial.
    CannotStart,
    /// It has the fewest opaque values from two.
    Unsafe {
        run: BadRun,
        /// Whether it is known to be in a smallest instance, with those.
        is_least: bool,
    },
    /// Safe with two values of each opaque type, which may not be enough.
    OnlyWithTwo(Obstacle),
    /// No method gives a proof. These instances can start, and are safe.
    OnlySmall {
        cause: Exhausted,
        safe: Vec<Vec<usize>>,
        leftovers: Leftovers,
    },
    /// The pattern that was to be used does not give a finite image of all that is initial.
    Unfit(Gap),
    /// The image system has this run, and no real one was found up to a length.
    Spurious { run: Vec<Word>, searched: usize },
}

/// What the methods that have found no proof can show.
#[derive(Default)]
pub struct Leftovers {
    pub open: Option<Box<Open>>,
    pub left_out: Vec<LeftOut>,
    /// How far a method had got when it met a limit, in words.
    pub progress: String,
}

#[derive(Clone)]
pub enum Evidence {
    /// An inductive invariant of a system of words.
    Invariant(Dfa),
    /// The same of a protocol's encoding.
    Encoded {
        /// Those of its automaton.
        states: usize,
        /// Some conditions that it implies.
        summary: Vec<Exclusion>,
        /// In the user's protocol.
        bad: crate::protocol::BadId,
    },
    Counting(Arc<CountingProof>),
    /// The state equation of the counts of its processes.
    Counters(Arc<crate::counters::CounterProof>),
    /// With the bad set that it is given for, as it may cover others too.
    Lemmas(Arc<crate::logic::LemmaProof>, crate::protocol::BadId),
    /// A pattern whose finite image system is safe.
    Image {
        pattern: Dfa,
        reached: usize,
    },
    /// There are finitely many instances, and each was searched.
    Search {
        states: usize,
    },
}

/// What makes a `safe` mean less than it seems to, as far as that was quick to tell.
#[derive(Clone, Default)]
pub struct Caveats {
    pub never_fire: Vec<String>,
    /// The text of each premise of the invariant that no reachable state meets.
    pub idle_premises: Vec<String>,
    pub sizes_without_start: Option<SizesWithoutStart>,
}
