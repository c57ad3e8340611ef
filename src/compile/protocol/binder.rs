//! What a parameter, a quantified variable or a loop's variable ranges over.
//!
//! The engines range only over types. A set becomes its members' type and a condition, and a queue
//! or a bag its places.

use super::composite::{Indices, Typed};
use super::declaration::Declared;
use super::sort::{Scalar, bounds};
use super::{Checked, Checker, Local};
use crate::protocol::{BagForm, DataType, Element, Expr, ExprRef, Operation, Statement, Type};
use crate::syntax::Span;
use crate::syntax::protocol::ast::{self, Binding, ExprKind, Operator};

pub enum Domain {
    Type(DataType),
    /// A set, a queue or a bag.
    Members(Typed),
    /// Those of a type without a bound, from one to another.
    Numbers(Type, [ExprRef; 2]),
}

impl Domain {
    pub fn map(self, change: impl FnOnce(Typed) -> Typed) -> Domain {
        match self {
            Domain::Members(collection) => Domain::Members(change(collection)),
            Domain::Type(_) | Domain::Numbers(..) => self,
        }
    }
}

fn is_between(number: &ExprRef, [first, last]: &[ExprRef; 2]) -> ExprRef {
    Expr::negation(Expr::or([
        Expr::less(number.clone(), first.clone()),
        Expr::less(last.clone(), number.clone()),
    ]))
}

#[derive(Clone)]
pub struct Binder {
    pub indices: Indices,
    /// Which values of the indices count.
    pub condition: ExprRef,
    pub value: Typed,
    /// Whether the indices are places in a queue or a bag, and not the value's keys.
    pub is_by_place: bool,
}

/// Whether an item that a bag has twice is taken twice.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    Matter,
    DoNotMatter,
}

impl<'a> Checker<'a> {
    /// With a block, the ends of a range are worked out there.
    pub(super) fn domain(
        &mut self,
        written: &'a ast::Parameter,
        block: Option<&mut Vec<Statement>>,
    ) -> Checked<Domain> {
        let domain = &written.domain;
        let is_type = match &domain.kind {
            _ if written.binding == Binding::Typed => true,
            _ if written.binding != Binding::Member => {
                let help = "`var` is for the parameters of a procedure or a function, and `=` for those of a rule";
                return self.fail(
                    "this kind of parameter cannot stand here",
                    written.name.span,
                    "this parameter",
                    help,
                );
            }
            ExprKind::Name(name) => {
                self.is_type_name(&name.text) || !self.is_value_name(&name.text)
            }
            ExprKind::Braces(items) => self.is_enumeration(items),
            ExprKind::Binary(Operator::Range, ends)
                if !matches!(ends[1].kind, ExprKind::Optional(_)) =>
            {
                if let Some(numbers) = self.varying_range(ends, block)? {
                    return Ok(numbers);
                }
                true
            }
            ExprKind::Call(name, _) => &*name.text == "counter" && !self.is_value_name("counter"),
            kind => matches!(
                kind,
                ExprKind::Optional(_)
                    | ExprKind::Record(_)
                    | ExprKind::Binary(Operator::Range | Operator::Of, _)
            ),
        };
        if is_type {
            self.value_type(domain).map(Domain::Type)
        } else {
            self.expr(domain, None).map(Domain::Members)
        }
    }

    /// Whether some names in braces are a type of their own, and not a set of known values.
    fn is_enumeration(&self, items: &[ast::Expr]) -> bool {
        let names: Option<Vec<&str>> = items
            .iter()
            .map(|item| Some(&*item.as_name()?.text))
            .collect();
        names.is_some_and(|names| {
            names.iter().any(|name| !self.is_value_name(name))
                || (self.protocol.enumerations.iter())
                    .any(|known| known.name.is_none() && known.values == names)
        })
    }

