//! The nodes that bind a slot: quantifiers, CHOOSE, set and function constructors, folds and EXCEPT.

use super::{Eval, Machine, Stop};
use crate::program::{Binary, Loop, Node, NodeId, Slot};
use regsym_core::values::Value;

/// The members of a set in order. An interval is not built.
#[derive(Clone, Copy)]
pub(super) enum Members {
    /// `node` is the place to blame if their order matters.
    Of {
        set: Value,
        count: usize,
        node: NodeId,
    },
    From {
        low: i64,
        count: usize,
    },
}

impl Members {
    pub fn count(self) -> usize {
        let (Members::Of { count, .. } | Members::From { count, .. }) = self;
        count
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn members(&mut self, set: NodeId) -> Eval<Members> {
        if self.program.traits(set).is_implicit
            && let Node::Binary(Binary::Range, low, high) =
                self.program[self.program.peeled_caches(set)]
        {
            let (low, high) = (self.integer(low)?, self.integer(high)?);
            return Ok(Members::From {
                low,
                count: (high + 1 - low).max(0) as usize,
            });
        }
        self.set_value(set).map(|value| self.items(value, set))
    }

    #[inline]
    pub(super) fn items(&self, collection: Value, node: NodeId) -> Members {
        Members::Of {
            set: collection,
            count: self.values.len(collection),
            node,
        }
    }

    #[inline]
    pub(super) fn member(&mut self, members: Members, place: usize) -> Eval<Value> {
        match members {
            Members::Of { set, .. } => Ok(self.values.item(set, place)),
            Members::From { low, .. } => Ok(self.values.integer(low + place as i64)?),
        }
    }

    /// Puts each member in the slot, until the test holds of one.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        slot: Slot,
        members: Members,
        mut test: impl FnMut(&mut Self, Value) -> Eval<bool>,
    ) -> Eval<Option<Value>> {
        let saved = self.get(slot);
        let found = self.first(members, |machine, member| {
            machine.set(slot, member);
            test(machine, member)
        });
        self.set(slot, saved);
        found
    }

    /// The first member that passes a test, or that ends an ENABLED.
    ///
    /// In a state's image the members come in another order, and an error in one may come before the member
    /// that settles the answer. So under a watched group the rest are tested too, and any error is a doubt.
    #[inline(always)]
    pub(super) fn first(
        &mut self,
        members: Members,
        mut test: impl FnMut(&mut Self, Value) -> Eval<bool>,
    ) -> Eval<Option<Value>> {
        let (mut answer, start) = (Ok(None), self.values.start());
        for place in 0..members.count() {
            self.spend(1)?;
            let member = self.member(members, place)?;
            let result = match test(self, member) {
                Ok(false) => continue,
                Err(stop @ (Stop::Limit | Stop::Full)) => return Err(stop),
                result => result.map(|_| Some(member)),
            };
            let is_settled = answer != Ok(None);
            if !is_settled {
                answer = result;
            }
            match members {
                Members::Of { set, node, .. } if result == Err(Stop::Fault) => {
                    self.doubt(node, set);
                    if is_settled {
                        self.values.abandon(start);
                    }
                    break;
                }
                Members::Of { set, .. } if self.may_move(set) => {}
                Members::Of { .. } | Members::From { .. } => break,
            }
        }
        answer
    }

    /// Pushes the body's value for each member.
    fn push_images(&mut self, slot: Slot, members: Members, body: NodeId) -> Eval<()> {
        self.values.has_room_for(members.count())?;
        let push = |machine: &mut Self, _| {
            let image = machine.value(body)?;
            machine.values.push(image);
            Ok(false)
        };
        self.find(slot, members, push).map(drop)
    }

