//! Queues, sets and bags without a bound.
//!
//! Each distinct one is stored once, in the heap of [`crate::values`], so a cell holds just its number, and two are
//! equal if their numbers are. The empty one is 0. An item is a list of *keys*, as in [`super::Element`], and what is
//! stored is the keys of all items, end to end. A set or a bag has its items in order.

use super::{Compound, Protocol, Type, Value};
use crate::budget::{Exhausted, Limited};
use crate::values::{self, Names, Values};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// Threads share a writer only if there are more than this.
const WRITERS: usize = 16;

/// Each change stores a whole copy, so a search that lets one collection grow for ever must be stopped early.
const MAX_ITEMS: usize = 4096;
const TOO_LONG: Exhausted = Exhausted::Undecided(
    "a collection has grown past 4,096 items, which is too large for a search",
);

/// How many numbers there are for collections.
pub(super) const HANDLES: Value = 1 << 30;

/// Where all the collections of a protocol are stored.
pub struct Heap {
    reader: Values,
    writers: [Mutex<Option<Values>>; WRITERS],
    is_full: AtomicBool,
    max_bytes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CollectionKind {
    Queue,
    Set,
    Bag,
}

/// A type of collection.
#[derive(Clone)]
pub struct Collection {
    pub kind: CollectionKind,
    pub keys: Vec<Type>,
    /// By key: its type, if that is a collection too.
    pub nested: Vec<Option<Arc<Collection>>>,
    pub heap: Arc<Heap>,
}

/// The first operand of each is the collection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Size,
    /// One key of the item at a place, which is counted from 0.
    Key(usize),
    /// How often it has the item with some keys.
    Copies,
    /// The last key of the item that has the others. So a set of indices, each with an entry, is an array.
    Entry,
    /// With one more item: at the end of a queue, and in a set unless it is there.
    With,
    /// With one copy less of an item, if it has any.
    Without,
    /// With all the items of another.
    Join,
    /// The items from one place to before another, as far as there are any.
    Slice,
}

type Item = SmallVec<[values::Value; 6]>;

impl Heap {
    pub fn new(max_bytes: usize) -> Arc<Heap> {
        let mut reader = Values::new(Names::default(), max_bytes);
        let is_full = reader.tuple([]).map(values::Value::place) != Ok(0);
        Arc::new(Heap {
            reader,
            writers: Default::default(),
            is_full: is_full.into(),
            max_bytes,
        })
    }

    /// Whether all that has been stored so far had room.
    pub fn status(&self) -> Limited<()> {
        match self.is_full.load(Relaxed) {
            true => Err(self.limit()),
            false => Ok(()),
        }
    }

    fn limit(&self) -> Exhausted {
        self.reader.exhausted(values::Full)
    }

    /// Stores the keys that `push` gives.
    fn store(&self, push: impl FnOnce(&mut Values)) -> Limited<Value> {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static WRITER: usize = THREADS.fetch_add(1, Relaxed) % WRITERS);
        self.status()?;
        let mut writer = WRITER.with(|&own| {
            self.writers[own]
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        });
        let writer = writer.get_or_insert_with(|| self.reader.clone());
        push(writer);
        let stored = writer.finish_tuple(0).map_err(|_| {
            self.is_full.store(true, Relaxed);
            self.limit()
        })?;
        Ok(stored.place() as Value)
    }
}

impl Protocol {
    fn heap(&self) -> Option<&Arc<Heap>> {
        self.compounds.iter().find_map(|compound| match compound {
            Compound::Collection(collection) => Some(&collection.heap),
            Compound::Table { .. } | Compound::Union { .. } => None,
        })
    }

    pub fn has_full_heap(&self) -> bool {
        self.heap().is_some_and(|heap| heap.status().is_err())
    }

