//! How much each method may do before the next has its turn, and why.
//!
//! An allowance is a number of steps unless it says otherwise, so it runs out at the same point on any machine. Ten million
//! steps take some hundredths of a second. No allowance can turn one verdict into another: with too little, the answer
//! comes later, or is `unknown`, or has fewer remarks.

/// One way through the small instances of a protocol.
#[derive(Clone, Copy, PartialEq)]
pub struct Pass {
    pub effort: u64,
    pub extra_values: usize,
}

impl Pass {
    const fn new(effort: u64, extra_values: usize) -> Pass {
        Pass {
            effort,
            extra_values,
        }
    }
}

/// `prove` on a bad set. `prove::methods` has the order.
pub mod safety {
    use super::Pass;
    use crate::budget::Handicap;

    /// Where the instances are finitely many, a brief search of them shows most bugs.
    pub const FIRST_FINITE_SEARCH: u64 = 3_000_000;
    /// If that search is long, automata may well be quicker than the rest of it.
    pub const AUTOMATA_BEFORE_FINITE_SEARCH: u64 = 50_000_000;
    /// Once a random run is known, one with the fewest processes is only easier to read.
    pub const LEAST_RUN: u64 = 60_000_000;
    /// The same where even the smallest instance is likely to have no end.
    pub const LEAST_RUN_WITHOUT_BOUNDS: u64 = 6_000_000;
    /// For each further try where two opaque values may be too few. The alphabet grows fast with them.
    pub const MORE_OPAQUE_VALUES: u64 = 30_000_000;
    /// Each method on automata gets this at first, and twice as much in each round, so the best loses a constant factor.
    pub const FIRST_AUTOMATA_TURN: u64 = 200_000;
    /// The doubling stops here, before it could overflow.
    pub const LAST_AUTOMATA_TURN: u64 = 1 << 40;
    /// For a real run where an image is unsafe. There may be none, at any length.
    pub const REAL_RUN_OF_IMAGE: u64 = 30_000_000;
    /// Three ways to make a random run fit to read. The verdict stands without them.
    pub const SHRINKING_A_RUN: u64 = 100_000_000;
    pub const PRUNING_A_RUN: u64 = 20_000_000;
    pub const SHORTENING_A_RUN: u64 = 100_000_000;
    /// Bounded model checking of one instance, with an unknown for each number that is chosen.
    pub const RUN_WITH_ANY_NUMBERS: u64 = 40_000_000;
    /// Automata win all proofs of a few hundredths of a second. A step of theirs takes as long as about eight of lemmas.
    pub const FOR_AUTOMATA: Handicap = Handicap {
        head_start: 1_500_000,
        ratio: 8,
    };
    /// Where no method gives a proof, small instances are searched in passes: the steps for one instance, and how many
    /// opaque values are added. A bug that needs many processes or values is often a few states deep, so all that is
    /// cheap comes first.
    pub const PASSES: [Pass; 3] = [
        Pass::new(2_000_000, 14),
        Pass::new(15_000_000, 6),
        Pass::new(100_000_000, 3),
    ];
    /// A pass before lemmas are sought, where numbers have no bound. Their instances have only small numbers, so they
    /// are slow to give up on a fault that one process meets by counting far.
    pub const COUNTING_FAR: Pass = Pass::new(150_000, 0);
}

/// `prove` by the state equation of a counter system.
pub mod counters {
    pub const EXTRACTION: u64 = 30_000_000;
    /// Before lemmas are sought; after their first round, and twice as much after each other; and once they have ended.
    pub const FIRST_TURN: u64 = 6_000_000;
    pub const SECOND_TURN: u64 = 100_000_000;
    pub const LAST_TURN: u64 = 3_000_000_000;
    /// For the fewest processes, and again for the fewest steps.
    pub const IMPROVING_A_RUN: u64 = 40_000_000;
}

/// The search for lemmas. Its checker may not end on lemmas that are not inductive, so no check is unlimited.
pub mod lemmas {
    /// What the checker gets for one goal before small instances are asked for advice. It doubles each time.
    pub const ONE_GOAL: u64 = 25_000_000;
    /// What those get to give it.
    pub const ADVICE: u64 = 500_000_000;
    /// All that those invariants get before any lemma is sought. Raft's 46 need a good part of it.
    pub const CHECK_AS_WRITTEN: u64 = 1_500_000_000;
    /// The same where automata have given a proof already, and lemmas would only read better.
    pub const BRIEF_CHECK_AS_WRITTEN: u64 = 100_000_000;
    /// The random runs of one instance that show what its bags can hold.
    pub const GUESSING_BAG_CONTENTS: u64 = 100_000_000;
    /// Those that show which linear lemmas seem true.
    pub const GUESSING_LINEAR_LEMMAS: u64 = 100_000_000;
    /// The likeliest template gets this at first, and the others a third. It doubles in each round.
    pub const FIRST_FINDER_TURN: u64 = 50_000_000;
    /// The last round takes about as long as the usual time limit.
    pub const ROUNDS: u32 = 8;
    pub const BRIEF_ROUNDS: u32 = 2;
    /// After each round small instances are searched, for the bugs that random runs miss. This doubles too.
    pub const FIRST_SEARCH_TURN: u64 = 8_000_000;
    /// For the lemmas that are inductive in the small instances. If it runs out, a wider instance is asked, and it grows.
    pub const FIRST_CHECK: u64 = 30_000_000;
    pub const CHECK_GROWTH: u64 = 4;
    /// A lemma is kept if it takes longer to tell whether a rule can do without it.
    pub const SPARING_A_LEMMA: u64 = 5_000_000;
    /// For the step that an `unknown` shows.
    pub const OPEN_STEP: u64 = 100_000_000;
    /// For dropping the lemmas that are not inductive before that. A long search leaves thousands.
    pub const SIFTING: u64 = 60_000_000;
    /// For whether the image of a step is a step. Where that is not soon shown, it needs lemmas.
    pub const MATCHING_A_STEP: u64 = 20_000_000;
    pub const ROUNDS_FOR_SYMMETRY: u32 = 1;
}

