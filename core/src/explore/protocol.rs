//! Exploring a protocol with a fixed number of processes in each role.

use super::answer::{Deadlock, Exploration};
use super::traps::first_trap;
use crate::automata::Interner;
use crate::budget::{Budget, Exhausted, Limited};
use crate::instance::{BROKEN, CheckedSpace, Doubt, Milestone, Path, Pause, ProtocolSpace, Search};
use crate::model::BadRun;
use crate::protocol::{BadId, Counterexample, Firing, Layout, Protocol, Run, Violation};
use crate::schedule;
use crate::symmetry::protocol::{InstanceGroup, ProtocolSymmetry, Refuted};

/// What one search is to find out.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub sizes: &'a [usize],
    pub bad: &'a [BadId],
    /// Sets of a protocol, each of which should be within reach of every state.
    pub goals: &'a [BadId],
    /// Whether a deadlock that is met on the way is worth a run.
    pub notes_deadlock: bool,
}

/// A search, unless it has found its group to be no symmetry.
pub type Checked = Result<Exploration, Box<Refuted>>;

/// Why a search gives up a group that nobody has asked for.
pub(super) const TOO_MANY_IMAGES: Exhausted =
    Exhausted::Undecided("checking the group costs more than it saves");

/// Whether a search may end because checking its group is too costly.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Persistence {
    ToTheEnd,
    WhileItPays,
}

impl<'a> Question<'a> {
    pub fn of_safety(bad: &'a [BadId], sizes: &'a [usize]) -> Self {
        Question {
            sizes,
            bad,
            goals: &[],
            notes_deadlock: false,
        }
    }

    /// The sets that a group must keep.
    pub fn sets(&self) -> Vec<BadId> {
        [self.bad, self.goals].concat()
    }
}

/// The generators must have been proved to be symmetries that keep the bad sets.
pub fn explore_protocol(
    protocol: &Protocol,
    bad: &[BadId],
    sizes: &[usize],
    generators: &[ProtocolSymmetry],
    budget: &Budget,
) -> Limited<Exploration> {
    explore_with_proved(
        protocol,
        Question::of_safety(bad, sizes),
        generators,
        budget,
    )
}

pub fn explore_with_proved(
    protocol: &Protocol,
    question: Question,
    generators: &[ProtocolSymmetry],
    budget: &Budget,
) -> Limited<Exploration> {
    search_with_proved(protocol, question, generators.to_vec(), None, budget)
}

pub(super) fn search_with_proved(
    protocol: &Protocol,
    question: Question,
    generators: Vec<ProtocolSymmetry>,
    pause: Option<&mut Pause>,
    budget: &Budget,
) -> Limited<Exploration> {
    let group = InstanceGroup::proved(generators);
    search_protocol(
        protocol,
        question,
        (&group, Persistence::ToTheEnd),
        pause,
        budget,
    )?
    .map_err(|_| budget.internal_error("a search has checked a group that is proved"))
}

pub fn explore_checking(
    protocol: &Protocol,
    question: Question,
    group: &InstanceGroup,
    budget: &Budget,
) -> Limited<Checked> {
    search_protocol(
        protocol,
        question,
        (group, Persistence::ToTheEnd),
        None,
        budget,
    )
}

