//! The statements that change a queue or a bag. Each acts on it as earlier statements have left it.

use super::binder::{Domain, Repeats};
use super::collection::same_keys;
use super::composite::{Location, Typed};
use super::fault::OUT_OF_RANGE;
use super::function::habit;
use super::queue::slice;
use super::{Checked, Checker, shown};
use crate::protocol::{
    BagChange, BagForm, Capacity, CollectionKind, CompoundId, DataType, Element, Expr, ExprRef,
    FaultId, Operation, Operator, Statement, Value,
};
use crate::syntax::protocol::ast::{self, Name};
use crate::syntax::{Problem, Span};
use itertools::Itertools;
use std::sync::Arc;

const FORMS: &str = "the forms are `push(q, x);` and `pop(q);` for a queue, and `add(b, x);` and `remove(b, x);` for a bag";

/// A queue or a bag that is being changed.
struct Container {
    location: Location,
    capacity: Capacity,
    /// What is met if it is full, or lacks the item.
    fault: FaultId,
}

impl Container {
    fn cell(&self, leaf: usize, indices: &[ExprRef]) -> ExprRef {
        Arc::new(Expr::ReadNew(self.location.place(leaf, indices)))
    }

    fn set(&self, leaf: usize, indices: &[ExprRef], value: ExprRef) -> Statement {
        Statement::Assign {
            target: self.location.place(leaf, indices),
            value,
        }
    }

    /// Raises or lowers its size, or the count of an item.
    fn change(&self, leaf: usize, indices: &[ExprRef], step: Value) -> Statement {
        let value = Expr::plus(self.cell(leaf, indices), step);
        let cannot_fail = step > 0 && self.capacity == Capacity::Unbounded;
        self.set(
            leaf,
            indices,
            if cannot_fail {
                value
            } else {
                self.counted(value)
            },
        )
    }

    /// A number as its size or as a count.
    fn counted(&self, value: ExprRef) -> ExprRef {
        Arc::new(Expr::Within {
            value,
            bounds: [
                0,
                self.capacity
                    .most()
                    .map_or(Value::MAX, |most| most as Value),
            ],
            fault: self.fault,
        })
    }

    /// Its size as a place: the first that is free.
    fn end(&self) -> ExprRef {
        let Capacity::AtMost(most) = self.capacity else {
            return self.cell(0, &[]);
        };
        let (value, bounds) = (self.cell(0, &[]), [0, most as Value - 1]);
        Arc::new(Expr::Within {
            value,
            bounds,
            fault: self.fault,
        })
    }
}

/// Adds an item to an interned set or bag, or removes one, after some tests. Two such changes can be made in either order.
pub fn change_interned(
    (location, id): (&Location, CompoundId),
    keys: &[ExprRef],
    adds: bool,
    mut body: Vec<Statement>,
) -> Statement {
    let operation = if adds {
        Operation::With
    } else {
        Operation::Without
    };
    let value = location.value(Expr::ReadNew).operated(id, operation, keys);
    body.push(Statement::Assign {
        target: location.place(0, &[]),
        value,
    });
    Statement::OnBag {
        change: BagChange {
            size: location.first,
            adds,
        },
        body,
    }
}

impl<'a> Checker<'a> {
    pub(super) fn fixed_keys(
        &mut self,
        keys: Vec<ExprRef>,
        element: &Element,
        block: &mut Vec<Statement>,
    ) -> Vec<ExprRef> {
        let keys = keys.into_iter().zip(&element.keys);
        Vec::from_iter(keys.map(|(key, &ty)| self.fixed(None, key, ty, block)))
    }

    /// `pop`, on a queue that has no blank places to fill.
    fn pop_unbounded(
        &mut self,
        location: &Location,
        fault: FaultId,
        span: Span,
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        let queue = self.frozen("queue", location.value(Expr::ReadNew), block);
        let size = self.size(&queue, span)?.expr;
        block.extend(Statement::require(
            Expr::less(Expr::constant(0), size.clone()),
            fault,
        ));
        self.store(location, &slice(&queue, &location.ty, 1, size), block);
        Ok(())
    }

    fn change_bag(
        &mut self,
        bag: &Container,
        (element, form): (&Element, BagForm),
        keys: Vec<ExprRef>,
        adds: bool,
        block: &mut Vec<Statement>,
    ) {
        let keys = self.fixed_keys(keys, element, block);
        let step = if adds { 1 } else { -1 };
        let body = match form {
            BagForm::Counted if bag.capacity == Capacity::Unbounded => {
                vec![bag.change(1, &keys, step)]
            }
            BagForm::Counted => vec![bag.change(0, &[], step), bag.change(1, &keys, step)],
            BagForm::Sorted if adds => {
                let written = keys
                    .into_iter()
                    .enumerate()
                    .map(|(at, key)| bag.set(at + 1, &[bag.end()], key));
                written.chain([bag.change(0, &[], 1)]).collect()
            }
            BagForm::Sorted => self.remove(bag, element, &keys),
        };
        block.push(Statement::OnBag {
            change: BagChange {
                size: bag.location.first,
                adds,
            },
            body,
        });
    }

