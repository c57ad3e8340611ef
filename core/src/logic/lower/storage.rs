//! The symbols that hold each variable, and reading and writing its cells. Most variables have one symbol.
//! [`crate::logic::Part`] says how those with unions and bags are split.

use super::Lowering;
use super::statement::{Stop, Stops, Version};
use super::unions::Components;
use crate::budget::Limited;
use crate::logic::{
    BagContents, Case, Content, Meaning, Part, Sort, SymbolId, TableLeaf, Term, TermRef,
};
use crate::protocol::{
    Capacity, Core, DataType, Expr, ExprRef, Place, Protocol, Type, Value, Variable, VariableId,
};
use itertools::Itertools;

/// The symbol for one component of some cells of a variable.
#[derive(Clone)]
pub(super) struct Piece {
    pub symbol: SymbolId,
    pub cases: Vec<Case>,
    pub component: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaf {
    Plain,
    /// It is forgotten. The next variable has the bag's counts.
    BagSize,
    /// A cell that no piece has is 0. So many of its last indices are the keys of an item.
    BagCounts {
        keys: usize,
    },
}

pub(super) struct Storage {
    pub leaf: Leaf,
    pub pieces: Vec<Piece>,
}

/// The piece that has a cell if a condition holds, and its arguments.
struct Match {
    piece: Piece,
    condition: TermRef,
    arguments: Vec<TermRef>,
}

/// What a variable of logic's form of a protocol is in the user's.
struct Origin {
    variable: VariableId,
    leaf: Leaf,
    /// For a collection without a bound: its type in logic, and this variable's place among the leaves of that.
    table: Option<(DataType, usize)>,
}

impl Origin {
    fn plain(variable: VariableId) -> Origin {
        Origin {
            variable,
            leaf: Leaf::Plain,
            table: None,
        }
    }
}

/// Takes a type and its first leaf, each in logic's form and then in the user's.
fn add_origins(types: [&DataType; 2], [first, origin]: [usize; 2], origins: &mut [Origin]) {
    let plain = || Origin::plain(VariableId::new(origin));
    match types {
        [whole, DataType::Interned(..)] => {
            for leaf in 0..whole.leaf_count() {
                origins[first + leaf] = Origin {
                    table: Some((whole.clone(), leaf)),
                    ..plain()
                };
            }
        }
        [DataType::Bag(_, item, _), _] => {
            origins[first] = Origin {
                leaf: Leaf::BagSize,
                ..plain()
            };
            origins[first + 1] = Origin {
                leaf: Leaf::BagCounts {
                    keys: item.keys.len(),
                },
                ..plain()
            };
        }
        [DataType::Record(counted), DataType::Record(declared)] => {
            let mut firsts = [first, origin];
            for ((_, one), (_, other)) in counted.fields.iter().zip(&declared.fields) {
                add_origins([one, other], firsts, origins);
                firsts = [firsts[0] + one.leaf_count(), firsts[1] + other.leaf_count()];
            }
        }
        [DataType::Array(_, one), DataType::Array(_, other)] => {
            add_origins([one, other], [first, origin], origins)
        }
        [DataType::Queue(_, one), DataType::Queue(_, other)] => {
            origins[first] = plain();
            add_origins([one, other], [first + 1, origin + 1], origins);
        }
        _ => origins[first] = plain(),
    }
}

impl Lowering<'_> {
    /// `source` is the protocol as the user sees it, whose bags are sorted and not counted.
    pub fn add_variables(&mut self, source: &Protocol, contents: &BagContents) -> Limited<()> {
        let protocol = self.protocol;
        let mut origins = Vec::from_iter(protocol.variable_ids().map(Origin::plain));
        for (counted, declared) in protocol.declarations.iter().zip(&source.declarations) {
            add_origins(
                [&counted.ty, &declared.ty],
                [counted.first, declared.first].map(VariableId::index),
                &mut origins,
            );
        }
        for (variable, origin) in protocol.variables.iter().zip(&origins) {
            let leaf = origin.leaf;
            let (types, mut pieces) = (self.component_types(variable.ty)?, Vec::new());
            for ty in variable.dimensions() {
                self.component_types(ty)?;
            }
            match leaf {
                Leaf::BagSize => {}
                Leaf::BagCounts { keys } => {
                    for (cases, &most) in contents.get(&origin.variable).into_iter().flatten() {
                        let range = if most == 1 { Type::BOOL } else { variable.ty };
                        let content = (Content::Copies { keys }, range);
                        pieces.push(self.add_piece((variable, origin), cases, content)?);
                    }
                }
                Leaf::Plain => {
                    let cases = Vec::from_iter(variable.dimensions().map(|ty| self.cases(ty)));
                    for cases in cases.into_iter().multi_cartesian_product() {
                        for (member, &range) in types.iter().enumerate() {
                            let content = match self.members(variable.ty) {
                                [] => Content::Value,
                                _ => Content::Member(member),
                            };
                            pieces.push(self.add_piece(
                                (variable, origin),
                                &cases,
                                (content, range),
                            )?);
                        }
                    }
                }
            }
            self.storage.push(Storage { leaf, pieces });
        }
        self.stored_symbols = self.theory.symbols.len();
        // An inner queue comes later, and has the last word on its own items.
        for (size, part) in protocol.data_parts() {
            if let (DataType::Queue(Capacity::Unbounded, _), [only]) =
                (&part, &self.symbols_of([size])[..])
            {
                let items = self.symbols_of(
                    (size.index() + 1..)
                        .map(VariableId::new)
                        .take(part.leaf_count() - 1),
                );
                self.theory
                    .queue_sizes
                    .extend(items.into_iter().map(|item| (item, *only)));
            }
        }
        Ok(())
    }

