//! Small random protocols.

use super::protocol::{Expr, NONE, Protocol, Rule, Statement, Type, Variable};
use fastrand::Rng;

struct Maker<'a> {
    rng: &'a mut Rng,
    roles: usize,
    variables: Vec<Variable>,
    bound: Vec<Type>,
    /// Whether `next`, `prev`, `first`, `last` and order may be used.
    uses_places: bool,
}

const DATA: [Type; 4] = [Type::Bool, Type::Bool, Type::Small, Type::Colour];
const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

fn binary(sign: &'static str, left: Expr, right: Expr) -> Expr {
    Expr::Binary(sign, Box::new(left), Box::new(right))
}

pub fn random_protocol(rng: &mut Rng) -> Protocol {
    let roles = 1 + usize::from(rng.u8(..3) == 0);
    let mut variables = Vec::new();
    for role in 0..roles {
        for _ in 0..rng.usize(1..=3 - roles) {
            variables.push(Variable {
                ty: rng.choice(DATA).unwrap(),
                owner: Some(role),
                initial: (rng.u8(..6) > 0).then_some(0),
            });
        }
    }
    for _ in 0..rng.usize(..3) {
        let role = rng.usize(..roles);
        let (ty, initial) = rng
            .choice([
                (Type::Bool, Some(0)),
                (Type::Small, Some(1)),
                (Type::Colour, None),
                (Type::Pointer(role), Some(NONE)),
                (Type::Process(role), None),
                (Type::Counter(role), Some(0)),
            ])
            .unwrap();
        variables.push(Variable {
            ty,
            owner: None,
            initial,
        });
    }
    let uses_places = rng.bool();
    let mut maker = Maker {
        rng,
        roles,
        variables,
        bound: Vec::new(),
        uses_places,
    };
    let rules = (0..maker.rng.usize(1..4)).map(|_| maker.rule()).collect();
    let init = if maker.rng.u8(..4) == 0 {
        maker.condition(2)
    } else {
        Expr::Constant(Type::Bool, 1)
    };
    let bad = binary("&&", maker.quantified("exists", 2), maker.condition(2));
    Protocol {
        roles,
        variables: maker.variables,
        rules,
        init,
        bad,
    }
}

