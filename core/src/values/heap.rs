//! Where values are stored, each once.
//!
//! The heap is one array of words that only grows, so reading needs no lock. The system gives it
//! memory only where it is written. A thread looks for a value in a small cache of its own, and then
//! in one of many shared tables, so threads seldom wait for each other.

use super::{AtomMask, Kind, Value};
use crate::budget::Exhausted;
use hashbrown::HashTable;
use indexmap::IndexSet;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

const SHARDS: usize = 64;
const CACHE_BITS: u32 = 15;
/// A thread takes so many words of the heap at a time.
const BLOCK_WORDS: usize = 4096;
/// A handle has 30 bits for a place.
const MAX_WORDS: usize = 1 << 30;
/// A stored value begins with its shape and length, and then its [`AtomMask`].
const HEADER_WORDS: usize = 2;
const SHAPE_BITS: u32 = 3;
/// A large integer is stored as three small ones, of so many bits.
const PIECE_BITS: u32 = 22;

/// The names that are known ahead. Each list is in the order of its values.
///
/// An *atom* is a value that a symmetry may move. They are numbered: the model values, and then the
/// first `movable_strings` strings.
#[derive(Clone, Default)]
pub struct Names {
    pub model_values: IndexSet<String>,
    pub strings: IndexSet<String>,
    pub movable_strings: usize,
}

/// The heap has no room for another value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Full;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// Its members, in order.
    Set,
    /// A function on `1..n`: its values.
    Tuple,
    /// Any other function: its values in the order of their keys, and then its domain.
    Mapping,
    /// A string without a name: its characters.
    Text,
    LargeInteger,
}

struct Heap {
    words: Box<[AtomicU32]>,
    /// The words before this have been handed to threads.
    top: AtomicUsize,
    shards: Vec<Mutex<HashTable<Value>>>,
    names: Names,
    max_bytes: usize,
}

/// One thread's access to a heap. A clone shares the heap.
pub struct Values {
    heap: Arc<Heap>,
    block: Range<usize>,
    /// Recent values, each in the one place that its hash gives, with more bits of that hash.
    cache: Vec<(u32, Value)>,
    /// The parts of the values that are being built, innermost last.
    pub(super) parts: Vec<Value>,
}

impl Clone for Values {
    fn clone(&self) -> Values {
        Values::on(self.heap.clone())
    }
}

