//! What holds of a state's image under a symmetry, as a formula about the state itself.
//!
//! Nothing in a theory tells processes apart but their order. So to move the processes is to leave them where they are,
//! and to read the state under a second order. Of that one, only what is true for every size is assumed: that a rotation
//! keeps neighbours, say. To rename values or exchange variables is to read each variable through a definition.

use crate::automata::Fold;
use crate::budget::{Budget, Limited, with_stack};
use crate::logic::{Meaning, Sort, Symbol, SymbolId, Term, TermRef, Theory, Variable};
use crate::model::Positional;
use crate::protocol::{ProtocolSymmetry, RoleId, Type, Value, VariableId};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) struct Image<'a> {
    pub theory: &'a mut Theory,
    pub symmetry: &'a ProtocolSymmetry<Positional>,
    /// For the symbols of the state and of order, as far as they were needed: what stands for each in the image.
    symbols: FxHashMap<SymbolId, SymbolId>,
    /// The roles whose second order has its laws among the axioms.
    reordered: Vec<RoleId>,
    budget: &'a Budget,
}

/// One firing of a rule or a start block in the image, with arguments of its own.
#[derive(Default)]
pub(super) struct Firing {
    /// Each input that is one value, with the variable that stands for it.
    pub arguments: Vec<(SymbolId, Variable)>,
    /// Each definition so far, with its copy, which takes those variables too.
    copies: FxHashMap<SymbolId, SymbolId>,
}

/// One term for each pair of a table, and `value` itself where that has none.
fn looked_up(sort: Sort, value: TermRef, table: impl Iterator<Item = [Value; 2]>) -> TermRef {
    let changes = table.filter(|[from, to]| from != to);
    changes.fold(value.clone(), |otherwise, pair| {
        let [from, to] = pair.map(|value| Term::constant(sort, value));
        Term::choice(Term::equal(sort, value.clone(), from), to, otherwise)
    })
}

impl<'a> Image<'a> {
    pub fn new(
        theory: &'a mut Theory,
        symmetry: &'a ProtocolSymmetry<Positional>,
        budget: &'a Budget,
    ) -> Self {
        Image {
            theory,
            symmetry,
            symbols: FxHashMap::default(),
            reordered: Vec::new(),
            budget,
        }
    }

    /// A symbol with its indices and values renamed. Those values are the contents of `holder`, if it is given.
    pub fn renamed(&mut self, id: SymbolId, holder: Option<VariableId>) -> Limited<SymbolId> {
        if self.symmetry.renamings.is_empty() {
            return Ok(id);
        }
        let Symbol { domain, range, .. } = self.theory.symbol(id).clone();
        let values = domain
            .iter()
            .chain([&range])
            .map(|ty| ty.data_values().size_hint().0);
        self.budget.spend(values.fold(0, usize::saturating_add))?;
        let (symmetry, parameters) = (self.symmetry, self.theory.variables_for(&domain));
        let origins = parameters.iter().zip(&domain).map(|(parameter, &ty)| {
            let inverse = ty
                .data_values()
                .map(|value| [symmetry.renamed(ty, None, value), value]);
            looked_up(parameter.sort, parameter.term(), inverse)
        });
        let renaming = range
            .data_values()
            .map(|value| [value, symmetry.renamed(range, holder, value)]);
        let body = looked_up(Sort::of(range), Term::apply(id, origins), renaming);
        Ok(self
            .theory
            .add(domain, range, Meaning::Defined { parameters, body }))
    }

    /// The role whose order a symbol speaks of, if it does.
    fn ordered_role(&self, id: SymbolId) -> Option<RoleId> {
        let Symbol {
            domain,
            range,
            meaning,
        } = self.theory.symbol(id);
        match meaning {
            Meaning::Before => domain[0].role(),
            Meaning::First | Meaning::Last | Meaning::Neighbour { .. } => range.role(),
            _ => None,
        }
    }

    /// The symbol of the first order that means what one of the second does, for every size, if there is one.
    fn in_first_order(
        &mut self,
        id: SymbolId,
        role: RoleId,
        moving: &Positional,
    ) -> Option<SymbolId> {
        let is_mirror = |most_fixed| matches!(moving, Positional::Mirror(Fold { head, tail }) if head + tail <= most_fixed);
        let other = |is_wanted: &dyn Fn(&Meaning) -> bool| {
            let mut ids = self.theory.symbol_ids();
            ids.find(|&other| {
                other != id
                    && self.ordered_role(other) == Some(role)
                    && is_wanted(&self.theory.symbol(other).meaning)
            })
        };
        match self.theory.symbol(id).meaning {
            Meaning::First if moving.fixes(Fold { head: 1, tail: 0 }) => Some(id),
            Meaning::Last if moving.fixes(Fold { head: 0, tail: 1 }) => Some(id),
            Meaning::Neighbour { .. } if moving.is_rotation() => Some(id),
            Meaning::Neighbour { .. } if is_mirror(1) => {
                other(&|meaning| matches!(meaning, Meaning::Neighbour { .. }))
            }
            Meaning::First | Meaning::Last if is_mirror(0) => {
                other(&|meaning| matches!(meaning, Meaning::First | Meaning::Last))
            }
            Meaning::Before if is_mirror(0) => {
                let domain = vec![Type::process(role); 2];
                let parameters = self.theory.variables_for(&domain);
                let body = Term::apply(id, parameters.iter().rev().map(|member| member.term()));
                Some(
                    self.theory
                        .add(domain, Type::BOOL, Meaning::Defined { parameters, body }),
                )
            }
            _ => None,
        }
    }