/// `prove` on a property of progress: a brief search, a ranking, and then a longer search.
pub mod progress {
    /// Most properties that fail do so in the smallest instances.
    pub const FIRST_SEARCH: u64 = 1_500_000;
    /// Showing that the states which a ranking misses are unreachable need not end.
    pub const RANKING: u64 = 150_000_000;
    /// There is no end of instances, so an `unknown` must come at some point.
    pub const LATER_SEARCH: u64 = 200_000_000;
    /// A few hundred states are enough to guess a ranking from.
    pub const SAMPLING: u64 = 300_000;
    /// A candidate stage that is hard to find is seldom right.
    pub const ONE_STAGE: u64 = 4_000_000;
}

/// `verify`: the text, then small instances, then automata or lemmas.
pub mod verify {
    /// Comparing the text of a protocol with its image takes far longer than reading it.
    pub const STEPS_TO_COMPARE_A_PART: usize = 40;
    /// Most false claims fail in the smallest instances. They get ten times this where no exact method follows.
    pub const SMALL_INSTANCES: u64 = 3_000_000;
    /// They go deeper where that search cannot finish an instance.
    pub const RANDOM_RUNS: u64 = 10_000_000;
    /// A symmetry that holds in every state needs no invariant, so that is tried first.
    pub const ON_ALL_STATES: u64 = 5_000_000;
    /// An exact search of the first lengths, for a witness that is reached, before an invariant is learnt.
    pub const SHORT_LENGTHS: u64 = 1_000_000;
    /// An action that takes longer has its rules tried one by one, which are smaller automata.
    pub const WHOLE_ACTION: u64 = 3_000_000;
    pub const EACH_RULE: u64 = 200_000_000;
    /// For finding which letters are worth holding, which only makes the search smaller.
    pub const NARROWING: u64 = 2_000_000;
    /// A pattern that does not fold can still be refuted on short words.
    pub const UNROLLING: u64 = 3_000_000;
    /// A term that is not soon seen to permute positions is compiled as an automaton.
    pub const RECOGNISING_A_WIRING: u64 = 50_000_000;
}

/// `synth`, `discover`, `check` and `reduced`. One hard candidate must not keep the others from being tried.
pub mod find {
    /// Engine `auto` first seeks a mirror, of which there are few.
    pub const MIRROR: u64 = 20_000_000;
    /// A regular pattern is preferred to a mirror, if it is found in this and so much for each edge of the steps.
    pub const REGULAR_BESIDE_MIRROR: u64 = 400_000;
    pub const REGULAR_PER_EDGE: u64 = 500;
    /// Engine `positions` is quick where it works at all. After this `auto` hands over to `letters`.
    pub const POSITIONS: u64 = 150_000_000;
    /// A transducer is counted against `states` only if it can be written out in this.
    pub const TABULATION: u64 = 30_000_000;
    /// The groups of small instances are what `discover` generalises, and larger ones add little.
    pub const GROUPS_OF_INSTANCES: u64 = 300_000_000;
    /// For engine `positions` on one element of such a group.
    pub const ONE_GENERATOR: u64 = 8_000_000;
    /// For judging one of the library's patterns on a protocol.
    pub const LIBRARY_PATTERN: u64 = 100_000_000;
    /// For trying each permutation of a few processes.
    pub const EVERY_PERMUTATION: u64 = 8_000_000;
    /// For renamings of values: the proof about a whole type, that of one guess, and all the guessing.
    pub const RENAMING_A_TYPE: u64 = 30_000_000;
    pub const ONE_RENAMING: u64 = 6_000_000;
    pub const GUESSING_RENAMINGS: u64 = 30_000_000;
    /// `check` is meant to be quick, so what the library lacks gets little.
    pub const GROUP_BEYOND_LIBRARY: u64 = 3_000_000;
    /// `reduced` seeks a group in turns that grow, and searches between them.
    pub const FIRST_GROUP_TURN: u64 = 3_000_000;
    pub const LAST_GROUP_TURN: u64 = 300_000_000;
    pub const GROUP_TURN_GROWTH: u64 = 5;
    /// A later turn waits until the search has had so many steps for each of its own. All turns together then cost
    /// a fraction of the search.
    pub const SEARCH_PER_GROUP_STEP: u64 = 16;
    /// The same for every turn, where a search has seen that the order of a loop matters. Little is then left to find.
    pub const SEARCH_PER_GROUP_STEP_ONCE_REFUTED: u64 = 64;
    /// A search for fair loops starts afresh after each turn, and gets so many steps for each of that.
    pub const LOOP_SEARCH_PER_GROUP_STEP: u64 = 4;
    /// Trying an image of a state costs about three times what searching it would. So a group that nobody asked for is
    /// given up once so many images have been tried, if more than one state in so many has needed that.
    pub const IMAGES_BEFORE_GIVING_UP: usize = 20_000;
    pub const STATES_PER_DOUBT: usize = 3;
    /// An export is right without a symmetry, and only larger.
    pub const GROUP_FOR_EXPORT: u64 = 100_000_000;
}

