//! The image of a value under a permutation of the atoms.

use super::{AtomMask, Full, Value, Values};
use crate::budget::with_stack;
use crate::permutation::Permutation;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

const CACHE_BITS: u32 = 15;
/// When it has numbered so many permutations, a renamer starts afresh.
const MAX_NUMBERED: usize = 1 << 14;

/// A permutation of the atoms, in the form that a [`Renamer`] applies quickly.
#[derive(Clone)]
pub struct Renaming {
    targets: Targets,
    moved: AtomMask,
    /// Equal numbers mean equal permutations, for the renamer that gave them.
    number: u64,
}

pub(super) type Targets = SmallVec<[u32; 16]>;

impl Renaming {
    pub fn permutation(&self) -> Permutation {
        Permutation::from_targets(self.targets.iter().map(|&target| target as usize))
            .unwrap_or_else(|| Permutation::identity(self.targets.len()))
    }
}

#[derive(Clone, Copy)]
struct Image {
    renaming: u64,
    of: Value,
    is: Value,
}

/// Remembers recent images. Few permutations come up in a search, and most parts of a state were
/// met a moment ago.
#[derive(Clone)]
pub struct Renamer {
    numbers: FxHashMap<Targets, u64>,
    next_number: u64,
    cache: Vec<Image>,
}

impl Default for Renamer {
    fn default() -> Renamer {
        let nothing = Image {
            renaming: 0,
            of: Value::NONE,
            is: Value::NONE,
        };
        Renamer {
            numbers: FxHashMap::default(),
            next_number: 0,
            cache: vec![nothing; 1 << CACHE_BITS],
        }
    }
}

impl Renamer {
    pub fn renaming(&mut self, permutation: &Permutation) -> Renaming {
        self.with_targets(permutation.targets().map(|target| target as u32).collect())
    }

    pub(super) fn with_targets(&mut self, targets: Targets) -> Renaming {
        let number = self.numbers.get(&targets).copied().unwrap_or_else(|| {
            if self.numbers.len() >= MAX_NUMBERED {
                self.numbers.clear();
            }
            self.next_number += 1;
            self.numbers.insert(targets.clone(), self.next_number);
            self.next_number
        });
        let moved = (0..targets.len()).filter(|&atom| targets[atom] as usize != atom);
        Renaming {
            moved: AtomMask::of(moved),
            targets,
            number,
        }
    }

    /// Whether exchanging two atoms leaves each of some values as it is.
    pub(super) fn are_twins(
        &mut self,
        values: &mut Values,
        within: &[Value],
        [one, other]: [usize; 2],
    ) -> Result<bool, Full> {
        let mut exchange = Renaming {
            targets: (0..values.atom_count() as u32).collect(),
            moved: AtomMask::of([one, other]),
            number: 1 << 63 | (one as u64) << 32 | other as u64,
        };
        exchange.targets.swap(one, other);
        for &value in within {
            if self.rename(values, value, &exchange)? != value {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    pub fn rename(
        &mut self,
        values: &mut Values,
        value: Value,
        renaming: &Renaming,
    ) -> Result<Value, Full> {
        if !values.atom_mask(value).meets(renaming.moved) {
            return Ok(value);
        } else if let Some(atom) = values.atom_number(value) {
            return Ok(values.atom(renaming.targets[atom] as usize));
        }
        let key = renaming.number.wrapping_mul(0xd1b5_4a32_d192_ed03) ^ u64::from(value.0);
        let place = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS)) as usize;
        let cached = self.cache[place];
        if cached.of == value && cached.renaming == renaming.number {
            return Ok(cached.is);
        }
        let image = with_stack(|| self.rename_parts(values, value, renaming))?;
        self.cache[place] = Image {
            renaming: renaming.number,
            of: value,
            is: image,
        };
        Ok(image)
    }

    fn rename_parts(
        &mut self,
        values: &mut Values,
        collection: Value,
        renaming: &Renaming,
    ) -> Result<Value, Full> {
        let (start, len) = (values.start(), values.len(collection));
        let domain = (!values.is_set(collection) && !values.is_tuple(collection))
            .then(|| values.stored_domain(collection));
        if let Some(domain) = domain.filter(|&keys| values.atom_mask(keys).meets(renaming.moved)) {
            let new_domain = self.rename(values, domain, renaming)?;
            values.parts.resize(start + len, Value::NONE);
            for place in 0..len {
                let key = self.rename(values, values.item(domain, place), renaming)?;
                let item = self.rename(values, values.item(collection, place), renaming)?;
                let new_place = values.place_in(new_domain, key).unwrap_or(place);
                values.parts[start + new_place] = item;
            }
            return values.finish_function(new_domain, start);
        }
        for place in 0..len {
            let item = self.rename(values, values.item(collection, place), renaming)?;
            values.push(item);
        }
        match domain {
            Some(domain) => values.finish_function(domain, start),
            None if values.is_set(collection) => values.finish_set(start),
            None => values.finish_tuple(start),
        }
    }
}