    /// The numbers of a range, unless it is a type.
    fn varying_range(
        &mut self,
        ends: &'a [ast::Expr; 2],
        block: Option<&mut Vec<Statement>>,
    ) -> Checked<Option<Domain>> {
        let [first, last] = self.pair(ends.each_ref(), None)?;
        let (mut first, [least, _]) = self.as_number(first, ends[0].span)?;
        let (mut last, [_, most]) = self.as_number(last, ends[1].span)?;
        let is_a_type = first.constant_number().is_some_and(|start| {
            last.constant_number().is_some() && least <= most
                || self.up_to_size(start, &last).is_some()
        });
        if is_a_type {
            return Ok(None);
        }
        if let Some(block) = block {
            for end in [&mut first, &mut last] {
                end.expr = self.fixed(
                    None,
                    end.expr.clone(),
                    end.ty.ok_or(super::Reported)?,
                    block,
                );
            }
        }
        let (numbers, span) = ([first.expr, last.expr], ends[0].span);
        if most.saturating_sub(least) >= super::sort::MAX_TALLY / 2 {
            self.protocol.has_exact_arithmetic = true;
            return Ok(Some(Domain::Numbers(
                if least >= 0 { Type::NAT } else { Type::INT },
                numbers,
            )));
        }
        let ty = self.set_of(DataType::Scalar(Type::range(least, most.max(least))), span)?;
        Ok(Some(Domain::Members(Typed::new(&ty, move |_, keys| {
            is_between(&keys[0], &numbers)
        }))))
    }

    /// Brings a variable into scope. The caller takes it out again.
    pub(super) fn bind(
        &mut self,
        written: &'a ast::Parameter,
        domain: Domain,
        repeats: Repeats,
    ) -> Checked<Binder> {
        let name = Some(&*written.name.text);
        let binder = match domain {
            Domain::Type(ty) => {
                self.check_choosable(&ty, written.domain.span)?;
                let element = self.element(ty, written.domain.span)?;
                if element
                    .keys
                    .iter()
                    .any(|&key| self.protocol.collection(key).is_some())
                {
                    let help = "assign it with `x := any;`, or take its entries one by one";
                    return self.fail(
                        "an array of numbers without a bound cannot be ranged over",
                        written.domain.span,
                        "this has one",
                        help,
                    );
                }
                self.by_keys(name, &element)
            }
            Domain::Members(collection) => {
                self.members(name, collection, repeats, written.domain.span)?
            }
            Domain::Numbers(ty, ends) => {
                let element = self.element(DataType::Scalar(ty), written.domain.span)?;
                let binder = self.by_keys(name, &element);
                Binder {
                    condition: is_between(&binder.value.cell(0, &[]), &ends),
                    ..binder
                }
            }
        };
        self.locals.push(Local {
            name: &written.name.text,
            value: binder.value.clone(),
            location: None,
            parts: 1,
            depth: 1,
        });
        Ok(binder)
    }

    fn by_keys(&mut self, name: Option<&str>, element: &Element) -> Binder {
        let indices = self.indices(&element.keys);
        if let (&[(slot, ty)], DataType::Scalar(_)) = (&indices.0[..], &element.ty) {
            let bound = &mut self.protocol.slots[slot.index()];
            (bound.name, bound.stops_early) = (
                name.map(str::to_owned),
                bounds(ty).is_some() || (self.protocol.is_strict && ty.fixed_values().is_some()),
            );
        }
        Binder {
            value: Typed::unpacked(element, indices.values()),
            indices,
            condition: Expr::constant(true),
            is_by_place: false,
        }
    }

    /// A search takes all the items of a collection that is interned, whatever its keys are. So must the other form.
    fn by_members(&mut self, name: Option<&str>, element: &Element) -> Binder {
        let binder = self.by_keys(name, element);
        for (slot, _) in binder.indices.0.iter().filter(|(_, ty)| ty.is_unbounded()) {
            self.protocol.slots[slot.index()].stops_early = false;
        }
        binder
    }

