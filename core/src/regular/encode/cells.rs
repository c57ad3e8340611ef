//! What each letter stands for, and the words that are states.

use super::TOO_MANY_LETTERS;
use crate::automata::{Dfa, Intern, Interner, Letter, Pair, Word, crawl, letters};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::Alphabet;
use crate::permutation::Permutation;
use crate::protocol::{Base, CounterFree, Layout, NONE, RoleId, State, Type, Value, VariableId};
use itertools::Itertools;
use smallvec::SmallVec;
use std::ops::RangeInclusive;

/// The part of a word that holds a role's processes, or with `None` the shared variables.
pub type Section = Option<RoleId>;

pub type Fields = SmallVec<[Value; 16]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Cell {
    pub section: Section,
    /// One for each variable of the section. For a pointer, it is 1 if this process is named.
    pub fields: Fields,
}

pub struct Cells<'a> {
    protocol: &'a CounterFree,
    /// The variables that the cells of each section have fields for: the shared section's first.
    variables: Vec<Vec<VariableId>>,
    /// Each variable's place among the fields of its section.
    field_of: Vec<usize>,
    cells: Interner<Cell>,
}

/// Candidates for initial letters are tried before they count against the alphabet.
const MAX_CANDIDATES: usize = 60_000;

/// The section whose cells hold a variable. A pointer is held by the processes that it can name.
pub fn section_of(protocol: &CounterFree, variable: VariableId) -> Section {
    let variable = protocol.variable(variable);
    variable.owner.or(variable.ty.role())
}

pub fn field_values(protocol: &CounterFree, variable: VariableId) -> RangeInclusive<Value> {
    match protocol.variable(variable).ty {
        Type {
            base: Base::Role(_),
            ..
        } => 0..=1,
        data => data.data_values(),
    }
}

fn sections(protocol: &CounterFree) -> impl Iterator<Item = Section> {
    std::iter::once(None).chain(protocol.role_ids().map(Some))
}

impl<'a> Cells<'a> {
    fn empty(protocol: &'a CounterFree) -> Self {
        let in_section = |section| {
            protocol
                .variable_ids()
                .filter(|&id| section_of(protocol, id) == section)
                .collect()
        };
        let variables: Vec<Vec<VariableId>> = sections(protocol).map(in_section).collect();
        let mut field_of = vec![0; protocol.variables.len()];
        for (field, variable) in variables
            .iter()
            .flat_map(|of_section| of_section.iter().enumerate())
        {
            field_of[variable.index()] = field;
        }
        Cells {
            protocol,
            variables,
            field_of,
            cells: Interner::default(),
        }
    }

    /// Every cell whose fields have their initial values, where they have one.
    pub(crate) fn initial_candidates(protocol: &'a CounterFree, budget: &Budget) -> Limited<Self> {
        let values = |id| {
            let variable = protocol.variable(id);
            match (variable.ty, variable.initial) {
                (
                    Type {
                        base: Base::Role(_),
                        ..
                    },
                    Some(NONE),
                ) => 0..=0,
                (
                    Type {
                        base: Base::Role(_),
                        ..
                    },
                    _,
                )
                | (_, None) => field_values(protocol, id),
                (_, Some(value)) => value..=value,
            }
        };
        Cells::with_values(protocol, &values, MAX_CANDIDATES, budget)?.ok_or(Exhausted::Count {
            what: "combinations of the variables that have no initial value",
            limit: MAX_CANDIDATES,
        })
    }