    /// The same protocol with a heap of its own, which is freed with it. Its states mean nothing to this one.
    pub fn with_new_heap(&self) -> Cow<'_, Protocol> {
        let Some(heap) = self.heap().map(|old| Heap::new(old.max_bytes)) else {
            return Cow::Borrowed(self);
        };
        let mut protocol = self.clone();
        for compound in &mut protocol.compounds {
            if let Compound::Collection(collection) = compound {
                *collection = collection.on(&heap);
            }
        }
        Cow::Owned(protocol)
    }
}

impl PartialEq for Collection {
    fn eq(&self, other: &Collection) -> bool {
        (self.kind, &self.keys) == (other.kind, &other.keys)
    }
}

impl std::fmt::Debug for Collection {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:?} of {:?}", self.kind, self.keys)
    }
}

fn handle(collection: Value) -> values::Value {
    values::Value::at_place(collection as usize)
}

impl Collection {
    fn on(&self, heap: &Arc<Heap>) -> Arc<Collection> {
        let nested = self
            .nested
            .iter()
            .map(|key| key.as_ref().map(|inner| inner.on(heap)));
        Arc::new(Collection {
            nested: nested.collect(),
            heap: heap.clone(),
            ..self.clone()
        })
    }

    fn width(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub fn size(&self, collection: Value) -> usize {
        self.heap.reader.len(handle(collection)) / self.width()
    }

    #[inline]
    pub fn key(&self, collection: Value, place: usize, key: usize) -> Value {
        let stored = (self.heap.reader).item(handle(collection), place * self.width() + key);
        stored
            .as_small()
            .map_or(stored.place() as Value, |number| number as Value)
    }

    /// The keys of each item.
    pub fn items(&self, collection: Value) -> impl Iterator<Item = Vec<Value>> {
        let item = move |place| {
            Vec::from_iter((0..self.width()).map(|key| self.key(collection, place, key)))
        };
        (0..self.size(collection)).map(item)
    }

    /// An order that does not depend on which collection was stored first.
    pub fn compare(&self, one: Value, other: Value) -> Ordering {
        self.heap.reader.compare(handle(one), handle(other))
    }

    fn stored(&self, keys: &[Value]) -> Limited<Item> {
        let stored = |(&key, nested): (&Value, &Option<_>)| match nested {
            Some(_) => Ok(handle(key)),
            None => values::Value::small(key.into()).ok_or(super::TOO_LARGE),
        };
        keys.iter().zip(&self.nested).map(stored).collect()
    }

    fn order(
        &self,
        one: impl IntoIterator<Item = values::Value>,
        other: &[values::Value],
    ) -> Ordering {
        let mut orders =
            (one.into_iter().zip(other)).map(|(one, &other)| self.heap.reader.compare(one, other));
        orders
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    }

    fn order_at(&self, collection: Value, place: usize, item: &[values::Value]) -> Ordering {
        let keys = place * self.width()..(place + 1) * self.width();
        self.order(
            keys.map(|key| self.heap.reader.item(handle(collection), key)),
            item,
        )
    }

    /// The places of the items of a set or a bag that begin with some keys.
    fn places_of(&self, collection: Value, item: &[values::Value]) -> Range<usize> {
        let (size, mut first) = (self.size(collection), 0);
        let mut end = size;
        while first < end {
            let middle = first.midpoint(end);
            match self.order_at(collection, middle, item) {
                Ordering::Less => first = middle + 1,
                Ordering::Equal | Ordering::Greater => end = middle,
            }
        }
        let copies =
            (first..size).take_while(|&place| self.order_at(collection, place, item).is_eq());
        first..first + copies.count()
    }

    /// The collection with some keys in place of the items at some places.
    fn spliced(
        &self,
        collection: Value,
        places: Range<usize>,
        keys: &[values::Value],
    ) -> Limited<Value> {
        let (old, width) = (handle(collection), self.width());
        if self.size(collection) - places.len() + keys.len() / width > MAX_ITEMS {
            return Err(TOO_LONG);
        }
        self.heap.store(|new| {
            new.push_items(old, 0..places.start * width);
            keys.iter().for_each(|&key| new.push(key));
            new.push_items(old, places.end * width..new.len(old));
        })
    }

    /// The collection of the items whose keys these are, end to end.
    pub fn of_keys(&self, keys: &[Value]) -> Limited<Value> {
        let items = keys
            .chunks_exact(self.width())
            .map(|item| self.stored(item));
        let mut items: SmallVec<[Item; 8]> = items.collect::<Limited<_>>()?;
        if self.kind != CollectionKind::Queue {
            items.sort_unstable_by(|one, other| self.order(one.iter().copied(), other));
        }
        if self.kind == CollectionKind::Set {
            items.dedup();
        }
        (self.heap).store(|new| items.iter().flatten().for_each(|&key| new.push(key)))
    }

    /// The collection with each key replaced, given its place in its item. It stays as it is if the heap is full, which
    /// [`Heap::status`] and each later change then report.
    pub fn mapped(&self, collection: Value, mut image: impl FnMut(usize, Value) -> Value) -> Value {
        let cells = itertools::iproduct!(0..self.size(collection), 0..self.width());
        let mut has_changed = false;
        let keys = SmallVec::<[Value; 64]>::from_iter(cells.map(|(place, key)| {
            let old = self.key(collection, place, key);
            let new = image(key, old);
            has_changed |= new != old;
            new
        }));
        match has_changed {
            true => self.of_keys(&keys).unwrap_or(collection),
            false => collection,
        }
    }

    /// Where an item is asked for that is not there, each key is blank.
    pub fn apply(&self, operation: Operation, operands: &[Value]) -> Limited<Value> {
        let (collection, rest) = (operands[0], &operands[1..]);
        let (size, is_queue) = (self.size(collection), self.kind == CollectionKind::Queue);
        let key_at = |place: Option<usize>, key: usize| match place.filter(|&place| place < size) {
            Some(place) => self.key(collection, place, key),
            None => self.keys[key].blank(),
        };
        Ok(match operation {
            Operation::Size => size as Value,
            Operation::Key(key) => key_at(usize::try_from(rest[0]).ok(), key),
            Operation::Copies if is_queue => {
                let item = self.stored(rest)?;
                let is_copy = |&place: &usize| self.order_at(collection, place, &item).is_eq();
                (0..size).filter(is_copy).count() as Value
            }
            Operation::Copies => self.places_of(collection, &self.stored(rest)?).len() as Value,
            Operation::Entry => key_at(
                self.places_of(collection, &self.stored(rest)?).next(),
                rest.len(),
            ),
            Operation::With if is_queue => {
                self.spliced(collection, size..size, &self.stored(rest)?)?
            }
            Operation::With | Operation::Without => {
                let item = self.stored(rest)?;
                let Range { start, end } = self.places_of(collection, &item);
                match (operation == Operation::With, start < end) {
                    (true, true) if self.kind == CollectionKind::Set => collection,
                    (true, _) => self.spliced(collection, start..start, &item)?,
                    (false, true) => self.spliced(collection, start..start + 1, &[])?,
                    (false, false) => collection,
                }
            }
            Operation::Join if size == 0 || rest[0] == 0 => collection.max(rest[0]),
            Operation::Join if size.max(self.size(rest[0])) > MAX_ITEMS => return Err(TOO_LONG),
            Operation::Join => {
                let items = self.items(collection).chain(self.items(rest[0]));
                self.of_keys(&Vec::from_iter(items.flatten()))?
            }
            Operation::Slice => {
                let [from, to] = [rest[0], rest[1]].map(|end| (end.max(0) as usize).min(size));
                let keys = from.min(to) * self.width()..to * self.width();
                self.heap
                    .store(|new| new.push_items(handle(collection), keys))?
            }
        })
    }
}
