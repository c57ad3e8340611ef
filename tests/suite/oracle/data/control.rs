//! What the theme `Control` adds: functions, procedures, loops that return or go wrong, counters and a second role.

use super::effect::Effect;
use super::place::Place;
use super::term::{Context, Fault, Term};
use super::value::{Type, Value};
use super::{Generator, Theme};

/// What statements are being made for.
#[derive(Clone, Copy, PartialEq)]
pub enum Routine {
    Procedure,
    /// It has two variables of its own, `flag` and the array `marks`, and assigns no others.
    Function,
}

/// A fault of regsym shows only if a protocol has a few things together, and little else to hide them. So most
/// protocols have few rules, and dwell on one thing. This is Groce and others' swarm testing.
#[derive(Clone, Copy, PartialEq)]
pub enum Focus {
    Everything,
    /// Guards call functions that can go wrong in several ways.
    Faults,
    /// The bad set calls a function whose loop fills an array.
    Marks,
    /// Loops that return.
    Searches,
    /// Loops that count.
    Tallies,
    /// Two counters that change alike, and guards that read them.
    Counters,
    /// A start block, and colours that nothing but their initial values names.
    Start,
}

#[derive(Clone, Copy)]
enum Kind {
    Assign,
    Assert,
    Ensure,
    Increment,
    Return,
    If,
    Loop,
    Mark,
}

impl Focus {
    pub const ALL: [Focus; 7] = [
        Focus::Everything,
        Focus::Faults,
        Focus::Marks,
        Focus::Searches,
        Focus::Tallies,
        Focus::Counters,
        Focus::Start,
    ];

    /// The statements of its routines.
    fn kinds(self) -> &'static [Kind] {
        use Kind::*;
        match self {
            Focus::Everything => &[
                Assign, Assign, Assign, Assert, Ensure, Increment, Return, If, Loop, Loop, Mark,
            ],
            Focus::Faults => &[Assign, Assert, Assert, Return, Loop],
            Focus::Marks => &[Mark, Mark, Mark, Assign],
            Focus::Searches => &[Return, Return, Ensure, Assert],
            Focus::Tallies => &[Increment, Increment, Assert, Assert, Ensure, Assign],
            Focus::Counters | Focus::Start => &[Assign, Assign, Increment, If],
        }
    }

    pub fn is_on_loops(self) -> bool {
        matches!(self, Focus::Marks | Focus::Searches | Focus::Tallies)
    }
}

fn marks_type() -> Type {
    Type::Array(Box::new(Type::Node), Box::new(Type::Bool))
}

