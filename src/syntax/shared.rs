//! What the syntax trees of systems and of protocols have in common.

use super::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: Box<str>,
    pub span: Span,
}

/// What a `live` item says.
#[derive(Debug)]
pub enum Claim<Set> {
    Eventually(Set),
    EventuallyAlways(Set),
    AlwaysEventually(Set),
    LeadsTo { trigger: Set, goal: Set },
}

impl<Set> Claim<Set> {
    /// Its form, its trigger if it has one, and its goal.
    pub fn parts(&self) -> (crate::protocol::Temporal, Option<&Set>, &Set) {
        use crate::protocol::Temporal;
        match self {
            Claim::Eventually(goal) => (Temporal::Eventually, None, goal),
            Claim::EventuallyAlways(goal) => (Temporal::EventuallyAlways, None, goal),
            Claim::AlwaysEventually(goal) => (Temporal::LeadsTo, None, goal),
            Claim::LeadsTo { trigger, goal } => (Temporal::LeadsTo, Some(trigger), goal),
        }
    }
}
