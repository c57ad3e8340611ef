//! The random expressions, statements and rules.

use super::{Expr, PLACES, Rule, Scope, State, Statement, Style};
use fastrand::Rng;
use std::rc::Rc;

pub(super) fn expr<T>(text: impl Into<String>, value: impl Fn(Scope) -> T + 'static) -> Expr<T> {
    Expr {
        text: text.into(),
        value: Rc::new(value),
    }
}

/// A statement that gives a part of the state a new value.
fn assignment<T: 'static>(
    text: String,
    part: fn(&mut State, usize) -> &mut T,
    value: impl Fn(Scope) -> Option<T> + 'static,
) -> Statement {
    let run = move |scope: Scope, next: &mut State| {
        value(scope).map(|value| *part(next, scope.node) = value)
    };
    Statement {
        text,
        run: Box::new(run),
    }
}

fn natural(number: i64) -> Option<i64> {
    (number >= 0).then_some(number)
}

/// Two numbers, with their texts in place of `#1` and `#2`.
fn joined<T: 'static>(
    form: &str,
    [one, other]: [Expr<i64>; 2],
    join: fn(i64, i64) -> T,
) -> Expr<T> {
    let text = form.replace("#1", &one.text).replace("#2", &other.text);
    expr(text, move |scope| {
        join((one.value)(scope), (other.value)(scope))
    })
}

pub(super) struct Maker<'a> {
    pub rng: &'a mut Rng,
    pub style: Style,
    pub has_number: bool,
}

