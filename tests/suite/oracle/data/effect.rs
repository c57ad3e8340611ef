//! Statements.

use super::Generator;
use super::term::{Context, Fault, Meant, Place, Term};
use super::value::{CAPACITY, Type, Value};
use std::rc::Rc;

/// All that can come of some statements.
type Outcomes = Vec<Meant<Context>>;

#[derive(Clone)]
pub struct Effect {
    pub text: String,
    pub run: Rc<dyn Fn(Context) -> Outcomes>,
}

impl Effect {
    fn new(text: String, run: impl Fn(Context) -> Meant<Outcomes> + 'static) -> Effect {
        Effect {
            text,
            run: Rc::new(move |context| run(context).unwrap_or_else(|fault| vec![Err(fault)])),
        }
    }

    fn after(&self, earlier: Outcomes) -> Outcomes {
        earlier
            .into_iter()
            .flat_map(|outcome| outcome.map_or_else(|fault| vec![Err(fault)], &*self.run))
            .collect()
    }

    /// `change` is given the old value of the place and that of the operand, and gives the new ones.
    fn writing(
        text: String,
        place: Place,
        operand: Term,
        change: impl Fn(&Value, Value, &Context) -> Meant<Vec<Value>> + 'static,
    ) -> Effect {
        Effect::new(text, move |mut context| {
            let (keys, operand) = (place.keys(&context)?, (operand.value)(&context)?);
            let old = place.locate(&mut context.written, &keys).clone();
            Ok(Vec::from_iter(
                change(&old, operand, &context)?.into_iter().map(|value| {
                    let mut next = context.clone();
                    *place.locate(&mut next.written, &keys) = value;
                    if next.is_in_order {
                        next.read = next.written.clone();
                    }
                    Ok(next)
                }),
            ))
        })
    }
}

impl Generator<'_> {
    pub fn body(&mut self) -> Effect {
        let is_in_order = self.rng.bool();
        let block = self.block(2, is_in_order, true);
        let text = if is_in_order {
            format!("do {{ {} }}", block.text)
        } else {
            block.text.clone()
        };
        Effect::new(text, move |context| {
            Ok((block.run)(Context {
                is_in_order,
                ..context
            }))
        })
    }

    fn block(&mut self, depth: usize, is_in_order: bool, may_fail: bool) -> Effect {
        let count = self.rng.usize(1..3);
        let effects = Vec::from_iter(
            (0..20)
                .filter_map(|_| self.statement(depth, is_in_order, may_fail))
                .take(count),
        );
        let text = Vec::from_iter(effects.iter().map(|effect| &*effect.text)).join(" ");
        Effect::new(text, move |context| {
            Ok(effects
                .iter()
                .fold(vec![Ok(context)], |so_far, effect| effect.after(so_far)))
        })
    }

    fn statement(&mut self, depth: usize, is_in_order: bool, may_fail: bool) -> Option<Effect> {
        match self.rng.u8(..if depth == 0 { 7 } else { 10 }) {
            0..7 => self.change(may_fail),
            7 => {
                let condition = self.condition(1, may_fail);
                let branches = [(); 2].map(|()| self.block(depth - 1, is_in_order, may_fail));
                let text = format!(
                    "if {} {{ {} }} else {{ {} }}",
                    condition.text, branches[0].text, branches[1].text
                );
                Some(Effect::new(text, move |context| {
                    Ok((branches[usize::from(!condition.holds(&context)?)].run)(
                        context,
                    ))
                }))
            }
            8 if may_fail => {
                let condition = self.condition(0, false);
                Some(Effect::new(
                    format!("ensure {};", condition.text),
                    move |context| {
                        if condition.holds(&context)? {
                            Ok(vec![Ok(context)])
                        } else {
                            Err(Fault::Blocked)
                        }
                    },
                ))
            }
            // Its rounds need not commute, so it can tell where a process stands.
            _ if is_in_order && self.uses_places => {
                self.scope.push(Type::Node);
                let body = self.block(depth - 1, true, false);
                self.scope.pop();
                Some(Effect::new(
                    format!("for v{} in node {{ {} }}", self.scope.len(), body.text),
                    move |context| {
                        let round = |so_far: Outcomes, node: Value| {
                            let mut outcomes = body.after(
                                so_far
                                    .into_iter()
                                    .map(|outcome| Ok(outcome?.with(node.clone())))
                                    .collect(),
                            );
                            outcomes
                                .iter_mut()
                                .flatten()
                                .for_each(|context| _ = context.scope.pop());
                            outcomes
                        };
                        Ok(Type::Node
                            .values(context.sizes)
                            .into_iter()
                            .fold(vec![Ok(context)], round))
                    },
                ))
            }
            _ => None,
        }
    }

    fn change(&mut self, may_fail: bool) -> Option<Effect> {
        let place = self.place(may_fail)?;
        let (ty, target, adds) = (place.ty.clone(), place.text.clone(), self.rng.u8(..3) > 0);
        let with_one_more = |items: &Value, item| {
            Some([items.members(), vec![item]].concat())
                .filter(|all| all.len() <= CAPACITY)
                .ok_or(Fault::OutOfRange)
        };
        Some(match &ty {
            Type::Queue(item) if may_fail && adds => {
                let item = self.term(item, 1, false)?;
                Effect::writing(
                    format!("push({target}, {});", item.text),
                    place,
                    item,
                    move |items, item, _| Ok(vec![Value::List(with_one_more(items, item)?)]),
                )
            }
            Type::Queue(_) if may_fail => Effect::writing(
                format!("pop({target});"),
                place,
                Term::truth(true),
                |items, _, _| {
                    Ok(vec![Value::List(
                        items.members().get(1..).ok_or(Fault::OutOfRange)?.to_vec(),
                    )])
                },
            ),
            Type::Bag(item) if may_fail => {
                let item = self.term(item, 1, false)?;
                let text = format!(
                    "{}({target}, {});",
                    if adds { "add" } else { "remove" },
                    item.text
                );
                Effect::writing(text, place, item, move |items, item, _| {
                    if adds {
                        return Ok(vec![Value::bag(with_one_more(items, item)?)]);
                    }
                    let mut items = items.members();
                    items.remove(
                        items
                            .iter()
                            .position(|held| *held == item)
                            .ok_or(Fault::OutOfRange)?,
                    );
                    Ok(vec![Value::Bag(items)])
                })
            }
            _ if ty.is_scalar() && may_fail && self.rng.u8(..5) == 0 => Effect::writing(
                format!("{target} := any;"),
                place,
                Term::truth(true),
                move |_, _, context| Ok(ty.values(context.sizes)),
            ),
            _ => {
                let value = self.term(&ty, 1, may_fail)?;
                Effect::writing(
                    format!("{target} := {};", value.text),
                    place,
                    value,
                    |_, value, _| Ok(vec![value]),
                )
            }
        })
    }
}
