//! Unions: types whose values are those of some roles, opaque types and enumerations.

use super::fault::OUT_OF_RANGE;
use super::sort::joined;
use super::{Checked, Checker};
use crate::protocol::{Base, Compound, CompoundId, DataType, Expr, ExprRef, NONE, Type};
use crate::syntax::Span;
use crate::syntax::protocol::ast;
use itertools::Itertools;
use std::sync::Arc;

fn is_none(ty: Type, value: ExprRef) -> ExprRef {
    Expr::equal(ty, value, Expr::constant(NONE))
}

impl<'a> Checker<'a> {
    pub(super) fn union_type(
        &mut self,
        written: &'a [ast::Expr],
        name: Option<&str>,
    ) -> Checked<Type> {
        let mut members = Vec::new();
        for member in written {
            match self.value_type(member)? {
                DataType::Scalar(ty)
                    if !ty.is_optional
                        && let Some(more) = self.members_of(ty) =>
                {
                    members.extend(more)
                }
                _ => {
                    return self.fail(
                        "this type cannot be part of a union",
                        member.span,
                        "this member",
                        "a union is of roles, opaque types and enumerations",
                    );
                }
            }
        }
        Ok(self.union_of(members, name))
    }

    fn union_of(&mut self, members: Vec<Type>, name: Option<&str>) -> Type {
        let name = name.unwrap_or("union").to_owned();
        let members = members.into_iter().unique().collect();
        Base::Compound(self.compound(Compound::Union { name, members })).into()
    }

    pub(super) fn as_union(&self, ty: Type) -> Option<CompoundId> {
        if let Base::Compound(id) = ty.base {
            (!self.protocol.members(id).is_empty()).then_some(id)
        } else {
            None
        }
    }

    /// Those of a union, or just the type if it could be a member of one.
    pub(super) fn members_of(&self, ty: Type) -> Option<Vec<Type>> {
        match self.as_union(ty) {
            Some(union) => Some(self.protocol.members(union).to_vec()),
            None => matches!(ty.base, Base::Role(_) | Base::Enumeration { .. })
                .then(|| vec![ty.plain()]),
        }
    }

    /// Whether one of two types is a union, and they have a member in common.
    pub(super) fn overlap(&self, one: Type, other: Type) -> bool {
        self.as_union(one).or(self.as_union(other)).is_some()
            && self
                .members_of(one)
                .zip(self.members_of(other))
                .is_some_and(|(ones, others)| ones.iter().any(|member| others.contains(member)))
    }

    /// The least type that holds the values of both.
    pub(super) fn common_type(&mut self, one: Option<Type>, other: Option<Type>) -> Option<Type> {
        joined(one, other).or_else(|| {
            let (one, other) = one
                .zip(other)
                .filter(|&(one, other)| self.overlap(one, other))?;
            let all = Vec::from_iter(
                [self.members_of(one)?, self.members_of(other)?]
                    .concat()
                    .into_iter()
                    .unique(),
            );
            let larger = [one, other].into_iter().find(|&ty| {
                self.members_of(ty)
                    .is_some_and(|members| members.len() == all.len())
            });
            let base = larger.unwrap_or_else(|| self.union_of(all, None)).base;
            Some(Type {
                base,
                is_optional: one.is_optional || other.is_optional,
            })
        })
    }

    /// A value as one of a member, and `none` if it is of another.
    fn narrowed(&self, value: &ExprRef, ty: Type, member: Type) -> Option<ExprRef> {
        let Some(union) = self.as_union(ty) else {
            return (ty.base == member.base).then(|| value.clone());
        };
        let place = self
            .protocol
            .members(union)
            .iter()
            .position(|&known| known == member)?;
        Some(Arc::new(Expr::Narrow(union, place, value.clone())))
    }

    /// Whether a value is one of a type that it overlaps.
    pub(super) fn is_member_of(&self, value: &ExprRef, ty: Type, wanted: Type) -> ExprRef {
        let members = self.members_of(wanted).unwrap_or_default().into_iter();
        Expr::or(members.filter_map(|member| {
            Some(Expr::negation(is_none(
                member,
                self.narrowed(value, ty, member)?,
            )))
        }))
    }

    /// From one type to another that it overlaps.
    pub(super) fn across_union(
        &mut self,
        value: ExprRef,
        ty: Type,
        wanted: Type,
        span: Span,
    ) -> ExprRef {
        if let (None, Some(union)) = (self.as_union(ty), self.as_union(wanted))
            && let Some(place) = self
                .protocol
                .members(union)
                .iter()
                .position(|member| member.base == ty.base)
        {
            return Arc::new(Expr::Widen(union, place, value));
        }
        let message = format!(
            "use {}, which is not {}",
            self.quoted(span),
            self.in_words(Some(&DataType::Scalar(wanted.plain())))
        );
        let fault = self.error(OUT_OF_RANGE, message);
        let members = self.members_of(wanted).unwrap_or_default();
        let mut converted = Expr::constant(NONE);
        for (place, &member) in members.iter().enumerate() {
            if let Some(narrow) = self.narrowed(&value, ty, member) {
                let wide = self.as_union(wanted).map_or(narrow.clone(), |union| {
                    Arc::new(Expr::Widen(union, place, narrow.clone()))
                });
                converted = if converted.as_constant().is_some() {
                    wide
                } else {
                    Expr::choice(is_none(member, narrow), converted, wide)
                };
            }
        }
        if self
            .members_of(ty)
            .is_some_and(|all| all.iter().all(|member| members.contains(member)))
        {
            return converted;
        }
        let checked = Arc::new(Expr::Defined {
            value: converted,
            ty: wanted.optional(),
            fault,
        });
        if ty.is_optional {
            Expr::choice(is_none(ty, value), Expr::constant(NONE), checked)
        } else {
            checked
        }
    }
}