impl Maker<'_> {
    fn constant(&mut self) -> Expr<i64> {
        let value = self.rng.i64(0..4);
        expr(value.to_string(), move |_| value)
    }

    fn plain_number(&mut self) -> Expr<i64> {
        let (place, limit) = (self.rng.usize(..3), self.rng.i64(0..3));
        let (name, kinds) = (PLACES[place], [7, 12, 20][self.style as usize]);
        let loads = |scope: Scope| Vec::from_iter(scope.state.nodes.iter().map(|node| node.load));
        match self.rng.usize(..kinds) {
            0 => self.constant(),
            1 => expr("level", |scope| scope.state.level),
            2 | 3 => expr("stock", |scope| scope.state.stock),
            4 => expr("size(node)", |scope| scope.state.nodes.len() as i64),
            5 | 6 => expr(
                format!("count(q in node: q.place == {name})"),
                move |scope| {
                    scope
                        .state
                        .nodes
                        .iter()
                        .filter(|node| node.place == place)
                        .count() as i64
                },
            ),
            7 if self.has_number => expr("k", |scope| scope.number),
            7 | 8 => expr("p.load", |scope| scope.state.nodes[scope.node].load),
            9 if self.rng.u8(..3) == 0 => expr(
                "sum(q in node: if q < p then q.load else 0)",
                move |scope| loads(scope)[..scope.node].iter().sum(),
            ),
            9 => expr("sum(q in node: q.load)", move |scope| {
                loads(scope).iter().sum()
            }),
            10 => expr("max(q in node: q.load)", move |scope| {
                loads(scope).into_iter().max().unwrap()
            }),
            11 => expr("count(q in node: q.load < p.load)", move |scope| {
                loads(scope)
                    .iter()
                    .filter(|&&load| load < scope.state.nodes[scope.node].load)
                    .count() as i64
            }),
            12 => expr("size(line)", |scope| scope.state.line.len() as i64),
            13 => expr("size(seen)", |scope| scope.state.seen.len() as i64),
            14 => expr("size(heap)", |scope| scope.state.heap.len() as i64),
            15 => expr(
                format!("(if size(line) > {limit} then line[{limit}] else 0)"),
                move |scope| scope.state.line.get(limit as usize).copied().unwrap_or(0),
            ),
            16 => expr("sum(x in seen: x)", |scope| scope.state.seen.iter().sum()),
            17 => expr("(if seen == {} then 0 else min(x in seen: x))", |scope| {
                scope.state.seen.first().copied().unwrap_or(0)
            }),
            18 => expr(format!("count(x in heap: x > {limit})"), move |scope| {
                scope
                    .state
                    .heap
                    .iter()
                    .filter(|&&item| item > limit)
                    .count() as i64
            }),
            _ => expr(format!("count(x in line: x == {limit})"), move |scope| {
                scope
                    .state
                    .line
                    .iter()
                    .filter(|&&item| item == limit)
                    .count() as i64
            }),
        }
    }

    fn number(&mut self) -> Expr<i64> {
        let sides = [self.plain_number(), self.plain_number()];
        match self.rng.u8(..14) {
            0 => joined("(#1 + #2)", sides, |one, other| one + other),
            1 => joined("(#1 - #2)", sides, |one, other| one - other),
            2 => joined("(2 * #1 + 1)", sides, |one, _| 2 * one + 1),
            3 => joined("(#1 / 2)", sides, |one, _| one.div_euclid(2)),
            4 => joined("(#1 % 3)", sides, |one, _| one.rem_euclid(3)),
            5 => joined("min(#1, #2)", sides, i64::min),
            6 => joined("(#1 + 1)", sides, |one, _| one + 1),
            _ => joined("#1", sides, |one, _| one),
        }
    }

    pub fn condition(&mut self) -> Expr<bool> {
        let (sides, place) = ([self.number(), self.number()], self.rng.usize(..3));
        let one = sides[0].clone();
        match self.rng.usize(..[7, 7, 13][self.style as usize]) {
            0 | 1 => joined("#1 < #2", sides, |one, other| one < other),
            2 | 3 => joined("#1 >= #2", sides, |one, other| one >= other),
            4 => joined("#1 == #2", sides, |one, other| one == other),
            5 => joined("#1 != #2", sides, |one, other| one != other),
            6 => expr(
                format!("(forall q in node: q == p || q.place != {})", PLACES[place]),
                move |scope| {
                    (scope.state.nodes.iter().enumerate())
                        .all(|(at, node)| at == scope.node || node.place != place)
                },
            ),
            7 => expr("p.load in seen", |scope| {
                scope
                    .state
                    .seen
                    .contains(&scope.state.nodes[scope.node].load)
            }),
            8 => expr(
                format!("(exists y in line: y > {})", one.text),
                move |scope| {
                    scope
                        .state
                        .line
                        .iter()
                        .any(|&item| item > (one.value)(scope))
                },
            ),
            9 => expr("seen <= {0, 1, stock}", |scope| {
                scope
                    .state
                    .seen
                    .iter()
                    .all(|item| [0, 1, scope.state.stock].contains(item))
            }),
            10 => expr("p in callers", |scope| {
                scope.state.callers.contains(&scope.node)
            }),
            11 => expr(
                "(callers == [] || head(callers) == min(q in node: q))",
                |scope| scope.state.callers.first().is_none_or(|&first| first == 0),
            ),
            _ => expr("line != [1]", |scope| scope.state.line != [1]),
        }
    }

    pub fn both(one: Expr<bool>, other: Expr<bool>) -> Expr<bool> {
        expr(format!("{} && {}", one.text, other.text), move |scope| {
            (one.value)(scope) && (other.value)(scope)
        })
    }

    /// The next value of a number: mostly a step from its own.
    fn update(&mut self, own: Expr<i64>) -> Expr<i64> {
        match self.rng.u8(..if self.style == Style::Thresholds {
            4
        } else {
            6
        }) {
            0 | 1 => joined("#1 + 1", [own.clone(), own], |own, _| own + 1),
            2 => joined("#1 + 2", [own.clone(), own], |own, _| own + 2),
            3 => joined("#1 - 1", [own.clone(), own], |own, _| own - 1),
            _ => self.number(),
        }
    }

    fn on_line(&mut self, Expr { text, value }: Expr<i64>) -> Statement {
        let kind = self.rng.usize(..6);
        let texts = [
            "pop(line);".to_owned(),
            format!("line := take(line, {text});"),
            format!("line := [{text}] + tail(line);"),
        ];
        let text = texts
            .get(kind)
            .cloned()
            .unwrap_or(format!("push(line, {text});"));
        assignment(
            text,
            |state, _| &mut state.line,
            move |scope| {
                let (line, number) = (&scope.state.line, natural(value(scope)));
                Some(match kind {
                    0 => line.split_first()?.1.to_vec(),
                    1 => line.get(..number? as usize)?.to_vec(),
                    2 => [&[number?], line.split_first()?.1].concat(),
                    _ => [line, &[number?][..]].concat(),
                })
            },
        )
    }

    fn on_seen(&mut self, Expr { text, value }: Expr<i64>) -> Statement {
        let kind = self.rng.usize(..5);
        let texts = ["seen - {stock}", "{x + 1 for x in seen: x < 2}"].map(str::to_owned);
        let text = texts
            .get(kind)
            .cloned()
            .unwrap_or(format!("seen + {{max(0, {text})}}"));
        assignment(
            format!("seen := {text};"),
            |state, _| &mut state.seen,
            move |scope| {
                let items = scope.state.seen.iter().copied();
                Some(match kind {
                    0 => items.filter(|&item| item != scope.state.stock).collect(),
                    1 => items
                        .filter(|&item| item < 2)
                        .map(|item| item + 1)
                        .collect(),
                    _ => items.chain([value(scope).max(0)]).collect(),
                })
            },
        )
    }

    fn on_heap(&mut self, Expr { text, value }: Expr<i64>) -> Statement {
        let adds = self.rng.bool();
        let text = if adds {
            format!("add(heap, {text});")
        } else {
            "if stock in heap { remove(heap, stock); }".to_owned()
        };
        assignment(
            text,
            |state, _| &mut state.heap,
            move |scope| {
                let mut heap = scope.state.heap.clone();
                if adds {
                    heap.push(natural(value(scope))?);
                    heap.sort();
                } else if let Ok(place) = heap.binary_search(&scope.state.stock) {
                    heap.remove(place);
                }
                Some(heap)
            },
        )
    }

    /// One that changes the variable in this place, and no other.
    fn statement(&mut self, variable: usize) -> Statement {
        let Expr { text, value } = match variable {
            0 => self.update(expr("level", |scope| scope.state.level)),
            1 => self.update(expr("stock", |scope| scope.state.stock)),
            2 => self.update(expr("p.load", |scope| scope.state.nodes[scope.node].load)),
            _ => self.number(),
        };
        match variable {
            0 => assignment(
                format!("level := {text};"),
                |state, _| &mut state.level,
                move |scope| Some(value(scope)),
            ),
            1 => assignment(
                format!("stock := {text};"),
                |state, _| &mut state.stock,
                move |scope| natural(value(scope)),
            ),
            2 => assignment(
                format!("p.load := {text};"),
                |state, node| &mut state.nodes[node].load,
                move |scope| natural(value(scope)),
            ),
            3 => self.on_line(Expr { text, value }),
            4 => self.on_seen(Expr { text, value }),
            5 => self.on_heap(Expr { text, value }),
            _ => assignment(
                "push(callers, p);".to_owned(),
                |state, _| &mut state.callers,
                |scope| Some([&scope.state.callers, &[scope.node][..]].concat()),
            ),
        }
    }

    pub fn is_at(place: usize) -> Expr<bool> {
        expr(format!("p.place == {}", PLACES[place]), move |scope| {
            scope.state.nodes[scope.node].place == place
        })
    }

    pub fn rule(&mut self, from: usize) -> Rule {
        self.has_number = self.style != Style::Thresholds && self.rng.u8(..4) == 0;
        let mut guard = Maker::is_at(from);
        if self.rng.bool() {
            guard = Maker::both(guard, self.condition());
        }
        let to = if self.rng.u8(..3) > 0 {
            (from + 1) % 3
        } else {
            self.rng.usize(..3)
        };
        let (variables, count) = ([2, 3, 7][self.style as usize], self.rng.usize(1..3));
        let mut body = Vec::from_iter(
            self.rng
                .choose_multiple(0..variables, count)
                .into_iter()
                .map(|variable| self.statement(variable)),
        );
        body.push(assignment(
            format!("p.place := {};", PLACES[to]),
            |state, node| &mut state.nodes[node].place,
            move |_| Some(to),
        ));
        Rule {
            has_number: std::mem::take(&mut self.has_number),
            guard,
            body,
        }
    }
}