    /// Cases of an index that have each of its values once.
    fn cases(&self, ty: Type) -> Vec<Case> {
        match self.members(ty).len() {
            0 => vec![Case::Any],
            members => Vec::from_iter(
                ((0..members).map(Case::Member)).chain(ty.is_optional.then_some(Case::None)),
            ),
        }
    }

    fn add_piece(
        &mut self,
        (variable, origin): (&Variable, &Origin),
        cases: &[Case],
        (content, range): (Content, Type),
    ) -> Limited<Piece> {
        self.charge(cases.len())?;
        let indices = Vec::from_iter(variable.dimensions().zip(cases.iter().copied()));
        let mut domain = Vec::new();
        for &(ty, case) in &indices {
            match case {
                Case::Any => domain.push(ty),
                Case::Member(member) => domain.push(self.component_types(ty)?[member].plain()),
                Case::Constant { .. } | Case::None => {}
            }
        }
        let meaning = match variable.is_temporary {
            true => Meaning::Defined {
                parameters: self.theory.variables_for(&domain),
                body: blank(range),
            },
            false => Meaning::State(Some(origin.variable)),
        };
        let symbol = self.theory.add(domain, range, meaning);
        let is_whole = content == Content::Value && cases.iter().all(|&case| case == Case::Any);
        if (!is_whole || origin.table.is_some()) && !variable.is_temporary {
            let table = (origin.table.clone()).map(|(whole, leaf)| TableLeaf {
                whole,
                leaf,
                ty: variable.ty,
            });
            let part = Part {
                variable: origin.variable,
                indices,
                content,
                table,
            };
            self.theory.parts.insert(symbol, part);
        }
        let component = match content {
            Content::Member(member) => member,
            Content::Value | Content::Copies { .. } => 0,
        };
        Ok(Piece {
            symbol,
            cases: cases.to_vec(),
            component,
        })
    }

    pub fn storage(&self, variable: VariableId) -> &Storage {
        &self.storage[variable.index()]
    }

    pub fn indices_of(&mut self, place: &Place<Core>) -> Limited<Vec<Components>> {
        let types = self.protocol.variable(place.variable).dimensions();
        (place.indices.iter().zip(types))
            .map(|(index, ty)| self.components(index, ty))
            .collect()
    }

    /// The pieces that may have a cell.
    fn matches(&mut self, variable: VariableId, indices: &[Components]) -> Limited<Vec<Match>> {
        self.budget.spend(self.storage(variable).pieces.len())?;
        let (types, mut matches) = (self.protocol.variable(variable).dimensions(), Vec::new());
        for piece in &self.storage(variable).pieces {
            let (mut conditions, mut arguments) = (Vec::new(), Vec::new());
            for (ty, index, &case) in itertools::izip!(types.clone(), indices, &piece.cases) {
                conditions.push(self.is_of_case(ty, index, case)?);
                match case {
                    Case::Any => arguments.push(index[0].clone()),
                    Case::Member(member) => arguments.push(index[member].clone()),
                    Case::Constant { .. } | Case::None => {}
                }
            }
            let condition = Term::and(conditions);
            if !condition.is(false) {
                matches.push(Match {
                    piece: piece.clone(),
                    condition,
                    arguments,
                });
            }
        }
        self.charge(matches.len().saturating_sub(1) * indices.len())?;
        Ok(matches)
    }

