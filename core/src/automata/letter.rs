//! Letters, pairs of letters, and words.

/// An index into an alphabet, or the padding symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Letter(u16);

impl Letter {
    /// The paper's `#`. It sorts after every real letter.
    pub const PAD: Letter = Letter(u16::MAX);
    /// How many real letters can be told apart.
    pub(crate) const CAPACITY: usize = u16::MAX as usize;

    pub const fn new(index: usize) -> Self {
        debug_assert!(index < Self::CAPACITY);
        Letter(index as u16)
    }

    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    pub fn is_pad(self) -> bool {
        self == Self::PAD
    }
}

/// The letters of an alphabet of this size.
pub fn letters(count: usize) -> impl Iterator<Item = Letter> + Clone {
    (0..count).map(Letter::new)
}

pub type Word = Vec<Letter>;

/// One of the two tracks of a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Input,
    Output,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Input, Side::Output];

    pub fn other(self) -> Side {
        match self {
            Side::Input => Side::Output,
            Side::Output => Side::Input,
        }
    }
}

/// What an edge reads. Pairs sort by input first, so a state's edges are indexed by input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    pub input: Letter,
    pub output: Letter,
}

impl Pair {
    /// Both words have ended. No edge carries it.
    pub const END: Pair = Pair::same(Letter::PAD);

    pub const fn new(input: Letter, output: Letter) -> Self {
        Pair { input, output }
    }

    pub const fn same(letter: Letter) -> Self {
        Pair::new(letter, letter)
    }

    pub fn flipped(self) -> Self {
        Pair::new(self.output, self.input)
    }

    pub fn on(self, side: Side) -> Letter {
        match side {
            Side::Input => self.input,
            Side::Output => self.output,
        }
    }

    pub fn is_padded(self) -> bool {
        self.input.is_pad() || self.output.is_pad()
    }

    pub fn changes(self) -> bool {
        self.input != self.output
    }
}

/// The paper's v ⊗ w: two words side by side, the shorter padded.
pub fn convolve(input: &[Letter], output: &[Letter]) -> Vec<Pair> {
    let at = |word: &[Letter], index: usize| word.get(index).copied().unwrap_or(Letter::PAD);
    (0..input.len().max(output.len()))
        .map(|i| Pair::new(at(input, i), at(output, i)))
        .collect()
}

/// One track of a word of pairs, without its padding.
pub fn track(pairs: &[Pair], side: Side) -> Word {
    pairs
        .iter()
        .map(|pair| pair.on(side))
        .filter(|letter| !letter.is_pad())
        .collect()
}
