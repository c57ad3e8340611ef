//! Statements.

use super::control::Focus;
use super::place::Place;
use super::term::{Context, Fault, Meant, Term};
use super::value::{CAPACITY, Type, Value};
use super::{Generator, Theme};
use std::rc::Rc;

/// All that can come of some statements.
pub type Outcomes = Vec<Meant<Context>>;

#[derive(Clone)]
pub struct Effect {
    pub text: String,
    pub run: Rc<dyn Fn(Context) -> Outcomes>,
}

impl Effect {
    pub fn new(text: String, run: impl Fn(Context) -> Meant<Outcomes> + 'static) -> Effect {
        let run = move |context: Context| match context.returned {
            Some(_) => vec![Ok(context)],
            None => run(context).unwrap_or_else(|fault| vec![Err(fault)]),
        };
        Effect {
            text,
            run: Rc::new(run),
        }
    }

    pub fn sequence(effects: Vec<Effect>) -> Effect {
        let text = Vec::from_iter(effects.iter().map(|effect| &*effect.text)).join(" ");
        Effect::new(text, move |context| {
            Ok(effects
                .iter()
                .fold(vec![Ok(context)], |so_far, effect| effect.after(so_far)))
        })
    }

    pub fn branching(condition: Term, branches: [Effect; 2]) -> Effect {
        let text = format!(
            "if {} {{ {} }} else {{ {} }}",
            condition.text, branches[0].text, branches[1].text
        );
        Effect::new(text, move |context| {
            Ok((branches[usize::from(!condition.holds(&context)?)].run)(
                context,
            ))
        })
    }

    pub fn assignment(place: Place, value: Term) -> Effect {
        let text = format!("{} := {};", place.text, value.text);
        Effect::writing(text, place, value, |_, value, _| Ok(vec![value]))
    }

    pub fn choice(place: Place) -> Effect {
        let (text, ty) = (format!("{} := any;", place.text), place.ty.clone());
        Effect::writing(text, place, Term::truth(true), move |_, _, context| {
            Ok(ty.values(context.sizes))
        })
    }

    pub fn demand(word: &str, condition: Term, fault: Fault) -> Effect {
        Effect::new(
            format!("{word} {};", condition.text),
            move |context| match condition.holds(&context)? {
                true => Ok(vec![Ok(context)]),
                false => Err(fault),
            },
        )
    }

    fn after(&self, earlier: Outcomes) -> Outcomes {
        earlier
            .into_iter()
            .flat_map(|outcome| outcome.map_or_else(|fault| vec![Err(fault)], &*self.run))
            .collect()
    }

    /// `change` is given the old value of the place and that of the operand, and gives the new ones.
    pub fn writing(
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
        let is_in_order = is_in_order || self.focus.is_on_loops();
        let block = match self.theme {
            Theme::Control if is_in_order => self.procedure_call(),
            Theme::Control if self.focus != Focus::Everything => self.block(0, false, true),
            _ => self.block(2, is_in_order, true),
        };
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

    pub fn block(&mut self, depth: usize, is_in_order: bool, may_fail: bool) -> Effect {
        let count = self.rng.usize(1..3) + usize::from(self.routine.is_some());
        let effects = (0..20).filter_map(|_| self.statement(depth, is_in_order, may_fail));
        Effect::sequence(effects.take(count).collect())
    }

    fn statement(&mut self, depth: usize, is_in_order: bool, may_fail: bool) -> Option<Effect> {
        if self.routine.is_some() {
            return self.routine_statement(depth, may_fail);
        }
        match self.rng.u8(..if depth == 0 { 7 } else { 10 }) {
            0..7 => self.change(may_fail),
            7 => {
                let condition = self.condition(1, may_fail);
                let branches = [(); 2].map(|()| self.block(depth - 1, is_in_order, may_fail));
                Some(Effect::branching(condition, branches))
            }
            8 if may_fail => Some(Effect::demand(
                "ensure",
                self.condition(0, false),
                Fault::Blocked,
            )),
            // Its rounds need not commute, so it can tell where a process stands.
            _ if is_in_order && self.uses_places => {
                Some(self.for_loop(Type::Node, depth - 1, false))
            }
            _ => None,
        }
    }

    pub fn for_loop(&mut self, role: Type, depth: usize, may_fail: bool) -> Effect {
        self.scope.push(role.clone());
        let body = self.block(depth, true, may_fail);
        self.scope.pop();
        let text = format!(
            "for v{} in {} {{ {} }}",
            self.scope.len(),
            role.text(),
            body.text
        );
        let keeps_order = body.text.contains("return");
        Effect::new(text, move |mut context| {
            let (mut values, first_rounds) =
                (role.values(context.sizes), context.first_rounds.clone());
            if !keeps_order && !first_rounds.is_empty() {
                let first = context.first_rounds.remove(0) % values.len();
                values.rotate_left(first);
            }
            let round = |so_far: Outcomes, value: Value| {
                let entered = so_far
                    .into_iter()
                    .map(|outcome| Ok(outcome?.with(value.clone())));
                let mut outcomes = body.after(entered.collect());
                (outcomes.iter_mut().flatten()).for_each(|context| _ = context.scope.pop());
                outcomes
            };
            let mut outcomes = values.into_iter().fold(vec![Ok(context)], round);
            (outcomes.iter_mut().flatten())
                .for_each(|context| context.first_rounds = first_rounds.clone());
            Ok(outcomes)
        })
    }

    pub fn change(&mut self, may_fail: bool) -> Option<Effect> {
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
            // In the loops of a routine, choices would multiply.
            _ if ty.is_scalar() && may_fail && self.routine.is_none() && self.rng.u8(..5) == 0 => {
                Effect::choice(place)
            }
            _ => Effect::assignment(place, self.term(&ty, 1, may_fail)?),
        })
    }
}
