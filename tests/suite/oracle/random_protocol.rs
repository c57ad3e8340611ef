//! Small random protocols.

use super::protocol::{Expr, Implication, NONE, Protocol, Rule, Statement, Type, Variable};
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
    if rng.u8(..5) == 0 {
        for owner in [None, rng.choice([None, Some(0)]).unwrap()] {
            variables.push(Variable {
                ty: Type::Opaque,
                owner,
                initial: None,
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
                (Type::Pointer(role), None),
                (Type::Counter(role), Some(0)),
                (Type::Counter(role), None),
            ])
            .unwrap();
        variables.push(Variable {
            ty,
            owner: None,
            initial,
        });
    }
    with_random_rules(rng, roles, variables)
}

/// A protocol of one role that behaves as it would without its last rule, and never enters its bad
/// set, unless at least `processes` have the same value. That rule also singles out the first.
pub fn protocol_with_late_fault(rng: &mut Rng, processes: i32) -> Protocol {
    let variable = |ty, owner| Variable {
        ty,
        owner,
        initial: Some(0),
    };
    let shared = rng.choice([Type::Bool, Type::Small, Type::Counter(0)]);
    let variables = vec![
        variable(rng.choice(DATA).unwrap(), Some(0)),
        variable(shared.unwrap(), None),
    ];
    let ty = variables[0].ty;
    let mut protocol = with_random_rules(rng, 1, variables);
    let alarm = Expr::Shared(protocol.variables.len());
    protocol.variables.push(variable(Type::Bool, None));
    let field = |process| Expr::Field(Box::new(process), 0);
    let value = rng.i32(0..2);
    let has_value = binary("==", field(Expr::Bound(0)), Expr::Constant(ty, value));
    let crowd = Expr::Over("count", Type::Process(0), Box::new(has_value));
    protocol.rules.push(Rule {
        parameters: Vec::new(),
        guard: binary(">=", crowd, Expr::Constant(Type::Small, processes)),
        body: vec![
            Statement::Assign(alarm.clone(), Some(Expr::Constant(Type::Bool, 1))),
            Statement::Assign(field(Expr::First(0)), Some(Expr::Constant(ty, 1 - value))),
        ],
    });
    protocol.bad = alarm;
    protocol
}

/// A protocol whose counter is the number of processes in some of their values, which only counting
/// shows. Half have an opaque value that is passed on.
pub fn protocol_with_true_count(rng: &mut Rng) -> Protocol {
    let variable = |ty, owner, initial| Variable { ty, owner, initial };
    let mut variables = vec![
        variable(Type::Small, Some(0), Some(0)),
        variable(Type::Counter(0), None, Some(0)),
    ];
    let has_data = rng.bool();
    if has_data {
        variables.extend([Some(0), None].map(|owner| variable(Type::Opaque, owner, None)));
    }
    let small = |value| Expr::Constant(Type::Small, value);
    let field = |variable| Expr::Field(Box::new(Expr::Bound(0)), variable);
    let weights = [0, 1, rng.i32(0..2)];
    let rule = |(from, to): (usize, usize)| {
        let sign = if weights[to] < weights[from] {
            "-"
        } else {
            "+"
        };
        let change = small((weights[to] - weights[from]).abs());
        let mut body = vec![
            Statement::Assign(field(0), Some(small(to as i32))),
            Statement::Assign(Expr::Shared(1), Some(binary(sign, Expr::Shared(1), change))),
        ];
        body.extend(has_data.then(|| Statement::Assign(field(2), Some(Expr::Shared(3)))));
        Rule {
            parameters: vec![Type::Process(0)],
            guard: binary("==", field(0), small(from as i32)),
            body,
        }
    };
    let moves = [(0, 1), (1, rng.usize(..3)), (2, rng.usize(..2)), (1, 0)];
    let mut is_missed = binary("==", field(0), small(1));
    if has_data {
        is_missed = binary("&&", is_missed, binary("==", field(2), Expr::Shared(3)));
    }
    Protocol {
        roles: 1,
        variables,
        rules: moves.into_iter().map(rule).collect(),
        init: Expr::Constant(Type::Bool, 1),
        bad: binary(
            "&&",
            binary("==", Expr::Shared(1), small(0)),
            Expr::Over("exists", Type::Process(0), Box::new(is_missed)),
        ),
        implications: Vec::new(),
    }
}

/// Gives a protocol the invariant `kept`, and now and then an `init` that rules out some sizes.
pub fn add_random_invariant(rng: &mut Rng, protocol: &mut Protocol) {
    let mut maker = Maker {
        rng,
        roles: protocol.roles,
        variables: std::mem::take(&mut protocol.variables),
        bound: Vec::new(),
        uses_places: false,
    };
    for _ in 0..maker.rng.usize(1..3) {
        let role = maker.rng.usize(..maker.roles);
        maker.bound = vec![Type::Process(role)];
        protocol.implications.push(Implication {
            role,
            premise: maker.condition(0),
            conclusion: maker.condition(0),
        });
    }
    if maker.rng.u8(..6) == 0 {
        let (sign, size) = (maker.rng.choice(COMPARISONS).unwrap(), maker.rng.i32(1..4));
        protocol.init = binary(sign, Expr::Size(0), Expr::Constant(Type::Small, size));
    }
    protocol.variables = maker.variables;
}

fn with_random_rules(rng: &mut Rng, roles: usize, variables: Vec<Variable>) -> Protocol {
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
        implications: Vec::new(),
    }
}

impl Maker<'_> {
    fn some_variable(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<usize> {
        self.rng.choice(Vec::from_iter(
            (0..self.variables.len()).filter(|&index| fits(&self.variables[index])),
        ))
    }

    fn has_opaque_type(&self) -> bool {
        let mut types = self.variables.iter().map(|variable| variable.ty);
        types.any(|ty| ty == Type::Opaque)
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
                if let Some(pointer) =
                    self.some_variable(|variable| variable.ty == Type::Process(role)) =>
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
            (_, 3..=5) if let Some(variable) = self.some_variable(|variable| variable.ty == ty) => {
                self.place(variable)?
            }
            (_, 6) if let Some(bound) = self.some_bound(ty) => bound,
            (Type::Pointer(_), _) => Expr::Constant(ty, NONE),
            (Type::Opaque, _) => {
                let variable = self.some_variable(|variable| variable.ty == ty)?;
                self.place(variable)?
            }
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
            2 if word != "count" && self.has_opaque_type() => Type::Opaque,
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
        let variable = self.some_variable(|variable| each.is_none() || variable.owner == each)?;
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
        parameters.extend((self.has_opaque_type() && self.rng.bool()).then_some(Type::Opaque));
        self.bound = parameters;
        let (guard, body) = (self.condition(2), self.block(None, 2));
        Rule {
            parameters: std::mem::take(&mut self.bound),
            guard,
            body,
        }
    }
}