pub(super) fn search_protocol(
    protocol: &Protocol,
    Question {
        sizes,
        bad,
        goals,
        notes_deadlock,
    }: Question,
    (group, persistence): (&InstanceGroup, Persistence),
    pause: Option<&mut Pause>,
    budget: &Budget,
) -> Limited<Checked> {
    let mut search = group.search(protocol, bad, sizes, budget)?;
    if let Some(run) = failed_start(protocol, bad, sizes, budget)? {
        return Ok(Ok(Exploration::plain(0, Ok(Some(run)))));
    } else if !goals.is_empty() {
        search = search.keeping_steps();
    }
    let mut space = search.space().clone();
    let result = match persistence {
        Persistence::ToTheEnd => search.run(pause, budget),
        Persistence::WhileItPays => {
            search.run(Some(&mut |milestone| still_pays(&space, milestone)), budget)
        }
    };
    if let Ok(Some(path)) = &result
        && path.bad == BROKEN
    {
        return Ok(Err(Box::new(group.refutation(
            protocol,
            (&mut space, bad),
            path.last(),
            budget,
        )?)));
    }
    let (is_complete, mut traps) = (matches!(result, Ok(None)), Vec::new());
    for &goal in goals.iter().filter(|_| is_complete) {
        match first_trap(protocol, goal, sizes, group, &search.store, budget)? {
            Ok(None) => traps.push(None),
            Ok(Some(state)) => {
                let run = run_to(&mut search, state, budget)?;
                run.confirm(protocol, budget)?;
                traps.push(Some(run));
            }
            Err(refuted) => return Ok(Err(refuted)),
        }
    }
    let deadlock = match search.first_deadlock() {
        None if is_complete => Deadlock::Absent,
        None => Deadlock::Pending,
        Some(state) if notes_deadlock && result.is_ok() && !search.has_cut_off() => {
            Deadlock::Reached(run_to(&mut search, state, budget)?)
        }
        _ => Deadlock::Unknown,
    };

    // One state speaks for its orbit only if the group keeps each rule by itself.
    let mut never_fire = Interner::default();
    if is_complete
        && !search.store.is_empty()
        && space.listed().0 == 0
        && group.keeps_rules(protocol)
    {
        never_fire.extend(protocol.rules.iter().map(|rule| &rule.name));
        for rule in search.fired().ones() {
            never_fire.shift_remove(&protocol.rules[rule].name);
        }
    }
    let confirmed = |path| confirmed(protocol, &space.space, path, budget);
    Ok(Ok(Exploration {
        states: search.store.len(),
        result: result.and_then(|path| path.map(confirmed).transpose()),
        never_fire: never_fire.into_iter().cloned().collect(),
        deadlock,
        has_cut_off: search.has_cut_off(),
        has_checked_group: group.doubt != Doubt::Nowhere,
        traps,
    }))
}

fn still_pays(space: &CheckedSpace, milestone: Milestone) -> Limited<()> {
    let (orbits, images) = space.listed();
    match images > schedule::find::IMAGES_BEFORE_GIVING_UP
        && orbits * schedule::find::STATES_PER_DOUBT > milestone.expanded
    {
        true => Err(TOO_MANY_IMAGES),
        false => Ok(()),
    }
}

fn run_to(search: &mut Search<CheckedSpace>, state: usize, budget: &Budget) -> Limited<Run> {
    let path = search.path_to(state, BadId(0), &budget.for_summing_up())?;
    Ok(as_run(&search.space().space, path))
}

/// The fault that computing the initial states meets, if it belongs to one of the bad sets.
pub(super) fn failed_start(
    protocol: &Protocol,
    bad: &[BadId],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<BadRun>> {
    Ok(protocol.start_fault(sizes, bad, budget)?.and_then(|fault| {
        Some(BadRun::Protocol(Counterexample {
            bad: protocol.fault(fault).kind.bad_set()?,
            run: Run {
                start: Layout::new(protocol, sizes).default_state(protocol),
                steps: Vec::new(),
            },
            violation: Some(Violation::Start(fault)),
        }))
    }))
}

fn as_run(space: &ProtocolSpace, Path { start, steps, .. }: Path) -> Run {
    let steps = steps.into_iter().map(|step| {
        let firing = Firing {
            rule: step.rule.unwrap_or_default(),
            arguments: step.arguments,
        };
        (firing, space.state(&step.to))
    });
    Run {
        start: space.state(&start),
        steps: steps.collect(),
    }
}

/// A path as a run, which the plain interpreter has replayed.
pub(super) fn confirmed(
    protocol: &Protocol,
    space: &ProtocolSpace,
    path: Path,
    budget: &Budget,
) -> Limited<BadRun> {
    Counterexample::confirmed(protocol, path.bad, as_run(space, path), budget).map(BadRun::Protocol)
}
