//! What the commands on a specification find, as plain data. Each value is text, as TLA+ writes it.

use crate::Place;
use num_bigint::BigUint;
use regsym_core::budget::Limited;
use std::time::Duration;

/// The name by which a command asks only for deadlock.
pub const DEADLOCK: &str = "deadlock";

/// A variable, a part of one or a bound name, with its value.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub variables: Vec<Entry>,
    /// The fields of the configuration's ALIAS, which are shown in place of the variables.
    pub alias: Option<Vec<Entry>>,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub action: String,
    pub arguments: Vec<Entry>,
    /// The least parts of the state that have new values, such as `pc[p1]`.
    pub changes: Vec<Entry>,
    pub to: State,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub start: State,
    pub steps: Vec<Step>,
}

impl Run {
    pub fn state_after(&self, steps: usize) -> &State {
        steps
            .checked_sub(1)
            .map_or(&self.start, |last| &self.steps[last].to)
    }
}

/// An evaluation error.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub place: Place,
    pub message: String,
    /// The bound names that the expression reads.
    pub bindings: Vec<Entry>,
}

/// One of the things that a configuration asks to be checked.
#[derive(Clone, Debug, PartialEq)]
pub enum Question {
    Assumptions,
    /// All of them together.
    Invariants,
    Deadlock,
    Property(String),
    Postcondition(String),
}

#[derive(Clone, Debug)]
pub enum Violation {
    /// An assumption or a postcondition. Its name may be empty.
    Constant {
        name: String,
        place: Place,
    },
    Invariant {
        name: String,
        place: Place,
    },
    /// By the run's last state, or its last step.
    Property {
        name: String,
        place: Place,
    },
    /// The steps after the state at this place in the run repeat for ever. There may be none.
    Loop {
        start: usize,
    },
    Deadlock,
    /// With the action that was being tried, if one was.
    Error {
        fault: Fault,
        action: Option<String>,
    },
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub violation: Violation,
    /// `None` if no state is to blame.
    pub run: Option<Run>,
}

/// Values that a group exchanges.
#[derive(Clone, Debug)]
pub struct Orbit {
    /// The constant that the configuration makes this set, if there is just one.
    pub constant: Option<String>,
    pub members: Vec<String>,
    pub are_strings: bool,
}

/// For what a symmetry has been proved, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Proof {
    /// As far as a search came before it stopped.
    InPart,
    /// In each state that a search met, and in its images.
    BySearch,
    /// With these values of the constants, nothing in the text can tell the values apart.
    FromText,
    /// Nor can it, however many members each orbit's constant is given.
    ForEverySize,
}

#[derive(Clone, Debug)]
pub struct Symmetry {
    pub order: BigUint,
    pub orbits: Vec<Orbit>,
    /// As cycles. There are none if it has every permutation within each orbit.
    pub generators: Vec<String>,
    pub proof: Proof,
    /// Whether the proof is a search that took states with one VIEW for one state.
    pub trusts_view: bool,
    /// What TLC can take of it, as the body of a definition for SYMMETRY.
    pub for_tlc: Option<String>,
}

/// What shows that a permutation is no symmetry.
#[derive(Clone, Debug)]
pub struct Asymmetry {
    /// As cycles.
    pub permutation: String,
    pub from: State,
    pub image: State,
    pub difference: Difference,
    pub culprit: Option<Culprit>,
}

#[derive(Clone, Debug)]
pub enum Difference {
    /// No step leads from the image to `missing`, which is the image of this one's target.
    Step {
        step: Step,
        missing: State,
    },
    /// The state breaks the invariant or the property of this name, and its image does not.
    Violation(String),
    Deadlock,
    /// Only the state has an evaluation error.
    Error,
    View,
}

/// The place that tells some values apart.
#[derive(Clone, Debug)]
pub struct Culprit {
    pub place: Place,
    /// A constant's value, or the candidates of a choice, or a value whose text is read.
    pub value: String,
    pub is_constant: bool,
}

/// The answer to one question.
#[derive(Clone, Debug)]
pub struct Checked {
    pub question: Question,
    pub result: Limited<Option<Counterexample>>,
    /// How many states, or orbits, the search of the instance met.
    pub states: Option<usize>,
    /// Whether that search came to its end.
    pub is_complete: bool,
    pub group: Option<Symmetry>,
    /// Whether it took states with one VIEW for one state.
    pub trusts_view: bool,
    /// Whether a constraint kept it from some state.
    pub has_cut_off: bool,
    /// Whether it is about the invariants, and there are none.
    pub is_vacuous: bool,
    /// Whether no earlier result has told of that search.
    pub is_first: bool,
    /// If it ran out of memory: a SYMMETRY for TLC that the text proves, whether it was used or not.
    pub symmetry_for_tlc: Option<String>,
    pub never_fire: Vec<String>,
    /// What a search that stopped at a violation has left open.
    pub undecided: Vec<Question>,
    pub elapsed: Duration,
}

/// The verdict on the configuration's SYMMETRY.
#[derive(Clone, Debug)]
pub enum Declared {
    Holds(Symmetry),
    Fails(Box<Asymmetry>),
    /// It is no set of permutations of model values.
    Error(Fault),
}

/// What `check` says of a specification's symmetries.
#[derive(Clone, Debug)]
pub struct Survey {
    /// `None` if it has none.
    pub largest: Option<Symmetry>,
    /// Why values that the constants do not tell apart are left out of it.
    pub broken: Vec<Asymmetry>,
    /// Whether some were left out only because a state had too many images to try.
    pub is_partial: bool,
}

#[derive(Clone, Debug)]
pub enum Finding {
    Checked(Box<Checked>),
    Declared(Limited<Declared>),
}