    pub(super) fn container_statement(
        &mut self,
        name: &'a Name,
        arguments: &'a [ast::Expr],
        block: &mut Vec<Statement>,
    ) -> Checked<()> {
        if let Some(routine) = self.routines.get(&*name.text) {
            return self
                .call_in_order(routine, arguments, name.span, block)
                .map(drop);
        }
        let (written, operand, problem) = match (&*name.text, arguments) {
            ("clear", [written]) => return self.clear(written, block),
            ("push" | "add", [written, operand]) => (written, Some(operand), "is full"),
            ("remove", [written, operand]) => (written, Some(operand), "lacks the item"),
            ("pop", [written]) => (written, None, "is empty"),
            (text @ ("push" | "pop" | "add" | "remove"), _) => {
                return self.fail(
                    format!("wrong arguments for `{text}`"),
                    name.span,
                    "in this statement",
                    FORMS,
                );
            }
            (text, _) => {
                let problem = Problem::error(
                    format!("unknown statement {}", shown(text)),
                    name.span,
                    "this changes nothing",
                );
                return Err(self.report(problem.help(habit(text).unwrap_or(FORMS))));
            }
        };
        let target = self.target(written)?;
        let fault = self.error(
            OUT_OF_RANGE,
            format!(
                "run `{}` where {} {problem}",
                name.text,
                self.quoted(written.span)
            ),
        );
        let location = self.pinned(&target, block);
        let container = |capacity: &Capacity| Container {
            location: location.clone(),
            capacity: *capacity,
            fault,
        };
        match (&*name.text, &target.ty, operand) {
            ("push", DataType::Queue(capacity, item), Some(operand)) => {
                let (queue, value) = (container(capacity), self.stored(operand, item)?);
                let value = self.frozen("item", value, block);
                self.store(
                    &queue.location.part(item, 1, Some(queue.end())),
                    &value,
                    block,
                );
                block.push(queue.change(0, &[], 1));
            }
            ("push", DataType::Interned(CollectionKind::Queue, element, id), Some(operand)) => {
                let longer = location.value(Expr::ReadNew).changed(
                    *id,
                    Operation::With,
                    &self.keys(operand, element)?,
                );
                self.store(&location, &longer, block);
            }
            ("pop", DataType::Queue(capacity @ Capacity::AtMost(_), item), _) => {
                self.pop(&container(capacity), item, block)
            }
            ("pop", ty, _) if ty.is_queue() => {
                self.pop_unbounded(&location, fault, written.span, block)?
            }
            (
                verb @ ("add" | "remove"),
                DataType::Interned(CollectionKind::Bag, element, id),
                Some(operand),
            ) => {
                let keys = self.keys(operand, element)?;
                let (keys, adds) = (self.fixed_keys(keys, element, block), verb == "add");
                let copies = location
                    .value(Expr::ReadNew)
                    .operated(*id, Operation::Copies, &keys);
                let is_possible =
                    Expr::or([Expr::constant(adds), Expr::less(Expr::constant(0), copies)]);
                block.push(change_interned(
                    (&location, *id),
                    &keys,
                    adds,
                    Statement::require(is_possible, fault),
                ));
            }
            (verb @ ("add" | "remove"), DataType::Bag(capacity, element, form), Some(operand)) => {
                let bag = container(capacity);
                let adds = verb == "add";
                let keys = self.keys(operand, element)?;
                self.change_bag(&bag, (element, *form), keys, adds, block);
            }
            (verb, ty, _) => {
                let help = if ty.is_set() {
                    "change a set with `s := s + {x};` and `s := s - {x};`"
                } else {
                    FORMS
                };
                return self.fail(
                    format!("`{verb}` cannot change {}", self.in_words(Some(ty))),
                    written.span,
                    "this variable",
                    help,
                );
            }
        }
        self.rule.assigned.push(target);
        Ok(())
    }

