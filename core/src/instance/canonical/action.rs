//! How a permutation of *points* acts on packed states.
//!
//! A point is a process, a position, a letter or a value. A state is a few arrays, which are indexed
//! by points or hold them, or both. A permutation moves the entries and renames what they hold.
//! The items of a bag are then put in order again, so their places mean nothing.

use super::Contents;
use crate::budget::Limited;
use crate::instance::bag::Bag;
use crate::instance::packing::{Field, FieldFinder, copy};
use crate::permutation::Permutation;
use crate::protocol::{Heap, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::sync::Arc;

/// The codes of a type, of which some stand for points. A permutation keeps those within the type.
#[derive(PartialEq)]
pub(crate) struct Domain {
    points: Vec<Option<u32>>,
    /// By point.
    codes: Vec<u32>,
}

impl Domain {
    /// Takes the point of each code.
    pub fn new(points: impl IntoIterator<Item = Option<usize>>) -> Arc<Domain> {
        let points = Vec::from_iter(points.into_iter().map(|point| point.map(|at| at as u32)));
        let last = points.iter().flatten().max();
        let mut codes = vec![0; last.map_or(0, |&last| last as usize + 1)];
        for (code, point) in points.iter().enumerate() {
            if let Some(point) = point {
                codes[*point as usize] = code as u32;
            }
        }
        Arc::new(Domain { points, codes })
    }

    #[inline]
    pub(super) fn point(&self, code: u64) -> Option<usize> {
        self.points[code as usize].map(|point| point as usize)
    }

    #[inline]
    pub(super) fn code(&self, point: usize) -> u64 {
        self.codes[point].into()
    }

    pub(super) fn points(&self) -> impl Iterator<Item = usize> {
        self.points.iter().flatten().map(|&point| point as usize)
    }

    #[inline]
    pub(super) fn image(&self, code: u64, target: impl Fn(usize) -> usize) -> u64 {
        self.point(code)
            .map_or(code, |point| self.code(target(point)))
    }
}

/// An array of a state. With no indices it is a single variable.
#[derive(Clone)]
pub(crate) struct Family {
    pub indices: Vec<Arc<Domain>>,
    /// `None` if its entries hold no points.
    pub value: Option<Arc<Domain>>,
    /// If its entries are collections without a bound.
    pub contents: Option<Arc<Contents>>,
    /// The last index varies fastest.
    pub fields: Vec<Field>,
}

impl Family {
    /// Two arrays as one of records, if they hold no points and lie side by side.
    fn joined(&self, next: &Family) -> Option<Family> {
        if self.indices != next.indices
            || self.value.is_some()
            || next.value.is_some()
            || self.contents.is_some()
            || next.contents.is_some()
        {
            return None;
        }
        let pairs = self.fields.iter().zip(&next.fields);
        Some(Family {
            indices: self.indices.clone(),
            value: None,
            contents: None,
            fields: pairs
                .map(|(one, next)| one.joined(*next))
                .collect::<Option<_>>()?,
        })
    }
}

/// One entry of an array.
pub(super) struct Cell {
    pub family: usize,
    pub field: Field,
    /// The item of a bag that it is a key of. Its last index is then the place.
    pub item: Option<u32>,
    indices: SmallVec<[u32; 4]>,
    /// Its place among its family's fields.
    rank: u32,
    /// Those of its indices that are points.
    movable: SmallVec<[MovableIndex; 2]>,
}

#[derive(Clone, Copy)]
struct MovableIndex {
    point: u32,
    /// Its place among the cell's indices.
    dimension: u32,
    /// What one more in its code adds to the rank.
    stride: u32,
}

/// An index of a cell, or what it holds.
#[derive(Clone, Copy)]
pub(super) enum Coordinate {
    Point(usize),
    Fixed(u64),
}

pub(crate) struct Action {
    degree: usize,
    families: Vec<Family>,
    pub(super) cells: Vec<Cell>,
    pub(super) bags: Arc<[Bag]>,
    /// By item of a bag: the numbers of its cells.
    pub(super) keys_of: Vec<SmallVec<[u32; 4]>>,
    blanks: Blanks,
    /// That of its collections, if it has any.
    heap: Option<Arc<Heap>>,
}

/// A cell is *blank* if it holds the code 0, and that is no point. Most cells of a large state are:
/// undefined values, the free places of queues, and what a set lacks. A permutation takes blank
/// cells to blank ones, so they need not be looked at.
struct Blanks {
    /// For the cells that can be blank.
    finder: FieldFinder,
    never_blank: Vec<u32>,
}

impl Blanks {
    fn new(families: &[Family], cells: &[Cell]) -> Blanks {
        let is_never_blank = |&number: &usize| {
            let domain = families[cells[number].family].value.as_ref();
            domain.is_some_and(|domain| domain.point(0).is_some())
        };
        let (never_blank, others): (Vec<usize>, Vec<usize>) =
            (0..cells.len()).partition(is_never_blank);
        Blanks {
            finder: FieldFinder::new(
                others
                    .into_iter()
                    .map(|number| (number, cells[number].field)),
            ),
            never_blank: never_blank
                .into_iter()
                .map(|number| number as u32)
                .collect(),
        }
    }
}

impl Action {
    pub fn new(degree: usize, families: Vec<Family>) -> Action {
        Action::with_bags(degree, families, &[])
    }

    pub fn with_bags(degree: usize, families: Vec<Family>, bags: &[Bag]) -> Action {
        let items = bags.iter().flat_map(|bag| &bag.places).zip(0..);
        let items = FxHashMap::from_iter(
            items.flat_map(|(keys, item)| keys.iter().map(move |key| (key, item))),
        );
        let (mut cells, mut keys_of) = (
            Vec::new(),
            vec![SmallVec::new(); bags.iter().map(|bag| bag.places.len()).sum()],
        );
        for (
            family,
            Family {
                indices, fields, ..
            },
        ) in families.iter().enumerate()
        {
            for (rank, &field) in (0..).zip(fields) {
                let (mut codes, mut movable, mut stride) =
                    (SmallVec::from_elem(0, indices.len()), SmallVec::new(), 1);
                for (dimension, domain) in indices.iter().enumerate().rev() {
                    let (code, count) = (&mut codes[dimension], domain.points.len() as u32);
                    *code = rank / stride % count;
                    let dimension = dimension as u32;
                    movable.extend(domain.points[*code as usize].map(|point| MovableIndex {
                        point,
                        dimension,
                        stride,
                    }));
                    stride *= count;
                }
                let item = items.get(&field).copied();
                item.into_iter()
                    .for_each(|item| keys_of[item as usize].push(cells.len() as u32));
                cells.push(Cell {
                    family,
                    field,
                    item,
                    indices: codes,
                    rank,
                    movable,
                });
            }
        }
        Action {
            degree,
            blanks: Blanks::new(&families, &cells),
            heap: families
                .iter()
                .find_map(|family| Some(family.contents.as_ref()?.collection.heap.clone())),
            families,
            cells,
            bags: bags.into(),
            keys_of,
        }
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// Only what these permutations can change, in as few arrays as may be.
    pub(super) fn restricted_to(&self, generators: &[Permutation]) -> Action {
        let is_moved = |domain: &Arc<Domain>| {
            let moves = |point| generators.iter().any(|one| one.target(point) != point);
            domain.points().any(moves)
        };
        let renamed = self
            .families
            .iter()
            .filter(|family| !self.bags.is_empty() && family.value.as_ref().is_some_and(is_moved));
        let renamed = FxHashSet::from_iter(renamed.flat_map(|family| &family.fields));
        let mut bags = self.bags.to_vec();
        bags.retain(|bag| bag.places[0].iter().any(|key| renamed.contains(key)));
        let keys = FxHashSet::from_iter(bags.iter().flat_map(|bag| &bag.places[0]));
        let is_in_bag = |family: &Family| {
            family
                .fields
                .first()
                .is_some_and(|field| keys.contains(field))
        };
        let mut families: Vec<Family> = Vec::new();
        for mut family in self.families.iter().cloned() {
            family.value = family.value.filter(is_moved);
            if let Some(last) = families.last_mut()
                && !is_in_bag(last)
                && !is_in_bag(&family)
                && let Some(joined) = last.joined(&family)
            {
                *last = joined;
            } else if family.value.is_some()
                || (family.contents.as_ref()).is_some_and(|contents| contents.has_domain(&is_moved))
                || is_in_bag(&family)
                || family.indices.iter().any(is_moved)
            {
                families.push(family);
            }
        }
        Action::with_bags(self.degree, families, &bags)
    }

    #[inline]
    pub(super) fn value_domain(&self, cell: &Cell) -> Option<&Arc<Domain>> {
        self.families[cell.family].value.as_ref()
    }

    #[inline]
    pub(super) fn contents(&self, cell: &Cell) -> Option<&Arc<Contents>> {
        self.families[cell.family].contents.as_ref()
    }

    pub(super) fn has_collections(&self) -> bool {
        self.heap.is_some()
    }

    /// Whether the images so far are right, which they are unless there was no room for one of a collection.
    #[inline]
    pub fn status(&self) -> Limited<()> {
        self.heap.as_ref().map_or(Ok(()), |heap| heap.status())
    }

    /// An order of the images of one state, which is the same with any number of threads.
    #[inline]
    pub(super) fn compare(&self, one: &[u64], other: &[u64]) -> Ordering {
        if !self.has_collections() {
            return one.cmp(other);
        }
        let mut codes = self
            .cells
            .iter()
            .map(|cell| (cell, [one, other].map(|state| cell.field.get(state))));
        let difference = codes.find(|(_, [one, other])| one != other);
        difference.map_or(Ordering::Equal, |(cell, [one, other])| {
            match self.contents(cell) {
                Some(contents) => contents.collection.compare(one as Value, other as Value),
                None => one.cmp(&other),
            }
        })
    }

    pub(super) fn indices(&self, cell: &Cell) -> impl Iterator<Item = Coordinate> {
        let domains = self.families[cell.family].indices.iter();
        let telling = cell.indices.len() - usize::from(cell.item.is_some());
        domains
            .zip(&cell.indices[..telling])
            .map(|(domain, &code)| {
                (domain.point(code.into()))
                    .map_or(Coordinate::Fixed(code.into()), Coordinate::Point)
            })
    }

    pub(super) fn index_points(&self, cell: &Cell) -> impl Iterator<Item = usize> {
        self.indices(cell).filter_map(|index| match index {
            Coordinate::Point(point) => Some(point),
            Coordinate::Fixed(_) => None,
        })
    }

    #[inline]
    pub(super) fn content(&self, cell: &Cell, state: &[u64]) -> Coordinate {
        let code = cell.field.get(state);
        if let Some(contents) = self.contents(cell) {
            return Coordinate::Fixed(contents.collection.size(code as Value) as u64);
        }
        let point = self
            .value_domain(cell)
            .and_then(|domain| domain.point(code));
        point.map_or(Coordinate::Fixed(code), Coordinate::Point)
    }

    /// Where a permutation takes a cell.
    #[inline]
    pub(super) fn moved(&self, cell: &Cell, target: impl Fn(usize) -> usize) -> Field {
        self.families[cell.family].fields[self.moved_rank(cell, target)]
    }

    #[inline(always)]
    fn moved_rank(&self, cell: &Cell, target: impl Fn(usize) -> usize) -> usize {
        let domains = &self.families[cell.family].indices;
        cell.movable.iter().fold(cell.rank as usize, |rank, index| {
            let (domain, point) = (&domains[index.dimension as usize], index.point as usize);
            let [old, new] = [point, target(point)]
                .map(|point| domain.code(point) as usize * index.stride as usize);
            rank + new - old
        })
    }

    /// How often the image of an item is in the image of its bag, as that stands in the state.
    pub(super) fn copies_of_image(
        &self,
        item: u32,
        state: &[u64],
        target: impl Fn(usize) -> usize,
    ) -> usize {
        let keys = self.keys_of[item as usize]
            .iter()
            .map(|&cell| &self.cells[cell as usize]);
        let images = SmallVec::<[(&[Field], u64); 8]>::from_iter(keys.map(|key| {
            let Family {
                fields, indices, ..
            } = &self.families[key.family];
            let (place, capacity) = (
                key.indices[indices.len() - 1] as usize,
                indices[indices.len() - 1].points.len(),
            );
            (
                &fields[self.moved_rank(key, &target) - place..][..capacity],
                self.renamed(key, state, &target),
            )
        }));
        let is_copy = |&place: &usize| {
            images
                .iter()
                .all(|(places, code)| places[place].get(state) == *code)
        };
        (0..images.first().map_or(0, |(places, _)| places.len()))
            .filter(is_copy)
            .count()
    }

    /// What a permutation makes of what a cell holds.
    #[inline]
    pub(super) fn renamed(
        &self,
        cell: &Cell,
        state: &[u64],
        target: impl Fn(usize) -> usize,
    ) -> u64 {
        let code = cell.field.get(state);
        if let Some(contents) = self.contents(cell) {
            return contents.image(code as Value, &target) as u64;
        }
        self.value_domain(cell)
            .map_or(code, |domain| domain.image(code, target))
    }

    /// Visits the number of each cell that is not blank.
    #[inline]
    pub(super) fn for_each_filled(&self, state: &[u64], mut visit: impl FnMut(usize)) {
        self.blanks
            .never_blank
            .iter()
            .for_each(|&cell| visit(cell as usize));
        self.blanks
            .finder
            .for_each_set(state.iter().copied(), visit);
    }

    #[inline]
    pub fn apply(&self, target: impl Fn(usize) -> usize, from: &[u64], to: &mut [u64]) {
        copy(from, to);
        self.blanks.finder.clear(to);
        self.for_each_filled(from, |cell| {
            let cell = &self.cells[cell];
            (self.moved(cell, &target)).set(to, self.renamed(cell, from, &target));
        });
        self.bags.iter().for_each(|bag| bag.sort(to));
    }

    /// Prepares a permutation that is to be applied often.
    pub(super) fn tabulate(&self, permutation: &Permutation) -> Table {
        let target = |point| permutation.target(point);
        let renaming = |family: &Family| {
            if let Some(contents) = &family.contents {
                return Some(Renaming::OfItems(
                    contents.clone(),
                    Arc::new(permutation.clone()),
                ));
            }
            let domain = family.value.as_ref()?;
            let codes = 0..domain.points.len() as u64;
            let images =
                Arc::<[u64]>::from_iter(codes.clone().map(|code| domain.image(code, target)));
            (!images.iter().copied().eq(codes)).then_some(Renaming::OfCodes(images))
        };
        let renamings = Vec::from_iter(self.families.iter().map(renaming));
        let transfer = |cell: &Cell| Transfer {
            from: cell.field,
            to: self.moved(cell, target),
            renaming: renamings[cell.family].clone(),
        };
        let changes =
            |transfer: &Transfer| transfer.from != transfer.to || transfer.renaming.is_some();
        Table(
            self.cells.iter().map(transfer).filter(changes).collect(),
            self.bags.clone(),
        )
    }
}

/// What one permutation does to the cells that it changes.
pub(super) struct Table(Vec<Transfer>, Arc<[Bag]>);

struct Transfer {
    from: Field,
    to: Field,
    renaming: Option<Renaming>,
}

#[derive(Clone)]
enum Renaming {
    OfCodes(Arc<[u64]>),
    OfItems(Arc<Contents>, Arc<Permutation>),
}

impl Table {
    pub const BYTES_PER_CELL: usize = size_of::<Transfer>();

    #[inline]
    pub fn apply(&self, state: &[u64], image: &mut [u64]) {
        copy(state, image);
        for Transfer { from, to, renaming } in &self.0 {
            let code = from.get(state);
            to.set(
                image,
                match renaming {
                    None => code,
                    Some(Renaming::OfCodes(codes)) => codes[code as usize],
                    Some(Renaming::OfItems(contents, by)) => {
                        contents.image(code as Value, &|point| by.target(point)) as u64
                    }
                },
            );
        }
        self.1.iter().for_each(|bag| bag.sort(image));
    }
}
