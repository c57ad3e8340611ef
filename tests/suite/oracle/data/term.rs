//! Expressions. Those that can go wrong stand only where the order of evaluation is laid down.

use super::place::Place;
use super::value::{Sizes, Type, Value, product};
use super::{Domain, Generator, State, Theme};
use std::rc::Rc;

/// Why a step is not taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Undefined,
    OutOfRange,
    Assertion,
    Blocked,
    CutOff,
}

pub type Meant<T> = Result<T, Fault>;

#[derive(Clone)]
pub struct Context {
    pub sizes: Sizes,
    /// What expressions read, and what statements write. In `do` the first follows the second.
    pub read: State,
    pub written: State,
    pub is_in_order: bool,
    pub scope: Vec<Value>,
    /// Once there is a result, a routine's statements do nothing.
    pub returned: Option<Value>,
    /// The round with which a loop begins, and then those for the loops inside it.
    pub first_rounds: Vec<usize>,
}

impl Context {
    pub fn with(&self, value: Value) -> Context {
        let mut inner = self.clone();
        inner.scope.push(value);
        inner
    }
}

type Meaning = dyn Fn(&Context) -> Meant<Value>;

#[derive(Clone)]
pub struct Term {
    pub text: String,
    pub value: Rc<Meaning>,
}

impl Term {
    pub fn new(text: String, value: impl Fn(&Context) -> Meant<Value> + 'static) -> Term {
        Term {
            text,
            value: Rc::new(value),
        }
    }

    pub fn constant(text: &str, value: Value) -> Term {
        Term::new(text.to_owned(), move |_| Ok(value.clone()))
    }

    pub fn truth(holds: bool) -> Term {
        Term::constant(&holds.to_string(), Value::truth(holds))
    }

    pub fn holds(&self, context: &Context) -> Meant<bool> {
        Ok((self.value)(context)?.is_true())
    }

    pub fn map(
        self,
        text: String,
        change: impl Fn(Value, Sizes) -> Meant<Value> + 'static,
    ) -> Term {
        Term::new(text, move |context| {
            change((self.value)(context)?, context.sizes)
        })
    }

    /// The same, where `none` is a fault.
    pub fn defined(self) -> Term {
        self.clone().map(self.text, |value, _| match value {
            Value::None => Err(Fault::Undefined),
            _ => Ok(value),
        })
    }

    pub fn equals(self, other: Term) -> Term {
        self.join("==", other, |one, other| Value::truth(one == other))
    }

    /// Of two conditions that cannot go wrong.
    pub fn and(self, other: Term) -> Term {
        self.join("&&", other, |one, other| {
            Value::truth(one.is_true() && other.is_true())
        })
    }

    /// Of a condition that has only nodes in scope.
    pub fn for_some_nodes(self, count: usize) -> Term {
        let names = Vec::from_iter((0..count).map(|at| format!("v{at}"))).join(", ");
        Term::new(
            format!("exists {names} in node: {}", self.text),
            move |context| {
                let mut choices =
                    product(vec![Type::Node.values(context.sizes); count]).into_iter();
                let holds = |scope| {
                    self.holds(&Context {
                        scope,
                        ..context.clone()
                    }) == Ok(true)
                };
                Ok(Value::truth(choices.any(holds)))
            },
        )
    }

    fn join(
        self,
        sign: &str,
        other: Term,
        combine: impl Fn(Value, Value) -> Value + 'static,
    ) -> Term {
        Term::new(
            format!("({} {sign} {})", self.text, other.text),
            move |context| Ok(combine((self.value)(context)?, (other.value)(context)?)),
        )
    }
}

impl Domain {
    pub fn text(&self) -> String {
        match self {
            Domain::Type(ty) => ty.text(),
            Domain::Members(collection) => collection.text.clone(),
        }
    }

    pub fn values(&self, context: &Context) -> Meant<Vec<Value>> {
        Ok(match self {
            Domain::Type(ty) => ty.values(context.sizes),
            Domain::Members(collection) => (collection.value)(context)?.members(),
        })
    }
}