impl Generator<'_> {
    /// The first two are of one type, so that they can be exchanged.
    pub fn control_variables(&mut self) {
        let (pointer, bag) = (
            Type::Optional(Box::new(Type::Node)),
            Type::Bag(Box::new(Type::Bool)),
        );
        let pairs = match self.focus {
            Focus::Counters => vec![Type::Counter],
            Focus::Start => vec![Type::Colour],
            Focus::Tallies => vec![Type::Small, Type::Counter],
            _ => vec![Type::Counter, Type::Colour, Type::Small, Type::Bool],
        };
        let second_fields = match self.focus {
            Focus::Faults => vec![pointer.clone()],
            Focus::Marks => vec![Type::Node, pointer.clone()],
            _ => vec![Type::Bool, Type::Node, pointer.clone(), pointer.clone()],
        };
        self.shared = vec![self.rng.choice(pairs).unwrap(); 2];
        (self.shared).extend(self.rng.choice([Type::Bool, Type::Small, pointer, bag]));
        self.fields = vec![Type::Bool, self.rng.choice(second_fields).unwrap()];
    }

    pub fn role(&mut self) -> Type {
        match self.has_peers && self.rng.u8(..3) == 0 {
            true => Type::Peer,
            false => Type::Node,
        }
    }

    /// Where the state has the variables of a function.
    fn first_local(&self) -> usize {
        self.shared.len() + 2
    }

    /// A node in scope, mostly the innermost, or the one that it points to.
    fn node(&mut self) -> Option<Term> {
        let innermost = self.scope.iter().rposition(|ty| *ty == Type::Node)?;
        let node = match self.rng.u8(..3) {
            0 => self.bound(&Type::Node)?,
            _ => Term::new(format!("v{innermost}"), move |context| {
                Ok(context.scope[innermost].clone())
            }),
        };
        if self.fields[1] != Type::Node || self.rng.u8(..3) > 0 {
            return Some(node);
        }
        Some(self.field(node, 1).term())
    }

    pub fn field(&self, node: Term, field: usize) -> Place {
        Place {
            text: format!("{}.x{field}", node.text),
            ty: self.fields[field].clone(),
            variable: self.shared.len(),
            keys: vec![node, Term::constant("", Value::Plain(field))],
        }
    }

    fn mark(&mut self) -> Option<Place> {
        let node = match self.rng.bool() {
            true => self.bound(&Type::Node)?,
            false => self.node()?,
        };
        Some(Place {
            text: format!("marks[{}]", node.text),
            ty: Type::Bool,
            variable: self.first_local() + 1,
            keys: vec![node],
        })
    }

    fn local(&mut self) -> Option<Place> {
        if self.focus == Focus::Marks || self.rng.bool() {
            return self.mark();
        }
        Some(Place {
            text: "flag".to_owned(),
            ty: Type::Bool,
            variable: self.first_local(),
            keys: Vec::new(),
        })
    }

    /// Now and then, a function's own variable or that of a peer.
    pub fn control_place(&mut self) -> Option<Place> {
        if self.routine == Some(Routine::Function) && self.rng.u8(..5) == 0 {
            return self.local();
        } else if !self.has_peers || self.rng.bool() {
            return None;
        }
        let peer = self.bound(&Type::Peer)?;
        Some(Place {
            text: format!("{}.y0", peer.text),
            ty: Type::Bool,
            variable: self.shared.len() + 1,
            keys: vec![peer, Term::constant("", Value::Plain(0))],
        })
    }

    /// Now and then, a call of a new function, or a simple test of the kind that real protocols are full of.
    pub fn control_test(&mut self, depth: usize, may_fail: bool) -> Option<Term> {
        if self.theme == Theme::Data {
            return None;
        }
        let may_call = depth > 0 && self.routine != Some(Routine::Function);
        match (self.rng.u8(..8), self.focus) {
            (0 | 1, Focus::Everything | Focus::Searches) | (_, Focus::Faults) if may_call => {
                self.function_call(may_fail)
            }
            (2, _) | (_, Focus::Counters) if self.shared[0] == Type::Counter => {
                let (at, least) = (self.rng.usize(..2), self.rng.usize(1..3));
                let counter = self.shared_place(at).term();
                let text = format!("({} >= {least})", counter.text);
                Some(counter.map(text, move |count, _| {
                    Ok(Value::truth(count.number() >= least))
                }))
            }
            (3 | 4, _) if may_fail && matches!(self.fields[1], Type::Optional(_)) => {
                let node = self.node()?;
                let pointer = self.field(node, 1).term().defined();
                Some(self.flag_test(pointer))
            }
            (3..7, _) | (_, Focus::Marks) => self.node().map(|node| self.flag_test(node)),
            _ => None,
        }
    }

    fn flag_test(&mut self, node: Term) -> Term {
        let (flag, wanted) = (self.field(node, 0).term(), self.rng.bool());
        let text = format!("({}{})", if wanted { "" } else { "!" }, flag.text);
        flag.map(text, move |flag, _| {
            Ok(Value::truth(flag.is_true() == wanted))
        })
    }

    /// That a function is true of a node, and something else too.
    pub fn marked(&mut self) -> Option<Term> {
        self.scope = vec![Type::Node];
        let (call, node) = (self.function_call(false)?, self.node()?);
        Some(call.and(self.flag_test(node)).for_some_nodes(1))
    }

    fn routine_body(&mut self, may_fail: bool) -> Effect {
        if self.focus.is_on_loops() {
            let role = self.role();
            self.for_loop(role, 0, may_fail)
        } else {
            self.block(2, true, may_fail)
        }
    }

    fn function_call(&mut self, may_fail: bool) -> Option<Term> {
        let argument = self.node()?;
        let scope = std::mem::replace(&mut self.scope, vec![Type::Node]);
        let routine = self.routine.replace(Routine::Function);
        let body = self.routine_body(may_fail);
        let result = match self.focus == Focus::Marks || self.rng.bool() {
            true => self.local()?.term(),
            false => self.condition(0, may_fail),
        };
        (self.scope, self.routine) = (scope, routine);
        let (name, first_local) = (format!("f{}", self.routines.len()), self.first_local());
        self.routines.push(format!(
            "function {name}(v0: node): bool {{ {} var flag: bool = false; var marks: array[node] of bool = false; {} return {}; }}",
            ballast(&body), body.text, result.text
        ));
        Some(Term::new(
            format!("{name}({})", argument.text),
            move |context| {
                let locals = [Value::truth(false), marks_type().blank(context.sizes)];
                let state = [&context.read[..first_local], &locals].concat();
                let inside = Context {
                    scope: vec![(argument.value)(context)?],
                    read: state.clone(),
                    written: state,
                    is_in_order: true,
                    ..context.clone()
                };
                let end = (body.run)(inside).remove(0)?;
                end.returned
                    .clone()
                    .map_or_else(|| (result.value)(&end), Ok)
            },
        ))
    }

    /// A call of a new procedure, and then something that shows whether it came back.
    pub fn procedure_call(&mut self) -> Effect {
        self.routine = Some(Routine::Procedure);
        let body = self.routine_body(true);
        self.routine = None;
        let name = format!("p{}", self.routines.len());
        let names = Vec::from_iter((0..self.scope.len()).map(|at| format!("v{at}")));
        let typed =
            (names.iter().zip(&self.scope)).map(|(name, ty)| format!("{name}: {}", ty.text()));
        let parameters = Vec::from_iter(typed).join(", ");
        (self.routines).push(format!(
            "procedure {name}({parameters}) {{ {} {} }}",
            ballast(&body),
            body.text
        ));
        let then = self.block(0, true, false);
        let call = Effect::new(format!("{name}({});", names.join(", ")), move |context| {
            let mut outcomes = (body.run)(context);
            (outcomes.iter_mut().flatten()).for_each(|context| context.returned = None);
            Ok(outcomes)
        });
        Effect::sequence(vec![call, then])
    }

    pub fn routine_statement(&mut self, depth: usize, may_fail: bool) -> Option<Effect> {
        let is_function = self.routine == Some(Routine::Function);
        let nothing = || Effect::sequence(Vec::new());
        Some(match self.rng.choice(self.focus.kinds())? {
            Kind::Assign if is_function => {
                Effect::assignment(self.local()?, self.condition(0, may_fail))
            }
            Kind::Assign => self.change(may_fail)?,
            Kind::Mark if is_function => {
                let marking = Effect::assignment(self.mark()?, Term::truth(true));
                Effect::branching(self.condition(0, may_fail), [marking, nothing()])
            }
            Kind::Assert if may_fail => {
                Effect::demand("assert", self.condition(0, true), Fault::Assertion)
            }
            Kind::Ensure if may_fail && !is_function => {
                Effect::demand("ensure", self.condition(0, false), Fault::Blocked)
            }
            Kind::Increment if may_fail && !is_function => self.increment()?,
            Kind::Return => self.early_return(is_function, may_fail),
            Kind::If if depth > 0 => {
                let condition = self.condition(0, may_fail);
                Effect::branching(
                    condition,
                    [self.block(depth - 1, true, may_fail), nothing()],
                )
            }
            Kind::Loop if depth > 0 => {
                let role = self.role();
                self.for_loop(role, depth - 1, may_fail)
            }
            _ => return None,
        })
    }

    fn increment(&mut self) -> Option<Effect> {
        let place = self.place_where(false, |ty| matches!(ty, Type::Small | Type::Counter))?;
        let (text, ty) = (format!("{0} := {0} + 1;", place.text), place.ty.clone());
        Some(Effect::writing(
            text,
            place,
            Term::truth(true),
            move |old, _, context| {
                let new = ty.values(context.sizes).into_iter().nth(old.number() + 1);
                Ok(vec![new.ok_or(Fault::OutOfRange)?])
            },
        ))
    }

    fn early_return(&mut self, has_result: bool, may_fail: bool) -> Effect {
        let (condition, result) = (self.condition(0, may_fail), self.rng.bool());
        let text = match has_result {
            true => format!("return {result};"),
            false => "return;".to_owned(),
        };
        let leave = Effect::new(text, move |context| {
            let returned = Some(Value::truth(result));
            Ok(vec![Ok(Context {
                returned,
                ..context
            })])
        });
        Effect::branching(condition, [leave, Effect::sequence(Vec::new())])
    }
}

/// What makes about half of the routines too large to be copied, so that their calls stay calls.
fn ballast(body: &Effect) -> &'static str {
    if body.text.len().is_multiple_of(2) {
        super::BALLAST
    } else {
        ""
    }
}
