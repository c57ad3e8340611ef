//! The verdict on a pattern, or on a group by its generators.

use crate::automata::{Dfa, Word};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::{Clause, Kind, Labelled, Pattern, Positional, System, Verdict};
use crate::regular::verify::{Failure, Judgement};
use std::time::Duration;

#[derive(Clone)]
pub struct Verification {
    pub subject: String,
    pub kind: Kind,
    pub judgement: Result<Judgement, Exhausted>,
    /// For a group that does not hold, the generator at fault.
    pub generator: Option<String>,
    pub elapsed: Duration,
    pub reachability: Reachability,
}

/// How a verification stands to what the system can reach, and to its rules.
#[derive(Clone, Default)]
pub struct Reachability {
    /// Whether it was judged only where the system can be.
    pub is_on_reachable: bool,
    /// The set on which it then holds.
    pub invariant: Option<Dfa>,
    pub witness_run: WitnessRun,
    /// Every rule that has a step without a match. Empty if that was not found out.
    pub breaking_rules: Vec<String>,
    /// Unless it holds: the loops of a protocol that take what it moves in order, and may be at fault.
    pub ordered_loops: Vec<String>,
    /// If it is known to hold in just one instance of a protocol: the sizes of that.
    pub only_instance: Option<Vec<usize>>,
}

#[derive(Clone, Default)]
pub enum WitnessRun {
    #[default]
    Unknown,
    Unreachable,
    /// From `init` to the witness. On the reachable set, the pattern may make some of the moves.
    Found(Vec<Word>),
}

impl Verification {
    pub fn verdict(&self) -> Verdict {
        match self.judgement {
            Ok(Judgement::Holds) => Verdict::Holds,
            Ok(Judgement::Fails(_)) => Verdict::Fails,
            Ok(Judgement::Assuming(_)) | Err(_) => Verdict::Unknown,
        }
    }

    /// Whether every method has ended without a verdict, and not for want of time.
    pub fn is_undecided(&self) -> bool {
        matches!(
            self.judgement,
            Err(Exhausted::Undecided(_)
                | Exhausted::Effort
                | Exhausted::Size(_)
                | Exhausted::Count { .. })
        )
    }

    pub fn failure(&self) -> Option<&Failure> {
        if let Ok(Judgement::Fails(failure)) = &self.judgement {
            Some(failure)
        } else {
            None
        }
    }
}

/// A pattern on words, or the generators of a group.
#[derive(Clone)]
pub struct Patterns {
    pub text: String,
    pub is_group: bool,
    pub members: Vec<Labelled>,
}

/// How bad a judgement is, the worst first.
#[derive(PartialEq, PartialOrd)]
enum Standing {
    FailsAt(usize),
    Fails,
    Undecided,
    Holds,
}

impl Standing {
    fn of(judgement: &Limited<Judgement>) -> Standing {
        match judgement {
            Ok(Judgement::Fails(failure)) => {
                failure.length().map_or(Standing::Fails, Standing::FailsAt)
            }
            Err(_) | Ok(Judgement::Assuming(_)) => Standing::Undecided,
            Ok(Judgement::Holds) => Standing::Holds,
        }
    }
}

impl Patterns {
    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.members.iter().map(|member| &member.pattern)
    }

    /// `None` unless every member is a permutation of positions.
    pub(crate) fn positionals(&self) -> Option<Vec<&Positional>> {
        self.patterns().map(Pattern::positional).collect()
    }

    /// Sums up one judgement for each member: the shortest failure, or else the first doubt.
    pub fn verification(
        &self,
        kind: Kind,
        judgements: impl Iterator<Item = Limited<Judgement>>,
        elapsed: impl FnOnce() -> Duration,
    ) -> Verification {
        let mut worst: Option<(Limited<Judgement>, &Labelled)> = None;
        for (judgement, member) in judgements.zip(&self.members) {
            if Standing::of(&judgement)
                < worst
                    .as_ref()
                    .map_or(Standing::Holds, |(worst, _)| Standing::of(worst))
            {
                worst = Some((judgement, member));
            }
        }
        let generator = worst
            .as_ref()
            .filter(|_| self.is_group)
            .map(|(_, member)| member.label.clone());
        let judgement = worst.map_or(Ok(Judgement::Holds), |(judgement, _)| judgement);
        Verification {
            subject: self.text.clone(),
            kind,
            judgement,
            generator,
            elapsed: elapsed(),
            reachability: Reachability::default(),
        }
    }

    pub fn verify(
        &self,
        system: &System,
        kind: Kind,
        clauses: &[Clause],
        budget: &Budget,
    ) -> Verification {
        let judgements = self
            .patterns()
            .map(|pattern| crate::regular::verify::verify(system, pattern, kind, clauses, budget));
        self.verification(kind, judgements, || budget.elapsed())
    }
}