    /// A variable with some name that ranges over a collection, which is written at `span`.
    pub(super) fn members(
        &mut self,
        name: Option<&str>,
        collection: Typed,
        repeats: Repeats,
        span: Span,
    ) -> Checked<Binder> {
        let ty = collection.ty();
        Ok(match &ty {
            Some(DataType::Set(element)) => {
                let binder = self.by_members(name, element);
                Binder {
                    condition: collection.cell(0, &binder.indices.values()),
                    ..binder
                }
            }
            Some(DataType::Bag(capacity, element, BagForm::Counted)) => {
                let mut binder = self.by_members(name, element);
                for (slot, _) in binder
                    .indices
                    .0
                    .iter()
                    .filter(|_| capacity.most().is_none())
                {
                    self.protocol.slots[slot.index()].stops_early = false;
                }
                let copies = collection.cell(1, &binder.indices.values());
                let copy = self.indices(
                    (repeats == Repeats::Matter)
                        .then_some(capacity.places())
                        .as_slice(),
                );
                binder.condition =
                    Expr::less(copy.values().pop().unwrap_or(Expr::constant(0)), copies);
                binder.indices.0.extend(copy.0);
                binder
            }
            Some(ty @ (DataType::Queue(..) | DataType::Bag(..) | DataType::Interned(..))) => {
                let indices = self.indices(&[places_of(ty)]);
                let place = indices.values().remove(0);
                let condition = Expr::less(place.clone(), self.size(&collection, span)?.expr);
                Binder {
                    value: item_at(&collection, ty, place),
                    indices,
                    condition,
                    is_by_place: true,
                }
            }
            _ => {
                let found = self.in_words(ty.as_ref());
                let help = "a variable ranges over a role, a type, a set, a queue or a bag";
                return self.fail(
                    format!("cannot range over {found}"),
                    span,
                    "this has no members",
                    help,
                );
            }
        })
    }

    /// Brings a variable into scope. An alias has one value, and only the way to that can go wrong.
    pub(super) fn parameter(
        &mut self,
        written: &'a ast::Parameter,
        repeats: Repeats,
    ) -> Checked<Binder> {
        if written.binding != Binding::Alias {
            let domain = self.domain(written, None)?;
            return self.bind(written, domain, repeats);
        }
        let mut local = self.local(&written.name.text, |this| this.expr(&written.domain, None))?;
        local.location = self.location(&written.domain)?;
        let operands = local.location.as_ref().map_or_else(
            || match &local.value {
                Typed::Scalar(scalar) => vec![scalar.expr.clone()],
                Typed::Composite(..) => Vec::new(),
            },
            |location| location.indices.clone(),
        );
        let is_evaluated = |operand: ExprRef| {
            Expr::binary(crate::protocol::Operator::Equal, operand.clone(), operand)
        };
        let condition = Expr::and(
            operands
                .into_iter()
                .filter(|operand| operand.may_fail())
                .map(is_evaluated),
        );
        let value = local.value.clone();
        self.locals.push(local);
        Ok(Binder {
            indices: Indices::default(),
            condition,
            value,
            is_by_place: false,
        })
    }

    /// Checks something with some variables in scope.
    pub(super) fn under<T>(
        &mut self,
        variables: &'a [ast::Parameter],
        repeats: Repeats,
        check: impl FnOnce(&mut Self, &[Binder]) -> Checked<T>,
    ) -> Checked<T> {
        let (outer, mut declared) = (self.locals.len(), Declared::default());
        self.depth += variables.len();
        let binders = variables.iter().map(|variable| {
            self.grow(1, 2, variable.name.span)?;
            self.declare(&mut declared, &variable.name)?;
            self.parameter(variable, repeats)
        });
        let checked = binders
            .collect::<Checked<Vec<_>>>()
            .and_then(|binders| check(self, &binders));
        self.depth -= variables.len();
        self.locals.truncate(outer);
        checked
    }
}

/// Whether a condition holds for some values of the variables.
pub fn exists(binders: &[Binder], body: ExprRef) -> ExprRef {
    binders.iter().rfold(body, |body, binder| {
        binder
            .indices
            .exists(Expr::and([binder.condition.clone(), body]))
    })
}

pub fn places_of(collection: &DataType) -> Type {
    match collection {
        DataType::Queue(capacity, _) | DataType::Bag(capacity, ..) => capacity.places(),
        _ => Type::NAT,
    }
}

/// What a queue, a sorted bag or an interned collection has at a place.
pub fn item_at(collection: &Typed, ty: &DataType, place: ExprRef) -> Typed {
    match ty {
        DataType::Bag(_, element, _) => {
            let keys = (1..=element.keys.len())
                .map(|leaf| collection.cell(leaf, std::slice::from_ref(&place)));
            Typed::unpacked(element, keys.collect())
        }
        DataType::Interned(_, element, id) => {
            let key =
                |key| collection.operated(*id, Operation::Key(key), std::slice::from_ref(&place));
            Typed::unpacked(element, (0..element.keys.len()).map(key).collect())
        }
        DataType::Queue(_, item) => collection.part(item, 1, Some(place)),
        _ => Scalar::none().into(),
    }
}