    /// A new symbol for the second order. It obeys the same laws as the first.
    fn in_second_order(&mut self, id: SymbolId, role: RoleId) -> Limited<SymbolId> {
        let Symbol {
            domain,
            range,
            meaning,
        } = self.theory.symbol(id).clone();
        let second = self.theory.add(domain, range, Meaning::State(None));
        self.symbols.insert(id, second);
        let mut laws = Vec::new();
        if !self.reordered.contains(&role) {
            self.reordered.push(role);
            let mut is_of_role = |part: &Term| matches!(part, Term::Apply(id, _) if self.ordered_role(*id) == Some(role));
            laws.extend(
                self.theory
                    .built_in
                    .iter()
                    .filter(|law| law.has_part(&mut is_of_role))
                    .cloned(),
            );
        }
        if let Meaning::Neighbour { member, axiom, .. } = meaning {
            laws.push(Term::forall(&[member], axiom));
        }
        for law in laws {
            let law = self.term(&law, &mut Firing::default())?;
            self.theory.axioms.push(law);
        }
        Ok(second)
    }

    /// What stands in the image for a symbol that has no definition. The image of a table of inputs is taken for that table.
    pub fn symbol(&mut self, id: SymbolId) -> Limited<SymbolId> {
        if let Some(&known) = self.symbols.get(&id) {
            return Ok(known);
        }
        let symmetry = self.symmetry;
        let moved = self
            .ordered_role(id)
            .and_then(|role| Some((role, symmetry.moving(role)?)));
        let image = match (&self.theory.symbol(id).meaning, moved) {
            (&Meaning::State(Some(variable)), _) => {
                let source = symmetry.partner(variable);
                self.renamed(SymbolId(source.index()), Some(source))?
            }
            (Meaning::Input, _) => self.renamed(id, None)?,
            (_, Some((role, moving))) if !moving.is_identity() => {
                match self.in_first_order(id, role, moving) {
                    Some(same) => same,
                    None => self.in_second_order(id, role)?,
                }
            }
            _ => id,
        };
        self.symbols.insert(id, image);
        Ok(image)
    }

    /// A symbol in the image, at some arguments.
    pub fn application(
        &mut self,
        id: SymbolId,
        mut arguments: Vec<TermRef>,
        firing: &mut Firing,
    ) -> Limited<TermRef> {
        if let Some((_, variable)) = firing.arguments.iter().find(|argument| argument.0 == id) {
            return Ok(variable.term());
        }
        let Symbol {
            mut domain,
            range,
            meaning:
                Meaning::Defined {
                    mut parameters,
                    body,
                },
        } = self.theory.symbol(id).clone()
        else {
            return Ok(Term::apply(self.symbol(id)?, arguments));
        };
        arguments.extend(firing.arguments.iter().map(|argument| argument.1.term()));
        if !firing.copies.contains_key(&id) {
            let body = with_stack(|| self.term(&body, firing))?;
            for &(input, variable) in &firing.arguments {
                domain.push(self.theory.symbol(input).range);
                parameters.push(variable);
            }
            let copy = self
                .theory
                .add(domain, range, Meaning::Defined { parameters, body });
            firing.copies.insert(id, copy);
        }
        Ok(Term::apply(firing.copies[&id], arguments))
    }

    /// A term in the image. What the symmetry does not touch is shared with it.
    pub fn term(&mut self, term: &TermRef, firing: &mut Firing) -> Limited<TermRef> {
        let mut stop = None;
        let image = Term::rewritten(term, &mut |part| {
            let Term::Apply(id, arguments) = part else {
                return None;
            };
            let mut applied = || {
                self.budget.spend(20)?;
                let arguments = arguments
                    .iter()
                    .map(|argument| self.term(argument, firing))
                    .collect::<Limited<_>>()?;
                self.application(*id, arguments, firing)
            };
            Some(applied().unwrap_or_else(|cause| {
                stop = Some(cause);
                Arc::default()
            }))
        });
        stop.map_or(Ok(image), Err)
    }
}