    /// `expr` reads this place, as it was before the step or as it is now.
    pub fn read(&mut self, expr: &Expr<Core>, place: &Place<Core>) -> Limited<Components> {
        let (indices, is_new) = (self.indices_of(place)?, matches!(expr, Expr::ReadNew(_)));
        match self.storage(place.variable).leaf {
            Leaf::BagSize => Ok(vec![self.bag_size(place.variable, &indices, is_new)?]),
            Leaf::Plain | Leaf::BagCounts { .. } => self.cell(place.variable, &indices, is_new),
        }
    }

    pub fn cell(
        &mut self,
        variable: VariableId,
        indices: &[Components],
        is_new: bool,
    ) -> Limited<Components> {
        let (ty, leaf) = (
            self.protocol.variable(variable).ty,
            self.storage(variable).leaf,
        );
        if self.is_known_absent(variable, indices) {
            return Ok(vec![Term::number(0)]);
        }
        let types = self.component_types(ty)?;
        // The cases of a plain leaf leave out no value, so the last needs no test.
        let mut value = vec![(leaf != Leaf::Plain).then(|| Term::number(0)); types.len()];
        for found in self.matches(variable, indices)?.into_iter().rev() {
            let Piece {
                symbol, component, ..
            } = found.piece;
            let mut term = match is_new {
                true => {
                    self.note_access(symbol, &found.arguments, false);
                    self.versions[symbol.0].at(found.arguments)
                }
                false => Term::apply(symbol, found.arguments),
            };
            if self.is_single_copy(leaf, symbol) {
                term = Term::choice(term, Term::number(1), Term::number(0));
            }
            value[component] = Some(match value[component].take() {
                Some(otherwise) => Term::choice(found.condition, term, otherwise),
                None => term,
            });
        }
        let or_blank = |(term, ty): (Option<TermRef>, Type)| term.unwrap_or_else(|| blank(ty));
        Ok(value.into_iter().zip(types).map(or_blank).collect())
    }

    /// Whether a symbol has a count as a truth value, on the guess that it is never above 1.
    pub fn is_single_copy(&self, leaf: Leaf, symbol: SymbolId) -> bool {
        leaf != Leaf::Plain && self.theory.symbol(symbol).range == Type::BOOL
    }

    /// With no value, it is chosen. It stops where a bag would hold what it was guessed not to.
    pub fn assign(
        &mut self,
        target: &Place<Core>,
        value: Option<&ExprRef<Core>>,
        path: &TermRef,
    ) -> Limited<Stops> {
        let (variable, leaf) = (
            self.protocol.variable(target.variable),
            self.storage(target.variable).leaf,
        );
        if leaf == Leaf::BagSize {
            return Ok(Stops::default());
        }
        let indices = self.indices_of(target)?;
        let value = match value {
            Some(value) => self.components(value, variable.ty)?,
            None => self.unknown(variable.ty)?,
        };
        let exceeds = |most: Value| Term::less(Term::number(most), value[0].clone());
        let mut is_foreseen = Vec::new();
        for found in self.matches(target.variable, &indices)? {
            let (symbol, mut term) = (found.piece.symbol, value[found.piece.component].clone());
            let mut fits = found.condition.clone();
            if self.is_single_copy(leaf, symbol) {
                (term, fits) = (exceeds(0), Term::and([fits, Term::negation(exceeds(1))]));
            }
            is_foreseen.push(fits);
            let known = (variable.is_temporary && indices.is_empty())
                .then(|| self.named(term.clone(), self.theory.symbol(symbol).range));
            let is_meant = Term::and([path.clone(), found.condition]);
            let version = self.updated(
                symbol,
                found.arguments,
                known.clone().unwrap_or(term),
                is_meant,
            );
            self.versions[symbol.0] = Version { known, ..version };
        }
        Ok(match leaf {
            Leaf::Plain | Leaf::BagSize => Stops::default(),
            Leaf::BagCounts { .. } => {
                let is_new_kind = Term::negation(Term::or(is_foreseen));
                Stops::one(
                    Stop::Unforeseen,
                    Term::and([path.clone(), exceeds(0), is_new_kind]),
                )
            }
        })
    }
}

/// What a temporary variable holds before it is written, which nothing reads.
fn blank(ty: Type) -> TermRef {
    let value = match ty.role() {
        Some(_) => ty.none(),
        None => ty.blank(),
    };
    Term::constant(Sort::of(ty), value)
}