impl Generator<'_> {
    pub fn bound(&mut self, ty: &Type) -> Option<Term> {
        let place = self.rng.choice(Vec::from_iter(
            (0..self.scope.len()).filter(|&place| self.scope[place] == *ty),
        ))?;
        Some(Term::new(format!("v{place}"), move |context| {
            Ok(context.scope[place].clone())
        }))
    }

    pub fn literal(&mut self, ty: &Type) -> Option<Term> {
        let number = self.rng.usize(..6);
        Some(match ty {
            Type::Bool => Term::truth(number < 3),
            Type::Small => Term::constant(&(number % 3).to_string(), Value::Plain(number % 3)),
            Type::Counter => Term::constant(&(number % 2).to_string(), Value::Plain(number % 2)),
            Type::Colour if self.names_colours => {
                Term::constant(["red", "green"][number % 2], Value::Colour(number % 2))
            }
            Type::Colour => {
                let at = self.rng.usize(..2);
                self.shared_place(at).term()
            }
            Type::Rank => Term::constant("first(rank)", Value::Plain(0)),
            _ => return None,
        })
    }

    /// A collection that is a variable, with the type of its members.
    fn collection(&mut self) -> Option<(Term, Type)> {
        let place = self.place_where(false, |ty| {
            matches!(ty, Type::Set(_) | Type::Queue(_) | Type::Bag(_))
        })?;
        let (Type::Set(member) | Type::Queue(member) | Type::Bag(member)) = place.ty.clone() else {
            return None;
        };
        let is_listable = !member.text().contains("queue") && !member.text().contains("bag");
        is_listable.then(|| (place.term(), *member))
    }

    pub fn domain(&mut self) -> (Domain, Type) {
        match self.collection().filter(|_| self.rng.bool()) {
            Some((collection, member)) => (Domain::Members(collection), member),
            None => {
                let ty = match self.theme {
                    Theme::Data => Type::simple(self.rng),
                    Theme::Control => self.role(),
                };
                (Domain::Type(ty.clone()), ty)
            }
        }
    }

    /// For how many values a condition holds, and how many there are. `shape` makes the text of the
    /// whole from `x in …: …`.
    fn quantified(
        &mut self,
        depth: usize,
        shape: [&str; 2],
        result: fn(usize, usize) -> Value,
    ) -> Term {
        let (domain, ty) = if self.scope.is_empty() {
            (Domain::Type(Type::Node), Type::Node)
        } else {
            self.domain()
        };
        self.scope.push(ty);
        let body = self.condition(depth, false);
        self.scope.pop();
        let text = format!(
            "{}v{} in {}: {}{}",
            shape[0],
            self.scope.len(),
            domain.text(),
            body.text,
            shape[1]
        );
        Term::new(text, move |context| {
            let truths = domain
                .values(context)?
                .into_iter()
                .map(|value| body.holds(&context.with(value)))
                .collect::<Meant<Vec<_>>>()?;
            Ok(result(
                truths.iter().filter(|holds| **holds).count(),
                truths.len(),
            ))
        })
    }

    pub fn wrong(&mut self) -> Term {
        self.quantified(2, ["(exists ", ")"], |count, _| Value::truth(count > 0))
    }

    pub fn conflict(&mut self) -> Term {
        self.scope = vec![Type::Node; 2];
        let [one, other] = [0, self.rng.usize(..3) / 2].map(|depth| self.condition(depth, false));
        one.and(other).for_some_nodes(2)
    }

    pub fn condition(&mut self, depth: usize, may_fail: bool) -> Term {
        (0..20)
            .find_map(|_| self.test(depth, may_fail))
            .unwrap_or(Term::truth(true))
    }

    fn test(&mut self, depth: usize, may_fail: bool) -> Option<Term> {
        let inner = depth.saturating_sub(1);
        if let Some(test) = self.control_test(depth, may_fail) {
            return Some(test);
        }
        Some(match self.rng.u8(..if depth == 0 { 7 } else { 13 }) {
            0..4 => {
                let place = self
                    .place(may_fail)
                    .filter(|place| place.ty.is_scalar() || !may_fail)?;
                let (other, wanted) = (self.term(&place.ty, inner, false)?, self.rng.bool());
                place.term().join(
                    if wanted { "==" } else { "!=" },
                    other,
                    move |one, other| Value::truth((one == other) == wanted),
                )
            }
            4 => {
                let (collection, member) = self.collection()?;
                self.term(&member, 0, false)?
                    .join("in", collection, |item, all| {
                        Value::truth(all.members().contains(&item))
                    })
            }
            5 => {
                let ((collection, _), bound) = (self.collection()?, self.rng.usize(1..3));
                collection.clone().map(
                    format!("(size({}) < {bound})", collection.text),
                    move |all, _| Ok(Value::truth(all.members().len() < bound)),
                )
            }
            6 if self.theme == Theme::Control && !self.uses_places => return None,
            6 if self.theme == Theme::Control => {
                self.bound(&Type::Node)?
                    .join("<", self.bound(&Type::Node)?, |one, other| {
                        Value::truth(one < other)
                    })
            }
            6 => {
                let ty = [Type::Small, Type::Rank, Type::Node]
                    [self.rng.usize(..2 + usize::from(self.uses_places))]
                .clone();
                self.term(&ty, 0, false)?
                    .join("<", self.term(&ty, 0, false)?, |one, other| {
                        Value::truth(one < other)
                    })
            }
            7..10 => {
                let (left, right, is_conjunction) = (
                    self.condition(inner, may_fail),
                    self.condition(inner, may_fail),
                    self.rng.bool(),
                );
                let text = format!(
                    "({} {} {})",
                    left.text,
                    if is_conjunction { "&&" } else { "||" },
                    right.text
                );
                Term::new(text, move |context| {
                    Ok(Value::truth(if left.holds(context)? == is_conjunction {
                        right.holds(context)?
                    } else {
                        !is_conjunction
                    }))
                })
            }
            10 => self.quantified(inner, ["(exists ", ")"], |count, _| Value::truth(count > 0)),
            11 => self.quantified(inner, ["(forall ", ")"], |count, all| {
                Value::truth(count == all)
            }),
            _ => {
                let count =
                    self.quantified(inner, ["(2 * count(", ") > size(node))"], |count, _| {
                        Value::Plain(count)
                    });
                count.clone().map(count.text, |count, sizes| {
                    Ok(Value::truth(2 * count.number() > sizes.nodes))
                })
            }
        })
    }

    /// `None` if nothing in scope gives a value of the type.
    pub fn term(&mut self, ty: &Type, depth: usize, may_fail: bool) -> Option<Term> {
        let inner = depth.saturating_sub(1);
        let chosen = match (self.rng.u8(..8), ty) {
            (0, _) if depth > 0 => self
                .place_of(ty, may_fail && ty.is_scalar())
                .map(Place::term),
            (1, _) if may_fail => self
                .place_of(&Type::Queue(Box::new(ty.clone())), false)
                .map(|queue| {
                    let text = format!("head({})", queue.text);
                    queue.term().map(text, |items, _| {
                        items.members().first().cloned().ok_or(Fault::OutOfRange)
                    })
                }),
            (2, Type::Node) if self.uses_places => {
                Some(Term::constant("first(node)", Value::Node(0)))
            }
            (3, Type::Node) if self.uses_places => self.bound(ty).map(|node| {
                node.clone()
                    .map(format!("next({})", node.text), |node, sizes| {
                        Ok(Value::Node((node.number() + 1) % sizes.nodes))
                    })
            }),
            (2..6, Type::Rank) if may_fail => self.place_of(ty, false).map(|rank| {
                let text = format!("next({})", rank.text);
                rank.term().map(text, |rank, sizes| {
                    Some(rank.number() + 1)
                        .filter(|&next| next < sizes.ranks)
                        .map(Value::Plain)
                        .ok_or(Fault::CutOff)
                })
            }),
            (2..6, Type::Small) if depth > 0 => self.place_of(ty, false).map(|number| {
                let text = format!("(({} * 2 - 1) % 3)", number.text);
                number.term().map(text, |number, _| {
                    Ok(Value::Plain((2 * number.number() + 2) % 3))
                })
            }),
            (2..6, Type::Bool) if depth > 0 => Some(self.condition(inner, may_fail)),
            _ => None,
        };
        chosen
            .or_else(|| {
                self.bound(ty).filter(|_| {
                    self.rng.u8(..4) > 0 || matches!(ty, Type::Node | Type::Token | Type::Peer)
                })
            })
            .or_else(|| self.constructed(ty, inner))
    }

    fn constructed(&mut self, ty: &Type, depth: usize) -> Option<Term> {
        match ty {
            Type::Optional(plain) => Some(
                self.term(plain, depth, false)
                    .filter(|_| self.rng.u8(..4) > 0)
                    .unwrap_or(Term::constant("none", Value::None)),
            ),
            Type::Record(fields) => {
                let pair = self.term(&fields[0], depth, false)?.join(
                    ",",
                    self.term(&fields[1], depth, false)?,
                    |one, other| Value::List(vec![one, other]),
                );
                Some(Term {
                    text: ty.text() + &pair.text,
                    ..pair
                })
            }
            Type::Set(member) => {
                let item = self.term(member, 0, false)?;
                let single = item.clone().map(format!("{{{}}}", item.text), |item, _| {
                    Ok(Value::Set([item].into()))
                });
                let (Some(set), adds) = (self.place_of(ty, false), self.rng.u8(..3) > 0) else {
                    return Some(single);
                };
                Some(
                    set.term()
                        .join(if adds { "+" } else { "-" }, single, move |one, other| {
                            let (Value::Set(one), Value::Set(other)) = (one, other) else {
                                unreachable!()
                            };
                            Value::Set(if adds { &one | &other } else { &one - &other })
                        }),
                )
            }
            Type::Array(..) | Type::Queue(_) | Type::Bag(_) => {
                self.place_of(ty, false).map(Place::term)
            }
            _ => self.literal(ty),
        }
    }
}