    /// `for x in b { if G { remove(b, x); } }` on a counted bag. It takes all the copies of an item at once, and needs
    /// no copy of the bag. `None` for any other loop, and where the order of the rounds could show.
    pub(super) fn removal(
        &mut self,
        variables: &'a [ast::Parameter],
        body: &'a [ast::Statement],
    ) -> Checked<Option<Vec<Statement>>> {
        let (
            [variable],
            [
                ast::Statement::If {
                    condition,
                    then,
                    otherwise,
                },
            ],
        ) = (variables, body)
        else {
            return Ok(None);
        };
        let ([ast::Statement::Call { name, arguments }], []) = (&then[..], &otherwise[..]) else {
            return Ok(None);
        };
        let is_removal = &*name.text == "remove"
            && !self.routines.contains_key("remove")
            && matches!(&arguments[..], [_, item] if item.as_name().is_some_and(|item| item.text == variable.name.text));
        if !is_removal || self.bag_form != BagForm::Counted || !self.runs_in_order() {
            return Ok(None);
        }
        let Some(
            domain @ Location {
                ty: DataType::Bag(capacity, ..),
                ..
            },
        ) = self.location(&variable.domain)?
        else {
            return Ok(None);
        };
        let mut block = Vec::new();
        let location = self.pinned(&domain, &mut block);
        let items = Domain::Members(location.value(Expr::ReadNew));
        let binder = self.bind(variable, items, Repeats::DoNotMatter)?;
        let (condition, target) = (self.condition(condition), self.target(&arguments[0]));
        self.locals.pop();
        let (condition, target) = (condition?, target?);
        let reads_bag = |part: &Expr| matches!(part, Expr::ReadNew(place) if domain.variables().contains(&place.variable));
        let kinds = (condition.faults().into_iter()).map(|fault| self.protocol.fault(fault).kind);
        if (target.first, &target.indices) != (domain.first, &domain.indices)
            || !kinds.into_iter().all_equal()
            || (domain.indices.iter().chain([&condition])).any(|expr| expr.has_part(reads_bag))
        {
            return Ok(None);
        }
        let fault = self.error(OUT_OF_RANGE, "remove an item that is not there".to_owned());
        let (bag, keys) = (
            Container {
                location,
                capacity,
                fault,
            },
            binder.indices.values(),
        );
        let rest = Expr::binary(Operator::Subtract, bag.cell(0, &[]), bag.cell(1, &keys));
        let change = BagChange {
            size: domain.first,
            adds: false,
        };
        let resize = capacity.most().map(|_| bag.set(0, &[], bag.counted(rest)));
        let body = Vec::from_iter(
            resize
                .into_iter()
                .chain([bag.set(1, &keys, Expr::constant(0))]),
        );
        let round = Statement::If {
            condition: Expr::and([binder.condition, condition.clone()]),
            then: vec![Statement::OnBag { change, body }],
            otherwise: Vec::new(),
        };
        match binder.indices.0[..] {
            [(slot, ty)]
                if (ty.role().is_some() || self.as_union(ty).is_some())
                    && !condition.may_fail()
                    && let Some(value) = condition.only_value(slot).cloned() =>
            {
                let is_none = Expr::equal(ty, value.clone(), Expr::constant(ty.none()));
                let is_in_type =
                    Expr::or([Expr::constant(ty.is_optional), Expr::negation(is_none)]);
                let round = vec![Statement::Let { slot, value }, round];
                block.extend(Statement::branching(is_in_type, round, Vec::new()));
            }
            _ => block.push(Statement::for_each(&binder.indices.0, round)),
        }
        self.rule.assigned.push(target);
        Ok(Some(block))
    }

    /// Each item moves up one place, and the last place becomes blank.
    fn pop(&mut self, queue: &Container, item: &DataType, block: &mut Vec<Statement>) {
        block.push(queue.change(0, &[], -1));
        let places = queue.capacity.places().data_values();
        for place in places.clone() {
            let is_last = place == *places.end();
            let source = if is_last {
                Typed::blank(&queue.location.ty)
            } else {
                queue.location.value(Expr::ReadNew)
            };
            let value = source.part(item, 1, Some(Expr::constant(place + 1)));
            self.store(
                &queue.location.part(item, 1, Some(Expr::constant(place))),
                &value,
                block,
            );
        }
    }

    /// The last item takes the place of the one that goes. The step ends with sorting them again.
    fn remove(&mut self, bag: &Container, element: &Element, keys: &[ExprRef]) -> Vec<Statement> {
        let slot = self.protocol.new_slot(None, bag.capacity.places());
        let found = bag
            .capacity
            .places()
            .data_values()
            .map(Expr::constant)
            .rfold(Arc::new(Expr::Fail(bag.fault)), |later, place| {
                let held = Vec::from_iter(
                    (1..=keys.len()).map(|leaf| bag.cell(leaf, std::slice::from_ref(&place))),
                );
                Expr::choice(
                    Expr::and([
                        same_keys(element, &held, keys),
                        Expr::less(place.clone(), bag.cell(0, &[])),
                    ]),
                    place,
                    later,
                )
            });
        let mut body = vec![
            Statement::Let { slot, value: found },
            bag.change(0, &[], -1),
        ];
        for (leaf, key) in (1..).zip(&element.keys) {
            body.push(bag.set(leaf, &[Expr::bound(slot)], bag.cell(leaf, &[bag.end()])));
            body.push(bag.set(leaf, &[bag.end()], Expr::constant(key.none())));
        }
        body
    }
}