    #[inline(never)]
    pub(super) fn run_loop(
        &mut self,
        node: NodeId,
        kind: Loop,
        slot: Slot,
        set: NodeId,
        body: NodeId,
    ) -> Eval<Value> {
        let (members, start) = (self.members(set)?, self.values.start());
        match kind {
            Loop::Forall | Loop::Exists => {
                let decisive = kind == Loop::Exists;
                let found = self.find(slot, members, |machine, _| {
                    Ok(machine.truth(body)? == decisive)
                })?;
                Ok(Value::of_bool(found.is_some() == decisive))
            }
            Loop::Choose => self.choose(node, slot, members, body),
            Loop::Filter => self.filter(slot, members, body),
            Loop::Map => {
                self.push_images(slot, members, body)?;
                Ok(self.values.finish_set(start)?)
            }
            Loop::Sum => {
                let mut sum = 0;
                self.find(slot, members, |machine, _| {
                    machine
                        .integer(body)
                        .map(|term| sum += term)
                        .map(|()| false)
                })?;
                self.number(node, Some(sum))
            }
            Loop::Function | Loop::DefinedFunction => {
                self.push_images(slot, members, body)?;
                let domain = match members {
                    Members::From { low: 1, .. } => return Ok(self.values.finish_tuple(start)?),
                    Members::From { low, count } => {
                        self.values.interval(low, low + count as i64 - 1)?
                    }
                    Members::Of { set, .. } => set,
                };
                Ok(self.values.finish_function(domain, start)?)
            }
        }
    }

    fn filter(&mut self, slot: Slot, members: Members, condition: NodeId) -> Eval<Value> {
        let start = self.values.start();
        self.find(slot, members, |machine, member| {
            if machine.truth(condition)? {
                machine.values.push(member);
            }
            Ok(false)
        })?;
        Ok(self.values.finish_ordered_set(start)?)
    }

    fn choose(
        &mut self,
        node: NodeId,
        slot: Slot,
        members: Members,
        condition: NodeId,
    ) -> Eval<Value> {
        if let Members::Of { set, .. } = members
            && self.may_move(set)
        {
            // In another order the later members would be met first.
            let start = self.values.start();
            match self.filter(slot, members, condition) {
                Ok(candidates) if self.values.len(candidates) > 0 => {
                    return Ok(self.pick(node, candidates));
                }
                Ok(_) => {}
                Err(Stop::Fault) => self.doubt(node, set),
                Err(stop) => return Err(stop),
            }
            self.values.abandon(start);
        }
        let found = self.find(slot, members, |machine, _| machine.truth(condition))?;
        found.ok_or_else(|| {
            let among = match members {
                Members::Of { set, .. } => self.show(set),
                Members::From { low, count } => format!("{low}..{}", low + count as i64 - 1),
            };
            self.fail(node, format!("no member of {among} fits this CHOOSE"))
        })
    }

    #[inline(never)]
    pub(super) fn fold(
        &mut self,
        [done, item]: [Slot; 2],
        start: NodeId,
        sequence: NodeId,
        step: NodeId,
    ) -> Eval<Value> {
        let start = self.value(start)?;
        let items = self
            .sequence(sequence)
            .map(|value| self.items(value, sequence))?;
        self.with_slots([(done, start)].into_iter(), |machine| {
            machine.find(item, items, |machine, _| {
                let next = machine.value(step)?;
                machine.set(done, next);
                Ok(false)
            })?;
            Ok(machine.get(done))
        })
    }

    /// Outside the domain it changes nothing.
    #[inline(never)]
    pub(super) fn except(
        &mut self,
        node: NodeId,
        whole: Value,
        path: &[NodeId],
        old: Slot,
        new: NodeId,
    ) -> Eval<Value> {
        let Some((&key, path)) = path.split_first() else {
            let saved = self.set(old, whole);
            let value = self.value(new);
            self.set(old, saved);
            return value;
        };
        let key = self.value(key)?;
        match self.values.place_of_key(whole, key) {
            Some(place) => {
                let part = self.except(node, self.values.item(whole, place), path, old, new)?;
                Ok(self.values.with_item(whole, place, part)?)
            }
            None if self.values.is_function(whole) => Ok(whole),
            None => Err(self.outside_domain(node, whole, key)),
        }
    }
}
