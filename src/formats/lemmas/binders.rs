//! What the variables of a quantifier or a sum range over.
//!
//! In logic a number ranges over all numbers, and a condition says which are meant. A search needs to be told, so
//! `forall i in int: i in seen => …` is written as `forall i in seen: …`.

use super::{Notation, Writer};
use crate::logic::{Sort, SymbolId, Term, TermRef, Variable};
use crate::protocol::{DataType, Operator, Type};
use crate::syntax::protocol::quote;
use itertools::Itertools;

/// Some variables that are being bound.
pub(super) struct Binders {
    unbound: Vec<Variable>,
    /// What their values must meet, beyond what the texts say.
    pub conditions: Vec<TermRef>,
    pub texts: Vec<String>,
}

/// A condition that says that a set or a bag without a bound has an item.
struct Membership {
    symbol: SymbolId,
    /// Those of the collection, and then the keys of the item.
    arguments: Vec<TermRef>,
    /// By key: how it is read from an item, as in `.from`.
    fields: Vec<String>,
    /// If it is a bag: how often it has the item.
    copies: Option<TermRef>,
}

impl Binders {
    pub fn new(variables: &[Variable], condition: &TermRef) -> Binders {
        Binders {
            unbound: variables.to_vec(),
            conditions: Term::conjuncts(condition),
            texts: Vec::new(),
        }
    }

    /// Takes away the condition that a variable is not negative, if there is one.
    fn take_natural(&mut self, variable: Variable) -> bool {
        let is_natural = Term::negation(Term::is_below(variable.term(), Term::integer(0)));
        self.conditions
            .extract_if(.., |condition| *condition == is_natural)
            .count()
            > 0
    }
}

fn fields(ty: &DataType) -> Vec<String> {
    let DataType::Record(record) = ty else {
        return vec![String::new()];
    };
    let of_field = |(name, field): &(String, DataType)| {
        Vec::from_iter(
            fields(field)
                .iter()
                .map(|rest| format!(".{}{rest}", quote(name))),
        )
    };
    record.fields.iter().flat_map(of_field).collect()
}