    /// Every cell whose fields have these values. `None` if there are more than `most`.
    pub(crate) fn with_values(
        protocol: &'a CounterFree,
        values_of: &dyn Fn(VariableId) -> RangeInclusive<Value>,
        most: usize,
        budget: &Budget,
    ) -> Limited<Option<Self>> {
        let mut cells = Cells::empty(protocol);
        for section in sections(protocol) {
            let mut valuations = vec![Fields::new()];
            for &id in cells.variables_in(section) {
                let values = values_of(id);
                if cells.len() + valuations.len() * values.clone().count() > most {
                    return Ok(None);
                }
                budget.spend(valuations.len())?;
                let extended = |fields: &Fields| {
                    values
                        .clone()
                        .map(|value| fields.iter().copied().chain([value]).collect())
                        .collect::<Vec<_>>()
                };
                valuations = valuations.iter().flat_map(extended).collect();
            }
            cells.cells.extend(
                valuations
                    .into_iter()
                    .map(|fields| Cell { section, fields }),
            );
        }
        Ok(Some(cells))
    }

    /// Just these letters, numbered afresh.
    pub fn only(&self, used: impl Iterator<Item = Letter>) -> Limited<Self> {
        let mut kept = Cells::empty(self.protocol);
        for letter in used.into_iter().sorted().dedup().collect_vec() {
            kept.add(self.cell(letter))?;
        }
        Ok(kept)
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    pub fn letters(&self) -> impl Iterator<Item = Letter> + use<> {
        letters(self.len())
    }

    pub fn cell(&self, letter: Letter) -> &Cell {
        &self.cells[letter.index()]
    }

    pub fn role(&self, letter: Letter) -> Section {
        self.cell(letter).section
    }

    pub(crate) fn field_of(&self, variable: VariableId) -> usize {
        self.field_of[variable.index()]
    }

    fn variables_in(&self, section: Section) -> &[VariableId] {
        &self.variables[section.map_or(0, |role| 1 + role.index())]
    }

    pub(crate) fn letter_of(&self, cell: &Cell) -> Option<Letter> {
        self.cells.get_index_of(cell).map(Letter::new)
    }

    fn add(&mut self, cell: &Cell) -> Limited<Letter> {
        match self.letter_of(cell) {
            Some(letter) => Ok(letter),
            None if self.len() >= Alphabet::MAX_LETTERS => Err(TOO_MANY_LETTERS),
            None => Ok(Letter::new(self.cells.intern(cell.clone()))),
        }
    }

    pub fn renamed(
        &mut self,
        letter: Letter,
        variables: &[VariableId],
        renaming: &Permutation,
    ) -> Limited<Letter> {
        let mut cell = self.cell(letter).clone();
        for &variable in variables
            .iter()
            .filter(|&&id| section_of(self.protocol, id) == cell.section)
        {
            let field = &mut cell.fields[self.field_of(variable)];
            *field = self
                .protocol
                .variable(variable)
                .ty
                .renamed(*field, renaming);
        }
        self.add(&cell)
    }

    /// A name that no other letter has.
    pub fn name(&self, letter: Letter) -> String {
        let Cell { section, fields } = self.cell(letter);
        let fields = fields.iter().map(|value| format!("_{value}"));
        fields.fold(
            section.map_or("s".to_owned(), |role| format!("p{}", role.index())),
            |name, field| name + &field,
        )
    }

    /// The word for a state, with new letters where it needs them.
    pub fn word(&mut self, layout: &Layout, state: &State) -> Limited<Word> {
        let mut word = Word::with_capacity(1 + state.sizes.iter().sum::<usize>());
        for section in sections(self.protocol) {
            for copy in 0..section.map_or(1, |role| layout.size(role)) {
                let field = |&id: &VariableId| match self.protocol.variable(id).ty {
                    Type {
                        base: Base::Role(_),
                        ..
                    } => Value::from(state.values[layout.cell(id, 0)] == copy as Value),
                    _ => state.values[layout.cell(id, copy)],
                };
                let cell = Cell {
                    section,
                    fields: self.variables_in(section).iter().map(field).collect(),
                };
                word.push(self.add(&cell)?);
            }
        }
        Ok(word)
    }

    pub fn sizes(&self, word: &[Letter]) -> Vec<usize> {
        self.protocol
            .role_ids()
            .map(|role| {
                word.iter()
                    .filter(|&&letter| self.role(letter) == Some(role))
                    .count()
            })
            .collect()
    }

    /// The state that a configuration stands for.
    pub fn state(&self, word: &[Letter]) -> State {
        self.state_in(&Layout::new(self.protocol, &self.sizes(word)), word)
    }

    pub(crate) fn state_in(&self, layout: &Layout, word: &[Letter]) -> State {
        let mut state = layout.default_state(self.protocol);
        for section in word.chunk_by(|&one, &next| self.role(one) == self.role(next)) {
            for (field, &id) in self.variables_in(self.role(section[0])).iter().enumerate() {
                let mut fields = section
                    .iter()
                    .map(|&letter| self.cell(letter).fields[field]);
                if self.protocol.variable(id).ty.role().is_some() {
                    state.values[layout.cell(id, 0)] = fields
                        .position(|mark| mark == 1)
                        .map_or(NONE, |copy| copy as Value);
                } else {
                    fields
                        .enumerate()
                        .for_each(|(copy, value)| state.values[layout.cell(id, copy)] = value);
                }
            }
        }
        state
    }

    /// The words that are states: the sections in order, each of a size that it may have, and each
    /// pointer's mark on one process, or on none if it may be `none`.
    pub fn configurations(&self, sizes: Option<&[usize]>, budget: &Budget) -> Limited<Dfa> {
        #[derive(Clone, PartialEq, Eq, Hash)]
        struct Progress {
            /// The section being read, counting the shared one as 0.
            section: usize,
            /// Its cells so far, counted as far as that matters.
            count: usize,
            /// The pointers whose marks it has had, by their fields.
            marked: SmallVec<[usize; 4]>,
        }
        let sections: Vec<Section> = sections(self.protocol).collect();
        let bounds = |section: usize| match (sections[section], sizes) {
            (None, _) => (1, Some(1)),
            (Some(role), Some(sizes)) => (sizes[role.index()], Some(sizes[role.index()])),
            (Some(role), None) => (
                self.protocol.role(role).least,
                self.protocol.role(role).most,
            ),
        };
        let pointers = |section: usize| {
            let types = self.variables[section]
                .iter()
                .map(|&id| self.protocol.variable(id).ty)
                .enumerate();
            types.filter_map(|(field, ty)| {
                if let Type {
                    base: Base::Role(_),
                    is_optional,
                } = ty
                {
                    Some((field, is_optional))
                } else {
                    None
                }
            })
        };
        let marks = |letter: Letter, section: usize| {
            pointers(section)
                .map(|(field, _)| field)
                .filter(move |&field| self.cell(letter).fields[field] == 1)
        };

        let start = Progress {
            section: 0,
            count: 0,
            marked: SmallVec::new(),
        };
        let nfa = crawl([start], budget, |progress, next| {
            let (least, _) = bounds(progress.section);
            let is_whole = progress.count >= least
                && pointers(progress.section)
                    .all(|(field, is_optional)| is_optional || progress.marked.contains(&field));
            let onward = Progress {
                section: progress.section + 1,
                count: 0,
                marked: SmallVec::new(),
            };
            let onward = Some(&onward).filter(|onward| is_whole && onward.section < sections.len());
            for Progress {
                section,
                count,
                marked,
            } in std::iter::once(progress).chain(onward)
            {
                let (least, most) = bounds(*section);
                for letter in self.letters().filter(|&letter| {
                    self.role(letter) == sections[*section] && Some(*count) != most
                }) {
                    if marks(letter, *section).all(|field| !marked.contains(&field)) {
                        let mut marked: SmallVec<_> = marked
                            .iter()
                            .copied()
                            .chain(marks(letter, *section))
                            .collect();
                        marked.sort_unstable();
                        next.push(
                            Pair::same(letter),
                            Progress {
                                section: *section,
                                count: (count + 1).min(most.unwrap_or(least)),
                                marked,
                            },
                        )?;
                    }
                }
            }
            Ok(is_whole && progress.section + 1 == sections.len())
        })?;
        nfa.to_dfa(budget)
    }
}