impl Maker<'_> {
    fn some_variable(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<usize> {
        self.rng.choice(Vec::from_iter(
            (0..self.variables.len()).filter(|&index| fits(&self.variables[index])),
        ))
    }

    fn some_bound(&mut self, ty: Type) -> Option<Expr> {
        self.rng
            .choice(Vec::from_iter(
                (0..self.bound.len()).filter(|&index| self.bound[index] == ty),
            ))
            .map(Expr::Bound)
    }

    fn process(&mut self, role: usize) -> Option<Expr> {
        match self.rng.u8(..10) {
            0 if self.uses_places => Some(if self.rng.bool() {
                Expr::First(role)
            } else {
                Expr::Last(role)
            }),
            1 | 2 if self.uses_places => Some(Expr::Neighbour(
                role,
                if self.rng.bool() { 1 } else { -1 },
                Box::new(self.process(role)?),
            )),
            3 | 4
                if let Some(pointer) = self.some_variable(|own| own.ty == Type::Process(role)) =>
            {
                Some(Expr::Shared(pointer))
            }
            _ => self.some_bound(Type::Process(role)),
        }
    }

    fn place(&mut self, variable: usize) -> Option<Expr> {
        Some(match self.variables[variable].owner {
            Some(role) => Expr::Field(Box::new(self.process(role)?), variable),
            None => Expr::Shared(variable),
        })
    }

    fn value(&mut self, ty: Type, depth: usize) -> Option<Expr> {
        let small = |value| Expr::Constant(Type::Small, value);
        Some(match (ty, self.rng.u8(..8)) {
            (Type::Counter(role), 0..=2) => {
                binary("-", Expr::Size(role), small(self.rng.i32(0..3)))
            }
            (Type::Counter(_), _) => small(self.rng.i32(0..3)),
            (_, 0) if depth > 0 => Expr::If(Box::new([
                self.condition(depth - 1),
                self.value(ty, 0)?,
                self.value(ty, 0)?,
            ])),
            (Type::Process(role), _) | (Type::Pointer(role), 1 | 2) => self.process(role)?,
            (Type::Bool, 1) if depth > 0 => self.condition(depth - 1),
            (Type::Small, 1 | 2) if depth > 0 => binary(
                if self.rng.bool() { "+" } else { "-" },
                self.value(ty, 0)?,
                self.value(ty, 0)?,
            ),
            (_, 3..=5) if let Some(variable) = self.some_variable(|own| own.ty == ty) => {
                self.place(variable)?
            }
            (_, 6) if let Some(bound) = self.some_bound(ty) => bound,
            (Type::Pointer(_), _) => Expr::Constant(ty, NONE),
            _ => Expr::Constant(ty, self.rng.i32(0..if ty == Type::Bool { 2 } else { 3 })),
        })
    }

    fn atom(&mut self) -> Option<Expr> {
        let (role, variable) = (self.rng.usize(..self.roles), self.some_variable(|_| true)?);
        let ty = self.variables[variable].ty;
        let (left, ty) = if self.rng.u8(..4) == 0 {
            (self.process(role)?, Type::Process(role))
        } else {
            (self.place(variable)?, ty)
        };
        let has_order = matches!(ty, Type::Small | Type::Counter(_))
            || (matches!(ty, Type::Process(_)) && self.uses_places);
        Some(binary(
            COMPARISONS[self.rng.usize(..if has_order { 6 } else { 2 })],
            left,
            self.value(ty, 1)?,
        ))
    }

    fn quantified(&mut self, word: &'static str, depth: usize) -> Expr {
        let role = self.rng.usize(..self.roles);
        let ty = match self.rng.u8(..8) {
            0 if word != "count" => Type::Colour,
            1 if word != "count" => Type::Pointer(role),
            _ => Type::Process(role),
        };
        self.bound.push(ty);
        let body = self.condition(depth);
        self.bound.pop();
        Expr::Over(word, ty, Box::new(body))
    }

    fn condition(&mut self, depth: usize) -> Expr {
        match if depth == 0 { 9 } else { self.rng.u8(..10) } {
            0 => self.quantified("forall", depth - 1),
            1 => self.quantified("exists", depth - 1),
            2 => binary(
                self.rng.choice(COMPARISONS).unwrap(),
                self.quantified("count", depth - 1),
                Expr::Constant(Type::Small, self.rng.i32(0..3)),
            ),
            3 => Expr::Not(Box::new(self.condition(depth - 1))),
            4..=6 => binary(
                self.rng.choice(["&&", "&&", "||", "=>"]).unwrap(),
                self.condition(depth - 1),
                self.condition(depth - 1),
            ),
            _ => (0..5)
                .find_map(|_| self.atom())
                .unwrap_or(Expr::Constant(Type::Bool, 1)),
        }
    }

    /// `each` is the role of the `for` that it stands in.
    fn statement(&mut self, each: Option<usize>, depth: usize) -> Option<Statement> {
        match self.rng.u8(..6) {
            0 if depth > 0 => {
                return Some(Statement::If(
                    self.condition(1),
                    self.block(each, depth - 1),
                    self.block(each, depth - 1),
                ));
            }
            1 if depth > 0 && each.is_none() => {
                let role = self.rng.usize(..self.roles);
                self.bound.push(Type::Process(role));
                let body = self.block(Some(role), depth - 1);
                self.bound.pop();
                return Some(Statement::For(role, body));
            }
            _ => {}
        }
        let variable = self.some_variable(|own| each.is_none() || own.owner == each)?;
        let target = if each.is_some() {
            Expr::Field(Box::new(Expr::Bound(self.bound.len() - 1)), variable)
        } else {
            self.place(variable)?
        };
        let value = match (self.variables[variable].ty, self.rng.u8(..8)) {
            (Type::Counter(_), 0..=5) => Some(binary(
                self.rng.choice(["+", "+", "-"])?,
                target.clone(),
                Expr::Constant(Type::Small, self.rng.i32(1..3)),
            )),
            (_, 0) => None,
            (ty, _) => Some(self.value(ty, 1)?),
        };
        Some(Statement::Assign(target, value))
    }

    fn block(&mut self, each: Option<usize>, depth: usize) -> Vec<Statement> {
        (0..self.rng.usize(1..4))
            .filter_map(|_| self.statement(each, depth))
            .collect()
    }

    fn rule(&mut self) -> Rule {
        let mut parameters: Vec<Type> = (0..self.rng.usize(1..3))
            .map(|_| Type::Process(self.rng.usize(..self.roles)))
            .collect();
        parameters.extend(
            self.rng
                .choice([None, None, None, Some(Type::Colour), Some(Type::Pointer(0))])
                .flatten(),
        );
        self.bound = parameters;
        let (guard, body) = (self.condition(2), self.block(None, 2));
        Rule {
            parameters: std::mem::take(&mut self.bound),
            guard,
            body,
        }
    }
}