/// What is said beside a verdict. A remark that takes longer is left out, and the verdict stands.
pub mod remarks {
    pub const IMPLIED_CONDITIONS: u64 = 2_000_000;
    pub const EACH_CAVEAT: u64 = 2_000_000;
    pub const IDLE_RULES_BY_LEMMAS: u64 = 5_000_000;
    pub const REACHING_A_WITNESS: u64 = 1_000_000;
    pub const OTHER_BREAKING_RULES: u64 = 2_000_000;
    pub const EXAMPLE_OF_WHAT_IS_MISSED: u64 = 200_000;
    pub const COMPARING_GROUPS: u64 = 100_000_000;
    pub const MENDING_FAIRNESS: u64 = 20_000_000;
    pub const NAMING_A_GROUP: u64 = 20_000_000;
    pub const NAMING_A_PATTERN: u64 = 20_000_000;
}

/// The only allowances that go by the clock. With them a result can be `unknown` on one machine and not on another.
pub mod clock {
    use std::time::Duration;

    /// `prove` keeps the rest of its time limit for saying what is left open.
    pub const LEMMA_SEARCH_SHARE: f64 = 0.92;
    /// One entry of `check` may take this part of the time that is left, so that a hard one leaves time for the others.
    pub const CHECK_ENTRY_SHARE: f64 = 1.0 / 3.0;
    /// `check` should answer in about a second, and has three such searches.
    pub const EACH_SEARCH_BEYOND_LIBRARY: Duration = Duration::from_millis(330);
    /// Its search for renamings ends this long after it began, but gets at least the least.
    pub const RENAMINGS_DEADLINE: Duration = Duration::from_millis(700);
    pub const LEAST_FOR_RENAMINGS: Duration = Duration::from_millis(200);
    /// Near its limit, a search for a smaller run, or for fewer lemmas to show, leaves time for the report.
    pub const LEAST_RUN_SHARE: f64 = 0.5;
    pub const IMPROVING_A_RUN_SHARE: f64 = 0.3;
    pub const SIFTING_SHARE: f64 = 0.5;
}

/// TLA+ specifications.
pub mod specifications {
    /// A constant that takes longer may never be needed, so it waits until it is.
    pub const WORKING_OUT_A_CONSTANT: u64 = 2_000_000;
    /// To try the other outcomes of a CHOOSE: so many steps for each element of the group, within these bounds. Beyond
    /// that it is quicker to try the state's images.
    pub const OTHER_CHOICES_PER_ELEMENT: u64 = 200;
    pub const OTHER_CHOICES: std::ops::RangeInclusive<u64> = 2_000..=1_000_000;
    /// The most images of a state that are tried for a symmetry that nobody declared. This is a count of states.
    pub const IMAGES_OF_A_STATE: usize = 5040;
    /// The most images of temporal formulas that are remembered as refuted. This is a count of formulas.
    pub const IMAGES_OF_A_FORMULA: usize = 10_000;
    /// A SYMMETRY that moves a constant is not used, and takes a search of its own to judge. A false one mostly shows soon.
    pub const JUDGING_AN_UNUSED_SYMMETRY: u64 = 20_000_000;
    /// A search that meets a broken symmetry within so many states can afford to give up one value at a time.
    pub const STATES_OF_A_CHEAP_RESTART: usize = 1000;
}

/// `simulate`. But for the last, these are counts of states and of a run's steps.
pub mod simulation {
    /// Runs start in a sample of the first so many initial states.
    pub const INITIAL_STATES: usize = 1 << 20;
    pub const SAMPLED_STARTS: usize = 1 << 14;
    /// The shortest runs have so many steps, and the longest have that doubled so often.
    pub const LEAST_LENGTH: usize = 64;
    pub const LENGTH_DOUBLINGS: u32 = 10;
    /// The verdict stands without it.
    pub const SHORTENING: u64 = 100_000_000;
}