impl Writer<'_> {
    /// Names its variables after their types, and gives their list.
    pub(super) fn bind(&mut self, variables: &[(Variable, Type)]) -> String {
        let mut binders = Vec::new();
        for run in variables.chunk_by(|one, next| one.1 == next.1) {
            let (ty, stem) = match run[0].1.role() {
                Some(role) => (self.role(role), &*self.protocol.role(role).name),
                None => (
                    if run[0].1 == Type::NAT { "nat" } else { "int" }.to_owned(),
                    "i",
                ),
            };
            let letter = stem
                .chars()
                .next()
                .filter(char::is_ascii_alphabetic)
                .unwrap_or('p');
            let letter = match self.notation {
                Notation::Sym => letter.to_ascii_lowercase(),
                Notation::Mypyvy => letter.to_ascii_uppercase(),
            };
            for &(variable, _) in run {
                self.names
                    .push((variable, self.free_name(&letter.to_string())));
            }
            let names = self.names[self.names.len() - run.len()..]
                .iter()
                .map(|known| &*known.1);
            match self.notation {
                Notation::Sym => {
                    binders.push(format!("{} in {ty}", Vec::from_iter(names).join(", ")))
                }
                Notation::Mypyvy => binders.extend(names.map(|name| format!("{name}:{ty}"))),
            }
        }
        binders.join(", ")
    }

    fn membership(&self, condition: &TermRef) -> Option<Membership> {
        let (cell, copies) = match &**condition {
            Term::Arithmetic(_, Operator::Less, [zero, copies]) if *zero == Term::integer(0) => {
                (copies, Some(copies.clone()))
            }
            _ => (condition, None),
        };
        let Term::Apply(symbol, arguments) = &**cell else {
            return None;
        };
        let table = self.theory.parts.get(symbol)?.table.as_ref()?;
        let ((DataType::Set(item), 0) | (DataType::Bag(_, item, _), 1)) =
            (&table.whole, table.leaf)
        else {
            return None;
        };
        let fields = Some(fields(&item.ty))
            .filter(|fields| fields.len() == item.keys.len() && fields.len() <= arguments.len())?;
        Some(Membership {
            symbol: *symbol,
            arguments: arguments.clone(),
            fields,
            copies,
        })
    }

    /// Binds some of the variables as the keys of one item, if a number is among those, and gives its collection.
    /// `summand` is that of a sum. A bag has each copy as an item, so that no longer counts them.
    pub(super) fn bind_item(
        &mut self,
        binders: &mut Binders,
        summand: Option<&mut TermRef>,
    ) -> Option<String> {
        // To add up the copies of a bag's items is to range over those.
        let has_copies = summand
            .as_ref()
            .map(|copies| Term::is_below(Term::integer(0), TermRef::clone(copies)));
        let is_new = |condition: &TermRef| {
            self.membership(condition).is_some() && !binders.conditions.contains(condition)
        };
        binders.conditions.extend(has_copies.filter(is_new));
        let is_unbound = |term: &TermRef| matches!(**term, Term::Variable(variable) if binders.unbound.contains(&variable));
        let is_closed = |term: &TermRef| {
            !term
                .free_variables()
                .iter()
                .any(|variable| binders.unbound.contains(variable))
        };
        let (place, found) =
            binders
                .conditions
                .iter()
                .enumerate()
                .find_map(|(place, condition)| {
                    let found = self.membership(condition)?;
                    let (outer, keys) = found
                        .arguments
                        .split_at(found.arguments.len() - found.fields.len());
                    let is_number = |key: &TermRef| {
                        matches!(
                            **key,
                            Term::Variable(Variable {
                                sort: Sort::Integer,
                                ..
                            })
                        )
                    };
                    (outer.iter().all(is_closed)
                        && keys.iter().any(|key| is_unbound(key) && is_number(key)))
                    .then_some((place, found))
                })?;
        let (outer, keys) = found
            .arguments
            .split_at(found.arguments.len() - found.fields.len());
        let symbol = self.theory.symbol(found.symbol);
        let texts = self.arguments(symbol, outer);
        let whole = self.collection(found.symbol, texts)?;
        if let (Some(summand), Some(copies)) = (summand, &found.copies) {
            *summand = match &**summand {
                Term::Arithmetic(_, Operator::Multiply, [times, each]) if times == copies => {
                    each.clone()
                }
                _ => (summand == copies).then(|| Term::integer(1))?,
            };
        }
        binders.conditions.remove(place);
        let item = self.free_name("m");
        // The item's own name is kept from other use, under a variable that no term has.
        self.names.push((
            Variable {
                id: usize::MAX,
                sort: Sort::Truth,
            },
            item.clone(),
        ));
        for (key, field, &ty) in
            itertools::izip!(keys, &found.fields, &symbol.domain[outer.len()..])
        {
            let variable = match **key {
                Term::Variable(variable) if binders.unbound.contains(&variable) => variable,
                _ => {
                    let variable = Variable {
                        id: usize::MAX - self.names.len(),
                        sort: Sort::of(ty),
                    };
                    binders
                        .conditions
                        .insert(0, Term::equal(variable.sort, variable.term(), key.clone()));
                    variable
                }
            };
            binders.unbound.retain(|&other| other != variable);
            if ty == Type::NAT {
                binders.take_natural(variable);
            } else if ty.is_optional
                && **key == Term::Variable(variable)
                && variable.role().is_some()
            {
                binders.conditions.insert(
                    0,
                    Term::negation(Term::equal(
                        variable.sort,
                        key.clone(),
                        Term::constant(variable.sort, ty.none()),
                    )),
                );
            }
            self.names.push((variable, format!("{item}{field}")));
            self.key_types.push((variable, ty));
        }
        binders.texts.push(format!("{item} in {whole}"));
        Some(whole)
    }

    /// Binds the variables that are left, each as a value of its type.
    pub(super) fn bind_others(&mut self, binders: &mut Binders) {
        let mut typed = Vec::new();
        for variable in std::mem::take(&mut binders.unbound) {
            let is_nat = self.notation == Notation::Sym && binders.take_natural(variable);
            typed.push((variable, if is_nat { Type::NAT } else { variable.ty() }));
        }
        // A number's bound may depend on a member, and not the other way round.
        let typed = typed
            .into_iter()
            .sorted_by_key(|(variable, _)| variable.role().is_none());
        binders
            .texts
            .extend(Some(self.bind(&Vec::from_iter(typed))).filter(|text| !text.is_empty()));
    }
}