#[inline]
pub(super) fn hash(header: u32, parts: impl Iterator<Item = Value>) -> u64 {
    let mixed = parts.fold(u64::from(header), |hash, part| {
        (hash.rotate_left(23) ^ u64::from(part.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    });
    (mixed ^ (mixed >> 32)).wrapping_mul(0xd1b5_4a32_d192_ed03)
}

impl Heap {
    #[inline]
    fn word(&self, value: Value, offset: usize) -> u32 {
        self.words[value.place() + offset].load(Relaxed)
    }

    #[inline]
    fn parts(&self, value: Value, count: usize) -> &[AtomicU32] {
        &self.words[value.place() + HEADER_WORDS..][..count]
    }

    #[inline]
    fn holds(&self, value: Value, header: u32, parts: &[Value]) -> bool {
        self.word(value, 0) == header
            && (self.parts(value, parts.len()).iter().zip(parts))
                .all(|(stored, part)| stored.load(Relaxed) == part.0)
    }

    fn hash_of(&self, value: Value) -> u64 {
        let header = self.word(value, 0);
        let has_domain = header & ((1 << SHAPE_BITS) - 1) == Shape::Mapping as u32;
        let parts = self.parts(
            value,
            (header >> SHAPE_BITS) as usize + usize::from(has_domain),
        );
        hash(header, parts.iter().map(|part| Value(part.load(Relaxed)))).rotate_left(32)
    }
}

impl Values {
    /// A new heap, of at most so many bytes.
    pub fn new(names: Names, max_bytes: usize) -> Values {
        // A system may refuse even memory that is never touched.
        let mut sizes = std::iter::successors(Some((max_bytes / 4).min(MAX_WORDS)), |&size| {
            (size > 0).then_some(size / 2)
        });
        let words = sizes.find_map(|size| bytemuck::try_zeroed_slice_box(size).ok());
        Values::on(Arc::new(Heap {
            words: words.unwrap_or_default(),
            top: AtomicUsize::new(0),
            shards: (0..SHARDS).map(|_| Mutex::default()).collect(),
            names,
            max_bytes,
        }))
    }

    fn on(heap: Arc<Heap>) -> Values {
        Values {
            heap,
            block: 0..0,
            cache: vec![(0, Value::NONE); 1 << CACHE_BITS],
            parts: Vec::new(),
        }
    }

    /// The limit that a [`Full`] heap has met.
    pub fn exhausted(&self, _: Full) -> Exhausted {
        Exhausted::Size(self.heap.max_bytes)
    }

    /// Refuses ahead a value of so many parts that it cannot fit.
    pub fn has_room_for(&self, parts: usize) -> Result<(), Full> {
        let fits = parts < self.heap.words.len() && parts < 1 << (u32::BITS - SHAPE_BITS);
        if fits { Ok(()) } else { Err(Full) }
    }

    pub fn names(&self) -> &Names {
        &self.heap.names
    }

    pub fn atom_count(&self) -> usize {
        self.names().model_values.len() + self.names().movable_strings
    }

    #[inline]
    pub fn atom(&self, number: usize) -> Value {
        match number.checked_sub(self.names().model_values.len()) {
            None => Value::model_value(number),
            Some(place) => Value::named_string(place),
        }
    }

    #[inline]
    pub fn atom_number(&self, value: Value) -> Option<usize> {
        let place = value.place_of_name();
        if value.is_model_value() {
            Some(place)
        } else {
            (value.is_named_string() && place < self.names().movable_strings)
                .then(|| self.names().model_values.len() + place)
        }
    }

    #[inline]
    pub fn atom_mask(&self, value: Value) -> AtomMask {
        if value.is_stored() {
            AtomMask(self.heap.word(value, 1))
        } else {
            AtomMask::of(self.atom_number(value))
        }
    }

    /// Quicker than a match on `shape`, which is a jump through a table.
    #[inline(always)]
    pub(super) fn has_shape(&self, value: Value, shape: Shape) -> bool {
        value.is_stored() && self.heap.word(value, 0) % (1 << SHAPE_BITS) == shape as u32
    }

    #[inline]
    pub(super) fn shape(&self, value: Value) -> Option<Shape> {
        const SHAPES: [Shape; 1 << SHAPE_BITS] = {
            use Shape::*;
            [Set, Tuple, Mapping, Text, LargeInteger, Set, Set, Set]
        };
        (value.is_stored()).then(|| SHAPES[self.heap.word(value, 0) as usize % SHAPES.len()])
    }

    #[inline]
    pub fn kind(&self, value: Value) -> Kind {
        match self.shape(value) {
            Some(Shape::Set) => Kind::Set,
            Some(Shape::Tuple | Shape::Mapping) => Kind::Function,
            Some(Shape::Text) => Kind::String,
            Some(Shape::LargeInteger) => Kind::Integer,
            None if value.as_small().is_some() => Kind::Integer,
            None if value.is_named_string() => Kind::String,
            None if value.is_model_value() => Kind::ModelValue,
            None => Kind::Bool,
        }
    }

    /// How many members a set has, or values a function.
    #[inline]
    pub fn len(&self, collection: Value) -> usize {
        (self.heap.word(collection, 0) >> SHAPE_BITS) as usize
    }

    /// A set's member, or a function's value, by its place in their order.
    #[inline]
    pub fn item(&self, collection: Value, place: usize) -> Value {
        Value(self.heap.word(collection, HEADER_WORDS + place))
    }

    #[inline]
    pub fn items(
        &self,
        collection: Value,
    ) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + Clone {
        (self.heap.parts(collection, self.len(collection)).iter())
            .map(|part| Value(part.load(Relaxed)))
    }

    #[inline]
    pub fn integer(&mut self, number: i64) -> Result<Value, Full> {
        Value::small(number).map_or_else(|| self.large_integer(number), Ok)
    }

    #[cold]
    fn large_integer(&mut self, number: i64) -> Result<Value, Full> {
        let (start, low) = (self.start(), (1 << PIECE_BITS) - 1);
        let pieces = [
            number >> (2 * PIECE_BITS),
            number >> PIECE_BITS & low,
            number & low,
        ];
        self.parts
            .extend(pieces.into_iter().filter_map(Value::small));
        self.intern(Shape::LargeInteger, start)
    }

    #[inline]
    pub fn as_integer(&self, value: Value) -> Option<i64> {
        value.as_small().or_else(|| self.as_large_integer(value))
    }

    #[cold]
    fn as_large_integer(&self, value: Value) -> Option<i64> {
        (self.shape(value) == Some(Shape::LargeInteger)).then(|| {
            let pieces = self.items(value).filter_map(Value::as_small);
            pieces.fold(0, |number, piece| number << PIECE_BITS | piece)
        })
    }

    pub fn string(&mut self, text: &str) -> Result<Value, Full> {
        if let Some(place) = self.names().strings.get_index_of(text) {
            return Ok(Value::named_string(place));
        }
        let start = self.start();
        let letters = text.chars().map(|letter| i64::from(u32::from(letter)));
        self.parts.extend(letters.filter_map(Value::small));
        self.intern(Shape::Text, start)
    }

    pub fn as_string(&self, value: Value) -> Option<String> {
        if value.is_named_string() {
            return self
                .names()
                .strings
                .get_index(value.place_of_name())
                .cloned();
        }
        (self.shape(value) == Some(Shape::Text)).then(|| {
            let codes = self.items(value).filter_map(Value::as_small);
            codes
                .filter_map(|code| char::from_u32(code as u32))
                .collect()
        })
    }

    /// Begins a set or a function. Its parts are then pushed, and it is finished with this number.
    #[inline]
    pub fn start(&self) -> usize {
        self.parts.len()
    }

    #[inline]
    pub fn push(&mut self, part: Value) {
        self.parts.push(part);
    }

    /// Pushes some of a collection's items.
    #[inline]
    pub fn push_items(&mut self, collection: Value, places: Range<usize>) {
        let stored = &self.heap.parts(collection, places.end)[places.start..];
        (self.parts).extend(stored.iter().map(|part| Value(part.load(Relaxed))));
    }

    /// Gives up all that was begun at `start` or later.
    pub fn abandon(&mut self, start: usize) {
        self.parts.truncate(start);
    }

    /// The value that has the parts from `start` on, which are then dropped.
    #[inline]
    pub(super) fn intern(&mut self, shape: Shape, start: usize) -> Result<Value, Full> {
        let parts = &self.parts[start..];
        let len = parts.len() - usize::from(shape == Shape::Mapping);
        let header = (len as u32) << SHAPE_BITS | shape as u32;
        let hash = hash(header, parts.iter().copied());
        let (place, tag) = (
            (hash >> (64 - CACHE_BITS)) as usize,
            (hash >> 16) as u32 | 1,
        );
        let (cached_tag, mut value) = self.cache[place];
        if cached_tag != tag || !self.heap.holds(value, header, parts) {
            value = self.intern_in_heap(header, hash.rotate_left(32), start)?;
            self.cache[place] = (tag, value);
        }
        self.parts.truncate(start);
        Ok(value)
    }

    fn intern_in_heap(&mut self, header: u32, hash: u64, start: usize) -> Result<Value, Full> {
        let (heap, parts) = (&*self.heap, &self.parts[start..]);
        let shard = &heap.shards[(hash >> 48) as usize % SHARDS];
        let mut table = shard.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&value) = table.find(hash, |&value| heap.holds(value, header, parts)) {
            return Ok(value);
        }
        self.has_room_for(parts.len())?;
        let size = HEADER_WORDS + parts.len();
        if self.block.len() < size {
            let taken = size.max(BLOCK_WORDS);
            let first = heap.top.fetch_add(taken, Relaxed);
            if first + taken > heap.words.len() {
                return Err(Full);
            }
            self.block = first..first + taken;
        }
        let place = self.block.start;
        self.block.start += size;
        let mask = (parts.iter()).fold(0, |mask, &part| mask | self.atom_mask(part).0);
        let words = [header, mask]
            .into_iter()
            .chain(parts.iter().map(|part| part.0));
        for (cell, word) in heap.words[place..].iter().zip(words) {
            cell.store(word, Relaxed);
        }
        let value = Value::at_place(place);
        table.insert_unique(hash, value, |&value| heap.hash_of(value));
        Ok(value)
    }
}
