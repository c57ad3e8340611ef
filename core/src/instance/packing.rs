//! States as a few machine words.

/// Where one cell of a state lies. It holds a *code*: the place of a value in its type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    #[inline]
    pub fn get(self, state: &[u64]) -> u64 {
        (state[self.word as usize] >> self.shift) & self.mask
    }

    /// Only as many of the code's low bits are taken as the field has.
    #[inline]
    pub fn set(self, state: &mut [u64], code: u64) {
        let word = &mut state[self.word as usize];
        *word ^= (((*word >> self.shift) ^ code) & self.mask) << self.shift;
    }

    pub fn bits(self) -> u32 {
        self.mask.count_ones()
    }

    /// The numbers of its bits, counted through the words of a state.
    pub fn bit_range(self) -> std::ops::Range<usize> {
        let first = (self.word * u64::BITS + self.shift) as usize;
        first..first + self.bits() as usize
    }

    /// This field and the next as one, if they touch.
    pub fn joined(self, next: Field) -> Option<Field> {
        (self.word == next.word && self.shift + self.bits() == next.shift).then(|| Field {
            mask: self.mask | (next.mask << self.bits()),
            ..self
        })
    }
}

/// A field for each cell. None straddles two words.
#[derive(Clone)]
pub struct Packing {
    fields: Vec<Field>,
    /// How many bits there are up to the end of the last field.
    bits: usize,
    /// How many of a state's words tell it from others, if not all do.
    key_words: Option<usize>,
}

impl Packing {
    /// Takes the number of values of each cell.
    pub fn new(value_counts: impl IntoIterator<Item = usize>) -> Self {
        Packing::in_groups(value_counts.into_iter().map(|count| [count]))
    }

    /// Keeps each group of cells within a word, where that takes no more words.
    pub fn keeping_together(groups: &[Vec<usize>]) -> Self {
        let (together, tight) = (Packing::in_groups(groups), Packing::new(groups.concat()));
        if together.words() == tight.words() {
            together
        } else {
            tight
        }
    }

    fn in_groups(groups: impl IntoIterator<Item = impl AsRef<[usize]>>) -> Self {
        let width = |count: &usize| count.next_power_of_two().ilog2().max(1) as usize;
        let make_room = |bits: usize, width| {
            if bits % 64 + width > 64 {
                bits.next_multiple_of(64)
            } else {
                bits
            }
        };
        let (mut fields, mut bits) = (Vec::new(), 0);
        for group in groups {
            bits = make_room(bits, group.as_ref().iter().map(width).sum());
            for width in group.as_ref().iter().map(width) {
                bits = make_room(bits, width);
                fields.push(Field {
                    word: (bits / 64) as u32,
                    shift: (bits % 64) as u32,
                    mask: (1 << width) - 1,
                });
                bits += width;
            }
        }
        Packing {
            fields,
            bits,
            key_words: None,
        }
    }

    /// The same, where states count as one if they begin with the same words. A store keeps the first
    /// that it meets.
    pub fn keyed_by(self, words: usize) -> Self {
        Packing {
            key_words: Some(words),
            ..self
        }
    }

    pub fn key_words(&self) -> usize {
        self.key_words.unwrap_or(self.words())
    }

    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    pub fn bits(&self) -> usize {
        self.bits
    }

    pub fn words(&self) -> usize {
        self.bits.div_ceil(64).max(1)
    }

    pub fn pack(&self, codes: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let mut state = vec![0; self.words()];
        for (field, code) in self.fields.iter().zip(codes) {
            field.set(&mut state, code);
        }
        state
    }

    #[inline]
    pub fn codes(&self, state: &[u64]) -> impl Iterator<Item = u64> {
        self.fields.iter().map(|field| field.get(state))
    }
}

/// Finds the fields that have a bit set, in time that depends on how many they are.
#[derive(Default)]
pub(crate) struct FieldFinder {
    /// By word of a state: the bits of the fields.
    masks: Vec<u64>,
    /// By bit of those: the number of its field, and the bits of that.
    field_at: Vec<(u32, u64)>,
}

impl FieldFinder {
    /// Takes fields that do not overlap, each with a number.
    pub fn new(fields: impl IntoIterator<Item = (usize, Field)>) -> FieldFinder {
        let mut finder = FieldFinder::default();
        for (number, field) in fields {
            let (word, mask) = (field.word as usize, field.mask << field.shift);
            if finder.masks.len() <= word {
                finder.masks.resize(word + 1, 0);
                finder.field_at.resize(64 * (word + 1), (0, 0));
            }
            finder.masks[word] |= mask;
            finder.field_at[field.bit_range()].fill((number as u32, mask));
        }
        finder
    }

    /// Visits the number of each field that is not 0 in these words.
    #[inline(always)]
    pub fn for_each_set(&self, words: impl IntoIterator<Item = u64>, mut visit: impl FnMut(usize)) {
        for ((word, mask), field_at) in words
            .into_iter()
            .zip(&self.masks)
            .zip(self.field_at.as_chunks::<64>().0)
        {
            let mut rest = word & mask;
            while rest != 0 {
                let (number, bits) = field_at[rest.trailing_zeros() as usize];
                rest &= !bits;
                visit(number as usize);
            }
        }
    }

    /// Makes all its fields 0.
    #[inline]
    pub fn clear(&self, state: &mut [u64]) {
        state
            .iter_mut()
            .zip(&self.masks)
            .for_each(|(word, mask)| *word &= !mask);
    }
}

/// Whether one begins with the other. It makes no call, as most states have a word or two.
#[inline]
pub(super) fn are_equal(one: &[u64], other: &[u64]) -> bool {
    match (one, other) {
        (&[one, ..], &[other]) => one == other,
        (&[first, second, ..], &[third, fourth]) => (first ^ third) | (second ^ fourth) == 0,
        _ => one.iter().zip(other).all(|(one, other)| one == other),
    }
}

/// A hash whose high bits are good.
#[inline]
pub(super) fn hash(state: &[u64]) -> u64 {
    state.iter().fold(0, |hash: u64, &word| {
        let word = word ^ hash.rotate_left(29);
        (word ^ (word >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

/// A copy without a call, for a state of a word or two.
#[inline]
pub(super) fn copy(from: &[u64], to: &mut [u64]) {
    match (from, to) {
        (&[word], [place]) => *place = word,
        (&[first, second], [one, other]) => (*one, *other) = (first, second),
        (from, to) => to.copy_from_slice(from),
    }
}

/// The same at the end of a list.
#[inline(always)]
pub(super) fn append(state: &[u64], states: &mut Vec<u64>) {
    match *state {
        [word] => states.push(word),
        [first, second] => states.extend([first, second]),
        _ => states.extend_from_slice(state),
    }
}
