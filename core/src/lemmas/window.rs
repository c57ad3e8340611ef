//! The few whole numbers that a small instance has.
//!
//! They are treated as the members of one more role. So a lemma that is guessed from the tickets 1 and 2 speaks of any
//! two tickets, and predicates say how those compare. A step that would leave the window is not taken.

use crate::logic::{Sort, Symbol, Term, Theory};
use crate::protocol::{Layout, NONE, Operator, Protocol, RoleId, SMALL_NUMBERS, Type, Value};
use itertools::Itertools;

/// How large an instance is.
#[derive(Clone, PartialEq)]
pub(super) struct Extent {
    /// By role.
    pub sizes: Vec<usize>,
    /// How far its numbers go from 0, if it has any.
    pub reach: usize,
}

pub(super) struct Window {
    /// The role that its numbers are taken for.
    pub role: RoleId,
    /// In order.
    pub numbers: Vec<Value>,
}

impl Extent {
    /// With enough numbers for each member of a role to have its own, and one to spare.
    pub fn of(sizes: Vec<usize>) -> Extent {
        let reach = 1 + sizes.iter().copied().max().unwrap_or(0).max(2);
        Extent { sizes, reach }
    }
}

/// The role that whole numbers are taken for. It comes after the real ones.
pub(super) fn role_of_numbers(theory: &Theory) -> RoleId {
    RoleId::new(theory.has_none.len())
}

/// The numbers that every window has, and that a lemma may therefore name.
pub(super) fn constants(protocol: &Protocol) -> Vec<Value> {
    let far =
        (protocol.numbers_to_try().into_iter()).filter(|number| !SMALL_NUMBERS.contains(number));
    far.chain(0..=3).sorted().collect()
}

impl Window {
    pub fn new(protocol: &Protocol, theory: &Theory, extent: &Extent) -> Window {
        let (role, reach) = (role_of_numbers(theory), extent.reach as Value);
        if !theory.has_integers {
            return Window {
                role,
                numbers: Vec::new(),
            };
        }
        let may_be_negative =
            |symbol: &Symbol| symbol.is_stored() && symbol.range.base == Type::INT.base;
        let mut ends = vec![
            0,
            reach,
            extent.sizes.iter().copied().max().unwrap_or(0) as Value,
        ];
        if theory.symbols.iter().any(may_be_negative) {
            let mut subtracts = |part: &Term| {
                matches!(
                    part,
                    Term::Arithmetic(_, Operator::Subtract, _) | Term::Constant(Sort::Integer, ..0)
                )
            };
            let goes_down = theory.terms().any(|term| term.has_part(&mut subtracts));
            ends.push(if goes_down { -(reach + 1) / 2 } else { -1 });
        }
        for ty in theory.types().filter(|&ty| Sort::of(ty) == Sort::Integer) {
            ends.extend(ty.least().map(|least| least.clamp(-reach, 0)));
            ends.extend(
                ty.end_by_size()
                    .map(|(role, offset)| extent.sizes[role.index()] as Value + offset.min(reach)),
            );
        }
        let (least, most) = ends.into_iter().minmax().into_option().unwrap_or_default();
        let numbers = (least..=most).chain(constants(protocol));
        Window {
            role,
            numbers: numbers.sorted().dedup().collect(),
        }
    }

    /// The type whose values are the places of this one's in a table of atoms.
    pub fn stand_in(&self, ty: Type) -> Type {
        match Sort::of(ty) {
            Sort::Integer => Type {
                is_optional: ty.is_optional,
                ..Type::process(self.role)
            },
            Sort::Truth | Sort::Number | Sort::Member(_) => ty,
        }
    }

    /// The values of a type's stand-in, each with the value that it stands for if the type has that.
    pub fn places(&self, layout: &Layout, ty: Type) -> Vec<(Value, Option<Value>)> {
        if Sort::of(ty) != Sort::Integer {
            return layout
                .values(ty)
                .map(|value| (value, Some(value)))
                .collect();
        }
        let is_of_type = |number: &Value| layout.values(ty.plain()).contains(number);
        let numbers = (0..)
            .zip(&self.numbers)
            .map(|(place, &number)| (place, Some(number).filter(is_of_type)));
        ty.is_optional
            .then_some((NONE, Some(ty.none())))
            .into_iter()
            .chain(numbers)
            .collect()
    }

    pub fn has(&self, layout: &Layout, ty: Type, value: Value) -> bool {
        let is_none = ty.is_optional && value == ty.none();
        layout.values(ty).contains(&value)
            && (Sort::of(ty) != Sort::Integer || is_none || self.numbers.contains(&value))
    }
}
