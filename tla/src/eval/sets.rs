//! Sets that are asked about without being listed, and how to list them when that is needed.

use super::{Eval, Machine};
use crate::program::{Binary, InfiniteSet, Level, List, Loop, Node, NodeId, Unary};
use itertools::Itertools;
use regsym_core::budget::with_stack;
use regsym_core::values::{Full, Kind, Value};
use smallvec::SmallVec;

impl Machine<'_> {
    #[inline]
    pub fn set_value(&mut self, node: NodeId) -> Eval<Value> {
        let value = self.value(node)?;
        if self.values.is_set(value) {
            Ok(value)
        } else {
            Err(self.wrong_kind(node, value, "a set"))
        }
    }

    /// `member \in set`. As for TLC, it is an error if the set's members are of another kind.
    #[inline(never)]
    pub(super) fn is_in(&mut self, node: NodeId, member: Value, set: NodeId) -> Eval<bool> {
        let kind = if self.program.traits(set).is_implicit {
            if self.contains(set, member)? {
                return Ok(true);
            }
            match self.program[self.program.peeled(set)] {
                Node::Infinite(InfiniteSet::Strings) => Some(Kind::String),
                Node::Infinite(_) => Some(Kind::Integer),
                Node::Unary(Unary::Powerset, _) => Some(Kind::Set),
                Node::Unary(Unary::Sequences, _) | Node::Binary(Binary::FunctionSet, ..) => {
                    Some(Kind::Function)
                }
                Node::List(List::Product | List::RecordSet(_), _) => Some(Kind::Function),
                Node::Binary(Binary::Range, ..) if self.members(set)?.count() > 0 => {
                    Some(Kind::Integer)
                }
                _ => None,
            }
        } else {
            let set = self.set_value(set)?;
            if self.values.place_in(set, member).is_some() {
                return Ok(true);
            }
            // The last is a model value only if all are.
            let last = self.values.items(set).next_back();
            if member.is_model_value() || last.is_none_or(|last| last.is_plainly_like(member)) {
                return Ok(false);
            }
            let kind = last.map(|last| self.values.kind(last));
            kind.filter(|_| {
                self.values
                    .items(set)
                    .all(|other| self.values.kind(other) != self.values.kind(member))
            })
        };
        match kind.filter(|&kind| kind != Kind::ModelValue && !member.is_model_value()) {
            Some(kind) if kind != self.values.kind(member) => {
                Err(self.never_a_member(node, member, kind))
            }
            _ => Ok(false),
        }
    }

    pub(super) fn contains(&mut self, set: NodeId, member: Value) -> Eval<bool> {
        let program = self.program;
        if !program.traits(set).is_implicit {
            let set = self.set_value(set)?;
            return Ok(self.values.place_in(set, member).is_some());
        }
        Ok(match program[set] {
            Node::Infinite(InfiniteSet::Naturals) => self
                .values
                .as_integer(member)
                .is_some_and(|number| number >= 0),
            Node::Infinite(InfiniteSet::Integers) => self.values.kind(member) == Kind::Integer,
            Node::Infinite(InfiniteSet::Strings) => self.values.kind(member) == Kind::String,
            Node::Binary(Binary::Range, low, high) => {
                let range = self.integer(low)?..=self.integer(high)?;
                self.values
                    .as_integer(member)
                    .is_some_and(|number| range.contains(&number))
            }
            Node::Unary(Unary::Powerset, items) => {
                self.values.is_set(member) && self.contains_all(items, member)?
            }
            Node::Unary(Unary::Sequences, items) => {
                self.values.is_tuple(member) && self.contains_all(items, member)?
            }
            Node::Binary(Binary::FunctionSet, keys, images) => {
                self.values.is_function(member)
                    && !program.traits(keys).may_be_infinite
                    && self
                        .set_value(keys)
                        .map(|keys| self.values.has_domain(member, keys))?
                    && self.contains_all(images, member)?
            }
            Node::List(List::Product, ref sets) => {
                self.values.is_tuple(member)
                    && self.values.len(member) == sets.len()
                    && self.contains_each(sets, member)?
            }
            Node::List(List::RecordSet(fields), ref sets) => {
                self.values.is_function(member)
                    && self.values.has_domain(member, fields)
                    && self.contains_each(sets, member)?
            }
            Node::Binary(Binary::Union, one, other) => {
                self.contains(one, member)? || self.contains(other, member)?
            }
            Node::Binary(Binary::Intersection, one, other) => {
                self.contains(one, member)? && self.contains(other, member)?
            }
            Node::Binary(Binary::Difference, one, other) => {
                self.contains(one, member)? && !self.contains(other, member)?
            }
            Node::Loop {
                kind: Loop::Filter,
                slot,
                set,
                body,
            } => {
                self.contains(set, member)?
                    && self
                        .with_slots([(slot, member)].into_iter(), |machine| machine.truth(body))?
            }
            Node::Unary(Unary::BigUnion, sets) => self.is_in_some(sets, member)?,
            Node::Cached { site, body } => self.cached_membership(site, body, member)?,
            _ => self.within(set, |machine, inner| machine.contains(inner, member))?,
        })
    }

    /// Passes a question on to the node that gives this one its value.
    fn within<T>(
        &mut self,
        node: NodeId,
        ask: impl FnOnce(&mut Self, NodeId) -> Eval<T>,
    ) -> Eval<T> {
        let program = self.program;
        match program[node] {
            Node::If {
                condition,
                then,
                otherwise,
            } => {
                let taken = if self.truth(condition)? {
                    then
                } else {
                    otherwise
                };
                ask(self, taken)
            }
            Node::Let { ref lazy, body } => {
                self.keeping(lazy, Level::Temporal, |machine| ask(machine, body))
            }
            Node::Lazy { body, .. } | Node::Cached { body, .. } => ask(self, body),
            Node::Deep(body) => with_stack(|| ask(self, body)),
            _ => Err(self.has_no_value(node)),
        }
    }

    /// Whether one of a set of sets has the member.
    fn is_in_some(&mut self, sets: NodeId, member: Value) -> Eval<bool> {
        let program = self.program;
        match program[sets] {
            Node::List(List::Set, ref sets) => sets
                .iter()
                .map(|&set| self.contains(set, member))
                .find(|found| *found != Ok(false))
                .unwrap_or(Ok(false)),
            Node::Loop {
                kind: Loop::Map,
                slot,
                set,
                body,
            } => {
                let members = self.members(set)?;
                Ok(self
                    .find(slot, members, |machine, _| machine.contains(body, member))?
                    .is_some())
            }
            Node::Constant(sets) => Ok(self
                .values
                .items(sets)
                .any(|set| self.values.place_in(set, member).is_some())),
            _ => self.within(sets, |machine, inner| machine.is_in_some(inner, member)),
        }
    }

    /// Whether a set has all of a set's members, or all of a function's values.
    pub(super) fn contains_all(&mut self, set: NodeId, collection: Value) -> Eval<bool> {
        let count = self.values.len(collection);
        self.spend(count)?;
        if count > 0 && !self.program.traits(set).is_implicit {
            let set = self.set_value(set)?;
            return Ok(self
                .values
                .items(collection)
                .all(|item| self.values.place_in(set, item).is_some()));
        }
        let outside = self.first(self.items(collection, set), |machine, item| {
            Ok(!machine.contains(set, item)?)
        })?;
        Ok(outside.is_none())
    }

    fn contains_each(&mut self, sets: &[NodeId], function: Value) -> Eval<bool> {
        for (place, &set) in sets.iter().enumerate() {
            if !self.contains(set, self.values.item(function, place))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The members of a set that are, or that are not, in another.
    pub(super) fn sifted(&mut self, set: NodeId, sieve: NodeId, wanted: bool) -> Eval<Value> {
        let (set, start) = (self.set_value(set)?, self.values.start());
        self.spend(self.values.len(set))?;
        for place in 0..self.values.len(set) {
            let member = self.values.item(set, place);
            if self.contains(sieve, member)? == wanted {
                self.values.push(member);
            }
        }
        Ok(self.values.finish_ordered_set(start)?)
    }

    /// Applies a function without building it.
    pub(super) fn apply_pointwise(
        &mut self,
        node: NodeId,
        function: NodeId,
        key: Value,
    ) -> Eval<Value> {
        match self.program[function] {
            _ if !self.program.traits(function).is_pointwise => {
                let function = self.value(function)?;
                self.apply(node, function, key)
            }
            Node::Loop {
                slot, set, body, ..
            } => match self.contains(set, key)? {
                true => self.with_slots([(slot, key)].into_iter(), |machine| machine.value(body)),
                false => Err(self.fail(
                    node,
                    format!("{} is not in the domain of this function", self.show(key)),
                )),
            },
            _ => self.within(function, |machine, inner| {
                machine.apply_pointwise(node, inner, key)
            }),
        }
    }

    /// Pays ahead for a set of so many values, each of about so many parts.
    fn afford(&mut self, count: Option<usize>, parts: usize) -> Eval<()> {
        self.spend(count.unwrap_or(usize::MAX).min(u32::MAX as usize))?;
        Ok(self.values.has_room_for(
            count
                .and_then(|count| count.checked_mul(parts + 3))
                .ok_or(Full)?,
        )?)
    }

    pub(super) fn powerset(&mut self, set: Value) -> Eval<Value> {
        let (members, start) = (Vec::from_iter(self.values.items(set)), self.values.start());
        self.afford(2usize.checked_pow(members.len() as u32), members.len() / 2)?;
        for subset in members.into_iter().powerset() {
            self.spend(1)?;
            let subset = self.values.set(subset)?;
            self.values.push(subset);
        }
        Ok(self.values.finish_ordered_set(start)?)
    }

    pub(super) fn permutations(&mut self, set: Value) -> Eval<Value> {
        let (members, start) = (Vec::from_iter(self.values.items(set)), self.values.start());
        self.afford(
            (1..=members.len()).try_fold(1usize, usize::checked_mul),
            members.len(),
        )?;
        for images in members.iter().permutations(members.len()) {
            self.spend(1)?;
            let first = self.values.start();
            images
                .into_iter()
                .for_each(|&image| self.values.push(image));
            let permutation = self.values.finish_function(set, first)?;
            self.values.push(permutation);
        }
        Ok(self.values.finish_ordered_set(start)?)
    }

    /// All the functions on a domain that take each key into its own set. They come in order.
    pub(super) fn all_functions(&mut self, domain: Value, sets: &[Value]) -> Eval<Value> {
        let sizes = SmallVec::<[usize; 8]>::from_iter(sets.iter().map(|&set| self.values.len(set)));
        let count = if sizes.contains(&0) {
            Some(0)
        } else {
            sizes.iter().copied().try_fold(1, usize::checked_mul)
        };
        self.afford(count, sets.len())?;
        let (mut places, start) = (
            SmallVec::<[usize; 8]>::from_elem(0, sets.len()),
            self.values.start(),
        );
        for _ in 0..count.unwrap_or(0) {
            self.spend(1)?;
            let first = self.values.start();
            for (&set, &place) in sets.iter().zip(&places) {
                self.values.push(self.values.item(set, place));
            }
            let function = self.values.finish_function(domain, first)?;
            self.values.push(function);
            for (place, size) in places.iter_mut().zip(&sizes).rev() {
                *place = (*place + 1) % size;
                if *place > 0 {
                    break;
                }
            }
        }
        Ok(self.values.finish_ordered_set(start)?)
    }
}
