//! Whether a result rests on the order of values that a symmetry may exchange.
//!
//! Apart from its constants, only CHOOSE and operations on the text of strings can tell such values
//! apart. CHOOSE is some fixed function from sets of candidates to their members. Evaluating in the
//! image of a state is like evaluating in the state itself with another such function. So if every
//! function gives the same result, the result commutes with the group on the whole orbit.
//!
//! A machine that *watches* a group notes each doubtful choice. The innermost cached node around it
//! then tries all the others, and if the result stays, the doubt is gone. A sum over a set takes time
//! for each subset in this way, and not for each order. A doubt that no node settles is left to the search.

use super::{Eval, Machine, Stop};
use crate::program::NodeId;
use regsym_core::schedule::specifications::{OTHER_CHOICES, OTHER_CHOICES_PER_ELEMENT};
use regsym_core::values::{AtomGroup, Value};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum Certainty {
    Certain,
    Doubtful,
}

/// A place that may tell some values apart.
#[derive(Clone, Copy, Debug)]
pub struct Doubt {
    pub node: NodeId,
    /// A set of candidates, or a value whose text was read.
    pub about: Value,
}

struct Pick {
    doubt: Doubt,
    /// `None` if the other outcomes cannot be tried.
    taken: Option<usize>,
}

#[derive(Default)]
pub struct Choices {
    group: Option<Arc<AtomGroup>>,
    /// The steps that trying the other choices may take, for one node.
    allowance: u64,
    /// The function from candidates to members, as far as it has been asked. It counts like an odometer.
    picks: Vec<Pick>,
    /// How often a doubtful choice has been made, and not settled.
    pub consulted: u64,
    /// While other choices are tried: the count of steps at which to give up.
    deadline: Option<u64>,
}

impl Choices {
    pub fn fresh(&self) -> Choices {
        Choices {
            group: self.group.clone(),
            allowance: self.allowance,
            ..Choices::default()
        }
    }

    #[inline]
    pub fn is_trying(&self) -> bool {
        self.deadline.is_some()
    }
}

impl Machine<'_> {
    /// For a new machine: what an older one has cached was not watched.
    pub fn watching(mut self, group: Arc<AtomGroup>) -> Self {
        let order = u64::try_from(group.order()).unwrap_or(u64::MAX);
        let allowance = order
            .saturating_mul(OTHER_CHOICES_PER_ELEMENT)
            .clamp(*OTHER_CHOICES.start(), *OTHER_CHOICES.end());
        self.choices = Choices {
            group: Some(group),
            allowance,
            ..Choices::default()
        };
        self
    }

    /// Those that nothing has settled.
    pub fn doubts(&self) -> Vec<Doubt> {
        self.choices.picks.iter().map(|pick| pick.doubt).collect()
    }

    /// The first doubt that nothing has settled since the last call.
    #[inline]
    pub fn take_doubt(&mut self) -> Option<Doubt> {
        self.choices.picks.drain(..).next().map(|pick| pick.doubt)
    }

    #[inline]
    pub(super) fn may_move(&self, value: Value) -> bool {
        self.choices
            .group
            .as_ref()
            .is_some_and(|group| group.may_move(&self.values, value))
    }

    /// Notes that a result rests on a value in a way that cannot be tried otherwise.
    pub(super) fn doubt(&mut self, node: NodeId, about: Value) {
        if self.may_move(about) {
            self.choices.consulted += 1;
            self.choices.picks.push(Pick {
                doubt: Doubt { node, about },
                taken: None,
            });
        }
    }

    /// The member that CHOOSE takes from a set that is not empty.
    pub(super) fn pick(&mut self, node: NodeId, candidates: Value) -> Value {
        let (values, first) = (&self.values, self.values.item(candidates, 0));
        let is_always_first = |group: &Arc<AtomGroup>| {
            values
                .items(candidates)
                .skip(1)
                .all(|other| group.keeps_order(values, first, other))
        };
        if self.choices.group.as_ref().is_none_or(is_always_first) {
            return first;
        }
        self.choices.consulted += 1;
        let earlier = self
            .choices
            .picks
            .iter()
            .find_map(|pick| pick.taken.filter(|_| pick.doubt.about == candidates));
        if earlier.is_none() {
            self.choices.picks.push(Pick {
                doubt: Doubt {
                    node,
                    about: candidates,
                },
                taken: Some(0),
            });
        }
        values.item(candidates, earlier.unwrap_or(0))
    }

    /// Evaluates, and settles the doubts that make no difference to the result.
    #[inline(always)]
    pub fn settled(&mut self, work: impl Fn(&mut Self) -> Eval<Value>) -> Eval<Value> {
        self.with_certainty(work).map(|(value, _)| value)
    }

    #[inline(always)]
    pub(super) fn with_certainty(
        &mut self,
        work: impl Fn(&mut Self) -> Eval<Value>,
    ) -> Eval<(Value, Certainty)> {
        let (consulted, picks) = (self.choices.consulted, self.choices.picks.len());
        let value = work(self)?;
        if self.choices.consulted != consulted {
            if !self.always_gives(value, &work)? {
                return Ok((value, Certainty::Doubtful));
            }
            self.choices.consulted = consulted;
            self.choices.picks.truncate(picks);
        }
        Ok((value, Certainty::Certain))
    }

    #[cold]
    fn always_gives(
        &mut self,
        value: Value,
        work: &dyn Fn(&mut Self) -> Eval<Value>,
    ) -> Eval<bool> {
        let (outer_picks, outer_deadline) = (
            std::mem::take(&mut self.choices.picks),
            self.choices.deadline,
        );
        let deadline = *self
            .choices
            .deadline
            .get_or_insert(self.budget.spent() + self.choices.allowance);
        let start = self.values.start();
        let is_same = loop {
            if self.budget.spent() > deadline {
                break Ok(false);
            }
            match self.spend(1).and_then(|()| work(self)) {
                Ok(other)
                    if other == value
                        && self.choices.picks.iter().all(|pick| pick.taken.is_some()) => {}
                Ok(_) | Err(Stop::Fault) => break Ok(false),
                Err(stop) => break Err(stop),
            }
            if !self.advance_picks() {
                break Ok(true);
            }
        };
        self.values.abandon(start);
        (self.choices.picks, self.choices.deadline) = (outer_picks, outer_deadline);
        is_same
    }

    /// False once all have been tried.
    fn advance_picks(&mut self) -> bool {
        while let Some(Pick { doubt, taken }) = self.choices.picks.pop() {
            if let Some(next) = taken
                .map(|taken| taken + 1)
                .filter(|&next| next < self.values.len(doubt.about))
            {
                self.choices.picks.push(Pick {
                    doubt,
                    taken: Some(next),
                });
                return true;
            }
        }
        false
    }
}
